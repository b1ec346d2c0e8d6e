"""Every node as a process of its own, started from its installed executable."""

import re
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from ite_ros.adaptation import read_journal
from ite_ros.nodes.bringup.isolation import private_domain
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.runner import SimulatedRunner
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.sustained import walk_on
from tools.graph_harness import executable


def unadapted_speed(task, damage):
    """The nodes change the gait too soon after a damage for its speed to be measured there."""
    with closing(BulletWalker(task.robot, [parse_damage(damage, task.robot)])) as world:
        runner = SimulatedRunner(Odometer(task, world, seed=0), steers=True)
        runner.start(task.robot.reference)
        return walk_on(runner, 5).sustained


def test_the_robot_recovers_and_notices_a_second_damage(make_graph, walking):
    graph = make_graph(real_time_factor="8", method="auto", sturdy_gait="false")
    for name in graph.specs:
        graph.spawn(name)
    graph.follow_truth()
    graph.wait(lambda: graph.adaptation.state == "idle")
    graph.wait_for_health("performance_monitor", "armed")
    before = graph.true_speed(5)
    assert not any(state.state == "adapting" for state in graph.heard["adaptation/state"])

    assert graph.damage("remove:lm").success
    graph.wait_for_mode("trial")
    assert graph.wait(lambda: graph.adaptation.stop_reason, 300) in ("converged", "max_trials")
    graph.wait_for_mode("running")
    best = int(re.search(r"with trial (\d+)", graph.adaptation.message)[1])
    assert graph.controller.parameters == graph.adaptation.trials[best - 1].parameters
    [journal] = (graph.folder / "journals").iterdir()
    assert [t.measured for t in read_journal(journal)] == [
        t.measured for t in graph.adaptation.trials
    ]

    graph.wait(lambda: graph.truth.latest.time > graph.status.since)
    start = graph.status.since
    graph.wait(lambda: graph.truth.latest.time > start + 10)
    recovered = graph.truth.forward_speed(start, start + 10)
    damaged = unadapted_speed(walking, "remove:lm")
    assert damaged < 0.7 * before
    assert recovered > max(1.3 * damaged, 0.8 * before)
    assert graph.controller.mode == "running"

    for leg in ("rf", "rm", "rr", "lr", "lf"):
        graph.damage(f"stuck:{leg}_coxa:0")
    graph.wait_for_mode("trial")
    assert len(list((graph.folder / "journals").iterdir())) == 2

    for index, process in enumerate(graph.processes.values()):
        process.send_signal((signal.SIGINT, signal.SIGTERM)[index % 2])
    for name, process in graph.processes.items():
        assert process.wait(60) == 0
        assert "Traceback" not in graph.log(name)


def test_the_death_of_a_peer_ends_the_trial_safely(make_graph):
    graph = make_graph(real_time_factor="2", autostart="false")
    for name in ("sim_robot", "map_server", "odometry_tracker"):
        graph.add(name)
    graph.spawn("controller")
    graph.spawn("adaptation", peer_timeout=3.0)
    graph.wait(lambda: graph.adaptation.state == "idle")

    goal = graph.adapt()
    graph.wait_for_mode("trial")
    graph.processes["controller"].kill()
    result = graph.outcome(goal).result
    assert (result.stop_reason, list(result.trials)) == ("error", [])
    assert "lost the controller" in result.message


@pytest.mark.parametrize(
    ("node", "parameter", "message"),
    [
        ("map_server", "map:=lost.npz", "lost.npz: no such file"),
        ("performance_monitor", "treshold:=0.5", "did you mean 'threshold'"),
        ("performance_monitor", "threshold:=7", "threshold: must be between"),
        ("sim_robot", "real_time_factor:=2", "needs use_sim_time"),
    ],
)
def test_a_bad_parameter_gives_one_line(ros, node, parameter, message):
    command = [*executable(node), "--ros-args", "-p", parameter]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert finished.returncode == 2
    assert re.fullmatch(f"error: .*{message}.*\n", finished.stderr)


def test_ctrl_c_during_the_imports_is_no_traceback(tmp_path):
    (tmp_path / "slow.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)\n")
    program = "from ite_ros.start import run_main; run_main('slow', interrupted_status=7)"
    finished = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert (finished.returncode, finished.stderr) == (7, b"")


def test_a_second_signal_does_not_spoil_the_exit():
    """Ctrl-C reaches a node from the terminal, and then again from the launch."""
    program = """if True:
        import sys
        from signal import SIGINT, SIGTERM, raise_signal
        from ite_ros.nodes.adaptation import map_server

        class Late:
            def __del__(self, send=raise_signal, numbers=(SIGINT, SIGTERM)):
                for number in numbers:
                    send(number)

        map_server.MapServer.start = staticmethod(lambda: raise_signal(SIGINT))
        status = map_server.main()
        sys.deleted_while_python_shuts_down = Late()
        raise SystemExit(status)
    """
    with private_domain():
        assert subprocess.run([sys.executable, "-c", program], timeout=120).returncode == 0


@pytest.mark.parametrize(
    ("hang", "status"),
    [
        ("process._DDS_CLEAN_UP_SECONDS = 0.1; process.Node.destroy_node = hang", 0),
        ("process._HUNG_SECONDS = 0.5; map_server.MapServer.on_exit = hang", 1),
    ],
    ids=["in DDS", "in the node"],
)
def test_a_hang_at_exit_ends_and_is_a_failure_only_if_the_node_had_not_finished(hang, status):
    """Fast DDS holds the GIL when it hangs, and so does `hang`."""
    program = f"""if True:
        import ctypes
        from signal import SIGINT, raise_signal
        from ite_ros.nodes.adaptation import map_server
        from ite_ros.nodes.common import process

        def hang(_):
            ctypes.PyDLL(None).pause()

        {hang}
        map_server.MapServer.start = staticmethod(lambda: raise_signal(SIGINT))
        map_server.main()
        raise SystemExit("it did not hang")
    """
    with private_domain():
        ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120)
    assert (ended.returncode, b"Timeout" in ended.stderr) == (status, bool(status)), ended.stderr


def test_the_light_nodes_need_no_scipy(ros):
    """It would take 45 MB in each, and stall the controller that first called it in mid-stride."""
    program = """if True:
        import sys
        from ite_ros.nodes.adaptation import map_server, monitor
        from ite_ros.nodes.controller import node
        from ite_ros.nodes.tracking import odometry
        task = node.load_task("hexapod")
        task.legs()
        print([name for name in sys.modules if name.startswith("scipy")])
    """
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


def test_the_demo_tells_the_whole_story():
    command = [sys.executable, str(Path(__file__).parents[3] / "tools" / "demo.py")]
    story = subprocess.run(command, capture_output=True, text=True, check=True, timeout=600).stdout
    before, damaged, recovered = map(
        float, re.findall(r"^speed .*: +(\S+) m/s", story, re.MULTILINE)
    )
    assert "trial 1: " in story
    assert damaged < recovered > 0.8 * before
    assert float(re.search(r"^mean speed.*: +(\S+) m/s", story, re.MULTILINE)[1]) > 0.8 * before
