"""The comparison of Flageat and Cully (2020) on noisy Rastrigin and the noisy arm.

Noise has a standard deviation of 0.05 on the fitness, and of 0.01 on a descriptor from 0 to 1.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from tqdm import tqdm

from ite_ros.maps import (
    AdaptiveSampling,
    Averaging,
    DeepGrid,
    Grid,
    MapElites,
    PolarGrid,
    PolynomialVariation,
    corrected_metrics,
)

BATCH = 2000


def rastrigin(parameters):
    x = (parameters.astype(np.float32) - 0.5) * 10.24
    return -60 - (x**2 - 10 * np.cos(2 * np.pi * x)).sum(axis=1), parameters[:, :2]


def arm(parameters):
    """Eight equal links that reach 0.5, so that the descriptors span 1."""
    angles = (parameters.T.astype(np.float32, order="C") - 0.5) * (2 * np.pi)
    headings = angles.cumsum(axis=0)
    tip = np.column_stack([np.cos(headings).mean(axis=0), np.sin(headings).mean(axis=0)])
    return -angles.var(axis=0), tip / 2


# The function, its parameters, its cells, and the fitness that counts as 0 in the quality.
TASKS = {
    "Rastrigin": (rastrigin, 6, Grid([100, 100]), -242.0),
    "arm": (arm, 8, PolarGrid(57, 0.5), -(np.pi**2)),
}
# The container, the mutation rate and the noise.
METHODS = {
    "no noise": (None, 0.1, 0),
    "deep grid 50": (DeepGrid(50), 0.05, 1),
    "adaptive, drifting": (AdaptiveSampling(10), 0.1, 1),
    "50 samples": (Averaging(50), 0.1, 1),
    "1 sample": (None, 0.1, 1),
    "adaptive": (AdaptiveSampling(), 0.1, 1),
}


def run(evaluations, case):
    (function, size, grid, worst), (container, rate, noise) = TASKS[case[0]], METHODS[case[1]]
    rng = np.random.default_rng([case[2], 1])

    def evaluate(parameters):
        fitness, descriptors = function(parameters)
        draws = noise * rng.standard_normal((len(fitness), 3), np.float32)
        return fitness + 0.05 * draws[:, 0], descriptors + 0.01 * draws[:, 1:]

    variation = PolynomialVariation(rate=rate)
    search = MapElites(grid, size, variation=variation, container=container, seed=case[2])
    while search.evaluations < evaluations:
        search.tell(*evaluate(search.ask(BATCH)))
    return corrected_metrics(search, evaluate, (worst, 0.0))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=20_000_000)
    parser.add_argument("--replicates", type=int, default=3)
    arguments = parser.parse_args()
    cases = [(t, m, seed) for t in TASKS for m in METHODS for seed in range(arguments.replicates)]
    with ProcessPoolExecutor() as pool:
        runs = list(tqdm(pool.map(partial(run, arguments.evaluations), cases), total=len(cases)))
    print("median [least, most] of correct descriptors, corrected size and corrected quality")
    groups = np.reshape(runs, (-1, arguments.replicates, 3))
    for (task, method, _), rows in zip(cases[:: arguments.replicates], groups, strict=True):
        figures = np.percentile(rows, [50, 0, 100], axis=0).T
        print(f"{task:10}{method:20}", *("{:6.0f} [{:.0f}, {:.0f}]".format(*f) for f in figures))


if __name__ == "__main__":
    main()
