"""Sensors that glitch, die, lie or contradict each other."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ite_ros.errors import InputError
from ite_ros.estimation.readings import ImuReading
from ite_ros.estimation.state import Knowledge
from ite_ros.quaternions import NO_TURN, of_turn, product
from tools.formula_body import Body, Run, changed

BODY = Body()
RAW, ORIENTED, LASER = BODY.imu(8), BODY.imu(8, has_orientation=True), BODY.odometry(8)
MOCAP = BODY.odometry(8, 33, 0, is_planar=False)
UPSIDE_DOWN = (math.pi, 0, 0)


def shifted(x, turn=0.0):
    return lambda each: each._replace(
        position=(each.position[0] + x, *each.position[1:]),
        orientation=product(of_turn(0, 0, turn), each.orientation),
    )


def scaled(part, factors):
    return lambda each: each._replace(**{part: tuple(np.multiply(getattr(each, part), factors))})


@pytest.mark.parametrize(
    ("readings", "wild"),
    [
        (RAW, {"rates": (30.0, 0, 0), "acceleration": (150.0, 0, 0)}),
        (RAW, {"rates": (math.nan, 0, 0)}),
        (RAW, {"time": 1e9}),
        (ORIENTED, {"orientation": (0.6, 0, 0, 0.8)}),
    ],
)
@pytest.mark.parametrize("gap", [0, 0.3])
def test_one_wild_imu_sample_is_ignored_even_after_a_gap(readings, wild, gap):
    readings = changed(readings, lambda _: None, 4 - gap, 3.999)
    run = Run(changed(readings, lambda each: each._replace(**wild), 4, 4.005) + LASER)
    assert max(pose.tilt for pose in run.poses(1)) < 0.12
    assert (run.losses, run.halts, run.lacks) == ([], [], {})


@settings(max_examples=12)
@given(st.floats(0.05, 3), st.sampled_from([0, 0.3]), st.sampled_from([LASER, MOCAP]))
def test_one_wild_pose_is_no_jump(size, gap, poses):
    time = next(each.time for _, each in poses if each.time > 4)
    poses = changed(
        changed(poses, lambda _: None, time - gap, time), shifted(size), time, time + 0.01
    )
    run = Run(poses)
    assert BODY.errors(run.settled())[0].max() < 0.3
    assert (run.losses, run.halts) == ([], [])


@settings(max_examples=12)
@given(st.floats(0.2, 100), st.booleans())
def test_no_travel_is_measured_across_a_jump(size, is_turn):
    run = Run(changed(MOCAP, shifted(0, 0.7) if is_turn else shifted(size), start=3))
    [halt] = run.halts
    assert "odometry jumped" in halt
    with pytest.raises(InputError, match="odometry covers"):
        run.tracker.travel(2, 4)
    assert run.tracker.travel(4, 5).seconds == 1


@pytest.mark.parametrize("readings", [RAW, ORIENTED])
def test_a_wild_first_sample_is_ignored_too(readings):
    wild = {
        "acceleration": (900.0, 0, 0),
        "orientation": readings[0][1].orientation and (1, 0, 0, 0),
    }
    run = Run(changed(readings, lambda each: each._replace(**wild), end=0.015) + MOCAP)
    assert (run.lacks, max(pose.tilt for pose in run.poses(1)) < 0.12) == ({}, True)


def test_one_wild_tilt_does_not_make_planar_odometry_pass_for_3d():
    poses = changed(LASER, lambda each: each._replace(orientation=(0.7, 0, 0, 0.7)), 4, 4.1)
    run = Run(poses)
    assert ("tilt" in run.lacks, any(report.is_fallen for report in run.reports)) == (True, False)


def test_an_imu_that_has_never_changed_is_not_used():
    run = Run(changed(ORIENTED, lambda each: ORIENTED[0][1]._replace(time=each.time)) + MOCAP)
    assert ("not using" in run.lacks["imu"], run.losses) == (True, [])
    assert BODY.errors(run.poses(3))[2].max() < 0.03


def test_the_heading_stays_in_the_odometrys_frame_through_a_gap_of_the_imu():
    def turned(each):
        return each._replace(orientation=product(of_turn(0, 0, 2), each.orientation))

    run = Run(changed(RAW, lambda _: None, 4, 4.3) + changed(LASER, turned))
    poses = [pose._replace(heading=pose.heading - 2) for pose in run.poses(0.6)]
    assert BODY.errors(poses)[1].max() < 0.1


def test_sliding_ever_faster_is_no_jump():
    poses = changed(MOCAP, lambda each: each._replace(position=(-2 * each.time**2, 0, 0)))
    assert not Run(poses).halts


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda _: None, "lost the odometry"),
        (lambda each: each._replace(time=each.time - 2), "2 s behind the nodes' clock"),
        (lambda each: each._replace(time=each.time + 40), "40 s ahead of"),
        (lambda each: each._replace(position=(math.nan, 0, 0)), "NaN"),
        (lambda each: each._replace(orientation=(0, 0, 0, 0), variance=9999.0), "lost track"),
        (lambda each: each._replace(variance=19998.0), "lost track"),
        (lambda each: each._replace(variance=0.1 * (each.time - 3.9)), "keeps growing"),
        (lambda each: each._replace(velocity_variance=0.05 * (each.time - 3.9)), "keeps growing"),
    ],
)
def test_a_position_that_stops_or_gives_up_is_lost(change, words):
    run = Run(RAW + changed(LASER, change, start=4))
    assert 4.3 < run.losses[0][0] < 5.6
    assert words in run.losses[-1][1]
    assert words in run.reports[-1].fault or "behind" in words


@pytest.mark.parametrize("variance", [lambda t: 0.1 * t, lambda t: 1e6, lambda t: 0.1 * (t % 2.5)])
def test_a_covariance_that_has_always_grown_or_been_huge_is_no_loss(variance):
    poses = changed(MOCAP, lambda each: each._replace(variance=variance(each.time)))
    assert not Run(changed(poses, shifted(1))).losses


@pytest.mark.parametrize(
    "change", [lambda _: None, lambda each: RAW[399][1]._replace(time=each.time)]
)
def test_an_imu_that_falls_silent_or_repeats_itself_is_lost(change):
    run = Run(changed(RAW, change, start=4) + LASER)
    assert 4.5 < run.losses[0][0] < 5.7
    assert "lost the IMU" in run.losses[0][1]


def test_a_backlog_at_the_start_is_no_loss_but_another_clock_is():
    assert not Run([(max(now, 3.0), each) for now, each in RAW + MOCAP]).losses
    elsewhere = Run(changed(RAW, lambda each: each._replace(time=each.time + 40)) + LASER)
    assert (elsewhere.losses, "40 s ahead" in elsewhere.lacks["imu"]) == ([], True)
    late = Run([(now + 40, each) for now, each in LASER])
    assert "40 s behind" in late.losses[0][1]


@pytest.mark.parametrize("has_orientation", [False, True])
@pytest.mark.parametrize("mount", [UPSIDE_DOWN, (0.5, 0.45, 1.5)])
def test_an_imu_whose_mount_nobody_gave_still_sees_a_fall(mount, has_orientation):
    falling = Body(roll=lambda times: 1.55 * (1 + np.tanh(3 * (times - 4))))
    run = Run(falling.imu(6, mount, has_orientation, bias=0.02) + falling.odometry(6))
    fell_at = next(report.body.pose.time for report in run.reports if report.is_fallen)
    assert fell_at == pytest.approx(3.89, abs=0.05)
    assert (run.losses, list(run.lacks), math.isnan(run.state.pose.roll)) == ([], ["imu"], True)
    advice = [abs(float(x)) for x in run.lacks["imu"].split('"')[1].split()]
    assert advice == pytest.approx([*mount[:2], 0], abs=0.02)


def test_an_imu_that_a_pose_in_3d_contradicts_is_refused():
    by_pose = Run(BODY.imu(4, (0.5, 0, 0), True)[5:] + BODY.odometry(4, 33, 0, False), walks=False)
    assert "not using" in by_pose.lacks["imu"]
    assert BODY.errors(by_pose.poses(2))[2].max() < 0.03


def test_a_robot_that_starts_on_its_back_may_not_move_until_it_is_upright():
    body = Body(roll=lambda times: 1.55 * (1 - np.tanh(2 * (times - 3))))
    run = Run(body.imu(6) + body.odometry(6), imu_mount="0 0 0")
    assert "not upright" in run.losses[0][1]
    assert run.losses[0][0] < 0.6 < 3 < run.losses[-1][0] < 4
    assert run.state.tilt is Knowledge.MEASURED


@pytest.mark.parametrize("has_acceleration", [True, False])
@pytest.mark.parametrize("frozen", [NO_TURN, of_turn(0, 0, 1)])
def test_an_orientation_that_never_changes_gives_way_to_the_rates(frozen, has_acceleration):
    def freeze(each):
        return ImuReading(*each[:2], each.acceleration if has_acceleration else None, frozen)

    run = Run(changed(RAW, freeze) + LASER)
    assert BODY.errors(run.poses(2))[2].max() < 0.06
    assert np.ptp([pose.roll for pose in run.poses(2)]) > 0.13
    is_unset = has_acceleration and frozen == NO_TURN
    assert is_unset or "never changes" in run.lacks["imu"]


@pytest.mark.parametrize(
    ("change", "words"),
    [(scaled("acceleration", 1 / 9.81), "m/s"), (scaled("rates", 57.3), "rad/s")],
)
def test_wrong_units_are_named(change, words):
    assert words in Run(changed(BODY.imu(4, bias=0.02), change)).lacks["imu"]


def test_a_reversed_yaw_stops_the_robot_and_a_wrong_stamp_does_not():
    body = Body(turn=0.25)
    run = Run(changed(body.imu(6), scaled("rates", (1, 1, -1))) + body.odometry(6))
    assert "turn in opposite directions" in run.state.fault
    restamped = [(now, each._replace(time=now)) for now, each in body.odometry(6, latency=0.4)]
    assert not Run(body.imu(6) + restamped).losses


def test_a_reversed_roll_is_named_by_a_pose_or_by_gravity():
    mirrored = changed(ORIENTED, scaled("orientation", (-1, 1, 1, 1)))
    assert "its roll is the opposite" in Run(mirrored + MOCAP).lacks["imu"]
    tilted = Body(roll=lambda times: 0.2 * (1 + np.tanh(8 * (times - 3))), start=99)
    assert "imu" not in Run(tilted.imu(5), walks=False).lacks
    reversed_roll = changed(tilted.imu(5), scaled("rates", (-1, 1, 1)))
    assert "sign of the roll" in Run(reversed_roll, walks=False).lacks["imu"]


@pytest.mark.parametrize(
    ("place", "words"),
    [(lambda t: (0.2 * t, 0, 0), "none of a gait's sway"), (lambda t: (0, 0, 0), "stands still")],
)
def test_odometry_that_integrates_the_commands_is_named(place, words):
    poses = changed(LASER, lambda each: each._replace(position=place(each.time)))
    assert words in Run(RAW + poses).lacks["slip"]


def test_odometry_that_misses_the_bodys_turns_is_named():
    body = Body(turn=0.25)
    poses = changed(body.odometry(8), lambda each: each._replace(orientation=NO_TURN))
    assert "misses turns" in Run(body.imu(8) + poses).lacks["slip"]


def test_odometry_of_the_legs_is_named_when_the_body_rests_on_a_stand():
    on_a_stand = Body(start=99).imu(8)
    assert "IMU is at rest" in Run(on_a_stand + LASER).lacks["slip"]


def test_odometry_is_trusted_under_a_gait_that_is_too_smooth_to_tilt_the_body():
    def yawing(reading):
        rate = 0.06 * math.sin(15 * reading.time) * (reading.time > 1)
        return reading._replace(rates=(0.001, 0, rate))

    smooth = changed(Body(start=99).imu(8), yawing)
    assert "slip" not in Run(smooth + LASER).lacks
