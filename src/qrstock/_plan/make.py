"""The steps of a plan, in order: fit, choose, work out today's orders, and judge by the past."""

import dataclasses
import datetime
import functools
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.fields import Floats
from .._base.text import counted, money, some
from .._files import PlanInput, Progress, Report
from .._history.backtest import Backtest, TooShortError
from .._model import units
from .._model.model import Model
from .._model.solution import Solution
from .._model.together.solve import joint_of
from . import changes, comparison, hints, orders
from .actions import actions_of
from .arrivals import arrivals_of
from .checks import CHECK, reasons_to_check
from .choice import ChosenPlan, choose
from .complete import parts_of
from .completing import target_for_orders
from .figures import BacktestOutcome, Details, Items, Outcome, PresentRuleOutcome, Remarks, Settings
from .goals import Goals
from .lead_times import with_measured_lead_times
from .marks import LEAST_STOCKED, marks_of, notes_of
from .planner import Planner
from .reasons import reasons_of, spread_of
from .result import Plan, find_item
from .today import order_today
from .weeks_ahead import weeks_ahead_of

_BUDGET_OVERRUN = 1.05  # at which the backtest's stock is worth a warning
_SKIPPED = "it was skipped, as asked"


class _Judgement(NamedTuple):
    """What the past says of a way of planning, or else why it cannot say."""

    replay: Backtest | None = None
    backtest: BacktestOutcome | None = None
    present_rule: PresentRuleOutcome | None = None
    remark: str = ""
    why_no_backtest: tuple[str, ...] = ()


def _total(values: Floats) -> float | None:
    """None if any value is not known."""
    total = float(np.sum(values))
    return None if np.isnan(total) else total


def _budget_in_money(goals: Goals, stock_value: float | None) -> float | None:
    if goals.budget is None or not goals.budget_is_share:
        return goals.budget
    if not stock_value:
        raise InputError(
            f"a budget of {100 * goals.budget:g}% is a share of today's stock value, and the file"
            ' shows none; add --column "on hand=HEADER", or give the budget as money'
        )
    return goals.budget * stock_value


def _judge(
    given: PlanInput,
    planner: Planner,
    choice: ChosenPlan,
    min_above_point: Floats,
    progress: Progress,
) -> _Judgement:
    try:
        tested = planner.backtest(choice, lambda share: progress("Backtesting", share))
    except TooShortError as error:
        clauses = (error.problem, error.need) if error.need else (error.problem,)
        return _Judgement(remark=str(error), why_no_backtest=clauses)
    parts = parts_of(given, planner.bought)
    return _Judgement(
        replay=tested.replay,
        backtest=comparison.backtest_outcome(tested, planner, parts),
        present_rule=comparison.present_rule_outcome(
            tested.replay, planner, min_above_point, parts
        ),
    )


def _backtest_warnings(
    backtest: BacktestOutcome | None, planner: Planner, budget: float | None
) -> list[str]:
    """Where the backtest went over the budget, and how it differs from today's plan."""
    warnings = []
    if backtest and budget and backtest["average_stock_value"] > _BUDGET_OVERRUN * budget:
        warnings.append(
            f"in the backtest, stock averaged {money(backtest['average_stock_value'])}, which is"
            " over the budget. Where sales fall, what was bought for them takes time to run down"
        )
    forecasts = np.count_nonzero(planner.has_forecast)
    if backtest and forecasts:
        warnings.append(f"the backtest lacks your forecast for {counted(forecasts, 'item')}")
    if backtest and planner.is_review_rounded:
        period = planner.record.period
        warnings.append(
            f"the history is by {period}, so the backtest reviews stock every whole {period}"
            " or more, unlike the plan"
        )
    return warnings


def _review_in_words(planner: Planner) -> str:
    reviews = units.in_periods(planner.usual_reviews, planner.record.period).round(9)
    if np.ptp(reviews):
        return "at each item's own review"
    count, period = reviews[0], planner.record.period
    if count % 1:
        count, period = count * 365 / planner.record.periods_a_year, "day"
    return f"every {period}" if count == 1 else f"every {count:.3g} {period}s"


def _settings(
    goals: Goals, choice: ChosenPlan, budget: float | None, planner: Planner, today: datetime.date
) -> Settings:
    record = planner.record
    return Settings(
        fill_rate=choice.target,
        fill_rate_is_default=bool(choice.target) and goals.fill_rate is None and budget is None,
        fill_rate_weight=goals.fill_rate_weight,
        min_fill_rate=goals.min_fill_rate,
        budget=budget,
        review=_review_in_words(planner),
        reorder_when=goals.reorder_when,
        period=record.period,
        periods=record.periods,
        start=record.start.isoformat() if record.start else None,
        today=today.isoformat(),
        lost_sales=goals.lost_sales,
        complete_orders=goals.complete_orders,
    )


def _joint_in_words(planner: Planner) -> str:
    if not planner.suppliers.joint:
        return ""
    return (
        f"The items of {counted(len(planner.suppliers.joint), 'supplier')} are ordered together,"
        " which no min and max can do. For those, run this plan at each review and send its orders."
    )


def _calendar_warnings(planner: Planner) -> list[str]:
    suppliers = planner.suppliers
    dated = [name for name, each in suppliers.terms.items() if each.order_days.usual_gap > 1]
    names = set(suppliers.of_item[planner.has_long_review].tolist()) - {"", *dated}
    names -= set(suppliers.of_item[~planner.has_long_review].tolist())
    if not names:
        return []
    return [
        f"items of {some(sorted(names), 3)} have a longer review of their own, but every run may"
        ' order them. To fix the days, add a column "Order days", as in "every 8 weeks from'
        ' 2026-01-05"'
    ]


def _position_in_words(given: PlanInput, items: Items) -> str:
    if not given.formula:
        return ""
    later = ", less what is due too late or is long overdue" if items.due_later.any() else ""
    kits = ", with that of its kits and predecessors" if given.facts.in_sources.any() else ""
    return f"Position = {given.formula}{later}{kits}."


def _shared_cost(plan: Solution) -> float:
    """A year's, of the suppliers' orders."""
    joint = joint_of(plan)
    if joint is None:
        return 0
    sells = joint.lines.spending > 0
    return float((joint.lines.supply.order_cost / joint.cycles.years)[sells].sum())


def _settle(
    model: Model,
    goals: Goals,
    budget: float | None,
    planner: Planner,
    present: changes.PresentRules,
) -> tuple[ChosenPlan, changes.Settled, Outcome]:
    """The best plan; the one to follow, which keeps present rules; and what that one expects."""
    choice = choose(model, goals.fill_rate, budget, planner.has_own_target)
    settled = changes.keeping_rules(choice.solution, present, budget)
    expected = comparison.ByItem.of(settled.policy, model.annual_demand)
    return choice, settled, comparison.outcome_of(expected, planner, _shared_cost(settled.policy))


def make_plan(
    given: PlanInput,
    goals: Goals,
    report: Report,
    progress: Progress,
    inputs: tuple[str, ...],
    *,
    with_backtest: bool,
    explained: str | None,
) -> Plan:
    """Make the plan, and add to the report's warnings. It will not be saved over its `inputs`."""
    progress("Planning", None)
    if explained is not None:  # so a mistyped name is refused before the work
        explained = given.sales.names[find_item(given.sales.names, explained)]
    given, measured = with_measured_lead_times(given, report)
    planner = Planner(given, goals)
    stock_value = _total(given.facts.on_hand.clip(0) * given.facts.price)
    budget = _budget_in_money(goals, stock_value)

    estimate = planner.estimate_today()
    model = planner.model_for(estimate)
    if goals.complete_orders:
        if not with_backtest:
            raise InputError("a share of complete orders is found by backtests; drop --no-backtest")
        found = target_for_orders(goals.complete_orders, given, planner, model, budget, progress)
        goals = goals._replace(fill_rate=found)
    min_above_point = orders.min_above_point(model, goals.reorder_when)
    present = changes.present_rules(planner.facts, min_above_point)
    choice, settled, expected = _settle(model, goals, budget, planner, present)
    worth = changes.worth_of_changing(choice.solution, settled, present)
    worth[planner.suppliers.is_joint] = np.nan

    def by_value() -> Outcome:
        weighed = model.replace(fill_rate_weight="value")
        *_, outcome = _settle(weighed, goals, budget, planner, present)
        return outcome

    weight = ""
    if goals.fill_rate_weight == "units" and not goals.groups:
        weight = hints.of_weight(expected, by_value)
    less_stock = "" if budget else hints.of_less_stock(model, expected["average_stock_value"])

    arrivals = arrivals_of(given, measured, report)
    reasons = reasons_of(given, planner, estimate, arrivals.deliveries)
    today = order_today(given, goals, planner, settled.policy, reasons)
    reasons, purchases = today.reasons, today.purchases
    items = orders.items_of(
        given, planner, settled, worth, reasons, min_above_point, today.due_later, purchases
    )
    marks = marks_of(items, given, planner, estimate, arrivals, report)
    checks = reasons_to_check(items, given, reasons.lead_time + reasons.review)
    first_notes = [
        [note for note in (reason and f"{CHECK}: {reason}", why) if note]
        for reason, why in zip(checks, items.why, strict=True)
    ]
    items = dataclasses.replace(items, check=checks, notes=notes_of(marks, first_notes))

    spread = spread_of(estimate, planner)
    joint = joint_of(settled.policy)
    rule = joint.rule if joint else None
    look_ahead = functools.partial(
        weeks_ahead_of, given, planner, items, reasons, spread, rule, goals.horizon
    )

    obsolete = int(np.count_nonzero(np.array(items.setting)[~planner.bought]))

    judgement = _Judgement(remark=_SKIPPED, why_no_backtest=(_SKIPPED,))
    if with_backtest:
        judgement = _judge(given, planner, choice, min_above_point, progress)
    report.warnings += _calendar_warnings(planner)
    report.warnings += _backtest_warnings(judgement.backtest, planner, budget)

    return Plan(
        **expected,
        not_stocked=int(np.count_nonzero(items.fill_rate < LEAST_STOCKED)),
        on_demand=int(np.count_nonzero(items.reorder_point < 0)),
        order_value=_total(items.order_value),
        suppliers=orders.supplier_orders(items, given),
        stock_value_today=stock_value,
        excess_value=_total(items.excess_value),
        backtest=judgement.backtest,
        present_rule=judgement.present_rule,
        settings=_settings(goals, choice, budget, planner, given.today),
        remarks=Remarks(
            budget=choice.remark,
            backtest=judgement.remark,
            fit=estimate.fit.explanation,
            position=_position_in_words(given, items),
            system=given.recipes,
            changes=changes.in_words(settled, worth, obsolete),
            weight=weight,
            less_stock=less_stock,
            cash=purchases.cash_remark,
            suppliers=_joint_in_words(planner),
        ),
        read_as=report.notes,
        warnings=report.warnings,
        skipped=report.skipped,
        limits=comparison.limit_outcomes(choice.solution, settled.policy, judgement.replay),
        targets=comparison.target_outcomes(choice, settled.policy, judgement.replay, planner),
        next_orders=today.next_orders,
        lead_times=measured.by_supplier if measured else [],
        actions=actions_of(given, items, reasons, arrivals, spread),
        _look_ahead=look_ahead,
        _items=items,
        _details=Details(marks, estimate.paragraphs, judgement.why_no_backtest, reasons, explained),
        _own=given.own,
        _model=model,
        _inputs=inputs,
    )
