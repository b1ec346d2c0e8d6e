"""Making the nodes' parameters agree with each other, and checking the files that they name."""

from __future__ import annotations

import importlib.util
from functools import partial
from typing import Any

from ite_ros.adaptation.methods import AUTO, resolve_method
from ite_ros.errors import InputError
from ite_ros.experiments.campaigns import open_campaign
from ite_ros.hardware.emulator.servos import servos_of
from ite_ros.hardware.wiring import load_wiring
from ite_ros.io.files import naming
from ite_ros.io.schema import Settings, fields_of
from ite_ros.maps import BehaviourMap
from ite_ros.nodes.adaptation.settings import NO_DEPTH, AdaptationNodeSettings, MapServerSettings
from ite_ros.nodes.bringup.options import DRIVERS, TRACKERS
from ite_ros.nodes.common.settings import NO_POSITION, TF
from ite_ros.nodes.controller.settings import (
    ControllerSettings,
)
from ite_ros.nodes.navigation.settings import MOVES, STEERING, NavigatorSettings
from ite_ros.simulation.belief.making import why_no_belief
from ite_ros.simulation.setups import ground_for, safety_check, world_kind
from ite_ros.tasks import Moves, Task, Walking, require
from ite_ros.tasks.maps import load_maps_for


def reconcile_nodes(parameters: dict[str, dict[str, Any]], task: Task) -> BehaviourMap | None:
    """Adjust, in place, the parameters that depend on another node's, and refuse any conflict.

    Returns:
        The map, if the nodes search one.
    """
    if len({values["use_sim_time"] for values in parameters.values()}) > 1:
        raise InputError("use_sim_time must be the same for every node")
    asker = parameters.get("experimenter") or parameters["adaptation"]
    controller = parameters["controller"]
    if not parameters.keys() & TRACKERS.values() and not asker["operator"]:
        raise InputError("tracker:=false needs operator:=true")
    if tracker := parameters.get("odometry_tracker"):
        if tracker["position_source"] == TF and not importlib.util.find_spec("tf2_ros"):
            raise InputError(f"position_source:={TF} needs tf2_ros, which is not installed")
        if tracker["position_source"] == NO_POSITION:
            _check_can_infer(parameters, task)
        controller["require_tracker"] |= tracker["require_odometry"]
        controller["orientation_timeout"] = max(
            controller["orientation_timeout"], tracker["max_gap"]
        )
    # With an operator, the robot moves only when they allow it.
    controller["righting"] &= not asker["operator"]
    own = _settings(ControllerSettings, controller)
    own.moves_for(task)
    own.command_order(task.robot.joint_names)
    if simulated := parameters.get("sim_robot"):
        world_kind(task, simulated["simulator"])
        ground_for(task, simulated["ground"], simulated["seed"])
    for driver in (parameters[name] for name in DRIVERS.values() if name in parameters):
        wiring = load_wiring(task.robot, driver["servos"])
        wiring.check_sdks()
        wiring.port_or(driver["port"])
        if emulator := parameters.get("servo_emulator"):
            emulator["servos"] = emulator["servos"] or driver["servos"]
            servos_of(load_wiring(task.robot, emulator["servos"]))
    behaviour_map = None
    if "experimenter" in parameters:
        camera = parameters.get("blob_tracker")
        if task.robot.moves_straight and camera and not camera["tip_topic"]:
            raise InputError(NO_DEPTH)
        open_campaign(asker["study"], asker["survey"], task, safety_check(task))
    else:
        behaviour_map = _check_maps(parameters, task)
    is_steered = parameters.get("navigator", {}).get("planner") == STEERING
    if controller["takeover_from"] and not (is_steered or task.robot.moves_straight):
        raise InputError(
            "takeover_from needs drive:=true, with the planner steering, or else an arm in 3-D"
        )
    return behaviour_map


def _check_can_infer(parameters: dict[str, dict[str, Any]], task: Task) -> None:
    with naming(f"position_source:={NO_POSITION}"):
        if "adaptation" not in parameters:
            raise InputError("a study or a survey needs a position that is measured")
        if parameters["controller"]["takeover_from"]:
            raise InputError(
                "takeover_from needs a position, since your gait's targets are unknown"
            )
        if reason := why_no_belief(task):
            raise InputError(f"it needs the robot's model, but {reason}")
    parameters["adaptation"]["position_source"] = NO_POSITION
    # The model takes seconds to load, and the distance walked meanwhile would be lost.
    parameters["odometry_tracker"]["require_odometry"] = True


def _check_maps(parameters: dict[str, dict[str, Any]], task: Task) -> BehaviourMap:
    server = parameters["map_server"]
    parameters["adaptation"]["allow_other_robot"] |= server["allow_other_robot"]
    override = None if server["allow_other_robot"] else "pass allow_other_robot:=true"
    if navigator := parameters.get("navigator"):
        allowed = None if navigator["allow_other_robot"] else "pass allow_other_robot:=true"
        settings = NavigatorSettings(planner=navigator["planner"], moves=navigator["moves"])
        navigator["planner"] = settings.planner_for(task, parameters["controller"]["steering"])
        if navigator["planner"] == MOVES:
            Moves(require(task, Walking).robot).chooser(navigator["moves"], allowed)
    paths = MapServerSettings(map=server["map"], more_maps=server["more_maps"]).paths
    behaviour_map = load_maps_for(task, paths, override)
    adaptation = _settings(AdaptationNodeSettings, parameters["adaptation"])
    adaptation.check_calibration(task)
    if target := adaptation.first_target(task):
        task.prior(behaviour_map, target)
    if (method := parameters["adaptation"]["method"]) != AUTO:
        why_not = partial(why_no_belief, task, parameters["adaptation"]["tracker"])
        resolve_method(method, behaviour_map, bool(task.targets), why_not)
    return behaviour_map


def _settings(kind: type[Settings], parameters: dict[str, Any]) -> Settings:
    return kind(**{name: parameters[name] for name in fields_of(kind)})
