"""How arms in 3-D recover in MuJoCo, on robot files that `ite robot init` has written.

A webcam is put down at random and calibrated, once for every ten cases. The intact arm reaches a
target, is damaged there, and searches for that target and then for another. Its encoders do not
see an offset. Seeds from 1000 up were used for tuning.
"""

import argparse
import copy
import json
import time
import warnings
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np
from any_robot import task_and_map
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from trials import in_parallel

from ite_ros.adaptation.incident import Incident
from ite_ros.adaptation.loop import adapt
from ite_ros.adaptation.methods import BELIEF, make_adapter
from ite_ros.errors import InputError
from ite_ros.robots.arm import Arm
from ite_ros.robots.arm_chain import ArmChain
from ite_ros.robots.arm_clearance import clearance_of
from ite_ros.robots.urdf import Urdf
from ite_ros.simulation.belief.making import make_belief
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.mujoco.arm_world import MujocoArm
from ite_ros.simulation.mujoco.constants import DRY_FRICTION
from ite_ros.simulation.runner import SimulatedRunner, complete
from ite_ros.simulation.seeing.tip_sensor import TipSensor

CASES_A_CAMERA = 10
JOINTS, BENT, MOVED = "joints", "bent", "moved"
STARTS = 40


class Watcher(Observer):
    """Counts the moves in which the arm comes to touch something, once a pose has been seen."""

    def __init__(self, world):
        self.world, self.lines = world, []
        self.is_counting, self.was_touching, self.has_touched = False, False, False
        self.moves = self.contacts = 0
        self.targets, self.was_moving = world.targets, False

    def step(self):
        world = self.world
        is_moving = not np.array_equal(world.targets, self.targets)
        if is_moving and not self.was_moving:
            self.moves, self.has_touched = self.moves + self.is_counting, False
        touches = world.links_touch() or world.touches_obstacle()
        if touches and not (self.was_touching or self.has_touched) and self.is_counting:
            self.contacts, self.has_touched = self.contacts + 1, True
            is_home = abs(world.targets - world.robot.neutral).max() < 0.2
            self.lines.append(f"contact {'near neutral' if is_home else 'on the way'}")
        self.targets, self.was_moving, self.was_touching = world.targets, is_moving, touches

    def trial(self, trial):
        self.is_counting = True
        self.lines.append(trial.describe("m"))


def search(runner, behaviour_map, target, earlier, is_slow=False):
    """One adaptation. Returns its adapter, and what truly came of it."""
    task, sensor, thinking = runner.task, runner.sensor, []
    sensor.target = target
    belief = lambda: make_belief(task, arm_calibration=sensor.arm_calibration)  # noqa: E731
    prior = task.prior(behaviour_map, target)
    adapter = make_adapter(BELIEF, prior, task.robot.adaptation, target, earlier, belief)

    async def compute(work):
        start = time.process_time()
        result = work()
        thinking.append(time.process_time() - start)
        return result

    runner.compute = compute
    runner.acquire(is_slow=is_slow)
    try:
        reason = complete(
            adapt(adapter, runner, on_trial=runner.observer.trial, incident=Incident(0.0))
        ).stop_reason
    except InputError as error:
        reason = f"error: {error}"
    hold(runner)
    hint = adapter.hint
    runner.observer.lines.append(f"{reason}; {hint.words if hint else ''}")
    return adapter, {
        "reason": reason,
        "poses": len(adapter.trials),
        "error": float(np.linalg.norm(sensor.truth(0, 0) - target)),
        "thinking": [seconds for seconds in thinking if seconds > 1e-3],
        "blamed": hint.parts if hint else (),
    }


def hold(runner):
    """Step until the targets have stood still for half a second."""
    world, still = runner.world, {"since": runner.world.time, "at": None}

    def has_arrived():
        if not np.array_equal(world.targets, still["at"]) or world.time < runner.sequencer.since:
            still.update(since=world.time, at=world.targets)
        return world.time > still["since"] + 0.5

    runner.step_until(has_arrived)


def joint_damages(arm, pose, rng):
    """One or two joints: stuck within 0.5 rad of the pose, off by up to 0.8 rad, or weak."""
    for joint in rng.choice(len(pose), rng.integers(1, 3), replace=False):
        angle = np.clip(pose[joint] + rng.uniform(-0.5, 0.5), arm.lower[joint], arm.upper[joint])
        amounts = {
            "stuck": angle,
            "offset": rng.choice([-1, 1]) * rng.uniform(0.1, 0.8),
            "weak": rng.uniform(0.03, 0.3),
        }
        kind = str(rng.choice(list(amounts)))
        yield Damage(kind, arm.joint_names[joint], round(float(amounts[kind]), 2))


def random_turn(rng, least, most):
    axis = rng.normal(size=3)
    return axis / np.linalg.norm(axis) * rng.uniform(least, most)


def bent(arm, rng):
    """The arm with the middle of one of its longer links bent by 0.08 to 0.25 rad."""
    joints = arm.urdf.chain(arm.file.tip)
    joints = joints[joints.index(arm.joints[0]) + 1 :]
    lengths = np.array([np.linalg.norm(joint.origin[:3, 3]) for joint in joints])
    joint, xml = (
        joints[rng.choice(len(joints), p=lengths / lengths.sum())],
        copy.deepcopy(arm.urdf.xml),
    )
    turn, place = Rotation.from_rotvec(random_turn(rng, 0.08, 0.25)), joint.origin[:3, 3]
    [origin] = [x.find("origin") for x in xml.findall("joint") if x.get("name") == joint.name]
    angles = (turn * Rotation.from_matrix(joint.origin[:3, :3])).as_euler("xyz")
    origin.set("xyz", " ".join(map(str, (place / 2 + turn.apply(place / 2)).tolist())))
    origin.set("rpy", " ".join(map(str, angles.tolist())))
    return Arm(arm.path, arm.file, Urdf(xml))


def least_miss(sensor, damages, target, rng):
    """The metres that are left at best, in a pose that is clear and that every joint can lift."""
    world = sensor.world
    place, quaternion = world.link_frame(world.robot.file.tip)
    cap = Rotation.from_quat(quaternion).inv().apply(sensor.truth(0, 0) - place)
    arm, chain, errors = world.robot, ArmChain(world.robot), world._joint_errors
    low, high, shares = arm.lower.copy(), arm.upper.copy(), np.ones(len(errors))
    low, high = np.maximum(low, arm.neutral - arm.gains), np.minimum(high, arm.neutral + arm.gains)
    for kind, part, amount in ((d.kind, d.part, d.amount) for d in damages):
        joint = arm.joint_names.index(part)
        if kind == "stuck":
            low[joint], high[joint] = (
                world.joint_states()[0][joint] + errors[joint] + np.array([0, 1e-6])
            )
        elif kind == "offset":
            low[joint] = max(low[joint] + amount, arm.lower[joint])
            high[joint] = min(high[joint] + amount, arm.upper[joint])
        else:
            shares[joint] = amount - DRY_FRICTION

    def faults(angles):
        posed = chain.at(angles, cap)
        overload = np.maximum(abs(chain.loads(posed)) / shares - 1, 0)
        return np.concatenate([posed.tip - target, overload], axis=-1)

    def slopes(angles):
        values = faults(angles + 1e-6 * np.eye(len(angles) + 1, len(angles)))
        return (values[:-1] - values[-1]).T / 1e-6

    poses, best = rng.uniform(low, high, (2000, len(low))), np.inf
    poses = poses[clearance_of(arm).margins(poses) > 0]
    for start in poses[np.argsort(np.linalg.norm(faults(poses), axis=1))[:STARTS:3]]:
        fit = least_squares(faults, start, slopes, (low, high), ftol=1e-3, max_nfev=25)
        if clearance_of(arm).margins(fit.x[None])[0] > 0:
            best = min(best, float(np.linalg.norm(fit.fun)))
        if best < arm.tolerance / 10:
            break
    return best


def new_runner(task, arm, seed, calibration, has_joint_states):
    world = MujocoArm(arm, seed=seed)
    # No camera can see this error, since it turns the whole scene. It is the root frame's.
    world._joint_errors[0] = 0
    world.reset()
    sensor = TipSensor(task, world, task.targets.example, True, seed, calibration)
    sensor.has_joint_states = has_joint_states
    return SimulatedRunner(sensor, Watcher(world))


def cases(job):
    path, kind, seed, has_joint_states = job
    (task, behaviour_map), rng = task_and_map(path), np.random.default_rng([seed, *kind.encode()])
    arm, runs, reached = task.robot, [], []
    first = new_runner(task, arm, seed, None, has_joint_states)
    with closing(first.world):
        # A target counts if the intact arm's cap is seen there.
        while len(reached) <= CASES_A_CAMERA:
            target = tuple(rng.choice(behaviour_map.descriptors).tolist())
            adapter = make_adapter(
                BELIEF,
                task.prior(behaviour_map, target),
                arm.adaptation,
                target,
                (),
                lambda: make_belief(task, arm_calibration=first.sensor.arm_calibration),
            )
            first.sensor.target = target
            first.acquire()
            trial = first.try_out(adapter.ask())
            if (
                measurement := first.score(trial)
            ).outcome and measurement.performance > -arm.tolerance:
                reached.append((target, adapter.tell(*measurement)))
    for (target, intact), (other, _) in pairwise(reached):
        own = bent(arm, rng) if kind == BENT else arm
        runner = new_runner(task, own, seed, first.sensor.calibration, has_joint_states)
        with closing(world := runner.world):
            runner.sensor.target = target
            runner.start(intact.parameters)
            hold(runner)
            damages = list(joint_damages(arm, world.targets, rng)) if kind == JOINTS else []
            for damage in damages:
                world.apply(damage)
            if kind == MOVED:
                runner.sensor.camera.move(
                    random_turn(rng, 0.01, 0.04), random_turn(rng, 0.02, 0.08)
                )
            adapter, result = search(runner, behaviour_map, target, [intact], is_slow=True)
            result["least"] = least_miss(runner.sensor, damages, target, rng)
            _, then = search(runner, behaviour_map, other, adapter.experience)
            then["least"] = least_miss(runner.sensor, damages, other, rng)
        watcher = runner.observer
        run = {"arm": path.stem, "kind": kind, "seed": seed, "damage": list(map(str, damages))}
        run |= {"moves": watcher.moves, "contacts": watcher.contacts, "story": watcher.lines}
        runs.append(run | {"first": result, "next": then, "tolerance": arm.tolerance})
    return runs


def report(title, runs):
    def share(flags):
        return f"{sum(flags)} of {len(flags)} ({np.mean(flags or [np.nan]):.0%})"

    def hits(results, most_poses=np.inf):
        own = [x for x in results if min(x["least"], x["error"]) < tolerance]
        poses = np.percentile([x["poses"] for x in own] or [np.nan], [50, 90])
        flags = [x["error"] < tolerance and x["poses"] <= most_poses for x in own]
        return (
            f"{share(flags)}, after a median of {poses[0]:g} poses and {poses[1]:.0f} at the 90th"
        )

    tolerance, own = runs[0]["tolerance"], [run for run in runs if run["kind"] == JOINTS]
    print(f"{title}:")
    if results := [run[key] for run in own for key in ("first", "next")]:
        lost = [x for x in results if min(x["least"], x["error"]) >= tolerance]
        said = [x["reason"] in ("out_of_reach", "no_recovery") and x["poses"] <= 6 for x in lost]
        thinking = [seconds for x in results for seconds in x["thinking"]]
        print(f"  reachable targets hit: {hits(results[::2])}")
        print(f"  the next target: {hits(results[1::2])}")
        print(f"  unreachable ones called so within 6 poses: {share(said)}")
        print(
            f"  contacts: {sum(x['contacts'] for x in own)} in {sum(x['moves'] for x in own)} moves"
        )
        print(
            "  seconds to the next pose: median {:.2f}, 95th {:.2f}".format(
                *np.percentile(thinking, [50, 95])
            )
        )
    for kind in (BENT, MOVED):
        if results := [run["first"] for run in runs if run["kind"] == kind]:
            print(f"  {kind}, hit within 8 poses: {hits(results, 8)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("arms", nargs="+", type=Path, metavar="ARM.yaml")
    parser.add_argument("--cases", type=int, default=100, help="with faulty joints")
    parser.add_argument("--others", type=int, default=10, help="each: bent, and camera moved")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--no-joint-states", action="store_true")
    parser.add_argument("--out", type=Path, help="a JSON file for every case and its story")
    options, runs = parser.parse_args(), []
    warnings.simplefilter("ignore")
    counts = {JOINTS: options.cases, BENT: options.others, MOVED: options.others}
    for path in options.arms:
        jobs = [
            (path, kind, options.first_seed + number, not options.no_joint_states)
            for kind, count in counts.items()
            for number in range(count // CASES_A_CAMERA)
        ]
        runs += (own := [run for part in in_parallel(cases, jobs) for run in part])
        report(path.stem, own)
        if options.out:
            options.out.write_text(json.dumps(runs, indent=1))
    if len(options.arms) > 1:
        report("all", runs)


if __name__ == "__main__":
    main()
