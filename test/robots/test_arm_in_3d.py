"""An arm in 3-D: its robot file, its clearance, its worlds and its map."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from ite_ros.cli.main import main
from ite_ros.errors import InputError
from ite_ros.reporting.nested_view import NestedView
from ite_ros.robots import load_robot
from ite_ros.robots.arm_clearance import clearance_of
from ite_ros.robots.hulls import DistanceField, covering_balls
from ite_ros.simulation.episode import run_reach
from ite_ros.simulation.setups import SIMULATORS, safety_check, world_kind
from ite_ros.tasks import Reaching, load_task
from ite_ros.tasks.maps import load_map_for

DESK = Path(__file__).parents[2] / "examples" / "desk_arm"
KEYS = yaml.safe_load((DESK / "desk_arm.yaml").read_text())
WALL = {"wall": {"lower": [0.1, 0.12, 0], "upper": [0.5, 0.125, 0.5]}}
PLANE = {"cells": [9, 9], "lower": [-1, -1], "upper": [1, 1]}


def edited(folder, **keys):
    path = folder / "arm.yaml"
    paths = {key: str(DESK / KEYS[key]) for key in ("urdf", "map")}
    path.write_text(yaml.safe_dump(KEYS | paths | keys, sort_keys=False))
    return path


@pytest.fixture(scope="module")
def desk():
    return load_task(DESK / "desk_arm.yaml")


@pytest.fixture(scope="module")
def walled(tmp_path_factory):
    return load_task(edited(tmp_path_factory.mktemp("walled"), keep_out=WALL))


def parameters_of(arm, angles):
    return ((np.array(angles) - arm.neutral) / arm.gains + 1) / 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"keep_out": {"a": {"lower": [0, 0], "upper": [1, 1]}}}, "keep_out: a: .*a y and a z"),
        ({"keep_out": {"a": {"lower": [0, 2, 0], "upper": [1, 1, 1]}}}, "a: its lower y, 2, must"),
        ({"keep_out": {"a": {"lower": [0, 0, 0]}}}, "a: the key 'upper' is missing"),
        ({"keep_out": {"a": {"lower": [0, 0, 0], "upper": [300, 1, 1]}}}, "between -100 and 100"),
        ({"table": "oak"}, "table: give the z of its top"),
        ({"table": None}, "table: .*or the word none"),
        ({"example_target": [0.2, 0.1]}, "give x, y and z"),
        ({"joints": dict(reversed(KEYS["joints"].items()))}, "in this order: shoulder_pan, sh"),
        ({"joints": dict(list(KEYS["joints"].items())[1:])}, "in this order: shoulder_pan, sh"),
        ({"joints": KEYS["joints"] | {"gripper": {"gain": 1}}}, "gripper: it must move the tip"),
        ({"work_area": PLANE, "example_target": [], "keep_out": WALL}, "three axes"),
    ],
)
def test_a_faulty_file_is_told_why(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load_robot(edited(tmp_path, **keys))


@pytest.mark.parametrize("word", ["none", "None"])
def test_a_file_may_say_that_there_is_no_table(tmp_path, word):
    assert load_robot(edited(tmp_path, table=word)).table is None


def test_a_planar_file_is_warned_if_its_tip_leaves_the_plane(tmp_path, recwarn):
    assert load_robot("arm").is_planar
    assert not recwarn
    with pytest.warns(UserWarning, match="cap moves up or down.*hit the table.*ite robot init"):
        load_robot(edited(tmp_path, work_area=PLANE, example_target=[]))


def test_balls_cover_a_hull_and_a_field_never_overstates_a_distance():
    rng, half = np.random.default_rng(0), np.array([0.06, 0.02, 0.01])
    box = half * (2 * np.indices((2, 2, 2)).reshape(3, -1).T - 1)
    centres, radii = covering_balls([box], 32)
    inside = np.clip(rng.uniform(-1.5, 1.5, (500, 3)), -1, 1) * half
    assert ((np.linalg.norm(inside[:, None] - centres, axis=2) - radii).min(axis=1) < 1e-9).all()
    assert radii.max() < 0.015
    points = rng.normal(0, 0.05, (2000, 3))
    distances = np.linalg.norm(np.maximum(abs(points) - half, 0), axis=1)
    field, is_inside = DistanceField([box]), distances == 0
    bounds = field.at(points.T[:, None])[0]
    assert (bounds <= distances).all()
    assert (bounds > 0.9 * distances - 0.005)[~is_inside].all()
    assert np.array_equal(field.holds_any(points.T[:, None], 0.0), is_inside)


def test_the_margin_above_the_table_is_that_of_the_lowest_corner(desk):
    arm, clearance = desk.robot, clearance_of(desk.robot)
    poses = np.random.default_rng(0).uniform([-1, 0.4, 0, -1, -2], [1, 1, 0.3, 1, 2], (60, 5))
    lowest = []
    for frames in map(arm.link_poses, poses):
        links = [arm.urdf.links[name] for name in arm.urdf.subtree("forearm")]
        lowest.append(min(s.points(frames[x.name])[:, 2].min() for x in links for s in x.shapes))
    is_low = np.array(lowest) < 0.04
    assert is_low.sum() > 20
    excess = (clearance.margins(poses) + arm.file.clearance - lowest)[is_low]
    assert -0.001 < excess.min() <= excess.max() < 1e-4
    assert clearance.margins(np.empty((0, 5))).shape == (0,)


def test_a_thin_wall_on_the_way_is_seen_though_both_ends_are_clear(walled):
    arm, clearance = walled.robot, clearance_of(walled.robot)
    beyond, aside = (np.array([pan, *arm.neutral[1:]]) for pan in (1.9, -1.9))
    assert clearance.margins(np.array([arm.neutral, beyond])).min() > 0
    assert clearance.nearest(np.array([0.6, *arm.neutral[1:]])) == "the box wall"
    assert safety_check(walled)(parameters_of(arm, [beyond, aside])).tolist() == [False, True]


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_the_table_and_the_boxes_stop_a_simulated_arm(walled, simulator):
    pytest.importorskip(simulator)
    arm = walled.robot
    world = world_kind(walled, simulator)(arm)

    def reach(*angles):
        return run_reach(walled, world, parameters_of(arm, angles))

    free = reach(-0.5, 0.2, 0.2, 0.5, 0)
    assert not free.collided[0]
    assert free.position[0] == pytest.approx(arm.link_poses(free.angles[0])["cap"][:3, 3], abs=1e-4)
    assert reach(0, 1.2, 0, 0.3, 0).collided[0]
    assert (world.touches_obstacle(), world.links_touch()) == (True, False)
    assert world.tip()[2] > 0
    assert reach(1.5, *arm.neutral[1:]).angles[0, 0] < 0.6
    assert world.touches_obstacle()
    world.close()


def test_the_examples_map_is_safe_and_reaches_down_to_the_table(desk):
    behaviour_map = load_map_for(desk, None, "")
    assert safety_check(desk)(behaviour_map.parameters[::25]).all()
    assert desk.prior(behaviour_map, (0.25, 0.0, 0.03)).performances.max() > -0.03
    assert NestedView(behaviour_map).raster(behaviour_map.performances).shape == (30, 28)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ((0.2, 0, -0.02), "below the table"),
        ((0.2, 0.122, 0.1), "inside the keep-out box wall"),
        ((0.2, 0, 0.9), r"nearest that desk_arm gets is \(.*, .*, 0.5.\)"),
        ((0.2, 0), "the target"),
    ],
)
def test_a_target_that_cannot_be_reached_is_told_why(desk, walled, target, message):
    with pytest.raises(InputError, match=message):
        Reaching(walled.robot).prior(load_map_for(desk, None, ""), target)


def test_a_map_is_refused_once_a_box_is_added(walled):
    with pytest.raises(InputError, match="another tip, table, clearance or keep-out boxes"):
        load_map_for(walled, None, "allow it")


def test_a_neutral_pose_in_a_box_is_a_problem_and_gets_no_map(tmp_path, capsys):
    path = edited(tmp_path, keep_out={"lamp": {"lower": [0.1, -1, 0.2], "upper": [1, 1, 1]}})
    assert main(["robot", "check", str(path)]) == 2
    assert "too near to the box lamp" in capsys.readouterr().out
    build = ["map", "build", f"--robot={path}", "--evaluations=100", f"--out={tmp_path}/m.npz"]
    assert main(build) == 2
    assert "too near to the box lamp" in capsys.readouterr().err
