"""Say what to build or set next. The answer stays the same until its result is told."""

from __future__ import annotations

import argparse

from ite_ros.cli import options, tune
from ite_ros.experiments.study import Study
from ite_ros.experiments.study_file import CONTROL, MORPHOLOGY

EXAMPLE = "ite tune ask study.yaml"


def configure(parser: argparse.ArgumentParser) -> None:
    tune.add_study(parser)
    options.add_seed(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    study = Study(arguments.study)
    design, file, number = study.ask(arguments.seed), study.file, len(study.results) + 1
    data = {"parameters": design, "number": number, "rebuild": False, "spent": sum(study.costs())}
    if not design:
        ending = "the study is over; `ite tune show` gives the best, and a higher budget goes on"
        return options.Result(data, f"{tune.describe_cost(study)}: {ending}")
    morphology = study.morphology_of(design)
    data["rebuild"] = bool(morphology) and morphology != study.built
    lines = [f"trial {number}; {tune.describe_cost(study)}"]
    for verb, kind in (("build" if data["rebuild"] else "keep", MORPHOLOGY), ("set", CONTROL)):
        if names := file.names(kind):
            lines.append(f"  {verb} {file.describe({name: design[name] for name in names})}")
    lines.append(f"then: ite tune tell {arguments.study}{' VALUE' * min(file.repeats, 10)}")
    return options.Result(data, "\n".join(lines))
