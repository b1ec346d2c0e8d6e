"""How well the fast model predicts the owner's walk, and which reversed sign would explain it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from itertools import product as combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ite_ros.checking.commands import Commands
from ite_ros.checking.hearing import Hearing
from ite_ros.checking.imu import Imu
from ite_ros.checking.part import YAW, Part, listed
from ite_ros.checking.position import Position
from ite_ros.checking.walk import Walk
from ite_ros.control.trace import LONGEST_TRACE, MotionTrace
from ite_ros.estimation.mounts import angles_of
from ite_ros.monitoring.walk_tracker import WalkTrackerSettings
from ite_ros.quaternions import of_turn, product
from ite_ros.recording.onlooker import Onlooker
from ite_ros.robots import Robot
from ite_ros.simulation.belief.flaws import ModelFit
from ite_ros.tasks import Walking
from ite_ros.tasks.tracking import make_tracker

if TYPE_CHECKING:
    from ite_ros.simulation.belief.walker import WalkerModel

# Intact robots of all flaws are replayed, and the mean misfit of the best few counts.
_VARIANTS, _BEST = 192, 4
# One wiring explains a walk better than another if its misfit is within this share, and lower by
# this much. Less misses a reversed knee; more blames the wiring for the model's own errors.
_SHARE, _MARGIN = 0.75, 0.2


class Sources(NamedTuple):
    """What is known of a walk. Joint states stand in for commands that were not heard."""

    imu: Imu
    position: Position
    gait: Commands
    states: Part


class _Axes(NamedTuple):
    """A change of the body's axes: signs for the roll and the yaw, and then radians about z."""

    roll: int = 1
    yaw: int = 1
    turn: float = 0.0

    def applied(self, trace: MotionTrace) -> MotionTrace:
        poses = trace.poses.copy()
        tilts = (self.roll * poses[:, 3] + 1j * poses[:, 4]) * cmath.exp(1j * self.turn)
        poses[:, 2:] = np.transpose([self.yaw * poses[:, 2], tilts.real, tilts.imag])
        return trace._replace(poses=poses)


def check_model(
    part: Part, model: WalkerModel, sources: Sources, hearing: Hearing, walk: Walk
) -> None:
    """Add the fit and any reversed sign to `part`, or to the IMU."""
    task, intact, imu = model.task, np.full(_VARIANTS, model.damages.index(())), sources.imu
    robots = model.particles(ModelFit(), intact, may_slip=False)

    def misfit(trace: MotionTrace | None) -> float:
        # Joint states would hide a reversed joint, whose state is reversed too.
        blind = trace and trace._replace(angles=np.full_like(trace.angles, np.nan))
        if not (comparison := blind and model.replayer.compare(robots, blind, LONGEST_TRACE)):
            return math.inf
        return float(np.sort(comparison.body_misfits.mean(axis=0))[:_BEST].mean())

    trace = _trace_of(task, sources, hearing, walk)
    if not trace or math.isinf(misfit(trace)):
        part.notes.append("the model was not tried, since the robot was not seen on its feet")
        return
    # A pose in 3-D would give the tilt in the IMU's place.
    felt = imu.is_usable and _trace_of(task, sources._replace(position=Position()), hearing, walk)
    by_axes = {axes: misfit(axes.applied(felt)) for axes in _axes()} if felt else {}
    by_joints = {
        names: misfit(_reversed(trace, task.robot, names))
        for names in _joint_groups(task.robot, trace)
    }
    axes = _likeliest_axes(by_axes)
    as_wired, joints = misfit(trace), min(by_joints, key=by_joints.__getitem__)
    if _explains(by_joints[joints], as_wired):
        # Either fault can pass for the other, so the one that the IMU's walk fits better counts.
        mended = misfit(_reversed(felt, task.robot, joints)) if felt else 0.0
        if axes == _Axes() or mended < by_axes[axes]:
            part.problems.append(
                f"the robot walks as the model does with {listed(joints)} reversed; the driver "
                "must turn each joint the way that the URDF's axis says"
            )
            return
    if axes == _Axes():
        _confirm(part, task.robot, by_axes, by_joints, as_wired)
    elif _blame_imu(imu, axes):
        trace = _trace_of(task, sources, hearing, walk) or trace
    else:
        return
    if fit := model.fit(trace):
        part.facts["explained"] = max(fit.explained, 0.0)
        part.summary.append(fit.describe().removeprefix("the model "))
        if fit.is_poor:
            part.warnings.append(
                "the model predicts this robot poorly, so a damage may be named late or wrongly; "
                "check the URDF's lengths and masses, and the joints' zeros and signs"
            )


def _trace_of(task: Walking, sources: Sources, hearing: Hearing, walk: Walk) -> MotionTrace | None:
    """The walk as the nodes would have recorded it, with the launch command's mount."""
    imu, position, gait, states = sources
    settings = WalkTrackerSettings(imu_mount=imu.arguments.get("imu_mount", ""))
    onlooker = Onlooker(task, make_tracker(task, settings, hearing.look_up), gait.order)
    listeners = (
        (imu.is_usable and imu.topic, onlooker.tell),
        (position.is_usable and not position.is_computed and position.topic, onlooker.tell),
        (gait.topic, onlooker.tell_targets),
        (states.is_usable and states.topic, onlooker.tell_angles),
    )
    messages = [(*each, tell) for topic, tell in listeners if topic for each in topic.messages]
    for arrival, value, tell in sorted(messages, key=lambda each: each[0]):
        if arrival <= walk.end:
            tell(value, arrival)
    return onlooker.recorder.trace(walk.start)


def _explains(better: float, worse: float) -> bool:
    return better < _SHARE * worse and better < worse - _MARGIN


def _likeliest_axes(misfits: dict[_Axes, float]) -> _Axes:
    """No change, unless one explains the walk clearly better."""
    axes = min(misfits, key=misfits.__getitem__, default=_Axes())
    # Where a walk does not show the sign of the yaw, that sign is taken to be right.
    if axes.yaw < 0 and not _explains(misfits[axes], misfits[axes._replace(yaw=1)]):
        axes = axes._replace(yaw=1)
    return axes if misfits and _explains(misfits[axes], misfits[_Axes()]) else _Axes()


def _confirm(
    part: Part,
    robot: Robot,
    by_axes: dict[_Axes, float],
    by_joints: dict[tuple[str, ...], float],
    as_wired: float,
) -> None:
    """Say which signs the model would fit clearly worse if they were reversed."""
    if by_axes:
        tilts = (value for each, value in by_axes.items() if each.yaw > 0 and _is_square(each))
        if _explains(by_axes[_Axes()], min(tilts)):
            part.confirmed.append("the IMU's roll and pitch")
        else:
            part.notes.append(
                "the body rocks too little to show the yaw of the IMU's mount; see that the "
                "IMU's x axis points forward, or else pass --imu-mount"
            )
        if _explains(by_axes[_Axes()], by_axes[_Axes(yaw=-1)]):
            part.confirmed.append(YAW)
    names = [name for leg in robot.joints_of_legs.values() for name in leg]
    unsure = [name for name in names if not _explains(as_wired, by_joints.get((name,), 0.0))]
    if len(unsure) < len(names):
        part.confirmed.append(f"{len(names) - len(unsure)} of the {len(names)} joints")
    if unsure:
        part.notes.append(
            "this walk would look much the same with one of these joints reversed, so check their "
            f"directions by eye: {', '.join(unsure)}"
        )


def _axes() -> Iterator[_Axes]:
    """Every mount about z in steps of 45 degrees, and those at right angles with reversed signs."""
    for roll, yaw, eighths in combinations((1, -1), (1, -1), range(-3, 5)):
        if not eighths % 2 or roll == yaw == 1:
            yield _Axes(roll, yaw, eighths * math.pi / 4)


def _is_square(axes: _Axes) -> bool:
    """Whether it is a change, and by right angles."""
    return axes != _Axes() and not round(axes.turn / (math.pi / 4)) % 2


def _blame_imu(imu: Imu, axes: _Axes) -> bool:
    """Returns whether a mount mends it."""
    if axes.roll == axes.yaw == 1:
        turned = product(of_turn(0, 0, axes.turn), imu.mount.orientation)
        imu.remount(*angles_of(turned))
        imu.warn(
            f"is mounted turned by about {abs(math.degrees(axes.turn)):.0f} degrees about z, by "
            "how the model rocks; the launch command's imu_mount allows for that"
        )
        return True
    names = ["yaw"] if axes.yaw < 0 else []
    if axes.roll < 0:
        names.append({0.0: "roll", math.pi: "pitch"}.get(axes.turn, "roll and pitch, swapped,"))
    elif axes.turn:
        names.append("roll and pitch")
    imu.problem(
        f"has its {' and '.join(names)} reversed, by what the model does; its axes must be "
        "right-handed, with the acceleration up at rest; check the signs in its driver"
    )
    return False


def _joint_groups(robot: Robot, trace: MotionTrace) -> set[tuple[str, ...]]:
    """Joints that are reversed together: one, or the same of each leg, on one side or both."""
    moves = dict(zip(robot.joint_names, trace.targets.std(axis=0) > 0.01, strict=True))
    legs = list(robot.joints_of_legs.values())
    is_left = robot.foot_jacobians()[0][:, 1] > 0
    groups = {(name,) for leg in legs for name in leg}
    for sides in (is_left, ~is_left, is_left | ~is_left):
        chosen = [leg for leg, is_chosen in zip(legs, sides, strict=True) if is_chosen]
        groups |= {*zip(*chosen, strict=False), tuple(name for leg in chosen for name in leg)}
    return {moving for group in groups if (moving := tuple(filter(moves.get, group)))}


def _reversed(trace: MotionTrace, robot: Robot, names: tuple[str, ...]) -> MotionTrace:
    is_reversed = np.isin(robot.joint_names, names)
    return trace._replace(
        targets=np.where(is_reversed, 2 * robot.neutral - trace.targets, trace.targets)
    )
