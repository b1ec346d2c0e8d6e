"""A camera that follows the simulated robot."""

from __future__ import annotations

import itertools
import math
import time

import numpy as np
from PIL import Image, ImageDraw

from ite_ros.arrays import Floats
from ite_ros.robots.geometry import standing_height
from ite_ros.robots.robot import CONTROL_PERIOD
from ite_ros.simulation.world import World

_YAW, _PITCH = 28, -28
_TILE_COLOURS = ("#f4f5f7", "#e1e4e9")


def _viewing_distance(world: World) -> float:
    return 3.0 * max(float(np.linalg.norm(p[:3, 3])) for p in world.robot.neutral_poses().values())


class ChaseCamera:
    """Renders the robot over a chequered floor, which is drawn here because that is faster."""

    def __init__(self, world: World, size: tuple[int, int]):
        self._world = world
        self._size = size
        self._distance = _viewing_distance(world)
        self._height = standing_height(world.robot) / 2
        self._projection = world.bullet.computeProjectionMatrixFOV(42, size[0] / size[1], 0.05, 50)

    def picture(self) -> Image.Image:
        """The scene now."""
        bullet, pose = self._world.bullet, self._world.pose()
        view = bullet.computeViewMatrixFromYawPitchRoll(
            [pose.x, pose.y, self._height], self._distance, _YAW, _PITCH, 0, 2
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
        mask = Image.fromarray(np.reshape(bodies, shape) == self._world.body)
        to_clip = np.reshape(view, (4, 4)) @ np.reshape(self._projection, (4, 4))
        return Image.composite(robot, self._floor(to_clip, pose.x, pose.y), mask)

    def _floor(self, to_clip: Floats, x: float, y: float) -> Image.Image:
        floor = Image.new("RGB", self._size, _TILE_COLOURS[0])
        draw = ImageDraw.Draw(floor)
        tile, reach = self._distance / 4, 14
        columns, rows = (range(int(c / tile) - reach, int(c / tile) + reach) for c in (x, y))
        for i, j in itertools.product(columns, rows):
            if (i + j) % 2:
                corners = np.array([(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]) * tile
                clip = corners @ to_clip[:2] + to_clip[3]
                if clip[:, 3].min() > 0.05:
                    pixels = (clip[:, :2] / clip[:, 3:] * [1, -1] + 1) * self._size / 2
                    draw.polygon(pixels.ravel().tolist(), _TILE_COLOURS[1])
        return floor


class Window:
    """Keeps PyBullet's window on the robot."""

    def __init__(self, world: World):
        self._world = world
        self._distance = _viewing_distance(world)
        self._shown_at = -math.inf
        world.bullet.configureDebugVisualizer(world.bullet.COV_ENABLE_GUI, 0)

    def follow(self) -> None:
        """Point the window's camera at the robot."""
        pose = self._world.pose()
        self._world.bullet.resetDebugVisualizerCamera(
            self._distance, _YAW, _PITCH, [pose.x, pose.y, 0]
        )

    def follow_in_real_time(self) -> None:
        """Call once every control period: it also waits for that period to pass."""
        self.follow()
        time.sleep(max(0.0, self._shown_at + CONTROL_PERIOD - time.monotonic()))
        self._shown_at = time.monotonic()
