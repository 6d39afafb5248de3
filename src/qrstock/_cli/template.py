"""`qrstock template`."""

import datetime
from pathlib import Path

import click

from .._base.errors import InputError
from .._base.text import quoted
from .._files import as_csv, check_output, write_table
from . import samples
from .console import emit, tell
from .options import FILE


@click.command()
@click.argument("file", type=FILE, required=False)
@click.option(
    "--history", type=FILE, help="Write sales there, and to FILE their items, for `plan`."
)
@click.option("-o", "--output", type=FILE, help="The same as FILE.")
def template(file: Path | None, history: Path | None, output: Path | None) -> None:
    """Write examples to try and then replace, to new .csv or .xlsx files or to the screen.

    FILE alone is a table for `solve`.
    """
    items, sales = samples.for_plan(datetime.date.today()) if history else (samples.FOR_SOLVE, {})
    path = file or output
    if path and history and path.resolve() == history.resolve():
        raise InputError(f"the items and their sales cannot both go to {path}")
    files = {each: table for each, table in ((path, items), (history, sales)) if each}
    for each in files:
        check_output(each, (".csv", ".xlsx"), [])
        if each.exists():
            raise InputError(f"{each} exists, and may hold your work; choose another name")
    for each, table in files.items():
        write_table(each, table, {}, "items" if table is items else "sales")
    if path is None:
        emit(as_csv(items))
        return
    words = ["solve", path]
    if history:
        words = ["plan", path, "--history", history, "--fill-rate-weight", "value"]
    tell(f"wrote {' and '.join(map(str, files))}; try the examples, or put in your own, and run:")
    tell(f"  qrstock {' '.join(quoted(str(word)) for word in words)}")
