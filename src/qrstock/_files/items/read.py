"""From a planner's file to a model's columns, with each fault blamed on its row."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import NO_PARENT, Floats
from ..._base.text import some
from ..._bindings.extension import list_faults
from ..columns.layout import open_table
from ..columns.selection import apply_flags
from ..columns.table import Column, Table
from ..formats.numbers import BLANKS
from ..formats.sheet import Integers
from ..formats.sources import Source
from ..options import Options, Report
from ..sales.lines import Lines, read_lines
from ..sales.totals import Sales
from .convert import Conversion
from .own_columns import Arrays
from .rows import FileItems


class Reading(NamedTuple):
    """The valid items. Lead times are in years."""

    columns: dict[str, Any]  # for `Model.from_columns`
    sales: Sales | None
    lead_time: Floats
    lead_time_sd: Floats


def _faults_of(conversion: Conversion) -> list[tuple[int, str, str]]:
    """Columns of exact items that nobody asked for are dropped, if they alone bring a fault."""
    exact, parents = conversion.exact, conversion.parents
    faults = list_faults(conversion.fields, parents)
    if not (faults and exact.guessed):
        return faults
    plain = conversion.with_exact(exact.asked)
    plain_faults = list_faults(plain, parents)
    faulty = {item for item, _, _ in plain_faults}
    for item, _, problem in faults:
        if item not in faulty:
            exact.ignore(exact.guessed, f"item {conversion.items.names[item]!r:.60}: {problem}")
            conversion.fields = plain
            return plain_faults
    return faults


class Checker:
    """Blames items' faults on their rows."""

    def __init__(self, items: FileItems) -> None:
        self.items, self.table = items, items.table
        self.bad = np.zeros(len(items.names), bool)

    def blame(self, item: int, column: Column | None, problem: str) -> None:
        if not self.bad[item]:
            name = self.items.names[item]
            self.table.fault(self.items.first_row(item), column, f"item {name!r:.60}: {problem}")
            self.bad[item] = True

    def find_parents(self, parent_names: list[str], column: Column | None) -> Integers:
        parents = np.full(len(parent_names), NO_PARENT)
        if not any(parent_names):
            return parents
        roster = self.items.roster()
        for item, (parent, (_, place)) in enumerate(
            zip(parent_names, self.items.keys, strict=True)
        ):
            if parent and (found := roster.find(parent, place)) < 0:
                self.blame(item, column, f"no item has the name of its parent, {parent!r:.60}")
            elif parent and parent_names[found]:
                self.blame(item, column, f"its parent, {parent!r:.60}, has a parent itself")
            elif parent:
                parents[item] = found
        return parents

    def _check(self, conversion: Conversion, parent_column: Column | None) -> None:
        table, parents = self.table, conversion.parents
        for column, empty in conversion.blanks:
            cells = table.cells(column) if empty.any() else None
            for item in np.flatnonzero(empty).tolist():
                row = self.items.first_row(item)
                if cells and str(cells[row]).strip() in BLANKS:  # and not already reported
                    table.fault(row, column, "it is empty; fill it, or give a value with --set")
                self.bad[item] = True
        self.bad |= self.items.with_a_fault()
        for source, refused, problem in conversion.refused:
            for item in np.flatnonzero(refused).tolist():
                self.blame(item, source, problem)
        for item, field, problem in _faults_of(conversion):
            self.blame(item, conversion.sources.get(field), problem)
        if table.options.skip_invalid:
            for item in np.flatnonzero((parents != NO_PARENT) & self.bad[parents]).tolist():
                self.blame(item, parent_column, "its parent is left out")

    def valid_items(self, conversion: Conversion, parent_column: Column | None) -> Integers:
        """Raise the faults, or report them; and say what was read."""
        items, report = self.items, self.table.report
        self._check(conversion, parent_column)
        self.table.describe()
        self.table.valid_rows(by_cell=items.row_of_item is None)
        if self.bad.all():
            raise InputError("no valid item is left:\n  " + "\n  ".join(report.skipped[:20]))
        report.warnings += [f"--set {field} is not used" for field, _, _ in items.defaults.values()]
        return np.flatnonzero(~self.bad)


def read_file_items(table: Table, histories: list[Table]) -> FileItems:
    """From tables whose columns have their meanings."""
    files: list[Lines] = []
    try:
        files = list(map(read_lines, histories))
    except InputError:
        if not table.report.questions:  # else go on, for those about the items
            raise
    items = FileItems(table, files if histories else None)
    for history in reversed(histories):
        history.describe()
    return items


def open_tables(
    source: Source, histories: list[Source], options: Options, report: Report
) -> tuple[Table, list[Table]]:
    """That of the items, and those of their sales."""
    table = open_table(source, "items", options, report)
    return table, [open_table(each, "history", options, report, main=False) for each in histories]


def warn_of_no_safety_stock(columns: Mapping[str, Any], report: Report) -> None:
    """For a model without an overall target."""
    bare = (columns["shortage_cost"] == 0) & (columns["min_fill_rate"] == 0)
    bare &= columns["waiting_cost"] == 0
    bare &= (columns["min_service_level"] <= 0.5) & (columns["annual_demand"] > 0)
    if (bare := bare & (columns["lead_time_demand_sd"] > 0)).any():
        names = [columns["name"][item] for item in np.flatnonzero(bare)]
        report.warnings.append(
            f"no safety stock for {some(names, 3)}: they have neither a shortage cost nor a service"
            " target. Add one, such as --set service_level=95%"
        )


def rows_of_items(columns: Arrays, kept: Integers) -> Arrays:
    return {name: values[kept] for name, values in columns.items()}


def reading_of(conversion: Conversion, kept: Integers) -> Reading:
    items = conversion.items
    names = [items.names[item] for item in kept]
    sales = items.history and items.history.of_items(kept)
    columns = {**rows_of_items(conversion.fields, kept), "name": names}
    return Reading(columns, sales, conversion.lead_time[kept], conversion.lead_time_sd[kept])


def read_items(
    source: Source, histories: list[Source], options: Options, report: Report
) -> Reading:
    """A table of items, with the history that is in it or beside it."""
    with report.asking():
        table, sales = open_tables(source, histories, options, report)
        apply_flags([table, *sales], sales)
        items = read_file_items(table, sales)
        items.warn_of_absent()
        checker = Checker(items)
        parent_names, parent_column = items.parents()
        parents = checker.find_parents(parent_names, parent_column)
        with np.errstate(all="ignore"):  # what comes of bad cells is refused below
            conversion = Conversion(items, parents)
    kept = checker.valid_items(conversion, parent_column)
    reading = reading_of(conversion, kept)
    if any(parent_names):
        names = items.names
        reading.columns["parent"] = [names[at] if at != NO_PARENT else "" for at in parents[kept]]
    return reading
