"""The period of the joint targets during adaptation, with every node in its own process.

The simulation runs in real time. A further process, this one, notes when each target arrives.
"""

import argparse
import gc
import tempfile
import time
from contextlib import closing

import numpy as np
import psutil
from sensor_msgs.msg import JointState

from ite_ros.nodes.base import running_ros
from ite_ros.nodes.isolation import private_domain
from tools.graph_harness import Graph


def measure(use_sim_time):
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Graph(folder, use_sim_time=use_sim_time)) as graph,
    ):
        arrivals = []
        graph.probe.create_subscription(
            JointState,
            "joint_targets",
            lambda _: arrivals.append(time.perf_counter()),
            50,
            raw=True,
        )
        for name in graph.specs:
            graph.spawn(name)
        graph.wait_for_health("performance_monitor", "armed")
        gc.freeze()
        graph.damage("remove:lm")
        graph.wait(lambda: graph.adaptation.state == "adapting")
        arrivals.clear()
        graph.wait(lambda: graph.adaptation.stop_reason, timeout=300)
        memory = sum(psutil.Process(p.pid).memory_info().rss for p in graph.processes.values())
        errors = 1000 * abs(np.diff(arrivals) - 0.03)
        print(
            f"use_sim_time {use_sim_time}: {len(errors)} periods in {len(graph.adaptation.trials)} "
            f"trials, {np.mean(errors <= 3):.2%} within 3 ms of 30 ms; 99th percentile "
            f"{np.percentile(errors, 99):.2f} ms, worst {errors.max():.1f} ms; "
            f"resident memory of all {len(graph.processes)} nodes {memory / 1e6:.0f} MB"
        )


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    with private_domain(), running_ros([]):
        measure("true")
        measure("false")
