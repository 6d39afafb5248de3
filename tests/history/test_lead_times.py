"""The estimate of a supplier's lead time, against SciPy's fit of censored data."""

import numpy as np
import pytest
from scipy import stats

from qrstock._history.lead_times import Waits, measure, quantiles_by


def waits_of(ordered, times):
    is_open = ordered + times > 0
    days, one = np.where(is_open, -ordered, times), np.ones(len(times))
    return Waits(np.zeros(len(times), int), ordered, days, is_open, one)


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_maximum_likelihood_where_a_third_of_the_orders_are_open(seed):
    times = np.random.default_rng(seed).gamma(8, 60 / 8, 180)
    waits = waits_of(np.arange(-180.0, 0), times)
    data = stats.CensoredData.right_censored(waits.days, waits.is_open)
    shape, _, scale = stats.gamma.fit(data, floc=0)
    found = measure(waits, np.array([40.0]), np.zeros(1))
    assert found.mean[0] == pytest.approx(shape * scale, rel=0.08)
    assert found.deviation[0] == pytest.approx(np.sqrt(shape) * scale, rel=0.25)


@pytest.mark.parametrize(("before", "after"), [(14, 28), (28, 14), (21, 27)])
def test_it_follows_a_change(before, after):
    times = np.repeat([before, after], [60, 12]) * np.random.default_rng(0).gamma(200, 1 / 200, 72)
    found = measure(waits_of(7.0 * np.arange(-72, 0), times), np.array([14.0]), np.zeros(1))
    assert found.mean[0] == pytest.approx(after, rel=0.06)


def test_one_late_order_widens_the_spread_and_hardly_moves_the_mean():
    times = np.full(40, 14.0)
    times[-12] = 42
    found = measure(waits_of(7.0 * np.arange(-40, 0), times), np.array([14.0]), np.zeros(1))
    assert found.mean[0] == pytest.approx(times.mean(), rel=0.03)
    assert found.deviation[0] == pytest.approx(times.std(), rel=0.1)


def test_quantiles_by_group():
    values, group = np.array([5, 1, np.nan, 3, 9, 7]), np.array([0, 0, 1, 0, 3, 3])
    np.testing.assert_array_equal(quantiles_by(values, group, 4, 0.5), [3, np.nan, np.nan, 7])
