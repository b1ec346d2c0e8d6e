"""Making a walker's tracker, in the same way for the nodes, a replay and a simulated run."""

from __future__ import annotations

from collections.abc import Callable

from ite_ros.estimation.mounts import Mount, Mounts
from ite_ros.monitoring.walk_tracker import WalkTracker, WalkTrackerSettings
from ite_ros.robots.geometry import standing_height
from ite_ros.tasks.walking import Walking

# From a frame, a link of the robot and that link's mount, to the frame's mount if TF has it.
LookUp = Callable[[str, str, Mount], Mount | None]


def make_tracker(
    task: Walking,
    settings: WalkTrackerSettings,
    look_up: LookUp = lambda *_: None,
    position_name: str = "the odometry",
    infers_position: bool = False,
) -> WalkTracker:
    root, links = task.robot.own_root, task.robot.body_frames()
    on_root = Mounts(links).of(root)
    mounts = Mounts(links, lambda frame: look_up(frame, root, on_root))
    return WalkTracker(
        settings,
        mounts,
        task.sample_period,
        task.performance_of,
        position_name,
        infers_position,
        standing_height(task.robot),
        task.steps_on_few_legs,
    )
