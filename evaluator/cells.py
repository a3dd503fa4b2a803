"""Forecasts, and what became of each. A cell is one forecast of one model at one origin."""

import enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evaluator.arrays import Bools, Floats, Ints


class Status(enum.IntEnum):
    """The numbers are stored, and never change."""

    OK = 0
    PENDING = 1
    PUBLISHED = 2
    NO_FORECAST = 3
    NO_DATA = 4
    FAILED = 5
    NOT_CONVERGED = 6
    TIMED_OUT = 7
    CRASHED = 8


FAILURES = (Status.NO_DATA, Status.FAILED, Status.NOT_CONVERGED, Status.TIMED_OUT, Status.CRASHED)


def is_failure(status: NDArray[np.int8]) -> Bools:
    """Whether each status is among the `FAILURES`, which have the highest numbers."""
    return status >= Status.NO_DATA.value


LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
"""The probabilities of the quantiles that are kept."""
LEVELS.flags.writeable = False

DETAILS: dict[str, tuple[Any, tuple[int, ...]]] = {
    "sd": (np.nan, ()),
    "quantiles": (np.nan, LEVELS.shape),
    "estimates": ("", ()),
    "posterior": ("", ()),
}
"""What only some models give: its blank value, and its shape in one cell. Text is JSON."""
_OPTIONAL = DETAILS | {"reason": ("", ())}


class Forecasts:
    """A value and a status for each cell, and perhaps a reason or `DETAILS`.

    A cell keeps the first failure that it is given.
    """

    def __init__(self, shape: tuple[int, ...], status: Status = Status.OK) -> None:
        self.values: Floats = np.full(shape, np.nan)
        self.status: NDArray[np.int8] = np.full(shape, status.value, dtype=np.int8)
        self.details: dict[str, NDArray[Any]] = {}

    @property
    def ok(self) -> Bools:
        return np.equal(self.status, Status.OK.value)

    @property
    def reasons(self) -> NDArray[np.object_] | None:
        return self.details.get("reason")

    def detail(self, name: str) -> NDArray[Any]:
        """The array of a detail or of "reason", which is made when it is first asked for."""
        if name not in self.details:
            blank, shape = _OPTIONAL[name]
            kind = object if blank == "" else np.float64
            self.details[name] = np.full((*self.status.shape, *shape), blank, dtype=kind)
        return self.details[name]

    def has(self, name: str) -> Bools:
        """The cells in which a detail is not blank."""
        if name not in self.details:
            return np.zeros(self.status.shape, dtype=bool)
        values = self.details[name]
        if values.dtype == object:
            return np.asarray(values != "")
        return np.asarray(~np.isnan(values).all(axis=tuple(range(self.status.ndim, values.ndim))))

    def fail(self, cells: Bools, status: Status, reason: str = "") -> None:
        """Mark cells; a mask of origins alone marks all their horizons."""
        if not cells.any():
            return
        fresh = (cells[:, None] if cells.ndim < self.status.ndim else cells) & self.ok
        self.status[fresh] = status
        self._blank(fresh)
        if reason and fresh.any():
            self.detail("reason")[fresh] = reason

    def reset(self, cells: Bools) -> None:
        self.status[cells] = Status.OK
        self._blank(cells)

    def forget(self, cells: Bools | Ints) -> None:
        """Make cells pending."""
        self.values[cells], self.status[cells] = np.nan, Status.PENDING
        self._blank(cells)

    def put(self, place: Any, part: "Forecasts") -> None:
        self.values[place], self.status[place] = part.values, part.status
        self._blank(place)
        for name, values in part.details.items():
            self.detail(name)[place] = values

    def take(self, place: Any) -> "Forecasts":
        part = Forecasts.__new__(Forecasts)
        part.values, part.status = self.values[place], self.status[place]
        part.details = {name: values[place] for name, values in self.details.items()}
        return part

    def _blank(self, place: Any) -> None:
        for name, values in self.details.items():
            values[place] = _OPTIONAL[name][0]
