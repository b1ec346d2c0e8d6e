"""Builds that are stopped and resumed, spread over a cluster, or made by another method."""

import csv
import json
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest

from ite_ros.cli.main import main
from ite_ros.maps import MapElites, load_map

# The same command, but with a checkpoint after every batch.
ITE = """import sys
from ite_ros.cli.main import main
from ite_ros.maps import checkpoint
checkpoint.INTERVAL, checkpoint._SHARE_OF_TIME = 0, 0.5
sys.exit(main())"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def start():
    """Starts Python with some arguments, and kills it at the end of the test."""
    with ExitStack() as stack:

        def run(*arguments, **options):
            process = stack.enter_context(subprocess.Popen([sys.executable, *arguments], **options))
            stack.callback(process.kill)
            return process

        yield run


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_stopped_build_resumes_to_the_unbroken_map(ite, start, tmp_path, capfd, stop):
    command = "map build --robot arm --evaluations 1e6 --seed 3"
    build = start("-c", ITE, *command.split(), "--out", "a.npz", "--workers", "1")
    wait_for((tmp_path / "a.partial.npz").exists)
    build.send_signal(stop)
    assert build.wait() == (130 if stop == signal.SIGTERM else -stop)
    assert 0 < load_map("a.partial.npz").metadata["evaluations"] < 1e6

    assert main([*command.split(), "--out", "a.npz", "--resume", "--seed", "4"]) == 2
    assert "that build had seed 3, and this has 4" in capfd.readouterr().err
    ite(f"{command} --out a.npz --resume --workers 2")
    ite(f"{command} --out b.npz")
    assert load_map("a.npz").digest() == load_map("b.npz").digest()
    assert not (tmp_path / "a.partial.npz").exists()


def test_a_checkpoint_of_format_1_resumes_and_a_fresh_start_keeps_it(ite, fixtures):
    command = "map build --robot arm --evaluations 256 --adaptive 2 --lineage l.csv --out a.npz"
    shutil.copy(fixtures / "checkpoint_v1.npz", "a.partial.npz")
    ite(command)
    shutil.move("a.partial.old.npz", "a.partial.npz")
    kept = load_map("a.partial.npz")
    assert ite(f"{command} --resume")["elites"] > len(kept)


@pytest.mark.parametrize("began_as", ["", "--plain"])
def test_a_walkers_build_resumes_with_shortcuts_only_if_it_began_with_them(ite, began_as):
    def ask_until_ctrl_c(search, count, ask=MapElites.ask):
        if search.evaluations > 2000:
            raise KeyboardInterrupt
        return ask(search, count)

    command = "map build --robot hexapod --evaluations 4096 --batch-size 256 --replays 0"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(MapElites, "ask", ask_until_ctrl_c)
        assert main(f"{command} {began_as} --out a.npz --workers 1".split()) == 130
    assert load_map("a.partial.npz").metadata["recipe"]["shortcuts"] is (None if began_as else True)
    ite(f"{command} --out a.npz --resume")
    ite(f"{command} {began_as} --out b.npz")
    assert load_map("a.npz").digest() == load_map("b.npz").digest()


def test_a_cluster_gives_the_same_map_though_a_worker_is_killed(ite, start, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start(
        "-m", "distributed.cli.dask_scheduler", *local, "--port", "0", "--scheduler-file", "s.json"
    )
    wait_for(
        lambda: (
            (tmp_path / "s.json").exists()
            and (tmp_path / "s.json").read_text().strip().endswith("}")
        )
    )
    address = json.loads((tmp_path / "s.json").read_text())["address"]
    worker = ["-m", "distributed.cli.dask_worker", address, *local, "--no-nanny", "--nthreads", "1"]
    workers = [start(*worker, "--name", str(number)) for number in range(2)]
    command = (
        "map build --robot hexapod --engine pybullet --evaluations 12 --batch-size 6 --randomise"
    )
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        addresses = {info["name"]: key for key, info in client.scheduler_info()["workers"].items()}
        build = start(
            "-c",
            ITE,
            *command.split(),
            "--out",
            "a.npz",
            "--cluster",
            address,
            stdout=subprocess.DEVNULL,
        )
        wait_for((tmp_path / "a.partial.npz").exists)
        wait_for(lambda: client.processing().get(addresses.get(0) or addresses["0"]))
        workers[0].kill()
        assert build.wait(120) == 0
    ite(f"{command} --out b.npz")
    assert load_map("a.npz").digest() == load_map("b.npz").digest()


@pytest.mark.parametrize(
    ("options", "dimensions"),
    [
        ("--descriptor random --seed 5 --hierarchy 2", 6),
        ("--descriptor Deviation,force,energy --centroids 50", 15),
        ("--randomise --deep-grid 4", 6),
    ],
)
@pytest.mark.usefixtures("short_last_walk")
def test_a_map_by_any_method_is_rebuilt_drawn_and_adapted_with(ite, options, dimensions):
    ite(f"map build --robot hexapod --evaluations 640 {options} --out a.npz")
    first = load_map("a.npz")
    assert first.descriptors.shape[1] == len(first.metadata["descriptor_names"]) == dimensions
    ite(first.metadata["command"].removeprefix("ite") + " --workers 1")
    assert load_map("a.npz").digest() == first.digest()
    ite("map plot a.npz --out a.png")
    assert len(ite("adapt --robot hexapod --map a.npz --max-trials 1")["trials"]) == 1


def test_lineage_compare_and_export(ite):
    ite("map build --robot arm --evaluations 3000 --rings 20 --out a.npz --lineage family.csv")
    ite("map build --robot arm --evaluations 60000 --rings 20 --out b.npz")
    with open("family.csv") as file:
        elites = {
            int(r["row"]): float(r["objective"]) for r in csv.DictReader(file) if r["row"] != "-1"
        }
    assert elites == dict(enumerate(load_map("a.npz").performances))
    short, long = ite("map compare a.npz b.npz")["maps"]
    assert short["reliability"] < short["coverage"] < long["coverage"]
    ite("map export b.npz --out b.csv")
    assert ite("map import b.csv --robot arm --out c.npz")["format"] == "pyribs"
    assert load_map("c.npz").digest() == load_map("b.npz").digest()


def test_a_walkers_distances_become_speeds(ite, small_map):
    columns = [5 * small_map.performances, small_map.descriptors, small_map.parameters]
    np.savetxt("archive.dat", np.column_stack(columns))
    best = small_map.performances.max()
    assert ite("map import archive.dat --robot hexapod --out a.npz")["max"] == pytest.approx(best)
    assert ite("map import archive.dat --descriptors 6 --out a.npz")["max"] == 5 * best
    given = ite("map import archive.dat --robot hexapod --seconds 10 --out a.npz")
    assert given["max"] == pytest.approx(best / 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--robot arm --descriptor energy", "needs a robot with feet"),
        ("--robot arm --randomise", "needs a robot with feet"),
        ("--robot hexapod --descriptor energy,force", "past the limit of 2,000,000; use centroids"),
        ("--robot hexapod --rings 9", "2 dimensions, not 6"),
        ("--robot hexapod --deep-grid 500", "past the limit"),
        ("--robot arm --hierarchy 1 --average 2", "no other container"),
        ("--robot arm --cluster nonsense://", "cannot reach a Dask scheduler"),
    ],
)
def test_a_method_that_does_not_fit_is_refused(capfd, options, message):
    assert main(f"map build --evaluations 100 --out a.npz {options}".split()) == 2
    assert message in capfd.readouterr().err
