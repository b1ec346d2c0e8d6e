"""Write the files in urdf/ and the desk arm's, whose parts repeat with small differences.

They are committed as plain URDF, which every tool can load. Run this after changing them here.
PyBullet's window paints a whole link in the colour of its last visual, and rviz in that of its
first, so the main one is both.
"""

import math
from pathlib import Path

# Hip x and y in metres, and mount yaw in units of pi/8.
HIPS = {
    "rf": (0.12, -0.06, -3),
    "rm": (0.0, -0.10, -4),
    "rr": (-0.12, -0.06, -5),
    "lr": (-0.12, 0.06, 5),
    "lm": (0.0, 0.10, 4),
    "lf": (0.12, 0.06, 3),
}
COLOURS = {
    "shell": "0.96 0.55 0.13 1",
    "servo": "0.16 0.17 0.20 1",
    "metal": "0.78 0.80 0.84 1",
    "rubber": "0.10 0.10 0.11 1",
    "lens": "0.25 0.75 0.95 1",
    "bracket": "0.20 0.42 0.75 1",
    "cap": "0.85 0.05 0.08 1",
}
# Stall torque in N m and free speed in rad/s.
SERVOS = {
    "MX-28": (2.5, 5.76),
    "two MX-28": (5.0, 5.76),
    "MX-64": (6.0, 6.6),
    "AX-18A": (1.8, 10.16),
    "STS3215": (1.91, 5.45),
}
ARM_SERVOS = ["two MX-28", "MX-64", *["MX-28"] * 3, *["AX-18A"] * 3]
ARM_LINK, ARM_HEIGHT = 0.62 / 8, 0.06
BODY = (0.24, 0.20, 0.04)
COXA, FEMUR, TIBIA, FOOT_RADIUS = 0.06, 0.085, 0.145, 0.025
FOOT_MASS = 0.005
ALONG_Y, ALONG_X = (math.pi / 2, 0, 0), (0, math.pi / 2, 0)
ZERO = (0, 0, 0)


def text(values):
    return " ".join(f"{value:.8g}" for value in values)


def origin(xyz, rpy=ZERO):
    return f'<origin xyz="{text(xyz)}" rpy="{text(rpy)}"/>'


def box(*size):
    return f'<box size="{text(size)}"/>'


def cylinder(radius, length):
    return f'<cylinder radius="{radius}" length="{length}"/>'


def sphere(radius):
    return f'<sphere radius="{radius}"/>'


def visual(shape, colour, xyz=ZERO, rpy=ZERO):
    geometry = f"<geometry>{shape}</geometry>"
    return f'<visual>{origin(xyz, rpy)}{geometry}<material name="{colour}"/></visual>'


def collision(shape, xyz=ZERO):
    return f"<collision>{origin(xyz)}<geometry>{shape}</geometry></collision>"


def inertial(mass, size, xyz=ZERO):
    """That of a solid box."""
    x, y, z = (mass * side**2 / 12 for side in size)
    moments = f'ixx="{y + z:.4g}" iyy="{x + z:.4g}" izz="{x + y:.4g}" ixy="0" ixz="0" iyz="0"'
    return f'<inertial>{origin(xyz)}<mass value="{mass:g}"/><inertia {moments}/></inertial>'


def element(tag, attributes, *parts):
    return "\n    ".join([f"  <{tag} {attributes}>", *parts]) + f"\n  </{tag}>"


def link(name, *parts):
    others = [part for part in parts if not part.startswith("<visual>")]
    visuals = [part for part in parts if part not in others]
    if len({visual.partition("<material")[2] for visual in visuals}) > 1:
        visuals.insert(0, visuals[-1])
    return element("link", f'name="{name}"', *others, *visuals)


def joint(name, parent, child, xyz, yaw=0.0, axis=None, servo="MX-28", ends=(-1.5708, 1.5708)):
    """A servo that turns about `axis`, or a fixed joint."""
    parts = [f'<parent link="{parent}"/>', f'<child link="{child}"/>', origin(xyz, (0, 0, yaw))]
    if axis:
        parts.append(f'<axis xyz="{text(axis)}"/>')
        effort, velocity = SERVOS[servo]
        limits = f'effort="{effort}" velocity="{velocity}"'
        parts.append(f'<limit lower="{ends[0]}" upper="{ends[1]}" {limits}/>')
    return element("joint", f'name="{name}" type="{"revolute" if axis else "fixed"}"', *parts)


def body():
    plates = [
        visual(shape, "shell", (0, 0, z))
        for z in (-0.018, 0.018)
        for shape in (box(0.25, 0.13, 0.004), cylinder(0.108, 0.0042))
    ]
    return link(
        "base_link",
        inertial(1.6, BODY),
        collision(box(*BODY)),
        visual(box(0.20, 0.11, 0.032), "servo"),
        visual(box(0.11, 0.07, 0.016), "metal", (-0.02, 0, 0.028)),
        visual(box(0.026, 0.09, 0.026), "servo", (0.10, 0, 0.033)),
        *(
            visual(cylinder(0.008, 0.006), "lens", (0.114, y, 0.033), ALONG_X)
            for y in (-0.025, 0.025)
        ),
        *plates,
    )


def leg(name, x, y, yaw):
    coxa, femur, tibia = (f"{name}_{part}_link" for part in ("coxa", "femur", "tibia"))
    coxa_middle, femur_middle, tibia_middle = (
        (COXA / 2, 0, 0),
        (FEMUR / 2, 0, 0),
        (0, 0, -TIBIA / 2),
    )
    return [
        joint(f"{name}_coxa", "base_link", coxa, (x, y, 0), yaw * math.pi / 8, axis=(0, 0, 1)),
        link(
            coxa,
            inertial(0.02, (COXA, 0.03, 0.03), coxa_middle),
            visual(cylinder(0.018, 0.05), "servo"),
            visual(box(COXA, 0.026, 0.03), "metal", coxa_middle),
        ),
        joint(f"{name}_femur", coxa, femur, (COXA, 0, 0), axis=(0, 1, 0)),
        link(
            femur,
            inertial(0.18, (FEMUR, 0.036, 0.036), femur_middle),
            collision(box(FEMUR, 0.03, 0.03), femur_middle),
            visual(cylinder(0.02, 0.04), "servo", ZERO, ALONG_Y),
            visual(cylinder(0.02, 0.04), "servo", (FEMUR, 0, 0), ALONG_Y),
            visual(box(FEMUR, 0.034, 0.028), "shell", femur_middle),
        ),
        joint(f"{name}_tibia", femur, tibia, (FEMUR, 0, 0), axis=(0, 1, 0)),
        link(
            tibia,
            inertial(0.06 - FOOT_MASS, (0.02, 0.02, TIBIA), tibia_middle),
            collision(box(0.016, 0.016, TIBIA), tibia_middle),
            visual(cylinder(0.014, 0.06), "metal", (0, 0, -0.035)),
            visual(cylinder(0.008, TIBIA), "metal", tibia_middle),
        ),
        joint(f"{name}_ankle", tibia, f"{name}_foot", (0, 0, -TIBIA)),
        link(
            f"{name}_foot",
            inertial(FOOT_MASS, (0.04, 0.04, 0.04)),
            collision(sphere(FOOT_RADIUS)),
            visual(sphere(FOOT_RADIUS), "rubber"),
        ),
    ]


def arm():
    """Nothing but the cap is red or orange, so that the camera cannot mistake it."""
    parts = [
        link(
            "base_link",
            inertial(1.0, (0.1, 0.1, 0.04)),
            visual(cylinder(0.055, 0.012), "metal", (0, 0, 0.006)),
            visual(cylinder(0.028, 0.03), "servo", (0, 0, 0.025)),
        )
    ]
    parent, place, middle = "base_link", (0, 0, ARM_HEIGHT), (ARM_LINK / 2, 0, 0)
    for number, servo in enumerate(ARM_SERVOS, start=1):
        child = f"link_{number}"
        parts += [
            joint(f"joint_{number}", parent, child, place, axis=(0, 0, 1), servo=servo),
            link(
                child,
                inertial(0.09, (ARM_LINK, 0.03, 0.04), middle),
                collision(box(ARM_LINK - 0.02, 0.03, 0.03), middle),
                visual(cylinder(0.017, 0.042), "servo"),
                visual(box(ARM_LINK, 0.026, 0.03), "bracket", middle),
            ),
        ]
        parent, place = child, (ARM_LINK, 0, 0)
    return [
        *parts,
        joint("cap_mount", parent, "cap", (ARM_LINK, 0, 0.025)),
        link(
            "cap",
            inertial(0.02, (0.04, 0.04, 0.02)),
            visual(cylinder(0.016, 0.04), "metal", (0, 0, -0.022)),
            visual(cylinder(0.02, 0.002), "cap", (0, 0, -0.001)),
        ),
    ]


def block(name, mass, size, middle, *more):
    """A link that is one box, with further parts."""
    body = inertial(mass, size, middle), collision(box(*size), middle)
    return link(name, *body, *more, visual(box(*size), "bracket", middle))


def desk_arm():
    """At zero the upper arm is upright, and the rest points forward. Only the cap is red."""
    x, y, z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
    hub = visual(cylinder(0.018, 0.046), "servo", ZERO, ALONG_Y)
    finger, jaw = box(0.06, 0.016, 0.008), (0.06, 0.016, 0.008)

    def servo(name, parent, child, xyz, axis, lower, upper):
        return joint(name, parent, child, xyz, axis=axis, servo="STS3215", ends=(lower, upper))

    return [
        block("base_link", 0.15, (0.08, 0.08, 0.06), (-0.01, 0, 0.03)),
        servo("shoulder_pan", "base_link", "shoulder", (0, 0, 0.06), z, -1.92, 1.92),
        block("shoulder", 0.1, (0.06, 0.04, 0.06), (0.012, 0, 0.033)),
        servo("shoulder_lift", "shoulder", "upper_arm", (0.03, 0, 0.055), y, -1.75, 1.75),
        block("upper_arm", 0.1, (0.026, 0.04, 0.135), (0, 0, 0.06), hub),
        servo("elbow_flex", "upper_arm", "forearm", (0, 0, 0.115), y, -1.69, 1.2),
        block("forearm", 0.1, (0.15, 0.036, 0.026), (0.065, 0, 0), hub),
        servo("wrist_flex", "forearm", "wrist", (0.135, 0, 0), y, -1.66, 1.66),
        block("wrist", 0.08, (0.066, 0.032, 0.03), (0.025, 0, 0), hub),
        servo("wrist_roll", "wrist", "hand", (0.06, 0, 0), x, -2.75, 2.75),
        block(
            "hand",
            0.085,
            (0.035, 0.032, 0.044),
            (0.018, 0, 0),
            collision(finger, (0.06, 0, -0.012)),
            visual(finger, "bracket", (0.06, 0, -0.012)),
        ),
        servo("gripper", "hand", "jaw", (0.028, 0, 0.012), (0, -1, 0), -0.17, 1.5),
        block("jaw", 0.012, jaw, (0.027, 0, 0)),
        joint("cap_mount", "hand", "cap", (0.1, 0, -0.012)),
        link(
            "cap",
            inertial(0.003, (0.02, 0.02, 0.02)),
            collision(sphere(0.012)),
            visual(sphere(0.012), "cap"),
        ),
    ]


def hexapod():
    return [body(), *(part for name, hip in HIPS.items() for part in leg(name, *hip))]


def document(robot):
    parts = "\n".join(robot())
    materials = [
        f'  <material name="{name}"><color rgba="{rgba}"/></material>'
        for name, rgba in COLOURS.items()
        if f'<material name="{name}"/>' in parts
    ]
    lines = [
        '<?xml version="1.0"?>',
        "<!-- Written by tools/write_urdfs.py. x is forward, y left, z up. -->",
        f'<robot name="{robot.__name__}">',
        *materials,
        parts,
        "</robot>",
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for robot, folder in ((hexapod, "urdf"), (arm, "urdf"), (desk_arm, "examples/desk_arm")):
        (Path(__file__).parents[1] / folder / f"{robot.__name__}.urdf").write_text(document(robot))
