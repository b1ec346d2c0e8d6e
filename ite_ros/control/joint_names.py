"""Recognising a robot's joints under the names that a driver or a user gives them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence


def split_names(text: str, joints: Collection[str]) -> list[str]:
    """The names in a list between commas or spaces, though those of `joints` may contain both.

    The longest joint that fits is taken. Any other name runs to the next comma, or in a list
    without commas to the next space.
    """
    known = [rf"{re.escape(name)}(?![^\s,])" for name in sorted(joints, key=len, reverse=True)]
    other = r"[^\s,]+(?:\s+[^\s,]+)*" if "," in text else r"\S+"
    return re.findall("|".join([*known, other]), text)


def describe_affix(missing: Sequence[str], others: Collection[str]) -> str:
    """In words, the prefix or suffix with which all the `missing` names are among the `others`.

    It is empty if there is none.
    """
    prefixes = Counter(o.removesuffix(n) for n in missing for o in others if o.endswith(n))
    suffixes = Counter(o.removeprefix(n) for n in missing for o in others if o.startswith(n))
    for kind, affixes in (("prefix", prefixes), ("suffix", suffixes)):
        if whole := sorted(affix for affix, count in affixes.items() if count == len(missing)):
            example = whole[0] + missing[0] if kind == "prefix" else missing[0] + whole[0]
            return f"the {kind} '{whole[0]}', such as {example} for {missing[0]}"
    return ""
