"""From a planner's files to a `Model` or a `History`."""

import contextlib
from collections.abc import Mapping
from typing import Any

from ._base.errors import InfeasibleError, InputError
from ._files import (
    FilePath,
    FilePaths,
    Options,
    Report,
    is_frame,
    read_frame,
    read_items,
    read_sales,
    warn_of_no_safety_stock,
)
from ._history.history import History
from ._history.promise import warn_of_broken_promise
from ._model.model import BudgetBasis, BudgetRisk, FillRateWeight, Model

__all__ = ["History", "read_history", "read_model"]


def read_model(
    path: FilePath,
    *,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, Any] | None = None,
    history: FilePaths | None = None,
    period: str | None = None,
    budget: float | None = None,
    confidence: float = 0.95,
    budget_risk: BudgetRisk = "conditional",
    overall_fill_rate: float | None = None,
    fill_rate_weight: FillRateWeight = "units",
    budget_basis: BudgetBasis = "peak",
    skip_invalid: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    where: Mapping[str, Any] | None = None,
    sales_sign: str | None = None,
    locations: str | None = None,
    blanks: str | None = None,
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
    history : path or list of paths, optional
        Past sales, for demand, its deviation, and correlations with parents. The model's plan is
        replayed on them, with a warning if it delivers over two points less than it promises.
    period : {"day", "week", "month", "quarter", "year"}, optional
        Over which to sum the history, where that does not say.
    budget, confidence, budget_risk, overall_fill_rate, fill_rate_weight, budget_basis
        As for `Model`.
    skip_invalid : bool
        Leave out rows with bad cells, instead of raising.
    sheet, encoding : str, optional
    decimal : {".", ","}, optional
    date_order : {"dmy", "mdy"}, optional
        These four settle what a file leaves ambiguous.
    where : dict, optional
        The rows to keep, by header: ``{"Movement type": [261, 262]}``.
    sales_sign : {"positive", "negative"}, optional
        That of demand in a ledger, where its rows leave it in doubt.
    locations : {"each", "sum"}, optional
        Whether a history's stores or warehouses are planned apart. The default is their sum.
    blanks : {"zero", "unobserved"}, optional
        What an empty cell of a history is. The default is zero.

    Raises
    ------
    InputError
        With every bad cell by row and column, or with what to add.
    """
    options = Options(
        columns or {}, defaults or {}, where or {}, period, sheet, encoding, decimal, date_order,
        sales_sign, locations, blanks, skip_invalid,
    )  # fmt: skip
    report = Report()
    reading = read_items(path, history, options, report)
    model = Model.from_columns(
        reading.columns,
        budget,
        confidence,
        budget_risk,
        overall_fill_rate=overall_fill_rate,
        fill_rate_weight=fill_rate_weight,
        budget_basis=budget_basis,
    )
    if overall_fill_rate is None:
        warn_of_no_safety_stock(reading.columns, report)
    if reading.sales:
        with contextlib.suppress(InfeasibleError, InputError):  # the caller's solve will say so
            warn_of_broken_promise(model.solve(), reading, report)
    report.deliver(stacklevel=2)
    return model


def read_history(
    path: FilePaths | Any,
    *,
    period: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    sales_sign: str | None = None,
    locations: str | None = None,
    blanks: str | None = None,
    skip_invalid: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> History:
    """Read past demand from a file, several files, or a pandas or Polars frame.

    It may have a column for each period, a column for each item, or a row for each sale. The
    arguments and messages are those of `read_model`, but for one default: where a table has
    zeros too, its `blanks` are "unobserved", with a warning.
    """
    options = Options(
        columns or {}, {}, where or {}, period, sheet, encoding, decimal, date_order, sales_sign,
        locations, blanks, skip_invalid, for_fit=True,
    )  # fmt: skip
    report = Report()
    sales = (read_frame if is_frame(path) else read_sales)(path, options, report)
    report.deliver(stacklevel=2)
    return History(sales.demand, sales.period, sales.names or None, sales.start)
