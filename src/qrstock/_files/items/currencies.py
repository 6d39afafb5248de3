"""The currency of each item's price, and what that is worth in the user's own."""

from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats
from ..._base.text import some
from ..formats.numbers import parse_number
from .rows import FileItems
from .suppliers import SupplierTerms

_ADVICE = (
    'add a column "Exchange rate" beside "Currency", in the items or the suppliers: what one unit'
    " of each costs in your own, and 1 for your own"
)


class Currencies(NamedTuple):
    """The empty name is that of the user's own."""

    of_item: list[str]
    rates: dict[str, float]

    def by_item(self) -> Floats:
        return np.array([self.rates[name] for name in self.of_item])


def _signs_in_the_prices(items: FileItems) -> set[str]:
    table = items.table
    texts = (text for each in table.candidates("unit_cost") for text in table.labels(each).values)
    return {
        parse_number(text).currency
        for text in texts
        if not text[:1].isdigit() or not text[-1].isdigit()
    } - {""}


def _given_rates(pairs: list[tuple[str, float]]) -> dict[str, float]:
    rates: dict[str, float] = {}
    for currency, rate in dict.fromkeys(pairs):
        if rate > 0 and not currency and rate != 1:
            raise InputError(f"an exchange rate of {rate:g} is given without its currency")
        if rate > 0 and rates.setdefault(currency, rate) != rate:
            raise InputError(f"{currency} has two exchange rates: {rates[currency]:g} and {rate:g}")
    return rates


def read_currencies(
    items: FileItems, suppliers: list[str], terms: dict[str, SupplierTerms]
) -> Currencies:
    """An item's price is in its own currency if it has one, and else in its supplier's."""
    table, size = items.table, len(items.names)
    own, own_rates = [""] * size, np.zeros(size)
    if column := table.find("currency"):
        own = [text.upper() for text in items.texts_by_item(table.texts(column, "currency"))]
        if column := table.find("exchange_rate"):
            values = table.numbers(column, "what one unit of the currency costs in yours")
            table.fault_all(values <= 0, column, "it must be above 0")
            own_rates = np.nan_to_num(items.by_item(values))
    pairs = [(each.currency, each.exchange_rate) for each in terms.values()]
    rates = _given_rates([*zip(own, own_rates.tolist(), strict=True), *pairs])
    of_supplier = [terms[name].currency if name in terms else "" for name in suppliers]
    of_item = [first or second for first, second in zip(own, of_supplier, strict=True)]
    used = {*of_item, *of_supplier} - {""}
    if not used and len(signs := _signs_in_the_prices(items)) > 1:
        raise InputError(f"{table.label} has prices in {some(sorted(signs))}; {_ADVICE}")

    lacking = sorted(used - rates.keys())
    # Among the items alone, an empty cell beside a single currency is taken to be the same.
    has_own_currency = 1 in rates.values() or ("" in of_item and (rates or any(of_supplier)))
    if len(lacking) > 1 or (lacking and has_own_currency):
        raise InputError(f"currencies cannot be added, and {some(lacking)} lack a rate; {_ADVICE}")
    if lacking and rates:
        table.report.warnings.append(
            f"{lacking[0]} has no exchange rate, so it is taken as your own"
        )
    if foreign := [f"1 {name} = {rate:g}" for name, rate in rates.items() if rate != 1]:
        table.report.warnings.append(
            f"prices are taken to be in their currency, converted at {', '.join(foreign[:8])}"
        )
        table.currencies.clear()
    return Currencies(of_item, dict.fromkeys(["", *lacking], 1.0) | rates)
