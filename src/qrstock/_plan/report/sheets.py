"""A workbook's sheet with a heading for each column. Workbooks and sheets are XlsxWriter's."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._base.text import width
from ..._files import rows_of, write_cell
from . import tables
from .summary import MONEY, SHARE, WHOLE

_FORMATS = {
    "units": WHOLE,
    "tenths": "#,##0.0",
    "share": SHARE,
    "money": MONEY,
    "rounded money": WHOLE,
}
_HEADING = {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1}
_LEFT, _RIGHT = {"align": "left", "indent": 1}, {"align": "right"}
_OUR_COLOUR, _USERS_COLOUR = "#DDEBF7", "#EDEDED"  # of the headings
_NARROWEST, _WIDEST = 10, 40  # of a column, in letters
_ROWS_MEASURED = 500  # for a column's width and alignment
MOST_COLUMNS = 16_384  # that a sheet can have


class Column(NamedTuple):
    heading: str
    values: Any  # an array of numbers, or else cells of any kind
    number_format: str | None = None
    is_users: bool = False  # it comes from the file of items, unchanged
    is_text: bool = False  # even if its first cells are empty


def as_in_a_sheet(column: tables.Column) -> Column:
    """Numbers are rounded, or a cell would show sixteen digits when it is clicked or copied."""
    if column.kind in ("text", "date"):
        return Column(column.heading, column.values, is_text=column.kind == "text")
    values = np.where(abs(column.values) < 0.01, column.values, column.values.round(4))
    has_parts_of_units = column.kind == "units" and (values % 1 > 0).any()
    return Column(column.heading, values, MONEY if has_parts_of_units else _FORMATS[column.kind])


def _set_up_column(workbook: Any, sheet: Any, place: int, column: Column) -> None:
    """Write its heading, and set its width and format."""
    if column.number_format:
        texts = [f"{np.fmax.reduce(abs(column.values), initial=0):,.2f}"]
        is_text = False
    else:
        texts = [cell for cell in column.values[:_ROWS_MEASURED] if isinstance(cell, str)]
        is_text = column.is_text or any(texts)
    colour = _USERS_COLOUR if column.is_users else _OUR_COLOUR
    heading_style = _HEADING | (_LEFT if is_text else _RIGHT) | {"bg_color": colour}
    write_cell(sheet, 0, place, column.heading, workbook.add_format(heading_style))

    cell_style = None  # so that a date among the user's cells keeps its own format
    if column.number_format:
        cell_style = workbook.add_format({"num_format": column.number_format})
    elif is_text:
        cell_style = workbook.add_format(_LEFT)
    # A heading may wrap between words, and shares its cell with the filter's button.
    words = [word + "..." for word in column.heading.split()]
    longest = max([_NARROWEST, *map(width, texts + words)])
    sheet.set_column(place, place, min(longest + 3, _WIDEST), cell_style)


def new_sheet(workbook: Any, title: str, columns: list[Column], frozen_columns: int) -> Any:
    sheet = workbook.add_worksheet(title)
    for place, column in enumerate(columns[:MOST_COLUMNS]):
        _set_up_column(workbook, sheet, place, column)
    sheet.set_row(0, 46)
    sheet.freeze_panes(1, frozen_columns)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet


def rows_in(columns: list[Column]) -> Iterable[tuple[Any, ...]]:
    return rows_of({place: column.values for place, column in enumerate(columns)})


def write_rows(sheet: Any, row: int, rows: Iterable[tuple[Any, ...]]) -> int:
    """Write them from this row on, and return the number of the next."""
    write_number = sheet.write_number
    for cells in rows:
        for place, value in enumerate(cells):
            if type(value) is float and math.isfinite(value):  # as most are, so it is spared a call
                write_number(row, place, value)
            else:
                write_cell(sheet, row, place, value)
        row += 1
    return row
