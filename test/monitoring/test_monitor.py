"""The monitor's rules, without ROS."""

from pathlib import Path

from ite_ros.control.status import ControllerStatus
from ite_ros.monitoring.monitor import Sample
from ite_ros.tasks import load_task


def tell(monitor, start, values):
    samples = (Sample(start + n, start + n + 1, value) for n, value in enumerate(values))
    return [monitor.tell_performance(sample) for sample in samples]


def test_only_a_running_gait_is_judged_and_a_drop_is_said_once(walking):
    monitor = walking.monitor(0.7, 5)
    monitor.tell_status(ControllerStatus("running", 0.0))
    assert not any(tell(monitor, 0, [0.0, *[0.25] * 5]))
    monitor.tell_status(ControllerStatus("trial", 6.0))
    assert not any(tell(monitor, 7, [0.0] * 5))
    monitor.tell_status(ControllerStatus("running", 12.0))
    *quiet, first, second = tell(monitor, 13, [0.1] * 4)
    assert quiet == [None, None]
    assert (first.time, first.old_performance, first.is_mishap) == (15, 0.1, False)
    assert ("dropped" in first.words, second.words, monitor.drops) == (True, "", 1)


def test_a_suspicion_counts_only_against_a_running_gait(walking):
    monitor = walking.monitor(0.7, 5)
    monitor.tell_status(ControllerStatus("trial", 6.0))
    assert monitor.tell_suspicion(7.0, "a leg") is None
    monitor.tell_status(ControllerStatus("running", 8.0, is_leased=True))
    assert monitor.tell_suspicion(9.0, "a leg") is None
    monitor.tell_status(ControllerStatus("running", 12.0))
    assert monitor.tell_suspicion(11.5, "a leg") == (12.0, "a leg", 0.0, False, True)


def test_a_gait_that_lags_behind_each_new_command_has_not_dropped(walking):
    def drops(commands):
        detector = walking.following_detector(0.7, 5)
        return any(detector.tell((speed, 0, 0), (0, 0, 0)) for speed in commands)

    assert not drops([0.2, -0.2] * 4)
    assert drops([0.2, 0.19, 0.2])


def test_the_nearest_pose_to_a_target_out_of_reach_starts_no_search_until_it_gets_worse():
    task = load_task(str(Path(__file__).parents[2] / "examples" / "desk_arm" / "desk_arm.yaml"))

    def alarms(values):
        monitor = task.monitor(0.7, 5)
        monitor.tell_status(ControllerStatus("running", 0.0, None, (0.2,) * 5, -0.05))
        return any(tell(monitor, 1, values))

    assert not alarms([-0.062, -0.058, -0.066, -0.07] * 10)
    assert alarms([-0.05] * 5 + [-0.062] * 3)
    assert alarms([task.worthless] * 3)


def test_an_arm_is_not_judged_while_its_owners_program_moves_it(reaching):
    monitor = reaching.monitor(0.7, 5)
    monitor.tell_status(ControllerStatus("standby", 0.0))
    assert not any(tell(monitor, 1, [-0.3] * 9))


def test_an_arm_says_how_far_its_tip_misses_or_that_it_is_hidden(reaching):
    for value, words in [
        (-0.0562, "the tip misses by 56 mm; the tolerance is 50 mm"),
        (reaching.worthless, "the tip is not seen"),
    ]:
        monitor = reaching.monitor(0.7, 1)
        monitor.tell_status(ControllerStatus("running", 0.0))
        assert tell(monitor, 1, [value])[0].words == words
