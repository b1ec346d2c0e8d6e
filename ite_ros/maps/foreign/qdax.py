"""The arrays that a QDax repertoire saves."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.maps.foreign.layouts import Columns
from ite_ros.maps.npz import is_npz, read_npy, read_npz
from ite_ros.maps.storage import SIZE_LIMIT

_NEEDED = ("fitnesses", "descriptors", "genotypes")


def is_repertoire(path: Path) -> bool:
    if path.is_file():
        return path.suffix.lower() == ".npy" or is_npz(path)
    return path.is_dir() or _member(path, _NEEDED[0]).is_file()


def read_repertoire(path: Path) -> Columns:
    """Read the filled cells of a QDax repertoire.

    `path` is a folder, the prefix of the files, any one of them, or a .npz that holds them all.
    """
    arrays = _read_arrays(path)
    for name in _NEEDED:
        if name not in arrays:
            raise InputError(f"it has no '{name}', which a QDax repertoire has")
        if arrays[name].dtype.kind not in "fiub" or not arrays[name].size or not arrays[name].ndim:
            raise InputError(f"'{name}' is not an array of numbers")
    fitnesses, descriptors, genotypes = (arrays[n].reshape(len(arrays[n]), -1) for n in _NEEDED)
    if fitnesses.shape[1] != 1 or not len(fitnesses) == len(descriptors) == len(genotypes):
        shapes = ", ".join(f"{name} {arrays[name].shape}" for name in _NEEDED)
        raise InputError(
            f"expected one fitness, descriptor and genotype for each cell, not {shapes}"
        )
    filled = np.flatnonzero(fitnesses[:, 0] != -np.inf)
    if not len(filled):
        raise InputError("every cell is empty")
    for name, rows in zip(_NEEDED, (fitnesses, descriptors, genotypes), strict=True):
        if len(bad := filled[~np.isfinite(rows[filled]).all(axis=1)]):
            raise InputError(f"{name}: row {bad[0]} has a NaN or an infinity")
    return Columns(fitnesses[filled, 0].astype(float), descriptors[filled], genotypes[filled])


def _read_arrays(path: Path) -> dict[str, Any]:
    if path.is_file() and is_npz(path):
        found = read_npz(path, lambda name: name in (*_NEEDED, "performances"), SIZE_LIMIT)
        if "performances" in found and "fitnesses" not in found:
            raise InputError("it is an ite_ros map already, and needs no import")
        return found
    arrays = {}
    for name in _NEEDED:
        with naming((member := _member(path, name)).name):
            arrays[name] = read_npy(member, SIZE_LIMIT)
    return arrays


def _member(path: Path, name: str) -> Path:
    if path.is_dir():
        return path / f"{name}.npy"
    prefix = path.name
    for known in (*_NEEDED, "centroids"):
        prefix = prefix.removesuffix(f"{known}.npy")
    return path.parent / f"{prefix}{name}.npy"
