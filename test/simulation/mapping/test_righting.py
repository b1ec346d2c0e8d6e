"""The search for moves to get up with, and its rolling model."""

from contextlib import closing

import numpy as np
import pytest

from ite_ros.cli.main import main
from ite_ros.control.righting import FIRST_PAUSE, SECONDS_TO_LAND, GettingUp, RightingMove
from ite_ros.io.files import shipped
from ite_ros.maps import load_map
from ite_ros.robots.geometry import GRAVITY
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.episode import run_righting
from ite_ros.simulation.mapping import righting
from ite_ros.simulation.mapping.clearance import Clearance
from ite_ros.simulation.mapping.move_order import best_order
from ite_ros.simulation.mapping.move_variation import MoveVariation
from ite_ros.simulation.mapping.rolling import RollingModel, Situation, Unknowns
from ite_ros.tasks import load_task
from ite_ros.tasks.righting import UPRIGHT, Righting

KNOWN = load_map(shipped("maps", "hexapod_righting.npz")).parameters


def towards(pose, seconds):
    return RightingMove(np.array([0, seconds, seconds + 0.6]), np.array([0 * pose, pose, pose]))


@pytest.mark.parametrize("damage", ["", "remove:rm", "unpower:lf", "stuck:rr_femur:0"])
def test_the_model_lies_as_the_robot_does_in_pybullet(hexapod, damage):
    damages = [parse_damage(damage, hexapod)] if damage else []
    move = towards(np.append(np.tile([0, -1.4, -1.2], 3), np.tile([0, 0.3, 0], 3)), 1.8)
    with closing(BulletWalker(hexapod, damages)) as world:
        world.lay(0, 0, [1, 0, 0, 0])
        while world.time < 3:
            world.advance(move(world.time))
        tilt = world.pose().tilt
    situation = Situation(RollingModel(hexapod, damages), np.pi, Unknowns())
    assert tilt < 2.8
    assert situation.outcomes([move])[0, 0] == pytest.approx(tilt, abs=0.06)


def test_legs_that_swing_in_free_fall_turn_the_body_as_in_pybullet(hexapod):
    """Only momentum can turn it."""
    move = towards(np.append(np.tile([0, 1.4, 1.2], 3), np.tile([0, -1.4, -1.2], 3)), 0.5)
    with closing(BulletWalker(hexapod)) as world:
        world.bullet.setGravity(0, 0, 0)
        world._move_root([0, 0, 5], [1, 0, 0, 0])
        while world.time < 1.1:
            world.advance(move(world.time))
        turned = np.pi - world.pose().tilt
    situation = Situation(RollingModel(hexapod), np.pi, Unknowns())
    situation._state["place"][0, 0, 2] = 100
    tilt, _, drop, _ = situation.outcomes([move])[0]
    assert turned > 0.3
    assert np.pi - tilt == pytest.approx(turned, rel=0.1)
    assert drop == pytest.approx(GRAVITY * 1.7, rel=0.02)


def test_the_shipped_moves_work_in_the_model_and_in_pybullet(hexapod):
    task, situation = Righting(hexapod), Situation(RollingModel(hexapod), np.pi, Unknowns())
    assert (situation.outcomes([task.move(each) for each in KNOWN])[:, 0] < UPRIGHT).all()
    with closing(BulletWalker(hexapod)) as world:
        assert run_righting(task, world, np.append(KNOWN[0], np.pi)).tilt < UPRIGHT


def test_a_mirrored_move_does_the_same_from_the_other_side(hexapod):
    task, variation = Righting(hexapod), MoveVariation(hexapod, np.random.default_rng(0))
    moves = [variation.random() for _ in range(9)]
    left, right = (
        Situation(RollingModel(hexapod, [parse_damage(damage, hexapod)]), np.pi, Unknowns())
        for damage in ("remove:lf", "remove:rf")
    )
    least = left.outcomes([task.move(each) for each in moves])[:, 1]
    mirrored = right.outcomes([task.move(variation.mirrored(each)) for each in moves])[:, 1]
    assert least.min() < 2.5
    assert mirrored == pytest.approx(least, abs=0.05)


def test_legs_that_cross_on_the_way_to_a_pose_are_noticed(hexapod):
    swung = np.eye(18)[0] - np.eye(18)[3]
    clearance = Clearance(hexapod)
    apart, crossing = (clearance.touching(towards(x * swung, 1)) for x in (0.2, -1.5))
    assert apart == 0 < crossing


def test_links_touch_in_the_same_poses_as_in_pybullet(hexapod):
    poses = 0.6 * np.random.default_rng(0).uniform(hexapod.lower, hexapod.upper, (200, 18))
    with closing(BulletWalker(hexapod)) as world:
        world.links_collide = True
        world.reset()
        expected = np.array([bool(world.touching_at(pose)) for pose in poses])
    assert 0.1 < expected.mean() < 0.9
    assert np.mean(Clearance(hexapod).touches(poses) == expected) > 0.93


def test_a_locked_leg_stops_the_leg_that_swings_into_it(hexapod):
    move, joints = towards(1.0 * np.eye(18)[3], 1), hexapod.joint_names
    near, far = (
        Situation(RollingModel(hexapod, [parse_damage(damage, hexapod)]), np.pi, Unknowns())
        for damage in (f"stuck:{joints[0]}:-0.6", f"stuck:{joints[0]}:0.6")
    )
    assert near.path(move)[-1, 3] < far.path(move)[-1, 3] - 0.3
    assert far.outcomes([move])[0, 3] == 0 < near.outcomes([move])[0, 3]


def test_two_specialists_come_before_a_move_that_is_better_than_either():
    """Only two tries are soon enough. A move that helps nobody is left out."""
    chances = np.array([[0, 1, 1, 1, 1, 0], [1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1], [0] * 6])
    assert best_order(0.9 * chances, np.full(4, 3.0), 1) == [0]
    assert best_order(0.9 * chances, np.full(4, 3.0), 4) == [1, 2, 0]
    assert best_order(0.0 * chances, np.full(4, 3.0), 4) == []


def test_the_moves_are_made_for_a_limp_leg_in_every_place(fixtures):
    robot = load_task(fixtures / "stepping_v1.yaml").robot
    damages = righting.righting_damages(robot, np.random.default_rng(0))
    assert all([parse_damage(f"unpower:{leg.name}", robot)] in damages for leg in robot.legs)


def test_a_pose_goes_beyond_half_a_turn_unless_its_map_is_older(edited_hexapod):
    wide = edited_hexapod(urdf=('lower="-1.5708" upper="1.5708"', 'lower="-1.5708" upper="4"'))
    task = Righting(load_task(wide).robot)
    highest = np.ones(task.parameter_count)
    assert task.move(highest).poses.max() == pytest.approx(3.98)
    assert task.move(highest, has_whole_range=False).poses.max() == pytest.approx(np.pi - 0.02)


def test_a_robot_with_few_legs_lands_in_a_crouch(fixtures):
    task, tilted = Righting(load_task(fixtures / "stepping_v1.yaml").robot), [True]
    motion = GettingUp([task.move(np.ones(task.parameter_count))], lambda: tilted[0], lambda: True)
    motion(FIRST_PAUSE)
    tilted[0] = False
    motion(FIRST_PAUSE + 0.2)
    landed = motion(FIRST_PAUSE + 0.2 + SECONDS_TO_LAND)
    feet, standing = (task.robot.foot_jacobians(x)[0] for x in (landed, task.robot.neutral))
    assert (feet[:, 2] > standing[:, 2] + 0.02).all()


def test_a_search_turns_a_blurred_move_into_one_that_works(tmp_path, hexapod, monkeypatch, capsys):
    """From nothing it would take half a minute."""
    rng = np.random.default_rng(0)
    monkeypatch.setattr(
        MoveVariation, "random", lambda _: np.clip(rng.normal(KNOWN[0], 0.08), 0, 1)
    )
    for name, value in {"_SITUATIONS": 4, "_DAMAGES": 4, "MOST_TRIES": 1}.items():
        monkeypatch.setattr(righting, name, value)
    out = tmp_path / "righting.npz"
    command = f"map build --robot hexapod --righting --evaluations 1000 --workers 1 --out {out}"
    assert main(command.split()) == 0
    assert load_map(out).metadata["righted"] > 0
    assert Righting(hexapod).moves(out, None)
    key, _, path = capsys.readouterr().out.splitlines()[-1].partition(": ")
    assert (key, (hexapod.path.parent / path).resolve()) == ("righting", out.resolve())


def test_a_search_says_so_if_it_finds_none(tmp_path, edited_hexapod, capsys, monkeypatch):
    for name, value in {"_SITUATIONS": 4, "_DAMAGES": 4, "MOST_TRIES": 1}.items():
        monkeypatch.setattr(righting, name, value)
    robot = edited_hexapod(urdf=('lower="-1.5708" upper="1.5708"', 'lower="-0.8" upper="0.8"'))
    out = tmp_path / "righting.npz"
    assert main(f"map build --robot {robot} --righting --evaluations 1000 --out {out}".split()) == 2
    message = capsys.readouterr().err
    assert "found no move that gets hexapod up" in message
    assert "do not seem to allow it" in message
    assert not out.exists()
