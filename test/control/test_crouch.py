"""A damaged quadruped rests in a crouch, since on three legs it topples from neutral."""

import numpy as np
import pytest

from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.settings import MotionSettings
from ite_ros.control.supervisor import Supervisor
from ite_ros.control.terrain import Terrain
from ite_ros.control.trace import WINDOW
from ite_ros.estimation.poses import PlanarPose
from ite_ros.tasks import load_task


class Quadruped:
    """A supervisor on a made-up clock, whose robot walks by its reference gait."""

    def __init__(self, task):
        self.robot, self.crouch, self.now = task.robot, task.crouch, 0.0
        self.supervisor = Supervisor(self.robot, MotionSettings(), lambda: self.now, task.legs())
        self.supervisor.take_command(self.robot.neutral)
        self.supervisor.run(self.robot.reference)
        self.targets()

    def targets(self, angles=None):
        """Those (T, J) that are sent in the next seconds."""
        sent = []
        for _ in range(150):
            self.now += CONTROL_PERIOD
            sent.append(self.supervisor.step(angles))
        return np.array([each for each in sent if each is not None])

    def begin_to_adapt(self):
        return self.supervisor.acquire("adaptation", "", keeps_line=True)

    def stop_and_reset(self, pose):
        self.supervisor.stop()
        self.supervisor.reset()
        self.supervisor.take_command(pose)

    def halt(self, _):
        self.supervisor.halt(Cause(Reason.HALTED))

    def lose_the_joint_states(self, pose):
        self.supervisor.let_go(Cause(Reason.JOINT_STATES_LOST))
        self.supervisor.take_command(pose)

    def lose_the_servos(self, pose):
        self.supervisor.take_command(self.robot.neutral + 0.3)
        self.targets(self.robot.neutral + 0.3)
        assert self.supervisor.fault == Cause(Reason.NOT_FOLLOWING)
        self.targets(pose)


@pytest.fixture(scope="module")
def task(fixtures):
    return load_task(fixtures / "stepping_v1.yaml")


@pytest.fixture
def dog(task):
    return Quadruped(task)


def test_it_waits_in_a_crouch_after_damage_and_stands_again_with_its_own_gait(dog):
    robot, token = dog.robot, dog.begin_to_adapt()
    assert dog.targets()[-1] == pytest.approx(dog.crouch)
    lifted = robot.foot_jacobians(dog.crouch)[0] - robot.foot_jacobians()[0]
    assert (lifted[:, 2] > 0.08).all()
    dog.supervisor.run(robot.reference, token)
    dog.targets()
    dog.stop_and_reset(dog.crouch)
    dog.supervisor.stand()
    assert dog.targets()[-1] == pytest.approx(robot.neutral)


@pytest.mark.parametrize(
    "mishap", ["stop_and_reset", "halt", "lose_the_joint_states", "lose_the_servos"]
)
def test_it_does_not_rise_from_its_crouch_after_a_break(dog, mishap):
    dog.begin_to_adapt()
    getattr(dog, mishap)(dog.targets()[-1])
    dog.supervisor.stand()
    assert abs(dog.targets() - dog.crouch).max() < 1e-9


def test_after_giving_up_it_rises_no_further_than_its_crouch(dog):
    dog.supervisor.release(dog.supervisor.acquire("adaptation", ""), lies_down=True)
    assert dog.supervisor.is_lying_down
    dog.targets()
    dog.supervisor.stand()
    assert dog.targets()[-1] == pytest.approx(dog.crouch)


def test_a_robot_that_is_held_does_not_claim_to_lie_down(dog):
    token = dog.supervisor.acquire("adaptation", "", holds=True)
    dog.supervisor.release(token, lies_down=True)
    assert not dog.supervisor.is_lying_down
    assert dog.supervisor.fault is None
    assert not np.ptp(dog.targets(), axis=0).any()


@pytest.mark.parametrize("is_limping", [False, True])
def test_only_a_robot_that_does_not_limp_takes_a_lack_of_way_for_a_wall(dog, is_limping):
    if is_limping:
        dog.supervisor.run(np.full(dog.robot.parameter_count, 0.5))
    was_blocked = False
    for tick in range(300):
        dog.now += CONTROL_PERIOD
        dog.supervisor.step(None, PlanarPose(dog.now, 0.0, 0.0, 0.0))
        if tick % WINDOW == 0:
            dog.supervisor.tell_inference(0.4, Terrain())
        was_blocked |= dog.supervisor.sequencer.blockage.is_blocked
    assert was_blocked != is_limping
