"""Hashes that tell one robot from another, for maps and state files."""

from __future__ import annotations

import hashlib
import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.robots.amendments import UPRIGHT_ROOT
from ite_ros.robots.robot import Robot


def fingerprints(robot: Robot) -> dict[str, str]:
    """Hashes of the body (joint geometry and masses) and of the controller.

    Stored maps hold these, so what goes into them must never change. Visuals, comments and
    the order of the URDF's elements do not count.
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
    return {"body": _hash(body), "controller": _hash(controller)}


def _micro_units(values: ArrayLike) -> list[int]:
    return [round(value * 1e6) for value in np.asarray(values, dtype=float).tolist()]


def _hash(facts: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]
