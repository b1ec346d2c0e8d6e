"""`damage_prior` beside M-BOA, on the damaged hexapod in PyBullet with the paper's noise."""

import argparse
import itertools
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from trials import (
    LEGS,
    ROBOT,
    WALKING,
    BulletRobot,
    in_parallel,
    plot_band,
    quartiles,
    recover,
    without,
)

from ite_ros.adaptation import DamagePriorOptimiser, MapBasedOptimiser
from ite_ros.simulation.damage.sampling import KINDS, random_damages
from ite_ros.tasks.maps import load_map_for

METHODS = {"default": DamagePriorOptimiser, "mboa": MapBasedOptimiser}
SHOWN_TRIALS = 6


def compare(arguments, job):
    """For each method, a Run for each seed."""
    damage, seeds, left_out = job
    behaviour_map = load_map_for(WALKING, arguments.map, None)
    if arguments.no_specialists:
        behaviour_map = without(behaviour_map, lambda _: True)
    if left_out:
        behaviour_map = without(behaviour_map, lambda name: left_out in name, keep_replays=False)
    robots = {kind: BulletRobot(damage, kind is not MapBasedOptimiser) for kind in METHODS.values()}
    endless = replace(ROBOT.adaptation, max_trials=SHOWN_TRIALS, good_enough=1e9)

    def run(kind, seed):
        robot = robots[kind]
        result = recover(kind(behaviour_map, ROBOT.adaptation), robot, seed)
        if left_out or result.trials >= SHOWN_TRIALS:
            return result
        # The same trials again, and then as many more as the plot shows.
        return result._replace(progress=recover(kind(behaviour_map, endless), robot, seed).progress)

    return {name: [run(kind, seed) for seed in seeds] for name, kind in METHODS.items()}


def report(title, results):
    pooled = {name: [run for each in results for run in each[name]] for name in METHODS}
    for name, runs in pooled.items():
        speeds, trials, mishaps, progress = zip(*runs, strict=True)
        worst = np.sort(speeds)[: max(len(speeds) // 10, 1)].mean()
        line = f"{title:10} {name:8} {len(runs):3} runs: {quartiles(speeds)} m/s in "
        line += (
            f"{quartiles(trials, 1)}; worst tenth {worst:.3f}; {np.mean(mishaps):.2f} mishaps a run"
        )
        if min(map(len, progress)) >= 4:
            line += f"; after 4 trials {np.median([each[3] for each in progress]):.3f}"
        print(line, flush=True)
    return pooled


def legs(run, seeds):
    print(f"tripod, intact: {BulletRobot('').true_performance(ROBOT.reference):.3f} m/s")
    results = run([(f"remove:{leg}", range(seeds or 10), "") for leg in LEGS])
    for leg, result in zip(LEGS, results, strict=True):
        robot = BulletRobot(f"remove:{leg}")
        tripod, fell = robot.true_performance(ROBOT.reference), robot.has_mishap(ROBOT.reference)
        print(f"tripod without {leg}: {'falls' if fell else f'{tripod:.3f} m/s'}")
        report(leg, [result])
    return report("one leg", results)


def pairs(run, seeds):
    damages = [f"remove:{a} remove:{b}" for a, b in itertools.combinations(LEGS, 2)]
    return report("two legs", run([(damage, range(seeds or 3), "") for damage in damages]))


def kinds(run, seeds):
    """The prior loses every replay and specialist that involves the kind which strikes."""
    rng, everything = np.random.default_rng(2015), []
    for kind in KINDS:
        singles = [case for case in random_damages(ROBOT, 64, rng, [kind]) if len(case) == 1]
        everything += (results := run([(str(d), range(seeds or 2), kind) for [d] in singles[:6]]))
        report(kind, results)
    report("left out", everything)


def main():
    parts = {"legs": legs, "pairs": pairs, "kinds": kinds}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--map", help="with replays (default: the shipped map)")
    parser.add_argument("--no-specialists", action="store_true", help="use the elites alone")
    parser.add_argument("--seeds", type=int, help="1 is quick (default: 10, 3 and 2 for the parts)")
    parser.add_argument("--plot", metavar="FILE.png")
    arguments = parser.parse_args()
    run = partial(in_parallel, partial(compare, arguments))
    results = {part: parts[part](run, arguments.seeds) for part in arguments.parts}
    if arguments.plot:
        figure = Figure(figsize=(9, 3.2), dpi=100, constrained_layout=True)
        titles = {"legs": "One leg removed", "pairs": "Two legs removed"}
        for axes, part in zip(figure.subplots(1, 2, sharey=True), titles, strict=True):
            for name, runs in (results.get(part) or {}).items():
                progress = [run.progress[:SHOWN_TRIALS] for run in runs]
                plot_band(axes, range(1, SHOWN_TRIALS + 1), progress, name)
            axes.set(title=titles[part], xlabel="trials", ylabel="m/s, median and quartiles")
            axes.legend(loc="lower right")
        figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
