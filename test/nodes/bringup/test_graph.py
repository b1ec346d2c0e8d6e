import pytest

from ite_ros.action import DriveTo
from ite_ros.errors import InputError
from ite_ros.io.files import shipped
from ite_ros.io.schema import fields_of
from ite_ros.nodes.bringup.graph import GraphOptions, describe_graph
from ite_ros.nodes.bringup.settings import SETTINGS
from ite_ros.nodes.controller.settings import ControllerSettings


def parameters(tmp_path, text, **options):
    (tmp_path / "params.yaml").write_text(text)
    graph = describe_graph(GraphOptions(params_file=str(tmp_path / "params.yaml"), **options))
    return {spec.name: spec.parameters for spec in graph}


def test_the_shipped_parameter_file_holds_the_defaults():
    with_file = describe_graph(GraphOptions(params_file=str(shipped("config", "nodes.yaml"))))
    assert with_file == describe_graph(GraphOptions())


def test_a_real_robot_neither_starts_by_itself_nor_follows_a_simulated_clock():
    graph = {
        spec.name: spec.parameters for spec in describe_graph(GraphOptions(backend="external"))
    }
    assert "sim_robot" not in graph
    assert not graph["controller"]["autostart"]
    assert not graph["controller"]["use_sim_time"]


def test_a_whole_stacks_file_is_read_by_namespace_and_arguments_win(tmp_path):
    text = """
    /**: {ros__parameters: {timeout: 4, publish_rate: 50}}
    /left/performance_monitor: {ros__parameters: {threshold: 5e-1}}
    right: {performance_monitor: {ros__parameters: {threshold: 0.9}}}
    /*/sim_robot: {ros__parameters: {real_time_factor: 2, seed: 3}}
    amcl: {ros__parameters: {alpha1: 0.2}}
    """
    left = parameters(tmp_path, text, namespace="left", real_time_factor="7")
    assert (left["performance_monitor"]["threshold"], left["odometry_tracker"]["timeout"]) == (
        0.5,
        4,
    )
    assert (left["sim_robot"]["real_time_factor"], left["sim_robot"]["seed"]) == (7, 3)
    assert parameters(tmp_path, text, namespace="/right")["performance_monitor"]["threshold"] == 0.9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("controller: {ros__parameters: {blend: 1}}", "unknown parameter 'blend'"),
        ("/**: {ros__parameters: {treshold: 0.5}}", "did you mean 'threshold'"),
        ("navigater: {ros__parameters: {max_moves: 5}}", "did you mean 'navigator'"),
        ("map_server: {ros__parameters: {yaml_filename: a, more_map: b}}", "mean 'more_maps'"),
        ("controler: {ros__parameters: {}}", "did you mean 'controller'"),
        ("controller: {ros_parameters: {}}", "did you mean 'ros__parameters'"),
        ("controller: {blend_time: 1}", "then 'ros__parameters:'"),
        ("controller: {ros__parameters: {blend_time: -1}}", "controller: blend_time: must be"),
        ("map_server: {ros__parameters: {map: lost.npz}}", "lost.npz: no such file"),
    ],
)
def test_mistakes_are_caught_before_any_node_starts(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        parameters(tmp_path, text)


def test_a_real_arm_needs_a_calibrated_camera(tmp_path):
    options = {"robot": "arm", "backend": "external"}
    with pytest.raises(InputError, match="blob_tracker: the camera is not calibrated"):
        parameters(tmp_path, "{}", **options)
    text = "blob_tracker: {ros__parameters: {homography: [1, 0, 0, 0, 1e-3, 0, 0, 0, 1.0]}}"
    assert parameters(tmp_path, text, **options)["blob_tracker"]["homography"][4] == 0.001


@pytest.mark.parametrize("robot", ["hexapod", "arm"])
def test_every_parameter_is_declared_with_a_description_and_a_range(make_graph, robot):
    drive = str(robot == "hexapod")
    graph = make_graph(robot=robot, backend="dynamixel", emulate="true", drive=drive)
    for name in graph.specs:
        graph.add(name)
        for parameter, field in fields_of(SETTINGS[name]).items():
            descriptor = graph.nodes[name].describe_parameter(parameter)
            has_range = bool(descriptor.integer_range or descriptor.floating_point_range)
            assert descriptor.description
            assert descriptor.read_only != field.metadata["live"]
            assert has_range == (type(field.default) in (int, float))


def test_nav2s_sections_are_passed_over(tmp_path):
    text = """
    map_server: {ros__parameters: {yaml_filename: "", use_sim_time: false}}
    map_saver: {ros__parameters: {use_sim_time: false}}
    bt_navigator: {ros__parameters: {global_frame: map, robot_base_frame: base_link}}
    controller_server: {ros__parameters: {FollowPath: {plugin: x}}}
    local_costmap: {local_costmap: {ros__parameters: {robot_radius: 0.3}}}
    navigator: {ros__parameters: {goal_tolerance: 0.1}}
    """
    assert parameters(tmp_path, text, drive="true")["navigator"]["goal_tolerance"] == 0.1
    with pytest.warns(UserWarning, match=r"'navigator' is not read in /ite; '/\*\*/navigator'"):
        parameters(tmp_path, text, drive="true", namespace="ite")


def test_the_nav2_example_shares_its_file():
    file = str(shipped("config", "nav2", "parameters.yaml"))
    shared = nodes(params_file=file, drive="true", namespace="ite")
    assert shared == nodes(drive="true", namespace="ite")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"backend": "external", "command_type": "trajectory_topic"}, "once; it lacks rf_femur, "),
        ({"backend": "external"}, "command_joints needs"),
        ({"backend": "ros2_control"}, "command_joints needs"),
    ],
)
def test_an_order_of_joints_that_is_wrong_or_unused_starts_nothing(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        parameters(tmp_path, "controller: {ros__parameters: {command_joints: rf_coxa}}", **options)


def test_unknown_joints_are_told_from_repeated_and_missing_ones():
    settings = ControllerSettings(command_type="trajectory_topic", command_joints="x, a, a")
    with pytest.raises(InputError, match=r"has the unknown x; it repeats a; it lacks b$"):
        settings.command_order(["a", "b"])


def test_the_order_may_name_joints_with_spaces_and_commas():
    settings = ControllerSettings(command_type="trajectory_topic", command_joints="b,c, left hip")
    assert settings.command_order(["left hip", "b,c"]) == ["b,c", "left hip"]


def test_the_edge_of_a_graph_in_a_namespace_is_remapped(make_graph):
    rules = "/cmd_vel:=/a/cmd_vel, map:=/a/map drive_to:=/a/go tf:=/tf "
    rules += "odometry_tracker:odom:=/a/odom controller:imu:=/a/imu"
    with pytest.warns(UserWarning, match="only odometry_tracker hears imu"):
        graph = make_graph(drive="true", remappings=rules)
    graph.add("navigator")
    graph.add("odometry_tracker")
    heard = {n: {each.topic_name for each in graph.nodes[n].subscriptions} for n in graph.nodes}
    assert {"/a/cmd_vel", "/a/map", f"{graph.namespace}/body_state"} <= heard["navigator"]
    assert "/a/odom" in heard["odometry_tracker"]
    assert graph.nodes["navigator"].resolve_topic_name("/tf") == "/tf"
    graph.action_client(DriveTo, "/a/go")


def nodes(**options):
    return {spec.name: spec.parameters for spec in describe_graph(GraphOptions(**options))}


def test_each_backend_has_its_nodes_and_its_guards():
    real = nodes(backend="dynamixel", port="/dev/ttyUSB7")
    assert real.keys() - nodes(backend="external").keys() == {"dynamixel_driver"}
    assert real["controller"]["remember"]
    assert real["controller"]["joint_state_timeout"] > 0
    assert not real["controller"]["autostart"]
    assert not real["adaptation"]["auto_resume"]
    assert nodes(backend="ros2_control")["controller"]["command_type"] == "forward_position"
    assert not nodes()["controller"]["remember"]
    by_hand = nodes(robot="arm", backend="external", tracker="false", operator="true")
    assert list(by_hand) == ["map_server", "adaptation", "controller"]


@pytest.mark.parametrize(
    ("options", "is_required"),
    [
        ({"backend": "servos", "port": "x"}, True),
        ({"backend": "dynamixel", "port": "x"}, True),
        ({"backend": "ros2_control"}, True),
        ({"backend": "external"}, False),
    ],
)
def test_which_backends_allow_no_motion_without_odometry(options, is_required):
    graph = nodes(**options)
    assert graph["odometry_tracker"]["require_odometry"] == is_required
    assert graph["controller"]["require_tracker"] == is_required


@pytest.mark.parametrize("written", ["servo_driver", "dynamixel_driver"])
def test_the_driver_reads_its_limits_under_either_name(tmp_path, written):
    text = f"/**/{written}: {{ros__parameters: {{max_temperature: 50.0}}}}"
    for backend, name in [("servos", "servo_driver"), ("dynamixel", "dynamixel_driver")]:
        assert parameters(tmp_path, text, backend=backend, port="x")[name]["max_temperature"] == 50


def test_a_dry_run_never_opens_the_real_port(tmp_path):
    text = "/**/dynamixel_driver: {ros__parameters: {port: /dev/ttyUSB7}}"
    dry = parameters(tmp_path, text, backend="dynamixel", emulate="true", namespace="left")
    assert dry["dynamixel_driver"]["port"] == dry["servo_emulator"]["link"]
    assert dry["dynamixel_driver"]["port"].endswith("ite_ros/emulated/left/servos")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"backend": "dynamixel"}, "name the servos' serial device"),
        ({"backend": "dynamixel", "port": "x", "servos": "lost.yaml"}, "lost.yaml: no such file"),
        ({"backend": "dynamixel", "port": "x", "emulate": "true"}, "leave out port"),
        ({"backend": "dynamixel", "emulate": "true", "use_sim_time": "true"}, "keep real time"),
        ({"port": "/dev/ttyUSB7"}, "port needs backend:=servos or dynamixel"),
        ({"open_loop": "true"}, "open_loop needs backend:=external"),
        ({"backend": "ros2_control", "command_type": "velocity"}, "unknown value 'velocity'"),
        ({"backend": "ros2_control", "command_controller": "my arm"}, "not a ROS name"),
        ({"command_type": "trajectory_topic"}, "command_type needs backend:=external"),
        ({"backend": "external", "command_topic": "legs"}, "needs command_type:=trajectory_topic"),
        ({"robot": "arm", "radius": "2"}, "radius needs a walker"),
        ({"robot": "arm", "ground": "slope:5"}, "'slope:5' needs a walker"),
        ({"ground": "bumps:2"}, "expected metres from 0 to 0.2"),
        ({"backend": "external", "ground": "slope:5"}, "ground needs backend:=sim"),
        ({"robot": "arm", "drive": "true"}, "drive needs a walker"),
        ({"moves": "moves.npz"}, "need drive:=true"),
        ({"drive": "true", "moves": str(shipped("maps", "hexapod.npz"))}, "no map of moves"),
        ({"map": str(shipped("maps", "hexapod_moves.npz"))}, "only for driving"),
        ({"method": "mlei"}, "needs two maps"),
        ({"method": "outcome"}, "a robot with a target"),
        ({"tracker": "false"}, "needs operator"),
        ({"remappings": "cmd_vel=/cmd_vel"}, "as FROM:=TO"),
        ({"remappings": "cmdvel:=/cmd_vel"}, "did you mean 'cmd_vel'"),
        ({"remappings": "rviz:map:=/map"}, "did you mean 'rviz2'"),
        ({"backend": "external", "emulate": "true"}, "needs backend:=servos or dynamixel or ros2"),
        ({"backend": "ros2_control", "takeover_from": "mine"}, "needs drive:=true"),
        ({"backend": "ros2_control", "takeover_from": "forward_position_controller"}, "we feed"),
        ({"namespace": "robot-1"}, "not a ROS name"),
    ],
)
def test_arguments_that_do_not_go_together_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        nodes(**options)
