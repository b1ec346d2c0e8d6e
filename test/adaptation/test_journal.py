import pytest

from ite_ros.adaptation import MapBasedOptimiser, Trial, read_journal
from ite_ros.adaptation.journal import Journal
from ite_ros.errors import InputError

TRIALS = [Trial(1, 7, (0.05, 1.0), 0.4, 0.1), Trial(2, 9, (0.55, 0.0), 0.3, 0.25)]


@pytest.fixture
def path(tmp_path):
    journal = Journal.create(tmp_path / "new" / "folder", {"robot": "hexapod"})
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


@pytest.mark.parametrize(("cut", "kept"), [(0, 3), (1, 3), (2, 2), (300, 2), (10**6, 0)])
def test_a_search_resumed_after_any_crash_is_the_unbroken_one(small_map, tmp_path, cut, kept):
    def run(journal, count):
        journal.resume(adapter := MapBasedOptimiser(small_map))
        recalled = len(adapter.trials)
        while len(adapter.trials) < count:
            journal.append(adapter.tell(adapter.ask()[0] / 10), None)
        return recalled, adapter.trials

    _, unbroken = run(Journal.create(tmp_path, {}), 6)
    run(broken := Journal.create(tmp_path, {}), 3)
    broken.path.write_bytes(broken.path.read_bytes()[: -cut or None])
    assert run(broken, 6) == (kept, unbroken)
    assert tuple(read_journal(broken.path)) == unbroken


def test_the_journal_of_another_map_is_not_resumed(small_map, path):
    with pytest.raises(InputError, match="trial 1 was not of this map"):
        Journal(path, {}).resume(MapBasedOptimiser(small_map))
    assert read_journal(path) == TRIALS
