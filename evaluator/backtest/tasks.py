"""What runs on a worker."""

import contextlib
import pickle
import time
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cloudpickle

from evaluator.arrays import Ints
from evaluator.backtest.modules import code_version
from evaluator.backtest.plan import Lane, Plan
from evaluator.backtest.sandbox import SandboxError, isolated
from evaluator.cells import Forecasts
from evaluator.errors import RunError
from evaluator.estimators.batch import Batch
from evaluator.estimators.model import Model, forecast_origins

_PLANS_KEPT = 8
_BATCHES_KEPT = 16

ORIGINALS: "weakref.WeakValueDictionary[int, Plan]" = weakref.WeakValueDictionary()
"""The plans sent from this process, by their payloads' digests, for workers that are its threads.

Unpickling one here would overwrite the user's classes with copies, cut off from their globals.
"""
_received: dict[int, Plan] = {}


@dataclass(frozen=True, eq=False)
class Piece:
    """Some origins of one lane. An `isolated` piece runs in a process of its own."""

    lane: Lane
    rows: Ints
    isolated: bool = False


def hold(payload: bytes) -> bytes:
    """A task, not scattered data, so that the scheduler can restore it when workers are lost."""
    return payload


def require_version(code: str) -> None:
    """`code` is the `code_version` of the process that sent the task."""
    if code != code_version():
        raise RunError(
            "A worker has another version of forecast-evaluator. Install the same one on all."
        )


def run_block(code: str, digest: int, block: bytes, payload: bytes | None = None) -> bytes | str:
    """`forecast_block` on a worker; or the worker's address, if it needs the plan's payload first.

    Dask gives a task only to workers that have its inputs, so the payload is not one of every
    task's. Pieces and results go as bytes, as Dask would look into each item of a list.
    """
    from distributed import get_worker

    require_version(code)
    plan = ORIGINALS.get(digest) or _received.get(digest)
    if plan is None:
        if payload is None:
            return str(get_worker().address)
        plan = _received[digest] = _loaded(payload)
        for oldest in list(_received)[:-_PLANS_KEPT]:
            _received.pop(oldest, None)
    try:
        results = list(forecast_block(plan, pickle.loads(block), on_worker=True))
    except SandboxError as error:
        raise RunError(f"On a worker, {error}") from None
    return pickle.dumps(results, protocol=5)


def forecast_block(
    plan: Plan, pieces: Sequence[Piece], *, on_worker: bool = False
) -> Iterator[tuple[Forecasts, float]]:
    """The forecasts of each piece, and the seconds that it took."""
    # Models that read the same series share one cut of the data.
    batches: dict[object, Batch] = {}
    for piece in pieces:
        lane, started = piece.lane, time.perf_counter()
        like = plan.names(lane), plan.refit_every(lane), *lane[2:], piece.rows.tobytes()
        if like not in batches:
            if len(batches) >= _BATCHES_KEPT:
                batches.clear()
            batches[like] = plan.batch(lane, piece.rows)
        entry = plan.entries[lane.model]
        assert isinstance(entry.model, Model)
        if on_worker:
            cells = _guarded(entry.model, batches[like], piece.isolated, entry.timeout)
        else:
            cells = forecast_origins(entry.model, batches[like])
        yield cells, time.perf_counter() - started


def _loaded(payload: bytes) -> Plan:
    try:
        plan: Plan = cloudpickle.loads(payload)
    except Exception as error:
        raise RunError(
            f"A worker cannot load the study's models ({type(error).__name__}: {error}). "
            "Install what they import on every worker."
        ) from None
    return plan


def _guarded(model: Model, batch: Batch, apart: bool, timeout: float | None) -> Forecasts:
    if not apart and timeout is None:
        # What gets past forecast_origins, such as KeyboardInterrupt, would end the worker.
        with contextlib.suppress(BaseException):
            return forecast_origins(model, batch)
    with isolated(model, timeout) as sandboxed:
        return forecast_origins(sandboxed, batch)
