"""`ite robot init` on arms, and their clearance against MuJoCo's contacts."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

from ite_ros.cli.main import main
from ite_ros.errors import InputError
from ite_ros.robots.arm_clearance import clearance_of
from ite_ros.robots.setup.arm_draft import ArmDraft
from ite_ros.robots.setup.arm_tip import find_tip, is_arm
from ite_ros.robots.setup.draft import Hints
from ite_ros.robots.urdf import Urdf
from ite_ros.robots.urdf_file import read_urdf
from ite_ros.simulation.setups import world_kind
from ite_ros.tasks import Reaching, load_task
from ite_ros.tasks.maps import load_map_for
from tools.random_arms import add_joint, add_link, random_arm, write

DESK = Path(__file__).parents[2] / "examples" / "desk_arm" / "desk_arm.urdf"


def drafted(xml, folder, tip=""):
    urdf = write(xml, folder / "arm.urdf")
    return ArmDraft(str(urdf), folder / "arm.yaml", Hints(tip=tip)).robot()


@pytest.fixture(scope="module", params=[3, 8])
def made_up(request, tmp_path_factory):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        arm = drafted(random_arm(request.param, request.param), tmp_path_factory.mktemp("arm"))
    assert arm.joint_names == [f"j{index}" for index in range(request.param)]
    return arm


def test_a_random_arm_gets_its_tip_its_whole_ranges_and_a_safe_neutral_pose(made_up):
    arm = made_up
    assert (arm.file.tip, arm.table) == ("end", 0)
    least, most = (np.clip(arm.neutral + way * arm.gains, arm.lower, arm.upper) for way in (-1, 1))
    assert (most - least >= np.minimum(arm.upper - arm.lower, 2 * np.pi) - 1e-9).all()
    assert (arm.gains / arm.speed_limits < arm.file.duration).all()
    assert arm.speed_limits.max() <= 1.5
    slips = 0.8 * np.vstack([np.eye(len(least)), -np.eye(len(least))])
    assert clearance_of(arm).margins(np.clip(arm.neutral + slips, arm.lower, arm.upper)).min() > 0
    assert arm.in_work_area(np.array([arm.file.example_target]))[0]


def test_no_pose_with_a_margin_has_a_contact_in_mujoco_and_few_free_ones_lack_it(made_up):
    mujoco = pytest.importorskip("mujoco")
    world = world_kind(Reaching(made_up), "mujoco")(made_up)
    poses = np.random.default_rng(1).uniform(*made_up.one_turn, (1000, len(made_up.joints)))
    places = [world.model.joint(name).qposadr[0] for name in made_up.joint_names]
    touches = np.empty(len(poses), bool)
    for row, pose in enumerate(poses):
        world.data.qpos[places] = pose
        mujoco.mj_fwdPosition(world.model, world.data)
        touches[row] = world.links_touch() or world.touches_obstacle()
    margins = clearance_of(made_up).margins(poses)
    assert touches.sum() > 10
    assert margins[touches].max() < 0
    assert (margins[~touches] < 0).mean() < 0.25


def test_the_command_writes_a_file_a_picture_and_a_map_that_pass_the_check(tmp_path, capsys):
    out = tmp_path / "desk.yaml"
    command = ["robot", "init", str(DESK), f"--out={out}", "--evaluations=500", "--workers=1"]
    assert main([*command, "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["tip"], len(data["joints"]), data["warnings"]) == ("cap", 5, [])
    assert Path(data["picture"]).stat().st_size > 10_000
    assert load_map_for(load_task(out), None, "").descriptors[:, 2].min() > 0
    assert main(["robot", "check", str(out)]) == 0
    assert capsys.readouterr().out.endswith("no problem found\n")
    assert main([*command, "--force", "--tip=cap", "--up=z"]) == 2
    assert "--tip is for an arm" in capsys.readouterr().err


def test_a_gripper_is_left_alone_whatever_its_kind(dog):
    assert not is_arm(read_urdf(dog().with_suffix(".urdf")))
    xml = random_arm(0, 4)
    for side in ("left", "right"):
        xml.remove(xml.find(f"joint[@name='{side}']"))
        xml.remove(xml.find(f"link[@name='{side}']"))
    for name, parent in (("gripper", "l3"), ("camera_tilt", "l1")):
        add_link(xml, f"{name}_link")
        add_joint(xml, name, "revolute", parent, f"{name}_link", 0.3)
    assert is_arm(Urdf(xml))
    assert find_tip(Urdf(xml)) == "end"


def test_a_guessed_tip_far_from_the_arms_end_is_warned_of(tmp_path):
    xml = random_arm(0, 3)
    xml.find("joint[@name='mount']/origin").set("xyz", "0 0 0")
    with pytest.warns(UserWarning, match="URDF") as warned:
        drafted(xml, tmp_path)
    assert "took the origin of end for the tip" in str(warned[0].message)


def with_slide(xml):
    xml.find("joint[@name='j2']").set("type", "prismatic")


def with_second_arm(xml):
    for index, parent in enumerate(("l0", "m0", "m1")):
        add_link(xml, f"m{index}")
        add_joint(xml, f"k{index}", "revolute", parent, f"m{index}", 0.1)


def in_millimetres(xml):
    for origin in xml.findall("joint/origin"):
        origin.set("xyz", " ".join(str(1000 * float(x)) for x in origin.get("xyz").split()))


@pytest.mark.parametrize(
    ("joints", "edit", "tip", "message"),
    [
        (2, len, "", "3 to 8 joints.*end has 2"),
        (9, len, "", "3 to 8 joints.*end has 9"),
        (5, with_slide, "", "j2 slides on the way to end"),
        (5, len, "left", "left slides.*choose a tip before it"),
        (5, len, "edn", "URDF link 'edn'"),
        (5, with_second_arm, "", "branch at l0, into j1 and k0.*--tip"),
        (5, in_millimetres, "", "seems to be in millimetres"),
    ],
)
def test_what_is_no_serial_arm_is_told_why(tmp_path, joints, edit, tip, message):
    edit(xml := random_arm(0, joints))
    with pytest.raises(InputError, match=message):
        drafted(xml, tmp_path, tip)


def test_an_arm_with_no_shapes_masses_or_efforts_and_limits_in_degrees_is_repaired(tmp_path):
    xml = random_arm(0, 3)
    for link in xml.findall("link"):
        link[:] = []
    xml.find("joint[@name='j1']/limit").attrib |= {"lower": "-90", "upper": "90", "effort": "0"}
    with pytest.warns(UserWarning, match="the URDF has") as warned:
        arm = drafted(xml, tmp_path)
    words = " ".join(str(warning.message) for warning in warned)
    assert all(fault in words for fault in ("thin rod", "in degrees", "no effort", "little mass"))
    assert (arm.upper[1], arm.joints[1].effort > 0) == (1.571, True)
