"""The node of `ite camera calibrate`: it takes an arm through poses, and notes the tip's pixels."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import CameraInfo

from ite_ros.action import RunTrial
from ite_ros.arrays import Floats
from ite_ros.control.reasons import Cause, Reason
from ite_ros.errors import InputError
from ite_ros.nodes.common.base import OK, POLL_SECONDS, Health
from ite_ros.nodes.common.conversions import to_seconds
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.process import catch_stop_signals, running_ros
from ite_ros.nodes.trials.lease import succeeded
from ite_ros.nodes.trials.peers import Peers
from ite_ros.nodes.trials.settings import PeerSettings
from ite_ros.perception.lens import Lens
from ite_ros.perception.sightings import Sightings
from ite_ros.robots.arm import Arm
from ite_ros.robots.calibration.fit import Calibration, View, fit_calibration
from ite_ros.robots.calibration.poses import WANTED_POSES

_ACTIVITY = "the camera is being calibrated"
# The arm is at rest for this many seconds before a trial ends.
_WINDOW = 0.5


class Calibrator(ManagedNode[PeerSettings]):
    """A client of the running controller and blob_tracker."""

    def __init__(self, **options: Any):
        super().__init__("camera_calibration", PeerSettings, **options)
        self._peers = Peers(self, needs_tracker=False)
        self._sightings = Sightings(_WINDOW)
        self._info: CameraInfo | None = None
        self._pixels = self.create_subscription(
            PointStamped, "blob_tracker/pixel", self._on_pixel, 50
        )
        self.create_subscription(CameraInfo, "blob_tracker/camera_info", self._on_info, 1)

    def health(self) -> Health:
        return Health(OK, "calibrating")

    async def calibrate(
        self, arm: Arm, poses: Floats, say: Callable[[str], None], is_cancelled: Callable[[], bool]
    ) -> Calibration:
        """Go through poses (N, P) until enough were seen. Any fault or stop raises InputError."""
        peers, views = self._peers, []
        await self._wait_for_peers(arm)
        # This node may be on another clock than the robot, so it goes by the controller's stamp.
        began = max(peers.controller.told_to_stand_at, Time(nanosec=1), key=to_seconds)
        cancelled = Cause(Reason.CANCELLED, "the calibration was interrupted")
        peers.begin(began, lambda: cancelled if is_cancelled() else None)
        try:
            for number, pose in enumerate(poses, 1):
                trial = await self._go_to(pose, hold=True)
                if (pixel := await self._pixel_at(to_seconds(trial.end))) is not None:
                    views.append(View(pose, pixel, list(trial.angles)))
                seen = "not seen" if pixel is None else "at pixel {:.1f} {:.1f}".format(*pixel)
                say(f"pose {number}: {seen}; {len(views)} of {WANTED_POSES}")
                if len(views) == WANTED_POSES:
                    break
            await self._go_to(arm.reference, hold=False)
        finally:
            await peers.release()
        assert self._info
        size = self._info.width, self._info.height
        lens = Lens.from_info(self._info, size) if self._info.k[0] else None
        return fit_calibration(arm, views, size, lens)

    async def _go_to(self, pose: Floats, hold: bool) -> RunTrial.Result:
        """Slowly, by way of neutral. A lease is slow only as far as one pose, so take a new one."""
        await self._peers.release()
        await self._peers.acquire(_ACTIVITY, slow=True)
        await self._peers.wait_until_ready()
        return succeeded(await self._peers.run_trial(pose, hold=hold))

    async def _wait_for_peers(self, arm: Arm) -> None:
        peers, timeout = self._peers, self.settings.peer_timeout
        await self.wait_until(lambda: self._info and not peers.missing(), 2 * timeout)
        if peers.missing():
            raise InputError(
                f"no controller is ready in {self.get_namespace()}; launch the arm first"
            )
        if not self._info:
            raise InputError(
                f"nothing comes on {self._pixels.topic_name}; blob_tracker must run and get images"
            )
        if (count := len(peers.controller.reference)) != arm.parameter_count:
            raise InputError(
                f"the controller runs another robot: it has {count} parameters, "
                f"and {arm.name} has {arm.parameter_count}"
            )

    async def _pixel_at(self, end: float) -> Floats | None:
        """The tip's pixel in the pose that the arm has held since `end`; None if it is hidden."""
        timeout = self.settings.peer_timeout
        await self._peers.wait(lambda: self._sightings.latest_time >= end, timeout)
        try:
            return self._sightings.position_held_from(end, timeout)
        except InputError as error:
            raise InputError(
                f"{error}; the camera must keep sending, with stamps from the controller's clock"
            ) from None

    def _on_pixel(self, stamped: PointStamped) -> None:
        u, v = stamped.point.x, stamped.point.y
        self._sightings.add(
            to_seconds(stamped.header.stamp), None if math.isnan(u) else np.array([u, v])
        )
        self.wake()

    def _on_info(self, info: CameraInfo) -> None:
        self._info = info


def calibrate_running_arm(
    arm: Arm, poses: Floats, namespace: str, say: Callable[[str], None]
) -> Calibration:
    """Run a Calibrator in this process. Ctrl-C stops the arm, and then raises KeyboardInterrupt."""
    signals = catch_stop_signals()
    with running_ros([]) as executor:
        executor.add_node(node := Calibrator.create(namespace=namespace))
        assert isinstance(node, Calibrator)

        async def work() -> Calibration | InputError:
            try:
                return await node.calibrate(arm, poses, say, lambda: bool(signals))
            except InputError as error:
                return error

        task = executor.create_task(work)
        while not task.done():
            executor.spin_once(timeout_sec=POLL_SECONDS)
    if signals:
        raise KeyboardInterrupt("the arm holds its pose, or goes back to neutral if it was moving")
    if isinstance(result := task.result(), InputError):
        raise result
    return result
