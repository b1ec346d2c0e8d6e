"""What rviz shows of an adaptation: the predicted map, the trials and the state."""

from __future__ import annotations

import array
from collections.abc import Sequence

from rclpy.node import Node
from sensor_msgs.msg import Image
from visualization_msgs.msg import Marker, MarkerArray

from ite_ros.adaptation import Trial
from ite_ros.arrays import Floats
from ite_ros.nodes.base import LATCHED
from ite_ros.reporting.nested_view import NestedView
from ite_ros.robots import Robot
from ite_ros.robots.geometry import standing_height

_IMAGE_SIZE = 500
_TRIALS_LISTED = 8


class AdaptationView:
    """The map is an image, so that it stays in sight however far the robot walks."""

    def __init__(self, node: Node, robot: Robot):
        self._frame = robot.urdf.root
        self._unit = robot.performance.unit
        self._text_height = max(standing_height(robot), 0.1) / 4
        self._image = node.create_publisher(Image, "adaptation/map_image", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "adaptation/markers", LATCHED)

    def show_map(self, view: NestedView, predicted: Floats, trials: Sequence[Trial]) -> None:
        """Publish the map, coloured by `predicted` (N,), with the trials ringed."""
        picture = view.image(predicted, trials, _IMAGE_SIZE)
        image = Image(
            height=picture.height,
            width=picture.width,
            encoding="rgb8",
            step=3 * picture.width,
            data=array.array("B", picture.tobytes()),
        )
        image.header.frame_id = self._frame
        self._image.publish(image)

    def show_state(self, state: str, trials: Sequence[Trial]) -> None:
        """Publish the state and the latest trials, as lines of text above the robot."""
        lines = [f"#{t.number}: {t.measured:.2f} {self._unit}" for t in trials[-_TRIALS_LISTED:]]
        markers = [Marker(action=Marker.DELETEALL), self._text("state", 0, state)]
        markers += [
            self._text("trials", row, line) for row, line in enumerate(lines[::-1], start=1)
        ]
        self._markers.publish(MarkerArray(markers=markers))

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
