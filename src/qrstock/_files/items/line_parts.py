"""An order line with several rows: for its part deliveries, its rest, a return or a reversal."""

import numpy as np

from ..._base.fields import Floats, Mask
from ..._base.grouping import distinct_keys
from ..._base.text import some
from ..columns.table import Table
from ..formats.sheet import Cells, Integers

_MOST_OVER_DELIVERY = 1.25  # times what was ordered


def order_numbers(table: Table) -> Cells:
    """By row; empty where the file has none."""
    for column in table.candidates("purchase_order") or table.candidates("document"):
        return table.labels(column, "the order's number")
    return Cells([""], np.zeros(len(table), int))


def _of_one_order(table: Table, item: Integers, chosen: Mask) -> list[list[int]]:
    """The rows that share their order and their item with a chosen one, if there are several."""
    keys = [item, order_numbers(table).codes]
    keys += [table.cells(column, dates=True).codes for column in table.candidates("date")]
    group = distinct_keys(keys)[1]
    groups: dict[int, list[int]] = {}
    for row in np.flatnonzero(np.isin(group, group[chosen]) & (item >= 0)).tolist():
        groups.setdefault(int(group[row]), []).append(row)
    return [rows for rows in groups.values() if len(rows) > 1]


def without_reversals(table: Table, item: Integers, ordered: Floats) -> Floats:
    """A negative row takes back one of the same size in its order."""
    ordered = ordered.copy()
    if table.holding("purchase_order", "document") and (ordered < 0).any():
        for rows in _of_one_order(table, item, ordered < 0):
            for negative in [row for row in rows if ordered[row] < 0]:
                for same in [row for row in rows if ordered[row] == -ordered[negative]][:1]:
                    ordered[[negative, same]] = 0
    return ordered


def lines_of_rows(table: Table, item: Integers, ordered: Floats, received: Floats) -> Integers:
    """By row, the first row of its line.

    After a part delivery, a row goes on with that line if it is for just the rest, or if it repeats
    the line's quantity beside a further receipt.
    """
    first, in_doubt = np.arange(len(table)), []
    if not table.holding("received_date"):
        return first
    for rows in _of_one_order(table, item, (received != 0) & (received < ordered)):
        rows.sort(key=lambda row: (-np.nan_to_num(ordered[row]), received[row] <= 0, received[row]))
        line, left = rows[0], ordered[rows[0]] - received[rows[0]]
        for row in rows[1:]:
            repeats = ordered[row] == ordered[line] or np.isnan(ordered[row])
            is_begun = 0 < left < ordered[line]
            is_further = is_begun and (ordered[row] == left or (repeats and received[row] > 0))
            if is_begun and repeats and not 0 != received[row] <= _MOST_OVER_DELIVERY * left:
                in_doubt.append(table.row_number(row))
            if is_further or received[row] < 0:
                first[row], left = line, left - max(received[row], 0)
            else:
                line, left = row, ordered[row] - received[row]
    if in_doubt:
        table.report.warnings.append(
            f"{table.label}: these rows repeat a line that was delivered in part:"
            f" {some(list(map(str, sorted(in_doubt))), 5)}. With a receipt, such a row is taken to"
            " complete that line, and without one to be a further line"
        )
    return first


def less_received(table: Table, item: Integers, ordered: Floats, received: Floats) -> Floats:
    """What is left of a line stands in its first row. A return does not open it again."""
    first = lines_of_rows(table, item, ordered, received)
    left = ordered - np.bincount(first, received.clip(0), len(first))
    return np.where((first == np.arange(len(first))) & (received >= 0), left, 0)
