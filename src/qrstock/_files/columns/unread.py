"""Columns that were not understood, and might have changed the result.

No list of words covers every language, so these are told by their cells.
"""

from collections.abc import Callable

from ..._base.text import quoted, some
from ..formats.dates import parse_date_cell, parse_moment
from ..formats.numbers import is_number, split_unit
from ..formats.sheet import Cells, cell_text
from ..words import keywords, vocabulary
from ..words.headers import POSITION, Meaning, period_in
from ..words.spelling import phrase_of
from .table import Column, Table

_MOST_CATEGORIES = 8
_MOST_DIGITS = 3  # a few small numbers may stand for kinds
_LONGEST_CATEGORY = 40
_LONGEST_AMOUNT = 8  # characters; a longer number is a code
_ENDINGS = f"{vocabulary.CLOSED}, {vocabulary.DELIVERED}".split(", ")
_SILENCER = "--column {} to go on without it"


def _is_unread(column: Column) -> bool:
    if not column.parts or column.read_as or column.moment or column.mapped:
        return False
    return column.quantity in (None, *POSITION, "quantity", "lot_status", "date", "document")


def _has_dates_to_come(table: Table, column: Column) -> bool:
    today = table.options.today
    if today is None or keywords.is_harmless_date(column.header):
        return False
    cells = table.cells(column, dates=True).values[:200]
    moments = [parse_date_cell(cell) for cell in cells if not is_number(cell_text(cell))]
    return any(min(each.dates.values()) > today for each in moments if each and each.dates)


def _are_amounts(texts: list[str]) -> bool:
    """Whether most are numbers, and not all of those zeros or codes."""
    numbers = list(filter(is_number, texts))
    amounts = [text for text in numbers if text.strip("0.,-") and len(text) <= _LONGEST_AMOUNT]
    return bool(amounts) and 2 * len(numbers) >= len(texts)


def _are_categories(texts: list[str]) -> bool:
    is_short = all(len(text) <= _LONGEST_CATEGORY for text in texts)
    return len(texts) <= _MOST_CATEGORIES and is_short and not any(map(parse_moment, texts))


def _warn(table: Table, columns: list[Column], risk: str, remedy: Callable[[str], str]) -> None:
    if columns:
        headers = [column.header for column in columns]
        silencer = _SILENCER.format(quoted(f"unused={' + '.join(headers[:3])}"))
        table.report.warnings.append(
            f"{table.label}: not used, though {risk}: {some(headers, 12)}. If so,"
            f" {remedy(headers[0])}; if not, add {silencer}"
        )


def warn_of_unread_stock(table: Table, *, has_net_figure: bool) -> None:
    """For a table of items or open orders. A net figure already accounts for any other numbers."""
    amounts, categories, dates = [], [], []
    for column in filter(_is_unread, table.columns):
        values = table.labels(column).values
        texts = [text for text in values[:200] if text]
        if _has_dates_to_come(table, column):
            dates.append(column)
        elif column.quantity in ("date", "document"):
            continue
        elif _are_amounts(texts):
            if column.meaning or not keywords.is_harmless_amount(column.header):
                amounts.append(column)
        elif column.meaning or not keywords.is_harmless(column.header):
            are_words = _are_categories(texts) and not any(map(is_number, texts))
            if are_words and len(values) > 1:
                categories.append(column)
    _warn(
        table,
        dates,
        "such dates may say when goods are due, or expire",
        lambda header: f'name it as in --column "due_date={header}" or "expiry_date={header}"',
    )
    if not has_net_figure:
        _warn(
            table,
            amounts,
            "such numbers may be part of the stock position",
            lambda header: f'name each as in --column "on order={header}" or "reserved={header}"',
        )
    _warn(
        table,
        categories,
        "such a column may mark stock or items that do not count",
        lambda header: f"keep the rows that do with --where {quoted(f'{header}=VALUE,VALUE')}",
    )


def _may_end_a_line(table: Table, column: Column) -> bool:
    """By a remark such as "Cancelled", or by past dates that only some lines have."""
    texts = table.labels(column).values[:200]
    if any(phrase_of(text) in _ENDINGS for text in texts):
        return True
    if all(texts) or _are_amounts(texts) or table.holding("received_date"):
        return False
    if keywords.is_harmless_date(column.header) or _has_dates_to_come(table, column):
        return False
    return bool(table.moments(column, among_first=200))


def warn_of_unread_endings(table: Table) -> None:
    """For a table of open orders."""
    found = [each for each in table.columns if _is_unread(each) and _may_end_a_line(table, each)]
    _warn(
        table,
        found,
        "such a column may say that a line has come or is closed",
        lambda header: f'add --column "received_date={header}" or "order_status={header}"',
    )
    for column in found:
        column.meaning = Meaning("unused")


def warn_of_unread_times(table: Table) -> None:
    """For a table of items: transit, inspection and the like may not be in the lead time."""
    found = []
    for column in table.columns:
        is_unread = column.quantity in (None, "lead_time") and not (column.read_as or column.mapped)
        if is_unread and (column.meaning or keywords.is_about_waiting(column.header)):
            texts = [text for text in table.labels(column).values[:200] if text]
            if _are_amounts([cell_text(split_unit(text)[0]) for text in texts]):
                found.append(column)
    used = [column for column in table.holding("lead_time") if column.read_as]
    if found and used:
        unit = f"{period_in(used[0].header) or period_in(found[0].header) or 'day'}s"
        total = " + ".join(column.header for column in used + found)
        flag = f"--column {quoted(f'lead time ({unit})={total}')}"
        _warn(table, found, "such times may add to the lead time", lambda _: f"add {flag}")
    for column in found:
        column.meaning = Meaning("unused")


def warn_of_unread_kinds(table: Table, items: Cells) -> None:
    """For a list of sales: a category that varies among an item's rows may mark other movements."""
    rows = [row for index, row in table.sheet.head.items() if index >= table.body[0]]
    found = []
    for column in table.columns:
        is_unknown = column.meaning is None and not keywords.is_harmless(column.header)
        if not (_is_unread(column) and (is_unknown or column.quantity == "document")):
            continue
        # The first rows spare reading the whole of most columns.
        first = {cell_text(row[column.index]) for row in rows if column.index < len(row)}
        if not _are_categories(list(first)):
            continue
        kinds = table.labels(column)
        texts = [text for text in kinds.values if text]
        are_codes = all(len(text) == 3 and text.isdigit() for text in texts)  # as SAP's are
        are_codes |= len(texts) <= _MOST_DIGITS and {*texts} <= {*"0123456789"}
        is_worded = are_codes or not any(map(is_number, texts))
        if column.meaning:  # documents have numbers, so these are kinds of document
            is_worded = not any(letter.isdigit() for text in texts for letter in text)
        if is_worded and _are_categories(texts) and (items.variety(kinds) > 1).any():
            found.append(column)
    _warn(
        table,
        found,
        "such a column may tell sales from purchases and other movements",
        lambda header: f"keep the sales with --where {quoted(f'{header}=VALUE,VALUE')}",
    )
