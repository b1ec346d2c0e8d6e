"""Episodes in the fast model, for batches of any size."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.measures import Episodes
from ite_ros.robots.robot import CONTROL_PERIOD, Robot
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

    def __init__(self, robot: Robot):
        self._controller = robot.controller
        self._constants = constants_of(robot)
        self._steps = round(robot.performance.duration / float(STEP))
        self._target_times = np.arange(0, self._steps, STEPS_PER_TARGET) * (
            CONTROL_PERIOD / STEPS_PER_TARGET
        )

    def run(self, parameters: Floats) -> Episodes:
        """One episode for each gait in (N, P)."""
        starts = range(0, len(parameters), LANES)
        return Episodes.join([self._run_lanes(parameters[i : i + LANES]) for i in starts])

    def _run_lanes(self, parameters: Floats) -> Episodes:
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

        root_x = body["position"][0] - (body["orientation"][0] * body["centre"]).sum(axis=0)
        return Episodes(
            distance=root_x[:count].astype(float),
            duty_factors=feet["steps_down"].T[:count].astype(float) / self._steps,
            fell=body["clearance"][:count] <= 0,
        )
