from pathlib import Path

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ite_ros.errors import InputError
from ite_ros.perception.lens import Lens
from ite_ros.robots import load_robot
from ite_ros.robots.arm_clearance import clearance_of
from ite_ros.robots.calibration.fit import View, fit_calibration
from ite_ros.robots.calibration.poses import WANTED_POSES, calibration_poses, commanded_angles

ARM = load_robot(Path(__file__).parents[2] / "examples" / "desk_arm" / "desk_arm.yaml")
SIZE = 640, 480


@pytest.fixture(scope="module")
def poses():
    return calibration_poses(ARM)


def made_up(poses, seed):
    """Views by the URDF's own kinematics and OpenCV's projection, and the truth behind them."""
    rng = np.random.default_rng(seed)
    zeros, offset = np.append(0, rng.normal(0, 0.03, 4)), rng.normal(0, 0.015, 3)
    turn = Rotation.from_euler("xz", [-rng.uniform(1.8, 2.6), rng.uniform(0, 7)])
    place, focal_length = [0.1, 0, 0.2] - turn.apply([0, 0, 1.1]), rng.uniform(450, 800)
    angles = commanded_angles(ARM, poses[:WANTED_POSES])
    tips = [(ARM.link_poses(each + zeros)[ARM.file.tip] @ [*offset, 1])[:3] for each in angles]
    lens, zero = Lens.centred(SIZE, focal_length), np.zeros(3)
    seen = turn.inv().apply(tips - place)
    pixels = cv2.projectPoints(seen, zero, zero, lens.intrinsics, None)[0][:, 0]
    pixels += rng.normal(0, 0.2, pixels.shape)
    return list(map(View, poses, pixels, angles)), place, lens, zeros, offset


def test_the_poses_are_safe_and_turn_every_joint(poses):
    angles = commanded_angles(ARM, poses)
    assert clearance_of(ARM).margins_on_the_way(ARM.neutral, angles).min() > 0
    assert np.ptp(angles[:WANTED_POSES], axis=0).min() > 1


@pytest.mark.parametrize("seed", range(2))
def test_the_camera_and_the_arm_are_found_despite_a_false_sighting(poses, seed):
    views, place, lens, zeros, offset = made_up(poses, seed)
    views[seed] = views[seed]._replace(pixel=np.array([20.0, 30.0]))
    found = fit_calibration(ARM, views, SIZE)
    assert (found.poses, found.outliers) == (WANTED_POSES - 1, 1)
    assert 0.1 < found.pixel_error < 1.5
    assert found.camera["camera_position"] == pytest.approx(place, abs=0.015)
    assert found.camera["focal_length"] == pytest.approx(lens.intrinsics[0, 0], rel=0.02)
    # The last joint's zero turns the tip just as another offset would.
    assert found.arm.zeros[:4] == pytest.approx(zeros[:4], abs=0.01)
    assert found.arm.tip_offset == pytest.approx(offset, abs=0.002)


def test_a_known_lens_is_left_to_the_camera_info(poses):
    views, place, lens, *_ = made_up(poses, 3)
    found = fit_calibration(ARM, [view._replace(angles=()) for view in views], SIZE, lens)
    assert found.camera["focal_length"] == 0
    assert found.camera["camera_position"] == pytest.approx(place, abs=0.015)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda row, view: view if row < 9 else None, "seen in only 9 poses"),
        (lambda row, view: view._replace(pixel=np.array([90.0, 50 + row / 10])), "hardly moves"),
        (lambda row, view: view._replace(pixel=view.pixel + 40 * (row >= 7)), "is poor"),
        (
            lambda row, view: view._replace(angles=view.angles * [1, 1, 0, 1, 1]),
            "elbow_flex misses its commands",
        ),
    ],
)
def test_a_calibration_that_cannot_be_trusted_is_refused(poses, spoil, message):
    views = [spoil(row, view) for row, view in enumerate(made_up(poses, 4)[0])]
    with pytest.raises(InputError, match=message):
        fit_calibration(ARM, [view for view in views if view], SIZE)
