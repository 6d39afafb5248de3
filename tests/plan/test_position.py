"""The stock position: from columns, rows, net figures, open orders and their dates."""

import datetime
import random

import numpy as np
import pytest

import qrstock as qs

from ..files.test_reading import mutated
from ..two_items import TODAY, plan, warned, weekly, weekly_demand


def table(header, cup, jug):
    return f"SKU,{header}\ncup,{cup}\njug,{jug}\n"


def day(days):
    return TODAY + datetime.timedelta(days)


# In each, the cup's position is 10 and the jug's 310.
ACCOUNTED = [
    ("In stock,Qty in transit (sea),Qty in transit (air)", "10,0,0", "10,200,100"),
    ("QtyOnHand,QtyOnPurchaseOrder,QtyAllocated", "200,0,190", "10,300,0"),
    ("On hand,On order,Committed to jobs,Committed to customers", "200,0,90,100", "10,300,0,0"),
    ("On hand,No. on order,Number reserved", "200,0,190", "10,300,"),
    ("SOH,Awaiting delivery,Unfulfilled,Back Ordered", "200,0,100,90", "10,300,0,0"),
    ("On hand,Incoming,Outgoing", "200,0,-190", "10,300,0"),
    ("Stock,Bestellt,Reserviert", "200,0,190", "10,300,0"),
    ("On hand,Free stock,Inbound", "200,10,0", "10,10,300"),
    ("Available,Committed,Incoming", "10,190,0", "10,0,300"),
    ("On hand,Committed,Available,Back ordered,On order", "50,50,0,30,40", "10,0,10,0,300"),
    ("On hand,Available,Backorders,On order", "0,-30,30,40", "10,10,0,300"),
    ("On hand,Damaged,Reserved,Available,On order", "200,90,100,10,0", "10,0,0,10,300"),
    ("On hand,Allocated,On PO,Available", "200,190,0,10", "10,0,300,310"),
    ("On hand,Allocated,On PO,Available", "200,200,10,10", "400,100,10,310"),
    ("On hand,On order,Virtual stock", "200,0,10", "10,300,310"),
    ("On hand,Net position", "200,10", "10,310"),
    ("Inventory position", "10", "310"),
    ("On hand,Available,On order", "10,1,0", "310,1,0"),
    ("On hand,On order,On order value,Last receipt date", "10,0,0,2020-01-01", "10,300,9,"),
    ("On hand,On order,Inbound freight,Allocated overhead", "10,0,7,3", "10,300,7,3"),
    ("On hand,On order,Position", "10,0,1", "10,300,2"),
    ("On hand,On order,Forecasted", "10,0,4", "10,300,5"),
    ("On hand,On order,Purchased,Type,Conversion", "10,0,0,Digital,7", "10,300,40,Film,9"),
    ("On hand,On order,Bin,Expiry,Status", "10,0,A1,2020-01-01,On hold", "10,300,A2,,Active"),
    ("On hand,On order,Stock unit", "10,0,pcs", "10,300,pcs"),
]


@pytest.mark.parametrize(("header", "cup", "jug"), ACCOUNTED)
def test_the_position_is_accounted_for(tmp_path, header, cup, jug):
    made = plan(tmp_path, table(header, cup, jug))
    assert made.position.tolist() == [10, 310]
    assert made.order_now[0] > 150
    assert made.order_now[1] == 0
    parts = made.on_hand + made.on_order - made.backorders
    assert np.isnan(made.on_hand).all() or parts.tolist() == [10, 310]
    assert "Position = '" in repr(made)
    assert not warned(made, "counts, but")


@pytest.mark.parametrize(
    ("header", "cup", "jug", "words"),
    [
        ("On hand,On order,Reserved,Projected", "200,0,0,10", "10,300,0,310", "'cup'"),
        ("On hand,On order,Reserved,Available", "200,0,90,10", "10,300,0,10", "'cup'"),
        ("On hand,On order,Reserved,Available", "200,0,190,200", "10,300,0,10", "ignores"),
        ("On hand,Total on order,In transit", "10,0,0", "10,300,100", "taken to include"),
        ("On hand,On order,In transit", "10,0,0", "10,200,100", "is added to"),
        ("On hand,On order", "10,-5", "10,300", "over-delivery"),
        ("On hand,On order,Available", "5,0,10", "10,300,10", "more than 'On hand' for 'cup'"),
        ("On hand,On order,Przyjazd", "10,0,", f"10,300,{day(3)}", "due, or expire: 'Przyjazd'"),
        ("On hand,On order,ETA,Promised date", "10,0,,", f"10,300,{day(99)},{day(3)}", "differs"),
    ],
)
def test_parts_that_disagree_are_named(tmp_path, header, cup, jug, words):
    made = plan(tmp_path, table(header, cup, jug))
    assert made.position.tolist() == [10, 310]
    assert warned(made, words)


@pytest.mark.parametrize(
    "headers",
    [
        "W drodze,Zarezerwowane",
        "在途,已分配",
        "Yolda,Customer orders",
        "Expected next 30 days,Sold not shipped",
        "Shipping qty,Pedidos cliente",
    ],
)
def test_numbers_that_are_not_understood_are_named(tmp_path, headers):
    coming, going = headers.split(",")
    items = table(f"On hand,On order,{headers},Weight,Zeros", "200,0,0,190,3,0", "10,0,300,0,4,0")
    (warning,) = (each for each in plan(tmp_path, items).warnings if "not used, though" in each)
    assert f"position: {coming!r}, {going!r}. " in warning
    made = plan(tmp_path, items, columns={"on order": f"On order + {coming}", "reserved": going})
    assert made.position.tolist() == [10, 310]
    assert not warned(made, "not used, though")
    assert not warned(plan(tmp_path, items, columns={"unused": f"{coming} + {going}"}), coming)


def test_categories_that_are_not_understood_are_named(tmp_path):
    made = plan(tmp_path, table("On hand,On order,Lagerart,Brand", "10,0,frei,a", "10,0,Sperr,b"))
    assert warned(made, "do not count: 'Lagerart'. ", "--where")


def test_a_missing_part_is_named_until_the_user_confirms_it(tmp_path):
    items = table("On hand", "10", "10")
    assert warned(plan(tmp_path, items), "does not say what is on order")
    assert not warned(plan(tmp_path, items, defaults={"on_order": 0}), "on order")
    assert not warned(plan(tmp_path, items, columns={"on order": ""}), "on order")


@pytest.mark.parametrize(
    ("header", "cup", "jug", "columns"),
    [
        ("On hand,On order,Neto", "200,0,10", "10,0,310", {"position": "Neto"}),
        ("On hand,Extra,Projected", "10,0,10", "10,300,10", {"on order": "Extra"}),
        ("On hand,Camino,Projected", "200,0,10", "50,300,310", {"on order": "Camino"}),
        ("On hand,Mine,In transit", "10,0,99", "10,300,0", {"on order": "Mine"}),
        ("On hand,Available,Reserved", "200,10,190", "400,310,90", {"on hand": "Available"}),
        ("A,B,C", "100,20,110", "300,10,", {"on hand": "A+B - C"}),
        ("On hand,Rotos", "200,190", "310,0", {"unavailable": "Rotos"}),
        ("On hand,Available,Rotos", "200,200,190", "310,310,0", {"unavailable": "Rotos"}),
        ("On hand,Available,Rotos", "200,10,190", "310,310,0", {"unavailable": "Rotos"}),
        ("On hand,Projected qty,Rotos", "200,200,190", "310,310,0", {"unavailable": "Rotos"}),
    ],
)
def test_a_flag_is_never_ignored(tmp_path, header, cup, jug, columns):
    assert plan(tmp_path, table(header, cup, jug), columns=columns).position.tolist() == [10, 310]


def test_a_sum_of_different_units_is_refused(tmp_path):
    items = table("Making (weeks),Sea (days)", "1,7", "1,7")
    with pytest.raises(qs.InputError, match="different units"):
        plan(tmp_path, items, columns={"lead_time": "Making (weeks) + Sea (days)"})


ROWS = {
    "lots": f"""SKU,Lot,Best before,On hand,On order
        cup,a,{day(0)},4,0\ncup,b,{day(-1)},190,0\ncup,c,,6,0\njug,d,,5,300\njug,e,,5,300""",
    "lots, each with its reserve": """SKU,Batch no,On hand,Reserved,On order
        cup,a,100,95,0\nCUP,b,100,95,0\ncup,c,0,0,0\njug,d,310,0,0""",
    "held lots": """SKU,Lot,Status,On hand,On order
        cup,a,Quarantine,190,0\ncup,b,Available,10,0\njug,a,Available,310,0""",
    "blocked lots": """SKU,Lot,Blocked,On hand,On order
        cup,a,yes,190,0\ncup,b,no,10,0\njug,a,no,310,0""",
    "a closed order first": """SKU,On hand,PO,Status,On order
        cup,10,P1,Closed,300\ncup,10,P2,Released,0\njug,10,P3,Released,300""",
    "orders": """SKU,On hand,PO #,Status,On order
        cup,10,P1,Cancelled,300\njug,10,P2,Open,150\njug,10,P3,Open,150\njug,,P4,Closed,9""",
    "orders by date": f"""SKU,On hand,ETA,On order
        cup,10,{day(28)},300\njug,10,{day(14)},100\njug,10,,200\njug,10,{day(90)},50""",
    "lots and orders": """SKU,Lot,On hand,PO,On order
        cup,a,10,,0\njug,a,4,P1,100\njug,a,4,P2,200\njug,b,6,P1,100\njug,b,6,P2,200""",
    "suppliers": """SKU,Supplier,On hand,On order
        cup,North,10,0\ncup,South,10,0\njug,North,10,300\njug,South,10,300""",
}


@pytest.mark.parametrize("form", ROWS)
def test_an_item_may_have_several_rows(tmp_path, form):
    made = plan(tmp_path, ROWS[form])
    assert (made.name, made.position.tolist()) == (["cup", "jug"], [10, 310])
    assert "discontinued" not in made.notes


def test_locations_may_be_summed(tmp_path):
    items = "SKU,Warehouse,On hand,On order\ncup,N,5,0\ncup,S,5,0\njug,N,10,150\njug,S,0,150"
    assert plan(tmp_path, items, locations="sum").position.tolist() == [10, 310]


def test_the_preferred_supplier_counts(tmp_path):
    items = """SKU,Vendor,Preferred,Cost,On hand,On order
        cup,North,no,4,10,0\ncup,South,yes,6,10,0\njug,North,no,7,10,0\njug,East,no,8,10,0"""
    made = plan(tmp_path, items)
    assert (made.supplier, made.unit_cost.tolist()) == (["South", "North"], [6, 7])
    assert all("supplier counts" in note for note in made.notes)


@pytest.mark.parametrize(
    "items",
    [
        "SKU,On hand,On order\ncup,10,100\ncup,10,200\njug,10,0",
        "SKU,On hand,PO,On order\ncup,10,P1,100\ncup,10,P2,lots\njug,10,,0",
        "SKU,On hand,PO,On order\ncup,10,P1,100\ncup,99,P2,200\njug,10,,0",
    ],
)
def test_skipping_a_row_never_loses_stock(tmp_path, items):
    with pytest.raises(qs.InputError, match="row 3"):
        plan(tmp_path, items)
    assert plan(tmp_path, items, skip_invalid=True).name == ["jug"]


def test_what_is_due_too_late_or_overdue_is_noted(tmp_path):
    made = plan(
        tmp_path, table("On hand,On order,Due date", f"10,300,{day(28)}", f"10,300,{day(-1)}")
    )
    assert (made.on_order.tolist(), made.due_later.tolist()) == ([300, 300], [300, 0])
    assert made.order_now[0] > 0 == made.order_now[1]
    assert made.notes == ["an open order is due too late to count", "an open order is overdue"]


@pytest.mark.parametrize("lost_sales", [False, True])
def test_an_open_order_fades_out_day_by_day(tmp_path, lost_sales):
    """The lead time is 14 days, and the review 7."""

    def position_and_order(days):
        items = table("On hand,On order,Due date", f"100,280,{day(days)}", "10,0,")
        made = plan(tmp_path, items, lost_sales=lost_sales)
        return made.position[0], made.order_now[0]

    assert position_and_order(15) == position_and_order(21) == position_and_order(14) == (380, 0)
    later = [position_and_order(days)[0] for days in range(21, 30)]
    assert later == [380, 340, 300, 260, 220, 180, 140, 100, 100]
    overdue = [position_and_order(-days)[0] for days in (1, 30, 31, 75, 120, 640)]
    assert overdue == [380, 380, 377, 240, 100, 100]


def test_an_order_that_is_long_overdue_is_noted_and_does_not_hide_a_shortage(tmp_path):
    made = plan(tmp_path, table("On hand,On order,Due date", f"10,300,{day(-640)}", "10,0,"))
    assert "an open order is overdue, and no longer counts in full" in made.notes[0]
    assert "too late" not in made.notes[0]
    assert made.order_now[0] > 0
    assert made.runs_out[0] <= str(day(7))


def test_a_doubtful_date_beside_the_items_only_warns(tmp_path):
    items = table("On hand,On order,ETA", "10,300,06/12/2027", "10,300,soon")
    made = plan(tmp_path, items)
    assert made.position.tolist() == [310, 310]
    assert warned(made, "--date-order")
    assert warned(made, "'soon'")
    assert plan(tmp_path, items, date_order="dmy").position.tolist() == [10, 310]


ORDERS = {
    "plain": f"Item,Qty,Delivery date\njug,100,{day(3)}\nJUG,200,\ncup,50,{day(99)}",
    "received": "PO,SKU,Qty ordered,Qty received\n1,jug,400,100\n2,cup,50,55",
    "outstanding": "SKU,PO Qty,Open Qty,Status\njug,400,300,Open\ncup,50,50,Cancelled",
    "partly": "SKU,Quantity,Received,Status\njug,400,100,Partially received\ncup,9,0,Closed",
    "in boxes": "SKU,Qty,UOM\njug,2,Box of 100\njug,100,pcs",
    "still open": "SKU,Qty,Status\njug,100,To be received\njug,100,Part delivered\n"
    "jug,100,Confirmation received\ncup,9,To Bill",
    "a balance in money": "SKU,Qty,Open Balance\njug,300,1500.00",
    "only in boxes": "SKU,Qty,Order unit\njug,3,Box of 100",
    "asked for and confirmed": f"SKU,Qty,ETA,Required by\njug,300,{day(3)},{day(99)}",
    "with a factor": "SKU,Qty,UOM,Conversion factor\njug,3,Box,100",
}


@pytest.mark.parametrize("form", ORDERS)
@pytest.mark.parametrize("header", ["On hand,On order", "On hand,On order,Projected"])
def test_open_orders_take_the_place_of_the_column(tmp_path, form, header):
    cells = "10,7" + ",17" * ("Projected" in header)
    made = plan(tmp_path, table(header, cells, cells), orders=ORDERS[form])
    assert made.position.tolist() == [10, 310]
    assert "the open orders" in made.remarks["position"]
    assert warned(made, "the open orders count, and differ from 'On order'")


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"orders": "SKU,Qty,Status\ncup,5,Open\njug,5,Storniert"}, "'Storniert' under 'Status'"),
        ({"orders": "SKU,Qty on order,Received\ncup,50,20"}, "taken to be net of 'Received'"),
        ({"orders": "SKU,Qty,UOM\ncup,5,Carton"}, "cup (Carton)"),
        ({"items": "SKU,Lot,Lot status,On hand\ncup,a,Gesperrt,9\njug,a,,9"}, "'Gesperrt'"),
        ({"items": "SKU,Lot,On hand\ncup,a,9\ncup,b,9\njug,a,9"}, "'cup', and is added up"),
        ({"items": ROWS["lots"]}, "'jug', and counts once"),
        (
            {"sales": weekly("Date,SKU,Qty,Status", "{date},cup,9,Paid", "{date},jug,9,Nie")},
            "'Nie'",
        ),
        ({"sales": weekly("Date,SKU,Qty,Tipo", "{date},cup,9,1", "{date},cup,9,2")}, "'Tipo'"),
        ({"sales": weekly("Date,SKU,Qty,Doc code", "{date},cup,9,SI", "{date},cup,9,PI")}, "'Doc"),
        ({"sales": weekly("Date,SKU,Qty,UOM", "{date},cup,2,Dozen")}, "cup (Dozen)"),
    ],
)
def test_what_is_in_doubt_is_named(tmp_path, files, words):
    assert warned(plan(tmp_path, **files), words)


@pytest.mark.parametrize("header", ["Sold as", "Unit code"])
def test_a_unit_is_known_by_its_cells(tmp_path, header):
    sales = weekly(f"Date,SKU,Qty,{header}", "{date},cup,1,Dozen", "{date},cup,8,Each")
    assert weekly_demand(plan(tmp_path, sales=sales))[0] == 20


def test_a_placeholder_is_no_unit(tmp_path):
    sales = weekly("Date,SKU,Qty,UOM", "{date},cup,12,N/A", "{date},cup,8,Each")
    assert weekly_demand(plan(tmp_path, sales=sales))[0] == 20


def test_a_status_of_lots_may_still_discontinue_an_item(tmp_path):
    made = plan(tmp_path, table("On hand,Lot,Status", "10,a,Available", "10,b,Discontinued"))
    assert made.order_now[0] > 0 == made.order_now[1]


def test_a_flag_for_the_open_orders_is_never_ignored(tmp_path):
    orders, columns = "SKU,Qty on order,Got\njug,400,100", {"open-orders:received": "Got"}
    assert plan(tmp_path, orders=orders, columns=columns).position.tolist() == [10, 310]
    assert plan(tmp_path, orders="SKU,Qty,Got\n", columns=columns).position.tolist() == [10, 10]
    with pytest.raises(qs.InputError, match="no file is called 'open-orders'"):
        plan(tmp_path, columns=columns)


def test_faults_in_the_open_orders(tmp_path):
    with pytest.raises(qs.InputError, match="--column open-orders:name=HEADER"):
        plan(tmp_path, orders="Teil,Qty\ncup,5")
    with pytest.raises(qs.InputError, match=r"no item is in orders\.csv"):
        plan(tmp_path, orders="SKU,Qty\npot,5")
    with pytest.raises(qs.InputError, match="'soon' is not a date"):
        plan(tmp_path, orders="SKU,Qty,ETA\ncup,5,soon")
    assert plan(tmp_path, orders="SKU,Qty\ncup,x\njug,1", skip_invalid=True).name == ["jug"]
    assert warned(plan(tmp_path, orders="SKU,Qty\npot,5\ncup,1"), "not among the items: 'pot'")


def test_an_empty_list_of_open_orders_means_none(tmp_path):
    made = plan(tmp_path, table("On hand", "10", "310"), orders="SKU,Qty,Due date\n")
    assert made.position.tolist() == [10, 310]
    assert not warned(made, "on order")


@pytest.mark.parametrize(
    ("header", "cup", "jug"),
    [
        ("Item type", "Inventory", "Non-inventory"),
        ("Type", "Goods", "Service"),
        ("Is stock item", "Yes", "No"),
        ("Can be purchased", "TRUE", "FALSE"),
    ],
)
def test_what_is_not_bought_as_stock_is_not_ordered(tmp_path, header, cup, jug):
    made = plan(tmp_path, table(f"On hand,On order,{header}", f"10,0,{cup}", f",,{jug}"))
    assert made.order_now[0] > 0 == made.order_now[1]
    assert made.notes[1].startswith("not ")


def test_a_row_that_is_not_stocked_is_left_out(tmp_path):
    items = "SKU,Location,Available,Incoming\ncup,N,10,0\ncup,S,Not stocked,Not stocked\njug,N,9,0"
    assert plan(tmp_path, items).name == ["cup", "jug"]


def test_the_chosen_policy_decides_the_present_rule(tmp_path):
    def present(header, cells):
        items = table(f"On hand,On order,Reorder point,{header}", *[f"10,0,50,{cells}"] * 2)
        return plan(tmp_path, items).present_rule

    both = "Reorder quantity,Max,Reordering policy"
    assert present(both, "30,900,Fixed Reorder Qty.") == present("Reorder quantity", "30")
    assert present(both, "30,900,Maximum Qty.") == present("Max", "900")
    assert present("Max", "900") != present("Reorder quantity", "30")


def test_lead_times_of_zero_and_as_formulas(tmp_path):
    made = plan(tmp_path, table("On hand,On order,Lead time", "10,0,0D", "10,0,<1M+2W-3D>"))
    assert ["lead time is 0" in note for note in made.notes] == [True, False]
    days = table("On hand,On order,Lead time (days)", "10,0,0", f"10,0,{365 / 12 + 11}")
    assert made.reorder_point.tolist() == plan(tmp_path, days).reorder_point.tolist()


def test_fuzzed_items_and_orders(tmp_path):
    """A damaged file gives finite orders or an InputError, and nothing else."""
    rng, outcomes = random.Random(0), set()
    tables = [*ROWS.values(), *(table(*case) for case in ACCOUNTED)]
    for _ in range(600):
        items, orders = rng.choice(tables).encode(), rng.choice([*ORDERS.values()]).encode()
        if rng.random() < 0.6:
            items, orders = mutated(rng, items), rng.choice([None, orders])
        else:
            orders = mutated(rng, orders)
        try:
            made = plan(tmp_path, items, orders=orders, skip_invalid=True, no_backtest=True)
        except qs.InputError:
            outcomes.add("refused")
        else:
            assert np.isfinite(made.order_now).all() or made.order_value is None
            outcomes.add("planned")
    assert outcomes == {"planned", "refused"}
