"""The peers' fits by maximum likelihood. Each returns a row of estimates for each fit."""

import numpy as np
import pandas as pd

from benchmarks.peers.inputs import Inputs, Work


def airline(data: Inputs) -> Work:
    """The two coefficients and then the forecasts, as arima.R gives them."""
    from statsforecast.models import ARIMA

    def fit(y: np.ndarray) -> list[float]:
        model = ARIMA(order=(0, 1, 1), seasonal_order=(0, 1, 1), season_length=12).fit(y)
        return [*model.model_["coef"].values(), *model.predict(12)["mean"]]

    return lambda: [fit(y) for y in data["y"]]


def markov_switching(data: Inputs) -> Work:
    """From one start, and with no standard errors. `rows` has the series and then its lags."""
    from statsmodels.tsa.api import MarkovAutoregression, MarkovRegression

    rows, regimes, lags = data["rows"], int(data["regimes"]), int(data["lags"])
    ar, variance = bool(data["ar"]), {"switching_variance": bool(data["variance"])}
    if data["mean"]:
        model = MarkovAutoregression(rows[:, 0], regimes, lags, switching_ar=ar, **variance)
    else:
        y, x = rows[lags:, 0], rows[lags:, 1:]
        model = MarkovRegression(y, regimes, exog=x, switching_exog=ar, **variance)
    return lambda: [model.fit(return_params=True)]


def factor_model(data: Inputs) -> Work:
    from statsmodels.tsa.api import DynamicFactorMQ

    def table(name: str, frequency: str) -> pd.DataFrame:
        index = pd.period_range(str(data["first"]), periods=len(data[name]), freq=frequency)
        return pd.DataFrame(data[name], index).add_prefix(name)

    model = DynamicFactorMQ(
        table("monthly", "M"),
        endog_quarterly=table("quarterly", "Q"),
        factor_multiplicities=int(data["factors"]),
        factor_orders=int(data["lags"]),
        idiosyncratic_ar1=bool(data["persistent"]),
    )
    return lambda: [model.fit(disp=False, return_params=True)]
