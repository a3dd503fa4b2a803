"""Choosing the families of scores, and computing them here or on a cluster."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module

import xarray as xr

from evaluator.backtest.cluster import Connection
from evaluator.backtest.measure_names import EXTRAS, Reach
from evaluator.backtest.measures import core
from evaluator.backtest.measures.harvest import Harvest, Place
from evaluator.backtest.measures.panel import Panel, Scores
from evaluator.backtest.spec import Scoring
from evaluator.backtest.spreading import Lost, mapped
from evaluator.settings import SettingError

Connect = Callable[[], Connection]

# Beyond these, a study gets the quick extras, or the costly ones, only by asking.
_MOST_CELLS = 500_000
_MOST_SERIES = 1000
_MOST_GROUPS = 100
_log = logging.getLogger("evaluator")


@dataclass(frozen=True, kw_only=True)
class Size:
    """A study's forecasts, its models, and the groups in which they are compared."""

    cells: int
    models: int
    groups: int

    @property
    def heavy(self) -> bool:
        """Whether the costly extras would take long enough for a cluster to pay."""
        return self.groups > _MOST_GROUPS or self.groups * self.models > _MOST_SERIES


def chosen(how: Scoring, size: Size, *, always: Sequence[str] = ()) -> list[str]:
    """The extras to compute. "auto" keeps `always` at any size, and says what it leaves out."""
    if how.extras != ("auto",):
        return [name for name in EXTRAS if name in how.extras or how.extras == ("all",)]
    left_out = [
        name
        for name, reach in EXTRAS.items()
        if name not in always
        and (size.cells > _MOST_CELLS or (reach is Reach.COSTLY and size.heavy))
    ]
    if left_out:
        _log.info(
            "At this size, these scores are left out: %s. To get them, use `evaluator score` with "
            '--extras all or --extras NAME, or set extras = "all" in [scoring].',
            ", ".join(left_out),
        )
    return [name for name in EXTRAS if name not in left_out]


def measure_all(
    panels: Iterator[Panel], targets: int, extras: Sequence[str], connect: Connect | None = None
) -> xr.Dataset:
    """The core and the extras of so many targets. Panels are let go as soon as they can be.

    An extra that fails anywhere is left out everywhere, with a warning, and the rest are kept.
    """
    harvest = Harvest(targets, extras)
    kept: list[Panel] = []

    def costly_work() -> Iterator[tuple[tuple[str, int, Place], tuple[str, Panel]]]:
        for target, panel in enumerate(panels):
            harvest.add_core(target, core.measure(panel))
            for name in harvest.sound(Reach.TARGET):
                harvest.add(name, _measure(name, panel), target)
            if harvest.sound(Reach.STUDY):
                kept.append(panel)
            for place, part in panel.parts() if harvest.sound(Reach.COSTLY) else ():
                for name in harvest.sound(Reach.COSTLY):
                    yield (name, target, place), (name, part)

    connection = connect() if connect and harvest.sound(Reach.COSTLY) else None
    for (name, target, place), found in mapped(connection, _measure, costly_work()):
        harvest.add(name, found, target, place)
    for name in harvest.sound(Reach.STUDY):
        harvest.add(name, _measure(name, kept))
    return harvest.gathered()


def _measure(name: str, given: Panel | list[Panel]) -> Scores | Lost:
    try:
        scores: Scores = import_module(f"{__package__}.{name}").measure(given)
    except SettingError:
        raise
    except Exception as error:
        return Lost(f"{type(error).__name__}: {error}")
    return scores
