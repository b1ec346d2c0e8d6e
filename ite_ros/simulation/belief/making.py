"""Making the belief that a task needs, where that is possible. This module needs no numba."""

from __future__ import annotations

import importlib
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ite_ros.errors import InputError
from ite_ros.robots.fingerprints import fingerprints
from ite_ros.simulation.belief.flaws import ModelFit
from ite_ros.simulation.belief.speed import PARTICLES
from ite_ros.tasks import Reaching, Task, Walking, require

if TYPE_CHECKING:
    from ite_ros.simulation.belief.walker import WalkerModel

PREPARING = "preparing the robot's model: half a minute the first time, and seconds after that"
_MODELS: dict[str, WalkerModel] = {}
_LOCK = threading.Lock()


def why_no_belief(task: Task, has_tracker: bool = True) -> str:
    """What keeps a task from having a belief about its damage; empty if nothing does."""
    if not has_tracker:
        return "a tape measure gives no trace"
    if task.targets and (arm := require(task, Reaching).robot):
        if arm.springs:
            return "the arm has springs"
        if not arm.is_planar:
            return ""
    try:
        importlib.import_module("numba")
    except ImportError:
        return "numba is not installed"
    if task.targets:
        return ""
    if not task.is_steered:
        return "the robot has a measure of its own"
    from ite_ros.simulation.fast.constants import constants_of

    try:
        constants_of(require(task, Walking).robot)
    except InputError as error:
        return f"the fast model does not fit: {error}"
    return ""


def walker_model(task: Task, particles: int = PARTICLES) -> WalkerModel:
    """The task's simulated robots. The first call compiles them, unless they are on disk."""
    from ite_ros.simulation.belief.walker import WalkerModel

    key = repr((task.robot.file, fingerprints(task.robot), particles))
    with _LOCK:
        if key not in _MODELS:
            _MODELS[key] = WalkerModel(require(task, Walking), count=particles)
        return _MODELS[key]


def make_belief(
    task: Task,
    fit: ModelFit | None = None,
    particles: int = PARTICLES,
    arm_calibration: Sequence[float] = (),
) -> Any:
    """A new Belief for a walker, ReachBelief for a planar arm, or PoseBelief for one in 3-D."""
    if task.targets and not (arm := require(task, Reaching).robot).is_planar:
        from ite_ros.simulation.belief.spatial.belief import SpatialArmBelief

        return SpatialArmBelief(arm, arm_calibration)
    from ite_ros.simulation.belief.arm import ArmBelief
    from ite_ros.simulation.belief.walker import WalkerBelief

    if task.targets:
        return ArmBelief(require(task, Reaching).robot)
    return WalkerBelief(walker_model(task, particles), fit)
