"""The belief against the other methods: unbroken runs on the MuJoCo robot, as the nodes make them.

A seed decides the noise, the moment of the damage and the robot's flaws. Seeds from 1000 up were
used for tuning. The world goes on during a choice, for as long as that takes the processor.
"""

import argparse
import functools
import itertools
import math
import time
from contextlib import closing

import numpy as np
from trials import LEGS, ROBOT, WALKING, in_parallel, quartiles, without

from ite_ros.adaptation.methods import BELIEF, DAMAGE_PRIOR, MBOA, make_adapter, steers_trials
from ite_ros.errors import InputError
from ite_ros.simulation.belief.particles import KINDS
from ite_ros.simulation.belief.speed import PARTICLES
from ite_ros.simulation.belief.walker import WalkerBelief, WalkerModel
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.missions import Mission
from ite_ros.simulation.sensor_kits import MOCAP, SENSOR_KITS
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.setups import MUJOCO, SIMULATORS, walker_world
from ite_ros.simulation.sustained import walk_on
from ite_ros.tasks.maps import load_map_for

# Without two neighbours at one end or side, the robot cannot stand.
PAIRS = [
    f"remove:{a} remove:{b}"
    for (i, a), (j, b) in itertools.combinations(enumerate(LEGS), 2)
    if j - i not in (1, len(LEGS) - 1)
]


def damage_of(kind, rng):
    leg, sign = rng.choice(LEGS), rng.choice([-1, 1])
    joint = f"{leg}_{rng.choice(['coxa', 'femur', 'tibia'])}"
    return {
        "remove": f"remove:{leg}",
        "shorten": f"shorten:{leg}:{rng.uniform(0.3, 0.7):.2f}",
        "unpower": f"unpower:{rng.choice([leg, joint])}",
        "weak": f"weak:{leg}:{rng.uniform(0.05, 0.15):.2f}",
        "stuck": f"stuck:{joint}:{sign * rng.uniform(0.4, 0.8):.2f}",
        "offset": f"offset:{joint}:{sign * rng.uniform(0.5, 0.8):.2f}",
        "payload": f"payload:{rng.uniform(1, 2):.2f}",
        "friction": f"friction:{rng.uniform(0.2, 0.4):.2f}",
        "slope": f"slope:{rng.uniform(8, 15):.0f}",
    }[kind]


@functools.lru_cache(1)
def knowledge(path, left_out="", particles=PARTICLES):
    """The map and the particles, without one kind of damage."""
    behaviour_map = load_map_for(WALKING, path, None)
    if left_out:
        behaviour_map = without(behaviour_map, lambda name: left_out in name, keep_replays=False)
    kinds = [kind for kind in KINDS if kind != left_out]
    return behaviour_map, WalkerModel(WALKING, kinds, particles)


def walk_on_while_computing(runner):
    async def compute(work):
        started = time.process_time()
        result = work()
        end = runner.world.time + time.process_time() - started
        runner.step_until(lambda: runner.world.time >= end)
        return result

    runner.compute = compute


def recovery(job):
    """The figures of one run. It adapts even if the monitor sees no drop."""
    options, method, damage, seed = job
    rng = np.random.default_rng([seed, *damage.encode()])
    behaviour_map, model = knowledge(options.map, particles=options.particles)
    new_adapter = functools.partial(
        make_adapter,
        method,
        behaviour_map,
        ROBOT.adaptation,
        make_belief=lambda: WalkerBelief(model),
    )
    damages = [parse_damage(spec, ROBOT) for spec in damage.split()]
    with closing(walker_world(options.simulator)(ROBOT, seed=seed)) as world:
        sensor = Odometer(WALKING, world, int(rng.integers(2**31)), kit=options.sensors)
        mission = Mission(sensor, new_adapter, Observer(), steers_trials(method))
        runner, run = mission.runner, {"damage": damage, "seed": seed}
        adapter = mission.adapter
        walk_on_while_computing(runner)
        mission.begin()
        runner.run_for(rng.uniform(0, ROBOT.period))
        damaged_at = world.time
        run["noticed"], _ = mission.damage(damages)
        try:
            rejection = mission.recover()
            run["seconds"] = max(world.time, runner.sequencer.since) - damaged_at
            run["trials"], run["hint"] = len(adapter.trials), adapter.hint
            walk = walk_on(runner)
            run["sustained"], run["relapsed"] = walk.sustained, bool(runner.alarm)
            mission.carry_on(rejection, walk)
        except InputError:
            # It falls even when it stands.
            run = {"trials": len(adapter.trials), "sustained": 0, "seconds": math.inf} | run
        run["way"] = mission.progress().way
    legs = {leg for leg in LEGS for each in damages if each.part.partition("_")[0] == leg}
    run["named"] = bool(run.get("hint")) and set(run["hint"].parts) == legs
    run["mishaps"] = sum(bool(trial.mishap) for trial in adapter.trials)
    run["story"] = [f"{t.predicted:.2f}>{t.measured:.2f}{t.mishap[:1]}" for t in adapter.trials]
    return run | {"falls": sensor.falls}


def compare(title, options, cases, methods=None):
    """Run cases of (damage, seed) with each method, and print a line for each."""
    for method in methods or options.methods:
        runs = in_parallel(recovery, [(options, method, *case) for case in cases])

        def column(key, runs=runs):
            return np.array([run.get(key, 0) for run in runs], float)

        speeds, seconds = np.sort(column("sustained")), column("seconds")[column("noticed") > 0]
        line = (
            f"{title}, {method}, {len(runs)} runs: sustained {quartiles(speeds)} m/s, worst tenth "
            f"{speeds[: max(len(runs) // 10, 1)].mean():.3f}; {quartiles(column('trials'), 1)} "
            f"trials; {np.median(seconds) if len(seconds) else math.nan:.1f} s in the "
            f"{len(seconds)} noticed; a run has {column('mishaps').mean():.2f} mishaps and "
            f"{column('falls').mean():.2f} falls; way {column('way').mean():.3f}; "
            f"{column('relapsed').sum():.0f} relapsed"
        )
        named = f"; {column('named').sum():.0f} named rightly" if method == BELIEF else ""
        print(line + named, flush=True)
        for run in runs if options.verbose else ():
            figures = f"{run['sustained']:.3f} m/s, {run['seconds']:.1f} s"
            hint = run["hint"].words if run.get("hint") else ""
            print(" ", run["damage"], run["seed"], figures, *run["story"], hint)


def one_leg(options):
    cases = [(f"remove:{leg}", seed) for seed in options.seeds for leg in LEGS]
    compare("one leg", options, cases)


def two_legs(options):
    """Each seed has three of the pairs, in turn."""
    cases = zip(itertools.cycle(PAIRS), np.repeat(options.seeds, 3).tolist(), strict=False)
    compare("two legs", options, list(cases))


def naming(options):
    """One damage of a leg, of each kind, and none at all."""
    kinds = ("remove", "shorten", "unpower", "weak", "stuck", "offset")
    rngs = {seed: np.random.default_rng([seed, 2]) for seed in options.seeds}
    cases = [(damage_of(kind, rng), seed) for seed, rng in rngs.items() for kind in kinds]
    compare("one damage", options, cases, [BELIEF])
    compare("intact", options, [("", seed) for seed in options.seeds], [BELIEF])


def main():
    parts = {"one": one_leg, "two": two_legs, "naming": naming}
    methods = BELIEF, DAMAGE_PRIOR, MBOA
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--methods", nargs="+", choices=methods, default=methods)
    parser.add_argument("--map", help="with replays (default: the shipped map)")
    parser.add_argument("--simulator", choices=SIMULATORS, default=MUJOCO)
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(10)))
    parser.add_argument("--sensors", choices=SENSOR_KITS, default=MOCAP)
    parser.add_argument("--particles", type=int, default=PARTICLES)
    parser.add_argument("--verbose", action="store_true", help="print each run")
    options = parser.parse_args()
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    main()
