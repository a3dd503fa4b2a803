"""The tutorial's commands work as printed, and the audit's and forecast's answers reach a shell."""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import evaluator
from evaluator.estimators import registry
from tests.estimators.toy_models import Ridge
from tests.estimators.world import simulated

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
LEAKY = """
data = "y.csv"
backtest = { targets = "y", origins = { first = "2007Q1", last = "2009Q4" }, horizons = 1 }
models.mean.kind = "mean"
models.ridge = { kind = "ridge", leaky = true }
"""


def write_workbooks(folder):
    months = pd.period_range("2005-01", "2019-12", freq="M")
    steps = np.random.default_rng(0).normal(0.003, 0.01, (len(months), 2))
    monthly = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), months, ["exports", "output"])
    quarterly = monthly.sum(axis=1).groupby(months.asfreq("Q")).sum().to_frame("gdp")
    for name, unit, table in (("monthly", "month", monthly), ("quarterly", "quarter", quarterly)):
        table.set_axis(table.index.astype(str)).to_excel(folder / f"{name}.xlsx", index_label=unit)


def test_the_tutorial_leads_from_workbooks_to_a_report_and_a_forecast(command, tmp_path):
    write_workbooks(tmp_path)
    study, blocks = tmp_path / "study.toml", r"```(sh|toml)\n(.*?)```"
    for language, text in re.findall(blocks, TUTORIAL.read_text(encoding="utf-8"), re.DOTALL):
        if language == "toml":
            study.write_text(re.sub(r"(?ms)^\[series\].*?(?=^\[)", text, study.read_text()))
            continue
        for line in text.splitlines():
            outcome = command(*shlex.split(line)[1:])
            assert outcome.code == 0, outcome.err
    assert "was the most accurate" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert r"\toprule" in (tmp_path / "table.tex").read_text(encoding="utf-8")
    assert "past errors" in (tmp_path / "forecast.html").read_text(encoding="utf-8")

    printed = command("forecast", "study.toml", "--as-of", "2018-05-31", "--format", "csv").out
    table = pd.read_csv(io.StringIO(printed)).set_index(["model", "horizon"])["forecast"]
    cells = evaluator.open_results("results/gdp.zarr").forecasts.forecast.sel(origin="2018-05-31")
    assert_allclose(table, cells.squeeze().to_series().dropna(), rtol=1e-10)


def test_the_audit_names_a_model_that_leaks_and_exits_1(command, tmp_path, monkeypatch):
    load = registry._load
    monkeypatch.setattr(registry, "_load", lambda k, rest: Ridge if k == "ridge" else load(k, rest))
    (simulated(0) + 10).rename("y").to_csv(tmp_path / "y.csv", index_label="period")
    (tmp_path / "study.toml").write_text(LEAKY)
    outcome = command("audit", "study.toml")
    assert outcome.code == 1
    assert "ridge on y, recursive: leaks" in outcome.err
    assert command("audit", "study.toml", "--model", "mean").code == 0
