"""How `ite map build` grows with cores, evaluations and cells, and its loop beside pyribs's."""

import json
import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from ribs.archives import GridArchive
from ribs.emitters import GaussianEmitter
from ribs.schedulers import Scheduler

from ite_ros.io.files import shipped
from ite_ros.maps import GaussianVariation, MapElites
from ite_ros.simulation.fast.kinematics import ArmKinematics
from ite_ros.tasks import load_task

ITE = [sys.executable, "-c", "import sys; from ite_ros.cli.main import main; sys.exit(main())"]
ARM, SIGMA = load_task("arm"), 0.05


def build(robot, evaluations, workers):
    """Evaluations a second once the model is compiled, and the peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        command = (
            f"map build --robot {robot} --evaluations {evaluations} --workers {workers} --json"
        )
        command += f" --batch-size 4096 --out {folder}/map.npz"
        process = subprocess.Popen(
            [*ITE, *command.split()], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        result = json.load(process.stdout)
        return result["evaluations_per_second"], os.wait4(process.pid, 0)[2].ru_maxrss / 1000


def cores():
    one, two = (build("hexapod", 600_000 * workers, workers)[0] for workers in (1, 2))
    print(f"hexapod: {one:,.0f} a second on one core, {two:,.0f} on two: {two / one:.2f} times")


def growth():
    robot = shipped("config", "arm.yaml").read_text().replace("../", f"{shipped()}/")
    for cells, evaluations in [("100, 200", 2e6), ("100, 200", 2e7), ("316, 632", 2e7)]:
        with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
            file.write(robot.replace("100, 200", cells))
            file.flush()
            rate, memory = build(file.name, evaluations, 1)
        print(
            f"arm, cells [{cells}], {evaluations:.0e} evaluations: "
            f"{evaluations / rate:.1f} s, {memory:.0f} MB"
        )


def ours(batch, seed):
    search = MapElites(ARM.grid, 8, variation=GaussianVariation(sigma=SIGMA), seed=seed)
    return lambda: search.ask(batch), search.tell, search.performances


def pyribs(batch, seed):
    ranges = list(zip(ARM.grid.lower, ARM.grid.upper, strict=True))
    archive = GridArchive(solution_dim=8, dims=ARM.grid.shape, ranges=ranges, seed=seed)
    first = np.random.default_rng(seed).random((batch, 8))
    emitter = GaussianEmitter(
        archive,
        sigma=SIGMA,
        initial_solutions=first,
        bounds=[(0, 1)] * 8,
        batch_size=batch,
        seed=seed,
    )
    scheduler = Scheduler(archive, [emitter])
    return scheduler.ask, scheduler.tell, lambda: archive.data("objective")


def loop(make, batch, seed, kinematics, evaluations=1_000_000):
    """Only asking and telling are timed. pyribs cannot refuse a pose, so neither loop does."""
    (ask, tell, performances), seconds = make(batch, seed), 0.0
    for _ in range(evaluations // batch):
        started = time.perf_counter()
        parameters = ask()
        seconds += time.perf_counter() - started
        fitness, descriptors, _ = ARM.scores(kinematics.run(parameters))
        started = time.perf_counter()
        tell(fitness, descriptors)
        seconds += time.perf_counter() - started
    return evaluations / seconds, len(performances()), performances().mean()


def loops():
    kinematics = ArmKinematics(ARM.robot)
    loop(pyribs, 100, 0, kinematics, 1000)
    for batch in (100, 1000, 4096):
        runs = [
            [loop(make, batch, seed, kinematics) for make in (ours, pyribs)] for seed in range(3)
        ]
        medians = np.median(runs, axis=0)
        for name, (rate, elites, mean) in zip(("ours", "pyribs"), medians, strict=True):
            print(
                f"batches of {batch}, {name}: {rate:,.0f} a second, "
                f"{elites:.0f} elites, mean {mean:.4f}"
            )
        print(f"  {medians[0, 0] / medians[1, 0]:.1f} times as fast")


if __name__ == "__main__":
    parts = {"cores": cores, "growth": growth, "loops": loops}
    for part in sys.argv[1:] or parts:
        parts[part]()
