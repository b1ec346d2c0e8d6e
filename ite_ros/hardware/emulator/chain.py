"""How a chain of emulated servos answers an instruction."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from itertools import takewhile

from ite_ros.hardware.emulator import packets
from ite_ros.hardware.emulator.packets import EVERYONE, Instruction, status_packet
from ite_ros.hardware.emulator.servos import AxServo, EmulatedServo, XServo

# By protocol: the errors for an instruction that is unknown, and for a write that is refused.
_UNKNOWN = {1: 64, 2: 2}
_REFUSED = {1: 8, 2: 7}


def answer(
    servos: Sequence[EmulatedServo], instruction: Instruction, baud: int
) -> list[tuple[float, bytes]]:
    """The status packets in order, each with the seconds that its servo waits first."""
    listeners = [
        servo
        for servo in servos
        if servo.protocol == instruction.protocol
        and abs(servo.baud - baud) < 0.03 * baud
        and servo.faults.keys().isdisjoint(("silent", "unpower"))
    ]
    try:
        # Each servo of a group read waits for the one before it, and so for ever if that is silent.
        return list(takewhile(lambda reply: reply[1], _replies(listeners, instruction)))
    except (struct.error, ValueError):
        return []


def _replies(
    servos: list[EmulatedServo], instruction: Instruction
) -> Iterator[tuple[float, bytes]]:
    protocol, target, code, parameters, _ = instruction
    span = struct.Struct("<BB" if protocol == 1 else "<HH")
    if target != EVERYONE:
        yield _together([_obey(servo, instruction) for servo in servos if servo.id == target])
    elif code == packets.SYNC_WRITE:
        address, size = span.unpack_from(parameters)
        data = dict(struct.iter_unpack(f"B{size}s", parameters[span.size :]))
        for servo in servos:
            if servo.id in data:
                servo.write(address, data[servo.id])
    elif code == packets.PING and protocol == 2:
        replies = [_obey(servo, instruction) for servo in sorted(servos, key=lambda s: s.id)]
        yield from (reply for reply in replies if reply[1])
    elif code in (packets.SYNC_READ, packets.BULK_READ):
        for servo_id, address, size in _group_members(instruction):
            able = [s for s in servos if s.id == servo_id and not isinstance(s, AxServo)]
            yield _together([_status(servo, servo.read(address, size)) for servo in able])
    else:
        for servo in servos:
            _obey(servo, instruction)


def _group_members(instruction: Instruction) -> list[tuple[int, int, int]]:
    """The id, address and size of each read."""
    protocol, _, code, parameters, _ = instruction
    if protocol == 1:
        triples = struct.iter_unpack("BBB", parameters[1:]) if code == packets.BULK_READ else ()
        return [(servo_id, address, size) for size, servo_id, address in triples]
    if code == packets.BULK_READ:
        return list(struct.iter_unpack("<BHH", parameters))
    address, size = struct.unpack_from("<HH", parameters)
    return [(servo_id, address, size) for servo_id in parameters[4:]]


def _obey(servo: EmulatedServo, instruction: Instruction) -> tuple[float, bytes]:
    protocol, _, code, parameters, _ = instruction
    if code == packets.PING:
        return _status(servo, b"" if protocol == 1 else servo.read(0, 2) + servo.read(6, 1))
    if code == packets.READ:
        return _status(
            servo, servo.read(*struct.unpack("BB" if protocol == 1 else "<HH", parameters))
        )
    if code == packets.WRITE:
        taken = servo.write(int.from_bytes(parameters[:protocol], "little"), parameters[protocol:])
        return _status(servo, b"", 0 if taken else _REFUSED[protocol])
    if code == packets.REBOOT and isinstance(servo, XServo):
        servo.boot()
        return _status(servo, b"")
    return _status(servo, b"", _UNKNOWN[protocol])


def _status(servo: EmulatedServo, data: bytes, error: int = 0) -> tuple[float, bytes]:
    faults = servo.faults
    if faults.get("drop", 0) >= 1:
        faults["drop"] -= 1
        return 0.0, b""
    data = b"" if "empty" in faults else data
    packet = status_packet(servo.protocol, servo.id, error | servo.error_byte(), data)
    if "garble" in faults:
        packet = packet[:-1] + bytes([packet[-1] ^ 0xFF])
    return servo.return_delay, b"" if "mute" in faults else packet


def _together(replies: list[tuple[float, bytes]]) -> tuple[float, bytes]:
    """The reply that is heard when servos with one id answer. Two or more garble it."""
    heard = [reply for reply in replies if reply[1]]
    if len(heard) > 1:
        delay, packet = heard[0]
        return delay, packet[:-1] + bytes([packet[-1] ^ 0x55])
    return heard[0] if heard else (0.0, b"")
