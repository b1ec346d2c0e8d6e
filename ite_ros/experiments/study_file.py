"""The keys of a study's YAML file. docs/tuning.md explains them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.io.schema import setting
from ite_ros.io.yaml_file import read_settings

FORMAT_VERSION = 1
PARAMETER_LIMIT = 20
MORPHOLOGY, CONTROL = "morphology", "control"
LARGEST = 1e15
_LEAST_STEPS = 500


@dataclass(frozen=True)
class Parameter:
    kind: str = setting("Whether it is built or set.", choices=(MORPHOLOGY, CONTROL))
    min: float = setting("The least value.", between=(-LARGEST, LARGEST))
    max: float = setting("The greatest.", between=(-LARGEST, LARGEST))
    unit: str = setting("What those are in.", "")
    step: float | None = setting("Between values that can be made.", None, between=(1e-15, LARGEST))
    was: float | str = setting("In results that lack it: its value, or its name then.", "")
    sets: tuple[int, ...] = setting("The controller's parameters that it is.", (), between=(0, 1e6))
    scale: tuple[float, ...] = setting("Its values where those are 0 and 1.", (0.0, 1.0))

    def __post_init__(self) -> None:
        if not self.min + 1e-12 < self.max:
            raise InputError(f"min, {self.min:g}, must be below max, {self.max:g}")
        if self.step and self.step > (self.max - self.min) * (1 + 1e-9):
            raise InputError("the step is wider than the range")
        if len(self.scale) != 2 or self.scale[0] == self.scale[1]:
            raise InputError("scale: give two different values")
        if self.sets and self.kind != CONTROL:
            raise InputError("only a control parameter sets the controller's")

    def rounded(self, values: Floats) -> Floats:
        """The nearest values that can be made. With no step, about three digits of the range."""
        step = self.step or 10 ** math.floor(math.log10((self.max - self.min) / _LEAST_STEPS))
        origin = self.min if self.step else 0.0
        last = math.floor((self.max - origin) / step + 1e-9)
        steps = np.minimum(np.round((values - origin) / step), last)
        return np.clip(origin + step * steps, self.min, self.max)

    def allows(self, value: float) -> bool:
        return self.min <= value <= self.max


@dataclass(frozen=True)
class Costs:
    """The minutes that one result costs, with its repeats."""

    morphology: float = setting("Minutes, if that is new.", 1.0, between=(1e-6, 1e9))
    control: float = setting("Minutes, if only control parameters are.", 1.0, between=(1e-6, 1e9))


@dataclass(frozen=True, kw_only=True)
class StudyFile:
    format_version: int = setting("Version of this layout.", FORMAT_VERSION, between=(1, 1))
    parameters: dict[str, Parameter] = setting("What may change.")
    costs: Costs = setting("What a result costs.", Costs())
    repeats: int = setting("Measurements that make one result.", 1, between=(1, 1000))
    budget: float | None = setting("Minutes for the whole study.", None, between=(1e-6, 1e12))
    unit: str = setting("What the measurements are in.", "")
    prior_mean: float | str = setting("The result to expect: a number, or module:function.", "")
    start_from: str = setting("An earlier study, relative to this file.", "")

    def __post_init__(self) -> None:
        if not 1 <= len(self.parameters) <= PARAMETER_LIMIT:
            raise InputError(f"parameters: give from 1 to {PARAMETER_LIMIT}")
        if len({name.casefold() for name in self.parameters}) < len(self.parameters):
            raise InputError("parameters: two names differ only in letter case")
        if isinstance(self.prior_mean, str) and self.prior_mean and ":" not in self.prior_mean:
            raise InputError("prior_mean: expected a number such as 0.5, or module:function")

    @property
    def units(self) -> dict[str, str]:
        """The units that are given, by parameter name. That of the measurements is under ""."""
        units = {"": self.unit} | {name: each.unit for name, each in self.parameters.items()}
        return {name: unit for name, unit in units.items() if unit}

    def allows(self, design: Mapping[str, float]) -> bool:
        return all(self.parameters[name].allows(value) for name, value in design.items())

    def describe(self, design: Mapping[str, float]) -> str:
        """The values and units of some parameters, as one line of text."""
        return ", ".join(
            f"{name} {value:.12g} {self.parameters[name].unit}".strip()
            for name, value in design.items()
        )

    def names(self, kind: str) -> list[str]:
        return [name for name, parameter in self.parameters.items() if parameter.kind == kind]


def read_study_file(path: Path) -> StudyFile:
    return read_settings(StudyFile, path, FORMAT_VERSION)
