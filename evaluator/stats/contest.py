"""The model confidence set and SPA on one sample: what arch needs around it.

arch takes distinct, finite losses without gaps, and counts a resample that ties with the data as
evidence against the null. The rest of this module sees to those three things.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from evaluator.arrays import Bools, Floats, Ints
from evaluator.score_options import Loss
from evaluator.stats.accuracy import zero_outturn
from evaluator.stats.notes import Codes, Note, first_note
from evaluator.stats.sample import Errors, common_sample

REPLICATIONS = 1000
SEED = 0
_FEWEST_PERIODS = 8
# The range statistic takes time in the cube of the models: 0.3 s for 50, and 20 s for 200.
_MOST_FOR_RANGE = 60
# Mean losses are drawn together by this share, so that a tie never falls to rounding.
_TIE_MARGIN = 1e-6
# Below so many periods for each step, simulated sizes are above the nominal one.
_TRUSTED_PERIODS = 40


@dataclass(frozen=True)
class Contest:
    """The losses of the `entrants`, by model and period, on the `n` periods common to them.

    Attributes:
        entrants: The places of the models that can be compared.
        losses: Theirs, without the gaps.
        means: Their mean losses.
        deviations: Their losses less `means`, and zero in a gap.
        noise: How much of each loss may be rounding.
        notes: For every model: why it is no entrant.
    """

    entrants: Ints
    losses: Floats
    means: Floats
    deviations: Floats
    noise: Floats
    notes: Codes
    n: int
    steps: int
    block: int

    def moves_with(self, model: int, others: Ints) -> Bools:
        """Whether a model's loss differential with each of the others is the same in all blocks."""
        apart = self.deviations[others] - self.deviations[model]
        blocks = np.mean([np.roll(apart, lag, axis=-1) for lag in range(self.block)], axis=0)
        return np.asarray(_spread(blocks) <= self.noise[others] + self.noise[model])

    def ties_with(self, model: int, others: Ints) -> Bools:
        apart = np.abs(self.means[others] - self.means[model])
        return np.asarray(apart <= self.noise[others] + self.noise[model])

    def periods_apart(self, model: int, others: Ints) -> Ints:
        apart = np.abs(self.losses[others] - self.losses[model])
        noise = self.noise[others] + self.noise[model]
        return np.asarray((apart > noise[:, None]).sum(axis=-1))

    def excess(self, models: Ints, over: int) -> Floats:
        """By period and model: the loss less that of the model `over`, as arch is to see it."""
        means = (self.means[models] - self.means[over]) * (1 - _TIE_MARGIN)
        # A gap holds the mean, and so adds no variance. This restores the variance of the mean.
        stretch = self.deviations.shape[-1] / self.n
        return np.asarray(means + stretch * (self.deviations[models] - self.deviations[over]).T)


def block_length(steps: int, n: int) -> int:
    """`steps`, rising to the span of the errors that overlap with one while 20 blocks remain."""
    return min(max(steps, n // 20), 2 * steps - 1)


@np.errstate(all="ignore")
def contest(errors: Floats, actual: Floats | None, steps: int, loss: Loss) -> Contest:
    """From errors by model and period. A model with no errors, or an infinite one, is left out."""
    outturns = np.zeros(errors.shape[-1]) if actual is None else actual
    known = ~np.isnan(errors) & ~np.isnan(outturns)
    absent = ~known.any(axis=-1)
    common = known[~absent].all(axis=0) & known.any(axis=0)
    n = int(common.sum())
    losses, noise, zero = _losses(errors[:, common], outturns[common], loss)
    notes = first_note(
        (np.asarray(absent | (n < _FEWEST_PERIODS) | (n <= 2 * steps)), Note.TOO_FEW_PERIODS),
        (np.asarray(zero[~absent].any()), Note.ZERO_OUTTURN),
        (~np.isfinite(_spread(losses) + noise), Note.INFINITE_VALUE),
    )
    entrants = np.flatnonzero(notes == Note.NONE)
    block = block_length(steps, n)
    losses = losses[entrants]
    means = losses.sum(axis=-1) / n
    deviations = _with_gaps(losses - means[:, None], np.flatnonzero(common), block)
    return Contest(entrants, losses, means, deviations, noise[entrants], notes, n, steps, block)


@np.errstate(all="ignore")
def confidence_pvalues(field: Contest) -> tuple[Floats, Codes]:
    """Each model's MCS p-value and note. Models with the same losses enter once, and share it."""
    pvalues, notes = np.full(len(field.notes), np.nan), field.notes.copy()
    if not len(field.entrants):
        return pvalues, notes
    leaders, leader_of = _leaders(field)
    found = np.ones(len(field.entrants))
    if len(leaders) > 1:
        found[leaders] = _eliminate(field.excess(leaders, over=leaders[0]), field.block)
        if field.steps > 1 or field.n < _TRUSTED_PERIODS:
            notes[field.entrants] = Note.OVER_REJECTS
    everyone = np.arange(len(found))
    found[field.ties_with(leaders[0], everyone)] = 1.0
    level = np.abs(field.means - field.means[leader_of]) <= field.noise + field.noise[leader_of]
    pvalues[field.entrants[level]] = found[leader_of[level]]
    notes[field.entrants[~level]] = Note.NO_VARIANCE
    return pvalues, notes


@np.errstate(all="ignore")
def superiority_pvalue(field: Contest, benchmark: int) -> tuple[float, Note]:
    """The consistent SPA p-value, and its note, of the null that no model beats the benchmark."""
    note = Note(field.notes[benchmark])
    if note.undefined:
        return np.nan, note
    base = int(np.searchsorted(field.entrants, benchmark))
    others = np.delete(np.arange(len(field.entrants)), base)
    if not len(others):
        return np.nan, Note.NO_RIVAL
    flat, tied = field.moves_with(base, others), field.ties_with(base, others)
    if (flat & tied).all():
        return np.nan, Note.IDENTICAL_FORECASTS
    better = (field.means[others] < field.means[base]) & ~tied
    if flat.all() or (flat & better).any():
        return np.nan, Note.NO_VARIANCE
    # A differential that is zero in all but one or two periods would earn a star by those alone.
    rivals = ~flat & (field.periods_apart(base, others) >= _FEWEST_PERIODS)
    if not rivals.any():
        return np.nan, Note.TOO_FEW_PERIODS
    if not (better & rivals).any():
        # Hansen's statistic stops at zero; arch's does not.
        return 1.0, note
    if field.steps > 1 and field.n < _TRUSTED_PERIODS * field.steps:
        note = Note.OVER_REJECTS
    return _reality_check(field.excess(others[rivals], over=base), field.block), note


def _spread(values: Floats) -> Floats:
    return np.asarray(np.sqrt(np.square(values).sum(axis=-1) / values.shape[-1]))


def _losses(errors: Floats, actual: Floats, loss: Loss) -> tuple[Floats, Floats, Bools]:
    """Losses in a unit near the best model's, their noise, and whether an outturn is zero."""
    sample, (values, outturns) = common_sample(*np.broadcast_arrays(errors, actual))
    own = Errors(sample, values, sample.rms(outturns))
    zero, unit = np.zeros(len(errors), dtype=bool), sample.unit
    if loss == "percentage":
        zero, unit = zero_outturn(own, outturns)[0], np.ones_like(unit)
        own = own.relative_to(outturns)
    sizes = own.size * unit
    least = np.min(sizes, where=sizes > 0, initial=np.inf)
    scale = unit / least if np.isfinite(least) else unit
    size, noise, scaled = own.size * scale, own.noise * scale, own.values * scale[:, None]
    if loss == "squared":
        return scaled**2, (2 * size + noise) * noise, zero
    return np.abs(scaled), noise, zero


def _with_gaps(values: Floats, periods: Ints, block: int) -> Floats:
    """Zeros in the gaps, each cut to the least length that no block can span."""
    places = np.cumsum(np.minimum(np.diff(periods, prepend=periods[:1]), block))
    spaced = np.zeros((len(values), places.max(initial=-1) + 1))
    spaced[:, places] = values
    return spaced


def _leaders(field: Contest) -> tuple[Ints, Ints]:
    """The best of each set of models whose losses move as one, best first; and each model's."""
    order = np.lexsort((*field.deviations.T, field.means))
    leader_of = np.full(len(order), -1)
    for model in order:
        if leader_of[model] < 0:
            free = np.flatnonzero(leader_of < 0)
            leader_of[free[field.moves_with(model, free)]] = model
    return order[leader_of[order] == order], leader_of


def _eliminate(losses: Floats, block: int) -> Floats:
    from arch.bootstrap import MCS

    few = losses.shape[1] <= _MOST_FOR_RANGE
    test = MCS(losses, 0.1, REPLICATIONS, block, "r" if few else "max", "circular", seed=SEED)
    with warnings.catch_warnings():
        # A loss that is always the average of the others has no variance under "max".
        warnings.filterwarnings("ignore", "During computation of a step of the MCS")
        test.compute()
    return test.pvalues["Pvalue"].sort_index().to_numpy(dtype=float)


def _reality_check(excess: Floats, block: int) -> float:
    from arch.bootstrap import SPA

    # arch bounds standard errors below by an absolute number, so each column gets its own unit.
    losses = excess / excess.std(axis=0)
    test = SPA(np.zeros(len(losses)), losses, block, REPLICATIONS, "circular", seed=SEED)
    test.compute()
    return float(test.pvalues["consistent"])
