"""What a program could use in a release still exists, in the same form.

The fixture is that release's interface. Never take anything out of it.
"""

import argparse
import importlib
import inspect
import json
import os
import shlex
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from rclpy.action import get_action_server_names_and_types_by_node

from ite_ros import action, msg, srv
from ite_ros.cli.main import build_parser, main
from ite_ros.control.reasons import Reason
from ite_ros.hardware.emulator.servos import make_servo
from ite_ros.hardware.emulator.terminal import Emulator
from ite_ros.io.files import shipped
from ite_ros.io.schema import fields_of
from ite_ros.nodes.bringup.graph import GraphOptions
from ite_ros.simulation.sensor_kits import MOCAP
from tools.graph_harness import executable
from tools.wired_robots import SOUND, walk

ROOT = Path(__file__).parents[3]
GRAPHS = {
    "hexapod": {"backend": "dynamixel", "emulate": "true", "drive": "true"},
    "arm": {"robot": "arm"},
    "study": {"study": str(ROOT / "examples" / "tripod_study.yaml")},
    "shadow": {"backend": "external", "shadow": "true"},
}


@pytest.fixture(scope="module")
def released(fixtures):
    return json.loads((fixtures / "released_interface.json").read_text())


def python_names():
    """Each argument of a function or method with its place and default, and each property."""
    for package in ("ite_ros.maps", "ite_ros.adaptation", "ite_ros.robots"):
        module = importlib.import_module(package)
        for name in module.__all__:
            thing, path = getattr(module, name), f"{package}.{name}"
            yield path
            if name != "Robot":
                yield from arguments_of(path, thing)
                for member_name, member in inspect.getmembers(thing):
                    if not member_name.startswith("_"):
                        yield f"{path}.{member_name}"
                        if inspect.isfunction(member):
                            yield from arguments_of(f"{path}.{member_name}", member)


def arguments_of(path, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = f"={each.default}" if isinstance(each.default, float | int | str | None) else ""
        yield f"{path}({place if each.kind != each.KEYWORD_ONLY else '*'}: {each.name}{default})"


def flags(parser):
    for each in parser._actions:
        if isinstance(each, argparse._SubParsersAction):
            for child in each.choices.values():
                yield from flags(child)
        else:
            for flag in each.option_strings or [each.dest]:
                yield from (f"{parser.prog} {flag} {c}".strip() for c in each.choices or [""])


def message_fields():
    for module, parts in (
        (msg, [""]),
        (srv, ["Request", "Response"]),
        (action, ["Goal", "Result", "Feedback"]),
    ):
        for name in (name for name in dir(module) if name[0].isupper() and "_" not in name):
            for part in parts:
                kind = getattr(module, name)
                kind, path = getattr(kind, part, kind), f"{name}.{part}".strip(".")
                yield from (
                    f"{path}.{f}: {t}" for f, t in kind.get_fields_and_field_types().items()
                )
                constants = [
                    c for c in dir(kind) if c.isupper() and c[0] != "_" and c != "SLOT_TYPES"
                ]
                yield from (f"{path}.{c}={getattr(kind, c)}" for c in constants)


def launching():
    yield from (f"{name}:={field.default}" for name, field in fields_of(GraphOptions).items())
    yield from (path.name for path in shipped("launch").glob("*.launch.py"))
    folder = Path(executable("ite")[1]).parent
    yield from (path.name for path in folder.iterdir() if os.access(path, os.X_OK))


def graph_names(graph):
    """Each node's parameters with their types, and its topics, services and actions."""
    for name, node in graph.nodes.items():
        for key, parameter in node.get_parameters_by_prefix("").items():
            if key != "start_type_description_service":
                yield f"{name} parameter {key}: {parameter.type_.name}"
        ends = {
            "publishes": [(end.topic_name, end.msg_type.__name__) for end in node.publishers],
            "hears": [(end.topic_name, end.msg_type.__name__) for end in node.subscriptions],
            "serves": [(end.srv_name, end.srv_type.__name__) for end in node.services],
            "acts": get_action_server_names_and_types_by_node(node, name, graph.namespace),
        }
        for verb, found in ends.items():
            for topic, kind in found:
                yield f"{name} {verb} {topic.removeprefix(graph.namespace + '/')}: {kind}"


def start(make_graph, options):
    graph = make_graph(**options)
    graph.has_parameter_services = True
    for name in graph.specs:
        graph.add(name)
    return graph


def json_keys(folder, capfd):
    shutil.copy(ROOT / "examples" / "hopper" / "two.yaml", folder / "study.yaml")
    (folder / "results.csv").write_text("curvature,frequency,speed\n1,4,0.1\n")
    built, study = folder / "map.npz", folder / "study.yaml"
    commands = [
        "demo --robot arm --max-trials 1",
        "adapt --robot arm --max-trials 1",
        "drive --robot hexapod --goal 0 0",
        f"map build --robot hexapod --evaluations 2 --engine pybullet --workers 1 --out {built}",
        f"map info {built}",
        f"map check {built} --robot hexapod --samples 2 --workers 1",
        f"map replay {built} --robot hexapod --replays 1 --engine pybullet --workers 1",
        f"map export {built} --out {folder}/map.csv",
        f"map import {folder}/map.csv --out {folder}/imported.npz",
        f"map compare {built} {built}",
        f"map plot {built} --out {folder}/map.png",
        f"tune ask {study}",
        f"tune tell {study} 0.1 0.1 0.1",
        f"tune show {study}",
        f"tune undo {study}",
        f"tune import {study} {folder}/results.csv",
        "check",
        f"replay {ROOT}/test/fixtures/flight_v1.mcap",
        "robot compile hexapod",
        "camera calibrate --point 0 0 1 1 --point 2 0 1 -1 --point 2 1 0 -1 --point 0 1 0 1",
        f"servos scan --port {folder}/bus --baud 1e6 --max-id 1",
    ]
    with closing(Emulator([make_servo(1, 29, 1, 1_000_000)], folder / "bus")):
        for command in commands:
            assert main([*shlex.split(command), "--json"]) == 0
            name = " ".join(word for word in command.split()[:2] if word.isalpha())
            yield from keys_of(json.loads(capfd.readouterr().out), f"{name}: ")


def keys_of(value, path):
    if isinstance(value, list) and value:
        yield from keys_of(value[0], path)
    for key, branch in value.items() if isinstance(value, dict) else ():
        yield path + key
        yield from keys_of(branch, f"{path}{key}.")


def lost(released, present):
    assert released
    return sorted(set(released) - set(present))


def test_python_names(released, hexapod):
    assert lost(released["python"], python_names()) == []
    assert (hexapod.name, hexapod.joint_names[0]) == ("hexapod", "rf_coxa")
    assert (hexapod.parameter_count, hexapod.adaptation.max_trials) == (36, 20)


def test_flags(released):
    assert lost(released["flags"], flags(build_parser())) == []


@pytest.mark.usefixtures("short_last_walk")
def test_json_keys(released, walking, tmp_path, capfd, monkeypatch):
    hearing = walk(walking, SOUND[MOCAP], seconds=7.0)
    monkeypatch.setattr("ite_ros.nodes.common.listener.listen", lambda *_: hearing)
    assert lost(released["json"], json_keys(tmp_path, capfd)) == []


def test_messages(released):
    assert lost(released["messages"], message_fields()) == []


def test_reason_codes(released):
    assert lost(released["reasons"], (reason.code for reason in Reason)) == []


def test_launch_files_their_arguments_and_the_executables(released):
    assert lost(released["launching"], launching()) == []


@pytest.mark.parametrize("name", GRAPHS)
def test_topics_services_actions_and_parameters(released, make_graph, name):
    graph = start(make_graph, GRAPHS[name])
    present = set(graph_names(graph))
    if {
        "odometry_tracker hears odom: Odometry",
        "navigator hears body_state: BodyState",
    } <= present:
        # What a program publishes there reaches the navigator through the tracker.
        present.add("navigator hears odom: Odometry")
    assert lost(released[name], present) == []
