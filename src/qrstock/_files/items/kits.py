"""Kits and their components, and items and their successors: who passes demand on to whom."""

import graphlib
import re
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats, Mask
from ..._base.text import some
from ..columns.table import Column, Table
from ..formats.sheet import Integers
from ..sales.totals import Sales
from ..words.headers import Meaning
from ..words.spelling import phrase_of
from .purchase_lines import Deliveries
from .rows import FileItems

_ID = "( (item|product|part|sku|code|no|number|id|ref|reference|name))*"
_KIT = re.compile(f"(kit|bundle|parent|assembly|set|bom|finished( goods?)?){_ID}")
_COMPONENT = re.compile(
    f"((bom|kit|bundle) (lines? )?)?(components?|child|ingredient|member){_ID}|item code items"
)
_PER_KIT = re.compile(
    "(qty|quantity|units|pieces|count) (per|in|each)( (parent|kit|bundle|assembly|set))?"
    "|(kit|bundle|bom|component|child)( lines?)? (qty|quantity)( per)?|per (parent|kit)"
    "|(qty|quantity) items"
)
_SUCCESSOR = re.compile(
    f"((replaced|superseded|succeeded) by|successor|replacement|follow up material){_ID}"
)


class Flows(NamedTuple):
    """A row for each item that passes demand on, and each bought item that it ends up in."""

    source: Integers
    item: Integers
    factor: Floats  # the item's units for one of the source
    own_sales: Floats  # by item and period, before any were passed on; no rows without flows

    def passed_on(self, values: Floats) -> Floats:
        """For each item, what its sources bring of these values. NaN counts as 0."""
        passed = np.zeros(values.shape)
        factor = self.factor.reshape(-1, *[1] * (values.ndim - 1))
        np.add.at(passed, self.item, factor * np.nan_to_num(values[self.source]))
        return passed

    def with_deliveries_passed_on(self, deliveries: Deliveries) -> Deliveries:
        """What is on order of a source reaches its items on the same day."""
        rows_of: dict[int, list[int]] = {}
        for row, item in enumerate(deliveries.item.tolist() if len(self.source) else []):
            rows_of.setdefault(item, []).append(row)
        pairs = [
            (flow, row)
            for flow, source in enumerate(self.source.tolist())
            for row in rows_of.get(source, [])
        ]
        flows, rows = np.array(pairs, int).reshape(-1, 2).T
        return Deliveries(
            np.append(deliveries.item, self.item[flows]),
            np.append(deliveries.units, self.factor[flows] * deliveries.units[rows]),
            np.append(deliveries.days, deliveries.days[rows]),
        )

    def of_items(self, chosen: Mask) -> "Flows":
        """Among some of the items, which are then numbered anew."""
        kept, numbers = chosen[self.source] & chosen[self.item], np.cumsum(chosen) - 1
        own_sales = self.own_sales[chosen] if len(self.own_sales) else self.own_sales
        return Flows(
            numbers[self.source[kept]], numbers[self.item[kept]], self.factor[kept], own_sales
        )


class Kits(NamedTuple):
    """The masks go by item."""

    flows: Flows
    dropped: Flows  # from discontinued kits, which pass on only what is still owed of them
    is_kit: Mask
    is_replaced: Mask


Links = dict[int, dict[int, float]]  # from each source to its parts, with their quantities


def _column(table: Table, quantity: str, pattern: re.Pattern[str]) -> Column | None:
    """The user's, or else the one whose header fits."""
    if (
        not any(column.mapped for column in table.holding(quantity))
        and quantity not in table.refused
    ):
        for column in table.columns:
            if not (column.mapped or column.read_as) and pattern.fullmatch(
                phrase_of(column.header)
            ):
                column.meaning = Meaning(quantity)
    return table.find(quantity)


def _needed(table: Table, column: Column | None, field: str) -> Column:
    if column is None:
        headers = some([each.header for each in table.columns], 12)
        problem = (
            f"{table.label} needs a kit, a component and a quantity in each row. It has {headers}"
        )
        table.report.ask(problem, *table.flag_for(field))
        raise InputError(problem)
    return column


class _Linker:
    """Finds the items that rows name. A link holds at each location that has its source."""

    def __init__(self, items: FileItems) -> None:
        self.items, self.roster = items, items.roster()
        self.places = list(dict.fromkeys(place for _, place in items.keys))

    def pairs(self, table: Table, row: int, source: str, part: str) -> list[tuple[int, int]]:
        found = [(self.roster.find(source, at), self.roster.find(part, at)) for at in self.places]
        found = [pair for pair in found if pair[0] >= 0]
        if not found or min(pair[1] for pair in found) < 0:
            unknown, other = (part, source) if found else (source, part)
            places = [self.items.keys[whole][1] for whole, item in found if item < 0]
            where = f" at {places[0]!r:.60}" if places and places[0] else ""
            raise InputError(
                f"{table.label}, row {table.row_number(row)}: {unknown!r:.60}, which goes with"
                f" {other!r:.60}, is not among the items{where}; add a row for it there"
            )
        return found

    def components(self, table: Table, kit: Column, part: Column, per_kit: Floats) -> Links:
        """In the items, a row that is repeated for lots or suppliers counts once."""
        kits, parts = (
            table.texts(each, each.read_as or word)
            for each, word in ((kit, "kit"), (part, "component"))
        )
        counts, links = per_kit.tolist(), Links()
        for row, (source, name, units) in enumerate(zip(kits, parts, counts, strict=True)):
            if table.role == "items" and not (source and name):
                continue
            if not (source and name and 0 < units < 1e9):
                raise InputError(
                    f"{table.label}, row {table.row_number(row)}: it needs a kit, a component and a"
                    f" quantity above 0, and has {source!r:.60}, {name!r:.60} and"
                    f" {'no quantity' if np.isnan(units) else format(units, 'g')}"
                )
            for whole, item in self.pairs(table, row, source, name):
                earlier = links.setdefault(whole, {}).get(item, 0) if table.role != "items" else 0
                if earlier:
                    table.report.warnings.append(
                        f"{table.label} lists {name!r:.60} in {source!r:.60} more than once, and"
                        " those rows are added up"
                    )
                links.setdefault(whole, {})[item] = earlier + units
        return links

    def successors(self, column: Column) -> Links:
        table, links = self.items.table, Links()
        for item, name in enumerate(self.items.texts_by_item(table.texts(column, "successor"))):
            if name:
                pairs = self.pairs(
                    table, self.items.first_row(item), self.items.keys[item][0], name
                )
                links |= {old: {new: 1} for old, new in pairs if old == item and new != old}
        return links


def _in_the_items(linker: _Linker) -> Links:
    table = linker.items.table
    count, named = _column(table, "per_kit", _PER_KIT), table.find("name")
    part = _column(table, "component", _COMPONENT) if count else None
    kit = _column(table, "parent", _KIT) if count else table.find("parent")
    if count and named and (kit or part):
        return linker.components(
            table, kit or named, part or named, table.numbers(count, "units in a kit")
        )
    if kit and any(table.labels(kit).values):
        table.report.warnings.append(
            f"{table.label}: {kit.header!r} is not used, so each item is planned on its own sales."
            ' If those are kits, add a column "Qty per kit"'
        )
    return {}


def _in_a_file(linker: _Linker, table: Table) -> Links:
    """Whichever of the two has no word of its own is headed as an item is."""
    part, kit = _column(table, "component", _COMPONENT), _column(table, "parent", _KIT)
    count = _column(table, "per_kit", _PER_KIT) or table.find("quantity")
    named = table.find("name") if (kit is None) != (part is None) else None
    kit, part = _needed(table, kit or named, "parent"), _needed(table, part or named, "component")
    count = _needed(table, count, "per_kit")
    # A bill of materials may be for a batch, whose size then stands beside each line's quantity.
    batch = table.find("quantity") if count.quantity == "per_kit" else None
    if batch and (count.mapped or "per" in phrase_of(count.header).split()):
        batch = None
    if not all(table.labels(kit).values):  # an export may name a kit only on its first line
        table.fill_down([kit, batch] if batch else [kit])
    per_kit = table.numbers(count, "units in a kit")
    if batch and ((sizes := table.numbers(batch, "kits in a batch")) > 0).any():
        per_kit = per_kit / np.where(sizes > 0, sizes, 1)
        if (sizes[sizes > 0] != 1).any():
            table.report.warnings.append(
                f"{table.label}: {count.header!r} is taken to be for as many kits as"
                f' {batch.header!r} says. If it is for one, add --column "per_kit={count.header}"'
            )
    links = linker.components(table, kit, part, per_kit)
    table.describe()
    return links


def _flattened(links: Links, names: list[str]) -> Flows:
    """Through any depth, down to the items that pass nothing on."""
    ends: Links = {}
    try:
        order = list(graphlib.TopologicalSorter(links).static_order())
    except graphlib.CycleError as error:
        cycle = " -> ".join(repr(names[item]) for item in reversed(error.args[1]))
        raise InputError(
            f"these items contain or replace each other in a circle: {cycle}"
        ) from None
    for source in order:
        for part, units in links.get(source, {}).items():
            for item, factor in ends.get(part, {part: 1}).items():
                total = ends.setdefault(source, {})
                total[item] = total.get(item, 0) + units * factor
    rows = [(source, *end) for source, own in sorted(ends.items()) for end in own.items()]
    sources, items, factors = np.array(rows).reshape(-1, 3).T
    return Flows(sources.astype(int), items.astype(int), factors, np.zeros((0, 0)))


def _pass_sales_on(sales: Sales, flows: Flows) -> None:
    """A period is observed if it is for any source, and has sold out if any of them has."""
    is_seen = ~np.isnan(sales.demand)
    np.logical_or.at(is_seen, flows.item, is_seen[flows.source])
    total = np.nan_to_num(sales.demand) + flows.passed_on(sales.demand)
    sales.demand = np.where(is_seen, total, np.nan)
    if sales.sold_out is not None:
        np.logical_or.at(
            sales.sold_out, flows.item, (sales.sold_out & (flows.own_sales > 0))[flows.source]
        )


def read_kits(items: FileItems, file: Table | None, discontinued: Mask) -> Kits:
    """The history's sales are passed on too. Those of a discontinued kit are not."""
    linker, links, replaced = _Linker(items), Links(), Links()
    if items.row_of_item is not None:
        links = _in_the_items(linker) if file is None else {}
        if column := _column(items.table, "successor", _SUCCESSOR):
            replaced = linker.successors(column)
    if file is not None:
        links = _in_a_file(linker, file)
    every = _flattened(links | replaced, items.names)
    is_replaced = np.isin(np.arange(len(items.names)), list(replaced))
    is_dropped = (discontinued & ~is_replaced)[every.source]
    dropped = every._replace(factor=every.factor * is_dropped)
    live = {kit: parts for kit, parts in links.items() if not discontinued[kit]}
    flows = _flattened(live | replaced, items.names)
    if len(flows.item) and items.history:
        flows = flows._replace(own_sales=items.history.demand)
        _pass_sales_on(items.history, flows)
    return Kits(flows, dropped, np.isin(np.arange(len(items.names)), list(links)), is_replaced)
