"""Who may move the robot, and what stops it: the controller node's logic, without ROS."""

from __future__ import annotations

from collections.abc import Callable

from ite_ros.arrays import Floats
from ite_ros.control.command import Command, CommandPhase
from ite_ros.control.faults import Faults
from ite_ros.control.legs import Legs
from ite_ros.control.modes import COOLING, FALLEN, RUNNING, STANDBY, TRIAL
from ite_ros.control.ownership import Ownership
from ite_ros.control.reasons import Cause, MotionError, Reason
from ite_ros.control.recorder import Recorder
from ite_ros.control.sensor_check import KnownRobot
from ite_ros.control.sequencer import Sequencer
from ite_ros.control.settings import MotionSettings
from ite_ros.control.terrain import Terrain
from ite_ros.control.trial_run import TrialRun
from ite_ros.control.velocity import Velocity
from ite_ros.estimation.poses import PlanarPose
from ite_ros.estimation.state import Ages

_UNFIT = {FALLEN: Reason.FALLEN, COOLING: Reason.OVERHEATED}
_OF_THE_LEASE = "lease"
# Seconds of standing after which somebody may have moved the robot, so its line is dropped.
_LINE_LASTS = 3.0


class Supervisor:
    """The one owner of a robot's motion. A request that it refuses raises MotionError.

    Requests carry the lease's token, or none while nobody holds the lease. A stop, a stand and a
    fault outrank every lease. Times are the seconds of `clock`.

    Attributes:
        command: its phase, which says whether it gives the joints targets.
        lease, helm: see `Ownership`.
        interlocks: see `Faults`.
    """

    def __init__(
        self,
        robot: KnownRobot,
        settings: MotionSettings,
        clock: Callable[[], float],
        legs: Legs | None = None,
        crouches: bool = False,
    ):
        """Pass `crouches` if a robot on few legs is known to be damaged, so that it rests low."""
        self.command = Command(robot, settings, legs, crouches)
        self._clock, self._legs = clock, legs
        self._owners, self._faults = Ownership(), Faults()
        self.lease, self.helm = self._owners.lease, self._owners.helm
        self.interlocks = self._faults.interlocks
        self.recorder = Recorder()

    @property
    def sequencer(self) -> Sequencer | None:
        """None while it is not in command."""
        return self.command.sequencer

    @property
    def mode(self) -> str:
        """WAITING, STANDBY, STOPPED, or the sequencer's mode."""
        return self.command.mode

    @property
    def standby_since(self) -> float | None:
        return self.command.standby_since

    @property
    def is_stopped(self) -> bool:
        return self.command.phases.is_in(CommandPhase.STOPPED)

    @property
    def is_moving(self) -> bool:
        return bool(self.sequencer and self.sequencer.is_moving)

    @property
    def is_lying_down(self) -> bool:
        return bool(self.sequencer and self.sequencer.posture.is_lying_down)

    @property
    def is_commanded(self) -> bool:
        return self._owners.is_commanded

    @property
    def told_to_stand_at(self) -> float:
        return self._owners.told_to_stand_at

    @property
    def fault(self) -> Cause | None:
        """Why the robot stands, if nobody told it to."""
        if self.is_stopped:
            return Cause(Reason.EMERGENCY_STOP)
        is_blocked = self.sequencer and self.sequencer.blockage.is_blocked
        return self._faults.first or (Cause(Reason.BLOCKED) if is_blocked else self.command.fault)

    def take_command(self, pose: Floats) -> None:
        """Begin to give targets, from the measured pose (J,) in radians. Not under the stop."""
        self.command.take(pose, self._clock(), has_owner=bool(self.lease.owner))

    def set_standby(self, is_on_standby: bool) -> None:
        """Note whether a controller of the user's own has the joints. Its motion ends any hold."""
        if not is_on_standby:
            self.command.end_standby()
        elif self.standby_since is None:
            self.let_go(Cause(Reason.STANDBY))
            self.helm.end(Cause(Reason.STANDBY))
            self.command.begin_standby(self._clock())

    def retune(self, settings: MotionSettings) -> None:
        """Change the limits of the reflex and of the check that the joints follow."""
        self.command.retune(settings)

    def let_go(self, fault: Cause | None = None) -> None:
        """Send no more targets. After a fault or a hold, the next command begins in a hold."""
        if self.sequencer:
            self.halt(fault or Cause(Reason.NOT_READY, "the controller was deactivated"))
        self.command.let_go(fault)

    def step(
        self,
        angles: Floats | None = None,
        body: PlanarPose | None = None,
        velocity: Velocity | None = None,
        ages: Ages = Ages(),
    ) -> Floats | None:
        """The targets (J,) to send in this control period, if any.

        `angles` (J,) are the joint states, if new ones have come; NaN for a joint that gives none.
        The other arguments are those of `Sequencer.step`.
        """
        now = self._clock()
        self._owners.told_to_stand_at = min(self.told_to_stand_at, now)
        if not self.sequencer:
            return None
        if self.is_commanded:
            velocity = velocity or Velocity()
        targets = self.sequencer.step(now, body, velocity, ages)
        if self._legs:
            self.recorder.add(now, targets, self.sequencer.is_on_its_feet, angles)
        if angles is not None:
            self.sequencer.blockage.tell_joints(targets, angles)
            if self.sequencer.arm:
                self.sequencer.arm.tell_joints(angles, now)
        if angles is not None and self.command.joints_fail(targets, angles, now):
            self.halt(fault := Cause(Reason.NOT_FOLLOWING))
            self.command.go_adrift(fault, now)
            return None
        return self.command.to_send(targets)

    def tell_inference(self, velocity: complex, terrain: Terrain) -> None:
        """Take in the running belief's velocity, as m/s forward + i left, and its terrain."""
        self.recorder.terrain = terrain
        if self.sequencer:
            self.sequencer.allow_for_ground(terrain.allowance)
            self.sequencer.check_for_blockage(velocity, self._clock())

    def acquire(
        self,
        owner: str,
        activity: str,
        requested_at: float = 0,
        holds: bool = False,
        is_on_the_way: bool = False,
        keeps_line: bool = False,
        is_in_stride: bool = False,
        is_slow: bool = False,
    ) -> str:
        """Grant the lease and return its token. A moving robot stands, or `holds` its pose.

        With `keeps_line`, the owner's gaits go back to the line that the robot was walking along.
        With `is_in_stride`, a steered gait goes on until the owner's first request.
        With `is_slow`, an arm in 3-D goes to neutral, and to its next pose, at the ramp's speed.
        """
        self._check_not_stopped(requested_at)
        if is_on_the_way:
            self._check_is_steered()
        self._check_owner("", is_on_the_way)
        if sequencer := self.sequencer:
            is_stale = not sequencer.is_moving and self._clock() > sequencer.since + _LINE_LASTS
            if not keeps_line or (is_stale and sequencer.is_on_its_feet):
                sequencer.line = None
            if sequencer.is_moving and keeps_line:
                sequencer.posture.crouch()
            if sequencer.is_moving and (holds or not (is_in_stride and sequencer.is_in_stride)):
                sequencer.stand(self._clock())
                if holds:
                    sequencer.hold()
            if is_slow:
                sequencer.slow_down()
        return self._owners.grant_lease(owner, activity, is_on_the_way)

    def take_helm(
        self, owner: str, activity: str, requested_at: float, gait: Floats, expected_speed: float
    ) -> str:
        """Grant the helm and return its token. The gait runs, unless trials are on the way."""
        self._check_not_stopped(requested_at)
        self._check_is_steered()
        self.helm.check("")
        if not self._owners.is_on_the_way:
            sequencer = self._free_to_move("", requested_at)
            if sequencer.mode != RUNNING:
                sequencer.line = None
                sequencer.run(gait, self._clock(), expected_speed)
        return self._owners.grant_helm(owner, activity)

    def renew(self, token: str) -> None:
        """Keep the lease or the helm for longer, or say why it has ended."""
        self._owners.renew(token)

    def release(self, token: str, lies_down: bool = False) -> None:
        """Give the lease or the helm up, which ends its owner's motion. Other tokens do nothing.

        A walker that `lies_down` does so only if no fault bars its motion, and it is not held.
        """
        if self.lease.is_held_with(token):
            self.cancel()
            if lies_down and self._legs and self.sequencer and not self.interlocks:
                self.sequencer.lie_down(self._clock())
            self._end_lease(Cause(Reason.LEASE_ENDED))
        elif self.helm.is_held_with(token):
            if not self.lease.owner:
                self.cancel()
            self.helm.end(Cause(Reason.LEASE_ENDED))

    def age_lease(self, seconds: float, patience: float) -> None:
        """Let wall time pass. A lease that goes `patience` seconds without renewal lapses."""
        for lease, end in (self.lease, self._end_lease), (self.helm, self.helm.end):
            if cause := lease.age(seconds, patience):
                self.halt(cause)
                end(cause)

    def run(
        self,
        parameters: Floats,
        token: str = "",
        requested_at: float = 0,
        expected_speed: float = 0,
    ) -> None:
        """Play a behaviour until further notice. It outlasts its client, so the lease ends."""
        sequencer = self._free_to_move(token, requested_at)
        if not token:
            sequencer.line = None
        sequencer.run(parameters, self._clock(), expected_speed)
        self._owners.is_commanded = self._owners.is_on_the_way
        self._end_lease(Cause(Reason.LEASE_ENDED))

    def try_out(self, trial: TrialRun, token: str = "", requested_at: float = 0) -> None:
        """Begin a trial, which `step` carries on."""
        sequencer = self._free_to_move(token, requested_at)
        if self._owners.is_on_the_way:
            trial.is_on_the_way = trial.is_steered = True
            trial.holds = trial.is_move = False
        # Only a lease's end can stop a gait that walks on after its trial, or an arm that stays.
        trial.is_in_stride &= bool(token) and trial.is_steered and self.command.can_steer
        trial.stays &= bool(token and sequencer.arm) and not trial.holds
        sequencer.try_out(trial, self._clock())

    def cancel(self) -> None:
        """End the current motion, because its owner asks."""
        if self.sequencer:
            self.sequencer.cancel(self._clock(), Cause(Reason.CANCELLED, "the trial was cancelled"))

    def stand(self) -> None:
        """End the lease and any motion, and go to the pose of rest: from a hold, by the ramp."""
        self._dismiss_owners(Cause(Reason.TOLD_TO_STAND))
        if sequencer := self.command.reseat(self._clock()):
            sequencer.give_up(self._clock(), Cause(Reason.TOLD_TO_STAND))
            sequencer.posture.end_hold()

    def stop(self) -> None:
        """Latch the emergency stop."""
        cause = Cause(Reason.EMERGENCY_STOP)
        if self.sequencer:
            self.sequencer.halt(self._clock(), cause)
        self.command.stop()
        self._dismiss_owners(cause)

    def reset(self) -> None:
        """Release the emergency stop. The robot stays as it is."""
        self.command.reset()

    def halt(self, fault: Cause) -> None:
        """Stand because of a fault. Between two trials, the owner's next request is refused."""
        if self._is_between_requests and self.lease.owner and fault != self.fault:
            self._faults.unheard[_OF_THE_LEASE] = fault
        if self.sequencer:
            self.sequencer.halt(self._clock(), fault)

    def latch(self, source: str, fault: Cause, bars_motion: bool) -> None:
        """Halt for a fault that lasts until `clear`. One that `bars_motion` is an interlock."""
        if bars_motion:
            self.interlocks[source] = fault
        elif self._is_between_requests:
            self._faults.unheard[source] = fault
        if self.sequencer:
            self.sequencer.halt(self._clock(), fault)

    def clear(self, source: str) -> None:
        """Note that a fault is over. The robot does not start moving by itself."""
        self._faults.clear(source)

    def set_fallen(self, is_fallen: bool) -> None:
        self.command.set_fallen(is_fallen, self._clock())

    def set_overheated(self, is_hot: bool) -> None:
        self.command.set_overheated(is_hot, self._clock())

    @property
    def _is_between_requests(self) -> bool:
        """Whether a halt would end no motion that its owner is waiting for."""
        return bool(self.lease.owner and self._awaits_request) or not self.is_moving

    @property
    def _awaits_request(self) -> bool:
        """Whether a gait or an arm's pose goes on, with no trial timing it."""
        return bool(self.sequencer and (self.sequencer.is_in_stride or self.sequencer.is_staying))

    def _check_not_stopped(self, requested_at: float) -> None:
        if self.is_stopped:
            raise MotionError(Reason.EMERGENCY_STOP)
        self._owners.check_is_recent(requested_at)

    def _check_is_steered(self) -> None:
        if not self.command.can_steer:
            raise MotionError(Reason.INVALID, "the controller does not steer this robot")

    def _check_owner(self, token: str, is_on_the_way: bool = False) -> None:
        self._owners.check(token, is_on_the_way)
        if self.mode == TRIAL and not self._awaits_request:
            raise MotionError(Reason.BUSY)

    def _free_to_move(self, token: str, requested_at: float) -> Sequencer:
        """The sequencer, for a request that may move the robot. Every such request passes here."""
        self._check_not_stopped(requested_at)
        if self.mode in _UNFIT:
            raise MotionError(_UNFIT[self.mode])
        self._check_owner(token)
        if not self.sequencer:
            raise MotionError(Reason.STANDBY if self.mode == STANDBY else Reason.NOT_READY)
        self._faults.check()
        return self.command.reseat(self._clock()) or self.sequencer

    def _dismiss_owners(self, cause: Cause) -> None:
        self._owners.told_to_stand_at = self._clock()
        self._end_lease(cause)
        self.helm.end(cause)

    def _end_lease(self, cause: Cause) -> None:
        self._owners.end_lease(cause)
        self._faults.unheard.pop(_OF_THE_LEASE, None)
