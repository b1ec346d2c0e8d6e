"""Mesh files, as the convex hulls with which simulators make them collide."""

from __future__ import annotations

import functools
import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from ite_ros import lazy_scipy as scipy
from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.io.files import MEGABYTE

SIZE_LIMIT = 200 * MEGABYTE
LFS_POINTER = "version https://git-lfs"
LFS_WORDS = "is a Git LFS pointer, and not the file itself; run `git lfs pull`"
_HULL_CORNERS = 300
# The bytes of a binary STL file's header, and of each triangle.
_STL_HEADER, _STL_TRIANGLE = 84, 50
_DAE_END = re.compile(rb"</(\w+:)?COLLADA")
_WEB_PAGE = re.compile(rb"\s*<(!doctype html|html)", re.IGNORECASE)


def directions(count: int) -> Floats:
    """Unit vectors (count + 6, 3): the axes, and a spiral that covers the sphere evenly."""
    z = 1 - (2 * np.arange(count) + 1) / count
    ring = np.sqrt(1 - z * z) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * np.arange(count))
    return np.vstack([np.eye(3), -np.eye(3), np.column_stack([ring.real, ring.imag, z])])


@functools.cache
def hull_corners(path: Path) -> Floats:
    """The corners (N, 3) of a mesh's convex hull, thinned out to a few hundred."""
    points = np.array(_read(path).vertices)
    # As seen in a cube, so that a long, thin part keeps its ends.
    in_cube = points / np.maximum(np.ptp(points, axis=0), 1e-9)
    furthest = [np.argmax(in_cube @ direction) for direction in directions(_HULL_CORNERS)]
    return points[np.unique(furthest)]


def hull_stl(corners: Floats) -> bytes:
    """A binary STL file of the convex hull of points (N, 3)."""
    import trimesh

    hull = scipy.spatial.ConvexHull(corners, qhull_options="QJ")
    a, b, c = corners[hull.simplices.T]
    is_outward = np.sum(np.cross(b - a, c - a) * hull.equations[:, :3], axis=1) > 0
    faces = np.where(is_outward[:, None], hull.simplices, hull.simplices[:, ::-1])
    return trimesh.Trimesh(corners, faces, process=False).export(file_type="stl")


def is_ascii_stl(path: Path) -> bool:
    return path.suffix.lower() == ".stl" and path.stat().st_size != _stl_size(_ends(path)[0])


def has_no_triangles(path: Path) -> bool:
    """Whether a file is a valid STL file of nothing, as CAD programs export for a bare frame."""
    head, size = _ends(path)[0], path.stat().st_size
    is_bare_text = head.lstrip().startswith(b"solid") and b"endsolid" in head
    # SolidWorks leaves out even the count of zero.
    is_bare = _stl_size(head) == _STL_HEADER >= size >= 80 or (
        is_bare_text and b"facet" not in head
    )
    return path.suffix.lower() == ".stl" and is_bare and size == len(head)


def check_mesh_file(path: Path) -> None:
    """Raise an error for a file that is plainly no mesh. It reads only the file's two ends."""
    (head, tail), size, kind = _ends(path), path.stat().st_size, path.suffix.lower()
    is_short_stl = kind == ".stl" and b"\0" in head[_STL_HEADER:] and size < _stl_size(head)
    is_short_dae = kind == ".dae" and not _DAE_END.search(tail.replace(b"\0", b""))
    for is_so, words in (
        (not size, "is an empty file"),
        (head.startswith(LFS_POINTER.encode()), LFS_WORDS),
        (_WEB_PAGE.match(head), "is a web page; download the raw file"),
        (has_no_triangles(path), "has no triangles"),
        (is_short_stl or is_short_dae, f"is cut short, or is no {kind[1:].upper()} file"),
    ):
        if is_so:
            raise InputError(f"the mesh {path} {words}")


def _ends(path: Path) -> tuple[bytes, bytes]:
    """The first and the last kilobyte of a file."""
    with path.open("rb") as file:
        head = file.read(1024)
        file.seek(max(path.stat().st_size - 1024, 0))
        return head, file.read()


def _stl_size(head: bytes) -> int:
    return _STL_HEADER + _STL_TRIANGLE * int.from_bytes(head[80:_STL_HEADER], "little")


@functools.cache
def binary_stl(path: Path) -> bytes:
    """The whole mesh, as a binary STL file."""
    return _read(path).export(file_type="stl")


def _read(path: Path) -> Any:
    # It takes half a second, which a robot without meshes should not pay.
    try:
        import trimesh
    except TypeError:
        raise InputError("this trimesh needs a newer numpy; run: pip install 'trimesh<5'") from None

    if path.stat().st_size > SIZE_LIMIT:
        raise InputError(f"the mesh {path} is over {SIZE_LIMIT // MEGABYTE} MB, the limit")
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    try:
        scene = trimesh.load(path, force="scene", process=False, skip_materials=True)
        parts = [part for part in scene.dump() if isinstance(part, trimesh.Trimesh)]
        mesh = trimesh.util.concatenate([trimesh.Trimesh(p.vertices, p.faces) for p in parts])
        if path.suffix.lower() == ".dae":
            import collada

            mesh.apply_scale(
                collada.Collada(str(path), [collada.DaeError]).assetInfo.unitmeter or 1
            )
        is_solid = len(mesh.vertices) >= 4 and np.isfinite(mesh.vertices).all()
    except Exception as error:
        check_mesh_file(path)
        raise InputError(f"cannot read the mesh {path}: {' '.join(str(error).split())}") from None
    if not is_solid:
        check_mesh_file(path)
        raise InputError(f"the mesh {path} holds no solid; it is damaged, or no STL, OBJ or DAE")
    return mesh
