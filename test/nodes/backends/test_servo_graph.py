"""The graph through the SDKs and the emulator into PyBullet, in real time."""

import pytest
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Empty

from ite_ros.action import RunTrial
from ite_ros.nodes.common.base import ERROR, OK, WARN
from tools.servo_bench import all_of, edited_servo_file

# Long enough for a busy machine. The benchmarks run with the defaults.
PATIENT = {
    "controller": {
        "joint_state_timeout": 3.0,
        "following_timeout": 3.0,
        "orientation_timeout": 3.0,
    },
    "dynamixel_driver": {"command_timeout": 2.0},
    "performance_monitor": {"baseline": 0.25, "window": 3},
    "odometry_tracker": {"max_gap": 3.0},
}


def values(status):
    return {entry.key: entry.value for entry in status.values}


def goals_stay(graph, goals):
    """Whether the goals on the bus did not change while the driver read 20 joint states."""
    states = graph.heard.get("joint_states") or graph.listen(JointState, "joint_states")
    graph.wait(lambda: states)
    count, first = len(states), max(len(goals) - 1, 0)
    graph.wait(lambda: len(states) >= count + 20)
    return all(each.position == goals[-1].position for each in goals[first:])


def test_a_silent_leg_starts_the_trials_and_each_stop_reaches_the_servos(make_graph):
    graph = make_graph(backend="dynamixel", emulate="true", method="auto")
    for name in graph.specs:
        graph.spawn(name, **PATIENT.get(name, {}))
    graph.follow_truth()
    states = graph.listen(JointState, "joint_states")
    goals = graph.listen(JointState, "sim_robot/servo_goals", 100)
    graph.wait(lambda: graph.adaptation.state == "idle")
    graph.wait(lambda: graph.trigger("controller/start").success)
    graph.wait(lambda: graph.truth.latest.x > 0.2)

    assert graph.fault("unpower:rm").success
    assert graph.wait_for_health("servo 5 (rm_femur)", "silent").level == ERROR
    graph.wait(lambda: len(states[-1].name) == 15)
    assert len(states[-1].position) == len(states[-1].velocity) == len(states[-1].effort) == 15
    graph.wait_for_mode("trial")
    graph.wait(lambda: not goals_stay(graph, goals))
    graph.publish("emergency_stop", Bool(data=True), subscribers=2)
    graph.wait_for_health("dynamixel_driver", "emergency stop")
    assert goals_stay(graph, goals)

    graph.trigger("emergency_stop/reset")
    graph.wait_for_mode("standing")
    graph.trigger("controller/start")
    graph.wait(lambda: not goals_stay(graph, goals))
    graph.kill("controller")
    graph.wait_for_health("dynamixel_driver", "the joint targets stopped")
    assert goals_stay(graph, goals)


@pytest.fixture
def arm_graph(make_graph):
    graph = make_graph(robot="arm", backend="dynamixel", emulate="true")
    graph.add("servo_emulator")
    return graph


def test_the_driver_reports_each_servo_and_halts_the_controller_when_unplugged(arm_graph):
    graph = arm_graph
    graph.fault("unpower:joint_8")
    graph.add("dynamixel_driver", **PATIENT["dynamixel_driver"])
    graph.add("controller", **PATIENT["controller"])
    graph.wait_for_mode("standing")
    status = graph.wait_for_health("servo 3 (joint_2)", "ok")
    assert (status.level, values(status)["model"], values(status)["voltage"]) == (
        OK,
        "MX-64",
        "12.0",
    )
    graph.wait_for_health("dynamixel_driver", "set aside: 9")

    graph.fault("hot:3:90")
    graph.wait_for_mode("cooling")
    graph.wait(lambda: values(graph.health["servo 3 (joint_2)"]).get("errors") == "overheat")
    graph.trigger("servo_emulator/repair")
    graph.wait_for_mode("standing")

    assert graph.trigger("controller/start").success
    graph.fault("unplug")
    graph.wait(lambda: graph.controller.message.startswith("dynamixel_driver: "))
    assert graph.controller.mode == "standing"


def test_the_driver_alone_obeys_its_lifecycle_and_the_emergency_stop(arm_graph):
    graph = arm_graph
    goals = graph.listen(JointState, "sim_robot/servo_goals", 100)
    graph.add("dynamixel_driver", autoactivate=False, command_timeout=60.0)
    target = JointState(name=["joint_2"], position=[1.5])
    graph.probe.create_timer(0.03, lambda: graph.publish("joint_targets", target, subscribers=0))
    graph.wait_for_health("dynamixel_driver", "inactive")
    assert not any(each.name for each in goals)
    for label in ("configure", "activate"):
        graph.call(ChangeState, "dynamixel_driver/change_state", transition=Transition(label=label))
    graph.wait(lambda: goals and goals[-1].name == ["joint_2"] and goals[-1].position[0] > 0.05)

    graph.publish("emergency_stop", Bool(data=True))
    graph.wait_for_health("dynamixel_driver", "emergency stop")
    assert goals_stay(graph, goals)
    graph.publish("emergency_stop/was_reset", Empty())
    graph.wait(lambda: not goals_stay(graph, goals))

    # A controller that missed the message hears of it from the driver.
    graph.publish("emergency_stop", Bool(data=True))
    graph.wait_for_health("dynamixel_driver", "emergency stop")
    graph.add("controller")
    graph.wait_for_mode("stopped")


def test_a_driver_that_is_told_to_exit_holds_the_joints_at_once_and_leaves_the_torque_on(arm_graph):
    graph = arm_graph
    goals = graph.listen(JointState, "sim_robot/servo_goals", 100)
    graph.add("dynamixel_driver", command_timeout=60.0)
    target = JointState(name=["joint_2"], position=[1.5])
    graph.probe.create_timer(0.03, lambda: graph.publish("joint_targets", target, subscribers=0))
    graph.wait(lambda: goals and goals[-1].name and goals[-1].position[0] > 0.02)
    # This is the first thing that a node does on SIGINT or SIGTERM.
    graph.nodes["dynamixel_driver"].on_exit()
    graph.wait(lambda: goals_stay(graph, goals))
    graph.remove("dynamixel_driver")
    assert goals[-1].name == ["joint_2"]
    assert goals[-1].position[0] < 1


def test_feetech_servos_under_the_neutral_name_reboot_and_warn_of_their_supply(
    make_graph, hexapod, tmp_path
):
    def edit(tree):
        all_of("STS3215", "feetech")(tree)
        tree["servos"][7]["homing_offset"] = 0.3

    servos = edited_servo_file(hexapod, edit, tmp_path)
    graph = make_graph(
        backend="servos", emulate="true", servos=str(servos), tracker="false", operator="true"
    )
    graph.spawn("servo_emulator")
    graph.spawn("servo_driver", **PATIENT["dynamixel_driver"])
    graph.add("controller", **PATIENT["controller"] | {"following_timeout": 0.0})
    graph.wait_for_health("servo_driver", "hindered by stored settings: 7")
    assert graph.wait_for_health("servo 7 (rr_coxa)", "was 0.300 at the calibration").level == WARN
    graph.wait_for_mode("standing")
    assert graph.trigger("servo_driver/reboot").message == "no servo has shut itself down"
    graph.fault("overload:3")
    graph.fault("hot:5:90")
    graph.wait_for_health("servo_driver", "set aside: 3, 5")
    answer = graph.trigger("servo_driver/reboot")
    assert (answer.success, answer.message) == (False, "rebooted: 3; too hot to reboot: 5")

    graph.trigger("servo_emulator/repair")
    graph.fault("supply:all:3.5")
    assert graph.wait_for_health("servo_driver", "the supply is below 4 V").level == WARN
    graph.wait_for_mode("standing")
    trial = graph.send_goal(RunTrial, "controller/run_trial", parameters=list(hexapod.reference))
    assert graph.outcome(trial).result.message == "servo_driver: the supply is below 4 V"
