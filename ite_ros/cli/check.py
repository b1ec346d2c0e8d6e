"""Listen to a running robot, move nothing, and say whether ite_ros can work on it."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from ite_ros.checking.check import Request, check_robot
from ite_ros.cli import options
from ite_ros.errors import InputError
from ite_ros.estimation.mounts import parse_imu_mount
from ite_ros.simulation.belief.speed import slowness
from ite_ros.tasks import load_task

EXAMPLE = "ite check --robot my_robot.yaml --seconds 15"
_SHORTEST, _USUAL, _LONGEST = 1, 10, 120


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_robot(parser, default="")
    parser.add_argument(
        "--seconds",
        type=options.positive_number,
        default=_USUAL,
        metavar="S",
        help=f"how long to listen, from {_SHORTEST} to {_LONGEST} (default: {_USUAL})",
    )
    parser.add_argument("--namespace", default="", metavar="NS", help="hear only the robot in it")
    parser.add_argument(
        "--imu-mount",
        default="",
        metavar='"ROLL PITCH YAW"',
        help="as the launch argument imu_mount (default: by the URDF or TF)",
    )


def run(arguments: argparse.Namespace) -> options.Result:
    if not _SHORTEST <= arguments.seconds <= _LONGEST:
        raise InputError(f"--seconds must be from {_SHORTEST} to {_LONGEST}")
    robot, namespace = arguments.robot, options.ros_namespace(arguments.namespace)
    task = load_task(robot or "hexapod")
    if robot and Path(robot).expanduser().is_file():
        robot = str(Path(robot).expanduser().resolve())
    request = Request(robot, namespace, parse_imu_mount(arguments.imu_mount))
    try:
        from ite_ros.nodes.common.listener import listen
    except ImportError as error:
        raise InputError(
            f"`ite check` needs ROS 2, so source its setup.bash first ({error})"
        ) from None
    _say(f"listening for {arguments.seconds:g} s; walk the robot by your own gait, if it has one")
    hearing = listen(arguments.seconds, namespace)
    report = check_robot(task, hearing, request, slowness(), _say)
    return options.Result(report.to_json(), report.to_text(), has_failed=not report.can_work)


def _say(words: str) -> None:
    print(words, file=sys.stderr)
