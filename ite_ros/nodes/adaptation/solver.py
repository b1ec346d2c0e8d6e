"""The service adaptation/solve_pose: inverse kinematics under the belief, which moves nothing."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Sequence
from functools import partial

import numpy as np

from ite_ros.adaptation import Trial
from ite_ros.adaptation.methods import BELIEF, make_adapter
from ite_ros.adaptation.pose_search import PoseOptimiser
from ite_ros.control.player import behaviour_motion
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap
from ite_ros.nodes.adaptation.experience import Experience
from ite_ros.nodes.adaptation.settings import AdaptationNodeSettings
from ite_ros.nodes.adaptation.targets import Frames
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.trials.worker import Worker
from ite_ros.simulation.belief.making import make_belief, why_no_belief
from ite_ros.srv import SolvePose
from ite_ros.tasks import Reaching, Task, require

_NO_EVIDENCE = "no trial has seen the tip, so this is for the intact arm"


class PoseSolver:
    """The server. It needs only the map, so it answers whoever has the joints."""

    def __init__(
        self,
        node: BaseNode[AdaptationNodeSettings],
        task: Task,
        frames: Frames,
        experience: Experience,
        worker: Worker,
        get_map: Callable[[], Awaitable[BehaviourMap]],
    ):
        self._task, self._settings = task, node.settings
        self._frames, self._experience = frames, experience
        self._worker, self._get_map = worker, get_map
        node.create_service(
            SolvePose, "adaptation/solve_pose", self._on_request, callback_group=node.waiting_group
        )

    async def _on_request(
        self, request: SolvePose.Request, _: SolvePose.Response
    ) -> SolvePose.Response:
        try:
            if not self._task.robot.moves_straight:
                raise InputError("it is only for an arm in 3-D, whose work_area has three axes")
            if reason := why_no_belief(self._task):
                raise InputError(reason)
            position = self._frames.of_point(request.position)
            require(self._task, Reaching).check_is_free(np.array(position))
            behaviour_map = await self._get_map()
            trials = self._experience.of(behaviour_map.digest())
            work = partial(self._solve, behaviour_map, position, trials)
            return await self._worker(work, is_brief=True)
        except InputError as error:
            return SolvePose.Response(message=f"cannot solve for that position: {error}")

    def _solve(
        self, behaviour_map: BehaviourMap, position: Sequence[float], trials: Sequence[Trial]
    ) -> SolvePose.Response:
        robot, settings = self._task.robot, self._settings
        belief = partial(make_belief, self._task, arm_calibration=settings.calibration)
        constants = settings.constants_for(robot)
        search = make_adapter(BELIEF, behaviour_map, constants, position, trials, belief)
        assert isinstance(search, PoseOptimiser)
        solution = search.solve()
        message = search.hint.words if trials and search.hint else _NO_EVIDENCE
        if not solution.is_reachable:
            nearest = ", ".join(f"{metres:.3f}" for metres in solution.expected)
            message = f"out of reach: the nearest point is ({nearest}); {message}"
        angles = behaviour_motion(robot, solution.parameters)(0.0)
        return SolvePose.Response(
            success=bool(solution.is_reachable),
            message=message,
            joint_names=robot.joint_names,
            positions=np.clip(angles, robot.lower, robot.upper).tolist(),
            expected=np.asarray(solution.expected).tolist(),
            chance=float(solution.chance),
        )
