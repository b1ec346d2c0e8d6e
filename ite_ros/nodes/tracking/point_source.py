"""blob_tracker's other source: a PointStamped of the tip from any tracker, in any frame."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import PointStamped, Pose, PoseStamped
from rclpy.qos import QoSProfile, qos_profile_sensor_data

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.conversions import xyz
from ite_ros.nodes.common.transforms import Transforms
from ite_ros.nodes.tracking.settings import BlobTrackerSettings
from ite_ros.robots.arm import Arm


class PointSource:
    """Sightings of the tip that are its positions. A point with NaN is a tip that is not seen."""

    what = "points"
    viewpoint: tuple[float, ...] = ()

    def __init__(
        self,
        node: BaseNode[BlobTrackerSettings],
        arm: Arm,
        on_message: Callable[[PointStamped], None],
    ):
        self._arm, self._transforms, settings = arm, Transforms(node), node.settings
        self.values: dict[str, object] = {}
        qos = QoSProfile(depth=20) if settings.reliable else qos_profile_sensor_data
        points = node.create_subscription(PointStamped, settings.tip_topic, on_message, qos)
        self.topic: str = points.topic_name

    def sighting(self, stamped: PointStamped) -> Floats | None:
        """The point in the root link's frame; for a planar arm, its x and y."""
        point, frame, root = stamped.point, stamped.header.frame_id.lstrip("/"), self._arm.urdf.root
        if not np.isfinite(xyz(point)).all():
            return None
        if frame not in ("", root):
            pose = PoseStamped(header=stamped.header, pose=Pose(position=point))
            if not (moved := self._transforms.pose_in(root, pose)):
                why = "TF has no way" if Transforms.is_installed else "it takes tf2_ros to get"
                raise InputError(f"the points are in the frame '{frame}', and {why} to '{root}'")
            point = moved.position
        return np.array(xyz(point)[: 2 if self._arm.is_planar else 3])
