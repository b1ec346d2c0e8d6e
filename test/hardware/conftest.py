"""A driver and an emulator at the two ends of a pseudo-terminal, with no ROS."""

import time
from contextlib import ExitStack

import pytest
import yaml

from ite_ros.hardware.driver import ServoDriver
from ite_ros.hardware.emulator.faults import parse_fault
from ite_ros.hardware.emulator.packets import SYNC_WRITE
from ite_ros.hardware.emulator.terminal import Emulator, servos_of
from ite_ros.hardware.settings import DriverSettings
from ite_ros.hardware.wiring import load_wiring
from ite_ros.robots import load_robot


class Bench:
    """`targets` are commanded in every cycle, and `heard` is what reached the servos."""

    def __init__(self, folder, robot, edit, **settings):
        self.robot = load_robot(robot)
        tree = yaml.safe_load((self.robot.path.parent / self.robot.file.servos).read_text())
        edit(tree)
        (folder / "servos.yaml").write_text(yaml.safe_dump(tree))
        self.wiring = load_wiring(self.robot, folder / "servos.yaml")
        self.emulator = Emulator(servos_of(self.wiring), folder / "bus")
        self.servos = {servo.id: servo for servo in self.emulator.servos}
        self.heard, self.targets = [], {}
        self.emulator.on_instruction = self.heard.append
        settings = DriverSettings(**{"command_timeout": 60.0} | settings)
        self.driver = ServoDriver(self.wiring, str(folder / "bus"), settings)
        self.known = {servo.wired.id: servo for servo in self.driver.servos}

    def close(self):
        self.driver.close()
        self.emulator.close()

    def fault(self, spec):
        self.emulator.apply(parse_fault(spec, self.wiring, self.robot))

    def aim(self, angle):
        self.targets = dict.fromkeys(self.robot.joint_names, angle)

    def cycle(self, count=1):
        for _ in range(count):
            if self.targets:
                self.driver.command(list(self.targets), list(self.targets.values()))
            self.driver.cycle()

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.driver.obstacle
            self.cycle()

    def engage(self, angle=0.0):
        self.aim(angle)
        self.until(lambda: all(servo.goal is not None for servo in self.servos.values()))
        self.until(lambda: self.is_at(angle))
        self.cycle()
        return self

    def is_at(self, angle, joints=None):
        joints = [self.driver.joints[name] for name in joints or self.robot.joint_names]
        return all(joint.answering and abs(joint.angle - angle) < 0.004 for joint in joints)

    def writes(self, address):
        """The sync writes to an address, each as {id: value}."""
        found = []
        for protocol, _, code, data, _ in list(self.heard):
            if code == SYNC_WRITE and data[0] == address:
                size, body = data[protocol], data[2 * protocol :]
                entries = [body[at : at + 1 + size] for at in range(0, len(body), 1 + size)]
                found.append({entry[0]: int.from_bytes(entry[1:], "little") for entry in entries})
        return found


@pytest.fixture
def make_bench(tmp_path):
    with ExitStack() as stack:

        def make(robot="hexapod", edit=lambda tree: None, **settings):
            bench = Bench(tmp_path, robot, edit, **settings)
            stack.callback(bench.close)
            return bench

        yield make
