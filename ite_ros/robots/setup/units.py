"""Telling lengths and angles in a wrong unit, which a robot file cannot mend, from sound ones.

Each length is judged against the robot's size, which is the spacing of its moving joints.
"""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.robots.shapes import Shape
from ite_ros.robots.urdf import Urdf, as_text, numbers, parse_shape
from ite_ros.robots.visuals import check_readable, leave_out_visuals

_METRES_IN = {"millimetres": 0.001, "centimetres": 0.01, "inches": 0.0254}
# Metres: the sizes that a robot can have, and a usual one.
_SIZES, _USUAL_SIZE = (0.01, 10.0), 0.3
# A robot larger than _LARGE metres weighs more than _AIRY kg x its size cubed. Most weigh 100 kg x
# that.
_LARGE, _AIRY = 2.0, 0.3
# In sizes of the robot: how small and how large a part can be, and a usual one.
_TINY, FAR, _USUAL_PART = 0.02, 5.0, 0.5
# With fewer joints it is no walker, and is told that.
_LEAST_JOINTS = 8
# An arm's joints crowd at its wrist, so its size is this share of its reach.
SIZE_OF_REACH = 0.6


def size_of(urdf: Urdf) -> float:
    """Twice the median metres of the moving joints from their middle. A stray one is ignored."""
    places = _joint_places(urdf)
    return 2 * float(np.median(np.linalg.norm(places - np.median(places, axis=0), axis=1)))


def with_sound_units(urdf: Urdf, size: float | None = None) -> tuple[Urdf, dict[str, str]]:
    """The URDF without the visuals that cannot be read or have a wrong size. It edits the XML.

    Also returns their faults by link, for the links that have no collision shape. A wrong unit in
    a joint's origin or in a collision shape is an error. An arm must give its `size` in metres.
    """
    if size is None and len(_joint_places(urdf)) < _LEAST_JOINTS:
        return urdf, {}
    _check_angles(urdf)
    size, stand_ins = size_of(urdf) if size is None else size, dict[str, str]()
    _check_joints(urdf, size)
    for name, link in urdf.links.items():
        for shape in link.shapes:
            if fault := _misfit(urdf, name, shape, size):
                raise InputError(f"link {name}: {fault}")
    for fault in list(_specks(urdf, size))[:1]:
        warnings.warn(fault, stacklevel=1)

    def check_visual(name: str, visual: Element) -> None:
        try:
            check_readable(name, visual)
            if fault := _misfit(urdf, name, parse_shape(visual), size):
                raise InputError(fault)
        except InputError as error:
            if not urdf.links[name].shapes:
                stand_ins[name] = str(error)
            raise

    leave_out_visuals(urdf.xml, check_visual)
    return Urdf(urdf.xml), stand_ins


def unit_fault(urdf: Urdf, size: float | None = None) -> str:
    """The error of `with_sound_units` in words, or nothing. It warns alike, and edits nothing."""
    try:
        with_sound_units(Urdf(copy.deepcopy(urdf.xml)), size)
    except InputError as error:
        return str(error)
    return ""


def _joint_places(urdf: Urdf) -> Floats:
    poses = urdf.link_poses({})
    return np.array([poses[j.child][:3, 3] for j in urdf.joints.values() if j.kind != "fixed"])


def _check_angles(urdf: Urdf) -> None:
    """An rpy of 90 or 180 is in degrees. That is an error where it turns a moving joint."""
    doubts = []
    for element in [*urdf.xml.findall("joint"), *urdf.xml.findall("link")]:
        name = element.attrib["name"]
        for origin in [*element.findall("origin"), *element.findall("collision/origin")]:
            angles = numbers(origin, "rpy", 3, "0 0 0")
            if abs(angles).max() < 10:
                continue
            doubts.append(
                f'{element.tag} {name}: rpy="{as_text(angles)}" seems to be in degrees; a URDF '
                f'takes radians, so write rpy="{as_text(np.radians(angles).round(6))}"'
            )
            below = urdf.subtree(urdf.joints[name].child) if element.tag == "joint" else []
            moves = any(j.child in below and j.kind != "fixed" for j in urdf.joints.values())
            if moves and not (angles % 5).any():
                raise InputError(doubts[-1])
    for doubt in doubts[:1]:
        warnings.warn(doubt, stacklevel=1)


def _check_joints(urdf: Urdf, size: float) -> None:
    def origin_words(name: str) -> str:
        return f'the joint {name} has xyz="{as_text(urdf.joints[name].origin[:3, 3])}"'

    longest = max(urdf.joints, key=lambda name: np.linalg.norm(urdf.joints[name].origin[:3, 3]))
    mass = sum(link.mass for link in urdf.links.values())
    # A mass of under a gram is itself a placeholder.
    is_airy = size > _LARGE and 1e-3 < mass < _AIRY * size**3
    if size > _SIZES[1] or is_airy:
        raise InputError(
            f"its joints are spread over {size:.3g} m, and {origin_words(longest)}; a URDF takes "
            f"metres, and this seems to be in {_likely_unit(size / _USUAL_SIZE)}"
        )
    if size < _SIZES[0]:
        raise InputError(
            f"its joints lie within {1000 * size:.2g} mm of each other; give each an <origin> in "
            "metres"
        )
    middle = np.median(_joint_places(urdf), axis=0)
    poses = urdf.link_poses({})
    is_far = {n: np.linalg.norm(pose[:3, 3] - middle) > FAR * size for n, pose in poses.items()}
    for name, joint in urdf.joints.items():
        if is_far[joint.child] and not is_far[joint.parent]:
            # A bare frame may be anywhere.
            parts = [urdf.links[each] for each in urdf.subtree(joint.child)]
            if joint.kind != "fixed" or any(part.mass or part.shapes for part in parts):
                raise InputError(
                    f"{origin_words(name)}, on a robot of {size:.2g} m; a URDF takes metres"
                )


def _misfit(urdf: Urdf, link: str, shape: Shape, size: float) -> str:
    """In words, what is wrong with a shape's size or place; nothing if it fits the robot."""
    length, scale = _length(shape), _scale(shape)
    what = f"the mesh {shape.mesh.name}" if shape.mesh else f"a {shape.kind}"
    words = f"{what} is {length:.3g} m long, on a robot whose joints are spread over {size:.2g} m"
    if length > FAR * size:
        unit = _likely_unit(length / (_USUAL_PART * size))
        if not shape.mesh:
            return f"{words}; a URDF takes metres, and this seems to be in {unit}"
        return f'{words}; if it is in {unit}, give it scale="{as_text(scale * _METRES_IN[unit])}"'
    unscaled = length / max(abs(scale).max(), 1e-12)
    # Beside a larger shape, or in the middle of a leg, a speck does no harm.
    if length < _TINY * size < unscaled < FAR * size and _is_only_support(urdf, link, size):
        return (
            f'{words}; its scale="{as_text(scale)}" makes it {unscaled / length:.0f} times too '
            "small, so take that out"
        )
    centre = shape.points(np.eye(4)).mean(axis=0)
    if (distance := np.linalg.norm(centre)) > FAR * size:
        return (
            f"{what} lies {distance:.3g} m from its link, on a robot of {size:.2g} m; its <origin> "
            f'has xyz="{as_text(shape.origin[:3, 3])}", which must be in metres'
        )
    return ""


def _specks(urdf: Urdf, size: float) -> Iterator[str]:
    for name, link in urdf.links.items():
        if link.shapes and _is_only_support(urdf, name, size):
            yield (
                f"link {name}: its collision shape is only {1000 * _length(link.shapes[0]):.2g} mm "
                f"long, on a robot of {size:.2g} m; if that is a placeholder, put the real one in"
            )


def _is_only_support(urdf: Urdf, link: str, size: float) -> bool:
    """Whether a link is of the body or a limb's end, and that has no collision shape but specks."""
    moving = [joint.child for joint in urdf.chain(link) if joint.kind != "fixed"]
    top = moving[-1] if moving else urdf.root
    part = urdf.rigid_part(top)
    if moving and len(part) < len(urdf.subtree(top)):
        return False
    return all(_length(shape) < _TINY * size for name in part for shape in urdf.links[name].shapes)


def _length(shape: Shape) -> float:
    return float(np.ptp(shape.own_points, axis=0).max())


def _scale(shape: Shape) -> Floats:
    return np.reshape(shape.size, (3, 3)).diagonal() if shape.mesh else np.ones(3)


def _likely_unit(excess: float) -> str:
    """The unit that makes a length about `excess` times too large."""
    return min(_METRES_IN, key=lambda unit: abs(math.log(excess * _METRES_IN[unit])))
