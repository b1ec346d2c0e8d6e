"""One emulated servo: its memory, as the ROBOTIS e-manual lays it out, and its horn."""

from __future__ import annotations

import math
import struct
import time
from abc import ABC, abstractmethod

_OVERHEAT, _OVERLOAD = 4, 32
# Radians of error at which the motor gives all that it has.
_FULL_OUTPUT = 0.15
_LONGEST_GUESS = 0.06
_FACTORY_DELAY = 250


class EmulatedServo(ABC):
    """An emulated servo. Angles are in radians from the centre.

    Unless a simulator moves it, the horn follows its goal with no load.

    Attributes:
        faults: the words of `faults.py` that apply to this servo, each with its number.
    """

    ticks_a_radian = 4096 / math.tau
    centre = 2048
    goal_at: slice
    torque_at: int
    limits_at: tuple[slice, slice]
    return_delay_at: int

    def __init__(self, servo_id: int, number: int, protocol: int, baud: int, top_rpm: float):
        self.id, self.number, self.protocol, self.baud = servo_id, number, protocol, baud
        self.faults: dict[str, float] = {}
        self.memory = bytearray(256)
        self.angle = self.speed = 0.0
        self._top_speed = top_rpm * math.tau / 60
        self._moved_at = time.monotonic()
        self._is_carried = False
        self._fill_eeprom()
        self.memory[0:2] = number.to_bytes(2, "little")
        self.memory[self.return_delay_at] = _FACTORY_DELAY
        self.boot()

    @property
    def goal(self) -> float | None:
        """The angle that the motor pulls towards, or None while it is limp."""
        if "unpower" in self.faults or not self._has_output():
            return None
        return (self._number(self.goal_at) - self.centre) / self.ticks_a_radian

    @property
    def return_delay(self) -> float:
        return self.memory[self.return_delay_at] * 2e-6

    def carry(self, angle: float, speed: float) -> None:
        """Let a simulator move the horn. Between two calls it keeps its speed."""
        self.angle, self.speed = angle, speed
        self._is_carried, self._moved_at = True, time.monotonic()

    def read(self, address: int, size: int) -> bytes:
        angle = self._move()
        goal = self.goal
        load = 0.0 if goal is None else min(max((goal - angle) / _FULL_OUTPUT, -1), 1)
        tick = round(self.centre + angle * self.ticks_a_radian)
        self._show(tick, self.speed * 60 / math.tau, load, round(self.faults.get("hot", 35)))
        return bytes(self.memory[address : address + size])

    def write(self, address: int, data: bytes) -> bool:
        """Write to the servo's memory, and return whether the servo accepted it."""
        self._move()
        before, end = bytes(self.memory), address + len(data)
        if end > len(self.memory) or self._is_locked(address):
            return False
        self.memory[address:end] = data
        if address <= self.goal_at.start < end:
            lowest, highest = map(self._number, self.limits_at)
            if not lowest <= self._number(self.goal_at) <= highest:
                self.memory[:] = before
                return False
            self._on_goal()
        return True

    def protect_itself(self) -> None:
        """Shut down, as a servo does when it is overloaded or too hot."""
        if causes := self._causes():
            self._shut_down(causes)

    def _causes(self) -> int:
        is_too_hot = self.faults.get("hot", 0) >= self._temperature_limit()
        return _OVERLOAD * ("overload" in self.faults) + _OVERHEAT * is_too_hot

    def _move(self) -> float:
        now, goal = time.monotonic(), self.goal
        elapsed = now - self._moved_at
        if self._is_carried:
            return self.angle + self.speed * min(elapsed, _LONGEST_GUESS)
        self._moved_at, self.speed = now, 0.0
        if goal is not None and "stuck" not in self.faults:
            speed = min(self._speed_cap() * math.tau / 60 or math.inf, self._top_speed)
            if abs(goal - self.angle) > speed * elapsed:
                self.speed = math.copysign(speed, goal - self.angle)
            self.angle = self.angle + self.speed * elapsed if self.speed else goal
        return self.angle

    def _number(self, where: slice) -> int:
        return int.from_bytes(self.memory[where], "little")

    @abstractmethod
    def boot(self) -> None:
        """Reset the RAM, as at power-up."""

    @abstractmethod
    def error_byte(self) -> int: ...

    @abstractmethod
    def _fill_eeprom(self) -> None: ...

    @abstractmethod
    def _show(self, tick: int, rpm: float, load: float, celsius: int) -> None: ...

    @abstractmethod
    def _speed_cap(self) -> float:
        """The speed limit that is set, in rpm; 0 is no limit."""

    @abstractmethod
    def _temperature_limit(self) -> int: ...

    @abstractmethod
    def _has_output(self) -> bool: ...

    @abstractmethod
    def _is_locked(self, address: int) -> bool: ...

    @abstractmethod
    def _on_goal(self) -> None: ...

    @abstractmethod
    def _shut_down(self, causes: int) -> None: ...


class MxServo(EmulatedServo):
    """An MX with its original firmware."""

    goal_at, torque_at, limits_at, return_delay_at = (
        slice(30, 32),
        24,
        (slice(6, 8), slice(8, 10)),
        5,
    )
    rpm_a_unit = 0.114

    def boot(self) -> None:
        self.memory[24:] = bytes(232)
        self.memory[34:36] = self.memory[14:16]

    def error_byte(self) -> int:
        return self._causes()

    def _fill_eeprom(self) -> None:
        struct.pack_into("<HHxBxxH", self.memory, 6, 0, 2 * self.centre - 1, 80, 1023)
        self.memory[3] = self.id

    def _show(self, tick: int, rpm: float, load: float, celsius: int) -> None:
        speed, load = (
            min(round(abs(value)), 1023) + 1024 * (value < 0)
            for value in (rpm / self.rpm_a_unit, 1023 * load)
        )
        tick = min(max(tick, 0), 2 * self.centre - 1)
        struct.pack_into("<HHHBB", self.memory, 36, tick, speed, load, 120, celsius)

    def _speed_cap(self) -> float:
        return self._number(slice(32, 34)) * self.rpm_a_unit

    def _temperature_limit(self) -> int:
        return self.memory[11]

    def _has_output(self) -> bool:
        return bool(self.memory[24] and self._number(slice(34, 36)))

    def _is_locked(self, address: int) -> bool:
        return address < 3

    def _on_goal(self) -> None:
        # Reported of real ones, and the worse case for a driver.
        self.memory[24] = 1

    def _shut_down(self, causes: int) -> None:
        self.memory[34:36] = bytes(2)


class AxServo(MxServo):
    ticks_a_radian, centre, rpm_a_unit = 1024 / math.radians(300), 512, 0.111


class XServo(EmulatedServo):
    """The X series, or an MX with firmware 2.0."""

    goal_at, torque_at, return_delay_at = slice(116, 120), 64, 9
    limits_at = slice(52, 56), slice(48, 52)

    def boot(self) -> None:
        self.memory[64:] = bytes(192)

    def error_byte(self) -> int:
        return self.memory[70] if self.protocol == 1 else (128 if self.memory[70] else 0)

    def _fill_eeprom(self) -> None:
        self.memory[6], self.memory[7], self.memory[11] = 38, self.id, 3
        self.memory[31], self.memory[63] = 80, 52
        struct.pack_into("<II", self.memory, 48, 4095, 0)

    def _show(self, tick: int, rpm: float, load: float, celsius: int) -> None:
        # Some models give a current here, in units of 3.36 or 2.69 mA.
        full_load = {311: 1220, 1020: 855, 1030: 855}.get(self.number, 1000)
        struct.pack_into(
            "<hii", self.memory, 126, round(full_load * load), round(rpm / 0.229), tick
        )
        struct.pack_into("<HB", self.memory, 144, 120, celsius)

    def _speed_cap(self) -> float:
        return self._number(slice(112, 116)) * 0.229

    def _temperature_limit(self) -> int:
        return self.memory[31]

    def _has_output(self) -> bool:
        return bool(self.memory[64])

    def _is_locked(self, address: int) -> bool:
        if address < 64:
            return address < 7 or bool(self.memory[64])
        if address == 64:
            return bool(self.memory[70])
        return 100 <= address < 120 and self.memory[98] == 255

    def _on_goal(self) -> None:
        """Do nothing: on these servos a goal does not switch the torque on."""

    def _shut_down(self, causes: int) -> None:
        self.memory[64], self.memory[70] = 0, causes


# By model number: the kind, and the speed with no load in rpm.
_KINDS: dict[int, tuple[type[EmulatedServo], float]] = {
    12: (AxServo, 59),
    18: (AxServo, 97),
    29: (MxServo, 55),
    310: (MxServo, 63),
    30: (XServo, 55),
    311: (XServo, 63),
    1020: (XServo, 46),
    1030: (XServo, 77),
    1060: (XServo, 61),
}


def make_servo(servo_id: int, number: int, protocol: int, baud: int) -> EmulatedServo:
    """A servo of a model number, at its centre and without torque."""
    kind, top_rpm = _KINDS[number]
    return kind(servo_id, number, protocol, baud, top_rpm)
