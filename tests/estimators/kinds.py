"""Settings for every kind. A new kind adds its own, or the conformance test fails."""

from pathlib import Path

from sklearn.linear_model import Ridge

from evaluator import Regressor, Study
from tests.estimators.world import simulated

FILES = Path(__file__).parent / "fixtures"

# The target y and the series q are quarterly, and x and z are monthly.
CASES = {
    "mean": {"kind": "mean"},
    "random walk": {"kind": "random_walk"},
    "seasonal drift": {"kind": "random_walk", "drift": True, "seasonal": True},
    "ar": {"kind": "ar", "lags": 2},
    "ar by aic": {"kind": "ar", "lags": "aic"},
    "direct ar": {"kind": "ar", "lags": 2, "method": "direct"},
    "var": {"kind": "var", "indicators": ["q"], "lags": 2},
    "var by bic": {"kind": "var", "indicators": ["q"], "lags": "bic"},
    "direct var": {"kind": "var", "indicators": ["q"], "lags": 1, "method": "direct"},
    "bridge": {"kind": "bridge", "indicators": ["x", "z"], "ar_lags": 1, "lags": 2},
    "umidas": {"kind": "umidas", "indicators": ["x", "q"], "lags": [4, 1], "ar_lags": 1},
    "adl-midas": {"kind": "midas", "indicators": ["x"], "lags": 5, "ar_lags": 1},
    "ar-midas": {
        "kind": "midas",
        "indicators": ["x"],
        "lags": 4,
        "weights": "geometric",
        "common_factor": True,
    },
    "tar": {"kind": "tar", "indicators": ["x"], "lags": 1},
    "setar": {"kind": "setar", "lags": "bic", "max_lags": 1, "draws": 100},
    "star": {"kind": "star", "lags": 0, "draws": 100},
    "markov switching": {"kind": "markov_switching", "lags": 1, "draws": 100},
    "ridge": {"kind": "ridge_umidas", "indicators": ["x"], "lags": 4, "penalty": "bic"},
    "lasso": {"kind": "lasso_umidas", "indicators": ["x"], "lags": 4, "ar_lags": 1, "folds": 2},
    "bvar": {"kind": "bvar", "indicators": ["q"], "lags": 2, "assume": {"q": "last"}, "draws": 10},
    "regarima": {
        "kind": "regarima",
        "order": [1, 0, 0],
        "seasonal_order": [0, 1, 1],
        "holidays": ["easter"],
    },
    "dfm": {
        "kind": "dfm",
        "indicators": ["x"],
        "aggregate": "mean",
        "idiosyncratic": "white",
        "tolerance": 0.5,
    },
    "factor u-midas": {
        "kind": "factor_midas",
        "indicators": ["x", "z"],
        "lags": 2,
        "weights": "unrestricted",
    },
    "local level": {"kind": "local_level"},
    "local trend": {"kind": "local_trend"},
    "tvp": {"kind": "tvp", "ar_lags": 1},
    "mfvar": {"kind": "mfvar", "indicators": ["x"], "aggregate": "mean"},
    "stacked mfvar": {"kind": "mfvar", "indicators": ["x", "q"], "method": "stacked"},
    "system": {
        "kind": "system",
        "file": FILES / "small.eqs",
        "exogenous": {"x": {"kind": "ar", "lags": 1}},
        "draws": 5,
    },
    "dsge": {
        "kind": "dsge",
        "file": FILES / "monthly.mod",
        "observables": {"y": {"aggregate": "mean"}},
        "chains": 1,
        "burn": 10,
        "draws": 10,
        "forecast_draws": 2,
    },
    "regressor": {"kind": Regressor(Ridge(), indicators=["x"], lags=3, ar_lags=1)},
}


def needs_study(model):
    """Whether it is built from a file and a study's series, and not from its keys alone."""
    return "file" in model


def study_of(model):
    lags = {"y": 50, "q": 5, "x": 10, "z": 70}
    data = [simulated(seed, "QQMM"[seed]).rename(name) + 10 for seed, name in enumerate(lags)]
    origins = {"first": "2010-01", "last": "2010-08"}
    return Study(
        name="case",
        data=data,
        series={name: {"release_lag": lag} for name, lag in lags.items()},
        backtest={"targets": "y", "origins": origins, "horizons": [-1, 0, 2]},
        models={"model": model},
    )
