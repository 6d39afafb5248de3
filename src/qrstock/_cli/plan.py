"""`qrstock plan`."""

import functools
import warnings
from pathlib import Path
from typing import Any

import click

from .. import plot, tables
from .._base.text import counted
from .._files import Report
from .._plan.goals import PLAN_WEIGHTS, REORDER_WHEN
from .._plan.report.purchase_orders import FORMS
from .._plan.result import table_of_plan
from .console import progress, show_report, tell
from .job import Delivery, Draw
from .options import FILE, FOLDER, ONE_FILE, file_options, one_or_several

_MOST_SKIPPED_SHOWN = 5
_FURTHER_FILES = ("open_orders", "receipts", "forecast", "components", "suppliers")


def _condensed(notes: list[str]) -> list[str]:
    """A paragraph for each file, so that the answers are not pushed off the screen."""
    return "\n".join(notes).replace("\n  ", "; ").split("\n")


@click.command(context_settings={"allow_extra_args": True})
@click.option(
    "--review", metavar="TIME", help='How often you order: day, week, month, or "2 weeks".'
)
@click.option(
    "--fill-rate",
    metavar="P",
    multiple=True,
    callback=one_or_several,
    help="Share of demand to meet from stock. The default is 95%, or what --budget buys. Repeat it"
    ' for groups, as in "Class=A: 99%". Or ask for "complete orders: 80%".',
)
@click.option(
    "--limit",
    metavar="RULE",
    multiple=True,
    callback=one_or_several,
    help='A limit on the stock: "Volume <= 400", or "Zone=Cold: peak Pallets <= 60". Repeatable.',
)
@click.option(
    "--budget",
    metavar="B",
    help="Limit on the average stock value: money, or a share of today's such as 80%.",
)
@click.option(
    "--fill-rate-weight",
    type=click.Choice(PLAN_WEIGHTS),
    help="Count that demand in units, which is the default, by value, or by sales lines.",
)
@click.option("--min-fill-rate", metavar="P", help="A floor for every item: 80%.")
@click.option(
    "--reorder-when",
    type=click.Choice(REORDER_WHEN),
    help="Whether your system orders at its min, which is the default, or like Odoo only below it.",
)
@click.option(
    "--lost-sales/--no-lost-sales",
    default=None,
    help="Demand that finds no stock is lost, as in a shop. By default, customers wait.",
)
@click.option("--open-orders", **ONE_FILE, help="A file of purchase orders that are still to come.")
@click.option(
    "--receipts", **ONE_FILE, help="A file of past order lines, to measure the lead times from."
)
@click.option("--forecast", **ONE_FILE, help="A file with your forecast, by item and period.")
@click.option(
    "--explain", metavar="ITEM", help="Print one item's arithmetic; --plot then draws it."
)
@click.option(
    "--components", **ONE_FILE, help="A file with a kit, a component and a quantity in each row."
)
@click.option("--suppliers", **ONE_FILE, help="A file with each supplier's terms and order days.")
@click.option("--cash", metavar="AMOUNT", help="The most that today's orders may cost.")
@click.option(
    "--horizon",
    metavar="TIME",
    help='How far ahead to show orders and stock, in place of "13 weeks"; --plot then draws them.',
)
@click.option("--orders", type=FOLDER, metavar="DIR", help="Write each supplier's order there.")
@click.option(
    "--orders-format",
    type=click.Choice(list(FORMS)),
    default="plain",
    help="Write those to be sent, which is the default, or for a system to import.",
)
@click.option("--today", metavar="DATE", help="The date of the orders, such as 2026-12-23.")
@click.option("--no-backtest", is_flag=True, help="Skip the backtest, to save time.")
@click.option("--settings", type=FILE, help="Take what no flag says from this TOML file.")
@click.option("--save-settings", type=FILE, help="Write such a file, for next time.")
@click.argument("file", type=FILE, required=False)
@file_options
def plan(
    file: Path | None,
    history: tuple[Path, ...],
    style: str | None,
    output: Path | None,
    picture: Path | None,
    **arguments: Any,
) -> None:
    """Today's orders and each item's settings, from the items in FILE and their sales."""
    if extra := click.get_current_context().args:
        raise click.UsageError(f"{extra[0]!r} is one argument too many; sales go after --history")
    inputs = [file, *history, *(arguments[name] for name in _FURTHER_FILES)]
    delivery = Delivery(list(filter(None, inputs)), style, output, picture)
    arguments["skip_invalid"] = arguments["skip_invalid"] or None  # so the settings may say
    with progress() as advance:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # the plan keeps them
            made = tables.plan(file, history, progress=advance, **arguments)
        if output:
            advance(f"Writing {output.name}", None)
            made.save(output)
    skipped = made.skipped
    if output and output.suffix.lower() != ".csv" and len(skipped) > _MOST_SKIPPED_SHOWN + 1:
        more = f"{counted(len(skipped) - _MOST_SKIPPED_SHOWN, 'more fault')}; see {output}"
        skipped = [*skipped[:_MOST_SKIPPED_SHOWN], more]
    show_report(Report(_condensed(made.read_as), made.warnings, skipped), wrap=True)
    if arguments["orders"]:
        tell(f"wrote {counted(len(made.suppliers), 'order')} to {arguments['orders']}")
    if arguments["save_settings"]:
        tell(f"wrote {arguments['save_settings']}")
    if style == "csv" and made.remarks["position"]:  # the rows have no place for it
        tell(made.remarks["position"])
    draw: Draw = functools.partial(plot.tradeoff, made)
    if arguments["horizon"] is not None:
        draw = functools.partial(plot.weeks_ahead, made)
    if arguments["explain"] is not None:
        draw = made[arguments["explain"]].plot
        if style in ("csv", "json"):
            tell(repr(made))
    delivery.finish("items", table_of_plan(made), made.__repr__, draw)
