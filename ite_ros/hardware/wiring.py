"""A robot's servo file: which servo turns which joint, and how. docs/formats.md has the keys."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

from ite_ros.errors import InputError, unknown_name
from ite_ros.hardware.models import OLD, Model, model_named
from ite_ros.io.files import naming
from ite_ros.io.schema import parse_settings, setting
from ite_ros.io.yaml_file import read_versioned
from ite_ros.robots import Robot

FORMAT_VERSION = 1
HIGHEST_ID = 252
BAUD_RANGE = (9600, 4_500_000)


@dataclass(frozen=True)
class _ServoEntry:
    joint: str = setting("The joint that the servo turns.")
    model: str = setting("What it is expected to be; the emulator needs this.", "")
    protocol: int | None = setting("In place of the bus's.", None, between=(1, 2))
    sign: int = setting("-1 if the servo turns against the joint.", 1, between=(-1, 1))
    offset: float = setting(
        "The servo's radians from its centre when the joint is at 0.",
        0.0,
        between=(-math.pi, math.pi),
    )
    lower: float | None = setting("A joint limit in radians, tighter than the URDF's.", None)
    upper: float | None = setting("Likewise.", None)


@dataclass(frozen=True, kw_only=True)
class _ServoFile:
    format_version: int = setting("Version of this format.", FORMAT_VERSION)
    port: str = setting("The serial device.", "")
    baud: int = setting("Bits a second.", between=BAUD_RANGE)
    protocol: int = setting("The packet protocol.", between=(1, 2))
    servos: dict[str, _ServoEntry] = setting("The servos, by id.")


@dataclass(frozen=True)
class WiredServo:
    """One servo as the servo file describes it.

    The limits are the joint's, in radians and rad/s. `model` is only what the file expects.
    """

    id: int
    joint: str
    protocol: int
    model: Model | None
    sign: int
    offset: float
    lower: float
    upper: float
    speed_limit: float

    def to_servo(self, joint_angle: float) -> float:
        return self.offset + self.sign * joint_angle

    def to_joint(self, servo_angle: float) -> float:
        return self.sign * (servo_angle - self.offset)


@dataclass(frozen=True)
class Wiring:
    port: str
    baud: int
    servos: tuple[WiredServo, ...]

    def port_or(self, port: str) -> str:
        """The given port, or else the file's.

        A port is never guessed: it might be another device.
        """
        if not port and not self.port:
            raise InputError("name the servos' serial device, as in port:=/dev/ttyUSB0")
        return str(Path(port or self.port).expanduser())


def load_wiring(robot: Robot, path: str | Path | None = None) -> Wiring:
    """The servo file at `path`, or the one that the robot file names, checked against the robot."""
    if not path and not robot.file.servos:
        raise InputError(f"{robot.path} names no servo file; start one with `ite servos scan`")
    path = Path(path).expanduser() if path else robot.path.parent / robot.file.servos
    with naming(path):
        tree = read_versioned(path, FORMAT_VERSION, "servo file format")
        file = parse_settings(_ServoFile, tree)
        servos = []
        for key, entry in file.servos.items():
            with naming(f"servos: {key}"):
                servos.append(_wire(key, entry, file, robot))
        _check_joints(servos, robot)
    return Wiring(file.port, file.baud, tuple(servos))


def _wire(key: str, entry: _ServoEntry, file: _ServoFile, robot: Robot) -> WiredServo:
    if not (key.isascii() and key.isdigit() and int(key) <= HIGHEST_ID):
        raise InputError(f"an id is a whole number from 0 to {HIGHEST_ID}")
    if entry.joint not in robot.joint_names:
        raise unknown_name("joint", entry.joint, robot.joint_names)
    if not entry.sign:
        raise InputError("sign: must be 1 or -1")
    index = robot.joint_names.index(entry.joint)
    joint, neutral = robot.joints[index], robot.neutral[index]
    lower = joint.lower if entry.lower is None else max(entry.lower, joint.lower)
    upper = joint.upper if entry.upper is None else min(entry.upper, joint.upper)
    if max(abs(entry.lower or 0), abs(entry.upper or 0)) > math.tau:
        raise InputError("lower and upper are in radians, not degrees or ticks")
    if not lower <= neutral <= upper:
        raise InputError(f"lower and upper must lie around the neutral angle, {neutral:g}")
    model = model_named(entry.model) if entry.model else None
    protocol = entry.protocol or file.protocol
    if model and model.table is OLD and protocol != 1:
        raise InputError(f"an {model.name} speaks only protocol 1")
    return WiredServo(
        int(key),
        joint.name,
        protocol,
        model,
        entry.sign,
        entry.offset,
        lower,
        upper,
        joint.velocity,
    )


def _check_joints(servos: list[WiredServo], robot: Robot) -> None:
    ids = [servo.id for servo in servos]
    for servo_id in ids:
        if ids.count(servo_id) > 1:
            raise InputError(f"the id {servo_id} appears twice")
    for name in robot.joint_names:
        count = sum(servo.joint == name for servo in servos)
        if count not in (1, 2):
            raise InputError(f"{name} needs one servo or two, and has {count}")
