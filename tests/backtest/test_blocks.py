"""Tasks are blocks of cells, sized by cost."""

import numpy as np

from evaluator.backtest.blocks import Backlog
from evaluator.backtest.tasks import Piece
from evaluator.cells import Forecasts
from tests.processes import Logged, small_study


class Slow(Logged):
    cost = 100.0


def backlog(models, **keys):
    plan = small_study(models, **keys)._plan
    return Backlog(plan, [Piece(lane, np.arange(8)) for lane in plan.lanes(0)])


def drained(backlog):
    blocks = []
    while backlog:
        blocks.append([piece.rows.tolist() for piece in backlog.next_block()])
    return blocks


def test_quick_models_share_one_task():
    models = {"ar": {"kind": "ar", "grid": {"lags": [1, 2, 3]}}}
    assert drained(backlog(models)) == [[list(range(8))] * 3]


def test_a_slow_model_has_a_task_for_each_fit():
    blocks = drained(backlog({"own": Slow("log")}, refit_every=3))
    assert blocks == [[[0, 1, 2]], [[3, 4, 5]], [[6, 7]]]


def test_a_measured_cost_replaces_the_guess():
    work = backlog({"own": Slow("log")})
    (piece,) = work.next_block()
    work.record(piece, Forecasts((1, 2)), 1e-4)
    assert drained(work) == [[list(range(1, 8))]]


def test_tasks_of_slow_fits_grow_in_a_long_run():
    class Middling(Logged):
        cost = 0.25

    work = backlog({"own": Middling("log")})
    assert [piece.rows.tolist() for piece in work.next_block()] == [[0]]
    work.seconds_spent = 1000
    assert drained(work) == [[[1, 2, 3, 4]], [[5, 6, 7]]]
