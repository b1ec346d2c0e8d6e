"""Convert a hexapod map published with Cully et al. (2015)."""

from __future__ import annotations

import argparse
from pathlib import Path

from ite_ros.cli import options
from ite_ros.cli.map_info import summarise
from ite_ros.files import naming
from ite_ros.maps import save_map
from ite_ros.maps.importers import FORMATS, import_map
from ite_ros.robots import load_robot
from ite_ros.robots.robot_maps import label_map

EXAMPLE = "ite map import archive0.dat --robot hexapod --out published.npz"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a text map, one elite a line")
    options.add_robot(parser)
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=FORMATS,
        default="auto",
        help="nature: 6 duty factors, metres walked in 5 s, 36 parameters (default: auto)",
    )
    options.add_map_output(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    robot = load_robot(arguments.robot) if arguments.robot else None
    behaviour_map = import_map(arguments.file, arguments.format)
    if robot:
        with naming(arguments.file):
            behaviour_map = label_map(behaviour_map, robot)
    save_map(behaviour_map, arguments.out)
    data, text = summarise(behaviour_map)
    return options.Result(data, f"{arguments.out}: {text}")
