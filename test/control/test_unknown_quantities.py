"""Poses that lack a position or a tilt, or that come seldom."""

import math

import numpy as np
import pytest
from made_up_walker import MadeUpWalker

from ite_ros.control.reasons import Reason
from ite_ros.control.trial_run import EarlyEnd, TrialRun
from ite_ros.control.velocity import Velocity


def no_position(pose):
    return pose._replace(x=math.nan, y=math.nan)


def no_tilt(pose):
    return pose._replace(tilt=math.nan, roll=math.nan, pitch=math.nan)


def in_another_frame(pose):
    return pose._replace(x=5 - pose.y, y=pose.x, heading=pose.heading + math.pi / 2)


def running(walking, *arguments, **options):
    walker = MadeUpWalker(walking, *arguments, **options)
    walker.supervisor.run(walking.robot.reference, expected_speed=0.25)
    return walker


def on_trial(walking, *arguments, **options):
    walker = MadeUpWalker(walking, *arguments, **options)
    trial = TrialRun(walking.robot.reference, 5.0, is_steered=True, early_end=EarlyEnd(0.19, 0.3))
    walker.supervisor.try_out(trial)
    return walker, trial


@pytest.mark.parametrize("interval", [0, 0.5])
def test_with_no_position_it_holds_its_heading_and_learns_no_speed(walking, interval):
    walker = running(walking, no_position, pull=0.1, interval=interval)
    assert walker.walk(25) == pytest.approx([0.22, 0, 0], abs=0.005)
    assert abs(walker.heading) < 0.01
    assert (walker.steering.pace, walker.steering.top_velocity.forward) == (None, 0.25)


@pytest.mark.parametrize("interval", [0, 0.5])
def test_with_no_position_only_the_turn_of_a_command_has_feedback(walking, interval):
    walker = running(walking, no_position, speed=0.2, interval=interval)
    made = walker.walk(25, Velocity(0.1, 0.05, 0.2))
    assert made[:2] == pytest.approx(0.2 / 0.25 * np.array([0.1, 0.05]))
    assert made[2] == pytest.approx(0.2, abs=0.005)


@pytest.mark.parametrize(
    ("before", "after"), [(no_position, in_another_frame), (in_another_frame, no_position)]
)
def test_the_course_starts_anew_when_the_position_comes_or_goes(walking, before, after):
    walker = running(walking, before)
    walker.walk(15)
    heading, walker.sense = walker.heading, after
    for _ in range(10):
        walker.walk(1)
        assert walker.heading == pytest.approx(heading, abs=0.02)


def test_a_position_that_comes_late_is_used(walking):
    walker = running(walking, no_position, speed=0.18)
    walker.walk(10, Velocity(0.1))
    walker.sense = in_another_frame
    assert walker.walk(15, Velocity(0.1)) == pytest.approx([0.1, 0, 0], abs=0.005)


def test_a_trial_with_no_position_is_not_cut_short_as_slow(walking):
    walker, trial = on_trial(walking, no_position)
    walker.walk(8)
    assert trial.end - trial.start == pytest.approx(5)
    assert trial.pace == 0
    assert trial.heading_error < 0.1


def test_a_trials_pace_counts_only_the_time_with_a_position(walking):
    walker, trial = on_trial(walking, no_position)
    walker.walk(2.9)
    walker.sense = in_another_frame
    walker.walk(5)
    assert (trial.end - trial.start, trial.pace) == pytest.approx((5, 0.22), rel=0.02)


def test_with_no_tilt_there_is_no_reflex_and_a_trials_tilt_is_zero(walking):
    walker, trial = on_trial(walking, no_tilt)
    walker.tilt = 0.9
    walker.walk(8)
    assert (trial.is_over, trial.tipped, trial.tilt, trial.pace > 0) == (True, False, 0, True)


@pytest.mark.parametrize(("tilt", "fault"), [(0.4, None), (0.7, Reason.TIPPING)])
def test_a_tilt_that_comes_late_turns_the_reflex_on_and_is_no_jump_from_zero(walking, tilt, fault):
    walker = running(walking, no_tilt)
    walker.tilt = tilt
    walker.walk(3)
    walker.sense = lambda pose: pose
    walker.walk(0.2)
    assert (walker.supervisor.fault and walker.supervisor.fault.reason) == fault


def test_two_poses_a_second_hold_a_line_and_follow_a_curve(walking):
    walker = running(walking, pull=0.1, interval=0.5)
    walker.walk(25)
    assert abs(walker.place.imag) < 0.05
    assert walker.walk(25, Velocity(0.15, 0, 0.4)) == pytest.approx([0.15, 0, 0.4], abs=0.005)


def test_two_poses_a_second_steer_a_quick_gait_without_weaving(walking, monkeypatch):
    monkeypatch.setattr(walking.strides, "period", 0.25)
    walker = running(walking, interval=0.5)
    walker.walk(30)
    for _ in range(10):
        walker.walk(0.3)
        assert abs(walker.heading) < 0.02


def test_an_old_pose_does_not_make_a_trial_look_slow(walking):
    walker, trial = on_trial(walking, interval=0.5)
    walker.walk(8)
    assert (trial.end - trial.start, trial.pace) == pytest.approx((5, 0.22), rel=0.05)
