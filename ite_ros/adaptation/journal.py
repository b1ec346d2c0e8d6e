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
from ite_ros.files import MEGABYTE, naming, read_text

FORMAT_VERSION = 1
SIZE_LIMIT = 16 * MEGABYTE


class Journal:
    """A new file in `directory`. Every line carries `context`, so that it stands alone."""

    def __init__(self, directory: Path, context: Mapping[str, object]):
        started = datetime.now(timezone.utc).strftime("%Y%m%dT%H%M%SZ")
        self.path = directory / f"{started}-{uuid.uuid4().hex[:6]}.jsonl"
        self._context = context
        with naming(directory):
            directory.mkdir(parents=True, exist_ok=True)
            self.path.touch(exist_ok=False)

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
            )
    except (KeyError, TypeError, ValueError):
        raise InputError("not a journal entry") from None
    raise InputError(f"journal format {entry['format_version']} needs a newer ite_ros")


def _finite(value: float) -> float:
    return finite_number(value, "a number")
