"""Working out a robot from its URDF alone, short of the fast model."""

import warnings
from contextlib import closing

import numpy as np
import pytest

from ite_ros.cli.main import main
from ite_ros.errors import InputError
from ite_ros.io.files import shipped
from ite_ros.robots import load_robot
from ite_ros.robots.amendments import body_axes
from ite_ros.robots.fingerprints import fingerprints
from ite_ros.robots.geometry import soles
from ite_ros.robots.setup.chains import find_legs, jacobians_of
from ite_ros.robots.setup.draft import Draft, Hints
from ite_ros.robots.setup.writing import robot_file_text
from ite_ros.robots.urdf_file import read_urdf
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.commissioning.reference import steered_walk
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.episode import run_episode
from ite_ros.simulation.fast.constants import constants_of
from ite_ros.tasks import Walking
from tools.random_urdfs import write_random_urdf


def written(urdf, **hints):
    """The robot of the file that a draft writes, and the draft's warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        draft = Draft(str(urdf), urdf.with_name("made.yaml"), Hints(**hints))
    draft.path.write_text(robot_file_text(draft))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        robot = load_robot(draft.path)
    assert fingerprints(robot) == fingerprints(draft.robot())
    return robot, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("seed", range(5))
def test_a_random_robot_is_understood_and_walks(tmp_path, seed):
    truth = write_random_urdf(tmp_path, seed)
    robot, _ = written(truth.path)
    assert len(robot.legs) == truth.legs
    assert {joint.name for leg in robot.legs for joint in leg.joints} == truth.leg_joints
    forward, _, up = body_axes(robot.file.forward, robot.file.up)
    assert up @ truth.up > 0.999
    # With an odd number of legs, each one lies on a line of symmetry.
    assert truth.legs % 2 or abs(forward @ truth.forward) > 0.999
    assert np.ptp(soles(robot)[:, 2]) < 1e-3
    assert (robot.lower < robot.neutral).all()
    assert (robot.neutral < robot.upper).all()
    steps, walk = robot.file.controller, steered_walk(Walking(robot), seconds=3)
    assert walk.sustained > 0.5 * steps.stride / steps.period


def test_the_jacobian_of_a_chain_is_that_of_the_urdf(tmp_path):
    urdf = read_urdf(write_random_urdf(tmp_path, 5).path)
    leg = find_legs(urdf)[0]
    angles = np.random.default_rng(0).uniform(-2, 2, len(leg.joints))

    def foot(angles):
        named = {j.name: angle for j, angle in zip(leg.joints, angles, strict=True)}
        return (urdf.link_poses(named)[leg.foot.link] @ [*leg.foot.centre, 1])[:3]

    slopes = [(foot(angles + 1e-6 * step) - foot(angles)) / 1e-6 for step in np.eye(len(angles))]
    assert leg.at(angles[None])[0][0, -1] == pytest.approx(foot(angles))
    assert pytest.approx(np.array(slopes), abs=1e-5) == jacobians_of(*leg.at(angles[None]))[0].T


def test_each_damage_changes_the_walk(dog):
    robot, _ = written(dog("rod").with_suffix(".urdf"))
    task = Walking(robot)
    task.duration = 1.5

    def end(*specs):
        with closing(BulletWalker(robot, [parse_damage(s, robot) for s in specs])) as world:
            episode = run_episode(task, world, robot.reference)
        return np.ravel([episode.distance, episode.sideways, episode.turn, episode.tilt])

    intact = end()
    specs = "remove:lf shorten:rr:0.4 unpower:lr_knee weak:lf:0.03 stuck:rf_hip:0.9"
    for spec in f"{specs} offset:rr_knee:0.4 payload:1 slope:10 friction:0.1".split():
        assert abs(end(spec) - intact).max() > 0.01, spec


def test_absurd_and_missing_values_get_a_warning_and_a_line(dog):
    path = dog(edit=('lower="-2.4" upper="2.4" effort="4" velocity="6"', 'effort="1000"'))
    urdf = path.with_suffix(".urdf")
    urdf.write_text(urdf.read_text().replace('"1e-06"', '"100"').replace('"1.2"', '"0"'))
    robot, said = written(urdf)
    for fault in (
        "no range",
        "an absurd effort",
        "no velocity",
        "absurd inertia",
        "too little mass",
    ):
        assert fault in said
    assert "# 0 to 0; 1000 N m; 0 rad/s" in robot.path.read_text()
    assert robot.joints[0].effort < 10
    assert steered_walk(Walking(robot), seconds=3).sustained > 0.05


def test_a_pose_is_found_where_zero_is_outside_the_limits(dog):
    knee = '-0.1"/><axis xyz="0 1 0"/><limit lower="'
    edit = f'{knee}-2.4" upper="2.4"', f'{knee}0.8" upper="2.6"'
    robot, said = written(dog(edit=edit).with_suffix(".urdf"))
    assert (robot.neutral[1::2] > 1.2).all()
    assert not said


def test_servos_that_count_from_zero_to_a_whole_turn(dog):
    urdf = dog(edit=('"-2.4" upper="2.4"', '"0" upper="6.283"')).with_suffix(".urdf")
    urdf.write_text(urdf.read_text().replace('"/><axis', '" rpy="0 -3.14159 0"/><axis'))
    robot, said = written(urdf)
    assert not said
    assert robot.neutral[:2] - np.pi == pytest.approx([0.95, -1.9], abs=0.25)
    assert constants_of(robot).limbs[0].segments[0].zero == pytest.approx(1.5 * np.pi)


def test_visuals_stand_in_for_missing_collisions(dog):
    robot, said = written(dog("rod", edit=("collision>", "visual>")).with_suffix(".urdf"))
    assert "visuals stand in" in said
    with closing(BulletWalker(robot)) as world:
        assert world.body_state().position[2] == pytest.approx(-soles(robot)[0, 2], abs=0.002)


def test_hints_are_obeyed_and_odd_names_survive(dog):
    urdf = dog(edit=('"lf_hip"', '"on"')).with_suffix(".urdf")
    feet = ["lf_toe", "lr_toe", "rf_toe", "rr_toe"]
    robot, said = written(urdf, feet=feet, forward=np.array([-1.0, 0, 0]), up=np.array([0, 0, 1.0]))
    assert (robot.file.feet["rr"], said) == ("lf_toe", "")
    assert robot.joints_of_legs["rr"] == ["on", "lf_knee"]


WHEEL = '<origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.05" length="0.02"/>'


@pytest.mark.parametrize(
    ("traits", "message"),
    [
        ({"legs": ["lf", "rf"]}, "no legged robot.*2 were found.*--feet"),
        ({"foot": "bare"}, "cannot tell where the feet are"),
        ({"edit": ('type="revolute"', 'type="prismatic"')}, "slides"),
        ({"edit": ("<axis", '<mimic joint="lf_hip"/><axis')}, "<mimic>"),
        (
            {
                "foot": "rod",
                "edit": (
                    '<origin xyz="0 0 -0.05"/><geometry><cylinder radius="0.008" length="0.1"/>',
                    WHEEL,
                ),
            },
            "as a wheel is",
        ),
    ],
)
def test_what_cannot_walk_is_told_why(dog, traits, message):
    with pytest.raises(InputError, match=message):
        written(dog(**traits).with_suffix(".urdf"))


def test_the_command_refuses_an_arm_and_keeps_what_is_there(tmp_path, capsys):
    command = ["robot", "init", str(shipped("urdf", "arm.urdf")), "--out", str(tmp_path / "a.yaml")]
    assert main([*command, "--up", "-y"]) == 2
    assert "no legged robot" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
    (tmp_path / "a.npz").write_text("mine")
    assert main(command) == 2
    assert "a.npz exists" in capsys.readouterr().err


@pytest.mark.parametrize(("effort", "speed"), [(4, 1.5), (1000, 8.0)])
def test_a_low_velocity_is_believed_unless_the_effort_is_a_placeholder(dog, effort, speed):
    path = dog(edit=('effort="4" velocity="6"', f'effort="{effort}" velocity="1.5"'))
    assert (written(path.with_suffix(".urdf"))[0].speed_limits == speed).all()
