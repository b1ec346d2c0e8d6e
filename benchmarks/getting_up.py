"""Whether walkers get up in MuJoCo, with the `laser` sensors and the moves that their files name.

Each is turned onto its back or a side as it walks. It is up once the controller says so, if it is
still upright a second later. Seeds from 1000 up were used for tuning.
"""

import argparse
import functools
import math
from contextlib import closing

import numpy as np
from scipy.spatial.transform import Rotation
from trials import in_parallel

from ite_ros.control.modes import FALLEN
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.runner import SimulatedRunner
from ite_ros.simulation.sensor_kits import LASER
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.setups import MUJOCO, walker_world
from ite_ros.tasks import load_task
from ite_ros.tasks.righting import UPRIGHT, own_moves

ROLLS = {"back": math.pi, "left side": -math.pi / 2, "right side": math.pi / 2}
LIMIT = 10.0
task_of = functools.cache(load_task)


def damages_of(robot, seed):
    """By name, one damage of each kind. The seeds go round the legs."""
    leg, rng = robot.legs[seed % len(robot.legs)], np.random.default_rng(seed)
    limp, locked = (leg.joints[index].name for index in rng.integers(len(leg.joints), size=2))
    return {
        "intact": [],
        "limp joint": [Damage("unpower", limp)],
        "locked joint": [Damage("stuck", locked, robot.neutral[robot.joint_names.index(locked)])],
        "short shin": [Damage("shorten", leg.name, 0.5)],
        "limp leg": [Damage("unpower", leg.name)],
        "lost leg": [Damage("remove", leg.name)],
    }


def get_up(job):
    """Seconds from being turned over until it is up; inf if it never is."""
    name, kind, side, seed = job
    task, rng = task_of(name), np.random.default_rng([seed, *(kind + side).encode()])
    with closing(walker_world(MUJOCO)(task.robot, seed=seed)) as world:
        sensor = Odometer(task, world, seed, auto_right=False, kit=LASER)
        runner = SimulatedRunner(sensor, righting=own_moves(task))
        runner.start(task.robot.reference)
        runner.run_for(rng.uniform(1.0, 1.5))
        for damage in damages_of(task.robot, seed)[kind]:
            world.apply(damage)
        angles = [
            ROLLS[side] + rng.uniform(-0.2, 0.2),
            rng.uniform(-0.2, 0.2),
            world.pose().heading,
        ]
        world.lay(0, 0, Rotation.from_euler("xyz", angles).as_quat())
        start, up_since = world.time, None
        while world.time - start < 3 * LIMIT:
            runner.step_until(lambda now=world.time: world.time > now)
            if runner.sequencer.mode == FALLEN or world.pose().tilt > UPRIGHT:
                up_since = None
                if world.time > start + LIMIT and not runner.sequencer.is_getting_up:
                    break
            elif world.time - (up_since := up_since or world.time) >= 1:
                return up_since - start
        return math.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robots", nargs="*", default=["hexapod"], metavar="ROBOT.yaml")
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(4)))
    arguments = parser.parse_args()
    for name in arguments.robots:
        kinds = list(damages_of(task_of(name).robot, 0))
        jobs = [(name, k, side, seed) for k in kinds for side in ROLLS for seed in arguments.seeds]
        times = np.array(in_parallel(get_up, jobs))
        print(
            f"{name}, {len(jobs)} runs: {np.mean(times <= LIMIT):.0%} within {LIMIT:g} s, "
            f"{np.isfinite(times).mean():.0%} at all; median {np.median(times):.1f} s"
        )
        for group in (*kinds, *ROLLS):
            own = times[[group in job for job in jobs]]
            print(f"  {group}: {np.sum(own <= LIMIT)} of {len(own)}", flush=True)


if __name__ == "__main__":
    main()
