"""The controller manager's messages are not among the wheels, so its client has a stand-in."""

from pathlib import Path

import pytest
from geometry_msgs.msg import Point, PointStamped, Twist, Vector3
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ite_ros.control.player import behaviour_motion
from ite_ros.nodes.common.base import ERROR
from ite_ros.nodes.common.conversions import to_seconds
from ite_ros.nodes.controller.handover import unset_interfaces
from ite_ros.nodes.controller.manager import ControllerManager
from ite_ros.srv import SolvePose

OURS = "forward_position_controller"


class Manager:
    name, problem = "controller_manager", ""

    def __init__(self):
        self.states = {"mine": "active", OURS: "inactive"}
        self.interfaces = {"mine": ["knee/position", "knee/velocity"], OURS: ["knee/position"]}

    def switch(self, activate, deactivate):
        self.states |= dict.fromkeys(activate, "active") | dict.fromkeys(deactivate, "inactive")


@pytest.fixture
def manager(monkeypatch):
    monkeypatch.setattr(ControllerManager, "of", lambda _: stand_in)
    stand_in = Manager()
    return stand_in


@pytest.fixture
def graph(make_graph, manager, hexapod):
    """A simulated robot that walks by a tripod of the user's own, under cmd_vel."""
    graph = make_graph(real_time_factor="10", drive="true")
    own = {"command_type": "forward_position", "check_joints": False, "takeover_from": "mine"}
    graph.specs["controller"].parameters.update(own)
    graph.specs["navigator"].parameters["cmd_vel_timeout"] = 10.0
    graph.specs["controller"].parameters["velocity_timeout"] = 30.0
    tripod, began = behaviour_motion(hexapod, hexapod.reference), []
    targets = graph.probe.create_publisher(JointState, "joint_targets", 10)
    cmd_vel = graph.probe.create_publisher(Twist, "cmd_vel", 1)

    def walk(tick):
        if manager.states["mine"] != "active":
            return began.clear()
        began.append(began[0] if began else to_seconds(tick.clock))
        angles = tripod(to_seconds(tick.clock) - began[0]).tolist()
        return targets.publish(JointState(name=hexapod.joint_names, position=angles))

    graph.probe.create_subscription(Clock, "clock", walk, 10)
    graph.probe.create_timer(0.05, lambda: cmd_vel.publish(Twist(linear=Vector3(x=0.22))))
    graph.commands = graph.listen(Float64MultiArray, f"{OURS}/commands")
    for name in graph.specs:
        graph.add(name)
    graph.follow_truth()
    graph.wait_for_mode("standby")
    graph.wait(lambda: graph.adaptation.state == "idle")
    return graph


def test_a_drop_takes_the_joints_over_and_a_request_hands_them_back(graph, manager):
    graph.wait_for_health("performance_monitor", "armed")
    assert "your own controller" in graph.trigger("controller/start").message
    assert graph.true_speed(8) > 0.2
    assert (manager.states["mine"], graph.commands) == ("active", [])

    graph.damage("remove:rm")
    graph.wait(lambda: graph.adaptation.trials)
    assert manager.states == {"mine": "inactive", OURS: "active"}
    assert graph.controller.follows_velocity

    graph.trigger("sim_robot/repair")
    assert graph.trigger("controller/hand_back").success
    assert manager.states == {"mine": "active", OURS: "inactive"}
    assert list(graph.commands[-1].data) == pytest.approx([0] * 18, abs=0.03)
    graph.wait_for_mode("standby")
    graph.wait(lambda: graph.adaptation.state == "idle")


def test_a_stop_and_a_stand_reach_the_users_gait_too(graph, manager):
    graph.trigger("emergency_stop")
    graph.wait(lambda: manager.states["mine"] == "inactive")
    assert "emergency stop" in graph.trigger("controller/hand_back").message
    assert not graph.commands
    graph.trigger("emergency_stop/reset")
    graph.wait_for_mode("standing")
    assert graph.trigger("controller/hand_back").success
    graph.wait_for_health("navigator", "your own controller")

    graph.trigger("controller/stand")
    graph.check_it_stays("standing")
    manager.states[OURS] = "inactive"
    graph.wait_for_health("controller", f"waiting for {OURS} to be active")
    graph.wait_for_mode("waiting")


@pytest.mark.parametrize(
    ("theirs", "unset"),
    [
        ("knee/position knee/velocity knee/effort knee/kp knee/kd", "knee/effort knee/kp knee/kd"),
        ("pd/knee/position pd/knee/kp", "pd/knee/kp"),
        ("left/hip/position left/hip/effort left/hip/kp", "left/hip/kp"),
        ("knee/position knee/velocity", ""),
        ("knee/effort", ""),
        ("knee/position lamp/brightness", ""),
    ],
)
def test_what_a_takeover_would_leave_unset(theirs, unset):
    ours = ["knee/position", "left/hip/position", "left/hip/effort"]
    assert unset_interfaces(theirs.split(), ours) == unset.split()


def test_joints_that_would_lose_their_gains_are_never_taken_over(make_graph, manager):
    manager.interfaces["mine"] += ["knee/kp", "knee/kd"]
    graph = make_graph(backend="ros2_control")
    graph.add("controller", check_joints=False, takeover_from="mine", require_tracker=False)
    assert graph.wait_for_health("controller", "would leave their kd, kp unset").level == ERROR
    assert "kd, kp" in graph.trigger("controller/start").message
    graph.trigger("emergency_stop")
    graph.wait_for_health("controller", "emergency stop is latched")
    graph.nodes["controller"]._handover.tick()
    assert manager.states == {"mine": "active", OURS: "inactive"}


def test_an_arm_is_taken_over_for_a_goal_and_then_solved_for_its_owner(make_graph, manager):
    robot = Path(__file__).parents[3] / "examples" / "desk_arm" / "desk_arm.yaml"
    graph = make_graph(
        robot=str(robot), real_time_factor="10", method="auto", tip_topic="sim_robot/true_tip"
    )
    own = {"command_type": "forward_position", "check_joints": False, "takeover_from": "mine"}
    graph.specs["controller"].parameters.update(own)
    commands = graph.listen(Float64MultiArray, f"{OURS}/commands")
    for name in graph.specs:
        graph.add(name)
    graph.wait_for_mode("standby")
    graph.damage("stuck:shoulder_pan:0.1")
    result = graph.outcome(graph.adapt(target=[0.25, -0.1, 0.1])).result
    assert (result.stop_reason, "shoulder_pan" in result.belief) == ("out_of_reach", True)
    assert result.nearest[1] > -0.01
    assert graph.trigger("controller/hand_back").success

    graph.wait_for_mode("standby")
    position, sent = PointStamped(point=Point(x=0.25, y=0.025, z=0.15)), len(commands)
    answer = graph.call(SolvePose, "adaptation/solve_pose", position=position)
    assert answer.success
    assert answer.expected == pytest.approx([0.25, 0.025, 0.15], abs=0.005)
    assert (manager.states["mine"], len(commands)) == ("active", sent)
