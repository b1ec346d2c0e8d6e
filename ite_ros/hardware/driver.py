"""Driving a robot's joints over a Dynamixel bus, one control period at a time."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.errors import InputError
from ite_ros.hardware.bus import Bus
from ite_ros.hardware.joint import ServoJoint
from ite_ros.hardware.models import NEW, NEW_WATCHDOG, Model, Register
from ite_ros.hardware.poller import Poller
from ite_ros.hardware.port import PortError, optional_module
from ite_ros.hardware.servo import Servo
from ite_ros.hardware.settings import DriverSettings
from ite_ros.hardware.wiring import Wiring

# The rest of a period is for the node's other work, and for a late reply.
_BUS_SECONDS = 0.022
_RECONNECT_SECONDS = 1.0
_HIGH_LATENCY = 0.008
# Reboots within this many seconds are one power cut.
_POWER_CUT_SECONDS = 2.0
TIMED_OUT = "the joint targets stopped, so the servos hold still"

Write = Callable[[Servo, Model], tuple[Register, int] | None]


class ServoDriver:
    """The driver of one bus. Call `cycle` every control period.

    No servo gets torque or a goal before it has been read.

    Attributes:
        port_problem: why the port is not open, if it is not.
        slowness: what the bus cannot keep up with, as judged once every servo has been found.
        timed_out: whether the commands stopped, and have not come back.
        has_called_roll: whether every servo has been read or found silent, and some were read.
    """

    def __init__(self, wiring: Wiring, port: str, settings: DriverSettings):
        optional_module("dynamixel_sdk")
        self._port, self._baud, self._settings = port, wiring.baud, settings
        self.servos = [Servo(wired, settings.max_temperature) for wired in wiring.servos]
        self.joints = {
            name: ServoJoint([s for s in self.servos if s.wired.joint == name], settings.ramp_speed)
            for name in dict.fromkeys(wired.joint for wired in wiring.servos)
        }
        self.port_problem = self.slowness = ""
        self.timed_out = self.is_too_slow = self.has_called_roll = False
        self._mishap, self._told_at = "", -math.inf
        self._bus: Bus | None = None
        self._connect_at = -math.inf
        self._commanded_at = math.inf

    @property
    def is_hot(self) -> bool:
        return any(servo.is_hot for servo in self.servos)

    @property
    def is_driving(self) -> bool:
        return bool(self._driven())

    @property
    def is_searching(self) -> bool:
        """Whether the first roll call on an open port is still going on."""
        is_known = all(servo.is_usable or servo.problem for servo in self.servos)
        return not (self.port_problem or self.has_called_roll or is_known)

    @property
    def obstacle(self) -> str:
        """Why no joint can follow its target, or "" if some joint can."""
        if self.port_problem:
            return self.port_problem
        if self.is_searching:
            return f"looking for the servos on {self._port}"
        if not any(servo.model for servo in self.servos):
            return f"no servo answers on {self._port} at {self._baud} baud; is their power on?"
        if self.is_too_slow:
            return self.slowness
        if not any(joint.is_fit and not joint.problem for joint in self.joints.values()):
            return "every servo is set aside"
        return ""

    def take_mishap(self) -> str:
        """A brief fault since the last call that kept the robot from following targets, or ""."""
        since = max(self._told_at, time.monotonic() - _POWER_CUT_SECONDS)
        if sum(servo.rebooted_at > since for servo in self.servos) > len(self.servos) / 2:
            self._mishap, self._told_at = "the servos rebooted; check their power", time.monotonic()
        mishap, self._mishap = self._mishap, ""
        return mishap

    def command(self, names: Sequence[str], angles: Sequence[float]) -> None:
        """Set targets in radians. A bad command changes nothing, and does not reset the timeout."""
        if len(names) != len(angles) or not all(map(math.isfinite, angles)):
            raise InputError("joint targets need one finite position for each name")
        if self.joints.keys().isdisjoint(names):
            raise InputError("the joint targets name none of this robot's joints")
        self._check_timeout()
        for name, angle in zip(names, angles, strict=True):
            if name in self.joints:
                self.joints[name].target = angle
        self._commanded_at, self.timed_out = time.monotonic(), False

    def cycle(self) -> None:
        """Send the goals, and read for as long as the period allows."""
        began = time.monotonic()
        self._check_timeout()
        if not self._bus and began >= self._connect_at:
            self._connect()
        if not self._bus:
            return
        try:
            self._release_unfit()
            joints = [joint for joint in self._driven() if joint.takes_goal]
            for joint in joints:
                joint.step()
            self._write_goals(joints)
            self._engage()
            # A read would queue behind the goals on the wire, and seem late.
            time.sleep(self._write_seconds() if joints else 0)
            self._poller.poll(began + _BUS_SECONDS, is_idle=not self._driven())
        except PortError as error:
            self._disconnect(str(error))
        else:
            self._judge_bus()

    def hold(self) -> None:
        """Stop every joint where it is now, which also ends any pushing against an obstacle."""
        self._drop_targets()
        if not self._bus:
            return
        try:
            self._release_unfit()
            for joint in self._driven():
                joint.stop(time.monotonic())
            self._write_goals(joint for joint in self._driven() if joint.takes_goal)
        except PortError as error:
            self._disconnect(str(error))

    def close(self) -> None:
        """Close the port. The servos keep their torque: without it the robot would drop."""
        self._drop_targets()
        self._disconnect("")

    def _driven(self) -> list[ServoJoint]:
        return [joint for joint in self.joints.values() if joint.goal is not None]

    def _check_timeout(self) -> None:
        if time.monotonic() - self._commanded_at > self._settings.command_timeout:
            self._drop_targets()
            self.timed_out, self._mishap = True, TIMED_OUT

    def _drop_targets(self) -> None:
        self._commanded_at = math.inf
        for joint in self.joints.values():
            joint.drop_target()

    def _connect(self) -> None:
        try:
            self._bus = Bus(self._port, self._baud)
        except PortError as error:
            self._disconnect(str(error))
        else:
            self._poller, self.port_problem = Poller(self._bus, self.servos), ""

    def _disconnect(self, problem: str) -> None:
        if self._bus:
            self._bus.close()
        self._bus, self.port_problem, self.slowness = None, problem, ""
        self._connect_at = time.monotonic() + _RECONNECT_SECONDS
        self.has_called_roll = self.is_too_slow = False
        for joint in self.joints.values():
            joint.goal = None
        for servo in self.servos:
            servo.misses, servo.is_silent = 0, False
            servo.forget()

    def _release_unfit(self) -> None:
        """Stop driving unfit joints.

        A pair loses its torque, or one servo would fight the other.
        """
        for joint in self._driven():
            if not joint.is_fit:
                joint.goal = None
                if len(joint.servos) > 1:
                    self._write([joint], lambda _, model: (model.table.torque_enable, 0))
            elif not all(
                s.model and s.registers[s.model.table.torque_enable] for s in joint.servos
            ):
                # It has rebooted, too briefly to seem silent.
                joint.goal = None

    def _engage(self) -> None:
        """Give torque to the joints that can take it, each with its present position as goal."""
        if not self.has_called_roll or self.is_too_slow:
            return
        now = time.monotonic()
        joints = [joint for joint in self.joints.values() if joint.can_engage(now)]
        for joint in joints:
            joint.engage()
        # A watchdog that another program left tripped would refuse every goal.
        self._write(joints, lambda _, model: (NEW_WATCHDOG, 0) if model.table is NEW else None)
        self._write(joints, lambda s, m: (m.table.speed_cap, m.speed_cap(s.wired.speed_limit)))
        self._write_goals(joints)
        self._write(joints, lambda _, model: (model.table.torque_enable, 1))
        for servo in (servo for joint in joints for servo in joint.servos):
            assert servo.model
            servo.registers[servo.model.table.torque_enable] = 1

    def _write_goals(self, joints: Iterable[ServoJoint]) -> None:
        def goal(servo: Servo, model: Model) -> tuple[Register, int]:
            angle = self.joints[servo.wired.joint].goal
            assert angle is not None
            return model.table.goal, servo.goal_for(angle)

        self._write(joints, goal)

    def _write(self, joints: Iterable[ServoJoint], what: Write) -> None:
        """Write `what` to the joints' servos, in one sync write for each protocol and table."""
        assert self._bus
        batches: dict[tuple[int, Register], dict[int, int]] = defaultdict(dict)
        for servo in (servo for joint in joints for servo in joint.servos):
            if servo.last_model and (write := what(servo, servo.last_model)):
                batches[servo.wired.protocol, write[0]][servo.wired.id] = write[1]
        for (protocol, register), values in batches.items():
            self._bus.write(protocol, register, values)

    def _write_seconds(self) -> float:
        assert self._bus
        kinds = [(s.wired.protocol, s.model.table.goal) for s in self.servos if s.model]
        return sum(self._bus.write_seconds(*kind, kinds.count(kind)) for kind in set(kinds))

    def _judge_bus(self) -> None:
        if self.is_searching or (self.has_called_roll and not self.is_too_slow):
            return
        self.has_called_roll = any(servo.reading for servo in self.servos)
        write, (one, every) = self._write_seconds(), self._poller.sweep_seconds()
        latency, cure = self._poller.latency, f"raise the baud rate from {self._baud}"
        if latency > _HIGH_LATENCY:
            cure = f"replies take {1000 * latency:.0f} ms, so set the adapter's latency_timer to 1"
        was_too_slow, self.is_too_slow = self.is_too_slow, write + one > CONTROL_PERIOD - 0.003
        if self.is_too_slow and not was_too_slow:
            self.slowness = f"the bus is too slow for a goal every 30 ms, so nothing moves; {cure}"
        elif not self.is_too_slow:
            is_slow = write + every > _BUS_SECONDS or latency > _HIGH_LATENCY
            slowness = f"the bus is too slow to read every servo in 30 ms; {cure}"
            self.slowness = slowness if is_slow else ""
