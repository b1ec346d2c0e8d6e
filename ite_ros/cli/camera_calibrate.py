"""Work out blob_tracker's homography from four or more known points on the work plane."""

from __future__ import annotations

import argparse

import numpy as np
import yaml

from ite_ros.cli.options import Result
from ite_ros.errors import InputError
from ite_ros.perception.work_plane import Homography

EXAMPLE = (
    "ite camera calibrate --point 489 303 0.2 -0.4 --point 151 303 0.2 0.4 "
    "--point 235 176 0.5 0.2 --point 405 176 0.5 -0.2"
)
_MOST_POINTS = 25


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--point",
        type=float,
        nargs=4,
        action="append",
        required=True,
        metavar=("U", "V", "X", "Y"),
        help="the cap's pixel, and its place in metres in the robot's frame; give four or more",
    )


def run(arguments: argparse.Namespace) -> Result:
    if len(arguments.point) > _MOST_POINTS:
        raise InputError(f"give at most {_MOST_POINTS} points")
    pixels, points = np.hsplit(np.array(arguments.point), 2)
    homography = Homography.from_points(pixels, points)
    fitted = np.array([homography.to_plane(*pixel) for pixel in pixels])
    worst = float(np.linalg.norm(fitted - points, axis=1).max())
    values = homography.matrix.ravel().tolist()
    fit = f"the worst point is {1000 * worst:.1f} mm off"
    if len(points) == 4:
        fit = "four points always fit; a fifth would show a mistake"
    # Points given in centimetres show up here.
    pixel = 1000 * np.std(points, axis=0).sum() / np.std(pixels, axis=0).sum()
    fit = f"a pixel is about {pixel:.1f} mm, and {fit}"
    parameters = {"/**/blob_tracker": {"ros__parameters": {"homography": values}}}
    return Result(
        {"homography": values, "worst_error": worst},
        f"# For params_file: {fit}.\n{yaml.safe_dump(parameters, default_flow_style=None).strip()}",
    )
