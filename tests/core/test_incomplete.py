"""The incomplete gamma and beta functions, against mpmath."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from qrstock._core.items.exact.exact import beta_tails, gamma_tails

from ..models import log_uniform

SIZES = [(1e-14, 1e-3), (1e-3, 1), (1, 12), (12, 99), (99, 3000), (3000, 1e15)]


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(60):
        yield


def tails_by_quadrature(log_density, x, mode, sd):
    """For large parameters, where mpmath's own series do not converge."""
    side, top = (1 if x > mode else -1), log_density(x)
    scale = sd / (1 + abs(x - mode) / sd)
    ends = [x + side * scale * step for step in (0, 1, 2, 4, 8, 16, 32, 48)]
    tail = abs(mpmath.quad(lambda t: mpmath.exp(log_density(t) - top), ends)) * mpmath.exp(top)
    return (1 - tail, tail) if side > 0 else (tail, 1 - tail)


def true_gamma(a, x):
    a, x = mpmath.mpf(a), mpmath.mpf(x)
    if a < 3000:
        return [mpmath.gammainc(a, *ends, regularized=True) for ends in ((0, x), (x, mpmath.inf))]
    base = mpmath.loggamma(a)
    return tails_by_quadrature(lambda t: (a - 1) * mpmath.log(t) - t - base, x, a, mpmath.sqrt(a))


def true_beta(a, b, x):
    a, b, x = map(mpmath.mpf, (a, b, x))
    base = mpmath.loggamma(a) + mpmath.loggamma(b) - mpmath.loggamma(a + b)
    if min(a, b) >= 3000:

        def log_density(t):
            return (a - 1) * mpmath.log(t) + (b - 1) * mpmath.log1p(-t) - base

        return tails_by_quadrature(log_density, x, a / (a + b), mpmath.sqrt(a * b / (a + b) ** 3))
    if a > b:
        return true_beta(b, a, 1 - x)[::-1]
    with mpmath.workdps(400):  # so that the complement keeps its digits
        term, total, n = mpmath.mpf(1), 0, 0
        while term > total * mpmath.mpf(10) ** -380:
            total, term, n = total + term, term * (a + b + n) * x / (a + 1 + n), n + 1
        lower = total * x**a * (1 - x) ** b / (a * mpmath.beta(a, b))
        return lower, 1 - lower


def assert_tails(found, expected):
    assert_allclose(found, [float(tail) for tail in expected], rtol=1e-12, atol=1e-290)


@pytest.mark.parametrize("sizes", SIZES)
def test_gamma(sizes):
    rng = np.random.default_rng(SIZES.index(sizes))
    for a in log_uniform(rng, *sizes, 12 if sizes[0] >= 3000 else 80):
        x = a + rng.choice([0.1, 1, 3, 8]) * rng.normal() * np.sqrt(a)
        if x <= 0 or (a < 100 and rng.random() < 0.6):
            x = log_uniform(rng, *rng.choice([(1e-20, 0.1), (0.1, 5), (5, 600)]))
        assert_tails(gamma_tails(a, x), true_gamma(a, x))


@pytest.mark.parametrize("sizes_of_b", SIZES[2:])
@pytest.mark.parametrize("sizes_of_a", SIZES)
def test_beta(sizes_of_a, sizes_of_b):
    rng = np.random.default_rng([SIZES.index(sizes_of_a), SIZES.index(sizes_of_b)])
    for _ in range(8):
        a, b = log_uniform(rng, *sizes_of_a), np.floor(log_uniform(rng, *sizes_of_b))
        sd = np.sqrt(max(a, 1) * b / (a + b + 1) ** 3)
        x = abs(a / (a + b) + rng.choice([1e-6, 0.3, 1, 3, 8]) * rng.normal() * sd)
        x = x if x < 1 else 1 - rng.uniform(0.2, 1) * b / (a + b + 2)
        y = 1 - mpmath.mpf(x)
        gap = mpmath.mpf(a) * y - mpmath.mpf(b) * x
        assert_tails(beta_tails(a, b, x, float(y), float(gap)), true_beta(a, b, x))
