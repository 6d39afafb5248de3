"""The orders that lie far beyond their item's own record, which a buyer should check first.

None is cut: the buyer may know of a reason that the sales do not show.
"""

from typing import NamedTuple

import numpy as np

from .._base.fields import Floats
from .._base.text import counted
from .._files import PlanInput
from .._model import units
from .figures import Items
from .report.wording import units as in_units

CHECK = "check before signing"
_LEAST_SHARE = 0.01  # of today's total; a smaller order is not worth a buyer's time
_LARGE_SHARE, _FEWEST_ORDERS = 0.2, 10
_SHORTEST_SPAN = 0.25  # years, over which an order is compared with the item's sales
_FAR = 2  # times the most that has sold in such a span
_MOST_MONTHS = 12  # of cover


class _Record(NamedTuple):
    """What an item has sold."""

    span: int  # periods
    most_in_a_span: float
    far: float  # times that is far; more where the history is shorter than the span should be
    largest: float  # period, of the last year
    last_year: float
    months: float  # of that year, since its first sale


def _record_of(sales: Floats, span: int, periods_a_year: float) -> _Record:
    sales = np.nan_to_num(sales)
    wanted, span = span, min(span, len(sales))
    sums = np.append(0, sales.cumsum())
    year = sales[-round(periods_a_year) :]
    selling = min(len(sales) - int(np.argmax(sales > 0)), len(year))
    return _Record(
        span=span,
        far=_FAR * wanted / span,
        most_in_a_span=float((sums[span:] - sums[:-span]).max()),
        largest=float(year.max()),
        last_year=float(year.sum()),
        months=12 * selling / periods_a_year,
    )


def _reason(order: float, share: float, record: _Record, period: str) -> str:
    """The first that holds. `share` is that of today's total, or 0 among few orders."""
    most, span = in_units(record.most_in_a_span), counted(record.span, period)
    if not record.most_in_a_span:
        return "it has never sold"
    if record.largest > record.last_year / 2 and order > record.last_year - record.largest:
        return (
            f"it rests on one {period}'s sales of {in_units(record.largest)}, of"
            f" {in_units(record.last_year)} in the last year"
        )
    if order > record.far * record.most_in_a_span:
        return f"the most that it has sold in {span} is {most}"
    if not record.last_year:
        return "it has not sold for a year"
    months = order / record.last_year * record.months
    if months > _MOST_MONTHS:
        return f"it would last {months:,.0f} months at the last year's pace"
    if share > _LARGE_SHARE and order > record.most_in_a_span:
        return f"it is {share:.0%} of today's orders, and the most sold in {span} is {most}"
    return ""


def reasons_to_check(items: Items, given: PlanInput, protection: Floats) -> list[str]:
    """By item; mostly empty. `protection` is the lead time and the review, in periods."""
    period, reasons = given.sales.period, [""] * len(items)
    periods_a_year = units.PERIODS_A_YEAR[period]
    values = np.nan_to_num(items.order_value)
    # What customers are already owed needs no other reason.
    for_stock = np.nan_to_num(items.order_now + items.position.clip(max=0))
    has_many = np.count_nonzero(values) >= _FEWEST_ORDERS
    is_large = (for_stock > 1) & (for_stock * items.unit_cost > _LEAST_SHARE * values.sum())
    for item in np.flatnonzero(is_large).tolist():
        span = int(np.ceil(max(protection[item], _SHORTEST_SPAN * periods_a_year) - 0.1))
        record = _record_of(given.sales.demand[item], span, periods_a_year)
        share = values[item] / values.sum() if has_many else 0
        reasons[item] = _reason(for_stock[item], share, record, period)
    return reasons
