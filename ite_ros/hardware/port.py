"""The serial port under dynamixel-sdk's packet handlers, in place of its PortHandler."""

from __future__ import annotations

import errno
import importlib
import os
import select
import termios
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from types import ModuleType

from ite_ros.errors import InputError

_BITS_A_BYTE = 10
# The SDK looks at its deadline only when the line is quiet, which a noisy one never is.
_MOST_BYTES_A_REQUEST = 8192
_HINTS = {
    errno.EACCES: "permission denied; add yourself to the dialout group",
    errno.EAGAIN: "another program is using it",
    errno.EBUSY: "another program is using it",
}


class PortError(InputError):
    """The port cannot be opened, or has gone."""


def optional_module(name: str) -> ModuleType:
    """Import dynamixel_sdk or serial, which only a robot with these servos needs."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError("Dynamixel servos need `pip install dynamixel-sdk`") from None


class Port:
    """A serial port for the SDK's packet handlers.

    Unlike the SDK's own port, it is exclusive, takes any baud rate, and sleeps while it waits. The
    camelCase names are those that the SDK calls.

    Attributes:
        deadline: the time.monotonic() at which a read gives up. The SDK would wait 34 ms.
        sent: the last packet written.
    """

    def __init__(self, path: str, baud: int):
        self.path = path
        self.is_using = False
        self.deadline = 0.0
        self.sent = b""
        self._received = 0
        self._is_drained = False
        serial = optional_module("serial")
        with self._reporting():
            if os.path.exists(path) and not _is_terminal(path):
                raise OSError("not a serial port")
            # With a write timeout, pyserial fails a finished write if this process was held up.
            self._serial = serial.Serial(path, baud, timeout=0, write_timeout=0, exclusive=True)
        # On an FTDI adapter this cuts the latency timer from 16 ms to 1.
        with suppress(ValueError, OSError):
            self._serial.set_low_latency_mode(True)

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()

    def wire_seconds(self, byte_count: int) -> float:
        """The seconds that `byte_count` bytes take on the wire."""
        return byte_count * _BITS_A_BYTE / self.getBaudRate()

    def getBaudRate(self) -> int:
        return self._serial.baudrate

    def clearPort(self) -> None:
        with self._reporting():
            self._serial.reset_input_buffer()

    def writePort(self, packet: Sequence[int]) -> int:
        self.sent, self._received = bytes(packet), 0
        with self._reporting():
            return self._serial.write(self.sent)

    def readPort(self, length: int) -> bytes:
        data = b""
        if length > 0 and self._received < _MOST_BYTES_A_REQUEST:
            with self._reporting():
                select.select([self._serial], [], [], max(self.deadline - time.monotonic(), 0))
                data = self._serial.read(length)
        self._received += len(data)
        self._is_drained = not data
        return data

    def setPacketTimeout(self, _: int) -> None:
        """Do nothing: the bus sets `deadline` itself."""

    def setPacketTimeoutMillis(self, milliseconds: float) -> None:
        self.deadline = time.monotonic() + milliseconds / 1000

    def isPacketTimeout(self) -> bool:
        """Whether the deadline has passed and nothing is left to read.

        Bytes that have arrived still count, however late this process reads them.
        """
        return self._is_drained and time.monotonic() >= self.deadline

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        # An unplugged port also raises termios.error, which is no OSError.
        except (OSError, termios.error, ValueError) as error:
            code = error.args[0] if error.args else None
            reason = _HINTS.get(code, os.strerror(code).lower()) if isinstance(code, int) else error
            reason = "the adapter has gone" if hasattr(self, "_serial") else reason
            raise PortError(f"{self.path}: {reason}") from None


def _is_terminal(path: str) -> bool:
    descriptor = os.open(path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        return os.isatty(descriptor)
    finally:
        os.close(descriptor)
