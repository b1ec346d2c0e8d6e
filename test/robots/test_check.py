"""`ite robot check` on edited files."""

import json

import pytest
import yaml

from ite_ros.cli.main import main


@pytest.fixture
def check(fixtures, tmp_path, capsys):
    """Edits the A1's file, and returns the exit status, the problems and the warnings."""

    def run(edit):
        document = yaml.safe_load((fixtures / "stepping_v1.yaml").read_text())
        edit(document)
        (tmp_path / "a1.yaml").write_text(yaml.safe_dump(document, sort_keys=False))
        status = main(["robot", "check", str(tmp_path / "a1.yaml"), "--json"])
        result = json.loads(capsys.readouterr().out)
        return status, " ".join(result["problems"]), " ".join(result["warnings"])

    return run


def test_a_stride_beyond_the_legs(check):
    status, problems, warned = check(lambda file: file["controller"].update(stride=0.9))
    assert status == 2
    assert "a stride of 0.9 m is beyond legs of 0.49 m" in problems
    assert "no map yet" in warned


@pytest.mark.slow
def test_a_foot_in_the_air_and_names_that_mislead(check):
    def edit(file):
        file["joints"]["FL_lower_joint"]["neutral"] = -2.5
        file["feet"] |= {"lr": "RR_toe", "rr": "RL_toe"}

    _, problems, warned = check(edit)
    assert "the foot lf is" in problems + warned
    assert "rename rr to lr, lr to rr" in warned


def test_a_map_of_another_robot(check, fixtures):
    status, problems, _ = check(lambda file: file.update(map=str(fixtures / "map_v1.npz")))
    assert status == 2
    assert "made for another robot" in problems
