import io
import json
import zipfile

import numpy as np
import pytest

from ite_ros.errors import InputError
from ite_ros.io.files import atomic_write
from ite_ros.maps import load_map, save_map, storage


def arrays_of(behaviour_map, **changes):
    arrays = vars(behaviour_map) | {"metadata": json.dumps({"format_version": 1})} | changes
    return {name: value for name, value in arrays.items() if value is not None}


def test_a_map_comes_back_whole(small_map, tmp_path):
    small_map.metadata["note"] = "écru"
    save_map(small_map, tmp_path / "map.npz")
    loaded = load_map(tmp_path / "map.npz")
    assert loaded.digest() == small_map.digest()
    assert loaded.metadata == {"note": "écru", "format_version": 1}


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "map.npz"
    path.write_bytes(b"old")

    def write_half():
        with atomic_write(path) as file:
            file.write(b"new")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_cut_or_a_flipped_byte_never_gives_a_wrong_map(fixtures, tmp_path):
    content, path = (fixtures / "map_v1.npz").read_bytes(), tmp_path / "map.npz"
    digest = load_map(fixtures / "map_v1.npz").digest()
    for place in range(2, len(content), 13):
        path.write_bytes(content[:place])
        with pytest.raises(InputError, match="truncated"):
            load_map(path)
        path.write_bytes(content[:place] + bytes([content[place] ^ 0xFF]) + content[place + 1 :])
        try:
            assert load_map(path).digest() == digest
        except InputError:
            continue


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"metadata": json.dumps({"format_version": 99})}, "needs a newer ite_ros"),
        ({"metadata": "[]"}, "no format_version"),
        ({"descriptors": None}, "no 'descriptors' array"),
        ({"performances": np.full(200, np.nan)}, "must be finite"),
        ({"performances": np.zeros(3)}, "must have shape"),
        ({"parameters": np.full((200, 36), 2.0)}, "between 0 and 1"),
        ({"parameters": np.array([{"a": "pickle"}])}, "damaged"),
    ],
)
def test_a_wrong_file_is_named(small_map, tmp_path, changes, message):
    np.savez(tmp_path / "map.npz", **arrays_of(small_map, **changes))
    with pytest.raises(InputError, match=f"map.npz: .*{message}"):
        load_map(tmp_path / "map.npz")


def test_a_file_that_unpacks_past_the_limit_is_refused(small_map, tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "SIZE_LIMIT", 1_000_000)
    np.savez_compressed(tmp_path / "map.npz", **arrays_of(small_map, padding=np.zeros(200_000)))
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        load_map(tmp_path / "map.npz")


def test_a_header_that_claims_terabytes_allocates_nothing(tmp_path):
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(header, claim)
    with zipfile.ZipFile(tmp_path / "map.npz", "w") as archive:
        archive.writestr("metadata.npy", header.getvalue())
    with pytest.raises(InputError, match="damaged"):
        load_map(tmp_path / "map.npz")
