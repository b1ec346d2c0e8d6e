import subprocess

import pytest
from geometry_msgs.msg import PointStamped

from ite_ros.srv import Answer
from tools.graph_harness import executable


def next_question(graph, kind):
    graph.asked = getattr(graph, "asked", 0) + 1
    graph.wait(lambda: graph.adaptation.question_number == graph.asked)
    assert graph.adaptation.question == kind
    return graph.adaptation.message


def answer(graph, verdict, metres=0.0):
    return graph.call(Answer, "adaptation/answer", verdict=verdict, metres=metres)


def test_the_operator_allows_repeats_accepts_and_overrules(make_idle_graph):
    graph = make_idle_graph(operator="true")
    graph.damage("remove:rm")
    goal = graph.adapt(max_trials=2)
    assert "to run trial 1" in next_question(graph, "go_on")
    assert not answer(graph, "accept").success
    graph.check_it_stays("standing")

    graph.trigger("adaptation/resume")
    next_question(graph, "measurement")
    assert not graph.trigger("adaptation/resume").success
    assert answer(graph, "repeat").success
    assert "to run trial 1" in next_question(graph, "go_on")
    graph.trigger("adaptation/resume")
    proposal = next_question(graph, "measurement")
    assert "at most" in answer(graph, "distance", 85.0).message
    assert not answer(graph, "accept", 0.85).success
    assert answer(graph, "Accept").success

    next_question(graph, "go_on")
    graph.trigger("adaptation/resume")
    next_question(graph, "measurement")
    answer(graph, "distance", 1.9)
    assert "best behaviour" in next_question(graph, "go_on")
    graph.trigger("adaptation/resume")
    first, second = graph.outcome(goal).result.trials
    assert f"accept {first.measured:.3f} m/s" in proposal
    assert second.measured == pytest.approx(1.9 / 5)


def test_a_keyboard_and_a_tape_measure_are_enough(make_idle_graph):
    graph = make_idle_graph(operator="true", tracker="false")
    command = [*executable("operator_console"), "--ros-args", "-r", f"__ns:={graph.namespace}"]
    output = graph.folder / "console.log"
    with (
        output.open("w") as log,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=log, stderr=log, bufsize=0
        ) as console,
    ):

        def reply(prompt, times, keys):
            graph.wait(lambda: output.read_text().count(prompt) >= times)
            console.stdin.write(keys)

        goal = graph.adapt(max_trials=1)
        reply("Enter: go on", 1, b"\n\n\n")
        reply("A number: metres", 1, b"\n")
        reply("nothing was measured", 1, b"1,25 m\n")
        reply("Enter: go on", 2, b"\n")
        assert graph.outcome(goal).result.best.measured == 0.25
        console.stdin.write(b"s\n")
        graph.wait_for_mode("stopped")
    assert console.returncode == 0


def test_an_arm_keeps_its_pose_while_it_is_measured(make_graph):
    graph = make_graph(robot="arm", real_time_factor="10", operator="true", tracker="false")
    for name in graph.specs:
        graph.add(name)
    tips = graph.listen(PointStamped, "sim_robot/true_tip")
    graph.wait_for_mode("standing")
    graph.adapt(target=[0.3, 0.4])
    next_question(graph, "go_on")
    graph.trigger("adaptation/resume")
    next_question(graph, "measurement")
    tips.clear()
    graph.wait(lambda: len(tips) > 60)
    assert (tips[-1].point.x, tips[-1].point.y) == pytest.approx((0.3, 0.4), abs=0.02)


@pytest.mark.parametrize("operator", ["true", "false"])
def test_with_an_operator_a_walker_keeps_no_line_and_does_not_lie_down(make_graph, operator):
    graph = make_graph(real_time_factor="10", operator=operator, autostart="true")
    for name in ("sim_robot", "controller", "odometry_tracker", "adaptation"):
        graph.add(name)
    supervisor, runner = graph.nodes["controller"]._supervisor, graph.nodes["adaptation"]._runner
    graph.wait(lambda: graph.controller.mode == "running" and supervisor.sequencer.line)

    async def give_up():
        await runner.acquire("testing", keeps_line=True)
        return bool(supervisor.sequencer.line), await runner.lie_down()

    keeps_line, lies_down = graph.result_of(graph.executor.create_task(give_up()))
    assert keeps_line == lies_down == supervisor.is_lying_down == (operator == "false")
