"""The forecast of all sales together, against the series that generated them."""

import numpy as np
import pytest

from qrstock._history.record import record_of
from qrstock._history.total import total_of

DAYS = np.arange(91) + 0.5


def total(series):
    return total_of(record_of(series[None], "week", None, None, None), np.ones(1), DAYS)


@pytest.mark.parametrize("drift", [0, 10])
def test_its_variation_is_that_of_the_errors(drift):
    rng = np.random.default_rng(0)
    series = 5000 + rng.normal(0, 50, (200, 117)) + rng.normal(0, drift, (200, 117)).cumsum(axis=1)
    found = [total(each[:104]) for each in series]
    recent = series[:, (94 if drift else 0) : 104].mean(axis=1)
    errors = series[:, 104:].mean(axis=1) / recent - 1
    # No history rules out a small drift, so the figure is higher where there is none.
    assert (
        0.8 < np.mean([each.variation for each in found]) / errors.std() < (1.2 if drift else 1.4)
    )
    assert np.mean([each.daily is not None for each in found]) < 0.1


def test_a_season_is_found_in_two_years_and_not_in_one():
    def mean(weeks):
        return 700 + 200 * np.sin(2 * np.pi * weeks * 7 / 365 + 1)

    series = mean(np.arange(104) + 0.5) + np.random.default_rng(0).normal(0, 30, 104)
    assert total(series).daily == pytest.approx(mean(104 + DAYS / 7) / 7, rel=0.03)
    assert total(series[-60:]).daily is None
    assert total(series[-5:]) == (None, None)
