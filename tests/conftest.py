import json
import shutil
from dataclasses import replace

import pytest

from atm_refill.engine import settings
from atm_refill.engine.warm_up import warm_up
from atm_refill_addin.cli import main
from tests.workbooks.make import FOLDER


def pytest_configure(config):
    """Compiles the kernels once, and not in every worker at the same time."""
    if not hasattr(config, "workerinput"):
        warm_up(lambda _: None, routes=True)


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


@pytest.fixture
def tuned(monkeypatch):
    """Changes some of the engine's tuning for one test."""
    return lambda **changes: monkeypatch.setattr(
        settings, "TUNING", replace(settings.TUNING, **changes)
    )
