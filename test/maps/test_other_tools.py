"""The layouts of sferes and pymap_elites, pyribs's CSV and QDax's arrays."""

import pickle
import zipfile

import numpy as np
import pytest

from ite_ros.adaptation import MapBasedOptimiser
from ite_ros.errors import InputError
from ite_ros.maps import load_map, save_map
from ite_ros.maps.foreign.csv_maps import export_map
from ite_ros.maps.foreign.importers import import_map
from ite_ros.maps.foreign.layouts import Sizes
from ite_ros.reporting.plots import plot_map

RNG = np.random.default_rng(0)
CELLS = np.sort(RNG.choice(7 * 4 * 3, 40, replace=False))
CORNERS = np.transpose(np.unravel_index(CELLS, (7, 4, 3))) / (7, 4, 3)
CENTROIDS = CORNERS + np.divide(0.5, (7, 4, 3))
DESCRIPTORS = (CENTROIDS + RNG.uniform(-0.4, 0.4, (40, 3)) / (7, 4, 3)).round(5)
FITNESS, PARAMETERS = RNG.normal(0, 30, 40).round(3), RNG.normal(size=(40, 5)).round(5)
TABLES = {
    "sferes": np.column_stack([CELLS, CORNERS, FITNESS, PARAMETERS]),
    "pymap": np.column_stack([FITNESS, CENTROIDS, DESCRIPTORS, PARAMETERS]),
    "pymap-old": np.column_stack([FITNESS, DESCRIPTORS, PARAMETERS]),
}
SAVINGS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf, empty rows": lambda text: text.replace("\n", "\r\n\r\n").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "spaces": lambda text: text.replace(",", " ").encode(),
    "decimal commas": lambda text: (text.replace(",", ";").replace(".", ",") + ";;\n").encode(),
    "title, comments": lambda text: f"My map, run 3\n{text}# the end\n".encode(),
    "capitals": lambda text: text.upper().encode(),
}


def as_text(table):
    return "".join(",".join(f"{value:g}" for value in row) + "\n" for row in table)


def assert_whole(found, descriptors=DESCRIPTORS):
    assert found.performances.tolist() == FITNESS.tolist()
    assert found.parameters.tolist() == PARAMETERS.tolist()
    assert found.descriptors == pytest.approx(descriptors, abs=1e-6)


@pytest.mark.parametrize("saved", SAVINGS.values(), ids=SAVINGS)
def test_every_text_format_reads_the_same_however_it_is_saved(tmp_path, saved):
    path = tmp_path / "archive_100.dat"
    for layout, table in TABLES.items():
        path.write_bytes(saved(as_text(table)))
        found = import_map(path, sizes=Sizes(3 if layout == "pymap-old" else None))
        assert found.metadata["source"]["format"] == layout
        assert_whole(found, CORNERS if layout == "sferes" else DESCRIPTORS)
    export_map(found, path)
    path.write_bytes(saved(path.read_text()))
    assert_whole(import_map(path))


def test_the_old_pymap_layout_needs_its_dimensions_from_somewhere(tmp_path):
    (tmp_path / "archive.dat").write_text(as_text(TABLES["pymap-old"]))
    with pytest.raises(InputError, match="give D with --descriptors"):
        import_map(tmp_path / "archive.dat")
    with pytest.raises(InputError, match="too few"):
        import_map(tmp_path / "archive.dat", "pymap-old", Sizes(8))
    (tmp_path / "centroids_84_3.dat").touch()
    assert_whole(import_map(tmp_path / "archive.dat"))


def test_descriptors_that_are_also_parameters_are_not_taken_for_centroids(tmp_path):
    table = np.column_stack([FITNESS, PARAMETERS[:, :2], PARAMETERS])
    (tmp_path / "archive.dat").write_text(as_text(table))
    with pytest.raises(InputError, match=r"--format pymap-old for .*; --format pymap for"):
        import_map(tmp_path / "archive.dat")
    assert_whole(import_map(tmp_path / "archive.dat", "pymap-old", Sizes(2)), PARAMETERS[:, :2])
    assert import_map(tmp_path / "archive.dat", "pymap").parameters.shape == (40, 3)


def test_a_map_of_any_task_is_kept_drawn_and_searched(tmp_path):
    (tmp_path / "archive.dat").write_text(as_text(TABLES["pymap"]))
    save_map(import_map(tmp_path / "archive.dat"), tmp_path / "map.npz")
    found = load_map(tmp_path / "map.npz")
    assert plot_map(found, "any").axes[0].images[0].get_array().max() == FITNESS.max()
    with pytest.warns(UserWarning, match="kappa"):
        assert MapBasedOptimiser(found).ask().tolist() == PARAMETERS[FITNESS.argmax()].tolist()


def test_what_real_pyribs_writes(tmp_path):
    ribs = pytest.importorskip("ribs.archives")
    archive = ribs.GridArchive(
        solution_dim=12, dims=(7, 4, 3), ranges=[(0, 1)] * 3, extra_fields={"note": ((), object)}
    )
    solutions = np.random.default_rng(1).normal(size=(40, 12))
    archive.add(solutions, FITNESS, DESCRIPTORS, note=['a, "b"\nc'] * 40)
    archive.data(return_type="pandas").to_csv(tmp_path / "archive.csv")
    found, theirs = import_map(tmp_path / "archive.csv"), archive.data()
    assert len(found) == 40
    assert found.parameters.tolist() == theirs["solution"].tolist()
    assert found.descriptors.tolist() == theirs["measures"].tolist()
    assert found.performances.tolist() == theirs["objective"].tolist()
    np.savez(tmp_path / "archive.npz", **theirs)
    assert import_map(tmp_path / "archive.npz").parameters.tolist() == found.parameters.tolist()


def test_an_archive_is_known_by_its_arrays(tmp_path):
    path = tmp_path / "archive.npz"
    np.savez(path, solution=PARAMETERS, objective=FITNESS, measures=DESCRIPTORS, index=CELLS)
    for file_format in ("auto", "pyribs"):
        assert_whole(found := import_map(path, file_format))
        assert found.metadata["source"]["format"] == "pyribs"
    for file_format in ("qdax", "nature"):
        with pytest.raises(InputError, match="a pyribs archive; leave out --format"):
            import_map(path, file_format)
    with pytest.raises(InputError, match="a pyribs archive; `ite map import`"):
        load_map(path)
    np.savez(path, solution=PARAMETERS, objective=FITNESS)
    with pytest.raises(InputError, match="no 'measures', which a pyribs archive has"):
        import_map(path)
    np.savez(path, genes=PARAMETERS)
    with pytest.raises(InputError, match="it holds 'genes'; but a pyribs archive has objective"):
        import_map(path)
    path.write_bytes(pickle.dumps({"objective": [1.0]}))
    with pytest.raises(InputError, match="a Python pickle"):
        import_map(path)


def test_an_elite_is_not_lost_as_a_comment(tmp_path):
    path = tmp_path / "archive.csv"
    text = "id,objective,measures_0,solution_0\n-,-,-,-\n#1a,7,0.1,0.2\n# old\n2,8,0.3,0.4\n"
    path.write_text(text)
    assert import_map(path).performances.tolist() == [7, 8]
    for doubtful in (text.replace("#1a", "#best"), "1,0.5,7,0.2\n\n#2b,0.6,8,0.3\n"):
        path.write_text(doubtful)
        with pytest.raises(InputError, match=r"line 3: .* looks like a result"):
            import_map(path)


@pytest.mark.parametrize("name", ["behavior", "measure"])
def test_older_pyribs(tmp_path, name):
    text = f",index_0,{name}_1,{name}_0,objective,solution_0,metadata\n0,3,0.2,0.1,7,-4,\n"
    (tmp_path / "archive.csv").write_text(text)
    found = import_map(tmp_path / "archive.csv")
    assert (found.descriptors.tolist(), found.parameters.tolist()) == ([[0.1, 0.2]], [[-4]])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,2,3\n1,2\n", "line 3 has 2 columns, but the header has 3"),
        ("1,2,3,4\n", "line 2 has 4 columns"),
        ("1,2,3\n\n1,NaN,3\n", "line 4: 'NaN' is not a finite number"),
        ("1,,3\n", "line 2: '' is not a finite number"),
        ("", "no rows"),
    ],
)
def test_a_wrong_row_of_a_csv_is_named(tmp_path, rows, message):
    (tmp_path / "archive.csv").write_text("objective,measures_0,solution_0\n" + rows)
    with pytest.raises(InputError, match=message):
        import_map(tmp_path / "archive.csv")


def repertoire(shape=(84,)):
    arrays = {"fitnesses": np.full(84, -np.inf), "descriptors": np.zeros((84, 3))}
    arrays["genotypes"] = np.zeros((84, 5))
    for array, values in zip(arrays.values(), (FITNESS, DESCRIPTORS, PARAMETERS), strict=True):
        array[CELLS] = values
    return arrays | {"fitnesses": arrays["fitnesses"].reshape(shape)}


@pytest.mark.parametrize("shape", [(84,), (84, 1)])
@pytest.mark.parametrize(
    ("prefix", "given"),
    [("", "."), ("run_", "run_"), ("run_", "run_genotypes.npy"), ("", "all.npz")],
)
def test_qdax_by_folder_prefix_or_file(tmp_path, shape, prefix, given):
    for name, array in repertoire(shape).items():
        np.save(tmp_path / f"{prefix}{name}.npy", array)
    np.savez(tmp_path / "all.npz", **repertoire(shape))
    assert_whole(import_map(tmp_path / given))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fitnesses": np.full(84, np.nan)}, "fitnesses: row 0 has a NaN"),
        ({"fitnesses": np.full(84, -np.inf)}, "every cell is empty"),
        ({"genotypes": np.zeros((3, 5))}, r"genotypes \(3, 5\)"),
        ({"genotypes": np.array([{}] * 84)}, "damaged"),
    ],
)
def test_a_wrong_repertoire_is_explained(tmp_path, change, message):
    np.savez(tmp_path / "all.npz", **repertoire() | change)
    with pytest.raises(InputError, match=message):
        import_map(tmp_path / "all.npz")


def test_what_is_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "archive.dat").open("wb") as file:
        file.truncate(5 * 10**9)
    with pytest.raises(InputError, match="larger than the limit of 64 MB"):
        import_map(tmp_path / "archive.dat")
    with zipfile.ZipFile(tmp_path / "all.npz", "w") as archive:
        archive.writestr("fitnesses.npy", b"")
        archive.writestr("genotypes.npy", b"")
        archive.getinfo("genotypes.npy").file_size = 3 * 10**9
    with pytest.raises(InputError, match="unpacks to more than 256 MB"):
        import_map(tmp_path / "all.npz")
