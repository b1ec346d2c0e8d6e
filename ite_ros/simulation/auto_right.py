"""Putting a simulated robot back on its feet when it falls over."""

from __future__ import annotations

from ite_ros.perception.odometry import is_fallen
from ite_ros.simulation.world import WalkerWorld

PICKED_UP = "the robot fell over, and was put back on its feet"
# Long enough for the controller to have stopped the legs.
_SECONDS_TO_ARRIVE = 2.0


class AutoRight:
    """A helper that sets a fallen robot upright where it lies, facing the way it last faced."""

    def __init__(self, world: WalkerWorld):
        self._is_fallen = False
        self._world = world
        self._last_upright = world.pose()

    def step(self) -> bool:
        """Right the robot if it has lain long enough, and return whether that just happened.

        Call it once every control period.
        """
        pose = self._world.pose()
        self._is_fallen = is_fallen(pose, self._is_fallen)
        if not self._is_fallen:
            self._last_upright = pose
        elif pose.time >= self._last_upright.time + _SECONDS_TO_ARRIVE:
            self._world.set_upright(self._last_upright.heading)
            self._is_fallen, self._last_upright = False, self._world.pose()
            return True
        return False
