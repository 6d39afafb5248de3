"""From a planner's file to a `Model`."""

import logging
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._core.catalogue import list_faults
from .._errors import InputError
from .._fields import FIELDS
from .._model import BudgetRisk, Model
from .._names import NO_PARENT
from ._convert import Conversion
from ._history import read_history
from ._items import Items
from ._layout import open_table
from ._numbers import BLANKS
from ._options import Options, Report, some
from ._periods import Integers
from ._table import Column

FilePath = str | os.PathLike[str]


class _Checker:
    """Blames items' faults on their rows."""

    def __init__(self, items: Items) -> None:
        self.items, self.table = items, items.table
        self.bad = np.zeros(len(items.names), bool)

    def blame(self, item: int, column: Column | None, problem: str) -> None:
        if not self.bad[item]:
            name = self.items.names[item]
            self.table.fault(self.items.first_row(item), column, f"item {name!r:.60}: {problem}")
            self.bad[item] = True

    def find_parents(self, parent_names: list[str], column: Column | None) -> Integers:
        parents = np.full(len(parent_names), NO_PARENT)
        names = self.items.names if any(parent_names) else []
        positions = {name: item for item, name in reversed(list(enumerate(names)))}
        for item, parent in enumerate(parent_names):
            if parent and parent not in positions:
                self.blame(item, column, f"no item has the name of its parent, {parent!r:.60}")
            elif parent and parent_names[positions[parent]]:
                self.blame(item, column, f"its parent, {parent!r:.60}, has a parent itself")
            elif parent:
                parents[item] = positions[parent]
        return parents

    def check(self, conversion: Conversion, parent_column: Column | None) -> None:
        table, parents = self.table, conversion.parents
        for column, empty in conversion.blanks:
            cells = table.cells(column) if empty.any() else []
            for item in np.flatnonzero(empty).tolist():
                row = self.items.first_row(item)
                if str(cells[row]).strip() in BLANKS:  # and not bad in a way already reported
                    table.fault(row, column, "it is empty; fill it, or give a value with --set")
                self.bad[item] = True
        if self.items.by_row:
            self.bad[list(table.faults)] = True
        values = np.array([conversion.fields[field] for field in FIELDS])
        for item, field, problem in list_faults(values, parents.astype(np.int32)):
            self.blame(item, conversion.sources.get(FIELDS[field]), problem)
        if table.options.skip_invalid:
            for item in np.flatnonzero((parents != NO_PARENT) & self.bad[parents]).tolist():
                self.blame(item, parent_column, "its parent is left out")


def _open_items(path: Path, history_path: Path | None, options: Options, report: Report) -> Items:
    table, found = open_table(path, options, report)
    tables = [table]
    if history_path is not None:
        history_table, also_found = open_table(history_path, options, report, history=True)
        tables.append(history_table)
        found |= also_found
    for field, header in options.columns.items():
        if header and header not in found:
            headers = [column.header for each in tables for column in each.columns if column.parts]
            raise InputError(
                f"--column {field}: no column is headed {header!r}: {some(headers, 30)}"
            )
    history = None
    if history_path is not None:
        history = read_history(history_table)
        history_table.describe()
    return Items(table, history)


def _warn_of_no_safety_stock(columns: Mapping[str, Any], report: Report) -> None:
    bare = (columns["shortage_cost"] == 0) & (columns["min_fill_rate"] == 0)
    bare &= (columns["min_service_level"] <= 0.5) & (columns["annual_demand"] > 0)
    if (bare := bare & (columns["lead_time_demand_sd"] > 0)).any():
        names = [columns["name"][item] for item in np.flatnonzero(bare)]
        report.warnings.append(
            f"no safety stock for {some(names, 3)}: they have neither a shortage cost nor a service"
            " target. Add one, such as --set service_level=95%"
        )


def read_columns(
    path: FilePath, history: FilePath | None, options: Options, report: Report
) -> dict[str, Any]:
    """The columns for `Model.from_columns`."""
    items = _open_items(Path(path), None if history is None else Path(history), options, report)
    checker = _Checker(items)
    parent_names, parent_column = items.parents()
    parents = checker.find_parents(parent_names, parent_column)
    with np.errstate(all="ignore"):  # what comes of bad cells is refused below
        conversion = Conversion(items, parents)
    checker.check(conversion, parent_column)
    items.table.describe()
    items.table.valid_rows()
    if checker.bad.all():
        raise InputError("no valid item is left:\n  " + "\n  ".join(report.skipped[:20]))
    report.warnings += [f"--set {field} is not used" for field, _, _ in items.defaults.values()]

    kept = np.flatnonzero(~checker.bad)
    columns: dict[str, Any] = {field: values[kept] for field, values in conversion.fields.items()}
    columns["name"] = [items.names[item] for item in kept]
    if any(parent_names):
        columns["parent"] = [parent_names[item] for item in kept]
    _warn_of_no_safety_stock(columns, report)
    return columns


def read_model(
    path: FilePath,
    *,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, Any] | None = None,
    history: FilePath | None = None,
    period: str | None = None,
    budget: float | None = None,
    confidence: float = 0.95,
    budget_risk: BudgetRisk = "conditional",
    skip_invalid: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> Model:
    """Read a model from a CSV or TSV file, or a workbook. docs/tables.md has the rules.

    Which column was read as what goes to the "qrstock" logger, at level INFO. Cautions and
    skipped rows are warnings. Messages name the command's flags: --column is `columns`, --set is
    `defaults`, and the others keep their names.

    Parameters
    ----------
    path : path
    columns : dict, optional
        Headers by field, such as ``{"lead time (days)": "Lieferzeit"}``.
    defaults : dict, optional
        Values by field for missing columns and empty cells, such as ``{"holding rate": 0.2}``.
    history : path, optional
        A file of past sales, for demand, its deviation, and correlations with parents.
    period : {"day", "week", "month", "quarter", "year"}, optional
        Over which to sum the history, where that does not say.
    budget, confidence, budget_risk
        As for `Model`.
    skip_invalid : bool
        Leave out rows with bad cells, instead of raising.
    sheet, encoding : str, optional
    decimal : {".", ","}, optional
    date_order : {"dmy", "mdy"}, optional
        These four settle what a file leaves ambiguous.

    Raises
    ------
    InputError
        With every bad cell by row and column, or with what to add.
    """
    options = Options(
        columns or {}, defaults or {}, period, sheet, encoding, decimal, date_order, skip_invalid
    )
    report = Report()
    model = Model.from_columns(
        read_columns(path, history, options, report), budget, confidence, budget_risk
    )
    logging.getLogger("qrstock").info("\n".join(report.notes))
    for warning in report.warnings:
        warnings.warn(warning, stacklevel=2)
    if report.skipped:
        warnings.warn("\n  ".join(["left out:", *report.skipped]), stacklevel=2)
    return model
