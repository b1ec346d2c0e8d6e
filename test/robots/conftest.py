import pytest
import yaml

LEGS = {"lf": (1, 1), "lr": (-1, 1), "rf": (1, -1), "rr": (-1, -1)}
INERTIAL = (
    '<inertial><mass value="{0}"/>'
    '<inertia ixx="{1}" iyy="{1}" izz="{1}" ixy="0" ixz="0" iyz="0"/></inertial>'
)
BOX = '<box size="0.3 0.12 0.05"/>'
BALL = '<collision><geometry><sphere radius="0.012"/></geometry></collision>'
ROD = (
    '<collision><origin xyz="0 0 -0.05"/>'
    '<geometry><cylinder radius="0.008" length="0.1"/></geometry></collision>'
)
LIMIT = '<axis xyz="0 1 0"/><limit lower="-2.4" upper="2.4" effort="4" velocity="6"/>'


def link(name, inside="", mass=0.05, inertia=4e-5):
    return f'<link name="{name}">{INERTIAL.format(mass, inertia)}{inside}</link>'


def joint(name, parent, child, xyz, inside=""):
    return (
        f'<joint name="{name}" type="{"revolute" if inside else "fixed"}"><parent link="{parent}"/>'
        f'<child link="{child}"/><origin xyz="{xyz}"/>{inside}</joint>'
    )


def lower_leg(leg, foot):
    shin, toe = f"{leg}_shin", f"{leg}_toe"
    if foot in ("rod", "bare"):
        return link(shin, ROD * (foot == "rod"))
    parts = link(shin) + link(toe, BALL, 0.01, 1e-6)
    if foot == "ball":
        return parts + joint(f"{leg}_ankle", shin, toe, "0 0 -0.1")
    parts += link(f"{leg}_pad") + joint(f"{leg}_glue", shin, f"{leg}_pad", "0 0 -0.01")
    return parts + joint(f"{leg}_ankle", f"{leg}_pad", toe, "0 0 -0.09")


@pytest.fixture
def dog(tmp_path):
    """Writes a quadruped's URDF, all on one line, and a robot file with a trot. Returns the latter.

    `foot` is a ball, a ball on a pad, the end of a rod, or bare. `edit` is a replacement in the
    URDF, and further keywords go into the robot file.
    """

    def write(foot="ball", edit=("", ""), extra="", legs=LEGS, **keys):
        parts = [link("trunk", f"<collision><geometry>{BOX}</geometry></collision>", 1.2, 0.005)]
        joints, signals = {}, {}
        for leg in legs:
            x, y = LEGS[leg]
            parts += [
                link(f"{leg}_thigh"),
                joint(f"{leg}_hip", "trunk", f"{leg}_thigh", f"{0.13 * x} {0.09 * y} 0", LIMIT),
                joint(f"{leg}_knee", f"{leg}_thigh", f"{leg}_shin", "0 0 -0.1", LIMIT),
                lower_leg(leg, foot),
            ]
            joints[f"{leg}_hip"] = {"neutral": 0.7, "signal": f"{leg}_swing", "gain": 0.15}
            joints[f"{leg}_knee"] = {"neutral": -1.4, "signal": f"{leg}_lift", "gain": 0.15}
            signals[f"{leg}_swing"] = {"amplitude": 1, "phase": 0.5 * (x == y)}
            signals[f"{leg}_lift"] = {"amplitude": 1, "phase": 0.25 + 0.5 * (x == y)}
        text = f'<robot name="dog" xmlns:xacro="http://ros.org/wiki/xacro">{"".join(parts)}{extra}</robot>'
        assert edit[0] in text
        (tmp_path / "dog.urdf").write_text(text.replace(*edit))
        feet = {leg: f"{leg}_{'shin' if foot in ('rod', 'bare') else 'toe'}" for leg in legs}
        for name, entry in keys.pop("joints", {}).items():
            joints[name] = entry and joints.get(name, {}) | entry
        document = {"name": "dog", "urdf": "dog.urdf", "feet": feet}
        document["joints"] = {name: entry for name, entry in joints.items() if entry}
        document["controller"] = {"period": 0.6, "signals": signals}
        (tmp_path / "dog.yaml").write_text(yaml.safe_dump(document | keys, sort_keys=False))
        return tmp_path / "dog.yaml"

    return write
