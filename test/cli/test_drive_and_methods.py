import numpy as np
import pytest
from PIL import Image

from ite_ros.cli.main import main
from ite_ros.maps import load_map


def test_a_damaged_robot_drives_round_an_obstacle(ite, tmp_path):
    goals = "--goal 2.4 0 --goal 1.2 0 --goal 0 -1 --obstacle 1.2 0 0.3"
    result = ite(f"drive --robot hexapod --damage remove:rr {goals} --plot {tmp_path}/path.png")
    assert [goal["result"] for goal in result["goals"]] == ["reached", "no_way", "reached"]
    assert (result["reached"], result["goals"][1]["actions"]) == (2, 0)
    assert max(result["goals"][0]["distance"], result["goals"][2]["distance"]) <= 0.25
    assert 6 <= result["actions"] < 40
    assert Image.open(tmp_path / "path.png").size[0] > 300


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("drive --robot arm --goal 1 0", "a robot with feet"),
        ("drive --robot hexapod --goal nan 0", "a goal must be within"),
        ("drive --robot hexapod --goal 1 0 --obstacle 0.2 0 0.1", "where the robot starts"),
        ("adapt --robot hexapod --method mlei", "two maps"),
        ("adapt --robot arm --method damage_prior", "for a walker"),
        ("map build --robot arm --evaluations 64 --damage offset:joint_1:1 --out x.npz", "walkers"),
    ],
)
def test_bad_input_is_named(command, message, capfd):
    assert main(command.split()) == 2
    assert message in capfd.readouterr().err


def test_a_map_of_moves_is_built_and_driven_with(ite, tmp_path):
    ite(f"map build --robot hexapod --moves --evaluations 6400 --replays 24 --out {tmp_path}/m.npz")
    moves = load_map(tmp_path / "m.npz")
    assert moves.replays.codes.shape == (24, len(moves), 4)
    np.testing.assert_allclose(
        moves.replays.performances[0, :, :2], moves.descriptors[:, :2], atol=0.01
    )
    assert len(set(map(tuple, np.sign(moves.descriptors[:, :2])))) == 4
    assert ite(f"drive --robot hexapod --map {tmp_path}/m.npz --goal -0.6 0.4")["reached"] == 1


@pytest.mark.usefixtures("short_last_walk")
def test_maps_get_replays_and_specialists_and_serve_as_several_priors(ite, tmp_path):
    flat, steep = tmp_path / "flat.npz", tmp_path / "steep.npz"
    elites = ite(f"map build --robot hexapod --evaluations 640 --out {flat}")["elites"]
    ite(f"map build --robot hexapod --evaluations 640 --damage slope:15 --out {steep}")
    assert load_map(steep).performances.mean() < load_map(flat).performances.mean()
    adapt = f"adapt --robot hexapod --max-trials 2 --map {flat}"
    assert ite(adapt)["method"] == "mboa"

    ite(f"map replay {flat} --robot hexapod --replays 2 --specialists 1")
    replayed = load_map(flat).replays.performances
    assert replayed.shape == (2, elites + 4)
    assert replayed[0, elites] > np.quantile(replayed[0, :elites], 0.99)
    choices = "--kernel matern32 --acquisition ucb --fit-lengths"
    assert ite(f"{adapt} {choices}")["method"] == "belief"
    assert ite(f"{adapt} --map {steep}")["method"] == "mlei"
