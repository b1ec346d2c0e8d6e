from contextlib import closing

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ite_ros.errors import InputError
from ite_ros.perception.blob import find_blob
from ite_ros.perception.blob_settings import BlobSettings
from ite_ros.perception.images import decode
from ite_ros.perception.lens import Lens
from ite_ros.perception.sightings import Sightings
from ite_ros.perception.work_plane import Homography
from ite_ros.simulation.bullet.arm_world import BulletArm
from ite_ros.simulation.bullet.overhead_camera import OverheadCamera
from ite_ros.simulation.episode import run_reach

RED = (210, 20, 25)
INTRINSICS = np.array([[600.0, 0, 320], [0, 610, 240], [0, 0, 1]])
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def scene(*discs):
    image = np.full((120, 160, 3), (190, 185, 170), np.uint8)
    for centre, radius, colour in discs:
        cv2.circle(image, centre, radius, colour, -1)
    return image


def encode(image, encoding):
    """Rows of bytes. YUV is BT.601, as webcams send it."""
    if "8" in encoding:
        alpha = np.dstack([image, np.full(image.shape[:2], 255, np.uint8)])
        return alpha[..., ["rgba".index(channel) for channel in encoding[:-1]]].reshape(120, -1)
    to_yuv = [[0.257, 0.504, 0.098], [-0.148, -0.291, 0.439], [0.439, -0.368, -0.071]]
    pairs = (image @ np.transpose(to_yuv) + [16, 128, 128]).reshape(120, 80, 2, 3)
    (y0, y1), (u, v) = pairs[..., 0].transpose(2, 0, 1), pairs.mean(axis=2).transpose(2, 0, 1)[1:]
    order = [y0, u, y1, v] if encoding in ("yuyv", "yuv422_yuy2") else [u, y0, v, y1]
    return np.dstack(order).round().astype(np.uint8).reshape(120, -1)


@pytest.mark.parametrize("padding", [0, 13])
@pytest.mark.parametrize(
    "encoding", ["rgb8", "bgr8", "rgba8", "bgra8", "yuyv", "yuv422_yuy2", "uyvy", "yuv422"]
)
def test_every_encoding_gives_the_same_centroid(encoding, padding):
    picture = scene(((101, 40), 9, RED), ((30, 80), 14, RED[::-1]))
    rows = np.pad(encode(picture, encoding), [(0, 0), (0, padding)])
    blob = find_blob(decode(encoding, 160, 120, rows.shape[1], rows.tobytes()), BlobSettings())
    assert (blob.u, blob.v) == pytest.approx((101, 40), abs=0.3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("rgb8", 4, 2, 12, bytes(23)), "the image has 23 bytes, but 2 rows of 12 need 24"),
        (("rgb8", 4, 2, 0, bytes(24)), "step is 0 bytes, but a row needs 12"),
        (("mono8", 4, 2, 4, bytes(8)), "unknown image encoding 'mono8'"),
        (("yuyv", 3, 2, 6, bytes(12)), "cannot be 3 x 2"),
        (("rgb8", 0, 0, 0, b""), "cannot be 0 x 0"),
    ],
)
def test_a_broken_image_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        decode(*arguments)


@pytest.mark.parametrize(("hue", "seen"), [(175, True), (5, True), (20, False), (160, False)])
def test_red_wraps_round(hue, seen):
    colour = cv2.cvtColor(np.uint8([[[hue, 230, 200]]]), cv2.COLOR_HSV2RGB).ravel().tolist()
    assert (find_blob(scene(((50, 50), 9, colour)), BlobSettings()) is not None) == seen


def test_distractors_neither_move_the_cap_nor_stand_in_for_it():
    specks = [((10 + 14 * k, 100), 1 + k % 3, RED) for k in range(10)]
    assert find_blob(scene(((50, 50), 9, RED), *specks), BlobSettings())[:2] == pytest.approx(
        (50, 50)
    )
    assert find_blob(scene(*specks), BlobSettings()) is None


def test_a_highlight_on_the_cap_does_not_shift_it():
    blob = find_blob(scene(((50, 50), 12, RED), ((54, 50), 4, (255, 255, 255))), BlobSettings())
    assert blob[:2] == pytest.approx((50, 50))


@given(st.integers(0, 999), st.floats(0.15, 1))
def test_dim_noisy_light(seed, light):
    noise = np.random.default_rng(seed).normal(0, 3, (120, 160, 3))
    lit, empty = (
        np.clip(light * s + noise, 0, 255).astype(np.uint8)
        for s in (scene(((50, 50), 9, RED)), scene())
    )
    assert find_blob(lit, BlobSettings())[:2] == pytest.approx((50, 50), abs=1)
    assert find_blob(empty, BlobSettings()) is None


def project(points, position, rotation, distortion=(0.0,) * 5):
    """OpenCV's own projection, of points on the plane z = 0.1."""
    spatial = np.column_stack([points, np.full(len(points), 0.1)])
    turn, shift = rotation.inv().as_rotvec(), -rotation.inv().apply(position)
    return cv2.projectPoints(spatial, turn, shift, INTRINSICS, np.array(distortion))[0][:, 0]


@given(st.integers(0, 999))
def test_both_calibrations_invert_a_tilted_camera(seed):
    rng = np.random.default_rng(seed)
    rotation = Rotation.from_euler("xyz", [np.pi, 0, 0] + rng.uniform(-1, 1, 3) * [0.4, 0.4, 3])
    position, points = rng.uniform([0, 0, 2], [1, 1, 3]), np.vstack([SQUARE, rng.random((3, 2))])
    pixels = project(points, position, rotation)
    for homography in (
        Homography.from_points(pixels[:4], points[:4]),
        Homography.from_points(pixels, points),
        Homography.from_pose(INTRINSICS, position, rotation.as_quat(), 0.1),
    ):
        np.testing.assert_allclose(
            [homography.to_plane(*pixel) for pixel in pixels], points, atol=1e-7
        )


def test_lens_distortion_is_undone():
    view = (np.array([[0.6, 0.4]]), np.array([0, 0, 1.5]), Rotation.from_euler("x", np.pi))
    distortion = np.array([-0.2, 0.05, 0.001, 0.002, 0])
    [bent], [straight] = project(*view, distortion), project(*view)
    assert abs(bent - straight).max() > 5
    assert Lens(INTRINSICS, "plumb_bob", distortion).undistort(*bent) == pytest.approx(
        straight, abs=0.1
    )
    with pytest.raises(InputError, match="not calibrated"):
        Lens(np.zeros((3, 3)), "", np.array([]))


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(0, 0), (1, 0), (2, 0), (0, 1)], "on one line"),
        ([(0, 0), (1, 1), (1, 0), (0, 1)], "swapped"),
    ],
)
def test_a_bad_calibration_is_explained(points, message):
    with pytest.raises(InputError, match=message):
        Homography.from_points(SQUARE, points)


def test_rendered_images_show_the_true_tip(arm, reaching):
    camera = OverheadCamera(arm)
    with closing(BulletArm(arm, visuals=True)) as world:
        for parameters in (0.5, 0.42, 0.58):
            run_reach(reaching, world, np.full(8, parameters))
            blob = find_blob(camera.render(world), BlobSettings())
            assert camera.homography.to_plane(blob.u, blob.v) == pytest.approx(
                world.tip(), abs=0.003
            )


def test_unseen_is_not_the_origin_and_no_image_is_not_unseen():
    sightings = Sightings(window=0.5)
    for time, position in [(1.0, [0.3, 0.1]), (1.2, None), (1.4, [0.3, 0.1]), (2.0, None)]:
        sightings.add(time, position)
    assert sightings.position_at(1.45).tolist() == [0.3, 0.1]
    assert sightings.position_at(2.1) is None
    with pytest.raises(InputError, match="no usable image"):
        sightings.position_at(3)


def test_a_tip_that_holds_still_outlasts_a_gap_in_the_images_but_not_their_end():
    sightings = Sightings(window=0.5)
    for time, position in [(1.0, [1, 1]), (2.2, [2, 2]), (2.3, [3, 3]), (4.0, None), (20, [4, 4])]:
        sightings.add(time, position)
    assert sightings.position_held_from(1.4, patience=5).tolist() == [1, 1]
    assert sightings.position_held_from(1.6, patience=5).tolist() == [2, 2]
    assert sightings.position_held_from(3.0, patience=5) is None
    for time in 5.0, 21.0:
        with pytest.raises(InputError, match=r"no usable image .* to 5 s after"):
            sightings.position_held_from(time, patience=5)
