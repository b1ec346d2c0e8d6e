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
    """The launch arguments. An empty one leaves the choice to the parameter file."""

    robot: str = setting("A shipped robot's name, or the path of a robot YAML file.", "hexapod")
    map: str = setting("Path of the .npz map; empty for the robot's own.", "")
    more_maps: str = setting("Paths of further maps for the method mlei, between commas.", "")
    method: str = setting(f"How the map is searched: {', '.join(METHODS)}.", "")
    allow_other_robot: str = setting("true accepts a map made for another robot.", "")
    backend: str = setting(
        f"What moves the joints: {', '.join(BACKENDS)}.", "sim", choices=BACKENDS
    )
    shadow: str = setting("true only watches your own gait, and commands nothing.", "")
    params_file: str = setting("A file of node parameters, like config/nodes.yaml.", "")
    namespace: str = setting("Namespace of every node and topic.", "")
    remappings: str = setting("Rules such as cmd_vel:=/cmd_vel, between spaces or commas.", "")
    odom_topic: str = setting("The nav_msgs/Odometry topic that measures the robot.", "odom")
    imu_topic: str = setting("A walker's sensor_msgs/Imu topic, if it has one.", "imu")
    imu_mount: str = setting(
        "The IMU's ROLL PITCH YAW on the body; empty asks the URDF and TF.", ""
    )
    position_source: str = setting(
        "Where a walker's position comes from: odom, pose, tf or none.", ""
    )
    pose_topic: str = setting("With position_source pose: the PoseStamped topic.", "pose")
    odom_frame: str = setting("With position_source tf: the frame that is fixed to the ground.", "")
    image_topic: str = setting("The sensor_msgs/Image topic that shows an arm.", "camera/image_raw")
    camera_info_topic: str = setting("That camera's CameraInfo topic.", "camera/camera_info")
    marker_id: str = setting("The ArUco marker on an arm's tip; by default it has a cap.", "")
    tip_topic: str = setting("A PointStamped of an arm's tip, to use and not a camera.", "")
    target: str = setting("X Y Z in metres, for which an arm reaches as soon as it is ready.", "")
    use_sim_time: str = setting("Follow /clock; by default true only with backend sim.", "")
    autostart: str = setting("Walk at once; by default true only with backend sim.", "")
    sturdy_gait: str = setting("Begin with the robot's sturdy gait; by default with belief.", "")
    real_time_factor: str = setting("Speed of the simulation; by default 1.", "")
    simulator: str = setting("What stands for the robot: pybullet or mujoco.", "")
    sensors: str = setting("What the simulated walker carries: mocap, laser or imu.", "")
    ground: str = setting(
        "The simulated walker's: flat, bumps:SIGMA, slope:DEGREES or step:HEIGHT.", ""
    )
    gui: str = setting("true opens PyBullet's window.", "")
    port: str = setting("With servos: the serial device; empty for the servo file's.", "")
    servos: str = setting("With servos: the servo file; empty for the robot's own.", "")
    emulate: str = setting("true is a dry run, on emulated servos or mock hardware.", "")
    open_loop: str = setting("With external: true runs without joint states.", "")
    command_type: str = setting(
        "With ros2_control: forward_position or joint_trajectory; with external: trajectory_topic.",
        "",
    )
    command_topic: str = setting("With trajectory_topic, or shadow: the commands' topic.", "")
    command_joints: str = setting("With either: the joints in the driver's order.", "")
    command_controller: str = setting("With ros2_control: that controller's name.", "")
    takeover_from: str = setting("With ros2_control: your gait's controllers, between commas.", "")
    drive: str = setting("true starts the navigator, which takes goals and cmd_vel.", "")
    planner: str = setting("With drive: steering, or moves.", "")
    moves: str = setting("With drive: the map of moves; empty for the robot's own.", "")
    stamped_cmd_vel: str = setting("With drive: true takes cmd_vel as TwistStamped.", "")
    localised_pose_topic: str = setting("With drive: the robot's pose in a map.", "amcl_pose")
    study: str = setting("Path of a study, to run in place of adapting.", "")
    survey: str = setting("Path of a survey, to build a map in place of adapting.", "")
    operator: str = setting("true asks before each trial, and about each measurement.", "")
    tracker: str = setting("false measures by hand alone; it needs operator.", "")
    radius: str = setting("Metres that a walker's trials may stray; by default no limit.", "")
    righting: str = setting("Get up after a fall; by default true only with backend sim.", "")
    remember: str = setting("Keep state across restarts; by default false in simulation.", "")
    flight_recorder: str = setting(
        "Write a bag after an incident; by default false in simulation.", ""
    )
    bag_directory: str = setting("Where those bags are kept; by default in $ROS_HOME.", "")
    autoactivate: str = setting("false leaves the lifecycle nodes to your manager.", "")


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
