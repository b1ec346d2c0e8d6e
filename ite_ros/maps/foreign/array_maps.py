"""Maps as NumPy arrays: a QDax repertoire's, or those of a pyribs archive's `data()`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.io.workbook import is_spreadsheet
from ite_ros.maps.foreign.layouts import Columns
from ite_ros.maps.npz import (
    FOREIGN_ARRAYS,
    FOREIGN_KINDS,
    array_names,
    foreign_format,
    is_npz,
    read_npy,
    read_npz,
)
from ite_ros.maps.storage import SIZE_LIMIT

_QDAX = "qdax"
_PICKLES = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
_MOST_NAMED = 10


def array_format(path: Path) -> str | None:
    """The tool whose arrays are at `path`, or None for what may be a table."""
    if not path.is_file():
        return _QDAX if path.is_dir() or _member(path, "fitnesses").is_file() else None
    with path.open("rb") as file:
        if file.read(2) in _PICKLES:
            raise InputError(
                "it is a Python pickle, which could run code if it were read; save its arrays, "
                "for pyribs with numpy.savez(path, **archive.data())"
            )
    if not is_npz(path):
        return _QDAX if path.suffix.lower() == ".npy" else None
    if is_spreadsheet(path):
        return None
    names = array_names(path)
    if tool := foreign_format(names):
        return tool
    if "performances" in names and "metadata" in names:
        raise InputError("it is an ite_ros map already, and needs no import")
    found = ", ".join(repr(name[:30]) for name in names[:_MOST_NAMED]) or "nothing"
    known = (f"{FOREIGN_KINDS[each]} has {', '.join(own)}" for each, own in FOREIGN_ARRAYS.items())
    raise InputError(f"it holds {found}; but {', and '.join(known)}")


def read_arrays(path: Path, tool: str) -> Columns:
    """Read the filled cells of a map that `tool` saved.

    `path` is a .npz file. For QDax it may be a folder, the prefix of the files, or one of them.
    """
    names = FOREIGN_ARRAYS[tool]
    arrays = _load(path, names)
    for name in names:
        if name not in arrays:
            raise InputError(f"it has no '{name}', which {FOREIGN_KINDS[tool]} has")
        if not arrays[name].size:
            raise InputError(f"'{name}' is empty")
        if arrays[name].dtype.kind not in "fiub" or not arrays[name].ndim:
            raise InputError(f"'{name}' is not an array of numbers")
    fitnesses, descriptors, genotypes = (arrays[n].reshape(len(arrays[n]), -1) for n in names)
    if fitnesses.shape[1] != 1 or not len(fitnesses) == len(descriptors) == len(genotypes):
        shapes = ", ".join(f"{name} {arrays[name].shape}" for name in names)
        raise InputError(
            f"expected one fitness, descriptor and genotype for each cell, not {shapes}"
        )
    filled = np.flatnonzero(fitnesses[:, 0] != -np.inf)
    if not len(filled):
        raise InputError("every cell is empty")
    for name, rows in zip(names, (fitnesses, descriptors, genotypes), strict=True):
        if len(bad := filled[~np.isfinite(rows[filled]).all(axis=1)]):
            raise InputError(f"{name}: row {bad[0]} has a NaN or an infinity")
    return Columns(fitnesses[filled, 0].astype(float), descriptors[filled], genotypes[filled])


def _load(path: Path, names: tuple[str, ...]) -> dict[str, Any]:
    if path.is_file() and is_npz(path):
        return read_npz(path, lambda name: name in names, SIZE_LIMIT)
    arrays = {}
    for name in names:
        with naming((member := _member(path, name)).name):
            arrays[name] = read_npy(member, SIZE_LIMIT)
    return arrays


def _member(path: Path, name: str) -> Path:
    if path.is_dir():
        return path / f"{name}.npy"
    prefix = path.name
    for known in (*FOREIGN_ARRAYS[_QDAX], "centroids"):
        prefix = prefix.removesuffix(f"{known}.npy")
    return path.parent / f"{prefix}{name}.npy"
