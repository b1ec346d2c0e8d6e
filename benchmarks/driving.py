"""Goals among obstacles, and following a velocity, in PyBullet: with learning and without."""

import argparse
import time
from contextlib import closing

import numpy as np
from trials import ROBOT, in_parallel

from ite_ros.control.reasons import MotionError
from ite_ros.control.velocity import Velocity
from ite_ros.driving.chooser import GOAL_TOLERANCE
from ite_ros.driving.floor import Route
from ite_ros.driving.loop import FELL, AtVelocity, drive
from ite_ros.driving.moves import replayed_outcomes, wrapped
from ite_ros.driving.outlook import Pose
from ite_ros.reporting.drive_plot import plot_drive
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.driving import Obstacle, SimulatedDrive, Trip, floor_around
from ite_ros.simulation.runner import complete
from ite_ros.tasks import Moves

MOVES = Moves(ROBOT)
# Each seed takes the next. With two neighbours gone from one end or side, the robot cannot stand.
DAMAGES = {
    "intact": [""],
    "removed": [f"remove:{leg}" for leg in ("lf", "rm", "rr", "rf", "lr", "lm")],
    "shortened": [f"shorten:{leg}:0.5" for leg in ("rf", "lr", "lm", "rr", "lf", "rm")],
    "two removed": [
        f"remove:{a} remove:{b}"
        for a, b in [("rm", "lf"), ("lm", "rm"), ("rf", "lr"), ("lm", "rr"), ("rr", "lf")]
    ],
}
MOST_MOVES = 40


def arena(rng, goal_count):
    """8 cylinders in 6 m by 6 m, and goals from 1.5 to 3 m apart."""
    obstacles, goals = [], [0j]
    while len(obstacles) < 8:
        centre = complex(*rng.uniform(-2.6, 2.6, 2))
        if abs(centre) > 1 and all(abs(centre - other.centre) > 1.5 for other in obstacles):
            obstacles.append(Obstacle(centre, rng.uniform(0.15, 0.35)))
    while len(goals) <= goal_count:
        goal = complex(*rng.uniform(-3, 3, 2))
        if 1.5 < abs(goal - goals[-1]) < 3 and all(abs(goal - c) > r + 0.5 for c, r in obstacles):
            goals.append(goal)
    return obstacles, goals[1:]


def world_of(kind, seed):
    specs = DAMAGES[kind][seed % len(DAMAGES[kind])].split()
    return closing(BulletWalker(ROBOT, [parse_damage(spec, ROBOT) for spec in specs]))


def visit(job):
    """A fall fails its goal. The robot is then stood up, so that the moves can be compared."""
    kind, learns, seed, goal_count = job
    obstacles, goals = arena(np.random.default_rng(seed), goal_count)
    floor, trips = floor_around(obstacles, goals), []
    with world_of(kind, seed) as world:
        mission = SimulatedDrive(
            MOVES, world, MOVES.chooser(None, None, seed, learns), obstacles, seed
        )
        for goal in goals:
            try:
                trips.append(mission.drive_to(goal, floor, MOST_MOVES))
            except MotionError as error:
                # The controller has stopped the robot, which fails this goal.
                trips.append(Trip(goal, "error", str(error)))
            if trips[-1].result == FELL:
                mission.stand_up()
    return trips, obstacles


def goals(arguments):
    cases = [("intact", True), *((kind, on) for kind in list(DAMAGES)[1:] for on in (True, False))]
    cases = [(kind, learns) for kind, learns in cases if learns or kind in arguments.controls]
    jobs = [(*case, seed, arguments.goals) for case in cases for seed in arguments.seeds]
    results = in_parallel(visit, jobs)
    for case in cases:
        runs = [trips for job, (trips, _) in zip(jobs, results, strict=True) if job[:2] == case]
        fell = np.array([[trip.result == FELL for trip in trips] for trips in runs])
        hits = ~fell & [[trip.distance <= GOAL_TOLERANCE for trip in trips] for trips in runs]
        moves = [sum(trip.moves for trip in trips) for trips in runs]
        print(
            f"{case[0]}, {'learning' if case[1] else 'not learning'}: {hits.sum()} of {hits.size} "
            f"goals, {np.sum(hits & (fell.cumsum(axis=1) == 0))} before any reset; "
            f"{fell.sum()} falls; {sum(moves) / hits.size:.2f} moves a goal {moves}; "
            f"{sum(trip.collisions for trips in runs for trip in trips)} collisions"
        )
    if arguments.plot:
        trips, obstacles = results[
            jobs.index(("removed", True, arguments.seeds[0], arguments.goals))
        ]
        plot_drive(trips[:6], obstacles).savefig(arguments.plot)


def follow(job):
    """The true error of each move's velocity in m/s and rad/s, from 60 s to 120 s."""
    kind, learns, seed = job
    rng, chooser = np.random.default_rng(seed), MOVES.chooser(None, None, seed, learns)
    errors = []
    with world_of(kind, seed) as world:
        mission = SimulatedDrive(MOVES, world, chooser, [], seed)
        while world.time < 120:
            command = Velocity(rng.uniform(0.05, 0.15), 0, rng.uniform(-0.3, 0.3))
            for _ in range(3):
                before, is_judged = mission.true_pose(), world.time >= 60
                for_one_move = iter([command, None]).__next__
                result = complete(drive(AtVelocity(chooser, for_one_move), mission))
                wanted, found = before.after(*command.over(chooser.cycle)), mission.true_pose()
                if is_judged:
                    turn = wrapped(found.heading - wanted.heading)
                    errors.append((abs(found.point - wanted.point), abs(turn)))
                if result == FELL:
                    mission.stand_up()
    return np.array(errors) / chooser.cycle


def velocity(arguments):
    for case in [("intact", True), ("removed", True), ("removed", False)]:
        errors = np.concatenate(in_parallel(follow, [(*case, seed) for seed in arguments.seeds]))
        linear, angular = errors.mean(axis=0)
        print(f"cmd_vel, {case[0]}, learning {case[1]}: {linear:.4f} m/s, {angular:.4f} rad/s")


def planning(_):
    """Learning from one move and planning the next, with outcomes drawn about a replay."""
    rng, chooser = np.random.default_rng(0), MOVES.chooser(None, None)
    obstacles, targets = arena(rng, 30)
    floor, truth, seconds = (
        floor_around(obstacles, targets),
        replayed_outcomes(chooser.moves)[20],
        [],
    )
    for move in range(1, 2001):
        row = rng.integers(len(truth))
        started = time.process_time()
        chooser.tell(row, truth[row] + rng.normal(0, 0.03, 4))
        if 170 < move <= 200 or move > 1970:
            route = Route(targets[move % 30], GOAL_TOLERANCE, floor, MOVES.radius)
            chooser.towards(route, Pose(targets[move % 30 - 1], 0.0))
            seconds.append(time.process_time() - started)
    for name, times in zip((200, 2000), np.reshape(seconds, (2, -1)), strict=True):
        print(
            f"30 moves up to move {name}: median {np.median(times):.3f} s, worst {times.max():.3f}"
        )


def main():
    parts = {"goals": goals, "velocity": velocity, "planning": planning}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    parser.add_argument("--goals", type=int, default=30)
    parser.add_argument(
        "--controls",
        nargs="*",
        default=list(DAMAGES),
        help="the damages to run without learning too",
    )
    parser.add_argument("--plot", metavar="FILE.png")
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments)


if __name__ == "__main__":
    main()
