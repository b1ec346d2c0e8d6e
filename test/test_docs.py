import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy
import pytest
from packaging.requirements import Requirement

from ite_ros import adaptation, maps, robots
from ite_ros.cli import robot_init
from ite_ros.cli.main import main
from ite_ros.io.schema import fields_of
from ite_ros.nodes.bringup.graph import GraphOptions
from ite_ros.nodes.bringup.settings import SETTINGS

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_launch_argument_is_listed():
    page = (ROOT / "docs" / "nodes.md").read_text()
    assert [name for name in fields_of(GraphOptions) if f"`{name}`" not in page] == []


def test_every_parameter_and_launch_argument_has_a_description():
    """The docs send the reader to `ros2 param describe` and `--show-args` for these."""
    fields = [
        each for kind in (GraphOptions, *SETTINGS.values()) for each in fields_of(kind).values()
    ]
    sentence = re.compile(r"\S+ .*\.")
    assert [
        each.name for each in fields if not sentence.fullmatch(each.metadata["description"])
    ] == []


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "api.md").read_text()
    names = [*maps.__all__, *adaptation.__all__, *robots.__all__]
    assert [name for name in names if f"`{name}" not in page] == []


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_every_example_recovers(example, capsys):
    runpy.run_path(str(example))
    first, best = map(float, re.search(r"from (\S+) to (\S+)", capsys.readouterr().out).groups())
    assert best > 1.1 * first


@pytest.mark.slow
@pytest.mark.usefixtures("short_last_walk")
def test_the_commands_of_the_guide_run(tmp_path, monkeypatch, capsys):
    """On a tiny budget. `ros2` and `make` are left to the tests of the graph."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    guide = (ROOT / "docs" / "add-your-robot.md").read_text()
    script = "\n".join(re.findall(r"```bash\n(.*?)```", guide, re.DOTALL))
    commands = [shlex.split(line)[1:] for line in script.splitlines() if line.startswith("ite ")]
    assert len(commands) >= 6
    budgets = {
        ("robot", "init"): ["--evaluations", "640", "--json"],
        ("robot", "check"): [],
        ("map", "build"): ["--evaluations", "640"],
        ("map", "check"): ["--samples", "2"],
    }
    monkeypatch.setattr(robot_init, "_SAMPLES", 4)
    for command in commands:
        assert main(command + budgets.get(tuple(command[:2]), ["--max-trials", "1"])) == 0, command
    made = json.loads(capsys.readouterr().out.splitlines()[0])
    assert (made["legs"], made["engine"], made["map"], made["warnings"]) == (
        4,
        "fast",
        "a1.npz",
        [],
    )
    assert made["reference_speed"] > 0.15
    assert (tmp_path / "a1.png").is_file()


def test_each_fault_from_the_field_has_its_tests():
    rows = (ROOT / "test" / "field_faults.md").read_text().partition("|---|---|---|\n")[2]
    sources = "".join(path.read_text() for path in ROOT.glob("test/**/*.py"))
    named = [re.findall(r"`(test_\w+)`", row) for row in rows.splitlines()]
    assert named
    assert all(named)
    assert [name for names in named for name in names if f"def {name}(" not in sources] == []


def test_no_dependency_forces_an_upgrade_on_humble():
    humble = {
        "numpy": "1.21.5",
        "scipy": "1.8.0",
        "numba": "0.55.1",
        "opencv-python-headless": "4.5.4",
    }
    listed = re.findall(r'"([\w-]+[<>=~][^"]*)"', (ROOT / "pyproject.toml").read_text())
    ranges = {each.name: each.specifier for each in map(Requirement, listed)}
    assert all(version in ranges[name] for name, version in humble.items())
    assert numpy.__version__ in ranges["numpy"]
    sources = "".join(path.read_text() for path in ROOT.glob("ite_ros/**/*.py"))
    assert not re.search("(import|from) cv_bridge", sources)
