"""--column: which of the files each one is for, and the columns that it names."""

import re
from pathlib import PurePath
from typing import NamedTuple

from ..._base.errors import InputError
from ..._base.text import some
from ..formats.sheet import column_letters
from ..options import Options
from ..words import purchasing
from ..words.headers import MAY_BE_TIMED, Meaning, key_of, meaning_of_option, period_in
from .table import Column, Table, Term


class Request(NamedTuple):
    """One --column. Without a header, it says that no column holds the field."""

    target: str  # a file's name or role, or "" for every file that has the header
    field: str
    header: str

    @property
    def meaning(self) -> Meaning:
        return meaning_of_option(self.field, "--column")._replace(rank=0)

    def is_for(self, table: Table) -> bool:
        if table.role == "suppliers" and not self.target:  # its "Order cost" is not an item's
            return self.meaning.quantity in purchasing.QUANTITIES
        if table.role == "receipts" and not self.target and self.meaning.quantity == "date":
            return False  # that is the date of a sale
        return self.target in ("", table.role) or PurePath(self.target).name == table.file_name


def requests_in(options: Options) -> list[Request]:
    """Each may overrule those before it: a flag a saved one, and an aimed one any other."""
    requests = []
    for columns in (options.saved_columns, options.columns):
        listed = []
        for key, header in columns.items():
            target, _, field = str(key).rpartition(":")
            listed.append(Request(target.strip(), field.strip(), str(header or "")))
        requests += sorted(listed, key=lambda request: bool(request.target))
    return requests


def _terms_of(header: str) -> list[tuple[int, str]]:
    """Each header in "Sea + Air - Returns", with its sign. A minus needs a space on each side."""
    first, *rest = re.split(r"\s*(\+|(?<=\s)-(?=\s))\s*", header)
    signs = [1, *(1 if sign == "+" else -1 for sign in rest[::2])]
    return list(zip(signs, [first, *rest[1::2]], strict=True))


def header_keys(options: Options) -> set[str]:
    """Those that the user has named, which help to find the header's row."""
    headers = [request.header for request in requests_in(options) if request.header]
    terms = [term for header in headers for _, term in _terms_of(header)]
    return set(map(key_of, headers + terms))


def named(table: Table, header: str) -> list[Column]:
    """The columns that a user may mean by a header, or by "column C"."""
    key, columns = key_of(header), [column for column in table.columns if not column.terms]
    found = (
        [column for column in columns if column.header == header]
        or [column for column in columns if key_of(column.header) == key]
        or [column for column in columns if key in map(key_of, column.parts)]
        or [column for column in columns if f"column{column_letters(column.index).lower()}" == key]
    )
    return list({column.index: column for column in reversed(found)}.values())[::-1]


def _found(table: Table, request: Request) -> list[Term]:
    """The one column, or the terms of a sum; none unless the table has them all."""
    wanted = [(1, request.header)] if named(table, request.header) else _terms_of(request.header)
    terms = []
    for sign, header in wanted:
        matches = named(table, header)
        if not matches:
            return []
        if len(matches) > 1:
            places = [f'"{request.field}=column {column_letters(c.index)}"' for c in matches[:5]]
            raise InputError(
                f"{table.label}: several columns are headed {header!r}; use {' or '.join(places)}"
            )
        terms.append(Term(sign, matches[0]))
    return terms


def _claim(table: Table, column: Column, request: Request) -> Column:
    """The header supplies the unit that the flag leaves out. If they differ, the flag wins."""
    wanted = request.meaning
    if table.role == "suppliers" and wanted.quantity == "order_cost":
        wanted = Meaning("shared_cost")
    if column.mapped:  # it serves twice, as a minimum order and a pack size may
        column = Column(column.index, column.parts)
        table.columns.append(column)
    period = period_in(column.header) if wanted.quantity in MAY_BE_TIMED else None
    differs = wanted.period and period not in (None, wanted.period)
    if differs or (wanted.quantity, column.quantity) == ("unit_cost", "pack_cost"):
        table.report.warnings.append(
            f"{table.label}: {column.header!r} is read as {request.field!r}, though it names"
            " another unit"
        )
    per = max(wanted.per, column.meaning.per if column.meaning else 1)
    column.own_quantity = column.quantity
    column.meaning = wanted._replace(period=wanted.period or period, per=per)
    column.moment, column.mapped = None, True
    return column


def _add_sum(table: Table, terms: list[Term], request: Request) -> None:
    """A column that stands for its terms."""
    meanings = {term.column.meaning for term in terms}
    if len(meanings) > 1:
        raise InputError(
            f"--column {request.field}: the columns in {request.header!r} are in different units,"
            " so they cannot be added"
        )
    table.columns.append(
        Column(terms[0].column.index, [request.header], meanings.pop(), mapped=True, terms=terms)
    )


def apply_requests(table: Table) -> None:
    """Of those for one quantity whose headers the table has, the last counts."""
    chosen: dict[object, tuple[Request, list[Term]]] = {}
    requests = requests_in(table.options)
    saved = requests[: len(table.options.saved_columns)]
    for place, request in enumerate(requests):
        quantity = request.meaning.quantity
        if not request.is_for(table):
            continue
        terms = _found(table, request) if request.header else []
        if terms and place >= len(saved):  # a flag takes its columns from the saved ones
            chosen = {
                key: (earlier, its_terms)
                for key, (earlier, its_terms) in chosen.items()
                if not (earlier in saved and its_terms == terms)
            }
        if terms or not request.header:
            chosen[request if quantity == "unused" else quantity] = request, terms

    for request, terms in chosen.values():
        quantity = request.meaning.quantity
        table.requested.append((request.field, request.header))
        if not terms:
            table.refused.add(quantity)
            for column in table.holding(quantity):
                column.meaning = None
        terms = [Term(sign, _claim(table, column, request)) for sign, column in terms]
        if len(terms) > 1 and quantity != "unused":
            _add_sum(table, terms, request)
            for term in terms:
                term.column.is_term = True


def check_requests(tables: list[Table]) -> None:
    """Refuse one that no table has answered, unless another has overruled it."""
    requests = requests_in(tables[0].options)
    for place, request in enumerate(requests):
        aimed_at = list(filter(request.is_for, tables))
        is_saved = place < len(tables[0].options.saved_columns)
        if not aimed_at and not is_saved:
            names = [name for table in tables for name in (table.role, table.file_name) if name]
            raise InputError(
                f"--column: no file is called {request.target!r}; use one of"
                f" {some(list(dict.fromkeys(names)))}"
            )
        if not (aimed_at and request.header) or any(_found(each, request) for each in aimed_at):
            continue
        quantity = request.meaning.quantity
        if is_saved and any(c.mapped for table in aimed_at for c in table.holding(quantity)):
            continue
        headers = [column.header for table in aimed_at for column in table.columns if column.parts]
        origin = "the saved column" if is_saved else "--column"
        raise InputError(
            f"{origin} {request.field}: no column is headed {request.header!r}: {some(headers, 30)}"
        )
