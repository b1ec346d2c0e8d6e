"""What a robot file changes in its URDF."""

from __future__ import annotations

import copy
import math
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ite_ros import lazy_scipy as scipy
from ite_ros.arrays import Floats
from ite_ros.errors import InputError, unknown_name
from ite_ros.io.files import naming
from ite_ros.robots.robot_file import FootEntry, JointEntry, LinkEntry, RobotFile, WalkerFile
from ite_ros.robots.springs import hold, passive_joints
from ite_ros.robots.urdf import Link, Urdf, as_text

# The root that a robot gets whose own is not x forward and z up.
UPRIGHT_ROOT = "ite_ros_body"
# PyBullet gives 1 kg to a link with no mass, and nails a massless root to the world.
TOKEN_MASS = 1e-4
GUESSED_RADIUS = 0.03


def amended(urdf: Urdf, file: RobotFile) -> Urdf:
    """A copy of the URDF with the file's values, in which every link has a mass and an inertia."""
    xml = copy.deepcopy(urdf.xml)
    links = {element.get("name", ""): element for element in xml.findall("link")}
    entries = file.links or {}
    for name in entries.keys() - links.keys():
        with naming("links"):
            raise unknown_name("URDF link", name, links)
    for name, link in urdf.links.items():
        if name in entries or not has_inertia(link) or _imbalance(link.inertia):
            with naming(f"links: {name}"):
                _set_inertial(links[name], link, entries.get(name, LinkEntry()))
    for element in xml.findall("joint"):
        if entry := file.joints.get(name := element.get("name", "")):
            with naming(f"joints: {name}"):
                set_limits(element, urdf, entry)
    if file.collide_visuals:
        collide_visuals(xml)
    if isinstance(file, WalkerFile):
        _hold_passive_joints(xml, urdf, file)
        _give_feet_a_shape(links, Urdf(xml), file)
        turn_upright(xml, body_axes(file.forward, file.up))
    return Urdf(xml)


def has_inertia(link: Link) -> bool:
    return link.mass > 0 and bool(np.linalg.eigvalsh(link.inertia).min() > 0)


def body_axes(forward: tuple[float, ...], up: tuple[float, ...]) -> Floats:
    """The rows (3, 3) forward, left and up, in the frame of the URDF's own root."""
    if len(forward) != 3 or len(up) != 3:
        raise InputError("forward and up each need an x, a y and a z")
    left, lengths = np.cross(up, forward), np.linalg.norm(forward) * np.linalg.norm(up)
    if not np.linalg.norm(left) > 0.9 * lengths:
        raise InputError("forward and up must be two directions at a right angle")
    axes = np.array([np.cross(left, up), left, up])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def axis_words(direction: Floats) -> str:
    """A direction (3,) as `--forward` takes it: -y, or 0.707,0.707,0."""
    unit = np.round(direction / np.linalg.norm(direction), 3) + 0.0
    if np.count_nonzero(unit) == 1:
        return f"{'-' if unit.sum() < 0 else '+'}{'xyz'[np.argmax(abs(unit))]}"
    return ",".join(f"{x:g}" for x in unit)


def turn_upright(xml: Element, axes: Floats) -> None:
    """Give the URDF a new root along `body_axes`, unless its own root is that."""
    if np.allclose(axes, np.eye(3)):
        return
    joint = Element("joint", name=UPRIGHT_ROOT, type="fixed")
    SubElement(joint, "parent", link=UPRIGHT_ROOT)
    SubElement(joint, "child", link=Urdf(xml).root)
    SubElement(joint, "origin", rpy=as_text(_roll_pitch_yaw(axes)))
    add_inertial(SubElement(xml, "link", name=UPRIGHT_ROOT), TOKEN_MASS)
    xml.append(joint)


def collide_visuals(xml: Element) -> None:
    """Make each link that has no collision shape collide by its visual ones."""
    for link in xml.findall("link"):
        if link.find("collision") is None:
            for visual in link.findall("visual"):
                parts = (part for part in visual if part.tag in ("origin", "geometry"))
                SubElement(link, "collision").extend(map(copy.deepcopy, parts))


def add_inertial(link: Element, mass: float, radius: float = GUESSED_RADIUS) -> None:
    """Give a link the mass of a ball at its origin, in kg and metres."""
    _add_inertial(link, mass, np.zeros(3), 0.4 * mass * radius**2 * np.eye(3))


def _roll_pitch_yaw(matrix: Floats) -> Floats:
    """Unlike scipy's own, this is silent where roll and yaw are about the same axis."""
    yaw = math.atan2(matrix[1, 0], matrix[0, 0])
    rest = scipy.spatial.transform.Rotation.from_euler("z", -yaw).as_matrix() @ matrix
    return np.array([math.atan2(-rest[1, 2], rest[1, 1]), math.atan2(-rest[2, 0], rest[0, 0]), yaw])


def _add_inertial(link: Element, mass: float, centre: Floats, inertia: Floats) -> None:
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", xyz=as_text(centre))
    SubElement(inertial, "mass", value=as_text([mass]))
    pairs = zip(*np.triu_indices(3), strict=True)
    moments = {f"i{'xyz'[a]}{'xyz'[b]}": as_text([inertia[a, b]]) for a, b in pairs}
    SubElement(inertial, "inertia", moments)


def _imbalance(inertia: Floats) -> float:
    """What each moment lacks for none to exceed the sum of the other two, as in any real body.

    Rounding often breaks that rule, and PyBullet then takes the inertia for zero.
    """
    least, middle, most = np.linalg.eigvalsh(inertia)
    excess = float(most - least - middle)
    return excess + 1e-3 * float(most) if excess > -1e-6 * most else 0.0


def _set_inertial(element: Element, link: Link, entry: LinkEntry) -> None:
    if {len(entry.inertia), len(entry.centre)} - {0, 3}:
        raise InputError("inertia and centre each need three numbers")
    mass = entry.mass or link.mass or TOKEN_MASS
    inertia: Floats = 0.4 * mass * GUESSED_RADIUS**2 * np.eye(3)
    if entry.inertia:
        inertia = np.diag(entry.inertia)
    elif has_inertia(link):
        inertia = link.inertia * mass / link.mass
    for old in element.findall("inertial"):
        element.remove(old)
    _add_inertial(
        element,
        mass,
        np.array(entry.centre or link.centre),
        inertia + _imbalance(inertia) * np.eye(3),
    )


def set_limits(element: Element, urdf: Urdf, entry: JointEntry) -> None:
    """Put an entry's limits into a <joint> of the URDF."""
    joint = urdf.joints[element.get("name", "")]
    given = {key: getattr(entry, key) for key in ("lower", "upper", "effort", "velocity")}
    given = {key: value for key, value in given.items() if value is not None}
    if joint.kind == "continuous" and (ends := given.keys() & {"lower", "upper"}):
        if len(ends) == 1:
            raise InputError("a continuous joint needs both lower and upper, or neither")
        element.set("type", "revolute")
    if given:
        limit = element.find("limit")
        limit = SubElement(element, "limit") if limit is None else limit
        limit.attrib |= {key: repr(value) for key, value in given.items()}


def _hold_passive_joints(xml: Element, urdf: Urdf, file: WalkerFile) -> None:
    """Fix them, so that what they carry counts as a part of the segment above."""
    names = {joint.name for joint in passive_joints(urdf)} - file.joints.keys()
    for foot in file.feet.values():
        # A foot with no ball is fitted to its segment, so it would move, and outdate its map.
        link = urdf.links.get(foot) if isinstance(foot, str) else None
        if link and not any(shape.kind == "sphere" for shape in link.shapes):
            names -= {joint.name for joint in urdf.chain(urdf.subtree(link.name)[-1])}
    hold(xml, names)


def _give_feet_a_shape(links: dict[str, Element], urdf: Urdf, file: WalkerFile) -> None:
    """A foot that the file describes becomes a sphere, if its segment has nothing to stand on."""
    for foot in file.feet.values():
        if isinstance(foot, FootEntry) and foot.link in links:
            moving = [joint.child for joint in urdf.chain(foot.link) if joint.kind != "fixed"]
            segment = urdf.rigid_part(moving[-1]) if moving else []
            if not any(urdf.links[name].shapes for name in segment):
                collision = SubElement(links[foot.link], "collision")
                SubElement(collision, "origin", xyz=as_text(foot.point))
                radius = as_text([max(foot.radius, 1e-3)])
                SubElement(SubElement(collision, "geometry"), "sphere", radius=radius)
