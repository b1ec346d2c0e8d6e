"""Which topics are a robot's sensors, its joint states and its commands, by their types."""

from __future__ import annotations

import re
from typing import NamedTuple

from ite_ros.checking.hearing import Hearing, Topic
from ite_ros.estimation.mounts import Mounts
from ite_ros.recording.messages import (
    IMU,
    JOINT_STATE,
    NUMBERS,
    ODOMETRY,
    POSE,
    TRAJECTORY,
    TRANSFORMS,
)
from ite_ros.robots import Robot

_ASKS = re.compile(r"target|command|cmd|goal|desired|set_?point|reference", re.I)
_TELLS = re.compile(r"state|feedback|measured|present|status|actual", re.I)
_OF_JOINTS = re.compile(r"joint|servo|leg|motor|/commands$", re.I)
# Poses that are wishes, ite_ros's own estimate, or a simulation's truth.
_NO_POSITION = re.compile(r"initial|waypoint|body_pose$|inferred_odom$|/sim_robot/", re.I)
# Nodes that subscribe to commands or states, and move nothing.
_ONLOOKERS = re.compile(
    r"_ros2cli|rosbag|recorder|rviz|rqt|foxglove|plotjuggler|rosbridge|robot_state_publisher"
    r"|joint_state_publisher|ite_check|/(shadow|odometry_tracker)$"
)


class Roles(NamedTuple):
    """The candidates for each role, with the likeliest first."""

    imus: list[Topic]
    positions: list[Topic]
    states: list[Topic]
    commands: list[Topic]


def followers(topic: Topic) -> list[str]:
    """The subscribers that may be a driver."""
    return [node for node in topic.subscribers if not _ONLOOKERS.search(node)]


def find_roles(hearing: Hearing, robot: Robot, mounts: Mounts) -> Roles:
    imus = [topic for topic in hearing.of_kind(IMU) if topic.publishers]
    positions = [t for t in hearing.of_kind(ODOMETRY, POSE, TRANSFORMS) if _is_position(t, mounts)]
    positions = [topic for topic in positions if not _is_simulated_truth(topic, hearing)]
    commands = [t for t in hearing.of_kind(JOINT_STATE) if _is_command(t, hearing)]
    states = [t for t in hearing.of_kind(JOINT_STATE) if t.publishers and t not in commands]
    commands += hearing.of_kind(TRAJECTORY)
    commands += [t for t in hearing.of_kind(NUMBERS) if _commands_joints(t, robot, hearing)]
    commands = [topic for topic in commands if topic.publishers or followers(topic)]
    return Roles(
        sorted(imus, key=lambda t: ("raw" in t.name, "camera" in t.name, len(t.name), t.name)),
        sorted(positions, key=_rank_of_position),
        sorted(states, key=lambda t: (not _names_a_joint(t, robot), len(t.name), t.name)),
        sorted(
            commands, key=lambda t: (not t.values, not followers(t), t.kind != JOINT_STATE, t.name)
        ),
    )


def _is_position(topic: Topic, mounts: Mounts) -> bool:
    if topic.kind == TRANSFORMS:
        is_of_body = any(_is_on_body(each.frame, mounts) for each in topic.values[:1])
        return is_of_body and not _is_on_body(topic.frame, mounts)
    if not topic.publishers or _NO_POSITION.search(topic.name):
        return False
    # A goal comes once, and a measured pose keeps coming.
    return topic.kind == ODOMETRY or (len(topic.values) > 2 and not _ASKS.search(topic.name))


def _is_simulated_truth(topic: Topic, hearing: Hearing) -> bool:
    """Whether a transform is sim_robot's. That node sends one for rviz, even with an IMU alone."""
    return topic.kind == TRANSFORMS and any(
        truth.name.endswith("/sim_robot/ground_truth") and truth.frame == topic.frame
        for truth in hearing.of_kind(ODOMETRY)
    )


def _is_on_body(frame: str, mounts: Mounts) -> bool:
    return mounts.knows(frame) or frame.rpartition("/")[2] in ("base_link", "base_footprint")


def _rank_of_position(topic: Topic) -> tuple[int, bool, bool, int, str]:
    kind = (ODOMETRY, POSE, TRANSFORMS).index(topic.kind)
    # A position in a map may jump.
    return kind, topic.frame.endswith("map"), "raw" in topic.name, len(topic.name), topic.name


def _is_command(topic: Topic, hearing: Hearing) -> bool:
    """Whether a JointState topic carries targets. Its name tells, or else who is on it."""
    if _ASKS.search(topic.name) or _TELLS.search(topic.name):
        return bool(_ASKS.search(topic.name))
    if not (topic.publishers and followers(topic)):
        return not topic.publishers
    # A driver hears targets, and tells of the joints or of a sensor. A gait may hear states too,
    # and then only the driver's other topics tell the two apart.
    sensing = {node for t in hearing.of_kind(IMU, ODOMETRY) for node in t.publishers}
    reporting = {
        node
        for other in hearing.of_kind(JOINT_STATE)
        if other is not topic and not _ASKS.search(other.name)
        for node in other.publishers
    }
    asking = {
        node
        for other in hearing.of_kind(JOINT_STATE, TRAJECTORY, NUMBERS)
        if other is not topic
        for node in followers(other)
    }
    if asking & set(topic.publishers):
        return bool(set(followers(topic)) & reporting & sensing)
    return True


def _commands_joints(topic: Topic, robot: Robot, hearing: Hearing) -> bool:
    """Whether an array of numbers is a command to joints, and not gains or a log."""
    if topic.owner() in hearing.controller_joints:
        return True
    if _TELLS.search(topic.name):
        return False
    fits = any(len(each.points[0][1]) == len(robot.joints) for each in topic.values[:1])
    is_named_so = bool(_OF_JOINTS.search(topic.name))
    if followers(topic):
        return fits or is_named_so or bool(_ASKS.search(topic.name))
    return fits and is_named_so


def _names_a_joint(topic: Topic, robot: Robot) -> bool:
    names = {name for each in topic.values[:50] for name in each.names}
    return any(name.endswith(joint) for name in names for joint in robot.joint_names)
