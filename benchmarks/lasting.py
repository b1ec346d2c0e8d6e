"""Whether recovery lasts: unbroken runs with damage in mid-stride, as the nodes make them.

A seed decides the noise, the moment of the damage and the MuJoCo robot's flaws. Seeds from 1000 up
were used for tuning.
"""

import argparse
import cmath
import functools
import itertools
import math
from contextlib import closing
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation
from trials import LEGS, ROBOT, WALKING, in_parallel, quartiles

from ite_ros.adaptation.methods import BELIEF, DAMAGE_PRIOR, MBOA, make_adapter, steers_trials
from ite_ros.control.modes import FALLEN, RUNNING
from ite_ros.control.velocity import Velocity
from ite_ros.errors import InputError
from ite_ros.simulation.belief.making import make_belief
from ite_ros.simulation.damage.kinds import Damage, parse_damage
from ite_ros.simulation.damage.sampling import random_damages
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.mapping.righting import KINDS
from ite_ros.simulation.missions import Mission
from ite_ros.simulation.runner import SimulatedRunner
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.setups import SIMULATORS, walker_world
from ite_ros.simulation.sustained import SUSTAINED_SECONDS, walk_on
from ite_ros.tasks.maps import load_map_for
from ite_ros.tasks.righting import own_moves

LONG_WALK = 120.0
CYCLES_A_COMMAND = 6
PAIRS = [f"remove:{a} remove:{b}" for a, b in itertools.combinations(LEGS, 2)]
shipped_map = functools.cache(lambda: load_map_for(WALKING, None, None))
belief = functools.partial(make_belief, WALKING)


def recovery(job):
    """The figures of one run. All but the counts are of the first gait that was adopted."""
    simulator, method, damage, seed, is_long = job
    rng = np.random.default_rng([seed, *damage.encode()])
    new_adapter = functools.partial(
        make_adapter, method, shipped_map(), ROBOT.adaptation, make_belief=belief
    )
    with closing(walker_world(simulator)(ROBOT, seed=seed)) as world:
        sensor = Odometer(WALKING, world, int(rng.integers(2**31)))
        mission = Mission(sensor, new_adapter, Observer(), steers_trials(method))
        runner, run = mission.runner, {"damage": damage, "seed": seed}
        adapter = mission.adapter
        mission.begin()
        runner.run_for(rng.uniform(0, ROBOT.period))
        is_noticed, _ = mission.damage([parse_damage(spec, ROBOT) for spec in damage.split()])
        try:
            rejection = mission.recover() if is_noticed else "no drop"
            run["trials"], start = len(adapter.trials), max(world.time, runner.sequencer.since)
            walk = first = walk_on(runner)
            run |= first._asdict() | {"track": track(sensor, start, first)}
            if is_long and runner.is_running:
                walk = walk_on(runner, LONG_WALK - SUSTAINED_SECONDS)
            run |= {"turned over": walk.fell, "relapsed": bool(runner.alarm)}
            mission.carry_on(rejection, walk)
        except InputError:
            # It falls even when it stands.
            run = {"trials": len(adapter.trials), "sustained": 0, "off_line": math.nan} | run
            run["needs person"] = True
        run = {"falls": sensor.falls, "needs person": sensor.pick_ups > 0} | run
        run["stands"] = runner.sequencer.mode != RUNNING
        if is_long and runner.is_running:
            run["following"] = follow(runner, rng)
        return run


def track(sensor, start, walk):
    if not walk.sustained:
        return []
    times = np.arange(start + 1, min(sensor.world.time, start + SUSTAINED_SECONDS), 0.5)
    return [complex(*sensor.truth(start, time)[:2]) for time in times]


def follow(runner, rng):
    """The errors of speed and turn in each cycle under random commands; None after a mishap."""
    errors = []
    for _ in range(6):
        asked = runner.velocity = Velocity(rng.uniform(0.05, 0.2), 0, rng.uniform(-0.3, 0.3))
        for _ in range(CYCLES_A_COMMAND):
            start = runner.world.time
            runner.run_for(ROBOT.period)
            if not runner.is_running:
                return None
            way = runner.sensor.truth(start, start + ROBOT.period)
            forward = (complex(way.forward, way.sideways) * cmath.exp(-0.5j * way.turn)).real
            errors.append(np.array([forward, way.turn]) / ROBOT.period - asked[::2])
    return np.abs(errors).reshape(-1, CYCLES_A_COMMAND, 2)


def report(title, runs):
    def count(key):
        return sum(bool(run.get(key)) for run in runs)

    speeds = np.sort([run["sustained"] for run in runs])
    off_line = np.nanmedian([run["off_line"] for run in runs if run["sustained"]] or [math.nan])
    print(
        f"{title}, {len(runs)} runs: sustained {quartiles(speeds)} m/s, worst tenth "
        f"{speeds[: max(len(runs) // 10, 1)].mean():.3f}; {off_line:.2f} m off the line; "
        f"{quartiles([run['trials'] for run in runs], 1)} trials; "
        f"{np.mean([run['falls'] for run in runs]):.2f} falls a run; "
        f"{count('needs person')} needed a person; {count('stands')} end at a stand; "
        f"adopted gaits: {count('turned over')} turned over, {count('relapsed')} relapsed",
        flush=True,
    )
    if followed := [run["following"] for run in runs if "following" in run]:
        errors = np.concatenate([each for each in followed if each is not None])
        every, later = errors.mean(axis=(0, 1)), errors[:, 1:].mean(axis=(0, 1))
        print(
            f"  following: mean error {every[0]:.3f} m/s and {every[1]:.3f} rad/s; {later[0]:.3f} "
            f"and {later[1]:.3f} without the first cycle of each command; "
            f"{sum(each is None for each in followed)} of {len(followed)} had a mishap"
        )
    return runs


def one_leg(simulator, method, seeds):
    jobs = [(simulator, method, f"remove:{leg}", seed, True) for seed in seeds for leg in LEGS]
    return report(f"{simulator}, {method}, one leg", in_parallel(recovery, jobs))


def two_legs(simulator, method, seeds):
    """Each seed has three of the 15 pairs, in turn."""
    cases = zip(np.repeat(seeds, 3).tolist(), itertools.cycle(PAIRS))
    jobs = [(simulator, method, pair, seed, False) for seed, pair in cases]
    return report(f"{simulator}, {method}, two legs", in_parallel(recovery, jobs))


def unforeseen(simulator, method, seeds):
    """Kinds of damage that no replay or specialist of the map has."""
    jobs = []
    for seed in seeds:
        first, second, third = np.random.default_rng(seed).permutation(LEGS)[:3]
        damages = f"weak:{first}:0.1", f"weak:{second}:0.1 payload:1", f"weak:{third}_femur:0.05"
        jobs += [(simulator, method, damage, seed, False) for damage in damages]
    runs = [run for run in in_parallel(recovery, jobs) if run["trials"]]
    return report(f"{simulator}, {method}, left-out kinds, if noticed, of {len(jobs)}", runs)


def get_up(job):
    """Seconds from being turned over in mid-stride until the controller says that it got up."""
    simulator, damages, seed = job
    rng = np.random.default_rng([seed, *str(damages).encode()])
    with closing(walker_world(simulator)(ROBOT, seed=seed)) as world:
        sensor = Odometer(WALKING, world, seed, auto_right=False)
        runner = SimulatedRunner(sensor, righting=own_moves(WALKING))
        runner.start(ROBOT.reference)
        runner.run_for(rng.uniform(1.5, 2.5))
        for damage in damages:
            world.apply(damage)
        angles = rng.uniform([2.0, -0.5, -np.pi], [2 * np.pi - 2.0, 0.5, np.pi])
        world.lay(0, 0, Rotation.from_euler("xyz", angles).as_quat())
        start = world.time
        runner.step_until(lambda: runner.sequencer.mode == FALLEN)
        runner.step_until(lambda: not runner.sequencer.is_getting_up)
        return math.inf if runner.sequencer.mode == FALLEN else world.time - start


def righting(simulator, _, seeds):
    """Damage that the search did not have: new draws of its kinds, and other kinds."""
    jobs = []
    for seed in seeds:
        rng = np.random.default_rng([seed, 2015])
        drawn = random_damages(ROBOT, 64, rng, KINDS)
        cases = [each for each in drawn if all(damage.amount for damage in each)][:6]
        first, second, lost = rng.permutation(LEGS)[:3]
        weak, payload = Damage("weak", first, 0.2), Damage("payload", "", rng.uniform(0.3, 0.8))
        cases += [[weak], [payload], [Damage("remove", lost), Damage("weak", second, 0.5)]]
        cases.append([Damage("remove", lost), Damage("payload", "", 0.3)])
        jobs += [(simulator, damages, seed) for damages in cases]
    times = np.array(in_parallel(get_up, jobs))
    print(
        f"{simulator}, righting, {len(jobs)} damages: {np.mean(times <= 10):.0%} within 10 s, "
        f"{np.isfinite(times).mean():.0%} at all; median {np.median(times):.1f} s"
    )


def plot(tracks, path):
    figure = Figure(figsize=(9, 1 + 1.8 * len(tracks)), dpi=100, constrained_layout=True)
    rows = figure.subplots(len(tracks), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, (title, runs) in zip(rows, tracks.items(), strict=True):
        for run in runs:
            way = np.array(run.get("track", []))
            axes.plot(way.real, way.imag, linewidth=0.8, color="tab:blue", alpha=0.5)
        axes.set(title=title, ylabel="metres to the left", aspect="equal", ylim=(-1, 1))
    rows[-1].set(xlabel="metres along the held heading, in the 30 s after recovery")
    figure.savefig(path)


def main():
    parts = {"one": one_leg, "two": two_legs, "unforeseen": unforeseen, "righting": righting}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--simulators", nargs="+", choices=SIMULATORS, default=list(SIMULATORS))
    parser.add_argument("--method", choices=(BELIEF, DAMAGE_PRIOR, MBOA), default=BELIEF)
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(10)))
    parser.add_argument("--verbose", action="store_true", help="print each run")
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="the tracks without a leg")
    arguments, tracks = parser.parse_args(), {}
    for simulator, part in itertools.product(arguments.simulators, arguments.parts):
        runs = parts[part](simulator, arguments.method, arguments.seeds)
        if part == "one":
            tracks[SIMULATORS[simulator]] = runs
        for run in runs if arguments.verbose and runs else ():
            shown = {key: run[key] for key in run if key not in ("track", "following")}
            print(", ".join(f"{key} {value!s:.20}" for key, value in shown.items()))
    if arguments.plot and tracks:
        plot(tracks, arguments.plot)


if __name__ == "__main__":
    main()
