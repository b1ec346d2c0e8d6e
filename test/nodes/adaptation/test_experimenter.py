import shutil
from pathlib import Path

import pytest
from geometry_msgs.msg import PointStamped

from ite_ros.action import Experiment
from ite_ros.adaptation import read_journal
from ite_ros.cli.main import main
from ite_ros.errors import InputError
from ite_ros.experiments.study import Study
from ite_ros.maps import load_map
from ite_ros.nodes.bringup.graph import GraphOptions, describe_graph

EXAMPLES = Path(__file__).parents[3] / "examples"


def begin(graph, **fields):
    graph.wait(lambda: graph.adaptation.state == "idle")
    return graph.send_goal(Experiment, "experiment", **fields)


def question(graph, number):
    graph.wait(lambda: graph.adaptation.question_number == number)
    return graph.adaptation.message


def test_a_study_runs_by_itself_but_waits_for_each_morphology(make_idle_graph, tmp_path):
    path = tmp_path / "study.yaml"
    text = (EXAMPLES / "tripod_study.yaml").read_text()
    path.write_text(text.replace("morphology: 10", "morphology: 2").replace("40", "5"))
    graph = make_idle_graph(study=str(path))
    assert not graph.trigger("adaptation/resume").success
    goal = begin(graph)
    assert "give the robot sole_thickness" in question(graph, 1)
    assert not graph.send_goal(Experiment, "experiment").accepted
    graph.check_it_stays("standing")
    assert main(["tune", "tell", str(path), "0.9"]) == 2
    path.write_text(path.read_text().replace("min: 0.3", "min: 0.9"))
    graph.trigger("adaptation/resume")
    graph.wait(lambda: "running trial 2, repeat 2" in graph.adaptation.message)
    graph.trigger("emergency_stop")
    assert graph.outcome(goal).result.stop_reason == "cancelled"
    study = Study(path)
    assert (len(study.results), len(study.repeats)) == (1, 1)
    assert study.results[0].parameters["stride"] >= 0.9

    graph.trigger("emergency_stop/reset")
    graph.wait_for_mode("standing")
    goal = begin(graph)
    first = question(graph, 2)
    graph.trigger("adaptation/resume")
    assert question(graph, 3) != first
    graph.trigger("adaptation/resume")
    result = graph.outcome(goal).result
    study.reload()
    assert (result.stop_reason, result.trials, study.costs()) == ("finished", 3, [2, 1, 2])
    assert all(len(each.values) == 2 and 0 < each.mean < 0.4 for each in study.results)
    graph.check_it_stays("standing")


def test_a_survey_by_camera_goes_on_after_a_kill_but_only_when_asked(make_graph, tmp_path):
    path = Path(shutil.copy(EXAMPLES / "soft_arm" / "reach.yaml", tmp_path))
    robot = str(EXAMPLES / "soft_arm" / "soft_arm.yaml")
    graph = make_graph(robot=robot, survey=str(path), real_time_factor="10")
    for name in graph.specs:
        (graph.spawn if name == "experimenter" else graph.add)(name)
    tips = graph.listen(PointStamped, "sim_robot/true_tip")
    begin(graph)
    graph.wait(lambda: "running trial 2 of 420" in graph.adaptation.message)
    graph.wait_for_mode("trial")
    graph.kill("experimenter")
    graph.wait_for_mode("standing")
    before = read_journal(path.with_suffix(".jsonl"))

    graph.add("experimenter")
    graph.wait(lambda: graph.adaptation.state == "idle")
    assert graph.controller.mode == "standing"
    result = graph.outcome(begin(graph, max_trials=1)).result
    *same, last = read_journal(path.with_suffix(".jsonl"))
    assert (result.stop_reason, same) == ("max_trials", before)
    assert min(abs(complex(t.point.x, t.point.y) - complex(*last.outcome)) for t in tips) < 0.01
    assert load_map(path.with_suffix(".npz")).metadata["evaluations"] == len(before) + 1


def test_a_walker_is_surveyed_by_its_odometry(make_idle_graph, tmp_path):
    path = tmp_path / "turns.yaml"
    path.write_text("descriptor: {turn: {min: -3, max: 3, cells: 99}}\ntrials: 2")
    graph = make_idle_graph(survey=str(path))
    assert graph.outcome(begin(graph)).result.stop_reason == "finished"
    turns = [
        trial.outcome[2] for trial in read_journal(path.with_suffix(".jsonl")) if trial.outcome
    ]
    assert load_map(path.with_suffix(".npz")).descriptors[0, 0] in turns


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"survey": "s.yaml"}, "either a study or a survey"),
        ({"drive": "true"}, "drive does not go with"),
        ({"tracker": "false"}, "needs operator"),
        ({"study": str(EXAMPLES / "hopper" / "two.yaml")}, "frequency: give `sets`"),
    ],
)
def test_a_launch_is_checked_first(options, message):
    with pytest.raises(InputError, match=message):
        describe_graph(GraphOptions(**{"study": str(EXAMPLES / "tripod_study.yaml")} | options))
