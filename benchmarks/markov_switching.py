"""Markov-switching fits to 202 quarters of US GDP growth, which ship with statsmodels.

Ours is from all its starts, and statsmodels' from its one, which often leads to a lower optimum.
It cannot forecast, so only likelihoods are compared.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.peers.environments import Peers
from benchmarks.report import Row, optimum, within
from benchmarks.timing import timed
from evaluator.numerics.markov import fit_switching
from tests.numerics.markov.peer import SHAPES, peer_model, peer_parameters, us_growth, with_lags

SETTINGS = ("regimes", "lags", "mean", "ar", "variance")


def rows(_: Path, peers: Peers) -> Iterator[Row]:
    values = us_growth()
    for name, shape in SHAPES.items():
        lagged, judge = with_lags(values, shape.lags), peer_model(values, shape)
        seconds, (height, model) = timed(partial(fit_switching, lagged, shape))
        settings = {key: getattr(shape, key) for key in SETTINGS}
        theirs, found = peers.time(
            "statsmodels", "likelihood.markov_switching", rows=lagged, **settings
        )
        gap = height - judge.loglike(peer_parameters(judge, model))
        verdict = optimum(height - judge.loglike(found[0]))
        verdict &= within("at our estimates, likelihood", gap, 1e-8)
        work = f"Markov, {name}"
        yield Row(
            work=work, peer="statsmodels", ours=seconds, theirs=theirs, target=20, verdict=verdict
        )
