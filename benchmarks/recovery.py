"""The tripod before and after losing a leg, and how well M-BOA recovers with a map."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial

import numpy as np
from tqdm import tqdm

from ite_ros.adaptation import MapBasedOptimiser
from ite_ros.robots import load_robot
from ite_ros.robots.robot_maps import load_map_for
from ite_ros.simulation.damage import Damage
from ite_ros.simulation.episode import run_episode
from ite_ros.simulation.recovery import Spectator, recover
from ite_ros.simulation.rigs import WalkerRig
from ite_ros.simulation.walker_world import WalkerWorld

ROBOT = load_robot("hexapod")
LEGS = [leg.name for leg in ROBOT.legs]


def tripod(damages):
    with closing(WalkerWorld(ROBOT, damages)) as world:
        episode = run_episode(world, ROBOT.reference)
    speed = episode.distance[0] / ROBOT.duration
    fall = f" (the body touches the ground; it drags on at {speed:.3f})" if episode.fell[0] else ""
    return f"{ROBOT.performance(episode)[0]:.3f} m/s{fall}"


def adapt(map_path, case):
    leg, seed = case
    adapter = MapBasedOptimiser(load_map_for(ROBOT, map_path, None), ROBOT.adaptation)
    with closing(WalkerWorld(ROBOT)) as world:
        speeds = recover(WalkerRig(world, seed), [Damage("remove", leg)], adapter, Spectator())
    return speeds.after_recovery, len(adapter.trials)


def quartiles(values, digits):
    low, median, high = np.percentile(values, [25, 50, 75])
    return f"{median:.{digits}f} [{low:.{digits}f}, {high:.{digits}f}]"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--map", help="default: the shipped map")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    arguments = parser.parse_args()

    print(f"tripod, intact: {tripod([])}")
    for leg in LEGS:
        print(f"tripod without {leg}: {tripod([Damage('remove', leg)])}")

    cases = [(leg, seed) for leg in LEGS for seed in arguments.seeds]
    with ProcessPoolExecutor() as pool:
        runs = list(tqdm(pool.map(partial(adapt, arguments.map), cases), total=len(cases)))
    results = np.reshape(runs, (len(LEGS), -1, 2))
    print("median [quartiles] of the noise-free speed after M-BOA, and of the trials")
    for name, rows in [*zip(LEGS, results, strict=True), ("any leg", results.reshape(-1, 2))]:
        print(f"without {name}: {quartiles(rows[:, 0], 3)} m/s in {quartiles(rows[:, 1], 1)}")


if __name__ == "__main__":
    main()
