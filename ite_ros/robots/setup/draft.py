"""A robot file in the making: all that a URDF tells without a simulation."""

from __future__ import annotations

import copy
import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.io.schema import parse_settings
from ite_ros.robots.amendments import (
    amended,
    axis_words,
    body_axes,
    collide_visuals,
    set_limits,
    turn_upright,
)
from ite_ros.robots.feet import find_foot, segment_points, segment_poses
from ite_ros.robots.packages import package_reference, resolve
from ite_ros.robots.robot_file import FORMAT_VERSION, JointEntry, WalkerFile
from ite_ros.robots.setup.chains import Chain, find_legs, links_of, resting_angle
from ite_ros.robots.setup.frame import find_forward, find_up, leg_names
from ite_ros.robots.setup.soundness import (
    PLACEHOLDERS,
    Repair,
    mass_repairs,
    range_repairs,
    servo_repairs,
    significant,
    summarise,
)
from ite_ros.robots.setup.stance import Stance
from ite_ros.robots.setup.steps import mirror_pairs, phase_patterns, step_settings
from ite_ros.robots.setup.units import with_sound_units
from ite_ros.robots.shapes import points_of, transformed
from ite_ros.robots.springs import hold, passive_joints
from ite_ros.robots.standing import standing_faults
from ite_ros.robots.urdf import Joint, Urdf
from ite_ros.robots.urdf_file import read_urdf
from ite_ros.robots.walker import Walker

MOST_LINKS = 500
# A map should have about this many cells.
_CELLS = 4000


class Hints(NamedTuple):
    """What the user says about a robot. Directions are in the frame of the URDF's root link."""

    feet: Sequence[str] = ()
    up: Floats | None = None
    forward: Floats | None = None
    xacro_arguments: Mapping[str, str] = {}
    tip: str = ""


class DraftFile(ABC):
    """The robot file at `path` for the URDF that `source` names. It warns of each guess.

    Attributes:
        document: the file's keys and values.
        remarks: a comment for some entries, by their section and name.
    """

    def __init__(self, source: str, path: Path, hints: Hints):
        self.path, urdf_path = path, resolve(source, Path())
        self._own = read_urdf(urdf_path, hints.xacro_arguments, MOST_LINKS)
        self.remarks: dict[tuple[str, str], list[str]] = {}
        self.document: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "name": urdf_path.name.partition(".")[0] or path.stem,
            "urdf": source if source.startswith("package://") else _path_from(path, urdf_path),
            "xacro_arguments": dict(hints.xacro_arguments),
            "map": path.with_suffix(".npz").name,
            "joints": {},
            "links": {},
        }
        with naming(urdf_path):
            self._work_out(hints)

    @abstractmethod
    def _work_out(self, hints: Hints) -> None:
        """Fill in the document."""

    def _copy(self) -> Element:
        return copy.deepcopy(self._own.xml)

    def _apply(self, repairs: Iterable[Repair]) -> None:
        for section, name, values, fault, found in repairs:
            self.document[section].setdefault(name, {}).update(values)
            self.remarks.setdefault((section, name), []).append(found or fault)

    def _warn_of(self, repairs: list[Repair]) -> None:
        for words, first in summarise(repairs):
            warnings.warn(
                f"the URDF has {words}; {self.path.name} has a guess under '{first.section}', "
                "so put the real value there if you know it",
                stacklevel=1,
            )


class Draft(DraftFile):
    """The robot file of a walker."""

    def robot(self) -> Walker:
        """The robot as the document has it now."""
        file = parse_settings(WalkerFile, self.document)
        return Walker(self.path, file, amended(self._own, file))

    def _work_out(self, hints: Hints) -> None:
        self._own, faulty_visuals = with_sound_units(self._own)
        if not any(link.shapes for link in self._own.links.values()):
            refuse_stand_ins(faulty_visuals, self._own.links)
        urdf = self._with_shapes(hints.feet)
        legs = find_legs(urdf, hints.feet)
        if self.document.get("collide_visuals"):
            refuse_stand_ins(faulty_visuals, urdf.links)
        elif not len(_body_points(urdf, legs)):
            refuse_stand_ins(faulty_visuals, urdf.rigid_part(legs[0].joints[0].parent))
        self._warn_of_passive_joints(legs)
        repairs = [*range_repairs(legs, _other_servos(urdf, legs)), *mass_repairs(urdf, legs)]
        self._apply(repairs)
        urdf = self._with_ranges(urdf)
        legs = [Chain.of(urdf, [urdf.joints[j.name] for j in x.joints], x.foot) for x in legs]
        turn_upright(urdf.xml, self._axes(urdf, legs, hints))
        urdf = Urdf(urdf.xml)
        size = self._stand(urdf, [Chain.of(urdf, leg.joints, leg.foot) for leg in legs])

        robot = self.robot()
        for fault in standing_faults(robot):
            raise InputError(
                f"found no pose to stand in: {fault}; if the legs or the way up were mistaken, "
                "give --feet or --up"
            )
        written = [self._own.joints[name] for name in robot.joint_names]
        is_weighed = not any(repair.fault.startswith(PLACEHOLDERS) for repair in repairs)
        servos = list(servo_repairs(robot, written, is_weighed))
        for entry in self.document["joints"].values():
            del entry["effort"], entry["velocity"]
        self._apply(servos)
        self._warn_of(repairs + servos)
        robot = self.robot()
        self.document["controller"] |= step_settings(robot, size)
        self.document["controller"]["mirror"] = mirror_pairs(robot, size)
        self.document["descriptor"] = {"levels": max(round(_CELLS ** (1 / len(legs))), 2)}

    def _with_shapes(self, feet: Sequence[str]) -> Urdf:
        """A copy of the URDF, which collides by its visuals if its body or a foot needs that.

        Its passive joints are fixed.
        """
        xml = self._copy()
        hold(xml, [joint.name for joint in passive_joints(self._own)])
        own = Urdf(copy.deepcopy(xml))
        collide_visuals(xml)
        visual = Urdf(xml)
        legs = find_legs(visual, feet)
        is_bare = [not len(_body_points(own, legs)) and len(_body_points(visual, legs))]
        for last in (leg.joints[-1] for leg in legs):
            is_bare += [not len(segment_points(own, last)) and len(segment_points(visual, last))]
        if not any(is_bare):
            return own
        warnings.warn(
            "the body or a foot has no collision shape, so visuals stand in", stacklevel=1
        )
        self.document["collide_visuals"] = True
        return visual

    def _warn_of_passive_joints(self, legs: list[Chain]) -> None:
        of_legs = links_of(self._own, legs)
        if names := [joint.name for joint in passive_joints(self._own) if joint.child in of_legs]:
            warnings.warn(
                f"took {', '.join(names)} for passive, as a sprung foot is, and held each at 0",
                stacklevel=1,
            )

    def _with_ranges(self, urdf: Urdf) -> Urdf:
        for joint in urdf.xml.findall("joint"):
            if ends := self.document["joints"].get(joint.get("name")):
                set_limits(joint, urdf, JointEntry(**ends))
        return Urdf(urdf.xml)

    def _axes(self, urdf: Urdf, legs: list[Chain], hints: Hints) -> Floats:
        poses = urdf.link_poses({})
        up = (
            find_up(legs, poses[legs[0].joints[0].parent][:3, :3]) if hints.up is None else hints.up
        )
        forward, is_guess = hints.forward, False
        if forward is None:
            heads = [poses[joint.child][:3, 3] for joint in _other_servos(urdf, legs)]
            forward, is_guess = find_forward(legs, up, np.mean(heads, axis=0) if heads else None)
        with naming("--forward"):
            directions = [significant(each.round(4), 4) for each in (forward, up)]
            axes = body_axes(*directions)
        if is_guess or not np.allclose(axes, np.eye(3)):
            self.document["forward"], self.document["up"] = directions
        is_odd = [hints.forward is None and forward[0] < 1, hints.up is None and up[2] < 1]
        if is_guess or any(is_odd):
            doubt = "; its shape does not settle the front, so give --forward if that is wrong"
            warnings.warn(
                f"took {axis_words(forward)} of {urdf.root} for forward, and {axis_words(up)} for "
                f"up{doubt if is_guess else ''}",
                stacklevel=1,
            )
        return axes

    def _stand(self, urdf: Urdf, legs: list[Chain]) -> float:
        """Put the feet and a standing pose into the document. Returns a leg's size in metres."""
        body = _body_points(urdf, legs)
        stance = Stance(legs, body[:, 2].min() if len(body) else legs[0].places[0, 2])
        poses = urdf.link_poses(_by_name(urdf, legs, stance.angles))
        for index, leg in enumerate(legs):
            down = -poses[leg.joints[-1].child][2, :3]
            foot = find_foot(urdf, leg.joints[-1], down) or leg.foot
            legs[index] = Chain.of(urdf, leg.joints, foot)

        entries = self.document["links"]
        masses = [entries.get(n, {}).get("mass", link.mass) for n, link in urdf.links.items()]
        centres = [[*entries.get(n, {}).get("centre", x.centre), 1] for n, x in urdf.links.items()]

        def centre_of(angles: list[Floats]) -> Floats:
            poses = urdf.link_poses(_by_name(urdf, legs, angles))
            places = [
                poses[name] @ centre for name, centre in zip(urdf.links, centres, strict=True)
            ]
            return np.average(places, axis=0, weights=masses)[:3]

        stance.settle(legs, centre_of)
        self._note_pose(urdf, legs, stance)
        return stance.size

    def _note_pose(self, urdf: Urdf, legs: list[Chain], stance: Stance) -> None:
        names, rows = zip(*leg_names(stance.feet).items(), strict=True)
        legs, angles = [legs[row] for row in rows], [stance.angles[row] for row in rows]
        self.document["feet"] = {n: _foot_entry(urdf, x) for n, x in zip(names, legs, strict=True)}
        # The servos and the steps depend on the pose, so ones stand in for them until it is there.
        servo, known = {"effort": 1, "velocity": 1}, self.document["joints"]
        self.document["joints"] = {
            name: {"neutral": _rounded(urdf, name, angle)} | known.get(name, {}) | servo
            for name, angle in _by_name(urdf, legs, angles).items()
        }
        for joint in _other_servos(urdf, legs):
            self.remarks["joints", joint.name] = ["no part of a leg, so it is held"]
        phases = dict(zip(names, phase_patterns(stance.feet[list(rows)])[0].tolist(), strict=True))
        sizes = dict.fromkeys(["period", "stride", "sidestep", "lift"], 1) | {"shift": [0, 0, 0]}
        self.document["controller"] = {"type": "stepping", **sizes, "reference": {"phases": phases}}


def refuse_stand_ins(faulty_visuals: Mapping[str, str], links: Iterable[str]) -> None:
    """The visuals of these links must stand in for collision shapes, so a fault is no blemish."""
    for name in links:
        if name in faulty_visuals:
            raise InputError(f"link {name} has no collision shape, and {faulty_visuals[name]}")


def _other_servos(urdf: Urdf, legs: Sequence[Chain]) -> list[Joint]:
    """The joints that can be held, and are no part of a leg."""
    of_legs = {joint.name for leg in legs for joint in leg.joints}
    others = [j for j in urdf.joints.values() if j.kind == "revolute" and j.name not in of_legs]
    return [joint for joint in others if joint.lower < joint.upper and not joint.mimics]


def _by_name(urdf: Urdf, legs: Sequence[Chain], angles: Sequence[Floats]) -> dict[str, float]:
    """The angles of the legs' joints, and then of the other servos, which rest."""
    names = [joint.name for leg in legs for joint in leg.joints]
    named = dict(zip(names, np.concatenate(angles).tolist(), strict=True))
    return named | {joint.name: resting_angle(joint) for joint in _other_servos(urdf, legs)}


def _rounded(urdf: Urdf, name: str, angle: float) -> float:
    """The angle with three decimals, unless that would put it past a limit."""
    joint, short = urdf.joints[name], round(angle, 3) + 0.0
    return short if joint.lower <= short <= joint.upper or joint.lower >= joint.upper else angle


def _body_points(urdf: Urdf, legs: list[Chain]) -> Floats:
    of_legs = links_of(urdf, legs)
    poses = urdf.link_poses({name: resting_angle(joint) for name, joint in urdf.joints.items()})
    body = (link for name, link in urdf.links.items() if name not in of_legs)
    return points_of((shape, poses[link.name]) for link in body for shape in link.shapes)


def _foot_entry(urdf: Urdf, leg: Chain) -> str | dict[str, Any]:
    link, centre, radius = leg.foot
    if link != link.strip():
        # A robot file drops a value's outer spaces, so another link of the segment carries it.
        poses = segment_poses(urdf, leg.joints[-1])
        if not (others := [name for name in poses if name == name.strip()]):
            raise InputError(f"take the outer spaces off the name of the link {link!r}")
        centre = transformed(np.linalg.solve(poses[others[0]], poses[link]), centre)
        link = others[0]
    spheres = [shape for shape in urdf.links[link].shapes if shape.kind == "sphere"]
    if spheres and np.array_equal(spheres[0].origin[:3, 3], centre):
        return link
    return {"link": link, "point": significant(centre.round(4), 4), "radius": round(radius, 4)}


def _path_from(file: Path, target: Path) -> str:
    """Relative if the two share a folder, since they will then be moved together.

    Otherwise a file of a ROS package goes by that package's name, which holds on any computer.
    """
    folder, target = file.parent.resolve(), target.resolve()
    is_near = len(Path(os.path.commonpath([folder, target])).parts) > 1
    if not is_near and (reference := package_reference(target, folder)):
        return reference
    return os.path.relpath(target, folder) if is_near else str(target)
