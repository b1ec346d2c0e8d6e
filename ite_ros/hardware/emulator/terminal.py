"""The pseudo-terminal on which the emulated servos listen."""

from __future__ import annotations

import fcntl
import os
import re
import select
import struct
import threading
import time
import tty
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from ite_ros.errors import InputError
from ite_ros.hardware.emulator.chain import answer
from ite_ros.hardware.emulator.faults import Fault
from ite_ros.hardware.emulator.packets import Instruction, PacketReader
from ite_ros.hardware.emulator.servos import EmulatedServo, make_servo
from ite_ros.hardware.wiring import Wiring
from ite_ros.io.files import naming

# The ioctl that gives a terminal's baud rate as a number, and the structure that it fills.
_TCGETS2, _TERMIOS2 = 0x802C542A, struct.Struct("40xI")
_IDLE_SECONDS = 0.05


def servos_of(wiring: Wiring) -> list[EmulatedServo]:
    """The servos that a servo file describes, with every joint at 0."""
    servos = []
    for wired in wiring.servos:
        if not wired.model:
            raise InputError(f"the emulator needs the model of servo {wired.id} in the servo file")
        servos.append(make_servo(wired.id, wired.model.number, wired.protocol, wiring.baud))
        servos[-1].angle = wired.offset
    return servos


class Emulator:
    """An emulated bus, which its own thread serves at the path `link` until it is closed.

    Replies come as late as the baud rate and the return delays would make them, and a servo
    hears only its own baud rate.

    Attributes:
        lock: hold it to touch the servos from another thread.
        on_instruction: called in the emulator's thread, once the servos have obeyed.
    """

    def __init__(self, servos: Sequence[EmulatedServo], link: Path):
        self.servos = servos
        self.link = link
        self.lock = threading.RLock()
        self.on_instruction: Callable[[Instruction], None] = lambda _: None
        self._faults: dict[str, float] = {}
        self._ends: tuple[int, int] | None = None
        self._is_open = True
        with naming(link):
            self._check_link_is_free()
            self._plug_in()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._is_open = False
        self._thread.join()
        self._unplug()

    def apply(self, fault: Fault) -> None:
        with self.lock:
            if not fault.ids:
                self._faults[fault.kind] = fault.amount
            for servo in self.servos:
                if servo.id in fault.ids:
                    servo.faults[fault.kind] = fault.amount
                    servo.protect_itself()

    def repair(self) -> None:
        """End every fault. A servo that lost power or shut itself down starts afresh."""
        with self.lock:
            self._faults.clear()
            for servo in self.servos:
                if servo.faults and servo.goal is None:
                    servo.boot()
                servo.faults.clear()

    def _check_link_is_free(self) -> None:
        """Raise InputError if `link` exists, unless a dead emulator left it: then remove it."""
        is_ours = self.link.is_symlink() and re.fullmatch(
            r"/proc/\d+/fd/\d+", os.readlink(self.link)
        )
        if is_ours and not self.link.exists():
            self.link.unlink()
        elif self.link.is_symlink() or self.link.exists():
            raise InputError("another emulator is using it" if is_ours else "it exists already")

    def _plug_in(self) -> None:
        self._ends, self._reader = os.openpty(), PacketReader()
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        # A link to /dev/pts would outlive a killed emulator, and lead to somebody's next terminal.
        self.link.symlink_to(f"/proc/{os.getpid()}/fd/{self._ends[1]}")

    def _unplug(self) -> None:
        if self._ends:
            # The terminal dies first, so that a port whose link is gone cannot still be written.
            os.close(self._ends[0])
            self.link.unlink(missing_ok=True)
            os.close(self._ends[1])
        self._ends = None

    def _serve(self) -> None:
        while self._is_open:
            if "unplug" in self._faults:
                self._unplug()
            elif not self._ends:
                self._plug_in()
            ours = [self._ends[0]] if self._ends else []
            if select.select(ours, [], [], _IDLE_SECONDS)[0]:
                self._hear(ours[0])
            else:
                # Servos too give up on a packet that breaks off.
                self._reader = PacketReader()

    def _hear(self, terminal: int) -> None:
        heard, due = os.read(terminal, 4096), time.monotonic()
        (baud,) = _TERMIOS2.unpack(fcntl.ioctl(terminal, _TCGETS2, bytes(_TERMIOS2.size)))
        reply = heard if "echo" in self._faults else b""
        for instruction in self._reader.feed(heard):
            with self.lock:
                statuses = answer(self.servos, instruction, baud)
            self.on_instruction(instruction)
            reply += b"".join(packet for _, packet in statuses)
            due += sum(delay + 10 * len(packet) / baud for delay, packet in statuses)
            due += 10 * instruction.size / baud if statuses else 0
        if reply:
            time.sleep(max(due + self._faults.get("latency", 0) / 1000 - time.monotonic(), 0))
            # A full buffer means that nobody listens.
            with suppress(BlockingIOError):
                os.write(terminal, reply)
