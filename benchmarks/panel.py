"""The whole `evaluator run` on a panel of 1.44 million refits, beside loops written by hand.

The panel is 100 series, AR(1) to AR(12), 600 monthly origins, a recursive and a rolling window, and
four horizons. The loops are timed on a sample of those refits, and given two perfect cores.
"""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.ar_model import AutoReg

import evaluator
from benchmarks.data import FRED_MD
from benchmarks.peers.environments import Peers
from benchmarks.processes import Watched, watched
from benchmarks.report import SAME_FORECAST, Figure, Row, within
from benchmarks.timing import timed
from evaluator.data.transforms import FRED_STEPS

SERIES, LAGS, ORIGINS, WINDOW, AHEAD, WORKERS, SAMPLE = 100, 12, 600, 120, 4, 2, 1000
REFITS, REPEATS = SERIES * LAGS * ORIGINS * 2, 5
STUDY = """
name = "panel"
data = "panel.csv"
[backtest]
targets = {targets}
origins = {{ first = "{first}", last = "{last}" }}
horizons = [1, 2, 3, 4]
windows = ["recursive", "rolling:{window}"]
[models.ar]
kind = "ar"
grid = {{ lags = {lags} }}
"""
STEPS = {"log": np.log, "diff": pd.Series.diff, "growth": lambda x: x / x.shift() - 1}


def rows(data: Path, _: Peers) -> Iterator[Row | Figure]:
    panel = read_panel(FRED_MD.find(data), 1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        repeats = [list(runs(folder, panel)) for _ in range(REPEATS)]
        first, again, newer = map(median, zip(*repeats, strict=True))
        stored = evaluator.open_results(folder / "results" / "panel.zarr").forecasts.forecast
        forecasts = stored.isel(vintage=0, origin=slice(ORIGINS)).values
        yield loop("statsmodels", with_statsmodels, 50, panel, forecasts, first.seconds)
        yield loop("numpy", with_numpy, 1, panel, forecasts, first.seconds)
        yield Figure("the panel, s", first.seconds)
        yield Figure("  peak memory of all processes, MB", first.memory, most=2000)
        yield Figure("  of the coordinator, MB", first.own_memory)
        yield Figure("  again with nothing to do, s", again.seconds)
        yield Figure("  again with one new origin, s", newer.seconds)

        tenfold, again, newer = runs(folder, read_panel(FRED_MD.find(data), 10))
        yield Figure("ten times the panel, s", tenfold.seconds)
        yield Figure("  over the panel's time", tenfold.seconds / first.seconds, most=12)
        yield Figure("  peak memory of all processes, MB", tenfold.memory)
        yield Figure("  of the coordinator, MB", tenfold.own_memory)
        yield Figure("  again with nothing to do, s", again.seconds)
        yield Figure("  again with one new origin, s", newer.seconds)

        helps = [watched(folder, "-m", "evaluator", "--help") for _ in range(REPEATS)]
        yield Figure("evaluator --help, s", median(helps).seconds, most=0.3)
        demos = [watched(folder, "-m", "evaluator", "demo", "--out", n) for n in range(REPEATS)]
        yield Figure("evaluator demo, s", median(demos).seconds, most=10)


def median(each: Sequence[Watched]) -> Watched:
    return sorted(each, key=lambda one: one.seconds)[len(each) // 2]


def read_panel(file: Path, copies: int) -> pd.DataFrame:
    """The first series with no gap from 1960 to 2024, each under its transform code."""
    raw = pd.read_csv(file, index_col=0)
    codes, raw = raw.iloc[0], raw.iloc[1:].dropna(how="all")
    raw.index = pd.to_datetime(raw.index).to_period("M").rename("period")
    for name, code in codes.items():
        for step in FRED_STEPS[int(code)]:
            raw[name] = STEPS[step](raw[name])
    whole = raw.loc["1960":"2024"].dropna(axis=1).iloc[:, :SERIES]
    return pd.concat([whole.add_suffix(f"_{copy}") for copy in range(copies)], axis=1)


def runs(folder: Path, panel: pd.DataFrame) -> Iterator[Watched]:
    """A first run, the same again, and one with a further origin."""
    shutil.rmtree(folder / "results", ignore_errors=True)
    panel.to_csv(folder / "panel.csv")
    keys = {"targets": json.dumps(list(panel)), "lags": list(range(1, LAGS + 1)), "window": WINDOW}
    for more in (0, 0, 1):
        keys |= {"first": panel.index[-ORIGINS - AHEAD], "last": panel.index[more - AHEAD - 1]}
        (folder / "study.toml").write_text(STUDY.format(**keys))
        yield watched(folder, "-m", "evaluator", "run", "study.toml", "--workers", WORKERS)


def with_statsmodels(y: np.ndarray, lags: int) -> np.ndarray:
    return AutoReg(y, lags).fit().forecast(AHEAD)


def with_numpy(y: np.ndarray, lags: int) -> np.ndarray:
    rows = np.lib.stride_tricks.sliding_window_view(y, lags + 1)
    design = np.column_stack([np.ones(len(rows)), rows[:, :-1]])
    slopes = np.linalg.lstsq(design, rows[:, -1], rcond=None)[0]
    path = list(y[-lags:])
    for _ in range(AHEAD):
        path.append(slopes[0] + slopes[1:] @ path[-lags:])
    return np.array(path[lags:])


def loop(
    peer: str,
    fit: Callable[[np.ndarray, int], np.ndarray],
    target: int,
    panel: pd.DataFrame,
    stored: np.ndarray,
    seconds: float,
) -> Row:
    values, first = panel.to_numpy().T.copy(), len(panel) - ORIGINS - AHEAD + 1
    cells = np.random.default_rng(0).integers(stored.shape[:4], size=(SAMPLE, 4))
    samples = [
        (values[series, max(first + at - WINDOW - model - 1, 0) * rolling : first + at], model + 1)
        for series, model, rolling, at in cells.tolist()
    ]
    took, found = timed(lambda: [fit(*sample) for sample in samples])
    gaps = np.abs(found - stored[tuple(cells.T)]) / values.std(axis=1)[cells[:, :1]]
    return Row(
        work="the panel's whole run, on two cores",
        peer=peer,
        ours=seconds * WORKERS / REFITS,
        theirs=took / SAMPLE,
        target=target,
        verdict=within("forecasts", gaps, SAME_FORECAST),
    )
