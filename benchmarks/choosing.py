"""The time and memory that a search needs to start, and to choose a trial."""

import resource
import sys
import time
from functools import partial

import numpy as np

from ite_ros.adaptation.methods import make_adapter
from ite_ros.maps import join_maps
from ite_ros.tasks import load_task
from ite_ros.tasks.maps import load_map_for


def seconds_to_choose_trial_20(adapter, outcomes, rng):
    """From telling the 19th measurement to having the 20th behaviour, stopping rule included."""
    adapter.ask()
    for _ in range(19):
        measured, outcome = rng.uniform(0, 0.2), rng.uniform(0, 0.5, 2) if outcomes else None
        started = time.perf_counter()
        adapter.tell(measured, outcome)
        _ = adapter.stop_reason
        adapter.ask()
    return time.perf_counter() - started


def main(methods):
    """The memory is the process's peak so far, so name one method to have its own."""
    for method in methods:
        started = time.perf_counter()
        task = load_task("arm" if method == "outcome" else "hexapod")
        prior, target = load_map_for(task, None, None), task.targets and task.targets.example
        prior = join_maps([prior] * (3 if method == "mlei" else 1))
        make_adapter(method, prior, task.robot.adaptation, target).ask()
        start_up, rng = time.perf_counter() - started, np.random.default_rng(0)
        make = partial(make_adapter, method, prior, task.robot.adaptation, target)
        times = [1000 * seconds_to_choose_trial_20(make(), bool(target), rng) for _ in range(20)]
        print(
            f"{method}, {len(prior):,} behaviours: first trial after {start_up:.2f} s; the 20th in "
            f"{np.median(times):.1f} ms, at worst {max(times):.1f}; "
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024e-6:.0f} MB"
        )


if __name__ == "__main__":
    main(sys.argv[1:] or ["mboa", "outcome", "damage_prior", "mlei"])
