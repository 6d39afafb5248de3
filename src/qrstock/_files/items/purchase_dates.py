"""Which of a purchase line's dates is that of the order, and which that of the receipt."""

import datetime
import re

from ..._base.errors import InputError
from ..._base.text import some
from ..columns.table import Column, Table
from ..words.headers import Meaning
from ..words.spelling import phrase_of

# In each list, the surest come first. The last words of a pattern are SAP's fields.
_ORDERED = (
    r"((purchase )?order|ordered|po|p o|purchase|purchasing) (date|on|at)|ordered|placed"
    r"|date (of )?(order|ordered|placed|po)|order placed( on)?|bestelldatum|bestellt( am)?"
    r"|fecha (de |del )?pedido|date de commande|bedat",
    r"confirmation date|(date|order) (approved?|sent)|(sent|placed) (date|on)",
    r"(po |order )?(document|doc|issued?|created|creation|raised)( date| on| at)?"
    r"|date (issued|created|raised)",
)
# Odoo's "Order Date" is that of the request for a quotation, which may be far earlier.
_ORDERED_IN_ODOO = (r"confirmation date|date approve", *_ORDERED)
_CAME = (
    r"(goods )?(receipt|receive|receiving|reception|recv|rcvd|recd|rec) date"
    r"|date (rcvd|recd|in)|goods in( date)?|receipt|received|rcvd|recd|delivered|arrived|actual"
    r"|wareneingang|geliefert( am)?|fecha (de )?recepcion|date de reception"
)
_RECEIVED = (f"{_CAME}|(posting|pstng|effective) date|last receipt( date)?|budat",)
_OVER = "closed?|closing|completed|completion|cancell?ed|cancellation"
_ENDED = (_CAME, f"({_OVER}) (date|on|at)|date ({_OVER})")
_FIRST_YEAR = 2000
_RECEIVED_OR_DUE = (r"(delivery|arrival)( date)?|lieferdatum",)


def _dates_in(table: Table, column: Column) -> list[datetime.date]:
    return [min(moment.dates.values()) for moment in table.moments(column).values()]


def _may_hold_dates(table: Table, column: Column) -> bool:
    """A few large quantities could pass for a spreadsheet's dates. An empty column may be any."""
    plausible = [date for date in _dates_in(table, column) if date.year >= _FIRST_YEAR]
    return 2 * len(plausible) >= sum(map(bool, table.cells(column, dates=True).values))


def _first_fit(table: Table, patterns: tuple[str, ...]) -> Column | None:
    free = [c for c in table.columns if not c.mapped and c.quantity != "unused"]
    for pattern in patterns:
        for column in free:
            if re.fullmatch(pattern, phrase_of(column.header)) and _may_hold_dates(table, column):
                return column
    return None


def _only_plain_date(table: Table, other: Column | None) -> Column | None:
    """Beside a column that is known for one end of the wait, a bare "Date" is the other."""
    plain = [c for c in table.holding("date") if phrase_of(c.header) == "date" and c is not other]
    return plain[0] if len(plain) == 1 else None


def find_order_date(table: Table, *, may_be_plain: bool = True) -> Column | None:
    """It becomes the table's only plain `date`."""
    is_odoo = any(phrase_of(column.header) == "order reference" for column in table.columns)
    found = next((column for column in table.holding("date") if column.mapped), None)
    found = found or _first_fit(table, _ORDERED_IN_ODOO if is_odoo else _ORDERED)
    if found is None and may_be_plain:
        found = _only_plain_date(table, None)
    if found:
        found.meaning = Meaning("date", rank=-1)
    return found


def mark_dates_of_ending(table: Table, today: datetime.date) -> None:
    """Among open orders, those on which a line came or was closed become a `received_date`.

    Some systems call the promise a "Receipt date". But that lies ahead now and then, or is the only
    date, and is on every line.
    """
    for pattern in _ENDED:
        if column := _first_fit(table, (pattern,)):
            is_past = max(_dates_in(table, column), default=today) <= today
            has_promise = any(other is not column for other in table.holding("due_date"))
            # An ERP leaves it empty on an order's further lines, whatever it means.
            has_gaps = table.system is None and not all(table.labels(column).values)
            if is_past and (has_promise or has_gaps):
                column.meaning = Meaning("received_date")


def _delivery_date(table: Table, today: datetime.date) -> Column | None:
    """A "Delivery date" is a promise in SAP. But a promise would, now and then, lie ahead."""
    column = _first_fit(table, _RECEIVED_OR_DUE)
    if column is None or max(_dates_in(table, column), default=today) > today:
        return None
    if not [other for other in table.holding("due_date") if other is not column]:
        table.report.warnings.append(
            f"{table.label}: {column.header!r} is taken as the day on which the goods came. If it"
            " is only the day that was promised, export the date of receipt too"
        )
    return column


def _refuse(table: Table, what: str, field: str) -> InputError:
    headers = some([column.header for column in table.columns], 12)
    problem = f"{table.label} has no column for the date on which {what}. It has {headers}"
    table.report.ask(problem, *table.flag_for(field))
    return InputError(problem)


def find_dates_of_receipts(table: Table, today: datetime.date) -> tuple[Column | None, Column]:
    """Those of the order and of the receipt. Without the first, a promised date is needed."""
    ordered = find_order_date(table)
    received = (
        table.find("received_date")
        or _first_fit(table, _RECEIVED)
        or _only_plain_date(table, ordered)
        or _delivery_date(table, today)
    )
    if received is None:
        raise _refuse(table, "the goods came", "received_date")
    received.meaning = Meaning("received_date")
    if ordered is None and not table.holding("due_date"):
        raise _refuse(table, "they were ordered", "order date")
    return ordered, received
