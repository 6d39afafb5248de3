"""A file for each supplier's order: to send as it is, or to import into Odoo or ERPNext."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import InputError, bad_value
from ..._files import check_output, write_table
from ..figures import Items, SupplierOrder, Totals

_LONGEST_NAME = 50  # of a supplier, in a file's


class _Order(NamedTuple):
    """Its lists go by line. Quantities are in purchase units, and money in its own currency."""

    head: SupplierOrder
    date: str
    item: list[str]
    code: list[str]
    description: list[str]
    quantity: list[Any]
    unit: list[str]
    size: list[Any]  # stock units in one
    price: list[float]
    due: list[str]
    note: list[str]


def _plain(number: float) -> float | int:
    return int(number) if number == int(number) else number


def _order_of(head: SupplierOrder, items: Items, lines: list[int]) -> _Order:
    def texts(values: list[str]) -> list[str]:
        return [values[line] for line in lines]

    quantity = items.order_in_purchase_units[lines]
    size = items.order_now[lines] / quantity
    return _Order(
        head=head,
        date=items.date[0],
        item=texts(items.name),
        code=texts(items.supplier_code),
        description=texts(items.description),
        quantity=list(map(_plain, quantity.tolist())),
        unit=[items.purchase_unit[line] or items.stock_unit[line] for line in lines],
        size=list(map(_plain, size.round(6).tolist())),
        price=(items.price[lines] * size / head["exchange_rate"]).round(6).tolist(),
        due=texts(items.due),
        note=texts(items.why),
    )


def _first(order: _Order, text: str) -> list[str]:
    """Both systems take a row with any cell of the order itself for the start of another."""
    return [text] + [""] * (len(order.item) - 1)


def _to_send(order: _Order) -> dict[str, list[Any]]:
    amounts = [
        round(units * price, 2) for units, price in zip(order.quantity, order.price, strict=True)
    ]
    closing = {"Total": round(sum(amounts), 2)}
    if freight := round(order.head["freight"] / order.head["exchange_rate"], 2):
        closing = {"Freight": freight, "Total": round(closing["Total"] + freight, 2)}
    blanks, count = [""] * len(closing), len(order.item) + len(closing)
    return {
        "Supplier": [order.head["name"]] * count,
        "Order date": [order.date] * count,
        "Item": order.item + list(closing),
        "Supplier's code": order.code + blanks,
        "Description": order.description + blanks,
        "Quantity": order.quantity + blanks,
        "Unit": order.unit + blanks,
        "Unit price": [*order.price, *blanks],
        "Amount": amounts + list(closing.values()),
        "Currency": [order.head["currency"]] * count,
        "Due": order.due + blanks,
        "Note": order.note + blanks,
    }


def _for_odoo(order: _Order) -> dict[str, list[Any]]:
    return {
        "Vendor": _first(order, order.head["name"]),
        "Order Deadline": _first(order, order.date),
        "Currency": _first(order, order.head["currency"]),
        "Order Lines/Product": order.item,
        "Order Lines/Quantity": order.quantity,
        "Order Lines/Unit of Measure": order.unit,
        "Order Lines/Unit Price": order.price,
        "Order Lines/Expected Arrival": order.due,
    }


def _for_erpnext(order: _Order) -> dict[str, list[Any]]:
    is_foreign = order.head["exchange_rate"] != 1
    return {
        "Series": _first(order, "PUR-ORD-.YYYY.-"),
        "Supplier": _first(order, order.head["name"]),
        "Date": _first(order, order.date),
        "Required By": _first(order, min(order.due)),
        "Currency": _first(order, order.head["currency"]),
        "Exchange Rate": _first(order, f"{order.head['exchange_rate']:.10g}" if is_foreign else ""),
        "Item Code (Items)": order.item,
        "Required By (Items)": order.due,
        "Quantity (Items)": order.quantity,
        "UOM (Items)": order.unit,
        "UOM Conversion Factor (Items)": order.size,
        "Rate (Items)": order.price,
    }


FORMS: dict[str, Callable[[_Order], dict[str, list[Any]]]] = {
    "plain": _to_send,
    "odoo": _for_odoo,
    "erpnext": _for_erpnext,
}


def check_destination(folder: Path, form: Any) -> None:
    """Before any work is done."""
    if not isinstance(form, str) or form not in FORMS:
        raise bad_value(None, "orders_format", form, f"it must be one of {', '.join(FORMS)}")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --orders takes a folder")


def _paths(folder: Path, date: str, names: Iterable[str]) -> list[Path]:
    """With the date, so that an earlier order is never taken for today's."""
    stems: dict[str, str] = {}
    for name in names:
        plain = re.sub(r"[^\w&+ -]+", "_", name).strip()[:_LONGEST_NAME] or "no supplier"
        stem, count = plain, 1
        while stem.casefold() in stems:
            count += 1
            stem = f"{plain} ({count})"
        stems[stem.casefold()] = stem
    return [folder / f"{date} {stem}.csv" for stem in stems.values()]


def write_purchase_orders(
    folder: Path, form: str, items: Items, totals: Totals, inputs: Iterable[Path]
) -> list[str]:
    """Columns that would be empty are left out. Return any warnings."""
    if totals.order_value is None:
        raise InputError("--orders needs the stock of every item, which the files do not give")
    heads, date, inputs = (
        sorted(totals.suppliers, key=lambda at: at["name"]),
        items.date[0],
        list(inputs),
    )
    lines: dict[str, list[int]] = {}
    for item in np.flatnonzero(items.order_now > 0).tolist():
        lines.setdefault(items.supplier[item], []).append(item)
    folder.mkdir(parents=True, exist_ok=True)
    paths = _paths(folder, date, (head["name"] for head in heads))
    for path in paths:
        check_output(path, (".csv",), inputs)
    for path, head in zip(paths, heads, strict=True):
        columns = FORMS[form](_order_of(head, items, lines[head["name"]]))
        filled = {
            header: cells
            if all(isinstance(cell, str) for cell in cells)
            else np.array(cells, object)
            for header, cells in columns.items()
            if any(cell != "" for cell in cells)
        }
        write_table(path, filled, {}, "")
    stale = sorted(set(folder.glob(f"{date} *.csv")) - set(paths))
    return [f"{path} is from an earlier run, and is none of these orders" for path in stale]
