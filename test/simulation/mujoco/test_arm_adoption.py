"""An arm in 3-D is at rest in its pose by the time that a runner has adopted the pose."""

from contextlib import closing

import numpy as np
import pytest

from ite_ros.io.files import shipped
from ite_ros.simulation.mujoco.arm_world import MujocoArm
from ite_ros.simulation.runner import SimulatedRunner, complete
from ite_ros.simulation.seeing.tip_sensor import TipSensor
from ite_ros.tasks import load_task


@pytest.mark.parametrize("chosen", [0, 1])
def test_the_arm_does_not_move_after_a_pose_is_adopted(chosen):
    task = load_task(shipped("examples", "desk_arm", "desk_arm.yaml"))
    poses, targets = [np.full(5, 0.45), np.full(5, 0.55)], []
    with closing(MujocoArm(task.robot, seed=0)) as world:
        runner = SimulatedRunner(TipSensor(task, world, task.targets.example, False))
        for pose in poses:
            complete(runner.run(pose, "a trial"))
            targets.append(world.targets)
        tried_until = world.time
        complete(runner.adopt(poses[chosen], 0.0))
        complete(runner.release())
        assert (world.time == tried_until) == (chosen == 1)
        adopted_at = world.time
        runner.step_until(
            lambda: world.time > adopted_at + 3 or (world.targets != targets[chosen]).any()
        )
        assert world.time > adopted_at + 3
        assert runner.supervisor.mode == "running"
