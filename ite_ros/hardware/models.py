"""The Dynamixel models and their control tables, from the ROBOTIS e-manual."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from typing import NamedTuple

from ite_ros.errors import unknown_name

_RPM = math.tau / 60


class Register(NamedTuple):
    address: int
    size: int


MODEL_NUMBER = Register(0, 2)


@dataclass(frozen=True)
class Table:
    """The addresses in a servo's memory. `state` covers all that changes as the servo moves."""

    return_delay: Register
    temperature_limit: Register
    lowest_goal: Register
    highest_goal: Register
    torque_enable: Register
    goal: Register
    speed_cap: Register
    state: Register


# AX, and MX with its original firmware.
OLD = Table(
    return_delay=Register(5, 1),
    temperature_limit=Register(11, 1),
    lowest_goal=Register(6, 2),
    highest_goal=Register(8, 2),
    torque_enable=Register(24, 1),
    goal=Register(30, 2),
    speed_cap=Register(32, 2),
    # From the speed cap on, since a cap of 0 is the first sign of a reboot.
    state=Register(32, 12),
)
OLD_OUTPUT_CAP = Register(34, 2)

# The X series, and MX with firmware 2.0.
NEW = Table(
    return_delay=Register(9, 1),
    temperature_limit=Register(31, 1),
    lowest_goal=Register(52, 4),
    highest_goal=Register(48, 4),
    torque_enable=Register(64, 1),
    goal=Register(116, 4),
    speed_cap=Register(112, 4),
    state=Register(126, 21),
)
NEW_DRIVE_MODE = Register(10, 1)
NEW_OPERATING_MODE = Register(11, 1)
NEW_SHUTDOWN_MASK = Register(63, 1)
NEW_HARDWARE_ERROR = Register(70, 1)
NEW_WATCHDOG = Register(98, 1)

# The names of bits 0 upwards.
_STATUS_BITS = (
    "voltage",
    "angle limit",
    "overheat",
    "range",
    "checksum",
    "overload",
    "instruction",
)
_HARDWARE_BITS = ("voltage", "bit 1", "overheat", "encoder", "electrical", "overload")


class Reading(NamedTuple):
    """The state that a servo reports.

    `angle` is in radians from the centre, `speed` in rad/s, `voltage` in volts and `temperature` in
    Celsius. `load` is a signed share of the stall torque.
    """

    angle: float
    speed: float
    load: float
    voltage: float
    temperature: int


@dataclass(frozen=True)
class Model:
    """A Dynamixel model and its constants.

    `stall_torque` is in N m at 12 V, and `stall_load` is the load register's value at that torque.
    """

    name: str
    number: int
    table: Table
    stall_torque: float
    stall_load: float
    rpm_a_unit: float
    ticks: int = 4096
    degrees: float = 360.0
    has_bulk_read: bool = False

    def to_angle(self, tick: int) -> float:
        return (tick - self.ticks // 2) * math.radians(self.degrees) / self.ticks

    def to_tick(self, angle: float) -> int:
        return round(self.ticks // 2 + angle * self.ticks / math.radians(self.degrees))

    def speed_cap(self, speed: float) -> int:
        """The speed cap register's value for `speed` in rad/s. Never 0, which means no limit."""
        return min(max(math.ceil(speed / (self.rpm_a_unit * _RPM)), 1), 1023)

    def decode(self, state: bytes) -> Reading:
        """The reading in the bytes of `table.state`."""
        if self.table is OLD:
            tick, speed, load, decivolts, temperature = struct.unpack("<4xHHHBB", state)
            speed, load = _sign_and_magnitude(speed), _sign_and_magnitude(load)
        else:
            load, speed, tick, decivolts, temperature = struct.unpack("<hii8xHB", state)
        return Reading(
            self.to_angle(tick),
            speed * self.rpm_a_unit * _RPM,
            load / self.stall_load,
            decivolts / 10,
            temperature,
        )


# Where the load register holds a current, the stall current is divided by its unit.
MODELS = {
    model.number: model
    for model in (
        Model("AX-12A", 12, OLD, 1.5, 1023, 0.111, ticks=1024, degrees=300),
        Model("AX-18A", 18, OLD, 1.8, 1023, 0.111, ticks=1024, degrees=300),
        Model("MX-28", 29, OLD, 2.5, 1023, 0.114, has_bulk_read=True),
        Model("MX-64", 310, OLD, 6.0, 1023, 0.114, has_bulk_read=True),
        Model("MX-28(2.0)", 30, NEW, 2.5, 1000, 0.229),
        Model("MX-64(2.0)", 311, NEW, 6.0, 4100 / 3.36, 0.229),
        Model("XM430-W350", 1020, NEW, 4.1, 2300 / 2.69, 0.229),
        Model("XM430-W210", 1030, NEW, 3.0, 2300 / 2.69, 0.229),
        Model("XL430-W250", 1060, NEW, 1.5, 1000, 0.229),
    )
}


def model_named(name: str) -> Model:
    """The model of that name, in any letter case."""
    for model in MODELS.values():
        if model.name.lower() == name.lower().replace(" ", ""):
            return model
    raise unknown_name("model", name, [model.name for model in MODELS.values()])


def status_errors(byte: int) -> list[str]:
    """Every problem in a protocol 1.0 status byte. The SDK would name only the first."""
    return [name for bit, name in enumerate(_STATUS_BITS) if byte >> bit & 1]


def hardware_errors(byte: int) -> list[str]:
    """Every problem in the new table's hardware error register."""
    return [name for bit, name in enumerate(_HARDWARE_BITS) if byte >> bit & 1]


def _sign_and_magnitude(raw: int) -> int:
    return -(raw & 1023) if raw & 1024 else raw & 1023
