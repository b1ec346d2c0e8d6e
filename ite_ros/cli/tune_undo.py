"""Take back the last result, correction or import. The trial that it answered is open again."""

from __future__ import annotations

import argparse

from ite_ros.cli import options, tune
from ite_ros.experiments.study import Study
from ite_ros.experiments.study_journal import CORRECT, IMPORT

EXAMPLE = "ite tune undo study.yaml"


def configure(parser: argparse.ArgumentParser) -> None:
    tune.add_study(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    study = Study(arguments.study)
    study.journal.check_unclaimed()
    step = study.undo()
    what = {
        CORRECT: f"the correction of result {step.number}",
        IMPORT: f"the import of {len(step.results)} results",
    }.get(step.step, f"result {len(study.results) + 1}")
    is_open = f"; the open trial is {study.file.describe(study.asked)}" if study.asked else ""
    data = {"results": len(study.results), "parameters": study.asked}
    return options.Result(data, f"took back {what}{is_open}")
