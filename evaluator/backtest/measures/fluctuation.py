"""The fluctuation tests of accuracy against the benchmark, and of rationality."""

import numpy as np

from evaluator.backtest.measures.panel import Panel, Scores
from evaluator.backtest.measures.verdicts import stored
from evaluator.stats.fluctuation import SHARE, accuracy_path, rationality_path


@np.errstate(all="ignore")
def measure(panel: Panel) -> Scores:
    errors = panel.errors
    series = [errors[panel.benchmark], errors, panel.actual]
    accuracy, _ = accuracy_path(series, panel.steps, SHARE, panel.how.loss).judge()
    rationality, _ = rationality_path(panel.actual, panel.forecasts, panel.steps, SHARE).judge()
    scores = stored(panel, "gr", accuracy, "Giacomini-Rossi fluctuation test against the benchmark")
    return scores | stored(panel, "rs", rationality, "Rossi-Sekhposyan test of rationality")
