from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from ite_ros.adaptation import (
    AdaptationSettings,
    DamagePriorOptimiser,
    MapBasedOptimiser,
    MultiPriorOptimiser,
    OutcomeOptimiser,
)
from ite_ros.adaptation.acquisition import ACQUISITIONS, log_expected_improvement
from ite_ros.adaptation.fitting import Hyperparameters, fit, log_likelihood
from ite_ros.adaptation.gaussian_process import Covariance, GaussianProcess
from ite_ros.adaptation.kernels import KERNELS, Kernel
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap, Replays, join_maps

NU = {"matern32": 1.5, "matern52": 2.5, "squared_exponential": np.inf}


def reference_process(length, noise_variance):
    return GaussianProcessRegressor(Matern(length, nu=2.5), alpha=noise_variance, optimizer=None)


@given(st.integers(0, 999), st.integers(1, 30), st.floats(0.05, 2), st.sampled_from(KERNELS))
def test_the_gaussian_process_agrees_with_scikit_learn(seed, count, length, name):
    rng, noise = np.random.default_rng(seed), 0.01 + seed / 1e4
    points, priors = rng.random((50, 6)), rng.normal(size=(2, 50))
    tried, values = rng.integers(12, size=count), rng.normal(size=count)
    lengths = length * rng.uniform(0.5, 2, 6)
    ours = GaussianProcess(Covariance.of(Kernel(name, lengths), points), noise, priors)
    for index, value in zip(tried, values, strict=True):
        ours.observe(index, value)
    for prior, mean, evidence in zip(priors, ours.means, ours.log_evidence, strict=True):
        theirs = GaussianProcessRegressor(Matern(lengths, nu=NU[name]), alpha=noise, optimizer=None)
        shift, deviation = theirs.fit(points[tried], values - prior[tried]).predict(points, True)
        np.testing.assert_allclose([mean, ours.variance], [prior + shift, deviation**2], atol=1e-7)
        assert evidence == pytest.approx(theirs.log_marginal_likelihood_value_)


@given(st.integers(0, 999), st.sampled_from(KERNELS))
def test_the_likelihood_and_its_gradient_agree_with_scikit_learn(seed, name):
    rng = np.random.default_rng(seed)
    points, values, lengths = rng.random((12, 3)), rng.normal(size=(12, 2)), rng.uniform(0.2, 2, 3)
    value, gradient = log_likelihood(
        Hyperparameters(Kernel(name, lengths), 1.5, 0.1), points, values
    )
    kernel = Matern(lengths, nu=NU[name]) * ConstantKernel(1.5) + WhiteKernel(0.1)
    theirs = GaussianProcessRegressor(kernel, optimizer=None).fit(points, values)
    expected, slope = theirs.log_marginal_likelihood(kernel.theta, eval_gradient=True)
    np.testing.assert_allclose([value, *gradient], [expected, *slope], rtol=1e-5, atol=1e-6)


def test_fitting_finds_the_axis_that_matters():
    points = np.random.default_rng(0).random((30, 3))
    guess = Hyperparameters(Kernel("matern32", 0.5), 1.0, 1e-4)
    first, *others = fit(guess, points, np.sin(9 * points[:, :1])).kernel.lengths
    assert min(others) > 5 * first


@given(st.floats(-6, 6), st.floats(0.1, 3))
def test_expected_improvement_is_its_integral(z, deviation):
    expected = quad(lambda x: (x + z) * deviation * norm.pdf(x), -z, 12, epsabs=0)[0]
    found = log_expected_improvement(np.array([1 + z * deviation]), np.array([deviation]), 1.0)
    assert np.exp(found[0]) == pytest.approx(expected, rel=1e-6)


def test_expected_improvement_ranks_hopeless_trials_too():
    gains = log_expected_improvement(-np.array([50.0, 60, 5000]), np.ones(3), 0.0)
    assert np.isfinite(gains).all()
    assert (np.diff(gains) < 0).all()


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


def with_replays(behaviour_map, settings=None):
    replays = Replays(["none", "half"], np.outer([1, 0.5], behaviour_map.performances))
    return DamagePriorOptimiser(replace(behaviour_map, replays=replays), settings)


def with_target(behaviour_map, settings=None):
    return OutcomeOptimiser(behaviour_map, behaviour_map.descriptors[0], settings)


def with_twin(behaviour_map, settings=None):
    return MultiPriorOptimiser(join_maps([behaviour_map] * 2), settings)


def test_with_mboa_a_healthy_robot_needs_one_trial(small_map):
    adapter = MapBasedOptimiser(small_map)
    adapter.ask()
    adapter.tell(small_map.performances.max())
    assert adapter.stop_reason == "converged"


@pytest.mark.parametrize("method", [MapBasedOptimiser, with_replays, with_target, with_twin])
class TestEveryAdapter:
    @pytest.mark.parametrize("kernel", KERNELS)
    @pytest.mark.parametrize("acquisition", ["auto", *ACQUISITIONS])
    @pytest.mark.parametrize("fit_lengths", [False, True])
    def test_a_journal_brings_it_to_the_same_belief(
        self, method, small_map, kernel, acquisition, fit_lengths
    ):
        settings = AdaptationSettings(
            kernel=kernel, acquisition=acquisition, fit_lengths=fit_lengths
        )
        first, second, rng = (
            method(small_map, settings),
            method(small_map, settings),
            np.random.default_rng(0),
        )
        for _ in range(3):
            first.ask()
            second.recall(first.tell(rng.uniform(0, 0.1), rng.random(6)))
        assert np.isfinite(first.predict()).all()
        np.testing.assert_array_equal(first.predict(), second.predict())
        assert (first.best, first.ask().tolist()) == (second.best, second.ask().tolist())

    def test_it_stops_at_the_limit(self, method, small_map):
        adapter = method(small_map, AdaptationSettings(max_trials=3, good_enough=1))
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

    def test_good_enough_replaces_the_own_rule(self, method, small_map):
        adapter = method(small_map, AdaptationSettings(good_enough=5))
        for measured, reason in [(4, None), (50, "converged")]:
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
        assert len(adapter.trials) == 2
        assert np.isfinite(adapter.predict()).all()


def test_mboa_averages_the_trials_of_one_behaviour():
    adapter = MapBasedOptimiser(BehaviourMap([[0.5]], [[0.5]], [300.0]))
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
