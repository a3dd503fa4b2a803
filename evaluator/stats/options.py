"""The settings of the scores."""

from dataclasses import dataclass
from typing import Literal, get_args

from evaluator.choices import place_of
from evaluator.errors import InputError

Loss = Literal["squared", "absolute", "percentage"]
Alternative = Literal["two-sided", "greater", "less"]
Variance = Literal["rectangular", "bartlett"]


@dataclass(frozen=True, kw_only=True)
class ScoreOptions:
    """The Diebold-Mariano test's settings. "greater" says that the model beats the benchmark.

    `small_sample` also governs unbiasedness and Mincer-Zarnowitz, and overrides `variance`.
    """

    loss: Loss = "squared"
    alternative: Alternative = "two-sided"
    variance: Variance = "rectangular"
    small_sample: bool = False

    def __post_init__(self) -> None:
        for name, kind in (("loss", Loss), ("alternative", Alternative), ("variance", Variance)):
            place_of(getattr(self, name), get_args(kind), name)
        if self.small_sample not in (True, False):
            raise InputError(f"small_sample: must be True or False, not {self.small_sample!r}.")
