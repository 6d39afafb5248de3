"""Read all that a plan is made from: the items, their sales, and the open orders."""

import dataclasses
import datetime
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.fields import FIELDS, Floats, Mask
from ..._history.forecast import Forecast
from ..columns.layout import NoRowsError, open_table
from ..columns.selection import apply_flags
from ..columns.table import Table
from ..formats.sources import Source
from ..options import Options, Report, Role
from ..sales.matching import folded
from ..sales.totals import Sales
from ..sales.units import ItemUnits
from ..words.headers import Meaning
from . import standing
from .asked import Answers, Asked, read_asked
from .breaks import Breaks, read_breaks
from .currencies import read_currencies
from .deliveries import read_open_orders
from .forecasts import find_forecast_columns, read_forecast
from .kits import Flows, Kits, read_kits
from .own_columns import Arrays, own_columns
from .position import Stock, read_stock, warn_of_unread_columns
from .purchase_lines import NO_LINES, PurchaseLines
from .read import Checker, open_tables, read_file_items, reading_of, rows_of_items
from .receipts import read_receipts
from .rows import FileItems, Given
from .suppliers import SupplierTerms, lead_times_of, read_suppliers
from .terms import STAND_INS, Terms

Texts = NDArray[np.object_]
NO_LEAD_TIME = "its lead time is 0, which may mean that none is set"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Facts:
    """What the files say of each item beside the model's fields. A number that they lack is NaN."""

    lead_time: Floats  # in years; these two give way to what receipts show
    lead_time_sd: Floats
    stated_lead_time: Floats  # which goes on an order; 0 if only receipts give one
    forecast: Floats  # the user's own, in units a year
    price: Floats  # the unit cost; 0 for an item that needs none
    not_bought: Mask
    on_hand: Floats
    on_order: Floats
    backorders: Floats
    in_sources: Floats  # the position of its kits and its predecessors, in its own units
    position: Floats  # with that, and with all that is on order, whenever it is due
    present_min: Floats
    present_max: Floats
    present_quantity: Floats
    purchase_unit: Texts
    purchase_size: Floats  # the stock units in one; 1 for an item that has none
    supplier: Texts
    description: Texts
    supplier_code: Texts  # the item's, at its supplier
    stock_unit: Texts
    currency: Texts  # in which it is ordered
    exchange_rate: Floats

    def of_items(self, chosen: Mask) -> "Facts":
        """The same for some of the items."""
        return Facts(**{name: values[chosen] for name, values in vars(self).items()})


class PlanInput(NamedTuple):
    """The valid items, for a plan that fits their demand."""

    today: datetime.date
    terms: Arrays  # costs and rules, for `Model.from_columns`
    sales: Sales
    facts: Facts
    forecast: Forecast  # by period, from the history's end
    flows: Flows
    is_replaced: Mask
    open_lines: PurchaseLines  # those that are listed, which may be less than is on order
    receipts: PurchaseLines | None  # past deliveries, and every line that is still awaited
    marks: standing.Marks
    own: Arrays  # the user's columns, by header
    formula: str  # of the position
    recipes: str  # for the system that the items come from, if it is known
    columns: dict[str, str]  # what --column gave, each aimed at its file
    answers: Answers  # for the limits and the targets
    suppliers: dict[str, SupplierTerms]  # each with its rate
    breaks: Breaks


def _texts(items: FileItems, quantity: str) -> Texts:
    unread = [column for column in items.table.candidates(quantity) if not column.read_as]
    texts = items.table.texts(unread[0], quantity) if unread else []
    return np.array(items.texts_by_item(texts), object)


def _facts(
    items: FileItems,
    terms: Terms,
    stock: Stock,
    not_bought: Mask,
    kits: Kits,
    labels: dict[str, Texts],
) -> Facts:
    units = items.units or [ItemUnits()] * len(items.names)
    sizes = np.array([each.conversion for each in units], float)
    names = np.array([each.purchase or "purchase unit" for each in units], object)
    in_sources = kits.flows.passed_on(stock.position)
    in_sources += kits.dropped.passed_on(stock.position.clip(max=0))
    return Facts(
        lead_time=terms.lead_time,
        lead_time_sd=terms.lead_time_sd,
        stated_lead_time=terms.lead_time,
        forecast=terms.forecast,
        price=terms.price,
        not_bought=not_bought,
        on_hand=stock.on_hand,
        on_order=stock.on_order,
        backorders=stock.backorders,
        in_sources=in_sources,
        position=stock.position + in_sources,
        **standing.read_present_rule(items)._asdict(),
        purchase_unit=np.where(sizes > 1, names, ""),
        purchase_size=sizes.clip(1),
        supplier=labels["supplier"],
        description=labels["description"],
        supplier_code=labels["supplier_code"],
        stock_unit=np.array([each.stock for each in units], object),
        currency=labels["currency"],
        exchange_rate=labels["exchange_rate"].astype(float),
    )


def _read_purchasing(
    items: FileItems, labels: dict[str, Texts], file: Table | None
) -> dict[str, SupplierTerms]:
    """The suppliers' terms. Tell the items their rates and lead times, and add to the labels."""
    spellings: dict[str, str] = {}
    names = [spellings.setdefault(folded(name), name) for name in labels["supplier"].tolist()]
    suppliers = read_suppliers(items, names, file)
    currencies = read_currencies(items, names, suppliers)
    items.exchange_rates = currencies.by_item()
    if not np.isnan(lead_times := lead_times_of(suppliers, names)).all():
        items.of_suppliers["lead_time"] = Given(Meaning("lead_time"), lead_times, None)

    # An order is in one currency: its supplier's, or that of all its items, or the user's.
    used: dict[str, set[str]] = {}
    for name, currency in zip(names, currencies.of_item, strict=True):
        used.setdefault(name, set()).add(currency)
    ordered_in = {name: min(each) if len(each) == 1 else "" for name, each in used.items()}
    for name, terms in suppliers.items():
        ordered_in[name] = terms.currency = terms.currency or ordered_in[name]
        terms.exchange_rate = currencies.rates[terms.currency]
    labels["supplier"] = np.array(names, object)
    labels["currency"] = np.array([ordered_in[name] for name in names], object)
    labels["exchange_rate"] = np.array([currencies.rates[each] for each in labels["currency"]])
    return suppliers


def _with_items(terms: SupplierTerms, kept: Mask) -> SupplierTerms:
    if terms.capacity is None or kept.all():
        return terms
    capacity = dataclasses.replace(terms.capacity, per_unit=terms.capacity.per_unit[kept])
    return dataclasses.replace(terms, capacity=capacity)


def _marks_of_terms(items: FileItems, terms: Terms, has_receipts: bool) -> standing.Marks:
    marks = {}
    if items.groups:
        marks["only its first or preferred supplier counts"] = items.groups.has_other_suppliers
    if terms.sources.get("lead_time") or has_receipts:
        marks[NO_LEAD_TIME] = (terms.lead_time == 0) & ~terms.idle
    return marks


def _columns_by_file(tables: list[Table]) -> dict[str, str]:
    """Files of one role go under it, if they agree, since next week's may have other names."""
    columns = {}
    for table in tables:
        is_shared = all(
            each.requested == table.requested for each in tables if each.role == table.role
        )
        target = table.role if is_shared else table.target
        for field, header in table.requested:
            columns[f"{target}:{field}"] = header
    return columns


def _table_of_purchases(
    source: Source | None, role: Role, options: Options, report: Report
) -> Table | None:
    """In a week without open orders, their file has only its header. So may that of receipts."""
    if source is None:
        return None
    try:
        return open_table(source, role, options, report, main=False)
    except NoRowsError as error:
        outcome = "the stated lead times count" if role == "receipts" else "nothing is on order"
        report.notes.append(f"{error}, so {outcome}")
        return None


def _without_columns_of(role: Role, options: Options) -> Options:
    """An empty file has no columns to name."""
    columns = {key: at for key, at in options.columns.items() if not key.startswith(f"{role}:")}
    return dataclasses.replace(options, columns=columns)


def _let_receipts_stand_in(items: FileItems, receipts: PurchaseLines, suppliers: Texts) -> None:
    """An item needs no stated lead time if it, or its supplier, has had a delivery."""
    if "lead_time" in items.defaults:
        return
    is_measured = np.zeros(len(items.names), bool)
    is_measured[receipts.item[receipts.received >= receipts.ordered]] = True
    is_measured |= np.isin(suppliers, suppliers[is_measured]) & (suppliers != "")
    given = items.of_suppliers.get("lead_time")
    times = np.fmax(given.values if given else np.nan, np.where(is_measured, 0, np.nan))
    if not np.isnan(times).all():
        items.of_suppliers["lead_time"] = Given(Meaning("lead_time"), times, None)


def _with_open_orders(receipts: PurchaseLines, open_orders: PurchaseLines | None) -> PurchaseLines:
    """A file of open orders knows best what is still awaited, unless it lacks the order dates."""
    if open_orders is None:
        return receipts
    is_delivery = ~np.isnan(receipts.received)
    if not is_delivery.all() and np.isnan(open_orders.ordered).any():
        return receipts
    return receipts.only(is_delivery).joined(open_orders)


def _table_of_forecasts(source: Source | None, options: Options, report: Report) -> Table | None:
    """It is read as a history is, but its dates are to come, and an empty cell is not a zero."""
    if source is None:
        return None
    own = dataclasses.replace(
        options, today=None, blanks="unobserved", sales_sign=None, period=None
    )
    return open_table(source, "forecast", own, report, main=False)


def read_plan_input(
    source: Source,
    histories: list[Source],
    beside: Mapping[str, Source],
    asked: Asked,
    options: Options,
    report: Report,
) -> PlanInput:
    """The options must give today's date. `beside` has the further files, by argument."""
    today = options.today
    assert today is not None
    open_orders = beside.get("open_orders")
    with report.asking():
        orders = _table_of_purchases(open_orders, "open-orders", options, report)
        if orders is None and open_orders is not None:
            options = _without_columns_of("open-orders", options)
        past = _table_of_purchases(beside.get("receipts"), "receipts", options, report)
        if past is None and "receipts" in beside:
            options = _without_columns_of("receipts", options)
        table, sales = open_tables(source, histories, options, report)
        forecasts = _table_of_forecasts(beside.get("forecast"), options, report)
        components = None
        if "components" in beside:
            components = open_table(beside["components"], "components", options, report, main=False)
        supplier_file = None
        if "suppliers" in beside:
            supplier_file = open_table(
                beside["suppliers"], "suppliers", options, report, main=False
            )
        others = (orders, past, forecasts, components, supplier_file)
        tables = [table, *sales, *(each for each in others if each is not None)]
        apply_flags(tables, sales)
        forecast_columns = find_forecast_columns(table, today)
        standing.leave_out_unstocked_rows(table)
        standing.settle_statuses(table)
        items = read_file_items(table, sales)

        by_period = read_forecast(items, forecast_columns, forecasts, today)
        marks = standing.not_bought(items)
        no_items = np.zeros(len(items.names), bool)
        kits = read_kits(items, components, marks.get("discontinued", no_items))
        items.warn_of_absent(with_other_demand=kits.flows.item)
        marks["a kit, so its components are bought"] = kits.is_kit
        marks["replaced, so its successor is bought"] = kits.is_replaced
        not_bought = np.any(list(marks.values()), axis=0)
        labels = {
            each: _texts(items, each) for each in ("supplier", "description", "supplier_code")
        }
        suppliers = _read_purchasing(items, labels, supplier_file)
        receipts, awaited = None, NO_LINES
        if past is not None:
            receipts = read_receipts(past, items, today, for_position=open_orders is None)
            awaited = receipts.only(receipts.units > 0)
            _let_receipts_stand_in(items, receipts, labels["supplier"])
        with np.errstate(all="ignore"):  # what comes of bad cells is refused below
            terms = Terms(items, not_bought, by_period.means, kits.flows)
        listed = None if open_orders is None else NO_LINES
        if orders is not None:
            listed = read_open_orders(orders, items, today, has_receipts=past is not None)
        breaks = read_breaks(items, terms.sources["unit_cost"])
        answers = read_asked(items, asked, terms.price)
        stock = read_stock(items, listed, awaited, terms.idle, today)
        facts = _facts(items, terms, stock, not_bought, kits, labels)
        marks |= stock.marks | _marks_of_terms(items, terms, past is not None)
        if items.groups and stock.formula:
            warn_of_unread_columns(table)

    kept = Checker(items).valid_items(terms, None)
    is_kept = np.isin(np.arange(len(items.names)), kept)
    reading = reading_of(terms, kept)
    assert reading.sales is not None
    return PlanInput(
        today=today,
        terms={field: reading.columns[field] for field in FIELDS if field not in STAND_INS},
        sales=reading.sales,
        facts=facts.of_items(is_kept),
        forecast=by_period._replace(means=by_period.means[kept]),
        flows=kits.flows.of_items(is_kept),
        is_replaced=kits.is_replaced[kept],
        open_lines=stock.open_lines.of_items(is_kept),
        receipts=receipts and _with_open_orders(receipts, listed).of_items(is_kept),
        marks=rows_of_items(marks, kept),
        own=rows_of_items(own_columns(items), kept),
        formula=stock.formula,
        recipes=" ".join(map(str, table.system.recipes)) if table.system else "",
        columns=_columns_by_file(tables),
        suppliers={name: _with_items(each, is_kept) for name, each in suppliers.items()},
        breaks=breaks.of_items(is_kept),
        answers=Answers(
            groups={group: members[kept] for group, members in answers.groups.items()},
            amounts=rows_of_items(answers.amounts, kept),
        ),
    )
