"""Wrong units, placeholders, blemishes and odd names, as downloaded URDFs have them."""

import re
import warnings
from contextlib import closing
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from ite_ros.cli.main import main
from ite_ros.errors import InputError
from ite_ros.io.yaml_file import read_yaml
from ite_ros.robots import load_robot, urdf
from ite_ros.robots.setup.chains import find_legs
from ite_ros.robots.setup.draft import Draft, Hints
from ite_ros.robots.setup.frame import find_up
from ite_ros.robots.setup.soundness import mass_repairs, range_repairs
from ite_ros.robots.setup.units import with_sound_units
from ite_ros.robots.setup.writing import one_line, robot_file_text
from ite_ros.robots.springs import passive_joints
from ite_ros.robots.urdf_file import read_urdf
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.damage.kinds import Damage, parse_damage
from ite_ros.simulation.setups import SIMULATORS, walker_world

BOX = '<box size="0.3 0.12 0.05"/>'
BODY = f"<collision><geometry>{BOX}</geometry></collision>"
LIMITS = 'lower="-2.4" upper="2.4"'
LFS = b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 5\n"
STL = trimesh.creation.box([0.3, 0.12, 0.05]).export(file_type="stl")
XACRO = '<robot xmlns:xacro="http://ros.org/wiki/xacro">{}</robot>'


def visual(name, tag="visual"):
    return f'<{tag}><geometry><mesh filename="{name}"/></geometry></{tag}>'


@pytest.fixture
def edited(dog, tmp_path):
    """Writes the dog's URDF with pairs of a pattern and its replacement. Returns its path."""
    (tmp_path / "m.stl").write_bytes(STL)
    trimesh.creation.box([300, 120, 50]).export(tmp_path / "mm.stl")

    def write(*edits, **traits):
        path = dog(**traits).with_suffix(".urdf")
        text = path.read_text()
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            text, count = re.subn(old, new, text)
            assert count
        path.write_text(text)
        return path

    return write


def drafted(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        draft = Draft(str(path), path.with_name("made.yaml"), Hints())
    return draft, " ".join(str(warning.message) for warning in caught)


def times(factor):
    """A replacement that scales the numbers in the second group of a match."""
    return lambda match: match[1] + " ".join(f"{float(x) * factor:g}" for x in match[2].split())


ORIGINS, MASSES = '(origin xyz=")([^"]*)', '(mass value=")([^"]*)'


wrong_units = pytest.mark.parametrize(
    ("edits", "message"),
    [
        ((BOX, '<mesh filename="mm.stl"/>'), 'mm.stl is 300 m long.*scale="0.001 0.001 0.001"'),
        ((BOX, '<mesh filename="m.stl" scale="0.001 0.001 0.001"/>'), "1000 times too small"),
        ((BODY, visual("mm.stl")), "trunk has no collision shape, and the mesh mm.stl is 300 m"),
        ((BOX, '<box size="30 12 5"/>'), "trunk: a box is 30 m long.*centimetres"),
        (('radius="0.012"', 'radius="12"'), "lf_toe: a sphere is 24 m long"),
        ((ORIGINS, times(1000)), "joints are spread over 3.. m.*millimetres"),
        ((ORIGINS, times(1 / 0.0254)), "inches"),
        ((ORIGINS, times(0.001)), "joints lie within 0.33 mm"),
        (('(rr_toe"/><origin xyz=")[^"]*', r"\g<1>0 0 -100"), 'rr_ankle has xyz="0 0 -100"'),
        (("(<collision>)(<geometry><box)", r'\1<origin xyz="0 0 25"/>\2'), "a box lies 25 m"),
        (('"0.13 0.09 0"', '"0.13 0.09 0" rpy="0 0 90"'), 'lf_hip: .*degrees.*"0 0 1.570796"'),
    ],
)


@wrong_units
def test_a_wrong_unit_that_no_robot_file_mends_is_named(edited, edits, message):
    with pytest.raises(InputError, match=message):
        drafted(edited(*edits))


@wrong_units
def test_the_check_of_a_robot_file_names_it_too(edited, edits, message, capsys):
    path = edited(*edits, collide_visuals=True).with_suffix(".yaml")
    assert main(["robot", "check", str(path)]) == 2
    # With that key, a visual is the collision shape.
    fault = message.removeprefix("trunk has no collision shape, and ")
    assert re.search(f"problem: .*{fault}", capsys.readouterr().out)


@pytest.mark.parametrize("factor", [0.1, 0.4, 3, 10])
def test_a_small_or_a_large_robot_is_no_wrong_unit(edited, factor):
    lengths = '((?:origin xyz|size|radius)=")([^"]*)'
    model = read_urdf(edited(lengths, times(factor), MASSES, times(factor**3)))
    assert with_sound_units(model)[1] == {}
    faults = {repair.fault for repair in mass_repairs(model, find_legs(model))}
    assert faults <= {"an absurd inertia"}


def test_a_visual_in_millimetres_is_only_a_blemish(edited):
    with pytest.warns(UserWarning, match="left out: link trunk: the mesh mm.stl is 300 m long"):
        model, stand_ins = with_sound_units(read_urdf(edited(BODY, BODY + visual("mm.stl"))))
    assert (model.links["trunk"].visuals, stand_ins) == ((), {})


@pytest.mark.parametrize(
    ("edits", "fault", "link", "kilograms"),
    [
        ((MASSES, times(1000)), "masses in grams", "trunk", 1.2),
        ((MASSES, r"\g<1>1"), "placeholder masses, 13 kg in all and each the same", "trunk", 0.72),
        ((MASSES, times(1e-6)), "placeholder masses, 1.64e-06 kg in all", "trunk", 0.72),
        (('value="1.2"', 'value="1200"'), "an absurd mass", "trunk", 0.72),
        (('value="0.01"', 'value="10"'), "an absurd mass", "lf_toe", 0.00553),
        (('value="1.2"', 'value="nan"'), "too little mass", "trunk", 0.72),
    ],
)
def test_false_masses_are_replaced(edited, edits, fault, link, kilograms):
    model = read_urdf(edited(*edits))
    (repair,) = (each for each in mass_repairs(model, find_legs(model)) if each.name == link)
    assert (repair.fault, repair.values["mass"]) == (fault, kilograms)


def test_a_centre_of_mass_in_millimetres_is_replaced(edited):
    model = read_urdf(edited('<mass value="1.2"/>', r'<origin xyz="12 0 3"/>\g<0>'))
    (repair,) = mass_repairs(model, find_legs(model))
    assert (repair.name, repair.values) == ("trunk", {"centre": [0, 0, 0]})


@pytest.mark.parametrize("limit", ["6.28", "12.5", "31.416", "1000", "inf"])
def test_a_wide_limit_is_not_taken_for_degrees(edited, limit):
    model = read_urdf(edited(LIMITS, f'lower="-{limit}" upper="{limit}"'))
    assert not list(range_repairs(find_legs(model), []))


def test_degrees_are_converted_and_placeholder_masses_leave_the_efforts_alone(edited):
    degrees = 'lower="-90" upper="135" effort="9" velocity="300"'
    draft, said = drafted(edited(f"{LIMITS}[^/]*", degrees, MASSES, r"\g<1>1e-9"))
    joint = draft.robot().joints[0]
    assert (joint.lower, joint.upper, joint.velocity, joint.effort) == (-1.571, 2.356, 5.24, 9)
    assert re.search("limits in degrees.*placeholder masses.*under 'links'", said)


def up_of(path):
    model = read_urdf(path)
    return find_up(find_legs(model), model.link_poses({})["trunk"][:3, :3])


def mount(rpy):
    return (
        '<link name="cad"/><joint name="mount" type="fixed"><parent link="cad"/>'
        f'<child link="trunk"/><origin rpy="{urdf.as_text(rpy)}"/></joint>'
    )


RAISED_HIPS = r'"(0\.13 -?0\.09) 0"', r'"\1 0.04"'


@pytest.mark.parametrize("hips", [(), RAISED_HIPS])
def test_up_is_found_under_any_root(edited, hips):
    pitches = [(0, pitch, 0) for pitch in (0, 0.06, -0.2, 0.35, 0.8)]
    for rpy in [*pitches, *np.random.default_rng(0).uniform(-3, 3, (10, 3))]:
        truth = Rotation.from_euler("xyz", rpy).apply([0, 0, 1])
        assert up_of(edited(*hips, extra=mount(rpy))) @ truth > 0.9995, rpy


def test_up_is_found_where_the_tilt_is_in_the_hips_themselves(edited):
    turn = Rotation.from_euler("y", 0.3)

    def tilted(match):
        return f'"{urdf.as_text(turn.apply([float(match[1]), float(match[2]), 0]))}" rpy="0 0.3 0"'

    path = edited(r'"(-?0\.13) (-?0\.09) 0"', tilted)
    assert up_of(path) == pytest.approx(turn.apply([0, 0, 1]))


def ankles(kind, limits):
    return 'ankle" type="fixed">', f'ankle" type="{kind}"><axis xyz="0 0 1"/><limit {limits}/>'


@pytest.mark.parametrize(
    ("kind", "limits", "count"),
    [
        ("prismatic", 'upper="0.04" effort="0"', 4),
        ("prismatic", 'upper="0.005" effort="1000"', 4),
        ("revolute", 'lower="-0.2" upper="0.2" effort="0"', 4),
        ("prismatic", 'upper="0.04" effort="30"', 0),
        ("revolute", 'lower="-2" upper="2" effort="0"', 0),
    ],
)
def test_which_joints_are_passive(edited, kind, limits, count):
    assert len(passive_joints(read_urdf(edited(*ankles(kind, limits))))) == count


def test_a_sprung_foot_is_part_of_its_shin(edited):
    draft, said = drafted(
        edited(*ankles("prismatic", 'upper="0.005" effort="0"'), "rr_toe", "toe ")
    )
    draft.path.write_text(robot_file_text(draft))
    robot = load_robot(draft.path)
    assert "lf_ankle, lr_ankle, rf_ankle, rr_ankle for passive" in said
    assert robot.joints_of_legs["lf"] == ["lf_hip", "lf_knee"]
    assert robot.urdf.rigid_part("lf_shin") == ["lf_shin", "lf_toe"]
    assert parse_damage("shorten:lf:0.5", robot).amount == 0.5
    # No robot file can name the link "toe ".
    assert (robot.legs[3].foot, *robot.legs[3].centre) == ("rr_shin", 0, 0, -0.1)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", LFS, "git lfs pull"),
        ("a.dae", LFS, "git lfs pull"),
        ("a.obj", b"", "an empty file"),
        ("a.stl", bytes(84), "no triangles"),
        ("a.stl", b"solid a\nendsolid a\n", "no triangles"),
        ("a.stl", STL[:300], "cut short"),
        ("a.dae", b"<COLLADA><asset>", "cut short"),
        ("a.stl", b"\n<!DOCTYPE html><html>", "a web page"),
    ],
    ids=range(8),
)
def test_a_visual_that_is_no_mesh_is_left_out(edited, tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.warns(UserWarning, match=f"1 visual is left out: link trunk: .*{name} .*{message}"):
        model = read_urdf(edited(BODY, BODY + visual(name) + visual("m.stl")))
    # rviz is given this XML.
    assert [mesh.get("filename")[-5:] for mesh in model.xml.iter("mesh")] == ["m.stl"]


@pytest.mark.parametrize("content", [bytes(80), bytes(84)], ids=len)
def test_a_collision_mesh_of_nothing_is_left_out(edited, tmp_path, content):
    (tmp_path / "a.stl").write_bytes(content)
    nothing = visual("a.stl", "collision") + visual("", "collision") + "<collision/>"
    with pytest.warns(UserWarning, match="3 collision shapes are left out: .*has no triangles"):
        assert len(read_urdf(edited(BODY, BODY + nothing)).links["trunk"].shapes) == 1


def test_no_visual_keeps_a_robot_from_being_filmed(dog, tmp_path):
    (tmp_path / "a.dae").write_text("<COLLADA><broken></COLLADA>")
    (tmp_path / "b.obj").write_text("no mesh")
    trimesh.creation.box([0.1] * 3).export(tmp_path / "c.ply")
    plain = (
        f'<visual><geometry>{BOX}</geometry><material><color rgba="1 0 0 1"/></material></visual>'
    )
    faulty = "<visual><geometry><box/></geometry></visual>"
    visuals = "".join(map(visual, ["a.dae", "b.obj", "c.ply"])) + plain + faulty
    with pytest.warns(UserWarning, match="1 visual is left out: link trunk: 'size' must be"):
        robot = load_robot(dog(edit=(BODY, BODY + visuals)))
    with pytest.warns(UserWarning, match="2 visuals are left out: link trunk: .*a.dae"):
        world = BulletWalker(robot, visuals=True)
    with closing(world):
        assert [shape[1] for shape in world.bullet.getVisualShapeData(world.body)].count(-1) == 2


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_a_shape_of_no_size_loads(dog, simulator):
    nothing = '<collision><geometry><box size="0 0 0"/></geometry></collision>'
    robot = load_robot(dog(edit=(BODY, BODY + nothing)))
    with closing(walker_world(simulator)(robot)) as world:
        assert world.body_state().position[2] == pytest.approx(0.165, abs=0.005)


@pytest.mark.parametrize(
    "name",
    [
        "package://dog_description/meshes/body.stl",
        "file://$(find dog_description)/meshes/body.stl",
        "file:///home/ann/ws/src/dog_description/meshes/body.stl",
        "C:/Users/ann/dog/meshes/body.STL",
        "meshes/body.stl",
    ],
)
def test_files_are_found_in_a_folder_of_another_name(tmp_path, name):
    for folder in ("urdf", "meshes"):
        (tmp_path / folder).mkdir()
    (tmp_path / "meshes" / "body.stl").write_bytes(STL)
    (tmp_path / "urdf" / "body.xacro").write_text(
        XACRO.format(f'<link name="body">{visual(name, "collision") * 2}</link>')
    )
    include = '<xacro:include filename="$(find dog_description)/urdf/body.xacro"/>'
    plugin = "<gazebo><parameters>$(find dog_control)/gains.yaml</parameters></gazebo>"
    (path := tmp_path / "urdf" / "dog.xacro").write_text(XACRO.format(include + plugin))
    with pytest.warns(UserWarning, match="found no .*, so took") as caught:
        assert read_urdf(path).links["body"].shapes[1].mesh == tmp_path / "meshes" / "body.stl"
    # Once for the package, and once for a path that does not name it.
    assert len(caught) == (1 if re.search("package:|find", name) else 2)


@pytest.mark.parametrize(
    ("included", "own", "message"),
    [
        ("<link>", "", r"xacro: in \S*part.xacro: mismatched tag"),
        (
            '<xacro:macro name="lamp" params="side"/>',
            "<xacro:lamp/>",
            r"xacro: in the macro 'lamp' of \S*part.xacro: Undefined parameters \[side\]",
        ),
        (
            "",
            '<xacro:include filename="$(find gone)/a.xacro"/>',
            "xacro: cannot find the package 'gone'; source its workspace, or set ROS_PACKAGE_PATH$",
        ),
        ("", '<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>', "'m': a macro calls it"),
    ],
)
def test_an_error_of_xacro_says_where_it_is(tmp_path, included, own, message):
    (tmp_path / "part.xacro").write_text(XACRO.format(included))
    (tmp_path / "a.xacro").write_text(XACRO.format(f'<xacro:include filename="part.xacro"/>{own}'))
    with pytest.raises(InputError, match=message):
        read_urdf(tmp_path / "a.xacro")


def test_too_many_links_are_refused_before_any_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(ElementTree, "fromstring", None)
    links = "".join(f'<link name="l{number}"/>' for number in range(20_000))
    (tmp_path / "a.urdf").write_text(f"<robot>{links}</robot>")
    with pytest.raises(InputError, match="more than 5,000 links"):
        read_urdf(tmp_path / "a.urdf")
    # It would double 30 times.
    macro = (
        '<xacro:macro name="m" params="n"><link name="l${n}"/><xacro:if value="${n &lt; 2**30}">'
        '<xacro:m n="${2*n}"/><xacro:m n="${2*n+1}"/></xacro:if></xacro:macro><xacro:m n="1"/>'
    )
    (tmp_path / "a.xacro").write_text(XACRO.format(macro))
    with pytest.raises(InputError, match="more than 50 links"):
        read_urdf(tmp_path / "a.xacro", most_links=50)


NAMES = [
    "Revolute:1",
    "Revolute:1:2",
    "a: b #c",
    " 膝 ",
    "{0}%s",
    "a\nb",
    "a\xa0b",
    "'\"",
    "x" * 200,
]


def test_a_joint_of_any_name_can_be_damaged(dog):
    path = dog()
    text, file = path.with_suffix(".urdf").read_text(), path.read_text()
    for old, new in zip(load_robot(path).joint_names, NAMES, strict=False):
        text = text.replace(f'"{old}"', quoteattr(new))
        file = file.replace(f"{old}:", one_line(new, 0).removesuffix(" 0"))
    path.with_suffix(".urdf").write_text(text)
    path.write_text(file)
    robot = load_robot(path)
    assert robot.joint_names == NAMES[:8]
    for name in robot.joint_names:
        for damage in (Damage("unpower", name), Damage("stuck", name, -1.5)):
            assert parse_damage(str(damage), robot) == damage
            assert name in damage.in_words(robot)
    assert parse_damage("weak: LF :0.5", robot) == Damage("weak", "lf", 0.5)
    with pytest.raises(InputError, match="write it as stuck:JOINT:RADIANS"):
        parse_damage("stuck:Revolute:1", robot)
    for simulator in SIMULATORS:
        with closing(walker_world(simulator)(robot, [Damage("unpower", NAMES[0])])) as world:
            assert world.body_state().position[2] > 0.1


def test_any_name_survives_a_robot_file(tmp_path):
    rng, letters = np.random.default_rng(0), list("ab01 :#,-?&*!|>'\"%@`[]{}\\~=.<\t\n\x85\xa0é膝")
    names = [*NAMES, "on", "010", "1e3", "<<", "null"]
    names += ["".join(rng.choice(letters, rng.integers(1, 5))) for _ in range(300)]
    entries = {name: {"link": name} for name in names}
    lines = [f"  {one_line(name, entry)}  # remark" for name, entry in entries.items()]
    (tmp_path / "a.yaml").write_text("\n".join(["feet:", *lines]))
    assert read_yaml(tmp_path / "a.yaml") == {"feet": entries}
