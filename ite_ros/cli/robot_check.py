"""Say what is wrong with a robot file, and what would mend it."""

from __future__ import annotations

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

from ite_ros.cli import options
from ite_ros.errors import InputError
from ite_ros.robots.fingerprints import fingerprints
from ite_ros.robots.setup.units import unit_fault
from ite_ros.simulation.commissioning.arm_diagnosis import diagnose_arm
from ite_ros.simulation.commissioning.diagnosis import diagnose
from ite_ros.simulation.setups import PYBULLET, world_kind
from ite_ros.tasks import Reaching, Task, Walking, load_task, require
from ite_ros.tasks.maps import load_map_for

EXAMPLE = "ite robot check a1.yaml --plot a1.png"
_PARTS = {
    "body": "its joints, masses or directions",
    "controller": "its pose or its steps",
    "workspace": "its tip, table, boxes or clearance",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", metavar="ROBOT.yaml", help="a robot file, or hexapod or arm")
    options.add_plot(parser, "draw the robot in its neutral pose")


def run(arguments: argparse.Namespace) -> options.Result:
    if arguments.robot.lower().endswith((".urdf", ".xacro")):
        raise InputError("this takes a robot file, which `ite robot init` makes from a URDF")
    with options.noting_warnings() as warned:
        task = load_task(arguments.robot)
        name, legs = task.robot.name, len(task.robot.legs)
        if arguments.plot:
            _draw(task, arguments.plot)
        problems, speed, engine, facts = list[str](), None, "fast", "PyBullet loads it"
        if isinstance(task, Walking) and (fault := unit_fault(task.robot.urdf)):
            # A walk would only add the symptoms.
            problems = [f"{task.robot.file.urdf}: {fault}"]
            facts = "not tried, since its URDF must be mended first"
        elif isinstance(task, Walking):
            print(f"trying {name} in PyBullet and in the fast model", file=sys.stderr)
            problems, doubts, speed, fits = diagnose(task)
            engine = "fast" if fits else PYBULLET
            facts = f"{legs} legs, and its reference gait makes {speed:.3f} m/s in PyBullet"
            for doubt in doubts:
                warnings.warn(doubt, stacklevel=1)
        elif isinstance(task, Reaching) and not task.robot.is_planar:
            problems = diagnose_arm(task.robot)
            facts = f"an arm of {len(task.robot.joints)} joints, whose tip is {task.robot.file.tip}"
        else:
            world_kind(task)(task.robot).close()
        map_path = _checked_map(task, problems)
    data = {"legs": legs, "engine": engine, "reference_speed": speed, "map": map_path}
    lines = [f"{name}: {facts}", *(f"problem: {problem}" for problem in problems)]
    if not problems:
        lines.append("no problem found" + (", but see the warnings" if warned else ""))
    data |= {"problems": problems, "warnings": warned}
    return options.Result(data, "\n".join(lines), has_failed=bool(problems))


def _draw(task: Task, path: Path) -> None:
    from ite_ros.reporting.arm_picture import draw_arm
    from ite_ros.reporting.robot_picture import draw_robot

    if isinstance(task, Reaching):
        draw_arm(task.robot, path)
    else:
        draw_robot(require(task, Walking).robot, path)


def _checked_map(task: Task, problems: list[str]) -> str | None:
    """The path of the robot's map, if that fits. A map that does not is added to `problems`."""
    robot = task.robot
    path = robot.path.parent / (robot.file.map or robot.path.with_suffix(".npz").name)
    # Not over a map with another name, which may be another robot file's.
    out = robot.path.with_suffix(".npz")
    build = f"`ite map build --robot {robot.path} --evaluations 2e5 --out {out}` makes one"
    if not robot.file.map or path != out:
        build += ", which you then name under 'map'"
    if not robot.file.map or not path.exists():
        warnings.warn(f"it has no map yet; {build}", stacklevel=1)
        return None
    try:
        made_for: Any = load_map_for(task, path, override=None).metadata.get("robot")
    except InputError as error:
        problems.append(f"{error}; {build}")
        return None
    parts = fingerprints(robot).items() if isinstance(made_for, dict) else ()
    if changed := [_PARTS[part] for part, value in parts if made_for.get(part) != value]:
        problems.append(f"it needs a new map, since {' and '.join(changed)} changed; {build}")
        return None
    return str(path)
