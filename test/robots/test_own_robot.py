"""URDFs and code as users bring them."""

import shutil
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from ite_ros.errors import InputError
from ite_ros.estimation.poses import Travel
from ite_ros.robots import load_robot
from ite_ros.robots.fingerprints import fingerprints
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.episode import run_episode
from ite_ros.simulation.fast.constants import constants_of
from ite_ros.simulation.mapping.engines import open_engine
from ite_ros.tasks import Walking

EXAMPLES = Path(__file__).parents[2] / "examples" / "quadruped"
FOOT = '<geometry><sphere radius="0.025"/></geometry></collision>'
OCTAHEDRON = "".join(
    f"v {x} {y} {z}\n" for x, y, z in 0.03 * np.vstack([np.eye(3), -np.eye(3)])
) + "".join(f"f {a} {b} {c}\n" for a in (1, 4) for b in (2, 5) for c in (3, 6))


def episode_of(robot):
    with closing(BulletWalker(robot)) as world:
        return run_episode(Walking(robot), world, robot.reference)


def test_the_order_of_the_urdf_does_not_matter(hexapod, edited_hexapod):
    path = edited_hexapod()
    tree = ElementTree.parse(path.with_suffix(".urdf"))
    tree.getroot()[:] = tree.getroot()[::-1]
    tree.write(path.with_suffix(".urdf"))
    robot = load_robot(path)
    assert fingerprints(robot) == fingerprints(hexapod)
    assert episode_of(robot).distance == pytest.approx(episode_of(hexapod).distance, rel=0.05)


def test_xacro_with_an_include_from_its_own_package(hexapod, edited_hexapod, tmp_path):
    (tmp_path / "package.xml").write_text("<package><name>spider_description</name></package>")
    (tmp_path / "sizes.xacro").write_text(
        '<robot xmlns:xacro="http://www.ros.org/wiki/xacro">'
        '<xacro:property name="half" value="0.8"/></robot>'
    )
    path = edited_hexapod(urdf=('value="1.6"', 'value="${2 * half}"'))
    urdf = path.with_suffix(".urdf")
    head = (
        '<robot name="hexapod" xmlns:xacro="http://www.ros.org/wiki/xacro">'
        '<xacro:include filename="$(find spider_description)/sizes.xacro"/>'
    )
    urdf.write_text(urdf.read_text().replace('<robot name="hexapod">', head))
    assert fingerprints(load_robot(path)) == fingerprints(hexapod)
    urdf.write_text(urdf.read_text().replace("2 * half", "whole"))
    with pytest.raises(InputError, match=r"robot.urdf: xacro: .*whole"):
        load_robot(path)


@pytest.mark.parametrize("name", ["parts/meshes/toe.obj", "package://parts/meshes/toe.obj"])
def test_mesh_feet_walk_in_pybullet_and_fit_the_fast_model(edited_hexapod, tmp_path, name):
    (tmp_path / "parts" / "meshes").mkdir(parents=True)
    (tmp_path / "parts" / "meshes" / "toe.obj").write_text(OCTAHEDRON)
    edit = (FOOT, f'<geometry><mesh filename="{name}"/></geometry></collision>')
    robot = load_robot(edited_hexapod(urdf=edit))
    with closing(BulletWalker(robot)) as world:
        assert world.body_state().position[2] == pytest.approx(0.175, abs=0.002)
    assert episode_of(robot).distance > 0.8
    assert constants_of(robot).body["standing_height"] == pytest.approx(0.175, abs=0.001)
    rounded = edited_hexapod(urdf=edit, text=("feet:", "foot_radius: 0.03\nfeet:"))
    assert load_robot(rounded).legs[0].radius == 0.03


def test_a_lost_mesh_is_an_error_only_where_it_collides(edited_hexapod):
    lost = '<geometry><mesh filename="package://nowhere/toe.stl"/></geometry>'
    with pytest.raises(InputError, match="link rf_foot: cannot find the package 'nowhere'"):
        load_robot(edited_hexapod(urdf=(FOOT, f"{lost}</collision>")))
    with pytest.warns(UserWarning, match="6 visuals are left out"):
        load_robot(edited_hexapod(urdf=(FOOT, f"{FOOT}<visual>{lost}</visual>")))


@pytest.mark.slow
def test_a_root_with_no_inertia_gets_a_warning_and_neither_weighs_nor_anchors(edited_hexapod):
    frame = (
        '<link name="footprint"/><joint name="mount" type="fixed"><origin xyz="0 0 0.17"/>'
        '<parent link="footprint"/><child link="base_link"/></joint></robot>'
    )
    with pytest.warns(UserWarning, match="no mass or inertia for footprint"):
        robot = load_robot(edited_hexapod(urdf=("</robot>", frame)))
    assert episode_of(robot).distance == pytest.approx(1.29, abs=0.1)
    with open_engine("fast", Walking(robot), 1) as run:
        assert run(robot.reference[None], lambda _: None).distance == pytest.approx(1.1, abs=0.15)


def test_own_functions_drive_both_engines():
    robot = load_robot(EXAMPLES / "own_parts.yaml")
    for engine in ("fast", "pybullet"):
        with open_engine(engine, Walking(robot), 1) as run:
            episodes = run(robot.reference[None], lambda _: None)
        performances, descriptors, _ = Walking(robot).scores(episodes)
        assert episodes.distance > 0.5
        assert performances == pytest.approx((episodes.distance - abs(episodes.sideways)) / 5)
        assert descriptors[0, 0] == pytest.approx(episodes.duty_factors[0, :2].mean())
    assert Walking(robot).trial_score(Travel(2, -0.5, 0, 5)) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("yaml", "own_parts:sine", "lost:sine", "controller: lost:sine_gait: ModuleNotFoundError"),
        ("yaml", ":straight_speed", ":speed", "performance: own_parts:speed: AttributeError"),
        (
            "yaml",
            "own_parts:sine_gait",
            "periodc",
            "unknown type 'periodc'; did you mean 'periodic'",
        ),
        ("py", "len(times), 12)\n", "len(times), 12).T\n", r"the result must have shape \(3, 12\)"),
        ("py", "0.3 * motion", "np.nan * motion", "the result must be finite"),
        ("py", "/ PERIOD", "/ PERIOT", r"NameError at line \d+ of own_parts.py"),
    ],
)
def test_a_mistake_in_own_code_is_named_at_loading(tmp_path, file, old, new, message):
    for name in ("own_parts.yaml", "own_parts.py"):
        shutil.copy(EXAMPLES / name, tmp_path)
    path = tmp_path / f"own_parts.{file}"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_robot(tmp_path / "own_parts.yaml")
