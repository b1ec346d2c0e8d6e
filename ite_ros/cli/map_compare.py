"""Compare maps of one task: global performance, reliability, precision and coverage."""

from __future__ import annotations

import argparse

from ite_ros.cli.options import Result
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap, compare_maps, load_map
from ite_ros.maps.metrics import Comparison

EXAMPLE = "ite map compare maps/hexapod.npz my_map.npz"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="FILE", help="a .npz map")
    parser.add_argument("others", nargs="+", metavar="FILE", help="one or more others")


def run(arguments: argparse.Namespace) -> Result:
    files = [arguments.first, *arguments.others]
    maps = [load_map(file) for file in files]
    _check_alike(files, maps)
    rows = list(zip(files, compare_maps(maps), strict=True))
    width, headings = max(map(len, files)), [name.replace("_", " ") for name in Comparison._fields]
    lines = ["  ".join([" " * width, *headings])]
    for file, row in rows:
        cells = (f"{value:{len(name)}.3f}" for name, value in zip(headings, row, strict=True))
        lines.append("  ".join([file.ljust(width), *cells]))
    data = [{"file": file, **row._asdict()} for file, row in rows]
    return Result({"maps": data}, "\n".join(lines))


def _check_alike(files: list[str], maps: list[BehaviourMap]) -> None:
    for key in ("unit", "descriptor_names"):
        stated = [
            (f, m.metadata[key]) for f, m in zip(files, maps, strict=True) if m.metadata.get(key)
        ]
        for file, value in stated:
            if value != stated[0][1]:
                raise InputError(
                    f"{stated[0][0]} and {file} differ: {stated[0][1]} against {value}"
                )
