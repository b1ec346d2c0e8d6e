"""Made-up serial arms of boxes, for trying `ite robot init` and the clearance on unseen URDFs."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np


def text(values):
    return " ".join(f"{value:.6g}" for value in values)


def add_link(xml, name, size=None, centre=(0, 0, 0)):
    link = SubElement(xml, "link", name=name)
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", xyz=text(centre))
    SubElement(inertial, "mass", value=text([1e-3 if size is None else 800 * np.prod(size)]))
    SubElement(inertial, "inertia", ixx="1e-4", iyy="1e-4", izz="1e-4", ixy="0", ixz="0", iyz="0")
    if size is not None:
        collision = SubElement(link, "collision")
        SubElement(collision, "origin", xyz=text(centre))
        SubElement(SubElement(collision, "geometry"), "box", size=text(size))


def add_joint(xml, name, kind, parent, child, height, rpy=(0, 0, 0), axis=(0, 1, 0), ends=(-2, 2)):
    joint = SubElement(xml, "joint", name=name, type=kind)
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    SubElement(joint, "origin", xyz=text([0, 0, height]), rpy=text(rpy))
    SubElement(joint, "axis", xyz=text(axis))
    lower, upper = text(ends).split()
    SubElement(joint, "limit", lower=lower, upper=upper, effort="20", velocity="3")


def random_arm(seed, joints):
    """The <robot> of an arm whose joints are j0, j1 and so on, and whose last link is `end`.

    Its axes, limits and sizes are random. Two fingers slide on it. The base's bottom is at z = 0.
    """
    rng, xml = np.random.default_rng(seed), Element("robot", name="random")
    add_link(xml, "l", (0.1, 0.1, 0.06), (0, 0, 0.03))
    parent, length = "l", 0.06
    for index in range(joints):
        rolls = index == 0 or (index > 2 and rng.random() < 0.3)
        axis = (0, 0, 1) if rolls else (rng.normal(0, 0.3), 1, 0)
        kind = "continuous" if rolls and rng.random() < 0.5 else "revolute"
        rpy = (0, 0 if index == 0 else rng.normal(0, 0.3), rng.uniform(-3, 3))
        ends = -rng.uniform(1.5, 2.8), rng.uniform(1.5, 2.8)
        add_joint(xml, f"j{index}", kind, parent, f"l{index}", length, rpy, axis, ends)
        parent, length = f"l{index}", rng.uniform(0.08, 0.15)
        add_link(xml, parent, (*rng.uniform(0.02, 0.045, 2), length), (0, 0, length / 2))
    for name, side in (("left", 0.012), ("right", -0.012)):
        add_link(xml, name, (0.01, 0.008, 0.03), (0, side, 0.015))
        add_joint(xml, name, "prismatic", parent, name, length, ends=(0, 0.01))
    add_link(xml, "end")
    add_joint(xml, "mount", "fixed", parent, "end", length + 0.03)
    return xml


def write(xml, path):
    ElementTree.ElementTree(xml).write(path)
    return path
