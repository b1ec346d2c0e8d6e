import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ite_ros.control.levelling import Levelling, gain_and_lag
from ite_ros.control.stepping import even_steps, without_leg
from ite_ros.estimation.poses import PlanarPose
from ite_ros.robots import load_robot
from ite_ros.robots.geometry import standing_height
from ite_ros.simulation.damage.niches import mirrored_niche, niches_of
from ite_ros.tasks import load_task

gaits = st.integers(0, 2**32).map(lambda seed: np.random.default_rng(seed).random(32))


@pytest.fixture(scope="module")
def robot(fixtures):
    return load_robot(fixtures / "stepping_v1.yaml")


def foot_paths(robot, gait):
    """(T, legs, 3) metres from the neutral places, by the URDF's own kinematics."""
    angles = robot.controller.targets(gait[None], np.arange(20) * robot.period / 20)[:, :, 0]
    return np.array([robot.foot_jacobians(row)[0] for row in angles]) - robot.foot_jacobians()[0]


def test_a_small_step_has_the_size_and_the_sense_that_the_file_asks_for(robot):
    steps = robot.file.controller
    x, y, z = foot_paths(robot, even_steps(np.zeros(4), 0.1, 0.1, 0.6, (0, 0, 0))).T
    assert np.ptp(x, axis=1) == pytest.approx([0.1 * steps.stride] * 4, rel=0.1)
    assert z.max(axis=1) == pytest.approx([0.1 * steps.lift] * 4, rel=0.1)
    assert abs(y).max() < 5e-4
    # On the ground, each foot goes backwards at an even speed.
    assert abs(z[:, 1:11]).max() < 5e-4
    assert np.diff(x[:, 1:11]) == pytest.approx(-0.1 * steps.stride / 12, rel=0.1)


def test_a_shift_moves_the_feet_that_way(robot):
    paths = foot_paths(robot, even_steps(np.zeros(4), 0, 0, 0.6, (0.1, -0.1, 0.1)))
    wanted = np.array(robot.file.controller.shift) * [0.1, -0.1, 0.1]
    assert paths == pytest.approx(np.broadcast_to(wanted, paths.shape), abs=5e-4)


@given(gaits)
def test_a_mirrored_gait_moves_the_feet_as_in_a_mirror(robot, gait):
    [image] = robot.mirror(gait[None])
    assert robot.mirror(image[None])[0] == pytest.approx(gait)
    angles, seen = (
        robot.controller.targets(g[None], np.array([0.2]))[0, :, 0] for g in (gait, image)
    )
    feet = robot.foot_jacobians(angles)[0][robot.mirror.partners] * [1, -1, 1]
    assert robot.foot_jacobians(seen)[0] == pytest.approx(feet, abs=0.005)


def test_a_mirrored_niche_holds_the_mirrored_damage(robot):
    niches = {niche.name: niche for niche in niches_of(robot, 2)}
    for niche in (niche for niche in niches.values() if niche.kind == "stuck"):
        feet = []
        for each in (niche, niches[mirrored_niche(robot, niche)]):
            angles, column = robot.neutral.copy(), robot.joint_names.index(each.part)
            angles[column] = np.mean([damage.amount for (damage,) in each.cases])
            feet.append(robot.foot_jacobians(angles)[0])
        assert feet[0][robot.mirror.partners] * [1, -1, 1] == pytest.approx(feet[1], abs=0.005)


@pytest.mark.parametrize("tilt", [(0.1, 0.0), (0.0, -0.1)])
def test_a_quadruped_that_leans_moves_its_feet_to_the_low_side_and_levels(fixtures, tilt):
    task = load_task(fixtures / "stepping_v1.yaml")
    levelling = Levelling(task.strides.joints_for_tilt, task.strides.balances)
    roll, pitch = tilt
    for time in np.arange(0, 5, 0.03):
        levelling.tell(PlanarPose(time, 0, 0, 0, 0.1, roll, pitch))
    feet, jacobians = task.robot.foot_jacobians()
    moved, high_side = jacobians @ levelling.offsets, np.array([-pitch, roll])
    shift = -gain_and_lag(balances=True)[0] * standing_height(task.robot) * high_side
    assert moved[:, :2] == pytest.approx(np.tile(shift, (4, 1)), abs=2e-4)
    assert (np.sign(moved[:, 2]) == np.sign(feet[:, :2] @ high_side)).all()


def test_a_gait_without_a_leg_folds_it_and_carries_the_body_over_the_others(fixtures):
    robot = load_task(fixtures / "stepping_v1.yaml").robot
    feet = robot.foot_jacobians()[0]
    gait = without_leg(robot.reference, feet, 0)
    cycle = robot.controller.cycles(gait[None])[..., 0]
    places = np.array([robot.foot_jacobians(angles)[0] for angles in cycle[::10]])
    assert places[:, 0, 2].min() > feet[0, 2] + 0.03
    off_centre = np.linalg.norm([places[:, 1:, :2].mean((0, 1)), feet[1:, :2].mean(0)], axis=1)
    assert off_centre[0] < 0.6 * off_centre[1]
