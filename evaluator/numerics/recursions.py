"""Forecasts from linear equations, summed in a fixed order whatever the size of the batch."""

import numpy as np

from evaluator.arrays import Floats
from evaluator.numerics.compiled import kernel


def dot_rows(left: Floats, right: Floats) -> Floats:
    """The inner product of each pair of rows."""
    total = np.zeros(len(left))
    for column in range(left.shape[1]):
        total += left[:, column] * right[:, column]
    return total


def iterate_var(coefficients: Floats, path: Floats) -> Floats:
    """Fill the gaps in each path, after its first p periods, with forecasts from a VAR(p).

    `path` is (case, period, variable), oldest first. `coefficients` is (case, variable,
    regressor): the constant, then the first lag of every variable, then the second, and so on.
    """
    filled = path.copy()
    _iterate_var(np.ascontiguousarray(coefficients), filled.reshape(len(path), -1))
    return filled


@kernel
def _iterate_var(coefficients: Floats, paths: Floats) -> None:
    cases, size, width = coefficients.shape
    # Where each regressor lies, counted from the first variable of the period that is forecast.
    back = np.empty(width, dtype=np.int64)
    for k in range(1, width):
        back[k] = (k - 1) % size - ((k - 1) // size + 1) * size
    for i in range(cases):
        for now in range(width - 1, paths.shape[1], size):
            for m in range(size):
                if np.isnan(paths[i, now + m]):
                    total = coefficients[i, m, 0]
                    for k in range(1, width):
                        total += coefficients[i, m, k] * paths[i, now + back[k]]
                    paths[i, now + m] = total
