"""Episodes in the fast model."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.robot import CONTROL_PERIOD
from ite_ros.robots.walker import Episodes, Walker
from ite_ros.simulation.fast.body import simulate
from ite_ros.simulation.fast.constants import constants_of
from ite_ros.simulation.fast.records import (
    BODY_STATE,
    FOOT_STATE,
    JOINT_STATE,
    STEP,
    STEPS_PER_TARGET,
)
from ite_ros.simulation.fast.vectors import LANES


class FastModel:
    """The model of one robot. It keeps no state, so threads can share it."""

    def __init__(self, robot: Walker):
        self._controller = robot.controller
        self._constants = constants_of(robot)
        self._duration = robot.duration
        self._steps = round(robot.duration / float(STEP))
        self._target_times = np.arange(0, self._steps, STEPS_PER_TARGET) * (
            CONTROL_PERIOD / STEPS_PER_TARGET
        )

    def run(self, parameters: Floats) -> Episodes:
        """One episode for each gait in (N, P), of which there are at most LANES."""
        count = len(parameters)
        padded = np.resize(parameters, (LANES, parameters.shape[1]))
        targets = np.ascontiguousarray(
            self._controller.targets(padded, self._target_times), dtype=np.float32
        )
        model, legs, joints = self._constants
        body = np.zeros(1, BODY_STATE)[0]
        feet, segments = np.zeros(len(legs), FOOT_STATE), np.zeros(len(joints), JOINT_STATE)
        segments["angle"] = segments["goal"] = joints["neutral"][:, None]
        simulate(model[0], legs, joints, body, feet, segments, targets, self._steps)

        orientation = body["orientation"][..., :count].astype(float)
        root = body["position"][:, :count] - (orientation * body["centre"][:, :count]).sum(axis=1)
        return Episodes(
            distance=root[0],
            sideways=root[1],
            turn=np.arctan2(orientation[1, 0], orientation[0, 0]),
            duration=np.full(count, self._duration),
            duty_factors=feet["steps_down"].T[:count].astype(float) / self._steps,
            fell=body["clearance"][:count] <= 0,
        )
