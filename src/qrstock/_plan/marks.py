"""Mark the items that a buyer should look at."""

import numpy as np

from .._base.fields import Mask
from .._base.text import counted
from .._files import NO_LEAD_TIME, PlanInput, Report
from .._history.fit import Estimate
from .._model import units
from .arrivals import NEVER, ROUNDING, Arrivals
from .figures import Items, runs_out_first
from .planner import Planner
from .reasons import recent_periods, recent_sales

STEP_UP, STEP_DOWN = "its sales have stepped up", "its sales have stepped down"
TREND_UP, TREND_DOWN = "its sales are growing", "its sales are falling"
SOLD_OUT = "sold out lately, so its demand is estimated"
SEASON = "seasonal"
NOTE_SEPARATOR = "; "
LEAST_STOCKED = 0.01  # a lower fill rate counts as "not stocked"
_MOST_MARKED_SHARE = 0.25  # of the items; a note on more of them would only be noise
_ALWAYS_MARKED = 5  # so many items may have a note in any catalogue
_FAR = 2  # times as much, or as little
_BEYOND_CHANCE = 3  # deviations
_LARGE_SELLERS = 0.8  # they make up this share of the sales by value, as class A does


def _is_too_common(marked: Mask) -> bool:
    return marked.sum() > max(_MOST_MARKED_SHARE * len(marked), _ALWAYS_MARKED)


def _history_marks(estimate: Estimate, planner: Planner) -> dict[str, Mask]:
    """The user's forecast answers the notes on missing sales, so its items do not get those."""
    record, found = planner.record, estimate.findings
    half_a_year = max(round(record.periods_a_year / 2), 3)
    lacks_forecast = ~planner.has_forecast
    unobserved_lately = np.isnan(record.demand[:, -half_a_year:]).all(axis=1)
    has_risen = estimate.items["now"] > estimate.items["before"]
    marks = {
        "new": found.new & (estimate.fit.periods_used <= half_a_year),
        "stopped selling": found.stopped & lacks_forecast,
        "no history": found.no_sales & lacks_forecast,
        "no recent history": unobserved_lately & ~found.no_sales & lacks_forecast,
        "one huge sale was capped": found.outlier,
        STEP_UP: found.step & has_risen,
        STEP_DOWN: found.step & ~has_risen,
        TREND_UP: found.trend & has_risen,
        TREND_DOWN: found.trend & ~has_risen,
        SEASON: found.season,
    }
    return {note: planner.for_all_items(marked) for note, marked in marks.items()}


def _recent_sales_marks(items: Items, planner: Planner, estimate: Estimate) -> dict[str, Mask]:
    """Where a buyer who looks at the last few periods would be surprised, and not by chance."""
    record, found = planner.record, estimate.findings
    first = record.periods - recent_periods(record.period, record.periods)
    recent = record.demand[:, first:]
    has_sold_out = np.zeros(len(recent), bool)
    if record.sold_out is not None:
        has_sold_out = np.any(record.sold_out[:, first:], axis=1)
    sold = np.nansum(recent, axis=1)
    planned = items.planned_rate[planner.bought] * (~np.isnan(recent)).sum(axis=1)
    # A surprise raises the item's dispersion too, which must not explain the surprise away.
    variance = estimate.items["dispersion"] * (sold + planned) / 2
    is_sure = (sold - planned) ** 2 > _BEYOND_CHANCE**2 * np.where(
        found.intermittent, 1, 0.5
    ) * variance
    is_sure &= ~(found.stopped | found.no_sales | found.new) | planner.has_forecast
    is_sure &= ~has_sold_out
    marks = {
        SOLD_OUT: has_sold_out,
        "planned far above its recent sales": is_sure & (planned > _FAR * sold),
        "planned far below its recent sales": is_sure & (sold > _FAR * planned),
    }
    return {note: planner.for_all_items(marked) for note, marked in marks.items()}


def _large_sellers(items: Items) -> Mask:
    values = items.annual_demand * items.unit_cost
    falling = -np.sort(-values)
    least = falling[np.searchsorted(falling.cumsum(), _LARGE_SELLERS * falling.cumsum()[-1])]
    is_large: Mask = (values >= min(least, values.mean())) & (values > 0)
    return is_large


def _long_orders(items: Items, given: PlanInput, planner: Planner, report: Report) -> Mask:
    """Where today's order, or every order, is for over a year's sales.

    If that holds for much of the catalogue, one warning says so, and only today's are marked.
    """
    last_year = np.nansum(given.sales.demand[:, -round(planner.record.periods_a_year) :], axis=1)
    # The larger of the two is a year's sales in any season. Without demand, one pack is allowed.
    year = np.maximum(items.annual_demand, last_year).clip(1)
    year = np.where(items.annual_demand > 0, year, given.terms["order_multiple"].clip(1))
    today = np.nan_to_num(items.order_now) - items.backorders > year
    ever = today | (items.order_quantity > year)
    if not _is_too_common(ever):
        return ever
    report.warnings.append(
        f"{counted(ever.sum(), 'item')} are ordered for over a year at a time;"
        " check the order cost, the minimum orders and the packs"
    )
    return np.zeros(len(items), bool) if _is_too_common(today) else today


def _short_outside_kits(items: Items, given: PlanInput) -> Mask:
    """Assembled kits hold back its order, but cannot serve those who buy it alone."""
    flows = given.flows
    if not len(flows.item):
        return np.zeros(len(items), bool)
    in_kits = flows.passed_on(np.where(given.is_replaced, 0, items.position.clip(0)))
    sold = recent_sales(flows.own_sales, given.sales.period)
    sold_alone = np.nan_to_num(sold) + flows.passed_on(np.where(given.is_replaced, sold, 0))
    needed = sold_alone * units.in_periods(given.facts.lead_time, given.sales.period)
    return (in_kits > 0) & (items.order_now == 0) & (items.position - in_kits < needed)


def marks_of(
    items: Items,
    given: PlanInput,
    planner: Planner,
    estimate: Estimate,
    arrivals: Arrivals,
    report: Report,
) -> dict[str, Mask]:
    """The items that have each note. Notes that no item has are left out."""
    deliveries = arrivals.deliveries
    largest_order = given.terms["max_order_quantity"] * (1 + ROUNDING)
    marks = _history_marks(estimate, planner)
    marks |= _recent_sales_marks(items, planner, estimate)
    marks |= given.marks
    if NO_LEAD_TIME in marks:  # unless the receipts have given it one
        marks[NO_LEAD_TIME] = marks[NO_LEAD_TIME] & (given.facts.lead_time == 0)
    marks["still on order"] = given.facts.not_bought & (items.on_order > items.backorders)
    doubted = deliveries.only(deliveries.days == NEVER).by_item(len(items))
    marks["an open order is due too late to count"] = items.due_later > doubted
    marks["runs out before its open order is due"] = (
        runs_out_first(items) & (items.order_now == 0) & (items.on_order > 0)
    )
    marks["its stock is in kits, and too little is left to sell alone"] = _short_outside_kits(
        items, given
    )
    overdue = arrivals.lines.only(arrivals.overdue > 0).by_item(len(items))
    overdue += given.flows.passed_on(overdue)
    marks["an open order is overdue"] = (overdue > 0) & (doubted == 0)
    marks["an open order is overdue, and no longer counts in full"] = doubted > 0
    marks["a price break is taken"] = items.saving > 0
    marks["over the maximum order"] = items.order_now > largest_order
    marks["an order of over a year's sales"] = _long_orders(items, given, planner, report)
    marks["a large seller, but under half its demand is met"] = _large_sellers(items) & (
        items.fill_rate < 0.5
    )
    not_stocked = items.fill_rate < LEAST_STOCKED
    if not _is_too_common(not_stocked):
        marks["not stocked"] = not_stocked
    return {note: marked for note, marked in marks.items() if marked.any()}


def notes_of(marks: dict[str, Mask], first_notes: list[list[str]]) -> list[str]:
    """Each item's notes, as one text."""
    notes = list(map(list, first_notes))
    for note, marked in marks.items():
        for item in np.flatnonzero(marked).tolist():
            notes[item].append(note)
    return [NOTE_SEPARATOR.join(item_notes) for item_notes in notes]
