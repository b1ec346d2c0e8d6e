"""Telling when another gait is due with no new damage: on other ground, or after a repair."""

from __future__ import annotations

from ite_ros.control.modes import RUNNING
from ite_ros.control.status import ControllerStatus
from ite_ros.control.terrain import Terrain

# The gain of each running mean, per window. A higher gain reacts to a change sooner, but mistakes a
# step for rough ground.
_RATE = 0.05
# The low and the high threshold of those means.
_LOW, _HIGH = 0.25, 0.75
# A gait that was chosen on bumps is chosen again if the ground becomes _ROUGHER times as rough, and
# at least _VERY_ROUGH. The estimate for one piece of ground varies that widely.
_ROUGHER, _VERY_ROUGH = 2.0, 0.1
# On a flat floor, the unsteady gaits of a search never give a roughness estimate above this.
_BEYOND_TRIALS = 0.05
# The probability of being intact that is enough, since a gait that spares a leg leaves it in doubt.
_SOUND = 0.25
BECAME_ROUGH, BECAME_SMOOTH = "the ground has become rougher", "the ground is smooth again"
ALL_IS_WELL = "the robot moves as if nothing were wrong any more"


class ChangeDetector:
    """Running means of whether the ground is rougher, or smooth, and of whether all is well.

    Each change is reported once, and only while a gait runs and nobody holds the lease.

    Attributes:
        chosen_for: the roughness at which the gait was chosen; 0 for a floor.
    """

    def __init__(self) -> None:
        self.chosen_for = self._rougher = self._smooth = 0.0
        self._well, self._was_unwell, self._has_begun = 0.5, False, False

    def tell(
        self, terrain: Terrain, soundness: float, status: ControllerStatus, has_adapted: bool
    ) -> str:
        """Take in a window of walking, and give any news in words.

        `soundness` is the probability that the robot is intact.
        """
        roughness = terrain.roughness
        if status.is_leased:
            is_believed = self.chosen_for or roughness > _BEYOND_TRIALS
            self.chosen_for = roughness if is_believed else 0.0
            self._rougher = self._smooth = 0.0
        is_rougher = roughness > max(
            _ROUGHER * self.chosen_for, _VERY_ROUGH * bool(self.chosen_for)
        )
        self._rougher += _RATE * (is_rougher - self._rougher)
        self._smooth += _RATE * ((not roughness) - self._smooth)
        self._well += _RATE * ((soundness > _SOUND and terrain.is_level_floor) - self._well)
        if not self._has_begun:
            # The robot may have been repaired while it was switched off.
            self._has_begun, self._was_unwell = True, status.is_remembered
        self._was_unwell |= self._well < _LOW
        if status.is_leased or status.mode != RUNNING:
            return ""
        is_recovered = has_adapted and bool(status.expected_performance or status.is_remembered)
        if self._well > _HIGH and self._was_unwell:
            self._was_unwell, self.chosen_for = False, 0.0
            return ALL_IS_WELL if is_recovered else ""
        if is_rougher and self._rougher > _HIGH:
            self.chosen_for, self._smooth = roughness, 0.0
            return BECAME_ROUGH if is_recovered or not has_adapted else ""
        if self.chosen_for and self._smooth > _HIGH:
            self.chosen_for = 0.0
            return BECAME_SMOOTH if is_recovered else ""
        return ""
