"""Passing the joints between a ros2_control controller of the user's own and the one we feed."""

from __future__ import annotations

import math
from collections.abc import Collection

from std_srvs.srv import Trigger

from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.supervisor import Supervisor
from ite_ros.errors import InputError
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.controller.command_limits import CommandLimitsCheck
from ite_ros.nodes.controller.manager import ControllerManager
from ite_ros.nodes.controller.settings import ROS2_CONTROL, ControllerSettings, names_in

_ACTIVE, _SOURCE = "active", "hand_back"
# Wall seconds for the robot to reach the neutral pose, and for the manager to switch.
_SETTLING, _SWITCHING = 20.0, 3.0
# The interfaces that describe a motion, and that a position can do without.
_KINEMATIC = {"position", "velocity", "acceleration"}


def unset_interfaces(theirs: Collection[str], ours: Collection[str]) -> list[str]:
    """The command interfaces that hold a joint up, and that nobody would set after a takeover.

    Those are gains, and an effort that goes with a position. An effort alone is another mode of
    the hardware, which it leaves when a position is claimed. Only the joints of `ours` count.
    """
    joints = {name.rpartition("/")[0] for name in ours}
    unset = []
    for name in theirs:
        owner, _, kind = name.rpartition("/")
        # A chained controller puts its own name before the joint's.
        is_of_joint = owner in joints or owner.partition("/")[2] in joints
        is_other_mode = kind == "effort" and f"{owner}/position" not in theirs
        if is_of_joint and name not in ours and kind not in _KINEMATIC and not is_other_mode:
            unset.append(name)
    return unset


class Handover:
    """The switch between controllers. A lease, a stand and the emergency stop take the joints."""

    def __init__(self, node: BaseNode[ControllerSettings], supervisor: Supervisor):
        self._node, self._supervisor, settings = node, supervisor, node.settings
        self._ours = settings.command_peer.rpartition("/")[2]
        self._theirs = names_in(settings.takeover_from)
        self._stand_heeded_at = -math.inf
        has_manager = settings.command_type in ROS2_CONTROL
        self._manager = ControllerManager.of(node) if has_manager else None
        self._judged: dict[str, list[str]] = {}
        self._refusal = ""
        if has_manager:
            CommandLimitsCheck(node, settings.manager_name)
        if self._theirs and not self._manager:
            raise InputError("takeover_from needs the package controller_manager_msgs")
        if self._theirs:
            node.create_service(
                Trigger,
                "controller/hand_back",
                self._on_hand_back,
                callback_group=node.waiting_group,
            )

    @property
    def awaited(self) -> str:
        """In words, what is lacking before our controller moves the joints; empty if nothing is."""
        if not self._manager:
            return ""
        state = self._manager.states.get(self._ours)
        if self._theirs and not self._manager.states:
            return self._manager.name
        if self._active_of_theirs or state not in (_ACTIVE, None):
            return f"{self._ours} to be active"
        return ""

    @property
    def problem(self) -> str:
        """Why a takeover or a hand-back has failed, or why a takeover would fail."""
        if self._refusal or not self._manager or not self._active_of_theirs:
            return self._refusal
        if self._manager.states.get(self._ours) not in (_ACTIVE, "inactive"):
            return f"the joints cannot be taken over: spawn {self._ours} with --inactive"
        return self._manager.problem

    @property
    def _active_of_theirs(self) -> list[str]:
        states = self._manager.states if self._manager else {}
        return [name for name in self._theirs if states.get(name) == _ACTIVE]

    def tick(self) -> None:
        """Call it every control period."""
        supervisor, theirs = self._supervisor, self._active_of_theirs
        self._judge_interfaces()
        supervisor.set_standby(bool(theirs) and not self._refusal)
        if not theirs:
            self._stand_heeded_at = supervisor.told_to_stand_at
        elif self._manager and (
            supervisor.is_stopped
            or supervisor.lease.owner
            or supervisor.told_to_stand_at > self._stand_heeded_at
        ):
            if self._refusal:
                self._node.get_logger().error(
                    f"your gait goes on: {self._refusal}", throttle_duration_sec=10.0
                )
                return
            is_active = self._manager.states.get(self._ours) == _ACTIVE
            self._manager.switch([] if is_active else [self._ours], theirs)

    def _judge_interfaces(self) -> None:
        """Refuse every switch if the robot would drop after a takeover."""
        if not self._manager or self._manager.interfaces is self._judged:
            return
        self._judged = interfaces = self._manager.interfaces
        theirs = [each for name in self._theirs for each in interfaces.get(name, ())]
        unset = unset_interfaces(theirs, interfaces.get(self._ours, ()))
        kinds = ", ".join(sorted({name.rpartition("/")[2] for name in unset}))
        self._refusal = kinds and (
            f"the joints cannot be taken over, even for the emergency stop: {self._ours} would "
            f"leave their {kinds} unset, and the robot would drop; give those interfaces to a "
            "controller that is not in takeover_from"
        )

    async def _on_hand_back(self, _: Trigger.Request, answer: Trigger.Response) -> Trigger.Response:
        try:
            if not self._active_of_theirs:
                await self._hand_back()
            answer.success, answer.message = True, f"{', '.join(self._theirs)} has the joints"
        except InputError as error:
            answer.message = str(error)
        return answer

    async def _hand_back(self) -> None:
        """Stand, and switch at the neutral pose. Meanwhile nothing else may move the robot."""
        supervisor, node, manager = self._supervisor, self._node, self._manager
        assert manager
        if _SOURCE in supervisor.interlocks:
            raise InputError("the joints are being handed back")
        if supervisor.is_stopped:
            raise InputError(Reason.EMERGENCY_STOP.value)
        if self._refusal:
            raise InputError(self._refusal)
        if unknown := [name for name in self._theirs if name not in manager.states]:
            raise InputError(f"{manager.name} has not loaded {', '.join(unknown)}")
        supervisor.stand()
        asked_at = supervisor.told_to_stand_at
        cause = Cause(Reason.STANDBY, "the joints are being handed back")
        supervisor.latch(_SOURCE, cause, bars_motion=True)

        def is_overruled() -> bool:
            return supervisor.told_to_stand_at > asked_at or bool(supervisor.lease.owner)

        def is_at_neutral() -> bool:
            sequencer = supervisor.sequencer
            return not sequencer or (sequencer.is_at_rest and not sequencer.is_ramping)

        try:
            has_settled = await node.wait_until(
                lambda: is_overruled() or is_at_neutral(), _SETTLING
            )
            if is_overruled() or not has_settled:
                raise InputError("not handed back: the robot was stopped, or did not come to stand")
            is_active = manager.states.get(self._ours) == _ACTIVE
            manager.switch(self._theirs, [self._ours] if is_active else [])
            if not await node.wait_until(lambda: self._active_of_theirs, _SWITCHING):
                raise InputError(manager.problem or f"{manager.name} did not switch")
        finally:
            supervisor.clear(_SOURCE)
