"""Lead times as the receipts show them: which lines count, and what each supplier really takes."""

import dataclasses
import re
import statistics
from collections import defaultdict
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from .._base.fields import Floats, Mask
from .._base.text import counted, some
from .._files import PlanInput, PurchaseLines, Report
from .._history.lead_times import Waits, measure, quantiles_by
from .._model import units

_OLDEST = 3 * 365  # days; an older order says nothing of today's supplier
_ORDERS_AROUND = 8  # weeks with orders, from which a supplier's usual promise is taken
_FEWEST_AROUND = 4
_FEW = 3  # deliveries; fewer cannot vouch for each other
_MOST_NEW_PACE = 3  # times what has been delivered; a longer promise is always for a later date
# An order is for a later date if it was promised for so many times the usual, and a week more.
_LATER = 1.5
_GROWN, _MOST_OF_A_PROMISE = 1.25, 0.9
# A wait was typed wrong if it is so many times the usual or promised one, and so many days more.
_FAR_TIMES, _FAR_DAYS = 4, 60
_A_WRONG_YEAR = 330  # days more than that
_LEAST_REAL_WAIT = 5  # days; beside this, an order that came on its own day was entered afterwards
_LEAST_RATIO = 0.3  # of a supplier's measured time to its stated one

Indices = NDArray[np.integer]


class SupplierLeadTime(TypedDict):
    """What one supplier's items are said to take, and what they take. Times are in days."""

    name: str
    items: int
    stated_days: float | None  # None if only receipts give a time
    measured_days: float
    deviation_days: float
    deliveries: int  # from which it is measured
    open_lines: int
    on_time: float | None  # the share of those deliveries that kept their promise


class LeadTimes(NamedTuple):
    """Arrays go by item."""

    supplier: Indices  # the items that are pooled have the same number
    lateness: Floats  # the days by which a promise is now likely to be missed
    lines: PurchaseLines  # those of the receipts whose dates are sound
    by_supplier: list[SupplierLeadTime]


def _rows_by_group(group: Indices, count: int) -> list[Indices]:
    order = np.argsort(group, kind="stable")
    return np.split(order, np.searchsorted(group[order], np.arange(1, count)))


def _words_of(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\w+", name.casefold()))


def _names_among(spelt: list[str], known: set[str]) -> list[str | None]:
    """Each one's own, or else the only one that differs by its last words, as "Acme Ltd" does."""
    by_words = {_words_of(name): name for name in sorted(known)}
    by_first_word = defaultdict(list)
    for words in by_words:
        by_first_word[words[:1]].append(words)
    found = []
    for name in spelt:
        words = _words_of(name)
        alike = [own for own in by_first_word[words[:1]] if own[: len(words)] == words[: len(own)]]
        found.append(
            name if name in known else by_words.get(alike[0] if len(alike) == 1 else words)
        )
    return found


def _senders(
    lines: PurchaseLines, names: NDArray[np.object_], report: Report
) -> NDArray[np.object_]:
    """Each line's supplier, as the items spell it. Their `names` go by item."""
    distinct, spelling = np.unique(lines.supplier.astype(str), return_inverse=True)
    spelt: list[str] = distinct.tolist()
    found = _names_among(spelt, set(names.tolist()) - {""})
    if not any(found):  # the receipts have codes, so each stands for its items' usual supplier
        for at, rows in enumerate(_rows_by_group(spelling, len(spelt))[: len(spelt)]):
            if spelt[at]:
                found[at] = statistics.mode(names[lines.item[rows]])
        if pairs := [f"{code} as {name}" for code, name in zip(spelt, found, strict=True) if name]:
            report.warnings.append(
                f"the receipts name none of the items' suppliers, and are read: {some(pairs, 3)}"
            )
    return np.array([name or own for own, name in zip(spelt, found, strict=True)], object)[spelling]


def _suppliers(
    given: PlanInput, lines: PurchaseLines, report: Report
) -> tuple[list[str], Indices, PurchaseLines]:
    """Their names, each item's, and the lines that are from their item's.

    An item that names none has that of its latest line.
    """
    names = given.facts.supplier.copy()
    lines = lines._replace(supplier=_senders(lines, names, report))
    latest = lines.only(np.argsort(np.nan_to_num(lines.ordered, nan=-np.inf), kind="stable"))
    latest = latest.only((names[latest.item] == "") & (latest.supplier != ""))
    names[latest.item] = latest.supplier
    distinct, supplier = np.unique(names.astype(str), return_inverse=True)

    is_own = (lines.supplier == names[lines.item]) | (lines.supplier == "")
    if not is_own.all():
        # If a supplier is left without any line, the two files may only name it differently.
        is_left_out = not np.isin(supplier[lines.item], supplier[lines.item[is_own]]).all()
        (report.warnings if is_left_out else report.notes).append(
            f"{counted((~is_own).sum(), 'order line')} from other suppliers than their items' own"
            f" do not count toward the lead times: {some(sorted({*lines.supplier[~is_own]}), 3)}"
        )
    return distinct.tolist(), supplier, lines.only(is_own)


def _base_days(stated: Floats, lines: PurchaseLines, supplier: Indices) -> Floats:
    """By item: its stated time, or else the median of its own or its supplier's. It may be 0."""
    took = lines.received - lines.ordered
    took[took < 0] = np.nan
    own = quantiles_by(took, lines.item, len(stated), 0.5)
    of_supplier = quantiles_by(took, supplier[lines.item], len(stated), 0.5)[supplier]
    return np.where(stated > 0, stated, np.nan_to_num(np.where(own > 0, own, of_supplier)))


def _typed_wrong(lines: PurchaseLines, base: Floats, supplier: Indices) -> Mask:
    took, count = lines.received - lines.ordered, len(base)
    ratios = np.where(took >= 0, took, np.nan) / base[lines.item].clip(1)
    ratio = quantiles_by(ratios, supplier[lines.item], count, 0.5)[supplier]
    ratio[np.bincount(supplier[lines.item], took >= 0, count)[supplier] < _FEW] = 1
    usual = (base * ratio)[lines.item]
    longest = np.fmax(np.fmax(usual, base[lines.item]), lines.due - lines.ordered)
    is_wrong = (lines.ordered > 0) | (lines.received > 0) | (took < 0)
    is_wrong |= took > np.minimum(_FAR_TIMES * longest + _FAR_DAYS, longest + _A_WRONG_YEAR)
    return is_wrong | ((took == 0) & (np.fmax(usual, base[lines.item]) >= _LEAST_REAL_WAIT))


def _for_a_later_date(lines: PurchaseLines, base: Floats) -> Mask:
    """Among one supplier's lines. Promises that stay long are its new pace, and not our wish."""
    promised = lines.due - lines.ordered
    ratios = promised / base[lines.item]
    if np.isnan(ratios).all():
        return np.zeros(len(ratios), bool)
    weeks, week = np.unique(lines.ordered // 7, return_inverse=True)
    by_week = np.append(np.ones(_FEWEST_AROUND), quantiles_by(ratios, week, len(weeks), 0.25))
    first = np.arange(len(weeks)).clip(max=len(weeks) - _FEWEST_AROUND) + _FEWEST_AROUND
    places = first[:, None] + np.arange(_ORDERS_AROUND)
    around = np.append(by_week, np.full(_ORDERS_AROUND, np.nan))[places]
    rows = np.repeat(np.arange(len(weeks)), _ORDERS_AROUND)
    usual = quantiles_by(around.ravel(), rows, len(weeks), 0.4)[week]
    delivered = np.where(np.isnan(lines.received), np.nan, ratios)
    so_far = np.fmax(quantiles_by(delivered, np.zeros(len(week), int), 1, 0.5), 1)
    usual = np.where(np.isnan(delivered), np.fmin(usual, _MOST_NEW_PACE * so_far / _LATER), usual)

    # An item that has always been promised for later is just slower than the others.
    item = np.unique(lines.item, return_inverse=True)[1]
    size = item.max() + 1
    order_weeks = np.bincount(np.unique([item, week], axis=1)[0], minlength=size)
    own = np.where(order_weeks >= _FEW, quantiles_by(delivered, item, size, 0.25), np.nan)
    usual = np.fmax(usual, own[item]) * base[lines.item]
    is_later: Mask = promised > np.maximum(_LATER * usual, usual + 7)
    return is_later


def _lateness(lines: PurchaseLines, base: Floats, mean: Floats) -> float:
    """The share of its time by which one supplier now overruns what it has lately promised."""
    lines = lines.only(lines.ordered >= np.unique(lines.ordered)[-_ORDERS_AROUND:][0])
    promised = np.where(np.isnan(lines.due), base[lines.item], lines.due - lines.ordered)
    return max(1 - float(promised.sum() / mean[lines.item].sum()), 0)


def _summary(
    name: str, stated: Floats, mean: Floats, deviation: Floats, lines: PurchaseLines
) -> SupplierLeadTime:
    """The arrays are for its items."""
    came = lines.only(~np.isnan(lines.received))
    promised = came.only(~np.isnan(came.due))
    on_time = None
    if len(promised.item):
        on_time = float(np.average(promised.received <= promised.due, weights=promised.share))
    shown = stated > 0 if stated.any() else slice(None)  # so that the two are of the same items
    return SupplierLeadTime(
        name=name,
        items=len(stated),
        stated_days=round(float(stated[shown].mean()), 6) or None,
        measured_days=round(float(mean[shown].mean()), 6),
        deviation_days=round(float(deviation[shown].mean()), 6),
        deliveries=len(came.item),
        open_lines=len(lines.item) - len(came.item),
        on_time=on_time,
    )


def _is_a_guess(found: SupplierLeadTime) -> bool:
    plausible = 2 * (found["stated_days"] or _A_WRONG_YEAR / 4)
    return found["deliveries"] < _FEW and found["measured_days"] > plausible


def _is_too_quick(found: SupplierLeadTime) -> bool:
    """As when the order's date is really a delivery note's. That would empty the shelves."""
    stated = found["stated_days"] or 0
    return stated >= _LEAST_REAL_WAIT and found["measured_days"] < _LEAST_RATIO * stated


def name_lines(given: PlanInput, lines: PurchaseLines) -> str:
    """The first few, by their order and their item."""
    names = [given.sales.names[item] for item in lines.item.tolist()]
    return some([f"{n} {name}".strip() for n, name in zip(lines.number, names, strict=True)], 3)


def _sound_lines(
    given: PlanInput, lines: PurchaseLines, base: Floats, supplier: Indices, report: Report
) -> PurchaseLines:
    """Those whose dates can be believed, each with a date of its order."""
    lines = lines._replace(due=np.where(lines.due < lines.ordered, np.nan, lines.due))
    if (is_undated := np.isnan(lines.ordered) & ~np.isnan(lines.due)).any():
        report.notes.append(
            f"{counted(is_undated.sum(), 'order line')} without an order date are taken as placed"
            " one stated lead time before they were due"
        )
        guessed = np.minimum(lines.due - base[lines.item].round(), np.fmin(lines.received - 1, 0))
        lines = lines._replace(ordered=np.where(is_undated, guessed, lines.ordered))
    lines = lines.only(~np.isnan(lines.ordered))
    if (is_wrong := _typed_wrong(lines, base, supplier)).any():
        report.warnings.append(
            f"the dates of {counted(is_wrong.sum(), 'receipt')} cannot be right, and do not count"
            f" toward the lead times: {name_lines(given, lines.only(is_wrong))}"
        )
    return lines.only(~is_wrong & (lines.ordered >= -_OLDEST) & (base[lines.item] > 0))


def _waits(lines: PurchaseLines, members: Indices, base: Floats) -> Waits:
    is_open = np.isnan(lines.received)
    # An open line was not there this morning, and half a day stands for a delivery on the day.
    days = (np.where(is_open, 0, lines.received) - lines.ordered).clip(0.5)
    # A supplier that now promises far more time than it did will need most of it.
    promised = lines.due - lines.ordered
    ratios = promised / base[lines.item]
    earlier = quantiles_by(ratios, is_open.astype(int), 2, 0.75)[0]
    has_grown = is_open & (ratios > _GROWN * np.fmax(earlier, 1))
    days = np.where(has_grown, np.maximum(days, _MOST_OF_A_PROMISE * promised), days)
    return Waits(np.searchsorted(members, lines.item), lines.ordered, days, is_open, lines.share)


def with_measured_lead_times(
    given: PlanInput, report: Report
) -> tuple[PlanInput, LeadTimes | None]:
    """The same input with those in its facts, and what else the receipts show."""
    if given.receipts is None:
        return given, None
    facts = given.facts
    stated = units.in_periods(facts.lead_time, "day").round(9)
    names, supplier, lines = _suppliers(given, given.receipts, report)
    base = _base_days(stated, lines, supplier)
    sound = _sound_lines(given, lines, base, supplier, report)
    sound = sound.only(np.argsort(sound.ordered, kind="stable"))

    mean, deviation = stated.copy(), units.in_periods(facts.lead_time_sd, "day")
    lateness, is_measured = np.zeros(len(mean)), np.zeros(len(mean), bool)
    by_supplier, too_quick, later = [], [], 0
    for name, members, rows in zip(
        names,
        _rows_by_group(supplier, len(names)),
        _rows_by_group(supplier[sound.item], len(names)),
        strict=True,
    ):
        own = sound.only(rows)
        is_later = _for_a_later_date(own, base)
        own, later = own.only(~is_later), later + int(is_later.sum())
        members = members[base[members] > 0]
        if not name:  # nothing says that such an item comes from where the others do
            members = np.intersect1d(members, own.item)
        if not len(own.item):
            continue
        found = measure(_waits(own, members, base), base[members], deviation[members])
        summary = _summary(name, stated[members], *found, own)
        if _is_too_quick(summary):
            too_quick.append(name or "(none)")
            continue
        mean[members], deviation[members], is_measured[members] = *found, True
        lateness[members] = found.mean * _lateness(own, base, mean)
        by_supplier.append(summary)
    if later:
        report.notes.append(
            f"{counted(later, 'order line')} placed for a later date do not count toward the lead"
            " times"
        )
    if names := [each["name"] or "(none)" for each in by_supplier if _is_a_guess(each)]:
        report.warnings.append(
            f"the lead time of {some(names, 3)} is far above what is stated or usual, and rests on"
            f" fewer than {_FEW} deliveries; check their dates"
        )
    if too_quick:
        report.warnings.append(
            f"by the receipts, {some(too_quick, 3)} would take under {_LEAST_RATIO:.0%} of the"
            " stated lead time, so that one counts. Check which columns are read as the dates of"
            " the order and of the receipt; if they are right, shorten the stated time"
        )
    elif not by_supplier:
        report.warnings.append(
            "no line of the receipts gives a lead time, so the stated ones count"
        )

    years = np.where(mean == stated, facts.lead_time, units.in_years(mean, "day"))
    facts = dataclasses.replace(
        facts,
        lead_time=years,
        lead_time_sd=np.where(is_measured, units.in_years(deviation, "day"), facts.lead_time_sd),
        stated_lead_time=np.where(stated > 0, facts.lead_time, years),
    )
    by_supplier.sort(key=lambda each: (each["stated_days"] or np.inf) - each["measured_days"])
    return given._replace(facts=facts), LeadTimes(supplier, lateness, sound, by_supplier)
