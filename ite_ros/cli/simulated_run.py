"""What `ite demo` and `ite adapt` share: their options, and how a run is shown."""

from __future__ import annotations

import argparse
import dataclasses
import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any

from ite_ros.adaptation import Trial
from ite_ros.adaptation.methods import DEFAULT_METHOD, METHODS, Adapter
from ite_ros.adaptation.settings import TRIAL_LIMIT
from ite_ros.cli import options
from ite_ros.maps import BehaviourMap
from ite_ros.reporting.camera import Window
from ite_ros.reporting.report import write_report
from ite_ros.reporting.video import Video
from ite_ros.robots import Robot
from ite_ros.simulation.damage import FORMS, Damage, parse_damage
from ite_ros.simulation.recovery import Spectator, Speeds
from ite_ros.simulation.world import World

Script = Callable[[World, Sequence[Damage], Adapter, int, Spectator], Speeds]


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options of a simulated run, all but --robot."""
    parser.add_argument("--map", metavar="FILE", help="behaviour map (default: the robot's own)")
    options.add_allow_other_robot(parser)
    parser.add_argument(
        "--damage",
        action="append",
        default=[],
        metavar="SPEC",
        help=f"{', '.join(FORMS.values())}; may be repeated",
    )
    parser.add_argument(
        "--method", type=str.lower, choices=METHODS, default=DEFAULT_METHOD, help="how to search"
    )
    parser.add_argument(
        "--max-trials",
        type=options.whole_number(1, TRIAL_LIMIT),
        metavar="N",
        help="stop after this many trials (default: the robot file's)",
    )
    parser.add_argument(
        "--report",
        type=options.output_file(".html", ".htm"),
        metavar="FILE.html",
        help="write a report",
    )
    parser.add_argument(
        "--video", type=options.output_file(".gif"), metavar="FILE.gif", help="write a video"
    )
    parser.add_argument("--gui", action="store_true", help="watch in a window, in real time")
    options.add_seed(parser)


class _Audience(Spectator):
    """Prints the run, and films or shows it if asked to."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        world: World,
        behaviour_map: BehaviourMap,
        adapter: Adapter,
    ):
        self.video = Video(world, behaviour_map, adapter) if arguments.video else None
        self._window = Window(world) if arguments.gui else None
        self._stream = sys.stderr if arguments.json else sys.stdout
        self._unit = world.robot.performance.unit

    def scene(self, caption: str) -> None:
        if self.video:
            self.video.caption = caption

    def step(self) -> None:
        if self.video:
            self.video.step()
        if self._window:
            self._window.follow_in_real_time()

    def trial(self, trial: Trial) -> None:
        self.say(trial.describe(self._unit))

    def say(self, news: str) -> None:
        print(news, file=self._stream, flush=True)


def run(
    arguments: argparse.Namespace, robot: Robot, specs: list[str], script: Script
) -> options.Result:
    """Let `script` damage and adapt the robot, and write whatever files were asked for."""
    damages = [parse_damage(spec, robot) for spec in specs]
    behaviour_map = options.chosen_map(robot, arguments)
    max_trials = arguments.max_trials or robot.adaptation.max_trials
    settings = dataclasses.replace(robot.adaptation, max_trials=max_trials)
    adapter = METHODS[arguments.method](behaviour_map, settings)

    with closing(World(robot, gui=arguments.gui, visuals=bool(arguments.video))) as world:
        audience = _Audience(arguments, world, behaviour_map, adapter)
        try:
            speeds = script(world, damages, adapter, arguments.seed, audience)
        except world.bullet.error:
            if world.bullet.isConnected():
                raise
            raise KeyboardInterrupt("the window was closed") from None

    data = _describe(arguments, robot, specs, adapter, speeds)
    if audience.video:
        audience.video.save(arguments.video)
    if arguments.report:
        facts = {
            "Robot": robot.name,
            "Damage": ", ".join(specs) or "none",
            "Map": f"{arguments.map or robot.file.map}, {len(behaviour_map):,} behaviours",
            "Method": f"{arguments.method}, seed {arguments.seed}",
            "Stop reason": data["stop_reason"],
        }
        write_report(arguments.report, facts, behaviour_map, adapter, speeds)
    ending = "the monitor saw no drop, so there were no trials"
    if adapter.trials:
        ending = f"stopped ({adapter.stop_reason}); the best was trial {adapter.best.number}"
    return options.Result(data, f"{ending}\n{speeds.describe()}")


def _describe(
    arguments: argparse.Namespace, robot: Robot, specs: list[str], adapter: Adapter, speeds: Speeds
) -> dict[str, Any]:
    best = None
    if adapter.trials:
        best = {**dataclasses.asdict(adapter.best), "noise_free": speeds.after_recovery}
    return {
        "robot": robot.name,
        "damage": specs,
        "method": arguments.method,
        "stop_reason": adapter.stop_reason or "no_drop",
        "trials": [dataclasses.asdict(trial) for trial in adapter.trials],
        "best": best,
        **dataclasses.asdict(speeds),
    }
