"""Feeding blocks to a Dask cluster, and handing their results to the one writer."""

import asyncio
import logging
import pickle
import queue
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Awaitable, Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, wait
from concurrent.futures import Future as Reply
from typing import TYPE_CHECKING, Any

import cloudpickle

from evaluator.backtest.blocks import LIGHT_SECONDS, Backlog
from evaluator.backtest.cluster import Connection
from evaluator.backtest.fingerprint import local_modules
from evaluator.backtest.modules import code_version
from evaluator.backtest.pickling import dumps
from evaluator.backtest.plan import Plan
from evaluator.backtest.tasks import ORIGINALS, Piece, forecast_block, hold, run_block
from evaluator.cells import Forecasts
from evaluator.digest import text_digest
from evaluator.errors import InputError, RunError

if TYPE_CHECKING:
    from distributed import Client, Future

TICK_SECONDS = 0.25
_OVERRUN_SECONDS = 1.0
_PATIENCE_SECONDS = 30
_MOST_DEATHS = 10
_RESUME = "What was finished is kept; run it again to do the rest."
_log = logging.getLogger("evaluator")

Finished = list[tuple[Piece, Forecasts]]


def packed(plan: Plan) -> bytes:
    """The plan for the workers. The modules that its models use go with it, unless installed."""
    sent = cloudpickle.list_registry_pickle_by_value()
    local = [m for m in local_modules([e.model for e in plan.entries]) if m.__name__ not in sent]
    try:
        return _pickled(plan, local)
    except Exception:
        pass  # Such a module may still be importable there.
    for entry in plan.entries:
        try:
            dumps(entry.model)
        except Exception as error:
            raise InputError(
                f"models.{entry.family}: cannot be sent to a worker ({error}). Open files, locks "
                "and connections inside fit, and do not keep them on the model."
            ) from None
    return _pickled(plan, [])


def _pickled(plan: Plan, by_value: Sequence[object]) -> bytes:
    for module in by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        payload = dumps(plan)
        ORIGINALS[text_digest(payload)] = plan
        return payload
    finally:
        for module in by_value:
            cloudpickle.unregister_pickle_by_value(module)


def execute(connection: Connection, payload: bytes, backlog: Backlog) -> Generator[Finished]:
    """Run the backlog. Yields what has finished, which may be nothing, several times a second.

    Only a few tasks for each thread are submitted at a time. So sizes follow measured costs, and
    another study on the same cluster gets its turn: the one that has had least time goes first.
    """
    from distributed import KilledWorker

    feed = _Feed(connection.client, payload)
    deaths: Counter[object] = Counter()
    try:
        while backlog or feed.running:
            connection.tend()
            feed.top_up(backlog)
            finished: Finished = []
            for reply, block in feed.done():
                try:
                    results = pickle.loads(reply.result())
                except KilledWorker:
                    _count_death(deaths, block)
                    backlog.retry_isolated(block)
                    continue
                finished += _recorded(backlog, block, results)
            yield finished
    except RunError:
        raise
    except (Exception, CancelledError) as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise RunError(f"The cluster failed ({cause}). {_RESUME}") from error
    finally:
        feed.release()


def execute_here(plan: Plan, backlog: Backlog) -> Generator[Finished]:
    """Run a light backlog in this process. Should it prove heavy, the rest is left."""
    while backlog and backlog.seconds_spent < 2 * LIGHT_SECONDS:
        block, results, due = backlog.next_block(), [], time.monotonic() + _OVERRUN_SECONDS
        for result in forecast_block(plan, block):
            results.append(result)
            # A guess takes no account of a model's size, and may be out a thousandfold.
            if time.monotonic() > due:
                break
        backlog.take_back(block[len(results) :])
        yield _recorded(backlog, block[: len(results)], results)


def _recorded(
    backlog: Backlog, block: Sequence[Piece], results: Iterable[tuple[Forecasts, float]]
) -> Finished:
    finished = []
    for piece, (cells, seconds) in zip(block, results, strict=True):
        backlog.record(piece, cells, seconds)
        finished.append((piece, cells))
    return finished


def _count_death(deaths: Counter[object], block: Sequence[Piece]) -> None:
    first = (block[0].lane, int(block[0].rows[0]))
    deaths[first] += 1
    if deaths[first] > _MOST_DEATHS:
        raise RunError(f"Workers keep dying, and no fit is to blame. Is memory short? {_RESUME}")


class _Feed:
    """The tasks that are on the cluster. No call waits on a scheduler or worker that hangs."""

    def __init__(self, client: "Client", payload: bytes) -> None:
        self._client, self._payload = client, payload
        self._digest, self._priority = text_digest(payload), 0.0
        self._held: Future[Any] | None = None
        self.running: dict[Reply[Any], tuple[Future[Any], list[Piece]]] = {}
        self._done: queue.SimpleQueue[Reply[Any]] = queue.SimpleQueue()
        self._census = Census(client)

    def top_up(self, backlog: Backlog) -> None:
        room = 2 * max(self._census.threads(), 1) + 1
        while backlog and len(self.running) < room:
            self._priority = -backlog.seconds_spent
            self._send(backlog.next_block())

    def done(self) -> Iterator[tuple[Reply[Any], list[Piece]]]:
        try:
            reply = self._done.get(timeout=TICK_SECONDS)
            while True:
                block = self.running.pop(reply)[1]
                if reply.exception() is None and isinstance(reply.result(), str):
                    self._send(
                        block, self._hold(), workers=reply.result(), allow_other_workers=True
                    )
                else:
                    yield reply, block
                reply = self._done.get_nowait()
        except queue.Empty:
            return

    def release(self) -> None:
        for future, _ in self.running.values():
            future.release()
        if self._held is not None:
            self._held.release()

    def _send(self, block: list[Piece], *payload: "Future[Any]", **options: object) -> None:
        arguments = code_version(), self._digest, pickle.dumps(block), *payload
        future = self._submit(run_block, *arguments, priority=self._priority, **options)
        reply = ask_scheduler(self._client, self._client.gather, future)
        self.running[reply] = future, block
        reply.add_done_callback(self._done.put)

    def _hold(self) -> "Future[Any]":
        """The payload on the cluster, where workers fetch it from each other."""
        if self._held is None or self._held.status == "error":
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._held = self._submit(hold, self._payload)
        return self._held

    def _submit(
        self, function: Callable[..., object], *arguments: object, **options: Any
    ) -> "Future[Any]":
        key = f"{function.__name__}-{uuid.uuid4().hex}"
        future: Future[Any] = self._client.submit(function, *arguments, key=key, **options)
        return future


class Census:
    """Asks the scheduler for its workers again and again, which also shows that it is alive."""

    def __init__(self, client: "Client") -> None:
        from dask import config
        from dask.utils import parse_timedelta

        self._client, self._reply = client, ask_scheduler(client, client.nthreads)
        self._limit = parse_timedelta(config.get("distributed.comm.timeouts.tcp"))
        self._threads, self._silence = 0, 0.0
        self._looked = self._staffed = time.monotonic()
        wait([self._reply], TICK_SECONDS)

    def threads(self) -> int:
        if self._client.status != "running":
            raise ConnectionError("the scheduler is gone")
        now = time.monotonic()
        if self._reply.done():
            self._threads, self._silence = sum(self._reply.result().values()), 0.0
        if now - self._looked > TICK_SECONDS:
            # Time in which this process itself stood still is not held against the scheduler.
            self._silence += min(now - self._looked, 4 * TICK_SECONDS)
            self._looked = now
            if self._reply.done():
                self._reply = ask_scheduler(self._client, self._client.nthreads)
            elif self._silence > self._limit:
                raise TimeoutError(f"the scheduler has not answered for {self._limit:g} seconds")
        if self._threads:
            self._staffed = now
        elif now - self._staffed > _PATIENCE_SECONDS:
            _log.warning("The scheduler has no workers. Waiting for one to join.")
            self._staffed = now
        return self._threads


def ask_scheduler(
    client: "Client", method: Callable[..., Awaitable[Any]], *arguments: object
) -> Reply[Any]:
    """Call one of the client's methods in its own thread, without waiting for the answer."""

    async def call() -> Any:
        return await method(*arguments, asynchronous=True)

    loop: Any = client.loop
    return asyncio.run_coroutine_threadsafe(call(), loop.asyncio_loop)
