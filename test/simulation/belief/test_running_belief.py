"""The belief beside the walking robot, and recovery in stride."""

import math
from contextlib import ExitStack

import numpy as np
import pytest

from ite_ros.adaptation.belief import BeliefOptimiser
from ite_ros.adaptation.stop_reasons import NO_IMPROVEMENT
from ite_ros.control.recorder import Window
from ite_ros.control.status import ControllerStatus
from ite_ros.control.trace import WINDOW, MotionTrace
from ite_ros.estimation.poses import PlanarPose, PoseHistory
from ite_ros.simulation.belief.flaws import ModelFit
from ite_ros.simulation.belief.making import make_belief, walker_model
from ite_ros.simulation.belief.replayer import Replay
from ite_ros.simulation.belief.running import RunningBelief
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.ground import Feature, Ground
from ite_ros.simulation.missions import Mission
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.setups import walker_world
from ite_ros.simulation.sustained import walk_on
from ite_ros.simulation.way import progress_of
from ite_ros.tasks.maps import load_map_for

pytest.importorskip("mujoco")


@pytest.fixture
def begin(walking):
    """Gives a mission that has begun, and the modes that it has had since."""
    prior = load_map_for(walking, None, None)
    with ExitStack() as stack:

        def make(kit, ground=None):
            world = walker_world("mujoco")(walking.robot, seed=7, ground=ground)
            stack.callback(world.close)
            observer, modes = Observer(), []
            sensor = Odometer(walking, world, 7, auto_right=False, kit=kit)
            mission = Mission(
                sensor,
                lambda: BeliefOptimiser(prior, make_belief(walking)),
                observer,
                steers=True,
            )
            mission.begin()
            observer.status = lambda status: modes.append(status.mode)
            return mission, modes

        yield make


def test_with_an_imu_alone_a_lost_leg_is_noticed_at_once_and_the_robot_never_stops(begin):
    mission, modes = begin("imu")
    runner, damaged_at = mission.runner, mission.runner.world.time
    assert mission.damage([Damage("remove", "rr")])[0]
    assert (runner.suspicion.leg, runner.world.time - damaged_at < 1) == ("rr", True)
    assert mission.recover() is None
    reckoning = runner.sensor.tracker.estimator.reckoning
    first, deviation = reckoning.pose, reckoning.deviation
    assert walk_on(runner).sustained > 0.22
    assert set(modes) == {"trial", "running"}
    assert (runner.alarm, mission.adapter.hint.parts) == (None, ("rr",))
    way, stalled, heading_error = mission.progress()
    assert (way > 0.21, stalled < 3, heading_error < 0.3) == (True, True, True)
    last = reckoning.pose
    true = math.hypot(*runner.sensor.truth(first.time, last.time)[:2])
    error = abs(math.hypot(last.x - first.x, last.y - first.y) - true)
    assert error < reckoning.deviation - deviation < true / 2


def test_a_suspicion_that_is_not_borne_out_keeps_a_gait_that_still_works(begin):
    mission, _ = begin("mocap")
    mission.damage([Damage("slope", "", 11)])
    assert mission.recover() == NO_IMPROVEMENT
    assert len(mission.adapter.trials) == 1
    assert walk_on(mission.runner, 10).sustained > 0.15


def test_it_changes_gait_on_bumps_names_a_leg_that_is_lost_there_and_goes_back_after_both(begin):
    mission, _ = begin("laser", Ground([Feature("bumps", 0.02, 4.5, 14)], seed=7))
    runner, world = mission.runner, mission.runner.world
    reference = runner.publish_status().parameters
    mission.work_for(28)
    assert mission.adapter.hint.on(mission.ground).words == "rough ground; no damage to any leg"
    assert runner.publish_status().parameters != reference
    assert runner.sensor.truth(world.time - 8, world.time).forward > 8 * 0.2
    world.apply(Damage("remove", "rm"))
    mission.work_for(12)
    assert mission.adapter.hint.parts == ("rm",)
    world.repair()
    while world.pose().x < 14 and world.time < 120:
        mission.work_for(1)
    mission.work_for(25)
    assert (runner.publish_status().parameters, mission.ground) == (reference, "")
    assert runner.sensor.falls == 0


def test_a_replay_in_pieces_is_the_whole_replay(walking):
    robot, model, rng = walking.robot, walker_model(walking), np.random.default_rng(0)
    targets = robot.controller.targets(robot.reference[None], np.arange(41) * 0.03)[..., 0]
    trace = MotionTrace.of(targets, rng.normal(0, 0.05, (41, 5)), targets + 0.1)
    robots = model.particles(ModelFit(), np.arange(70))
    whole, replay = Replay(model.replayer, robots).follow(trace), Replay(model.replayer, robots)
    pieces = [replay.follow(trace.part(slice(at, at + WINDOW + 1))) for at in range(0, 40, WINDOW)]
    for expected, parts in zip(whole, zip(*pieces, strict=True), strict=True):
        assert np.array_equal(np.concatenate(parts), expected)


@pytest.mark.parametrize("roll", [0.0, 3.0, math.nan])
def test_a_robot_that_stands_lies_or_is_unseen_has_no_speed_and_no_damage(walking, roll):
    belief = RunningBelief(walker_model(walking), ModelFit())
    targets = np.tile(walking.robot.neutral, (WINDOW + 1, 1))
    poses = np.tile([math.nan, math.nan, 0 * roll, roll, 0], (WINDOW + 1, 1))
    for number in range(30):
        window = Window(0.15 * number, MotionTrace(targets, poses, targets))
        velocity, _, _, suspicion = belief.tell(window, ControllerStatus("running"))
        assert (velocity[1:], suspicion) == ((0, 0, 0), None)


@pytest.mark.parametrize(("stop", "end"), [(0, 0), (2, 6), (20, 30)])
def test_the_way_and_the_stall_of_a_known_walk(stop, end):
    """It is sent along a heading of 1 rad at 0.2 m/s, sways, and stands from `stop` to `end`."""
    poses = PoseHistory()
    for time in np.arange(-2, 31, 0.03):
        way = 0.2 * (time - np.clip(time, stop, end if end < 30 else 31) + stop)
        sway = 0.2 * math.sin(math.tau * time)
        poses.add(PlanarPose(time, way * math.cos(1), way * math.sin(1), 1 + sway))
    way, stalled, heading_error = progress_of(poses, 0.0, 1.0)
    assert way == pytest.approx(0.2 * (30 - end + stop) / 30, abs=0.001)
    assert stalled == (None if end == 30 else pytest.approx(end, abs=0.06))
    assert heading_error < 0.02


@pytest.mark.parametrize(("position", "ground"), [(0.0, "slippery ground"), (np.nan, "")])
def test_the_ground_is_called_slippery_only_if_a_position_is_measured(walking, position, ground):
    fit = ModelFit("", (0.3, 1.0, 0.0, 0.03, 0.0, 0.0, 0.0, 0.0), (0.0,) * 8)
    belief = RunningBelief(walker_model(walking), fit)
    # Small steps on the spot.
    targets = walking.robot.neutral + 0.02 * np.sin(np.arange(WINDOW + 1))[:, None]
    poses = np.tile([position, position, 0, 0, 0], (WINDOW + 1, 1))
    for count in range(4):
        window = Window(0.15 * count, MotionTrace(targets, poses, targets * np.nan))
        belief.tell(window, ControllerStatus("running"))
    assert belief.terrain.words == ground
