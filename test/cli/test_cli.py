import argparse
import json
import os
import re
import shlex
import signal
import subprocess
import sys

import numpy as np
import pytest
import yaml
from PIL import Image

from ite_ros.cli.main import build_parser, main
from ite_ros.io.files import shipped
from ite_ros.maps import BehaviourMap, load_map, save_map
from ite_ros.tasks.maps import label_map

ITE = [sys.executable, "-c", "import sys; from ite_ros.cli.main import main; sys.exit(main())"]
SHIPPED = shipped("maps", "hexapod.npz")


def parsers(parser):
    yield parser
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for child in action.choices.values():
                yield from parsers(child)


@pytest.mark.parametrize("parser", list(parsers(build_parser())), ids=lambda parser: parser.prog)
def test_every_help_has_an_example_that_parses(parser):
    example = parser.format_help().partition("example:\n")[2].strip()
    assert example.startswith(parser.prog)
    assert callable(build_parser().parse_args(shlex.split(example)[1:]).run)


def test_the_demo_recovers_with_nothing_else_on_stdout():
    finished = subprocess.run([*ITE, "demo", "--json"], capture_output=True, text=True, check=True)
    result = json.loads(finished.stdout)
    assert result["after_damage"] < 0.85 * result["before_damage"] < result["after_recovery"]
    assert (result["way"] > 0.21, result["stalled"] < 3) == (True, True)
    assert len(re.findall("^trial", finished.stderr, re.MULTILINE)) == len(result["trials"]) > 0


def test_the_mujoco_robot_that_loses_a_corner_leg_recovers_for_good(ite):
    result = ite("demo --damage remove:lf --simulator mujoco")
    assert (result["sustained"] > 0.22, result["way"] > 0.21, result["falls"]) == (True, True, 0)


@pytest.mark.parametrize("command", ["demo --camera", "adapt --damage stuck:joint_4:0.785"])
def test_the_arm_recovers(ite, command, tmp_path):
    result = ite(f"{command} --robot arm --target 0.45 0.2 --report {tmp_path}/r.html")
    assert result["before_damage"] > -0.01
    assert result["after_damage"] < -0.05 < result["best"]["measured"]
    assert result["best"]["noise_free"] == pytest.approx(result["best"]["measured"], abs=0.005)
    assert "distance to the target" in (tmp_path / "r.html").read_text()


def test_calibration_prints_a_parameter_file(capfd):
    corners = "--point 0 0 1 1 --point 200 0 1 -1 --point 200 100 0 -1 --point 0 100 0 1"
    assert main(["camera", "calibrate", *corners.split(), "--image-size", "320", "240"]) == 0
    values = yaml.safe_load(capfd.readouterr().out)["/**/blob_tracker"]["ros__parameters"]
    assert values["image_size"] == [320, 240]
    x, y, scale = np.reshape(values["homography"], (3, 3)) @ [50, 25, 1]
    assert (x / scale, y / scale) == pytest.approx((0.75, 0.5))


def test_the_demo_keeps_the_old_gait_if_the_map_has_nothing_better(ite, walking, tmp_path):
    standing_still = BehaviourMap(np.zeros((1, 36)), np.ones((1, 6)), [0.3])
    save_map(label_map(standing_still, walking), tmp_path / "poor.npz")
    # With this damage the old gait is slow, but lasts.
    damage = "--damage stuck:rm_coxa:0 --damage stuck:lm_coxa:0"
    result = ite(f"demo --map {tmp_path}/poor.npz --max-trials 1 {damage}")
    assert (result["stop_reason"], result["best"]["noise_free"]) == ("no_improvement", None)
    assert result["sustained"] > 0.05


def test_a_reference_gait_that_goes_backwards_is_pointed_out(edited_hexapod, tmp_path, capfd):
    robot = f"--robot {edited_hexapod(text=('gain: -0.392699', 'gain: 0.392699'))}"
    assert main(f"map build {robot} --evaluations 64 --out {tmp_path}/m.npz".split()) == 0
    assert "warning: the reference gait goes backwards" in capfd.readouterr().err
    assert main(f"demo {robot} --map {tmp_path}/m.npz".split()) == 2
    warning, error = capfd.readouterr().err.splitlines()[-2:]
    assert "will not get up by itself" in warning
    assert "check that the reference gait walks forward" in error


def test_harmless_damage_starts_no_trials(ite):
    result = ite("demo --damage friction:1")
    assert (result["stop_reason"], result["trials"], result["best"]) == ("no_drop", [], None)


def test_adapt_is_seeded_and_measures_with_noise(ite):
    command = "adapt --robot hexapod --damage remove:lm --simulator mujoco --max-trials 3 --seed"
    first, again, other = ite(f"{command} 1"), ite(f"{command} 1"), ite(f"{command} 2")
    assert first == again != other
    assert (first["method"], len(first["trials"][0]["parameters"])) == ("belief", 36)
    assert (first["belief"]["parts"], first["model_fit"]["explained"] > 0.6) == (["lm"], True)
    # The belief ends trials early, and the true figure is of a whole one.
    first = ite(f"{command} 1 --method damage_prior")
    assert first["best"]["measured"] == first["trials"][first["best"]["number"] - 1]["measured"]
    # The odometry scales each of a trial's 5 seconds by a draw from N(0.95, 0.1).
    assert first["best"]["measured"] != first["best"]["noise_free"]
    assert first["best"]["measured"] == pytest.approx(0.95 * first["best"]["noise_free"], rel=0.15)


def test_the_published_map_recovers_too(ite, published_map, tmp_path):
    command = f"map import {published_map} --robot hexapod --replays 8 --out {tmp_path}/m.npz"
    assert ite(command)["elites"] > 12_000
    result = ite(f"adapt --robot hexapod --map {tmp_path}/m.npz --damage remove:lm")
    assert result["best"]["noise_free"] > 2 * result["after_damage"]


def test_report_and_video(ite, edited_hexapod, tmp_path):
    def rename(document):
        document["name"], document["performance"]["duration"] = "<script>alert(1)</script>", 1

    robot = edited_hexapod(tree=rename)
    files = f"--report {tmp_path}/r.html --video {tmp_path}/v.gif"
    command = f"adapt --robot {robot} --damage remove:rm --max-trials 2 --ground step:0.05"
    result = ite(f"{command} {files}")
    page = (tmp_path / "r.html").read_text()
    assert result["ground"] == "step:0.05"
    assert "<td>Ground</td><td>step:0.05</td>" in page
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert f"{result['after_recovery']:.3f} m/s" in page
    assert re.findall(r'(?:src|href)="([a-z]*)', page) == ["data"] * 3
    with Image.open(tmp_path / "v.gif") as video:
        red, _, blue = np.array(video.convert("RGB"), dtype=int)[:, :400].T
        assert video.n_frames > 15
    assert (red - blue > 100).mean() > 0.01, "the orange robot is in the picture"


@pytest.mark.parametrize(("engine", "evaluations"), [("fast", 7000), ("pybullet", 4)])
def test_build_info_check_and_plot(ite, tmp_path, engine, evaluations):
    path = tmp_path / "built.npz"
    built = ite(
        f"map build --robot hexapod --evaluations {evaluations} --engine {engine} --out {path}"
    )
    info, digest = ite(f"map info {path}"), load_map(path).digest()
    assert built["evaluations"] == info["metadata"]["evaluations"] == evaluations
    assert built["elites"] == info["elites"] > evaluations / 10
    assert built["max"] == info["max"] > info["mean"]

    ite(info["metadata"]["command"].removeprefix("ite") + " --workers 1")
    assert load_map(path).digest() == digest

    check = ite(f"map check {path} --robot hexapod --samples 4")
    assert check.keys() >= {"spearman", "retained"}
    assert engine == "fast" or check["spearman"] == pytest.approx(1)
    ite(f"map plot {path} --out {tmp_path}/map.png")
    with Image.open(tmp_path / "map.png") as picture:
        assert picture.width > 500


def test_the_shipped_map(ite):
    info = ite(f"map info {SHIPPED}")
    assert info["elites"] >= 13_000
    assert info["mean"] >= 0.22
    assert info["max"] >= 0.4
    assert info["metadata"]["evaluations"] >= 40_000_000
    assert info["metadata"]["command"].startswith("ite map build --robot hexapod")
    assert SHIPPED.stat().st_size < 3_000_000


def test_ctrl_c_keeps_the_old_map_and_the_work_so_far(tmp_path):
    path = tmp_path / "map.npz"
    path.write_bytes(b"an earlier map")
    command = [*ITE, "map", "build", "--robot", "arm", "--evaluations", "1e9", "--out", path]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "elites" in line)
        os.kill(process.pid, signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert "Traceback" not in rest
    assert path.read_bytes() == b"an earlier map"
    assert len(load_map(tmp_path / "map.partial.npz")) > 100


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("adapt --robot hexapod --map lost.npz", "lost.npz: no such file"),
        ("adapt --robot hexapod --map cut.npz", "cut.npz: the map is truncated"),
        ("adapt --robot heavy.yaml", "made for another robot.*--allow-other-robot"),
        ("adapt --robot hexapod --damage remove:xx", "unknown leg 'xx'"),
        ("adapt --robot typo.yaml", "unknown key 'max_trails'; did you mean 'max_trials'"),
        ("adapt --robot hexpod", "did you mean 'hexapod'"),
        ("adapt --robot hexapod --max-trials 0", "whole number from 1"),
        ("adapt --robot hexapod --report no/r.html", "the folder no does not exist"),
        ("demo --ground bump:0.02", "did you mean 'bumps'"),
        ("demo --ground slope", "write it as slope:DEGREES"),
        ("demo --ground step:high", "expected metres from -0.5 to 0.5, not 'high'"),
        ("demo --robot arm --ground slope:5", "needs a walker"),
        ("demo --video cut.npz", "must end in .gif"),
        ("map build --robot hexapod --evaluations nan --out m.npz", "whole number"),
        ("map info heavy.yaml", "not a .npz map"),
        ("map info .", "is a directory"),
        ("map", "required"),
        (
            "adapt --robot arm --target 0.9 0",
            r"\(0.9, 0\) is out of reach: the nearest .* \(0.62, ",
        ),
        ("adapt --robot arm --target nan 0", "the target must be finite"),
        ("adapt --robot arm --damage remove:rf", "arm has no legs"),
        ("adapt --robot hexapod --target 0.5 0", "hexapod walks, and takes no target"),
        (f"adapt --robot arm --map {SHIPPED}", "made for another robot: it has 36 parameters"),
        ("camera calibrate --point 1 2 3 4", "at least four points"),
        ("camera calibrate --robot arm", "arm is planar, so give four or more --point"),
    ],
)
def test_bad_input_gives_one_line(edited_hexapod, tmp_path, monkeypatch, capfd, command, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cut.npz").write_bytes(SHIPPED.read_bytes()[:100_000])
    edited_hexapod(text=("max_trials", "max_trails")).rename("typo.yaml")
    edited_hexapod(urdf=('value="1.6"', 'value="2"')).rename("heavy.yaml")
    assert main(command.split()) == 2
    out, err = capfd.readouterr()
    assert out == ""
    assert re.fullmatch(f"error: .*{message}.*\n", err)
