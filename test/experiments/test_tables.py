"""Tables of results as people write them. Nothing is guessed or dropped in silence."""

import json
import warnings
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ite_ros.cli.main import main
from ite_ros.errors import InputError
from ite_ros.experiments.study import Study
from ite_ros.experiments.study_file import Parameter, StudyFile, read_study_file
from ite_ros.experiments.tables.results import read_results
from ite_ros.reporting.study_plot import plot_study

FILE = StudyFile(
    parameters={
        "span": Parameter("morphology", 10, 90, "mm"),
        "beat": Parameter("control", 1, 6, "Hz"),
    },
    unit="m/s",
)
TWO = [(40, 2, 0.5), (70, 3, 0.25)]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "results.csv"

    def read(text, *columns, file=FILE):
        path.write_text(text.replace(" / ", "\n"))
        return read_results(path, file, columns)

    return read


def rows_of(table):
    return [(*each.parameters.values(), *each.values) for each in table.results]


@pytest.mark.parametrize(
    ("text", "left_out"),
    [
        ("Run,Span,Beat,Speed / 1,40,2,0.5 m/s / 2,70,3,0.25m/s", []),
        ("Test no.;Span in mm;beat_hz;Speed m s-1 / 7;40;2;0,5 / 8;70 mm;3;0,25", []),
        ("span,beat,speed / [mm],[Hz],metres per second / 40,2,.5 / 70,3,.25", [2]),
        ("span,beat,speed_mps,Note / 40,2,0.5 / 70,3,0.25,slid", []),
        ('span,beat,v,note / 40,2,0.5,"two / lines" / 70,3,0.25,', []),
        ("May / span,beat,v / 40,2,0.5 / # 50,2,9 / span,beat,v / 70,3,0.25", [1, 4, 5]),
        ('Run,"span / (mm)",beat (1/s),"v / (m/s)" / 1,40,2,0.5 / 2,70,3,0.25', []),
        ("Run,span,beat,Run 1 / 1,40,2,0.5 / 5,70,3,0.25", []),
        ("span,unit,beat,v,unit / 40,mm,2,0.5,m/s / 70,mm,3,0.25,m/s", []),
        ("Spans (mm) / span,beat,m/s,note / 40,2,0.5,mean of 3 / 70,3,0.25,", [1]),
        ("id,span,beat,v / #1a,40,2,0.5 / # wet floor,,, / #B2,70,3,0.25 / #2nd day", [3, 5]),
        ("span,beat,v / -,[-],\N{EM DASH} / 40,2,0.5 / 70,3,0.25", [2]),
        ("span,beat,v / mm,\N{EM DASH},m/s / 40,2,0.5 / 70,3,0.25", [2]),
        ("|span|beat|v| / |---|:-:|--:| / |40|2|0.5| / |70|3|0.25|", [2]),
        ("span,beat,time,v / 40,2,12,0.5 / 70,3,14,0.25", []),
    ],
)
def test_each_spelling_reads_the_same(read, text, left_out):
    table = read(text)
    assert (rows_of(table), list(table.left_out)) == (TWO, left_out)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Run,span,beat,Speed / 1,40,2,quick / 2,70,3,slow", "no column holds measurements"),
        ("Lauf,span,beat,Tempo / 1,40,2,gut / 2,70,3,schlecht", "'Lauf' may only tell the rows"),
        ("span,beat,mass,speed / 40,2,7,#REF!", "may be mass or speed"),
        ("span,beat,speed cm/s / 40,2,50", "'speed cm/s' is in cm/s, and the study in m/s"),
        ("span,beat,speed_km_h / 40,2,5", "is in km_h"),
        ("span cm,beat,v / 4,2,0.5", "'span cm' is in cm, and the study in mm"),
        ("span,beat,v / mm,rpm,m/s / 40,2,0.5", "'beat' is in rpm"),
        ("span,beat,v / 40,2,0.5 / 70,3,25 cm/s", "line 3: '25 cm/s' is in cm/s"),
        ("span,beat,v / 40,2,50%", "is in %"),
        ("Run,span,beat,Time (s) / 1,40,2,9.5", r"'Time \(s\)' is in s"),
        ("who,span,beat,v / me,40,2,0.5 / MEAN:,40,2,0.5", "line 3: 'MEAN:' looks like a summary"),
        ("no,span,beat,v / 1,40,2,0.5 / 2,50,2,0.4 / Schnitt,45,2,0.45", "line 4: 'Schnitt'"),
        ("span,beat,v / 40,2,.5 / 50,3,.4 / 80,3,.2 / 56.7,2.67,.367", "line 5 holds the means"),
        ('span,beat,v,note / 40,2,0.5,"a / 70,3,0.25,b"', "line 2: a quote is not closed"),
        ("span,beat,v,note / 40,2,0.5 / 40,2,0,25", "has a decimal comma split a cell"),
        ("values_0,values_1,params_span,params_beat / 0.5,9,40,2", "values_0 or values_1"),
        ("span,beat,p50,p95 / 40,2,0.5,0.9", "p50 or p95"),
        ("span,beat,v 1,v 2,v / 40,2,0.5,0.7,0.6", "v or v_1 or v_2"),
        ("span,beat,v (m/s),result / 40,2,0.5,1", "result or v"),
        ("volts,span,beat,v / 7.4,40,2,0.5 ± 0.1", "v or volts"),
        ("Lauf,span,beat,v / 3,40,2, / 7,70,3,", "'Lauf' may only tell the rows"),
        ('span,beat,"v / (cm/s)" / 40,2,50', "is in cm/s"),
        ("span,beat,speedCmS / 40,2,50", "is in Cm_S"),
        ("span,beat,v,unit / 40,2,0.5,m/s / 70,3,25,cm/s", "unit in line 3 is in cm/s"),
        ("span,beat,v,span unit / 4,2,0.5,cm", "unit in line 2 is in cm,"),
        (",,Speed (cm/s), / span,beat,Run 1,Run 2 / 40,2,50,52", "in line 1 is in cm/s"),
        ("Speeds in km/h / span,beat,v / 40,2,5", "in line 1 is in km/h"),
        ("no,span,beat,v / 1,40,2,0.5 / Average (n=1),40,2,0.5", "line 3: .* like a summary"),
        ("span,beat,v / 40,2,0.5 / Average,,0.5", "line 3: .* like a summary"),
        ("span,beat,v / 40,2,.5 / 50,3,.4 / 80,3,.2 / 56.7,2.7,.37 / 21,.6,.15", "line 5 holds"),
        ("span,beat,v / 10,1,.5 / 20,3,.4 / 50,1,.2 / 80,5,1.1", "line 5 holds the totals"),
        ("span,beat,v,note / 40,2,0,25 / 70,3,0,5", "has a decimal comma split a cell"),
        ("span beat v mass / 40 0.5 3", "line 2 has 3 columns"),
        ("id,span,beat,v / 1,40,2,0.5 / # 2,70,3,0.25", "line 3: '# 2' .* looks like a result"),
        ("who,span,beat,v / #me,40,2,0.5", "line 2: '#me' .* looks like a result"),
        ("id,span,beat,v / #1a,40,two,0.5", "line 2: beat: 'two' is not"),
        ("span,pulse,v / 40,2,0.5", "column for beat; found: 'span', 'pulse', 'v'"),
    ],
)
def test_a_doubt_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_column_is_chosen_by_its_heading_and_units_must_agree_even_if_the_study_has_none(read):
    text = "span,beat,v (cm/s),v (m/s) / 40,2,50,0.5 / 70,3,25,0.25"
    assert rows_of(read(text, "v (m/s)")) == TWO
    with pytest.raises(InputError, match="line 3: '3 cm' is in cm"):
        read("span,beat,v / 40,2,1 m / 40,2,3 cm", file=StudyFile(parameters=FILE.parameters))


def test_an_empty_unit_is_no_unit(tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text("parameters:\n  span: {kind: control, min: 1, max: 9, unit: }\nunit:\n")
    assert read_study_file(path) == StudyFile(parameters={"span": Parameter("control", 1, 9)})


def test_optunas_unfinished_trials_and_results_out_of_range_are_named(read):
    text = (
        "number,value,duration,params_beat,params_span,state / 0,0.5,0 days 00:01,2,40,COMPLETE / "
        "1,0.1,0 days 00:01,2,50,PRUNED / 2,0.25,,6.000000000000001,95,COMPLETE"
    )
    with pytest.warns(UserWarning, match="line") as caught:
        assert rows_of(read(text)) == [TWO[0], (95, 6, 0.25)]
    assert "line 3 has the state PRUNED" in str(caught[0].message)
    assert "span is outside the study's range of 10 to 90 in line 4" in str(caught[1].message)


cells = st.sampled_from(
    ["40", "2", "0.5", "3,5", "", "failed", "#N/A", '"', "mm", "Total", "1e999"]
)


@given(
    st.lists(st.lists(cells | st.text(max_size=3), max_size=5), max_size=5), st.sampled_from(";\t")
)
def test_every_line_is_read_or_named_or_the_file_is_refused(read, rows, separator):
    rows = [["span", "beat", "v"], ["40", "2", "0.7"], *rows]
    lines = "\n".join(separator.join(row) for row in rows).replace("\r", "").split("\n")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            table = read("\n".join(lines))
        except InputError:
            return
    filled = [line for line in lines[1:] if line.replace(separator, "").strip()]
    assert '"' in "".join(lines) or len(table.results) + len(table.left_out) == len(filled)


def test_a_workbook_is_imported_and_plotted_by_number(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("s.yaml").write_text("parameters: {span: {kind: control, min: 10, max: 90}}\nunit: m/s")
    book = openpyxl.Workbook()
    for row in (["Pool, May"], [], ["Run", "Span", "Speed"], [1, 40, 0.5], [2, 70, 1 / 3], [3, 20]):
        book.active.append(row)
    book.create_sheet("Old").append(["Span", "Speed"])
    book["Old"].append([40, 50])
    book["Old"]["B2"].number_format = '0.0 "cm/s"'
    book.save("r.xlsx")
    for more, words in ([], "Sheet, Old; say which"), (["--sheet", "old"], "is in cm/s"):
        assert main(["tune", "import", "s.yaml", "r.xlsx", *more]) == 2
        assert words in capsys.readouterr().err
    assert main(["tune", "import", "s.yaml", "r.xlsx", "--sheet", "Sheet", "--json"]) == 0
    said = json.loads(capsys.readouterr().out)
    assert (said["rows"], said["measured_columns"]) == (2, ["Speed"])
    assert [each["line"] for each in said["left_out"]] == [1, 6]
    study = Study(Path("s.yaml"))
    assert study.results[1].values == pytest.approx([1 / 3], abs=1e-15)
    assert list(plot_study(study, study.model()).axes[0].lines[1].get_xdata()) == [1, 2]
