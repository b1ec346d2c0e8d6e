"""The hexapod's graph with the navigator, which takes goals and cmd_vel."""

from ite_ros.nodes.bringup.launch import launch_description


def generate_launch_description():
    return launch_description("hexapod", "drive.rviz", drive="true")
