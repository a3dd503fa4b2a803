"""A cache for functions of arrays, which `functools` cannot hash."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np

from evaluator.arrays import Floats

F = TypeVar("F", bound=Callable[..., Any])


def remembered(function: F) -> F:
    """Keep the latest results of a pure function of float arrays and whole numbers.

    Origins between which nothing was released ask for the very same estimates.
    """

    @functools.lru_cache(maxsize=64)
    def cached(*keys: Any) -> Any:
        return function(*(k if isinstance(k, int) else _thawed(*k) for k in keys))

    @functools.wraps(function)
    def wrapper(*arguments: Floats | int) -> Any:
        return cached(*map(_frozen, arguments))

    return cast(F, wrapper)


def _frozen(value: Floats | int) -> Hashable:
    return value if isinstance(value, int) else (value.tobytes(), value.shape)


def _thawed(content: bytes, shape: tuple[int, ...]) -> Floats:
    return np.frombuffer(content).reshape(shape).copy()
