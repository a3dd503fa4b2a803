"""Directions of change from the last value known at the origin."""

import numpy as np

from evaluator.arrays import Floats
from evaluator.backtest.measures.panel import Panel, Scores
from evaluator.backtest.measures.verdicts import stored
from evaluator.stats.direction import same_direction
from evaluator.stats.sample import lagged


@np.errstate(all="ignore")
def measure(panel: Panel) -> Scores:
    _, hits, test = same_direction(panel.actual, panel.forecasts, _last_known(panel), panel.steps)
    rate = {"hit_rate": panel.score(hits, "share of directions of change that were right")}
    return rate | stored(panel, "direction", test, "Pesaran-Timmermann test of directions")


def _last_known(panel: Panel) -> Floats:
    record = panel.record
    if record is None:
        return lagged(panel.actual, panel.steps)
    tracks = [record.track(record.target.name, v) for v in range(len(record.backtest.vintages))]
    last = np.array([track.at(track.last[:, None]) for track in tracks])
    return record.arranged(np.broadcast_to(last, (len(tracks), *record.periods.shape)))
