"""Recovery of the guide's quadruped, in unbroken runs in which the monitor starts the trials."""

import argparse
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
from trials import in_parallel

from ite_ros.adaptation.methods import BELIEF, DAMAGE_PRIOR, MBOA, make_adapter, steers_trials
from ite_ros.errors import InputError
from ite_ros.simulation.belief.making import make_belief
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.missions import run_mission
from ite_ros.simulation.runner import Observer
from ite_ros.simulation.sensors import Odometer
from ite_ros.tasks import load_task
from ite_ros.tasks.maps import load_map_for

TASK = load_task(Path(__file__).parents[1] / "examples" / "quadruped" / "a1.yaml")
ROBOT = TASK.robot
KINDS = [
    "unpower:{}_hip_joint",
    "unpower:{}_upper_joint",
    "unpower:{}_lower_joint",
    "stuck:{}_upper_joint:0.4",
    "stuck:{}_lower_joint:-2.2",
    "offset:{}_upper_joint:0.5",
    "shorten:{}:0.5",
]


def run(case):
    """The speeds before and after the damage, the sustained one, and the number of trials."""
    spec, seed, method = case
    prior, belief = load_map_for(TASK, None, None), partial(make_belief, TASK)
    adapter = make_adapter(method, prior, ROBOT.adaptation, make_belief=belief)
    with closing(BulletWalker(ROBOT)) as world:
        sensor, damages = Odometer(TASK, world, seed), [parse_damage(spec, ROBOT)]
        try:
            speeds = run_mission(sensor, damages, adapter, Observer(), steers_trials(method))
        except InputError:
            # It falls even when it stands.
            return 0, 0, 0, ROBOT.adaptation.max_trials
    return speeds.before_damage, speeds.after_damage, speeds.sustained, len(adapter.trials)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", choices=(BELIEF, DAMAGE_PRIOR, MBOA), default=BELIEF)
    method = parser.parse_args().method
    specs = [kind.format(leg.name) for kind in KINDS for leg in ROBOT.legs]
    cases = [(spec, seed, method) for seed, spec in enumerate(specs)]
    results = np.array(in_parallel(run, cases))
    groups = [*zip(KINDS, np.split(results, len(KINDS)), strict=True), ("all", results)]
    groups.append(("old gait still moves forward", results[results[:, 1] > 0]))
    print("medians over the runs in which the monitor triggered")
    for kind, rows in groups:
        triggered = rows[rows[:, 3] > 0]
        if not len(triggered):
            print(f"{kind.format('LEG')}: 0 of {len(rows)} runs")
            continue
        before, damaged, sustained, trials = np.median(triggered, axis=0)
        print(
            f"{kind.format('LEG')}: {len(triggered)} of {len(rows)} runs; intact {before:.3f}, "
            f"damaged {damaged:.3f}, sustained {sustained:.3f} m/s in {trials} trials"
        )


if __name__ == "__main__":
    main()
