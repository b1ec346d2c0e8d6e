import pytest

from ite_ros.adaptation import Trial, read_journal
from ite_ros.adaptation.journal import Journal
from ite_ros.errors import InputError

TRIALS = [Trial(1, 7, (0.05, 1.0), 0.4, 0.1), Trial(2, 9, (0.55, 0.0), 0.3, 0.25)]


@pytest.fixture
def path(tmp_path):
    journal = Journal(tmp_path / "new" / "folder", {"robot": "hexapod"})
    assert read_journal(journal.path) == []
    for trial in TRIALS:
        journal.append(trial, None)
    return journal.path


def test_trials_come_back(path):
    assert read_journal(path) == TRIALS


def test_a_line_cut_by_a_crash_costs_only_that_line(path):
    path.write_text(path.read_text()[:-20])
    assert read_journal(path) == TRIALS[:1]


def test_a_damaged_line_is_named(path):
    path.write_text("oops\n" + path.read_text())
    with pytest.raises(InputError, match="line 1: not a journal entry"):
        read_journal(path)
