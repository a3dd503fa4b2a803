"""A small study, models that misbehave on cue, and real processes to run them in."""

import contextlib
import os
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import evaluator

ROOT = Path(__file__).resolve().parents[1]
ORIGINS = [str(day.date()) for day in pd.date_range("2015-03-31", periods=8, freq="QE")]
_PATIENCE_SECONDS = 120


def quarterly(last="2017Q4"):
    index = pd.period_range("2005Q1", "2019Q4", freq="Q")
    values = np.random.default_rng(0).normal(100, 5, (len(index), 2))
    return pd.DataFrame(values, index, ["y", "x"]).loc[:last]


def small_study(models, *, name="small", data=None, series=None, **backtest):
    """Eight quarterly origins and two horizons. The benchmark is the first model."""
    keys = {"targets": ["y"], "origins": {"first": "2015Q1", "last": "2016Q4"}, "horizons": [1, 2]}
    data = quarterly() if data is None else data
    return evaluator.Study(
        name=name,
        data=data,
        series=series,
        backtest=keys | backtest,
        models=models,
        scoring={"extras": "none"},
    )


class Logged(evaluator.Model):
    """The window's mean times `scale`. It logs each fit, and waits at `gate` while that exists."""

    cost = 0.01

    def __init__(self, log, scale=1.0, gate=None):
        self.log, self.scale, self.gate = str(log), scale, gate

    def inputs(self, target):
        return []

    def fit(self, context):
        with Path(self.log).open("a") as log:
            log.write(f"{context.origin.date()} {os.getpid()}\n")
        while self.gate and context.origin.year > 2015 and Path(self.gate).exists():
            time.sleep(0.02)
        return context.sample.mean() * self.scale

    def forecast(self, fit, context):
        return np.full(len(context.steps), fit)


def fits(log):
    """How often each origin was fitted since the last call."""
    lines = log.read_text().splitlines() if log.exists() else []
    log.unlink(missing_ok=True)
    return Counter(line.split()[0] for line in lines)


def files(folder):
    every = filter(Path.is_file, folder.rglob("*"))
    return {str(file.relative_to(folder)): file.read_bytes() for file in every}


def wait_for(condition):
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def living(processes):
    found = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def thread_cluster(workers=1):
    """A client whose scheduler and workers are threads of this process, so it starts at once."""
    # Every process that loads a model from this module would pay for an import at the top.
    from dask import config
    from distributed import Client

    with config.set({"distributed.worker.profile.enabled": False}):
        return Client(
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            n_workers=workers,
            threads_per_worker=1,
            set_as_default=False,
        )


@contextlib.contextmanager
def python(*arguments, cwd, path=(ROOT,)):
    """A Python process with its output piped. What is left of it is ended afterwards."""
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, cwd=cwd, env=env, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def output(*arguments, cwd, stdin=""):
    """The standard output and error of a Python process that succeeds."""
    with python(*arguments, cwd=cwd) as process:
        out, err = process.communicate(stdin, timeout=_PATIENCE_SECONDS)
    assert process.returncode == 0, err
    return out, err
