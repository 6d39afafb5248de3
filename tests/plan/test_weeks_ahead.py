"""The weeks ahead, against businesses that then follow the plan week by week."""

import copy
import json
import pickle

import numpy as np
import pytest

import qrstock as qs
from qrstock._plan import weeks_ahead

from .. import shop
from ..two_items import TODAY, plan
from ..writing import write
from .test_receipts import day


def column(part, key):
    return np.array([week[key] for week in part["weeks"]])


@pytest.mark.parametrize("shape", ["steady", "seasonal"])
def test_it_foresees_what_following_the_plan_then_does(shape):
    pytest.importorskip("pandas")
    from ..business import Business, generated

    sales, cost = generated(60, 125, 1, shape)
    business = Business(sales, cost, 7 * 108, lambda day, supplier: (1, 0.2))
    for week in range(17):
        made = business.plan(*business.truth())
        if week == 4:
            total, days = made.weeks_ahead["total"], slice(business.day, None)
        business.place(made.order_now)
        business.run_a_period()
    assert total["spending"] == pytest.approx(business.spent[days].sum(), rel=0.1)
    assert total["receipts"] == pytest.approx(business.received[days].sum(), rel=0.1)
    assert total["order_lines"] == pytest.approx(business.order_lines[days].sum(), rel=0.12)
    assert total["stock_value"] == pytest.approx(business.net.clip(0) @ cost, rel=0.25)


def test_even_sales_give_the_weeks_that_can_be_worked_out_by_hand(tmp_path):
    orders = f"SKU,Qty,Due date\njug,500,{day(8)}"
    made = plan(tmp_path, "SKU,Supplier,On hand\ncup,Acme,10\njug,Bolt,40", orders=orders)
    acme, bolt = (made.weeks_ahead["suppliers"][name] for name in ("Acme", "Bolt"))
    ordered = 5 * made.order_now[0]
    assert column(acme, "spending")[:3].tolist() == [ordered, 0, 0]
    assert column(acme, "receipts")[:3].tolist() == [0, 0, ordered]
    assert column(bolt, "receipts").tolist() == [0, 2500, *[0] * 11]
    expected = 5 * (540 - 20 * np.arange(2, 14))
    assert column(bolt, "stock_value")[1:] == pytest.approx(expected, rel=0.01)
    assert [week["start"] for week in bolt["weeks"]] == [day(7 * week) for week in range(13)]


@pytest.mark.parametrize("lost_sales", [False, True])
def test_the_parts_add_up_and_the_ranges_hold_them(tmp_path, lost_sales):
    made = shop.plan(tmp_path, no_backtest=True, lost_sales=lost_sales)
    ahead = made.weeks_ahead
    assert column(ahead, "spending")[0] == pytest.approx(made.order_value, abs=0.01)
    for key in ("order_lines", "spending", "receipts", "stock_value"):
        parts = sum(column(each, key) for each in ahead["suppliers"].values())
        assert parts == pytest.approx(column(ahead, key), abs=0.05)
    total = ahead["total"]
    assert total["spending"] == pytest.approx(column(ahead, "spending").sum(), abs=0.1)
    assert total["spending_low"] < total["spending"] < total["spending_high"]
    assert total["spending_high"] < column(ahead, "spending_high").sum()


def test_suppliers_keep_their_days_their_minimum_and_their_freight(tmp_path):
    terms = (
        "Supplier,Order days,Minimum order value,Freight,Closed\n"
        f"Acme,every 4 weeks from {day(0)},,,\nBolt,,2000,70,"
    )
    made = plan(
        tmp_path,
        "SKU,Supplier,On hand,On order\ncup,Acme,10,0\njug,Bolt,10,0",
        suppliers=write(tmp_path, terms, "suppliers.csv"),
        horizon="52 weeks",
    )
    acme, bolt = (made.weeks_ahead["suppliers"][name] for name in ("Acme", "Bolt"))
    assert set(np.flatnonzero(column(acme, "spending")) % 4) == {0}
    assert column(bolt, "spending")[0] == made.order_now[1] * 5 + 70
    assert bolt["total"]["spending"] / bolt["total"]["order_lines"] >= 2070
    assert bolt["total"]["order_lines"] == pytest.approx(3, abs=0.5)


def test_a_forecast_is_followed(tmp_path):
    weeks = ",".join(day(7 * week - 2) for week in range(20))
    forecast = write(tmp_path, f"SKU,{weeks}\ncup,{'0,' * 8}{'500,' * 11}500", "forecast.csv")
    items = "SKU,Supplier,On hand,On order\ncup,Acme,0,0\njug,Bolt,10,0"
    acme = plan(tmp_path, items, forecast=forecast).weeks_ahead["suppliers"]["Acme"]
    assert column(acme, "spending")[:4].sum() == 0
    assert 5 * 500 * 7 < acme["total"]["spending"] < 5 * 500 * 10


@pytest.mark.parametrize(("horizon", "days", "weeks"), [("10 days", 10, 2), ("6 months", 182, 26)])
def test_the_horizon_is_kept_in_the_settings(tmp_path, horizon, days, weeks):
    plan(tmp_path, horizon=horizon, save_settings=tmp_path / "settings.toml")
    ahead = qs.plan(settings=tmp_path / "settings.toml", today=day(0)).weeks_ahead
    assert (ahead["days"], len(ahead["weeks"])) == (days, weeks)


@pytest.mark.parametrize("horizon", ["13", "2 years", "soon", "0 days", 13])
def test_a_bad_horizon(tmp_path, horizon):
    with pytest.raises(qs.InputError, match=r"horizon.*26 weeks"):
        plan(tmp_path, horizon=horizon)


def test_it_is_the_same_each_time_and_in_every_form(tmp_path):
    made = plan(tmp_path)
    copies = [plan(tmp_path), pickle.loads(pickle.dumps(made)), copy.deepcopy(made)]
    assert all(each.weeks_ahead == made.weeks_ahead for each in copies)
    made.save(tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["weeks_ahead"] == made.weeks_ahead


def test_there_is_none_without_the_stock(tmp_path):
    made = plan(tmp_path, "SKU,Cost\ncup,5\njug,5")
    assert (made.weeks_ahead, made.actions) == (None, [])


def test_its_sheet(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("xlsxwriter")
    made = shop.plan(tmp_path, no_backtest=True)
    made.save(tmp_path / "plan.xlsx")
    heading, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Weeks ahead"].values
    totals = {row[0]: row[heading.index("Spending")] for row in rows if row[1] == "All weeks"}
    ahead = {"All suppliers": made.weeks_ahead} | made.weeks_ahead["suppliers"]
    assert totals == {name: each["total"]["spending"] for name, each in ahead.items()}
    assert len(rows) == 4 * 14


def test_its_figure(tmp_path):
    figure = pytest.importorskip("matplotlib.figure").Figure(layout="constrained")
    made = shop.plan(tmp_path, no_backtest=True)
    ax = qs.plot.weeks_ahead(made, supplier="North", ax=figure.subplots())
    north = made.weeks_ahead["suppliers"]["North"]
    assert [bar.get_height() for bar in ax.containers[0]] == column(north, "spending").tolist()
    assert ax.lines[0].get_ydata().tolist() == column(north, "stock_value").tolist()
    with pytest.raises(qs.InputError, match=r"'Nort'.*North"):
        qs.plot.weeks_ahead(made, supplier="Nort")


def test_a_range_holds_what_is_expected():
    figures = np.zeros((20, 1, 1), weeks_ahead._FIGURES)
    figures["spending"][0] = 1000  # in one run of twenty
    (summary,) = weeks_ahead._summaries(figures, TODAY)
    assert [summary["total"][f"spending{part}"] for part in ("_low", "", "_high")] == [0, 50, 50]
