import re
import runpy
from pathlib import Path

import pytest

from ite_ros import adaptation, maps, robots
from ite_ros.nodes.graph import GraphOptions
from ite_ros.nodes.settings import SETTINGS
from ite_ros.schema import fields_of

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_parameter_and_launch_argument_is_documented():
    page = (ROOT / "docs" / "nodes.md").read_text()
    names = {name for kind in (GraphOptions, *SETTINGS.values()) for name in fields_of(kind)}
    assert [name for name in names if f"`{name}`" not in page] == []


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "api.md").read_text()
    names = [*maps.__all__, *adaptation.__all__, *robots.__all__]
    assert [name for name in names if f"`{name}" not in page] == []


def test_the_example_adapts(capsys):
    runpy.run_path(str(ROOT / "examples" / "ask_tell.py"))
    first, best = map(float, re.search(r"from (\S+) to (\S+)", capsys.readouterr().out).groups())
    assert best > 1.1 * first
