"""A task of your own, with a variation of its own: the retina problem of Mouret and Clune (2015).

A small neural network sees eight pixels, and must say whether the left four and the right four
both show an object. The map spans the networks' wiring cost and their modularity.
"""

import numpy as np

from ite_ros.maps import Grid, MapElites

LAYERS = [8, 8, 4, 2, 1]
STARTS = np.cumsum([0, *LAYERS])
NEURONS = STARTS[-1]
LAYER_OF = np.repeat(range(len(LAYERS)), LAYERS)
# A connection may run from any neuron to any in the next layer.
SOURCES, TARGETS = np.nonzero(LAYER_OF[:, None] + 1 == LAYER_OF)
PLACES = np.concatenate([np.arange(size) - (size - 1) / 2 for size in LAYERS])
COSTS = 1 + (PLACES[SOURCES] - PLACES[TARGETS]) ** 2
# Every weight and then every bias. Each is one of -2, -1, 0, 1 and 2, as a parameter from 0 to 1.
PARAMETER_COUNT = len(SOURCES) + NEURONS - LAYERS[0]

PIXELS = (np.arange(256)[:, None] >> np.arange(8)) & 1


def shows_object(half, outer):
    """Three or four dark pixels, or dark ones only in the outer column."""
    dark = half.sum(axis=1)
    return (dark >= 3) | ((dark > 0) & (half[:, outer].sum(axis=1) == dark))


ANSWERS = shows_object(PIXELS[:, :4], [0, 1]) & shows_object(PIXELS[:, 4:], [2, 3])


def evaluate(parameters):
    """The share of right answers (N,), and the cost and modularity (N, 2)."""
    values = (4 * parameters - 2).astype(np.float32)
    weights = np.zeros((len(values), NEURONS, NEURONS), np.float32)
    weights[:, SOURCES, TARGETS], biases = np.hsplit(values, [len(SOURCES)])
    activity = PIXELS.astype(np.float32)
    for first, second, end in zip(STARTS, STARTS[1:], STARTS[2:], strict=False):
        bias = biases[:, None, second - LAYERS[0] : end - LAYERS[0]]
        activity = np.tanh(20 * (activity @ weights[:, first:second, second:end] + bias))
    cost = (values[:, : len(SOURCES)] != 0) @ COSTS / COSTS.sum()
    right = ((activity[:, :, 0] >= 0) == ANSWERS).mean(axis=1)
    return right, np.column_stack([cost, modularity(weights != 0)])


def modularity(links):
    """Newman's Q of the best split into two or four, by the signs of the leading eigenvectors."""
    links = (links | links.transpose(0, 2, 1)).astype(np.float32)
    degrees = links.sum(axis=2)
    ends = np.maximum(degrees.sum(axis=1), 1)[:, None, None]
    excess = (links - degrees[:, :, None] * degrees[:, None, :] / ends) / ends
    signs = np.linalg.eigh(excess)[1][:, :, -2:] > 0
    alike = signs[:, :, None] == signs[:, None, :]
    splits = alike[..., 1], alike.all(axis=3)
    return np.max([(excess * together).sum(axis=(1, 2)) for together in splits], axis=0)


class Rewiring:
    """Redraws a value or two, and cuts a connection as often as it makes one."""

    def random(self, shape, rng):
        is_set = rng.random(shape) < rng.random((shape[0], 1))
        return np.where(is_set, rng.choice([0, 0.25, 0.75, 1], shape), 0.5)

    def vary(self, parents, rng):
        fresh = rng.choice([0, 0.25, 0.75, 1, 0.5, 0.5, 0.5, 0.5], parents.shape)
        return np.where(rng.random(parents.shape) < 2 / PARAMETER_COUNT, fresh, parents)


if __name__ == "__main__":
    finer = {5_000: Grid([32, 32]), 10_000: Grid([64, 64])}
    search = MapElites(Grid([16, 16]), PARAMETER_COUNT, variation=Rewiring(), refinements=finer)
    while search.evaluations < 20_000:
        search.tell(*evaluate(search.ask(500)))
    found = search.result()
    print(f"{len(found)} networks; the best answers {found.performances.max():.1%} correctly")
