"""The one way to time work in a process. The peers' environments import it too."""

import time
from collections.abc import Callable
from typing import TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")

ENOUGH_SECONDS = 0.5


def timed(work: Callable[[], T], *, warm_up: bool = True) -> tuple[float, T]:
    """The least CPU seconds on one thread of the runs that fill half a second, and the result.

    One run goes before them, to import, compile and fill caches. Slow work with nothing to compile
    can do without.
    """
    if warm_up:
        with threadpool_limits(1):
            work()
    took: list[float] = []
    # Set anew, since the limit reaches only the libraries that are loaded by then.
    with threadpool_limits(1):
        while sum(took) < ENOUGH_SECONDS:
            started = time.process_time()
            result = work()
            took.append(time.process_time() - started)
    return min(took), result
