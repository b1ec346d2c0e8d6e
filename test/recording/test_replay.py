"""`ite replay`, on bags that rosbags writes as rosbag2 would."""

import json
import math
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags.rosbag2 import CompressionFormat, CompressionMode

from ite_ros.cli.main import main
from ite_ros.errors import InputError
from ite_ros.estimation.mounts import Mount
from ite_ros.estimation.readings import ImuReading
from ite_ros.quaternions import of_turn, rotated
from ite_ros.recording.bags import Bag
from ite_ros.recording.events import Event
from ite_ros.recording.frames import StaticFrames
from ite_ros.recording.joints import HeardJoints
from ite_ros.recording.messages import (
    FIT_TOPIC,
    IMU,
    imu_reading,
    joint_positions,
    unpacked_imu_reading,
    xyz,
    xyzw,
)
from ite_ros.recording.survey import Survey
from ite_ros.reporting.timeline import plot_timeline
from ite_ros.simulation.belief.flaws import HIGHEST, ModelFit, fingerprint_of
from tools.owners_bags import EPOCH, STORE, header, imu, message, own_walk, transforms, write_bag

DAMAGE, FALL, STOP = 6.0, 8.5, 9.2


@pytest.fixture(scope="module")
def walk(walking):
    return list(own_walk(walking, 9.5, {0.2: 1.0, DAMAGE: "remove:lm", FALL: "fall", STOP: "stop"}))


@pytest.fixture
def ending(walk):
    """The fall and the stop, without the joints."""
    return [each for each in walk if each[0] > FALL - 0.5 and "joint" not in each[1]]


@pytest.fixture
def replay(capsys):
    def run(bag, *flags):
        status = main(["replay", str(bag), "--json", *map(str, flags)])
        out, err = capsys.readouterr()
        return err if status == 2 else json.loads(out)

    return run


def times_of(result):
    return {event["kind"]: event["time"] for event in reversed(result["events"])}


def stored(path):
    with ExitStack() as stack:
        bag = Bag(path, stack)
        return list(bag.messages()), bool(bag.broken)


def test_the_damage_the_fall_and_the_stop_are_dated_and_drawn(walk, replay, tmp_path):
    bag = write_bag(tmp_path / "<b>ag", walk, "sqlite")
    result = replay(bag, "--report", tmp_path / "report.html")
    times = times_of(result)
    assert DAMAGE < times["damage"] < DAMAGE + 1.5
    assert (times["fall"], times["stop"]) == pytest.approx((FALL, STOP), abs=0.2)
    assert [event["leg"] for event in result["events"] if event["kind"] == "damage"] == ["lm"]
    assert [*result["topics"].values()] == [
        "/imu/data",
        "/odom",
        "/joint_states",
        "/joint_commands",
    ]
    assert (result["cut_off"], result["warnings"]) == (False, [])
    page = (tmp_path / "report.html").read_text()
    assert all(words in page for words in ("&lt;b&gt;ag", "left middle leg", "image/png"))


def test_a_bag_of_the_first_flight_recorder_gives_the_events_that_it_has(fixtures, replay):
    result = replay(fixtures / "flight_v1.mcap")
    live = {e["kind"]: e["time"] for e in result["recorded_events"] if e["kind"] != "request"}
    assert {"damage", "fall", "stop"} < live.keys()
    assert {kind: times_of(result)[kind] for kind in live} == pytest.approx(live, abs=0.2)


def test_the_plot_shows_the_result_that_the_nodes_recorded():
    damage, result = Event(1.0, "damage", ""), Event(6.0, "result", "")
    replay = SimpleNamespace(curves={}, events=[damage], recorded=[damage, result])
    [panel] = plot_timeline(replay, 10.0).axes
    assert [label.get_text() for label in panel.get_yticklabels()] == ["damage", "result"]
    assert [list(line.get_xdata()) for line in panel.lines] == [[1.0], [6.0]]


def test_a_recorded_fit_that_the_replay_has_just_made_is_listed_once(
    walk, walking, replay, tmp_path, monkeypatch
):
    monkeypatch.setattr("ite_ros.recording.onlooker.FITTING_SECONDS", 2.0)
    monkeypatch.setattr("ite_ros.recording.onlooker.PROBATION", 0.0)
    fit = ModelFit(fingerprint_of(walking.robot), tuple(HIGHEST), (0.01,) * len(HIGHEST))
    monkeypatch.setattr("ite_ros.simulation.belief.walker.WalkerModel.fit", lambda *_: fit)
    text = message("std_msgs/String", json.dumps(vars(fit)))
    messages = [*(each for each in walk if each[0] < 4.5), (4.5, f"/{FIT_TOPIC}", text)]
    events = replay(write_bag(tmp_path / "bag", messages))["events"]
    assert [event["time"] < 4.4 for event in events if event["kind"] == "fit"] == [True]


def test_a_fit_that_was_recorded_twice_is_listed_once(ending, walking, replay, tmp_path):
    fit = ModelFit(fingerprint_of(walking.robot), tuple(HIGHEST), (0.01,) * len(HIGHEST))
    text = message("std_msgs/String", json.dumps(vars(fit)))
    messages = [*ending, *((time, f"/{FIT_TOPIC}", text) for time in (9.6, 9.7))]
    events = replay(write_bag(tmp_path / "bag", messages))["events"]
    assert [event["kind"] for event in events].count("fit") == 1


def test_it_asks_where_two_topics_would_do(ending, replay, tmp_path):
    more = [(time, "/odometry/filtered", each) for time, topic, each in ending if topic == "/odom"]
    bag = write_bag(tmp_path / "bag", sorted(ending + more, key=lambda each: each[0]))
    assert "pass --position /odom or /odometry/filtered" in replay(bag)
    assert "choose from /odom, /odometry/filtered, none" in replay(bag, "--position", "/imu/data")
    result = replay(bag, "--position", "odometry/filtered", "--imu", "none")
    assert (result["topics"]["position"], result["topics"]["imu"]) == ("/odometry/filtered", None)
    assert "fall" in times_of(result)
    assert "only the speed shows a damage" in result["warnings"][0]


def test_a_position_in_tf_that_is_stamped_by_a_simulations_clock(ending, replay, tmp_path):
    def as_tf(time, odometry):
        place, turn = xyz(odometry.pose.pose.position), xyzw(odometry.pose.pose.orientation)
        return transforms(time, "odom", "base_link", place, turn)

    moves = [(time, "/tf", as_tf(time, each)) for time, topic, each in ending if topic == "/odom"]
    result = replay(write_bag(tmp_path / "bag", moves, pace=2))
    assert times_of(result)["fall"] == pytest.approx(0.5 / 2, abs=0.1)
    assert "fault" not in times_of(result)


@pytest.mark.parametrize("storage", ["mcap", "sqlite"])
def test_a_bag_that_is_cut_off_gives_what_it_has(walk, tmp_path, storage):
    bag = write_bag(tmp_path / "bag", walk, storage)
    (bag / "metadata.yaml").unlink()
    [file] = bag.iterdir()
    (whole, is_broken), content = stored(bag), file.read_bytes()
    assert (len(whole), is_broken) == (len(walk), False)
    for share in 0.3, 0.8:
        file.write_bytes(content[: int(share * len(content))])
        part, is_broken = stored(bag)
        assert (is_broken, part) == (True, whole[: len(part)])
        assert len(part) > (share - 0.1) * len(whole)


@pytest.mark.parametrize("mode", [CompressionMode.FILE, CompressionMode.MESSAGE], ids=str)
def test_a_compressed_bag_is_read(ending, tmp_path, mode):
    path = write_bag(tmp_path / "bag", ending, "sqlite", (mode, CompressionFormat.ZSTD))
    with ExitStack() as stack:
        bag = Bag(path, stack)
        assert [bag.decode(each).data for each in bag.messages(["/emergency_stop"])] == [True]


def test_the_files_of_a_split_bag_are_read_in_the_order_of_their_numbers(ending, tmp_path):
    (tmp_path / "split").mkdir()
    for number, part in (2, ending[:20]), (10, ending[20:]):
        [file] = write_bag(tmp_path / f"part{number}", part).glob("*.mcap")
        file.rename(tmp_path / "split" / f"walk_{number}.mcap")
    assert [each.topic for each in stored(tmp_path / "split")[0]] == [each[1] for each in ending]
    (tmp_path / "split" / "another.mcap").touch()
    with pytest.raises(InputError, match="has 3 bags; name one"):
        stored(tmp_path / "split")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "the file is empty"),
        (b"time,x\n", "not a bag in MCAP or SQLite"),
        (b"#ROSBAG V2.0\n", "a bag of ROS 1"),
        (b"SQLite format 3\0", "cut off or damaged before its first message"),
    ],
)
def test_what_is_no_bag_is_refused(replay, tmp_path, content, words):
    (tmp_path / "walk.bag").write_bytes(content)
    assert words in replay(tmp_path / "walk.bag")


@given(st.floats(0, 1), st.binary(min_size=1, max_size=8))
def test_a_damaged_bag_is_read_in_part_or_refused(fixtures, tmp_path_factory, share, patch):
    content, path = (fixtures / "flight_v1.mcap").read_bytes(), tmp_path_factory.getbasetemp() / "b"
    at = int(share * len(content))
    path.write_bytes(content[:at] + patch + content[at + len(patch) :])
    with suppress(InputError), ExitStack() as stack:
        assert Survey(Bag(path, stack)).topics


def test_a_trajectory_is_followed_in_time_and_by_its_names(hexapod):
    def point(angle, seconds):
        after, nothing = message("builtin_interfaces/Duration", 0, int(seconds * 1e9)), np.zeros(0)
        return message("trajectory_msgs/JointTrajectoryPoint", [9, angle], *[nothing] * 3, after)

    names, points = ["head", hexapod.joint_names[3]], [point(0.0, 0.0), point(0.6, 0.12)]
    trajectory = message("trajectory_msgs/JointTrajectory", header(-EPOCH), names, points)
    joints = HeardJoints(hexapod)
    joints.tell_targets(joint_positions(trajectory, 50.0), 50.0)
    moments = [*joints.moments(50.0), *joints.moments(50.2)]
    expected = pytest.approx([0.15, 0.3, 0.45, 0.6, 0.6, 0.6], abs=1e-4)
    assert [each.targets[3] for each in moments] == expected
    assert np.array_equal(np.delete(moments[-1].targets, 3), np.delete(hexapod.neutral, 3))


def test_a_mount_is_found_through_a_frame_above_the_body():
    frames, quarter = StaticFrames(), of_turn(0, 0, math.pi / 2)
    for child, place, turn in ("body", (1, 0, 0), quarter), ("imu", (1, 2, 0), (0, 0, 0, 1)):
        frames.add(transforms(0, "/footprint", child, place, turn).transforms[0])
    mount = frames.look_up("imu", "body", Mount())
    assert mount.position == pytest.approx((2, 0, 0))
    assert rotated(mount.orientation, (1, 0, 0)) == pytest.approx((0, -1, 0))
    assert frames.look_up("camera", "body", Mount()) is None


def _maybe(count):
    return st.none() | st.tuples(*[st.floats(-20, 20)] * count)


@given(st.floats(0, 1e6), _maybe(3), _maybe(3), _maybe(4), st.text(max_size=17))
def test_an_imus_bytes_give_the_same_reading_as_its_message(time, rates, force, turn, frame):
    sent = imu(ImuReading(time, rates, force, turn, frame))
    data = bytes(STORE.serialize_cdr(sent, IMU, little_endian=True))
    assert unpacked_imu_reading(data) == imu_reading(sent)
    assert unpacked_imu_reading(data[:-1]) is None
    assert unpacked_imu_reading(bytes(STORE.serialize_cdr(sent, IMU, little_endian=False))) is None
