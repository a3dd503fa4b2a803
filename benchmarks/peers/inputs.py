"""What a loop is handed: arrays with a row for each origin, and NaN for what was not published."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

Inputs = Mapping[str, np.ndarray]
Work = Callable[[], Any]


def published(values: np.ndarray) -> np.ndarray:
    """One origin's row, without the periods that lie beyond its edge."""
    return values[: np.flatnonzero(~np.isnan(values.reshape(len(values), -1)).any(axis=1))[-1] + 1]
