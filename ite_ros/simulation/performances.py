"""What came of a simulated recovery, in figures and in words."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.adaptation.hint import FitReport
from ite_ros.simulation.sustained import SUSTAINED_SECONDS
from ite_ros.simulation.way import WAY_SECONDS, Progress
from ite_ros.tasks import Task


@dataclass(frozen=True)
class Performances:
    """The true performances of the old behaviour before and after damage, and of the chosen one.

    Attributes:
        rejection: why the best trial was not chosen, if it was not.
        sustained: m/s along the held heading in the 30 s after recovery, if it holds a heading.
        falls: how often the robot turned over, from the damage on.
        pick_ups: how often it then had to be put back on its feet.
        model_fit: how well the model predicted the intact robot, if it was fitted.
        progress: along the old course, in an unbroken run of a robot that holds a heading.
        ground: what the robot made of it in the end, in words; empty for an ordinary floor.
        crawling: the share of that 30 s walk for which its body or head touched the ground.
    """

    before_damage: float
    after_damage: float
    after_recovery: float
    rejection: str | None = None
    sustained: float | None = None
    falls: int = 0
    pick_ups: int = 0
    model_fit: FitReport | None = None
    progress: Progress | None = None
    ground: str = ""
    crawling: float | None = None

    def in_words(self, task: Task) -> dict[str, str]:
        """The three performances as text, by label."""
        figures = self.before_damage, self.after_damage, self.after_recovery
        moments = "before the damage", "after the damage", "after recovery"
        described = zip(map(task.describe, figures), moments, strict=True)
        words = {f"{name} {moment}": figure for (name, figure), moment in described}
        if self.sustained is not None:
            words[f"sustained for {SUSTAINED_SECONDS:g} s"] = f"{self.sustained:.3f} m/s"
            words["falls"] = str(self.falls)
        if self.crawling is not None:
            words["body on the ground"] = f"{self.crawling:.0%} of the time"
        if self.progress:
            way, stalled, _ = self.progress
            words[f"mean speed, first {WAY_SECONDS:g} s after damage"] = f"{way:.3f} m/s"
            words["stalled"] = (
                f"still, after {WAY_SECONDS:g} s" if stalled is None else f"{stalled:.1f} s"
            )
        return words

    def describe(self, task: Task) -> str:
        """The three performances as three lines of text."""
        words = self.in_words(task)
        width = max(map(len, words)) + 1
        return "\n".join(f"{label + ':':{width}} {figure}" for label, figure in words.items())
