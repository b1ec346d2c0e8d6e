import runpy
from pathlib import Path

import numpy as np
import pytest

from ite_ros.errors import InputError
from ite_ros.io.files import shipped
from ite_ros.robots import load_robot
from ite_ros.robots.fingerprints import fingerprints
from ite_ros.tasks import load_task
from ite_ros.tasks.maps import check_map_fits, label_map


def test_the_urdf_is_what_its_generator_writes():
    generator = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "write_urdfs.py"))
    for name in ("hexapod", "arm"):
        assert generator["document"](generator[name]) == shipped("urdf", f"{name}.urdf").read_text()
    example = Path(__file__).parents[2] / "examples" / "desk_arm" / "desk_arm.urdf"
    assert generator["document"](generator["desk_arm"]) == example.read_text()


def test_the_hexapod_has_the_papers_dimensions(hexapod):
    poses = hexapod.link_poses()
    assert hexapod.parameter_count == 36
    assert sum(link.mass for link in hexapod.urdf.links.values()) == pytest.approx(1.6 + 6 * 0.26)
    assert poses["rm_foot"][:3, 3] == pytest.approx([0, -0.245, -0.145], abs=1e-6)
    reach = 0.145 * np.exp(3j * np.pi / 8)
    assert poses["lf_foot"][:2, 3] == pytest.approx([0.12 + reach.real, 0.06 + reach.imag])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_read_the_same_in_any_encoding(hexapod, edited_hexapod, encoding):
    path = edited_hexapod(text=("noise_variance: 0.001", "Noise_Variance: 1e-3  # café"))
    for file in (path, path.with_suffix(".urdf")):
        file.write_bytes(file.read_text().replace("\n", "\r\n").encode(encoding))
    robot = load_robot(path)
    assert (fingerprints(robot), robot.adaptation) == (fingerprints(hexapod), hexapod.adaptation)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"text": ("kappa:", "kapa:")}, "adaptation: unknown key 'kapa'; did you mean 'kappa'"),
        ({"text": ("gain:", "gian:")}, "joints: rf_coxa: unknown key 'gian'"),
        ({"text": ("name: hexapod", "")}, "the key 'name' is missing"),
        ({"text": ("rho: 0.4", "rho: 0,4")}, "rho: expected a number such as 0.5, not '0,4'"),
        ({"text": ("rho: 0.4", "rho: .nan")}, "rho: expected a number"),
        ({"text": ("alpha: 0.9", "alpha: 90")}, "alpha: must be between 0 and 1, not 90"),
        ({"text": ("rho: 0.4", "rho: 0.4\n  rho: 1")}, "the key 'rho' appears twice"),
        ({"text": ("  rho", "\trho")}, "indent with spaces"),
        ({"text": ("0.4", "!!python/object/apply:os.getcwd []")}, "not valid YAML"),
        ({"text": ("rf_coxa:", "rf_hip:")}, "unknown URDF joint 'rf_hip'"),
        ({"text": ("rf: rf_foot", "rf: toe")}, "unknown URDF link 'toe'"),
        ({"text": ("signal: rf_swing", "signal: x")}, "rf_coxa: unknown signal 'x'"),
        ({"text": ("format_version: 1", "format_version: 7")}, "needs a newer ite_ros"),
        ({"text": ("robot.urdf", "lost.urdf")}, "lost.urdf: no such file"),
        ({"urdf": ("</robot>", "")}, "robot.urdf: not valid XML"),
        ({"urdf": ('effort="2.5"', "")}, "needs an effort and a velocity"),
        ({"urdf": ('value="1.6"', 'value="1,6"')}, "link base_link: 'value' must be a number"),
        ({"urdf": ('<child link="rf_foot"/>', '<child link="rm_foot"/>')}, "one tree"),
    ],
)
def test_a_mistake_gets_one_clear_line(edited_hexapod, edit, message):
    with pytest.raises(InputError, match=message) as error:
        load_robot(edited_hexapod(**edit))
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("edit", "part"),
    [
        ({"urdf": ('value="1.6"', 'value="2"')}, "body"),
        ({"text": ("0.785398", "0.7")}, "controller"),
    ],
)
def test_a_map_of_another_robot_is_refused(walking, edited_hexapod, small_map, edit, part):
    labelled, other = label_map(small_map, walking), load_task(edited_hexapod(**edit))
    with pytest.raises(InputError, match=f"with another {part}.*or insist"):
        check_map_fits(labelled, other, override="insist")
    check_map_fits(labelled, other, override=None)


def test_a_new_colour_is_the_same_robot(hexapod, edited_hexapod):
    painted = load_robot(edited_hexapod(urdf=("0.96 0.55 0.13", "0 1 0")))
    assert fingerprints(painted) == fingerprints(hexapod)


def test_a_map_that_names_no_robot_gets_a_warning(walking, small_map):
    with pytest.warns(UserWarning, match="names no robot"):
        check_map_fits(small_map, walking, override="insist")
