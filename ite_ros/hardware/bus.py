"""Reads and writes on a Dynamixel bus through dynamixel-sdk, with workarounds for its faults."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ite_ros.hardware.models import Register
from ite_ros.hardware.port import Port, optional_module

# For each protocol: the bytes of a status packet without its data, and where its id and error are.
_STATUS_BYTES = {1: 6, 2: 11}
_ID_AT = {1: 2, 2: 4}
_ERROR_AT = {1: 4, 2: 8}
_LONGEST_SYNC_WRITE = 240


class Reply(NamedTuple):
    data: bytes
    error: int

    @property
    def value(self) -> int:
        return int.from_bytes(self.data, "little")


class Bus:
    """A connection to a Dynamixel bus, for use by one thread.

    Any call raises PortError once the adapter is unplugged.

    Attributes:
        garbled: how many replies had a wrong checksum or length.
    """

    def __init__(self, path: str, baud: int):
        sdk = optional_module("dynamixel_sdk")
        self._success, self._corrupt = sdk.COMM_SUCCESS, sdk.COMM_RX_CORRUPT
        self._handlers = {protocol: sdk.PacketHandler(float(protocol)) for protocol in (1, 2)}
        self.port = Port(path, baud)
        self.garbled = 0

    def close(self) -> None:
        self.port.close()

    def write(self, protocol: int, register: Register, values: Mapping[int, int]) -> None:
        """Write a value to each id by sync write. No servo answers, whatever its return level."""
        entries = [
            [servo_id, *value.to_bytes(register.size, "little")]
            for servo_id, value in values.items()
        ]
        at_once = _LONGEST_SYNC_WRITE // (1 + register.size)
        for start in range(0, len(entries), at_once):
            data = [byte for entry in entries[start : start + at_once] for byte in entry]
            self._handler(protocol).syncWriteTxOnly(self.port, *register, data, len(data))

    def read(
        self, protocol: int, register: Register, ids: Sequence[int], timeout: float
    ) -> list[Reply]:
        """Read a register of each of `ids`, and return the replies in order until one fails.

        Servos answer a group read one after another, so a silent one mutes all that follow. The
        SDK's group classes would then report zeros for all, and they drop the error bytes.
        """
        handler = self._handler(protocol)
        self.port.deadline = time.monotonic() + timeout
        if len(ids) == 1:
            handler.readTx(self.port, ids[0], *register)
        elif protocol == 2:
            handler.syncReadTx(self.port, *register, list(ids), len(ids), False)
        else:
            triples = [byte for i in ids for byte in (register.size, i, register.address)]
            handler.bulkReadTx(self.port, triples, len(triples))
        replies = []
        for servo_id in ids:
            if not (reply := self._receive(protocol, servo_id, register.size)):
                break
            replies.append(reply)
        return replies

    def broadcast_ping(self) -> dict[int, int]:
        """The model number of each id that speaks protocol 2.0."""
        found, _ = self._handler(2).broadcastPing(self.port)
        return {servo_id: number for servo_id, (number, _) in found.items()}

    def read_seconds(self, protocol: int, register: Register, count: int) -> float:
        """The wire time of a read from `count` servos, without their return delays."""
        request = (7 + 3 * count) if protocol == 1 else (14 + count)
        return self.port.wire_seconds(request + count * (_STATUS_BYTES[protocol] + register.size))

    def write_seconds(self, protocol: int, register: Register, count: int) -> float:
        """The wire time of a sync write to `count` servos."""
        return self.port.wire_seconds((8 if protocol == 1 else 14) + count * (1 + register.size))

    def _handler(self, protocol: int) -> Any:
        # After any exception the SDK leaves this flag set, and would refuse even a stop.
        self.port.is_using = False
        return self._handlers[protocol]

    def _receive(self, protocol: int, servo_id: int, size: int) -> Reply | None:
        """The reply of one servo, or None if it is missing or garbled.

        Unlike the SDK's own reads, it checks the reply's length and skips an echo of our request.
        """
        options = (False,) if protocol == 2 else ()
        while True:
            packet, result = self._handlers[protocol].rxPacket(self.port, *options)
            if result != self._success:
                self.garbled += result == self._corrupt
                return None
            if packet[_ID_AT[protocol]] == servo_id and bytes(packet) != self.port.sent:
                break
        stated = packet[3] + 4 if protocol == 1 else packet[5] + 256 * packet[6] + 7
        if stated != _STATUS_BYTES[protocol] + size:
            self.garbled += 1
            return None
        error = _ERROR_AT[protocol]
        return Reply(bytes(packet[error + 1 : error + 1 + size]), packet[error])
