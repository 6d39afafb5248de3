"""Open a file, and find its table: the sheet, the header rows and the rows of data."""

from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._base.text import some
from ..formats.dates import parse_moment
from ..formats.numbers import is_number
from ..formats.sheet import HEAD_ROWS, Integers, Sheet, cell_text
from ..formats.sources import Source, read_sheets
from ..options import Options, Report, Role
from ..systems import exports_with
from ..words.headers import (
    CURRENCY_WORDS,
    is_header_like,
    is_total,
    key_of,
    meaning_of,
    side_meaning_of,
)
from ..words.keywords import label_in
from ..words.purchasing import term_in
from ..words.spelling import plain_words
from .mapping import header_keys
from .table import Column, Table

_MOST_ROWS_ABOVE = 3  # that can belong to a header, above its best-understood row


class NoRowsError(InputError):
    """A table has only its header."""


def _header_score(row: Sequence[Any], mapped: set[str]) -> int:
    """How many different things the row's cells would mean as headers."""
    filled = [text for text in map(cell_text, row) if text]
    if len(filled) <= 1:  # a title
        return 0
    texts = [text for text in filled if not is_number(text)]
    known = {
        meaning_of(text)
        or (key_of(text) if key_of(text) in mapped else None)
        or term_in(text, CURRENCY_WORDS, is_of_suppliers=False)
        for text in texts
    }
    score = len(known - {None})
    period_labels = sum(parse_moment(text) is not None for text in texts[:20])
    return score + 2 if period_labels > 2 else score


def _heads(upper: Sequence[Any], row: Sequence[Any]) -> bool:
    """Whether the row is data under this header, though it has a word like "Units", or dates."""
    headers, cells = list(map(cell_text, upper)), list(map(cell_text, row))
    texts = [text for text in headers if text]
    if not any(map(is_number, cells)) or len(set(texts)) < len(texts):
        return False
    if any(is_number(text) or parse_moment(text) or text.endswith(":") for text in texts):
        return False
    if any(cell and not header for header, cell in zip_longest(headers, cells)):
        return False
    known = [meaning_of(text) or side_meaning_of(text) or label_in(text) for text in texts]
    return sum(map(bool, known)) > 1 or any(exports_with(texts))


def _anchor(sheet: Sheet, mapped: set[str]) -> tuple[int, int]:
    """The score and index of the row that most looks like a header."""
    head = list(sheet.head)[:HEAD_ROWS]
    if not head:
        return -1, 0
    if sheet.has_plain_header and 0 in head:
        return _header_score(sheet.head[0], mapped), 0
    score, index = max((_header_score(sheet.head[index], mapped), -index) for index in head)
    if score:
        above = [at for at in head if at < -index and _heads(sheet.head[at], sheet.head[-index])]
        return score, above[0] if above else -index
    widths = [sum(map(bool, map(cell_text, sheet.head[index]))) for index in head]
    least = min(max(max(widths) - 1, 2), max(widths))  # its corner may be empty
    return 0, next(index for index, width in zip(head, widths, strict=True) if width >= least)


def _continues_header(row: Sequence[Any], name_index: int, dated: bool) -> bool:
    texts = [text for text in map(cell_text, row) if text]
    if dated and len(texts) == 1 and not is_header_like(texts[0]):
        return False  # the heading of a report's first group
    nameless = name_index >= len(row) or not cell_text(row[name_index])
    if nameless and (len(texts) == 1 or not all(map(is_number, texts))):
        return sum(map(is_number, texts)) <= 1 and sum(map(bool, map(parse_moment, texts))) != 1
    return all(
        not is_number(text) and (is_header_like(text) or parse_moment(text)) for text in texts
    ) and any(plain_words(text) for text in texts[1:])


def _is_a_line(header: Sequence[Any], row: Sequence[Any]) -> bool:
    """By its amount and its date. An order's line for freight has those, but no item."""
    cells = list(map(cell_text, row))
    for heading, cell in zip(map(cell_text, header), cells, strict=False):
        words = plain_words(heading)  # a bare "Date" may head a row of periods
        is_of_dates = label_in(heading) == "due_date" or ("date" in words and len(words) > 1)
        if is_of_dates and parse_moment(cell):
            return any(map(is_number, cells))
    return False


def _column(index: int, above: list[list[str]], below: list[list[str]]) -> Column:
    """Read a header. A cell may span the columns to its right, and the rows above may be titles."""
    own = [row[index] for row in below if row[index]]
    uppers = [row[index] for row in above if row[index]]
    spanning = [next(filter(None, reversed(row[: index + 1])), "") for row in above]
    column = Column(index, uppers + own)
    # A lower cell with digits is a remark, unless it scales the column: "per 100", "x 1000".
    core = own[:1] + [text for text in own[1:] if not any(map(str.isdigit, text)) or "00" in text]
    if own and not below[0][index]:  # "Monthly demand" spans "mean" and "sd"
        spanning.append(next(filter(None, reversed(below[0][:index])), ""))
    prefixes = [uppers, spanning] if own else [uppers]
    for prefix in prefixes:
        for start in range(len(prefix)):
            column.meaning = column.meaning or meaning_of(" ".join(prefix[start:] + core))
    if column.meaning is None and own and (meaning := meaning_of(" ".join(core))):
        column.meaning, column.parts = meaning, own
    elif uppers and own and not column.meaning and side_meaning_of(" ".join(own)):
        column.parts = own
    if column.meaning is None:
        column.moment = next(filter(None, map(parse_moment, reversed(column.parts))), None)
    return column


def _split(sheet: Sheet, anchor: int) -> tuple[list[Column], Integers]:
    """The columns, and the indices of the rows of data."""
    rows, top = sheet.head, anchor
    while top > anchor - _MOST_ROWS_ABOVE and top - 1 in rows:
        top -= 1
    meanings = [meaning_of(cell_text(cell)) for cell in rows[anchor]]
    quantities = [meaning and meaning.quantity for meaning in meanings]
    name_index = quantities.index("name") if "name" in quantities else 0
    bottom = anchor + 1
    while bottom in rows and not sheet.has_plain_header:
        if _is_a_line(rows[anchor], rows[bottom]):
            break
        if not _continues_header(rows[bottom], name_index, "date" in quantities):
            break
        bottom += 1

    texts = [list(map(cell_text, rows[index])) for index in range(top, bottom)]
    width = max(map(len, texts))
    header = [row + [""] * (width - len(row)) for row in texts]
    above, below = header[: anchor - top], header[anchor - top :]
    columns = [_column(index, above, below) for index in range(width)]
    return columns, sheet.filled[sheet.filled >= bottom]


def _best_sheet(
    sheets: list[Sheet], mapped: set[str], label: str, history: bool, may_choose: bool
) -> tuple[Sheet, int]:
    """The sheet with the table, and its anchor. Of a workbook, only one sheet may qualify."""
    scored = [(*_anchor(sheet, mapped), sheet) for sheet in sheets]
    best = max((score for score, _, _ in scored), default=-1)
    if best < 0:
        raise InputError(f"{label} is empty")
    rivals = [
        (sheet, anchor) for score, anchor, sheet in scored if score >= max(best - 1, min(best, 4))
    ]
    if history:
        timed = [
            (sheet, anchor)
            for score, anchor, sheet in scored
            if score >= 0 and any(map(_is_about_time, _split(sheet, anchor)[0]))
        ]
        rivals = timed or rivals
    if len(rivals) > 1:
        names = ", ".join(sheet.label.removeprefix(f"{label}, sheet ") for sheet, _ in rivals)
        advice = "choose one with --sheet" if may_choose else "save it as a file of its own"
        raise InputError(f"{label}: the sheets {names} could each hold the table; {advice}")
    return rivals[0]


def _is_about_time(column: Column) -> bool:
    return bool(column.moment or column.quantity == "date")


def table_in(sheet: Sheet, anchor: int, options: Options, report: Report) -> Table:
    """The table whose header is at or around this row."""
    columns, body = _split(sheet, anchor)
    totals = np.isin(body, [index for index, text in sheet.sums.items() if is_total(text)])
    if len(body) > 1 and totals.any():
        numbers = some([f"row {index + 1}" for index in body[totals].tolist()])
        report.warnings.append(f"{sheet.label}: totals are left out: {numbers}")
        body = body[~totals]
    if not len(body):
        headers = some([column.header for column in columns])
        raise NoRowsError(f"{sheet.label} has no rows below its header ({headers})")
    return Table(sheet, columns, body, options, report)


def open_table(
    source: Source, role: Role, options: Options, report: Report, *, main: bool = True
) -> Table:
    """The source's table. --sheet is for the `main` file, and not for another beside it."""
    sheets = read_sheets(source, role, options.sheet if main else None, options, report)
    label = source.name if isinstance(source, Path) else sheets[0].label
    sheet, anchor = _best_sheet(
        sheets, header_keys(options), label, role in ("history", "forecast"), main
    )
    table = table_in(sheet, anchor, options, report)
    table.role, table.file_name = role, label if isinstance(source, Path) else ""
    return table
