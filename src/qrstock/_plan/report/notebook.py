"""A plan, and one of its items, as HTML."""

import base64
import html
import io
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._base.text import money, shortened
from ..figures import Details, Items, Totals
from . import wording
from .explanation import Explanation
from .order_sheet import in_order_of_urgency, sales_in_bins
from .tables import item_columns

_MOST_ROWS = 25
_BARS = "▁▂▃▄▅▆▇█"
_NO_WRAP = 'style="white-space: nowrap"'
_NO_MATHS = 'class="tex2jax_ignore mathjax_ignore"'  # or a name with `$` in it would be typeset


def _paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{html.escape(text)}</p>" for text in texts if text)


def _row(cells: Iterable[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _bars(sales: np.ndarray) -> str:
    heights = np.nan_to_num(sales)
    return "".join(_BARS[round(7 * height / (heights.max() or 1))] for height in heights)


def _columns(items: Items, totals: Totals, details: Details, shown: list[int]) -> dict[str, Any]:
    period = totals.settings["period"]
    every = item_columns(items, period)

    def texts(*fields: str) -> dict[str, list[str]]:
        return {every[field].brief: every[field].of_rows(shown).texts() for field in fields}

    names = texts("name", "supplier")
    columns = {heading: list(map(shortened, cells)) for heading, cells in names.items()}
    columns |= texts("order_now", "order_value", "position", "runs_out")
    columns["Past year"] = list(map(_bars, sales_in_bins(details, period, shown)))
    columns |= texts("recent_sales", "planned_rate", "reorder_point", "order_quantity")
    columns |= texts("fill_rate", "notes")
    return {heading: cells for heading, cells in columns.items() if any(cells)}


def plan_as_html(items: Items, totals: Totals, details: Details) -> str:
    """Today's orders come first, the most urgent at the top."""
    ordered = in_order_of_urgency(items)
    others = np.flatnonzero(~(items.order_now > 0))[:_MOST_ROWS].tolist()
    shown = [*ordered, *others][:_MOST_ROWS]
    columns = _columns(items, totals, details, shown)
    body = "".join(_row(cells, "td") for cells in zip(*columns.values(), strict=True))
    above = [f"{wording.order_today(totals)}. {wording.basis(totals)}"]
    above += [f"Check before signing. {check}" for check in wording.checks(items)[:_MOST_ROWS]]
    above += wording.purchasing(items, totals, _MOST_ROWS) + wording.to_come(totals, _MOST_ROWS)
    below = [
        f"to_frame() has all {len(items):,} items." if len(shown) < len(items) else "",
        f"For {wording.goal(totals)}, stock averages {money(totals.average_stock_value)}.",
        *wording.constraints(totals),
        totals.remarks["weight"],
        wording.backtest(totals, details),
    ]
    table = f"<table {_NO_WRAP}><thead>{_row(columns, 'th')}</thead><tbody>{body}</tbody></table>"
    return f"<div {_NO_MATHS}>{_paragraphs(above)}{table}{_paragraphs(below)}</div>"


def item_as_html(explanation: Explanation, figure: Any | None) -> str:
    """`figure` is matplotlib's."""
    parts = "".join(
        f"<p><b>{heading}.</b> {html.escape(text)}</p>"
        for heading, text in explanation.parts().items()
    )
    if figure:
        figure.savefig(picture := io.BytesIO(), format="png", dpi=90)
        source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
        parts += f'<img alt="Its sales, its forecast and its stock to come" src="{source}">'
    return f"<div {_NO_MATHS}><h4>{html.escape(explanation.title())}</h4>{parts}</div>"
