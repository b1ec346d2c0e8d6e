"""Write a robot's servo file: turn each joint when asked, by hand or, with PWM, by the keys."""

from __future__ import annotations

import argparse
import sys
from contextlib import closing

from ite_ros.cli.options import Result, add_robot, output_file, whole_number
from ite_ros.cli.servos_scan import add_max_id
from ite_ros.errors import InputError, unknown_name
from ite_ros.hardware.bus import HIGHEST_ID, Bus
from ite_ros.hardware.calibration.dialogue import Dialogue
from ite_ros.hardware.calibration.draft import ServoFileDraft
from ite_ros.hardware.calibration.encoders import Encoders
from ite_ros.hardware.calibration.fitting import list_ids
from ite_ros.hardware.calibration.pulse_dialogue import PulseDialogue
from ite_ros.hardware.calibration.pulse_draft import ChannelFileDraft
from ite_ros.hardware.models import Model, model_named
from ite_ros.hardware.pca9685 import CHANNELS, Boards, parse_address
from ite_ros.hardware.scan import BAUD_RATES, ONLY_PINGS, Scanner
from ite_ros.hardware.tables import Protocol
from ite_ros.hardware.wiring import BAUD_RANGE, load_wiring
from ite_ros.robots import Robot, load_robot

EXAMPLE = "ite servos calibrate --robot hexapod --port /dev/ttyUSB0 --out servos.yaml"


def configure(parser: argparse.ArgumentParser) -> None:
    add_robot(parser, required=True)
    parser.add_argument(
        "--port", required=True, metavar="DEVICE", help="the serial adapter, or the I2C device"
    )
    parser.add_argument(
        "--board",
        action="append",
        default=[],
        metavar="ADDRESS",
        help="for PWM servos: a PCA9685's address, such as 0x40; may be repeated",
    )
    parser.add_argument(
        "--out",
        type=output_file(".yaml", ".yml"),
        required=True,
        metavar="FILE",
        help="the servo file; an unfinished one is resumed",
    )
    parser.add_argument(
        "--baud", type=whole_number(*BAUD_RANGE), metavar="RATE", help="(default: found by a scan)"
    )
    add_max_id(parser)
    parser.add_argument(
        "--joint",
        action="append",
        default=[],
        metavar="NAME",
        help="do this joint again, and keep the file's others; may be repeated",
    )


def run(arguments: argparse.Namespace) -> Result:
    robot = load_robot(arguments.robot)
    for name in arguments.joint:
        if name not in robot.joint_names:
            raise unknown_name("joint", name, robot.joint_names)
    keeps_all = bool(arguments.joint)
    draft: ServoFileDraft | ChannelFileDraft
    if arguments.board:
        draft = ChannelFileDraft(arguments.out, robot, keeps_all)
    else:
        draft = ServoFileDraft(arguments.out, robot, arguments.port, keeps_all)
    joints = [name for name in robot.joint_names if name in arguments.joint or not draft.has(name)]
    if joints:
        if not sys.stdin or not sys.stdin.isatty():
            raise InputError("calibrating needs a terminal, to ask you to move each joint")
        try:
            if isinstance(draft, ChannelFileDraft):
                _calibrate_pwm(arguments, robot, draft, joints)
            else:
                _calibrate_bus(arguments, robot, draft, joints)
        except KeyboardInterrupt:
            done = sum(map(draft.has, robot.joint_names))
            saved = f"{draft.path} has {done} of {len(robot.joints)} joints"
            raise KeyboardInterrupt(saved if done else "no joint was saved") from None
    if not arguments.board:
        load_wiring(robot, draft.path)
    text = f"{draft.path} has all {len(robot.joints)} joints; --joint NAME does one again"
    return Result({"file": str(draft.path), "calibrated": joints}, text)


def _calibrate_pwm(
    arguments: argparse.Namespace, robot: Robot, draft: ChannelFileDraft, joints: list[str]
) -> None:
    if arguments.baud or arguments.max_id != HIGHEST_ID:
        raise InputError("--baud and --max-id are for bus servos, and do not go with --board")
    addresses = list(dict.fromkeys(map(parse_address, arguments.board)))
    if len(joints) > CHANNELS * len(addresses):
        raise InputError(f"{len(joints)} joints need more channels; give --board for each board")
    with closing(Boards(arguments.port, addresses)) as boards:
        PulseDialogue(robot, boards, draft).run(joints)


def _calibrate_bus(
    arguments: argparse.Namespace, robot: Robot, draft: ServoFileDraft, joints: list[str]
) -> None:
    if arguments.port.startswith("/dev/i2c"):
        raise InputError("for PWM servos, give each board's address, as in --board 0x40")
    servos = _find_servos(arguments, draft, len(robot.joints))
    with closing(Bus(arguments.port, draft.baud)) as bus:
        Dialogue(robot, Encoders(bus, servos), servos, draft).run(joints)


def _find_servos(
    arguments: argparse.Namespace, draft: ServoFileDraft, least: int
) -> dict[int, tuple[Protocol, Model]]:
    """The protocol and model of each id. It sets the draft's baud rate."""
    bauds = [arguments.baud] if arguments.baud else [draft.baud, *BAUD_RATES]
    scanner = Scanner(arguments.port, arguments.max_id)
    found = scanner.scan([baud for baud in dict.fromkeys(bauds) if baud], enough=least)
    ids = [servo.id for servo in found]
    if shared := sorted({*scanner.shared_ids, *(i for i in ids if ids.count(i) > 1)}):
        raise InputError(f"several servos have the id {list_ids(shared)}; give each its own")
    if len(rates := {servo.baud for servo in found}) > 1:
        raise InputError(f"the servos are at {list_ids(sorted(rates))} baud; set all to one rate")
    if len(found) < least:
        raise InputError(
            f"the robot has {least} joints, and {len(found)} servos answer; "
            f"check their power and cables (found: {list_ids(ids) or 'none'})"
        )
    draft.baud, servos = rates.pop(), {}
    for servo in found:
        like = draft.like.get(servo.model_number)
        if servo.problem == ONLY_PINGS or (servo.problem and not like):
            raise InputError(f"servo {servo.id}: {servo.problem}; see docs/servos.md")
        servos[servo.id] = servo.protocol, like or model_named(servo.model)
    return servos
