from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from ite_ros.perception.blob import colour_mask
from ite_ros.perception.blob_settings import BlobSettings
from ite_ros.robots.arm_chain import ArmChain, rotations_of
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.seeing.solids import hidden
from ite_ros.simulation.seeing.tip_sensor import TipSensor
from ite_ros.simulation.setups import world_kind
from ite_ros.tasks import load_task

pytest.importorskip("mujoco")
TASK = load_task(Path(__file__).parents[2] / "examples" / "desk_arm" / "desk_arm.yaml")
ARM, SLIP = TASK.robot, Damage("offset", "elbow_flex", -0.3)


@pytest.fixture(scope="module")
def calibrated():
    """It is damaged from the start, so the calibration must set the damage aside."""
    with closing(world_kind(TASK, "mujoco")(ARM, [SLIP], seed=0)) as world:
        yield TipSensor(TASK, world, ARM.file.example_target, by_camera=True)


@pytest.fixture
def sensor(calibrated):
    world = calibrated.world
    world.reset()
    world.advance(ARM.neutral, 1.5)
    return TipSensor(TASK, world, calibrated.target, True, calibration=calibrated.calibration)


def test_a_calibrated_arm_is_seen_and_predicted_where_it_is(sensor):
    world, chain, own = sensor.world, ArmChain(ARM), sensor.calibration.arm
    assert world.damages == [SLIP]
    assert sensor.arm_calibration == own.numbers
    # No camera can tell the first joint's zero.
    tip = rotations_of(-world._joint_errors[0] * chain.at(ARM.neutral).axes[0]) @ world.tip()
    sensor.target = tip.tolist()
    measured = sensor.measure(0, 1)
    assert measured.outcome == pytest.approx(tip, abs=0.001)
    assert measured.viewpoint == pytest.approx(sensor.camera.position, abs=0.05)
    angles = world.joint_states()[0] + own.zeros
    assert chain.at(angles, own.tip_offset).tip == pytest.approx(tip, abs=0.001)


def test_a_moved_camera_misleads_the_sensor(sensor):
    sensor.target = sensor.world.tip().tolist()
    sensor.target = sensor.measure(0, 1).outcome
    sensor.camera.move(0.02 * sensor.camera.rotation[:, 0], [0, 0, 0])
    assert sensor.measure(0, 1).performance == pytest.approx(-0.02, abs=0.002)


def test_a_link_hides_the_cap(sensor):
    camera, world = sensor.camera, sensor.world
    assert colour_mask(camera.render(world), BlobSettings()).any()
    way = world.link_frame(ARM.joints[3].child)[0] - world.tip()
    ahead = -way / np.linalg.norm(way)
    right = np.cross(ahead, [0, 1, 0]) / np.linalg.norm(np.cross(ahead, [0, 1, 0]))
    camera.rotation = np.column_stack([right, np.cross(ahead, right), ahead])
    camera.position = world.tip() - 0.8 * ahead
    assert sensor.measure(0, 1)[:2] == (-1, ())


def test_a_triangle_hides_what_is_within_it_and_behind_it():
    triangle = np.array([[[-0.5, -0.5, 1], [9, -0.5, 1], [-0.5, 9, 1]]])
    columns, rows = np.meshgrid(range(12), range(6))
    depths = np.where(rows == 2, 0.5, 2)
    assert (hidden(triangle, depths) == (columns + rows <= 8) & (rows != 2)).all()


def test_without_a_camera_the_tip_is_exact(calibrated):
    sensor = TipSensor(TASK, calibrated.world, calibrated.target, by_camera=False)
    measured = sensor.measure(0, 1)
    assert measured.outcome == tuple(sensor.world.tip())
    assert (measured.viewpoint, sensor.arm_calibration) == ((), [])
