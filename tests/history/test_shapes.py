"""An item's own step, trend or season; its own errors; and a forecast by period."""

import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

import qrstock as qs

A_YEAR = {"day": 365, "week": 365 / 7, "month": 12}
COSTS = {"unit_cost": 5, "holding_cost": 1, "order_cost": 2, "min_fill_rate": 0.95}
# The mean by years from today, and the note that it should get.
SHAPES = {
    "fell": (lambda years: np.where(years < -0.3, 1, 0.15), "step"),
    "rose": (lambda years: np.where(years < -0.3, 0.15, 1), "step"),
    "growing": (lambda years: 1 + 0.32 * years, "trend"),
    "dying": (lambda years: 0.3 - 0.6 * years, "trend"),
    "after its season": (lambda years: np.where((years + 0.34) % 1 < 0.33, 1, 0.1), "season"),
    "at Christmas only": (lambda years: np.where((years - 0.02) % 1 < 0.1, 4, 0.001), "season"),
    "before its season": (lambda years: np.where((years - 0.04) % 1 < 0.25, 1, 0.1), "season"),
}


def draw(rng, means):
    return rng.negative_binomial(np.asarray(means) / 2, 1 / 3).astype(float)


def ordinary(rng, periods, size=150):
    return draw(rng, rng.lognormal(1.5, 1, (size, 1)) * np.ones(periods))


def covered(fields):
    """The demand over the lead time and the review."""
    return fields["lead_time_demand"] + fields["annual_demand"] * fields["review_period"]


def stock(demand, period="week", lead_time=3, **options):
    fields = qs.History(demand, period).fit(lead_time, **options)
    return qs.Model.from_columns(fields | COSTS).solve().average_stock


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("period", "lead_time"), [("day", 30), ("week", 4), ("month", 1)])
def test_a_shape_is_followed_and_leaves_the_others_alone(shape, period, lead_time):
    rng, periods = np.random.default_rng(1), round(3 * A_YEAR[period])
    curve, note = SHAPES[shape]
    years = (np.arange(-periods, lead_time + 1) + 0.5) / A_YEAR[period]
    means = curve(years) * 5000 / A_YEAR[period]
    others = ordinary(rng, periods)
    demand = np.vstack([draw(rng, [means[:periods]] * 3), others])

    fields = qs.History(demand, period).fit(lead_time)
    assert_allclose(covered(fields)[:3], means[periods:].sum(), rtol=0.3)
    assert sum(note in notes for notes in fields.notes[:3]) >= 2
    with_them, alone = stock(demand, period, lead_time)[3:], stock(others, period, lead_time)
    assert with_them.sum() == pytest.approx(alone.sum(), rel=0.01)


def test_the_lead_time_and_the_review_may_lie_in_different_seasons():
    weeks = np.arange(-156, 0)
    means = np.where((weeks - 4) % 52 < 10, 400, 40)
    fields = qs.History(draw(np.random.default_rng(0), [means]), "week").fit(3, review=4)
    assert fields["lead_time_demand"][0] == pytest.approx(3 * 40, rel=0.25)
    assert covered(fields)[0] == pytest.approx(4 * 40 + 3 * 400, rel=0.15)


def test_slow_sellers_take_the_season_of_their_group():
    rng, weeks = np.random.default_rng(0), np.arange(-104, 0)
    means = np.where(weeks % 52 < 10, 0.8, 0.04)
    group = rng.poisson(means, (40, 104))
    fields = qs.History(np.vstack([group, ordinary(rng, 104)]), "week").fit(3)
    assert np.median(covered(fields)[:40]) == pytest.approx(4 * 0.8, rel=0.25)
    alone = [qs.History(row, "week").fit(3).notes[0] for row in group]
    assert sum("season" in notes for notes in fields.notes[:40]) > 25
    assert sum("season" in notes for notes in alone) < 15


@pytest.mark.parametrize(("period", "periods"), [("day", 800), ("week", 130), ("month", 40)])
def test_chance_seldom_makes_a_shape(period, periods):
    rng = np.random.default_rng(2)
    means = rng.lognormal(1, 1.3, (400, 1)) * np.ones(periods)
    lumps = (rng.random(means.shape) < 0.15) * np.ceil(means * rng.lognormal(0, 1, means.shape))
    for demand in (rng.poisson(means), rng.negative_binomial(means / 20, 1 / 21), lumps):
        notes = qs.History(demand, period).fit(2).notes
        words = ("step", "trend", "season", "erratic")
        assert np.mean([any(word in each for word in words) for each in notes]) < 0.02


@pytest.mark.parametrize("kind", ["wandering", "promoted", "lumpy", "once"])
def test_wild_items_widen_their_own_spread_alone(kind):
    rng, shape = np.random.default_rng(3), (10, 104)
    wild = {
        "wandering": 100 * np.exp(rng.normal(0, 0.2, shape).cumsum(axis=1)),
        "promoted": np.where(rng.random(shape) < 0.04, 800, 100),
        "lumpy": (rng.random(shape) < 0.1) * rng.lognormal(6, 1.2, shape),
        "once": np.where(abs(np.arange(104) - 70) < 4, 1000, 100) * np.ones(shape),
    }[kind]
    others = ordinary(rng, 104)
    demand = np.vstack([rng.poisson(wild), others])
    assert stock(demand)[10:].sum() == pytest.approx(stock(others).sum(), rel=0.05)
    fields = qs.History(demand, "week").fit(3)
    dispersion = fields["lead_time_demand_sd"] ** 2 / fields["lead_time_demand"].clip(1e-9)
    assert np.median(dispersion[:10]) > 3 * np.median(dispersion[10:])


def test_one_items_surprise_is_not_its_neighbours():
    fields = qs.History([[20] * 20 + [200], [20] * 21], "week").fit(2)
    assert fields.notes == ("outlier", "")
    assert fields["lead_time_demand_sd"][1] < 1.2 * np.sqrt(40)


def test_an_item_with_a_forecast_does_not_move_the_others():
    others = ordinary(np.random.default_rng(4), 60, size=20)
    demand = np.vstack([np.tile([0, 0, 90, 300], 15), others])
    assert_allclose(stock(demand, forecast=[50] + [np.nan] * 20)[1:], stock(others))


def test_a_forecast_by_period_counts_for_the_periods_that_an_order_covers():
    history = qs.History(np.full((3, 30), 10), "week")
    table = [[10, 20, 40, 80], [np.nan, 30, np.nan, np.nan], [np.nan] * 4]
    fields = history.fit(1.5, review=2, forecast=table)
    assert_allclose(fields["lead_time_demand"], [20, 25, 15])
    assert_allclose(covered(fields), [110, 55, 35])
    assert_allclose(covered(history.fit(4, review=2, forecast=table)), [170, 80, 60])


@pytest.mark.parametrize(
    ("forecast", "words"),
    [
        ([[1, 2], [3, -4]], "item '1': forecast in period 1 is -4"),
        ([[1, "x"], [3, 4]], "forecast in period"),
        ([[1, 2]], r"shape \(1, 2\)"),
    ],
)
def test_a_bad_forecast_is_refused(forecast, words):
    with pytest.raises(qs.InputError, match=words):
        qs.History(np.ones((2, 9)), "week").fit(1, forecast=forecast)


@pytest.mark.parametrize(("lead_time", "length"), [(1, 2), (4, 6)])
def test_a_known_peak_is_met(lead_time, length):
    rng, size, start = np.random.default_rng(5), 300, 90
    weeks = np.arange(start + length + lead_time + 1)
    is_peak = (weeks >= start) & (weeks < start + length)
    means = rng.lognormal(2.5, 0.7, (size, 1)) * np.where(is_peak, 4, 1)
    demand = draw(rng, means)
    net, due, met = (lead_time + 2) * means[:, 0].round(), np.zeros(demand.shape), 0
    for week in range(start - 20, start + length):
        fields = qs.History(demand[:, :week], "week").fit(lead_time, forecast=means[:, week:])
        plan = qs.Model.from_columns(fields | COSTS).solve()
        below = plan.reorder_point - net - due[:, week:].sum(axis=1)
        orders = (np.floor(below / plan.order_quantity) + 1).clip(0)
        due[:, week + lead_time] += orders * plan.order_quantity
        net += due[:, week]
        met += np.minimum(net.clip(0), demand[:, week]).sum() * is_peak[week]
        net -= demand[:, week]
    assert met / demand[:, is_peak].sum() == pytest.approx(0.95, abs=0.03)


def test_a_frame_of_forecasts_goes_by_its_names_and_dates():
    pd = pytest.importorskip("pandas")
    start = datetime.date(2026, 1, 5)
    history = qs.History(np.full((2, 10), 9), "week", ["101", "102"], start)
    weeks = pd.date_range(start + datetime.timedelta(7 * 11), periods=2, freq="7D")
    frame = pd.DataFrame([[20, 30], [1, 2]], index=[102, 101], columns=weeks)
    for given in (frame, frame.rename_axis("item").reset_index()):
        assert_allclose(history.fit(3, forecast=given)["lead_time_demand"], [12, 59])
    assert_allclose(history.fit(1, forecast=frame.iloc[:, 0])["lead_time_demand"], [1, 20])
    with pytest.raises(qs.InputError, match="not one for each week"):
        history.fit(
            3, forecast=frame.set_axis(pd.period_range("2026-04", periods=2, freq="M"), axis=1)
        )


def test_a_promotion_or_a_shortage_is_no_step():
    assert "step" not in qs.History([20] * 102 + [120] * 2, "week").fit(2).notes[0]
    assert "step" not in qs.History([90] * 33 + [0, 0, 90], "month").fit(2).notes[0]


def test_a_promotion_in_a_short_history_leaves_the_others_alone():
    rng = np.random.default_rng(0)
    others, promoted = ordinary(rng, 12), rng.poisson([100] * 9 + [1000, 100, 100], (6, 12))
    with_them = stock(np.vstack([promoted, others]), "month", 1)[6:]
    assert with_them.sum() == pytest.approx(stock(others, "month", 1).sum(), rel=0.05)


def test_a_season_of_one_month():
    fields = qs.History(np.tile([0, 500] + [0] * 10, 3), "month").fit(2)
    assert fields["lead_time_demand"][0] == pytest.approx(500, rel=0.05)
