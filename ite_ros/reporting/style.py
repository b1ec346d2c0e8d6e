"""Colours and type that all pictures share."""

from __future__ import annotations

import functools
from pathlib import Path

import matplotlib
from PIL import ImageFont

COLOUR_MAP = "viridis"
EMPTY_CELL = (238, 238, 238)
INK = "#22252b"
TRIAL_COLOUR = "#e4572e"


@functools.cache
def font(size: int) -> ImageFont.FreeTypeFont:
    """The font that comes with matplotlib, so that every machine draws the same."""
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    return ImageFont.truetype(str(path), size)


def plain(text: str) -> str:
    """The text with its $ signs escaped, so that matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")
