"""An order shows its reasons: when stock runs out, what to look at, and what a change is worth."""

import datetime
import pickle
import re
import warnings
import zipfile

import numpy as np
import pytest

import qrstock as qs

from .. import shop
from ..two_items import MONDAYS, plan, weekly
from .test_planning_output import command

TODAY = MONDAYS[-1] + datetime.timedelta(7)


def day(days):
    return str(TODAY + datetime.timedelta(days))


@pytest.mark.parametrize(
    ("stock", "orders", "days"),
    [
        ("50,0", None, 17),
        ("0,0", None, 0),
        ("50,60", None, 38),
        ("5000,0", None, None),
        ("50,60", f"cup,30,{day(10)}\ncup,30,{day(20)}", 38),
        ("50,60", f"cup,30,{day(40)}\ncup,30,{day(10)}", 28),
        ("50,60", f"cup,30,{day(18)}\ncup,30,{day(-5)}", 38),
        ("50,60", f"jug,900,{day(1)}\ncup,60,{day(19)}", 17),
    ],
)
def test_the_day_on_which_stock_runs_out(tmp_path, stock, orders, days):
    items = f"SKU,On hand,On order\ncup,{stock}\njug,10,0"
    made = plan(tmp_path, items, orders=orders and f"SKU,Qty,Due date\n{orders}", today=TODAY)
    assert made.runs_out[0] == ("" if days is None else day(days))


def test_the_order_sheet(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("xlsxwriter")
    items = "SKU,On hand,On order,Cost,Lead time (days)\ncup,30,0,500,7\njug,30,0,1,21"
    made = plan(tmp_path, items, today=TODAY, min_fill_rate=0.99)
    made.save(path := tmp_path / "plan.xlsx")
    with warnings.catch_warnings(action="ignore"):  # openpyxl does not read sparklines
        header, jug, cup, _, total = openpyxl.load_workbook(path)["Orders today"].values
    jug, total = dict(zip(header, jug, strict=True)), dict(zip(header, total, strict=True))
    assert made["cup"].order_value > made["jug"].order_value
    assert (jug["Item"], cup[0]) == ("jug", "cup")
    assert jug["Runs out"].date().isoformat() == day(10)
    assert (jug["Recent sales a week"], jug["Planned sales a week"]) == (20, 20)
    assert (jug["Lead time, days"], jug["Position"]) == (21, 30)
    assert (jug["Order value"], total["Order value"]) == ("=B2*C2", "=SUBTOTAL(9,D2:D4)")
    assert zipfile.ZipFile(path).read("xl/worksheets/sheet2.xml").count(b"<x14:sparkline>") == 2
    assert "before an order can arrive: jug\n" in repr(made)


@pytest.fixture(scope="module")
def shaped(tmp_path_factory):
    rng, weeks = np.random.default_rng(0), np.arange(shop.WEEKS)
    sold = shop.SOLD.copy()
    sold[0] = rng.poisson(np.where(weeks < 90, 10, 100))
    sold[1] = rng.poisson(np.where(weeks % 52 < 10, 200, 10))
    sold[2] = rng.poisson(200 - 1.7 * weeks)
    sold[3] = rng.poisson(3, shop.WEEKS)
    changes = shop.changed("Cost", [5, 5, 5, 3000]) | shop.changed("On hand", [0, 0, 0, 0])
    return shop.plan(tmp_path_factory.mktemp("shaped"), changes, sold)


def test_what_needs_a_look_is_marked(shaped):
    assert "its sales have stepped up" in shaped.notes[0]
    assert "seasonal; planned far above its recent sales" in shaped.notes[1]
    assert "its sales are falling" in shaped.notes[2]
    assert "a large seller, but under half its demand is met" in shaped.notes[3]
    assert not any(re.search("sales are|stepped|season|recent", each) for each in shaped.notes[4:])


def test_an_items_row_has_its_figures_and_its_arithmetic(shaped):
    row, text = shaped["p0"], " ".join(repr(shaped["P0"]).split())
    assert dict(row) == shaped.to_dict()["items"][0]
    assert row.order_now == row["order_now"] == shaped.order_now[0] > 0
    assert f"Until about {shop.MONDAY + datetime.timedelta(7 * 90)} it sold" in text
    assert f"The position is then {row.position + row.order_now:,.0f}." in text
    assert [each.name for each in shaped] == shaped.name
    assert "P0" in shaped
    assert repr(pickle.loads(pickle.dumps(shaped))["P1"]) == repr(shaped["P1"])
    with pytest.raises(qs.InputError, match="no item is named 'P1x'; did you mean 'P1'"):
        shaped["P1x"]


def test_an_items_figure_ends_where_its_row_says(shaped):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    row = shaped["P0"]
    row.plot(ax=figure.subplots())
    with_order, without = (line.get_ydata() for line in figure.axes[1].lines)
    assert without[0] == with_order[0] == max(row.on_hand + row.on_order - row.backorders, 0)
    left = row.position + row.order_now - row.planned_rate * row.lead_time_days / 7
    assert with_order.max() == pytest.approx(left, abs=row.planned_rate / 7)


def test_a_notebook_shows_a_table_and_escapes_names(tmp_path):
    sales = weekly("Date,SKU,Qty", "{date},<b>,20")
    made = plan(tmp_path, "SKU,On hand,On order\n<b>,10,0", sales)
    assert f"<td>&lt;b&gt;</td><td>{made.order_now[0]:.0f}</td>" in made._repr_html_()
    assert "<h4>&lt;b&gt;</h4>" in made["<b>"]._repr_html_()


def test_the_command_explains_an_item(tmp_path):
    pytest.importorskip("matplotlib")
    result = command(tmp_path, "--explain", "P50", "--plot", tmp_path / "p.svg")
    assert result.stdout.startswith("P50\n\nDemand\n  It sold")
    assert "Forecast" in (tmp_path / "p.svg").read_text()
    assert "did you mean" in command(tmp_path, "--explain", "P50x", code=2).stderr


def test_a_change_is_worth_what_it_saves_at_the_same_service(tmp_path):
    first = shop.plan(tmp_path)
    rules = {"Min": first.min.astype(int), "Max": first.max.astype(int)}
    assert np.allclose(shop.plan(tmp_path, rules).worth_of_change, 0, atol=1e-6)

    rules["Min"][[0, 9]] += [1000, -500]
    rules["Max"][[0, 9]] += [1000, -500]
    rules["Min"][2] = rules["Max"][2] = 0
    made = shop.plan(tmp_path, rules)
    assert made.worth_of_change[0] == pytest.approx(1000 * 0.2 * first.unit_cost[0], rel=0.03)
    assert made.worth_of_change[9] > 0  # it holds less, but meets too little
    assert np.isnan(made.worth_of_change[2])
    assert made.remarks["changes"].startswith("Of 109 present rules, 2 should change.")
