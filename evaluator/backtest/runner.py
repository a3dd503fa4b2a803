"""A run from start to end: find what is missing, compute it, pool, and score."""

import contextlib
import functools
import time
from collections.abc import Callable, Generator, Iterator
from pathlib import Path

import numpy as np

from evaluator.arrays import Bools, Ints
from evaluator.backtest.blocks import Backlog, is_light
from evaluator.backtest.cluster import Cluster, Local
from evaluator.backtest.entries import pool_order
from evaluator.backtest.execution import Finished, execute, execute_here, packed
from evaluator.backtest.keys import Keys
from evaluator.backtest.manifest import describe
from evaluator.backtest.measures.catalogue import Connect
from evaluator.backtest.plan import Lane, Plan
from evaluator.backtest.pooling import pooled
from evaluator.backtest.progress import Progress
from evaluator.backtest.scoring import score_store
from evaluator.backtest.spec import Pool
from evaluator.backtest.study import Study
from evaluator.backtest.tasks import Piece
from evaluator.cells import FAILURES, Forecasts, Status
from evaluator.store import Writer, open_writer

# These may go otherwise another time, on a quieter machine or with a longer limit.
_UNSETTLED = (Status.PENDING, Status.TIMED_OUT, Status.CRASHED)
# Flushes are spaced to take a fiftieth of the time, within these seconds, or as memory fills.
_FLUSH_SECONDS = (0.5, 5.0)
_FLUSH_SPACING = 50
_FLUSH_CELLS = 2_000_000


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
        results = _results(plan, payload, Backlog(plan, pieces), connect, here=here)
        stored = stack.enter_context(contextlib.closing(_stored(results, writer, progress, watch)))
        targets = _finished_targets(plan, pieces, stored, writer)
        writer.write_scores(score_store(writer.store, {}, connect, targets))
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
                own.forget(pieces[-1].rows)
            progress.reused += progress.add(plan.entries[lane.model].name, own)
    return pieces, pools_done


def _any_horizon(cells: Forecasts, statuses: tuple[Status, ...]) -> Bools:
    found = functools.reduce(np.logical_or, (cells.status == status.value for status in statuses))
    return np.asarray(functools.reduce(np.logical_or, np.moveaxis(found, -1, 0)))


def _results(
    plan: Plan, payload: bytes, backlog: Backlog, connect: Connect, *, here: bool
) -> Generator[Finished]:
    if here:
        yield from execute_here(plan, backlog)
    if backlog:
        yield from execute(connect(), payload, backlog)


def _stored(
    results: Generator[Finished],
    writer: Writer,
    progress: Progress,
    watch: Callable[[Progress], None],
) -> Generator[Piece]:
    """Each piece, once the writer has it. All are on disk when this is closed."""
    due = 0.0
    try:
        with contextlib.closing(results):
            for finished in results:
                for piece, cells in finished:
                    writer.put(piece.lane, piece.rows, cells)
                    model = writer.store.grid.models[piece.lane.model]
                    progress.computed += progress.add(model, cells)
                watch(progress)
                yield from (piece for piece, _ in finished)
                if (started := time.monotonic()) > due or writer.waiting > _FLUSH_CELLS:
                    writer.flush()
                    pause = np.clip(_FLUSH_SPACING * (time.monotonic() - started), *_FLUSH_SECONDS)
                    due = time.monotonic() + pause
    finally:
        writer.flush()


def _finished_targets(
    plan: Plan, pieces: list[Piece], stored: Iterator[Piece], writer: Writer
) -> Iterator[int]:
    """Each target in turn, once its cells and pools are on disk. The workers go on meanwhile."""
    left = [0] * len(plan.backtest.targets)
    for piece in pieces:
        left[piece.lane.target] += len(piece.rows)
    for target in range(len(left)):
        while left[target]:
            piece = next(stored)
            left[piece.lane.target] -= len(piece.rows)
        writer.flush(target)
        if pool_order(plan.entries):
            _pool(plan, writer, target)
        yield target


def _pool(plan: Plan, writer: Writer, target: int) -> None:
    cells, _ = writer.read(target, details=False)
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
    writer.flush(target)
