"""Between our messages and the types of the code that has no ROS in it."""

from __future__ import annotations

import array
import dataclasses
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, Quaternion, Twist, Vector3
from nav_msgs.msg import Odometry
from numpy.typing import NDArray
from sensor_msgs.msg import Image
from std_msgs.msg import String

from ite_ros import msg
from ite_ros.adaptation import Trial
from ite_ros.arrays import Floats
from ite_ros.control.terrain import Terrain
from ite_ros.control.trace import POSE_COLUMNS, MotionTrace
from ite_ros.errors import InputError
from ite_ros.estimation.poses import PlanarPose
from ite_ros.maps import BehaviourMap, Replays
from ite_ros.quaternions import of_turn
from ite_ros.recording.messages import NOT_MEASURED as NOT_MEASURED
from ite_ros.recording.messages import status_from_message as status_from_message
from ite_ros.recording.messages import to_seconds as to_seconds
from ite_ros.recording.messages import xyz as xyz
from ite_ros.recording.messages import xyzw as xyzw
from ite_ros.simulation.belief.flaws import ModelFit


def to_stamp(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def to_sequence(values: Floats, typecode: str = "d") -> array.array[float]:
    """A message takes this type as it is, without checking each element in Python."""
    return array.array(typecode, np.asarray(values, dtype=typecode).tobytes())


def named(values: Sequence[float]) -> dict[str, float]:
    """The fields of a point, a vector or a quaternion."""
    return dict(zip("xyzw", map(float, values), strict=False))


def pose_from_message(odometry: Odometry) -> PlanarPose:
    pose, time = odometry.pose.pose, to_seconds(odometry.header.stamp)
    return PlanarPose.of(time, xyz(pose.position), xyzw(pose.orientation))


def pose_to_message(pose: PlanarPose) -> Pose:
    """Of the place and the heading alone."""
    orientation = Quaternion(**named(of_turn(0, 0, pose.heading)))
    return Pose(position=Point(x=pose.x, y=pose.y), orientation=orientation)


def fit_to_message(fit: ModelFit) -> String:
    return String(data=json.dumps(vars(fit)))


def trace_from_message(message: Any) -> MotionTrace | None:
    """Of a TraceWindow, or an answer of GetTrace; None if it is empty."""
    if not (periods := len(message.poses) // len(POSE_COLUMNS)):
        return None
    tables = message.targets, message.poses, message.angles
    if any(len(table) % periods for table in tables):
        raise InputError("a trace's tables differ in their number of rows")
    return MotionTrace.of(*(np.reshape(table, (periods, -1)) for table in tables))


def terrain_from_message(message: Any) -> Terrain:
    """Of an Inference, or an answer of GetTrace. A missing or invalid one is a level floor."""
    try:
        return Terrain.of(message.terrain)
    except InputError:
        return Terrain()


def to_twist(velocity: Sequence[float]) -> Twist:
    """From m/s forward and to the left, and rad/s to the left."""
    forward, sideways, turn = map(float, velocity)
    return Twist(linear=Vector3(x=forward, y=sideways), angular=Vector3(z=turn))


def from_twist(twist: Twist) -> tuple[float, float, float]:
    return twist.linear.x, twist.linear.y, twist.angular.z


def trial_to_message(trial: Trial) -> msg.Trial:
    return msg.Trial(**dataclasses.asdict(trial))


def trial_from_message(trial: msg.Trial) -> Trial:
    return Trial(
        trial.number,
        trial.index,
        tuple(trial.parameters),
        trial.predicted,
        trial.measured,
        tuple(trial.outcome),
        trial.mishap,
        tuple(trial.viewpoint),
        tuple(trial.angles),
    )


def map_to_message(behaviour_map: BehaviourMap) -> msg.BehaviourMap:
    return msg.BehaviourMap(
        metadata=json.dumps(behaviour_map.header()),
        parameters=to_sequence(behaviour_map.parameters),
        descriptors=to_sequence(behaviour_map.descriptors),
        performances=to_sequence(behaviour_map.performances),
        replays=array.array(
            "b", behaviour_map.replays.codes.tobytes() if behaviour_map.replays else b""
        ),
    )


def map_from_message(message: msg.BehaviourMap) -> BehaviourMap:
    rows = (len(message.performances), -1)
    try:
        parameters = np.reshape(message.parameters, rows)
        descriptors = np.reshape(message.descriptors, rows)
        metadata = dict(json.loads(message.metadata or "{}"))
    except (TypeError, ValueError):
        raise InputError("the map's arrays differ in rows, or its metadata is not JSON") from None
    header, codes = metadata.pop("replays", None), np.array(message.replays, np.int8)
    replays = Replays.unpack(header, codes) if codes.size else None
    return BehaviourMap(parameters, descriptors, np.array(message.performances), metadata, replays)


def image_message(pixels: NDArray[np.uint8]) -> Image:
    """From RGB pixels (height, width, 3)."""
    height, width, _ = pixels.shape
    data = array.array("B", pixels.tobytes())
    return Image(height=height, width=width, encoding="rgb8", step=3 * width, data=data)
