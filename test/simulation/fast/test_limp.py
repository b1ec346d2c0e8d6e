"""The knees and the limp joint of a quadruped in the fast model, against PyBullet."""

from contextlib import closing

import numpy as np
import pytest

from ite_ros.control.stepping import even_steps
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.episode import run_episode
from ite_ros.simulation.fast.model import FastModel
from ite_ros.tasks import load_task


def test_a_damaged_quadruped_comes_to_rest_as_in_pybullet(fixtures):
    """It leans on its front left leg, which folds to its knee, or holds, or is too short."""
    task = load_task(fixtures / "stepping_v1.yaml")
    task.duration = 2.0
    model, leaning = FastModel(task), even_steps(np.zeros(4), 0, 0, 0.6, (-0.5, -0.5, 0))
    tilts = {}
    for spec in ("unpower:FL_lower_joint", "unpower:FL_hip_joint", "shorten:lf:0.3"):
        damages = [parse_damage(spec, task.robot)]
        with closing(BulletWalker(task.robot, damages)) as world:
            tilts[spec] = run_episode(task, world, leaning).tilt[0]
        modelled = model.run(leaning[None], damages=damages).tilt[0]
        assert modelled == pytest.approx(tilts[spec], abs=0.08), spec
    assert tilts["unpower:FL_lower_joint"] > 0.25
