"""--receipts: how such files are read, and the lead times that come of them."""

import datetime

import numpy as np
import pytest

import qrstock as qs

from ..two_items import TODAY, plan, warned
from ..writing import write

ITEMS = "SKU,Supplier,On hand\ncup,Acme,10\njug,Bolt,10"
HEADER = "PO,SKU,Qty,Order date,Promised date,Received date"


def day(days, spelling="%Y-%m-%d"):
    return "" if days is None else f"{TODAY + datetime.timedelta(int(days)):{spelling}}"


def line(number, ordered, took, promised=14, item="cup", units=40):
    """`took` is None for an open line."""
    dates = ordered, ordered + promised, None if took is None else ordered + took
    return ",".join([str(number), item, str(units), *map(day, dates)])


def weekly(times, last=-30, **more):
    """An order a week, until so many days from today. One that has not come by now is open."""
    ordered = last - 7 * np.arange(len(times))[::-1]
    return [
        line(f"P{-at}", at, took if at + took <= 0 else None, **more)
        for at, took in zip(ordered, np.round(times), strict=True)
    ]


def measured(folder, *rows, header=HEADER, items=ITEMS, **options):
    receipts = write(folder, "\n".join([header, *rows]) + "\n", "receipts.csv")
    return plan(folder, items, receipts=receipts, **options)


def test_a_slow_supplier_is_planned_as_if_its_true_time_had_been_typed_in(tmp_path):
    made = measured(tmp_path, *weekly([21] * 12))
    assert made.lead_time_days == pytest.approx([21, 14], rel=0.01)
    typed = plan(tmp_path, "SKU,On hand,Lead time (days)\ncup,10,21\njug,10,14")
    assert made.reorder_point == pytest.approx(typed.reorder_point, abs=1)
    assert made.due == [day(14), day(14)]  # the order still asks for the stated time
    (acme,) = made.lead_times
    assert acme == {
        **{"name": "Acme", "items": 1, "stated_days": 14, "deviation_days": 0},
        **{"measured_days": pytest.approx(21, rel=0.01), "deliveries": 12, "open_lines": 0},
        "on_time": 0,
    }


@pytest.mark.parametrize("times", [[14], [14] * 3, [14] * 40])
def test_receipts_that_bear_the_stated_time_out_change_nothing(tmp_path, times):
    made, without = measured(tmp_path, *weekly(times)), plan(tmp_path, ITEMS)
    assert made.lead_time_days.tolist() == [14, 14]
    assert made.order_now == pytest.approx(without.order_now, abs=3 if len(times) < 5 else 0)


@pytest.mark.parametrize("variation", [0.15, 0.4])
def test_mean_and_spread_are_those_of_the_generator(tmp_path, variation):
    found = []
    for seed in range(12):
        times = np.random.default_rng(seed).gamma(variation**-2, 20 * variation**2, 80)
        (acme,) = measured(tmp_path, *weekly(times.clip(1), last=-1)).lead_times
        found.append([acme["measured_days"], acme["deviation_days"]])
    mean, deviation = np.mean(found, axis=0)
    assert mean == pytest.approx(20, rel=0.05)
    assert deviation == pytest.approx(20 * variation, rel=0.2)


def test_open_orders_show_a_supplier_that_has_just_become_slow(tmp_path):
    rows = weekly([14] * 30 + [60] * 5, last=-7)
    assert measured(tmp_path, *rows[:30]).lead_time_days[0] == 14
    assert measured(tmp_path, *rows).lead_time_days[0] > 35

    # They may as well stand in their own file.
    orders = "\n".join([HEADER, *rows[30:]])
    assert measured(tmp_path, *rows[:30], orders=orders).lead_time_days[0] > 35


def test_promises_that_stay_long_are_a_new_pace(tmp_path):
    rows = weekly([14] * 30, last=-28) + weekly([35] * 3, last=-7, promised=35)
    assert measured(tmp_path, *rows).lead_time_days[0] > 30


def test_an_item_with_few_receipts_goes_by_its_supplier_and_one_with_many_by_its_own(tmp_path):
    names = ["cup", "jug", "mug", "pot"]
    items = "SKU,Supplier,On hand\n" + "\n".join(f"{name},Acme,10" for name in names)
    rows = [*weekly([21] * 20), *weekly([21] * 20, item="mug"), *weekly([42] * 8, -50, item="pot")]
    made = measured(tmp_path, *rows, items=items)
    assert made.lead_time_days == pytest.approx([21, 21, 21, 42], rel=0.05)


def test_items_without_a_supplier_do_not_share_one(tmp_path):
    made = measured(tmp_path, *weekly([28] * 12), items="SKU,On hand\ncup,10\njug,10")
    assert made.lead_time_days == pytest.approx([28, 14], rel=0.02)


def test_receipts_give_a_lead_time_that_the_items_lack(tmp_path):
    items = write(tmp_path, "SKU,Supplier,On hand,Cost\ncup,Acme,10,5\njug,Acme,10,5")
    receipts = write(tmp_path, "\n".join([HEADER, *weekly([21] * 6)]), "receipts.csv")
    history = qs.History(np.full((2, 30), 20), "week", ["cup", "jug"])
    costs = {"order cost": 20, "holding rate": 0.2, "on order": 0}
    made = qs.plan(items, history, receipts=receipts, defaults=costs, today=TODAY, no_backtest=True)
    assert made.lead_time_days.tolist() == [21, 21]
    assert made.lead_times[0]["stated_days"] is None
    assert made.notes == ["", ""]


@pytest.mark.parametrize(
    "row",
    [
        line("BAD", -100, -5),
        line("BAD", -100, 14 + 365),
        line("BAD", -465, 14 + 365),
        line("BAD", 265, 14 - 365),
        line("BAD", -100, 0),
    ],
)
def test_a_date_that_was_typed_wrong_is_named_and_does_not_count(tmp_path, row):
    made = measured(tmp_path, *weekly([14] * 5), row)
    assert (made.lead_time_days[0], made.lead_times[0]["deviation_days"]) == (14, 0)
    assert warned(made, "cannot be right", "BAD cup")
    assert made.on_order[0] == 0


def test_a_cell_that_is_no_date_still_says_that_the_goods_came(tmp_path):
    made = measured(tmp_path, *weekly([14] * 5), f"P9,cup,40,{day(-40)},{day(-26)},2027-02-31")
    assert made.on_order[0] == 0
    assert warned(made, "2027-02-31")


def test_orders_for_a_later_date_are_no_slow_deliveries(tmp_path):
    later = [line(f"L{at}", at, 70, promised=70) for at in (-200, -150, -120, -90)]
    made = measured(tmp_path, *weekly([14] * 24), *later, line("L", -20, None, promised=90))
    assert (made.lead_time_days[0], made.lead_times[0]["deviation_days"]) == (14, 0)
    assert any("5 order lines placed for a later date" in note for note in made.read_as)
    assert (made.on_order[0], made.due_later[0]) == (40, 40)


def in_parts(at, *parts):
    return [f"P{at},cup,100,{units},{day(at)},{day(at + took)}" for units, took in parts]


def test_part_deliveries_weigh_by_their_units_and_leave_only_their_rest(tmp_path):
    header = "PO,SKU,Qty ordered,Qty received,Order date,Received date"
    rows = [row for at in range(-300, -60, 14) for row in in_parts(at, (95, 14), (5, 50))]
    made = measured(tmp_path, *rows, *in_parts(-20, (30, 14), (30, 16)), header=header)
    assert 14 <= made.lead_time_days[0] <= 0.95 * 14 + 0.05 * 50 + 0.5
    assert made.on_order[0] == 40

    orders = "\n".join([header, *in_parts(-20, (30, 14), (30, 16))])
    assert plan(tmp_path, ITEMS, orders=orders).on_order[0] == 40


def test_lines_that_were_never_closed_do_not_make_a_supplier_slow(tmp_path):
    stale = [line(f"S{at}", at, None) for at in (-400, -300, -200, -100)]
    assert measured(tmp_path, *weekly([14] * 50, last=-14), *stale).lead_time_days[0] == 14


def test_lines_of_another_supplier_do_not_count(tmp_path):
    rows = [f"{row},ACME" for row in weekly([14] * 6)]
    rows += [f"{row},Former Ltd" for row in weekly([40] * 9, last=-100)]
    made = measured(tmp_path, *rows, header=f"{HEADER},Vendor")
    assert (made.lead_time_days[0], made.lead_times[0]["deliveries"]) == (14, 6)


def test_open_lines_are_on_order_unless_something_else_says_what_is(tmp_path):
    rows = [*weekly([14] * 5), line("OLD", -10, None), line("NEW", -3, None, units=25)]
    assert measured(tmp_path, *rows).on_order.tolist() == [65, 0]
    assert measured(tmp_path, *rows, orders="SKU,Qty\njug,7").on_order.tolist() == [0, 7]
    made = measured(tmp_path, *rows, items="SKU,On hand,On order\ncup,10,30\njug,10,9")
    assert made.on_order.tolist() == [30, 9]
    assert warned(made, "more open than", "cup")


def test_an_overdue_order_is_expected_by_what_such_orders_did(tmp_path):
    def runs_out(*past):
        items = "SKU,Supplier,On hand\ncup,Acme,20\njug,Bolt,10"
        return measured(tmp_path, *past, line("X", -19, None, units=400), items=items).runs_out[0]

    assert runs_out(*weekly([14, 14, 20] * 10)) > day(100)  # it is about to come
    assert runs_out(*weekly([14, 14, 14, 14, 45] * 8, last=-50)) <= day(7)

    lost = [line(f"S{at}", at, None) for at in range(-400, -200, 20)]
    made = measured(tmp_path, *weekly([14] * 50), *lost, line("X", -19, None, units=400))
    assert 400 + 250 < made.due_later[0] < 400 + 400  # as the others never came


SYSTEMS = {
    "plain": ("Item,Ordered,Promised,Received", "cup,{o},{p},{r}"),
    "no promise": ("Part no,PO date,Receipt date,Quantity", "cup,{o},{r},40"),
    "no order date": ("Item Code,Date,Required By,Accepted Quantity", "cup,{r},{p},40"),
    "ERPNext receipts": (
        "ID,Date,Supplier,Item Code (Items),Received Quantity (Items),Accepted Quantity (Items),"
        "Purchase Order (Items),Required By (Items)",
        "R{n},{r},Acme,tray,5,5,PO{n},{p}\n,,,cup,40,38,PO{n},{p}",
    ),
    "delivery date": ("SKU,Date ordered,Due date,Delivery date", "cup,{o},{p},{r}"),
    "dispatch": ("SKU,Date sent,Order date,Received date", "cup,{p},{o},{r}"),
    "a supplier's confirmation": ("SKU,Order date,Confirmation date,Received", "cup,{o},{p},{r}"),
    "Odoo's request": (
        "Order Reference,Product,Order Date,Confirmation Date,Date received",
        "P{n},cup,2026-01-01,{o},{r}",
    ),
    "bare date": ("SKU,Date,Date received", "cup,{o},{r}"),
    "German": ("SKU,Bestelldatum,Liefertermin,Wareneingangsdatum,Menge", "cup,{o},{p},{r},40"),
    "SAP": ("EBELN,EBELP,MATNR,BEDAT,EINDT,BUDAT,MENGE", "45{n},10,cup,{o},{p},{r},40"),
    "Odoo": (
        "Order Reference,Vendor,Confirmation Date,Expected Arrival,Arrival,Order Lines/Product,"
        "Order Lines/Quantity,Order Lines/Received Qty",
        "P{n},Acme,{o} 09:00:00,{p} 09:00:00,{r} 15:10:00,tray,5,5\n,,,,,cup,40,40",
    ),
    "ERPNext": (
        "Material Request Date,Material Request No,Item,Quantity,Unit of Measure,Status,"
        "Purchase Order Date,Purchase Order,Supplier,Expected Delivery Date,Actual Delivery Date",
        "2026-01-01,MR{n},cup,40,Nos,Completed,{o},PO{n},Acme,{p},{r}\n"
        "2026-01-01,MQ{n},cup,40,Nos,Pending,,,,,",
    ),
    "Business Central": (
        "Document No.,Buy-from Vendor No.,Type,No.,Quantity,Order No.,Order Date,"
        "Expected Receipt Date,Posting Date",
        "R{n},V10,Item,cup,40,PO{n},{o},{p},{r}\nR{n},V10,G/L Account,8100,1,PO{n},{o},{p},{r}",
    ),
}


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize("system", SYSTEMS)
def test_exports(tmp_path, system, spelling):
    header, row = SYSTEMS[system]
    rows = [
        row.format(n=-at, o=day(at, spelling), p=day(at + 14, spelling), r=day(at + 21, spelling))
        for at in range(-120, -25, 10)
    ]
    made = measured(tmp_path, *rows, header=header)
    assert made.lead_time_days == pytest.approx([21, 14], rel=0.01)
    assert made.on_order.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("header", "row", "advice"),
    [
        ("SKU,Order date,Promised date", "cup,2027-01-04,2027-01-18", "receipts:received_date="),
        ("SKU,Order date,Delivery date", "cup,2027-05-30,2027-06-18", "receipts:received_date="),
        ("SKU,Received date", "cup,2027-01-18", "receipts:order date="),
        ("SKU,Order date,Received date", "cup,01/02/2027,03/04/2027", "--date-order"),
    ],
)
def test_what_is_uncertain_is_refused(tmp_path, header, row, advice):
    with pytest.raises(qs.InputError, match=advice):
        measured(tmp_path, row, header=header)


def test_columns_can_be_named_and_saved(tmp_path):
    columns = {"receipts:order date": "Sent", "receipts:received_date": "In"}
    rows = [f"cup,{day(at)},{day(at + 21)}" for at in range(-120, -25, 10)]
    settings = tmp_path / "settings.toml"
    measured(tmp_path, *rows, header="SKU,Sent,In", columns=columns, save_settings=settings)
    with pytest.warns(UserWarning, match="on order"):
        made = qs.plan(settings=settings, today=TODAY)
    assert made.lead_time_days[0] == pytest.approx(21, rel=0.01)


def test_a_file_without_rows_leaves_the_stated_times(tmp_path):
    assert measured(tmp_path).lead_time_days.tolist() == [14, 14]


def test_the_backtest_draws_from_the_measured_times(tmp_path):
    sales = np.random.default_rng(0).poisson(20, (2, 104))
    history, items = qs.History(sales, "week", ["cup", "jug"]), write(tmp_path, ITEMS)
    times = np.random.default_rng(1).gamma(6, 4, 60).clip(1)
    receipts = write(tmp_path, "\n".join([HEADER, *weekly(times, last=-90)]), "receipts.csv")
    terms = {"order cost": 20, "holding rate": 0.2, "unit cost": 5, "on order": 0}
    usual = {"today": TODAY, "defaults": terms | {"lead time (days)": 14}}
    made = qs.plan(items, history, receipts=receipts, **usual)
    mean, deviation = (made.lead_times[0][key] for key in ("measured_days", "deviation_days"))
    typed = f"SKU,Lead time (days),Lead time sd (days)\ncup,{mean},{deviation}\njug,14,0"
    same = qs.plan(write(tmp_path, typed, "typed.csv"), history, today=TODAY, defaults=terms)
    for figure in ("overall_fill_rate", "average_stock_value"):
        assert made.backtest[figure] == pytest.approx(same.backtest[figure], rel=1e-4)


PARTS = "PO,SKU,Qty ordered,Qty received,Order date,Received date"


@pytest.mark.parametrize("as_open_orders", [False, True])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("rows", "left", "is_in_doubt"),
    [
        ([(100, 60), (40, 0)], 40, False),  # a row for the rest
        ([(100, 60), (40, 40)], 0, False),
        ([(100, 60), (40, 30), (10, 0)], 10, False),
        ([(100, 60), (50, 0)], 90, False),  # another line
        ([(100, 100), (100, 0)], 100, False),
        ([(100, 100), (100, -10)], 0, False),  # a return
        ([(100, 0), (-100, 0)], 0, False),  # a reversal
        ([(100, 60), (100, 100)], 0, True),  # all that has come so far
        ([(100, 60), (100, 0)], 140, True),
    ],
)
def test_several_rows_of_one_line(tmp_path, rows, left, is_in_doubt, step, as_open_orders):
    rows = [
        f"P1,cup,{ordered},{came},{day(-20)},{day(at - 6 if came else None)}"
        for at, (ordered, came) in enumerate(rows)
    ][::step]
    if as_open_orders:
        made = plan(tmp_path, ITEMS, orders="\n".join([PARTS, *rows]))
    else:
        made = measured(tmp_path, *rows, header=PARTS)
    assert made.on_order[0] == left
    assert warned(made, "delivered in part") == is_in_doubt


def test_a_cancelled_quantity_is_not_on_order(tmp_path):
    rows = [f"P1,cup,100,60,{day(-20)},{day(-6)},30", f"P2,jug,100,0,{day(-40)},,100"]
    made = measured(tmp_path, *rows, header=f"{PARTS},Qty cancelled")
    assert (made.on_order.tolist(), made.lead_time_days.tolist()) == ([10, 0], [14, 14])


@pytest.mark.parametrize("apart", [1, 7])
@pytest.mark.parametrize("past", [0, 4])
def test_a_run_of_scheduled_orders_is_no_new_pace(tmp_path, past, apart):
    later = [line(f"B{at}", -5 - apart * at, None, promised=65 + 31 * at) for at in range(5)]
    assert measured(tmp_path, *weekly([14] * past), *later).lead_time_days[0] == 14


def test_a_single_line_does_not_vouch_for_itself(tmp_path):
    made = measured(tmp_path, line("BAD", -300, 279))
    assert made.lead_time_days[0] == 14
    assert warned(made, "cannot be right", "BAD")
    assert warned(measured(tmp_path, line("ODD", -100, 90)), "'Acme'", "fewer than 3 deliveries")


def test_without_a_sound_promise_a_line_is_due_a_lead_time_after_its_order(tmp_path):
    old = measured(tmp_path, f"P0,cup,500,{day(-700)},,")
    assert (old.due_later[0], old.order_now[0] > 0) == (500, True)
    mistyped = measured(tmp_path, line("P0", -5, None, promised=14 - 365, units=200))
    assert (mistyped.due_later[0], mistyped.order_now[0]) == (0, 0)
    assert warned(mistyped, "due before they were ordered", "P0 cup")


def test_a_time_far_below_the_stated_one_is_not_believed(tmp_path):
    made = measured(tmp_path, *weekly([2] * 12))
    assert (made.lead_time_days[0], made.lead_times) == (14, [])
    assert warned(made, "'Acme'", "under 30% of the stated")
    assert measured(tmp_path, *weekly([7] * 12)).lead_time_days[0] == pytest.approx(7, rel=0.02)


@pytest.mark.parametrize(
    ("cups", "jugs", "days", "warning"),
    [
        (["Acme Ltd."] * 7 + ["Acme"], "Bolt", 35, None),
        (["ACME"] * 8, "", 35, None),
        (["Former Ltd"] * 8, "Bolt", 14, "'Former Ltd'"),
        (["V10"] * 8, "V20", 35, "'V10 as Acme'"),
    ],
)
def test_the_two_files_may_name_a_supplier_differently(tmp_path, cups, jugs, days, warning):
    rows = [f"{row},{name}" for row, name in zip(weekly([35] * 8, last=-40), cups, strict=True)]
    rows += [f"{row},{jugs}" for row in weekly([14] * 4, item="jug")]
    made = measured(tmp_path, *rows, header=f"{HEADER},Vendor")
    assert made.lead_time_days == pytest.approx([days, 14], rel=0.01)
    assert warned(made, warning) if warning else not warned(made, "supplier")
