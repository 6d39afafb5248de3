"""The columns of exact items.

A table may have had such a header for its own purposes, and been solved with the column ignored.
So one that the user has not named is used only if it brings no fault, and else gets a warning.
"""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import DEFAULTS, DISTRIBUTIONS, Floats
from ..columns.table import Column, Table
from ..options import Report
from ..words.headers import exact_meaning_of
from ..words.spelling import plain_words
from .rows import FileItems

EXACT_FIELDS = ("distribution", "review_period", "review_demand_sd", "waiting_cost")
_LAWS = {name.replace("_", ""): name for name in DISTRIBUTIONS}
_LAWS |= dict.fromkeys(("gauss", "gaussian"), "normal")
_LAWS |= dict.fromkeys(("nb", "nbd", "nbinom", "negbin", "negbinomial"), "negative_binomial")
_LONGEST_REVIEW = 2  # years; a larger number is more likely a date
_KNOWN = f"{', '.join(DISTRIBUTIONS[:-1])} or {DISTRIBUTIONS[-1]}".replace("_", " ")


def _law_named(text: str) -> str | None:
    return _LAWS.get("".join(plain_words(text)))


def attempt(table: Table, read: Callable[[], Any]) -> tuple[Any, str | None]:
    """The values that `read` gives, and its first problem, which the table then forgets."""
    faults, questions = table.faults, table.report.questions
    currencies = copy.copy(table.currencies)
    table.faults, table.report.questions = {}, {}
    try:
        with Report(questions=table.report.questions).asking():
            values = read()
        problem = next((lines[0] for _, lines in sorted(table.faults.items())), None)
    except InputError as error:
        values, problem = None, str(error)
    table.faults, table.report.questions = faults, questions
    if problem:
        table.currencies = currencies
    return values, problem


class ExactColumns:
    """`fields` holds what all of them give, and `asked` what --column and --set give alone."""

    def __init__(self, items: FileItems, fields: tuple[str, ...]) -> None:
        self.items, self.table = items, items.table
        self.guessed: list[Column] = []
        self.sources: dict[str, Column | None] = {}
        self.asked: dict[str, Any] = {}
        self.fields: dict[str, Any] = {}
        for field in fields:
            read = self._laws if field == "distribution" else self._numbers
            default = self._default(field)
            self.fields[field] = self.asked[field] = read(field, default)
            if not self.table.candidates(field) and field not in self.table.refused:
                self._guess(field, default, read)

    def _default(self, field: str) -> Any:
        if field != "distribution":
            given = self.items.default(field)
            return given.values if given else np.full(len(self.items.names), DEFAULTS[field])
        if field not in self.items.defaults:
            return DISTRIBUTIONS[0]
        flag, _, value = self.items.defaults.pop(field)
        if not (law := _law_named(str(value))):
            raise InputError(f"--set {flag}: {value!r} is not {_KNOWN}")
        self.table.report.notes.append(f"distribution = {law}, where the file gives none")
        return law

    def _numbers(self, field: str, default: Floats) -> Floats:
        given = self.items.column(field)
        self.sources[field] = given.column if given else None
        return np.where(np.isnan(given.values), default, given.values) if given else default

    def _laws(self, field: str, default: str) -> Any:
        column = self.sources[field] = self.table.find(field)
        texts = self.table.texts(column, field) if column else []
        laws = {text: _law_named(text) for text in set(texts)}
        for position, text in enumerate(texts):
            if text and not laws[text]:
                self.table.fault(position, column, f"{text!r:.60} is not {_KNOWN}")
        by_item = [laws.get(text) or default for text in self.items.texts_by_item(texts)]
        return np.array(by_item, dtype=object)

    def _guess(self, field: str, default: Any, read: Callable[[str, Any], Any]) -> None:
        table = self.table
        found = {
            column: meaning
            for column in table.columns
            if not (column.meaning or column.moment or column.read_as)
            and (meaning := exact_meaning_of(column.header))
            and meaning.quantity == field
        }
        if not found:
            return
        for column, meaning in found.items():
            column.meaning = meaning
        values, problem = attempt(table, lambda: read(field, default))
        if values is not None and field == "review_period" and (values > _LONGEST_REVIEW).any():
            problem = f"a review period of {values.max():g} years is hard to believe"
        if problem:
            self.ignore(list(found), problem)
        else:
            self.fields[field] = values
            self.guessed += found

    def ignore(self, columns: list[Column], problem: str) -> None:
        """Leave these unread, and say why."""
        for column in columns:
            column.meaning, column.read_as = None, ""
        headers = " and ".join(repr(column.header) for column in columns)
        self.table.report.warnings.append(f"the plan does not use {headers}: {problem}")
