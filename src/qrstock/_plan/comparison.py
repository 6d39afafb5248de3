"""The same few figures for today's plan, its backtest, and the rule that the business has now."""

from typing import NamedTuple, TypeVar, cast

import numpy as np

from .._base.fields import Floats, Mask
from .._history.backtest import Backtest
from .._history.replay import Replay, by_period, replay_instead, share_met
from .._model.access import model_of
from .._model.solution import Solution
from .changes import present_rules
from .choice import ChosenPlan
from .complete import Parts, complete_shares
from .constraints import MAIN
from .figures import (
    BacktestOutcome,
    ConstraintOutcome,
    Outcome,
    PresentRuleOutcome,
    ReplayedOutcome,
)
from .planner import Planner, Tested

_Replayed = TypeVar("_Replayed", bound=ReplayedOutcome)


class ByItem(NamedTuple):
    """What is added up into an `Outcome`."""

    demand: Floats
    met: Floats
    stock: Floats
    orders_per_year: Floats

    @classmethod
    def of(cls, result: Solution | Replay, demand: Floats) -> "ByItem":
        return cls(demand, result.fill_rate * demand, result.average_stock, result.orders_per_year)

    def only(self, items: Mask) -> "ByItem":
        """With nothing for the other items."""
        return ByItem(*np.where(items, self, 0))


def outcome_of(figures: ByItem, planner: Planner, shared_cost: float = 0) -> Outcome:
    """The totals of the items' figures, and of what the suppliers charge in a year."""
    terms = planner.terms
    weight = planner.constraints.weight_of_a_unit()
    holding = terms["holding_cost"] @ figures.stock
    ordering = terms["order_cost"] @ figures.orders_per_year
    return Outcome(
        overall_fill_rate=share_met(figures.met, figures.demand, weight),
        fill_rate_by_units=share_met(figures.met, figures.demand),
        fill_rate_by_value=share_met(figures.met, figures.demand, terms["unit_cost"]),
        average_stock_value=float(terms["unit_cost"] @ figures.stock),
        orders_per_year=float(figures.orders_per_year.sum()),
        annual_cost=float(holding + ordering + shared_cost),
    )


def _replayed_outcome(
    replays: list[tuple[Replay, Mask]], planner: Planner, parts: Parts | None
) -> ReplayedOutcome:
    """Each replay counts for the items of its mask."""
    figures = np.sum([ByItem.of(each, each.demand).only(items) for each, items in replays], axis=0)

    def course(figure: str) -> Floats:
        tables = [by_period(each, figure) for each, _ in replays]
        return np.select([items[:, None] for _, items in replays], tables, np.nan)

    complete = None if parts is None else complete_shares(parts, course("short"))
    shared_cost = 0.0
    if planner.suppliers.joint:
        ordered = course("ordered")
        costs = planner.suppliers.cost_of_orders(ordered, planner.terms["unit_cost"])
        scored = max(np.count_nonzero(~np.isnan(ordered).all(axis=0)), 1)
        shared_cost = costs.sum() * planner.record.periods_a_year / scored
    return {
        **outcome_of(ByItem(*figures), planner, shared_cost),
        "complete_lines": complete.lines if complete else None,
        "complete_orders": complete.orders if complete else None,
    }


def _with_new_keys_last(outcome: _Replayed) -> _Replayed:
    """The keys of a plan's JSON keep their released order."""
    entries = sorted(outcome.items(), key=lambda entry: entry[0].startswith("complete_"))
    return cast(_Replayed, dict(entries))


def backtest_outcome(backtest: Tested, planner: Planner, parts: Parts | None) -> BacktestOutcome:
    """What the backtest delivered, beside what it promised."""
    tested = backtest.replay
    outcome: BacktestOutcome = {
        **_replayed_outcome([(tested, np.ones(len(tested.demand), bool))], planner, parts),
        "promised_fill_rate": backtest.promised_fill_rate,
        "periods_scored": tested.periods_scored,
        "unscored_share": tested.unscored_share,
    }
    return _with_new_keys_last(outcome)


def present_rule_outcome(
    tested: Backtest, planner: Planner, min_above_point: Floats, parts: Parts | None
) -> PresentRuleOutcome | None:
    """The present rule over the backtest's periods, and the backtest over the rule's items.

    None if no item with a rule has sold in those periods.
    """
    rules = present_rules(planner.facts, min_above_point)
    if not tested.demand[rules.exists].any():
        return None
    # A rule that names no size orders as much as the plans do.
    sizes = np.where(np.isnan(rules.size)[:, None], tested.order_quantity, rules.size[:, None])
    points = np.broadcast_to(rules.point[:, None], sizes.shape)
    replays = [
        (
            replay_instead(tested, points, sizes, min_max=kind),
            rules.exists & (rules.is_min_max == kind),
        )
        for kind in (True, False)
    ]
    outcome: PresentRuleOutcome = {
        **_replayed_outcome(replays, planner, parts),
        "items": int(rules.exists.sum()),
        "this_plan": _replayed_outcome([(tested, rules.exists)], planner, parts),
    }
    return _with_new_keys_last(outcome)


def limit_outcomes(
    best: Solution, policy: Solution, tested: Backtest | None
) -> dict[str, ConstraintOutcome]:
    """The prices are those of the `best` plan, and the rest is of the `policy` to follow."""
    outcomes = {}
    for name, limit in model_of(best).limits.items():
        replayed = None
        if tested is not None and limit.basis == "average":
            replayed = float(tested.average_stock @ np.asarray(limit.per_unit))
        outcomes[name] = ConstraintOutcome(
            asked=limit.most,
            achieved=policy.limits[name].achieved,
            price=best.limits[name].price,
            backtest=replayed,
        )
    return outcomes


def target_outcomes(
    choice: ChosenPlan, policy: Solution, tested: Backtest | None, planner: Planner
) -> dict[str, ConstraintOutcome]:
    """Likewise, for the groups of items. Without any, the plan's own figures say it all."""
    outcomes: dict[str, ConstraintOutcome] = {}
    constraints, best = planner.constraints, choice.solution
    if not constraints.members:
        return outcomes
    for name, target in model_of(best).targets.items():
        label, members = name, constraints.members.get(name, ~constraints.is_grouped)
        if name == MAIN and not choice.target:
            continue
        if name == MAIN:
            is_for_all = np.asarray(target.weight)[constraints.is_grouped].any()
            label, members = (
                ("all items" if is_for_all else "the other items"),
                members | is_for_all,
            )
        replayed = None
        if tested is not None:
            figures = ByItem.of(tested, tested.demand).only(members)
            replayed = outcome_of(figures, planner)["overall_fill_rate"]
        outcomes[label] = ConstraintOutcome(
            asked=target.fill_rate,
            achieved=policy.targets[name].achieved,
            price=best.targets[name].price,
            backtest=replayed,
        )
    return outcomes
