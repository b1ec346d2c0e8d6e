"""The calibration of a simulated arm in 3-D, which its owner need not make."""

from __future__ import annotations

from contextlib import closing
from typing import Any

from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.simulation.setups import world_kind
from ite_ros.simulation.world import ArmWorld
from ite_ros.tasks import Reaching


def calibrate_simulated_arm(task: Reaching, parameters: dict[str, dict[str, Any]]) -> None:
    """Add to the nodes' parameters what `ite camera calibrate` would write, unless they have it.

    It calibrates a twin of sim_robot's arm and camera, which takes a few seconds.
    """
    tracker, simulated = parameters["blob_tracker"], parameters["sim_robot"]
    if tracker["tip_topic"]:
        return
    if tracker["marker_id"] >= 0:
        raise InputError("marker_id needs a real camera: the simulated one shows only a ball")
    if any(tracker["camera_orientation"]):
        return
    # OpenCV is an extra.
    from ite_ros.simulation.seeing.calibrating import calibrate_in
    from ite_ros.simulation.seeing.webcam import Webcam

    seed, kind = simulated["seed"], world_kind(task, simulated["simulator"])
    with naming("calibrating the simulated camera"), closing(kind(task.robot, seed=seed)) as world:
        assert isinstance(world, ArmWorld)
        calibration = calibrate_in(world, Webcam(task.robot, seed))
    tracker.update(calibration.camera)
    if "adaptation" in parameters:
        parameters["adaptation"]["arm_calibration"] = calibration.arm.numbers
