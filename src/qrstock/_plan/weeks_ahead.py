"""The weeks ahead: the engine, run forward many times on demand that is drawn from the forecast."""

import datetime
from typing import cast

import numpy as np

from .._base.fields import Floats, Mask
from .._base.grouping import distinct_keys
from .._base.text import counted
from .._bindings.engine import Stocks
from .._files import PlanInput
from .._model import units
from .._model.together.rule import JointRule
from .._simulation.lead_times import draw_lead_times
from .arrivals import NEVER
from .draws import Draws, demand_ahead
from .figures import Ahead, Items, SupplierAhead, WeeksAhead
from .future import Spread
from .future_rules import FutureRules
from .planner import Planner
from .reasons import Reasons
from .stock import units_too_late
from .suppliers import NO_CHARGES, Charges, order_days

# A large catalogue's totals vary little by chance, so it needs fewer runs.
_FEWEST_RUNS, _MOST_RUNS, _STEPS_IN_ALL = 10, 200, 600_000
_STOCKS_AT_ONCE = 50_000
_MOST_SUPPLIERS = 500  # the smaller ones are shown as one
_RANGE = (0.1, 0.9)
_FIGURES = np.dtype(
    [(name, float) for name in ("order_lines", "spending", "receipts", "stock_value")]
)


class _Business:
    """Arrays go by item, or by run and item. Times are in days."""

    def __init__(
        self,
        given: PlanInput,
        planner: Planner,
        items: Items,
        reasons: Reasons,
        rules: FutureRules,
        horizon: int,
    ) -> None:
        facts = given.facts
        self.given, self.items, self.rules = given, items, rules
        self.lost_sales = planner.lost_sales
        names, self.supplier = np.unique(facts.supplier.astype(str), return_inverse=True)
        self.names: list[str] = names.tolist()
        self.by_supplier = np.argsort(self.supplier, kind="stable")
        self.first_of = np.searchsorted(self.supplier[self.by_supplier], np.arange(len(names)))
        terms = [given.suppliers.get(name) for name in self.names]
        charges = [Charges.of(each) if each else NO_CHARGES for each in terms]
        self.charges = Charges(*np.array(charges).T)
        self.price = facts.price.copy()
        self.price[given.flows.source] = 0  # a kit's stock counts with its components'

        # The plan is made at each usual review, and more often only for an item that asks for it.
        reviews = np.full(len(items), planner.usual_review)
        reviews[planner.bought] = np.minimum(planner.usual_reviews, planner.usual_review)
        kinds, self.kind = distinct_keys([self.supplier, units.in_periods(reviews, "day")])
        self.may_order = np.array(
            [order_days(terms[int(at)], given.today, review, horizon) for at, review in kinds.T]
        )
        is_a_step = self.may_order.any(axis=0) | (np.arange(horizon) % 7 == 0)
        self.days = np.append(np.flatnonzero(is_a_step), horizon).astype(float)

        deliveries = reasons.deliveries.all_dated(items.lead_time_days)
        self.stock = np.nan_to_num(facts.position - deliveries.by_item(len(items)))
        self.deliveries = deliveries.only(deliveries.days < NEVER)

    def _by_supplier(self, values: Floats | Mask) -> Floats:
        return np.add.reduceat(values[:, self.by_supplier], self.first_of, axis=1, dtype=float)

    def _too_late(self, day: float) -> Floats:
        deliveries = self.deliveries._replace(days=self.deliveries.days - day)
        late = units_too_late(self.given, deliveries, self.rules.review)
        return deliveries._replace(units=late).by_item(len(self.items))

    def _arrivals(self, day: float, orders: Floats, rng: np.random.Generator) -> Floats:
        """When each of these orders would come."""
        mean = self.items.lead_time_days
        deviation = units.in_periods(self.given.facts.lead_time_sd, "day")
        days = np.tile(mean, (len(orders), 1))
        run, item = np.nonzero((orders > 0) & (deviation > 0))
        days[run, item] = draw_lead_times(rng, mean[item], deviation[item], item.shape)
        date = self.given.today + datetime.timedelta(day)
        for at, name in enumerate(self.names):
            if (terms := self.given.suppliers.get(name)) and terms.calendar.closures:
                own = np.flatnonzero(self.supplier == at)
                held_up = [terms.calendar.days_until_delivery(date, each) for each in mean[own]]
                days[:, own] += held_up - mean[own]
        return day + days

    def run(self, draws: Draws) -> np.ndarray:
        """The figures, by run, supplier and week."""
        runs, size = draws.level.shape
        item = (size * np.arange(runs)[:, None] + self.deliveries.item).ravel()
        days, amounts = np.tile(self.deliveries.days, runs), np.tile(self.deliveries.units, runs)
        stocks = Stocks(np.tile(self.stock, runs), item, days, amounts, len(self.days))
        on_order = np.tile(self.deliveries.by_item(size), (runs, 1))
        position = self.stock + on_order
        figures = np.zeros((runs, len(self.names), int(self.days[-2]) // 7 + 1), _FIGURES)
        for day, end in zip(self.days[:-1], self.days[1:], strict=True):
            week = figures[:, :, int(day) // 7]
            if day == 0:
                orders = np.tile(np.nan_to_num(self.items.order_now), (runs, 1))
            else:
                orders = self.rules.orders(
                    day, stocks, position, self._too_late(day), draws.learnt()
                )
                orders *= self.may_order[self.kind, int(day)]
            stocks.place(orders, self._arrivals(day, orders, draws.rng))
            values = self._by_supplier(orders * self.price * self.given.breaks.shares_at(orders))
            week["order_lines"] += self._by_supplier(orders > 0)
            week["spending"] += values + self.charges.freight_for(values)

            demand = draws.until(end)
            net, position = np.reshape(
                stocks.advance(demand, end, self.lost_sales), (2, runs, size)
            )
            received, on_order = on_order + orders - (position - net), position - net
            week["receipts"] += self._by_supplier(received * self.price)
            week["stock_value"] = self._by_supplier(net.clip(0) * self.price)
        return figures


def _in_all(figures: np.ndarray, axis: int) -> np.ndarray:
    """The sums along an axis, which is kept."""
    sums = [figures[name].sum(axis, keepdims=True) for name in _FIGURES.names or ()]
    return np.stack(sums, axis=-1).view(_FIGURES)[..., 0]


def _summaries(figures: np.ndarray, today: datetime.date) -> list[SupplierAhead]:
    """One for each supplier, from figures by run, supplier and week."""
    total = _in_all(figures, axis=2)
    total["stock_value"] = figures["stock_value"][:, :, -1:]
    starts = [str(today + datetime.timedelta(7 * week)) for week in range(figures.shape[2])]
    figures = np.concatenate([figures, total], axis=2)
    columns = {"order_lines": figures["order_lines"].mean(axis=0)}
    for name in ("spending", "receipts", "stock_value"):
        # With these quantiles, one more run would lie between them 80% of the time.
        low, high = np.quantile(figures[name], _RANGE, axis=0, method="weibull")
        mean = figures[name].mean(axis=0)  # a rare large order can put it beyond them
        low, high = np.minimum(low, mean), np.maximum(high, mean)
        columns |= {name: mean, f"{name}_low": low, f"{name}_high": high}
    summaries = []
    for table in (np.stack(list(columns.values()), axis=-1).round(2) + 0.0).tolist():
        *weeks, whole = (
            cast(Ahead, {"start": start} | dict(zip(columns, row, strict=True)))
            for start, row in zip([*starts, starts[0]], table, strict=True)
        )
        summaries.append(SupplierAhead(weeks=weeks, total=whole))
    return summaries


def _by_name(
    figures: np.ndarray, names: list[str], today: datetime.date
) -> dict[str, SupplierAhead]:
    order = np.argsort(-figures["spending"].sum(axis=(0, 2)), kind="stable")
    shown, rest = order[:_MOST_SUPPLIERS], order[_MOST_SUPPLIERS:]
    names, chosen = [names[at] for at in shown], figures[:, shown]
    if len(rest):
        names.append(counted(len(rest), "other supplier"))
        chosen = np.concatenate([chosen, _in_all(figures[:, rest], axis=1)], axis=1)
    return dict(zip(names, _summaries(chosen, today), strict=True))


def weeks_ahead_of(
    given: PlanInput,
    planner: Planner,
    items: Items,
    reasons: Reasons,
    spread: Spread,
    joint: JointRule | None,
    horizon: int,
) -> WeeksAhead | None:
    """For so many days. The draws are the same in every call, so that a plan can be repeated."""
    if np.isnan(items.order_now).any():
        return None
    rules = FutureRules(given, items, reasons, spread, joint)
    business = _Business(given, planner, items, reasons, rules, horizon)
    demand = demand_ahead(planner, reasons, spread, horizon)

    runs = min(max(_STEPS_IN_ALL // (len(items) * len(business.days)), _FEWEST_RUNS), _MOST_RUNS)
    batches = min(-(-runs * len(items) // _STOCKS_AT_ONCE), runs)
    rng = np.random.default_rng(0)
    figures = np.concatenate(
        [
            business.run(Draws(demand, shared, rng))
            for shared in np.array_split(demand.shared_errors(runs), batches)
        ]
    )
    (of_all,) = _summaries(_in_all(figures, axis=1), given.today)
    suppliers = _by_name(figures, business.names, given.today)
    return WeeksAhead(**of_all, days=horizon, suppliers=suppliers)
