"""A command's time by the clock, and what its processes did meanwhile."""

import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import psutil

_LOOK_SECONDS = 0.25


@dataclass
class Watched:
    """Peak memory is in MB. `busy` says, for each child at each look, whether it was computing."""

    seconds: float = 0
    memory: float = 0
    own_memory: float = 0
    busy: dict[int, list[bool]] = field(default_factory=lambda: defaultdict(list))

    @property
    def longest_idle(self) -> float:
        """The most seconds for which a worker stood still, once it had started."""
        marks = ["".join("x" if busy else "." for busy in each) for each in self.busy.values()]
        pauses = [len(pause) for own in marks if "x" in own for pause in own.split("x")]
        return _LOOK_SECONDS * max(pauses, default=0)


def watched(folder: Path, *arguments: object) -> Watched:
    """Run Python with some arguments in a folder. Its failure ends this program."""
    found, used = Watched(), defaultdict[int, float](float)
    with tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        while process.returncode is None:
            try:
                _look(psutil.Process(process.pid), found, used)
                process.wait(_LOOK_SECONDS)
            except psutil.Error:
                process.poll()
            except subprocess.TimeoutExpired:
                continue
        found.seconds = time.perf_counter() - started
        if process.returncode:
            log.seek(0)
            sys.exit(log.read())
    return found


def _look(process: psutil.Process, found: Watched, used: dict[int, float]) -> None:
    children = process.children(recursive=True)
    each = [own.memory_info().rss / 1e6 for own in (process, *children)]
    found.memory, found.own_memory = max(found.memory, sum(each)), max(found.own_memory, each[0])
    for child in children:
        before, used[child.pid] = used[child.pid], sum(child.cpu_times()[:2])
        found.busy[child.pid].append(used[child.pid] - before > _LOOK_SECONDS / 4)
