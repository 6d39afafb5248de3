"""From a planner's files to a `Model`, a `History` or a whole plan."""

import contextlib
import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ._base.errors import InfeasibleError, InputError, check_known
from ._files import (
    READING_ARGUMENTS,
    FilePath,
    Options,
    Progress,
    Report,
    Saved,
    Source,
    as_source,
    check_settings_output,
    is_frame,
    listed_sources,
    read_frame,
    read_items,
    read_plan_input,
    read_sales,
    read_settings,
    warn_of_no_safety_stock,
    write_settings,
)
from ._history.backtest import Backtest
from ._history.fit import Fit
from ._history.replay import Replay
from ._history_api.history import History, grid_of
from ._history_api.rolling import RollingSolver
from ._history_api.shortfalls import warn_of_broken_promise
from ._model.model import BudgetBasis, BudgetRisk, ComponentRisk, FillRateWeight, Model
from ._plan.goals import PlanWeight, date_of_today, goals_of, overruled
from ._plan.make import make_plan
from ._plan.report.purchase_orders import check_destination
from ._plan.result import Plan, write_orders_of

__all__ = [
    "Backtest",
    "Fit",
    "History",
    "Plan",
    "Replay",
    "RollingSolver",
    "plan",
    "read_history",
    "read_model",
]
_COSTS = ("unit_cost", "order_cost", "holding_cost", "holding_rate")  # easily taken for arguments


def _histories(given: Any) -> list[Source]:
    listed = given if isinstance(given, list | tuple) else [given]
    sources: list[Source] = []
    for each in listed:
        sources += listed_sources(grid_of(each) if isinstance(each, History) else each)
    return sources


def read_model(
    path: FilePath | Any,
    *,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, Any] | None = None,
    history: FilePath | Any = None,
    period: str | None = None,
    budget: float | None = None,
    confidence: float = 0.95,
    budget_risk: BudgetRisk = "conditional",
    overall_fill_rate: float | None = None,
    fill_rate_weight: FillRateWeight = "units",
    budget_basis: BudgetBasis = "peak",
    tolerance: float | None = None,
    lost_sales: bool = False,
    component_risk: ComponentRisk = "conditional",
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
    """Read a model from a file or a data frame. docs/reference/tables.md has the rules.

    Which column was read as what goes to the "qrstock" logger, at level INFO. Cautions and
    skipped rows are warnings. Messages name the command's flags: --column is `columns`, --set is
    `defaults`, and the others keep their names.

    Parameters
    ----------
    path : path or data frame
        The table of items: CSV, TSV, a workbook or Parquet; or a pandas or Polars frame.
    columns : dict, optional
        Headers by field, such as ``{"lead time (days)": "Lieferzeit"}``.
    defaults : dict, optional
        Values by field for missing columns and empty cells, such as ``{"holding rate": 0.2}``.
    history : path, data frame, History or a list of those, optional
        Past sales, for demand, its deviation, and correlations with parents. The model's plan is
        replayed on them, with a warning if it delivers over two points less than it promises.
    period : {"day", "week", "month", "quarter", "year"}, optional
        Over which to sum the history, where that does not say.
    budget, confidence, budget_risk, overall_fill_rate, fill_rate_weight, budget_basis, tolerance
        As for `Model`.
    lost_sales, component_risk
        Likewise.
    skip_invalid : bool
        Leave out rows with bad cells, instead of raising.
    sheet : str, optional
        The name of the workbook's sheet with the items.
    encoding : str, optional
        That of a text file, such as "cp1254".
    decimal : {".", ","}, optional
        The file's decimal mark, where its numbers leave that in doubt.
    date_order : {"dmy", "mdy"}, optional
        Whether the day or the month comes first, where the dates leave that in doubt.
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
        columns=columns or {},
        defaults=defaults or {},
        where=where or {},
        period=period,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        sales_sign=sales_sign,
        locations=locations,
        blanks=blanks,
        skip_invalid=skip_invalid,
    )
    report = Report()
    reading = read_items(as_source(path), _histories(history), options, report)
    model = Model.from_columns(
        reading.columns,
        budget,
        confidence,
        budget_risk,
        overall_fill_rate=overall_fill_rate,
        fill_rate_weight=fill_rate_weight,
        budget_basis=budget_basis,
        tolerance=tolerance,
        lost_sales=lost_sales,
        component_risk=component_risk,
    )
    if overall_fill_rate is None:
        warn_of_no_safety_stock(reading.columns, report)
    if reading.sales:
        with contextlib.suppress(InfeasibleError, InputError):  # the caller's solve will say so
            warn_of_broken_promise(model.solve(), reading, report)
    report.deliver(stacklevel=2)
    return model


def read_history(
    path: FilePath | Any,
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

    Parameters
    ----------
    path : path, list of paths or data frame
        It may have a column for each period, a column for each item, or a row for each sale.
    period, columns, where, sales_sign, locations
        As for `read_model`, whose messages this has too.
    blanks : {"zero", "unobserved"}, optional
        What an empty cell is. Where a table has zeros too, the default is "unobserved", with a
        warning.
    skip_invalid, sheet, encoding, decimal, date_order
        As for `read_model`.
    """
    options = Options(
        columns=columns or {},
        where=where or {},
        period=period,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        sales_sign=sales_sign,
        locations=locations,
        blanks=blanks,
        skip_invalid=skip_invalid,
        for_fit=True,
    )
    report = Report()
    if is_frame(path):
        sales = read_frame(path, options, report)
    else:
        sales = read_sales(listed_sources(path), options, report)
    report.deliver(stacklevel=2)
    return History(
        sales.demand, sales.period, sales.names or None, sales.start, sold_out=sales.sold_out
    )


def _given(**arguments: Any) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not None}


class _Files(NamedTuple):
    items: Source
    histories: list[Source]
    beside: dict[str, Source]  # the further ones, by the names of their arguments

    @property
    def paths(self) -> list[Path]:
        sources = (self.items, *self.histories, *self.beside.values())
        return [source for source in sources if isinstance(source, Path)]


def _files(path: Any, history: Any, beside: dict[str, Any], saved: Saved, report: Report) -> _Files:
    """The other saved files go only with the saved items: newer items need newer ones."""
    if path is None and saved.items is None:
        raise InputError("the items are needed: give their file, or --settings that name it")
    items = saved.items if path is None else as_source(path)
    histories = _histories(history)
    sources = {name: as_source(each) for name, each in beside.items()}
    if isinstance(items, Path) and saved.items and items.resolve() == saved.items.resolve():
        return _Files(items, histories or list(saved.history), saved.beside | sources)
    for name in saved.beside.keys() - sources.keys():
        report.warnings.append(
            f"the saved {name.replace('_', ' ')} file, {saved.beside[name].name}, is not used with"
            f" other items; give it with --{name.replace('_', '-')}"
        )
    return _Files(items, histories, sources)


def plan(
    path: FilePath | Any = None,
    history: FilePath | Any = None,
    *,
    open_orders: FilePath | Any = None,
    receipts: FilePath | Any = None,
    forecast: FilePath | Any = None,
    components: FilePath | Any = None,
    suppliers: FilePath | Any = None,
    today: datetime.date | str | None = None,
    review: str | None = None,
    fill_rate: float | str | Sequence[float | str] | None = None,
    limit: str | Sequence[str] | None = None,
    budget: float | str | None = None,
    fill_rate_weight: PlanWeight | None = None,
    min_fill_rate: float | str | None = None,
    reorder_when: str | None = None,
    lost_sales: bool | None = None,
    cash: float | str | None = None,
    horizon: str | None = None,
    orders: FilePath | None = None,
    orders_format: str = "plain",
    no_backtest: bool = False,
    explain: str | None = None,
    settings: FilePath | None = None,
    save_settings: FilePath | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Plan:
    """Today's orders and each item's settings, from the items and their sales.

    This is `qrstock plan`. See docs/guides/planning.md.

    Parameters
    ----------
    path : path or data frame
        The items, unless `settings` name them. Without `history`, it must hold their sales too.
    history : path, data frame, History or a list of those, optional
        Their past sales. A frame is read as the same table would be from a CSV file.
    open_orders : path or data frame, optional
        A row for each line of a purchase order, with its item, its quantity and when it is due.
    receipts : path or data frame, optional
        Past order lines, with the dates on which they were ordered, promised and received. The
        lead times are then measured. See docs/guides/deliveries.md.
    forecast : path or data frame, optional
        Your own forecast by item and period, in any layout of a history. A gap keeps the fit.
    components : path or data frame, optional
        A row for each kit and component, with the quantity in one kit.
    suppliers : path or data frame, optional
        A row for each supplier, with its terms. See docs/guides/suppliers.md.
    today : datetime.date or str, optional
        The date of the orders, such as "2026-12-23". The default is the computer's.
    review : str, optional
        How often you order, such as "week" or "10 days". The default is the history's period.
    fill_rate : float, str or a list of those, optional
        The share of demand to meet from stock: 0.97 or "97%". The default is what the budget buys;
        or else the items' own targets if each has one, and otherwise 95%. "Class=A: 99%" is for the
        items with that value under that header, and the plain one is then for the rest. In its
        place, "complete orders: 80%" is a share of customers' orders that the backtest must reach.
    limit : str or list of str, optional
        On the sum of a column times the average stock: "Volume <= 400". "peak Volume" goes by the
        max, "Zone=Cold: Volume" by some items, and "value" and "units" need no column.
    budget : float or str, optional
        A limit on the average stock value: money, or a share of today's such as "80%".
    fill_rate_weight : {"units", "value", "lines"}
        Whether demand is counted in units, by its value at the unit costs, or by sales lines. The
        default is units, or lines for a share of complete orders.
    min_fill_rate : float or str, optional
        A floor for every item.
    reorder_when : {"at", "below"}
        Whether your system orders when stock reaches its minimum, as by default, or only below it.
    lost_sales : bool, optional
        Whether demand that finds no stock is lost, as in a shop. By default, customers wait.
    cash : float or str, optional
        The most that today's orders may cost, with their freight.
    horizon : str, optional
        How far `Plan.weeks_ahead` goes, up to a year. The default is "13 weeks".
    orders : path, optional
        A folder, in which each supplier's order is written as a CSV file.
    orders_format : {"plain", "odoo", "erpnext"}
        Whether those are to be sent, or imported into that system.
    no_backtest : bool
        Skip the backtest, which takes most of the time of a large plan.
    explain : str, optional
        An item's name. The plan then prints as ``plan[name]`` does.
    settings : path, optional
        A TOML file with the other arguments. Those that are given here override it.
    save_settings : path, optional
        Where to write such a file, once the plan is made.
    progress : callable, optional
        Called with the name of a step, and the share of it that is done or None.
    **reading
        The arguments of `read_model` that concern the files, such as `columns` and `defaults`.

    Raises
    ------
    InputError
        With every bad cell by row and column, or with what to add.
    InfeasibleError
        If no plan meets the target within the budget. It says what each of them needs.
    """
    if costs := [field for field in _COSTS if field in reading]:
        raise InputError(f"give {costs[0]} as a column, or as defaults={{{costs[0]!r}: ...}}")
    check_known(reading, READING_ARGUMENTS)
    saved = Saved() if settings is None else read_settings(Path(settings))
    if save_settings is not None:
        check_settings_output(Path(save_settings))
    if orders is not None:
        check_destination(Path(orders), orders_format)
    given_goals = _given(
        review=review,
        fill_rate=fill_rate,
        limit=limit,
        min_fill_rate=min_fill_rate,
        fill_rate_weight=fill_rate_weight,
        budget=budget,
        reorder_when=reorder_when,
        lost_sales=lost_sales,
        horizon=horizon,
    )
    asked = overruled(saved.goals, given_goals)
    goals, reading = goals_of(**asked, cash=cash), saved.reading_under(_given(**reading))
    options = Options(
        **reading,
        saved_columns=saved.columns,
        for_fit=True,
        wanted_period=goals.period,
        usual_period="week",
        counts_lines=goals.fill_rate_weight == "lines",
        today=date_of_today(today),
        on_progress=progress or Options.on_progress,
    )

    report = Report()
    files = _files(
        path,
        history,
        _given(
            open_orders=open_orders,
            receipts=receipts,
            forecast=forecast,
            components=components,
            suppliers=suppliers,
        ),
        saved,
        report,
    )
    given = read_plan_input(*files, goals.columns, options, report)
    inputs = tuple(str(each.absolute()) for each in files.paths)
    made = make_plan(
        given,
        goals,
        report,
        options.on_progress,
        inputs,
        with_backtest=not no_backtest,
        explained=explain,
    )
    if orders is not None:
        report.warnings += write_orders_of(made, Path(orders), orders_format)
    if save_settings is not None:
        kept = Saved(
            items=files.items if isinstance(files.items, Path) else None,
            history=[each for each in files.histories if isinstance(each, Path)],
            beside={name: each for name, each in files.beside.items() if isinstance(each, Path)},
            goals=asked,
            reading=reading,
            columns=given.columns,
        )
        write_settings(Path(save_settings), kept, report.notes)
    report.deliver(stacklevel=2)
    return made
