"""The fit holds still: one sale moves it little, and no threshold makes it jump."""

import numpy as np
import pytest

import qrstock as qs

COSTS = {"unit_cost": 10, "holding_cost": 2, "order_cost": 1}


def steady_sales(seed, weeks=104, items=200):
    rng = np.random.default_rng(seed)
    return rng.poisson(rng.gamma(rng.uniform(2, 20, (items, 1)), 2, (items, weeks))).astype(float)


def maxima(sales):
    fit = qs.History(sales, "week").fit(3)
    plan = qs.Model.from_columns(fit | COSTS, overall_fill_rate=0.97).solve()
    return plan.reorder_point + plan.order_quantity


def need_of_first(sales):
    """The first item's demand in the lead time, with two deviations."""
    fit = qs.History(sales, "week").fit(3)
    return fit["lead_time_demand"][0] + 2 * fit["lead_time_demand_sd"][0]


@pytest.mark.parametrize("weeks_ago", [1, 5, 30])
def test_a_freak_sale_among_steady_sellers_is_not_stocked_for(weeks_ago):
    sales = steady_sales(weeks_ago)
    usual = maxima(sales)
    sales[:3, -weeks_ago] = 60 * sales[:3].mean(axis=1).round()
    after = maxima(sales)
    assert (after[:3] < 1.25 * usual[:3]).all()
    assert after[3:].sum() == pytest.approx(usual[3:].sum(), rel=0.01)


def test_the_same_sale_counts_among_lumpy_sellers_or_once_it_has_come_again():
    rng = np.random.default_rng(0)
    steady = steady_sales(0)
    lumpy = (rng.random(steady.shape) < 0.5) * rng.pareto(1.2, steady.shape).round()
    steady[0, -20] = 8 * steady[0].max()
    lumpy[0] = steady[0]
    twice = steady.copy()
    twice[0, -50] = steady[0, -20]
    alone, among_lumpy, again = (
        qs.History(sales, "week").fit(3) for sales in (steady, lumpy, twice)
    )
    assert (alone.notes[0], among_lumpy.notes[0]) == ("outlier", "")
    assert again["lead_time_demand_sd"][0] > 3 * alone["lead_time_demand_sd"][0]


@pytest.mark.parametrize("first_week", [1, 8])
def test_a_launch_is_stocked_about_as_an_old_item_is(first_week):
    """Its first week may be the filling of shelves."""
    sales = steady_sales(1, weeks=125)
    launched = sales.copy()
    launched[:20, :100] = 0
    launched[:20, 100] *= first_week
    ratios = [
        maxima(launched[:, :now])[:20] / maxima(sales[:, :now])[:20] for now in range(106, 126)
    ]
    assert 0.75 < np.percentile(ratios, 5) < np.percentile(ratios, 95) < 1.4
    assert np.max(ratios) < 1.8


@pytest.mark.parametrize("shape", ["last sale", "step", "season", "swings"])
def test_no_threshold_makes_an_item_jump(shape):
    """A shape grows by small steps, from none to a clear one."""
    sales, weeks = steady_sales(2, weeks=156, items=40), np.arange(156)
    usual = np.random.default_rng(0).gamma(25, 4, 156)
    growth = {
        "last sale": 20.0 * (weeks == 155),
        "step": 3.0 * (weeks >= 143),
        "season": 0.95 * np.cos(2 * np.pi * weeks * 7 / 365),
        "swings": 0.95 * np.sin(weeks / 2.7),
    }[shape]
    needs = []
    for share in np.linspace(0, 1, 201):
        sales[0] = usual * (1 + share * growth)
        needs.append(need_of_first(sales))
    assert abs(np.diff(np.log(needs))).max() < 0.06


def test_a_fall_in_sales_makes_no_outlier_of_the_earlier_ones():
    sales = steady_sales(3)
    sales[:40, 50:] = np.random.default_rng(0).poisson(0.3, (40, 54))
    assert not any("outlier" in notes for notes in qs.History(sales, "week").fit(2).notes)


def test_the_total_stock_of_a_lumpy_catalogue_moves_little_from_week_to_week():
    rng = np.random.default_rng(0)
    sizes = rng.lognormal(rng.normal(1, 1, (400, 1)), 1.3, (400, 70))
    sales = np.ceil(sizes) * (rng.random((400, 70)) < rng.uniform(0.1, 0.9, (400, 1)))
    totals = [maxima(sales[:, :now]).sum() for now in range(45, 71)]
    assert abs(np.diff(np.log(totals))).mean() < 0.03
