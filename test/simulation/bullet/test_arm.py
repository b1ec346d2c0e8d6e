from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ite_ros.adaptation import MapBasedOptimiser
from ite_ros.adaptation.trial import Measurement
from ite_ros.simulation.bullet.arm_world import BulletArm
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.episode import run_reach
from ite_ros.simulation.fast.kinematics import ArmKinematics, squared_gap
from ite_ros.simulation.mapping.engines import open_engine
from ite_ros.simulation.runner import FreshStartRunner, complete
from ite_ros.simulation.seeing.tip_sensor import TipSensor
from ite_ros.tasks.maps import load_map_for


def tip_of(angles):
    tip = (0.62 / 8 * np.exp(1j * np.cumsum(angles, axis=-1))).sum(axis=-1)
    return np.stack([tip.real, tip.imag], axis=-1)


@pytest.mark.parametrize("engine", ["fast", "pybullet"])
def test_both_engines_agree_with_complex_numbers_and_see_a_collision(reaching, engine):
    poses = np.vstack([np.random.default_rng(0).uniform(0.3, 0.7, (3, 8)), np.full(8, 0.9)])
    with open_engine(engine, reaching, 1) as run:
        reaches = run(poses, lambda _: None)
    angles = (poses[:3] - 0.5) * np.pi
    np.testing.assert_allclose(reaches.position[:3], tip_of(angles), atol=1e-3)
    assert reaches.collided.tolist() == [False, False, False, True]
    scores = reaching.scores(reaches)
    assert scores.performances[:3] == pytest.approx(-angles.var(axis=1), abs=1e-3)
    assert not scores.valid[3]


@given(st.lists(st.integers(-3, 3), min_size=12, max_size=12))
def test_the_gap_between_two_segments_is_the_least_of_all(coordinates):
    p, along_p, q, along_q = np.reshape(coordinates, (4, 3)).astype(float)
    shares = np.linspace(0, 1, 201)[:, None]
    gaps = np.linalg.norm((p + shares * along_p)[:, None] - (q + shares * along_q), axis=2)
    gap = np.sqrt(squared_gap(*map(tuple, (p, along_p, q, along_q))))
    assert gaps.min() - 0.03 <= gap <= gaps.min() + 1e-9


def test_the_shipped_map_is_large_true_and_free_of_collisions(arm, reaching):
    shipped = load_map_for(reaching, None, override="fail")
    assert len(shipped) >= 11_000
    assert shipped.metadata["evaluations"] == 20_000_000
    np.testing.assert_allclose(
        tip_of((shipped.parameters - 0.5) * np.pi), shipped.descriptors, atol=1e-5
    )
    assert not ArmKinematics(arm).run(shipped.parameters).collided.any()


def test_a_stuck_joint_neither_moves_nor_prolongs_the_trial(arm, reaching):
    with closing(BulletArm(arm, [parse_damage("stuck:joint_3:0.785", arm)])) as world:
        reach = run_reach(reaching, world, np.full(8, 0.45))
        assert world.time == pytest.approx(reaching.duration)
    angles = np.where(np.arange(8) == 2, 0.785, -0.05 * np.pi)
    assert reach.position[0] == pytest.approx(tip_of(angles), abs=1e-3)


@pytest.mark.parametrize("by_camera", [False, True])
def test_a_tip_out_of_sight_scores_minus_one(arm, reaching, by_camera):
    with closing(BulletArm(arm, visuals=by_camera)) as world:
        runner = FreshStartRunner(TipSensor(reaching, world, (0.5, 0), by_camera))
        pose = np.array([1, 1, *[0.5] * 6])
        assert runner.true_performance(pose) > -1.1
        assert complete(runner.run(pose, "a trial")) == Measurement(-1)


@given(st.floats(0.25, 0.6), st.floats(-1.4, 1.4))
def test_one_map_serves_any_target(reaching, radius, bearing):
    target = radius * np.cos(bearing), radius * np.sin(bearing)
    pose = MapBasedOptimiser(reaching.prior(load_map_for(reaching, None, None), target)).ask()
    assert tip_of((pose - 0.5) * np.pi) == pytest.approx(target, abs=0.01)
