"""The time to choose a trial."""

import time

import numpy as np

from ite_ros.adaptation import MapBasedOptimiser
from ite_ros.robots import load_robot
from ite_ros.robots.robot_maps import load_map_for


def seconds_to_choose_trial_20(behaviour_map, rng):
    """From telling the 19th measurement to having the 20th behaviour, stopping rule included."""
    adapter = MapBasedOptimiser(behaviour_map)
    adapter.ask()
    for _ in range(19):
        measured = rng.uniform(0, 0.2)
        started = time.perf_counter()
        adapter.tell(measured)
        _ = adapter.stop_reason
        adapter.ask()
    return time.perf_counter() - started


def main():
    robot = load_robot("hexapod")
    behaviour_map = load_map_for(robot, None, None)
    rng = np.random.default_rng(0)
    times = [1000 * seconds_to_choose_trial_20(behaviour_map, rng) for _ in range(50)]
    print(
        f"choosing trial 20 among {len(behaviour_map):,} behaviours: "
        f"median {np.median(times):.1f} ms, worst of 50 {max(times):.1f} ms"
    )


if __name__ == "__main__":
    main()
