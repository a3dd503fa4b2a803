"""Whether a peer's results agree with ours, and the table that shows it beside the times."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# In standard deviations. Two searches stop at slightly different places, where algebra does not.
SAME_FORECAST, NEAR_FORECAST = 1e-8, 1e-2
SAME_LOG_LIKELIHOOD = 1e-4

_LAYOUT = "{:44}{:19}{:>9}{:>11}{:>9}{:>8} {:6} {}"
HEADER = _LAYOUT.format("work", "peer", "ours, ms", "its, ms", "ratio", "target", "", "agreement")


@dataclass(frozen=True)
class Verdict:
    agrees: bool
    words: str

    def __and__(self, other: "Verdict") -> "Verdict":
        return Verdict(self.agrees and other.agrees, f"{self.words}; {other.words}")


def within(what: str, gaps: ArrayLike, tolerance: float) -> Verdict:
    """NaN, as from a fit that failed on either side, does not agree."""
    gap = np.abs(gaps).max()
    return Verdict(bool(gap < tolerance), f"{what} within {gap:.0e}")


def optimum(gains: ArrayLike, forecast_gaps: ArrayLike | None = None) -> Verdict:
    """No fit of the peer's is better, and those that are as good give our forecasts.

    `gains` are our log likelihoods less the peer's, one for each fit.
    """
    gains = np.atleast_1d(gains)
    same, lower = np.abs(gains) <= SAME_LOG_LIKELIHOOD, gains > SAME_LOG_LIKELIHOOD
    if not (same | lower).all():
        return Verdict(False, f"our log likelihood is up to {-gains.min():.2g} lower")
    if len(gains) == 1:
        words = "same optimum" if same[0] else f"our optimum is {gains[0]:.2g} higher"
    else:
        words = f"same optimum in {same.sum()} of {len(gains)}"
        words += f", ours up to {gains.max():.2g} higher" if lower.any() else ""
    if forecast_gaps is None or not same.any():
        return Verdict(True, words)
    gaps = np.asarray(forecast_gaps)[same]
    return Verdict(True, words) & within("forecasts", gaps, NEAR_FORECAST)


@dataclass(frozen=True, kw_only=True)
class Row:
    """Each side's seconds for one refit, and the ratio of them that we should reach, if any."""

    work: str
    peer: str
    ours: float
    theirs: float
    target: int | None
    verdict: Verdict

    def __str__(self) -> str:
        ratio = self.theirs / self.ours
        reached = "" if self.target is None else "met" if ratio >= self.target else "SHORT"
        figures = map(_rounded, (1e3 * self.ours, 1e3 * self.theirs, ratio))
        words = ("" if self.verdict.agrees else "DISAGREES: ") + self.verdict.words
        return _LAYOUT.format(self.work, self.peer, *figures, self.target or "-", reached, words)


@dataclass(frozen=True)
class Figure:
    """A measurement with no peer, and the `least` or the `most` that it should be."""

    work: str
    value: float
    least: float | None = None
    most: float | None = None

    def __str__(self) -> str:
        target = reached = ""
        if self.least is not None or self.most is not None:
            target = f"≥ {self.least:g}" if self.most is None else f"≤ {self.most:g}"
            met = (self.least or 0) <= self.value <= (self.most or np.inf)
            reached = "met" if met else "SHORT"
        return f"{self.work:83}{_rounded(self.value):>9}{target:>8} {reached}"


@dataclass(frozen=True)
class Skipped:
    work: str
    peer: str
    reason: str

    def __str__(self) -> str:
        return _LAYOUT.format(self.work, self.peer, *[""] * 5, f"skipped: {self.reason}")


def _rounded(value: float) -> str:
    return np.format_float_positional(value, 3, unique=False, fractional=False, trim="-")
