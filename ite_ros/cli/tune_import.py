"""Add earlier results from a CSV file, with a column for each parameter and for the measurement."""

from __future__ import annotations

import argparse
from pathlib import Path

from ite_ros.cli import options, tune
from ite_ros.experiments.result_table import read_results
from ite_ros.experiments.study import Study

EXAMPLE = "ite tune import study.yaml results.csv"


def configure(parser: argparse.ArgumentParser) -> None:
    tune.add_study(parser)
    parser.add_argument("table", type=Path, metavar="FILE.csv", help="one result a row")
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME",
        help="a column of measurements, where that is not clear; may be repeated",
    )


def run(arguments: argparse.Namespace) -> options.Result:
    study = Study(arguments.study)
    results = read_results(arguments.table, study, arguments.column)
    added = study.add_earlier(results)
    known = f"; {len(results) - added} were there already" if added < len(results) else ""
    data = {"imported": added, "results": len(study.results)}
    return options.Result(data, f"imported {added} results{known}")
