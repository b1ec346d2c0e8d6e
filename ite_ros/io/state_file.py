"""A little state that outlasts a crash or a reboot, as one JSON file."""

from __future__ import annotations

import dataclasses
import json
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, Generic, TypeVar

from ite_ros.errors import InputError
from ite_ros.io.files import MEGABYTE, atomic_write, naming, read_text
from ite_ros.io.schema import parse_settings

FORMAT_VERSION = 1
State = TypeVar("State")


class StateFile(Generic[State]):
    """A settings object that is kept in a file. With no path, nothing is stored.

    All the object's fields must have defaults. A thread does the writing, so that a slow disk
    stalls no control loop. Close it after use.

    Attributes:
        problem: why the last write failed, if it did.
    """

    def __init__(self, kind: type[State], path: Path | None):
        self.problem = ""
        self._path = path
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self.state: State = kind()
        if path:
            with naming(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                if path.exists():
                    self.state = _read(kind, path)

    def close(self) -> None:
        self._writer.shutdown()

    def is_written(self) -> bool:
        return not self._writing or self._writing.done()

    def update(self, **changes: Any) -> None:
        state = dataclasses.replace(self.state, **changes)  # type: ignore[type-var]
        if self._path and (state != self.state or self.problem):
            self._writing = self._writer.submit(self._write, self._path, vars(state))
        self.state = state

    def _write(self, path: Path, values: dict[str, Any]) -> None:
        try:
            with atomic_write(path) as file:
                file.write(json.dumps({"format_version": FORMAT_VERSION, **values}).encode())
        except InputError as error:
            self.problem = f"cannot remember anything: {error}"
        else:
            self.problem = ""


def _read(kind: type[State], path: Path) -> State:
    try:
        values = json.loads(read_text(path, MEGABYTE))
        if (version := values.pop("format_version")) <= FORMAT_VERSION:
            return parse_settings(kind, values)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = error if isinstance(error, InputError) else "not a state file"
        raise InputError(f"{cause}; delete the file to start afresh") from None
    raise InputError(f"state format {version} needs a newer ite_ros")
