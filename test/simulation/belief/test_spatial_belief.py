"""The search of an arm in 3-D, on an arm that is only its URDF's kinematics."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from ite_ros.adaptation.journal import Journal
from ite_ros.adaptation.methods import make_adapter
from ite_ros.adaptation.trial import Trial
from ite_ros.cli.main import main
from ite_ros.io.files import shipped
from ite_ros.robots.arm import Arm
from ite_ros.robots.arm_clearance import clearance_of
from ite_ros.robots.robot_file import BoxEntry
from ite_ros.simulation.belief.making import make_belief
from ite_ros.simulation.belief.spatial import fitting
from ite_ros.simulation.belief.spatial.arms import ArmModel, Arms
from ite_ros.tasks import Reaching, load_task
from ite_ros.tasks.maps import load_map_for

CAMERA, STIFF = np.array([0.55, -0.45, 0.4]), [0.0] * 9
TARGET, OTHER = (0.24, 0.08, 0.12), (0.2, -0.12, 0.2)


@pytest.fixture(scope="module")
def desk():
    task = load_task(shipped("examples", "desk_arm", "desk_arm.yaml"))
    return task, load_map_for(task, None, "")


class Damaged:
    """An arm with slips and jams by joint number, which one camera sees."""

    def __init__(self, arm, slips=(), jams=(), has_encoders=True, camera_shift=(0, 0, 0)):
        self.arm, self.slips, self.jams = arm, dict(slips), dict(jams)
        self.has_encoders, self.camera_shift = has_encoders, np.array(camera_shift)

    def angles(self, parameters):
        """By the encoders, and in truth."""
        read = self.arm.neutral + self.arm.gains * (2 * np.array(parameters) - 1)
        read[list(self.jams)] = list(self.jams.values())
        slips = np.array([self.slips.get(joint, 0) for joint in range(len(read))])
        true = np.clip(read + slips, self.arm.lower, self.arm.upper)
        return true - slips, true

    def tip(self, parameters):
        return self.arm.link_poses(self.angles(parameters)[1])[self.arm.file.tip][:3, 3]

    def search(self, desk, target, earlier=(), journal=None):
        search = new_search(desk, target, earlier)
        while not search.stop_reason:
            pose = search.ask()
            ray = self.tip(pose) - self.camera_shift - CAMERA
            seen = CAMERA + ray * (ray @ (target - CAMERA)) / (ray @ ray)
            angles = self.angles(pose)[0] if self.has_encoders else ()
            trial = search.tell(-np.linalg.norm(seen - target), seen, "", CAMERA, angles)
            if journal:
                journal.append(trial, search.stop_reason)
        return search, np.linalg.norm(self.tip(search.best.parameters) - target)


def new_search(desk, target, earlier=()):
    task, behaviour_map = desk
    belief = make_belief(task, arm_calibration=STIFF)
    prior = task.prior(behaviour_map, target)
    return make_adapter("belief", prior, task.robot.adaptation, target, earlier, lambda: belief)


@pytest.mark.parametrize("has_encoders", [True, False])
def test_the_slopes_are_those_of_finite_differences(desk, has_encoders):
    model, rng = ArmModel(desk[0].robot), np.random.default_rng(0)
    commands = model.arm.neutral + model.arm.gains * 0.1
    angles = tuple(commands + 0.01) if has_encoders else ()
    trial = Trial(1, 0, (0.55,) * 5, 0, 0, TARGET, "", tuple(CAMERA), angles)
    sightings = fitting.Sightings.of(model, [trial], 0.003)
    numbers = rng.normal(0, 0.003, model.layout.size) + 1e-6 * np.eye(model.layout.size + 1)[:, :-1]
    arms = Arms(numbers, np.ones((len(numbers), 5)))
    posed = model.posed(arms, fitting.true_angles(model, arms, sightings))
    errors, slopes = fitting._tip_errors(model, arms, sightings, posed, model.strains(arms, posed))
    differences = (errors[:-1, 0] - errors[-1, 0]).T / 1e-6
    assert slopes[-1, 0] == pytest.approx(differences, abs=0.02 * abs(differences).max())


@pytest.mark.parametrize("seed", range(6))
def test_any_slip_is_made_up_for_and_the_next_target_is_hit_soon(desk, seed):
    rng = np.random.default_rng(seed)
    slip = {rng.integers(4): rng.choice([-1, 1]) * rng.uniform(0.15, 0.4)}
    arm = Damaged(desk[0].robot, slip, has_encoders=seed % 2)
    search, miss = arm.search(desk, TARGET)
    assert (search.stop_reason, miss < 0.01, len(search.trials) <= 6) == ("converged", True, True)
    search, miss = arm.search(desk, OTHER, search.experience)
    assert (miss < 0.01, len(search.trials) <= 3) == (True, True)


def test_it_names_the_joint_and_drops_what_it_knew_of_the_sound_arm(desk):
    robot = desk[0].robot
    sound, _ = Damaged(robot).search(desk, TARGET)
    assert (len(sound.trials), sound.hint.parts) == (1, ())
    search, _ = Damaged(robot, {2: 0.3}).search(desk, TARGET, sound.experience)
    assert search.hint.words == f"{robot.joint_names[2]} has probably slipped by 0.30 rad"
    assert search.experience == search.trials


def test_with_a_jammed_base_it_finds_the_nearest_point_that_scipy_does(desk):
    arm = Damaged(desk[0].robot, jams={0: 0.0})
    search, _ = arm.search(desk, TARGET)
    assert (search.stop_reason, len(search.trials) <= 4) == ("out_of_reach", True)
    best = least_squares(lambda pose: arm.tip(pose) - TARGET, [0.5] * 5, bounds=(0, 1)).x
    assert search.nearest == pytest.approx(arm.tip(best), abs=0.01)
    assert arm.tip(search.best.parameters) == pytest.approx(search.nearest, abs=0.005)
    assert not new_search(desk, TARGET, search.experience).solve().is_reachable


def test_a_moved_camera_is_not_blamed_on_the_arm(desk):
    arm = Damaged(desk[0].robot, camera_shift=(0.02, 0.03, -0.03))
    search, miss = arm.search(desk, TARGET)
    assert miss < 0.01
    assert "camera" in search.hint.words


def test_no_path_after_the_first_enters_a_box(desk):
    task, behaviour_map = desk
    box = BoxEntry(lower=(0.17, -0.05, 0.0), upper=(0.32, 0.03, 0.2))
    robot = Arm(task.robot.path, replace(task.robot.file, keep_out={"vase": box}), task.robot.urdf)
    arm = Damaged(robot, {1: 0.25})
    search, _ = arm.search((Reaching(robot), behaviour_map), (0.22, 0.11, 0.1))
    start, ends = arm.angles([0.5] * 5)[1], [arm.angles(t.parameters)[1] for t in search.trials[1:]]
    margins = clearance_of(robot).margins_on_the_way(start, np.array(ends))
    assert len(margins)
    assert (margins > -robot.file.clearance).all()


def test_a_journal_gives_the_same_belief_again(desk, tmp_path):
    journal = Journal.create(tmp_path, {})
    search, _ = Damaged(desk[0].robot, {1: -0.3}).search(desk, TARGET, journal=journal)
    journal.resume(again := new_search(desk, TARGET))
    assert (again.trials, again.hint, again.best) == (search.trials, search.hint, search.best)


def test_it_gives_up_on_an_arm_that_is_jammed_against_the_table(desk):
    search, robot = new_search(desk, TARGET), desk[0].robot
    arm = Damaged(robot, jams={1: robot.upper[1], 2: -0.6})
    assert clearance_of(robot).margins(arm.angles([0.5] * 5)[1][None]) < -robot.file.clearance
    assert not search.sees_no_safe_gait
    search.tell(-1.0, None, "", (), arm.angles(search.ask())[0])
    assert search.sees_no_safe_gait
    assert search.hint.words.endswith("has probably touched the table")


def test_the_command_gives_the_true_error_and_films_the_arm(desk, tmp_path, capsys):
    video, target = tmp_path / "arm.gif", list(map(str, TARGET))
    words = ["adapt", "--robot", str(desk[0].robot.path), "--target", *target, "--json"]
    assert main([*words, "--damage", "offset:elbow_flex:0.3", "--video", str(video)]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["error"] < 0.01 < -result["after_damage"]
    assert video.stat().st_size > 10_000
