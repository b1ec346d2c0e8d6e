"""Find the servos on a bus, and print a servo file to start from."""

from __future__ import annotations

import argparse
import json
import statistics

from ite_ros.cli.options import Result, whole_number
from ite_ros.hardware.bus import HIGHEST_ID
from ite_ros.hardware.scan import BAUD_RATES, Found, Scanner
from ite_ros.hardware.wiring import BAUD_RANGE, FORMAT_VERSION

EXAMPLE = "ite servos scan --port /dev/ttyUSB0"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", required=True, metavar="DEVICE", help="the serial adapter")
    parser.add_argument(
        "--baud",
        type=whole_number(*BAUD_RANGE),
        action="append",
        metavar="RATE",
        help="try only this rate; may be repeated (default: all, which can take two minutes)",
    )
    add_max_id(parser)


def add_max_id(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-id",
        type=whole_number(0, HIGHEST_ID),
        default=HIGHEST_ID,
        metavar="ID",
        help=f"the highest id to try (default: {HIGHEST_ID})",
    )


def run(arguments: argparse.Namespace) -> Result:
    bauds = list(dict.fromkeys(arguments.baud or BAUD_RATES))
    scanner = Scanner(arguments.port, arguments.max_id)
    found = scanner.scan(bauds)
    data = {"servos": [servo._asdict() for servo in found], "shared_ids": scanner.shared_ids}
    lines = [f"# Several servos have the id {each}." for each in scanner.shared_ids]
    if found:
        lines.append(_servo_file(arguments.port, found))
    nobody = "# No servo answered. Check the servos' power, and the data cable."
    return Result(data, "\n".join(lines) or nobody)


def _servo_file(port: str, found: list[Found]) -> str:
    baud = statistics.mode(servo.baud for servo in found)
    protocol = statistics.mode(servo.protocol for servo in found)
    lines = [
        "# `ite servos calibrate` finds each servo's joint, sign, offset and limits.",
        "# If a joint is at 0 now, the angle in the comment is its offset.",
        f"format_version: {FORMAT_VERSION}",
        f"port: {json.dumps(port)}",
        f"baud: {baud}",
        f"protocol: {protocol}",
        "servos:",
    ]
    taken = set()
    for servo in sorted(found, key=lambda servo: (servo.id, servo.baud != baud)):
        own = "" if servo.protocol == protocol else f", protocol: {servo.protocol}"
        entry = f"{servo.id}: {{joint: unnamed, model: {servo.model}{own}, sign: 1, offset: 0.0}}"
        obstacles = {
            servo.problem: bool(servo.problem),
            f"it is at {servo.baud} baud, and must be set to {baud}": servo.baud != baud,
            "it needs an id of its own": servo.id in taken,
        }
        taken.add(servo.id)
        if reasons := [reason for reason, applies in obstacles.items() if applies]:
            lines.append(f"  # {entry}  # {'; '.join(reasons)}")
        else:
            lines.append(
                f"  {entry}" + ("" if servo.angle is None else f"  # at {servo.angle:.3f}")
            )
    return "\n".join(lines)
