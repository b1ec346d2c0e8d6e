"""The .npz file of a map. docs/formats.md describes it."""

from __future__ import annotations

import io
import json
import math
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from ite_ros.errors import InputError
from ite_ros.files import MEGABYTE, atomic_write, naming, read_bytes
from ite_ros.maps.behaviour_map import BehaviourMap

FORMAT_VERSION = 1
SIZE_LIMIT = 256 * MEGABYTE
_ARRAYS = ("parameters", "descriptors", "performances")
_SIGNS_OF_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    SyntaxError,
    TokenError,
    ValueError,
)


def save_map(behaviour_map: BehaviourMap, path: str | Path) -> None:
    """Write a map. A file already at `path` stays whole until the new one is."""
    metadata = json.dumps({**behaviour_map.metadata, "format_version": FORMAT_VERSION})
    arrays = {name: getattr(behaviour_map, name) for name in _ARRAYS}
    with atomic_write(Path(path)) as file:
        np.savez_compressed(file, metadata=np.array(metadata), **arrays)


def load_map(path: str | Path) -> BehaviourMap:
    """Read a map that `save_map` wrote, in this release or an earlier one."""
    with naming(path):
        content = read_bytes(Path(path), SIZE_LIMIT)
        if not content.startswith(b"PK"):
            raise InputError("not a .npz map; `ite map import` converts a text map")
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(member.file_size for member in archive.infolist()) > SIZE_LIMIT:
                    raise InputError(f"unpacks to more than {SIZE_LIMIT // MEGABYTE} MB, the limit")
                metadata = _read_metadata(archive)
                arrays = {name: _read_array(archive, name) for name in _ARRAYS}
        except InputError:
            raise
        except _SIGNS_OF_DAMAGE:
            raise InputError("the map is truncated or damaged; copy or build it again") from None
        return BehaviourMap(**arrays, metadata=metadata)


def _read_metadata(archive: zipfile.ZipFile) -> dict[str, Any]:
    metadata = json.loads(str(_read_array(archive, "metadata")))
    version = metadata.get("format_version") if isinstance(metadata, dict) else None
    if not isinstance(version, int):
        raise InputError("not an ite_ros map: its metadata has no format_version")
    if version > FORMAT_VERSION:
        raise InputError(f"map format {version} needs a newer ite_ros")
    return dict(metadata)


def _read_array(archive: zipfile.ZipFile, name: str) -> Any:
    if f"{name}.npy" not in archive.namelist():
        raise InputError(f"not an ite_ros map: it has no '{name}' array")
    stream = io.BytesIO(archive.read(f"{name}.npy"))
    # numpy allocates whatever the header claims, so check the claim first.
    first_version = np.lib.format.read_magic(stream) == (1, 0)
    shape, _, dtype = (
        np.lib.format.read_array_header_1_0(stream)
        if first_version
        else np.lib.format.read_array_header_2_0(stream)
    )
    if math.prod(shape) * dtype.itemsize > stream.getbuffer().nbytes:
        raise EOFError
    stream.seek(0)
    return np.load(stream, allow_pickle=False)
