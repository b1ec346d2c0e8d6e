import json
import shlex

import pytest

from ite_ros.cli.main import main


@pytest.fixture
def ite(capfd):
    """Runs a command with --json, and returns its one object."""

    def run(command):
        assert main([*shlex.split(command), "--json"]) == 0
        return json.loads(capfd.readouterr().out)

    return run
