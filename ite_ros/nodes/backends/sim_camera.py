"""What sim_robot publishes about an arm: rendered images, and the truth to check them against."""

from __future__ import annotations

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PointStamped
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from ite_ros.arrays import Floats
from ite_ros.nodes.common.conversions import image_message, named
from ite_ros.simulation.bullet.overhead_camera import HEIGHT, WIDTH, OverheadCamera
from ite_ros.simulation.seeing.cameras import simulated_camera
from ite_ros.simulation.world import ArmWorld

_FRAME_SECONDS = 0.24
# Radians and metres within which a pose looks the same, so that the last picture will do.
_SAME_POSE = 1e-4


class SimCamera:
    def __init__(self, node: Node, world: ArmWorld):
        self._world = world
        self._camera = simulated_camera(world.robot, node.get_parameter("seed").value)
        # A stamp of 0 would mean that the image has none.
        self._next_frame = 0.01
        self._picture = Image()
        self._pictured_pose: Floats = np.full(len(world.robot.joints) + 3, np.inf)
        # Like that of any webcam which nobody has calibrated, it has only the size.
        info = self._info = CameraInfo(width=WIDTH, height=HEIGHT)
        if isinstance(self._camera, OverheadCamera):
            intrinsics = self._camera.intrinsics
            info.distortion_model, info.d = "plumb_bob", [0.0] * 5
            info.k, info.r = intrinsics.ravel(), np.eye(3).ravel()
            info.p = np.column_stack([intrinsics, np.zeros(3)]).ravel()
        self._images = node.create_publisher(Image, "image", 5)
        self._infos = node.create_publisher(CameraInfo, "camera_info", 5)
        self._true_tip = node.create_publisher(PointStamped, "sim_robot/true_tip", 10)

    def step(self) -> None:
        """Do nothing: an arm needs no help between two pictures."""

    def publish(self, stamp: Time) -> None:
        """Publish the world as it is now, with a new image when one is due."""
        arm = self._world.robot
        tip = [*self._world.tip(), arm.plane_height][:3]
        header = Header(stamp=stamp, frame_id=arm.urdf.root)
        self._true_tip.publish(PointStamped(header=header, point=Point(**named(tip))))
        if self._world.time < self._next_frame - 1e-6:
            return
        self._next_frame = self._world.time + _FRAME_SECONDS
        pose = np.array([*self._world.joint_states()[0], *tip])
        if np.abs(pose - self._pictured_pose).max() > _SAME_POSE:
            self._picture = image_message(self._camera.render(self._world))
            self._pictured_pose = pose
        self._picture.header = self._info.header = Header(stamp=stamp, frame_id="camera_optical")
        self._infos.publish(self._info)
        self._images.publish(self._picture)
