"""The kinds of damage, and the text that names them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ite_ros.errors import InputError, unknown_name
from ite_ros.io.files import naming
from ite_ros.robots import Robot
from ite_ros.robots.leg_names import leg_in_words
from ite_ros.robots.walker import Walker
from ite_ros.simulation.damage.urdf import check_takes_effect

FORMS = {
    "remove": "remove:LEG",
    "shorten": "shorten:LEG:FRACTION",
    "unpower": "unpower:LEG_OR_JOINT",
    "weak": "weak:LEG_OR_JOINT:SHARE",
    "stuck": "stuck:JOINT:RADIANS",
    "offset": "offset:JOINT:RADIANS",
    "payload": "payload:KG",
    "slope": "slope:DEGREES",
    "friction": "friction:MU",
}
_WORDS = {
    "remove": "{part} is gone",
    "shorten": "{part} has lost {amount:.0%} of its last segment",
    "unpower": "{part} has no power",
    "weak": "{part} has {amount:.0%} of its strength",
    "stuck": "{part} is stuck at {degrees:.0f} degrees",
    "offset": "{part} is off by {degrees:.0f} degrees",
    "payload": "it carries {amount:g} kg",
    "slope": "the ground slopes by {amount:g} degrees",
    "friction": "the ground's friction is {amount:g}",
}
_RANGES = {
    "FRACTION": (0.01, 0.99),
    "SHARE": (0.0, 1.0),
    "KG": (0.001, 1000.0),
    "RADIANS": (-math.pi, math.pi),
    "DEGREES": (-60.0, 60.0),
    "MU": (0.0, 10.0),
}


@dataclass(frozen=True)
class Damage:
    """One damage: a kind from FORMS, the leg or joint that it affects, and its amount."""

    kind: str
    part: str = ""
    amount: float = 0.0

    def __str__(self) -> str:
        roles = FORMS[self.kind].split(":")[1:]
        return ":".join(
            [self.kind, *(f"{self.amount:g}" if r in _RANGES else self.part for r in roles)]
        )

    def in_words(self, robot: Robot) -> str:
        """Such as "the right middle leg (rm) is gone"."""
        part = (
            leg_in_words(self.part) if self.part in robot.joints_of_legs else f"joint {self.part}"
        )
        words = _WORDS[self.kind]
        return words.format(part=part, amount=self.amount, degrees=math.degrees(self.amount))


def parse_damage(spec: str, robot: Robot) -> Damage:
    """Read text such as "remove:rf" or "stuck:lm_femur:0.5"."""
    with naming(f"damage {spec!r}"):
        kind, *words = spec.split(":")
        kind = kind.strip().lower()
        if kind not in FORMS:
            raise unknown_name("kind", kind, FORMS)
        roles = FORMS[kind].split(":")[1:]
        words = _with_whole_name(words, roles, robot)
        if len(words) != len(roles):
            raise InputError(f"write it as {FORMS[kind]}")
        if "LEG" in roles and not robot.legs:
            raise InputError(f"{robot.name} has no legs")
        if kind == "payload" and not robot.legs:
            raise InputError(f"a payload rides on a walker's body, and {robot.name} has none")
        part, amount = "", 0.0
        for role, word in zip(roles, words, strict=True):
            if role in _RANGES:
                amount = _parse_amount(role, word)
            else:
                part = _parse_part(role, word, robot)
        if kind == "stuck":
            joint = robot.urdf.joints[part]
            if not joint.lower <= amount <= joint.upper:
                raise InputError(f"{part} turns from {joint.lower:g} to {joint.upper:g} radians")
        damage = Damage(kind, part, amount)
        if isinstance(robot, Walker):
            check_takes_effect(robot, damage)
        return damage


def demo_damage(robot: Robot) -> str:
    """The damage of the demos: the second leg is lost, or a middle joint jams at 45 degrees.

    In 3-D that joint slips instead, since a jam often leaves the target out of reach.
    """
    if legs := list(robot.joints_of_legs):
        return f"remove:{legs[1 % len(legs)]}"
    joint = robot.joints[(len(robot.joints) - 1) // 2]
    if robot.moves_straight:
        return f"offset:{joint.name}:-0.3"
    return f"stuck:{joint.name}:{min(0.785, joint.upper):g}"


def _with_whole_name(words: list[str], roles: list[str], robot: Robot) -> list[str]:
    """The words between a damage's colons, but with a name such as Revolute:1 as one word."""
    names = _names(roles[0], robot)
    if any(":" in name for name in names):
        whole = ":".join(words)
        if len(roles) == 1 and words:
            return [whole]
        name, _, amount = whole.rpartition(":")
        # The amount may have been forgotten.
        if _match(whole, names) and not _match(name, names):
            return [whole]
        words = [name, amount] if name else words
    return words


def _parse_amount(role: str, word: str) -> float:
    low, high = _RANGES[role]
    try:
        amount = float(word)
    except ValueError:
        amount = math.nan
    if not low <= amount <= high:
        raise InputError(
            f"{role} must be a number from {low:.3g} to {round(high, 2):g}, not {word.strip()!r}"
        )
    return amount


def _parse_part(role: str, word: str, robot: Robot) -> str:
    names = _names(role, robot)
    if name := _match(word, names):
        return name
    raise unknown_name(role.lower().replace("_", " "), word.strip(), names)


def _names(role: str, robot: Robot) -> list[str]:
    legs = list(robot.joints_of_legs) if "LEG" in role else []
    return legs + (robot.joint_names if "JOINT" in role else [])


def _match(word: str, names: list[str]) -> str | None:
    """The name that is the word; or else the one that differs in its capitals and outer spaces."""
    alike = (name for name in names if name.strip().lower() == word.strip().lower())
    return next((name for name in (word, word.strip(), *alike) if name in names), None)
