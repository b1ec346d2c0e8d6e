"""What a quadruped's belief makes of a tumble."""

import numpy as np
import pytest

from ite_ros.control.trace import MotionTrace
from ite_ros.simulation.belief.walker import WalkerBelief, WalkerModel
from ite_ros.tasks import load_task


@pytest.fixture(scope="module")
def model(fixtures):
    return WalkerModel(load_task(fixtures / "stepping_v1.yaml"), count=256)


def tumble(model, roll, pitch):
    targets, poses = np.tile(model.task.robot.neutral, (41, 1)), np.zeros((41, 5))
    poses[-6:, 3:] = np.outer(np.linspace(0, 1, 6), [roll, pitch])
    return MotionTrace(targets, poses, np.full_like(targets, np.nan))


@pytest.mark.parametrize("leg", range(4))
def test_it_suspects_the_corner_that_sank(model, leg):
    robot = model.task.robot
    x, y, _ = robot.foot_jacobians()[0][leg]
    belief = WalkerBelief(model)
    belief.observe(tumble(model, -0.4 * np.sign(y), 0.4 * np.sign(x)))
    assert belief.hint().parts == (robot.legs[leg].name,)


def test_a_roll_to_one_side_may_have_been_a_push(model):
    assert model.sunken_leg(tumble(model, 0.6, 0.05)) == ""


def test_each_tumble_makes_the_forecast_rely_less_on_the_blamed_leg(model):
    belief, shares = WalkerBelief(model), []
    for _ in range(3):
        belief.observe(tumble(model, -0.4, 0.4))
        [leg] = belief.hint().parts
        shares.append(belief.hedged_weights()[model.is_lame[leg]].sum())
    assert 0.4 < shares[0] < shares[1] < shares[2]
