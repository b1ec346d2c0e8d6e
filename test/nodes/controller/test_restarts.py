"""What outlasts the death of a node, and what must not."""

import signal

import numpy as np
import pytest
from sensor_msgs.msg import JointState

from ite_ros.errors import InputError
from ite_ros.srv import Lease, SetBehaviour
from ite_ros.tasks import load_task

GAIT = [0.25] * 36


def test_a_killed_adaptation_goes_on_when_asked_and_repeats_no_trial(make_graph):
    graph = make_graph(real_time_factor="8", autostart="false", remember="true", method="mboa")
    for name in graph.specs:
        (graph.spawn if name == "adaptation" else graph.add)(name)
    graph.follow_truth()
    graph.wait(lambda: graph.adaptation.state == "idle")
    graph.damage("remove:rm")
    graph.damage("remove:lm")
    graph.adapt(max_trials=3)
    graph.wait(lambda: graph.adaptation.trials and graph.controller.mode == "trial")
    graph.kill("adaptation")
    graph.check_it_stays("standing")
    [before] = graph.journalled()

    graph.add("adaptation")
    graph.wait_for_health("adaptation", "was interrupted")
    assert not graph.trigger("adaptation/resume").success
    graph.check_it_stays("standing")
    feedback = []
    result = graph.outcome(graph.adapt(feedback.append, resume=True)).result
    [after] = graph.journalled()
    assert after[: len(before)] == before
    assert [trial.measured for trial in result.trials] == [trial.measured for trial in after]
    assert all(each.feedback.trial.number > len(before) for each in feedback)
    assert len(after) == 3
    # The third gait is good, and noise decides whether it is good enough.
    assert result.stop_reason in ("max_trials", "converged")
    assert "no unfinished adaptation" in graph.outcome(graph.adapt(resume=True)).result.message
    assert graph.controller.mode == "running"


def test_after_a_reboot_amid_trials_nothing_starts_by_itself_and_the_belief_is_kept(
    make_idle_graph,
):
    graph = make_idle_graph(remember="true", autostart="true", method="auto")
    fit = graph.wait(lambda: graph.adaptation.model_fit)
    robot = graph.nodes["adaptation"]._task.robot
    robot.adaptation = robot.adaptation.overridden(good_enough=9)
    graph.damage("remove:rm")
    graph.damage("remove:lm")
    graph.adapt(max_trials=2)
    graph.wait(lambda: graph.adaptation.trials and graph.controller.mode == "trial")
    belief = graph.adaptation.belief
    graph.remove("adaptation", "controller", "performance_monitor")
    for name in ("controller", "adaptation", "performance_monitor"):
        graph.add(name)
    graph.nodes["adaptation"]._task.robot.adaptation = robot.adaptation
    graph.wait_for_health("adaptation", "was interrupted")
    graph.check_it_stays("standing")
    assert graph.adaptation.model_fit == fit
    goal = graph.adapt()
    graph.wait(lambda: graph.adaptation.trials)
    assert graph.adaptation.belief == belief != ""
    graph.outcome(goal)
    assert [len(trials) for trials in graph.journalled()] == [2]


def test_the_gait_and_the_stop_outlast_a_restart_until_a_repair(make_idle_graph, hexapod):
    graph = make_idle_graph(remember="true")

    def restart():
        old = graph.controller.instance
        graph.remove("controller")
        graph.add("controller")
        graph.wait(lambda: graph.controller.instance != old)

    graph.call(SetBehaviour, "controller/set_behaviour", parameters=GAIT, expected_performance=0.3)
    graph.trigger("emergency_stop")
    restart()
    assert graph.controller.mode == "stopped"
    graph.trigger("emergency_stop/reset")
    restart()
    graph.wait_for_mode("standing")
    assert (list(graph.controller.parameters), graph.controller.remembered) == (GAIT, True)
    assert graph.controller.expected_performance == 0
    assert graph.trigger("adaptation/forget").success
    restart()
    assert list(graph.controller.parameters) == hexapod.reference.tolist()


def test_a_quadruped_that_gave_up_comes_back_in_its_crouch(make_graph, fixtures):
    path = fixtures / "quadruped_v1.yaml"
    graph = make_graph(robot=str(path), backend="external", open_loop="true")
    graph.probe.create_subscription(JointState, "joint_targets", lambda _: None, 1)
    graph.add("controller")
    graph.wait_for_mode("standing")
    token = graph.call(Lease, "controller/lease", verb="acquire", owner="test").token
    graph.call(Lease, "controller/lease", verb="release", token=token, lie_down=True)
    graph.remove("controller")
    # A new subscription hears nothing of the old controller.
    targets = graph.listen(JointState, "joint_targets", 100)
    graph.add("controller")
    graph.wait(lambda: len(targets) > 10)
    assert abs(np.array([each.position for each in targets]) - load_task(path).crouch).max() < 1e-9


def test_a_robot_recovers_without_its_journal_which_is_written_later(make_idle_graph, tmp_path):
    (obstacle := tmp_path / "journals").touch()
    graph = make_idle_graph(method="mboa")
    graph.damage("remove:rm")
    result = graph.outcome(graph.adapt(max_trials=1)).result
    assert result.stop_reason in ("max_trials", "converged")
    graph.wait_for_mode("running")
    assert str(obstacle) in graph.wait_for_health("journal", "kept in memory").message
    obstacle.unlink()
    graph.wait_for_health("journal", "mended")
    [[trial, *_]] = graph.journalled()
    assert trial.measured == result.best.measured


def test_a_damaged_state_file_is_named_and_kept(make_graph):
    graph = make_graph(remember="true")
    path = graph.folder / "state" / graph.namespace[1:] / "hexapod.controller.json"
    path.parent.mkdir(parents=True)
    path.write_text('{"format_version": 1, "is_sto')
    with pytest.raises(InputError, match=r"controller\.json: not a state file; delete"):
        graph.add("controller")
    assert path.read_text().endswith("is_sto")


def test_a_controller_that_comes_back_at_once_still_ends_the_trial(make_graph):
    graph = make_graph(real_time_factor="2", autostart="false")
    for name in graph.specs:
        (graph.spawn if name == "controller" else graph.add)(name)
    graph.wait(lambda: graph.adaptation.state == "idle")
    goal = graph.adapt()
    graph.wait_for_mode("trial")
    graph.kill("controller")
    graph.add("controller")
    result = graph.outcome(goal).result
    assert (result.stop_reason, graph.journalled()) == ("error", [[]])


@pytest.mark.parametrize(("node", "number"), [("adaptation", "SIGINT"), ("controller", "SIGTERM")])
def test_a_signal_in_mid_trial_leaves_the_robot_at_rest_and_the_journal_whole(
    make_graph, node, number
):
    # The paper's search is sure to need a second trial.
    graph = make_graph(real_time_factor="5", autostart="false", method="mboa")
    for name in graph.specs:
        (graph.spawn if name == node else graph.add)(name)
    graph.follow_truth()
    targets = graph.listen(JointState, "joint_targets", 1000)
    graph.wait(lambda: graph.adaptation.state == "idle")
    graph.damage("remove:rm")
    result = graph.adapt().get_result_async()
    graph.wait(lambda: graph.adaptation.trials and graph.controller.mode == "trial")
    graph.pass_time(2)
    graph.processes[node].send_signal(signal.Signals[number])
    graph.wait(lambda: graph.processes[node].poll() is not None)
    assert graph.processes[node].returncode == 0
    assert "Traceback" not in graph.log(node)
    trials = graph.result_of(result).result.trials
    assert [len(each) for each in graph.journalled()] == [len(trials)]
    graph.pass_time(1)
    assert abs(graph.true_speed(2)) < 0.02
    assert max(map(abs, targets[-1].position)) < 0.02
