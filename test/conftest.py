import gc
import os
import re
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import settings

from ite_ros.io.files import shipped
from ite_ros.maps import BehaviourMap
from ite_ros.robots import load_robot
from ite_ros.tasks import Reaching, Walking

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"


def pytest_configure(config):
    meaning = "takes over four seconds or compiles a model, so `make quick` leaves it out"
    config.addinivalue_line("markers", f"slow: {meaning}")


def pytest_collection_finish():
    """Spare each full garbage collection the modules and tests, which would stall a node."""
    gc.collect()
    gc.freeze()


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    """Without PyBullet, as on ARM, a test that fails for want of it counts as skipped."""
    report = (yield).get_result()
    if report.failed and not find_spec("pybullet"):
        words = f"{call.excinfo.value} {report.capstderr}"
        if re.search(r"pip install pybullet|(package|named) 'pybullet", words):
            report.outcome = "skipped"
            report.longrepr = str(item.path), 0, "PyBullet is not installed"


@pytest.fixture(scope="session")
def hexapod():
    return load_robot("hexapod")


@pytest.fixture(scope="session")
def arm():
    return load_robot("arm")


@pytest.fixture(scope="session")
def walking(hexapod):
    return Walking(hexapod)


@pytest.fixture(scope="session")
def reaching(arm):
    return Reaching(arm)


@pytest.fixture(scope="session")
def fixtures():
    return Path(__file__).parent / "fixtures"


@pytest.fixture
def small_map():
    rng = np.random.default_rng(0)
    return BehaviourMap(rng.random((200, 36)), rng.random((200, 6)), rng.uniform(0, 0.4, 200))


@pytest.fixture
def short_last_walk(monkeypatch):
    """Shortens the 30 s walk after a simulated recovery, for a test that does not look at it."""
    from ite_ros.simulation import missions

    monkeypatch.setattr(missions, "walk_on", partial(missions.walk_on, seconds=2.0))


@pytest.fixture
def edited_hexapod(tmp_path):
    """Writes the hexapod's files again, with a change to the YAML's text or tree or to the URDF."""

    def write(*, text=("", ""), urdf=("", ""), tree=None):
        (tmp_path / "robot.urdf").write_text(
            shipped("urdf", "hexapod.urdf").read_text().replace(*urdf)
        )
        content = shipped("config", "hexapod.yaml").read_text()
        content = content.replace("../urdf/hexapod.urdf", "robot.urdf")
        content = content.replace("../maps", str(shipped("maps")))
        assert text[0] in content
        content = content.replace(*text)
        if tree:
            document = yaml.safe_load(content)
            tree(document)
            content = yaml.safe_dump(document, sort_keys=False)
        (tmp_path / "robot.yaml").write_text(content)
        return tmp_path / "robot.yaml"

    return write


@pytest.fixture(scope="session")
def published_map():
    beside_checkout = Path(__file__).parents[2] / "shared" / "data" / "nature-maps"
    path = Path(os.environ.get("ITE_PUBLISHED_MAPS", beside_checkout), "archive0.dat")
    if not path.is_file():
        pytest.skip(
            "the published maps have another licence; set ITE_PUBLISHED_MAPS to their folder"
        )
    return path
