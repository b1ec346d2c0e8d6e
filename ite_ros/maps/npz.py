"""Reading NumPy's files without trusting them: no pickles, and no more than a limit."""

from __future__ import annotations

import io
import math
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from ite_ros.errors import InputError
from ite_ros.io.files import MEGABYTE, read_bytes

_SIGNS_OF_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    SyntaxError,
    TokenError,
    ValueError,
)
# What other tools call the performances, the descriptors and the parameters.
FOREIGN_ARRAYS = {
    "pyribs": ("objective", "measures", "solution"),
    "qdax": ("fitnesses", "descriptors", "genotypes"),
}
FOREIGN_KINDS = {"pyribs": "a pyribs archive", "qdax": "a QDax repertoire"}


def is_npz(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"PK"


def array_names(path: Path) -> list[str]:
    with path.open("rb") as file, reporting_damage(), zipfile.ZipFile(file) as archive:
        return [name.removesuffix(".npy") for name in archive.namelist()]


def foreign_format(names: Collection[str]) -> str | None:
    """The other tool whose arrays have these names, or all but one of them."""
    shared = {tool: sum(name in names for name in own) for tool, own in FOREIGN_ARRAYS.items()}
    tool = max(shared, key=shared.__getitem__)
    return tool if shared[tool] >= 2 else None


def read_npz(
    path: Path, is_wanted: Callable[[str], bool], limit: int, exempt: tuple[str, ...] = ()
) -> dict[str, Any]:
    """Read the wanted arrays of a .npz file, by name.

    The file may unpack to at most `limit` bytes. Unwanted arrays do not count if their names begin
    with one of the prefixes in `exempt`.
    """
    with path.open("rb") as file, reporting_damage(), zipfile.ZipFile(file) as archive:
        members = {each.filename.removesuffix(".npy"): each for each in archive.infolist()}
        counted = [name for name in members if is_wanted(name) or not name.startswith(exempt)]
        if sum(members[name].file_size for name in counted) > limit:
            raise InputError(f"unpacks to more than {limit // MEGABYTE} MB, the limit")
        return {
            name: _parse(_unpack(archive, each))
            for name, each in members.items()
            if is_wanted(name)
        }


def read_npy(path: Path, limit: int) -> Any:
    content = read_bytes(path, limit)
    with reporting_damage():
        return _parse(content)


@contextmanager
def reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_SIGNS_OF_DAMAGE, OSError):
        raise InputError("the map is truncated or damaged; copy or build it again") from None


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """The bytes of a member, up to its declared size. That size was checked against the limit."""
    with archive.open(member) as stream:
        return stream.read(member.file_size)


def _parse(content: bytes) -> Any:
    stream = io.BytesIO(content)
    # numpy allocates whatever the header claims, so check the claim first.
    first_version = np.lib.format.read_magic(stream) == (1, 0)
    shape, _, dtype = (
        np.lib.format.read_array_header_1_0(stream)
        if first_version
        else np.lib.format.read_array_header_2_0(stream)
    )
    if math.prod(shape) * dtype.itemsize > len(content):
        raise EOFError
    stream.seek(0)
    return np.load(stream, allow_pickle=False)
