"""What there is to compute. A plan is all that a worker is sent."""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from evaluator.arrays import Ints
from evaluator.backtest.entries import Entry
from evaluator.backtest.spec import Backtest, Pool
from evaluator.backtest.timing import Timing
from evaluator.data.periods import day_label, first_day_of
from evaluator.data.track import Track
from evaluator.data.variable import Variable, Vintage
from evaluator.estimators.batch import Batch, View, Window
from evaluator.settings import SettingError

_TRACKS_KEPT = 256
# Pooling and scoring hold one target's cells in memory.
_MOST_CELLS = 10**9


class Lane(NamedTuple):
    """The places of a target, a model, a window and a vintage: one run through the origins."""

    target: int
    model: int
    window: int
    vintage: int


class Plan:
    """`inputs` names the series of each (target, model), and `variables` holds them all."""

    def __init__(
        self,
        backtest: Backtest,
        timing: Timing,
        entries: Sequence[Entry],
        inputs: Mapping[tuple[str, str], Sequence[str]],
        variables: Mapping[str, Variable],
    ) -> None:
        self.backtest, self.timing, self.entries = backtest, timing, entries
        self.inputs, self.variables = inputs, variables
        self._windows = [Window.named(name, backtest.sample_start) for name in backtest.windows]
        self.track = functools.lru_cache(_TRACKS_KEPT)(self._track)

    def __reduce__(self) -> tuple[Any, ...]:
        return Plan, (self.backtest, self.timing, self.entries, self.inputs, self.variables)

    def lanes(self, target: int, models: slice = slice(None)) -> Iterator[Lane]:
        windows, vintages = map(len, (self.backtest.windows, self.backtest.vintages))
        places = range(len(self.entries))[models], range(windows), range(vintages)
        return (Lane(target, *rest) for rest in itertools.product(*places))

    def is_fitted(self, lane: Lane) -> bool:
        """A pool is not: it is made from its members' cells."""
        return not isinstance(self.entries[lane.model].model, Pool)

    def refit_every(self, lane: Lane) -> int:
        fixed = self.backtest.windows[lane.window] == "fixed"
        return len(self.timing.origins) if fixed else self.entries[lane.model].refit_every

    def refits(self, lane: Lane) -> Ints:
        """For each origin, the place of the one at which its parameters are estimated."""
        return self.timing.refits(self.refit_every(lane))

    def names(self, lane: Lane) -> Sequence[str]:
        return self.inputs[self.backtest.targets[lane.target], self.entries[lane.model].name]

    def read_for(self, target: str) -> list[str]:
        """The series that any model reads for a target."""
        every = (name for entry in self.entries for name in self.inputs[target, entry.name])
        return list(dict.fromkeys(every))

    def window(self, lane: Lane) -> Window:
        return self._windows[lane.window]

    def batch(self, lane: Lane, rows: Ints) -> Batch:
        """A lane's work at some of its origins."""
        target, vintage = self.backtest.targets[lane.target], self.backtest.vintages[lane.vintage]
        tracks = {name: self.track(name, vintage) for name in self.names(lane)}
        view = View(self.timing.origins, tracks)
        periods = self.timing.periods(tracks[target].frequency)[rows]
        fitted = view.select(self.refits(lane)[rows])
        return Batch(target, self.window(lane), view.select(rows), fitted, periods)

    def steps(self, target: str) -> Ints:
        return self.timing.steps(self.track(target, "real-time"))

    def check(self, most_cells: float = math.inf) -> None:
        """Refuse a study whose series cannot be computed, or that has nothing to forecast."""
        origins = self.timing.origins
        self._check_size(most_cells)
        for name, variable in self.variables.items():
            variable.outturns("latest", origins[:0])
            for vintage in self.backtest.vintages:
                self.track(name, vintage)
        for target in self.backtest.targets:
            track = self.track(target, "real-time")
            if track.empty.all():
                raise SettingError(
                    "backtest.origins",
                    f'nothing of "{target}" had been published by {day_label(origins[-1])}, the '
                    "last origin. Choose later origins.",
                )
            self._check_sample(target, track)
            self.timing.check(track.frequency)
        if not any((self.steps(target) >= 1).any() for target in self.backtest.targets):
            raise SettingError(
                "backtest.horizons",
                "every period asked for is already published at its origin. Use later horizons, "
                "or give the target its release_lag under [series].",
            )

    def _check_size(self, most_cells: float) -> None:
        backtest = self.backtest
        axes = (self.entries, backtest.windows, backtest.vintages, backtest.horizons)
        cells = len(self.timing.origins) * math.prod(map(len, axes))
        if cells * len(backtest.targets) > most_cells:
            raise SettingError(
                "backtest",
                f"asks for {cells * len(backtest.targets):,} cells, and the limit for a job is "
                f"{most_cells:,}. Split the study, or use fewer models, origins or horizons.",
            )
        if cells > _MOST_CELLS:
            raise SettingError(
                "backtest",
                f"asks for {cells:,} cells a target, and {_MOST_CELLS:,} is the most. Use fewer "
                "origins, horizons or models, or split the study.",
            )

    def _check_sample(self, target: str, track: Track) -> None:
        start, last = self.backtest.sample_start, int(track.last.max())
        if start and track.frequency.holding(first_day_of(start)) > last:
            raise SettingError(
                "backtest.sample_start",
                f'{start} comes after {track.frequency.label(last)}, the last period of "{target}" '
                "that any origin sees. Start earlier.",
            )

    def _track(self, name: str, vintage: Vintage) -> Track:
        return self.variables[name].track(self.timing.origins, vintage)
