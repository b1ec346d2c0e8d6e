"""Whether breeding gaits under the belief beats choosing from the map, on the MuJoCo robot.

After a recovery, the adopted gait is compared with the best of as many simulated episodes again
as a choice takes, spent on its descendants. Both then walk for 30 s from a stand.
"""

import argparse
from contextlib import closing

import numpy as np
from belief import PAIRS, knowledge
from trials import LEGS, ROBOT, WALKING, in_parallel, quartiles

from ite_ros.adaptation.belief import BeliefOptimiser
from ite_ros.simulation.belief.walker import WalkerBelief
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.missions import Mission
from ite_ros.simulation.runner import FreshStartRunner, Observer
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.setups import MUJOCO, walker_world
from ite_ros.simulation.sustained import walk_on

GENERATIONS, CHILDREN, PARENTS = 4, 64, 8


def bred(belief, founders, rng):
    gaits, scores = founders, belief.forecast(founders, 8)[0].mean(axis=1)
    for _ in range(GENERATIONS):
        parents = gaits[np.argsort(-scores)[rng.integers(PARENTS, size=CHILDREN)]]
        children = ROBOT.variation.vary(parents, rng)
        gaits = np.concatenate([gaits, children])
        scores = np.concatenate([scores, belief.forecast(children, 8)[0].mean(axis=1)])
    finalists = gaits[np.argsort(-scores)[:24]]
    return finalists[np.argmax(belief.forecast(finalists, 32)[0].mean(axis=1))]


def compare(job):
    """The sustained m/s of the adopted gait and of the bred one."""
    damage, seed = job
    behaviour_map, model = knowledge("")
    belief, speeds = WalkerBelief(model), []
    adapter = BeliefOptimiser(behaviour_map, belief, ROBOT.adaptation)
    with closing(walker_world(MUJOCO)(ROBOT, seed=seed)) as world:
        mission = Mission(sensor := Odometer(WALKING, world, seed), adapter, Observer(), True)
        mission.begin()
        mission.damage([parse_damage(spec, ROBOT) for spec in damage.split()])
        mission.recover()
        founders = behaviour_map.parameters[np.argsort(-adapter.predict()[0])[:16]]
        for gait in adapter.best.parameters, bred(belief, founders, np.random.default_rng(seed)):
            runner = FreshStartRunner(sensor)
            runner.restart()
            runner.sequencer.run(np.array(gait), world.time)
            speeds.append(walk_on(runner).sustained)
    return speeds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1])
    seeds = parser.parse_args().seeds
    for title, damages in ("one leg", [f"remove:{leg}" for leg in LEGS]), ("two legs", PAIRS):
        jobs = [(damage, seed) for seed in seeds for damage in damages]
        chosen, own = np.transpose(in_parallel(compare, jobs))
        print(
            f"{title}: chosen {quartiles(chosen)}, mean {chosen.mean():.3f} m/s; bred "
            f"{quartiles(own)}, mean {own.mean():.3f}; bred is faster by 0.01 in "
            f"{np.sum(own > chosen + 0.01)} and slower in "
            f"{np.sum(own < chosen - 0.01)} of {len(own)}"
        )
