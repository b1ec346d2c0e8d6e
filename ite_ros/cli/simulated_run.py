"""What `ite demo` and `ite adapt` share: their options, and how a run is shown."""

from __future__ import annotations

import argparse
import dataclasses
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from ite_ros.adaptation import Trial
from ite_ros.adaptation.acquisition import ACQUISITIONS
from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.kernels import KERNELS
from ite_ros.adaptation.methods import (
    AUTO,
    BELIEF,
    METHODS,
    make_adapter,
    resolve_method,
    steers_trials,
)
from ite_ros.adaptation.settings import TRIAL_LIMIT
from ite_ros.cli import options
from ite_ros.errors import InputError
from ite_ros.estimation.lacks import NO_JOINT_STATES
from ite_ros.io.files import naming
from ite_ros.maps import BehaviourMap
from ite_ros.reporting.camera import Window
from ite_ros.reporting.video import Video
from ite_ros.robots import Robot
from ite_ros.simulation.belief.making import PREPARING, make_belief, why_no_belief
from ite_ros.simulation.damage.kinds import Damage, parse_damage
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.ground import FLAT, FORMS
from ite_ros.simulation.performances import Performances
from ite_ros.simulation.runner import NewAdapter
from ite_ros.simulation.sensor_kits import MOCAP, SENSOR_KITS
from ite_ros.simulation.sensors import Sensor
from ite_ros.simulation.setups import SIMULATORS, ground_for, setup_of
from ite_ros.tasks import Reaching, Task, Walking, require

Script = Callable[[Sensor, Sequence[Damage], NewAdapter, Observer, bool], Performances]


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options of a simulated run, all but --robot."""
    parser.add_argument(
        "--map",
        action="append",
        metavar="FILE",
        help="behaviour map (default: the robot's own); repeat it to give mlei several",
    )
    options.add_allow_other_robot(parser)
    options.add_damage(parser)
    options.add_simulator(parser)
    parser.add_argument(
        "--sensors",
        type=str.lower,
        choices=SENSOR_KITS,
        default=MOCAP,
        help="what a walker carries: imu is a raw IMU alone, and laser adds late planar odometry "
        "(default: mocap)",
    )
    parser.add_argument(
        "--ground",
        type=str.lower,
        default=FLAT,
        metavar="SPEC",
        help=f"what a walker walks on: {', '.join(FORMS.values())}; lengths are in metres, and "
        "--seed draws the bumps (default: flat)",
    )
    parser.add_argument(
        "--target",
        type=float,
        nargs="+",
        metavar="METRES",
        help="for an arm: where its tip must go, as X Y Z, or X Y if it is planar "
        "(default: the robot file's example)",
    )
    parser.add_argument(
        "--camera", action="store_true", help="for an arm: find the tip in rendered images"
    )
    parser.add_argument(
        "--method",
        type=str.lower,
        choices=METHODS,
        default=AUTO,
        help="how to search (default: auto, the best for the robot and map; mboa is the paper's)",
    )
    parser.add_argument("--kernel", type=str.lower, choices=KERNELS, help="(default: matern52)")
    parser.add_argument(
        "--acquisition", type=str.lower, choices=ACQUISITIONS, help="(default: the method's own)"
    )
    parser.add_argument(
        "--fit-lengths", action="store_true", help="fit the kernel's length along each axis"
    )
    parser.add_argument(
        "--max-trials",
        type=options.whole_number(1, TRIAL_LIMIT),
        metavar="N",
        help="stop after this many trials (default: the robot file's)",
    )
    parser.add_argument(
        "--report",
        type=options.drawn_file(".html", ".htm"),
        metavar="FILE.html",
        help="write a report",
    )
    parser.add_argument(
        "--video", type=options.output_file(".gif"), metavar="FILE.gif", help="write a video"
    )
    parser.add_argument("--gui", action="store_true", help="watch in a window, in real time")
    options.add_seed(parser)


class _Output(Observer):
    """The observer that prints a run, and films or shows it if asked to."""

    adapter: Adapter

    def __init__(self, arguments: argparse.Namespace, sensor: Sensor, behaviour_map: BehaviourMap):
        self.video = Video(sensor, behaviour_map) if arguments.video else None
        self._window = Window(sensor.world) if arguments.gui else None
        self._stream = sys.stderr if arguments.json else sys.stdout
        self._task = sensor.task

    def scene(self, caption: str) -> None:
        if self.video:
            self.video.caption = caption

    def step(self) -> None:
        if self.video:
            self.video.step(self.adapter)
        if self._window:
            self._window.follow_in_real_time()

    def search(self, adapter: Adapter) -> None:
        self.adapter = adapter

    def trial(self, trial: Trial) -> None:
        self.say(trial.describe(self._task.unit, self._task.enough_speed))

    def say(self, news: str) -> None:
        print(news, file=self._stream, flush=True)


def run(
    arguments: argparse.Namespace, task: Task, specs: list[str], script: Script
) -> options.Result:
    """Let `script` damage and adapt the robot, and write whatever files were asked for."""
    robot = task.robot
    damages = [parse_damage(spec, robot) for spec in specs]
    ground = ground_for(task, arguments.ground, arguments.seed)
    if task.targets:
        arguments.target = arguments.target or task.targets.example
    if arguments.camera:
        require(task, Reaching)
    if arguments.sensors != MOCAP:
        with naming("--sensors"):
            require(task, Walking)
    behaviour_map = task.prior(options.chosen_map(task, arguments), arguments.target)
    why_not = partial(why_no_belief, task)
    if not SENSOR_KITS[arguments.sensors].has_position and (reason := why_not()):
        raise InputError(f"--sensors {arguments.sensors} needs the robot's model, but {reason}")
    arguments.method = resolve_method(arguments.method, behaviour_map, bool(task.targets), why_not)
    choices = ("max_trials", "kernel", "acquisition", "fit_lengths")
    settings = robot.adaptation.overridden(**{name: getattr(arguments, name) for name in choices})
    if arguments.method == BELIEF and task.is_steered:
        print(PREPARING, file=sys.stderr if arguments.json else sys.stdout, flush=True)

    setup, visuals = setup_of(task), bool(arguments.video or arguments.camera)
    world = setup.world(arguments.simulator)(
        robot, gui=arguments.gui, visuals=visuals, seed=arguments.seed, ground=ground
    )
    with closing(world), world.until_closed():
        aim = arguments.target, arguments.camera
        sensor = setup.sensor(task, world, arguments.seed, arguments.sensors, *aim)
        belief = partial(make_belief, task, arm_calibration=sensor.arm_calibration)
        new_adapter = partial(
            make_adapter, arguments.method, behaviour_map, settings, arguments.target, (), belief
        )
        output = _Output(arguments, sensor, behaviour_map)
        if not sensor.has_joint_states:
            output.say(NO_JOINT_STATES)
        performances = script(sensor, damages, new_adapter, output, steers_trials(arguments.method))

    adapter, hint = output.adapter, output.adapter.hint
    hint = hint.on(performances.ground) if hint else None
    data = _describe(arguments, robot, specs, adapter, performances)
    if output.video:
        output.video.save(arguments.video)
    if arguments.report:
        from ite_ros.reporting.report import write_report

        maps = " + ".join(arguments.map or [robot.file.map])
        facts = {
            "Robot": robot.name,
            "Damage": "; ".join(damage.in_words(robot) for damage in damages) or "none",
            "Map": f"{maps}, {len(behaviour_map):,} behaviours",
            "Simulator": SIMULATORS[arguments.simulator],
            "Method": f"{arguments.method}, seed {arguments.seed}",
            "Stop reason": data["stop_reason"],
        }
        if hint:
            facts["Belief"] = hint.words
        if performances.model_fit:
            facts["Model"] = performances.model_fit.words
        if robot.legs:
            facts["Sensors"] = arguments.sensors
            facts["Ground"] = arguments.ground
        if arguments.target:
            facts["Target"] = f"({', '.join(f'{each:g}' for each in arguments.target)}) m"
        write_report(arguments.report, facts, task, behaviour_map, adapter, performances)
    ending = "the monitor saw no drop, so there were no trials"
    if adapter.trials:
        ending = f"stopped ({data['stop_reason']}); the best was trial {adapter.best.number}"
    elif performances.rejection:
        ending = f"stopped ({performances.rejection}), with no need of a trial"
    if hint:
        ending += f"\nbelief: {hint.words}"
        data["belief"] = hint._asdict()
    # In an unbroken run the speed after the damage is of a moment, and the search has compared.
    is_worse = performances.after_recovery <= performances.after_damage
    if specs and adapter.trials and is_worse and not performances.progress:
        warnings.warn(
            "no trial did better than the old behaviour does with this damage", stacklevel=1
        )
    return options.Result(data, f"{ending}\n{performances.describe(task)}")


def _describe(
    arguments: argparse.Namespace,
    robot: Robot,
    specs: list[str],
    adapter: Adapter,
    performances: Performances,
) -> dict[str, Any]:
    best = None
    if adapter.trials:
        noise_free = None if performances.rejection else performances.after_recovery
        best = {**dataclasses.asdict(adapter.best), "noise_free": noise_free}
    return {
        "robot": robot.name,
        "damage": specs,
        "target": arguments.target,
        "method": arguments.method,
        "stop_reason": performances.rejection or adapter.stop_reason or "no_drop",
        "trials": [dataclasses.asdict(trial) for trial in adapter.trials],
        "best": best,
        "before_damage": performances.before_damage,
        "after_damage": performances.after_damage,
        "after_recovery": performances.after_recovery,
        "error": -performances.after_recovery if arguments.target else None,
        "nearest": adapter.nearest or None,
        "simulator": arguments.simulator,
        "sensors": arguments.sensors if robot.legs else None,
        "ground": arguments.ground if robot.legs else None,
        "sustained": performances.sustained,
        "way": performances.progress.way if performances.progress else None,
        "stalled": performances.progress.stalled if performances.progress else None,
        "falls": performances.falls,
        "crawling": performances.crawling,
        "belief": adapter.hint._asdict() if adapter.hint else None,
        "model_fit": performances.model_fit._asdict() if performances.model_fit else None,
    }
