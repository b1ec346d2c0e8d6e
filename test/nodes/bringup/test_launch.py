"""The launch files under ROS's own `launch`, which the wheels lack."""

import runpy
import signal
import sys
import warnings

import pytest

from ite_ros.io.files import shipped
from ite_ros.robots import load_robot

launch = pytest.importorskip("launch.actions") and pytest.importorskip("launch")
launch_ros = pytest.importorskip("launch_ros.actions") and pytest.importorskip("launch_ros")
Declare, Later = launch.actions.DeclareLaunchArgument, launch.actions.OpaqueFunction


@pytest.fixture
def controllers(monkeypatch):
    """Runs actions, and gives each controller's NodeSpec. No node is started."""
    found = []

    def note(package, spec, **_):
        found.extend([spec] if spec.name == "controller" else [])
        return launch.actions.LogInfo(msg=spec.name)

    def run(*actions, status=0):
        service = launch.LaunchService()
        service.include_launch_description(launch.LaunchDescription(actions))
        assert service.run() == status
        return found

    monkeypatch.setattr("ite_ros.nodes.bringup.launch._node", note)
    monkeypatch.setattr("ite_ros.nodes.bringup.launch._stop_together", lambda *_: [])
    return run


def include(**arguments):
    path = str(shipped("launch", "hexapod.launch.py"))
    arguments = {"backend": "external"} | arguments
    return launch.actions.IncludeLaunchDescription(path, launch_arguments=arguments.items())


def test_a_parents_arguments_are_not_ours(controllers):
    theirs = {"autostart": "true", "map": "a.yaml", "params_file": "b.yaml", "namespace": "nav"}
    declared = [Declare(name, default_value=value) for name, value in theirs.items()]
    found = controllers(*declared, include(), Later(function=lambda _: [include()]))
    assert [(each.parameters["autostart"], each.namespace) for each in found] == [(False, "/")] * 2


@pytest.mark.parametrize("prefix", ["", "ite_"])
def test_what_is_passed_to_one_robot_is_obeyed_by_that_robot_alone(controllers, prefix):
    first = include(**{f"{prefix}autostart": "true", f"{prefix}namespace": "left"})
    found = controllers(Later(function=lambda _: [first]), include())
    assert [(each.parameters["autostart"], each.namespace) for each in found] == [
        (True, "/left"),
        (False, "/"),
    ]


def test_a_long_name_is_taken_from_a_parent_and_wins_over_its_short_one(controllers):
    declared = [
        Declare(name, default_value=value)
        for name, value in {"ite_namespace": "a", "ite_robot": "hexapod", "robot": "rover"}.items()
    ]
    assert [each.namespace for each in controllers(*declared, include())] == ["/a"]


def test_nothing_is_left_behind(controllers):
    table = {}
    controllers(include(), Later(function=lambda c: table.update(c.launch_configurations)))
    assert table == {"backend": "external"}


@pytest.mark.parametrize(
    ("given", "full"), [("", "/left"), ("ite", "/left/ite"), ("left", "/left"), ("/own", "/own")]
)
def test_a_pushed_namespace_is_obeyed(controllers, given, full):
    push = launch_ros.actions.PushRosNamespace("left")
    [found] = controllers(launch.actions.GroupAction([push, include(namespace=given)]))
    assert found.namespace == full


@pytest.mark.parametrize("name", ["ite_operater", "shadwo", "Shadow", "shadow_mode", "emulated"])
def test_a_misspelt_long_name_or_dry_run_starts_nothing(controllers, name):
    assert controllers(include(**{name: "true"}), status=1) == []


def test_another_short_name_that_is_nearly_ours_may_be_somebody_elses(controllers):
    assert len(controllers(include(use_namespace="true"))) == 1


@pytest.mark.parametrize("ends_launch", ["true", "false"])
def test_when_one_node_exits_the_others_are_stopped(monkeypatch, ends_launch):
    """Each node is a process that would wait for a minute, except the map server."""
    processes = {}

    def stand_in(package, spec, **_):
        program = "" if spec.name == "map_server" else "import signal as s; s.alarm(60); s.pause()"
        command = [sys.executable, "-S", "-c", program]
        processes[spec.name] = launch.actions.ExecuteProcess(cmd=command)
        return processes[spec.name]

    monkeypatch.setattr("ite_ros.nodes.bringup.launch._node", stand_in)
    service = launch.LaunchService()
    actions = [include(shutdown_on_exit=ends_launch)]
    service.include_launch_description(launch.LaunchDescription(actions))
    service.run()
    assert processes.pop("map_server").return_code == 0
    assert "controller" in processes
    assert not {each.return_code for each in processes.values()} & {None, 0, -signal.SIGALRM}


def test_rviz_is_logged_under_its_own_name(controllers, monkeypatch):
    labels = {}

    def note(package, _spec, exec_name=None, **_):
        labels[package] = exec_name
        return launch.actions.LogInfo(msg=package)

    monkeypatch.setattr("ite_ros.nodes.bringup.launch._node", note)
    monkeypatch.setattr(
        "ite_ros.nodes.bringup.launch.get_packages_with_prefixes", lambda: ["rviz2"]
    )
    controllers(include(rviz="true"))
    assert labels["rviz2"] == "rviz2"


def test_a_warning_about_the_robot_is_not_shown_raw(controllers, monkeypatch, recwarn):
    def load_with_a_warning(name):
        warnings.warn("1 visual is left out", stacklevel=1)
        return load_robot(name)

    monkeypatch.setattr("ite_ros.nodes.bringup.launch.load_robot", load_with_a_warning)
    controllers(include())
    assert not [each for each in recwarn if "visual" in str(each.message)]


def test_the_example_for_nav2_says_what_to_install(monkeypatch):
    monkeypatch.setattr("ament_index_python.packages.get_packages_with_prefixes", dict)
    actions = runpy.run_path(str(shipped("launch", "nav2.launch.py")))["actions"]
    with pytest.raises(RuntimeError, match=r"lacks nav2_bt_navigator.*apt install"):
        actions(None)
