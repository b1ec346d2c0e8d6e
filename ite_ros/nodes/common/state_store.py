"""Where the nodes keep what must outlast a restart."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ite_ros.io.schema import setting
from ite_ros.io.state_file import State, StateFile
from ite_ros.robots import Robot


@dataclass(frozen=True)
class ControllerMemory:
    controller: str = setting("The fingerprint of the controller that the behaviour is for.", "")
    behaviour: tuple[float, ...] = setting("Empty for the reference.", (), between=(0, 1))
    is_stopped: bool = setting("Whether the emergency stop is latched.", False)
    was_in_trials: bool = setting("Whether trials have run since a behaviour last did.", False)


def own_folder() -> Path:
    """This package's folder in ROS's home."""
    return Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser().absolute() / "ite_ros"


def journal_folder(settings: Any) -> Path:
    return Path(settings.journal_directory or own_folder() / "journals").expanduser()


def open_memory(node: Any, robot: Robot, kind: type[State], part: str = "") -> StateFile[State]:
    """A node's state file, or that of a `part` of it. Each namespace and each robot has its own."""
    folder = Path(node.settings.state_directory or own_folder() / "state").expanduser()
    name = f"{quote(robot.name, safe='')}.{part or node.get_name()}.json"
    path = folder / node.get_namespace().strip("/") / name
    memory = StateFile(kind, path if node.settings.remember else None)
    node.resources.callback(memory.close)
    return memory
