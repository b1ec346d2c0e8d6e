"""Recovery on the sensors that real robots carry: the MuJoCo hexapod, in unbroken runs.

It loses its leg in the tripod gait, which turns it over and so tests its sensors hardest.
Every decision is made from the simulated sensors, and the truth only scores. A seed decides the
noise, the moment of the damage and the robot's flaws. Seeds from 1000 up were used for tuning.
"""

import argparse
import functools
import math
import tempfile
from contextlib import closing

import numpy as np
from trials import LEGS, ROBOT, WALKING, in_parallel, quartiles

from ite_ros.adaptation.methods import BELIEF, make_adapter
from ite_ros.control.modes import FALLEN, TRIAL
from ite_ros.control.reasons import Reason
from ite_ros.errors import InputError
from ite_ros.estimation.poses import MAX_TILT, FallDetector
from ite_ros.quaternions import angle_between, of_roll_pitch_yaw, up_in
from ite_ros.simulation.belief.flaws import FITTING_SECONDS
from ite_ros.simulation.belief.making import make_belief
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.missions import Mission
from ite_ros.simulation.runner import SimulatedRunner
from ite_ros.simulation.sensor_kits import LASER, MOCAP, SENSOR_KITS
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.setups import MUJOCO, walker_world
from ite_ros.simulation.sustained import SUSTAINED_SECONDS, walk_on
from ite_ros.simulation.way import mean_heading, travel_along
from ite_ros.tasks.maps import load_map_for
from tools.sensor_faults import Glitches, spoil

# Seconds within which a true fall must have been seen.
SEEN_WITHIN = 0.5
shipped_map = functools.cache(lambda: load_map_for(WALKING, None, None))


def new_adapter():
    belief = functools.partial(make_belief, WALKING)
    return make_adapter(BELIEF, shipped_map(), ROBOT.adaptation, make_belief=belief)


class Witness(Observer):
    """A comparison of what the controller knows with the truth, in every control period."""

    def __init__(self):
        self.tilt_errors, self.unseen_falls, self.periods_on_its_back = [], 0, 0
        self.greatest_unseen_tilt = 0.0
        self._mode, self._falls, self._unseen_since = "", FallDetector(), math.inf

    def status(self, status):
        self._mode = status.mode

    def watch(self, true_poses, estimate):
        true = true_poses.latest
        was_fallen = self._falls.is_fallen
        if self._falls.tell(true) and not was_fallen:
            self._unseen_since = true.time
        if self._mode == FALLEN:
            self._unseen_since = math.inf
        if true.time > self._unseen_since + SEEN_WITHIN:
            recent = true_poses.greatest_tilt(self._unseen_since, true.time)
            self.greatest_unseen_tilt = max(self.greatest_unseen_tilt, recent)
            self.unseen_falls, self._unseen_since = self.unseen_falls + 1, math.inf
        self.periods_on_its_back += self._mode == TRIAL and true.tilt > 1.5 * MAX_TILT
        if estimate and estimate.tilt >= 0:
            ups = (up_in(of_roll_pitch_yaw(each.roll, each.pitch, 0)) for each in (true, estimate))
            self.tilt_errors.append(angle_between(*ups))


def witnessed(sensor, witness, is_walking):
    """Show a witness each report of a sensor."""
    step = sensor.step

    def watched(status):
        reports = step(status)
        witness.watch(sensor.poses, reports[-1].body.pose if reports and is_walking() else None)
        return reports

    sensor.step = watched


def recovery(job):
    kit, leg, seed = job
    rng, witness = np.random.default_rng([seed, *f"remove:{leg}".encode()]), Witness()
    with closing(walker_world(MUJOCO)(ROBOT, seed=seed)) as world:
        sensor = Odometer(WALKING, world, int(rng.integers(2**31)), kit=kit)
        mission = Mission(sensor, new_adapter, witness, steers=True, is_sturdy=False)
        runner, run = mission.runner, {"leg": leg, "seed": seed, "sustained": 0.0, "again": True}
        witnessed(sensor, witness, lambda: runner.sequencer.steering)
        mission.begin()
        runner.run_for(rng.uniform(0, ROBOT.period))
        try:
            mission.damage([Damage("remove", leg)])
            rejection, hint = mission.recover(), mission.adapter.hint
            run |= {"trials": len(mission.adapter.trials), "named": hint and hint.parts == (leg,)}
            walk = walk_on(runner)
            run |= {"sustained": walk.sustained, "again": bool(runner.alarm)}
            mission.carry_on(rejection, walk)
        except InputError as error:
            run |= {"error": str(error)}
    run |= {"fit": mission.model_fit.explained, "falls": sensor.falls, "picked up": sensor.pick_ups}
    run |= {"unseen": witness.unseen_falls, "on its back": witness.periods_on_its_back}
    run["unseen tilt"] = witness.greatest_unseen_tilt
    return {"trials": math.inf, "named": False} | run, witness.tilt_errors


def one_leg(options):
    for kit in options.sensors:
        jobs = [(kit, leg, seed) for seed in options.seeds for leg in LEGS]
        runs, errors = zip(*in_parallel(recovery, jobs), strict=True)
        column = {key: np.array([run[key] for run in runs]) for key in runs[0] if key != "error"}
        median, rare = np.percentile(np.concatenate(errors), [50, 99])
        print(
            f"{kit}, one leg, {len(runs)} runs: sustained {quartiles(column['sustained'])} m/s, at "
            f"worst {column['sustained'].min():.3f}; {quartiles(column['trials'], 1)} trials; "
            f"{sum(map(bool, column['named']))} named rightly; {column['again'].sum()} adapted "
            f"again; {column['falls'].sum()} falls, {column['unseen'].sum()} of them unseen, "
            f"which tilted by at most {column['unseen tilt'].max():.2f} rad; "
            f"{column['on its back'].sum()} periods of trials on its back; "
            f"{column['picked up'].sum()} pick-ups; the model predicts "
            f"{quartiles(column['fit'], 2)}; the tilt is off by a median of {median:.3f} rad, and "
            f"{rare:.3f} at the 99th percentile",
            flush=True,
        )
        for run in runs if options.verbose else ():
            print(
                " ",
                *(f"{key} {value!s:.{60 if key == 'error' else 5}}" for key, value in run.items()),
            )


def intact_walk(job):
    """The seconds walked, what ended the walk, and the drop-outs and wild samples on the way."""
    kit, seed, seconds = job
    with closing(walker_world(MUJOCO)(ROBOT, seed=seed)) as world:
        runner = SimulatedRunner(Odometer(WALKING, world, seed, kit=kit), steers=True)
        spoil(runner.sensor, glitches := Glitches(seed))
        runner.watch_for(new_adapter())
        runner.start(ROBOT.sturdy_gait)
        runner.run_for(FITTING_SECONDS + 1)
        runner.calibrate(runner.supervisor.recorder.trace(world.time - FITTING_SECONDS))
        runner.run_for(seconds)
        fault, alarm = runner.supervisor.fault, runner.alarm
        ending = fault.message if fault else alarm.words if alarm else ""
        return world.time, ending, glitches.drop_outs, glitches.wild_samples, runner.sensor.lacks()


def intact(options):
    for kit in options.sensors:
        jobs = [(kit, seed, 60 * options.minutes) for seed in options.seeds]
        seconds, endings, drop_outs, wild, lacks = zip(*in_parallel(intact_walk, jobs), strict=True)
        print(
            f"{kit}, intact, {len(jobs)} runs of {options.minutes:g} minutes, with "
            f"{sum(drop_outs)} drop-outs and {sum(wild)} wild samples: {sum(map(bool, endings))} "
            f"adapted, sat down or stopped; {sum(map(bool, lacks))} had a warning",
            flush=True,
        )
        for seed, time, ending, said in zip(options.seeds, seconds, endings, lacks, strict=True):
            if ending or said:
                print(f"  seed {seed}, after {time:.0f} s:", ending, *said)


def on_the_nodes(leg, seed, speed):
    """One recovery, with each node as a process of its own. Nobody picks the robot up."""
    from tools.graph_harness import Graph

    options = {"simulator": MUJOCO, "sensors": LASER, "real_time_factor": str(speed)}
    options["sturdy_gait"] = "false"
    with tempfile.TemporaryDirectory() as folder, closing(Graph(folder, **options)) as graph:
        graph.specs["sim_robot"].parameters.update(seed=seed, auto_right=False)
        for name in graph.specs:
            graph.spawn(name)
        graph.follow_truth()
        graph.wait(lambda: graph.adaptation.model_fit, timeout=300)
        course = mean_heading(graph.truth, graph.truth.latest.time, ROBOT.period)
        graph.damage(f"remove:{leg}")
        graph.wait(lambda: graph.adaptation.stop_reason, timeout=300)
        result = graph.adaptation
        graph.wait_for_mode("running")
        graph.wait(lambda: graph.truth.latest.time > graph.status.since)
        start = graph.status.since
        graph.wait(lambda: graph.truth.latest.time > start + SUSTAINED_SECONDS)
        way = travel_along(course, graph.truth, start, start + SUSTAINED_SECONDS)
        sustained = way.forward / way.seconds
        reasons = [state.reason_code for state in graph.heard["controller/state"]]
        print(
            f"  remove:{leg}: {sustained:.3f} m/s after {len(result.trials)} trials; "
            f"{'it fell, and got up' if Reason.GOT_UP.code in reasons else 'no fall'}; "
            f"{len(graph.journalled())} searches; {result.belief}",
            flush=True,
        )
        return sustained


def nodes(options):
    from ite_ros.nodes.bringup.isolation import private_domain
    from ite_ros.nodes.common.process import running_ros

    with private_domain(), running_ros([]):
        seeds = options.seeds * len(LEGS)
        speeds = [on_the_nodes(*case, options.speed) for case in zip(LEGS, seeds, strict=False)]
    print(f"{LASER}, through the nodes, each leg once: sustained {quartiles(speeds)} m/s")


def main():
    parts = {"one": one_leg, "intact": intact, "nodes": nodes}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--sensors", nargs="+", choices=SENSOR_KITS, default=[MOCAP, LASER])
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(10)))
    parser.add_argument("--minutes", type=float, default=30, help="of each intact walk")
    parser.add_argument("--speed", type=float, default=2, help="of the nodes, against real time")
    parser.add_argument("--verbose", action="store_true", help="print each run")
    options = parser.parse_args()
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    main()
