"""What the controller allows a robot on few legs that limps."""

import math

import pytest

from ite_ros.control.blockage import Blockage
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.reflex import TipDetector
from ite_ros.control.steering import Steering
from ite_ros.control.strides import StridingGait
from ite_ros.control.trace import WINDOW
from ite_ros.estimation.poses import PlanarPose
from ite_ros.tasks import load_task


@pytest.mark.parametrize(
    ("has_few_legs", "rocking", "is_blocked"),
    [(True, 0.03, True), (True, 0.12, False), (False, 0.12, True)],
)
def test_a_quadruped_that_rocks_on_the_spot_is_not_at_a_wall(has_few_legs, rocking, is_blocked):
    blockage, x = Blockage(0.4, has_few_legs), 0.0
    for tick in range(400):
        now, is_walking = tick * CONTROL_PERIOD, tick < 330
        x += 0.4 * CONTROL_PERIOD * is_walking
        pitch = (0.03 if is_walking else rocking) * math.sin(tick / 2)
        blockage.tell_pose(PlanarPose(now, x, 0.0, 0.0, abs(pitch), roll=0.0, pitch=pitch))
        if tick % WINDOW == 0:
            blockage.tell_expected(0.4, now, 0.0, False)
    assert blockage.is_blocked == is_blocked


@pytest.mark.parametrize(
    ("is_limping", "tilt", "sits"), [(False, 0.6, True), (True, 0.6, False), (True, 0.8, True)]
)
def test_a_lame_corner_may_dip_further_before_the_reflex(is_limping, tilt, sits):
    tips = TipDetector(0.55)
    tips.is_limping = is_limping
    for time in (0.0, 0.1):
        tips.tell(PlanarPose(time, 0.0, 0.0, 0.0, tilt))
    assert tips.is_tipping == sits


def test_a_quadruped_goes_back_to_its_line_by_turning_and_hardly_sidesteps(fixtures):
    task = load_task(fixtures / "stepping_v1.yaml")
    gait = StridingGait(task.robot.controller, task.robot.reference, task.strides)
    steering = Steering(gait, task.robot.neutral)
    for tick in range(200):
        now = tick * CONTROL_PERIOD
        steering.tell(PlanarPose(now, 0.3 * now, 0.1 * now, 0.0))
        steering(now)
    assert -0.16 < gait.stride.sideways < 0
    assert gait.stride.turn < -0.2
