"""Finding the servos on a bus, whatever their baud rate and protocol. Nothing is written."""

from __future__ import annotations

import time
import warnings
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

from ite_ros.hardware.bus import Bus
from ite_ros.hardware.models import MODEL_NUMBER, MODELS
from ite_ros.hardware.port import PortError
from ite_ros.hardware.wiring import HIGHEST_ID
from ite_ros.progress import Progress

# The factory rates come first. The rest are those that the models' baud registers offer.
BAUD_RATES = (
    *(1_000_000, 57_600, 115_200, 2_000_000, 3_000_000, 4_000_000, 4_500_000),
    *(2_250_000, 2_500_000, 500_000, 400_000, 250_000, 200_000, 19_200, 9600),
)
# Seconds for a reply: enough for FTDI's default latency of 16 ms, until the latency is known.
_PATIENCE, _MARGIN = 0.02, 0.005


class Found(NamedTuple):
    """A servo that a scan found.

    `angle` is in radians from the servo's centre, or None if it could not be read.
    """

    id: int
    model_number: int
    protocol: int
    baud: int
    angle: float | None

    @property
    def model(self) -> str:
        known = MODELS.get(self.model_number)
        return known.name if known else f"unsupported ({self.model_number})"


class Scanner:
    def __init__(self, port: str, highest_id: int = HIGHEST_ID):
        self._port = port
        self._ids = range(highest_id + 1)
        self._patience = _PATIENCE

    def scan(self, bauds: Sequence[int] = BAUD_RATES) -> list[Found]:
        """Every servo that answers, in the order of `bauds`."""
        found: list[Found] = []
        Bus(self._port, 57_600).close()
        with Progress(len(bauds) * len(self._ids), leave=False) as bar:
            for baud in bauds:
                bar.set_description(f"{len(found)} found; trying {baud} baud")
                try:
                    bus = Bus(self._port, baud)
                except PortError as error:
                    warnings.warn(f"skipped {baud} baud: {error}", stacklevel=2)
                    continue
                with closing(bus):
                    found += self._scan_at(bus, bar)
        return found

    def _scan_at(self, bus: Bus, bar: Progress) -> list[Found]:
        numbers = {(2, i): n for i, n in sorted(bus.broadcast_ping().items()) if i in self._ids}
        for servo_id in self._ids:
            garbled = bus.garbled
            timeout = self._patience + bus.read_seconds(1, MODEL_NUMBER, 1)
            if replies := bus.read(1, MODEL_NUMBER, [servo_id], timeout):
                numbers[1, servo_id] = replies[0].value
                self._learn_latency(bus, 1, servo_id)
            elif bus.garbled > garbled:
                warnings.warn(
                    f"id {servo_id} gave a garbled reply at {bus.port.getBaudRate()} baud; "
                    "do two servos share it?",
                    stacklevel=2,
                )
            bar.update()
        return [self._describe(bus, *key, number) for key, number in numbers.items()]

    def _describe(self, bus: Bus, protocol: int, servo_id: int, number: int) -> Found:
        angle, model = None, MODELS.get(number)
        if model and (replies := bus.read(protocol, model.table.state, [servo_id], 0.2)):
            angle = model.decode(replies[0].data).angle
        self._learn_latency(bus, protocol, servo_id)
        return Found(servo_id, number, protocol, bus.port.getBaudRate(), angle)

    def _learn_latency(self, bus: Bus, protocol: int, servo_id: int) -> None:
        """Time three reads in a row, and shorten the wait for replies to match.

        Only a read that directly follows another waits for the adapter's whole latency timer.
        """
        if self._patience == _PATIENCE:
            began = time.monotonic()
            for _ in range(3):
                bus.read(protocol, MODEL_NUMBER, [servo_id], _PATIENCE)
            self._patience = min(2 * (time.monotonic() - began) / 3 + _MARGIN, _PATIENCE)
