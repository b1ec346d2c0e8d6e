"""Work out the file of a legged robot or an arm from its URDF, draw it, and build its first map."""

from __future__ import annotations

import argparse
import shlex
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from types import ModuleType

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.cli import map_build, map_check, options
from ite_ros.errors import InputError
from ite_ros.io.files import atomic_write
from ite_ros.robots import Robot
from ite_ros.robots.packages import resolve
from ite_ros.robots.setup.arm_draft import ArmDraft
from ite_ros.robots.setup.arm_tip import is_arm
from ite_ros.robots.setup.draft import MOST_LINKS, Draft, Hints
from ite_ros.robots.setup.writing import robot_file_text
from ite_ros.robots.urdf_file import read_urdf
from ite_ros.robots.walker import Walker
from ite_ros.simulation.belief.making import walker_model
from ite_ros.simulation.bullet.client import require_pybullet
from ite_ros.simulation.commissioning.reference import choose_reference
from ite_ros.tasks import load_task

EXAMPLE = "ite robot init package://pybullet_data/a1/a1.urdf --out a1.yaml"
# A robot with more joints than this gets fewer evaluations, so that it takes no longer.
_EVALUATIONS, _JOINTS = 160_000, 18
# An arm gets this many evaluations, divided by its number of joints.
_ARM_EVALUATIONS = 300_000
_REPLAYS, _SAMPLES = 128, 40
_LEAST_RETAINED = 0.5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("urdf", metavar="URDF", help="a URDF or xacro file, or a package:// name")
    parser.add_argument(
        "--out",
        type=options.drawn_file(".yaml", ".yml"),
        required=True,
        metavar="ROBOT.yaml",
        help="robot file to write; ROBOT.png and the map ROBOT.npz go beside it",
    )
    parser.add_argument("--force", action="store_true", help="replace those files if they exist")
    parser.add_argument(
        "--xacro-arg",
        type=_xacro_argument,
        action="append",
        default=[],
        metavar="NAME:=VALUE",
        help="a value for an argument of the xacro file; may be repeated",
    )
    parser.add_argument(
        "--feet",
        nargs="+",
        default=[],
        metavar="LINK",
        help="each leg's last link (default: found)",
    )
    parser.add_argument(
        "--tip",
        default="",
        metavar="LINK",
        help="an arm's link that must reach the target (default: found)",
    )
    for name in ("up", "forward"):
        parser.add_argument(
            f"--{name}",
            type=_direction,
            metavar="AXIS",
            help="in the root link's frame: x, -y or 1,1,0 and the like (default: found)",
        )
    parser.add_argument(
        "--evaluations",
        type=options.whole_number(0, 10**12),
        metavar="N",
        help="as for `ite map build`; 0 builds no map (default: 160,000 or fewer)",
    )
    options.add_workers(parser)
    options.add_seed(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    out: Path = arguments.out
    picture, map_path = out.with_suffix(".png"), out.with_suffix(".npz")
    for path in (out, picture, map_path):
        if path.exists() and not arguments.force:
            raise InputError(f"{path} exists; give another --out, or --force to replace it")
    hints = Hints(
        arguments.feet, arguments.up, arguments.forward, dict(arguments.xacro_arg), arguments.tip
    )
    set_up = _set_up_arm if _is_arm(arguments.urdf, hints) else _set_up_walker
    return set_up(arguments, hints, picture, map_path)


def _is_arm(source: str, hints: Hints) -> bool:
    is_walker = bool(hints.feet) or hints.up is not None or hints.forward is not None
    if hints.tip and is_walker:
        raise InputError("--tip is for an arm, and --feet, --up and --forward are for a walker")
    if hints.tip or is_walker:
        return not is_walker
    with warnings.catch_warnings():
        # The draft reads the file again, and warns then.
        warnings.simplefilter("ignore")
        return is_arm(read_urdf(resolve(source, Path()), hints.xacro_arguments, MOST_LINKS))


def _set_up_arm(
    arguments: argparse.Namespace, hints: Hints, picture: Path, map_path: Path
) -> options.Result:
    from ite_ros.reporting.arm_picture import draw_arm

    out: Path = arguments.out
    with options.noting_warnings() as warned:
        _step(1, "finding the arm's joints and a neutral pose", 2)
        draft = ArmDraft(arguments.urdf, out, hints)
        with atomic_write(out) as file:
            file.write(robot_file_text(draft).encode())
        draw_arm(arm := draft.robot(), picture)
        data = {"robot": str(out), "picture": str(picture), "legs": 0, "engine": "fast"}
        data |= dict.fromkeys(["reference_speed", "map", "spearman", "retained"])
        data |= {"tip": arm.file.tip, "joints": arm.joint_names}
        lines = [
            f"{out}: an arm of {len(arm.joints)} joints ({', '.join(arm.joint_names)}), whose tip "
            f"is {arm.file.tip}",
            f"{picture}: check that the joints, the tip and the table are what you expect",
            *_note_of_path(arm),
        ]
        evaluations = arguments.evaluations
        if evaluations is None:
            evaluations = _ARM_EVALUATIONS // len(arm.joints)
        if evaluations:
            _step(2, "building a map", 2)
            build = [f"--evaluations={evaluations}", f"--out={map_path}", "--engine=fast"]
            lines.append(_run(map_build, *_shared_options(arguments), *build).text)
            lines.append(f"next: ite demo --robot {out} --video demo.gif")
            data["map"] = str(map_path)
        else:
            lines.append(f"next: ite map build --robot {out} --evaluations 2e5 --out {map_path}")
    return options.Result(data | {"warnings": warned}, "\n".join(lines))


def _set_up_walker(
    arguments: argparse.Namespace, hints: Hints, picture: Path, map_path: Path
) -> options.Result:
    require_pybullet()
    out: Path = arguments.out
    with options.noting_warnings() as warned:
        _step(1, "finding the legs and a pose to stand in")
        draft = Draft(arguments.urdf, out, hints)
        _step(2, "compiling its model and choosing a gait, which takes half a minute")
        try:
            speed = choose_reference(draft, arguments.seed)
        except InputError as error:
            _write(draft, picture)
            raise InputError(
                f"{error}; look at {picture}, edit {out}, and run `ite robot check`"
            ) from None
        robot = _write(draft, picture)
        data = {
            "robot": str(out),
            "picture": str(picture),
            "legs": len(robot.legs),
            "engine": "fast",
            "reference_speed": speed,
            "map": None,
            "spearman": None,
            "retained": None,
        }
        lines = [
            f"{out}: {len(robot.legs)} legs ({', '.join(robot.file.feet)}), which walk at "
            f"{speed:.3f} m/s in PyBullet",
            f"{picture}: check that the legs, the feet and the front are what you expect",
            *_note_of_path(robot),
        ]
        evaluations = arguments.evaluations
        if evaluations is None:
            evaluations = _EVALUATIONS * _JOINTS // max(len(robot.joints), _JOINTS)
        if evaluations:
            check = _make_map(arguments, map_path, evaluations)
            data |= {"map": str(map_path)} | {k: check.data[k] for k in ("spearman", "retained")}
            lines += [f"{map_path}: {check.text}", f"next: ite demo --robot {out} --video demo.gif"]
        else:
            lines.append(f"next: ite map build --robot {out} --evaluations 2e5 --out {map_path}")
        # The search takes minutes, and a real robot rolls only if allowed to.
        moves = out.with_name(f"{out.stem}_righting.npz")
        search = ["ite", "map", "build", "--righting", "--robot", str(out), "--out", str(moves)]
        lines.append(f"for it to get up after a fall: {shlex.join(search)}")
    return options.Result(data | {"warnings": warned}, "\n".join(lines))


def _note_of_path(robot: Robot) -> list[str]:
    note = f"{robot.path}: 'urdf' is an absolute path; edit it if you copy the file"
    return [note] if Path(robot.file.urdf).is_absolute() else []


def _shared_options(arguments: argparse.Namespace) -> list[str]:
    return [
        f"--robot={arguments.out}",
        f"--workers={arguments.workers}",
        f"--seed={arguments.seed}",
    ]


def _write(draft: Draft, picture: Path) -> Walker:
    from ite_ros.reporting.robot_picture import draw_robot

    with atomic_write(draft.path) as file:
        file.write(robot_file_text(draft).encode())
    draw_robot(robot := draft.robot(), picture)
    return robot


def _make_map(arguments: argparse.Namespace, path: Path, evaluations: int) -> options.Result:
    """Run `ite map build` and `ite map check`, and return what the check says."""
    shared = _shared_options(arguments)
    build = [f"--evaluations={evaluations}", f"--replays={_REPLAYS}", f"--out={path}"]
    _step(3, "building a map, and gaits for each damage")
    _run(map_build, *shared, *build, "--engine=fast")
    _step(4, "checking the map in PyBullet")
    # The rest of the model compiles in seconds now, and in half a minute on the first run.
    walker_model(load_task(arguments.out))
    check = _run(map_check, *shared, f"--samples={_SAMPLES}", "--", str(path))
    if (check.data["retained"] or 0) < _LEAST_RETAINED:
        warnings.warn(
            "the map promises far more than PyBullet confirms; try a shorter stride or a longer "
            f"period in {arguments.out}, and build it again",
            stacklevel=1,
        )
    return check


def _run(command: ModuleType, *words: str) -> options.Result:
    parser = argparse.ArgumentParser()
    command.configure(parser)
    return command.run(parser.parse_args(words))


def _step(number: int, words: str, count: int = 4) -> None:
    print(f"step {number} of {count}: {words}", file=sys.stderr, flush=True)


def _xacro_argument(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not sign or not name.rstrip(":"):
        raise argparse.ArgumentTypeError(f"expected NAME:=VALUE, not {text!r}")
    return name.rstrip(":"), value


def _direction(text: str) -> Floats:
    axis = text.strip().lower().lstrip("+-")
    if axis in ("x", "y", "z"):
        return np.eye(3)["xyz".index(axis)] * (-1 if "-" in text else 1)
    with suppress(ValueError):
        vector = np.array([float(word) for word in text.strip("[]() ").split(",")])
        if len(vector) == 3 and 0 < np.linalg.norm(vector) < np.inf:
            return vector / np.linalg.norm(vector)
    raise argparse.ArgumentTypeError(f"expected an axis such as -y, or X,Y,Z, not {text!r}")
