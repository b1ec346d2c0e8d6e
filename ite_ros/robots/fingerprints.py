"""Hashes that tell one robot from another, for maps and state files."""

from __future__ import annotations

import hashlib
import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.robots.amendments import UPRIGHT_ROOT
from ite_ros.robots.arm import Arm
from ite_ros.robots.robot import Robot


def fingerprints(robot: Robot) -> dict[str, str]:
    """Hashes of the body (joint geometry and masses) and of the controller.

    Stored maps hold these, so what goes into them must never change. Visuals, comments and
    the order of the URDF's elements do not count. An arm in 3-D also has a hash of its workspace,
    since its map's poses are safe only with the same table, boxes and clearance.
    """
    body = {
        "joints": {j.name: _micro_units([*j.origin.ravel(), *j.axis]) for j in robot.joints},
        "masses": {name: _micro_units([link.mass]) for name, link in robot.urdf.links.items()
                   if link.mass > 0},
    }  # fmt: skip
    if turned := robot.urdf.joints.get(UPRIGHT_ROOT):
        body["root"] = {UPRIGHT_ROOT: _micro_units(turned.origin.ravel())}
    controller = {
        name: _micro_units(robot.controller.identity(joint))
        for joint, name in enumerate(robot.joint_names)
    }
    hashes = {"body": _hash(body), "controller": _hash(controller)}
    if isinstance(robot, Arm) and not robot.is_planar:
        workspace = {
            "tip": _micro_units(robot.urdf.link_poses({})[robot.file.tip][:3, 3]),
            "table": _micro_units([] if robot.table is None else [robot.table]),
            "boxes": sorted(_micro_units(np.ravel(box)) for box in robot.keep_out.values()),
            "clearance": _micro_units([robot.file.clearance]),
        }
        hashes["workspace"] = _hash(workspace)
    return hashes


def _micro_units(values: ArrayLike) -> list[int]:
    return [round(value * 1e6) for value in np.asarray(values, dtype=float).tolist()]


def _hash(facts: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]
