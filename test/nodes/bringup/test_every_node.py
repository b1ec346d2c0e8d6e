from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from ite_ros.nodes.common.base import OK, READY, Health


def set_parameter(graph, node, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return graph.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]


def test_thresholds_and_switches_are_set_while_the_robot_walks(make_idle_graph):
    graph = make_idle_graph(autostart="true", has_parameter_services=True)
    monitor = "performance_monitor"
    assert set_parameter(graph, monitor, "auto_adapt", False).successful
    graph.wait_for_health(monitor, "armed")
    assert not set_parameter(graph, monitor, "threshold", 7.0).successful
    assert not set_parameter(graph, monitor, "robot", "arm").successful

    assert set_parameter(graph, monitor, "threshold", 0.02).successful
    assert set_parameter(graph, monitor, "window", 3).successful
    graph.damage("weak:rm:0")
    graph.pass_time(5)
    drops = graph.nodes[monitor].health().values["drops"]
    assert set_parameter(graph, monitor, "threshold", 0.95).successful
    graph.wait_for_health(monitor, "has dropped")
    assert (drops, graph.adaptation.state) == (0, "idle")
    assert set_parameter(graph, monitor, "auto_adapt", True).successful
    graph.wait(lambda: graph.adaptation.state == "adapting")


def test_waiting_for_another_node_is_a_warning_only_once_the_start_is_over(make_graph, capfd):
    graph = make_graph()
    graph.add("controller")
    graph.wait_for_health("controller", "waiting for")
    assert "[WARN]" not in capfd.readouterr().err
    graph.end_start_up("controller")
    graph.nodes["controller"].report_health()
    assert "[WARN]" in capfd.readouterr().err


def test_a_node_that_never_had_to_wait_logs_ready_once(make_graph, capfd):
    graph = make_graph()
    graph.add("adaptation")
    node = graph.nodes["adaptation"]
    node.health = lambda: Health(OK, READY)
    node.report_health()
    node.report_health()
    assert capfd.readouterr().err.count("adaptation]: ready\n") == 1
