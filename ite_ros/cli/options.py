"""The options and the kind of result that several subcommands share."""

from __future__ import annotations

import argparse
import importlib.util
import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NamedTuple

from ite_ros.errors import InputError, show_warning
from ite_ros.io.files import check_writable
from ite_ros.maps import BehaviourMap
from ite_ros.simulation.damage.kinds import FORMS
from ite_ros.simulation.mapping.engines import available_cores
from ite_ros.simulation.setups import PYBULLET, SIMULATORS
from ite_ros.tasks import Task
from ite_ros.tasks.maps import load_maps_for


class Result(NamedTuple):
    """What a command prints: `data` with --json, and `text` without."""

    data: dict[str, Any]
    text: str
    has_failed: bool = False


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """A context that shows each warning once, and lists them."""
    noted: list[str] = []

    def note(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in noted:
            noted.append(str(message))
            show_warning(message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = note
        yield noted


def whole_number(low: int, high: int) -> Callable[[str], int]:
    """An argument type that also takes 1e6 and 1_000_000."""

    def parse(text: str) -> int:
        try:
            number = Decimal(text)
            if low <= number <= high and number == int(number):
                return int(number)
        except InvalidOperation:
            pass
        raise argparse.ArgumentTypeError(
            f"expected a whole number from {low} to {high:,}, not {text!r}"
        )

    return parse


def positive_number(text: str) -> float:
    """An argument type."""
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a number above 0, not {text!r}")


def ros_namespace(text: str) -> str:
    """The value of --namespace with one slash in front; empty for the root."""
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/|$))*", text, re.ASCII):
        raise InputError(f"--namespace: {text!r} is not a ROS name")
    return f"/{text.strip('/')}".rstrip("/")


def output_file(*suffixes: str) -> Callable[[str], Path]:
    """An argument type for a file to write. The suffix keeps a slip from overwriting an input."""

    def parse(text: str) -> Path:
        path = Path(text).expanduser()
        try:
            check_writable(path)
        except (InputError, OSError) as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        if path.suffix.lower() not in suffixes:
            raise argparse.ArgumentTypeError(f"{text} must end in {' or '.join(suffixes)}")
        return path

    return parse


def drawn_file(*suffixes: str) -> Callable[[str], Path]:
    """An argument type for a file that needs matplotlib. Import that only to draw it."""

    def parse(text: str) -> Path:
        if not importlib.util.find_spec("matplotlib"):
            raise argparse.ArgumentTypeError("this needs `pip install matplotlib`")
        return output_file(*suffixes)(text)

    return parse


def add_sheet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sheet", default="", metavar="NAME", help="of a workbook that has several"
    )


def add_robot(parser: argparse.ArgumentParser, **options: Any) -> None:
    parser.add_argument(
        "--robot", metavar="R", help="hexapod, arm, or the path of a robot YAML file", **options
    )


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=whole_number(0, 2**63 - 1), default=0, help="random seed (default: 0)"
    )


def add_simulator(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--simulator",
        type=str.lower,
        choices=SIMULATORS,
        default=PYBULLET,
        help="what stands for the robot; mujoco has a real one's flaws (default: pybullet)",
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers",
        type=whole_number(1, 1024),
        default=available_cores(),
        metavar="N",
        help="cores to use; the result is the same for any number (default: all)",
    )


def add_cluster(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cluster", default="", metavar="ADDRESS", help="evaluate on a dask.distributed scheduler"
    )


def add_damage(parser: argparse.ArgumentParser, purpose: str = "") -> None:
    parser.add_argument(
        "--damage",
        action="append",
        default=[],
        metavar="SPEC",
        help=f"{purpose}{', '.join(FORMS.values())}; may be repeated",
    )


def add_map_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=output_file(".npz"), required=True, metavar="FILE.npz", help="map to write"
    )


def add_plot(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--plot", type=drawn_file(".png", ".svg", ".pdf"), metavar="FILE.png", help=purpose
    )


def add_allow_other_robot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--allow-other-robot", action="store_true", help="use a map made for another robot"
    )


def override(arguments: argparse.Namespace) -> str | None:
    """The argument of that name for `check_map_fits`."""
    return None if arguments.allow_other_robot else "pass --allow-other-robot"


def chosen_map(task: Task, arguments: argparse.Namespace) -> BehaviourMap:
    """The map that the arguments name, joined if they name several, or the robot's own."""
    paths = arguments.map if isinstance(arguments.map, list) else [arguments.map]
    return load_maps_for(task, paths, override(arguments))
