"""The task that a robot is made for. This is the one place that looks at a robot's type."""

from __future__ import annotations

from pathlib import Path
from typing import TypeVar

from ite_ros.errors import InputError
from ite_ros.robots import Robot, load_robot
from ite_ros.robots.arm import Arm
from ite_ros.robots.walker import Walker
from ite_ros.tasks.reaching import Reaching
from ite_ros.tasks.task import Task
from ite_ros.tasks.walking import Walking

Kind = TypeVar("Kind", Walking, Reaching)
_TASKS: dict[type[Robot], type[Task]] = {Walker: Walking, Arm: Reaching}


def task_of(robot: Robot) -> Task:
    """Walking for a walker, and reaching for an arm."""
    return _TASKS[type(robot)](robot)


def load_task(robot: str | Path) -> Task:
    """The task of a shipped robot, or of the robot in a YAML file."""
    return task_of(load_robot(robot))


def require(task: Task, kind: type[Kind]) -> Kind:
    """The task, for work that only makes sense for one kind; or an error that says so."""
    if not isinstance(task, kind):
        raise InputError(f"this needs a robot with {kind.needs}, which {task.robot.name} is not")
    return task
