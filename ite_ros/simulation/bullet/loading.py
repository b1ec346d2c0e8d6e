"""Loading a URDF into PyBullet, and making sure that it holds what the URDF says."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.robots.urdf import Link, Urdf
from ite_ros.simulation.bullet.client import Bullet, silenced
from ite_ros.simulation.plain_urdf import PlainUrdf

# Metres and radians. PyBullet reports some frames in single precision.
_TOLERANCE = 1e-4


def load_urdf(bullet: Bullet, urdf: PlainUrdf, *place: Any, **options: Any) -> int:
    """The new body's id, or an error with PyBullet's own words."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as chatter:
        for name, content in (urdf.files | {"robot.urdf": urdf.text.encode()}).items():
            Path(folder, name).write_bytes(content)
        try:
            with silenced(chatter):
                return bullet.loadURDF(str(Path(folder, "robot.urdf")), *place, **options)
        except bullet.error as error:
            chatter.seek(0)
            said = re.sub(
                r"b3(Error|Warning|Printf)(\[.*?\])?:", " ", chatter.read().decode("latin1")
            )
            raise InputError(" ".join(said.split())[-400:] or str(error)) from None


def differences(bullet: Bullet, body: int, links: dict[str, int], urdf: Urdf) -> Iterator[str]:
    """In words, each mass, frame and shape of a body just loaded that is not the URDF's.

    `links` has PyBullet's index of each link.
    """
    poses = urdf.link_poses({})
    inertial = {n: _matrix(bullet, *bullet.getDynamicsInfo(body, i)[3:5]) for n, i in links.items()}
    root = _matrix(bullet, *bullet.getBasePositionAndOrientation(body))
    root = root @ np.linalg.inv(inertial[urdf.root])
    for name, link in urdf.links.items():
        if name not in links:
            yield f"it lacks the link {name}"
            continue
        index = links[name]
        mass, _, moments = bullet.getDynamicsInfo(body, index)[:3]
        # A root that is mounted has no mass.
        if (mass or index >= 0) and not np.isclose(mass, link.mass):
            yield f"{name} weighs {mass:g} kg, not {link.mass:g}"
        elif mass and not np.isclose(sum(moments), np.trace(link.inertia), rtol=1e-3, atol=0):
            yield f"{name} has another inertia"
        if abs(inertial[name][:3, 3] - link.centre).max() > _TOLERANCE:
            yield f"{name} has its mass in another place"
        if index >= 0:
            state = bullet.getLinkState(body, index, computeForwardKinematics=True)
            pose = np.linalg.solve(root, _matrix(bullet, *state[4:6]))
            if abs(pose - poses[name]).max() > _TOLERANCE * max(1, abs(root).max()):
                yield f"{name} is at {pose[:3, 3].round(4)}, not {poses[name][:3, 3].round(4)}"
        if not _has_shapes(bullet.getCollisionShapeData(body, index), inertial[name], link):
            yield f"{name} has other collision shapes"


def _has_shapes(loaded: list[Any], inertial: Floats, link: Link) -> bool:
    """Whether none is missing, and each box and sphere has its size and place."""
    found = [np.array([*(inertial @ [*shape[5], 1])[:3], *shape[3]]) for shape in loaded]
    wanted = [
        np.array([*shape.origin[:3, 3], *shape.size])
        for shape in link.shapes
        if shape.kind in ("box", "sphere")
    ]
    return len(loaded) >= len(link.shapes) and all(
        any(abs(other[: len(own)] - own).max() < _TOLERANCE for other in found) for own in wanted
    )


def _matrix(bullet: Bullet, position: Any, quaternion: Any) -> Floats:
    pose = np.eye(4)
    pose[:3, :3] = np.reshape(bullet.getMatrixFromQuaternion(quaternion), (3, 3))
    pose[:3, 3] = position
    return pose
