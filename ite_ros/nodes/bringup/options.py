"""The arguments from which the graph is made."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.adaptation.methods import METHODS
from ite_ros.io.schema import setting
from ite_ros.simulation.sensor_kits import MOCAP, SENSOR_KITS
from ite_ros.tasks.task import CAMERA, ODOMETRY

# The backends that start our servo driver, and the driver node's name in each.
DRIVERS = {"servos": "servo_driver", "dynamixel": "dynamixel_driver"}
BACKENDS = ("sim", *DRIVERS, "ros2_control", "external")
TRACKERS = {ODOMETRY: "odometry_tracker", CAMERA: "blob_tracker"}


@dataclass(frozen=True)
class GraphOptions:
    """The launch arguments. If one is empty, the parameter file or the default applies."""

    robot: str = setting("A shipped robot's name, or the path of a robot YAML file.", "hexapod")
    map: str = setting("Path of the map (.npz) to search. By default, the robot file's map.", "")
    more_maps: str = setting("Comma-separated paths of additional maps, for method:=mlei.", "")
    method: str = setting(f"How the map is searched: {', '.join(METHODS)}. By default, auto.", "")
    allow_other_robot: str = setting(
        "Set to true to accept a map that was built for another robot.", ""
    )
    backend: str = setting(
        f"What moves the joints: {', '.join(BACKENDS)}.", "sim", choices=BACKENDS
    )
    shadow: str = setting(
        "Set to true to watch your own gait and report damage, without commanding any joint.", ""
    )
    params_file: str = setting(
        "Path of a YAML file of node parameters, such as config/nodes.yaml.", ""
    )
    namespace: str = setting("Namespace of every node and topic.", "")
    remappings: str = setting(
        "Remapping rules such as cmd_vel:=/cmd_vel, separated by spaces or commas.", ""
    )
    odom_topic: str = setting(
        "The nav_msgs/Odometry topic of a walker, for position_source:=odom.", "odom"
    )
    imu_topic: str = setting("The sensor_msgs/Imu topic of a walker, if it has an IMU.", "imu")
    imu_mount: str = setting(
        "The IMU's orientation on the body, as ROLL PITCH YAW in radians. By default, it is read "
        "from the URDF or TF.",
        "",
    )
    position_source: str = setting(
        "Where a walker's position comes from: odom (the default), pose, tf, or none to infer it "
        "from the IMU and the robot's model.",
        "",
    )
    pose_topic: str = setting(
        "The geometry_msgs/PoseStamped topic of a walker, for position_source:=pose.", "pose"
    )
    odom_frame: str = setting(
        "The TF frame that is fixed to the ground, for position_source:=tf. By default, odom.", ""
    )
    image_topic: str = setting(
        "The sensor_msgs/Image topic of the camera that sees an arm's tip.", "camera/image_raw"
    )
    camera_info_topic: str = setting(
        "The sensor_msgs/CameraInfo topic of the camera that sees an arm's tip.",
        "camera/camera_info",
    )
    marker_id: str = setting(
        "The id of the ArUco marker on an arm's tip. By default, the camera looks for a coloured "
        "ball.",
        "",
    )
    tip_topic: str = setting(
        "A geometry_msgs/PointStamped topic that gives the position of an arm's tip. It replaces "
        "the camera.",
        "",
    )
    target: str = setting(
        "An arm's first target, as X Y Z in metres. The arm reaches for it as soon as it is ready.",
        "",
    )
    use_sim_time: str = setting(
        "Set to true to take the time from /clock. By default, true only with backend:=sim.", ""
    )
    autostart: str = setting(
        "Set to true to walk without waiting for controller/start. By default, true only with "
        "backend:=sim.",
        "",
    )
    sturdy_gait: str = setting(
        "Set to true to begin with the robot file's sturdy gait instead of its reference gait. By "
        "default, true if it has one and the method is belief.",
        "",
    )
    real_time_factor: str = setting("Maximum simulated seconds per real second. By default, 1.", "")
    simulator: str = setting(
        "The physics engine of the simulated robot: pybullet (the default) or mujoco.", ""
    )
    sensors: str = setting(
        "The sensors of the simulated walker: mocap (the default), laser or imu.", ""
    )
    ground: str = setting(
        "The ground under the simulated walker: flat (the default), bumps:SIGMA, slope:DEGREES or "
        "step:HEIGHT. SIGMA and HEIGHT are in metres.",
        "",
    )
    gui: str = setting("Set to true to open PyBullet's window.", "")
    port: str = setting(
        "The servos' serial device, for backend:=servos. By default, the servo file's port.", ""
    )
    servos: str = setting(
        "Path of the servo file, for backend:=servos. By default, the robot's own.", ""
    )
    emulate: str = setting(
        "Set to true for a dry run: on emulated servos with backend:=servos, or on mock hardware "
        "with backend:=ros2_control.",
        "",
    )
    open_loop: str = setting(
        "Set to true if your driver publishes no joint states, for backend:=external.", ""
    )
    command_type: str = setting(
        "How joint commands are sent. With backend:=ros2_control: forward_position (the default) "
        "or joint_trajectory. With backend:=external: trajectory_topic, to send JointTrajectory "
        "instead of JointState messages.",
        "",
    )
    command_topic: str = setting(
        "The topic to publish on with command_type:=trajectory_topic, or the topic of your gait's "
        "joint commands with shadow:=true.",
        "",
    )
    command_joints: str = setting(
        "Comma-separated joint names in the order that your driver expects, for "
        "command_type:=trajectory_topic or shadow:=true.",
        "",
    )
    command_controller: str = setting(
        "The name of the controller that receives the joint commands, for backend:=ros2_control. "
        "By default, COMMAND_TYPE_controller.",
        "",
    )
    takeover_from: str = setting(
        "Comma-separated names of your own controllers, for backend:=ros2_control. They keep the "
        "joints until ite_ros takes over.",
        "",
    )
    drive: str = setting("Set to true to start the navigator, which accepts goals and cmd_vel.", "")
    planner: str = setting(
        "How the navigator drives, for drive:=true: steering, moves, or auto (the default).", ""
    )
    moves: str = setting(
        "Path of the map of moves, for drive:=true. By default, the robot's own.", ""
    )
    stamped_cmd_vel: str = setting(
        "Set to true if cmd_vel is a TwistStamped instead of a Twist, for drive:=true.", ""
    )
    localised_pose_topic: str = setting(
        "The topic of the robot's pose in a map, such as AMCL's, for drive:=true.", "amcl_pose"
    )
    study: str = setting(
        "Path of a study file. The robot runs the study's trials instead of adapting.", ""
    )
    survey: str = setting(
        "Path of a survey file. The robot builds a map from real trials instead of adapting.", ""
    )
    operator: str = setting(
        "Set to true to ask a person before each trial, and about each measurement.", ""
    )
    tracker: str = setting(
        "Set to false if a person measures every trial. That needs operator:=true.", ""
    )
    radius: str = setting(
        "How far a walker's trials may stray from where they began, in metres. By default, there "
        "is no limit.",
        "",
    )
    righting: str = setting(
        "Set to true to let a walker try to get up after a fall. By default, true only with "
        "backend:=sim.",
        "",
    )
    remember: str = setting(
        "Set to true to keep the gait, the emergency stop and the search across a restart. By "
        "default, true except in simulation or with emulate:=true.",
        "",
    )
    flight_recorder: str = setting(
        "Set to true to write a bag of the last minutes after each incident. By default, true "
        "except in simulation or with emulate:=true.",
        "",
    )
    bag_directory: str = setting(
        "The folder for the flight recorder's bags. By default, $ROS_HOME/ite_ros/bags.", ""
    )
    autoactivate: str = setting(
        "Set to false to let your own lifecycle manager configure and activate the nodes.", ""
    )


@dataclass(frozen=True)
class GraphShape:
    """The launch arguments that decide which nodes there are, and their defaults."""

    emulate: bool = setting("Emulate the servos, or use mock hardware.", False)
    tracker: bool = setting("Start a tracker and the monitor.", True)
    sensors: str = setting("The simulated sensors.", MOCAP, choices=tuple(SENSOR_KITS))
    shadow: bool = setting("Start only the node that watches.", False)
    drive: bool = setting("Start the navigator.", False)
    study: str = setting("Start the experimenter for this study.", "")
    survey: str = setting("Start the experimenter for this survey.", "")

    @property
    def adapts(self) -> bool:
        return not (self.study or self.survey)
