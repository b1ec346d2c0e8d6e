"""What sim_robot publishes about a walker: odometry and TF."""

from __future__ import annotations

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation

from ite_ros.arrays import Floats
from ite_ros.nodes.backends.settings import SimRobotSettings
from ite_ros.nodes.common.base import BaseNode
from ite_ros.simulation.auto_right import PICKED_UP, AutoRight
from ite_ros.simulation.noise import NoisyOdometer
from ite_ros.simulation.world import BodyState, WalkerWorld

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None


class SimOdometry:
    """The publishers of `odom`, as a robot would measure it, and of the truth to check it by."""

    def __init__(self, node: BaseNode[SimRobotSettings], world: WalkerWorld):
        self._node, self._world, settings = node, world, node.settings
        self._auto_right = AutoRight(world) if settings.auto_right else None
        self._frame = settings.odom_frame
        self._odometer = NoisyOdometer(settings.seed) if settings.odometry_noise else None
        self._odometry = node.create_publisher(Odometry, "odom", 10)
        self._ground_truth = node.create_publisher(Odometry, "sim_robot/ground_truth", 10)
        self._tf = node.create_publisher(TFMessage, "/tf", 10) if TFMessage else None

    def step(self) -> None:
        """Call after every control period."""
        if self._auto_right and self._auto_right.step():
            self._node.get_logger().info(PICKED_UP)

    def publish(self, stamp: Time) -> None:
        """Publish the world as it is now."""
        body = self._world.body_state()
        odometry = self._odometry_of(body, stamp)
        self._ground_truth.publish(odometry)
        if self._odometer:
            position = odometry.pose.pose.position
            position.x, position.y = self._odometer.read(
                self._world.time, body.position[:2]
            ).tolist()
        self._odometry.publish(odometry)
        if self._tf:
            self._tf.publish(TFMessage(transforms=[_transform_of(odometry)]))

    def _odometry_of(self, body: BodyState, stamp: Time) -> Odometry:
        odometry = Odometry(child_frame_id=self._world.robot.urdf.root)
        odometry.header.stamp, odometry.header.frame_id = stamp, self._frame
        odometry.pose.pose.position = Point(**_named(body.position))
        odometry.pose.pose.orientation = Quaternion(**_named(body.quaternion))
        to_body = np.transpose(Rotation.from_quat(body.quaternion).as_matrix())
        odometry.twist.twist.linear = Vector3(**_named(to_body @ body.linear_velocity))
        odometry.twist.twist.angular = Vector3(**_named(to_body @ body.angular_velocity))
        return odometry


def _named(values: Floats) -> dict[str, float]:
    return dict(zip("xyzw", values.tolist(), strict=False))


def _transform_of(odometry: Odometry) -> TransformStamped:
    pose = odometry.pose.pose
    message = TransformStamped(header=odometry.header, child_frame_id=odometry.child_frame_id)
    message.transform.translation = Vector3(x=pose.position.x, y=pose.position.y, z=pose.position.z)
    message.transform.rotation = pose.orientation
    return message
