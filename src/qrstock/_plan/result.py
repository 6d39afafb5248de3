"""A finished plan."""

import copy
import dataclasses
import functools
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import InputError, suggest
from .._base.extras import require
from .._base.fields import Floats
from .._files import (
    TABLE_SUFFIXES,
    Arrays,
    Deliveries,
    FilePath,
    as_dict,
    check_output,
    write_table,
)
from .._model import units
from .._model.access import Table
from .._model.model import Model
from .._stored import opens, reduce_to
from .figures import Details, Items, Totals, totals_by_name
from .future import Future
from .marks import NOTE_SEPARATOR
from .reasons import Reasons, as_stored
from .report.chart import Chart, chart_for
from .report.notebook import plan_as_html
from .report.purchase_orders import write_purchase_orders
from .report.terminal import as_text
from .report.workbook import write_workbook
from .row import Row

if TYPE_CHECKING:
    import pandas as pd

_UNIT_COLUMNS = (
    "order_quantity",
    "reorder_point",
    "order_now",
    "min",
    "max",
    "order_in_purchase_units",
)
_LARGEST_WHOLE = 1e15


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Totals):
    """What `qrstock.plan` returns: today's orders, each item's settings, and what they deliver.

    Printing it gives the command's answers, and a notebook shows them as a table. ``plan["MUG"]``
    is one item's row, which prints as its arithmetic in words and has a `plot` method.

    Figures of the items are arrays or lists, in the order
    of the file. `order_value`, `excess_value`, `orders_per_year` and `average_stock_value` are
    totals here; `to_frame` and `to_dict` have them for each item too.

    Attributes
    ----------
    overall_fill_rate : float
        The expected share of demand met from stock, by the `fill_rate_weight` that was asked for.
    fill_rate_by_units, fill_rate_by_value : float
        The same share, counted in each way.
    average_stock_value : float
        Expected, at today's pace of sales.
    orders_per_year : float
        The expected order lines a year.
    annual_cost : float
        The expected cost of holding and ordering.
    not_stocked : int
        How many items have a fill rate under 1%.
    on_demand : int
        How many items have a reorder point of -1, and so are ordered only for a backorder.
    order_value : float or None
        Of today's orders; None if the stock is not known.
    suppliers : list of dict
        Today's orders, the largest first: each supplier's `name`, `items`, `order_value` and
        `freight`, and the `currency` in which it is sent, with its `exchange_rate`.
    next_orders : dict
        For each supplier with no order today, the likely date of the next; None beyond a year.
    lead_times : list of dict
        From the `receipts`, the latest supplier first: its `name` and `items`, their mean
        `stated_days`, `measured_days` and `deviation_days`, the `deliveries` and `open_lines`
        behind those, and the share that came `on_time`.
    actions : list of dict
        What to chase, put off, cancel or clear, the largest `value` first: the `action`, `item`,
        `supplier`, `order_number`, `quantity` and `reason`, when it is `due`, and the `date` by
        which it is needed.
    weeks_ahead : dict or None
        Its `weeks` and their `total` each have a `start`, `order_lines`, `spending`, `receipts` and
        `stock_value`. The last three have an 80% range, as in `spending_low` and `spending_high`.
        `suppliers` has the same by name, and `days` is the horizon. None if the stock is not known.
    stock_value_today, excess_value : float or None
        The value on hand, and the part of it that lies above each item's new `max`.
    backtest : dict or None
        The first six figures as they would have been delivered, with `promised_fill_rate`,
        `periods_scored` and `unscored_share`. None if the history is too short to judge. Its
        `complete_lines` and `complete_orders` are the shares that would have shipped whole, or
        None if the sales have no order numbers.
    present_rule : dict or None
        The first six figures for the present rule, which so many `items` have. Its `this_plan`
        has the backtest's figures for just those items.
    limits, targets : dict
        By name, each limit and each group's fill rate: what was `asked`, what is `achieved`, what
        the `backtest` reached, and the yearly `price` of one more unit or one more point.
    settings : dict
        What was asked for: `fill_rate`, `fill_rate_is_default`, `fill_rate_weight`,
        `complete_orders`, `min_fill_rate`, `budget`, `review`, `reorder_when` and `lost_sales`. And
        the history's `period`, `periods` and `start`, and `today`, which is the date of the orders.
    remarks : dict
        Sentences on the `budget`, on why there is no `backtest`, on the `fit`, on how the
        `position` adds up, on how to set up the `system` that the items come from, and on what the
        `changes` to the present rules are worth. Two more may offer another `weight` for the fill
        rate, and a budget for `less_stock`. Others say what the `cash` puts off, and how the
        items of `suppliers` with terms are ordered.
    read_as, warnings, skipped : list of str
        How the files were read, what needs care, and the rows that were left out.
    """

    __module__ = "qrstock"

    _items: Items
    _details: Details
    _own: Arrays  # the user's other columns, by header
    _model: Model  # without a plain fill rate or a budget
    _inputs: tuple[str, ...]  # the files that it must not be saved over

    @property
    def name(self) -> list[str]:
        """The items' names."""
        return self._items.name

    @property
    def order_now(self) -> Floats:
        """The units of each item to order today; NaN if the stock is not known."""
        return self._items.order_now

    @property
    def order_quantity(self) -> Floats:
        """Q: each order is a multiple of this."""
        return self._items.order_quantity

    @property
    def reorder_point(self) -> Floats:
        """r: order when the stock position is at or below this."""
        return self._items.reorder_point

    @property
    def min(self) -> Floats:
        """The minimum, for a system that orders up to a maximum."""
        return self._items.min

    @property
    def max(self) -> Floats:
        """That maximum, r + Q."""
        return self._items.max

    @property
    def fill_rate(self) -> Floats:
        """The expected share of each item's demand that is met from stock; NaN without demand."""
        return self._items.fill_rate

    @property
    def annual_demand(self) -> Floats:
        """Units a year, at today's pace of sales."""
        return self._items.annual_demand

    @property
    def average_stock(self) -> Floats:
        """The expected units on hand."""
        return self._items.average_stock

    @property
    def on_hand(self) -> Floats:
        """Units in stock today, as read; NaN if that is not known."""
        return self._items.on_hand

    @property
    def on_order(self) -> Floats:
        """Units that suppliers have yet to deliver."""
        return self._items.on_order

    @property
    def backorders(self) -> Floats:
        """Units that are owed to customers, reserved or held."""
        return self._items.backorders

    @property
    def due_later(self) -> Floats:
        """The part of `on_order` that is due too late, or too long overdue, to count."""
        return self._items.due_later

    @property
    def position(self) -> Floats:
        """What today's order goes by: on hand and on order, less backorders and `due_later`."""
        return self._items.position

    @property
    def purchase_unit(self) -> list[str]:
        """The unit in which each item is bought, or an empty text if that is its stock unit."""
        return self._items.purchase_unit

    @property
    def order_in_purchase_units(self) -> Floats:
        """`order_now`, counted in those."""
        return self._items.order_in_purchase_units

    @property
    def excess(self) -> Floats:
        """Units on hand, less backorders, above the new `max`."""
        return self._items.excess

    @property
    def unit_cost(self) -> Floats:
        """Money a unit, as read."""
        return self._items.unit_cost

    @property
    def supplier(self) -> list[str]:
        """Each item's supplier, or an empty text."""
        return self._items.supplier

    @property
    def description(self) -> list[str]:
        """Each item's description, or an empty text."""
        return self._items.description

    @property
    def notes(self) -> list[str]:
        """What to look at in each item; mostly empty."""
        return self._items.notes

    @property
    def recent_sales(self) -> Floats:
        """The mean of the last 8 weeks or 3 months, for a period of the history."""
        return self._items.recent_sales

    @property
    def planned_rate(self) -> Floats:
        """The demand a period that is expected once today's order has arrived."""
        return self._items.planned_rate

    @property
    def lead_time_days(self) -> Floats:
        """The lead time, in calendar days."""
        return self._items.lead_time_days

    @property
    def runs_out(self) -> list[str]:
        """The date on which stock is gone without today's order; empty if not within a year."""
        return self._items.runs_out

    @property
    def worth_of_change(self) -> Floats:
        """What changing the present rule to these settings is worth a year; NaN without a rule."""
        return self._items.worth_of_change

    @property
    def setting(self) -> list[str]:
        """Whether the present rule is "kept" or "changed"; empty for an item without one."""
        return self._items.setting

    @property
    def check(self) -> list[str]:
        """Why today's order should be checked before it is signed; mostly empty."""
        return self._items.check

    @property
    def price(self) -> Floats:
        """Of a unit in today's order, after any price break."""
        return self._items.price

    @property
    def saving(self) -> Floats:
        """What price breaks take off today's order."""
        return self._items.saving

    @property
    def why(self) -> list[str]:
        """Why a line was added, raised, cut or put off; mostly empty."""
        return self._items.why

    @property
    def due(self) -> list[str]:
        """The date on which today's order should arrive; empty without one."""
        return self._items.due

    @functools.cached_property
    def _chart(self) -> Chart:
        return chart_for(self, self._model)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as in the command's JSON."""
        columns, totals = table_of_plan(self)
        return as_dict(columns, copy.deepcopy(totals), "items")

    def to_frame(self) -> "pd.DataFrame":
        """A pandas frame with a row for each item."""
        return require("pandas", "frame").DataFrame(vars(self._items))

    def save(self, path: FilePath) -> None:
        """Write the plan to a file.

        Parameters
        ----------
        path : path
            An .xlsx file gets the workbook, a .json file all figures, and a .csv file the items.
            It may not be one of the plan's inputs.
        """
        path = Path(path)
        check_output(path, TABLE_SUFFIXES, map(Path, self._inputs))
        if path.suffix.lower() == ".xlsx":
            chart = functools.partial(chart_of, self)
            write_workbook(
                path, self._items, self, details=self._details, own=self._own, chart=chart
            )
        else:
            write_table(path, *table_of_plan(self), "items")

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, name: str) -> Row:
        return Row(self._items, self, self._details, find_item(self.name, name))

    def __contains__(self, name: object) -> bool:
        return name in self.name

    def __iter__(self) -> Iterator[Row]:
        return (Row(self._items, self, self._details, item) for item in range(len(self)))

    def _repr_html_(self) -> str:
        if self._details.explained:
            return self[self._details.explained]._repr_html_()
        return plan_as_html(self._items, self, self._details)

    def __repr__(self) -> str:
        if self._details.explained:
            return repr(self[self._details.explained])
        return as_text(self._items, self, self._details, shutil.get_terminal_size().columns)

    def __reduce__(self) -> tuple[Any, ...]:
        reasons = self._details.reasons
        state = {
            "items": vars(self._items),
            "totals": totals_by_name(self),
            "details": self._details._asdict() | {"reasons": reasons and as_stored(reasons)},
            "own": self._own,
            "model": self._model,
            "inputs": self._inputs,
        }
        return reduce_to("Plan", state)


class _UnknownItemError(InputError, KeyError):
    __str__ = InputError.__str__  # a KeyError would put its message in quotes


def find_item(names: list[str], name: Any) -> int:
    """By its name, in any letter case if only one fits."""
    if name in names:
        return names.index(name)
    alike = [item for item, each in enumerate(names) if each.casefold() == str(name).casefold()]
    if len(alike) != 1:
        raise _UnknownItemError(f"no item is named {name!r:.60}{suggest(str(name), names)}")
    return alike[0]


def _as_written(values: Floats) -> Any:
    """For a file that a system imports: 12 and not 12.0, and nothing for NaN."""
    cells = values.astype(object)
    is_whole = (values == values.round()) & (abs(values) < _LARGEST_WHOLE)
    cells[is_whole] = values[is_whole].astype(int)
    cells[np.isnan(values)] = None
    return cells


def table_of_plan(plan: Plan) -> Table:
    """The plan as it is written to a CSV or JSON file."""
    columns = dict(vars(plan._items))
    for name in _UNIT_COLUMNS:
        columns[name] = _as_written(columns[name])
    return Table(columns, totals_by_name(plan))


def chart_of(plan: Plan) -> Chart:
    """The numbers of the plan's chart, which are worked out once."""
    return plan._chart


def _details_of_format_2(notes: list[str], remarks: dict[str, str]) -> Details:
    """That format kept the finished texts alone, so they are taken apart again."""
    by_item = [text.split(NOTE_SEPARATOR) if text else [] for text in notes]
    distinct = dict.fromkeys(note for item_notes in by_item for note in item_notes)
    reason = remarks["backtest"].replace(". With", "; with")
    return Details(
        marks={note: np.array([note in each for each in by_item]) for note in distinct},
        fit_paragraphs=tuple(remarks["fit"].replace("\n  ", " ").split("\n")),
        why_no_backtest=(reason,) if reason else (),
    )


def _items_of_format_2(items: dict[str, Any], period: str) -> dict[str, Any]:
    """That format knew of neither dates nor purchase units, and kept no sales."""
    size = len(items["name"])
    return items | {
        "position": items["on_hand"] + items["on_order"] - items["backorders"],
        "due_later": np.zeros(size),
        "purchase_unit": [""] * size,
        "order_in_purchase_units": items["order_now"],
        "date": [""] * size,
        "recent_sales": np.full(size, np.nan),
        "planned_rate": units.each_period(items["annual_demand"], period),
        "lead_time_days": np.full(size, np.nan),
        "runs_out": [""] * size,
        "worth_of_change": np.full(size, np.nan),
    }


@opens("Plan")
def _restore(
    items: dict[str, Any],
    totals: dict[str, Any],
    own: Arrays,
    model: Model,
    inputs: tuple[str, ...],
    details: dict[str, Any] | None = None,
) -> Plan:
    if details is None:
        details = _details_of_format_2(items["notes"], totals["remarks"])._asdict()
    if "position" not in items:
        items = _items_of_format_2(items, totals["settings"]["period"])
        totals["settings"] |= {"today": None, "lost_sales": False}
        totals["remarks"] |= {"position": "", "system": "", "changes": ""}
        present = totals["present_rule"]
        for outcome in filter(
            None, [totals["backtest"], present, present and present["this_plan"]]
        ):
            outcome |= {"complete_lines": None, "complete_orders": None}
    if "check" not in items:
        items |= {"setting": [""] * len(items["name"]), "check": [""] * len(items["name"])}
        totals["remarks"] |= {"weight": "", "less_stock": ""}
    if "limits" not in totals:
        totals |= {"limits": {}, "targets": {}}
        totals["settings"] |= {"complete_orders": None}
    if "price" not in items:
        size = len(items["name"])
        items |= {"price": items["unit_cost"], "saving": np.zeros(size)}
        items |= {column: [""] * size for column in ("why", "due", "supplier_code", "stock_unit")}
        totals["remarks"] |= {"cash": "", "suppliers": ""}
        totals["next_orders"] = {}
        for order in totals["suppliers"]:
            order |= {"freight": 0.0, "currency": "", "exchange_rate": 1.0}
    if "lead_times" not in totals:
        totals |= {"lead_times": [], "actions": [], "weeks_ahead": None}
    if stored := details["reasons"]:
        nested = {
            "future": Future(**stored["future"]),
            "deliveries": Deliveries(**stored["deliveries"]),
        }
        details["reasons"] = Reasons(**stored | nested)
    weeks_ahead = totals.pop("weeks_ahead")
    return Plan(
        **totals,
        _look_ahead=lambda: weeks_ahead,
        _items=Items(**items),
        _details=Details(**details),
        _own=own,
        _model=model,
        _inputs=inputs,
    )


def write_orders_of(plan: Plan, folder: Path, form: str) -> list[str]:
    """A file for each supplier. Return any warnings."""
    return write_purchase_orders(folder, form, plan._items, plan, map(Path, plan._inputs))
