"""Settings and fixtures for the whole suite."""

import gc
import logging
import signal
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import evaluator
from evaluator.cli import main
from tests.processes import thread_cluster

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _frugal():
    """Spare the collector the libraries' objects, and the other test processes BLAS's idle spin.

    The limit is not set in the environment, where it would hide whether workers get their own.
    """
    gc.freeze()
    gc.set_threshold(20_000)
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of real data beside the checkout, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the real data in ../shared, which the project does not ship")
    return folder


@pytest.fixture(scope="module")
def client():
    """A cluster of threads in this process."""
    with thread_cluster() as client:
        yield client


@pytest.fixture
def run(client, tmp_path):
    """Runs a study on `client`, by default into `tmp_path / "s.zarr"`."""

    def run(study, out="s.zarr", **options):
        return evaluator.run(study, out=tmp_path / out, client=client, **options)

    return run


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs the entry point in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    notices = logging.getLogger("evaluator")
    monkeypatch.setattr(notices, "propagate", notices.propagate)
    level = notices.level

    def call(*arguments):
        monkeypatch.setattr(notices, "handlers", [])
        monkeypatch.setattr(sys, "argv", ["evaluator", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code, *capsys.readouterr())

    yield call
    notices.setLevel(level)
