"""A survey of the soft arm's reach by camera, beside random sampling and grid search."""

import argparse
import functools
import itertools
import tempfile
from pathlib import Path

import numpy as np
import yaml
from matplotlib.figure import Figure
from trials import in_parallel, quartiles

from ite_ros.experiments.survey import Survey
from ite_ros.maps import compare_maps
from ite_ros.simulation.bullet.arm_world import BulletArm
from ite_ros.simulation.runner import FreshStartRunner, complete
from ite_ros.simulation.seeing.tip_sensor import TipSensor
from ite_ros.simulation.setups import safety_check
from ite_ros.tasks import load_task

EXAMPLE = Path(__file__).parents[1] / "examples" / "soft_arm"
TASK = load_task(EXAMPLE / "soft_arm.yaml")
PLAN = yaml.safe_load((EXAMPLE / "reach.yaml").read_text())
METHODS = {"MAP-Elites": {}, "random sampling": {"random_trials": PLAN["trials"]}}


def run(seed):
    """A map by each method; for no seed, by 8 even angles of each servo, as in the paper."""
    world, maps = BulletArm(TASK.robot, visuals=True), []
    runner = FreshStartRunner(TipSensor(TASK, world, (0, 0), by_camera=True))

    @functools.cache
    def measure(pose):
        return complete(runner.run(np.array(pose), "a trial"))

    for changes in [{}] if seed is None else METHODS.values():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "reach.yaml")
            path.write_text(yaml.safe_dump(PLAN | changes | {"seed": seed or 0}))
            survey = Survey(path, TASK, safety_check(TASK))
            for pose in itertools.product(np.linspace(0, 1, 8), repeat=3) if seed is None else ():
                survey.tell(np.array(pose), measure(pose))
            while (pose := survey.ask()) is not None:
                survey.tell(pose, measure(tuple(pose)))
            maps.append(survey.result())
    return maps


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(10))
    parser.add_argument("--plot", metavar="FILE.png")
    arguments = parser.parse_args()
    *runs, by_grid = in_parallel(run, [*arguments.seeds, None])
    found = dict(zip(METHODS, zip(*runs, strict=True), strict=True)) | {"grid search": by_grid}
    scores = iter(compare_maps([each for maps in found.values() for each in maps]))
    figure = Figure(figsize=(5.4, 3.4), dpi=80, constrained_layout=True)
    axes = figure.add_subplot(xlabel="horizontal position, m", ylabel="greatest height, m")
    for (name, maps), marker in zip(found.items(), "ox+", strict=True):
        own = [next(scores) for _ in maps]
        measures = (f"{key} {quartiles([getattr(s, key) for s in own])}" for key in own[0]._fields)
        print(f"{name}:", *measures)
        axes.plot(maps[0].descriptors, maps[0].performances, marker, markersize=4, label=name)
    if arguments.plot:
        axes.legend()
        figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
