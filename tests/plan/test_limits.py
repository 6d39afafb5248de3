"""Limits, targets for groups, and targets on lines and on whole orders."""

import datetime
import pickle

import numpy as np
import pytest
from click.testing import CliRunner

import qrstock as qs
from qrstock._cli import main

from .. import shop
from ..shop import COSTS, ITEMS, MEAN, MONDAY, NO_RULES, SIZE, TODAY, as_text
from ..writing import write

CLASS = np.array(["A", "B", "C"])[np.arange(SIZE) % 3]
VOLUME = (0.01 + 0.1 * (np.arange(SIZE) % 7)).round(2)
OWN = {"Class": CLASS, "Volume": VOLUME}


def plan(folder, changes=None, **options):
    return shop.plan(folder, OWN | (changes or {}), **{"no_backtest": True} | options)


def fill_rate_of(made, members, weight=1):
    return np.average(made.fill_rate[members], weights=(made.annual_demand * weight)[members])


@pytest.mark.parametrize("rules", [NO_RULES, {}])
@pytest.mark.parametrize("weight", ["units", "value"])
def test_each_group_has_its_target_and_the_plain_one_is_for_the_rest(tmp_path, rules, weight):
    made = plan(tmp_path, rules, fill_rate=["Class=A: 99%", 0.9], fill_rate_weight=weight)
    by = ITEMS["Cost"] if weight == "value" else 1
    assert 0.99 <= fill_rate_of(made, CLASS == "A", by) < 0.9905
    assert 0.9 <= fill_rate_of(made, CLASS != "A", by) < 0.901
    assert list(made.targets) == ["Class=A", "the other items"]
    assert made.targets["Class=A"]["achieved"] == pytest.approx(
        fill_rate_of(made, CLASS == "A", by)
    )
    assert not any("Class" in warning for warning in made.warnings)


def test_groups_that_cover_all_items_need_no_plain_target(tmp_path):
    made = plan(
        tmp_path, NO_RULES, fill_rate=["class = a, b : 85%", "Vendor=North: 99%", "Class=C: 80%"]
    )
    assert made.settings["fill_rate"] is None
    assert made.overall_fill_rate < 0.93
    assert fill_rate_of(made, ITEMS["Vendor"] == "North") >= 0.99
    assert made.supplier == ITEMS["Vendor"].tolist()


@pytest.mark.parametrize("rules", [NO_RULES, {}])
def test_limits_hold_and_their_prices_are_what_more_room_saves(tmp_path, rules):
    free = plan(tmp_path, rules)
    room, peak = round(0.8 * VOLUME @ free.average_stock), 0.85 * free.max[CLASS == "B"].sum()
    others = [f"Class=B: peak units <= {peak:.0f}", "value <= 1,000,000"]
    made = plan(tmp_path, rules, limit=[f"Volume <= {room}", *others])
    assert 0.99 * room < VOLUME @ made.average_stock <= room
    assert (
        made.max[CLASS == "B"].sum() == made.limits["Class=B: peak units"]["achieved"] <= peak + 1
    )
    assert made.overall_fill_rate >= 0.95
    assert made.limits["value"]["price"] == 0
    if rules:
        more = plan(tmp_path, rules, limit=[f"Volume <= {room + 5}", *others])
        saved = (made.annual_cost - more.annual_cost) / 5
        assert made.limits["Volume"]["price"] == pytest.approx(saved, rel=0.15)


def test_a_budget_buys_what_the_limits_leave_room_for(tmp_path):
    room = round(VOLUME @ plan(tmp_path).average_stock)
    made = plan(tmp_path, limit=f"Volume <= {room}", budget=1e6)
    assert VOLUME @ made.average_stock <= room
    assert 0.98 < made.overall_fill_rate < 0.9999


def test_the_reports_show_each_with_its_price_and_its_backtest(tmp_path):
    pytest.importorskip("xlsxwriter")
    openpyxl = pytest.importorskip("openpyxl")
    room = round(0.9 * VOLUME @ plan(tmp_path).average_stock)
    made = plan(tmp_path, fill_rate="Class=A: 98%", limit=f"Volume <= {room}", no_backtest=False)
    assert made.targets["Class=A"]["backtest"] == pytest.approx(0.98, abs=0.015)
    assert made.limits["Volume"]["backtest"] == pytest.approx(room, rel=0.1)
    made = pickle.loads(pickle.dumps(made))
    made.save(tmp_path / "plan.xlsx")
    cells = [
        str(row[0]) for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values
    ]
    for text in (" ".join(repr(made).split()), made._repr_html_(), " ".join(cells)):
        assert "Class=A: 98.0% for 98.0% asked" in text
        assert f"of {room}, and" in text
        assert "One more would save" in text
    assert made.to_dict()["limits"]["Volume"]["asked"] == room


def test_a_flag_replaces_only_the_saved_limit_or_target_of_its_name(tmp_path):
    items, sales = shop.files(tmp_path, OWN)
    saved = tmp_path / "shop.toml"
    words = f"plan {items} --history {sales} --today {TODAY} --no-backtest --set order_cost=5"
    flags = ["--fill-rate=92%", "--fill-rate=Class=A: 99%", "--limit=Volume <= 9000"]
    flags += ["--set=holding_rate=20%", f"--save-settings={saved}"]
    assert CliRunner().invoke(main, [*words.split(), *flags]).exit_code == 0
    made = qs.plan(settings=saved, today=TODAY, fill_rate="90%", limit="units <= 1e5")
    asked = {name: each["asked"] for name, each in (made.targets | made.limits).items()}
    assert asked == {"Class=A": 0.99, "the other items": 0.9, "Volume": 9000, "units": 1e5}


@pytest.mark.parametrize(
    ("options", "changes", "message"),
    [
        ({"limit": "Volume 400"}, {}, "must read like"),
        ({"limit": "Volume >= 400"}, {}, "must read like"),
        ({"limit": "Volume <= 80%"}, {}, "must read like"),
        ({"limit": "Volme <= 400"}, {}, "no column 'Volme'.*'Volume'"),
        ({"limit": "Class <= 400"}, {}, "row 2, column . 'Class'"),
        ({"limit": ["units <= 9", "units <= 8"]}, {}, "already has a limit"),
        ({"limit": "Volume <= 9"}, {"Volume": ["", *VOLUME[1:]]}, "empty for 1 item: 'P0'"),
        ({"limit": "Volume <= 9"}, {"Volume": [-1, *VOLUME[1:]]}, "row 2.*negative"),
        ({"fill_rate": "Class=A,D: 99%"}, {}, "no item has 'd' under 'Class'"),
        ({"fill_rate": "Class=A 99%"}, {}, "must read like"),
        ({"fill_rate": "Class=A: 99"}, {}, "below 100%"),
        ({"fill_rate": ["orders: 80%", "95%"]}, {}, "not both"),
        ({"fill_rate": "orders: 80%"}, {}, "--no-backtest"),
        ({"fill_rate": "orders: 80%", "no_backtest": False}, {}, "order number of each sale"),
    ],
)
def test_what_cannot_be_meant_is_refused(tmp_path, options, changes, message):
    with pytest.raises(qs.InputError, match=message):
        plan(tmp_path, changes, **options)


def test_a_limit_that_cannot_hold_says_what_would(tmp_path):
    with pytest.raises(qs.InfeasibleError, match=r"'Class=A'.*'Volume' is 20, but needs") as caught:
        plan(tmp_path, fill_rate="Class=A: 99%", limit="Volume <= 20")
    enough = 1.02 * caught.value.min_limits["Volume"]
    made = plan(tmp_path, fill_rate="Class=A: 99%", limit=f"Volume <= {enough}", no_backtest=False)
    assert made.limits["Volume"]["achieved"] <= enough


@pytest.fixture(scope="module")
def by_the_line(tmp_path_factory):
    """Every other item sells seldom, and by the score. An order has about four lines."""
    rng, rows = np.random.default_rng(0), []
    units = np.where(np.arange(SIZE) % 2, 20, 1)
    for week in range(104):
        items = np.repeat(np.arange(SIZE), rng.poisson(MEAN / np.sqrt(units) / 2))
        orders = np.sort(rng.integers(len(items) // 4, size=len(items)))
        day = MONDAY + datetime.timedelta(7 * week + 6 * (week == 103))
        for order, item in zip(orders, rng.permutation(items), strict=True):
            rows.append((f"SO{week}-{order}", day, f"P{item}", units[item]))
    folder = tmp_path_factory.mktemp("lines")
    sales = dict(zip(("Order no", "Date", "SKU", "Qty"), zip(*rows, strict=True), strict=True))
    files = write(folder, as_text(ITEMS | NO_RULES)), write(folder, as_text(sales), "sales.csv")
    return lambda **options: qs.plan(*files, defaults=COSTS, today=TODAY, **options), units


def test_counting_lines_completes_more_orders_with_the_same_stock(by_the_line):
    plan_for, units = by_the_line
    by_lines = plan_for(fill_rate_weight="lines")
    assert fill_rate_of(by_lines, slice(None), 1 / units) == pytest.approx(0.95, abs=1e-3)
    assert by_lines.backtest["promised_fill_rate"] == pytest.approx(0.95, abs=1e-3)
    assert by_lines.backtest["complete_lines"] == pytest.approx(0.95, abs=0.015)
    for weight in ("units", "value"):
        other = plan_for(fill_rate_weight=weight, budget=by_lines.average_stock_value)
        assert other.backtest["complete_orders"] < by_lines.backtest["complete_orders"] - 0.03


@pytest.mark.parametrize("share", [0.6, 0.9])
def test_a_share_of_complete_orders_is_reached_by_the_backtest(by_the_line, share, tmp_path):
    pytest.importorskip("xlsxwriter")
    made = by_the_line[0](fill_rate=f"complete orders: {share}")
    assert share <= made.backtest["complete_orders"] < share + 0.01
    assert f"{share:.1%} of orders complete" in repr(made)
    made.save(tmp_path / "plan.xlsx")


def test_lines_cannot_be_counted_in_sums_by_period(tmp_path):
    items, _ = shop.files(tmp_path)
    history = qs.History(shop.SOLD, "week", ITEMS["SKU"], MONDAY)
    with pytest.raises(qs.InputError, match="a row for each sale"):
        qs.plan(items, history, defaults=COSTS, today=TODAY, fill_rate_weight="lines")
