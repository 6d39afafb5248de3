"""How the user asked for a file to be read, and what the reader has to say back."""

import contextlib
import dataclasses
import datetime
import logging
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal

from .._base.errors import InputError, bad_value
from .._base.text import quoted
from .._model.units import PERIODS_A_YEAR

Progress = Callable[[str, float | None], None]  # a step's name, and its share done if known
# What a file is given as.
Role = Literal["items", "history", "open-orders", "receipts", "forecast", "components", "suppliers"]
CHOICES = {
    "period": tuple(PERIODS_A_YEAR),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy"),
    "sales_sign": ("positive", "negative"),
    "locations": ("each", "sum"),
    "blanks": ("zero", "unobserved"),
}


@dataclasses.dataclass(frozen=True)
class Options:
    """The arguments of `read_model` that concern the files, and then how they will be used."""

    columns: Mapping[str, str] = dataclasses.field(default_factory=dict)
    defaults: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    where: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    period: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sales_sign: str | None = None
    locations: str | None = None
    blanks: str | None = None
    skip_invalid: bool = False
    _: dataclasses.KW_ONLY
    saved_columns: Mapping[str, str] = dataclasses.field(default_factory=dict)  # from settings
    for_fit: bool = False  # so a blank beside zeros was not observed
    wanted_period: str | None = None  # unless `period` is given, or the file's own is longer
    usual_period: str | None = None  # for a list of sales, if nothing else says
    today: datetime.date | None = None  # if given, periods that have not ended are left out
    counts_lines: bool = False  # of a list of sales
    on_progress: Progress = lambda step, share: None

    def __post_init__(self) -> None:
        for option, allowed in CHOICES.items():
            if (value := getattr(self, option)) not in (None, *allowed):
                rule = f"it must be one of {', '.join(map(repr, allowed))}"
                raise bad_value(None, option, value, rule)
        for option in ("columns", "defaults", "where"):
            if not isinstance(value := getattr(self, option), Mapping):
                raise bad_value(None, option, value, "it must be a dict")


READING_ARGUMENTS = [field.name for field in dataclasses.fields(Options) if not field.kw_only]


class MissingFlagsError(InputError):
    """`flags` are the words to add to the command, with capitals where the user must choose."""

    flags: tuple[str, ...] = ()


@dataclasses.dataclass
class Report:
    """Lines for the user: what was read as what, cautions, the rows left out, and questions."""

    notes: list[str] = dataclasses.field(default_factory=list)
    warnings: list[str] = dataclasses.field(default_factory=list)
    skipped: list[str] = dataclasses.field(default_factory=list)
    questions: dict[tuple[str, ...], str] = dataclasses.field(default_factory=dict)

    def ask(self, problem: str, *flag: str) -> None:
        """Note a flag that is needed. The reader goes on with a guess, only to find the others."""
        self.questions.setdefault(flag, problem)

    @contextlib.contextmanager
    def asking(self) -> Iterator[None]:
        """Raise all questions at the end, rather than a fault that a guess may have caused."""
        try:
            yield
        except InputError:
            if not self.questions:
                raise
        if self.questions:
            self.notes, self.warnings, self.skipped = [], [], []
            lines = ["more is needed than the files say:"] if len(self.questions) > 1 else []
            for flag, problem in self.questions.items():
                lines.append(f"{problem}; add {' '.join(map(quoted, flag))}" if flag else problem)
            error = MissingFlagsError("\n  ".join(lines))
            error.flags = tuple(word for flag in self.questions for word in flag)
            raise error

    def deliver(self, stacklevel: int) -> None:
        """For a caller in Python: notes go to the log, and the rest are warnings."""
        logging.getLogger("qrstock").info("\n".join(self.notes))
        for warning in self.warnings:
            warnings.warn(warning, stacklevel=stacklevel + 1)
        if self.skipped:
            warnings.warn("\n  ".join(["left out:", *self.skipped]), stacklevel=stacklevel + 1)
