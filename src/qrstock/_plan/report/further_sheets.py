"""The sheets of actions, of the weeks ahead and of lead times. Workbooks are XlsxWriter's."""

from typing import Any

from ..._drawing import COLOURS
from ..._files import write_cell
from ..figures import Totals, WeeksAhead
from . import tables, wording
from .sheets import as_in_a_sheet, new_sheet, rows_in, write_rows
from .summary import WHOLE

_WEEKS_AHEAD = "Weeks ahead"
_REASON_WIDTH = 80
_COMMENTS = {
    "Quantity": "To chase, it is what would be short. Otherwise it is what the action is for.",
    "Date": "To chase or put off, it is when the goods are needed. Otherwise it is today.",
    "Money at stake": "That quantity at its unit cost.",
    "Measured lead time, days": "As it is now, by deliveries and by the age of open orders.",
    "Spending": "On the orders that are placed in the week, with their freight.",
    "Spending, low": "One outcome in ten lies below the low figure, and one in ten above the high.",
    "Stock value": "On hand at the week's end, without what is reserved.",
}


def _write_table(workbook: Any, title: str, table: list[tables.Column], frozen: int) -> Any:
    columns = list(map(as_in_a_sheet, table))
    sheet = new_sheet(workbook, title, columns, frozen)
    end = write_rows(sheet, 1, rows_in(columns))
    sheet.autofilter(0, 0, max(end - 1, 1), len(columns) - 1)
    for place, column in enumerate(columns):
        if column.heading in _COMMENTS:
            sheet.write_comment(0, place, _COMMENTS[column.heading], {"x_scale": 2})
    return sheet


def _write_actions(workbook: Any, totals: Totals) -> None:
    table = tables.actions(totals)
    sheet = _write_table(workbook, "Actions", table, frozen=2)
    last = len(table) - 1
    sheet.set_column(last, last, _REASON_WIDTH, workbook.add_format({"indent": 1}))
    if not totals.actions:
        write_cell(sheet, 2, 0, "Nothing needs to be chased, put off, cancelled or cleared.")


def _write_weeks_ahead(workbook: Any, ahead: WeeksAhead) -> None:
    table = tables.weeks_ahead(ahead)
    sheet = _write_table(workbook, _WEEKS_AHEAD, table, frozen=2)
    is_a_total = {"type": "formula", "criteria": f'=$B2="{tables.ALL_WEEKS}"'}
    bold = workbook.add_format({"bold": True, "bg_color": "#F2F2F2"})
    sheet.conditional_format(
        1, 0, len(table[0].values), len(table) - 1, is_a_total | {"format": bold}
    )

    places, weeks = [column.heading for column in table], len(ahead["weeks"])
    drawing = workbook.add_chart({"type": "line"})
    for heading, colour in zip(tables.AMOUNTS_AHEAD.values(), COLOURS, strict=False):
        middle = places.index(heading)
        for place in range(middle, middle + 3):
            line = {"width": 2} if place == middle else {"width": 0.75, "dash_type": "dash"}
            drawing.add_series(
                {
                    "name": [_WEEKS_AHEAD, 0, place],
                    "categories": [_WEEKS_AHEAD, 1, 1, weeks, 1],
                    "values": [_WEEKS_AHEAD, 1, place, weeks, place],
                    "line": line | {"color": colour},
                }
            )
    drawing.set_title({"name": f"The next {wording.horizon(ahead)}, with 80% ranges"})
    grid = {"visible": True, "line": {"color": "#E0E0E0"}}
    drawing.set_y_axis({"num_format": WHOLE, "min": 0, "major_gridlines": grid})
    drawing.set_legend({"position": "bottom", "delete_series": [1, 2, 4, 5, 7, 8]})
    drawing.set_size({"width": 640, "height": 360})
    drawing.show_hidden_data()  # so that it stays when the rows are filtered
    sheet.insert_chart(1, len(table), drawing, {"x_offset": 20, "object_position": 3})


def longest_further_sheet(totals: Totals) -> int:
    """In rows."""
    ahead = totals.weeks_ahead
    weeks = (len(ahead["weeks"]) + 1) * (len(ahead["suppliers"]) + 1) if ahead else 0
    return max(len(totals.actions), len(totals.lead_times), weeks) + 1


def write_further_sheets(workbook: Any, totals: Totals) -> None:
    """Those for which the plan has figures."""
    if totals.weeks_ahead:
        _write_actions(workbook, totals)
        _write_weeks_ahead(workbook, totals.weeks_ahead)
    if totals.lead_times:
        _write_table(workbook, "Lead times", tables.lead_times(totals), frozen=1)
