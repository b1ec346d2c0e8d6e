"""Reading a URDF as people have it: with xacro, meshes, and links that lack an inertia."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import xacro
import xacro.substitution_args

from ite_ros.errors import InputError
from ite_ros.io.files import MEGABYTE, naming, read_text
from ite_ros.robots.packages import find_package, resolve
from ite_ros.robots.urdf import Urdf

SIZE_LIMIT = 10 * MEGABYTE
# PyBullet gives 1 kg to a link with no mass, and nails a massless root to the world.
_TOKEN_MASS = 1e-4
_GUESSED_RADIUS = 0.03


def read_urdf(path: Path) -> Urdf:
    """Parse a URDF or xacro file. In the result, meshes have absolute file:// names."""
    with naming(path):
        # The text is decoded already, whatever its declaration says.
        text = re.sub(r"^\s*<\?xml[^>]*>", "", read_text(path, SIZE_LIMIT))
        if "<!ENTITY" in text:
            raise InputError("XML entities are not supported")
        if "<xacro:" in text or path.suffix.lower() == ".xacro":
            text = _expand_xacro(text, path)
        try:
            xml = ElementTree.fromstring(text)
        except ElementTree.ParseError as error:
            raise InputError(f"not valid XML: {error}") from None
        _locate_meshes(xml, path)
        _supply_inertias(Urdf(xml), path)
        return Urdf(xml)


def _expand_xacro(text: str, path: Path) -> str:
    # xacro finds packages only through a sourced ROS, and has no hook for another way.
    find_with_ros = xacro.substitution_args._eval_find
    xacro.substitution_args._eval_find = lambda name: str(find_package(name, path.parent))
    try:
        xacro.init_stacks(str(path.resolve()))
        document = xacro.parse(text)
        xacro.process_doc(document)
        return document.documentElement.toxml()
    except Exception as error:
        raise InputError(f"xacro: {' '.join(str(error).split())}") from None
    finally:
        xacro.substitution_args._eval_find = find_with_ros


def _locate_meshes(xml: Element, path: Path) -> None:
    """Give every mesh an absolute file:// name.

    A missing collision mesh is an error. A missing visual one is left out with a warning, since it
    only spoils the pictures.
    """
    missing = []
    for link in xml.findall("link"):
        for part in list(link):
            mesh = part.find("geometry/mesh")
            if mesh is None:
                continue
            try:
                mesh.set("filename", _mesh_uri(mesh.get("filename", ""), path.parent))
            except InputError as error:
                if part.tag != "visual":
                    raise InputError(f"link {link.get('name')}: {error}") from None
                missing.append(str(error))
                link.remove(part)
    if missing:
        warnings.warn(f"{path}: {len(missing)} visuals are left out: {missing[0]}", stacklevel=2)


def _mesh_uri(reference: str, folder: Path) -> str:
    mesh = resolve(reference, folder)
    if not mesh.is_file():
        raise InputError(f"the mesh {reference} is not at {mesh}")
    return f"file://{mesh.resolve()}"


def _supply_inertias(urdf: Urdf, path: Path) -> None:
    lacking = []
    for element in urdf.xml.findall("link"):
        link = urdf.links[element.get("name", "")]
        if link.mass > 0 and np.linalg.eigvalsh(link.inertia).min() > 0:
            continue
        lacking.append(link.name)
        for old in element.findall("inertial"):
            element.remove(old)
        mass = link.mass or _TOKEN_MASS
        moment = str(0.4 * mass * _GUESSED_RADIUS**2)
        inertial = SubElement(element, "inertial")
        SubElement(inertial, "origin", xyz=" ".join(map(str, link.centre.tolist())))
        SubElement(inertial, "mass", value=str(mass))
        SubElement(
            inertial, "inertia", ixx=moment, iyy=moment, izz=moment, ixy="0", ixz="0", iyz="0"
        )
    if lacking:
        warnings.warn(
            f"{path}: no mass or inertia for {', '.join(lacking)}; each counts as a ball of "
            f"{100 * _GUESSED_RADIUS:g} cm radius, and of {1000 * _TOKEN_MASS:g} g if massless",
            stacklevel=2,
        )
