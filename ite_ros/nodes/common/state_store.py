"""Where the nodes keep what must outlast a restart."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ite_ros.io.files import sync_folder
from ite_ros.io.schema import setting
from ite_ros.io.state_file import State, StateFile
from ite_ros.robots import Robot

# How long a stop waits to learn whether it was saved. This is less than a control period.
_ANSWER_SECONDS = 0.02


@dataclass(frozen=True)
class ControllerMemory:
    controller: str = setting("The fingerprint of the controller that the behaviour is for.", "")
    behaviour: tuple[float, ...] = setting("Empty for the reference.", (), between=(0, 1))
    is_stopped: bool = setting("Whether the emergency stop is latched.", False)
    was_in_trials: bool = setting("Whether trials have run since a behaviour last did.", False)
    is_crouching: bool = setting("Whether the robot rests low, since it may be damaged.", False)


class ControllerFile(StateFile[ControllerMemory]):
    """The controller's state file, whose emergency stop outlasts a full disk.

    An empty file lies beside it. That file is renamed while a stop is not yet in the state file,
    since a rename takes no space. Where even that is impossible, an earlier stop may have been
    lost, so the state starts as stopped.
    """

    def __init__(self, path: Path | None):
        super().__init__(ControllerMemory, path)
        self._is_in_doubt = False
        if path:
            self._spare, self._mark = path.with_suffix(".spare"), path.with_suffix(".stopped")
            is_marked, can_mark = os.path.exists(self._mark), self._reserve()
            self._is_in_doubt = not (can_mark or is_marked or self.state.is_stopped)
            if is_marked or self._is_in_doubt:
                self.update(is_stopped=True)

    def update(self, **changes: Any) -> None:
        super().update(**changes)
        if changes.get("is_stopped"):
            self.is_written(_ANSWER_SECONDS)

    def _write(self, state: ControllerMemory) -> str:
        self._is_in_doubt &= state.is_stopped
        is_marked = state.is_stopped and self._move(self._spare, self._mark)
        problem = super()._write(state)
        if not (problem and state.is_stopped):
            self._move(self._mark, self._spare)
            self._reserve()
            return problem
        if self._is_in_doubt:
            return f"it started stopped, since an earlier stop may have been lost; it {problem}"
        if is_marked:
            return f"the stop will outlast a restart, but the controller {problem}"
        return f"a restart may lose the stop, since the controller {problem}"

    def _reserve(self) -> bool:
        """Make the spare file, and return whether it can be renamed."""
        try:
            self._spare.touch()
        except OSError:
            return False
        return os.access(self._spare.parent, os.W_OK)

    def _move(self, old: Path, new: Path) -> bool:
        """Rename a file if it is there, and return whether the new name exists."""
        with suppress(OSError):
            old.replace(new)
            sync_folder(new.parent)
        return os.path.exists(new)


def own_folder() -> Path:
    """This package's folder in ROS's home."""
    return Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser().absolute() / "ite_ros"


def journal_folder(settings: Any) -> Path:
    return Path(settings.journal_directory or own_folder() / "journals").expanduser()


def state_path(node: Any, robot: Robot, part: str = "") -> Path | None:
    """A node's state file, or that of a `part` of it. Each namespace and each robot has its own."""
    folder = Path(node.settings.state_directory or own_folder() / "state").expanduser()
    name = f"{quote(robot.name, safe='')}.{part or node.get_name()}.json"
    return folder / node.get_namespace().strip("/") / name if node.settings.remember else None


def open_memory(node: Any, robot: Robot, kind: type[State], part: str = "") -> StateFile[State]:
    memory = StateFile(kind, state_path(node, robot, part))
    node.resources.callback(memory.close)
    return memory
