import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ite_ros.control.player import BehaviourPlayer
from ite_ros.control.sequencer import Sequencer
from ite_ros.control.settings import MotionSettings
from ite_ros.control.trial_run import TrialRun
from ite_ros.robots import load_robot

levels = st.integers(0, 20)
TICKS = np.arange(1, 300) * 0.03


def signal(amplitude, phase, duty, sample):
    """The definition, in whole hundredths so that no rounding can enter."""
    taps = {k: math.exp(-(k**2) / 18) for k in range(-10, 11)}
    high = sum(w * (1 if (sample + phase + k) % 100 < duty else -1) for k, w in taps.items())
    return amplitude / 100 * high / sum(taps.values())


def test_the_signal_has_the_known_values(hexapod):
    times = np.array([0, 1, 2, 5, 10, 50]) / 100
    coxa = hexapod.controller.targets(np.tile([1, 0, 0.5], (1, 12)), times)[:, 0, 0]
    known = [0.13304, 0.38474, 0.59780, 0.93492, 1, -0.13304]
    assert coxa / (-np.pi / 8) == pytest.approx(known, abs=1e-5)


@given(st.lists(levels, min_size=36, max_size=36), st.integers(0, 10**6))
def test_joint_angles_follow_the_definition(hexapod, gait, sample):
    expected = []
    for leg in np.reshape(gait, (6, 2, 3)) * 5:
        swing, lift = (signal(*parameters, sample) for parameters in leg)
        expected += [-swing * np.pi / 8, lift * np.pi / 4, -lift * np.pi / 4]
    angles = hexapod.controller.targets(np.array([gait]) / 20, np.array([sample / 100]))
    assert angles.ravel() == pytest.approx(expected, abs=1e-5)


@given(st.integers(0, 999), st.sampled_from([0.0, 0.5]))
def test_no_change_of_gait_or_late_step_exceeds_a_speed_limit(hexapod, seed, blend):
    rng = np.random.default_rng(seed)
    now, before = 0.0, rng.uniform(-1.5, 1.5, 18)
    player = BehaviourPlayer(hexapod, before, now)
    before = player.step(now)
    for step in range(100):
        if step % 20 == 0:
            player.play(rng.random(36) if step != 40 else None, now, blend)
        late = rng.choice([0.001, 0.03, 0.5])
        now += late
        after = player.step(now)
        assert abs(after - before).max() <= 5.76 * min(late, 0.03) + 1e-9
        before = after


def test_targets_stay_within_the_position_limits(edited_hexapod):
    robot = load_robot(edited_hexapod(urdf=("1.5708", "0.2")))
    player = BehaviourPlayer(robot, robot.neutral, 0.0)
    player.play(np.tile([1, 0, 0.5], 12), 0.0)
    assert np.max(np.abs([player.step(now) for now in TICKS])) == pytest.approx(0.2)


def test_a_stall_does_not_shift_the_phase(hexapod):
    def last_targets(times):
        player = BehaviourPlayer(hexapod, hexapod.neutral, 0.0)
        player.play(hexapod.reference, 0.0)
        return [player.step(now) for now in times][-1]

    assert last_targets(np.delete(TICKS, range(50, 67))) == pytest.approx(last_targets(TICKS))


def test_a_blend_is_gentler_than_the_speed_limit(hexapod):
    player = BehaviourPlayer(hexapod, np.ones(18), 0.0)
    angles = np.array([player.step(now)[0] for now in TICKS[:20]])
    assert abs(np.diff(angles)).max() < 0.6 * 5.76 * 0.03
    assert angles[-1] == 0


def test_a_trial_stands_then_plays_for_its_duration_then_stands(hexapod):
    sequencer = Sequencer(hexapod, np.full(18, 0.01), 0.0, MotionSettings())
    sequencer.try_out(trial := TrialRun(hexapod.reference, 5.0), 0.0)
    moved = np.array([abs(sequencer.step(now)).max() > 1e-9 for now in TICKS])
    assert (trial.start, trial.end) == pytest.approx((1.02, 6.02))
    assert not moved[(TICKS > 0.55) & (TICKS < 1)].any()
    assert moved[(TICKS > 1.05) & (TICKS < 6)].all()
    assert not moved[TICKS > 6.6].any()
    assert sequencer.mode == "standing"


@pytest.mark.parametrize(("jump", "reason"), [(-1, "jumped back"), (1, "stalled")])
def test_a_jump_of_the_clock_fails_the_trial(hexapod, jump, reason):
    sequencer = Sequencer(hexapod, hexapod.neutral, 0.0, MotionSettings())
    sequencer.try_out(trial := TrialRun(hexapod.reference, 5.0), 0.0)
    for now in [*TICKS[:100], TICKS[100] + jump]:
        sequencer.step(now)
    assert reason in trial.failure.message
    assert (trial.end, sequencer.mode) == (None, "standing")


@pytest.mark.parametrize("is_trial", [False, True])
def test_nothing_starts_until_a_slow_ramp_has_reached_the_neutral_pose(hexapod, is_trial):
    sequencer = Sequencer(hexapod, np.full(18, 1.2), 0.0, MotionSettings(ramp_speed=0.4))
    if is_trial:
        sequencer.try_out(TrialRun(hexapod.reference, 5.0), 0.0)
    else:
        sequencer.run(hexapod.reference, 0.0)
    angles = np.array([sequencer.step(now)[0] for now in TICKS])
    assert abs(np.diff(angles[TICKS < 2.9])).max() == pytest.approx(0.4 * 0.03)
    assert (angles[(TICKS > 3.1) & (TICKS < 3.9)] == 0).all()
    assert abs(angles[TICKS < 4.3][-5:]).max() > 0.1


def test_a_held_robot_stays_as_it_is_until_asked_to_move(hexapod):
    sequencer = Sequencer(hexapod, np.full(18, 0.7), 0.0, MotionSettings())
    sequencer.hold()
    sequencer.set_fallen(True, 0.0)
    sequencer.set_fallen(False, 0.0)
    assert {angle for now in TICKS[:50] for angle in sequencer.step(now)} == {0.7}
    sequencer.run(hexapod.reference, TICKS[50])
    angles = [sequencer.step(now)[0] for now in TICKS[50:60]]
    assert np.diff(angles).min() == pytest.approx(-0.5 * 0.03)


@given(st.integers(0, 999))
def test_a_mirrored_gait_puts_the_feet_at_the_mirrored_places(hexapod, seed):
    gait = np.random.default_rng(seed).integers(0, 21, (1, 36)) / 20
    mirrored, time = hexapod.variation.mirrored(gait), np.array([seed / 100])
    own, other = (
        hexapod.link_poses(hexapod.controller.targets(each, time)[0, :, 0])
        for each in (gait, mirrored)
    )
    for leg, partner in zip(hexapod.legs, hexapod.legs[::-1], strict=True):
        assert own[leg.foot][:3, 3] * [1, -1, 1] == pytest.approx(
            other[partner.foot][:3, 3], abs=1e-6
        )
