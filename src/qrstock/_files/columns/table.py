"""A sheet's columns with their meanings, read on demand, and the faults found in them."""

import dataclasses
import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats, Mask
from ..._base.text import counted, some
from ..formats.dates import Moment, parse_date_cell
from ..formats.numbers import BLANKS, AmbiguousNumberError, is_number, marks_shown, parse_column
from ..formats.sheet import Cells, Integers, Sheet, Unreadable, cell_text, column_letters
from ..options import Options, Report, Role
from ..systems.record import System
from ..words.headers import IN_UNITS, NUMERIC, SHARES, Meaning

_MOST_FAULTS_SHOWN = 50
_SHARED_FIELDS = ("name", "description", "date", "quantity", "location", "unit")
_LARGEST_SHARE = {"holding_rate": 1, "demand_cv": 10}  # more is a percentage without its sign
_MERGED = Unreadable("it is merged with other cells, so its own share is not known")


class Term(NamedTuple):
    """One of the columns in a sum."""

    sign: int
    column: "Column"


@dataclasses.dataclass(eq=False)
class Column:
    """One column. `parts` are the filled cells of its header, from the top down."""

    index: int
    parts: list[str]
    meaning: Meaning | None = None
    moment: Moment | None = None  # if the header labels a period
    mapped: bool = False  # the user gave its meaning
    own_quantity: str | None = None  # what it was taken for before that
    terms: list[Term] = dataclasses.field(default_factory=list)  # if it is the user's sum of these
    is_term: bool = False  # and so counts only through its sum
    read_as: str = ""  # set once it is used

    @property
    def header(self) -> str:
        """The whole header on one line."""
        return " ".join(" ".join(self.parts).split()) or f"column {column_letters(self.index)}"

    @property
    def quantity(self) -> str | None:
        if self.is_term:
            return "unused"
        return self.meaning.quantity if self.meaning else None


class Table:
    """The rows below a header. A row's position counts those that are kept, from 0."""

    def __init__(
        self, sheet: Sheet, columns: list[Column], body: Integers, options: Options, report: Report
    ) -> None:
        self.sheet, self.columns, self.options, self.report = sheet, columns, options, report
        self.label, self.body = sheet.label, body  # each position's row in the sheet
        self.role: Role = "history"
        self.file_name = ""
        self.target = ""  # by which --column is aimed at it, if there are other files
        self.requested: list[tuple[str, str]] = []  # the fields and headers that --column gave it
        self.refused: set[str] = set()  # the quantities that, by --column, no column holds
        self.system: System | None = None  # whose export it is
        self.faults: dict[int, list[str]] = {}
        self.currencies: set[str] = set()
        self.filtered: list[Column] = []  # by --where
        self.notes: list[str] = []
        self._rows_read, self._first_row = len(body), body[0]
        self._cells: dict[tuple[int, bool], Cells] = {}
        self._sources: dict[int, Integers] = {}  # by column, the sheet's row that each one repeats
        beyond = np.zeros(len(body), bool)
        for index in range(len(columns), sheet.width):
            beyond |= sheet.column(index).test(cell_text)[body]
        self.fault_all(beyond, None, "it has more cells than the header; check its commas")

    def __len__(self) -> int:
        return len(self.body)

    @property
    def lists_purchases(self) -> bool:
        """Whether its rows are the lines of purchase orders."""
        return self.role in ("open-orders", "receipts")

    def row_number(self, position: int) -> int:
        return int(self.body[position]) + 1

    def keep(self, rows: Mask) -> None:
        """Forget the other rows, and their faults."""
        if not rows.all():
            places = np.cumsum(rows) - 1
            self.faults = {int(places[at]): lines for at, lines in self.faults.items() if rows[at]}
            self.body = self.body[rows]
            self._cells = {key: cells.take(rows) for key, cells in self._cells.items()}

    def fault(self, position: int, column: Column | None, problem: str) -> None:
        """Record what is wrong with a cell, or with a whole row."""
        place = f"row {self.row_number(position)}"
        if column is not None:
            place += f", column {column_letters(column.index)} {column.header!r:.60}"
        lines = self.faults.setdefault(position, [])
        if (line := f"{place}: {problem}") not in lines:
            lines.append(line)

    def fault_all(self, rows: Mask, column: Column | None, problem: str) -> None:
        for position in np.flatnonzero(rows).tolist():
            self.fault(position, column, problem)

    def fault_values(self, cells: Cells, column: Column, problems: Mapping[int, str]) -> None:
        """Record the problems of distinct values, by their index, in each row that has one."""
        for position in np.flatnonzero(np.isin(cells.codes, list(problems))).tolist():
            self.fault(position, column, problems[cells.codes[position]])

    def sound_rows(self) -> Mask:
        """Those without a fault so far."""
        sound = np.ones(len(self), bool)
        sound[list(self.faults)] = False
        return sound

    def valid_rows(self, *, by_cell: bool = False) -> Mask:
        """Raise every fault at once; or, when skipping, report them and mask their rows.

        `by_cell` says that only the bad cells will be left out.
        """
        lines = [line for position in sorted(self.faults) for line in self.faults[position]]
        hopeless = len(self.faults) == len(self) and not by_cell
        if lines and (hopeless or not (self.options.skip_invalid or self.report.questions)):
            advice = "fix them, or add --skip-invalid to leave them out"
            hidden = len(lines) - _MOST_FAULTS_SHOWN
            if hidden > 0:
                lines[_MOST_FAULTS_SHOWN:] = [f"and {hidden:,} more"]
            heading = f"{self.label} has faults in {len(self.faults):,} of its rows; "
            heading += "no valid row is left:" if hopeless else f"{advice}:"
            raise InputError("\n  ".join([heading, *lines]))
        self.report.skipped += [f"{self.label}, {line}" for line in lines]
        valid, self.faults = self.sound_rows(), {}
        return valid

    def holding(self, *quantities: str) -> list[Column]:
        """Every column that may hold any of these."""
        return [column for column in self.columns if column.quantity in quantities]

    def candidates(self, *quantities: str) -> list[Column]:
        """Of those, the ones that the user chose, or else the ones with the best names."""
        ranks = {c: (not c.mapped, c.meaning.rank) for c in self.holding(*quantities) if c.meaning}
        best = min(ranks.values(), default=None)
        return [column for column, rank in ranks.items() if rank == best]

    def find(self, *quantities: str) -> Column | None:
        """The one column that holds any of these."""
        found = self.candidates(*quantities)
        if len(found) > 1:
            headers = [column.header for column in found]
            if len(set(headers)) < len(headers):
                headers = [f"column {column_letters(column.index)}" for column in found]
            self.report.ask(
                f"{self.label}: {some(headers)} could each be {' or '.join(quantities)}",
                *self.flag_for(str(found[0].quantity)),
            )
        return found[0] if found else None

    def flag_for(self, field: str) -> tuple[str, str]:
        """The --column that would name it. A field that any file may have is aimed at this one."""
        is_aimed = self.target and (
            self.role not in ("items", "history") or field in _SHARED_FIELDS
        )
        return "--column", f"{self.target}:{field}=HEADER" if is_aimed else f"{field}=HEADER"

    def cells(self, column: Column, *, dates: bool = False, additive: bool = False) -> Cells:
        """A value that is merged down holds for each row, unless the rows are to be added up."""
        if column.terms:
            return self._sum_of(column.terms)
        key = (column.index, dates)
        if key in self._cells:
            return self._cells[key]
        cells = self.sheet.column(column.index, dates=dates)
        for span in self.sheet.merged:
            if span.left <= column.index <= span.right and self._first_row <= span.top:
                is_first = column.index == span.left
                self._unmerge(cells, span.top, span.bottom, is_first=is_first, additive=additive)
        sources = self._sources.get(column.index)
        cells = cells.take(self.body if sources is None else sources[self.body])
        if 4 * len(cells.values) < len(self) and not self.sheet.merged:  # so it is small
            self._cells[key] = cells
        return cells

    def moments(self, column: Column, among_first: int | None = None) -> dict[int, Moment]:
        """The column's distinct cells that are dates, by their places among those cells."""
        moments = map(parse_date_cell, self.cells(column, dates=True).values[:among_first])
        return {place: moment for place, moment in enumerate(moments) if moment and moment.dates}

    def _sum_of(self, terms: list[Term]) -> Cells:
        """An empty cell adds nothing, and the sum is empty if all are."""
        parts = np.array([sign * self.numbers(term, "a term of the sum") for sign, term in terms])
        sums = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
        values, codes = np.unique(sums, return_inverse=True)
        return Cells(["" if np.isnan(value) else value for value in values.tolist()], codes)

    def fill_down(self, columns: list[Column]) -> None:
        """A row that leaves all of these empty has the cells of the row above."""
        filled = np.zeros(len(self), bool)
        for column in columns:
            filled |= self.cells(column).test(cell_text)
        sources = np.arange(self.sheet.height)
        sources[self.body] = np.maximum.accumulate(np.where(filled, self.body, self.body[0]))
        self._sources |= {column.index: sources for column in columns}
        self._cells.clear()

    def _unmerge(
        self, cells: Cells, top: int, bottom: int, *, is_first: bool, additive: bool
    ) -> None:
        """Repeat a merged cell down its first column, unless it is an amount that is added up."""
        if top >= len(cells.codes):
            return
        if is_first and not (additive and cell_text(cells[top])):
            cells.codes[top : bottom + 1] = cells.codes[top]
        else:
            cells.values.append(_MERGED)
            start = top + 1 if is_first else top
            cells.codes[start : bottom + 1] = len(cells.values) - 1

    def labels(self, column: Column, read_as: str = "") -> Cells:
        """A column as names. One that is read for a purpose must have no error in it."""
        cells = self.cells(column)
        if read_as:
            column.read_as = read_as
            errors = {at: v.problem for at, v in enumerate(cells.values) if type(v) is Unreadable}
            self.fault_values(cells, column, errors)
        return cells.map(lambda cell: "" if (text := cell_text(cell)) in BLANKS else text)

    def holds_numbers(self, column: Column) -> bool:
        """Whether most of its first cells are numbers, or else all are empty."""
        texts = [text for text in self.labels(column).values[:50] if text]
        return 2 * sum(map(is_number, texts)) >= len(texts)

    def texts(self, column: Column, read_as: str) -> list[str]:
        """The same, row by row."""
        return self.labels(column, read_as).tolist()

    @functools.cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's numbers show, where they agree."""
        columns = [column for column in self.columns if not column.terms]
        numeric = [c for c in columns if c.moment or (c.meaning and c.meaning.quantity in NUMERIC)]
        values = (self.cells(column).values for column in numeric or columns[1:])
        counts = marks_shown(itertools.chain.from_iterable(values))
        shown = [mark for mark, count in counts.items() if count]
        return shown[0] if len(shown) == 1 else None

    def _mark_for(self, cells: Sequence[Any]) -> str | None:
        text = "".join(cell for cell in cells if isinstance(cell, str))
        if "," not in text and "." not in text:
            return "."
        own = marks_shown(cells)
        if any(own.values()):
            return "," if own[","] > own["."] else "."
        if self._decimal_mark is None and self.sheet.points_expected:
            return None if "," in text else "."
        return self._decimal_mark

    def numbers(self, column: Column, read_as: str, cells: Cells | None = None) -> Floats:
        """A column as numbers, NaN where a cell is blank or bad. Percentages become shares."""
        cells = cells or self.cells(column)
        values = cells.values
        try:
            numbers = parse_column(values, self.options.decimal or self._mark_for(values))
        except AmbiguousNumberError as error:
            (at,) = error.args
            self.report.ask(
                f"{self.label}, row {self.row_number(int(np.argmax(cells.codes == at)))}, column"
                f" {column.header!r}: {values[at]!r} is ambiguous, and no other number shows"
                " whether the decimal MARK is . or ,",
                *("--decimal", "MARK"),
            )
            numbers = parse_column(values, ".")
        column.read_as = read_as
        self.currencies.update(numbers.currencies.values())
        faults = numbers.faults
        if column.meaning is None or column.meaning.quantity in IN_UNITS:
            faults |= {at: f"{values[at]!r} is money, not units" for at in numbers.currencies}
        if column.meaning is None or column.meaning.quantity not in SHARES:
            faults |= {at: f"{values[at]!r} cannot be a percentage" for at in numbers.percent}
        else:
            bare = ~np.isnan(numbers.values)
            bare[numbers.percent] = False
            if self._holds_percentages(column, column.meaning, numbers.values[bare]):
                numbers.values[bare] /= 100
                column.read_as += ", in percent"
            elif most := _LARGEST_SHARE.get(column.meaning.quantity):
                for at in np.flatnonzero(bare & (numbers.values > most)).tolist():
                    faults[at] = f"{values[at]!r} is over {most:.0%}; add % to it or to the header"
        if faults:
            self.fault_values(cells, column, faults)
            numbers.values[list(faults)] = np.nan
        return numbers.values[cells.codes]

    def _holds_percentages(self, column: Column, meaning: Meaning, values: Floats) -> bool:
        if not values.any():
            return False
        if meaning.quantity in ("min_service_level", "min_fill_rate"):
            # No probability is above 1, and nobody aims at a service below 1%.
            return bool((values > 1).any() if meaning.percent else (values[values != 0] > 1).all())
        if meaning.percent and not column.mapped and (abs(values) < 1).all():
            self.report.ask(  # a spreadsheet stores 20% as 0.2
                f"{self.label}: {column.header!r} says percent, but {values.max():g} looks like a"
                f' share. FIELD is {meaning.quantity} if it is one, and "{meaning.quantity} %" if'
                " not",
                *("--column", f"FIELD={column.header}"),
            )
        return meaning.percent

    def describe(self) -> None:
        """Report which column was read as what, and which were ignored."""
        notes = [f"{self.label}: {counted(self._rows_read, 'row')}"]
        used = [column for column in self.columns if column.read_as and not column.is_term]
        for read_as, group in itertools.groupby(used, lambda column: column.read_as):
            headers = [repr(column.header) for column in group]
            listed = f"{headers[0]} to {headers[-1]}" if len(headers) > 2 else ", ".join(headers)
            notes.append(f"  {listed} -> {read_as}")
        if ignored := [c.header for c in self.columns if c.parts and not c.read_as]:
            notes.append(f"  ignored: {some(ignored, 40)}")
        self.report.notes[:0] = notes + [f"  {note}" for note in self.notes]
        if len(self.currencies) > 1:
            currencies = some(sorted(self.currencies))
            self.report.warnings.append(f"{self.label} mixes {currencies}; none is converted")
