"""The first sheet of a plan's workbook. Workbooks, sheets and formats are XlsxWriter's."""

from typing import Any

from ..._base.text import counted, printable, wrapped
from ..._drawing import COLOURS, MARKS
from ..._files import write_cell
from ..figures import Details, Items, Outcome, Settings, Totals, expected_outcome
from . import wording
from .chart import Chart, Point

WHOLE, MONEY, SHARE = "#,##0", "#,##0.00", "0.0%"
ORDER_TOTAL = "Order_total"  # the name of a cell on the sheet of orders
_TITLE = "Summary"
_WIDTHS = (34, 17, 17, 17)  # of its columns, in letters
_LINE_HEIGHT = 15
_CHART_ROWS = 19
_MOST_LINES = 10_000  # in a listing
_MOST_SUPPLIERS = 40
_LONGEST_TEXT = 2000
_STYLES: dict[str, dict[str, Any]] = {
    "section": {"bold": True, "font_size": 12, "bg_color": "#DDEBF7"},
    "text": {"text_wrap": True, "valign": "top"},
    "right": {"align": "right"},
    "heading": {"bold": True, "align": "right"},
    WHOLE: {"num_format": WHOLE},
    MONEY: {"num_format": MONEY},
    SHARE: {"num_format": SHARE},
}


class Page:
    """The summary's sheet, which is written from the top down."""

    def __init__(self, workbook: Any) -> None:
        self.sheet = workbook.add_worksheet(_TITLE)
        self.row = 0
        self.styles = {name: workbook.add_format(style) for name, style in _STYLES.items()}
        for column, width in enumerate(_WIDTHS):
            self.sheet.set_column(column, column, width)
        self.sheet.hide_gridlines(2)
        self.sheet.fit_to_pages(1, 0)

    def text(self, text: str, style: str = "text") -> None:
        """Write across the page. A merged row does not find its own height, so that is set."""
        text = printable(text)[:_LONGEST_TEXT]
        self.sheet.merge_range(
            first_row=self.row,
            first_col=0,
            last_row=self.row,
            last_col=len(_WIDTHS) - 1,
            data="",
            cell_format=self.styles[style],
        )
        write_cell(self.sheet, self.row, 0, text, self.styles[style])
        self.sheet.set_row(self.row, _LINE_HEIGHT * len(wrapped(text, sum(_WIDTHS))) + 2)
        self.row += 1

    def section(self, title: str) -> None:
        if self.row > 0:
            self.row += 1
        self.text(title, "section")

    def figures(self, label: str, *cells: tuple[Any, str]) -> None:
        """Write a label, and then each value in its style."""
        write_cell(self.sheet, self.row, 0, label)
        for column, (value, style) in enumerate(cells, 1):
            if isinstance(value, float):
                value = round(value, 4)
            write_cell(self.sheet, self.row, column, value, self.styles[style])
        self.row += 1

    def headings(self, *headings: str) -> None:
        self.figures("", *((heading, "heading") for heading in headings))

    def outcomes(self, *outcomes: Outcome) -> None:
        """Write them side by side."""
        for key, label, is_share in wording.figures_of(outcomes[0]):
            style = SHARE if is_share else WHOLE
            self.figures(label, *((dict(outcome)[key], style) for outcome in outcomes))

    def listing(self, title: str, lines: list[str]) -> None:
        self.section(title)
        if not lines:
            self.text("None.")
        for line in lines[:_MOST_LINES]:
            self.text(line)
        if len(lines) > _MOST_LINES:
            self.text(f"and {len(lines) - _MOST_LINES:,} more, which -o plan.json lists")


def _answers(page: Page, totals: Totals, details: Details, items: Items) -> None:
    if checks := wording.checks(items):
        page.listing("Check before signing", checks)
    page.section("Order today")
    if totals.order_value is None:
        page.text(wording.NO_STOCK)
    else:
        page.figures("Items to order", (sum(order["items"] for order in totals.suppliers), WHOLE))
        page.figures("Value of the orders", (totals.order_value, WHOLE))
        if totals.suppliers:
            total = round(totals.order_value, 2)
            page.sheet.write_formula(page.row - 1, 1, f"={ORDER_TOTAL}", page.styles[WHOLE], total)
    page.text(wording.basis(totals))
    for line in wording.purchasing(items, totals, _MOST_SUPPLIERS):
        page.text(line)
    for line in wording.to_come(totals, _MOST_SUPPLIERS):
        page.text(line)

    page.section("The rule for your system")
    page.text(wording.rule(totals))

    page.section(f"The cost of {wording.goal(totals)}")
    page.outcomes(expected_outcome(totals))
    page.figures("Items not stocked", (totals.not_stocked, WHOLE))
    page.figures("Items reordered only for a backorder", (totals.on_demand, WHOLE))
    for remark in (
        *wording.constraints(totals),
        totals.remarks["weight"],
        totals.remarks["budget"],
    ):
        if remark:
            page.text(remark)
    page.text(wording.backtest(totals, details))

    page.section("Against what you do now")
    if totals.present_rule:
        page.headings("Present rule", "This plan")
        page.outcomes(totals.present_rule, totals.present_rule["this_plan"])
    page.text(wording.comparison(totals, len(items)))
    if totals.remarks["changes"]:
        page.text(totals.remarks["changes"])
    if totals.stock_value_today is not None:
        page.figures("Stock value today", (totals.stock_value_today, WHOLE))
        page.figures("Of it, in excess of the max", (totals.excess_value, WHOLE))


def _settings(page: Page, settings: Settings) -> None:
    page.section("Settings")
    page.figures("Fill rate aimed at", (settings["fill_rate"], SHARE))
    page.figures("Counted by", (settings["fill_rate_weight"], "right"))
    page.figures("Least fill rate of each item", (settings["min_fill_rate"], SHARE))
    budget = (settings["budget"], WHOLE) if settings["budget"] else ("none", "right")
    page.figures("Budget for the average stock", budget)
    page.figures("Stock is reviewed", (settings["review"], "right"))
    page.figures("History", (counted(settings["periods"], settings["period"]), "right"))


def _add_series(
    drawing: Any, page: Page, label: str, points: list[Point], *, shape: str, colour: str
) -> None:
    """Write the points on the page, and draw them from there. Without a shape they are a line."""
    first = page.row
    for point in points:
        page.figures(label, (float(point.fill_rate), SHARE), (float(point.stock_value), WHOLE))
    last = page.row - 1
    marker = {"type": shape, "size": 9, "fill": {"color": colour}, "border": {"color": colour}}
    drawing.add_series(
        {
            "name": [_TITLE, first, 0],
            "categories": [_TITLE, first, 1, last, 1],
            "values": [_TITLE, first, 2, last, 2],
            "line": {"color": colour} if shape == "none" else {"none": True},
            "marker": marker,
        }
    )


def _draw(workbook: Any, page: Page, chart: Chart, weight: str) -> Any:
    page.section("The chart's numbers")
    page.headings("Fill rate", "Stock value")
    drawing = workbook.add_chart({"type": "scatter", "subtype": "straight"})
    fill_rates = [point.fill_rate for point in chart.points.values()]
    for label, curve in chart.curves.items():
        points = [Point(*pair) for pair in zip(*curve, strict=True)]
        _add_series(drawing, page, label, points, shape="none", colour=COLOURS[0])
        fill_rates += curve.fill_rates.tolist()
    for (label, point), mark in zip(chart.points.items(), MARKS, strict=False):
        _add_series(drawing, page, label, [point], shape=mark.in_a_workbook, colour=mark.colour)

    grid = {"major_gridlines": {"visible": True, "line": {"color": "#E0E0E0"}}}
    lowest = int(min(fill_rates) * 20) / 20  # down to a multiple of 5%
    drawing.set_x_axis(
        {"name": f"Fill rate by {weight}", "num_format": "0%", "min": lowest, "max": 1, **grid}
    )
    drawing.set_y_axis({"name": "Average stock value", "num_format": WHOLE, "min": 0, **grid})
    drawing.set_title({"none": True})
    drawing.set_legend({"position": "top"})
    drawing.set_size({"width": 7 * sum(_WIDTHS) + 15, "height": 20 * _CHART_ROWS - 10})  # pixels
    return drawing


def write_summary(
    workbook: Any, page: Page, totals: Totals, details: Details, chart: Chart, items: Items
) -> None:
    """The answers with the chart beside them, and then how they came about."""
    _answers(page, totals, details, items)
    _settings(page, totals.settings)
    page.listing("Warnings", totals.warnings)
    page.listing("Skipped rows", totals.skipped)
    page.listing("How the files were read", totals.read_as)
    page.listing("How demand was fitted", list(details.fit_paragraphs))
    drawing = _draw(workbook, page, chart, totals.settings["fill_rate_weight"])
    page.sheet.insert_chart(0, len(_WIDTHS), drawing, {"x_offset": 20})
    page.sheet.set_landscape()
