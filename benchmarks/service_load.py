"""Fifty jobs from ten clients at once: the time, and the peak memory of the service's processes.

    python -m benchmarks.service_load

Each job has data of its own, and its forecasts are checked against sums made here.
"""

import contextlib
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pandas as pd
import psutil

import evaluator

PERIODS = pd.period_range("1990Q1", "2019Q4", freq="Q")
FIRST, LAST = 80, 115


def series(seed: int) -> np.ndarray:
    return np.random.default_rng(seed).normal(seed, 1, len(PERIODS))


def study(seed: int) -> evaluator.Study:
    origins = {"first": str(PERIODS[FIRST]), "last": str(PERIODS[LAST])}
    return evaluator.Study(
        name=f"load-{seed}",
        data=pd.DataFrame({"y": series(seed)}, PERIODS),
        series={"y": {"release_lag": 0}},
        backtest={"targets": ["y"], "origins": origins, "horizons": [1]},
        models={"mean": {"kind": "mean"}, "ar": {"kind": "ar", "lags": 1}},
    )


def check(job: evaluator.Job, seed: int) -> None:
    job.wait()
    forecasts = job.results().forecasts.forecast.squeeze()
    samples = [series(seed)[: end + 1] for end in range(FIRST, LAST + 1)]
    lines = [np.polyval(np.polyfit(y[:-1], y[1:], 1), y[-1]) for y in samples]
    np.testing.assert_allclose(forecasts.sel(model="mean"), [y.mean() for y in samples], atol=1e-9)
    np.testing.assert_allclose(forecasts.sel(model="ar"), lines, atol=1e-9)


def run_load(url: str, token: str, *, clients: int, jobs: int) -> int:
    """Returns the number of jobs that were found correct."""

    def analyst(number: int) -> list[str]:
        client = evaluator.Client(url, token=token)
        submitted = {seed: client.submit(study(seed)) for seed in range(number, jobs, clients)}
        for seed, job in submitted.items():
            check(job, seed)
        return [job.id for job in submitted.values()]

    with ThreadPoolExecutor(clients) as pool:
        return len({job for found in pool.map(analyst, range(clients)) for job in found})


def megabytes(service: psutil.Process) -> float:
    """Resident memory, in which shared libraries count once for each process."""
    total = 0
    for process in [service, *service.children(recursive=True)]:
        with contextlib.suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 2**20


def measure(service: psutil.Popen, url: str, token: str) -> None:
    if "Listening" not in (line := service.stderr.readline()):
        sys.exit(line)
    started, peak = time.perf_counter(), 0.0
    with ThreadPoolExecutor(1) as pool:
        load = pool.submit(run_load, url, token, clients=10, jobs=50)
        while wait([load], 0.5).not_done:
            peak = max(peak, megabytes(service))
    seconds = time.perf_counter() - started
    print(f"{load.result()} jobs correct in {seconds:.0f} s, with at most {peak:,.0f} MB")


def main() -> None:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    token = secrets.token_hex(16)
    command = [sys.executable, "-c", "from evaluator.cli import main; main()", "serve"]
    with tempfile.TemporaryDirectory() as state:
        command += ["--state-dir", state, "--host", "127.0.0.1", "--port", str(port)]
        environment = os.environ | {"EVALUATOR_TOKEN": token}
        with psutil.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as service:
            try:
                measure(service, f"http://127.0.0.1:{port}", token)
            finally:
                service.terminate()


if __name__ == "__main__":
    main()
