"""The `qrstock` command."""

import contextlib
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np

from . import __version__, _sweep, plot
from ._columns import BUDGET_RISKS
from ._console import BAD_INPUT, INFEASIBLE, emit, exit_codes, progress, show_report, tell
from ._display import as_text, sweep_as_text
from ._errors import InputError
from ._extras import require
from ._fields import INPUTS, check_known
from ._model import BudgetRisk, Model
from ._solution import OVERALL, PER_ITEM
from .tables._headers import meaning_of
from .tables._numbers import parse_number
from .tables._options import DATE_ORDERS, DECIMAL_MARKS, PERIODS_A_YEAR, Options, Report
from .tables._read import read_columns
from .tables._write import (
    PLOT_SUFFIXES,
    TABLE_SUFFIXES,
    Columns,
    as_csv,
    as_json,
    check_output,
    replacing,
    write_table,
)

_FILE = click.Path(dir_okay=False, path_type=Path)
_MOST_ROWS_SHOWN = 60
_TEMPLATE: Columns = {
    "SKU": ["example 1", "example 2"],
    "monthly demand": np.array([400, 90]),
    "monthly demand sd": np.array([60, 25]),
    "lead time (days)": np.array([14, 30]),
    "lead time sd (days)": np.array([2, np.nan]),
    "unit cost": np.array([12.5, 48]),
    "order cost": np.array([60, 60]),
    "holding rate": np.array([0.2, 0.2]),
    "shortage cost": np.array([5, np.nan]),
    "service level": np.array([0.95, np.nan]),
    "fill rate": np.array([np.nan, 0.98]),
    "MOQ": np.array([100, np.nan]),
    "max order quantity": np.full(2, np.nan),
    "pack size": np.array([20, np.nan]),
    "parent": ["", ""],
    "correlation": np.full(2, np.nan),
}


def _number(text: str | float) -> float:
    """Also 95% and 60,000. On the command line the decimal mark is a point."""
    if isinstance(text, str) and "." in (typed := parse_number(text.strip()).values):
        return typed["."]
    return float(text)


def _pairs(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        field, equals, value = (part.strip() for part in text.partition("="))
        if not equals or field in pairs:
            raise click.BadParameter(f"{text!r} must read {option.metavar}, once for each field")
        pairs[field] = value
    return pairs


# fmt: off
_SHARED_OPTIONS = (
    click.argument("file", type=_FILE),
    click.option("--budget", type=_number, metavar="B", help="Money that the stock may tie up."),
    click.option("--confidence", type=_number, default=0.95, show_default=True, metavar="P",
                 help="Chance with which the budget must hold."),
    click.option("--budget-risk", type=click.Choice(BUDGET_RISKS), default=BUDGET_RISKS[0],
                 help="The paper's form of that chance, or the true joint one."),
    click.option("--column", "columns", multiple=True, callback=_pairs, metavar="FIELD=HEADER",
                 help='Say what a column holds: "lead time (days)=Lieferzeit".'),
    click.option("--set", "defaults", multiple=True, callback=_pairs, metavar="FIELD=VALUE",
                 help="Fill a missing column, or empty cells: holding_rate=20%."),
    click.option("--history", type=_FILE, help="Take demand from this file of past sales."),
    click.option("--period", type=click.Choice(list(PERIODS_A_YEAR)),
                 help="Period over which to sum the history."),
    click.option("--skip-invalid", is_flag=True, help="Leave out bad rows, and list them."),
    click.option("--sheet", help="Name of the workbook's sheet with the items."),
    click.option("--encoding", help="Encoding of a text file, such as cp1254."),
    click.option("--decimal", type=click.Choice(DECIMAL_MARKS), help="The file's decimal mark."),
    click.option("--date-order", type=click.Choice(DATE_ORDERS), help="Day or month first."),
    click.option("--format", "style", type=click.Choice(["table", "csv", "json"]),
                 help="How to print the result. The default is a table."),
    click.option("-o", "--output", type=_FILE, help="Write it to a .csv, .xlsx or .json file."),
    click.option("--plot", "picture", type=_FILE, help="Draw it to a .png, .svg or .pdf file."),
)
# fmt: on


def _shared_options(command: Callable[..., None]) -> Callable[..., None]:
    return functools.reduce(lambda inner, add: add(inner), reversed(_SHARED_OPTIONS), command)


class _Job:
    """The options that `solve` and `sweep` share: read a model, and deliver a result."""

    def __init__(
        self,
        file: Path,
        history: Path | None,
        budget: float | None,
        confidence: float,
        budget_risk: BudgetRisk,
        style: str | None,
        output: Path | None,
        picture: Path | None,
        **options: Any,
    ) -> None:
        self.style, self.output, self.picture = style, output, picture
        if output:
            check_output(output, TABLE_SUFFIXES, [file, history])
        if picture:
            check_output(picture, PLOT_SUFFIXES, [file, history])
            require("matplotlib", "plot")
        report = Report()
        try:
            with progress(f"Reading {file.name}") as advance:
                columns = read_columns(
                    file, history, Options(**options, on_progress=advance), report
                )
        finally:
            show_report(report)
        self.model = Model.from_columns(columns, budget, confidence, budget_risk)

    def deliver(
        self,
        key: str,
        columns: Columns,
        totals: dict[str, Any],
        text: Callable[[], str],
        draw: Callable[..., object],
    ) -> None:
        """Write the files that were asked for, and print the result."""
        if self.output:
            write_table(self.output, columns, totals, key)
            tell(f"wrote {self.output}")
        if self.picture:
            figure = require("matplotlib.figure", "plot").Figure((8, 4.8), layout="constrained")
            draw(ax=figure.subplots())
            with replacing(self.picture) as stream:
                figure.savefig(stream, format=self.picture.suffix[1:].lower(), dpi=130)
            tell(f"wrote {self.picture}")
        if self.style == "csv":
            emit(as_csv(columns))
        elif self.style == "json":
            emit(as_json(columns, totals, key))
        else:
            emit(text() + "\n")


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="qrstock")
def main() -> None:
    """Order quantities and reorder points for items that share a budget.

    Exit codes: 0 for success, 2 for bad input, 3 for a budget that is too small.
    """


@main.command()
@_shared_options
@exit_codes()
def solve(**shared: Any) -> None:
    """Plan the items in FILE: a CSV or TSV file, or a workbook."""
    job = _Job(**shared)
    plan = job.model.solve()
    text = functools.partial(as_text, plan, _MOST_ROWS_SHOWN)
    job.deliver("items", plan._columns(), plan._totals(), text, functools.partial(plot.plan, plan))
    if len(plan) > _MOST_ROWS_SHOWN and not job.output and job.style in (None, "table"):
        tell("For every row, add -o plan.csv")


def _sweep_values(listed: str | None, start: float | None, stop: float | None, steps: int) -> Any:
    if listed is None and start is not None and stop is not None:
        if np.isfinite([start, stop, stop - start]).all():
            return np.linspace(start, stop, steps)
    elif listed is not None and start is None and stop is None:
        with contextlib.suppress(ValueError):
            return [_number(value) for value in listed.split(",")]
    raise InputError("give the numbers to try as --from A --to B, or else as --values 1,2,3")


@main.command()
@click.option("--field", default="budget", show_default=True, help="What to vary.")
@click.option("--item", help="Whose field to vary. The default is every item's.")
@click.option("--from", "start", type=_number, metavar="A", help="The first value.")
@click.option("--to", "stop", type=_number, metavar="B", help="The last value.")
@click.option("--steps", type=click.IntRange(2, 1_000_000), default=11, show_default=True)
@click.option("--values", "listed", metavar="A,B,...", help="The values, instead of a range.")
@click.option("--result", default="variable_cost", show_default=True, help="What --plot draws.")
@_shared_options
@exit_codes()
def sweep(
    field: str,
    item: str | None,
    start: float | None,
    stop: float | None,
    steps: int,
    listed: str | None,
    result: str,
    **shared: Any,
) -> None:
    """Plan FILE again for each value of one field, the budget or the confidence.

    Without any values, the budget runs from the least feasible one to where it stops binding.
    """
    if (meaning := meaning_of(field)) and meaning.quantity in INPUTS and not meaning.period:
        field = meaning.quantity
    if field not in INPUTS:
        raise InputError(f"--field is {field!r}; it must be one of {', '.join(INPUTS)}")
    check_known([result], PER_ITEM + OVERALL, "--result: ")
    whole_range = field == "budget" and listed is None and start is None and stop is None
    values = None if whole_range else _sweep_values(listed, start, stop, steps)
    job = _Job(**shared)
    if values is None:
        least, free = _sweep.budget_range(job.model)
        values = np.linspace(least, free, steps + 1)[1:]
    scenarios = _sweep.sweep(job.model, field, values, item)
    draw: Callable[..., object] = functools.partial(plot.sweep, scenarios, result)
    if whole_range and result == "variable_cost":
        draw = functools.partial(plot.frontier, job.model)
    if scenarios.status.all():
        tell(f"error: no value gives a plan: {scenarios.reasons[len(scenarios) - 1]}", "red")
        raise SystemExit(INFEASIBLE if scenarios.status.max() == 2 else BAD_INPUT)
    job.deliver("rows", scenarios._columns(), {}, functools.partial(sweep_as_text, scenarios), draw)


@main.command()
@click.argument("file", type=_FILE, required=False)
@click.option("-o", "--output", type=_FILE, help="The same as FILE.")
@exit_codes()
def template(file: Path | None, output: Path | None) -> None:
    """Write a table to fill in, to a new .csv or .xlsx FILE or to the screen."""
    if (path := file or output) is None:
        emit(as_csv(_TEMPLATE))
        return
    check_output(path, (".csv", ".xlsx"), [])
    if path.exists():
        raise InputError(f"{path} exists, and may hold your work; choose another name")
    write_table(path, _TEMPLATE, {}, "items")
    tell(f"wrote {path}; replace its two examples, then run: qrstock solve {path}")
