from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ite_ros.errors import InputError
from ite_ros.perception.ball import find_ball
from ite_ros.perception.blob import find_blob
from ite_ros.perception.blob_settings import BlobSettings, CameraSettings
from ite_ros.perception.lens import Lens
from ite_ros.perception.locator import TipLocator
from ite_ros.perception.marker import find_marker
from ite_ros.perception.sightings import tip_position

RED, GREY, TABLE = (210, 20, 25), (70, 75, 85), (200, 195, 180)
LENS = Lens.centred((240, 180), 200.0)
K = [500.0, 0, 320, 0, 500, 240, 0, 0, 1]
LOOKING_DOWN = {"camera_position": (0, 0, 1), "camera_orientation": (1, 0, 0, 0)}


def ball_at(pixel, radius, is_hidden=lambda x, y: x > np.inf):
    """A ball in true perspective. `is_hidden` takes the way from its centre, in its radii."""
    columns, rows = np.meshgrid(np.arange(480) / 2 - 0.25, np.arange(360) / 2 - 0.25)
    rays = np.dstack([columns - 119.5, rows - 89.5, np.full(rows.shape, 200)])
    axis = np.array([pixel[0] - 119.5, pixel[1] - 89.5, 200])
    cosines = rays @ axis / np.linalg.norm(rays, axis=2) / np.linalg.norm(axis)
    image = np.full(rays.shape, TABLE, np.uint8)
    image[cosines > np.cos(radius / 200)] = RED
    image[is_hidden((columns - pixel[0]) / radius, (rows - pixel[1]) / radius)] = GREY
    return cv2.resize(image, (240, 180), interpolation=cv2.INTER_AREA)


@pytest.mark.parametrize("seed", range(12))
def test_a_ball_keeps_its_centre_when_half_is_hidden(seed):
    rng = np.random.default_rng(seed)
    pixel, radius = rng.uniform(30, [210, 150]), rng.uniform(9, 20)
    a, b = np.sin(rng.uniform(0, 7) + np.array([0, np.pi / 2]))
    for is_hidden in (lambda x, y: a * x + b * y > 0, lambda x, y: abs(a * x + b * y - 0.2) < 0.2):
        image = ball_at(pixel, radius, is_hidden)
        assert np.hypot(*(find_blob(image, BlobSettings())[:2] - pixel)) > 3
        assert np.hypot(*(find_ball(image, BlobSettings(), LENS)[:2] - pixel)) < 1


def test_a_sliver_is_not_seen_and_a_larger_red_box_is_no_ball():
    assert find_ball(ball_at((100, 80), 30, lambda x, y: x > -0.7), BlobSettings(), LENS) is None
    image = ball_at((50, 60), 10)
    image[100:150, 120:190] = RED
    assert find_ball(image, BlobSettings(), LENS)[:2] == pytest.approx((50, 60), abs=0.3)


@pytest.mark.skipif(not hasattr(cv2, "aruco"), reason="this OpenCV has no ArUco")
def test_a_slanted_marker_is_found_by_its_id():
    draw = getattr(cv2.aruco, "generateImageMarker", None) or cv2.aruco.drawMarker
    marker = draw(cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50), 7, 60)
    slant = np.array([[1.5, 0.2, 80], [0.5, 1.2, 50], [0.004, 0, 1]])
    image = np.dstack([cv2.warpPerspective(marker, slant, (240, 180), borderValue=255)] * 3)
    u, v, scale = slant @ [29.5, 29.5, 1]
    found = find_marker(image, BlobSettings(marker_id=7))
    assert found[:2] == pytest.approx((u / scale, v / scale), abs=0.4)
    assert find_marker(image, BlobSettings(marker_id=8)) is None
    assert find_marker(image, BlobSettings(marker_id=7, marker_dictionary="apriltag_36h11")) is None
    with pytest.raises(InputError, match="4x4_50 has the ids 0 to 49, not 50"):
        find_marker(image, BlobSettings(marker_id=50))


def view():
    image = np.full((480, 640, 3), 200, np.uint8)
    image[178:203, 408:433] = RED
    return image


def locate(locator, image, k=K, binning=0, roi=(0, 0, 0, 0), d=()):
    region = SimpleNamespace(x_offset=roi[0], y_offset=roi[1], width=roi[2], height=roi[3])
    locator.info = SimpleNamespace(width=640, height=480, k=k, d=d, distortion_model="plumb_bob")
    locator.info.roi, locator.info.binning_x, locator.info.binning_y = region, binning, binning
    locator.look(np.ascontiguousarray(image))
    return locator.sighting()


def test_binning_and_a_region_leave_the_position_as_it_is():
    locator, roi = TipLocator(CameraSettings(**LOOKING_DOWN), 0.0), (200, 100, 320, 240)
    for image, info in (
        (view(), {}),
        (view()[::2, ::2], {"binning": 2}),
        (view()[100:340, 200:520], {"roi": roi}),
        (view()[100:340:2, 200:520:2], {"roi": roi, "binning": 2}),
    ):
        assert locate(locator, image, **info) == pytest.approx((0.2, 0.1))
    with pytest.raises(InputError, match="is for 320 x 240 pixels, but the images have 640 x 480"):
        locate(locator, view(), binning=2)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_any_number_that_is_missing_in_a_lens_means_not_calibrated(bad):
    locator = TipLocator(CameraSettings(**LOOKING_DOWN), 0.0)
    broken = [{"k": [*K[:index], bad, *K[index + 1 :]]} for index in range(9)]
    for info in (*broken, {"d": [bad, 0, 0, 0, 0]}, {"k": [*K[:8], 0]}):
        with pytest.raises(InputError, match="not calibrated"):
            locate(locator, view(), **info)


@pytest.mark.parametrize(
    "calibration",
    [{"homography": (1, 0, 0, 0, 1, 0, 0, 0, 1)}, {**LOOKING_DOWN, "focal_length": 500}],
)
def test_images_of_another_size_than_the_calibration_are_refused(calibration):
    told = TipLocator(CameraSettings(**calibration, image_size=(640, 480)), 0.0)
    untold = TipLocator(CameraSettings(**calibration), 0.0)
    whole = locate(untold, view())
    for locator in (told, untold):
        with pytest.raises(InputError, match="of 640 x 480 pixels, but they have 320 x 240"):
            locate(locator, view()[::2, ::2])
        assert locate(locator, view()) == pytest.approx(whole)


def test_in_3d_a_sighting_stands_for_the_point_of_its_ray_nearest_the_target():
    turn, place = Rotation.from_rotvec([2, -0.5, 0.3]), np.array([0.5, -0.2, 0.4])
    pose = {"camera_position": tuple(place), "camera_orientation": tuple(turn.as_quat())}
    locator = TipLocator(CameraSettings(**pose, focal_length=200))
    locator.look(ball_at((159.5, 69.5), 12))
    tip = place + turn.apply([0.1, -0.05, 0.5])
    target = tip + turn.apply([0.02, 0.04, 0])
    position = tip_position(locator.sighting(), locator.viewpoint, tuple(target))
    assert position == pytest.approx(tip, abs=0.001)


def test_an_uncalibrated_camera_gives_a_pixel_and_no_position():
    locator = TipLocator(CameraSettings())
    locator.look(ball_at((100, 80), 12))
    assert locator.blob[:2] == pytest.approx((100, 80), abs=0.3)
    with pytest.raises(InputError, match="not calibrated: run `ite camera calibrate"):
        locator.sighting()
