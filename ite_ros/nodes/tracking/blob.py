"""blob_tracker: finds an arm's tip, by a camera or another tracker, and scores it."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import Point, PointStamped
from std_msgs.msg import Header

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.msg import Performance
from ite_ros.nodes.common.base import ERROR, LATCHED, OK, WARN, Health
from ite_ros.nodes.common.conversions import named, to_seconds, to_stamp, xyz
from ite_ros.nodes.common.process import run_node
from ite_ros.nodes.tracking.point_source import PointSource
from ite_ros.nodes.tracking.settings import BlobTrackerSettings
from ite_ros.nodes.tracking.tracker import Tracker
from ite_ros.perception.sightings import Sightings, tip_position
from ite_ros.srv import MeasurePerformance
from ite_ros.tasks import Reaching, load_task, require

if TYPE_CHECKING:
    from ite_ros.nodes.tracking.camera_source import CameraSource


class BlobTracker(Tracker[BlobTrackerSettings]):
    """The tracker of an arm. An image with no tip scores badly; no image at all is an error."""

    def __init__(self, **options: Any):
        super().__init__("blob_tracker", BlobTrackerSettings, **options)
        self._task = require(load_task(self.settings.robot), Reaching)
        self._arm = self._task.robot
        self._sightings = Sightings(self.settings.window_time)
        self._target: tuple[float, ...] = ()
        self._is_seen = False
        self._sample_start = math.inf
        # The latest message's stamp, and the ROS time at which it came.
        self._stamp = self._arrival = math.inf
        self._source: CameraSource | PointSource
        if self.settings.tip_topic:
            self._source = PointSource(self, self._arm, self._on_message)
            self.create_timer(self.settings.window_time / 2, self._heed_silence)
        else:
            # Only the camera needs OpenCV.
            from ite_ros.nodes.tracking import camera_source

            self._source = camera_source.CameraSource(self, self._arm, self._on_message)
        self.create_subscription(PointStamped, "adaptation/target", self._on_target, LATCHED)
        self._positions = self.create_publisher(PointStamped, "blob_tracker/position", 10)

    def health(self) -> Health:
        source = self._source
        if silence := self._silence(source.what, source.topic, self.settings.timeout):
            return silence
        if self._problem:
            return Health(ERROR, self._problem, source.values)
        if not self._is_seen:
            return Health(WARN, "the tip is not seen")
        return Health(OK, "tracking", source.values)

    def _on_target(self, target: PointStamped) -> None:
        self._target = tuple(xyz(target.point))[: 2 if self._arm.is_planar else 3]

    def _on_message(self, message: Any) -> None:
        self._heard_at, stamp = time.monotonic(), to_seconds(message.header.stamp)
        try:
            sighting = self._source.sighting(message)
            if not stamp:
                raise InputError(f"the {self._source.what} have no time stamp")
        except InputError as error:
            self._problem = str(error)
            return
        self._problem, self._stamp, self._arrival = "", stamp, self.now()
        self._add(stamp, sighting)
        # A ray gives a point only with a target.
        if sighting is not None and (self._target or not self._source.viewpoint):
            place = [*self._position(sighting), self._arm.plane_height][:3]
            header = Header(stamp=message.header.stamp, frame_id=self._arm.urdf.root)
            self._positions.publish(PointStamped(header=header, point=Point(**named(place))))

    def _heed_silence(self) -> None:
        """Most trackers send no point while the tip is hidden. One that has gone is an error."""
        overdue = self.now() - self._arrival - self.settings.window_time
        if overdue > 0 and not self._problem and self.count_publishers(self._source.topic):
            self._heard_at = time.monotonic()
            self._add(self._stamp + overdue, None)

    def _add(self, stamp: float, sighting: Floats | None) -> None:
        self._is_seen = sighting is not None
        self._sightings.add(stamp, sighting)
        self.wake()
        self._sample_start = min(self._sample_start, stamp)
        if self._target and stamp >= self._sample_start + self._task.sample_period:
            start = to_stamp(max(self._sample_start, stamp - 2 * self._task.sample_period))
            value = self._performance(self._sightings.position_at(stamp))
            self._samples.publish(Performance(start=start, end=to_stamp(stamp), value=value))
            self._sample_start = stamp

    def _position(self, sighting: Floats) -> Floats:
        return tip_position(sighting, self._source.viewpoint, self._target)

    def _performance(self, sighting: Floats | None) -> float:
        position = None if sighting is None else self._position(sighting)
        return self._task.performance_at(position, self._target)

    async def _measure(
        self, request: MeasurePerformance.Request, response: MeasurePerformance.Response
    ) -> MeasurePerformance.Response:
        end, response.performance = to_seconds(request.end), math.nan
        await self.wait_until(lambda: self._sightings.latest_time >= end, self.settings.timeout)
        try:
            sighting = self._sightings.position_at(end)
        except InputError as error:
            response.message = f"{self._source.topic}: {self._problem or error}"
            return response
        if not self._target:
            response.message = "there is no target yet"
            return response
        response.success, response.performance = True, self._performance(sighting)
        if sighting is None:
            score = self._task.worthless
            response.message = f"the tip was not seen, which scores {score:g}"
        else:
            response.outcome = self._position(sighting).tolist()
            response.viewpoint = list(self._source.viewpoint)
        return response


def main() -> int:
    return run_node(BlobTracker)
