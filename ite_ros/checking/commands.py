"""The way to command the joints: who takes which messages, and who else sends them."""

from __future__ import annotations

from dataclasses import dataclass, field

from ite_ros.checking.hearing import Hearing, Topic
from ite_ros.checking.joint_names import name_fault
from ite_ros.checking.joint_values import names_on, range_fault, rivalry, table_of
from ite_ros.checking.part import Part, best_of, listed
from ite_ros.checking.roles import Roles, followers
from ite_ros.checking.timing import rate_of
from ite_ros.recording.messages import JOINT_STATE, NUMBERS, TRAJECTORY
from ite_ros.robots import Robot

_OTHER_WAYS = (
    "This is expected for Dynamixel or Feetech servos that have no driver of their own: ignore "
    "it, and launch with backend:=servos. Otherwise start a driver that takes JointState or "
    "JointTrajectory messages, or a ros2_control controller"
)


@dataclass
class Commands(Part):
    """A topic of commands.

    Attributes:
        order: the names of the numbers in a message that has none; empty if they are not known.
        is_understood: whether its messages can be read as the joints' angles.
    """

    order: list[str] = field(default_factory=list)
    is_understood: bool = False


def check_commands(
    roles: Roles, hearing: Hearing, robot: Robot
) -> tuple[Commands, Commands | None]:
    """The best way to command the joints, and the commands of the owner's gait, if any came."""
    ways = [_check_way(topic, hearing, robot, bool(roles.states)) for topic in roles.commands]
    gait = next((way for way in ways if way.is_understood), None)
    if not any(way.topic and followers(way.topic) for way in ways):
        nobody = ways[0] if ways else Commands(summary=["none found"])
        if not ways:
            nobody.problems.append(f"nobody subscribes to joint commands. {_OTHER_WAYS}")
        for states in (topic for topic in roles.states if followers(topic)):
            nobody.notes.append(
                f"if {listed(followers(states))} moves the joints to {states.name}, launch with "
                f"backend:=external open_loop:=true remappings:=joint_targets:={states.name}"
            )
        return nobody, gait
    # The legs' controller comes before that of a gripper, whatever either's faults.
    ways.sort(key=lambda way: not _has_a_joint(way, robot))
    best = best_of(ways)
    assert best.topic
    twins = [
        topic.name
        for topic in roles.commands
        if topic.kind == JOINT_STATE
        and followers(topic)
        and topic.last_part() == best.topic.last_part()
    ]
    if len(twins) > 1:
        best.problems.append(f"several robots take commands ({listed(twins)}); pass --namespace")
    return best, best if best.is_understood else gait


def _has_a_joint(way: Commands, robot: Robot) -> bool:
    assert way.topic
    names = way.order or names_on(way.topic)
    return not names or any(n.endswith(joint) for n in names for joint in robot.joint_names)


def _check_way(topic: Topic, hearing: Hearing, robot: Robot, has_states: bool) -> Commands:
    way = Commands(f"the command topic {topic.name}", topic)
    way.order = hearing.controller_joints.get(topic.owner(), [])
    way.facts |= {"type": topic.kind, "subscribers": followers(topic)}
    way.summary += [topic.kind.rpartition("/")[2], f"to {listed(followers(topic)) or 'nobody'}"]
    _choose_backend(way, hearing, robot, has_states)
    if not followers(topic):
        way.problem(f"has no subscriber, so nobody moves the joints. {_OTHER_WAYS}")
    elif set(followers(topic)) <= set(topic.latched_only):
        way.problem("has a subscriber that takes only transient-local messages; make it volatile")
    names = way.order or names_on(topic)
    if names and (words := name_fault(names, robot)):
        way.problem(words)
    elif set(way.order) - set(robot.joint_names):
        extra = sorted(set(way.order) - set(robot.joint_names))
        way.problem(f"also takes {listed(extra)}; its controller must have only the robot's joints")
    elif topic.values:
        _check_messages(way, hearing, robot)
    if len(topic.publishers) == 1:
        way.notes.append(
            f"stop {topic.publishers[0]} before the launch: it publishes on {topic.name}, and "
            "would be a rival of ite_ros"
        )
    elif topic.publishers and not way.problems:
        way.warn(f"has rival publishers ({listed(topic.publishers)}); stop them before the launch")
    return way


def _choose_backend(way: Commands, hearing: Hearing, robot: Robot, has_states: bool) -> None:
    assert way.topic
    topic, controller = way.topic, way.topic.owner()
    is_managed = bool(hearing.managers and way.order and has_states)
    if topic.kind == JOINT_STATE:
        way.arguments["backend"], way.remappings["joint_targets"] = "external", topic.name
        return
    if topic.kind == TRAJECTORY and not (is_managed and topic.last_part() == "joint_trajectory"):
        way.arguments |= {"backend": "external", "command_type": "trajectory_topic"}
        way.arguments["command_topic"] = topic.name
        if (order := names_on(topic)) != robot.joint_names and set(order) == set(robot.joint_names):
            # Some drivers go by the order, and not by the names.
            way.arguments["command_joints"] = ",".join(order)
        return
    way.arguments["backend"] = "ros2_control"
    if topic.kind == TRAJECTORY:
        way.arguments["command_type"] = "joint_trajectory"
    if controller and topic.last_part() in ("commands", "joint_trajectory"):
        way.arguments["command_controller"] = controller
    else:
        way.remappings["forward_position_controller/commands"] = topic.name
    _check_controller(way, hearing, has_states)


def _check_controller(way: Commands, hearing: Hearing, has_states: bool) -> None:
    assert way.topic
    controller = way.topic.owner()
    state = hearing.controller_states.get(controller, "active")
    by_name = next((each for each in ("effort", "velocity") if each in way.topic.name), "position")
    interface = hearing.controller_interfaces.get(controller, by_name)
    if way.topic.kind == NUMBERS and interface != "position":
        way.problem(f"takes the joints' {interface}, and ite_ros gives positions")
    if state != "active":
        way.problem(f"is of a controller that is {state}; activate it with `ros2 control`")
    if not has_states:
        way.problem("needs joint states beside it; spawn joint_state_broadcaster")
    if not way.order:
        way.warn(
            "has no controller with a parameter 'joints', so the order of its numbers is unknown. "
            "If it is the robot file's, give the controller `check_joints: false` in a params_file"
        )


def _check_messages(way: Commands, hearing: Hearing, robot: Robot) -> None:
    assert way.topic
    topic = way.topic
    way.facts["rate"] = rate_of(topic, hearing)
    way.summary.append(f"{way.facts['rate']:.0f} Hz from {listed(topic.publishers)}")
    counts = {len(each.points[0][1]) for each in topic.values if each.points and not each.names}
    if counts - {len(robot.joints)}:
        way.problem(
            f"carries {max(counts - {len(robot.joints)})} numbers for {len(robot.joints)} joints"
        )
        return
    table = table_of(topic, robot, way.order or robot.joint_names)
    _, disagreement = rivalry(topic, table, robot)
    if disagreement:
        way.problem(
            f"has rival publishers ({listed(topic.publishers)}) that disagree: {disagreement}; "
            "stop them before the launch"
        )
    elif not (way.order or names_on(topic)):
        return
    elif words := range_fault(table, robot):
        way.problem(words)
    else:
        way.is_understood = True
