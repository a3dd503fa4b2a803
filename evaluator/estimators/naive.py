"""Benchmarks with at most one parameter."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from pydantic import StrictBool

from evaluator.arrays import Floats
from evaluator.cells import Forecasts, Status
from evaluator.data.periods import Frequency
from evaluator.data.track import Track
from evaluator.data.transforms import shifted
from evaluator.estimators.batch import Batch, View
from evaluator.estimators.design import Cells, Design
from evaluator.estimators.model import BatchModel, Form, Linear
from evaluator.estimators.regression import CONSTANT, DRIFT, GAP
from evaluator.numerics.least_squares import solve
from evaluator.settings import SettingError


class Mean(BatchModel):
    """The mean of the window, at every horizon."""

    def _forecast_batch(self, batch: Batch) -> Forecasts:
        result = Forecasts(batch.periods.shape)
        result.values[:] = _window_means(batch, batch.fitted.tracks[batch.target], result)
        return result

    def _linear(self) -> Linear:
        return Linear(0, {}, direct=True)

    def _form(self, target: str, frequency: Frequency) -> Form:
        return Form.of(CONSTANT)


class RandomWalk(BatchModel):
    """The last published value, or that of the same season, plus the window's mean change."""

    drift: StrictBool = False
    seasonal: StrictBool = False

    def _forecast_batch(self, batch: Batch) -> Forecasts:
        result = Forecasts(batch.periods.shape)
        lag = self._lag(batch.frequency)
        strides = -(-batch.steps // lag)
        result.values[:] = batch.now.tracks[batch.target].at(batch.periods - strides * lag)
        if self.drift:
            track = batch.fitted.tracks[batch.target]
            changes = replace(track, values=track.values - shifted(track.values, lag))
            result.values += strides * _window_means(batch, changes, result)
        result.fail(np.isnan(result.values), Status.NO_DATA, GAP)
        return result

    def _lag(self, frequency: Frequency) -> int:
        return frequency.per_year if self.seasonal else 1

    def _check(self, target: str, frequencies: Mapping[str, Frequency]) -> None:
        if self.seasonal and frequencies[target] is Frequency.ANNUAL:
            raise SettingError("seasonal", f'"{target}" is annual, and has no seasons.')

    def _form(self, target: str, frequency: Frequency) -> Form:
        return Form.of({("unit", target, self._lag(frequency))}, DRIFT if self.drift else set())


def _window_means(batch: Batch, track: Track, result: Forecasts) -> Floats:
    own = replace(batch, fitted=View(batch.fitted.days, {batch.target: track}))
    fits = Design([], [batch.target]).factorise(own, Cells.alike(own, []))
    result.fail(fits.counts[fits.windows] == 0, Status.NO_DATA, "the window has no observations")
    return np.asarray(solve(fits.factors, 1)[0][fits.windows, 0])
