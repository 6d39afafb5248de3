"""The flags that several commands share."""

import functools
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .._base.fields import BUDGET_BASES, BUDGET_RISKS, COMPONENT_RISKS, FILL_RATE_WEIGHTS
from .._files import CHOICES, parse_number


class _File(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if sys.platform == "win32":  # whose shells leave a ~ to the program
            value = os.path.expanduser(value)  # noqa: PTH111
        return super().convert(value, param, ctx)


Decorator = Callable[[Callable[..., None]], Callable[..., None]]
FILE = _File(dir_okay=False, path_type=Path)
FOLDER = _File(file_okay=False, path_type=Path)


def _only_one(context: click.Context, option: click.Parameter, paths: tuple[Path, ...]) -> Any:
    """Click would keep the last of several, and drop the others without a word."""
    if len(paths) > 1:
        raise click.BadParameter("it takes one file; put their rows together")
    return paths[0] if paths else None


ONE_FILE: dict[str, Any] = {"type": FILE, "multiple": True, "callback": _only_one}


def one_or_several(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
    """For a flag that may be repeated. Without it, the settings may say."""
    return list(texts) if len(texts) > 1 else next(iter(texts), None)


def number(text: str | float) -> float:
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
            problem = f"{text!r} must read {option.metavar}, once for each field"
            if equals and option.name == "columns":
                as_sum = f"{field}={pairs[field]} + {value}"
                problem += f'. A sum is "{as_sum}", and one file\'s own is "FILE:{field}={value}"'
            raise click.BadParameter(problem)
        pairs[field] = value
    return pairs


def _choice(flag: str, text: str) -> Decorator:
    return click.option(flag, type=click.Choice(CHOICES[flag[2:].replace("-", "_")]), help=text)


def _together(*options: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda inner, add: add(inner), options[::-1], command)


# fmt: off
model_options = _together(
    click.option("--budget", type=number, metavar="B", help="Money that the stock may tie up."),
    click.option("--confidence", type=number, default=0.95, show_default=True, metavar="P",
                 help="Chance with which the budget must hold."),
    click.option("--budget-risk", type=click.Choice(BUDGET_RISKS), default=BUDGET_RISKS[0],
                 help="The paper's form of that chance, or the true joint one."),
    click.option("--budget-basis", type=click.Choice(BUDGET_BASES), default=BUDGET_BASES[0],
                 help="Count the stock just after deliveries, or on average."),
    click.option("--overall-fill-rate", type=number, metavar="P",
                 help="Least share of all demand to meet from stock: 97%."),
    click.option("--fill-rate-weight", type=click.Choice(FILL_RATE_WEIGHTS),
                 default=FILL_RATE_WEIGHTS[0], help="Count that demand in units, or by value."),
    click.option("--tolerance", type=number, metavar="GAP",
                 help="Stop once no plan can be cheaper by more than this share: 0.1%."),
    click.option("--lost-sales", is_flag=True, help="Demand that finds no stock is lost."),
    click.option("--component-risk", type=click.Choice(COMPONENT_RISKS), default=COMPONENT_RISKS[0],
                 help="Plan a component given its parent's demand, or on its own whole demand."),
    click.option("--demand-factor", type=number, metavar="F",
                 help="Multiply all demand, its deviation included: 1.2 for 20% more."),
    click.option("--lead-time-factor", type=number, metavar="F", help="Multiply all lead times."),
)
file_options = _together(
    click.option("--history", type=FILE, multiple=True,
                 help="A file of past sales. Repeat it for several."),
    click.option("--column", "columns", multiple=True, callback=_pairs, metavar="FIELD=HEADER",
                 help='Say what a column holds: "lead time (days)=Lieferzeit", a sum such as'
                      ' "on order=Sea + Air", or for one file alone "history:name=Art.-Nr.".'),
    click.option("--set", "defaults", multiple=True, callback=_pairs, metavar="FIELD=VALUE",
                 help="Fill a missing column, or empty cells: holding_rate=20%."),
    click.option("--where", multiple=True, callback=_pairs, metavar="HEADER=VALUE[,VALUE]",
                 help='Keep only these rows: "Movement type=261,262".'),
    _choice("--period", "Period over which to sum the history."),
    _choice("--sales-sign", "The sign of issues and sales in a ledger."),
    _choice("--locations", "Plan each store or warehouse, or their sum."),
    _choice("--blanks", "What an empty cell of the history is."),
    click.option("--skip-invalid", is_flag=True, help="Leave out bad rows, and list them."),
    click.option("--sheet", help="Name of the workbook's sheet with the items."),
    click.option("--encoding", help="Encoding of a text file, such as cp1254."),
    _choice("--decimal", "The file's decimal mark."),
    _choice("--date-order", "Day or month first."),
    click.option("--format", "style", type=click.Choice(["table", "csv", "json"]),
                 help="How to print the result. The default is a table."),
    click.option("-o", "--output", type=FILE, help="Write it to a .csv, .xlsx or .json file."),
    click.option("--plot", "picture", type=FILE, help="Draw it to a .png, .svg or .pdf file."),
)
# fmt: on
