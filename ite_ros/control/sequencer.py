"""What the robot should be doing now: standing, running a behaviour, or a timed trial."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.arm_player import ArmPlayer
from ite_ros.control.blockage import Blockage
from ite_ros.control.legs import Legs
from ite_ros.control.line import Line
from ite_ros.control.modes import RUNNING
from ite_ros.control.phases import Phases
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.posture import Posture, PosturePhase
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.reflex import TipDetector
from ite_ros.control.rests import Rests
from ite_ros.control.sensor_check import KnownRobot, SensorCheck
from ite_ros.control.sequencer_phases import TRANSITIONS, SequencerPhase
from ite_ros.control.settings import MotionSettings
from ite_ros.control.steered_player import SteeredPlayer
from ite_ros.control.steering import Steering
from ite_ros.control.terrain import UNEVEN
from ite_ros.control.trial_run import TrialRun
from ite_ros.control.trial_stages import Stage, TrialStages
from ite_ros.control.velocity import Velocity
from ite_ros.estimation.poses import PlanarPose
from ite_ros.estimation.state import Ages

# A hole this long in the targets means that the robot did not play the behaviour being scored.
_LONGEST_STALL = 10 * CONTROL_PERIOD
# The share of `settle_time` that shows how a robot stands. The rest is left for choosing a trial.
_AT_REST = 0.7
# Twice the gait cycles of a half turn. A gait that takes longer to turn back is judged as it is.
_MOST_CYCLES_TO_TURN = 14


class _Behaviour(NamedTuple):
    parameters: Floats
    expected_speed: float


class Sequencer:
    """The joint targets for whatever was last asked. Times are in seconds.

    The phase says what was requested, and the `posture` says what must happen first. At start-up,
    and after every hold or rescue, nothing starts until the ramp has reached the pose of rest. A
    rescue can only follow a motion that was requested.

    Attributes:
        since: when the mode began. For RUNNING, when the behaviour is under way: it has begun, a
            walker has turned back to its line, or an arm has arrived.
        arm: the player of an arm in 3-D, which reaches each pose from neutral; otherwise None.
        fault: what last halted the robot, until it is asked to move again.
        trial: the current trial, in the phase TRIAL.
        line: the line that the robot was sent along, for as long as a new gait should return to it.
    """

    def __init__(
        self,
        robot: KnownRobot,
        pose: Floats,
        now: float,
        settings: MotionSettings,
        legs: Legs | None = None,
        sensor_check: SensorCheck | None = None,
        crouches: bool = False,
    ):
        """If there was a previous sequencer, pass its `sensor_check` and whether it crouched."""
        self.phases, self.since = Phases(TRANSITIONS, SequencerPhase.STANDING), now
        self.fault: Cause | None = None
        self.trial: TrialStages | None = None
        self.line: Line | None = None
        self._starting: _Behaviour | None = None
        self.arm = ArmPlayer(robot, pose, now, settings) if robot.moves_straight else None
        self._player = self.arm or SteeredPlayer(robot, pose, now, legs.strides if legs else None)
        self._player.stand(now, settings.blend_time)
        self.posture = Posture(self._player, settings.ramp_speed, legs, crouches)
        self._settings, self._has_legs, self._stepped_at = settings, bool(legs), now
        self._rests, self._tips = Rests(settings, bool(self.arm)), TipDetector(settings.reflex_tilt)
        self._sensor_check = sensor_check or SensorCheck(robot.reference, robot.sturdy_gait)
        self._is_fallen = self._is_hot = False
        self._robot = robot
        radius = legs.strides.radius if legs and legs.strides else 1.0
        self._has_few_legs = self.posture.can_crouch
        self.blockage = Blockage(radius, self._has_few_legs)

    @property
    def mode(self) -> str:
        return self.phases.current.mode

    @property
    def steering(self) -> Steering | None:
        """The steering of the gait that is playing, if it is steered."""
        return self._player.steering

    @property
    def is_moving(self) -> bool:
        return self.phases.is_in(
            SequencerPhase.STARTING, SequencerPhase.RUNNING, SequencerPhase.TRIAL
        )

    @property
    def is_in_stride(self) -> bool:
        """Whether a steered gait plays that no trial is timing, so that another may take over."""
        return bool(self.steering and (not self.trial or self.trial.run.is_over))

    @property
    def is_staying(self) -> bool:
        """Whether an arm waits in the pose of a trial that is over."""
        return bool(self.trial and self.trial.phases.is_in(Stage.STAYING))

    def stays_in(self, parameters: Floats) -> bool:
        """Whether an arm waits in this pose (P,), so that running the pose would move nothing."""
        return self.is_staying and np.array_equal(parameters, self._player.parameters)

    @property
    def is_held(self) -> bool:
        return self.posture.is_held

    @property
    def is_ramping(self) -> bool:
        """Whether the joints are ramping to the pose of rest, or will after a hold or a rescue."""
        return not self.posture.phases.is_in(PosturePhase.FREE)

    @property
    def is_sitting(self) -> bool:
        return self.posture.phases.is_in(PosturePhase.SITTING)

    @property
    def is_getting_up(self) -> bool:
        return self.posture.phases.is_in(PosturePhase.GETTING_UP)

    @property
    def is_on_its_feet(self) -> bool:
        return not (self._is_fallen or self.is_getting_up)

    @property
    def is_at_rest(self) -> bool:
        """Whether no behaviour or rescue still moves the joints. A ramp counts as rest."""
        return not self.posture.is_rescuing and (self.is_ramping or self.posture.is_at_rest_pose)

    @property
    def _must_wait(self) -> bool:
        """Whether a ramp or an arm's move must end before a behaviour or a trial can go on."""
        is_in_trial = self.trial and self.trial.has_begun
        return self.is_ramping or bool(self.arm and self.arm.is_under_way and not is_in_trial)

    @property
    def _limp_may_look_blocked(self) -> bool:
        """Whether the robot may be on three legs, where a poor gait is as slow as at a wall."""
        is_limping = self.posture.is_crouching and self._tips.allowance < UNEVEN
        return is_limping or bool(self.trial and self._has_few_legs)

    def has_settled(self, now: float) -> bool:
        """Whether the robot has come to rest, or will not do so without a new request."""
        if self.posture.is_rescuing:
            return False
        if not self.phases.is_in(SequencerPhase.STANDING) or self.is_held:
            return True
        return not self._must_wait and now >= self.since + _AT_REST * self._rests.full

    def retune(self, settings: MotionSettings) -> None:
        self._tips.retune(settings.reflex_tilt)

    def allow_for_ground(self, radians: float) -> None:
        """Take in the tilt that the ground may cause, for the reflex and the levelling."""
        self._tips.allowance = radians
        if levelling := self._player.levelling:
            levelling.is_wanted = radians >= UNEVEN

    def check_for_blockage(self, velocity: complex, now: float) -> None:
        """Take in the m/s that the legs should have made. A blockage ends a trial."""
        if not self.steering or self._limp_may_look_blocked:
            self.blockage.forget()
            return
        self.blockage.tell_expected(velocity, now, self._tips.allowance, bool(self.trial))
        if self.trial and self.blockage.is_blocked:
            self.stand(now, Cause(Reason.BLOCKED))

    def hold(self) -> None:
        """Keep the present pose. Call it while the robot stands."""
        was_rescuing = self.posture.is_rescuing
        self.posture.hold()
        if was_rescuing:
            self.stand(self._stepped_at)

    def slow_down(self) -> None:
        """Have an arm move at the ramp's speed, until it has reached its next pose."""
        if self.arm:
            self.arm.is_slow = True

    def stand(self, now: float, cause: Cause | None = None) -> None:
        """End any behaviour, and fail a trial for `cause`. Unless held, it comes to rest."""
        if self.trial:
            run = self.trial.run
            if not run.is_over:
                run.failure = cause or Cause(Reason.PREEMPTED)
            if run.holds:
                self.hold()
        self._rests.was_paused = bool(self.steering and self.steering.is_paused)
        self.trial = self._starting = self._player.steering = None
        self.blockage.end()
        idle = SequencerPhase.COOLING if self._is_hot else SequencerPhase.STANDING
        self._enter(idle if self.is_on_its_feet else SequencerPhase.FALLEN, now)
        if not self.posture.is_rescuing:
            self._player.stand(now, self._settings.blend_time)

    def give_up(self, now: float, cause: Cause) -> None:
        """Stand, and cancel and forbid getting up. A robot that is sitting down completes that."""
        self.posture.forbid_getting_up()
        self.line = None
        if self.fault == Cause(Reason.GETTING_UP):
            self.fault = cause
        self.stand(now, cause)

    def lie_down(self, now: float) -> None:
        """Give up, and lie on the ground until the next request to move, unless it is held."""
        cause = Cause(Reason.NO_RECOVERY)
        self.posture.end_rescue()
        self.give_up(now, cause)
        self.posture.lie_down()
        if self.posture.is_lying_down:
            self.fault = cause

    def cancel(self, now: float, cause: Cause) -> bool:
        """Give up if the robot is moving at all, and return whether it was."""
        was_moving = self.is_moving or self.is_getting_up
        if was_moving:
            self.give_up(now, cause)
        self.posture.forbid_getting_up()
        self.line = None
        return was_moving

    def halt(self, now: float, fault: Cause) -> None:
        """Cancel because of a fault. A robot that is lying down stays as far as it has got."""
        if self.posture.is_lying_down:
            self.posture.hold()
        if self.cancel(now, fault):
            self.fault = fault

    def set_fallen(self, fallen: bool, now: float) -> None:
        """Note a fall, which ends any behaviour. It stays ended when the robot is upright again."""
        if fallen == self._is_fallen:
            return
        self._is_fallen = fallen
        if self.trial:
            self.trial.end_by_mishap(now, has_fallen=True)
        if self.is_moving or self.posture.is_rescuing:
            self.posture.crouch()
            self._try_to_get_up(now)
        if not self.is_getting_up:
            # Somebody will put it down where they like.
            self.line = None
        self.stand(now, Cause(Reason.FALLEN))

    def get_up(self, now: float) -> None:
        """Get up from a fall that happened before this sequencer took command, if it can."""
        self.posture.may_get_up = True
        self._try_to_get_up(now)

    def set_overheated(self, is_hot: bool, now: float) -> None:
        """Note an overheated servo. It ends any behaviour, but a trial is not blamed for it."""
        if is_hot != self._is_hot:
            self._is_hot = is_hot
            self.give_up(now, Cause(Reason.OVERHEATED))
            self.fault = Cause(Reason.OVERHEATED if is_hot else Reason.COOLED)

    def run(self, parameters: Floats, now: float, expected_speed: float = 0.0) -> None:
        """Play a behaviour until further notice.

        From standing, the behaviour begins exactly as its trial did. A gait that was safe in its
        trial may not be safe from another start.
        """
        goes_on = self.trial and (self.is_in_stride or self.stays_in(parameters))
        is_other_pose = self.arm and not np.array_equal(parameters, self.arm.parameters)
        if self.is_held or (self.trial and not goes_on) or (is_other_pose and self.is_moving):
            self.stand(now)
        self._accept_request(may_get_up=True)
        behaviour, self.trial = _Behaviour(parameters, expected_speed), None
        if self.phases.is_in(SequencerPhase.STANDING):
            self._enter(SequencerPhase.STARTING, max(now, self.since + self._rests.before_gait()))
        if self.phases.is_in(SequencerPhase.STARTING):
            self._starting = behaviour
            return
        self._enter(SequencerPhase.RUNNING, now)
        if not (goes_on and np.array_equal(parameters, self._player.parameters)):
            self._begin(behaviour, now, self._settings.blend_time)

    def try_out(self, trial: TrialRun, now: float) -> None:
        """Begin a trial, which `step` carries on."""
        rest = settle = self._rests.full
        was_crouching = self.posture.is_crouching
        self.posture.crouch(trial.is_steered)
        if (
            was_crouching == self.posture.is_crouching
            and self.phases.is_in(SequencerPhase.STANDING)
            and not self.is_ramping
        ):
            rest = self._rests.before_trial(trial, self.since, now)
        if not (takes_over := trial.is_in_stride and self.is_in_stride):
            self.stand(now)
        self._accept_request(trial.may_get_up)
        self.trial = TrialStages(trial, self._player, self._tips, self._settings, rest, settle)
        self._enter(SequencerPhase.TRIAL, now)
        if takes_over:
            self.trial.begin(now, self.line)

    def step(
        self,
        now: float,
        body: PlanarPose | None = None,
        velocity: Velocity | None = None,
        ages: Ages = Ages(),
    ) -> Floats:
        """The joint targets (J,) in radians to send now.

        Args:
            now: seconds.
            body: the robot's latest pose, if that can be trusted; NaN for what no sensor gives.
            ages: of the measurements behind that pose.
            velocity: what a running gait is to do; None is to hold its course.
        """
        since_last_step, self._stepped_at = now - self._stepped_at, now
        if since_last_step < 0:
            self.halt(now, Cause(Reason.CLOCK))
            self.posture.end_rescue()
            self.stand(now)
        self._react_to_pose(body, now)
        if self.posture.is_rescuing:
            return self._go_on_with_rescue(now)
        if not self._must_wait and self.trial and not self.is_staying:
            self._advance(self.trial, now, since_last_step, velocity not in (None, Velocity()))
        elif not self._must_wait and self._starting and now >= self.since:
            self._tips.arm()
            self._begin(self._starting, now, blend=0.0)
        if self.steering:
            obeys = not self.trial or self.trial.run.is_on_the_way
            self._steer(self.steering, now, body, velocity if obeys else None, ages)
        if self._must_wait and not self.is_held:
            # The time of settling begins only once the targets have arrived.
            self.since = now + self._rests.full if self.mode == RUNNING else now
        return self.posture.step(now)

    def _react_to_pose(self, body: PlanarPose | None, now: float) -> None:
        """Sit down if the robot is tipping, and halt if a sensor contradicts the strides."""
        self.blockage.tell_pose(body)
        if body:
            self._tips.tell(body)
            self._tips.is_limping = self.posture.is_crouching
            if self._has_reflex() and self._tips.is_tipping:
                self._sit_down(now)
        is_running = self.phases.is_in(SequencerPhase.RUNNING)
        if is_running and (fault := self._sensor_check.tell(self._player, body)):
            self.halt(now, fault)

    def _steer(
        self,
        steering: Steering,
        now: float,
        body: PlanarPose | None,
        velocity: Velocity | None,
        ages: Ages,
    ) -> None:
        steering.velocity = self.blockage.allowed(velocity, now)
        if body:
            steering.tell(body, ages)
        if self.blockage.is_blocked and velocity is None:
            # A pause would drop the line.
            steering.line = self.line
        elif not self.trial or self.trial.run.is_in_stride:
            self.line = steering.line
        if self.mode == RUNNING and not steering.has_turned_back:
            # A turn is slow, and the monitor would take it for a drop.
            self.since = now if steering.cycles < _MOST_CYCLES_TO_TURN else self.since

    def _enter(self, phase: SequencerPhase, since: float) -> None:
        self.phases.enter(phase)
        self.since = since

    def _accept_request(self, may_get_up: bool) -> None:
        self.posture.end_hold()
        self.blockage.end()
        self.fault, self.posture.may_get_up = None, may_get_up

    def _begin(self, behaviour: _Behaviour, now: float, blend: float) -> None:
        parameters, expected_speed = behaviour
        is_steered = self._settings.steering
        self.posture.crouch(not self._robot.is_own(parameters.tolist()))
        self._player.begin(parameters, now, blend, is_steered, expected_speed, self.line)
        self._starting = None
        self.phases.enter(SequencerPhase.RUNNING)

    def _advance(
        self, trial: TrialStages, now: float, since_last_step: float, is_commanded: bool
    ) -> None:
        had_begun = trial.has_begun
        if had_begun and since_last_step > _LONGEST_STALL:
            words = f"the controller stalled for {since_last_step:.2f} s"
            self.halt(now, Cause(Reason.CLOCK, words))
            return
        trial.advance(now, self.since, is_commanded, self.line)
        if had_begun and not trial.has_begun:
            self.since = now
        elif trial.phases.is_in(Stage.COMPLETE):
            self.stand(now)
            if not trial.run.is_in_stride:
                self._rests.note_end(trial.run, now)
            if trial.run.is_move and not trial.run.is_steered:
                self._player.stand(now, blend=0.0)

    def _has_reflex(self) -> bool:
        if self.trial:
            return self._has_legs and self.trial.run.is_steered and self.trial.has_begun
        return self._has_legs and self.phases.is_in(SequencerPhase.RUNNING)

    def _sit_down(self, now: float) -> None:
        if self.trial:
            self.trial.end_by_mishap(now, has_fallen=False)
        self.posture.crouch()
        self.posture.sit_down(now)
        self.fault = Cause(Reason.TIPPING)
        self.stand(now)

    def _try_to_get_up(self, now: float) -> None:
        if self._is_fallen and self.posture.get_up(now, lambda: self._is_fallen):
            self.fault = Cause(Reason.GETTING_UP)

    def _go_on_with_rescue(self, now: float) -> Floats:
        was_getting_up, targets = self.is_getting_up, self.posture.step(now)
        if self.mode == RUNNING:
            self.since = now + self._rests.full
        if was_getting_up and not self.is_getting_up:
            self.fault = Cause(Reason.FALLEN if self._is_fallen else Reason.GOT_UP)
            self.line = None if self._is_fallen else self.line
            self.stand(now)
        elif not self.posture.is_rescuing:
            self._player.stand(now, blend=0.0)
        return targets
