"""The URDF of a robot that has lost a leg or part of one, or that carries a payload."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.geometry import body_box
from ite_ros.robots.robot import Leg
from ite_ros.robots.urdf import Urdf, numbers, origin_of
from ite_ros.robots.walker import Walker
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
    name, moment = f"ite_ros_mass_{len(xml)}", _text([0.4 * kilograms * _BALL_RADIUS**2])
    joint = Element("joint", name=name, type="fixed")
    SubElement(joint, "parent", link=Urdf(xml).root)
    SubElement(joint, "child", link=name)
    SubElement(joint, "origin", xyz=_text(place))
    inertial = SubElement(SubElement(xml, "link", name=name), "inertial")
    SubElement(inertial, "mass", value=_text([kilograms]))
    SubElement(inertial, "inertia", ixx=moment, iyy=moment, izz=moment, ixy="0", ixz="0", iyz="0")
    xml.append(joint)


def _remove(xml: Element, robot: Walker, leg: Leg) -> None:
    links = robot.urdf.subtree(leg.joints[0].child)
    lost = {("link", name) for name in links}
    lost |= {("joint", j.name) for j in robot.urdf.joints.values() if j.child in links}
    for element in list(xml):
        if (element.tag, element.get("name")) in lost:
            xml.remove(element)


def _shorten(xml: Element, robot: Walker, leg: Leg, kept: float) -> None:
    """Scale the last segment along the line from its joint to the foot."""
    segment = leg.joints[-1].child
    poses = robot.link_poses()
    to_foot = (np.linalg.inv(poses[segment]) @ poses[leg.foot])[:3, 3]
    if not to_foot.any():
        to_foot = robot.urdf.links[segment].centre
    along = to_foot / max(float(np.linalg.norm(to_foot)), 1e-9)
    squeeze = np.eye(3) - (1 - kept) * np.outer(along, along)

    link = next(link for link in xml.findall("link") if link.get("name") == segment)
    children = {j.name for j in robot.urdf.joints.values() if j.parent == segment}
    for element in [*link, *(j for j in xml.findall("joint") if j.get("name") in children)]:
        pose = origin_of(element)
        origin = element.find("origin")
        origin = SubElement(element, "origin") if origin is None else origin
        origin.set("xyz", _text(squeeze @ pose[:3, 3]))
        stretch = np.linalg.norm(squeeze @ pose[:3, :3], axis=0)
        for shape in element.findall("geometry/*"):
            _stretch(shape, stretch)
    for element in [*link.findall("inertial/mass"), *link.findall("inertial/inertia")]:
        for name in element.attrib:
            element.set(name, _text(numbers(element, name, 1) * kept))


def _stretch(shape: Element, factors: Floats) -> None:
    if shape.tag == "box":
        shape.set("size", _text(numbers(shape, "size", 3) * factors))
    elif shape.tag == "mesh":
        shape.set("scale", _text(numbers(shape, "scale", 3, "1 1 1") * factors))
    elif shape.tag in ("cylinder", "capsule"):
        shape.set("length", _text(numbers(shape, "length", 1) * factors[2]))


def _text(values: Iterable[float]) -> str:
    return " ".join(f"{value:.9g}" for value in values)
