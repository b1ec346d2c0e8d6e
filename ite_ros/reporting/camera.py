"""A camera that follows the simulated robot."""

from __future__ import annotations

import itertools
import math
import time
from collections import deque

import numpy as np
from PIL import Image, ImageDraw

from ite_ros.arrays import Floats
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.reporting.relief import draw_profile, draw_relief
from ite_ros.simulation.ground import BUMPS
from ite_ros.simulation.sensors import Sensor
from ite_ros.simulation.world import World

_YAW, _PITCH = 28, -28
_TILE_COLOURS = ("#f4f5f7", "#e1e4e9")
_TARGET_COLOUR = "#1f9e89"
TRACK_COLOUR = "#d9480f"
# Metres between two pictures that are no walk, but a new start.
_JUMP = 0.25


def _viewing_distance(world: World) -> float:
    """The camera distance, in metres, that shows every link around the point looked at."""
    places = np.array([pose[:3, 3] for pose in world.robot.link_poses().values()])
    return 3.0 * float(np.linalg.norm(places - [*world.focus()[:2], 0], axis=1).max())


def _yaw(world: World) -> float:
    """Degrees. The camera keeps to the low side, so that no slope or step hides the robot."""
    rises = any(each.kind != BUMPS and each.amount > 0 for each in world.ground.features)
    return -_YAW if rises else _YAW


class ChaseCamera:
    """A camera that follows the robot over a chequered floor, on which it leaves its track.

    The floor is drawn here and not by PyBullet, because that is faster.
    """

    def __init__(self, sensor: Sensor, size: tuple[int, int]):
        world = self._world = sensor.world
        self._size = size
        self._distance, self._yaw = _viewing_distance(world), _yaw(world)
        self._tile, self._ring = self._distance / 4, None
        self._track: deque[tuple[float, float, float]] = deque(maxlen=1000)
        if plane := sensor.task.targets:
            x, y, height, *_ = *sensor.target, plane.height
            ring = complex(x, y) + plane.tolerance * np.exp(1j * np.linspace(0, math.tau, 25))
            self._ring = np.column_stack([ring.real, ring.imag, np.full(len(ring), height)])
        bullet = world.scene().bullet
        self._projection = bullet.computeProjectionMatrixFOV(42, size[0] / size[1], 0.05, 50)

    def picture(self) -> Image.Image:
        """A picture of the scene as it is now."""
        scene = self._world.scene()
        bullet, focus = scene.bullet, scene.focus()
        view = bullet.computeViewMatrixFromYawPitchRoll(
            focus, self._distance, self._yaw, _PITCH, 0, 2
        )
        *_, colours, _, bodies = bullet.getCameraImage(
            *self._size,
            view,
            self._projection,
            lightDirection=[1, -2, 3],
            renderer=bullet.ER_TINY_RENDERER,
        )
        shape = self._size[::-1]
        robot = Image.fromarray(np.array(colours, np.uint8).reshape(*shape, 4)).convert("RGB")
        mask = Image.fromarray(np.reshape(bodies, shape) == scene.body)
        to_clip = np.reshape(view, (4, 4)) @ np.reshape(self._projection, (4, 4))
        ground, (x, y, _) = self._world.ground, focus
        if ground.features:
            floor = draw_relief(ground, self._size, to_clip, complex(x, y), self._tile)
        else:
            floor = self._floor(to_clip, x, y)
        self._draw_track(floor, to_clip, (x, y, float(ground.heights(np.array(x), np.array(y)))))
        picture = Image.composite(robot, floor, mask)
        if ground.features:
            draw_profile(picture, ground, complex(x, y), 2 * self._distance, TRACK_COLOUR)
        if self._ring is not None:
            ImageDraw.Draw(picture).line(self._pixels(self._ring, to_clip), _TARGET_COLOUR, width=2)
        return picture

    def _pixels(self, points: Floats, to_clip: Floats) -> list[float]:
        """The pixels [x0, y0, x1, y1, ...] of points (N, 3), or [] if one is behind the camera."""
        clip = points @ to_clip[:3] + to_clip[3]
        if clip[:, 3].min() < 0.05:
            return []
        return ((clip[:, :2] / clip[:, 3:] * [1, -1] + 1) * self._size / 2).ravel().tolist()

    def _draw_track(
        self, floor: Image.Image, to_clip: Floats, place: tuple[float, float, float]
    ) -> None:
        if self._track and math.dist(place[:2], self._track[-1][:2]) > _JUMP:
            self._track.clear()
        self._track.append(place)
        draw = ImageDraw.Draw(floor)
        for stretch in itertools.pairwise(self._track):
            if stretch[0] != stretch[1] and (pixels := self._pixels(np.array(stretch), to_clip)):
                draw.line(pixels, TRACK_COLOUR, width=2)

    def _floor(self, to_clip: Floats, x: float, y: float) -> Image.Image:
        floor = Image.new("RGB", self._size, _TILE_COLOURS[0])
        draw = ImageDraw.Draw(floor)
        tile, reach = self._tile, 14
        columns, rows = (range(int(c / tile) - reach, int(c / tile) + reach) for c in (x, y))
        for i, j in itertools.product(columns, rows):
            if (i + j) % 2:
                corners = np.array([(i, j, 0), (i + 1, j, 0), (i + 1, j + 1, 0), (i, j + 1, 0)])
                if pixels := self._pixels(corners * tile, to_clip):
                    draw.polygon(pixels, _TILE_COLOURS[1])
        return floor


class Window:
    """Keeps PyBullet's window on the robot."""

    def __init__(self, world: World):
        self._world = world
        self._distance = _viewing_distance(world)
        self._shown_at = -math.inf
        bullet = world.scene().bullet
        bullet.configureDebugVisualizer(bullet.COV_ENABLE_GUI, 0)

    def follow(self) -> None:
        """Point the window's camera at the robot."""
        self._world.scene().bullet.resetDebugVisualizerCamera(
            self._distance, _yaw(self._world), _PITCH, self._world.focus()
        )

    def follow_in_real_time(self) -> None:
        """Follow the robot, and wait until the control period has passed. Call it once a period."""
        self.follow()
        time.sleep(max(0.0, self._shown_at + CONTROL_PERIOD - time.monotonic()))
        self._shown_at = time.monotonic()
