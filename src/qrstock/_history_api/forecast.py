"""A forecast in a data frame: its rows go by the items' names, and its columns by their dates."""

from typing import Any

import numpy as np

from .._base.errors import InputError
from .._files import meaning_of, parse_moment, start_of_period
from .._history.record import Record

_FURTHEST = 5000  # periods after the history


def _rows(frame: Any, record: Record) -> tuple[list[str] | None, list[Any]]:
    """The items' names if it has them, and the headers of its other columns."""
    headers = list(frame.columns)
    meaning = meaning_of(headers[0]) if headers and isinstance(headers[0], str) else None
    if meaning and meaning.quantity == "name":
        return list(map(str, frame[headers[0]])), headers[1:]
    labels = list(map(str, getattr(frame, "index", ())))
    is_numbered = labels == list(map(str, range(len(labels))))
    return None if is_numbered else labels, headers


def _periods(headers: list[Any], record: Record) -> list[int]:
    """How many periods after the history each column is. Without dates, they follow each other."""
    moments = [parse_moment(getattr(header, "start_time", header)) for header in headers]
    dates = [next(iter(each.dates.values())) for each in moments if each and each.dates]
    if record.start is None or len(dates) < len(headers) or not dates:
        return list(range(len(headers)))
    starts = [start_of_period(date, 0, record.period) for date in dates]
    first = min(starts)
    if starts != [start_of_period(first, count, record.period) for count in range(len(starts))]:
        raise InputError(
            f"forecast has columns from {dates[0]} to {dates[-1]}, which are not one for each"
            f" {record.period}, as those of the history are"
        )
    for count in range(record.periods + _FURTHEST):
        if start_of_period(record.start, count, record.period) == first:
            return [count - record.periods + ahead for ahead in range(len(starts))]
    raise InputError(f"forecast starts on {first}, which is far from the end of the history")


def forecast_table(frame: Any, record: Record) -> Any:
    """By item and period ahead, with NaN where the frame has nothing. Its cells are not checked."""
    if np.ndim(frame) == 1:  # a pandas Series, whose labels may be numbers that are names
        is_named = record.names.given and {*map(str, frame.index)} == {*record.names.given}
        return frame.rename(index=str) if is_named else frame
    names, headers = _rows(frame, record)
    cells, periods = frame[headers].to_numpy(), np.array(_periods(headers, record), int)
    if names is None or record.names.given is None:
        items, size = list(range(len(cells))), len(cells)
    elif len(set(names)) < len(names):
        raise InputError(
            "forecast has several rows for one item; it needs a column for each period"
        )
    else:
        items, size = list(map(record.names.position, names)), len(record.demand)
    if not (periods >= 0).any():
        raise InputError("forecast has no column for a period after the history")
    table = np.full((size, periods.max() + 1), np.nan, object)
    table[np.ix_(np.array(items), periods[periods >= 0])] = cells[:, periods >= 0]
    return table
