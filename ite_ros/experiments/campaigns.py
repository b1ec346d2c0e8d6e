"""A study or a survey as a series of trials for a robot."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, Protocol

from ite_ros.adaptation.trial import Measurement
from ite_ros.arrays import Booleans, Floats
from ite_ros.errors import InputError
from ite_ros.experiments.playing import behaviour_of, check_playable
from ite_ros.experiments.study import Study
from ite_ros.experiments.survey import Survey
from ite_ros.files import check_writable, naming
from ite_ros.robots import Robot

IsSafe = Callable[[Floats], Booleans]


class Order(NamedTuple):
    """A trial to run: (P,) for the controller, its name, and in words what must be built for it."""

    parameters: Floats
    name: str
    morphology: str = ""


class Campaign(Protocol):
    def ask(self) -> Order | None:
        """None once it is finished."""
        ...

    def tell(self, order: Order, measurement: Measurement) -> None:
        """Returns once the trial is on disk."""
        ...

    def summary(self) -> str: ...


class StudyCampaign:
    """A design that is not safe is recorded as failed, without a trial."""

    def __init__(self, path: Path, robot: Robot, is_safe: IsSafe):
        self._study, self._robot, self._is_safe = Study(path), robot, is_safe
        with naming(path):
            check_playable(self._study.file, robot)
        check_writable(self._study.journal.path)

    def ask(self) -> Order | None:
        study, file = self._study, self._study.file
        while design := study.ask():
            behaviour = behaviour_of(design, file, self._robot)
            if self._is_safe(behaviour[None])[0]:
                self._design = design
                repeat = f", repeat {len(study.repeats) + 1}" * (file.repeats > 1)
                name = f"trial {len(study.results) + 1}{repeat} ({file.describe(design)})"
                return Order(behaviour, name, file.describe(study.morphology_of(design)))
            study.tell([], "not tried: the arm would touch itself")
        return None

    def tell(self, order: Order, measurement: Measurement) -> None:
        self._study.tell_repeat(self._design, measurement.performance)

    def summary(self) -> str:
        study = self._study
        if not (model := study.model()) or not (best := study.best(model)):
            return "there is no result yet"
        design = study.file.describe(study.results[best[0] - 1].parameters)
        return f"the best is result {best[0]}, {best[1]:.3f} {self._robot.unit} at {design}"


class SurveyCampaign:
    def __init__(self, path: Path, robot: Robot, is_safe: IsSafe):
        self._survey = Survey(path, robot, is_safe)

    def ask(self) -> Order | None:
        if (parameters := self._survey.ask()) is None:
            return None
        return Order(
            parameters, f"trial {len(self._survey.trials) + 1} of {self._survey.file.trials}"
        )

    def tell(self, order: Order, measurement: Measurement) -> None:
        self._survey.tell(order.parameters, measurement)
        self._survey.save()

    def summary(self) -> str:
        count = self._survey.save()
        return f"{self._survey.map_path} has {count} elites" if count else "nothing was seen yet"


def open_campaign(study: str, survey: str, robot: Robot, is_safe: IsSafe) -> Campaign:
    """Of the one whose path is given."""
    if bool(study) == bool(survey):
        raise InputError("give either a study or a survey")
    kind = StudyCampaign if study else SurveyCampaign
    return kind(Path(study or survey).expanduser(), robot, is_safe)
