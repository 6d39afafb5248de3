"""`qrstock solve`."""

import functools
from typing import Any

import click

from .. import plot
from .._files import Report
from .._history_api.shortfalls import warn_of_broken_promise, warn_of_missed_rules
from .._model.access import table_of
from .._model.display import as_text
from .console import show_report, tell
from .job import Job
from .options import FILE, file_options, model_options

_MOST_ROWS_SHOWN = 60


@click.command()
@model_options
@click.argument("file", type=FILE)
@file_options
def solve(**shared: Any) -> None:
    """Q and r for the items in FILE, taking their mean demand and its deviation as given.

    FILE is a CSV or TSV file, a workbook or a Parquet file.
    """
    job = Job(**shared)
    plan = job.model.solve()
    report = Report()
    warn_of_missed_rules(plan, report)
    if not job.is_scaled:
        warn_of_broken_promise(plan, job.reading, report)
    show_report(report)
    text = functools.partial(as_text, plan, _MOST_ROWS_SHOWN)
    job.deliver("items", table_of(plan), text, functools.partial(plot.plan, plan))
    if len(plan) > _MOST_ROWS_SHOWN and not job.output and job.style in (None, "table"):
        tell("For every row, add -o plan.csv")
