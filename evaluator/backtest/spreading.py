"""Spreading calls of one function over a cluster, a few at a time."""

import contextlib
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, wait
from concurrent.futures import Future as Reply
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from evaluator.backtest.cluster import Connection
from evaluator.backtest.execution import TICK_SECONDS, Census, ask_scheduler
from evaluator.backtest.modules import code_version
from evaluator.backtest.tasks import require_version
from evaluator.errors import InputError, RunError

K = TypeVar("K")
T = TypeVar("T")


@dataclass(frozen=True)
class Lost:
    """In place of the result of a call that came to grief."""

    cause: str


def mapped(
    connection: Connection | None,
    function: Callable[..., T],
    calls: Iterator[tuple[K, tuple[Any, ...]]],
) -> Iterator[tuple[K, T | Lost]]:
    """Each call's label and result, in order. With no connection, they are made here.

    A call that keeps killing its workers is `Lost`. The failure of the cluster is a RunError.
    """
    if connection is None:
        yield from ((label, function(*arguments)) for label, arguments in calls)
        return
    with _as_run_error():
        line: _Line[K] = _Line(connection)
    try:
        for label, arguments in calls:
            line.join(label, function, arguments)
            while line.is_full():
                yield line.first()
        while line.running:
            yield line.first()
    finally:
        for _, future, _ in line.running:
            future.release()


class _Line(Generic[K]):
    """The calls on the cluster, oldest first. Nothing waits on a scheduler that hangs."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._client = connection, connection.client
        self._census = Census(self._client)
        self.running: deque[tuple[K, Any, Reply[Any]]] = deque()

    def join(self, label: K, function: Callable[..., object], arguments: tuple[Any, ...]) -> None:
        with _as_run_error():
            key = f"score-{uuid.uuid4().hex}"
            future = self._client.submit(_call, code_version(), function, *arguments, key=key)
            self.running.append(
                (label, future, ask_scheduler(self._client, self._client.gather, future))
            )

    def is_full(self) -> bool:
        with _as_run_error():
            return len(self.running) > 4 * self._threads() + 4

    def first(self) -> tuple[K, Any]:
        from distributed import KilledWorker

        label, _, reply = self.running[0]
        with _as_run_error():
            while not wait([reply], TICK_SECONDS).done:
                self._threads()
            self.running.popleft()
            try:
                return label, reply.result()
            except KilledWorker:
                return label, Lost("its workers died, perhaps for want of memory")

    def _threads(self) -> int:
        """Those of the workers. Raises if the cluster can do no work."""
        self._connection.tend()
        return self._census.threads()


def _call(code: str, function: Callable[..., T], *arguments: object) -> T:
    require_version(code)
    return function(*arguments)


@contextlib.contextmanager
def _as_run_error() -> Iterator[None]:
    try:
        yield
    except (InputError, RunError):
        raise
    except (Exception, CancelledError) as error:
        raise RunError(
            f"The cluster failed while scoring ({type(error).__name__}: {error}). "
            "The forecasts are kept; run it again."
        ) from error
