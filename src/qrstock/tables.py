"""From a planner's file to a `Model`."""

import logging
import warnings
from collections.abc import Mapping
from typing import Any

from ._files import FilePath, Options, Report, read_columns
from ._history.history import History
from ._model.model import BudgetBasis, BudgetRisk, FillRateWeight, Model

__all__ = ["History", "read_model"]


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
    overall_fill_rate: float | None = None,
    fill_rate_weight: FillRateWeight = "units",
    budget_basis: BudgetBasis = "peak",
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
    budget, confidence, budget_risk, overall_fill_rate, fill_rate_weight, budget_basis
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
    reading = (period, sheet, encoding, decimal, date_order, skip_invalid)
    options = Options(columns or {}, defaults or {}, *reading, overall_fill_rate is not None)
    report = Report()
    model = Model.from_columns(
        read_columns(path, history, options, report),
        budget,
        confidence,
        budget_risk,
        overall_fill_rate=overall_fill_rate,
        fill_rate_weight=fill_rate_weight,
        budget_basis=budget_basis,
    )
    logging.getLogger("qrstock").info("\n".join(report.notes))
    for warning in report.warnings:
        warnings.warn(warning, stacklevel=2)
    if report.skipped:
        warnings.warn("\n  ".join(["left out:", *report.skipped]), stacklevel=2)
    return model
