"""The trials of one adaptation on disk, as JSON Lines. docs/formats.md describes it."""

from __future__ import annotations

import dataclasses
import json
import os
import uuid
from collections.abc import Mapping
from datetime import datetime, timezone
from pathlib import Path

from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import finite_number
from ite_ros.errors import InputError
from ite_ros.files import MEGABYTE, atomic_write, naming, read_text, sync_folder

FORMAT_VERSION = 1
SIZE_LIMIT = 16 * MEGABYTE


class Journal:
    """A file to add trials to. Every line carries `context`, so that it stands alone."""

    def __init__(self, path: Path, context: Mapping[str, object]):
        self.path = path
        self._context = context

    @classmethod
    def create(cls, directory: Path, context: Mapping[str, object]) -> Journal:
        """A new, empty one."""
        started = datetime.now(timezone.utc).strftime("%Y%m%dT%H%M%SZ")
        path = directory.absolute() / f"{started}-{uuid.uuid4().hex[:6]}.jsonl"
        with naming(directory):
            directory.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
        sync_folder(directory)
        return cls(path, context)

    def recover(self) -> list[Trial]:
        """The trials so far. A line that a crash cut short is removed, so that more can follow."""
        trials = read_journal(self.path)
        with naming(self.path):
            lines = read_text(self.path, SIZE_LIMIT).split("\n") if trials else []
        whole = [line + "\n" for line in lines if line.strip()][: len(trials)]
        with atomic_write(self.path) as file:
            file.write("".join(whole).encode())
        return trials

    def append(self, trial: Trial, stop_reason: str | None) -> None:
        """Add a trial, and return only once it is on disk."""
        entry = {
            "format_version": FORMAT_VERSION,
            "time": datetime.now(timezone.utc).isoformat(timespec="seconds"),
            **self._context,
            **dataclasses.asdict(trial),
            "stop_reason": stop_reason,
        }
        with naming(self.path), self.path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(entry) + "\n")
            file.flush()
            os.fsync(file.fileno())


def read_journal(path: str | Path) -> list[Trial]:
    """The trials in a journal. A last line that a crash cut short is left out."""
    trials = []
    with naming(path):
        if Path(path).stat().st_size == 0:
            return []
        lines = read_text(Path(path), SIZE_LIMIT).split("\n")
        for number, line in enumerate(lines, start=1):
            cut_short = number == len(lines) and not line.rstrip().endswith("}")
            if line.strip() and not cut_short:
                with naming(f"line {number}"):
                    trials.append(_parse_trial(line))
    return trials


def _parse_trial(line: str) -> Trial:
    try:
        entry = json.loads(line)
        if entry["format_version"] <= FORMAT_VERSION:
            return Trial(
                number=int(entry["number"]),
                index=int(entry["index"]),
                parameters=tuple(map(_finite, entry["parameters"])),
                predicted=_finite(entry["predicted"]),
                measured=_finite(entry["measured"]),
                outcome=tuple(map(_finite, entry.get("outcome", ()))),
            )
    except (KeyError, TypeError, ValueError):
        raise InputError("not a journal entry") from None
    raise InputError(f"journal format {entry['format_version']} needs a newer ite_ros")


def _finite(value: float) -> float:
    return finite_number(value, "a number")
