"""Write a map's elites as CSV, with the column names of pyribs."""

from __future__ import annotations

import argparse

from ite_ros.cli import options
from ite_ros.maps import load_map
from ite_ros.maps.foreign.csv_maps import export_map

EXAMPLE = "ite map export maps/hexapod.npz --out hexapod.csv"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="FILE", help="a .npz map")
    parser.add_argument(
        "--out",
        type=options.output_file(".csv"),
        required=True,
        metavar="FILE.csv",
        help="to write",
    )


def run(arguments: argparse.Namespace) -> options.Result:
    behaviour_map = load_map(arguments.map)
    export_map(behaviour_map, arguments.out)
    data = {"out": str(arguments.out), "elites": len(behaviour_map)}
    return options.Result(data, f"wrote {len(behaviour_map):,} elites to {arguments.out}")
