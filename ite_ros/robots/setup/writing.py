"""A draft as the text of a robot file, with comments."""

from __future__ import annotations

from typing import Any

import yaml

from ite_ros.robots.setup.draft import DraftFile

_HEADER = "# Written by `ite robot init`. After an edit, run `ite robot check` on it."
# The keys in their order. One with a comment begins a paragraph.
_KEYS = {
    "format_version": "",
    "name": "",
    "urdf": "",
    "xacro_arguments": "",
    "map": "",
    "tip": "The link whose origin must reach the target, and is seen.",
    "forward": "The robot's own directions, in the frame of the URDF's root link.",
    "up": "",
    "collide_visuals": "A link with no collision shape collides by its visual ones.",
    "feet": "Each leg's name, as --damage calls it, and its foot: a link with a sphere, or a ball.",
    "joints": "The neutral pose in radians. Other values replace the URDF's, which follow the #.",
    "links": "Guesses in kg, metres and kg m^2, in place of the URDF's values after the #.",
    "controller": "Seconds, and the most metres of a foot's step and of a shift of its place.",
    "descriptor": "The map has so many cells for the share of time that each foot is down.",
    "performance": "M/s: a recovery seeks no more than enough, and an implausible trial scores 0.",
    "work_area": "The map's cells, in metres along x, y and z of the URDF's root link.",
    "example_target": "",
    "table": "Metres: the z of the table's top, or none, and the room to keep.\n"
    "# For an obstacle, add keep_out: {NAME: {lower: [X, Y, Z], upper: [X, Y, Z]}} and a new map.",
    "clearance": "",
    "duration": "Seconds that a trial may take.",
    "variation": "How the map is bred and searched.",
    "selection": "",
    "adaptation": "",
}
_BLOCKS = ("feet", "joints", "links", "controller")


def robot_file_text(draft: DraftFile) -> str:
    lines = [_HEADER]
    for key, comment in _KEYS.items():
        if (value := draft.document.get(key)) in (None, "", {}, []):
            continue
        lines += ["", f"# {comment}"] if comment else []
        if key not in _BLOCKS:
            lines.append(one_line(key, value))
            continue
        lines.append(f"{key}:")
        for name, entry in value.items():
            remark = "; ".join(draft.remarks.get((key, name), []))
            if entry != {}:
                lines.append(f"  {one_line(name, entry)}{f'  # {remark}' if remark else ''}")
    return "\n".join(lines) + "\n"


def one_line(key: str, value: Any) -> str:
    """An entry in YAML. The library quotes names such as `8` and `on`."""
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 10**6}
    text = yaml.dump({key: value}, Dumper=_Dumper, default_flow_style=True, **options)
    return text.strip()[1:-1]


class _Dumper(yaml.SafeDumper):
    """Keeps any name on one line, and as it is."""

    def check_simple_key(self) -> bool:
        # PyYAML would put a name of 128 characters after a question mark.
        return True

    def write_double_quoted(self, text: str, split: bool = True) -> None:
        # Only an escape keeps a no-break space, which the reader takes for a space.
        self.allow_unicode = False
        super().write_double_quoted(text, split)
        self.allow_unicode = True

    def choose_scalar_style(self) -> str:
        assert isinstance(self.event, yaml.ScalarEvent)
        return super().choose_scalar_style() if self.event.value.isprintable() else '"'
