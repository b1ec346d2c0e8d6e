"""Each fault ends with the robot at rest, a message, and no false trial."""

import dataclasses

import pytest
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool

from ite_ros.action import RunTrial
from ite_ros.nodes.common.base import ERROR, LATCHED, SENSOR_DATA
from ite_ros.srv import SetBehaviour


def into_a_trial(graph, **goal):
    handle = graph.adapt(**goal)
    graph.wait_for_mode("trial")
    graph.pass_time(2)
    return handle


def test_the_emergency_stop_latches_until_it_is_reset_and_the_reset_moves_nothing(make_idle_graph):
    graph = make_idle_graph()
    targets = graph.listen(JointState, "joint_targets", 1000)
    goal = into_a_trial(graph)
    assert graph.trigger("emergency_stop").success
    result = graph.outcome(goal).result
    assert (result.stop_reason, list(result.trials)) == ("cancelled", [])
    assert "emergency stop" in result.message
    graph.publish("emergency_stop", Bool(data=False))
    graph.trigger("controller/stand")
    trial = graph.send_goal(RunTrial, "controller/run_trial", parameters=[0.5] * 36)
    for refusal in (
        graph.trigger("controller/start"),
        graph.call(SetBehaviour, "controller/set_behaviour"),
        graph.outcome(trial).result,
        graph.outcome(graph.adapt()).result,
    ):
        assert "emergency stop" in refusal.message
    targets.clear()
    graph.check_it_stays("stopped")
    assert not targets
    assert graph.wait_for_health("controller", "emergency stop").level == ERROR

    graph.trigger("emergency_stop/reset")
    # The pose is wherever the stop fell in the stride, and the body may settle or slide in it.
    graph.wait_for_mode("standing")
    graph.pass_time(4)
    assert graph.controller.mode == "standing"
    assert all(each.position == targets[0].position for each in targets)
    assert max(map(abs, targets[-1].position)) > 0.1
    assert graph.trigger("controller/start").success
    graph.pass_time(5)
    assert graph.true_speed(2) > 0.15


@pytest.mark.parametrize("qos", [10, SENSOR_DATA, LATCHED], ids=["plain", "best effort", "latched"])
def test_any_publisher_can_stop_the_robot(make_graph, qos):
    graph = make_graph(backend="external")
    if qos is LATCHED:
        graph.publish("emergency_stop", Bool(data=True), qos, subscribers=0)
    graph.add("controller")
    if qos is not LATCHED:
        graph.probe.create_timer(
            0.05, lambda: graph.publish("emergency_stop", Bool(data=True), qos, 0)
        )
    graph.wait_for_mode("stopped")


def test_heat_pauses_the_trials_and_the_broken_one_is_run_again(make_idle_graph):
    graph = make_idle_graph()
    graph.damage("remove:rm")
    goal = into_a_trial(graph, max_trials=1)
    graph.publish("overheated", Bool(data=True), LATCHED)
    graph.check_it_stays("cooling")
    graph.wait(lambda: graph.adaptation.message == "waiting for a servo to cool")
    assert "overheated" in graph.trigger("controller/start").message
    assert graph.journalled() == [[]]
    graph.publish("overheated", Bool(data=False))
    graph.wait_for_mode("trial")
    assert [trial.number for trial in graph.outcome(goal).result.trials] == [1]


def test_leaving_the_radius_stops_the_trial_and_waits_for_the_operator(make_idle_graph):
    graph = make_idle_graph(radius="0.5")
    graph.adapt()
    graph.wait(lambda: "left the radius of 0.5 m" in graph.adaptation.message)
    graph.check_it_stays("standing")
    assert (graph.adaptation.question, graph.journalled()) == ("go_on", [[]])
    start = graph.truth.latest.x
    assert 0.3 < start < 1
    graph.trigger("adaptation/resume")
    graph.wait(lambda: graph.truth.latest.x > start + 0.25)


def test_the_radius_does_not_limit_an_ordinary_walk(make_graph):
    graph = make_graph(real_time_factor="10", radius="0.2")
    for name in ("sim_robot", "controller", "odometry_tracker"):
        graph.add(name)
    graph.follow_truth()
    graph.wait_for_mode("running")
    graph.wait(lambda: graph.truth.latest.x > 0.6 or graph.controller.mode != "running")
    assert graph.controller.mode == "running"


@pytest.fixture
def relayed(make_graph):
    """The tracker hears the odometry through `graph.spoil`, which may change or drop it."""
    graph = make_graph(real_time_factor="10", autostart="false")
    spec = graph.specs["odometry_tracker"]
    graph.specs[spec.name] = dataclasses.replace(
        spec, remappings=[("odom", "relayed"), *spec.remappings]
    )
    spec.parameters.update(timeout=0.2, require_odometry=True)
    graph.spoil, relay = (
        lambda odometry: odometry,
        graph.probe.create_publisher(Odometry, "relayed", 50),
    )
    graph.probe.create_subscription(
        Odometry, "odom", lambda heard: (out := graph.spoil(heard)) and relay.publish(out), 50
    )
    for name in graph.specs:
        graph.add(name)
    graph.follow_truth()
    graph.wait(lambda: graph.adaptation.state == "idle")
    return graph


def shifted(odometry):
    odometry.pose.pose.position.x += 0.4
    return odometry


def frozen(odometry):
    return Odometry(header=odometry.header)


@pytest.mark.parametrize(("spoil", "words"), [(shifted, "jumped by 0.4"), (lambda _: None, "odom")])
def test_odometry_that_jumps_or_stops_scores_nothing(relayed, spoil, words):
    goal = into_a_trial(relayed)
    relayed.spoil = spoil
    result = relayed.outcome(goal).result
    assert (result.stop_reason, relayed.journalled()) == ("error", [[]])
    assert words in result.message
    relayed.check_it_stays("standing")


def test_a_real_robot_does_not_walk_with_no_odometry_at_all(make_graph):
    graph = make_graph(real_time_factor="5", odom_topic="misspelt")
    spec = graph.specs["sim_robot"]
    graph.specs[spec.name] = dataclasses.replace(spec, remappings=[("/clock", "clock")])
    graph.add("odometry_tracker", require_odometry=True)
    for name in ("sim_robot", "controller"):
        graph.add(name)
    graph.wait(lambda: "there is no odometry on" in graph.controller.message)
    assert graph.controller.mode == "standing"


def test_odometry_that_repeats_one_pose_is_no_standstill(relayed):
    relayed.spoil = frozen
    relayed.pass_time(1)
    assert "lost track" in relayed.outcome(relayed.adapt()).result.message
    relayed.trigger("controller/start")
    relayed.wait(lambda: "lost track" in relayed.controller.message)
    assert relayed.journalled() == [[]]


def test_a_paused_and_then_a_rewound_clock_each_stop_the_robot(make_idle_graph):
    graph = make_idle_graph({"controller": {"peer_timeout": 1.5}}, real_time_factor="4")
    goal = into_a_trial(graph)
    graph.executor.remove_node(graph.nodes["sim_robot"])
    result = graph.outcome(goal).result
    assert (result.stop_reason, result.message) == ("error", "the clock is paused")
    graph.executor.add_node(graph.nodes["sim_robot"])
    graph.wait(lambda: graph.health["controller"].message.startswith("standing"))
    graph.pass_time(2)

    goal = into_a_trial(graph)
    graph.nodes["sim_robot"]._world.time = graph.nodes["sim_robot"]._published_time = 0.5
    result = graph.outcome(goal).result
    assert (result.stop_reason, graph.journalled()) == ("error", [[], []])
    assert "jumped back" in result.message
    graph.check_it_stays("standing")


def test_a_robot_whose_monitor_dies_stops_once(make_idle_graph):
    graph = make_idle_graph({"controller": {"peer_timeout": 1.5}}, autostart="true")
    graph.wait_for_health("performance_monitor", "armed")
    graph.remove("performance_monitor")
    graph.wait_for_health("controller", "standing: lost the node performance_monitor")
    graph.trigger("controller/start")
    graph.pass_time(25)
    assert graph.controller.mode == "running"


def change(graph, node, transition):
    request = Transition(label=transition)
    assert graph.call(ChangeState, f"{node}/change_state", transition=request).success


def test_a_manager_can_run_the_lifecycle(make_graph):
    graph = make_graph(real_time_factor="10", autoactivate="false")
    targets = graph.listen(JointState, "joint_targets", 1000)
    for name in graph.specs:
        graph.add(name, **({"timeout": 0.5} if name == "performance_monitor" else {}))
    graph.follow_truth()
    managed = ("adaptation", "performance_monitor", "controller")
    for node in managed:
        assert graph.call(GetState, f"{node}/get_state").current_state.label == "unconfigured"
        change(graph, node, "configure")
    assert "inactive" in graph.trigger("controller/start").message
    assert not graph.adapt().accepted
    assert not targets
    for node in managed:
        change(graph, node, "activate")
    graph.wait(lambda: graph.adaptation.state == "idle")

    goal = into_a_trial(graph)
    change(graph, "adaptation", "deactivate")
    assert graph.outcome(goal).result.message == "the node was deactivated"
    graph.wait_for_mode("standing")
    graph.trigger("controller/start")
    graph.wait_for_health("performance_monitor", "armed")
    graph.damage("remove:rm")
    graph.wait(lambda: "takes no goal" in graph.controller.message)

    graph.trigger("controller/start")
    change(graph, "controller", "deactivate")
    graph.check_it_stays("waiting")
    change(graph, "controller", "activate")
    graph.check_it_stays("standing")
    change(graph, "controller", "shutdown")
    graph.wait_for_mode("waiting")
