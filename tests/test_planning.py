"""`qrstock.plan`: the buyer's five questions, judged by plain loops over generated files."""

import csv
import datetime
import io
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs

from .files import write

pytestmark = pytest.mark.filterwarnings("ignore:.* are ordered for over a year")

SIZE, WEEKS, MONDAY = 110, 104, datetime.date(2024, 1, 1)
RNG = np.random.default_rng(3)
MEAN = RNG.lognormal(2, 1, SIZE)
SOLD = RNG.negative_binomial(MEAN[:, None] / 2, 1 / 3, (SIZE, WEEKS))
ITEMS = {
    "SKU": [f"P{index}" for index in range(SIZE)],
    "Vendor": RNG.choice(["North", "South", "=East"], SIZE),
    "On hand": RNG.poisson(MEAN * RNG.uniform(0, 20, SIZE)),
    "On order": RNG.choice([0, 0, 10], SIZE),
    "Backorders": RNG.choice([0, 0, 0, 25], SIZE),
    "Cost": RNG.lognormal(2.5, 0.8, SIZE).round(2),
    "Lead time (weeks)": RNG.integers(1, 5, SIZE),
    "Pack size": RNG.choice([1, 6, 10], SIZE),
    "Min": np.ceil(3 * MEAN).astype(int),
    "Max": np.ceil(9 * MEAN).astype(int),
}
COSTS = {"order cost": 5, "holding rate": 0.2}
STOCK_VALUE = ITEMS["On hand"] @ ITEMS["Cost"]


def as_text(columns):
    columns = {header: cells for header, cells in columns.items() if cells is not None}
    csv.writer(text := io.StringIO()).writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue()


def files(folder, changes=None, sold=SOLD):
    """Each week's sales are dated on a day of their own. A column of None is left out."""
    items = ITEMS | (changes or {})
    lines = [
        (MONDAY + datetime.timedelta(7 * week + item % 7), items["SKU"][item], units)
        for (item, week), units in np.ndenumerate(sold)
        if units or item in (0, 6)
    ]
    sales = dict(zip(("Date", "SKU", "Qty"), zip(*lines, strict=True), strict=True))
    return write(folder, as_text(items)), write(folder, as_text(sales), "sales.csv")


def plan(folder, changes=None, sold=SOLD, **options):
    return qs.plan(*files(folder, changes, sold), **{"defaults": COSTS} | options)


def changed(header, cells, rest=None):
    """The column, with other cells in its first rows."""
    return {header: [*cells, *(ITEMS[header] if rest is None else [rest] * SIZE)[len(cells) :]]}


def by_hand(lead_time=ITEMS["Lead time (weeks)"], review=1):
    """The same through `History`."""
    costs = {"unit_cost": ITEMS["Cost"], "holding_cost": 0.2 * ITEMS["Cost"], "order_cost": 5}
    costs["order_multiple"] = ITEMS["Pack size"]
    history = qs.History(SOLD, "week")
    return qs.Model.from_columns(history.fit(lead_time, review) | costs), history, costs


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("usual"), review="week", fill_rate="97%")


def test_it_is_the_fit_the_solve_and_the_backtest(usual):
    model, history, costs = by_hand()
    solution = model.replace(overall_fill_rate=0.97).solve()
    assert_array_equal(usual.reorder_point, solution.reorder_point)
    assert_array_equal(usual.order_quantity, solution.order_quantity)
    assert usual.average_stock_value == pytest.approx(solution.average_stock_value)
    assert usual.orders_per_year == pytest.approx(solution.orders_per_year.sum())
    assert usual.annual_cost == pytest.approx(solution.variable_cost)
    tested = history.backtest(costs, ITEMS["Lead time (weeks)"], overall_fill_rate=0.97)
    assert usual.backtest["overall_fill_rate"] == pytest.approx(tested.overall_fill_rate)
    assert usual.backtest["average_stock_value"] == pytest.approx(tested.average_stock_value)
    assert abs(tested.overall_fill_rate - 0.97) < 0.015


def test_todays_orders_and_excess(usual):
    totals, excess = {}, 0
    for index, row in enumerate(usual.to_dict()["items"]):
        held, coming, owed, cost, pack = (
            ITEMS[header][index]
            for header in ("On hand", "On order", "Backorders", "Cost", "Pack size")
        )
        order = 0
        while held + coming - owed + order <= row["reorder_point"]:
            order += row["order_quantity"]
        assert (row["order_now"], order % pack) == (order, 0)
        assert {type(row[key]) for key in ("order_now", "reorder_point", "min", "max")} == {int}
        assert (row["min"], row["max"] - row["min"]) == (
            row["reorder_point"],
            row["order_quantity"],
        )
        totals[row["supplier"]] = totals.get(row["supplier"], 0) + order * cost
        excess += max(held - owed - row["max"], 0) * cost
    assert (usual.order_now > usual.order_quantity).any()
    assert {s["name"]: s["order_value"] for s in usual.suppliers} == pytest.approx(totals)
    assert (usual.excess_value, usual.stock_value_today) == pytest.approx((excess, STOCK_VALUE))
    assert excess > 0


def replayed(point, size, up_to, items=range(SIZE)):
    """The fill rate of a fixed rule over the last 35 weeks, after a warm-up of 17."""
    met = demand = 0
    for item in items:
        net = position = point[item] + math.ceil(size[item] / 2)
        due = {}
        for week in range(WEEKS - 53, WEEKS):
            if week >= WEEKS - 52:
                net += due.pop(week, 0)
                units = SOLD[item, week]
                met += min(max(net, 0), units) * (week >= WEEKS - 35)
                demand += units * (week >= WEEKS - 35)
                net, position = net - units, position - units
            if position <= point[item]:
                lack = point[item] - position
                order = lack + size[item] if up_to else (lack // size[item] + 1) * size[item]
                due[week + 1 + ITEMS["Lead time (weeks)"][item]] = order
                position += order
    return met / demand


def test_the_present_rule_in_each_of_its_forms(tmp_path, usual):
    least, size = ITEMS["Min"], ITEMS["Max"] - ITEMS["Min"]
    assert usual.present_rule["overall_fill_rate"] == pytest.approx(replayed(least, size, True))
    assert usual.present_rule["this_plan"].items() <= usual.backtest.items()
    forms = [
        ({}, "below", replayed(least - 1, size + 1, True)),
        (
            {"Max": None, "Min": None, "Reorder level": least, "Reorder qty": size},
            "at",
            replayed(least, size, False),
        ),
        ({"Min": None}, "at", replayed(ITEMS["Max"], 0 * size, True)),
        (
            changed("Min", [0, ""] * 5) | changed("Max", [0, ""] * 5),
            "at",
            replayed(least, size, True, range(10, SIZE)),
        ),
    ]
    for changes, when, fill_rate in forms:
        made = plan(tmp_path, changes, reorder_when=when)
        assert made.present_rule["overall_fill_rate"] == pytest.approx(fill_rate)
        assert_array_equal(made.min, made.reorder_point + (when == "below"))
    assert made.present_rule["items"] == SIZE - 10
    assert made.present_rule["this_plan"]["annual_cost"] < made.backtest["annual_cost"]
    assert 0.5 < plan(tmp_path, {"Max": None}).present_rule["overall_fill_rate"] < 0.99
    assert plan(tmp_path, {"Min": None, "Max": None}).present_rule is None


@pytest.mark.parametrize(("budget", "money"), [("30%", 0.3 * STOCK_VALUE), ("40,000", 40_000)])
def test_a_budget_buys_the_highest_fill_rate_whose_cheapest_plan_fits(tmp_path, budget, money):
    made, model = plan(tmp_path, budget=budget), by_hand()[0]
    assert 0.99 * money < made.average_stock_value <= money
    cheapest = model.replace(overall_fill_rate=made.settings["fill_rate"]).solve()
    assert made.annual_cost == pytest.approx(cheapest.variable_cost)
    higher = model.replace(overall_fill_rate=1 - 0.95 * (1 - made.overall_fill_rate)).solve()
    assert higher.average_stock_value > money


def test_a_budget_with_a_fill_rate(tmp_path, usual):
    value = usual.average_stock_value
    assert plan(tmp_path, fill_rate=0.97, budget=2 * value).average_stock_value == value
    tight = plan(tmp_path, fill_rate=0.97, budget=0.9 * value)
    assert tight.average_stock_value <= 0.9 * value
    assert tight.overall_fill_rate >= 0.97
    assert tight.annual_cost > usual.annual_cost
    assert f"holds {value:,.0f}" in tight.remarks["budget"]
    buys = plan(tmp_path, budget=0.6 * value).overall_fill_rate
    with pytest.raises(qs.InfeasibleError, match=f"holds {value:,.0f}.* buys {buys:.1%}") as caught:
        plan(tmp_path, fill_rate=0.97, budget=0.6 * value)
    assert 0.6 * value < caught.value.min_budget < 0.9 * value


def test_budgets_at_either_end(tmp_path):
    assert plan(tmp_path, budget=1e9).settings["fill_rate"] == 0.9999
    least = by_hand()[0].solve().average_stock_value
    small = plan(tmp_path, budget=0.7 * least)
    assert 0.6 * least < small.average_stock_value <= 0.7 * least
    assert "Add --fill-rate" in small.remarks["budget"]
    with pytest.raises(qs.InputError, match="share of today's stock value"):
        plan(tmp_path, {"On hand": None}, budget="80%")


def test_the_weight_the_floor_and_the_items_own_targets(tmp_path):
    default = plan(tmp_path)
    assert default.settings["fill_rate"] == 0.95
    assert default.fill_rate.min() < 0.9 <= plan(tmp_path, min_fill_rate="90%").fill_rate.min()
    by_value = plan(tmp_path, fill_rate_weight="value")
    assert by_value.overall_fill_rate == by_value.fill_rate_by_value >= 0.95
    assert by_value.fill_rate_by_value > default.fill_rate_by_value
    own = plan(tmp_path, {"Fill rate": ["80%"] * SIZE})
    assert 0.8 <= own.fill_rate.min() <= own.overall_fill_rate < 0.9
    assert plan(tmp_path, changed("Fill rate", ["80%"], "")).overall_fill_rate >= 0.95


@pytest.mark.parametrize(
    ("review", "period", "words"),
    [
        (None, "week", "every week"),
        ("daily", "day", "every day"),
        ("14 days", "week", "every 2 weeks"),
        ("10 days", "day", "every 10 days"),
        ("quarter", "month", "every 3 months"),
    ],
)
def test_the_period_follows_the_review(tmp_path, review, period, words):
    made = plan(tmp_path, review=review)
    assert (made.settings["period"], made.settings["review"]) == (period, words)
    if review == "14 days":
        expected = by_hand(review=2)[0].replace(overall_fill_rate=0.95).solve()
        assert_array_equal(made.reorder_point, expected.reorder_point)


def test_a_review_that_the_history_cannot_show(tmp_path):
    with pytest.warns(UserWarning, match="the backtest reviews stock every whole month"):
        weekly = plan(tmp_path, review="week", period="month")
    assert weekly.average_stock_value < plan(tmp_path, period="month").average_stock_value
    own = plan(tmp_path, changed("Review period (weeks)", [6], ""), min_fill_rate=0.95)
    assert own.reorder_point[0] > plan(tmp_path, min_fill_rate=0.95).reorder_point[0]


@pytest.mark.parametrize(
    ("header", "over", "active"),
    [
        ("Status", "Discontinued", "Active"),
        ("Item status", "EOL - do not order", ""),
        ("Blocked", "Yes", "No"),
        ("Active", "FALSE", "TRUE"),
        ("Active", "0.0", "NULL"),
        ("Discontinued", "2025-06-30", "NULL"),
        ("Active Status", "Not-active", "Active"),
    ],
)
def test_nothing_is_bought_of_a_discontinued_item(tmp_path, header, over, active):
    changes = changed(header, [over] * 2, active) | changed("On hand", [0, ""])
    changes |= changed("Backorders", [9]) | changed("On order", [0, 99]) | changed("Cost", [0, ""])
    made = plan(tmp_path, changes | changed("Lead time (weeks)", [""]))
    assert not np.any([made.order_now[:2], made.order_quantity[:2], made.max[:2]])
    assert made.notes[:2] == ["discontinued", "discontinued; still on order"]
    assert made.order_quantity[2:].all()
    assert made.present_rule["items"] == SIZE - 2


def test_a_status_that_is_not_understood_is_said(tmp_path):
    with pytest.warns(UserWarning, match="'Z1', 'Not discontinued' under 'Status' are taken as"):
        made = plan(tmp_path, changed("Status", ["Z1", "Not discontinued"], "Active"))
    assert made.order_quantity.all()


@pytest.mark.filterwarnings("ignore:not in the history")
def test_notes_are_for_what_needs_a_decision(tmp_path, usual):
    sold = SOLD.copy()
    sold[1:4] = 20
    sold[1, :-12] = sold[2, 60:] = sold[3] = 0
    changes = changed("MOQ", [0, 0, 0, 0, 9000], 0) | changed("On hand", [50, 0, 0, 0])
    changes |= changed("Backorders", [0, 0, 0, 7]) | changed("On order", [0] * 4)
    made = plan(tmp_path, changes | changed("Pack size", [1, 1, 1, 5]), sold)
    expected = ["new", "stopped selling", "no history", "an order of over a year's sales"]
    assert made.notes[1:5] == expected
    assert made.order_now[1] >= 20 * ITEMS["Lead time (weeks)"][1]
    assert made.order_now[2:4].tolist() == [0, 10]  # what is owed, in whole packs
    forced = plan(tmp_path, changes | changed("MOQ", [0, 0, 0, 100], 0), sold)
    assert forced.notes[3] == "no history; an order of over a year's sales"
    assert sum(map(bool, usual.notes)) < SIZE / 10
    dear = plan(tmp_path, defaults=COSTS | {"order cost": 5000})
    assert any("are ordered for over a year" in warning for warning in dear.warnings)
    assert sum(map(bool, dear.notes)) <= SIZE / 4


@pytest.mark.filterwarnings("ignore:the backtest lacks your forecast")
def test_a_forecast_counts_only_if_it_is_named(tmp_path, usual):
    changes = changed("Monthly forecast", [1000], "")
    assert_allclose(plan(tmp_path, changes).annual_demand, usual.annual_demand)
    made = plan(tmp_path, changes, columns={"monthly demand": "Monthly forecast"})
    assert_allclose(made.annual_demand, [12_000, *usual.annual_demand[1:]])


def test_stock_that_is_not_known_gives_no_order(tmp_path):
    made = plan(tmp_path, {"On hand": None})
    assert {row["order_now"] for row in made.to_dict()["items"]} == {None}
    assert (made.order_value, made.excess_value, made.suppliers) == (None, None, [])
    with pytest.raises(qs.InputError, match=r"row 2, column C 'On hand': it is empty"):
        plan(tmp_path, changed("On hand", [""]))
    assert plan(tmp_path, changed("On hand", [""]), defaults=COSTS | {"on hand": 0}).on_hand[0] == 0


def test_goods_on_order_are_not_overlooked(tmp_path, usual):
    coming = ITEMS["On order"] - ITEMS["Backorders"]
    for changes in (
        {"In transit": ITEMS["On order"]},
        {"Forecasted quantity": ITEMS["On hand"] + coming},
        {"Projected qty": ITEMS["On hand"] + coming, "Backorders": None},
    ):
        made = plan(tmp_path, changes | {"On order": None}, fill_rate=0.97)
        assert_array_equal(made.order_now, usual.order_now)
    with pytest.raises(qs.InputError, match="'Qty ordered' may be what is on order"):
        plan(tmp_path, {"On order": None, "Qty ordered": ITEMS["On order"]})


def test_what_is_available_is_not_reduced_again(tmp_path):
    changes = {"On hand": None, "Backorders": None, "Committed": [7] * SIZE}
    assert not plan(tmp_path, changes | {"Available": ITEMS["On hand"]}).backorders.any()
    assert plan(tmp_path, changes | {"Qty on hand": ITEMS["On hand"]}).backorders.all()


@pytest.mark.filterwarnings("ignore:not in the history")
def test_parts_of_a_unit_and_short_histories(tmp_path):
    made = plan(tmp_path, changed("Pack size", [2.5]), SOLD[:, :7])
    assert made.order_quantity[0] % 2.5 == 0 < made.reorder_point[0] % 1
    assert (made.backtest, made.present_rule) == (None, None)
    assert "No backtest: the history is too short" in repr(made)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fill_rate": 97}, "fill_rate is 97; .* 97% or 0.97"),
        ({"fill_rate": "100%"}, "fill_rate is '100%'"),
        ({"min_fill_rate": math.nan}, "min_fill_rate is nan"),
        ({"budget": "lots"}, "budget is 'lots'"),
        ({"budget": -1}, "budget is -1"),
        ({"review": 7}, "review is 7; it must be day"),
        ({"review": "0 days"}, "review is '0 days'"),
        ({"reorder_when": "odoo"}, "'at' or 'below'"),
        ({"colums": {}}, "did you mean 'columns'"),
        ({"defaults": {}}, r"(?s)order_cost: what it costs.*holding_rate: what a year"),
        (
            {
                "defaults": COSTS | {"lead time sd (days)": 2},
                "changes": changed("Lead time (weeks)", [0]),
            },
            "'P0': a lead time of 0",
        ),
        ({"changes": changed("Status", [], "Obsolete")}, "every item is marked as discontinued"),
    ],
)
def test_refusals(tmp_path, options, message):
    with pytest.raises(qs.InputError, match=message):
        plan(tmp_path, **options)


def test_a_plan_needs_a_history(tmp_path):
    with pytest.raises(qs.InputError, match="use `qrstock solve`; add --history FILE"):
        qs.plan(files(tmp_path)[0], defaults=COSTS)


def test_a_plan_pickles_and_spares_its_inputs(tmp_path):
    made = plan(tmp_path)
    again = pickle.loads(pickle.dumps(made))
    assert again.to_dict() == made.to_dict()
    with pytest.raises(qs.InputError, match="is an input"):
        again.save(tmp_path / "sales.csv")


@pytest.mark.parametrize("future", [[], [""], [0, 0], [0, 1, 0]])
def test_a_month_under_way_is_left_out(tmp_path, future):
    def monthly(sales):
        months = np.datetime64(datetime.date.today(), "M") + np.arange(-18, len(sales) - 18)
        columns = {"SKU": ["cup"], "Cost": [4], "Lead time (days)": [14]}
        columns |= {str(month): [units] for month, units in zip(months, sales, strict=True)}
        return qs.plan(write(tmp_path, as_text(columns)), defaults=COSTS)

    past = SOLD[0, :18] + 300
    with pytest.warns(UserWarning, match="this month has not ended"):
        found = monthly([*past, 30, *future])
    expected = monthly(past)
    assert (found.reorder_point, found.backtest) == (expected.reorder_point, expected.backtest)


def test_it_says_who_pays_for_a_target_by_units(tmp_path):
    dear = changed("Cost", [5000] * 20) | {"Min": 9 * ITEMS["Min"], "Max": 9 * ITEMS["Max"]}
    found = plan(tmp_path, dear, fill_rate=0.8)
    text = " ".join(str(found).split())
    assert f"only for a backorder: {(found.reorder_point < 0).sum()}. --min-fill-rate" in text
    assert "By value it meets" in text


def test_a_floor_leaves_the_default_target(tmp_path):
    assert plan(tmp_path, min_fill_rate=0.8).overall_fill_rate == pytest.approx(0.95, abs=0.002)


def test_a_backtest_over_the_budget_is_said(tmp_path):
    falling = SOLD * np.where(np.arange(WEEKS) < WEEKS - 12, 3, 1)
    budget = 1.01 * plan(tmp_path, sold=falling).average_stock_value
    with pytest.warns(UserWarning, match="stock averaged .* over the budget"):
        plan(tmp_path, sold=falling, budget=budget, fill_rate=0.95)


def test_slips_in_the_arguments(tmp_path):
    items, sales = files(tmp_path)
    with pytest.raises(qs.InputError, match=r"budget is 0\.8.* such as 80%"):
        qs.plan(items, sales, budget=0.8)
    with pytest.raises(qs.InputError, match=r"defaults=\{'order_cost'"):
        qs.plan(items, sales, order_cost=5)
    with pytest.raises(qs.InputError, match="path is needed, not a History"):
        qs.plan(items, qs.History(SOLD, "week"))
