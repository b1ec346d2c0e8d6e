"""Reaching: an arm brings its tip to a target, on its work plane or in 3-D."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ite_ros.arrays import Floats, finite_array
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap
from ite_ros.monitoring.drop_detector import MissDetector
from ite_ros.monitoring.monitor import Monitor
from ite_ros.robots.arm import Arm, Reaches
from ite_ros.robots.arm_clearance import clearance_of, neutral_fault
from ite_ros.tasks.task import CAMERA, Scores, TargetPlane, Task

# A pose in 3-D with no room to spare loses so many rad^2. One with the room of so many of the work
# area's diagonals loses none.
_CRAMPED, _AMPLE = 1.0, 0.05


class Reaching(Task):
    """The task of an arm. Its performance is minus the metres from the tip to the target.

    Its map holds one pose for each position, and so serves any target.
    """

    robot: Arm
    needs = "a tip"
    sensor = CAMERA
    must_keep_clear = True
    sample_period = 1.0
    unit, map_unit = "m", "rad^2"
    # The paper's score for a tip that is not seen.
    worthless = -1.0
    taped_distance = "the metres from the tip to the target"

    def __init__(self, robot: Arm):
        super().__init__(robot)
        axes = ["x", "y"] if robot.is_planar else ["x", "y", "z"]
        self.targets = TargetPlane(robot.plane_height, robot.tolerance, robot.file.example_target)
        self.duration = robot.file.duration
        self.outcome_units = dict.fromkeys(axes, "m")
        self.grid, self.descriptor_names = robot.work_area, axes
        self._diagonal = float(np.linalg.norm(self.grid.upper - self.grid.lower))

    def performance_at(self, position: Floats | None, target: Sequence[float]) -> float:
        """Minus the metres from the tip to the target. None is a tip that is not seen."""
        if position is None:
            return self.worthless
        return -float(np.linalg.norm(position - np.array(target)))

    def score_of_distance(self, metres: float) -> float:
        limit = 2 * self._diagonal
        if not 0 <= metres <= limit:
            raise InputError(f"expected metres, from 0 to {limit:.2g}, not {metres:g}")
        return -metres

    def scores(self, outcomes: Reaches) -> Scores:
        """Score poses so that neighbouring cells hold like ones.

        A planar pose should be even. One in 3-D should be near the neutral pose, and have room.
        """
        valid = ~outcomes.collided & self.robot.in_work_area(outcomes.position)
        if self.robot.is_planar:
            return Scores(-outcomes.angles.var(axis=1), outcomes.position, valid)
        room = clearance_of(self.robot).margins(outcomes.angles) / (_AMPLE * self._diagonal)
        turns = np.square(outcomes.angles - self.robot.neutral).mean(axis=1)
        return Scores(-turns - _CRAMPED * (1 - np.clip(room, 0, 1)), outcomes.position, valid)

    def evaluate(self, simulate: Callable[[str], Reaches]) -> Scores:
        if not self.robot.is_planar and (fault := neutral_fault(self.robot)):
            raise InputError(fault)
        return super().evaluate(simulate)

    def prior(self, behaviour_map: BehaviourMap, target: Sequence[float] | None) -> BehaviourMap:
        if not target:
            raise InputError(f"{self.robot.name} needs a target")
        if not self.robot.is_planar and len(target) != len(self.descriptor_names):
            raise InputError(f"the target needs an x, a y and a z in metres, not {_words(target)}")
        point = finite_array(target, "the target", (len(self.descriptor_names),))
        self.check_is_free(point)
        distances = np.hypot.reduce(behaviour_map.descriptors - point, axis=1)
        # Cells in 3-D are wider than the tolerance, and the search refines a pose of the map.
        cell = 0.0 if self.robot.is_planar else self._cell_diagonal
        if distances.min() > self.robot.tolerance + cell:
            nearest = behaviour_map.descriptors[distances.argmin()]
            raise InputError(
                f"the target {_words(point)} is out of reach: "
                f"the nearest that {self.robot.name} gets is {_words(nearest, '.2f')}"
                + "; targets are in metres"
                * bool(distances.min() > 10 * self._diagonal)
            )
        metadata = behaviour_map.metadata | {"unit": self.unit}
        return replace(behaviour_map, performances=-distances, metadata=metadata)

    def monitor(self, threshold: float, window: int, baseline: float = 0.0) -> Monitor:
        arm = self.robot
        detector = MissDetector(arm.tolerance, window, not arm.is_planar, self.worthless)
        return Monitor(detector, None, self.unit, baseline)

    def describe(self, performance: float) -> tuple[str, str]:
        return "distance to the target", f"{-performance:.3f} {self.unit}"

    def announce(self, target: Sequence[float]) -> str:
        return f"the {self.robot.name} reaches for {_words(target)}"

    @property
    def _cell_diagonal(self) -> float:
        area = self.robot.work_area
        return float(np.linalg.norm((area.upper - area.lower) / area.shape))

    def check_is_free(self, point: Floats) -> None:
        """Raise an error for a target below the table or in a keep-out box."""
        refusal = f"the target {_words(point)} is out of reach: it is"
        if self.robot.table is not None and point[2] < self.robot.table:
            raise InputError(f"{refusal} below the table, whose top is at z = {self.robot.table:g}")
        for name, box in self.robot.keep_out.items():
            if (abs(point - box.centre) < box.half_sizes).all():
                raise InputError(f"{refusal} inside the keep-out box {name}")


def _words(point: Iterable[float], style: str = "g") -> str:
    return f"({', '.join(format(value, style) for value in point)})"
