"""An arm in 3-D moves only along the straight lines that its search has checked."""

from collections import deque
from types import SimpleNamespace

import numpy as np
import pytest

from ite_ros.control.gaits import PoseController
from ite_ros.control.player import CONTROL_PERIOD, RAMP_SPEED
from ite_ros.control.reasons import Cause, MotionError, Reason
from ite_ros.control.settings import MotionSettings
from ite_ros.control.supervisor import Supervisor
from ite_ros.control.trial_run import TrialRun


class MadeUpArm:
    """A supervisor, with servos that lag by two periods and then cover a `share` of their error."""

    def __init__(self, joints=5, share=0.7):
        self.neutral, limits = np.linspace(-0.3, 0.4, joints), np.full(joints, 2.0)
        self.robot = SimpleNamespace(
            controller=PoseController(np.full(joints, 1.5), self.neutral),
            neutral=self.neutral,
            lower=-limits,
            upper=limits,
            speed_limits=np.linspace(1, 3, joints),
            reference=np.full(joints, 0.5),
            sturdy_gait=np.full(joints, 0.5),
            is_own=lambda _: False,
            moves_straight=True,
        )
        self.now, self.angles, self.shares = 0.0, self.neutral, np.full(joints, share)
        self.sent, self._on_the_wire = [self.neutral], deque([self.neutral] * 2)
        self.supervisor = Supervisor(self.robot, MotionSettings(), lambda: self.now)
        self.supervisor.take_command(self.neutral)

    def pose_of(self, parameters):
        return self.neutral + 1.5 * (2 * parameters - 1)

    def step_until(self, condition, seconds=30):
        """The targets (T, J) from the last one that was sent before."""
        first, end = len(self.sent) - 1, self.now + seconds
        while not condition() and self.now < end:
            self.now += CONTROL_PERIOD
            if (targets := self.supervisor.step(self.angles)) is not None:
                self.sent.append(targets)
            self._on_the_wire.append(self.sent[-1])
            self.angles = self.angles + self.shares * (self._on_the_wire.popleft() - self.angles)
        return np.array(self.sent[first:])

    def wait(self, seconds):
        return self.step_until(lambda: False, seconds)

    def try_out(self, parameters, token="", **flags):
        self.supervisor.try_out(trial := TrialRun(parameters, 2.0, **flags), token)
        return trial, self.step_until(lambda: trial.is_over)


def top_speed(targets):
    return abs(np.diff(targets, axis=0)).max(axis=0) / CONTROL_PERIOD


@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_asked_each_step_is_on_a_line_from_neutral_and_within_the_limits(seed):
    arm, rng = MadeUpArm(), np.random.default_rng(seed)
    supervisor, poses = arm.supervisor, rng.random((4, 5))
    for _ in range(25):
        supervisor.stand() if supervisor.mode == "trial" else None
        pose, request = poses[rng.integers(4)], rng.integers(5)
        if request < 2:
            supervisor.run(pose)
        elif request < 4:
            supervisor.try_out(TrialRun(pose, 2.0, holds=request == 3))
        else:
            supervisor.release(supervisor.acquire("owner", "", is_slow=True))
        arm.wait(rng.uniform(0, 3))
    ways = np.array(arm.sent) - arm.neutral
    lines = arm.pose_of(poses) - arm.neutral
    shares = ways @ lines.T / np.square(lines).sum(axis=1)
    is_on = abs(ways[:, None] - shares[..., None] * lines).max(axis=2) < 1e-9
    assert (is_on[1:] & is_on[:-1]).any(axis=1).all()
    assert shares[is_on].max() == pytest.approx(1)
    assert (top_speed(ways) <= arm.robot.speed_limits + 1e-9).all()


def test_a_trial_lasts_until_the_arm_has_settled_and_no_longer():
    seconds = []
    for share, parameter in (0.7, 0.55), (0.7, 1.0), (0.08, 0.55):
        arm = MadeUpArm(share=share)
        trial, _ = arm.try_out(parameters := np.full(5, parameter))
        assert trial.angles == pytest.approx(arm.pose_of(parameters), abs=0.003)
        seconds.append(trial.end - trial.start)
    near, far, sluggish = seconds
    assert near < 1.2 < 1.5 < sluggish < 2.5 < far < 3.1


def test_joints_that_never_come_to_rest_do_not_hold_a_trial_up():
    arm = MadeUpArm(share=2.0)
    arm.angles = arm.angles + 0.01
    trial, _ = arm.try_out(np.full(5, 0.6))
    assert 3.4 < trial.end - trial.start < 3.6


def test_an_echo_of_the_targets_is_no_measurement_and_nor_is_a_gap():
    assert MadeUpArm(share=1.0).try_out(np.full(5, 0.7))[0].angles == ()
    arm = MadeUpArm()
    arm.shares[2] = np.nan
    assert arm.try_out(np.full(5, 0.7))[0].angles == ()


def test_a_pose_that_is_run_counts_only_from_its_arrival():
    arm, parameters = MadeUpArm(), np.full(5, 1.0)
    arm.supervisor.run(parameters)
    arm.step_until(lambda: arm.now >= arm.supervisor.sequencer.since and arm.now > 0.3)
    assert arm.sent[-1] == pytest.approx(arm.pose_of(parameters))
    assert arm.now < 3


def staying_arm():
    """An arm that waits in the pose of a trial; with its lease's token, and that pose."""
    arm, pose = MadeUpArm(), np.full(5, 0.8)
    arm.try_out(pose, token := arm.supervisor.acquire("adaptation", ""), stays=True)
    return arm, token, pose


def test_an_arm_that_adopts_the_pose_of_its_last_trial_does_not_move():
    arm, token, pose = staying_arm()
    first = len(arm.sent) - 1
    arm.wait(12)
    with pytest.raises(MotionError):
        arm.supervisor.run(pose)
    arm.supervisor.run(pose, token)
    arm.supervisor.release(token)
    arm.wait(5)
    assert arm.supervisor.mode == "running"
    assert abs(np.array(arm.sent[first:]) - arm.pose_of(pose)).max() < 1e-9


@pytest.mark.parametrize(
    "ask",
    [
        lambda supervisor, token: supervisor.try_out(TrialRun(np.full(5, 0.8), 2.0), token),
        lambda supervisor, token: supervisor.try_out(TrialRun(np.full(5, 0.9), 2.0), token),
        lambda supervisor, token: supervisor.run(np.full(5, 0.9), token),
    ],
)
def test_an_arm_that_stays_begins_its_next_move_at_neutral(ask):
    arm, token, _ = staying_arm()
    ask(arm.supervisor, token)
    assert (arm.wait(3) == arm.neutral).all(axis=1).any()


@pytest.mark.parametrize(
    "end",
    [
        lambda supervisor, token: supervisor.release(token),
        lambda supervisor, _: supervisor.stand(),
        lambda supervisor, _: supervisor.halt(Cause(Reason.HALTED)),
        lambda supervisor, _: supervisor.latch("driver", Cause(Reason.HALTED), bars_motion=False),
        lambda supervisor, _: supervisor.set_overheated(True),
        lambda supervisor, _: [supervisor.age_lease(0.5, patience=1) for _ in range(9)],
    ],
)
def test_every_stop_ends_a_stay_and_the_pose_is_then_refused(end):
    arm, token, pose = staying_arm()
    end(arm.supervisor, token)
    with pytest.raises(MotionError):
        arm.supervisor.run(pose, token)
    assert arm.wait(5)[-1] == pytest.approx(arm.neutral)


def test_an_arm_stays_only_under_a_lease():
    arm = MadeUpArm()
    arm.try_out(np.full(5, 0.8), stays=True)
    assert arm.wait(5)[-1] == pytest.approx(arm.neutral)


def test_after_a_drop_the_way_back_and_the_first_pose_are_slow_and_the_rest_is_not():
    arm = MadeUpArm()
    arm.supervisor.run(np.full(5, 0.8))
    assert top_speed(arm.wait(3)).max() > 1.8 * RAMP_SPEED
    token = arm.supervisor.acquire("adaptation", "", is_slow=True)
    trial, targets = arm.try_out(parameters := np.full(5, 0.2), token)
    assert top_speed(targets).max() == pytest.approx(RAMP_SPEED)
    assert trial.angles == pytest.approx(arm.pose_of(parameters), abs=0.003)
    assert top_speed(arm.try_out(np.full(5, 0.8), token)[1]).max() > 1.8 * RAMP_SPEED


@pytest.mark.parametrize(
    ("joints", "stuck", "fault"),
    [(3, 2, None), (5, 2, None), (3, 3, Reason.NOT_FOLLOWING), (5, 5, Reason.NOT_FOLLOWING)],
)
def test_two_stuck_joints_are_damage_even_if_no_other_has_a_way_to_go(joints, stuck, fault):
    arm, is_stuck = MadeUpArm(joints), np.arange(joints) < stuck
    arm.shares[is_stuck] = 0
    trial, _ = arm.try_out(np.where(is_stuck, 0.9, 0.5))
    assert (trial.failure and trial.failure.reason) == fault
    if not fault:
        assert trial.angles == pytest.approx(arm.neutral)
