"""Suppliers' terms in a plan, from their files to the orders that are sent."""

import csv
import datetime
import pickle
import warnings

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs
from qrstock._cli import main
from qrstock._files.formats.calendars import Calendar, parse_closures, parse_order_days

from .. import shop, two_items
from ..shop import ITEMS, MEAN, NO_RULES, SIZE, TODAY, as_text, changed
from ..writing import write

VENDOR, COST = ITEMS["Vendor"], ITEMS["Cost"]
NAMES = ["North", "South", "=East"]
VOLUME = (0.01 + 0.01 * (np.arange(SIZE) % 7)).round(2)
NORTH = VENDOR == "North"
assert TODAY.weekday() == 0


def day(ahead):
    return TODAY + datetime.timedelta(ahead)


def plan(folder, terms=None, changes=None, **options):
    """Each of the `terms` is North's alone, unless it is a list."""
    if terms is not None:
        columns = {
            header: at if isinstance(at, list) else [at, "", ""] for header, at in terms.items()
        }
        options["suppliers"] = write(folder, as_text({"Supplier": NAMES} | columns), "terms.csv")
    with warnings.catch_warnings(action="ignore"):
        changes = NO_RULES | {"Volume (m3)": VOLUME} | (changes or {})
        return shop.plan(folder, changes, **{"no_backtest": True} | options)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("seed", range(12))
def test_no_order_breaks_a_minimum_capacity_pack_calendar_or_cash(tmp_path, seed):
    rng = np.random.default_rng(seed)
    minimum, most = rng.choice([0, 3000, 25_000], 3), rng.choice([90, 130, 500], 3)
    days, freight = (
        rng.choice(["", "Mon", "Tue, Fri"], 3, p=[0.5, 0.3, 0.2]),
        rng.choice([0, 80], 3),
    )
    terms = {
        "Order cost": rng.choice([0, 100], 3),
        "Minimum order value": minimum,
        "Capacity (m3)": most,
        "Order days": days,
        "Freight": freight,
        "Free freight above": np.where(freight > 0, 9000, 0),
    }
    changes = {
        "On hand": rng.poisson(MEAN * rng.uniform(0, rng.choice([3, 12]), SIZE)),
        "MOQ": rng.choice([0, 0, 30], SIZE),
        "Price breaks": [f"60: {0.9 * cost:.2f}" if at % 3 else "" for at, cost in enumerate(COST)],
    }
    cash = [None, 8000, 30_000][seed % 3]
    terms = {header: list(cells) for header, cells in terms.items()}
    made = plan(tmp_path, terms, changes, cash=cash, lost_sales=seed % 4 == 3)
    order = made.order_now
    assert not (order % ITEMS["Pack size"]).any()
    assert (order >= changes["MOQ"] * (order > 0)).all()
    prices = np.where((order >= 60) & (np.arange(SIZE) % 3 > 0), (0.9 * COST).round(2), COST)
    assert_allclose(made.price, prices, atol=0.0101)
    total = 0
    for at, name in enumerate(NAMES):
        own = order * (name == VENDOR)
        value = own @ made.price
        assert value == 0 or (value >= minimum[at] and days[at] != "Tue, Fri")
        assert own @ VOLUME <= most[at] + 1e-9
        assert (name in made.next_orders) == (value == 0)
        total += value + freight[at] * (0 < value < 9000)
    assert total <= (cash or np.inf)
    assert total > 0 or cash or "Tue, Fri" in days


def test_lines_that_were_added_or_cut_say_why(tmp_path):
    empty = {"On hand": np.where(np.arange(SIZE) % 2, 0, 30 * MEAN).round()}
    free = plan(tmp_path, {"Order cost": 1}, empty).order_now
    filled = plan(tmp_path, {"Minimum": 70_000}, empty)
    assert 70_000 <= filled.order_now[NORTH] @ COST[NORTH] < 71_000
    assert "to reach the minimum order" in " ".join(np.array(filled.why)[NORTH])
    assert not any(np.array(filled.why)[~NORTH])
    cut = plan(tmp_path, {"Truck": "20 m3"}, empty)
    assert free[NORTH] @ VOLUME[NORTH] > 20 >= cut.order_now[NORTH] @ VOLUME[NORTH] > 19
    item = next(at for at, why in enumerate(cut.why) if why)
    assert "to fit the capacity" in cut.notes[item]
    assert "to fit the capacity" in " ".join(repr(cut[cut.name[item]]).split())


def test_the_same_columns_may_stand_beside_the_items(tmp_path):
    from_file = plan(tmp_path, {"Order cost": 50, "Freight": 30, "Min order value": 9000})
    beside = {"Supplier order cost": 50, "Freight": 30, "Vendor minimum order value (EUR)": 9000}
    made = plan(
        tmp_path, None, {header: np.where(NORTH, at, None) for header, at in beside.items()}
    )
    assert_array_equal(made.order_now, from_file.order_now)
    assert made.annual_cost == from_file.annual_cost > plan(tmp_path).annual_cost + 500
    assert not made.warnings


def test_freight_that_differs_by_item_is_not_a_suppliers(tmp_path):
    made = plan(tmp_path, None, {"Freight": (0.05 * COST).round(2)})
    assert "not taken as freight" in made.warnings[0]
    assert_array_equal(made.order_now, plan(tmp_path).order_now)


def test_an_order_is_raised_to_free_freight_only_if_that_pays(tmp_path):
    empty = {"On hand": np.where(NORTH, 0, ITEMS["On hand"])}

    def north(**terms):
        made = plan(tmp_path, {"Freight": 60, **terms}, empty)
        return next(order for order in made.suppliers if order["name"] == "North")

    usual = north()["order_value"]
    near, far = north(Franco=round(1.05 * usual)), north(Franco=round(8 * usual))
    assert (near["freight"], far["freight"]) == (0, 60)
    assert near["order_value"] >= round(1.05 * usual) > far["order_value"]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Tue", [1, 8, 15]),
        ("mondays & Thursdays", [0, 3, 7]),
        ("Sat-Mon", [0, 5, 6]),
        ("every 4 weeks from 2025-12-08", [7, 35, 63]),
        ("Fortnightly from 2026-01-06", [8, 22, 36]),
        ("monthly from 2025-10-31", [2, 33, 61]),
    ],
)
def test_order_days_as_they_are_typed(text, days):
    assert str(TODAY) == "2025-12-29"
    calendar = Calendar(parse_order_days(text, None))
    assert [ahead for ahead in range(70) if calendar.days.has(day(ahead))][:3] == days


def test_a_closure_stops_orders_and_lead_times():
    calendar = Calendar(closures=parse_closures("2026-01-05 to 2026-01-18; 2 Feb 2026", None))
    assert calendar.next_order_day(day(7)) == day(21)
    assert [calendar.days_until_delivery(TODAY, each) for each in (7, 8, 22)] == [7, 22, 37]


def test_stock_covers_the_wait_for_the_next_order_day(tmp_path):
    usual = plan(tmp_path, min_fill_rate=0.95)
    waiting = plan(tmp_path, {"Order days": f"every 8 weeks from {day(-35)}"})
    assert not waiting.order_now[NORTH].any()
    assert waiting.next_orders == {"North": str(day(21))}
    assert f"North {day(21)}" in " ".join(repr(waiting).split())
    for terms in (
        {"Order days": f"every 8 weeks from {TODAY}"},
        {"Closed": f"{day(3)} - {day(55)}"},
    ):
        made = plan(tmp_path, terms, min_fill_rate=0.95)
        more = (made.max - usual.max)[NORTH].sum() / MEAN[NORTH].sum()
        assert 3 < more < 10  # weeks
    item = np.flatnonzero(NORTH & (made.order_now > 0))[0]
    assert made.due[item] == str(day(7 * int(ITEMS["Lead time (weeks)"][item]) + 53))


def test_a_suppliers_lead_time_is_for_its_items_without_one(tmp_path):
    own = {"Lead time (weeks)": np.where(NORTH, None, ITEMS["Lead time (weeks)"])}
    assert (plan(tmp_path, {"Lead time": "10 days"}, own).lead_time_days[NORTH] == 10).all()
    with pytest.raises(qs.InputError, match="it is empty"):
        plan(tmp_path, {"Lead time (days)": ["", 3, 3]}, own)


def test_money_is_converted_and_the_order_is_in_its_own_currency(tmp_path):
    home = plan(tmp_path, {"Minimum": 30_000, "Freight": 40}, {"On hand": [0] * SIZE})
    terms = {"Minimum": 3e6, "Freight": 4000, "Currency": ["JPY", "EUR", ""], "Rate": [0.01, 1, ""]}
    in_yen = {"Cost": np.where(NORTH, 100 * COST, COST).round(2), "On hand": [0] * SIZE}
    made = plan(tmp_path, terms, in_yen, orders=tmp_path / "out")
    assert made.order_value == pytest.approx(home.order_value, rel=2e-3)
    *lines, freight, total = rows_of(tmp_path / f"out/{TODAY} North.csv")
    assert (freight["Amount"], total["Currency"]) == ("4000.0", "JPY")
    value = made.order_now[NORTH] @ COST[NORTH]
    assert float(total["Amount"]) == pytest.approx(100 * value + 4000)
    assert float(lines[0]["Unit price"]) == pytest.approx(100 * COST[int(lines[0]["Item"][1:])])


@pytest.mark.parametrize(
    ("terms", "changes", "message"),
    [
        ({"Currency": "USD"}, {}, "'USD' lack a rate"),
        (None, {"Currency": np.where(NORTH, "JPY", "USD")}, "'JPY', 'USD' lack a rate"),
        (
            None,
            {"Cost": [f"{'$€'[at % 2]}{cost}" for at, cost in enumerate(COST)]},
            "has prices in",
        ),
        ({"Currency": ["USD"] * 3, "Rate": [1, 2, 1]}, {}, "two exchange rates"),
        ({"Minimum": 90_000, "Capacity (m3)": 30}, {}, "'North'.*minimum of 90,000"),
        ({"Capacity (units)": 8}, {}, "'North': the least order of item"),
        ({"Capacity": "20 pallets"}, {}, "must name the column"),
        ({"Capacity (litres)": 9000}, {}, "in another unit"),
        ({"Capacity": 50}, {"Volume (m3)": [""] * 9 + [1] * (SIZE - 9)}, "'North'.*is empty for"),
        ({"Order days": "every 4 weeks"}, {}, "row 2.*does not say which days"),
        ({"Order days": "T"}, {}, "not a day of the week"),
        ({"Closures": "03/04/2026"}, {}, "ambiguous"),
        ({"Closures": "2026-02-01 to 2026-01-01"}, {}, "to a later"),
        ({"Freight": -1}, {}, "out of range"),
        ({"Free above": 500}, {}, "'North'.*what it costs below"),
        ({"Supplier": ["North", "north", "South"], "Minimum": [5, 6, 7]}, {}, "'North'.*differs"),
        ({"Supplier": ["A", "B", "C"], "Minimum": 5}, {}, "no item has a supplier of"),
        ({"Minimum": 5}, {"MOV": [7] * SIZE}, "'North'.*differs from that in terms.csv"),
        (None, {"MOV": [7] * SIZE, "Vendor": None}, "no item has one"),
        (None, changed("Price breaks", ["100"], ""), "write it like"),
        (None, changed("Price breaks", ["100: 9999"], ""), "up to the usual"),
        (None, {"Break qty": [5] * SIZE}, "half of a price break"),
    ],
)
def test_terms_that_are_unclear_or_contradictory_are_refused(tmp_path, terms, changes, message):
    with pytest.raises(qs.InputError, match=message):
        plan(tmp_path, terms, changes)


def test_what_a_suppliers_file_leaves_open_is_named(tmp_path):
    terms = {"Supplier": ["North", "Souht", "=East"], "Phone": "1", "Pallet fee": 9, "Minimum": 5}
    said = " ".join(plan(tmp_path, terms).warnings)
    assert "without terms: 'South'; did you mean 'Souht'?" in said
    assert "may be terms: 'Pallet fee'." in said


def test_a_price_break_is_taken_when_it_pays(tmp_path):
    empty = {"On hand": [0] * SIZE}
    usual = plan(tmp_path, None, empty)
    near, far = 3 * usual.order_now[0], 60 * usual.order_now[0]
    for quantity, share, is_taken in ((near, 0.9, True), (near, 0.9999, False), (far, 0.9, False)):
        ways = [
            changed("Price breaks", [f"{quantity:.0f}: {share * COST[0]:.5f}"], ""),
            changed("Break 1 qty", [quantity], "")
            | changed("Break 1 price", [share * COST[0]], ""),
        ]
        for way in ways:
            made = plan(tmp_path, None, empty | way)
            assert (made.order_now[0] >= quantity) == is_taken
            saving = made.order_now[0] * COST[0] * (1 - share) * is_taken
            assert made.saving.sum() == pytest.approx(saving, rel=1e-4)
            assert ("Price breaks on 1 line save" in repr(made)) == is_taken


@pytest.mark.parametrize(
    "items",
    [
        "SKU,On hand,Price breaks\ncup,10,900: 2\njug,10,",
        "SKU,On hand,Break qty,Break price\ncup,10,900,2\njug,10,,",
        "SKU,On hand,Unit cost,Price breaks\ncup,10,,900: 2\njug,10,5,",
    ],
)
def test_a_price_break_without_a_usual_price_is_not_dropped_in_silence(tmp_path, items):
    made = two_items.plan(tmp_path, items)
    assert two_items.warned(made, "price breaks of 'cup' are not used")


def test_cash_keeps_what_protects_most(tmp_path):
    whole = plan(tmp_path, fill_rate_weight="value")
    made = plan(tmp_path, fill_rate_weight="value", cash=0.4 * whole.order_value)
    assert 0.39 < made.order_value / whole.order_value <= 0.4
    weeks = ITEMS["Lead time (weeks)"] + 1
    sold = np.random.default_rng(0).negative_binomial(weeks * MEAN / 2, 1 / 3, (4000, SIZE))

    def short(order):
        return (sold - made.position - order).clip(0).mean(axis=0) @ COST

    risked = short(made.order_now) - short(whole.order_now)
    # The best that single units could do: buy those most likely to be needed.
    item = np.repeat(np.arange(SIZE), whole.order_now.astype(int))
    level = made.position[item] + np.arange(len(item)) - np.searchsorted(item, item)
    likeliest = item[np.argsort(-(sold[:, item] > level).mean(axis=0), kind="stable")]
    best = np.bincount(likeliest[COST[likeliest].cumsum() <= made.order_value], minlength=SIZE)
    assert short(made.order_now) < 1.05 * short(best) < short(0.4 * whole.order_now)
    stated = float(made.remarks["cash"].split("worth ")[1].split()[0].replace(",", ""))
    assert stated == pytest.approx(risked, rel=0.25)
    assert [bool(why) for why in made.why] == (made.order_now < whole.order_now).tolist()
    assert plan(tmp_path, cash=0).order_value == 0


def test_the_backtest_and_the_present_rule_pay_the_suppliers(tmp_path):
    pytest.importorskip("xlsxwriter")
    openpyxl = pytest.importorskip("openpyxl")
    terms, rules = {"Order cost": [200] * 3}, {"Min": ITEMS["Min"], "Max": ITEMS["Max"]}
    made = pickle.loads(pickle.dumps(plan(tmp_path, terms, rules, no_backtest=False)))
    assert made.backtest["overall_fill_rate"] == pytest.approx(0.95, abs=0.02)
    assert made.backtest["annual_cost"] == pytest.approx(made.annual_cost, rel=0.15)
    assert made.present_rule["annual_cost"] > 3 * 45 * 200 > made.annual_cost
    assert not any(made.setting)
    made.save(tmp_path / "plan.xlsx")
    cells = [
        str(row[0]) for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values
    ]
    assert "3 suppliers are ordered together" in " ".join(cells)


@pytest.mark.parametrize("form", ["plain", "odoo", "erpnext"])
def test_each_supplier_gets_a_file_that_adds_up(tmp_path, form):
    own = {"Purchase unit": ["Box"] * SIZE, "Conversion factor": [6] * SIZE}
    own |= {"Vendor part no": [f"V-{at}" for at in range(SIZE)], "Stock unit": ["Nos"] * SIZE}
    items, sales = shop.files(tmp_path, own)
    terms = write(tmp_path, "Vendor,Minimum\nNorth,100\nSouth,\n=East,", "terms.csv")
    words = f"plan {items} --history {sales} --suppliers {terms} --today {TODAY} --no-backtest"
    words += f" --set order_cost=5 --set holding_rate=20% --save-settings {tmp_path}/shop.toml"
    words += f" --orders {tmp_path}/out --orders-format {form}"
    assert CliRunner().invoke(main, words.split()).exit_code == 0
    made = qs.plan(settings=tmp_path / "shop.toml", today=TODAY)
    files = sorted(path.name for path in (tmp_path / "out").iterdir())
    assert files == [f"{TODAY} {name}.csv" for name in ("North", "South", "_East")]
    rows = rows_of(tmp_path / f"out/{TODAY} North.csv")
    supplier, item, quantity, price, due = {
        "plain": ("Supplier", "Item", "Quantity", "Unit price", "Due"),
        "odoo": (
            "Vendor",
            *(
                f"Order Lines/{at}"
                for at in ("Product", "Quantity", "Unit Price", "Expected Arrival")
            ),
        ),
        "erpnext": (
            "Supplier",
            *(f"{at} (Items)" for at in ("Item Code", "Quantity", "Rate", "Required By")),
        ),
    }[form]
    if form == "plain":
        assert float(rows.pop()["Amount"]) == pytest.approx(made.order_now[NORTH] @ COST[NORTH])
        assert rows[0]["Supplier's code"] == rows[0]["Item"].replace("P", "V-")
    assert [row[supplier] for row in rows[:2]] == ["North", "North" * (form == "plain")]
    assert len(rows) == np.count_nonzero(made.order_now[NORTH])
    for row in rows:
        line = made[row[item]]
        assert (6 * int(row[quantity]), row[due]) == (line.order_now, line.due)
        assert float(row[price]) == pytest.approx(6 * line.unit_cost)


def test_an_item_that_runs_short_while_its_supplier_waits_says_so(tmp_path):
    terms = write(tmp_path, "Supplier,Minimum order value\nAcme,5000", "terms.csv")
    items = "SKU,Supplier,On hand,On order\ncup,Acme,0,0\njug,Acme,300,0"
    made = two_items.plan(tmp_path, items, suppliers=terms)
    assert made.order_now.tolist() == [0, 0]
    assert ["runs short" in notes for notes in made.notes] == [True, False]
