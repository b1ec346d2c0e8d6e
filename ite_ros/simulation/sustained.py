"""What a recovered gait achieves when it is left to walk."""

from __future__ import annotations

from typing import NamedTuple

from ite_ros.control.reasons import Reason
from ite_ros.estimation.poses import Travel
from ite_ros.simulation.runner import SimulatedRunner
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.way import travel_along

SUSTAINED_SECONDS = 30.0
# Seconds.
_STRETCH, _ROUNDING = 0.5, 1e-6


class Walk(NamedTuple):
    """A gait's walk from its start, along the robot's course, or else the heading that it had.

    Attributes:
        sustained: m/s of way made, over the whole time asked for; 0 after a fall.
        first_speed: the same over as long as a trial, after the first cycle.
        off_line: the most metres by which it was beside its line.
        fell: whether the robot turned over.
        tipped: whether the reflex ended the walk.
        crawling: the share of the walk for which the body or the head touched the ground.
    """

    sustained: float = 0.0
    first_speed: float = 0.0
    off_line: float = 0.0
    fell: bool = False
    tipped: bool = False
    crawling: float = 0.0


def walk_on(runner: SimulatedRunner, seconds: float = SUSTAINED_SECONDS) -> Walk:
    """Step the world for `seconds`, while the gait that has just been adopted runs.

    The walk ends sooner if the monitor asks for an adaptation.
    """
    sensor, world = runner.sensor, runner.world
    falls, course = sensor.falls, runner.course
    runner.step_until(lambda: not runner.is_running or world.time >= runner.sequencer.since)
    start, way, off_line = world.time, Travel(0, 0, 0, 0), 0.0
    crawled = sensor.seconds_on_its_body
    while runner.is_running and world.time < start + seconds:
        runner.run_for(min(_STRETCH, start + seconds - world.time + _ROUNDING))
        way = sensor.truth(start, world.time)
        if course is not None and isinstance(sensor, Odometer):
            way = travel_along(course, sensor.poses, start, world.time)
        off_line = max(off_line, abs(way.sideways))
    crawling = (sensor.seconds_on_its_body - crawled) / max(world.time - start, _STRETCH)
    tipped = bool(runner.supervisor.fault and runner.supervisor.fault.reason is Reason.TIPPING)
    runner.step_until(lambda: not runner.sequencer.is_sitting)
    fell = sensor.falls > falls
    first_speed, settled = 0.0, runner.task.sample_period
    if way.seconds >= (end := min(settled + runner.task.duration, seconds)):
        first_speed = sensor.performance(sensor.truth(start + settled, start + end))
    sustained = 0.0 if fell else way.forward / max(seconds, way.seconds)
    return Walk(sustained, first_speed, off_line, fell, tipped, crawling)
