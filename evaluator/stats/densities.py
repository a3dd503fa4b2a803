"""Scores and tests of density forecasts, for lists, arrays, pandas and xarray objects.

A forecast is given in one of three ways: `mean` and `sd`, of a normal distribution; `quantiles`, by
period and level, with their `levels` unless these label them; or `draws`, by draw and period. A
DataArray has the dimension "level" or "draw". Periods missing from any input are left out.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evaluator.arrays import Floats, Ints
from evaluator.errors import InputError
from evaluator.score_options import fraction
from evaluator.stats import calibration
from evaluator.stats.density_inputs import match, match_normal
from evaluator.stats.distributions import log_loss, pinball
from evaluator.stats.functions import result_fields
from evaluator.stats.inputs import align
from evaluator.stats.results import TestResult


@dataclass(frozen=True, kw_only=True)
class CoverageResult(TestResult):
    """The test of an interval, with `coverage`: the share of outturns that fell inside it."""

    coverage: Any


@np.errstate(all="ignore")
def crps(
    actual: ArrayLike,
    *,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    quantiles: ArrayLike | None = None,
    levels: ArrayLike | None = None,
    draws: ArrayLike | None = None,
    dim: Hashable | None = None,
) -> Any:
    """The mean continuous ranked probability score, ∫(F(x) − 1{x ≥ y})²dx. Lower is better.

    Quantiles are joined so that those of a normal distribution score as its `mean` and `sd` do.
    NaN if no period has both a forecast and an outturn.
    """
    given = match(actual, mean, sd, quantiles, levels, draws, dim)
    return given.data.labelled(average(given.forecast.crps(given.actual))[0])


@np.errstate(all="ignore")
def log_score(
    actual: ArrayLike, *, mean: ArrayLike, sd: ArrayLike, dim: Hashable | None = None
) -> Any:
    """Minus the mean log density of normal forecasts at the outturns. Lower is better.

    Quantiles and draws state no density. Nor does an `sd` of 0, whose period is left out.
    """
    data = match_normal(actual, mean, sd, dim)
    y, centre, spread = data.series
    return data.labelled(average(log_loss(y - centre, spread))[0])


@np.errstate(all="ignore")
def pinball_loss(
    actual: ArrayLike,
    *,
    level: float,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    quantiles: ArrayLike | None = None,
    levels: ArrayLike | None = None,
    draws: ArrayLike | None = None,
    dim: Hashable | None = None,
) -> Any:
    """The mean of (y − q)(level − 1{y < q}), where q is the forecast's quantile at `level`.

    NaN if no period has both a forecast and an outturn.
    """
    level = fraction("level", level)
    given = match(actual, mean, sd, quantiles, levels, draws, dim)
    return given.data.labelled(average(pinball(given.actual, given.forecast.at(level), level))[0])


@np.errstate(all="ignore")
def interval_coverage(
    actual: ArrayLike,
    *,
    interval: float = 0.9,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    quantiles: ArrayLike | None = None,
    levels: ArrayLike | None = None,
    draws: ArrayLike | None = None,
    steps: ArrayLike = 1,
    dim: Hashable | None = None,
) -> CoverageResult:
    """Test whether the central `interval` holds that share of outturns. Positive: it holds more.

    At one step this is the exact binomial test, with the smaller tail doubled. Beyond, the number
    of trials is divided by the factor by which overlap inflates the variance of the share.
    """
    interval = fraction("interval", interval)
    given = match(actual, mean, sd, quantiles, levels, draws, dim)
    data = given.data
    sample, share, test = calibration.covered(
        given.actual, given.forecast, interval, data.steps(steps)
    )
    return CoverageResult(coverage=data.labelled(share), **result_fields(data, sample, test))


@np.errstate(all="ignore")
def pit(
    actual: ArrayLike,
    *,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    quantiles: ArrayLike | None = None,
    levels: ArrayLike | None = None,
    draws: ArrayLike | None = None,
    dim: Hashable | None = None,
) -> Any:
    """The probability integral transform F(y) at each period of `actual`; NaN for a gap."""
    given = match(actual, mean, sd, quantiles, levels, draws, dim)
    return given.data.by_period(given.forecast.pit(given.actual))


@np.errstate(all="ignore")
def pit_calibration(
    pits: ArrayLike, *, steps: ArrayLike = 1, dim: Hashable | None = None
) -> TestResult:
    """Test whether the values from `pit` are uniform, as those of calibrated forecasts are.

    Neyman's (1937) smooth test on four moments, against χ²(4), with a long-run covariance as in
    Knüppel (2015) so that it holds beyond one step. Missing periods are left out.
    """
    data = align({"pits": pits}, dim)
    (values,) = data.series
    if ((values < 0) | (values > 1)).any():
        raise InputError("pits: must lie between 0 and 1. stats.pit computes them from outturns.")
    return TestResult(**result_fields(data, *calibration.uniform(values, data.steps(steps))))


def average(losses: Floats) -> tuple[Floats, Ints]:
    """The mean over the periods that have a loss, and their number."""
    n = np.asarray((~np.isnan(losses)).sum(axis=-1))
    return np.asarray(np.nansum(losses, axis=-1) / n), n
