import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

from ite_ros.adaptation import AdaptationSettings, MapBasedOptimiser
from ite_ros.adaptation.gaussian_process import GaussianProcess, Matern52
from ite_ros.adaptation.methods import METHODS
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap


def reference_process(length, noise_variance):
    return GaussianProcessRegressor(Matern(length, nu=2.5), alpha=noise_variance, optimizer=None)


@given(st.integers(0, 999), st.integers(1, 30), st.floats(0.05, 2), st.floats(1e-4, 0.1))
def test_the_gaussian_process_agrees_with_scikit_learn(seed, count, length, noise_variance):
    rng = np.random.default_rng(seed)
    points, prior = rng.random((50, 6)), rng.normal(size=50)
    tried, values = rng.integers(12, size=count), rng.normal(size=count)
    ours = GaussianProcess(Matern52(length), noise_variance, points, prior)
    for index, value in zip(tried, values, strict=True):
        ours.observe(index, value)
    theirs = reference_process(length, noise_variance).fit(points[tried], values - prior[tried])
    mean, deviation = theirs.predict(points, return_std=True)
    np.testing.assert_allclose([ours.mean, ours.variance], [prior + mean, deviation**2], atol=1e-7)


def test_each_choice_and_the_stop_follow_the_paper(small_map):
    promised, descriptors = small_map.performances, small_map.descriptors
    truth = promised * (1 - descriptors[:, 0]) * 0.6
    adapter, tried, mean, deviation = MapBasedOptimiser(small_map), [], promised, 1
    while not tried or truth[tried].max() < 0.9 * mean.max():
        assert adapter.stop_reason is None
        tried.append(np.argmax(mean + 0.05 * deviation))
        assert (adapter.ask() == small_map.parameters[tried[-1]]).all()
        assert adapter.tell(truth[tried[-1]]).predicted == pytest.approx(mean[tried[-1]])
        process = reference_process(0.4, 0.001).fit(descriptors[tried], (truth - promised)[tried])
        shortfall, deviation = process.predict(descriptors, return_std=True)
        mean = promised + shortfall
    assert len(tried) > 3
    assert adapter.stop_reason == "converged"
    assert adapter.best.measured == truth[tried].max()


@pytest.mark.parametrize("method", METHODS.values())
class TestEveryAdapter:
    def test_a_healthy_robot_needs_one_trial(self, method, small_map):
        adapter = method(small_map)
        adapter.ask()
        adapter.tell(small_map.performances.max())
        assert adapter.stop_reason == "converged"

    def test_it_stops_at_the_limit(self, method, small_map):
        adapter = method(small_map, AdaptationSettings(max_trials=3))
        while not adapter.stop_reason:
            adapter.ask()
            adapter.tell(0)
        assert (adapter.stop_reason, len(adapter.trials)) == ("max_trials", 3)

    @pytest.mark.parametrize("bad", [np.nan, np.inf, None, "fast"])
    def test_a_bad_measurement_is_refused_and_changes_nothing(self, method, small_map, bad):
        adapter = method(small_map)
        asked = adapter.ask()
        with pytest.raises(InputError, match=r"^a measurement must be [^\n]*$"):
            adapter.tell(bad)
        assert not adapter.trials
        assert adapter.tell(0.1).parameters == tuple(asked)

    def test_good_enough_replaces_the_alpha_rule(self, method, small_map):
        adapter = method(small_map, AdaptationSettings(good_enough=5))
        for measured, reason in [(4.9, None), (5, "converged")]:
            adapter.ask()
            adapter.tell(measured)
            assert adapter.stop_reason == reason

    def test_tell_needs_an_ask(self, method, small_map):
        with pytest.raises(RuntimeError, match="ask"):
            method(small_map).tell(0.1)

    def test_the_same_behaviour_can_be_tried_again(self, method):
        adapter = method(BehaviourMap([[0.5]], [[0.5]], [300.0]))
        for measured in (100, 200):
            adapter.ask()
            adapter.tell(measured)
        assert adapter.predict()[0] == pytest.approx([150], abs=0.1)


def test_settings_out_of_range_are_refused():
    with pytest.raises(InputError, match="rho: must be between"):
        AdaptationSettings(rho=0)


def test_scores_a_thousand_times_larger_need_only_a_larger_kappa(small_map):
    large = BehaviourMap(small_map.parameters, small_map.descriptors, 1000 * small_map.performances)
    with pytest.warns(UserWarning, match="kappa is in the performance's unit"):
        MapBasedOptimiser(large)
    plain, scaled = (
        MapBasedOptimiser(small_map),
        MapBasedOptimiser(large, AdaptationSettings(kappa=50)),
    )
    for measured in np.random.default_rng(0).uniform(0, 0.1, 10):
        assert plain.ask().tolist() == scaled.ask().tolist()
        plain.tell(measured)
        scaled.tell(1000 * measured)
    assert scaled.predict()[0] == pytest.approx(1000 * plain.predict()[0])
