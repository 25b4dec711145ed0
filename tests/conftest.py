import json
import shutil

import pytest

from atm_refill_addin.cli import main
from tests.workbooks.make import FOLDER


@pytest.fixture
def run(capsys):
    """Runs a command with --json, and gives its exit status and its answer."""

    def command(*arguments):
        status = main([*map(str, arguments), "--json"])
        return status, json.loads(capsys.readouterr().out)

    return command


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "cash plans é"
    path.mkdir()
    return path


@pytest.fixture
def sample(folder):
    """A copy of one of the sample workbooks."""
    return lambda name="village": folder / shutil.copy(FOLDER / f"{name}.xlsx", folder)
