"""The two tasks of Mouret and Clune (2015) in examples/, against independent calculations."""

import itertools
import re

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.populations import pareto_order
from examples.retina import retina
from examples.voxels import physics, voxels
from examples.voxels.cppn import OUTPUTS, Growth
from ite_ros.maps import Grid, MapElites

# Both tasks are compiled.
pytestmark = pytest.mark.slow


def test_a_retina_answers_as_its_layers_of_tanh_would():
    networks = retina.Rewiring().random((50, retina.PARAMETER_COUNT), np.random.default_rng(0))
    right, descriptors = retina.evaluate(networks)
    for values, share, (cost, _) in zip(4 * networks - 2, right, descriptors, strict=True):
        weights, activity = np.zeros((23, 23)), np.zeros((256, 23))
        weights[retina.SOURCES, retina.TARGETS], activity[:, :8] = values[:106], retina.PIXELS
        for neuron in range(8, 23):
            activity[:, neuron] = np.tanh(
                20 * (activity @ weights[:, neuron] + values[98 + neuron])
            )
        assert np.mean((activity[:, -1] >= 0) == retina.ANSWERS) == share
        assert cost == pytest.approx(retina.COSTS[values[:106] != 0].sum() / retina.COSTS.sum())
    assert retina.ANSWERS.mean() == 0.25


@pytest.mark.parametrize("seed", range(10))
def test_modularity_is_that_of_some_partition_and_near_the_best(seed):
    links = np.triu(np.random.default_rng(seed).random((6, 6)) < 0.4, 1).astype(np.int32)
    links += links.T
    excess = links / links.sum() - np.outer(links.sum(0), links.sum(0)) / links.sum() ** 2
    groups = np.array(list(itertools.product(range(4), repeat=6)))
    every = (excess * (groups[:, :, None] == groups[:, None, :])).sum(axis=(1, 2))
    found = retina.modularity(links.copy())
    assert abs(every - found).min() < 1e-12
    assert found > every.max() - 0.1


def test_the_retina_learns():
    search = MapElites(Grid([16, 16]), retina.PARAMETER_COUNT, variation=retina.Rewiring())
    while search.evaluations < 50_000:
        search.tell(*retina.evaluate(search.ask(500)))
    assert search.performances().max() > 0.8


def test_a_block_sags_as_its_springs_say_and_a_symmetric_one_goes_nowhere():
    frames, _, _ = physics.simulate(np.full((1, 1, 1), physics.TISSUE))

    # By symmetry: the height h, and the widths of the top and the bottom, which friction holds.
    def energy(sizes):
        top, height = sizes
        side = np.sqrt(height**2 + 2 * ((top - 1) / 2) ** 2)
        diagonal = np.sqrt(height**2 + ((top + 1) / 2) ** 2 + ((top - 1) / 2) ** 2)
        stretches = 8 * (top - 1) ** 2 + 4 * (side - 1) ** 2 + 8 * (diagonal - 2**0.5) ** 2
        return physics.STIFFNESS[physics.TISSUE] / 2 * stretches + physics.GRAVITY * height / 2

    height = minimize(energy, [1, 1]).x[1]
    assert 1 - frames[-1, :, 2].max() == pytest.approx(1 - height, rel=0.02)
    assert physics.distance(np.full((3, 3, 2), physics.MUSCLE)) < 0.01


@pytest.mark.parametrize("shape", [(5, 5, 5), (1, 1, 5), (1, 1, 1)])
def test_the_stiffest_body_comes_to_rest(shape):
    frames, _, _ = physics.simulate(np.full(shape, physics.BONE))
    assert abs(frames[-1] - frames[-2]).max() < 0.01
    assert frames[..., 2].min() > -1e-9


def test_networks_grow_and_leave_their_parents_as_they_were():
    rng, growth = np.random.default_rng(0), Growth()
    lineage = founders = growth.random(5, rng)
    bodies = [voxels.body_of(each) for each in founders]
    for _ in range(100):
        lineage = growth.vary(lineage, rng)
    assert all(len(each.functions) > OUTPUTS + 5 for each in lineage)
    assert all(np.isfinite(each(voxels.INPUTS)).all() for each in lineage)
    assert np.array_equal(bodies, [voxels.body_of(each) for each in founders])


def test_the_soft_robots_learn_to_move(capsys):
    voxels.main(evaluations=200)
    creatures, distance = map(float, re.findall(r"[\d.]+", capsys.readouterr().out))
    assert creatures > 30
    assert 1 < distance < 50


def test_the_controls_rank_by_pareto_fronts():
    points = np.random.default_rng(0).random((60, 2))
    ranked = points[pareto_order(*points.T)]
    beats = (ranked[:, None] > ranked[None]).all(axis=2)
    assert not np.tril(beats).any()
    unbeaten = ~beats.any(axis=0)
    assert unbeaten[: unbeaten.sum()].all()
    assert {ranked[:, 0].argmax(), ranked[:, 1].argmax()} == {0, 1}
