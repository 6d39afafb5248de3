"""What `solve` and `sweep` both do: read a model, and deliver a result."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._base.extras import require
from .._base.fields import FACTORS
from .._bindings.extension import TERMS
from .._files import (
    PLOT_SUFFIXES,
    TABLE_SUFFIXES,
    Columns,
    Options,
    Report,
    as_csv,
    as_json,
    check_output,
    read_items,
    replacing,
    warn_of_no_safety_stock,
    write_table,
)
from .._model.model import Model
from .console import emit, progress, show_report, tell


class Job:
    """Takes the shared options. Bad destinations are refused before any file is read."""

    def __init__(
        self,
        file: Path,
        history: tuple[Path, ...],
        style: str | None,
        output: Path | None,
        picture: Path | None,
        sweeps_target: bool = False,
        **options: Any,
    ) -> None:
        factors = {name: given for name in FACTORS if (given := options.pop(name)) is not None}
        terms = {name: options.pop(name) for name in TERMS}
        self.is_scaled = any(factor != 1 for factor in factors.values())
        self.style, self.output, self.picture = style, output, picture
        if output:
            check_output(output, TABLE_SUFFIXES, [file, *history])
        if picture:
            check_output(picture, PLOT_SUFFIXES, [file, *history])
            require("matplotlib", "plot")
        report = Report()
        try:
            with progress(f"Reading {file.name}") as advance:
                given = Options(**options, on_progress=advance)
                self.reading = read_items(file, history, given, report)
            if not sweeps_target and terms["overall_fill_rate"] is None:
                warn_of_no_safety_stock(self.reading.columns, report)
        finally:
            show_report(report)
        self.model = Model.from_columns(self.reading.columns, **terms).replace(**factors)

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
