import runpy
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from ite_ros.adaptation.trial import Measurement
from ite_ros.cli.main import main
from ite_ros.errors import InputError
from ite_ros.experiments.campaigns import open_campaign
from ite_ros.experiments.survey import Survey
from ite_ros.maps import load_map
from ite_ros.simulation.bullet.arm_world import BulletArm
from ite_ros.simulation.runner import FreshStartRunner
from ite_ros.simulation.seeing.tip_sensor import TipSensor
from ite_ros.simulation.setups import safety_check
from ite_ros.tasks import load_task
from ite_ros.tasks.maps import load_map_for

EXAMPLES = Path(__file__).parents[2] / "examples"
PLAN = (
    "descriptor: {y: {min: 0, max: 1, cells: 8}}\nperformance: x\ntrials: 60\nrandom_trials: 10\n"
)


@pytest.fixture(scope="module")
def soft_arm():
    return load_task(EXAMPLES / "soft_arm" / "soft_arm.yaml")


@pytest.fixture
def make(tmp_path, soft_arm):
    def make(plan=PLAN, name="s", robot=soft_arm):
        (path := tmp_path / f"{name}.yaml").write_text(plan)
        return Survey(path, robot, lambda poses: poses[:, 2] < 0.8)

    return make


def work(survey, count=1000):
    while count and (pose := survey.ask()) is not None:
        survey.tell(pose, Measurement(-1, () if pose[0] < 0.1 else tuple(pose[:2])))
        count -= 1
    return survey


def test_the_map_has_the_best_seen_trial_of_each_cell_and_no_unsafe_one_is_run(make, tmp_path):
    survey = work(make())
    poses = np.array([trial.parameters for trial in survey.trials])
    seen = poses[poses[:, 0] >= 0.1]
    cells = np.minimum(seen[:, 1] * 8, 7).astype(int)
    best = [seen[cells == cell, 0].max() for cell in np.unique(cells)]
    assert (len(poses), survey.save()) == (60, len(best))
    assert load_map(survey.map_path).performances.tolist() == pytest.approx(best)
    assert main(["map", "plot", str(survey.map_path), "--out", str(tmp_path / "m.png")]) == 0
    assert poses[:, 2].max() < 0.8
    assert poses[-20:, 0].mean() > 0.6


def test_a_survey_that_is_broken_off_goes_on_as_an_unbroken_one(make):
    path = work(make(), 25).journal.path
    path.write_bytes(path.read_bytes()[:-40])
    assert len(make().trials) == 24
    assert work(make()).trials == work(make(name="other")).trials == make().trials


def test_other_measures_need_no_new_trials_and_only_fitting_ones_serve_adaptation(make, soft_arm):
    survey = work(make())
    survey.save()
    with pytest.raises(InputError, match="not those that adaptation needs"):
        load_map_for(soft_arm, survey.map_path, "fail")
    make(
        PLAN.replace("{y:", "{x: {min: 0, max: 1, cells: 4}, y:").replace(": x\n", ": -x\n")
    ).save()
    both = load_map_for(soft_arm, survey.map_path, "fail")
    assert both.performances == pytest.approx(-both.descriptors[:, 0])


def test_it_spoils_no_other_work(make, reaching, tmp_path, fixtures):
    work(make(), 1)
    with pytest.raises(InputError, match="not of a survey of this robot"):
        make(robot=reaching)
    shutil.copy(fixtures / "map_v1.npz", tmp_path / "mine.npz")
    with pytest.raises(InputError, match="is another map"):
        make(name="mine")
    with pytest.raises(InputError, match="unknown measure 'z'; choose from x, y, score"):
        make(PLAN.replace("{y", "{z"), "new")


def test_a_study_becomes_behaviours_or_is_refused(tmp_path, hexapod, walking, reaching):
    def campaign(parameter, robot=walking):
        (tmp_path / "s.yaml").write_text(
            f"budget: 3\nparameters: {{a: {{kind: control, {parameter}}}}}"
        )
        (tmp_path / "s.jsonl").unlink(missing_ok=True)
        return open_campaign(str(tmp_path / "s.yaml"), "", robot, safety_check(robot))

    order = campaign("min: 20, max: 20.01, scale: [10, 50], sets: [0, 6]").ask()
    assert order.parameters[[0, 6]] == pytest.approx(0.25, abs=1e-3)
    assert (np.delete(order.parameters - hexapod.reference, [0, 6]) == 0).all()
    for parameter, message in [
        ("min: 0, max: 1", "give `sets`"),
        ("min: 0, max: 1, sets: [36]", "0 to 35"),
        ("min: 0, max: 2, sets: [1]", "within `scale`"),
    ]:
        with pytest.raises(InputError, match=message):
            campaign(parameter)
    assert campaign("min: 0.95, max: 1, sets: [1, 2, 3, 4, 5]", reaching).ask() is None
    assert (tmp_path / "s.jsonl").read_text().count("would touch itself") == 3


def test_the_soft_arm_sags_as_statics_says_and_the_camera_sees_it(soft_arm):
    with closing(BulletArm(robot := soft_arm.robot, visuals=True)) as world:
        camera = TipSensor(soft_arm, world, (0, 0), by_camera=True)
        FreshStartRunner(camera).trial_of(robot.reference)
        for _ in range(100):
            world.advance(robot.neutral)
        assert camera.score(world.tip()).outcome == pytest.approx(world.tip(), abs=0.002)
        assert robot.link_poses()["cap"][0, 3] - world.tip()[0] > 0.2
        root, knee = (world.link_frame(f"tube_3{part}_link")[0][:2] for part in "ab")
        last, before = world.tip() - knee, knee - root
    # The last spring holds up 10 g at the end of its tube and 10 g half way.
    bend = np.arctan2(last[1], last[0]) - np.arctan2(before[1], before[0])
    assert 0.6 * bend == pytest.approx(0.015 * 9.81 * last[1], rel=0.1)


def test_the_hopper_needs_a_curved_foot_and_its_resonance():
    example = runpy.run_path(str(EXAMPLES / "hopper" / "hopper.py"))
    x, z = example["sole"](2, 8)
    assert np.diff(z, 2) / np.diff(x)[0] ** 2 == pytest.approx(np.linspace(2, 8, 41)[1:-1])
    speed = example["Hopper"]().speed
    assert speed(6, 6, 4, 0.25) > 0.15 > 2 * max(speed(0, 0, 4, 0.25), speed(6, 6, 6, 0.25))
