"""MAP-Elites with the robot itself as the evaluator (Mouret and Clune 2015, section 6.3)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ite_ros.adaptation.journal import Journal, read_journal
from ite_ros.adaptation.trial import Measurement, Trial
from ite_ros.arrays import Booleans, Floats
from ite_ros.errors import InputError, unknown_name
from ite_ros.io.files import check_writable, naming
from ite_ros.io.json_lines import mend, read_lines
from ite_ros.io.schema import setting
from ite_ros.io.yaml_file import read_settings
from ite_ros.maps import BehaviourMap, Grid, MapElites, load_map, save_map
from ite_ros.robots.fingerprints import fingerprints
from ite_ros.tasks import Task

FORMAT_VERSION = 1
SURVEY, SCORE = "survey", "score"
_CANDIDATES = 256


@dataclass(frozen=True)
class Axis:
    min: float = setting("Where the first cell starts.")
    max: float = setting("Where the last ends.")
    cells: int = setting("How many there are.", between=(1, 1e6))


@dataclass(frozen=True, kw_only=True)
class SurveyFile:
    format_version: int = setting("Version of this layout.", FORMAT_VERSION, between=(1, 1))
    descriptor: dict[str, Axis] = setting("The measures that tell behaviours apart.")
    performance: str = setting("The measure to maximise; with a minus, to minimise.", SCORE)
    trials: int = setting("How many in all.", 420, between=(1, 5000))
    random_trials: int = setting("How many of the first are random.", 120, between=(1, 5000))
    seed: int = setting("Random seed.", 0, between=(0, 2**31))


class Survey:
    """A run of MAP-Elites on the robot itself, which writes a map.

    Its whole state is in its YAML file and the journal beside that file. The journal has every
    measure, so the file's choice among them may change at any time.
    """

    def __init__(self, path: Path, task: Task, is_safe: Callable[[Floats], Booleans]):
        """Open the survey at `path`. `is_safe` says which of behaviours (N, P) may be tried."""
        self.file = read_settings(SurveyFile, path, FORMAT_VERSION)
        self.map_path, self._task, self._is_safe = path.with_suffix(".npz"), task, is_safe
        self._units = {**task.outcome_units, SCORE: task.unit}
        self._names = [name.lower() for name in self.file.descriptor]
        self._maximised = self.file.performance.lower().removeprefix("-")
        with naming(path):
            for name in (*self._names, self._maximised):
                if name not in self._units:
                    raise unknown_name("measure", name, self._units)
            axes = self.file.descriptor.values()
            self._grid = Grid(*([getattr(a, key) for a in axes] for key in ("cells", "min", "max")))
        check_writable(self.map_path)
        if self.map_path.exists() and SURVEY not in load_map(self.map_path).metadata:
            raise InputError(f"{self.map_path} is another map, which this survey would replace")
        robot = task.robot
        self._label = {"name": robot.name, **fingerprints(robot)}
        context = {"robot": robot.name, "method": SURVEY, "unit": task.unit}
        self.journal = Journal(path.with_suffix(".jsonl"), context | fingerprints(robot))
        self.trials = self._read_journal() if self.journal.path.exists() else []

    def ask(self) -> Floats | None:
        """The behaviour (P,) to try next, or None after the last trial.

        The same trials so far always give the same behaviour.
        """
        if (count := len(self.trials)) >= self.file.trials:
            return None
        search = self._search(self.trials if count >= self.file.random_trials else [])
        candidates = search.ask(_CANDIDATES)
        if not (is_safe := self._is_safe(candidates)).any():
            raise InputError(f"none of {_CANDIDATES} behaviours is safe to try")
        return candidates[is_safe.argmax()]

    def tell(self, parameters: Floats, measurement: Measurement) -> Trial:
        """Record a trial, and return it once it is on disk.

        A trial with no outcome stays out of the map.
        """
        trial = Trial(len(self.trials) + 1, -1, tuple(parameters.tolist()), 0.0, *measurement)
        mend(self.journal.path)
        self.journal.append(trial, None)
        self.trials.append(trial)
        return trial

    def describe(self, trial: Trial) -> str:
        """A trial's values of the measures that the map uses, as one line of text."""
        if not trial.outcome:
            return "it fell, or was not seen"
        values = dict(zip(self._units, (*trial.outcome, trial.measured), strict=True))
        used = dict.fromkeys([*self._names, self._maximised])
        return ", ".join(f"{name} {values[name]:.3f} {self._units[name]}" for name in used)

    def save(self) -> int:
        """Write the map, if there is anything in it, and return its number of elites."""
        if behaviour_map := self.result():
            save_map(behaviour_map, self.map_path)
        return len(behaviour_map or ())

    def result(self) -> BehaviourMap | None:
        search = self._search(self.trials)
        if not len(search.performances()):
            return None
        serves_adaptation = self.file.performance.lower() == SCORE
        if self._task.targets:
            serves_adaptation = self._names == self._task.descriptor_names
        found = search.result()
        label = {
            SURVEY: {"performance": self.file.performance},
            "seed": self.file.seed,
            "robot": self._label,
            "unit": self._units[self._maximised],
            "descriptor_names": self._names,
        } | ({} if serves_adaptation else {"task": SURVEY})
        return replace(found, metadata=found.metadata | label)

    def _search(self, trials: list[Trial]) -> MapElites:
        robot, seed = self._task.robot, (self.file.seed << 16) + len(self.trials)
        search = MapElites(self._grid, robot.parameter_count, variation=robot.variation, seed=seed)
        if seen := [trial for trial in trials if trial.outcome]:
            table = np.array([(*trial.outcome, trial.measured) for trial in seen])
            measures = dict(zip(self._units, table.T, strict=True))
            sign = -1 if self.file.performance.startswith("-") else 1
            descriptors = np.column_stack([measures[name] for name in self._names])
            search.add([t.parameters for t in seen], sign * measures[self._maximised], descriptors)
        search.evaluations = len(trials)
        return search

    def _read_journal(self) -> list[Trial]:
        path, own = self.journal.path, (SURVEY, self._label["body"], self._label["controller"])
        made_by = read_lines(path, 1, lambda e: (e["method"], e.get("body"), e.get("controller")))
        if set(made_by) - {own}:
            raise InputError(f"{path}: its trials are not of a survey of this robot")
        return read_journal(path)
