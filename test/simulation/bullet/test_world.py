from contextlib import ExitStack, closing

import numpy as np
import pytest

from ite_ros.errors import InputError
from ite_ros.robots import load_robot
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.episode import run_episode

SPECS = [
    "remove:rf",
    "shorten:lm:0.5",
    "unpower:rm",
    "unpower:lf_femur",
    "stuck:rm_coxa:0.3",
    "offset:rr_femur:-0.4",
    "slope:15",
    "friction:0.1",
    "weak:rm_femur:0.25",
    "payload:0.5",
]


@pytest.fixture
def make_world(hexapod):
    with ExitStack() as stack:

        def make(*specs, robot=hexapod, **options):
            damages = [parse_damage(spec, robot) for spec in specs]
            return stack.enter_context(closing(BulletWalker(robot, damages, **options)))

        yield make


def hold(world, targets, seconds=1.5):
    for _ in range(round(seconds / 0.03)):
        world.advance(targets)
    return dict(zip(world.robot.joint_names, world.joint_states()[0], strict=True))


def link_indices(world):
    count = world.bullet.getNumJoints(world.body)
    return {world.bullet.getJointInfo(world.body, i)[12].decode(): i for i in range(count)}


@pytest.mark.parametrize("leg", ["rf", "rm", "rr", "lr", "lm", "lf"])
def test_the_tripod_fails_without_a_leg(hexapod, walking, make_world, leg):
    episode = run_episode(walking, make_world(f"remove:{leg}"), hexapod.reference)
    assert walking.performance(episode)[0] <= 0.10
    assert episode.duty_factors[0, walking.descriptor_names.index(leg)] == 0


def test_masses_and_inertias_are_the_urdfs(hexapod, make_world):
    world = make_world()
    for name, index in (link_indices(world) | {"base_link": -1}).items():
        mass, _, inertia = world.bullet.getDynamicsInfo(world.body, index)[:3]
        assert mass == pytest.approx(hexapod.urdf.links[name].mass)
        assert sorted(inertia) == pytest.approx(
            np.linalg.eigvalsh(hexapod.urdf.links[name].inertia)
        )


def test_servos_keep_to_their_speed(hexapod, make_world):
    angles = hold(make_world(), np.tile([0, -1.5, 0], 6), seconds=0.09)
    assert angles["rf_femur"] == pytest.approx(-5.76 * 0.09, abs=0.01)


def test_joint_faults_do_what_they_say(make_world):
    world = make_world("stuck:rf_coxa:0.3", "offset:lm_coxa:-0.25")
    angles = hold(world, np.tile([0.1, -0.3, 0.3], 6))
    assert angles["rf_coxa"] == pytest.approx(0.3, abs=0.02)
    assert angles["lm_coxa"] == pytest.approx(-0.15, abs=0.02)
    assert angles["lr_coxa"] == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("part", ["rm", "rm_femur"])
def test_an_unpowered_leg_hangs(make_world, part):
    lifted = np.zeros(18)
    lifted[4] = -1.0
    assert hold(make_world(), lifted)["rm_femur"] == pytest.approx(-1.0, abs=0.01)
    assert hold(make_world(f"unpower:{part}"), lifted)["rm_femur"] > -0.1


def test_a_shortened_leg_loses_that_share_of_its_tibia(hexapod, make_world):
    world = make_world("shorten:rm:0.25")
    hold(world, hexapod.neutral)
    foot = world.bullet.getLinkState(world.body, link_indices(world)["rm_foot"])[4]
    assert foot[2] == pytest.approx(0.025 + 0.25 * 0.145, abs=0.002)
    assert world.contacts()[0].tolist() == [True, False, True, True, True, True]


def test_an_offset_centre_of_mass_does_not_move_the_robot(edited_hexapod, make_world):
    inertial = '<inertial><origin xyz="{}" rpy="0 0 {}"/><mass value="1.6"/>'
    edit = (inertial.format("0 0 0", 0), inertial.format("0.03 0 0", 1))
    world = make_world(robot=load_robot(edited_hexapod(urdf=edit)))
    assert world.robot.urdf.links["base_link"].centre[0] == 0.03
    world.apply(parse_damage("remove:rm", world.robot))
    assert world.pose() == pytest.approx((0,) * 7, abs=1e-6)


@pytest.mark.parametrize("spec", SPECS)
def test_a_damage_prints_as_it_is_written(hexapod, spec):
    assert str(parse_damage(f" {spec.upper()} ", hexapod)) == spec


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("remove:xx", "unknown leg 'xx'; choose from rf, rm, rr, lr, lm, lf"),
        ("remve:rf", "did you mean 'remove'"),
        ("shorten:rf", "write it as shorten:LEG:FRACTION"),
        ("shorten:rf:50", "FRACTION must be a number from 0.01 to 0.99"),
        ("stuck:rf:0", "unknown joint 'rf'"),
        ("stuck:rf_coxa:3", "turns from"),
        ("weak:rf:2", "SHARE must be a number from"),
        ("payload:-1", "KG must be a number from"),
        ("slope:nan", "DEGREES must be a number"),
    ],
)
def test_a_wrong_damage_is_explained(hexapod, spec, message):
    with pytest.raises(InputError, match=message):
        parse_damage(spec, hexapod)


def test_a_link_with_no_inertial_does_not_weigh_a_kilogram(hexapod, edited_hexapod, make_world):
    frame = """<link name="mast"/><joint name="mast" type="fixed">
        <parent link="base_link"/><child link="mast"/></joint></robot>"""
    world = make_world(robot=load_robot(edited_hexapod(urdf=("</robot>", frame))))
    masses = [world.bullet.getDynamicsInfo(world.body, i)[0] for i in link_indices(world).values()]
    legs = [link.mass for name, link in hexapod.urdf.links.items() if name != "base_link"]
    assert sum(masses) == pytest.approx(sum(legs), abs=0.01)


def test_a_repair_gives_the_robot_back(hexapod, make_world):
    world = make_world("remove:rf", "stuck:lm_coxa:0.3", "slope:10")
    hold(world, hexapod.neutral)
    world.repair()
    assert hold(world, hexapod.neutral + 0.1) == pytest.approx(
        dict.fromkeys(hexapod.joint_names, 0.1), abs=0.01
    )
