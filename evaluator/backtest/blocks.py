"""Cutting the work that is left into tasks of about equal cost."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from evaluator.backtest.plan import Plan
from evaluator.backtest.tasks import Piece
from evaluator.cells import Forecasts, Status
from evaluator.estimators.model import BatchModel, Model

# Long enough that Dask's few milliseconds a task do not show, and short enough to share out.
_BLOCK_SECONDS = 0.25
# In a long run they grow, to a twentieth of the time so far. Those of quick fits do not, as their
# results would fill the coordinator's memory.
_LONGEST_BLOCK_SECONDS = 1.0
_BLOCK_GROWTH = 0.05
_QUICK_FIT_SECONDS = 1e-3
_PIECE_SECONDS = 3e-4
_ISOLATED_SECONDS = 0.01
LIGHT_SECONDS = 3.0
"""Work that is guessed to take less is done sooner than a local cluster would start and end."""


def is_light(plan: Plan, pieces: Iterable[Piece]) -> bool:
    """Whether some work is quick, and of built-in kinds that need no process of their own."""
    seconds = 0.0
    for piece in pieces:
        entry = plan.entries[piece.lane.model]
        if not isinstance(entry.model, BatchModel) or entry.timeout is not None:
            return False
        seconds += _PIECE_SECONDS + len(piece.rows) * entry.model._cost()
        if seconds > LIGHT_SECONDS:
            return False
    return True


def every_piece(plan: Plan) -> Iterator[Piece]:
    """The work of a first run."""
    rows = np.arange(len(plan.timing.origins))
    for target in range(len(plan.backtest.targets)):
        lanes = plan.lanes(target)
        yield from (Piece(lane, rows) for lane in lanes if plan.is_fitted(lane))


class Backlog:
    """Hands out blocks, sized by each model's cost as last measured."""

    def __init__(self, plan: Plan, pieces: Iterable[Piece]) -> None:
        self._plan = plan
        self._costs = [e.model._cost() if isinstance(e.model, Model) else 0.0 for e in plan.entries]
        self.seconds_spent = 0.0
        self._crashing: set[int] = set()
        # Slow fits go first, so that the quick ones fill the gaps at the end.
        self._pieces = deque(sorted(pieces, key=lambda piece: -self._slowness(piece)))

    def __bool__(self) -> bool:
        return bool(self._pieces)

    def next_block(self) -> list[Piece]:
        block: list[Piece] = []
        left = self._block_seconds()
        while self._pieces and left > 0:
            piece = self._pieces.popleft()
            if piece.lane.model in self._crashing:
                piece = replace(piece, isolated=True)
            count = self._whole_refits(piece, max(int(left / self._cost(piece)), 1))
            if count < len(piece.rows):
                self._pieces.appendleft(replace(piece, rows=piece.rows[count:]))
                piece = replace(piece, rows=piece.rows[:count])
            block.append(piece)
            left -= _PIECE_SECONDS + count * self._cost(piece)
        return block

    def record(self, piece: Piece, cells: Forecasts, seconds: float) -> None:
        self.seconds_spent += seconds
        # The last horizon is the last to be published.
        fitted = int(np.count_nonzero(cells.status[:, -1] != Status.PUBLISHED.value))
        if fitted and (not piece.isolated or piece.lane.model in self._crashing):
            self._costs[piece.lane.model] = seconds / fitted
        if (cells.status == Status.CRASHED.value).any():
            self._crashing.add(piece.lane.model)

    def take_back(self, pieces: Sequence[Piece]) -> None:
        self._pieces.extendleft(reversed(pieces))

    def retry_isolated(self, block: Sequence[Piece]) -> None:
        """Take back a block under which workers died, to find out which fit is to blame."""
        self.take_back([replace(piece, isolated=True) for piece in block])

    def _block_seconds(self) -> float:
        if self._cost(self._pieces[0]) < _QUICK_FIT_SECONDS:
            return _BLOCK_SECONDS
        return min(max(_BLOCK_SECONDS, _BLOCK_GROWTH * self.seconds_spent), _LONGEST_BLOCK_SECONDS)

    def _slowness(self, piece: Piece) -> float:
        return self._cost(piece) // _BLOCK_SECONDS

    def _cost(self, piece: Piece) -> float:
        apart = piece.isolated or self._plan.entries[piece.lane.model].timeout is not None
        return float(max(self._costs[piece.lane.model], _ISOLATED_SECONDS if apart else 1e-7))

    def _whole_refits(self, piece: Piece, count: int) -> int:
        """At least `count` origins, and all that share the last one's fit, to fit it only once."""
        if count >= len(piece.rows):
            return len(piece.rows)
        refits = self._plan.refits(piece.lane)[piece.rows]
        return int(np.searchsorted(refits, refits[count - 1], side="right"))
