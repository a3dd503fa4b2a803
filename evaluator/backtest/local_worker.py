"""A worker of the local cluster. It reads its scheduler's address and keys from standard input."""

import asyncio
import gc
import json
import logging
import os
import threading
from pathlib import Path
from typing import IO

from evaluator.backtest.processes import from_parent, keep_freed_memory
from evaluator.backtest.tls import credentials

LOOPBACK = "127.0.0.1"


async def _work(parent: IO[bytes]) -> None:
    # Modules make no garbage, and looking for it among them takes a fifth of their time.
    gc.disable()
    from distributed import Worker

    import evaluator.backtest.tasks  # noqa: F401 (loaded while the scheduler starts)

    gc.freeze()
    gc.enable()
    keep_freed_memory()
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    orders = parent.readline()
    if not orders:
        return
    threading.Thread(target=_exit_with, args=[parent], daemon=True).start()
    joined, address, *identity = json.loads(orders)
    async with Worker(
        address,
        host=LOOPBACK,
        protocol="tls",
        security=credentials(*identity),
        dashboard=False,
        dashboard_address=f"{LOOPBACK}:0",
        nthreads=1,
        memory_limit=0,
        local_directory=str(Path(joined).parent),
    ) as worker:
        Path(joined).touch()
        await worker.finished()


def _exit_with(parent: IO[bytes]) -> None:
    # Not the stream's own read, whose lock would abort an interpreter that is shutting down.
    os.read(parent.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    asyncio.run(_work(from_parent()))
    os._exit(0)
