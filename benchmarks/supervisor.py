"""Random sequences of requests, stops, faults, lapses and clock jumps, for the controller's logic.

The exit status is 1 if the robot ever moves with no owner, leaves a hold faster than the ramp, or
moves under the stop.
"""

import argparse
import sys
from collections import Counter

from trials import in_parallel

from ite_ros.robots import load_robot
from tools.random_requests import Referee

ROBOTS = [load_robot("arm"), load_robot("hexapod")]
EVENTS, CHUNK = 30, 500


def play(seeds):
    counts, failures = Counter(), []
    for seed in seeds:
        try:
            counts += Referee(ROBOTS[seed % 2], seed).play(EVENTS)
        except AssertionError as error:
            failures.append(f"seed {seed}: {error}")
    return counts, failures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sequences", type=int, default=100_000)
    seeds = range(parser.parse_args().sequences)
    counts, failures = zip(
        *in_parallel(play, [seeds[i : i + CHUNK] for i in seeds[::CHUNK]]), strict=True
    )
    failures = [failure for each in failures for failure in each]
    print(f"{len(seeds):,} sequences of {EVENTS} events: {len(failures)} broke a rule")
    for name, count in sorted(sum(counts, Counter()).items()):
        print(f"  {name}: {count:,}")
    for failure in failures[:20]:
        print(failure)
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
