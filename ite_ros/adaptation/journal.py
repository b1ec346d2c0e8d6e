"""The trials of one adaptation on disk, as JSON Lines. docs/formats.md describes it."""

from __future__ import annotations

import dataclasses
import json
import os
import threading
import uuid
from collections.abc import Callable, Mapping
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.hint import Hint
from ite_ros.adaptation.trial import Trial
from ite_ros.arguments import file_path
from ite_ros.arrays import finite_number
from ite_ros.control.trace import MotionTrace
from ite_ros.errors import InputError
from ite_ros.io.files import naming, sync_folder
from ite_ros.io.json_lines import Entry, append_text, line_of, mend, read_lines

FORMAT_VERSION = 1


class Journal:
    """The file of one adaptation's trials. Each line repeats `context`, so it can be read alone."""

    def __init__(self, path: Path, context: Mapping[str, object]):
        self.path = path
        self.context = context
        self._traces: list[MotionTrace] = []

    @classmethod
    def create(cls, directory: Path, context: Mapping[str, object]) -> Journal:
        """Create an empty journal in `directory`, named after the current time."""
        path = new_journal_path(directory)
        with naming(directory):
            directory.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
        sync_folder(directory)
        return cls(path, context)

    def resume(self, adapter: Adapter) -> None:
        """Tell a new adapter of every trace and trial so far."""
        entries = self._read(_parse_entry)
        self._mend()
        with naming(self.path):
            for traces, trial in entries:
                adapter.recall(trial, traces)

    def first(self, key: str) -> Any:
        """What the first line has for a key of the context; None if it has nothing."""
        values = self._read(lambda entry: entry.get(key))
        return values[0] if values else None

    def note(self, trace: MotionTrace) -> None:
        """Keep a trace, to be written with the next trial."""
        self._traces.append(trace)

    def append(self, trial: Trial, stop_reason: str | None, hint: Hint | None = None) -> None:
        """Add a trial and what is believed after it, and return only once it is on disk."""
        entry = {**self.context, **dataclasses.asdict(trial), "stop_reason": stop_reason}
        if hint:
            entry["belief"] = hint.words
        if self._traces:
            entry["traces"] = [trace.to_json() for trace in self._traces]
        self._write(line_of(FORMAT_VERSION, entry))
        self._traces = []

    def _read(self, parse: Callable[[Any], Entry]) -> list[Entry]:
        return read_lines(self.path, FORMAT_VERSION, parse)

    def _mend(self) -> None:
        mend(self.path)

    def _write(self, line: str) -> None:
        append_text(self.path, line)


class BufferedJournal(Journal):
    """A journal that keeps in memory what the disk does not take, so that a robot can go on.

    Attributes:
        problem: why the file is behind; empty if it is complete.
    """

    def __init__(self, path: Path, context: Mapping[str, object]):
        super().__init__(path, context)
        self.problem = ""
        self._unwritten: list[str] = []
        self._is_mended = False
        self._lock = threading.RLock()

    def flush(self) -> None:
        """Try to make the file, and to write the lines that it lacks."""
        with self._lock:
            try:
                if not self._is_mended:
                    with naming(self.path.parent):
                        self.path.parent.mkdir(parents=True, exist_ok=True)
                    mend(self.path)
                    self._is_mended = True
                append_text(self.path, "".join(self._unwritten))
            except InputError as error:
                self.problem, self._is_mended = str(error), False
            else:
                self.problem, self._unwritten = "", []

    def _read(self, parse: Callable[[Any], Entry]) -> list[Entry]:
        with self._lock:
            written = [] if self.problem and not os.path.exists(self.path) else super()._read(parse)
            return written + [parse(json.loads(line)) for line in self._unwritten]

    def _mend(self) -> None:
        self._traces = []
        self.flush()

    def _write(self, line: str) -> None:
        with self._lock:
            self._unwritten.append(line)
            self.flush()


def new_journal_path(directory: Path) -> Path:
    """A path in `directory` that is named after the current time."""
    started = datetime.now(timezone.utc).strftime("%Y%m%dT%H%M%SZ")
    return directory.absolute() / f"{started}-{uuid.uuid4().hex[:6]}.jsonl"


def read_journal(path: str | Path) -> list[Trial]:
    """The trials in a journal. A last line that a crash cut short is left out."""
    return read_lines(file_path(path), FORMAT_VERSION, _parse_trial)


def _parse_entry(entry: Any) -> tuple[list[MotionTrace], Trial]:
    return list(map(MotionTrace.from_json, entry.get("traces", ()))), _parse_trial(entry)


def _parse_trial(entry: Any) -> Trial:
    return Trial(
        number=int(entry["number"]),
        index=int(entry["index"]),
        parameters=tuple(map(_finite, entry["parameters"])),
        predicted=_finite(entry["predicted"]),
        measured=_finite(entry["measured"]),
        outcome=tuple(map(_finite, entry.get("outcome", ()))),
        mishap=str(entry.get("mishap", "")),
        viewpoint=tuple(map(_finite, entry.get("viewpoint", ()))),
        angles=tuple(map(_finite, entry.get("angles", ()))),
    )


def _finite(value: float) -> float:
    return finite_number(value, "a number")
