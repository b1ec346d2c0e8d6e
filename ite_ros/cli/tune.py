"""What the `ite tune` commands share: the study, and its designs and results in words."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from ite_ros.experiments.study import Study


def add_study(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="STUDY.yaml", help="the study's file")


def describe_result(study: Study, number: int) -> str:
    result = study.results[number - 1]
    outcome = "failed" if result.mean is None else f"{result.mean:.5g} {study.file.unit}".strip()
    note = f" ({' '.join(result.note.split())})" if result.note else ""
    return f"result {number}: {outcome} at {study.file.describe(result.parameters)}{note}"


def result_data(study: Study, number: int) -> dict[str, Any]:
    result = study.results[number - 1]
    return {"number": number, **result._asdict(), "measured": result.mean}


def describe_cost(study: Study) -> str:
    budget = f" of {study.file.budget:g}" if study.file.budget else ""
    return f"{sum(study.costs()):g}{budget} minutes spent"
