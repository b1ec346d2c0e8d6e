"""The launch files under ROS's own `launch`, which the wheels lack."""

import pytest

from ite_ros.io.files import shipped

launch = pytest.importorskip("launch.actions") and pytest.importorskip("launch")
pytest.importorskip("launch_ros")


def autostarts(monkeypatch, *actions):
    """Whether each controller would walk by itself. No node is started."""
    found = []

    def note(package, executable, like, parameters, **_):
        found.extend([parameters["autostart"]] if executable == "controller" else [])
        return launch.actions.LogInfo(msg=executable)

    monkeypatch.setattr("ite_ros.nodes.bringup.launch._node", note)
    service = launch.LaunchService()
    service.include_launch_description(launch.LaunchDescription(actions))
    assert service.run() == 0
    return found


def include(**arguments):
    arguments = {"backend": "dynamixel", "emulate": "true"} | arguments
    path = str(shipped("launch", "hexapod.launch.py"))
    return launch.actions.IncludeLaunchDescription(path, launch_arguments=arguments.items())


def test_a_parents_autostart_is_not_ours(monkeypatch):
    declared = launch.actions.DeclareLaunchArgument("autostart", default_value="true")
    made_later = launch.actions.OpaqueFunction(function=lambda _: [include()])
    assert autostarts(monkeypatch, declared, include(), made_later) == [False, False]


def test_an_autostart_that_is_passed_to_us_is_obeyed_by_that_robot_alone(monkeypatch):
    grouped = launch.actions.GroupAction([include(autostart="true")], scoped=False)
    assert autostarts(monkeypatch, grouped, include(namespace="other")) == [True, False]
