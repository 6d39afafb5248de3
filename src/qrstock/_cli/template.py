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
@click.option("--suppliers", type=FILE, help="Write suppliers' terms there, for `plan`.")
@click.option("-o", "--output", type=FILE, help="The same as FILE.")
def template(
    file: Path | None, history: Path | None, suppliers: Path | None, output: Path | None
) -> None:
    """Write examples to try and then replace, to new .csv or .xlsx files or to the screen.

    FILE alone is a table for `solve`.
    """
    items, sales = samples.for_plan(datetime.date.today()) if history else (samples.FOR_SOLVE, {})
    path = file or output
    tables = {"items": items, "sales": sales, "suppliers": samples.SUPPLIERS}
    asked = {"items": path, "sales": history, "suppliers": suppliers}
    files = {kind: each for kind, each in asked.items() if each}
    kinds: dict[Path, str] = {}
    for kind, each in files.items():
        if (first := kinds.setdefault(each.resolve(), kind)) != kind:
            raise InputError(f"the {first} and their {kind} cannot both go to {each}")
        check_output(each, (".csv", ".xlsx"), [])
        if each.exists():
            raise InputError(f"{each} exists, and may hold your work; choose another name")
    for kind, each in files.items():
        write_table(each, tables[kind], {}, kind)
    if suppliers and not (path or history):
        tell(f"wrote {suppliers}; put in your own, and give it to `plan` as --suppliers")
        return
    if path is None:
        emit(as_csv(items))
        return
    words = ["solve", path]
    if history:
        words = ["plan", path, "--history", history, "--fill-rate-weight", "value"]
        if suppliers:
            words += ["--suppliers", suppliers]
    written = " and ".join(map(str, files.values()))
    tell(f"wrote {written}; try the examples, or put in your own, and run:")
    tell(f"  qrstock {' '.join(quoted(str(word)) for word in words)}")
