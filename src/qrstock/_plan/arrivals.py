"""When each open order is expected, and how much of it is taken never to come."""

from typing import NamedTuple

import numpy as np

from .._base.fields import Floats
from .._files import Deliveries, PlanInput, PurchaseLines, Report, open_lines
from .._model import units
from .lead_times import LeadTimes, name_lines

ROUNDING = 1e-9  # in a number of days or packs
NEVER = 1e6  # days until an order is due
# Before a supplier's own record is known, an overdue order counts in full for one more lead time,
# or so many days; and after so many times that, not at all.
_LEAST_GRACE, _GRACES_UNTIL_GIVEN_UP = 30, 4
_LEAST_WAIT = 3  # days; otherwise it is expected to take as long again as it is overdue
_PRIOR_ORDERS = 3  # those two rules weigh as much as so many of the supplier's overdue orders
_LEAST_DOUBT = 0.1  # a smaller share would only make every overdue line an odd number
_FURTHEST_PROMISE = 730  # days; a later one is likely to have the wrong year


class Arrivals(NamedTuple):
    """A row for each open line. What is on order beyond those listed has a line without a date."""

    lines: PurchaseLines
    overdue: Floats  # by so many days; negative if it is not, and NaN without any date
    days: Floats  # until it is expected; NaN if that is not known
    doubted: Floats  # its units that are taken never to come
    deliveries: Deliveries  # the same with kits' components, and the doubted parts due at NEVER


def days_to_arrival(given: PlanInput) -> Floats:
    """By item: the whole days until today's order would arrive."""
    return np.ceil(units.in_periods(given.facts.lead_time, "day") - ROUNDING)


def part_of(units: Floats, shares: Floats) -> Floats:
    """Whole units stay whole."""
    part = units * np.nan_to_num(shares).clip(0, 1)
    return np.where(units % 1 == 0, part.round(), part)


class _Fates(NamedTuple):
    """By open line: what became of its supplier's lines that were once as overdue as it is."""

    came: Floats
    further_days: Floats  # that those took, all together
    never_came: Floats


def _fates(lines: PurchaseLines, measured: LeadTimes | None, given_up: Floats) -> _Fates:
    """By item, an order is `given_up` after so many days."""
    fates = _Fates(*np.zeros((3, len(lines.item))))
    if measured is None:
        return fates
    past = measured.lines
    is_lost = np.isnan(past.received) & (-past.due > given_up[past.item])
    past = past._replace(received=np.where(is_lost, np.inf, past.received))
    past = past.only(past.received > past.due)
    of_past, of_line = measured.supplier[past.item], measured.supplier[lines.item]
    for supplier in np.unique(of_line[lines.due < 0]).tolist():
        own, rows = past.only(of_past == supplier), (of_line == supplier) & (lines.due < 0)
        fates.never_came[rows] = own.share[own.received == np.inf].sum()
        own = own.only(own.received < np.inf)
        own = own.only(np.argsort(own.due - own.received))  # the latest first
        late = own.received - own.due
        count = np.searchsorted(-late, lines.due[rows], "right")
        fates.came[rows] = np.append(0, own.share.cumsum())[count]
        total = np.append(0, (own.share * late).cumsum())[count]
        fates.further_days[rows] = total + fates.came[rows] * lines.due[rows]
    return fates


def _with_due_dates(lines: PurchaseLines, given: PlanInput) -> PurchaseLines:
    """Without a promise that can be right, a line is due a stated lead time after its order."""
    stated = units.in_periods(given.facts.stated_lead_time, "day").round()[lines.item]
    is_unknown = np.isnan(lines.due) | (lines.due < lines.ordered)
    return lines._replace(due=np.where(is_unknown, lines.ordered + stated, lines.due))


def _all_lines(given: PlanInput) -> PurchaseLines:
    unlisted = given.facts.on_order - given.open_lines.by_item(len(given.facts.on_order))
    item = np.flatnonzero(unlisted > ROUNDING * given.facts.on_order.clip(1))
    return given.open_lines.joined(open_lines(item, unlisted[item], np.full(len(item), np.nan)))


def _warn_of_odd_dates(lines: PurchaseLines, given: PlanInput, report: Report) -> None:
    if (is_early := lines.due < lines.ordered).any():
        report.warnings.append(
            "these open lines are due before they were ordered, so they are expected a lead time"
            f" after that: {name_lines(given, lines.only(is_early))}"
        )
    if (is_far := lines.due > _FURTHEST_PROMISE + days_to_arrival(given)[lines.item]).any():
        report.warnings.append(
            "these open lines are due in over two years, so they do not count; check their dates:"
            f" {name_lines(given, lines.only(is_far))}"
        )


def arrivals_of(given: PlanInput, measured: LeadTimes | None, report: Report) -> Arrivals:
    """A promise is moved by its supplier's lateness, and an overdue one by what such orders did."""
    as_listed, lead_days = _all_lines(given), days_to_arrival(given)
    _warn_of_odd_dates(as_listed, given, report)
    lines = _with_due_dates(as_listed, given)
    if measured is not None:
        measured = measured._replace(lines=_with_due_dates(measured.lines, given))
    grace = np.maximum(lead_days, _LEAST_GRACE)
    fates = _fates(lines, measured, _GRACES_UNTIL_GIVEN_UP * grace)
    overdue, lead_days, grace = -lines.due, lead_days[lines.item], grace[lines.item]

    usual_doubt = ((overdue / grace - 1) / (_GRACES_UNTIL_GIVEN_UP - 1)).clip(0, 1)
    doubt = (fates.never_came + _PRIOR_ORDERS * usual_doubt) / (
        fates.never_came + fates.came + _PRIOR_ORDERS
    )
    doubted = part_of(lines.units, np.where((doubt >= _LEAST_DOUBT) | (usual_doubt > 0), doubt, 0))
    usual_wait = np.minimum(overdue.clip(_LEAST_WAIT), lead_days.clip(1))
    wait = (fates.further_days + _PRIOR_ORDERS * usual_wait) / (fates.came + _PRIOR_ORDERS)

    promised = lines.due + (0 if measured is None else measured.lateness[lines.item])
    days = np.where(overdue > 0, np.maximum(wait, promised).clip(1), promised).round()

    coming = Deliveries(lines.item, lines.units - doubted, days)
    parts = coming.joined(Deliveries(lines.item, doubted, np.full(len(days), NEVER)))
    deliveries = given.flows.with_deliveries_passed_on(parts.only(parts.units > 0))
    return Arrivals(as_listed, overdue, days, doubted, deliveries)
