"""The .npz file of a map. docs/formats.md describes it."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ite_ros.arguments import file_path, instance
from ite_ros.errors import InputError
from ite_ros.io.files import MEGABYTE, atomic_write, naming, read_bytes
from ite_ros.maps.archive import State
from ite_ros.maps.behaviour_map import BehaviourMap
from ite_ros.maps.npz import (
    FOREIGN_KINDS,
    array_names,
    foreign_format,
    is_npz,
    read_npz,
    reporting_damage,
)
from ite_ros.maps.replays import Replays

FORMAT_VERSION = 1
SIZE_LIMIT = 256 * MEGABYTE
SEARCH_SIZE_LIMIT = 2000 * MEGABYTE
_ARRAYS = ("parameters", "descriptors", "performances")
_REPLAYS = "replays"
_SEARCH = "search_"


def save_map(behaviour_map: BehaviourMap, path: str | Path, *, search: State | None = None) -> None:
    """Write a map. A file already at `path` is replaced only once the new one is complete."""
    header, path = instance(behaviour_map, BehaviourMap, "the map").header(), file_path(path)
    try:
        metadata = json.dumps({**header, "format_version": FORMAT_VERSION}, default=_for_json)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the metadata is more than JSON can hold: {error}") from None
    arrays = {name: getattr(behaviour_map, name) for name in _ARRAYS}
    if behaviour_map.replays:
        arrays[_REPLAYS] = behaviour_map.replays.codes
    if (size := sum(array.nbytes for array in arrays.values())) > SIZE_LIMIT:
        raise InputError(
            f"{size // MEGABYTE} MB is past a map's limit of {SIZE_LIMIT // MEGABYTE} MB"
        )
    arrays |= {_SEARCH + name: array for name, array in (search or {}).items()}
    with atomic_write(path) as file:
        np.savez_compressed(file, metadata=np.array(metadata), **arrays)


def _for_json(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"it has a {type(value).__name__}")


def load_map(path: str | Path) -> BehaviourMap:
    """Read a map that `save_map` wrote, in this release or an earlier one."""
    path = file_path(path)
    with naming(path):
        metadata, arrays = _read(path, lambda name: name in (*_ARRAYS, _REPLAYS), SIZE_LIMIT)
        for name in _ARRAYS:
            if name not in arrays:
                raise InputError(f"not an ite_ros map: it has no '{name}' array")
        header, codes = metadata.pop(_REPLAYS, None), arrays.get(_REPLAYS)
        replays = None if codes is None else Replays.unpack(header, codes)
        parameters, descriptors, performances = (arrays[name] for name in _ARRAYS)
        return BehaviourMap(parameters, descriptors, performances, metadata, replays)


def load_search(path: Path) -> tuple[dict[str, Any], State]:
    """The recipe and the state of the search that a checkpoint holds."""
    with naming(path):
        metadata, arrays = _read(path, lambda name: name.startswith(_SEARCH), SEARCH_SIZE_LIMIT)
        if not arrays or not isinstance(metadata.get("recipe"), dict):
            raise InputError("it holds a map, but no search to go on with; leave out --resume")
        return metadata["recipe"], {name.removeprefix(_SEARCH): arrays[name] for name in arrays}


def _read(path: Path, is_wanted: Callable[[str], bool], limit: int) -> tuple[dict[str, Any], State]:
    if not is_npz(path):
        read_bytes(path, limit)
        raise InputError("not a .npz map; `ite map import` converts a text map")
    if tool := foreign_format(array_names(path)):
        raise InputError(f"it is {FOREIGN_KINDS[tool]}; `ite map import` converts that")
    arrays = read_npz(path, lambda name: name == "metadata" or is_wanted(name), limit, (_SEARCH,))
    if "metadata" not in arrays:
        raise InputError("not an ite_ros map: it has no 'metadata' array")
    with reporting_damage():
        metadata = json.loads(str(arrays.pop("metadata")))
    version = metadata.get("format_version") if isinstance(metadata, dict) else None
    if not isinstance(version, int):
        raise InputError("not an ite_ros map: its metadata has no format_version")
    if version > FORMAT_VERSION:
        raise InputError(f"map format {version} needs a newer ite_ros")
    return dict(metadata), arrays
