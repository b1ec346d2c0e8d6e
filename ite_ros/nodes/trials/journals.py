"""A node's journals, which never hold the robot up when the disk fails."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ite_ros.adaptation.journal import BufferedJournal, new_journal_path
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.state_store import journal_folder

# This many of the latest journals are completed once the disk works again.
_MOST_KEPT = 20


class Journals:
    """The journals that a node has opened. Call `lacks` from the node's own."""

    def __init__(self, node: BaseNode[Any]):
        self._node = node
        self._kept: deque[BufferedJournal] = deque(maxlen=_MOST_KEPT)
        node.create_wall_timer(2.0, self._catch_up)
        node.resources.callback(self._catch_up)

    def create(self, context: Mapping[str, object], subfolder: str = "") -> BufferedJournal:
        journal = self.at(new_journal_path(journal_folder(self._node.settings) / subfolder))
        journal.context = context
        journal.flush()
        return journal

    def at(self, path: Path) -> BufferedJournal:
        """The journal of a path, with any lines that its file still lacks."""
        for journal in self._kept:
            if journal.path == path:
                return journal
        self._kept.append(journal := BufferedJournal(path, {}))
        return journal

    def lacks(self) -> dict[str, str]:
        """The warning for /diagnostics, if there is one."""
        problem = next((journal.problem for journal in self._kept if journal.problem), "")
        return {"journal": f"kept in memory until it can be written: {problem}"} if problem else {}

    def _catch_up(self) -> None:
        for journal in self._kept:
            if journal.problem:
                journal.flush()
