"""A file of purchase orders: which of its lines are still to come, and how much of each."""

import datetime
import re

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats, Mask
from ..._base.text import counted, quoted, some
from ..._base.variance import ratio
from ..columns.selection import answer_in, says
from ..columns.table import Column, Table
from ..formats.numbers import parse_number
from ..formats.sheet import Cells, Integers
from ..sales.units import Amounts, ItemUnits, in_stock_units, is_in_base_units, with_units
from ..words import vocabulary
from ..words.headers import Meaning
from ..words.measures import measure_of
from ..words.spelling import phrase_of
from .days import days_from_today
from .line_parts import less_received, lines_of_rows, without_reversals
from .purchase_dates import mark_dates_of_ending
from .rows import FileItems
from .standing import closed_orders

_SAP_FLAGS = ("L", "S")  # deleted, and blocked
_OF_A_WHOLE_ORDER = ("status", "order_status", "location", "supplier")
_DATES = ("date", "due_date", "received_date")
_CANCELLED_UNITS = re.compile(
    r"((quantity|units) )?(cancell?ed|short closed|closed short|storniert)( (quantity|units))?"
)
_KINDS_WITHOUT_STOCK = f"{vocabulary.NOT_GOODS}, {vocabulary.NO_SUPPLY}".split(", ")
_UNAPPROVED = vocabulary.UNAPPROVED.split(", ")
_PERCENT_RECEIVED = re.compile(
    r"(%|percent(age)?|pct|per) (received|delivered)|(received|delivered) (%|percent(age)?|pct)"
)
_ON_ITS_WAY = vocabulary.ON_ITS_WAY.split(", ")
_UNITS_IN_A_PACK = re.compile(r"pack quantity|per (pack|case|carton|box)")


def _spelt(column: Column) -> str:
    return phrase_of(column.header).replace("qty", "quantity")


def continue_orders(table: Table) -> None:
    """Where only an order's first line has its number, what it alone says holds for the rest."""
    for numbers in table.holding("purchase_order", "document")[:1]:
        is_further = ~table.labels(numbers).test(bool)
        if is_further.any() and not is_further[0]:
            shared = [
                column
                for column in table.holding(*_OF_A_WHOLE_ORDER, *_DATES)
                if "line" not in _spelt(column)
                and not table.labels(column).test(bool)[is_further].any()
            ]
            table.fill_down([numbers, *shared])


def _is_no_stock(kind: str) -> bool:
    return phrase_of(kind) in _KINDS_WITHOUT_STOCK


def ticked_off(table: Table) -> Mask:
    """The rows with a tick under "Closed", "Deleted" or the like."""
    rows = np.zeros(len(table), bool)
    for column in table.holding("cancelled"):
        flags = table.labels(column, "whether it is no longer to come")
        rows |= flags.test(lambda text: answer_in(text) or text in _SAP_FLAGS)
    return rows


def rows_without_goods(table: Table) -> Mask:
    """Those for an account, a charge, a service or a return."""
    rows = np.zeros(len(table), bool)
    for column in table.holding("item_type", "movement"):
        if (of_no_stock := table.labels(column).test(_is_no_stock)).any():
            column.read_as = "whether it brings stock"
            rows |= of_no_stock
    return rows


def tells_what_is_left(table: Table) -> bool:
    """A date of receipt may be that of a part delivery, so such a quantity outweighs it."""
    return bool(table.holding("received") or _outstanding_columns(table))


def _received_in_full(table: Table) -> Mask:
    """By a percentage. That may be the whole order's, so a part says nothing of one line."""
    for column in table.columns:
        if not column.mapped and _PERCENT_RECEIVED.fullmatch(_spelt(column)):
            column.read_as = "whether all of it has come"
            shares = _plain_numbers(table, column)
            if shares.max() > 1:
                shares = shares / 100
            if ((shares > 0) & (shares < 1)).any():
                table.report.warnings.append(
                    f"{table.label}: by {column.header!r} some orders have come in part, but their"
                    " lines count in full; export the quantity received too"
                )
            return shares >= 1
    return np.zeros(len(table), bool)


def _rows_without_supply(table: Table, today: datetime.date) -> Mask:
    """By a tick box, by the kind of line, or by a percentage or a date of receipt."""
    rows = ticked_off(table) | rows_without_goods(table)
    if not tells_what_is_left(table):
        rows |= _received_in_full(table)
        mark_dates_of_ending(table, today)
        for column in table.holding("received_date"):
            rows |= days_from_today(table, column, "when it came", today, in_doubt=max) <= 0
    if rows.any():
        table.notes.append(f"{counted(rows.sum(), 'row')} that will bring no stock left out")
    return rows


def open_rows(table: Table, today: datetime.date) -> Mask:
    """The lines that may still bring stock."""
    continue_orders(table)
    settle_amounts(table)
    return ~(closed_orders(table) | _rows_without_supply(table, today))


def warn_of_unapproved(table: Table, items: FileItems, item: Integers) -> None:
    """They count, or the same goods would be ordered again."""
    waits = np.zeros(len(table), bool)
    for column in table.holding("status", "order_status"):
        waits |= table.labels(column).test(lambda text: says(text, _UNAPPROVED))
    if names := [items.names[at] for at in np.unique(item[waits & (item >= 0)])]:
        table.report.warnings.append(
            f"{table.label}: an order awaits approval for {some(names)}. It counts as on order,"
            " but will not come until it is approved and sent"
        )


def _plain_numbers(table: Table, column: Column) -> Floats:
    """By row, and 0 without one. A column that is only looked at gives no faults."""
    cells = table.labels(column)
    numbers = [min(parse_number(text).values.values(), default=0) for text in cells.values]
    return np.array(numbers, float)[cells.codes]


def shipped_shares(table: Table, outstanding: Floats) -> Floats:
    """By row, of what is outstanding: by its status, or by a quantity that is on its way."""
    shares = np.zeros(len(table))
    for column in table.holding("status", "order_status"):
        shares[table.labels(column).test(lambda text: says(text, _ON_ITS_WAY))] = 1
    for column in table.columns:
        if column.quantity == "unused" and says(_spelt(column), _ON_ITS_WAY):
            units = _plain_numbers(table, column)
            if "transit" not in _spelt(column):  # what was shipped includes what has come
                for received in table.candidates("received")[:1]:
                    units = units - _plain_numbers(table, received)
            shares = np.fmax(shares, ratio(units, outstanding).clip(max=1))
    return shares


def _is_no_amount(table: Table, column: Column, ordered: Floats) -> bool:
    """An "Open balance" may be money, and "Open" a tick box."""
    if "quantity" in _spelt(column):
        return False
    amounts = _plain_numbers(table, column)
    if "balance" in _spelt(column):
        return bool((amounts > ordered).any() or (amounts % 1).any())
    return bool(amounts.max() == 1 < ordered[amounts == 1].min(initial=np.inf))


def settle_amounts(table: Table) -> None:
    """Set aside the columns that look like what is outstanding, and are not."""
    amounts = [column for column in table.holding("quantity", "on_order") if not column.mapped]
    on_the_way = [c for c in amounts if re.search("ship|transit|invoic|bill", _spelt(c))]
    if len(on_the_way) < len(table.holding("quantity", "on_order")):
        for column in on_the_way:  # they are a part of what is outstanding
            column.meaning = Meaning("unused")

    for ordered in table.candidates("quantity")[:1]:
        for column in table.holding("on_order"):
            if not column.mapped and _is_no_amount(table, column, _plain_numbers(table, ordered)):
                column.meaning = Meaning("unused")

    # Business Central's "Qty. to Receive" is only what the next posting will take.
    for column in table.holding("on_order"):
        if column.mapped or not re.search(r"\bto receive\b", _spelt(column)):
            continue
        has_difference = table.holding("quantity") and table.holding("received")
        if has_difference or len(_outstanding_columns(table)) > 1:
            column.meaning = Meaning("unused")
        elif table.holding("quantity") and not _plain_numbers(table, column).all():
            table.report.warnings.append(
                f"{table.label}: {column.header!r} is taken as all that is still to come, though it"
                " is 0 on some lines. If it is only the next receipt, export the quantity received"
            )


def _outstanding_columns(table: Table) -> list[Column]:
    """Without "PO Qty", which is all that was ordered. One in stock units is the surest."""
    columns = [each for each in table.holding("on_order") if "po quantity" not in _spelt(each)]
    return [each for each in columns if is_in_base_units(table, each)] or columns


def _once_for_each_line(table: Table, item: Integers, outstanding: Floats) -> Floats:
    """Of a line's part deliveries, the last leaves the least."""
    amounts = table.candidates("quantity")[:1] + table.candidates("received")[:1]
    if len(amounts) < 2:
        return outstanding
    first = lines_of_rows(table, item, *(_plain_numbers(table, each) for each in amounts))
    least = outstanding.copy()
    np.fmin.at(least, first, outstanding)
    return np.where(first == np.arange(len(first)), least, 0)


def _cancelled_units(table: Table) -> Floats | float:
    for column in table.columns:
        is_free = column.quantity in (None, "cancelled") and not (column.mapped or column.read_as)
        if is_free and _CANCELLED_UNITS.fullmatch(_spelt(column)) and table.holds_numbers(column):
            column.meaning = Meaning("quantity")
            return np.nan_to_num(table.numbers(column, "cancelled, and so no longer on order"))
    return 0


def open_quantities(table: Table, item: Integers) -> tuple[Column, Floats]:
    """What is outstanding: as the file says it, or else what was ordered less what was received."""
    mapped = [column for column in table.holding("on_order", "quantity") if column.mapped]
    named_open = _outstanding_columns(table)
    column = mapped[0] if mapped else None
    if column is None:
        column = table.find("on_order") if len(named_open) != 1 else named_open[0]
    column = column or table.find("quantity")
    if column is None:
        problem = f"{table.label} has no column for the quantity that is still to come"
        table.report.ask(problem, *table.flag_for("on order"))
        raise InputError(problem)
    units = table.numbers(column, "on order")
    is_outstanding = column.quantity == "on_order" and (column.mapped or column in named_open)
    received = next(iter(table.candidates("received")), None) if is_outstanding else None
    if not is_outstanding or (received and received.mapped):
        units = without_reversals(table, item, units)
        if received := table.find("received"):
            amounts = table.numbers(received, "received, and so no longer on order")
            units = less_received(table, item, units, np.nan_to_num(amounts))
        units = np.where(units > 0, (units - _cancelled_units(table)).clip(0), units)
    elif table.holding("quantity"):
        units = _once_for_each_line(table, item, units)
    elif received and "on order" in _spelt(column):
        table.report.warnings.append(
            f"{table.label}: {column.header!r} is taken to be net of {received.header!r}. If it is"
            f' not, add --column "received={received.header}"'
        )
    for other in table.holding("quantity", "on_order", "reserved"):
        if not other.read_as:
            other.meaning = Meaning("unused")
    return column, units


def _unpacked(
    table: Table, column: Column, quantities: Floats, units: Cells | None
) -> tuple[Floats, Cells | None]:
    """A pack's size beside a quantity may convert it, or only say how the goods are packed."""
    packs = next(iter(table.candidates("order_multiple")), None)
    if packs is None or table.holding("conversion") or is_in_base_units(table, column):
        return quantities, units
    sizes = table.numbers(packs, "stock units in a pack")
    if units:
        in_packs = (sizes > 0) & units.test(lambda unit: measure_of(unit).is_container)
        units = Cells([*units.values, ""], np.where(in_packs, len(units.values), units.codes))
        return np.where(in_packs, quantities * sizes, quantities), units

    counts_packs = bool(_UNITS_IN_A_PACK.search(_spelt(packs)))
    if (sizes > 1).any():
        taken, other = ("packs", "unused") if counts_packs else ("stock units", "conversion")
        table.report.warnings.append(
            f"{table.label}: beside {packs.header!r}, {column.header!r} is taken to count {taken}."
            f" If it does not, add --column {quoted(f'{table.role}:{other}={packs.header}')}"
        )
    return np.where(counts_packs & (sizes > 0), quantities * sizes, quantities), None


def _known_units(table: Table, items: FileItems, item: Integers) -> list[ItemUnits]:
    """The items' own, and where they name no stock unit, the one that the lines give."""
    known = list(items.units or [ItemUnits()] * len(items.names))
    if table.holding("unit"):
        for column in table.candidates("stock_unit")[:1]:
            for at, unit in zip(item.tolist(), table.texts(column, "stock unit"), strict=True):
                if at >= 0 and not known[at].stock:
                    known[at] = known[at]._replace(stock=unit)
    return known


def _without_a_unit(table: Table, items: FileItems, item: Integers) -> Floats:
    """By row, the stock units in one. An ERP counts an order line in its purchase unit."""
    sizes = np.array([max(each.conversion, 1) for each in items.units or ()], float)
    if not len(sizes):
        return np.ones(len(item))
    sizes = np.where(item >= 0, sizes[item], 1)
    are_purchase_units = bool(table.system and table.system.orders_in_purchase_units)
    if names := [items.names[at] for at in np.unique(item[sizes > 1])]:
        taken = "purchase units" if are_purchase_units else "stock units"
        table.report.warnings.append(
            f"{table.label} names no unit, so it is taken to count {taken}. These are bought in"
            f" larger ones than they are kept in: {some(names, 3)}"
        )
    return sizes if are_purchase_units else np.ones(len(item))


def as_stock_units(
    table: Table, column: Column, quantities: Floats, items: FileItems, item: Integers
) -> Floats:
    """The `column`'s quantities, by whatever the lines and the items say of units."""
    quantities, units = _unpacked(table, column, *with_units(table, column, quantities))
    has_packs = any((_plain_numbers(table, c) > 1).any() for c in table.holding("order_multiple"))
    is_settled = has_packs or table.holding("conversion") or is_in_base_units(table, column)
    if units is None and not is_settled:
        return quantities * _without_a_unit(table, items, item)
    known = _known_units(table, items, item)
    return in_stock_units([Amounts(table, item, units, quantities)], items.names, known)[0]
