"""Conversions between the controller's goals and results, and the supervisor's records."""

from __future__ import annotations

from typing import Any

from rclpy.action.server import ServerGoalHandle

from ite_ros.action import RunTrial
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.trial_run import EarlyEnd, TrialRun
from ite_ros.errors import InputError
from ite_ros.nodes.common.base import end_goal
from ite_ros.nodes.common.conversions import to_stamp
from ite_ros.tasks import Task


def trial_of(request: RunTrial.Goal, task: Task) -> TrialRun:
    """The trial that a goal asks for, or an InputError."""
    seconds = task.move_seconds if request.is_move else task.duration
    if not seconds:
        raise InputError(f"{task.robot.name} does not drive")
    parameters = task.robot.checked_parameters(request.parameters)
    trial = TrialRun(parameters, seconds, request.hold, request.is_move, stays=request.in_stride)
    if task.robot.legs and not (request.hold or request.is_move):
        trial.is_steered, trial.may_get_up = request.steer, request.may_get_up
        trial.early_end, trial.is_in_stride = EarlyEnd(*request.early_end), request.in_stride
    return trial


def end_trial(goal: ServerGoalHandle, trial: TrialRun) -> RunTrial.Result:
    """End the goal of a trial that is over or was cancelled, and return its result."""
    if trial.start is None or trial.end is None:
        return fail_trial(goal, trial.failure or Cause(Reason.CANCELLED))
    goal.succeed()
    return RunTrial.Result(
        success=True,
        start=to_stamp(trial.start),
        end=to_stamp(trial.end),
        fell=trial.fell,
        tipped=trial.tipped,
        tilt=trial.tilt,
        heading_error=trial.heading_error,
        pace=trial.pace,
        angles=trial.angles,
    )


def refusal(answer: Any, cause: Cause) -> Any:
    """Write the cause of a refusal into a response or a result, and return that."""
    answer.reason_code, answer.message = cause.reason.code, cause.message
    answer.told_to_stand = cause.is_told_to_stand
    return answer


def fail_trial(goal: ServerGoalHandle, cause: Cause) -> RunTrial.Result:
    end_goal(goal, has_succeeded=False)
    result = RunTrial.Result(
        fell=cause.reason is Reason.FALLEN,
        overheated=cause.reason is Reason.OVERHEATED,
        needs_operator=cause.reason is Reason.NEEDS_OPERATOR,
    )
    return refusal(result, cause)
