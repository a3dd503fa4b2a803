"""Quantiles of mixtures of normal densities."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from evaluator.cells import LEVELS
from evaluator.numerics.mixtures import mixture_quantiles


@pytest.mark.parametrize("apart", [0.0, 0.3, 30.0])
def test_a_mixtures_quantiles_invert_its_distribution(apart):
    rng = np.random.default_rng(0)
    means, sds = apart * rng.standard_t(2, (50, 1)), rng.lognormal(size=(50, 1))
    quantiles = mixture_quantiles(means, sds, LEVELS)
    assert_allclose(stats.norm.cdf(quantiles, means, sds).mean(axis=0), LEVELS, atol=1e-9)


def test_parts_with_no_spread_give_the_quantiles_of_their_means():
    means = np.column_stack([np.arange(-3.0, 4.0), np.zeros(7), np.full(7, 2.5)])
    expected = np.quantile(means, LEVELS, axis=0, method="inverted_cdf").T
    assert_allclose(mixture_quantiles(means, 0 * means, LEVELS), expected, atol=1e-12)
