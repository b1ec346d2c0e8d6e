import json
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ite_ros.adaptation import DamagePriorOptimiser, read_journal
from ite_ros.adaptation.belief import BeliefOptimiser
from ite_ros.adaptation.journal import Journal
from ite_ros.adaptation.loop import adapt
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.trace import MotionTrace
from ite_ros.simulation.belief.flaws import Flaws, ModelFit
from ite_ros.simulation.belief.making import make_belief, walker_model, why_no_belief
from ite_ros.simulation.belief.particles import damaged_robots, with_flaws
from ite_ros.simulation.belief.speed import FEWEST_PARTICLES, PARTICLES
from ite_ros.simulation.belief.weights import resample, tempered_weights
from ite_ros.simulation.damage.kinds import Damage, parse_damage
from ite_ros.simulation.fast.constants import constants_of
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.missions import Mission
from ite_ros.simulation.runner import FreshStartRunner, complete
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.setups import walker_world
from ite_ros.simulation.sustained import walk_on
from ite_ros.tasks.maps import load_map_for

PLAIN = Flaws(friction=1, mass=1, sag=0, lag=0.03, delay=0, forward=0, left=0)


@pytest.fixture(scope="module")
def shipped(walking):
    return load_map_for(walking, None, None)


def variants(walking, cases, flaws=None):
    robots = damaged_robots(constants_of(walking.robot, by_angles=True), walking.robot, cases)
    return with_flaws(robots, np.array(flaws or [PLAIN] * len(cases)), walking.strides.radius)


def tripod_trace(walking, simulator, damage=""):
    damages = [parse_damage(spec, walking.robot) for spec in damage.split()]
    with closing(walker_world(simulator)(walking.robot, damages, seed=7)) as world:
        runner = FreshStartRunner(Odometer(walking, world, 7), steers=True)
        runner.trial_of(walking.robot.reference)
        return runner.supervisor.recorder.trace()


@pytest.fixture(scope="module")
def intact_walk(walking):
    return tripod_trace(walking, "mujoco")


def test_a_lane_does_not_depend_on_its_neighbours(walking, intact_walk):
    cases = [(), (Damage("remove", "lm"),), (Damage("stuck", "rf_coxa", 0.3),)]
    flaws = [PLAIN, PLAIN._replace(sag=0.2), PLAIN._replace(delay=0.05)]
    robots, replayer = variants(walking, cases, flaws), walker_model(walking).replayer
    together = replayer.compare(robots, intact_walk, 10).simulated
    for lane in range(3):
        alone = replayer.compare(robots.rows(np.array([lane])), intact_walk, 10).simulated
        assert np.array_equal(alone[..., 0], together[..., lane])
    assert not np.allclose(together[..., 0], together[..., 1], atol=0.1)


def test_a_delay_is_the_same_as_sending_the_targets_later(walking, intact_walk):
    replayer = walker_model(walking).replayer
    later = intact_walk._replace(targets=np.pad(intact_walk.targets, [(2, 0), (0, 0)], "edge")[:-2])
    delayed = variants(walking, [()], [PLAIN._replace(delay=2 * CONTROL_PERIOD)])
    prompt = variants(walking, [()])
    runs = (delayed, intact_walk), (prompt, later), (prompt, intact_walk)
    first, same, other = (replayer.compare(*run, 100).simulated for run in runs)
    assert abs(first - same).mean() < 0.01 < 0.1 < abs(first - other).mean()


def test_soft_legs_tilt_under_a_load_as_springs_do(walking):
    """By statics, the tilt is the moment of the weight over the sum of k x^2."""
    robot, model = walking.robot, walker_model(walking)
    flaws = [PLAIN._replace(sag=0.4, forward=forward) for forward in (0.2, -0.2)]
    robots, standing = variants(walking, [(), ()], flaws), np.tile(robot.neutral, (101, 1))
    trace = MotionTrace(standing, np.zeros((101, 5)), standing * np.nan)
    ahead, behind = model.replayer.compare(robots, trace, 100).simulated[-1, 3]
    pitch = (behind - ahead) / 2 * model.replayer.scales[3]
    poses = robot.link_poses()
    xs = np.array([poses[leg.foot][0, 3] for leg in robot.legs])
    stiffnesses = 1 / (0.4 * robots.legs["normal_compliance"][0])
    moment = 9.81 * robots.body["first_moment"][0, 0]
    assert pitch == pytest.approx(moment / (stiffnesses @ xs**2), rel=0.15)


def test_forecasts_are_near_what_steered_trials_score(walking, shipped):
    damages = (Damage("remove", "rm"),)
    gaits = shipped.parameters[np.r_[0:13000:2600, 13902:14670:110]]
    scores, _ = walker_model(walking).forecaster.run(gaits, variants(walking, [damages] * 8))
    with closing(walker_world("pybullet")(walking.robot, damages)) as world:
        runner = FreshStartRunner(Odometer(walking, world, 0), steers=True)
        truth = [max(runner.true_performance(gait), 0) for gait in gaits]
    assert np.corrcoef(scores.mean(axis=1), truth)[0, 1] > 0.8
    assert np.median(abs(scores.mean(axis=1) - truth)) < 0.04


def test_the_fit_tells_springy_late_servos_from_stiff_ones(walking, intact_walk):
    model = walker_model(walking)
    soft, stiff = model.fit(intact_walk), model.fit(tripod_trace(walking, "pybullet"))
    assert min(soft.explained, stiff.explained) > 0.8
    assert "the model predicts" in soft.describe()
    soft, stiff = Flaws(*soft.means), Flaws(*stiff.means)
    assert soft.sag > stiff.sag + 0.05
    assert soft.lag + soft.delay > stiff.lag + stiff.delay + 0.02
    backwards = intact_walk._replace(poses=intact_walk.poses * [-1, -1, 1, 1, 1])
    assert model.fit(backwards).explained < 0.3


@pytest.mark.parametrize(
    ("senses", "particles"),
    [
        ("all", PARTICLES),
        ("no joint states", PARTICLES),
        ("no joint states", FEWEST_PARTICLES),
        ("echoed targets", PARTICLES),
        ("level odometry", PARTICLES),
    ],
)
def test_it_names_the_leg_with_whatever_it_senses(walking, intact_walk, senses, particles):
    def hint(trace):
        trace = {
            "no joint states": trace._replace(angles=trace.angles * np.nan),
            "echoed targets": trace._replace(angles=trace.targets),
            "level odometry": trace._replace(poses=trace.poses * [1, 1, 1, np.nan, np.nan]),
        }.get(senses, trace)
        belief = make_belief(walking, particles=particles)
        belief.observe(trace)
        return belief.hint()

    assert hint(intact_walk).parts == ()
    damaged = hint(tripod_trace(walking, "mujoco", "unpower:lm"))
    assert damaged.parts == ("lm",)
    assert damaged.words.startswith("probably the left middle leg (")


def test_a_trace_that_nothing_explains_leaves_the_search_to_the_fall_back(
    walking, shipped, intact_walk
):
    noise = np.random.default_rng(0).normal(0, 0.15, intact_walk.poses.shape)
    search, plain = BeliefOptimiser(shipped, make_belief(walking)), DamagePriorOptimiser(shipped)
    assert search.hint is None
    search.observe(intact_walk._replace(poses=intact_walk.poses + noise))
    assert search.hint.words == "unlike anything simulated"
    for measured in (0.05, 0.1):
        assert np.array_equal(search.ask(), plain.ask())
        search.tell(measured), plain.tell(measured)
    assert np.allclose(search.predict()[0], plain.predict()[0], atol=0.005)


def test_trials_end_early(walking, shipped):
    """Over several runs, since the odometry's noise decides whether any one trial does."""
    seconds = trials = 0
    for seed in (11, 12, 13):
        search = BeliefOptimiser(shipped, make_belief(walking))
        with closing(walker_world("mujoco")(walking.robot, seed=seed)) as world:
            mission = Mission(Odometer(walking, world, seed), lambda s=search: s, Observer(), True)
            mission.begin()
            mission.damage([Damage("remove", "lm")])
            start = world.time
            mission.recover()
            seconds, trials = seconds + world.time - start - 1, trials + len(search.trials)
    # A whole trial and its rest take 6 s.
    assert seconds / trials < 5.5


def test_a_recovery_is_short_and_its_journal_gives_the_same_belief(walking, shipped, tmp_path):
    belief = make_belief(walking)
    search, journal = BeliefOptimiser(shipped, belief), Journal.create(tmp_path, {})
    with closing(walker_world("mujoco")(walking.robot, seed=11)) as world:
        mission = Mission(Odometer(walking, world, 11), lambda: search, Observer(), True)
        mission.begin()
        mission.damage([Damage("remove", "lm")])

        def record(trial):
            journal.append(trial, None)

        complete(adapt(search, mission.runner, on_trial=record, on_trace=journal.note))
        assert len(search.trials) <= 3
        assert walk_on(mission.runner, 10).sustained > 0.22
    again = make_belief(walking, belief.fit)
    resumed = BeliefOptimiser(shipped, again)
    journal.resume(resumed)
    assert np.array_equal(again.weights, belief.weights)
    assert np.array_equal(resumed.predict()[0], search.predict()[0])
    assert (resumed.hint.parts, resumed.stop_reason) == (("lm",), "converged")
    assert read_journal(journal.path) == list(search.trials)


def test_another_process_loads_the_compiled_model_from_disk(walking):
    walker_model(walking)
    script = """
from ite_ros.simulation.belief.making import walker_model
from ite_ros.tasks import load_task
model = walker_model(load_task("hexapod"))
kernels = model.replayer.kernel, model.forecaster._try_gaits
print([len(each.stats.cache_misses) for each in kernels])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[0, 0]"


def test_without_numba_or_a_tracker_one_line_says_which_method_is_used(walking):
    assert why_no_belief(walking) == ""
    assert "tape measure" in why_no_belief(walking, has_tracker=False)
    script = """
import sys
sys.modules["numba"] = None
from ite_ros.cli.main import main
main("adapt --robot hexapod --max-trials 1 --json".split())
"""
    run = subprocess.run([sys.executable, "-c", script], text=True, capture_output=True, check=True)
    assert run.stderr.count("using damage_prior, and not belief: numba is not installed") == 1
    assert json.loads(run.stdout)["belief"] is None


def test_a_fit_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="means and spreads"):
        ModelFit(means=(1.0,), spreads=(1.0,))


@given(st.lists(st.floats(-500, 0), min_size=8, max_size=60))
def test_tempering_keeps_the_order_and_enough_particles(log_likelihoods):
    weights = tempered_weights(np.array(log_likelihoods), 5)
    assert weights.sum() == pytest.approx(1)
    assert 1 / (weights @ weights) >= 5 - 1e-6
    assert np.all(np.diff(weights[np.argsort(log_likelihoods)]) >= 0)
    counts = np.bincount(resample(weights, 32), minlength=len(weights))
    assert np.all(abs(counts - 32 * weights) < 1 + 1e-6)


@pytest.mark.parametrize(
    ("walks", "is_sent_the_gait", "verdict"),
    [(False, False, "unrated"), (False, True, "poor"), (True, False, "poor"), (True, True, "good")],
)
def test_an_imu_alone_rates_the_model_unless_neither_it_nor_the_robot_rocks(
    walking, intact_walk, walks, is_sent_the_gait, verdict
):
    poses, targets = intact_walk.poses * walks, intact_walk.targets
    poses[:, :2] = np.nan
    poses[:, 3:] += [0.01, -0.01]
    if not is_sent_the_gait:
        targets = np.tile(walking.robot.neutral, (len(targets), 1))
    fit = walker_model(walking).fit(MotionTrace(targets, poses, targets * np.nan))
    assert f"is {verdict}:" in fit.describe()
    assert fit.is_poor == (verdict == "poor")


def test_an_unrated_fit_is_replaced_by_any_but_a_poor_one():
    def fit(explained, **more):
        return ModelFit("", PLAIN, (0.1,) * len(PLAIN), explained, **more)

    unrated, poor, fair, good = fit(0.4, is_too_smooth=True), fit(0.5), fit(0.7), fit(0.9)
    assert (poor.is_worse_than(unrated), fair.is_worse_than(good)) == (True, True)
    assert not fit(-0.5, is_too_smooth=True).is_worse_than(unrated)
    assert not fair.is_worse_than(unrated)
    assert not poor.is_worse_than(ModelFit())
