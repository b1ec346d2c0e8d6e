"""What rviz shows of an adaptation: the predicted map, the trials and the state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import Image
from visualization_msgs.msg import Marker, MarkerArray

from ite_ros.adaptation import Trial
from ite_ros.arrays import Floats
from ite_ros.nodes.common.base import LATCHED
from ite_ros.nodes.common.conversions import image_message
from ite_ros.reporting.nested_view import NestedView
from ite_ros.tasks import Task

_IMAGE_SIZE = 500
_TRIALS_LISTED = 8


class AdaptationView:
    """The publishers for rviz. The map is an image, so that it stays in sight during a walk."""

    def __init__(self, node: Node, task: Task):
        self._task, robot = task, task.robot
        self._frame, self._unit = robot.urdf.root, task.unit
        self.target: Sequence[float] = ()
        size = max(np.linalg.norm(pose[:3, 3]) for pose in robot.link_poses().values())
        self._text_height = max(float(size), 0.1) ** 0.5 / 14
        self._image = node.create_publisher(Image, "adaptation/map_image", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "adaptation/markers", LATCHED)

    def show_map(self, view: NestedView, predicted: Floats, trials: Sequence[Trial]) -> None:
        """Publish the map, coloured by `predicted` (N,), with the trials ringed."""
        image = image_message(np.asarray(view.image(predicted, trials, _IMAGE_SIZE)))
        image.header.frame_id = self._frame
        self._image.publish(image)

    def show_state(self, state: str, trials: Sequence[Trial], belief: str) -> None:
        """Publish the state, the latest trials and the belief, as lines of text above the robot."""
        lines = [f"#{t.number}: {t.measured:.2f} {self._unit}" for t in trials[-_TRIALS_LISTED:]]
        markers = [Marker(action=Marker.DELETEALL), self._text("state", 0, state)]
        markers += [
            self._text("trials", row, line) for row, line in enumerate(lines[::-1], start=1)
        ]
        if belief:
            markers.append(self._text("belief", -1, belief))
        if self._task.targets:
            markers += self._work_area(self._task.targets.tolerance)
        self._markers.publish(MarkerArray(markers=markers))

    def _work_area(self, tolerance: float) -> list[Marker]:
        """A plate, since Publish Point needs something to click on, and the target on it."""
        lower, upper = self._task.grid.lower, self._task.grid.upper
        shapes = [(Marker.CUBE, (lower + upper) / 2, upper - lower, 0.001, (0.8, 0.8, 0.75))]
        if self.target:
            diameter = np.full(2, 2 * tolerance)
            shapes.append((Marker.CYLINDER, np.array(self.target), diameter, 0.01, (0.1, 0.7, 0.5)))
        markers = []
        for kind, centre, size, thickness, colour in shapes:
            marker = Marker(ns="work area", id=kind, type=kind)
            marker.header.frame_id = self._frame
            marker.pose.position.x, marker.pose.position.y = centre.tolist()
            marker.pose.orientation.w = 1.0
            marker.scale.x, marker.scale.y = size.tolist()
            marker.scale.z = thickness
            marker.color.r, marker.color.g, marker.color.b, marker.color.a = *colour, 1.0
            markers.append(marker)
        return markers

    def _text(self, group: str, row: int, text: str) -> Marker:
        marker = Marker(
            ns=group, id=row, type=Marker.TEXT_VIEW_FACING, text=text, frame_locked=True
        )
        marker.header.frame_id = self._frame
        marker.pose.position.z = (4 + 1.2 * row) * self._text_height
        marker.pose.orientation.w = 1.0
        marker.scale.z = self._text_height
        marker.color.r, marker.color.a = 1.0, 1.0
        marker.color.g, marker.color.b = (0.6, 0.2) if row else (1.0, 1.0)
        return marker
