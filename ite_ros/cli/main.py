"""The entry point: choosing a subcommand, printing its result and reporting errors."""

from __future__ import annotations

import argparse
import io
import json
import re
import sys
import warnings
from collections.abc import Sequence
from types import ModuleType
from typing import Any, NoReturn

from ite_ros.cli import (
    adapt,
    camera_calibrate,
    check,
    demo,
    drive,
    map_build,
    map_check,
    map_compare,
    map_export,
    map_import,
    map_info,
    map_plot,
    map_replay,
    replay,
    robot_check,
    robot_compile,
    robot_init,
    servos_calibrate,
    servos_emulate,
    servos_scan,
    tune_ask,
    tune_import,
    tune_show,
    tune_tell,
    tune_undo,
)
from ite_ros.errors import InputError, show_warning
from ite_ros.start import INTERRUPTED

BAD_INPUT = 2


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any):
        # An abbreviated flag would stop working as soon as a second one began the same way.
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **options)
        # Before Python 3.14, argparse takes -1e-3 for a flag. It always takes -y for one.
        self._negative_number_matcher = re.compile(r"-([.,]?\d|[xyzXYZ]$)")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def build_parser() -> argparse.ArgumentParser:
    """The parser of every subcommand."""
    parser = _Parser(
        prog="ite",
        description="Damage recovery by Intelligent Trial and Error.",
        epilog="example:\n  ite demo --video recovery.gif",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _add_command(commands, "demo", demo)
    _add_command(commands, "adapt", adapt)
    _add_command(commands, "drive", drive)
    _add_command(commands, "check", check)
    _add_command(commands, "replay", replay)
    robot = _add_group(
        commands, "robot", "Set up a legged robot or an arm from its URDF.", robot_init
    )
    _add_command(robot, "init", robot_init)
    _add_command(robot, "check", robot_check)
    _add_command(robot, "compile", robot_compile)
    maps = _add_group(commands, "map", "Build, import and inspect behaviour maps.", map_info)
    _add_command(maps, "build", map_build)
    _add_command(maps, "import", map_import)
    _add_command(maps, "replay", map_replay)
    _add_command(maps, "export", map_export)
    _add_command(maps, "compare", map_compare)
    _add_command(maps, "info", map_info)
    _add_command(maps, "check", map_check)
    _add_command(maps, "plot", map_plot)
    tune = _add_group(commands, "tune", "Optimise a design at the bench.", tune_ask)
    _add_command(tune, "ask", tune_ask)
    _add_command(tune, "tell", tune_tell)
    _add_command(tune, "undo", tune_undo)
    _add_command(tune, "import", tune_import)
    _add_command(tune, "show", tune_show)
    camera = _add_group(
        commands, "camera", "Set up the camera that watches an arm.", camera_calibrate
    )
    _add_command(camera, "calibrate", camera_calibrate)
    servos = _add_group(commands, "servos", "Find, calibrate and emulate servos.", servos_scan)
    _add_command(servos, "scan", servos_scan)
    _add_command(servos, "calibrate", servos_calibrate)
    _add_command(servos, "emulate", servos_emulate)
    return parser


def _add_group(commands: Any, name: str, summary: str, typical: ModuleType) -> Any:
    parser = commands.add_parser(
        name, help=summary, description=summary, epilog=f"example:\n  {typical.EXAMPLE}"
    )
    return parser.add_subparsers(required=True, metavar="COMMAND")


def _add_command(commands: Any, name: str, module: ModuleType) -> None:
    parser = commands.add_parser(
        name,
        help=module.__doc__,
        description=module.__doc__,
        epilog=f"example:\n  {module.EXAMPLE}",
    )
    module.configure(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object on stdout")
    parser.set_defaults(run=module.run)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = build_parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            result = arguments.run(arguments)
    except InputError as error:
        print("error:", *str(error).splitlines(), file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt as interruption:
        print("\ninterrupted", *interruption.args, sep="; ", file=sys.stderr)
        return INTERRUPTED
    print(json.dumps(result.data) if arguments.json else result.text)
    return BAD_INPUT if result.has_failed else 0
