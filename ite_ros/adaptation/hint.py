"""What a search believes about the damage, as a hint for the repair, and about its model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

UNFORESEEN = "unlike anything simulated"
_LIKELY = 0.5


class FitReport(NamedTuple):
    """How well a model predicted the intact robot, in a walk that it was not fitted to.

    Attributes:
        explained: the share of the body's motion.
        speed, predicted_speed: m/s. The first is None if no position is measured.
    """

    words: str
    explained: float
    speed: float | None
    predicted_speed: float


class Hint(NamedTuple):
    """A belief about the damage.

    Attributes:
        words: for a person.
        parts: the names of the legs or joints that those words blame.
        probabilities: of being damaged, for every leg or joint, among the simulated robots.
    """

    words: str
    parts: tuple[str, ...]
    probabilities: dict[str, float]

    @classmethod
    def of(
        cls,
        probabilities: Mapping[str, float],
        words: Mapping[str, str],
        noun: str,
        is_foreseen: bool,
    ) -> Hint:
        """The hint for parts by name, whose `words` are such as "the left middle leg"."""
        rounded = {name: round(float(value), 3) for name, value in probabilities.items()}
        ranked = sorted(rounded, key=lambda name: -rounded[name])
        blamed = tuple(name for name in ranked if rounded[name] > _LIKELY)
        if not is_foreseen:
            return cls(UNFORESEEN, (), rounded)
        if blamed:
            # No simulation makes it certain.
            each = (f"{words[name]} ({min(rounded[name], 0.99):.0%})" for name in blamed)
            return cls(f"probably {' and '.join(each)}", blamed, rounded)
        if sum(rounded.values()) < _LIKELY:
            return cls(f"probably no damage to any {noun}", (), rounded)
        return cls(f"it cannot tell which {noun}", (), rounded)

    @property
    def sees_no_damage(self) -> bool:
        return sum(self.probabilities.values()) < _LIKELY

    def on(self, ground: str) -> Hint:
        """The same hint, preceded by the description of the ground, if there is one."""
        if not ground:
            return self
        words = self.words.replace("probably no damage", "no damage")
        return self._replace(words=f"{ground}; {words}")
