"""The days on which a supplier takes orders, and when it is closed, as people type them."""

import calendar
import datetime
import re
from typing import NamedTuple

from .dates import parse_moment

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS_IN = {"day": 1, "week": 7, "fortnight": 14}
_ALIASES = {"weekly": "every week", "fortnightly": "every fortnight", "monthly": "every month"}
_EVERY = re.compile(
    r"every (?P<count>\d{1,3} |other )?(?P<unit>day|week|fortnight|month)s?"
    r"(?:,? (?:from|starting|since) (?P<first>.+))?"
)
_RANGE = re.compile(
    r"\s+(?:to|until|through|-)\s+|\s*(?:\.\.|\N{EN DASH})\s*|(?<=-\d\d)/(?=\d{4}-)"
)
_DAYS_HINT = 'write it like "Tue", "Mon, Thu" or "every 4 weeks from 2026-01-05"'
_MOST_DAYS = 3 * 365  # that are searched for an order day
A_DAY = datetime.timedelta(1)


class OrderDays(NamedTuple):
    """Weekdays, or else a date that comes round in so many days or months."""

    weekdays: frozenset[int] = frozenset(range(7))
    first: datetime.date | None = None
    days: int = 0
    months: int = 0

    def has(self, date: datetime.date) -> bool:
        if self.first is None:
            return date.weekday() in self.weekdays
        if self.days:
            return date >= self.first and (date - self.first).days % self.days == 0
        months = 12 * (date.year - self.first.year) + date.month - self.first.month
        day = min(self.first.day, calendar.monthrange(date.year, date.month)[1])
        return months >= 0 and months % self.months == 0 and date.day == day

    @property
    def usual_gap(self) -> float:
        """In days."""
        return self.days or self.months * 365 / 12 or 7 / len(self.weekdays)


class Closure(NamedTuple):
    """Both days are part of it."""

    first: datetime.date
    last: datetime.date


class Calendar(NamedTuple):
    """A supplier's."""

    days: OrderDays = OrderDays()
    closures: tuple[Closure, ...] = ()

    def is_closed(self, date: datetime.date) -> bool:
        return any(each.first <= date <= each.last for each in self.closures)

    def next_order_day(self, date: datetime.date) -> datetime.date | None:
        """On or after this one; None if there is none for years."""
        dates = (date + ahead * A_DAY for ahead in range(_MOST_DAYS))
        return next((at for at in dates if self.days.has(at) and not self.is_closed(at)), None)

    def days_until_delivery(self, ordered: datetime.date, lead_time: float) -> float:
        """A lead time stands still during a closure."""
        days, counted_until = lead_time, ordered
        for first, last in sorted(self.closures):
            start = max(first, counted_until)
            if start <= last and (start - ordered).days < days:
                days += (last - start).days + 1
                counted_until = last + A_DAY
        return days


def _date(text: str, order: str | None) -> datetime.date:
    moment = parse_moment(text.strip())
    dates = moment.dates if moment and moment.period in (None, "day") else {}
    readings = {dates[order]} if order in dates else set(dates.values())
    if len(readings) != 1:
        problem = "is ambiguous" if readings else "is not a date"
        raise ValueError(f"{text.strip()!r:.60} {problem}; write it like 2027-02-01")
    return readings.pop()


def _weekday(word: str) -> int:
    days = [at for at, name in enumerate(_WEEKDAYS) if f"{name}s".startswith(word)]
    if len(word) < 2 or len(days) != 1:
        raise ValueError(f"{word!r:.60} is not a day of the week; {_DAYS_HINT}")
    return days[0]


def _weekdays(text: str) -> frozenset[int]:
    days: set[int] = set()
    text = re.sub(r"\s*(?:-|\N{EN DASH}|\bto\b)\s*", "-", text)
    for part in re.findall(r"[^\s,;/&+.]+", re.sub(r"\b(?:every|on|and|weekly|week)\b", " ", text)):
        first, _, last = part.partition("-")
        start, stop = _weekday(first), _weekday(last or first)
        days |= {(start + ahead) % 7 for ahead in range((stop - start) % 7 + 1)}
    if not days:
        raise ValueError(f"it names no day; {_DAYS_HINT}")
    return frozenset(days)


def parse_order_days(cell: str, date_order: str | None) -> OrderDays:
    """Raises a ValueError that says how to write it."""
    text = " ".join(cell[:200].casefold().split())
    if text in ("", "any", "any day", "daily", "every day", "weekly", "every week"):
        return OrderDays()
    if text in ("weekdays", "working days", "business days"):
        return OrderDays(frozenset(range(5)))
    word, space, rest = text.partition(" ")
    every = _EVERY.fullmatch(_ALIASES.get(word, word) + space + rest)
    if every is None:
        return OrderDays(_weekdays(text))
    count = int((every["count"] or "1").replace("other", "2"))
    if not (every["first"] and count):
        raise ValueError(f"{cell!r:.60} does not say which days those are; {_DAYS_HINT}")
    first = _date(every["first"], date_order)
    if every["unit"] == "month":
        return OrderDays(first=first, months=count)
    return OrderDays(first=first, days=count * _DAYS_IN[every["unit"]])


def parse_closures(cell: str, date_order: str | None) -> tuple[Closure, ...]:
    """From "2027-02-01 to 2027-02-21; 2027-05-01". Raises a ValueError likewise."""
    closures = []
    for part in filter(str.strip, re.split(r"[;\n]|,(?! ?\d{4}\b(?!-))", cell[:2000])):
        dates = [_date(each, date_order) for each in _RANGE.split(part.strip())]
        if len(dates) > 2 or not 0 <= (dates[-1] - dates[0]).days <= 365:
            raise ValueError(
                f"{part.strip()!r:.60} must go from one date to a later, within a year"
            )
        closures.append(Closure(dates[0], dates[-1]))
    return tuple(closures)
