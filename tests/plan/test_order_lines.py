"""Lists of purchase orders as systems export them. Each item has 10 on hand."""

import datetime
import decimal

import pytest

import qrstock as qs

from ..two_items import DEFAULTS, SALES, TODAY, plan, warned
from ..writing import write

SOON, PAST = (TODAY + datetime.timedelta(days) for days in (7, -9))
# In each, 300 jugs are still to come, and no cups.
ORDERS = {
    "a tick box for a customer's goods": "SKU,Quantity,Received Qty,To be Delivered to Customer\n"
    "jug,300,0,0\ncup,50,0,1",
    "a tick box for open": "SKU,Quantity,Open\njug,300,1",
    "a drop shipment": "SKU,Qty,Drop Shipment\njug,300,No\ncup,50,Yes",
    "the next posting": "No.,Quantity,Qty. to Receive,Quantity Received\njug,400,0,100",
    "the next posting beside the rest": "No.,Outstanding Quantity,Qty. to Receive\njug,300,20",
    "in base units too": "No.,Outstanding Quantity,Outstanding Qty. (Base)\njug,25,300",
    "only what is to be received": "SKU,Qty to receive\njug,300",
    "closed short": "SKU,Receipt Status,Qty,Received\ncup,Fully Received,400,100\n"
    "jug,Partially Received,200,100\njug,Not Received,200,0",
    "closed by a tick": "SKU,Qty,Received,Closed\ncup,400,100,TRUE\njug,300,0,FALSE",
    "delivery completed": 'SKU,Qty,"Deliv. Compl."\ncup,400,X\njug,300,',
    "a date of receipt": f"SKU,Qty,Date received\ncup,400,{PAST}\njug,300,",
    "a date under received": f"SKU,Qty,Received\ncup,400,{PAST}\njug,300,",
    "a yes under delivered": "SKU,Qty,Delivered\ncup,400,Yes\njug,300,No",
    "an actual date": f"SKU,Qty,ETA,Actual delivery date\ncup,40,{PAST},{PAST}\njug,300,{SOON},",
    "an arrival": f"SKU,Qty,Expected Arrival,Arrival\ncup,40,{PAST},{PAST}\njug,300,{SOON},",
    "a receipt date": f"SKU,Qty,ETA,Receipt date\ncup,40,{PAST},{PAST}\njug,300,{SOON},",
    "a receipt date that is a promise": f"SKU,Qty,Receipt date\njug,200,{PAST}\njug,100,{PAST}",
    "a date in": f"SKU,Qty,Date in\ncup,40,{PAST}\njug,300,",
    "a date of closing": f"SKU,Qty,ETA,Closed date\ncup,40,{SOON},{PAST}\njug,300,{SOON},",
    "a percentage": "SKU,Qty,% Received\ncup,40,100\njug,300,0",
    "a share": "SKU,Qty,Percent received\ncup,40,1\njug,300,0",
    "the date of a part": f"SKU,Qty,Qty received,Received date\njug,400,100,{PAST}",
    "a quantity delivered": "SKU,Quantity,Quantity Delivered\njug,400,100",
    "kinds of line": "Type,No.,Outstanding Quantity\nG/L Account,cup,700\nCharge (Item),cup,1\n"
    "Fixed Asset,jug,2\nItem,jug,300",
    "a status for the whole order": "PO,Status,SKU,Qty\nP1,Cancelled,cup,9\n,,jug,9\n"
    "P2,Open,jug,100\n,,jug,200",
    "Odoo's nested lines": "Order Reference,Status,Order Lines/Product,Order Lines/Quantity,"
    f"Order Lines/Expected Arrival\nP1,RFQ,jug,9,{SOON}\n,,cup,9,{SOON}\n"
    f"P2,Purchase Order,jug,300,{SOON}",
    "ERPNext's nested lines": "ID,Status,Item Code (Items),Quantity (Items),Received Qty (Items)\n"
    "P1,Closed,jug,9,0\n,,cup,9,0\nP2,To Receive and Bill,jug,400,100",
    "SAP's fields": "EBELN,EBELP,MATNR,MENGE,WEMNG,LOEKZ,ELIKZ,RETPO,EINDT\n"
    f"451,10,cup,9,0,L,,,{SOON}\n452,10,cup,9,1,,X,,{SOON}\n453,20,cup,9,0,,,X,{SOON}\n"
    f"454,10,jug,400,100,,,,{SOON}",
    "a unit that is a header's word": "Order Reference,Order Lines/Product,Order Lines/Quantity,"
    "Order Lines/Unit of Measure\nP1,jug,100,Units\nP2,jug,200,Units",
    "three dates": "Type,No.,Outstanding Quantity,Order Date,Requested Date,Expected Receipt Date\n"
    f"Item,jug,300,{PAST},{SOON},{SOON}",
    "shipped": "SKU,Quantity Ordered,Quantity Shipped,Quantity Received\njug,300,200,0",
    "in transit": "SKU,Ordered qty,In transit,Received\njug,400,200,100",
    "packs beside pieces": "SKU,Qty,UOM,Pack size\njug,20,Case,12\njug,60,Each,12",
}


@pytest.mark.parametrize("form", ORDERS)
def test_only_what_is_still_to_come_counts(tmp_path, form):
    made = plan(tmp_path, "SKU,On hand\ncup,10\njug,10", orders=ORDERS[form])
    assert made.position.tolist() == [10, 310]
    assert not warned(made, "orders.csv")


@pytest.mark.parametrize(
    ("header", "position"), [("Pack Quantity", 370), ("Units per case", 370), ("Pack size", 40)]
)
def test_a_pack_beside_a_bare_quantity_is_never_passed_over(tmp_path, header, position):
    orders = f"SKU,Quantity,{header}\njug,30,12"
    made = plan(tmp_path, orders=orders)
    assert made.position[1] == position
    assert warned(made, header, "is taken to count")
    for field, chosen in (("conversion", 370), ("unused", 40)):
        made = plan(tmp_path, orders=orders, columns={f"open-orders:{field}": header})
        assert made.position[1] == chosen
        assert not warned(made, header)


def test_cartons_beside_a_base_unit_ask_for_their_size(tmp_path):
    made = plan(tmp_path, orders="SKU,Qty,Order Unit,Base Unit of Measure\njug,30,CAR,PC")
    assert warned(made, "jug (CAR, not PC)", "Conversion factor")


def test_an_erp_counts_its_lines_in_purchase_units(tmp_path):
    items = "SKU,On hand,Purchase UOM,Conversion factor\ncup,10,,\njug,10,Box,12"
    orders = f"Purchase Order,Item Code,Pending Qty,Required By\nP1,jug,30,{SOON}\nP1,cup,5,{SOON}"
    made = plan(tmp_path, items, orders=orders)
    assert made.position.tolist() == [15, 370]
    assert warned(made, "taken to count purchase units", "jug")


@pytest.mark.parametrize("status", ["To Approve", "Pending Approval", "Awaiting approval"])
def test_an_order_that_awaits_approval_is_named(tmp_path, status):
    made = plan(tmp_path, orders=f"SKU,Qty,Status\njug,300,{status}\ncup,5,Approved")
    assert made.position.tolist() == [15, 310]
    assert warned(made, "awaits approval for 'jug'.")


def test_a_next_receipt_of_nothing_is_doubted(tmp_path):
    assert warned(plan(tmp_path, orders="SKU,Quantity,Qty. to Receive\njug,300,0"), "next receipt")


@pytest.mark.parametrize(
    "header",
    ["Transit time (days)", "Inspection days", "GR processing time", "Safety Lead Time"],
)
def test_a_further_wait_is_named_with_the_flag_that_adds_it(tmp_path, header):
    items = f"SKU,On hand,On order,Lead time (days),{header}\ncup,10,0,14,35\njug,10,0,14,0"
    total = f"Lead time (days) + {header}"
    assert warned(plan(tmp_path, items), "may add to the lead time", f"lead time (days)={total}")
    made = plan(tmp_path, items, columns={"lead time (days)": total})
    assert made.lead_time_days.tolist() == pytest.approx([49, 14])
    assert not warned(made, "lead time")


@pytest.mark.parametrize("header", ["Customer Lead Time", "Days of supply", "Payment days"])
def test_other_times_are_no_wait(tmp_path, header):
    items = f"SKU,On hand,On order,Lead time (days),{header}\ncup,10,0,14,35\njug,10,0,14,3"
    assert not warned(plan(tmp_path, items), "lead time")


def test_odoo_gives_a_vendor_s_lead_time_in_days(tmp_path):
    items = "Internal Reference,Quantity On Hand,Vendors/Vendor,Vendors/Lead Time\n"
    made = plan(tmp_path, f"{items}cup,10,A,21\njug,10,A,7")
    assert made.lead_time_days.tolist() == pytest.approx([21, 7])


@pytest.mark.parametrize("as_frame", [False, True])
def test_newer_types_of_parquet_and_durations(tmp_path, as_frame):
    arrow = pytest.importorskip("pyarrow", "19")
    parquet = pytest.importorskip("pyarrow.parquet")
    table = arrow.table(
        {
            "SKU": arrow.array(["cup", "jug"], arrow.string_view()),
            "Unit cost": arrow.array([decimal.Decimal("2.50"), None], arrow.decimal64(9, 2)),
            "Lead time": [datetime.timedelta(21), datetime.timedelta(hours=36)],
            "On hand": [10, 10],
            "On order": [0, 0],
        }
    )
    items = tmp_path / "items.parquet"
    parquet.write_table(table, items)
    if as_frame:
        pandas = pytest.importorskip("pandas")
        items = pandas.DataFrame(table.to_pydict())
    made = qs.plan(items, write(tmp_path, SALES, "sales.csv"), today=TODAY, defaults=DEFAULTS)
    assert made.unit_cost.tolist() == [2.5, 5]
    assert made.lead_time_days.tolist() == pytest.approx([21, 1.5])


@pytest.mark.parametrize(
    ("header", "cell"), [("Notes", "CANCELLED"), ("Ontvangen op", PAST), ("% Received", "50%")]
)
def test_an_unread_sign_that_a_line_is_over_is_named(tmp_path, header, cell):
    made = plan(tmp_path, orders=f"SKU,Qty,{header}\ncup,40,{cell}\njug,300,")
    assert made.on_order.tolist() == [40, 300]
    assert warned(made, repr(header), "come")


def test_the_order_date_stands_in_for_a_due_date_that_is_missing_or_wrong(tmp_path):
    long_ago, wrong_year = (TODAY - datetime.timedelta(days) for days in (700, 360))
    rows = f"P1,cup,300,{long_ago},\nP2,jug,300,{PAST},{wrong_year}"
    made = plan(tmp_path, orders=f"PO,SKU,Qty,Order date,Due date\n{rows}")
    assert made.due_later.tolist() == [300, 0]
    assert warned(made, "due before they were ordered", "P2 jug")


def test_an_ambiguous_order_date_is_no_reason_to_refuse(tmp_path):
    made = plan(tmp_path, orders="SKU,Qty,Order date\ncup,300,01/06/2027")
    assert (made.on_order[0], made.due_later[0]) == (300, 0)
    assert warned(made, "ambiguous")


def test_a_due_date_that_is_years_away_is_named(tmp_path):
    assert warned(plan(tmp_path, orders="PO,SKU,Qty,ETA\nP1,cup,300,2072-06-09"), "P1 cup", "years")


@pytest.mark.parametrize(("header", "date"), [("ETA", SOON), ("Order date", PAST)])
def test_a_first_line_without_an_item_is_no_part_of_the_header(tmp_path, header, date):
    made = plan(tmp_path, orders=f"PO,SKU,Qty,{header}\nP1,,1,{date}\nP2,jug,300,{date}")
    assert made.on_order.tolist() == [0, 300]
