"""Which rows count: --where, and the rows of a list of sales that are not sales."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Mask
from ..._base.text import counted, some
from ..formats.numbers import is_number
from ..formats.sheet import Cells, cell_text
from ..words import vocabulary
from ..words.spelling import plain_words
from .mapping import check_requests, named
from .roles import assign_roles, has_vague_name
from .table import Column, Table

_ANSWERS = dict.fromkeys([*vocabulary.NO.split(), "", "n a", "0", "0 0", "0 00"], False)
_ANSWERS |= dict.fromkeys([*vocabulary.YES.split(), "1", "1 0", "1 00"], True)
_HEDGES = {"not", "no", "non", "partially", "partly", "partial", "requested"}
_CLOSING = re.compile(r"(?i)^\W*(sub.?)?total\b|\btotal\W*$")
_NOT_BY_ITEM = re.compile(r"(?i)\bby (customer|client|rep|vendor|supplier|class|location|region)")


def tally(cells: Cells, most: int = 20) -> str:
    """The commonest values, each with its number of rows."""
    counts = cells.counts()
    order = np.argsort(-counts, kind="stable").tolist()
    listed = [f"{cells.values[at]!r:.40} ({counted(counts[at], 'row')})" for at in order[:most]]
    more = f" and {len(order) - most:,} more" if len(order) > most else ""
    return ", ".join(listed) + more


def answer_in(text: str) -> bool | None:
    """Yes or no, if the cell says so. A date, as under "Cancelled at", is a yes."""
    answer = _ANSWERS.get(" ".join(plain_words(text[:60])))
    return True if answer is None and re.match(r"\w+([-/. ])\w+\1\d", text) else answer


def says(text: str, phrases: Iterable[str]) -> bool:
    """Whether a status has one of these in it, without a word that takes it back."""
    words = " ".join(plain_words(text[:60]))
    found = (phrase for phrase in phrases if f" {phrase} " in f" {words} ")
    return any(not _HEDGES & {*words.split()} - {*phrase.split()} for phrase in found)


def rows_by_status(
    table: Table, column: Column, is_out: Callable[[str], bool | None], read_as: str, else_as: str
) -> Mask:
    """The rows that a status rules out. Where `is_out` gives None, there is a warning."""
    if column in table.filtered:
        return np.zeros(len(table), bool)
    cells = table.labels(column, read_as)
    meanings = {text: is_out(text) for text in cells.values}
    if unknown := [text for text, meaning in meanings.items() if meaning is None]:
        table.report.warnings.append(
            f"{table.label}: rows with {some(unknown)} under {column.header!r} are taken as"
            f" {else_as}; --where can leave them out"
        )
    return cells.test(meanings.get)


def rows_with(labels: Cells, values: Any) -> tuple[Mask, list[str]]:
    """The rows that have any of the values, in any letter case, and the values that none has."""
    cells = labels.map(str.casefold)
    if isinstance(values, str) and values.strip().casefold() not in cells.values:
        values = values.split(",")
    listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    wanted = [cell_text(value).casefold() for value in listed]
    return cells.test(wanted.__contains__), [each for each in wanted if each not in cells.values]


def apply_where(tables: list[Table], histories: list[Table]) -> None:
    """Keep the rows that --where names, in each table that has the column."""
    for header, values in tables[0].options.where.items():
        found = {table: columns for table in tables if (columns := named(table, str(header)))}
        lacking = [table for table in histories if table not in found]
        if not found or 0 < len(lacking) < len(histories):
            searched = lacking if found else tables
            headers = [
                column.header for each in searched for column in each.columns if column.parts
            ]
            labels = " or ".join(table.label for table in searched)
            raise InputError(f"--where: {labels} has no column {header!r}: {some(headers, 30)}")
        unmatched = []
        for table, (column, *twins) in found.items():
            if twins:
                raise InputError(f"--where: {table.label} has several columns headed {header!r}")
            if not _keep_matching(table, column, values):
                unmatched.append((table, column))
        for table, column in unmatched:  # an item's status is not an order's
            if column.quantity != "status" or len(unmatched) == len(found):
                raise InputError(
                    f"--where: no row of {table.label} has {values!r} under {column.header!r},"
                    f" only {tally(table.labels(column))}"
                )


def _keep_matching(table: Table, column: Column, values: Any) -> bool:
    cells = table.labels(column)
    rows, absent = rows_with(cells, values)
    if not rows.any():
        return False
    if absent:
        table.report.warnings.append(f"--where: no row has {some(absent)} under {column.header!r}")
    # A cell with an error is to be reported, and not dropped in silence.
    rows |= cells.test(lambda text: text.casefold() == "#error")
    table.notes.append(f"--where keeps {counted(rows.sum(), 'row')} of {len(table):,}")
    table.keep(rows)
    table.labels(column, "--where")
    table.filtered.append(column)
    return True


def ungroup(table: Table, dated: Column, sold: Column) -> Cells | None:
    """Drop the headings and totals of a grouped report. If they name items, return each row's."""
    undated = table.cells(dated, dates=True).test(lambda cell: not cell_text(cell))
    if not undated.any():
        return None
    closing = [row for row, text in table.sheet.sums.items() if _CLOSING.search(text)]
    totals = undated & np.isin(table.body, closing)
    headings = undated & ~totals & ~table.labels(sold).test(bool)
    texts = np.full(len(table), "", object)
    for column in table.columns:
        labels = table.labels(column)
        filled = headings & labels.test(bool)
        headings &= ~(filled & (texts != ""))  # a heading has one cell
        texts[filled] = labels.take(filled).tolist()
    if not (headings[0] and (totals.any() or closing or not table.candidates("name"))):
        headings[:] = False
    rows, above = ~(headings | totals), [r for r in table.sheet.head if r < table.body[0]]
    if rows.all() or not rows.any():
        return None
    groups = texts[np.maximum.accumulate(np.where(headings, np.arange(len(table)), 0))][rows]
    table.notes.append(f"{counted((~rows).sum(), 'row')} of headings and totals left out")
    table.keep(rows)
    title = " ".join(cell_text(cell) for row in above for cell in table.sheet.head[row])
    named_otherwise = not all(map(has_vague_name, table.candidates("name")))
    if not headings.any() or named_otherwise or _NOT_BY_ITEM.search(title):
        return None
    table.notes.append("the heading above each group names its item")
    return Cells.of(groups)


def _is_not_sold(text: str) -> bool | None:
    """None if a sale's status is not understood."""
    if says(text, vocabulary.NOT_SOLD.split()):
        return True
    known = f"{vocabulary.SOLD} {vocabulary.GIVEN_BACK} {vocabulary.NOT_SOLD}".split()
    return False if not text or {*plain_words(text[:60])} & {*known} else None


def _cancelled_by(table: Table, column: Column, sold: Column) -> Mask:
    cells = table.labels(
        column, "whether it was cancelled" if column.quantity == "cancelled" else ""
    )
    marked = cells.test(lambda text: says(text, vocabulary.NOT_SOLD.split()))
    if column.quantity == "status":
        if len(cells.values) > 1 and not column.read_as:
            marked = rows_by_status(table, column, _is_not_sold, "", "sales")
        # A return with a line of its own has its sign.
        back = cells.test(lambda text: says(text, vocabulary.GIVEN_BACK.split()))
        if back.any():
            marked |= back & ~table.labels(sold).test(lambda text: re.search(r"[-(]", text))
    elif any(answer_in(text) is None and is_number(text) for text in cells.values):
        column.read_as = ""  # it counts units
    else:
        marked |= cells.test(answer_in)
    return marked


def cancelled_rows(table: Table, sold: Column) -> Mask:
    """Which lines were cancelled, or never became orders."""
    rows = np.zeros(len(table), bool)
    for column in table.holding("status", "cancelled"):
        if column in table.filtered:
            continue
        cells, marked = table.labels(column), _cancelled_by(table, column, sold)
        if not marked.any():
            continue
        if documents := table.candidates("document"):
            orders = table.labels(documents[0])
            firsts = np.zeros(len(table), bool)
            firsts[np.unique(orders.codes, return_index=True)[1]] = True
            if not (cells.test(bool) & ~firsts).any():  # only an order's first line says so
                marked |= np.isin(orders.codes, orders.codes[marked]) & orders.test(bool)
        column.read_as = "whether it was cancelled"
        rows |= marked
    if rows.any():
        table.notes.append(f"{counted(rows.sum(), 'row')} cancelled or unconfirmed, and left out")
    return rows


def apply_flags(tables: list[Table], histories: list[Table]) -> None:
    """Apply --column and --where to whichever of the tables has their headers."""
    for table in tables:
        if len(tables) > 1:
            has_twin = sum(other.role == table.role for other in tables) > 1
            table.target = table.file_name if has_twin and table.file_name else table.role
        assign_roles(table)
    check_requests(tables)
    apply_where(tables, histories)
