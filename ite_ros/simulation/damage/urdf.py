"""The URDF of a robot that has lost a leg or part of one, or that carries a payload."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.robots.amendments import add_inertial
from ite_ros.robots.feet import ON_THE_JOINT, lever_of, segment_points
from ite_ros.robots.geometry import body_box
from ite_ros.robots.legs import last_lever
from ite_ros.robots.robot import Leg
from ite_ros.robots.urdf import DISTORTION, IDENTITY, Urdf, as_text, numbers, origin_of
from ite_ros.robots.walker import Walker

if TYPE_CHECKING:
    from ite_ros.simulation.damage.kinds import Damage

STRUCTURAL_KINDS = ("remove", "shorten", "payload")
_BALL_RADIUS = 0.02


def damaged_urdf(robot: Walker, damages: Sequence[Damage]) -> Element:
    """A copy of the robot's URDF with its legs removed and shortened, and its payloads."""
    xml = copy.deepcopy(robot.urdf.xml)
    legs = {leg.name: leg for leg in robot.legs}
    for damage in damages:
        if damage.kind == "shorten":
            _shorten(xml, robot, legs[damage.part], kept=1 - damage.amount)
    for damage in damages:
        if damage.kind == "remove":
            _remove(xml, robot, legs[damage.part])
        elif damage.kind == "payload":
            add_mass(xml, damage.amount, payload_place(robot))
    return xml


def payload_place(robot: Walker) -> Floats:
    """Where a payload rides, (3,) metres: on top of the body, half way to its front left corner."""
    centre, half_sizes = body_box(robot)
    return centre + half_sizes * [0.5, 0.5, 1]


def add_mass(xml: Element, kilograms: float, place: Floats) -> None:
    """Fix a small, heavy ball with no shape to the root link, at (3,) metres."""
    name = f"ite_ros_mass_{len(xml)}"
    joint = Element("joint", name=name, type="fixed")
    SubElement(joint, "parent", link=Urdf(xml).root)
    SubElement(joint, "child", link=name)
    SubElement(joint, "origin", xyz=as_text(place))
    add_inertial(SubElement(xml, "link", name=name), kilograms, _BALL_RADIUS)
    xml.append(joint)


def _remove(xml: Element, robot: Walker, leg: Leg) -> None:
    links = robot.urdf.subtree(leg.joints[0].child)
    lost = {("link", name) for name in links}
    lost |= {("joint", j.name) for j in robot.urdf.joints.values() if j.child in links}
    for element in list(xml):
        if (element.tag, element.get("name")) in lost:
            xml.remove(element)


def _shorten(xml: Element, robot: Walker, leg: Leg, kept: float) -> None:
    """Scale the last segment, with all that is fixed to it, along the line to the foot."""
    segment, poses = leg.joints[-1].child, robot.link_poses()
    along = poses[leg.foot] @ [*leg.centre, 1] - poses[segment][:, 3]
    along = along[:3] / max(float(np.linalg.norm(along)), 1e-9)
    for name in robot.urdf.subtree(segment):
        own = along @ poses[name][:3, :3]
        squeeze = np.eye(3) - (1 - kept) * np.outer(own, own)
        link = next(link for link in xml.findall("link") if link.get("name") == name)
        children = {j.name for j in robot.urdf.joints.values() if j.parent == name}
        parts = [part for part in link if part.tag in ("inertial", "collision", "visual")]
        for element in [*parts, *(j for j in xml.findall("joint") if j.get("name") in children)]:
            pose = origin_of(element)
            origin = element.find("origin")
            origin = SubElement(element, "origin") if origin is None else origin
            origin.set("xyz", as_text(squeeze @ pose[:3, 3]))
            for shape in element.findall("geometry/*"):
                _squeeze(shape, pose[:3, :3].T @ squeeze @ pose[:3, :3])
        if name == segment or name != leg.foot:
            for element in [*link.findall("inertial/mass"), *link.findall("inertial/inertia")]:
                for key in element.attrib:
                    element.set(key, as_text(numbers(element, key, 1) * kept))


def _squeeze(shape: Element, matrix: Floats) -> None:
    """Apply a matrix (3, 3) to a shape. Only a mesh can be sheared, and a sphere keeps its size."""
    factors = np.linalg.norm(matrix, axis=0)
    if shape.tag == "box":
        shape.set("size", as_text(numbers(shape, "size", 3) * factors))
    elif shape.tag == "mesh":
        earlier = numbers(shape, DISTORTION, 9, IDENTITY).reshape(3, 3)
        shape.set(DISTORTION, as_text((matrix @ earlier).ravel()))
    elif shape.tag in ("cylinder", "capsule"):
        shape.set("length", as_text(numbers(shape, "length", 1) * factors[2]))


def check_takes_effect(robot: Walker, damage: Damage) -> None:
    """Raise an error for a shortened leg that would reach about as far as before."""
    if damage.kind != "shorten":
        return
    leg = next(leg for leg in robot.legs if leg.name == damage.part)
    last, length = leg.joints[-1], last_lever(robot.urdf, leg)
    before, after = (
        lever_of(last, segment_points(urdf, last)).max(initial=0)
        for urdf in (robot.urdf, Urdf(damaged_urdf(robot, [damage])))
    )
    if length <= ON_THE_JOINT or before - after < 0.3 * damage.amount * length:
        raise InputError(
            f"it would do nothing: the leg needs a collision shape at its foot, beyond {last.name}"
        )
