"""Every reader and every public call gives a result or an InputError, whatever it is given."""

import io
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ite_ros import adaptation, maps, robots
from ite_ros.errors import InputError
from ite_ros.experiments.study import Study
from ite_ros.experiments.survey import SurveyFile
from ite_ros.hardware.wiring import load_wiring
from ite_ros.io.files import shipped
from ite_ros.io.yaml_file import read_settings, read_yaml
from ite_ros.maps.foreign.importers import import_map
from ite_ros.maps.foreign.layouts import Sizes
from ite_ros.nodes.bringup.parameter_file import read_parameter_file
from ite_ros.robots.urdf_file import read_urdf

pytestmark = pytest.mark.filterwarnings("ignore")
ROOT = Path(__file__).parents[1]
P, D, F = np.full((2, 3), 0.5), np.array([[0.1, 0.2], [0.8, 0.9]]), np.array([1.0, 2.0])
MAP = maps.BehaviourMap(P, D, F, replays=maps.Replays(["a"], [F]))
GRID = maps.Grid([3, 3])
MISTAKES = [
    *(None, "", "text", "3", b"3", -1, 0, 2.5, 1e3, True, np.nan, np.inf, 1j, np.int64(2)),
    *([], [1], [[1], [2, 3]], ["a"], [None], (1, 2, 3), {}, {"a": 1}, {1: 2}, {1, 2}),
    *(np.zeros(0), np.ones(2), np.ones((2, 2)), np.ones((2, 2, 2, 2)), object(), dict),
    *(lambda *_: None, lambda *_: (1, 2), Path("nowhere/x"), GRID, MAP, maps.DeepGrid),
]


def search():
    made = maps.MapElites(GRID, 3)
    made.add(P, F, D)
    return made


def tell(performances, descriptors, valid):
    made = search()
    made.ask(2)
    made.tell(performances, descriptors, valid=valid)


def run_search(grid, parameter_count, **options):
    made = maps.MapElites(grid, parameter_count, **options)
    made.ask(2)
    made.tell(F, D)


def adapt(kind):
    def run(measured, outcome, mishap, **arguments):
        adapter = kind(**arguments)
        adapter.ask()
        adapter.tell(measured, outcome, mishap)
        adapter.predict()

    more = {"target": [0, 0], "earlier": ()} if kind is adaptation.OutcomeOptimiser else {}
    told = {"measured": 0.5, "outcome": None, "mishap": ""}
    return run, {"behaviour_map": MAP, "settings": None, **told, **more}


def detect(performance, expected, **arguments):
    detector = adaptation.DropDetector(**arguments)
    detector.rearm(expected)
    detector.tell(performance)


def defaults_of(kind):
    return kind, vars(kind())


# Each public name, with a call that is right.
CALLS = {
    "BehaviourMap": (
        lambda **given: maps.save_map(maps.BehaviourMap(**given), "map.npz"),
        {"parameters": P, "descriptors": D, "performances": F, "metadata": {}, "replays": None},
    ),
    "Replays": (maps.Replays, {"damages": ["a"], "performances": [F], "fell": False}),
    "join_maps": (maps.join_maps, {"maps": [MAP, MAP]}),
    "save_map": (maps.save_map, {"behaviour_map": MAP, "path": "map.npz"}),
    "load_map": (maps.load_map, {"path": shipped("maps", "hexapod_righting.npz")}),
    "Grid": (maps.Grid, {"shape": [2, 2], "lower": 0, "upper": 1}),
    "CentroidGrid": (
        maps.CentroidGrid,
        {"size": 5, "dimensions": 2, "lower": 0, "upper": 1, "seed": 0},
    ),
    "PolarGrid": (maps.PolarGrid, {"rings": 3, "radius": 1}),
    "MapElites": (
        run_search,
        {"grid": GRID, "parameter_count": 3, "variation": None, "tournament_share": 0, "seed": 0}
        | {"container": None, "refinements": None, "lineage": False},
    ),
    "MapElites.ask": (lambda count: search().ask(count), {"count": 2}),
    "MapElites.tell": (tell, {"performances": F, "descriptors": D, "valid": None}),
    "MapElites.add": (
        lambda **given: search().add(**given),
        {"parameters": P, "performances": F, "descriptors": D},
    ),
    "build_map": (
        lambda made, **given: maps.build_map(search() if made is None else made, **given),
        {"made": None, "simulate": lambda p: (p[0], p[1:]), "evaluations": 4},
    ),
    "compare_maps": (maps.compare_maps, {"maps": [MAP, MAP], "grid": None}),
    "corrected_metrics": (
        maps.corrected_metrics,
        {"search": search(), "evaluate": lambda p: (p[:, 0], p[:, 1:])}
        | {"performance_range": (0, 1), "repeats": 2, "seed": 0},
    ),
    "DropDetector": (detect, {"threshold": 0.7, "window": 5, "performance": 1, "expected": None}),
    "read_journal": (adaptation.read_journal, {"path": "empty.jsonl"}),
    "load_robot": (robots.load_robot, {"robot": "arm"}),
    "AdaptationSettings": defaults_of(adaptation.AdaptationSettings),
    **{n: defaults_of(getattr(maps, n)) for n in maps.__all__ if n.endswith("Variation")},
    **{n: defaults_of(getattr(maps, n)) for n in ("DeepGrid", "Averaging", "AdaptiveSampling")},
    **{n: adapt(getattr(adaptation, n)) for n in adaptation.__all__ if n.endswith("Optimiser")},
}


def test_every_public_name_has_a_call():
    # These are only ever given to the user.
    assert {*maps.__all__, *adaptation.__all__, *robots.__all__} - CALLS.keys() == {
        "Robot",
        "Trial",
        "Episodes",
    }


@pytest.mark.parametrize("name", CALLS)
def test_a_wrong_argument_is_an_input_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("empty.jsonl").touch()
    call, right = CALLS[name]
    call(**right)
    raw, refused = [], 0
    for key in right:
        for mistake in MISTAKES:
            try:
                call(**right | {key: mistake})
            except InputError as error:
                refused += "\n" not in str(error)
            except Exception as error:
                raw.append((key, mistake, error))
    assert (raw, refused > 0) == ([], True)


def workbook():
    book, saved, stored = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (["objective", "measures_0", "solution_0"], [1.5, 0.2, 0.3]):
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as packed, zipfile.ZipFile(stored, "w") as plain:
        for name in packed.namelist():
            plain.writestr(name, packed.read(name))
    return stored.getvalue()


def with_journal(path):
    path.with_suffix(".yaml").write_bytes((ROOT / "examples/hopper/two.yaml").read_bytes())
    return Study(path.with_suffix(".yaml"))


def fixture(pattern):
    return next((ROOT / "test" / "fixtures").rglob(pattern)).read_bytes()


ARM = shipped("config", "arm.yaml").read_bytes().replace(b"../", f"{ROOT}/".encode())
HEXAPOD = shipped("config", "hexapod.yaml").read_bytes().replace(b"../", f"{ROOT}/".encode())
DESK = ROOT / "examples" / "desk_arm"
DESK_ARM = (DESK / "desk_arm.yaml").read_bytes().replace(b"urdf: ", f"urdf: {DESK}/".encode())
READERS = {
    "desk_arm.yaml": (
        robots.load_robot,
        DESK_ARM + b"keep_out: {mug: {lower: [0.2, 0.1, 0], upper: [0.3, 0.2, 0.1]}}\n",
    ),
    "arm.yaml": (robots.load_robot, ARM),
    "walker.yaml": (robots.load_robot, HEXAPOD),
    "arm.urdf": (read_urdf, shipped("urdf", "arm.urdf").read_bytes()),
    "servos.yaml": (
        lambda path: load_wiring(robots.load_robot("arm"), path),
        shipped("config", "servos", "arm.yaml").read_bytes(),
    ),
    "nodes.yaml": (
        lambda path: read_parameter_file(path, "/"),
        shipped("config", "nodes.yaml").read_bytes(),
    ),
    "study.yaml": (Study, (ROOT / "examples/hopper/two.yaml").read_bytes()),
    "study.jsonl": (with_journal, fixture("study*.jsonl")),
    "survey.yaml": (
        lambda path: read_settings(SurveyFile, path, 1),
        (ROOT / "examples/soft_arm/reach.yaml").read_bytes(),
    ),
    "journal.jsonl": (adaptation.read_journal, fixture("journal*.jsonl")),
    "map.npz": (maps.load_map, shipped("maps", "hexapod_righting.npz").read_bytes()),
    "map.csv": (import_map, b"objective,measures_0,solution_0\n1.5,0.2,0.3\n2,0.4,0.5\n"),
    "map.dat": (lambda path: import_map(path, sizes=Sizes(1)), b"1.5 0.2 0.3\n2.5 0.4 0.5\n"),
    "map.xlsx": (import_map, workbook()),
}
WORDS = (
    b"",
    b"[",
    b"{",
    b'"',
    b",",
    b"\n",
    b"\0",
    b"\xff",
    b"-",
    b"1e999",
    b"null",
    b"*a",
    b"!!int ",
)
edits = st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from([*WORDS, b"[" * 2000]))


@pytest.mark.parametrize("name", READERS)
@given(st.lists(edits, min_size=1, max_size=3))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, name, edits):
    (reader, content), path = READERS[name], tmp_path_factory.getbasetemp() / name
    if not path.exists():
        path.write_bytes(content)
        assert reader(path) is not None
    for share, length, word in edits:
        start = int(share * len(content))
        content = content[:start] + word + content[start + length :]
    path.write_bytes(content)
    with suppress(InputError):
        reader(path)


def yaml_of(tmp_path, text):
    (tmp_path / "file.yaml").write_text(text)
    return read_yaml(tmp_path / "file.yaml")


BOMB = "\n".join(["- &a0 [1]", *(f"- &a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(20))])
CHAIN = "\n".join(["- &a0 [1]", *(f"- &a{n + 1} [*a{n}]" for n in range(200))])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOMB, "the aliases stand for over 100,000 values"),
        (CHAIN, "nested past the limit of 50"),
        ("[" * 500_000, "nested past the limit of 50"),
        ("&a [*a]", "cannot be inside"),
        ("a: {min: 0,5, max: 2}", "write 0.5, and not 0,5"),
        ("a: !!bool 3", "not valid YAML"),
    ],
    ids=range(6),
)
def test_yaml_past_a_limit_or_in_doubt_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        yaml_of(tmp_path, text)


def test_a_deep_urdf_is_refused(tmp_path):
    (tmp_path / "deep.urdf").write_text(f"<robot>{'<a>' * 5000}{'</a>' * 5000}</robot>")
    with pytest.raises(InputError, match="nested past the limit"):
        read_urdf(tmp_path / "deep.urdf")


def test_yaml_means_what_was_typed_and_a_change_of_meaning_is_warned_of(tmp_path, arm):
    text = shipped("config", "servos", "arm.yaml").read_text()
    (tmp_path / "servos.yaml").write_text(text.replace("  9:", "  010:").replace("  1:", "  001:"))
    with pytest.warns(UserWarning, match="010 is now read as typed, and no longer as 8") as caught:
        ids = [servo.id for servo in load_wiring(arm, tmp_path / "servos.yaml").servos]
    assert (ids, len(caught)) == ([1, 2, 3, 4, 5, 6, 7, 8, 10], 1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        tree = yaml_of(tmp_path, "a: &x {flag: yes, day: 2024-01-02}\nb: {<<: *x, n: 0x10}")
    assert tree["b"] == {"flag": "yes", "day": "2024-01-02", "n": 16}
    assert adaptation.AdaptationSettings(fit_lengths="yes").fit_lengths is True


def test_a_released_study_with_a_parameter_called_on_keeps_its_results(tmp_path):
    study = tmp_path / "study.yaml"
    study.write_text("parameters: {'True': {kind: control, min: 1, max: 5}}")
    Study(study).tell([0.5], changes={"True": 2})
    study.write_text("parameters: {on: {kind: control, min: 1, max: 5}}")
    with pytest.warns(UserWarning, match="on is now read as typed, and no longer as True"):
        assert Study(study).results[0].parameters == {"on": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p0,bd_0,Fitness\n0.1,0.2,7.5\n", "calls column 3 'Fitness', but the pymap-old layout"),
        ("# fit gene_0 desc_0\n7.5 0.1 0.2\n", "calls column 2 'gene_0'"),
        ("7.5,#N/A,#N/A\n7.5,0.1,0.2\n", "line 1: '#N/A' is not"),
        ("objective,measures_0,solution_0\n1,0.2,#DIV/0!\n", "'#DIV/0!' is not"),
        ('objective,measures_0,solution_0,n\n1,0,0,"a\n2,0,0,b\n', "line 2: a quote is not closed"),
    ],
)
def test_a_maps_table_is_not_misread(tmp_path, text, message):
    (tmp_path / "map.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        import_map(tmp_path / "map.csv", sizes=Sizes(1))


def test_a_number_in_base_60_keeps_its_value_with_a_warning(tmp_path):
    (tmp_path / "a.yaml").write_text("budget: 1:30")
    with pytest.warns(UserWarning, match="1:30 is read in base 60, as 90"):
        assert read_yaml(tmp_path / "a.yaml") == {"budget": 90}
