import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ite_ros.control.stepping import even_steps
from ite_ros.robots import load_robot
from ite_ros.simulation.damage.niches import mirrored_niche, niches_of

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
