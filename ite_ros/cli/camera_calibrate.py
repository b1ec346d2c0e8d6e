"""Calibrate a camera: by moving a running arm in 3-D, or from known points on a work plane."""

from __future__ import annotations

import argparse
import sys
from typing import Any

import numpy as np
import yaml

from ite_ros.cli import options
from ite_ros.cli.options import Result
from ite_ros.errors import InputError
from ite_ros.hardware.calibration.keyboard import ask, say
from ite_ros.io.files import atomic_write
from ite_ros.perception.work_plane import Homography
from ite_ros.robots.arm import Arm
from ite_ros.robots.calibration.poses import WANTED_POSES, calibration_poses
from ite_ros.tasks import Reaching, load_task, require

EXAMPLE = "ite camera calibrate --robot my_arm.yaml --out camera.yaml"
_MOST_POINTS = 25


def configure(parser: argparse.ArgumentParser) -> None:
    method = parser.add_mutually_exclusive_group(required=True)
    method.add_argument(
        "--robot", metavar="ARM.yaml", help="an intact arm in 3-D, whose nodes run; this moves it"
    )
    method.add_argument(
        "--point",
        type=float,
        nargs=4,
        action="append",
        metavar=("U", "V", "X", "Y"),
        help="the cap's pixel, and its place in metres in the robot's frame; give four or more",
    )
    parser.add_argument(
        "--image-size",
        type=options.whole_number(1, 10**5),
        nargs=2,
        metavar=("W", "H"),
        help="with --point: of the images, so that blob_tracker refuses those of another size",
    )
    parser.add_argument("--namespace", default="", metavar="NS", help="with --robot: of its nodes")
    parser.add_argument("--yes", action="store_true", help="with --robot: move without asking")
    parser.add_argument(
        "--out",
        type=options.output_file(".yaml", ".yml"),
        metavar="FILE.yaml",
        help="the parameter file to write (default: print it)",
    )


def run(arguments: argparse.Namespace) -> Result:
    data, words, parameters = (_from_points if arguments.point else _from_poses)(arguments)
    text = f"# For params_file: {words}.\n{yaml.safe_dump(parameters, default_flow_style=None)}"
    if not arguments.out:
        return Result(data, text.strip())
    with atomic_write(arguments.out) as file:
        file.write(text.encode())
    return Result(data, f"{words}\nwrote {arguments.out}; launch with params_file:={arguments.out}")


def _from_points(arguments: argparse.Namespace) -> tuple[dict[str, Any], str, dict[str, Any]]:
    """The JSON, the fit in words, and the parameter file."""
    if len(arguments.point) > _MOST_POINTS:
        raise InputError(f"give at most {_MOST_POINTS} points")
    pixels, points = np.hsplit(np.array(arguments.point), 2)
    homography = Homography.from_points(pixels, points)
    fitted = np.array([homography.to_plane(*pixel) for pixel in pixels])
    worst = float(np.linalg.norm(fitted - points, axis=1).max())
    values = {"homography": homography.matrix.ravel().tolist()}
    if size := arguments.image_size:
        if (pixels > size).any():
            raise InputError("--image-size: a pixel lies outside of {} x {}".format(*size))
        values["image_size"] = size
    fit = f"the worst point is {1000 * worst:.1f} mm off"
    if len(points) == 4:
        fit = "four points always fit; a fifth would show a mistake"
    # Points given in centimetres show up here.
    pixel = 1000 * np.std(points, axis=0).sum() / np.std(pixels, axis=0).sum()
    fit = f"a pixel is about {pixel:.1f} mm, and {fit}"
    return values | {"worst_error": worst}, fit, {"/**/blob_tracker": {"ros__parameters": values}}


def _from_poses(arguments: argparse.Namespace) -> tuple[dict[str, Any], str, dict[str, Any]]:
    """Likewise."""
    if arguments.image_size:
        raise InputError("--image-size goes with --point; with --robot, the images tell it")
    namespace = options.ros_namespace(arguments.namespace)
    arm = require(load_task(arguments.robot), Reaching).robot
    if arm.is_planar:
        raise InputError(f"{arm.name} is planar, so give four or more --point instead of --robot")
    poses = calibration_poses(arm)
    try:
        from ite_ros.nodes.tracking.calibrator import calibrate_running_arm
    except ImportError as error:
        raise InputError(f"--robot needs ROS 2, so source its setup.bash first ({error})") from None
    _announce(arm, len(poses), must_ask=not arguments.yes)
    found = calibrate_running_arm(arm, poses, namespace, say)
    errors = {"pixel_error": found.pixel_error, "error": found.error, "poses": found.poses}
    return found.parameters | errors, found.words, {"/**": {"ros__parameters": found.parameters}}


def _announce(arm: Arm, most: int, must_ask: bool) -> None:
    say(
        f"{arm.name} will move slowly to {WANTED_POSES} poses all over its work area, or up to "
        f"{most} if some are not seen, and back to neutral after each. These joints will turn: "
        f"{', '.join(arm.joint_names)}. It avoids only itself, and the table and the boxes of its "
        "robot file. Clear the area and keep the power switch in reach; Ctrl-C ends the work."
    )
    if must_ask and not sys.stdin.isatty():
        raise InputError("there is no terminal on which to ask; pass --yes to move the arm")
    if must_ask and ask("Move the arm? [y/N]").lower() not in ("y", "yes"):
        raise InputError("nothing was moved")
