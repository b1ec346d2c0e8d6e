"""The prior from simulated damage, the outcome model and MLEI, on tasks with known answers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from ite_ros.adaptation import (
    AdaptationSettings,
    DamagePriorOptimiser,
    MapBasedOptimiser,
    MultiPriorOptimiser,
    OutcomeOptimiser,
    Trial,
)
from ite_ros.adaptation.kernels import Kernel
from ite_ros.adaptation.methods import resolve_method
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap, Replays, join_maps, load_map, save_map
from ite_ros.tasks.maps import load_map_for


def search(adapter, truth):
    while not adapter.stop_reason:
        asked = adapter.ask()
        adapter.tell(*np.atleast_1d(truth(asked)))
    return adapter


def by_row(behaviour_map, values):
    return lambda asked: values[(behaviour_map.parameters == asked).all(axis=1).argmax()]


def trial_of(behaviour_map, row, measured):
    return Trial(1, row, tuple(behaviour_map.parameters[row]), 0.0, measured)


@pytest.fixture
def replayed(small_map):
    """Damage k slows a behaviour by its parameter k, which its descriptor does not show."""
    table = small_map.performances * small_map.parameters.T[:8]
    return replace(small_map, replays=Replays(list("abcdefgh"), table))


def test_a_foreseen_damage_takes_fewer_trials_than_with_mboa(replayed):
    shares = {DamagePriorOptimiser: [], MapBasedOptimiser: []}
    for truth in replayed.replays.performances:
        for kind, found in shares.items():
            adapter = search(
                kind(replayed, AdaptationSettings(max_trials=4)), by_row(replayed, truth)
            )
            found.append(truth[adapter.best.index] / truth.max())
    assert np.mean(shares[DamagePriorOptimiser]) > max(0.9, np.mean(shares[MapBasedOptimiser]))


def test_the_plain_kernel_takes_over_when_no_replay_fits(small_map):
    promised = small_map.performances
    behaviour_map = replace(small_map, replays=Replays("ab", np.outer([0.3, 0.2], promised)))
    for truth, is_unforeseen in [(0.3 * promised, False), (1.2 * promised, True)]:
        adapter = search(DamagePriorOptimiser(behaviour_map), by_row(small_map, truth))
        assert (adapter.unforeseen > 0.5) == is_unforeseen
        assert truth[adapter.best.index] > 0.9 * truth.max()


def test_a_gait_that_often_falls_is_not_tried_however_fast(small_map):
    table, fell = np.tile(small_map.performances, (4, 1)), np.zeros((4, 200), bool)
    table[:, 7], fell[:2, 7] = 2.0, True
    for falls, is_tried in [(False, True), (fell, False)]:
        adapter = DamagePriorOptimiser(replace(small_map, replays=Replays("abcd", table, falls)))
        assert (adapter.ask() == small_map.parameters[7]).all() == is_tried


def test_one_lucky_measurement_wins_only_with_mboa(replayed):
    row, rival = np.argsort(-replayed.replays.performances.mean(axis=0))[:2]
    for kind, winner in [(DamagePriorOptimiser, row), (MapBasedOptimiser, rival)]:
        adapter = kind(replayed)
        for index, measured in [
            (row, 0.3),
            (row, 0.29),
            (rival, 0.31),
            (rival, 0.2),
            (rival, 0.21),
        ]:
            adapter.recall(trial_of(replayed, index, measured))
        assert adapter.best.index == winner


def test_replays_are_stored_with_the_map(replayed, tmp_path):
    table = replayed.replays.performances
    replayed = replace(replayed, replays=Replays("abcdefgh", table, table < 0.05))
    save_map(replayed, tmp_path / "map.npz")
    loaded = load_map(tmp_path / "map.npz")
    assert (loaded.replays.damages, loaded.digest()) == (tuple("abcdefgh"), replayed.digest())
    assert (loaded.replays.fell == (table < 0.05)).all()
    np.testing.assert_allclose(loaded.replays.performances, table * (table >= 0.05), atol=0.002)
    with pytest.raises(InputError, match="replays are of 3 behaviours"):
        replace(replayed, replays=Replays("a", [[1, 2, 3]]))


def test_mlei_finds_the_map_that_fits(small_map):
    rng = np.random.default_rng(1)
    maps = [
        BehaviourMap(rng.random((200, 36)), small_map.descriptors, 0.1 + 0.3 * axis)
        for axis in small_map.descriptors.T[:3]
    ]
    joined = join_maps(maps)
    truth = np.tile(maps[2].performances, 3)
    adapter = search(
        MultiPriorOptimiser(joined, AdaptationSettings(least_gain=0.02)), by_row(joined, truth)
    )
    assert truth[adapter.best.index] > 0.97 * truth.max()

    rows = [trial.index % 200 for trial in adapter.trials]
    points = small_map.descriptors[rows]
    covariance = adapter._spread**2 * Kernel("matern52", 0.4)(points, points) + 0.001 * np.eye(
        len(rows)
    )
    chances = [multivariate_normal(m.performances[rows], covariance).pdf(truth[rows]) for m in maps]
    np.testing.assert_allclose(adapter.likelihoods, chances / np.sum(chances), atol=1e-9)
    assert adapter.likelihoods.argmax() == 2


def test_maps_of_different_tasks_are_not_joined(small_map):
    with pytest.raises(InputError, match="map 2 has the number of descriptors 2, and the first 6"):
        join_maps([small_map, replace(small_map, descriptors=small_map.descriptors[:, :2])])


def test_auto_takes_the_best_that_the_map_allows(small_map, replayed):
    for behaviour_map, has_target, other in (
        (replayed, 0, "damage_prior"),
        (small_map, 1, "outcome"),
    ):
        assert resolve_method("auto", behaviour_map, has_target, str) == "belief"
        with pytest.warns(UserWarning, match=f"using {other}, and not belief: no numba"):
            assert resolve_method("auto", behaviour_map, has_target, lambda: "no numba") == other
        with pytest.raises(InputError, match="belief cannot be used: no numba"):
            resolve_method("belief", behaviour_map, has_target, lambda: "no numba")
    assert resolve_method("auto", join_maps([replayed] * 2), False, str) == "mlei"
    with pytest.warns(UserWarning, match="ite map replay"):
        assert resolve_method("auto", small_map, False, str) == "mboa"
    with pytest.raises(InputError, match="ite map replay"):
        resolve_method("damage_prior", small_map, False, str)


class TestOutcomeModel:
    @pytest.fixture(autouse=True)
    def _load(self, arm, reaching):
        self.map, self.settings = load_map_for(reaching, None, None), arm.adaptation

    def reach(self, target, offset, earlier=(), is_seen=True):
        """With the third joint off by so many radians, by kinematics worked out here."""
        adapter = OutcomeOptimiser(self.map, target, self.settings, earlier)
        while not adapter.stop_reason:
            angles = np.cumsum((adapter.ask() - 0.5) * np.pi + offset * (np.arange(8) == 2))
            tip = 0.62 / 8 * np.array([np.cos(angles).sum(), np.sin(angles).sum()])
            adapter.tell(-np.linalg.norm(tip - target), tip if is_seen else None)
        assert adapter.best.measured > -0.05
        return adapter

    def test_it_beats_distances_alone(self):
        seen, blind = (self.reach((0.5, 0.1), 0.7, is_seen=is_seen) for is_seen in (True, False))
        assert len(seen.trials) < min(len(blind.trials), 7)

    def test_what_it_learned_carries_over_to_the_next_target(self):
        earlier = self.reach((0.5, 0.1), 0.7).experience
        fresh, taught = (self.reach((0.46, 0.18), 0.7, known) for known in ((), earlier))
        assert len(taught.trials) < len(fresh.trials)
        assert taught.experience[: len(earlier)] == earlier

    def test_it_forgets_what_a_repair_has_made_untrue(self):
        repaired = self.reach((0.5, 0.1), 0.0, self.reach((0.5, 0.1), 0.7).experience)
        assert repaired.experience == repaired.trials
        assert len(repaired.trials) <= 3

    def test_a_bad_outcome_changes_nothing(self):
        adapter = OutcomeOptimiser(self.map, (0.5, 0))
        adapter.ask()
        for bad in ([0.5], [0.5, np.nan]):
            with pytest.raises(InputError, match="an outcome must"):
                adapter.tell(-0.1, bad)
        assert not adapter.trials
