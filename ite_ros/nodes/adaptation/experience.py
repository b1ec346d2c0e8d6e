"""The trials that an arm's next search, or its next solved pose, begins with."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ite_ros.adaptation import OutcomeOptimiser, Trial, read_journal
from ite_ros.adaptation.hint import Hint
from ite_ros.errors import InputError
from ite_ros.io.schema import setting
from ite_ros.io.state_file import StateFile
from ite_ros.nodes.adaptation.settings import AdaptationNodeSettings
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.state_store import state_path
from ite_ros.robots import Robot


@dataclass(frozen=True)
class _Sources:
    map: str = setting("The hash of the map that the trials are of.", "")
    method: str = setting("The method that chose them.", "")
    calibration: tuple[float, ...] = setting("The `arm_calibration` at the time.", ())
    journals: tuple[str, ...] = setting("The path of each trial's journal.", ())
    numbers: tuple[int, ...] = setting("Each trial's number in that journal.", ())
    belief: str = setting("What they say of the damage.", "")
    suspects: tuple[str, ...] = setting("The joints that this blames.", ())


class Experience:
    """The trials of an arm's earlier searches. In 3-D, a restart reloads them from the journals.

    Attributes:
        memory: the state file that says where the trials are.
    """

    def __init__(self, node: BaseNode[AdaptationNodeSettings], robot: Robot):
        path = state_path(node, robot, "experience") if robot.moves_straight else None
        self.memory = StateFile(_Sources, path)
        node.resources.callback(self.memory.close)
        self._calibration = node.settings.calibration
        self._trials: tuple[Trial, ...] = ()
        try:
            self._trials = self._read(self.memory.state)
        except InputError as error:
            node.get_logger().warning(f"beginning without the earlier trials: {error}")
        if self._trials:
            node.get_logger().info(
                f"keeping what {len(self._trials)} earlier trials showed; "
                "after a repair, adaptation/forget drops it"
            )

    @property
    def hint(self) -> Hint | None:
        """What was believed after the last of the trials, without the probabilities."""
        state = self.memory.state
        return Hint(state.belief, state.suspects, {}) if self._trials and state.belief else None

    def of(self, digest: str, method: str = "") -> tuple[Trial, ...]:
        """The trials, if they are of the map with this hash, and of the method if one is given."""
        sources = self.memory.state
        return self._trials if sources.map == digest and method in ("", sources.method) else ()

    def keep(self, search: OutcomeOptimiser, digest: str, method: str, journal: Path) -> None:
        """Replace the trials with those that a search goes by. Its own are in `journal`."""
        trials, hint = search.experience, search.hint
        known = dict(zip(self._trials, self.memory.state.journals, strict=False))
        self._trials = trials
        self.memory.update(
            map=digest,
            method=method,
            calibration=self._calibration,
            journals=tuple(known.get(trial, str(journal)) for trial in trials),
            numbers=tuple(trial.number for trial in trials),
            belief=hint.words if hint else "",
            suspects=hint.parts if hint else (),
        )

    def forget(self) -> None:
        self._trials = ()
        self.memory.update(**vars(_Sources()))

    def _read(self, sources: _Sources) -> tuple[Trial, ...]:
        if sources.journals and sources.calibration != self._calibration:
            raise InputError("they were seen with another calibration")
        found = {
            (path, trial.number): trial
            for path in set(sources.journals)
            for trial in read_journal(path)
        }
        places = list(zip(sources.journals, sources.numbers, strict=False))
        for path, number in places:
            if (path, number) not in found:
                raise InputError(f"{path} has no trial {number}")
        return tuple(found[place] for place in places)
