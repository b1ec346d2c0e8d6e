"""What rviz shows of a drive: the plan, and each move as predicted beside what it did."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from geometry_msgs.msg import Point, PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from ite_ros.driving.outlook import Pose
from ite_ros.nodes.common.base import LATCHED

_MOVES_SHOWN = 20
_COLOURS = {"predicted": (1.0, 0.55, 0.15), "real": (0.25, 0.85, 0.45)}


class NavigatorView:
    def __init__(self, node: Node):
        self._plan = node.create_publisher(Path, "navigator/plan", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "navigator/markers", LATCHED)
        self._moves: deque[tuple[complex, complex, complex]] = deque(maxlen=_MOVES_SHOWN)

    def show_plan(self, frame: str, poses: Sequence[Pose]) -> None:
        path = Path()
        path.header.frame_id = frame
        for point, heading in poses:
            pose = PoseStamped(header=path.header)
            pose.pose.position = _point(point)
            pose.pose.orientation.z = math.sin(heading / 2)
            pose.pose.orientation.w = math.cos(heading / 2)
            path.poses.append(pose)
        self._plan.publish(path)

    def show_move(self, frame: str, start: complex, predicted: complex, real: complex) -> None:
        self._moves.append((start, predicted, real))
        markers = []
        for end, (name, colour) in enumerate(_COLOURS.items(), start=1):
            marker = Marker(ns=name, type=Marker.LINE_LIST)
            marker.header.frame_id = frame
            marker.points = [_point(move[index]) for move in self._moves for index in (0, end)]
            marker.pose.orientation.w, marker.scale.x = 1.0, 0.015
            marker.color.r, marker.color.g, marker.color.b, marker.color.a = *colour, 1.0
            markers.append(marker)
        self._markers.publish(MarkerArray(markers=markers))


def _point(point: complex) -> Point:
    return Point(x=float(point.real), y=float(point.imag), z=0.01)
