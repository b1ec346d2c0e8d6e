"""The one estimator of a walker's body."""

from __future__ import annotations

import cmath
import math
from collections import deque

from ite_ros.estimation.contradictions import DeadReckoningCheck, TiltCheck, TurnCheck
from ite_ros.estimation.handling import USUAL_HEIGHT, Handling
from ite_ros.estimation.imu import ImuTrack, Trust
from ite_ros.estimation.intake import CLOCK_JUMP
from ite_ros.estimation.mounts import Mount, Mounts, parse_imu_mount
from ite_ros.estimation.poses import PlanarPose, PoseHistory, interpolate
from ite_ros.estimation.position import DOWN, Fix, PositionTrack
from ite_ros.estimation.readings import ImuReading, InferredReading, PoseReading, Reading
from ite_ros.estimation.reckoning import Reckoning
from ite_ros.estimation.settings import EstimatorSettings
from ite_ros.estimation.state import Ages, BodyState, Knowledge

# The time constant, in seconds, with which the IMU's heading is aligned with the odometry's frame.
# A shorter one lets through more of the odometry's noise, and a longer one more gyroscope drift.
_HEADING_SECONDS = 2.0
# Seconds for which a reading still counts as the present.
_FRESH = 0.06
# Seconds for which a pose waits for the IMU's reading of the same time.
_PATIENCE = 0.12
# The longest extrapolation of a pose, and the least time between two stored poses, in seconds.
_HORIZON, _SPACING = 1.5, 0.025
# Radians within which the IMU stays, over half a second, on a body at rest.
_AT_REST = 0.003
# If no velocity has been inferred for _UNINFERRED seconds and no behaviour plays, the robot is
# taken to have been still until _STILL_UNTIL seconds ago.
_UNINFERRED, _STILL_UNTIL = 0.45, 0.3
_UNKNOWN = PlanarPose(*[math.nan] * 7)


class BodyEstimator:
    """The body's state from an IMU, a position source, or both. Times are in seconds.

    Each reading is used at its own time stamp. The IMU gives the tilt and quick turns. The position
    source gives the position, and corrects the heading over seconds. Positions arrive late, so the
    present position is extrapolated from the last one, at the mean velocity of the last gait cycle.

    Attributes:
        history: the past poses that will not change any more. They end at the last position.
        imu: None until one is heard.
        imu_name: what messages call the IMU.
        walking_since: since when a gait has played at its own pace; infinite while none does.
        is_moving, has_moved: whether the robot plays a behaviour, and whether it ever has.
        reckoning: the dead reckoning, if the position is inferred; otherwise None.
        position_frame: the frame whose pose the position source gives.
    """

    def __init__(
        self,
        settings: EstimatorSettings,
        mounts: Mounts,
        period: float,
        position_name: str = "the odometry",
        infers_position: bool = False,
        height: float = USUAL_HEIGHT,
    ):
        """`period` is the seconds of whole gait cycles, over which the sway cancels.

        `height` is the body's standing height in metres.
        """
        self.history, self.mounts, self.handling = PoseHistory(), mounts, Handling(height)
        self.imu: ImuTrack | None = None
        self.imu_name, self.position_frame = "the IMU", ""
        self.position = PositionTrack(position_name, settings.max_gap, settings.max_jump)
        self.walking_since, self.is_moving, self.has_moved = math.inf, False, False
        self.reckoning = Reckoning() if infers_position else None
        self.turns, self.dead_reckoning = TurnCheck(period), DeadReckoningCheck(period)
        self._tilts = TiltCheck()
        self._settings, self._period = settings, period
        self._imu_mount = parse_imu_mount(settings.imu_mount)
        self._waiting: deque[Fix] = deque()
        self._settled: list[PlanarPose] = []
        self._jump = ""
        # The angle from the IMU's heading to the odometry's, and the number of fixes behind that
        # estimate.
        self._heading_offset, self._headings_compared = 0.0, 0
        self._frame_turn = 0.0

    @property
    def trusted_imu(self) -> ImuTrack | None:
        return self.imu if self.imu and self.imu.is_usable else None

    def tell(self, reading: Reading, now: float) -> None:
        """Take in a reading that arrives now."""
        if isinstance(reading, ImuReading):
            mount = self._imu_mount or self.mounts.of(reading.frame)
            # TF may tell the mount after the first readings.
            if not self.imu or (mount.source and not self.imu.mount.source):
                self.imu, self._headings_compared = ImuTrack(self.imu_name, mount, self._period), 0
            felt = self.imu.tell(reading, now, self.walking_since)
            self.imu.check(self.position.up, self.has_moved)
            for each in felt if self.trusted_imu else ():
                self.handling.tell_imu(*each)
            if self.trusted_imu and (attitude := self.imu.attitudes.latest):
                self.position.note_tilt(attitude.time, attitude.tilt)
            is_uninferred = _UNINFERRED < reading.time - self.position.timing.stamp < math.inf
            if self.reckoning and is_uninferred and not self.is_moving:
                # A controller that sends no targets gives nothing to infer from.
                self._reckon(InferredReading(reading.time - _STILL_UNTIL), now)
        elif isinstance(reading, InferredReading):
            self._reckon(reading, now)
        else:
            self.position_frame = self._settings.position_frame or reading.frame
            mount = self.mounts.of(self.position_frame)
            self._waiting.extend(self.position.tell(reading, mount, now))
            self._tell_handling(reading, mount)
        while self._waiting and not self._awaits_imu(self._waiting[0].pose.time):
            self._settle(self._waiting.popleft())

    def _tell_handling(self, reading: PoseReading, mount: Mount) -> None:
        # Only a source that measures the tilt can be trusted to measure the height.
        if self.position.up and not self.position.timing.flaw:
            pose = mount.body_pose(reading.position, reading.orientation)
            self.handling.tell_pose(reading.time, *pose, judges_rest=not self.trusted_imu)

    def _reckon(self, reading: InferredReading, now: float) -> None:
        imu, timing = self.trusted_imu, self.position.timing
        attitude = (imu.attitudes.at(reading.time) or imu.attitudes.latest) if imu else None
        is_overtaken = 0 <= timing.stamp - reading.time < CLOCK_JUMP
        if self.reckoning and attitude and not is_overtaken:
            timing.tell(reading.time, now)
            self._waiting.append(Fix(self.reckoning.tell(reading, attitude)))

    def take_jump(self) -> str:
        """In words, how the position has jumped since the last call; empty if it has not."""
        jump, self._jump = self._jump, ""
        return jump

    def state(self, now: float) -> BodyState:
        """The state at the newest reading, or at `now` if that reading is not fresh."""
        imu, fix = self.trusted_imu, self.history.latest or _UNKNOWN
        newest = max(self.position.timing.stamp, self.imu.timing.stamp if self.imu else -math.inf)
        time = newest if abs(now - newest) <= _FRESH else now
        carried, velocity = self._carried_on(fix, time)
        turned, turned_at, tilted = carried.heading, fix.time, fix
        tilt_timing = self.position.timing
        if imu and (attitude := imu.attitudes.latest):
            is_behind = attitude.time < fix.time - _PATIENCE
            # Until the two are compared, the IMU's heading is not in the frame of the position.
            if not is_behind and (self._headings_compared or math.isnan(fix.time)):
                turned, turned_at = attitude.heading + self._heading_offset, attitude.time
            if not is_behind or math.isnan(fix.tilt):
                tilted, tilt_timing = attitude, imu.timing
        if now - tilted.time > tilt_timing.latency + tilt_timing.interval + _FRESH:
            # The body rocks, so an old tilt is useless, and the next reading would look like a
            # sudden lurch.
            tilted = _UNKNOWN
        velocity *= cmath.exp(-1j * turned)

        def knowledge(value: float, stamp: float) -> Knowledge:
            if math.isnan(value):
                return Knowledge.UNKNOWN
            return Knowledge.MEASURED if abs(time - stamp) <= _FRESH else Knowledge.INFERRED

        timings = [self.position.timing, *([imu.timing] if imu else [])]
        first_due = min(timings, key=lambda timing: timing.due)
        settled, self._settled = tuple(self._settled), []
        return BodyState(
            pose=PlanarPose(*carried[:3], math.remainder(turned, math.tau), *tilted[4:]),
            position=knowledge(carried.x, -math.inf if self.reckoning else fix.time),
            heading=knowledge(turned, turned_at),
            tilt=knowledge(tilted.tilt, tilted.time),
            rates=imu.rates if imu else (math.nan, math.nan, math.nan),
            velocity=(velocity.real, velocity.imag),
            ages=Ages(timings[0].age, timings[-1].age),
            settled=() if self.reckoning else settled,
            due=first_due.due,
            when_overdue=first_due.when_overdue,
            fault=self._fault(),
            frame_turn=self._frame_turn,
            is_carried=self.handling.is_carried,
            is_at_rest=self.handling.is_at_rest(now - timings[-1].latency - timings[-1].interval),
        )

    def _fault(self) -> str:
        imu = self.imu
        if self.turns.is_reversed:
            return (
                f"{self.imu_name} and {self.position.timing.name} turn in opposite directions, so "
                "the sign of one's yaw is reversed; mend it, and start the nodes again"
            )
        if imu and imu.trust is Trust.DOUBTED:
            return f"by {self.imu_name}, the robot is not upright: {imu.complaint}"
        return ""

    def _carried_on(self, fix: PlanarPose, time: float) -> tuple[PlanarPose, complex]:
        """Extrapolate a fix by the last cycle's motion. Returns the pose and velocity x + iy."""
        if math.isnan(fix.time):
            return fix._replace(time=time), complex(math.nan, math.nan)
        before = self.history.at(fix.time - self._period)
        if not before or self.position.is_relocalising(fix.time):
            return fix._replace(time=time), 0j
        ahead = min(max(time - fix.time, 0.0), _HORIZON)
        turn_rate = math.remainder(fix.heading - before.heading, math.tau) / self._period
        velocity = complex(fix.x - before.x, fix.y - before.y) / self._period
        # That is the velocity of half a cycle before the fix.
        velocity *= cmath.exp(0.5j * turn_rate * (self._period + ahead))
        place = complex(fix.x, fix.y) + velocity * ahead
        return PlanarPose(time, place.real, place.imag, fix.heading + turn_rate * ahead), velocity

    def _awaits_imu(self, time: float) -> bool:
        attitude = self.trusted_imu.attitudes.latest if self.trusted_imu else None
        newest = self._waiting[-1].pose.time
        return bool(attitude and attitude.time < time - 1e-6 <= newest < attitude.time + _PATIENCE)

    def _settle(self, fix: Fix) -> None:
        """Add the poses up to a fix to the history, each with the IMU's orientation."""
        imu, pose = self.trusted_imu, fix.pose
        self.history.max_gap = self.position.longest_gap
        if fix.jump:
            self._jump, self._headings_compared = fix.jump, 0
            self.history.clear()
        last, attitude = self.history.latest, imu.attitudes.at(pose.time) if imu else None
        if imu and attitude:
            self._compare(imu, pose, attitude, is_continuous=bool(last))
            offset = self._draw_heading(pose, attitude, pose.time - last.time if last else 0.0)
            pose = pose._replace(heading=attitude.heading + offset)
            pose = PlanarPose(*pose[:4], *attitude[4:])
            if last and pose.time - last.time <= self.history.max_gap:
                for each in imu.attitudes.between(last.time, pose.time - _SPACING):
                    if each.time >= self._last_time + _SPACING:
                        place = interpolate(last, pose, each.time)
                        self._add(PlanarPose(*place[:3], each.heading + offset, *each[4:]))
        else:
            # The IMU may have missed a turn.
            self._headings_compared = min(self._headings_compared, 2)
            self.turns.interrupt()
        # A smooth gait hardly tilts the body, but it still shakes the IMU more than its noise does.
        is_still = bool(imu and self.handling.is_at_rest(pose.time) and _is_at_rest(imu, pose.time))
        self.dead_reckoning.tell(fix.pose, is_still, self.turns.is_blind, self.walking_since)
        self._add(pose)

    @property
    def _last_time(self) -> float:
        return self.history.latest.time if self.history.latest else -math.inf

    def _add(self, pose: PlanarPose) -> None:
        self.history.add(pose)
        self._settled.append(pose)

    def _draw_heading(self, fix: PlanarPose, attitude: PlanarPose, seconds: float) -> float:
        is_anew = self.position.is_relocalising(fix.time)
        self._headings_compared = 1 if is_anew else self._headings_compared + 1
        share = min(max(seconds / _HEADING_SECONDS, 1 / self._headings_compared), 1.0)
        gap = math.remainder(fix.heading - attitude.heading - self._heading_offset, math.tau)
        self._heading_offset += share * gap
        if is_anew and not (self.position.up or self.reckoning):
            self._frame_turn += gap
        return self._heading_offset

    def _compare(
        self, imu: ImuTrack, fix: PlanarPose, attitude: PlanarPose, is_continuous: bool
    ) -> None:
        if self.position.is_relocalising(fix.time) or not is_continuous:
            self.turns.interrupt()
            return
        self.turns.tell(fix, attitude)
        if fix.tilt < DOWN and (axis := self._tilts.tell(fix, attitude)):
            imu.refuse(
                f"its {axis} is the opposite of that of {self.position.timing.name}; check the yaw "
                "of its mount, and the signs of its axes"
            )


def _is_at_rest(imu: ImuTrack, time: float) -> bool:
    """Whether the IMU's rates and tilt show no motion in the half second before a time."""
    recent = imu.attitudes.between(time - 0.5, time)
    if len(recent) < 3 or not math.hypot(*imu.rates) < 0.1:
        return False
    return all(abs(each.tilt - recent[0].tilt) < _AT_REST for each in recent)
