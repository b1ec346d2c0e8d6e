"""Changing gait without a stop, and going back to the line, without ROS."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_walker import MadeUpWalker

from ite_ros.control.body_feed import BodyFeed
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.reasons import Cause, MotionError, Reason
from ite_ros.control.recorder import Recorder
from ite_ros.control.strides import StridingGait
from ite_ros.control.trace import WINDOW
from ite_ros.control.trial_run import TrialRun
from ite_ros.estimation.poses import PlanarPose
from ite_ros.estimation.state import BodyState


def walking_under_a_lease(walking, **flags):
    """A robot that was sent along the x axis, and the token."""
    walker = MadeUpWalker(walking)
    walker.supervisor.run(walker.robot.reference)
    walker.walk(4)
    flags = {"keeps_line": True, "is_in_stride": True} | flags
    return walker, walker.supervisor.acquire("adaptation", "", **flags)


def try_in_stride(walker, token):
    trial = TrialRun(walker.robot.sturdy_gait, 2.0, is_steered=True, is_in_stride=True)
    walker.supervisor.try_out(trial, token)
    return trial


def test_a_gait_is_tried_and_adopted_without_a_stop(walking):
    walker, token = walking_under_a_lease(walking)
    start, trial = walker.place.real, try_in_stride(walker, token)
    walker.walk(4)
    assert trial.end - trial.start == pytest.approx(2)
    assert (trial.pace, walker.supervisor.mode) == (pytest.approx(0.22, abs=0.01), "trial")
    steering = walker.steering
    walker.supervisor.run(trial.parameters, token)
    walker.walk(2)
    assert (walker.steering, walker.supervisor.mode) == (steering, "running")
    assert walker.place.real - start == pytest.approx(6 * 0.22, rel=0.03)


@pytest.mark.parametrize("ending", ["release", "lapse", "stand", "stop", "nothing"])
def test_a_gait_that_walks_on_after_its_trial_ends_with_its_owner(walking, ending):
    walker, token = walking_under_a_lease(walking)
    supervisor, trial = walker.supervisor, try_in_stride(walker, token)
    walker.walk(4)
    assert (trial.is_over, supervisor.is_moving) == (True, True)
    with pytest.raises(MotionError, match="adaptation"):
        supervisor.run(walker.robot.reference)
    endings = {
        "release": lambda: supervisor.release(token),
        "lapse": lambda: supervisor.age_lease(9, 5),
        "nothing": lambda: walker.walk(10),
    }
    (endings.get(ending) or getattr(supervisor, ending))()
    assert not supervisor.is_moving


def test_without_a_lease_a_trial_in_stride_ends_at_a_stand(walking):
    walker = MadeUpWalker(walking)
    trial = try_in_stride(walker, "")
    walker.walk(4.2)
    assert (trial.is_over, walker.supervisor.mode) == (True, "standing")


def test_a_halt_between_two_trials_in_stride_refuses_the_next(walking):
    walker, token = walking_under_a_lease(walking)
    try_in_stride(walker, token)
    walker.walk(4)
    walker.supervisor.halt(Cause(Reason.NEEDS_OPERATOR, "it left the radius"))
    with pytest.raises(MotionError, match="left the radius"):
        try_in_stride(walker, token)


@pytest.mark.parametrize(("seconds", "is_blamed"), [(0.3, False), (1.5, True)])
def test_a_gait_is_not_blamed_for_a_stumble_that_it_took_over(walking, seconds, is_blamed):
    walker, token = walking_under_a_lease(walking)
    trial = try_in_stride(walker, token)
    walker.walk(seconds)
    walker.tilt = 0.8
    walker.walk(0.1)
    assert trial.is_over
    assert (trial.tipped, trial.start is not None) == (is_blamed, is_blamed)


@given(st.floats(0, 1))
def test_a_gait_begins_at_the_phase_that_the_legs_are_in(walking, phase):
    robot = walking.robot
    playing, next_one = (
        StridingGait(robot.controller, robot.sturdy_gait, walking.strides) for _ in range(2)
    )
    next_one.begin_near(playing(phase))
    assert next_one(0.0) == pytest.approx(playing(phase), abs=1e-6)


@settings(max_examples=12)
@given(st.floats(-3, 3), st.floats(-0.8, 0.8))
def test_a_robot_that_was_thrown_off_turns_back_to_its_line(walking, heading, offset):
    walker, token = walking_under_a_lease(walking, is_in_stride=False)
    walker.heading, walker.place = heading, walker.place + 1j * offset
    trial, turns = try_in_stride(walker, token), []
    while not trial.is_over:
        turns.append(walker.walk(1)[2])
    assert trial.pace > 0.85 * walker.speed
    assert max(np.abs(turns)) < 0.6
    walker.supervisor.run(trial.parameters, token)
    walker.walk(25)
    assert abs(math.remainder(walker.heading, math.tau)) < 0.05
    assert abs(walker.place.imag) < 0.05


@pytest.mark.parametrize(
    ("heading", "speed", "least", "most"), [(0, 0.22, 0, 3), (3, 0.22, 7, 12), (3, 0.02, 13, 18)]
)
def test_a_gait_is_judged_once_it_has_turned_back_or_has_had_time_to(
    walking, heading, speed, least, most
):
    """The monitor counts only the samples after `since`."""
    walker, token = walking_under_a_lease(walking, is_in_stride=False)
    walker.heading, walker.speed = heading, speed
    sequencer, asked_at = walker.supervisor.sequencer, walker.now
    walker.supervisor.run(walker.robot.reference, token)
    walker.walk(25)
    assert least < sequencer.since - asked_at < most


@pytest.mark.parametrize("reason", ["not asked", "halted", "picked up", "stood long", "sent anew"])
def test_a_robot_that_somebody_may_have_moved_takes_a_new_line(walking, reason):
    walker, token = walking_under_a_lease(
        walking, keeps_line=reason != "not asked", is_in_stride=False
    )
    supervisor = walker.supervisor
    if reason == "halted":
        supervisor.halt(Cause(Reason.HALTED))
        with pytest.raises(MotionError):
            supervisor.run(walker.robot.reference, token)
    elif reason == "picked up":
        supervisor.set_fallen(True)
        supervisor.set_fallen(False)
    elif reason != "not asked":
        supervisor.lease.end(Cause(Reason.LEASE_ENDED))
        walker.walk(5)
        token = supervisor.acquire("other", "", keeps_line=True) if reason == "stood long" else ""
    walker.heading = 1.0
    supervisor.run(walker.robot.reference, token)
    walker.walk(15)
    assert walker.heading == pytest.approx(1.0, abs=0.1)


def test_the_line_turns_with_a_frame_that_missed_a_roll(walking):
    """The robot has turned by 1 rad, which only the IMU saw."""
    walker, token = walking_under_a_lease(walking, is_in_stride=False)
    feed, centre = BodyFeed(walker.supervisor), walker.place
    feed.tell(BodyState(walker.pose), walker.now)
    feed.tell(BodyState(walker.pose, frame_turn=-1.0), walker.now)

    def in_the_turned_frame(pose):
        place = centre + (complex(pose.x, pose.y) - centre) * cmath.exp(-1j)
        return pose._replace(x=place.real, y=place.imag, heading=pose.heading - 1)

    walker.heading, walker.sense = 1.0, in_the_turned_frame
    walker.supervisor.run(walker.robot.reference, token)
    walker.walk(25)
    assert (walker.heading, walker.place.imag) == pytest.approx((0, 0), abs=0.05)


def test_windows_are_the_trace_in_pieces_and_do_not_wait_for_a_late_position():
    recorder, windows = Recorder(), []
    for period in range(1, 41):
        now = period * CONTROL_PERIOD
        recorder.add_orientation(PlanarPose(now, 5, 5, now, 0, now / 10, 0))
        recorder.add_poses([PlanarPose(now - 0.3, now, 0, now - 0.3, 0, now / 10 - 0.03, 0)])
        recorder.add(now, np.array([now]), True, None)
        if window := recorder.take_window():
            assert window.end == pytest.approx(now)
            windows.append(window.trace)
    whole = recorder.trace()
    assert len(windows) == 7
    for number, piece in enumerate(windows):
        same = whole.part(slice(number * WINDOW, (number + 1) * WINDOW + 1))
        assert piece.targets == pytest.approx(same.targets)
        assert piece.poses[:, 2:] == pytest.approx(same.poses[:, 2:], abs=2e-4)
        assert np.isnan(piece.poses[:, :2]).all()
    assert np.isfinite(whole.poses[:30]).all()
