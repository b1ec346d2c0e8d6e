import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ite_ros.errors import InputError
from ite_ros.maps import Grid, LevelVariation, MapElites, PolynomialVariation
from ite_ros.maps.archive import Archive, Batch


def evaluate(parameters):
    return -((parameters[:, 2:] - 0.5) ** 2).sum(axis=1), parameters[:, :2]


def search(seed, batches):
    elites = MapElites(Grid([5, 5]), 12, seed=seed)
    for _ in range(batches):
        elites.tell(*evaluate(elites.ask(200)))
    return elites.result()


@given(st.lists(st.integers(0, 333), min_size=1))
def test_five_levels_bin_by_rounding(steps_down):
    duty = np.array(steps_down)[:, None] / 333
    assert (Grid.of_levels(5, 1).cells(duty) == np.round(4 * duty[:, 0])).all()


def test_bounds_and_beyond_fall_in_the_outer_cells():
    assert Grid([4]).cells([[-3], [0], [0.5], [1], [1e300]]).tolist() == [0, 0, 2, 3, 3]


def test_a_huge_grid_is_refused():
    with pytest.raises(InputError, match="past the limit"):
        Grid([5] * 20)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(-2, 2)), min_size=1), st.integers(1, 9))
def test_a_batch_equals_its_rows_added_one_by_one(rows, batch_size):
    expected = {}
    for number, (cell, score) in enumerate(rows):
        if cell not in expected or score > rows[expected[cell]][1]:
            expected[cell] = number
    archive = Archive(Grid([4], 0, 4), 1)
    table = np.column_stack([np.arange(len(rows)), rows]).astype(float)
    for batch in np.split(table, range(batch_size, len(rows), batch_size)):
        rows = Batch(batch[:, 0], batch[:, :1], batch[:, 2], batch[:, 1:2])
        archive.add(rows, np.ones(len(batch), bool), None)
    assert {cell: archive.held.parameters[cell, 0] for cell in archive.filled()} == expected


def test_mutation_has_the_papers_rate_and_levels():
    children = LevelVariation().vary(np.full((4000, 36), 0.123), np.random.default_rng(0))
    changed = children[children != 0.123]
    assert len(changed) / children.size == pytest.approx(0.05, abs=0.003)
    assert sorted(set(changed)) == [level / 20 for level in range(21)]


def test_steps_stay_on_the_levels_and_near_the_parent():
    variation = LevelVariation(redraw_rate=0, step_rate=1)
    children = variation.vary(np.tile([0.5, 1.0], (200, 1)), np.random.default_rng(0))
    assert [set(column) for column in children.T] == [{0.4, 0.45, 0.55, 0.6}, {0.9, 0.95, 1.0}]


def test_crossover_moves_whole_blocks():
    variation = LevelVariation(redraw_rate=0, crossover_rate=0.3, block_size=3)
    parents = np.tile([[0.0], [1.0]], (2000, 6))
    changed = (variation.vary(parents, np.random.default_rng(0)) != parents).reshape(-1, 3)
    assert (changed.all(axis=1) == changed.any(axis=1)).all()
    assert changed.mean() == pytest.approx(0.15, abs=0.02)


@pytest.mark.parametrize(("share", "expected"), [(0, 0.5), (1, 1 - 0.5**4), (0.5, 0.71875)])
def test_tournaments_favour_the_better_elite(share, expected):
    copying = LevelVariation(levels=2, redraw_rate=0)
    elites = MapElites(Grid([2]), 1, variation=copying, tournament_share=share)
    first = elites.ask(50)
    elites.tell(first[:, 0], first)
    assert elites.ask(10_000).mean() == pytest.approx(expected, abs=0.02)


def test_polynomial_mutation_has_debs_distribution():
    children = PolynomialVariation().vary(np.full((20_000, 8), 0.5), np.random.default_rng(0))
    changes = children[children != 0.5] - 0.5
    assert len(changes) / children.size == pytest.approx(0.125, abs=0.005)
    for size in (0.02, 0.1, 0.3):
        tail = (1 - size) ** 11 / 2
        assert ((changes > size).mean(), (changes < -size).mean()) == pytest.approx(
            (tail, tail), abs=0.01
        )


def test_invalid_candidates_stay_out():
    elites = MapElites(Grid([5, 5]), 12)
    parameters = elites.ask(500)
    elites.tell(*evaluate(parameters), valid=parameters[:, 0] < 0.39)
    assert (len(elites.result()), elites.evaluations) == (10, 500)


def test_it_fills_every_cell_and_beats_random_sampling():
    result = search(seed=0, batches=100)
    sampled, _ = evaluate(np.random.default_rng(0).random((20_000, 12)))
    assert len(result) == 25
    assert result.performances.min() > sampled.max()
    assert result.performances == pytest.approx(evaluate(result.parameters)[0])


def test_the_seed_decides_the_map():
    assert search(1, 3).digest() == search(1, 3).digest() != search(2, 3).digest()


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("column", [0, 1])
def test_a_bad_batch_changes_nothing_and_can_be_told_again(bad, column):
    elites = MapElites(Grid([5, 5]), 12)
    parameters = elites.ask(10)
    results = [np.array(part) for part in evaluate(parameters)]
    results[column][3] = bad
    with pytest.raises(InputError, match="must be finite"):
        elites.tell(*results)
    assert elites.evaluations == len(elites.performances()) == 0
    elites.tell(*evaluate(parameters))
    assert elites.evaluations == 10


def test_calls_out_of_order_are_refused():
    elites = MapElites(Grid([5]), 2)
    with pytest.raises(RuntimeError, match="ask"):
        elites.tell([0], [[0]])
    elites.ask(1)
    with pytest.raises(RuntimeError, match="tell"):
        elites.ask(1)
