"""The target of an arm, which comes as a point on a topic, in an Adapt goal or as a parameter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from geometry_msgs.msg import PointStamped, Pose, PoseStamped
from std_msgs.msg import Header

from ite_ros.action import Adapt
from ite_ros.arrays import finite_array
from ite_ros.errors import InputError
from ite_ros.nodes.common.base import LATCHED, BaseNode
from ite_ros.nodes.common.conversions import xyz
from ite_ros.nodes.common.markers import point
from ite_ros.nodes.common.transforms import Transforms
from ite_ros.tasks import Task

# Metres: more than any coordinate on Earth.
_FARTHEST = 1e8


class TargetPublisher:
    """The publisher of the target that the tracker measures against."""

    def __init__(self, node: BaseNode[Any], task: Task):
        assert task.targets
        self._frame, self._node, self._height = task.robot.urdf.root, node, task.targets.height
        self._publisher = node.create_publisher(PointStamped, "adaptation/target", LATCHED)

    def publish(self, target: Sequence[float]) -> None:
        """A target of x and y lies on the work plane."""
        message = PointStamped(point=point([*target, self._height][:3]))
        message.header.frame_id = self._frame
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)


class Frames:
    """The frames in which a position may be given: the links of the base, and all that TF knows."""

    def __init__(self, node: BaseNode[Any], task: Task):
        self._root, self._of_base = task.robot.urdf.root, task.robot.body_frames()
        self._axes, self._transforms = len(task.descriptor_names), Transforms(node)

    def of_point(self, message: PointStamped) -> tuple[float, ...]:
        """Its metres in the root link's frame. A planar arm gets x and y alone."""
        place = finite_array(xyz(message.point), "the position", (3,))
        if abs(place).max() > _FARTHEST:
            raise InputError(f"the position must be in metres, and cannot be {abs(place).max():g}")
        frame = message.header.frame_id.lstrip("/") or self._root
        if frame in self._of_base:
            return tuple((self._of_base[frame] @ [*place, 1])[: self._axes].tolist())
        stamped = PoseStamped(header=message.header, pose=Pose(position=message.point))
        if pose := self._transforms.pose_in(self._root, stamped):
            return xyz(pose.position)[: self._axes]
        why = "TF does not link it to the arm" if Transforms.is_installed else "tf2_ros is missing"
        raise InputError(
            f"it is in the frame '{frame}', and must be in '{self._root}', since {why}"
        )

    def of_goal(self, goal: Adapt.Goal) -> tuple[float, ...]:
        """Likewise; empty if the goal has no target."""
        if not goal.target or goal.target_frame.lstrip("/") in ("", self._root):
            return tuple(goal.target)
        if len(goal.target) != 3:
            raise InputError(f"a target in the frame '{goal.target_frame}' needs x, y and z")
        header = Header(frame_id=goal.target_frame)
        try:
            return self.of_point(PointStamped(header=header, point=point(goal.target)))
        except InputError as error:
            raise InputError(f"the target cannot be used: {error}") from None


class Targets:
    """The subscriber to `target`. A point becomes a goal of our own action, so both behave alike.

    Attributes:
        current: where the arm was last sent, in the root link's frame.
        waiting: a newer one, for which the adaptation under way should make room.
    """

    def __init__(
        self,
        node: BaseNode[Any],
        task: Task,
        check: Callable[[Sequence[float]], object],
        first: tuple[float, ...],
    ):
        """`check` raises InputError for a target that cannot be reached.

        The `first` target, if any, is sent once the arm is ready, unless another comes sooner.
        """
        self.current: tuple[float, ...] = ()
        self.waiting: tuple[float, ...] = ()
        self.frames = Frames(node, task)
        self._node, self._check, self._first = node, check, first
        self._adapt = node.action_client(Adapt, "adapt")
        self._accepted = TargetPublisher(node, task)
        node.create_subscription(PointStamped, "target", self._on_point, 1)

    def accept(self, target: Sequence[float]) -> None:
        """Make this the target that the tracker measures against."""
        self.current, self._first = tuple(target), ()
        self._accepted.publish(target)

    def drop_first(self) -> None:
        self._first = ()

    def send_waiting(self, is_ready: bool) -> None:
        """Call when no adaptation is under way. `is_ready`: a goal would find all that it needs."""
        target = self.waiting or (self._first if is_ready else ())
        if target and self._adapt.server_is_ready():
            self._adapt.send_goal_async(Adapt.Goal(target=target))
            self.waiting = self._first = ()

    def _on_point(self, message: PointStamped) -> None:
        try:
            self._check(target := self.frames.of_point(message))
        except InputError as error:
            self._node.get_logger().error(f"ignoring a target: {error}")
            return
        self.waiting = target
