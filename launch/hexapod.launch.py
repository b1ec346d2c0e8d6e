"""The hexapod's graph. `ros2 launch ite_ros hexapod.launch.py --show-args` lists the options."""

from ite_ros.nodes.bringup.launch import launch_description


def generate_launch_description():
    return launch_description("hexapod", "walker.rviz")
