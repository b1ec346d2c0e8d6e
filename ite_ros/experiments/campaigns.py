"""A study or a survey as a series of trials for a robot."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple, Protocol

from ite_ros.adaptation.trial import Measurement
from ite_ros.arrays import Booleans, Floats
from ite_ros.errors import InputError
from ite_ros.experiments.playing import behaviour_of, check_playable
from ite_ros.experiments.study import Study
from ite_ros.experiments.survey import Survey
from ite_ros.io.files import check_writable, naming
from ite_ros.tasks import Task

IsSafe = Callable[[Floats], Booleans]


class Order(NamedTuple):
    """A trial to run.

    `parameters` (P,) are for the controller, and `morphology` says in words what must be built for
    it.
    """

    parameters: Floats
    name: str
    morphology: str = ""


class Campaign(Protocol):
    def claimed(self) -> AbstractContextManager[None]:
        """A context to hold while the trials run, which may keep others from running them."""
        ...

    def ask(self) -> Order | None:
        """The next trial to run, or None once the campaign is finished."""
        ...

    def tell(self, order: Order, measurement: Measurement) -> str:
        """Record a trial's measurement on disk, and then return the trial in words."""
        ...

    def summary(self) -> str: ...


class StudyCampaign:
    """The trials of a study. A design that is not safe is recorded as failed, without a trial."""

    def __init__(self, path: Path, task: Task, is_safe: IsSafe):
        self._path, self._task, self._is_safe = path, task, is_safe
        check_writable(self._read().journal.path)

    def _read(self) -> Study:
        self._study = Study(self._path)
        with naming(self._path):
            check_playable(self._study.file, self._task.robot)
        return self._study

    def claimed(self) -> AbstractContextManager[None]:
        return self._study.journal.claimed()

    def ask(self) -> Order | None:
        """The next trial to run, or None once the study is finished.

        The study's file is read again first, since a range may have been narrowed for safety.
        """
        study = self._read()
        file = study.file
        while design := study.ask():
            behaviour = behaviour_of(design, file, self._task.robot)
            if self._is_safe(behaviour[None])[0]:
                self._design = design
                repeat = f", repeat {len(study.repeats) + 1}" if file.repeats > 1 else ""
                name = f"trial {len(study.results) + 1}{repeat} ({file.describe(design)})"
                return Order(behaviour, name, file.describe(study.morphology_of(design)))
            study.tell([], "not tried: the arm would touch itself")
        return None

    def tell(self, order: Order, measurement: Measurement) -> str:
        self._study.tell_repeat(self._design, measurement.performance)
        return f"{order.name}: {measurement.performance:.3f} {self._task.unit}"

    def summary(self) -> str:
        study = self._study
        if not (model := study.model()) or not (best := study.best(model)):
            return "there is no result yet"
        design = study.file.describe(study.results[best[0] - 1].parameters)
        return f"best is result {best[0]}, at {design}; expect {best[1]:.3f} {self._task.unit}"


class SurveyCampaign:
    def __init__(self, path: Path, task: Task, is_safe: IsSafe):
        self._survey = Survey(path, task, is_safe)

    def claimed(self) -> AbstractContextManager[None]:
        return nullcontext()

    def ask(self) -> Order | None:
        if (parameters := self._survey.ask()) is None:
            return None
        return Order(
            parameters, f"trial {len(self._survey.trials) + 1} of {self._survey.file.trials}"
        )

    def tell(self, order: Order, measurement: Measurement) -> str:
        trial = self._survey.tell(order.parameters, measurement)
        return f"{order.name}: {self._survey.describe(trial)}; {self._survey.save()} elites"

    def summary(self) -> str:
        count = self._survey.save()
        return f"{self._survey.map_path} has {count} elites" if count else "nothing was seen yet"


def open_campaign(study: str, survey: str, task: Task, is_safe: IsSafe) -> Campaign:
    """The campaign of the study or the survey whose path is given. Give exactly one."""
    if bool(study) == bool(survey):
        raise InputError("give either a study or a survey")
    kind = StudyCampaign if study else SurveyCampaign
    return kind(Path(study or survey).expanduser(), task, is_safe)
