"""servo_emulator: a servo bus on a pseudo-terminal, whose servos move sim_robot's joints."""

from __future__ import annotations

import sys
import time
from pathlib import Path
from statistics import fmean
from typing import Any

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState

from ite_ros.errors import InputError
from ite_ros.hardware.emulator.faults import parse_fault
from ite_ros.hardware.emulator.packets import SYNC_WRITE, Instruction
from ite_ros.hardware.emulator.servos import servos_of
from ite_ros.hardware.emulator.terminal import Emulator
from ite_ros.hardware.wiring import load_wiring
from ite_ros.io.files import naming
from ite_ros.nodes.backends.settings import EmulatorSettings
from ite_ros.nodes.common.base import LATCHED, OK, BaseNode, Health
from ite_ros.nodes.common.conversions import to_stamp
from ite_ros.nodes.common.process import run_node
from ite_ros.robots import load_robot
from ite_ros.srv import ApplyDamage


class ServoEmulator(BaseNode[EmulatorSettings]):
    """The emulated bus, apart from sim_robot because a servo must answer during a rendering."""

    keeps_time = True

    def __init__(self, **options: Any):
        super().__init__("servo_emulator", EmulatorSettings, **options)
        self._robot = load_robot(self.settings.robot)
        self._wiring = load_wiring(self._robot, self.settings.servos)
        if not self.settings.link:
            raise InputError("set link to the path at which the emulated device should appear")
        link = Path(self.settings.link).expanduser()
        with naming(link):
            link.parent.mkdir(parents=True, exist_ok=True)
        self._faults: list[str] = []
        self._goals = self.create_publisher(JointState, "sim_robot/servo_goals", LATCHED)
        servos = servos_of(self._wiring)
        # That is where sim_robot starts, which may be later than the controller.
        neutral = dict(zip(self._robot.joint_names, self._robot.neutral.tolist(), strict=True))
        for wired, servo in zip(self._wiring.servos, servos, strict=True):
            servo.angle = wired.to_servo(neutral.get(wired.joint, 0.0))
        self._emulator = Emulator(servos, link)
        self.resources.callback(self._emulator.close)
        self._servos = list(zip(self._wiring.servos, self._emulator.servos, strict=True))
        self._emulator.wire.on_instruction = self._on_instruction
        self._publish_goals()

        self.create_subscription(
            JointState, "sim_robot/joint_states", self._on_joint_states, qos_profile_sensor_data
        )
        self.create_service(ApplyDamage, "servo_emulator/apply_fault", self._on_fault)
        self.offer_trigger("servo_emulator/repair", self._on_repair)

    def health(self) -> Health:
        return Health(OK, f"emulating on {self._emulator.link}", {"faults": " ".join(self._faults)})

    def _on_instruction(self, instruction: Instruction) -> None:
        if instruction.code == SYNC_WRITE:
            self._publish_goals(time.monotonic() - self._emulator.wire.now)

    def _publish_goals(self, age: float = 0.0) -> None:
        """Publish the goals. A joint that no servo pulls is left out, and so goes limp."""
        stamp = to_stamp(max(self.now() - age, 0))
        pulls: dict[str, list[float]] = {}
        with self._emulator.lock:
            for wired, servo in self._servos:
                if (goal := servo.goal) is not None:
                    angle = servo.angle if "stuck" in servo.faults else goal
                    pulls.setdefault(wired.joint, []).append(wired.to_joint(angle))
            goals = JointState(name=list(pulls), position=list(map(fmean, pulls.values())))
            goals.header.stamp = stamp
            self._goals.publish(goals)

    def _on_joint_states(self, states: JointState) -> None:
        joints = dict(
            zip(states.name, zip(states.position, states.velocity, strict=False), strict=False)
        )
        with self._emulator.lock:
            for wired, servo in self._servos:
                if wired.joint in joints and "stuck" not in servo.faults:
                    angle, speed = joints[wired.joint]
                    servo.carry(wired.to_servo(angle), wired.sign * speed)

    def _on_fault(
        self, request: ApplyDamage.Request, response: ApplyDamage.Response
    ) -> ApplyDamage.Response:
        try:
            self._emulator.apply(parse_fault(request.damage, self._wiring, self._robot))
        except InputError as error:
            response.message = str(error)
            return response
        self._faults.append(request.damage)
        self._publish_goals()
        response.success, response.message = True, f"applied {request.damage}"
        self.get_logger().info(response.message)
        return response

    def _on_repair(self) -> str:
        self._emulator.repair()
        self._faults.clear()
        self._publish_goals()
        return "repaired"


def main() -> int:
    # The bus's thread must not wait Python's usual 5 ms for its turn.
    sys.setswitchinterval(0.0005)
    return run_node(ServoEmulator)
