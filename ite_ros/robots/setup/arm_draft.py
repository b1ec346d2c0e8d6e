"""An arm's robot file in the making."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError, unknown_name
from ite_ros.io.schema import parse_settings
from ite_ros.robots.amendments import amended, collide_visuals
from ite_ros.robots.arm import Arm, check_serial
from ite_ros.robots.arm_chain import ArmChain
from ite_ros.robots.arm_clearance import clearance_of
from ite_ros.robots.feet import Ball
from ite_ros.robots.robot_file import ArmFile
from ite_ros.robots.setup.arm_neutral import SLIP, find_neutral, slipped_margins
from ite_ros.robots.setup.arm_tip import find_tip
from ite_ros.robots.setup.chains import Chain, resting_angle
from ite_ros.robots.setup.draft import DraftFile, Hints, refuse_stand_ins
from ite_ros.robots.setup.soundness import (
    MOST_EFFORT,
    SOUND_EFFORT,
    Repair,
    mass_repairs,
    range_repairs,
    significant,
)
from ite_ros.robots.setup.units import SIZE_OF_REACH, with_sound_units
from ite_ros.robots.shapes import points_of
from ite_ros.robots.urdf import Joint, Urdf

# The most rad/s of a joint, and m/s at which one joint moves the tip.
_JOINT_SPEED, _TIP_SPEED = 1.5, 1.5
# Rad/s below which a URDF's speed is a placeholder.
_LEAST_SPEED = 0.1
# Shares of the arm's reach: the room that it keeps, the width of a cell, and M-BOA's length scale.
_CLEARANCE, _CELL, _RHO = 0.01, 1 / 16, 0.16
# Metres within which a target is reached.
_TOLERANCE = 0.01
_SAMPLES = 10_000
# The share of the reach by which shapes may go on beyond a tip that was guessed.
_HIDDEN = 0.1


class ArmDraft(DraftFile):
    """The robot file of a serial arm, for targets in 3-D."""

    def robot(self) -> Arm:
        """The robot as the document has it now."""
        file = parse_settings(ArmFile, self.document)
        return Arm(self.path, file, amended(self._own, file))

    def _work_out(self, hints: Hints) -> None:
        tip = hints.tip or find_tip(self._own)
        if tip not in self._own.links:
            raise unknown_name("URDF link", tip, self._own.links)
        joints = [joint for joint in self._own.chain(tip) if joint.kind != "fixed"]
        check_serial(joints, tip)
        chain = Chain.of(self._own, joints, Ball(tip, np.zeros(3), 0.0))
        size = SIZE_OF_REACH * chain.length
        self._own, faulty_visuals = with_sound_units(self._own, size)
        shaped = self._with_shapes(joints, faulty_visuals)
        repairs = [*range_repairs([chain], []), *mass_repairs(shaped, [chain], size)]
        if not hints.tip:
            _warn_of_hidden_tip(shaped, joints[-1], tip, chain.length)
        self.document["joints"] = {joint.name: {} for joint in joints}
        self._apply(repairs)
        self._sketch(shaped, joints, tip, chain.length)
        arm = self._with_neutral_pose()
        poses = np.random.default_rng(0).uniform(*arm.one_turn, (_SAMPLES, len(joints)))
        repairs += self._set_servos(arm, joints, poses)
        self._set_targets(arm, poses, chain.length)
        # A bare frame, as a tip often is, needs no mass.
        frames = {n for n, x in shaped.links.items() if not x.shapes and not x.visuals}
        frames -= {joint.child for joint in joints}
        self._warn_of([x for x in repairs if x.section != "links" or x.name not in frames])

    def _with_shapes(self, joints: list[Joint], faulty_visuals: dict[str, str]) -> Urdf:
        """The URDF, which collides by its visuals if a segment needs that."""

        def bare(urdf: Urdf) -> list[str]:
            tops = [urdf.root, *(joint.child for joint in joints)]
            parts = {top: [urdf.links[name] for name in urdf.rigid_part(top)] for top in tops}
            return [top for top, links in parts.items() if not any(x.shapes for x in links)]

        visual = self._copy()
        collide_visuals(visual)
        lacking, shaped = bare(self._own), Urdf(visual)
        refuse_stand_ins(faulty_visuals, [n for x in lacking for n in self._own.rigid_part(x)])
        if still := bare(shaped):
            warnings.warn(
                f"the URDF has no shape for {', '.join(still)}, so ite_ros takes each for a thin "
                "rod; add collision shapes, or raise 'clearance' to half their thickness",
                stacklevel=1,
            )
        if still == lacking:
            return self._own
        warnings.warn("a link has no collision shape, so visuals stand in", stacklevel=1)
        self.document["collide_visuals"] = True
        return shaped

    def _sketch(self, urdf: Urdf, joints: list[Joint], tip: str, reach: float) -> None:
        """Make the document a valid one. Ones stand in for what depends on the neutral pose."""
        for joint in joints:
            entry = self.document["joints"][joint.name]
            rest = (entry["lower"] + entry["upper"]) / 2 if entry else resting_angle(joint)
            stand_ins = {"neutral": rest, "gain": 1, "velocity": 1, "effort": 1}
            self.document["joints"][joint.name] = stand_ins | entry
        poses, base = urdf.link_poses({}), urdf.rigid_part(urdf.root)
        points = points_of((s, poses[name]) for name in base for s in urdf.links[name].shapes)
        table = points[:, 2].min() if len(points) else poses[joints[0].parent][2, 3]
        self.document |= {
            "tip": tip,
            "work_area": {"cells": [1, 1, 1], "lower": [0, 0, 0], "upper": [1, 1, 1]},
            "table": round(float(table), 3) + 0.0,
            "clearance": significant(_CLEARANCE * reach, 1),
        }

    def _with_neutral_pose(self) -> Arm:
        """Put the neutral pose and the gains into the document. The arm has only its shapes."""
        arm = self.robot()
        neutral = find_neutral(arm)
        if clearance_of(arm).margins(neutral[None])[0] < 0:
            self.document["table"] = "none"
            neutral = find_neutral(arm := self.robot())
            if clearance_of(arm).margins(neutral[None])[0] < 0:
                raise InputError("found no pose in which the arm is clear of itself")
            warnings.warn(
                f"found no pose above the base's lowest point, so {self.path.name} has no table; "
                "if there is one, give the z of its top under 'table'",
                stacklevel=1,
            )
        elif len(arm.grounded_segments) == 1:
            warnings.warn(
                f"{arm.joint_names[0]} does not turn about z; took z of {arm.urdf.root} for up "
                "all the same, so check the table in the picture",
                stacklevel=1,
            )
        if slipped_margins(arm, neutral[None])[0] < -arm.file.clearance:
            warnings.warn(
                f"found no neutral pose that stays clear with any joint off by {SLIP:g} rad",
                stacklevel=1,
            )
        below, above = neutral - arm.lower, arm.upper - neutral
        # Half a turn each way reaches every angle.
        gains = np.where(np.minimum(below, above) >= math.pi, math.pi, np.maximum(below, above))
        gains = np.ceil(100 * np.minimum(gains, math.tau) - 1e-9) / 100
        for entry, angle, gain in zip(self._entries, neutral, gains, strict=True):
            entry |= {"neutral": float(angle) + 0.0, "gain": float(gain)}
        self.document["example_target"] = ArmChain(arm).at(neutral).tip.tolist()
        return arm

    @property
    def _entries(self) -> list[dict[str, float]]:
        return list(self.document["joints"].values())

    def _set_servos(self, arm: Arm, joints: list[Joint], poses: Floats) -> list[Repair]:
        """Set the speeds and the trial's duration. Returns the repairs of the efforts."""
        chain = ArmChain(arm)
        fastest = significant(min(_JOINT_SPEED, _TIP_SPEED / chain.reach), 2)
        for entry, joint in zip(self._entries, joints, strict=True):
            is_slower = _LEAST_SPEED <= joint.velocity < fastest
            entry["velocity"] = joint.velocity if is_slower else fastest
            del entry["effort"]
        seconds = max(entry["gain"] / entry["velocity"] for entry in self._entries)
        self.document["duration"] = min(math.ceil(seconds + 1), 60)
        torques = abs(chain.loads(chain.at(poses)) * chain.efforts).max(axis=0)
        # On an arm that turns in a level plane, gravity loads no joint.
        moving = sum(arm.urdf.links[name].mass for name in chain.segment_of)
        repairs = list(_effort_repairs(joints, torques, max(torques.max(), moving * chain.reach)))
        self._apply(repairs)
        return repairs

    def _set_targets(self, arm: Arm, poses: Floats, reach: float) -> None:
        """Set the map's cells, a target to try, and the settings of the map and the search."""
        tips, cell = ArmChain(arm).at(poses).tip, significant(_CELL * reach, 2)
        lower = np.floor(tips.min(axis=0) / cell - 0.5) * cell
        if arm.table is not None:
            lower[2] = max(lower[2], arm.table)
        cells = np.ceil((tips.max(axis=0) - lower) / cell + 0.5).astype(int)
        ends = {"lower": significant(lower, 4), "upper": significant(lower + cells * cell, 4)}
        # In front of the neutral pose, a little to its left, and low.
        base = arm.link_poses()[arm.joints[0].child][:3, 3]
        x, y, _ = self.document["example_target"] - base
        angle = 0.4 + (math.atan2(y, x) if math.hypot(x, y) > 0.1 * reach else 0)
        wanted = base + 0.5 * reach * np.array([math.cos(angle), math.sin(angle), 0.1])
        if arm.table is not None:
            wanted[2] = max(wanted[2], arm.table + 0.2 * reach)
        misses = np.linalg.norm(tips - wanted, axis=1)
        misses[clearance_of(arm).margins(poses) < 0] += reach
        self.document |= {
            "work_area": {"cells": cells.tolist(), **ends},
            "example_target": significant(tips[misses.argmin()].round(2)),
            "variation": {"type": "polynomial", "rate": round(2 / len(poses.T), 2), "eta": 10},
            "adaptation": {
                "good_enough": -_TOLERANCE,
                "max_trials": 31,
                "rho": significant(_RHO * reach, 2),
                "noise_variance": 0.03,
                "kappa": 0.3,
            },
        }


def _warn_of_hidden_tip(urdf: Urdf, last: Joint, tip: str, reach: float) -> None:
    poses = urdf.link_poses({})
    hand = points_of((s, poses[n]) for n in urdf.subtree(last.child) for s in urdf.links[n].shapes)
    beyond = np.linalg.norm(hand - poses[tip][:3, 3], axis=1).max(initial=0.0)
    if beyond > np.linalg.norm((poses[tip] - poses[last.child])[:3, 3]) + _HIDDEN * reach:
        warnings.warn(
            f"took the origin of {tip} for the tip, but the arm goes on for {beyond:.2g} m; add a "
            "link to the URDF at the point that must reach the target, and name it with --tip",
            stacklevel=1,
        )


def _effort_repairs(joints: list[Joint], torques: Floats, needed: float) -> Iterator[Repair]:
    """`torques` (J,) are the most N m that gravity puts on each joint; `needed` is typical."""
    sound = {"effort": significant(SOUND_EFFORT * needed, 2)}
    for joint, torque in zip(joints, torques, strict=True):
        found = f"{joint.effort:g} N m"
        if joint.effort <= 0:
            yield Repair("joints", joint.name, sound, "no effort", found)
        elif joint.effort < torque:
            yield Repair("joints", joint.name, sound, "too little effort to hold the arm", found)
        elif joint.effort > MOST_EFFORT * needed:
            yield Repair("joints", joint.name, sound, "an absurd effort", found)
