"""How a study's control parameters become a behaviour that the controller can play."""

from __future__ import annotations

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.experiments.study_file import CONTROL, Parameter, StudyFile
from ite_ros.experiments.study_journal import Design
from ite_ros.io.files import naming
from ite_ros.robots import Robot


def check_playable(file: StudyFile, robot: Robot) -> None:
    """Raise InputError unless every design of the study can be played on the robot."""
    taken: set[int] = set()
    for name in file.names(CONTROL):
        parameter = file.parameters[name]
        with naming(f"parameters: {name}"):
            if not parameter.sets:
                raise InputError("give `sets`, the controller's parameters that it stands for")
            if max(parameter.sets) >= robot.parameter_count:
                raise InputError(
                    f"sets: those of {robot.name} are 0 to {robot.parameter_count - 1}"
                )
            if twice := taken.intersection(parameter.sets):
                raise InputError(f"sets: another parameter sets {min(twice)} too")
            if not all(0 <= _share(parameter, end) <= 1 for end in (parameter.min, parameter.max)):
                raise InputError("its range must be within `scale`, which is [0, 1] unless given")
        taken.update(parameter.sets)


def behaviour_of(design: Design, file: StudyFile, robot: Robot) -> Floats:
    """The behaviour (P,) of a design. Values that it does not set are the reference behaviour's."""
    behaviour = robot.reference.astype(float)
    for name, parameter in file.parameters.items():
        behaviour[list(parameter.sets)] = _share(parameter, design[name])
    return behaviour


def _share(parameter: Parameter, value: float) -> float:
    at_0, at_1 = parameter.scale
    return (value - at_0) / (at_1 - at_0)
