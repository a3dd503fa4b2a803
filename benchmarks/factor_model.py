"""A refit of the dynamic factor model on US GDP and 20 monthly series, 1990 to 2019.

Both likelihoods are statsmodels' own, at each side's estimates and from the stationary start.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.data import FRED_MD
from benchmarks.peers.environments import Peers
from benchmarks.report import SAME_FORECAST, Row, optimum, within
from benchmarks.timing import timed
from tests.estimators.factors.peer import as_params, first_context, frames, fred, peer_of

CASES = {
    "1 factor, AR(1) terms": {},
    "1 factor, white terms": {"idiosyncratic": "white"},
    "2 factors, 2 lags, AR(1) terms": {"factors": 2, "factor_lags": 2},
    "2 factors, 2 lags, white terms": {"factors": 2, "factor_lags": 2, "idiosyncratic": "white"},
}


def rows(folder: Path, peers: Peers) -> Iterator[Row]:
    panel = fred(FRED_MD.find(folder).parent)
    for name, settings in CASES.items():
        model, context = first_context(panel, settings, "2019-12")
        seconds, fit = timed(partial(model.fit, context))
        monthly, quarterly = frames(context.data)
        theirs, found = peers.time(
            "statsmodels",
            "likelihood.factor_model",
            monthly=monthly,
            quarterly=quarterly,
            first=str(monthly.index[0]),
            factors=model.factors,
            lags=model.factor_lags,
            persistent=model.idiosyncratic == "ar1",
        )
        judge, months = peer_of(model, context.data), context.periods.asfreq("M")
        at_ours = judge.smooth(as_params(fit), cov_type="none")
        expected = at_ours.get_prediction(months[0], months[-1], information_set="smoothed")
        gaps = model.forecast(fit, context).mean - expected.predicted_mean.y[months].to_numpy()
        verdict = optimum(at_ours.llf - judge.loglike(found[0]))
        verdict &= within("at our estimates, forecasts", gaps / panel["y"].std(), SAME_FORECAST)
        work = f"Factors, {name}"
        yield Row(
            work=work, peer="statsmodels", ours=seconds, theirs=theirs, target=5, verdict=verdict
        )
