"""What happens to any robot and is no damage, and the way back to the reference gait.

The runs are those of ground.py. Each seed is run twice, with other draws.
"""

import cmath
import math
from contextlib import contextmanager

import numpy as np
from ground import BEGINNING, Diary, parser_of, walk_onto, work_until
from trials import LEGS, ROBOT, in_parallel, quartiles
from way import column, intact_robot, show

from ite_ros.control.modes import RUNNING
from ite_ros.control.reasons import Reason
from ite_ros.robots.geometry import GRAVITY
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.ground import BUMPS, STEP, Feature, Ground
from tools.mishaps import Hand

MASS = sum(link.mass for link in ROBOT.urdf.links.values())
# Seconds: against the wall; with a damage; and from the end of an event to the verdict.
AT_THE_WALL, DAMAGED, AFTERWARDS = 30.0, 30.0, 30.0
# Metres: of the cylinder that is the wall, and of the bumps.
WALL_RADIUS, BUMPY_STRETCH = 20.0, 8.0
# A push: in weights of the robot, in seconds, and in metres from the middle of the body.
PUSH, PUSH_SECONDS, PUSH_LEVER = (0.7, 1.3), (0.2, 0.5), 0.1
# The share of the intact speed that counts as back, and the seconds over which that is taken.
BACK, SPAN = 0.9, 3.0
# Radians from the first heading at which a robot has lost its course.
ASTRAY = 0.5


def speed_between(sensor, start, end):
    """The true m/s in any direction: a robot that is carried takes a new line."""
    return math.hypot(*sensor.truth(start, end)[:2]) / (end - start)


@contextmanager
def walking(job, features=()):
    """A mission, its diary, its generator, and the m/s of the intact robot."""
    options, kit, name, seed, turn = job
    rng, diary = np.random.default_rng([seed, turn, 7]), Diary()
    ground = Ground(features, seed + 10_000 * turn)
    with intact_robot(options, kit, seed, rng, "", ground, diary, name != "lift") as mission:
        diary.world = mission.runner.world
        yield mission, diary, rng, speed_between(mission.runner.sensor, 4.0, 10.0)


def has_reference(mission):
    status = mission.runner.publish_status()
    is_running = status.mode == RUNNING and not status.reason
    return is_running and status.parameters == tuple(ROBOT.sturdy_gait.tolist())


def verdict(job, mission, diary, intact, **figures):
    runner, end = mission.runner, mission.runner.world.time + AFTERWARDS
    start = runner.world.time
    work_until(mission, end)
    ends = np.arange(start + SPAN, end, 0.25)
    is_slow = [speed_between(runner.sensor, t - SPAN, t) < BACK * intact for t in ends]
    first = next((t for t, slow in zip(ends, is_slow, strict=True) if not slow), math.inf)
    return figures | {
        "case": f"{job[3]}.{job[4]}",
        "reference": has_reference(mission) and not runner.sensor.pick_ups,
        "trials": sum(len(search.trials) for search in diary.searches),
        "back": first - start,
        "astray": abs(runner.world.pose().heading) > ASTRAY,
        "share": speed_between(runner.sensor, end - 10, end) / intact,
        "story": diary.story,
    }


def wall(job):
    """It meets a wall at up to 0.3 rad from square, which is later taken away."""
    with walking(job) as (mission, diary, rng, intact):
        world, pose = diary.world, diary.world.pose()
        away = cmath.rect(WALL_RADIUS + 0.8, pose.heading + rng.uniform(-0.3, 0.3))
        world.add_cylinder(complex(pose.x, pose.y) + away, WALL_RADIUS, 0.5)
        while not world.touches_obstacle():
            work_until(mission, world.time + 0.03)
        touched, noticed = world.time, math.inf
        diary.say("the wall")
        while world.time < touched + AT_THE_WALL:
            work_until(mission, world.time + 0.15)
            if mission.runner.publish_status().reason is Reason.BLOCKED:
                noticed = min(noticed, world.time - touched)
        world.remove_cylinders()
        diary.say("free")
        return verdict(job, mission, diary, intact, noticed=noticed)


def in_the_hand(moments):
    """The seconds from a foot's last touch until the legs rest for 1 s, and whether it rolls."""
    (times, is_down, is_getting_up), targets = moments.T[:3], moments[:, 3:]
    touched = times[is_down > 0][-1]
    moves = np.append(touched, times[1:][np.diff(targets, axis=0).any(axis=1)])
    moves = np.sort(moves[moves >= touched])
    stops = moves[np.diff(moves, append=times[-1]) >= 1]
    # Getting up first brings the legs to neutral, and a move is what takes them away again.
    is_neutral = abs(targets - ROBOT.neutral).max(axis=1) < 1e-6
    rolls = (is_neutral[:-1] & ~is_neutral[1:] & (is_getting_up[1:] > 0)).any()
    return stops[0] - touched if len(stops) else math.inf, rolls


def lift(job):
    """It is carried, upside down in every second run, put down, and asked to go on."""
    with walking(job) as (mission, diary, rng, intact):
        runner, world = mission.runner, diary.world
        hand = Hand(world, int(rng.integers(2**31))).lift().carry(*rng.uniform(-1, 1, 2))
        if job[4]:
            hand.turn_over().hold(4).turn_upright()
        moments = []

        def note():
            """In every period, also in those of a search."""
            if not hand.is_done:
                is_down, is_getting_up = world.contacts()[0].any(), runner.sequencer.is_getting_up
                moments.append((world.time, is_down, is_getting_up, *world.targets))

        diary.step = note
        while not hand.is_done:
            work_until(mission, world.time + 0.01)
        diary.step = lambda: None
        noticed, rolls = in_the_hand(np.array(moments))
        hand.put_down()
        while world.time < hand.let_go_at + 8:
            work_until(mission, world.time + 0.5)
        if not runner.supervisor.is_moving:
            runner.start(runner.publish_status().parameters)
        return verdict(job, mission, diary, intact, noticed=noticed, rolls=rolls)


def push(job):
    with walking(job) as (mission, diary, rng, intact):
        world, weight = diary.world, MASS * GRAVITY
        force = cmath.rect(weight * rng.uniform(*PUSH), rng.uniform(0, math.tau))
        torque = abs(force) * PUSH_LEVER * rng.uniform(-1, 1)
        world.apply_wrench([force.real, force.imag, 0], [0, 0, torque])
        end = world.time + rng.uniform(*PUSH_SECONDS)
        mission.runner.step_until(lambda: world.time >= end)
        world.apply_wrench([0, 0, 0], [0, 0, 0])
        diary.say(f"a push of {force / weight:.1f} weights")
        return verdict(job, mission, diary, intact)


def step(job):
    """Up by 3 cm, or down in every second run."""
    with walking(job, [Feature(STEP, -0.03 if job[4] else 0.03, BEGINNING + 2)]) as run:
        mission, diary, _, intact = run
        walk_onto(mission, BEGINNING + 2.5)
        diary.say(f"at {diary.world.pose().x:.1f} m")
        return verdict(job, mission, diary, intact)


def bumps(job):
    end = BEGINNING + BUMPY_STRETCH
    with walking(job, [Feature(BUMPS, 0.02, BEGINNING, end)]) as (mission, diary, _, intact):
        walk_onto(mission, end)
        diary.say(f"at {diary.world.pose().x:.1f} m")
        return verdict(job, mission, diary, intact)


def undone(job, damage, undo):
    with walking(job) as (mission, diary, _, intact):
        diary.world.apply(parse_damage(damage, ROBOT))
        diary.say(damage)
        work_until(mission, diary.world.time + DAMAGED)
        undo(diary.world)
        diary.say("undone")
        return verdict(job, mission, diary, intact)


def repair(job):
    leg = LEGS[(job[3] + 3 * job[4]) % len(LEGS)]
    return undone(job, f"remove:{leg}", lambda world: world.repair())


def load(job):
    """As heavy as the robot, so that another gait is needed."""
    return undone(job, f"payload:{MASS:.2f}", lambda world: world.repair())


EVENTS = {each.__name__: each for each in (wall, lift, push, step, bumps, repair, load)}


def main():
    parser = parser_of(__doc__)
    parser.add_argument("--events", nargs="+", choices=EVENTS, default=list(EVENTS))
    options = parser.parse_args()
    for kit in options.sensors:
        for name in options.events:
            jobs = [(options, kit, name, seed, turn) for seed in options.seeds for turn in (0, 1)]
            runs = in_parallel(EVENTS[name], jobs)
            back, noticed = column(runs, "back"), column(runs, "noticed")
            words = (
                f"{kit}, {name}, {len(runs)} runs: {column(runs, 'reference').sum():.0f} end with "
                f"the reference gait; {np.sum(column(runs, 'trials') > 0)} ran trials; back after "
                f"a median of {np.median(back):.1f} s, and {np.sum(back <= 20)} within 20 s; then "
                f"{quartiles(column(runs, 'share'))} of the intact speed; "
                f"{column(runs, 'astray').sum():.0f} have lost their course"
            )
            if "noticed" in runs[0]:
                words += (
                    f"; stopped after a median of {np.median(noticed):.2f} s, "
                    f"{np.sum(noticed <= 1)} within 1 s and {np.sum(noticed <= 3)} within 3 s"
                )
            if "rolls" in runs[0]:
                words += f"; {column(runs, 'rolls').sum():.0f} roll in the hand"
            print(words, flush=True)
            show(options, runs)


if __name__ == "__main__":
    main()
