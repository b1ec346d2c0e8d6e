"""blob_tracker's camera: it takes the images, and tells what `ite camera calibrate` needs."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import Point, PointStamped
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Image

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.conversions import image_message
from ite_ros.nodes.tracking.settings import BlobTrackerSettings
from ite_ros.perception.blob import annotate
from ite_ros.perception.images import decode
from ite_ros.perception.locator import TipLocator
from ite_ros.robots.arm import Arm


class CameraSource:
    """Sightings of the tip from images."""

    what = "images"

    def __init__(
        self, node: BaseNode[BlobTrackerSettings], arm: Arm, on_message: Callable[[Image], None]
    ):
        self._node, settings = node, node.settings
        self._locator = TipLocator(settings, arm.plane_height if arm.is_planar else None)
        self.viewpoint = self._locator.viewpoint
        qos = QoSProfile(depth=20) if settings.reliable else qos_profile_sensor_data
        self.topic: str = node.create_subscription(Image, "image", on_message, qos).topic_name
        if not any(settings.homography):
            node.create_subscription(
                CameraInfo, "camera_info", self._on_info, qos_profile_sensor_data
            )
        self._debug_images = node.create_publisher(Image, "blob_tracker/debug_image", 1)
        self._pixels = node.create_publisher(PointStamped, "blob_tracker/pixel", 10)
        self._infos = node.create_publisher(CameraInfo, "blob_tracker/camera_info", 1)

    @property
    def values(self) -> dict[str, object]:
        """For /diagnostics."""
        blob = self._locator.blob
        return {"pixel": f"{blob.u:.1f} {blob.v:.1f}"} if blob else {}

    def sighting(self, image: Image) -> Floats | None:
        """As TipLocator's."""
        locator, settings = self._locator, self._node.settings
        pixels = decode(image.encoding, image.width, image.height, image.step, image.data)
        locator.settings = settings
        locator.look(pixels)
        if self._debug_images.get_subscription_count():
            debug_image = image_message(annotate(pixels, settings, locator.blob))
            debug_image.header = image.header
            self._debug_images.publish(debug_image)
        if self._infos.get_subscription_count():
            self._infos.publish(self._info_for(image))
        u, v, _ = locator.blob or (math.nan,) * 3
        self._pixels.publish(PointStamped(header=image.header, point=Point(x=u, y=v)))
        if locator.info is None and locator.needs_info:
            topic = self._node.resolve_topic_name("camera_info")
            raise InputError(f"waiting for CameraInfo on {topic}")
        return locator.sighting()

    def _on_info(self, info: CameraInfo) -> None:
        self._locator.info = info

    def _info_for(self, image: Image) -> CameraInfo:
        """The image's size, and its lens if the camera's own CameraInfo has one that fits."""
        info = CameraInfo(header=image.header, width=image.width, height=image.height)
        if lens := self._locator.reported_lens():
            info.k, info.d = np.ravel(lens.intrinsics), lens.coefficients.tolist()
            info.distortion_model = lens.model
        return info
