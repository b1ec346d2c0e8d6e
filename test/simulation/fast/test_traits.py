"""The paper's descriptors: by hand on a made-up episode, and in both engines on real ones."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ite_ros.errors import InputError
from ite_ros.robots.traits import DESCRIPTORS, Trace, choose_traits, measure_traits
from ite_ros.simulation.mapping.engines import open_engine
from ite_ros.tasks import load_task
from ite_ros.tasks.maps import load_map_for

LEGS = ["rf", "rm", "rr", "lr", "lm", "lf"]


def test_there_are_63_and_a_seed_draws_six():
    every = choose_traits(list(DESCRIPTORS), LEGS, 0)
    assert (len(DESCRIPTORS), len(every)) == (11, 63)
    draws = [choose_traits(["random"], LEGS, seed) for seed in range(200)]
    assert {len(set(draw)) for draw in draws} == {6}
    assert {trait for draw in draws for trait in draw} == set(every)
    assert draws[7] == choose_traits(["random"], LEGS, 7)
    with pytest.raises(InputError, match="did you mean 'energy'"):
        choose_traits(["enrgy"], LEGS, 0)


def test_each_descriptor_of_a_made_up_episode():
    """Four moments of two legs. The first foot is down at the second and third moments."""
    angles = [[0, 0, 0], [0.1, 0.1, 0], [0.1, -0.1, 0.01], [0.1, 0.1, -0.1]]
    orientation = Rotation.from_euler("ZYX", angles).as_matrix()
    position = np.array([[0, 0, 0.1], [0.03, 0.02, 0.1], [0.04, 0.0205, 0.1], [0.03, 0, 0.06]])
    force = np.array([[0, 6], [8, 6], [4, 6], [0, 6]])
    shin = np.tile([[1.0, 0, 1], [0, -1, np.sqrt(3)]], (4, 1, 1))
    axis = np.tile([[0.0, 1], [-1, 0]], (4, 1, 1))
    axis[1:, 0] = -1, 0
    fields = position, orientation, force, shin, axis, [10.0, 30.0]
    trace = Trace(*(np.array(field)[..., None] for field in fields))
    expected = {
        "duty_factor": [0.5, 1],
        "orientation": [0.5, 0.25, 0, 0.25, 0.75, 0],
        "displacement": [2 / 3, 1 / 3, 1 / 3, 1 / 3, 0, 1 / 3],
        "energy": [0.1, 0.3],
        "relative_energy": [0.25, 0.75],
        "deviation": np.multiply([0.02, 0.0205, 0.04], 0.95 / 0.2),
        "force": [0.3, 0.6],
        "relative_force": [1 / 3, 2 / 3],
        "shin_pitch": [0.25, 0.5],
        "shin_roll": [0.5, 2 / 3],
        "shin_yaw": [0.75, 0.5],
    }
    for name, values in expected.items():
        [measured] = measure_traits(choose_traits([name], ["a", "b"], 0), trace)
        assert measured == pytest.approx(values), name


def test_both_engines_describe_gaits_alike(walking, edited_hexapod):
    first, *others = DESCRIPTORS
    section = {"type": first, "plus": others, "centroids": 100}
    task = load_task(edited_hexapod(tree=lambda tree: tree.update(descriptor=section)))
    shipped = load_map_for(walking, None, None)
    gaits = shipped.parameters[np.random.default_rng(0).choice(len(shipped), 16)]
    episodes = {}
    for name in ("fast", "pybullet"):
        with open_engine(name, task, 2) as engine:
            episodes[name] = engine(gaits, lambda _: None)
    fast, bullet = (each.traits for each in episodes.values())
    assert fast[:, :6] == pytest.approx(episodes["fast"].duty_factors)
    for name in DESCRIPTORS:
        columns = [trait.descriptor == name for trait in task.traits]
        a, b = (each[:, columns] - each[:, columns].mean(axis=0) for each in (fast, bullet))
        assert np.corrcoef(a.ravel(), b.ravel())[0, 1] > 0.5, name
    # On average the feet carry the robot's weight.
    weight = 9.81 * sum(link.mass for link in task.robot.urdf.links.values())
    forces = [trait.descriptor == "force" for trait in task.traits]
    for each in (fast, bullet):
        assert 10 * each[:, forces].sum(axis=1).mean() == pytest.approx(weight, rel=0.15)
