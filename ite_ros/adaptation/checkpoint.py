"""Where an unfinished adaptation stands, so that it can go on after a crash."""

from __future__ import annotations

import time
from dataclasses import dataclass
from pathlib import Path

from ite_ros.io.schema import setting

# Seconds after which a robot has probably changed since its last trial.
_STALE_SECONDS = 3600


@dataclass(frozen=True)
class Checkpoint:
    """The state of an unfinished adaptation that its journal does not hold.

    An empty `journal` means that there is no unfinished adaptation.
    """

    journal: str = setting("The journal's path.", "")
    map: str = setting("The hash of the map.", "")
    method: str = setting("How the map is searched.", "")
    target: tuple[float, ...] = setting("An arm's target.", ())
    max_trials: int = setting("As in the goal.", 0, between=(0, 2**32))
    old_performance: float = setting("As in the goal, or as measured since.", 0.0)
    old_is_measured: bool = setting("Whether the old behaviour has had its trial.", False)

    def is_recent(self) -> bool:
        """Whether its journal is there, and was written to within the last hour."""
        path = Path(self.journal)
        return path.is_file() and abs(time.time() - path.stat().st_mtime) < _STALE_SECONDS
