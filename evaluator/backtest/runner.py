"""A run from start to end: find what is missing, compute it, pool, and score."""

import contextlib
import functools
import time
from collections import Counter
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from evaluator.arrays import Bools, Ints
from evaluator.backtest.blocks import Backlog, is_light
from evaluator.backtest.cluster import Cluster, Local
from evaluator.backtest.entries import pool_order
from evaluator.backtest.execution import Finished, execute, execute_here, packed
from evaluator.backtest.keys import Keys
from evaluator.backtest.manifest import describe
from evaluator.backtest.plan import Lane, Plan
from evaluator.backtest.pooling import pooled
from evaluator.backtest.scoring import score_store
from evaluator.backtest.spec import Pool
from evaluator.backtest.study import Study
from evaluator.backtest.tasks import Piece
from evaluator.cells import FAILURES, Forecasts, Status, is_failure
from evaluator.store import Writer, open_writer

# These may go otherwise another time, on a quieter machine or with a longer limit.
_UNSETTLED = (Status.PENDING, Status.TIMED_OUT, Status.CRASHED)
_REASONS_KEPT = 1000
# Flushes are spaced to take a fiftieth of the time, within these seconds, or as memory fills.
_FLUSH_SECONDS = (0.5, 5.0)
_FLUSH_SPACING = 50
_FLUSH_CELLS = 1_000_000


@dataclass
class Progress:
    """Counts of the cells that need a fit: neither pools' nor those of published periods."""

    total: int = 0
    reused: int = 0
    computed: int = 0
    failed: int = 0
    reasons: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    """Failed cells by model, status and reason."""

    def add(self, model: str, cells: Forecasts) -> int:
        """Count the failures among some finished cells. Returns how many of them needed a fit."""
        failed = is_failure(cells.status)
        self.failed += int(np.count_nonzero(failed))
        if cells.reasons is not None:
            found = zip(cells.status[failed].tolist(), cells.reasons[failed], strict=True)
            for (status, reason), count in Counter(found).items():
                cause = model, Status(status).name.lower(), reason
                if cause in self.reasons or len(self.reasons) < _REASONS_KEPT:
                    self.reasons[cause] += count
        return int(np.count_nonzero(cells.status != Status.PUBLISHED.value))


def run_study(
    study: Study,
    path: Path,
    cluster: Cluster,
    watch: Callable[[Progress], None],
    *,
    retry_failed: bool = False,
    any_name: bool = False,
) -> Progress:
    """Bring the store at `path` up to date. `cluster` is only called if there is work to do.

    `watch` is called several times a second, and may raise to stop the run.
    """
    plan, progress = study._plan, Progress()
    keys, payload = Keys(plan), packed(plan)
    redo = (*_UNSETTLED, *FAILURES) if retry_failed else _UNSETTLED
    manifest = describe(study, keys)
    with contextlib.ExitStack() as stack:
        writer = stack.enter_context(open_writer(path, manifest, keys.of_cells, any_name=any_name))
        pieces, pools_done = _missing(plan, writer, redo, progress)
        watch(progress)
        if not pieces and pools_done and writer.store.complete:
            return progress
        connect = functools.cache(lambda: stack.enter_context(cluster()))
        here = isinstance(cluster, Local) and is_light(plan, pieces)
        if pieces and not here:
            connect()  # The scores stay if there is no cluster to be had.
        writer.remove_scores()
        backlog = Backlog(plan, pieces)
        if here:
            _store(execute_here(plan, backlog), writer, progress, watch)
        if backlog:
            _store(execute(connect(), payload, backlog), writer, progress, watch)
        if pool_order(plan.entries):
            for target in range(len(plan.backtest.targets)):
                _pool(plan, writer, target)
        writer.write_scores(score_store(writer.store, {}, connect))
    return progress


def _missing(
    plan: Plan, writer: Writer, redo: tuple[Status, ...], progress: Progress
) -> tuple[list[Piece], bool]:
    """The origins to compute in each lane, and whether the pools are up to date."""
    pieces, pools_done = [], True
    # Most lanes lack the same origins, and share one list of them.
    rows: dict[bytes, Ints] = {}
    for target, name in enumerate(plan.backtest.targets):
        cells = writer.believed(target)
        wanted = int(((plan.steps(name) >= 1) | plan.track(name, "real-time").empty[:, None]).sum())
        unsettled = _any_horizon(cells, redo)
        for lane in plan.lanes(target):
            own, todo = cells.take(lane[1:]), unsettled[lane[1:]]
            if not plan.is_fitted(lane):
                pools_done &= not (own.status == Status.PENDING).any()
                continue
            progress.total += wanted
            if todo.any():
                pieces.append(Piece(lane, rows.setdefault(todo.tobytes(), todo.nonzero()[0])))
                own = own.take(~todo)
            progress.reused += progress.add(plan.entries[lane.model].name, own)
    return pieces, pools_done


def _any_horizon(cells: Forecasts, statuses: tuple[Status, ...]) -> Bools:
    found = functools.reduce(np.logical_or, (cells.status == status.value for status in statuses))
    return np.asarray(functools.reduce(np.logical_or, np.moveaxis(found, -1, 0)))


def _store(
    results: Generator[Finished],
    writer: Writer,
    progress: Progress,
    watch: Callable[[Progress], None],
) -> None:
    due, waiting = 0.0, 0
    try:
        with contextlib.closing(results):
            for finished in results:
                for piece, cells in finished:
                    writer.put(piece.lane, piece.rows, cells)
                    waiting += cells.status.size
                    model = writer.store.grid.models[piece.lane.model]
                    progress.computed += progress.add(model, cells)
                if (started := time.monotonic()) > due or waiting > _FLUSH_CELLS:
                    writer.flush()
                    pause = np.clip(_FLUSH_SPACING * (time.monotonic() - started), *_FLUSH_SECONDS)
                    due, waiting = time.monotonic() + pause, 0
                watch(progress)
    finally:
        writer.flush()


def _pool(plan: Plan, writer: Writer, target: int) -> None:
    cells: Forecasts = writer.store.cells(target)
    places = {entry.name: place for place, entry in enumerate(plan.entries)}
    rows = np.arange(len(plan.timing.origins))
    for model in pool_order(plan.entries):
        pool = plan.entries[model].model
        assert isinstance(pool, Pool)
        members = [places[name] for name in pool.models]
        for window, vintage in np.ndindex(cells.status.shape[1:3]):
            lane = Lane(target, model, window, vintage)
            track = plan.track(plan.backtest.targets[target], plan.backtest.vintages[vintage])
            result = pooled(pool, cells.take((members, window, vintage)), track, plan.timing)
            cells.put(lane[1:], result)
            writer.put(lane, rows, result)
    writer.flush()
