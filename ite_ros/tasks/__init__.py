"""What a robot is to do: how its behaviours are scored, and how a drop shows."""

from ite_ros.tasks.loading import load_task, require, task_of
from ite_ros.tasks.moves import Moves
from ite_ros.tasks.reaching import Reaching
from ite_ros.tasks.task import Task
from ite_ros.tasks.walking import Walking

__all__ = ["Moves", "Reaching", "Task", "Walking", "load_task", "require", "task_of"]
