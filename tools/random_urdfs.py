"""Made-up legged robots, for trying `ite robot init` on URDFs that nobody has seen.

Each has 4 to 8 legs of 2 to 4 joints. Its frames, axes, zero angles, names and order are random.
`python tools/random_urdfs.py FOLDER COUNT` writes the first COUNT of them.
"""

import sys
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

X, Y, Z = np.eye(3)


class Truth(NamedTuple):
    """What the URDF does not say. Directions are in its root link's frame."""

    path: Path
    legs: int
    leg_joints: set
    up: np.ndarray
    forward: np.ndarray


def text(values):
    return " ".join(f"{value:.9g}" for value in values)


def pose(rotation, place):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = rotation.as_matrix(), place
    return matrix


def add_origin(element, matrix):
    # A tiny turn keeps the angles off the pole, where they are not unique.
    angles = (Rotation.from_matrix(matrix[:3, :3]) * Rotation.from_rotvec([1e-5] * 3)).as_euler(
        "xyz"
    )
    SubElement(element, "origin", xyz=text(matrix[:3, 3]), rpy=text(angles))


class Builder:
    """A URDF in the making. Its parts are given as they stand, with x forward and z up."""

    def __init__(self, rng, folder):
        self.rng, self.folder, self.xml, self.frames = rng, folder, Element("robot", name="r"), {}

    def name(self):
        return "".join(self.rng.choice(list("abcdeghkmnpqstuvwxyz"), 8))

    def link(self, place, mass, centre, size):
        name = self.name()
        frame = self.frames[name] = pose(Rotation.random(None, self.rng), place)
        inertial = SubElement(SubElement(self.xml, "link", name=name), "inertial")
        add_origin(inertial, np.linalg.solve(frame, pose(Rotation.identity(), centre)))
        SubElement(inertial, "mass", value=text([mass]))
        moments = dict.fromkeys(("ixx", "iyy", "izz"), text([mass * size**2 / 12]))
        SubElement(inertial, "inertia", moments, ixy="0", ixz="0", iyz="0")
        return name

    def shape(self, link, placed, kind, **sizes):
        collision = SubElement(self.xml.find(f"link[@name='{link}']"), "collision")
        add_origin(collision, np.linalg.solve(self.frames[link], placed))
        SubElement(SubElement(collision, "geometry"), kind, sizes)

    def rod(self, link, start, end, radius, kind):
        length = np.linalg.norm(end - start)
        side = np.cross(end - start, [0.3, 0.5, 0.7])
        axes = np.array([side, np.cross(end - start, side), end - start])
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
        placed = pose(Rotation.from_matrix(axes.T), (start + end) / 2)
        if kind == "mesh":
            mesh = trimesh.creation.capsule(
                height=1000 * length, radius=1000 * radius, count=[8, 8]
            )
            mesh.apply_translation(-mesh.bounds.mean(axis=0))
            mesh.export(self.folder / f"{link}.stl", file_type="stl_ascii")
            self.shape(link, placed, "mesh", filename=f"{link}.stl", scale="0.001 0.001 0.001")
        else:
            self.shape(link, placed, "cylinder", radius=text([radius]), length=text([length]))

    def joint(self, parent, child, axis=None, effort=0.0):
        name, kind = self.name(), "fixed" if axis is None else "revolute"
        joint = SubElement(self.xml, "joint", name=name, type=kind)
        SubElement(joint, "parent", link=parent)
        SubElement(joint, "child", link=child)
        origin = np.linalg.solve(self.frames[parent], self.frames[child])
        if axis is not None:
            own = self.rng.choice([-1, 1]) * axis @ self.frames[child][:3, :3]
            standing = self.rng.uniform(-1.8, 1.8)
            origin = origin @ pose(Rotation.from_rotvec(-standing * own), np.zeros(3))
            lower, upper = (text([standing + s * self.rng.uniform(1, 1.3)]) for s in (-1, 1))
            SubElement(joint, "axis", xyz=text(own))
            SubElement(
                joint, "limit", lower=lower, upper=upper, effort=text([effort]), velocity="6"
            )
        add_origin(joint, origin)
        return name


def hanging_leg(joints, outward):
    """The axes of a mammal's leg, and the steps from each joint to the next, for a length of 1."""
    side = np.sign(outward[1]) * Y
    legs = {
        2: [(Y, (-0.33, 0, -0.37)), (Y, (0.33, 0, -0.37))],
        3: [(X, 0.15 * side), (Y, (-0.33, 0, -0.37)), (Y, (0.33, 0, -0.37))],
        4: [(X, 0.15 * side), (Y, (0.2, 0, -0.25)), (Y, (-0.35, 0, -0.2)), (Y, (0.15, 0, -0.28))],
    }
    return legs[joints]


def sprawling_leg(joints, outward):
    """Likewise an insect's."""
    across, coxa = np.cross(Z, outward), (Z, 0.2 * outward)
    steps = {
        2: [(0.55, -0.5)],
        3: [(0.35, 0.1), (0.1, -0.6)],
        4: [(0.25, 0.15), (0.25, -0.2), (0.03, -0.45)],
    }
    return [coxa, *((across, out * outward + up * Z) for out, up in steps[joints])]


def write_random_urdf(folder, seed):
    """Write FOLDER/random_SEED.urdf, with any meshes beside it."""
    rng = np.random.default_rng(seed)
    builder, count, joints = Builder(rng, folder), 4 + seed % 5, int(rng.integers(2, 5))
    size = rng.uniform(0.12, 0.45)
    mass, is_sprawling = 100 * size**2.5, count % 2 or rng.random() < 0.5
    if count % 2:
        angles = np.arange(count) * 2 * np.pi / count
        outwards = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        hips = 0.45 * size * outwards
    else:
        rows = np.linspace(1, -1, count // 2)
        hips = size * np.array([(0.27 * count / 2 * x, 0.28 * y, 0) for x in rows for y in (1, -1)])
        outwards = np.array(
            [(np.sin(0.6 * x), y * np.cos(0.6 * x), 0) for x in rows for y in (1, -1)]
        )
    body = builder.link(rng.normal(0, 0.05 * size, 3), mass, np.zeros(3), size)
    box = [*np.ptp(hips, axis=0)[:2], 0.18 * size]
    builder.shape(body, np.eye(4), "box", size=text(box))

    foot, effort, leg_joints = rng.choice(["sphere", "cylinder", "mesh"]), 5 * mass * size, set()
    for hip, outward in zip(hips, outwards, strict=True):
        parent, place = body, hip
        for axis, step in (sprawling_leg if is_sprawling else hanging_leg)(joints, outward):
            end = place + size * np.array(step)
            child = builder.link(place, 0.025 * mass, (place + end) / 2, 0.4 * size)
            builder.rod(child, place, end, 0.03 * size, foot)
            leg_joints.add(builder.joint(parent, child, axis, effort))
            parent, place = child, end
        if foot == "sphere":
            toe = builder.link(place, 0.005 * mass, place, 0.1 * size)
            builder.shape(toe, builder.frames[toe], "sphere", radius=text([0.05 * size]))
            builder.joint(parent, toe)
    if rng.random() < 0.5:
        parent, place = body, np.array([0.3 * box[0], 0, box[2]])
        for axis in (Z, Y):
            child = builder.link(place, 0.03 * mass, place, 0.2 * size)
            builder.rod(child, place, place + 0.12 * size * Z, 0.05 * size, "cylinder")
            builder.joint(parent, child, axis, effort)
            parent, place = child, place + 0.12 * size * Z

    builder.xml[:] = [builder.xml[index] for index in rng.permutation(len(builder.xml))]
    path = Path(folder, f"random_{seed}.urdf")
    ElementTree.ElementTree(builder.xml).write(path)
    axes = builder.frames[body][:3, :3]
    return Truth(path, count, leg_joints, Z @ axes, X @ axes)


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    for number in range(int(sys.argv[2])):
        print(write_random_urdf(Path(sys.argv[1]), number).path)
