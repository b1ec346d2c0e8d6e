"""After a restart, only a recent adaptation goes on without `resume: true`."""

import os
import time

import pytest

from ite_ros.adaptation.checkpoint import Checkpoint


@pytest.mark.parametrize(("minutes", "is_recent"), [(59, True), (61, False), (-61, False)])
def test_an_adaptation_is_recent_for_an_hour_after_its_last_trial(tmp_path, minutes, is_recent):
    (journal := tmp_path / "journal.jsonl").touch()
    written_at = time.time() - 60 * minutes
    os.utime(journal, (written_at, written_at))
    assert Checkpoint(journal=str(journal)).is_recent() == is_recent


def test_an_adaptation_without_its_journal_is_not_recent(tmp_path):
    assert not Checkpoint(journal=str(tmp_path / "lost.jsonl")).is_recent()
    assert not Checkpoint().is_recent()
