"""Whether ite_ros can work on a robot, from what was heard of it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ite_ros.checking.commands import Commands, check_commands
from ite_ros.checking.hearing import Hearing
from ite_ros.checking.imu import Imu, check_imu
from ite_ros.checking.joint_states import JointStates, check_joint_states
from ite_ros.checking.model import Sources, check_model
from ite_ros.checking.part import YAW, Part, best_of
from ite_ros.checking.position import Position, check_position
from ite_ros.checking.report import Report
from ite_ros.checking.roles import Roles, find_roles
from ite_ros.checking.walk import Walk, find_walk, targets_of
from ite_ros.errors import InputError
from ite_ros.estimation.lacks import NO_JOINT_STATES
from ite_ros.estimation.mounts import Mount, Mounts
from ite_ros.recording.messages import TRANSFORMS
from ite_ros.simulation.belief.making import PREPARING, walker_model, why_no_belief
from ite_ros.tasks import Task, Walking
from ite_ros.tasks.maps import load_map_for

# Values of `slowness`: a Raspberry Pi 4's, the most that one may have, and one that is hopeless.
_PI_4, _SLOW, _TOO_SLOW = 8.0, 10.0, 20.0


class Request(NamedTuple):
    """What the owner has said.

    Attributes:
        robot: as they named it; empty for the default.
        namespace: with a slash in front; empty for none.
    """

    robot: str = ""
    namespace: str = ""
    imu_mount: Mount | None = None


def check_robot(
    task: Task,
    hearing: Hearing,
    request: Request,
    slowness: float,
    say: Callable[[str], None] = lambda _: None,
) -> Report:
    """`slowness` is this computer's. `say` is told of work that takes long."""
    hearing, robot = hearing.by_the_robots_clock(), task.robot
    links = robot.body_frames()
    on_root = Mounts(links).of(robot.own_root)
    mounts = Mounts(links, lambda frame: hearing.look_up(frame, robot.own_root, on_root))
    roles, whole = find_roles(hearing, robot, mounts), _check_whole(task, hearing, request)
    parts = {"robot": whole}
    commands, gait = check_commands(roles, hearing, robot)
    states, walk = _check_joints(roles, hearing, task, gait)
    if commands.arguments.get("backend") == "external":
        states = _or_open_loop(states)
    if not any(roles):
        where = f" in {request.namespace}" if request.namespace else ""
        whole.problems.append(
            f"no robot was heard{where}; start its drivers, and check ROS_DOMAIN_ID, "
            "RMW_IMPLEMENTATION and the network"
        )
        parts |= {key: Part() for key in ("imu", "position", "joint_states", "commands", "model")}
    elif isinstance(task, Walking):
        imu, position = _check_sensors(task, roles, hearing, mounts, request.imu_mount, walk)
        model = _check_walk(
            task, Sources(imu, position, gait or Commands(), states), hearing, walk, say
        )
        _choose_position(task, imu, position, whole)
        parts |= {"imu": imu, "position": position, "joint_states": states, "commands": commands}
        parts["model"] = model
    else:
        whole.notes.append(
            "an arm's camera is not checked. The launch also needs image_topic, and a params_file "
            "with what `ite camera calibrate` gives"
        )
        parts |= {"imu": Part(), "position": Part(), "joint_states": states, "commands": commands}
        parts["model"] = Part()
    parts["computer"] = _check_computer(slowness)
    launch_file = "hexapod.launch.py" if robot.legs else "arm.launch.py"
    return Report(parts, launch_file, request.namespace)


def _check_whole(task: Task, hearing: Hearing, request: Request) -> Part:
    whole = Part(arguments={"robot": request.robot})
    if hearing.clock_topic:
        whole.arguments["use_sim_time"], whole.remappings["/clock"] = "true", hearing.clock_topic
        whole.notes.append(f"the robot runs on simulated time, from {hearing.clock_topic}")
    try:
        load_map_for(task, None, "pass allow_other_robot:=true")
    except InputError as error:
        whole.warnings.append(f"the launch needs a map: {error}")
    return whole


def _check_joints(
    roles: Roles, hearing: Hearing, task: Task, gait: Commands | None
) -> tuple[JointStates, Walk | None]:
    robot = task.robot
    targets = targets_of(gait.topic, robot, gait.order) if gait and gait.topic else None
    states = JointStates(summary=["none"], notes=[NO_JOINT_STATES])
    if roles.states:
        states = best_of(
            [check_joint_states(t, hearing, robot, gait, targets) for t in roles.states]
        )
    if not targets and states.topic and states.is_understood:
        targets = targets_of(states.topic, robot)
    return states, find_walk(targets, robot) if targets else None


def _or_open_loop(states: JointStates) -> JointStates:
    """Do without joint states if none come. A driver of PWM servos may advertise them anyway."""
    if states.topic and states.topic.values:
        return states
    remedy = "If the servos report no angles, open_loop:=true does without them"
    return JointStates(
        summary=["none"],
        warnings=[f"{silence}. {remedy}" for silence in states.problems],
        notes=[NO_JOINT_STATES],
        arguments={"open_loop": "true"},
    )


def _check_sensors(
    task: Walking,
    roles: Roles,
    hearing: Hearing,
    mounts: Mounts,
    imu_mount: Mount | None,
    walk: Walk | None,
) -> tuple[Imu, Position]:
    period = task.sample_period
    imus = [check_imu(topic, hearing, mounts, imu_mount, period, walk) for topic in roles.imus]
    imu = best_of(imus) if imus else Imu(summary=["none"])
    # TF mostly repeats a topic, and would hide that topic's faults.
    topics = [topic for topic in roles.positions if topic.kind != TRANSFORMS] or roles.positions
    positions = [check_position(topic, hearing, mounts, period, imu, walk) for topic in topics]
    position = best_of(positions) if positions else Position(summary=["none"])
    uses_tf = "TF" in (imu.mount.source, mounts.of(position.facts.get("child_frame", "")).source)
    if uses_tf or position.arguments.get("position_source") == "tf":
        position.remappings |= {f"/{t.last_part()}": t.name for t in hearing.of_kind(TRANSFORMS)}
    return imu, position


def _check_walk(
    task: Walking, sources: Sources, hearing: Hearing, walk: Walk | None, say: Callable[[str], None]
) -> Part:
    imu, position, _, states = sources
    part = Part()
    if not walk:
        part.notes.append(
            "no walk was heard, so the signs, the yaw of the IMU's mount and the model are not "
            "checked. For those, check again while your own gait walks the robot in a curve"
        )
        return part
    if imu.is_calm:
        part.warnings.append(
            "the legs were told to walk, but the IMU felt nothing: the robot is on a stand, its "
            "servos have no power, or the IMU is not on its body"
        )
    elif reason := why_no_belief(task):
        part.notes.append(
            f"{reason}, so the model is not tried, and the IMU's axes and the joints' signs are "
            "not checked against it. The launch will use the paper's search, without the belief"
        )
    elif (imu.is_usable or (position.is_usable and position.has_tilt)) and not states.problems:
        say(PREPARING)
        check_model(part, walker_model(task), sources, hearing, walk)
    else:
        needed = "sound joint states" if states.problems else "a sound sensor of the tilt"
        part.notes.append(f"the model is not tried, since that needs {needed}")
    if not (imu.problems or position.problems or part.problems):
        if confirmed := dict.fromkeys(position.confirmed + part.confirmed):
            part.notes.append(f"the walk confirms the signs of {'; '.join(confirmed)}")
        if YAW not in confirmed:
            part.notes.append("the sign of the yaw is not confirmed; walk a tighter curve for that")
    return part


def _choose_position(task: Walking, imu: Imu, position: Position, whole: Part) -> None:
    """Say what the sensors lack together, and infer the position where that is better."""
    no_model = why_no_belief(task)
    can_infer = bool(imu.topic) and not no_model
    if not position.topic and not imu.topic:
        whole.problems.append(
            "there is neither an IMU nor a position (Odometry, PoseStamped or TF), so no damage "
            "can be seen; an IMU is enough"
        )
    elif not position.topic and no_model:
        whole.problems.append(f"there is no position, and it cannot be inferred, since {no_model}")
    elif not position.topic or (position.is_computed and can_infer):
        position.arguments = {"position_source": "none"}
        position.notes.append(
            "the position will be inferred from the IMU and the model, which miss an even slip"
        )
    elif position.is_computed:
        position.problems, position.warnings = position.problems + position.warnings, []
    elif position.problems and can_infer and imu.is_usable:
        position.notes.append("position_source:=none would do without the position, by the IMU")
    if position.is_usable and not (imu.topic or position.has_tilt):
        whole.warnings.append(
            "no sensor gives the tilt, so falls will go unseen, and there is no reflex; an IMU "
            "would mend that"
        )


def _check_computer(slowness: float) -> Part:
    part = Part("this computer", facts={"slowness": slowness})
    part.summary.append(
        f"needs {slowness:.1f} s for work that takes a server 1 s, and a Pi 4 about {_PI_4:g} s"
    )
    words = (
        f"{slowness:.0f} times as slow as a server, and the nodes are made for {_PI_4:g}; stop "
        "other programs, or run the nodes on another computer"
    )
    if slowness > _TOO_SLOW:
        part.problem(f"is too slow or too busy: it is {words}")
    elif slowness > _SLOW:
        part.warn(f"may send the targets unevenly: it is {words}")
    return part
