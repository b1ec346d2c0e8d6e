"""A simulated webcam that somebody has put down near an arm in 3-D."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ite_ros.arrays import Floats, Integers, finite_array
from ite_ros.perception.images import Pixels, cv2
from ite_ros.perception.lens import Lens
from ite_ros.quaternions import of_matrix
from ite_ros.robots.arm import Arm
from ite_ros.robots.arm_chain import ArmChain
from ite_ros.robots.calibration.poses import working_poses
from ite_ros.robots.shapes import transformed
from ite_ros.robots.urdf import Link
from ite_ros.rotations import quaternion_matrix, turn_matrix
from ite_ros.simulation.bullet.overhead_camera import HEIGHT, WIDTH
from ite_ros.simulation.seeing.solids import Solid, box_solid, clear_place, hidden, solids_of
from ite_ros.simulation.world import ArmWorld

# The seed draws from these: radians round the arm from its front, above the table and about the
# optical axis; pixels of focal length; and the radial distortion.
_BEARING, _ELEVATION, _ROLL = (-1.6, 1.6), (0.3, 0.8), (-0.08, 0.08)
_FOCAL_LENGTH, _DISTORTION = (520.0, 680.0), (-0.05, 0.05)
_SHARE_IN_VIEW, _BORDER_PIXELS = 0.97, 15
# The cap's radius, as a share of the arm's reach: a ball of 3 cm across, for 0.5 m.
_CAP_SHARE = 0.03
_CAP, _TABLE, _BOXES = (215, 25, 30), (205, 200, 185), (120, 135, 120)
_LINKS = ((70, 75, 85), (60, 95, 150), (150, 150, 150))
_NOISE = 4.0
# Samples along each side of one of the cap's pixels.
_SAMPLES = 3


class _Placed(NamedTuple):
    """A solid, whose point p is at p @ turn + shift in the optical frame."""

    solid: Solid
    colour: tuple[int, int, int]
    turn: Floats
    shift: Floats

    @property
    def depth(self) -> float:
        return float(self.solid.corners.mean(axis=0) @ self.turn[:, 2] + self.shift[2])


class Webcam:
    """A camera in front of the arm or beside it, which sees most of the work area.

    It draws a red ball at the tip, less what the URDF's visuals and the keep-out boxes hide. The
    rest is rough, and quick: each shape is its flat outline. A world needs no visuals for it.

    Attributes:
        position: (3,) metres, and rotation: (3, 3), of the optical frame.
    """

    def __init__(self, arm: Arm, seed: int):
        self._arm = arm
        rng = self._rng = np.random.default_rng([seed, 2])
        ranges = np.array([_BEARING, _ELEVATION, _ROLL, _FOCAL_LENGTH, _DISTORTION])
        bearing, elevation, roll, focal_length, distortion = rng.uniform(*ranges.T).tolist()
        self.lens = Lens.centred((WIDTH, HEIGHT), focal_length, distortion)
        chain, (_, tips) = ArmChain(arm), working_poses(arm)
        self._radius, neutral = _CAP_SHARE * chain.reach, chain.at(arm.neutral)
        tips = np.vstack([tips, neutral.tip])
        x, y, _ = tips.mean(axis=0) - neutral.origins[0]
        self.rotation = (
            turn_matrix(np.array([0, 0, np.arctan2(y, x) + bearing + np.pi / 2]))
            @ turn_matrix(np.array([-np.pi / 2 - elevation, 0, 0]))
            @ turn_matrix(np.array([0, 0, roll]))
        )
        middle = np.quantile(tips, [0.02, 0.98], axis=0).mean(axis=0)
        around = (tips - middle) @ self.rotation
        slopes = (np.array([WIDTH, HEIGHT]) / 2 - _BORDER_PIXELS) / focal_length
        distances = (np.abs(around[:, :2]) / slopes).max(axis=1) - around[:, 2]
        distance = max(np.quantile(distances, _SHARE_IN_VIEW), chain.reach)
        self.position: Floats = middle - distance * self.rotation[:, 2]
        self._boxes = [box_solid(*box) for box in arm.keep_out.values()]
        self._noise: Pixels = np.empty(0)
        self._solids: dict[Link, list[Solid]] = {}

    @property
    def parameters(self) -> dict[str, Any]:
        """blob_tracker's, if it were calibrated without any error."""
        return {
            "camera_position": self.position.tolist(),
            "camera_orientation": list(map(float, of_matrix(self.rotation.tolist()))),
            "focal_length": float(self.lens.intrinsics[0, 0]),
            "radial_distortion": float(self.lens.coefficients[0]),
            "image_size": [WIDTH, HEIGHT],
        }

    @cached_property
    def cap_offset(self) -> Floats:
        """Metres (3,) to the cap in the tip link: zero, unless the cap would be sunk in there."""
        arm, poses = self._arm, self._arm.link_poses()
        to_tip = np.linalg.inv(poses[arm.file.tip])
        around = [
            transformed(to_tip @ poses[name], solid.corners)
            for name in arm.urdf.subtree(arm.joints[-1].parent)
            for solid in self._solids_of(arm.urdf.links[name])
        ]
        return clear_place(around, self._radius)

    def cap(self, world: ArmWorld) -> Floats:
        """The cap's true centre (3,), in metres."""
        place, quaternion = world.link_frame(self._arm.file.tip)
        return place + quaternion_matrix(quaternion) @ self.cap_offset

    def move(self, shift: Sequence[float], turn: Sequence[float]) -> None:
        """Knock it by metres (3,) and a rotation vector (3,), both along the root link's axes."""
        self.position = self.position + finite_array(shift, "the shift", (3,))
        self.rotation = turn_matrix(finite_array(turn, "the turn", (3,))) @ self.rotation

    def render(self, world: ArmWorld) -> Pixels:
        """RGB pixels (HEIGHT, WIDTH, 3), with new noise each time."""
        image = np.tile(np.array(_TABLE, np.uint8), HEIGHT * WIDTH).reshape(HEIGHT, WIDTH, 3)
        centre = (self.cap(world) - self.position) @ self.rotation
        solids = sorted(self._placed(world), key=lambda placed: -placed.depth)
        for solid, colour, turn, shift in solids:
            corners = self._project(solid.corners @ turn + shift)
            outline = cv2.convexHull(corners[:, :2].round().astype(np.int32))
            cv2.fillConvexPoly(image, outline, colour)
        if centre[2] > 2 * self._radius:
            self._draw_cap(image, centre, solids)
        if not self._noise.size:
            self._noise = self._rng.normal(0, _NOISE, 2 * image.size).round().astype(np.int16)
        start = self._rng.integers(image.size)
        noise = self._noise[start : start + image.size].reshape(image.shape)
        return cv2.add(image, noise, dtype=cv2.CV_8U)

    def _placed(self, world: ArmWorld) -> list[_Placed]:
        root = self.rotation, -self.position @ self.rotation
        placed = [_Placed(box, _BOXES, *root) for box in self._boxes]
        for index, (name, link) in enumerate(world.robot.urdf.links.items()):
            if solids := self._solids_of(link):
                place, quaternion = world.link_frame(name)
                turn = quaternion_matrix(quaternion).T @ self.rotation
                pose = turn, (place - self.position) @ self.rotation
                colour = _LINKS[index % len(_LINKS)]
                placed += [_Placed(solid, colour, *pose) for solid in solids]
        return placed

    def _solids_of(self, link: Link) -> list[Solid]:
        if link not in self._solids:
            self._solids[link] = solids_of(link, self._radius / 8)
        return self._solids[link]

    def _project(self, points: Floats) -> Floats:
        """The column, row and depth (N, 3) of points (N, 3). It is much quicker than the lens."""
        depths = np.maximum(points[:, 2:], self._radius)
        flat = points[:, :2] / depths
        squares = np.minimum(np.square(flat).sum(axis=1, keepdims=True), 1)
        flat *= self.lens.intrinsics[0, 0] * (1 + self.lens.coefficients[0] * squares)
        return np.hstack([flat + self.lens.intrinsics[:2, 2], depths])

    def _draw_cap(self, image: Pixels, centre: Floats, solids: list[_Placed]) -> None:
        """Trace rays through the pixels about the cap, which has this centre (3,)."""
        [[*pixel, depth]] = self._project(centre[None])
        reach = 1.4 * self.lens.intrinsics[0, 0] * self._radius / depth + 1
        low = np.clip(np.array(pixel) - reach, 0, [WIDTH, HEIGHT]).astype(int)
        high = np.clip(np.array(pixel) + reach + 1, 0, [WIDTH, HEIGHT]).astype(int)
        if (high <= low).any():
            return
        first = low - 0.5 + 0.5 / _SAMPLES
        grid = np.dstack(np.meshgrid(*map(np.arange, (high - low) * _SAMPLES)))
        rays = self.lens.directions(first + grid.reshape(-1, 2) / _SAMPLES)
        rays = rays.reshape(*grid.shape[:2], 3)
        along = rays @ centre
        inside = np.sqrt(np.maximum(self._radius**2 - centre @ centre + along**2, 0))
        triangles: list[Floats] = [np.empty((0, 3, 3))]
        for solid, _, turn, shift in solids:
            corners = self._project(solid.corners @ turn + shift)
            # The outermost vertices are not quite all, so leave some room.
            begins_before = corners.min(axis=0) < [*high + 3, depth + self._radius]
            if begins_before.all() and (corners[:, :2].max(axis=0) > low - 3).all():
                points = self._project(solid.vertices @ turn + shift)
                points[:, :2] = (points[:, :2] - first) * _SAMPLES
                triangles.append(_within(points, solid.faces, [*grid.shape[1::-1], depth]))
        is_cap = (inside > 0) & ~hidden(np.vstack(triangles), (along - inside) * rays[..., 2])
        window = image[low[1] : high[1], low[0] : high[0]]
        samples = window.repeat(_SAMPLES, axis=0).repeat(_SAMPLES, axis=1)
        samples[is_cap] = np.outer(0.6 + 0.4 * inside[is_cap] / self._radius, _CAP)
        window[:] = cv2.resize(samples, window.shape[1::-1], interpolation=cv2.INTER_AREA)


def _within(points: Floats, faces: Integers, high: Sequence[float]) -> Floats:
    """The triangles (T, 3, 3) that do not lie wholly to one side of a box from 0 to `high`."""
    sides = np.hstack([points < 0, points > high]) @ (1 << np.arange(6))
    return points[faces[(sides[faces[:, 0]] & sides[faces[:, 1]] & sides[faces[:, 2]]) == 0]]
