"""PCA9685 boards, which make the pulses of 16 hobby servos each."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ite_ros.errors import InputError

CHANNELS = 16
# Microseconds: the pulses that hobby servos take.
SHORTEST_PULSE, CENTRE_PULSE, LONGEST_PULSE = 500, 1500, 2500
# The 25 MHz clock is divided by this, and a period has 4,096 of those counts: about 20 ms.
_DIVIDER = 122
MICROSECONDS_A_COUNT = _DIVIDER / 25
# Every board also answers at this address.
_ALL_CALL = 0x70
_MODE, _FIRST_CHANNEL, _ALL_OFF, _PRESCALE = 0x00, 0x06, 0xFD, 0xFE
_SLEEP, _AUTO_INCREMENT, _FULL_OFF = 0x10, 0x20, 0x10
_WAKING_SECONDS = 0.001


class Channel(NamedTuple):
    """One output: a board's I2C address, and its number there."""

    board: int
    number: int

    def __str__(self) -> str:
        return f"{self.board:#x}:{self.number}"


def parse_address(text: str) -> int:
    """A board's address. It is hexadecimal even without 0x, as i2cdetect shows it."""
    try:
        address = int(text, 16)
    except ValueError:
        address = 0
    if not 0x40 <= address <= 0x7F or address == _ALL_CALL:
        raise InputError(f"a board's address is from 0x40 to 0x7f, except 0x70; not {text!r}")
    return address


class Boards:
    """The boards on one I2C device. Nothing is written before `start`."""

    def __init__(self, device: str, addresses: Sequence[int]):
        try:
            from smbus2 import SMBus
        except ImportError:
            raise InputError("PWM servos need `pip install smbus2`") from None
        self.addresses, self._device = addresses, device
        self._has_started, self._i2c = False, SMBus()
        try:
            self._open()
        except InputError:
            self._i2c.close()
            raise

    def start(self) -> None:
        """End all pulses, and set the period."""
        self._has_started = True
        for board in self.addresses:
            with self._talking_to(board):
                self._i2c.write_byte_data(board, _ALL_OFF, _FULL_OFF)
                # The divider can be set only while the board sleeps.
                self._i2c.write_byte_data(board, _MODE, _SLEEP)
                self._i2c.write_byte_data(board, _PRESCALE, _DIVIDER - 1)
                self._i2c.write_byte_data(board, _MODE, _AUTO_INCREMENT)
                if self._i2c.read_byte_data(board, _PRESCALE) != _DIVIDER - 1:
                    raise InputError(f"the device at {board:#x} is no PCA9685")
        time.sleep(_WAKING_SECONDS)

    def pulse(self, channel: Channel, counts: int | None) -> None:
        """Give a channel pulses that are `counts` long. With None, it gets no pulses."""
        with self._talking_to(channel.board):
            self._i2c.write_i2c_block_data(channel.board, _register(channel), _timing(counts))

    def check(self, channel: Channel, counts: int) -> None:
        """Raise InputError unless a channel still has that pulse."""
        with self._talking_to(channel.board):
            found = self._i2c.read_i2c_block_data(channel.board, _register(channel), 4)
        if found != _timing(counts):
            raise InputError(
                f"channel {channel} has lost its pulse; stop any other driver of the board, "
                "and check its supply"
            )

    def close(self) -> None:
        """End the pulses of every board that still answers, if it was started."""
        failures = []
        for board in self.addresses if self._has_started else ():
            try:
                self._i2c.write_byte_data(board, _ALL_OFF, _FULL_OFF)
            except OSError:
                failures.append(f"{board:#x}")
        self._i2c.close()
        if failures:
            raise InputError(
                f"the board at {', '.join(failures)} does not answer, and may still drive its "
                "servos; switch their power off"
            )

    def _open(self) -> None:
        try:
            self._i2c.open(self._device)
        except OSError as error:
            raise InputError(
                f"cannot use {self._device} as an I2C device, such as /dev/i2c-1: {error.strerror}"
            ) from None
        for board in self.addresses:
            with self._talking_to(board):
                self._i2c.read_byte_data(board, _MODE)

    @contextmanager
    def _talking_to(self, board: int) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"no board answers at {board:#x} on {self._device} ({error.strerror}); "
                "check its cable, and its address with i2cdetect"
            ) from None


def _register(channel: Channel) -> int:
    return _FIRST_CHANNEL + 4 * channel.number


def _timing(counts: int | None) -> list[int]:
    """A channel's four registers: when its pulse begins, and when it ends."""
    return [0, 0, 0, _FULL_OFF] if counts is None else [0, 0, counts % 256, counts // 256]
