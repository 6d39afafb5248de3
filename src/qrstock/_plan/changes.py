"""Which present rules can stay, and what changing the others is worth."""

from typing import Any, NamedTuple

import numpy as np

from .._base.constraints import Limit, Target
from .._base.errors import InfeasibleError
from .._base.fields import FIELDS, Floats, Mask
from .._base.text import counted, money
from .._files import Facts
from .._model.access import counts_units, model_of, prices_of
from .._model.model import Model
from .._model.solution import Solution
from .._model.together.solve import joint_of
from .arrivals import ROUNDING

KEPT, CHANGED = "kept", "changed"
_MOST_OF_THE_GAIN = 0.9
_NEGLIGIBLE_GAIN = 1e-4  # of the plan's cost
_MOST_EXTRA_COST = 0.005  # of the whole plan's, for keeping present rules
_MOST_OWN_LOSS = 0.1  # of an item's own cost, so that a small item is not simply neglected
_SHARES_TRIED = (1, 0.9, 0.75, 0.5, 0.25)  # of the rules that might stay


class PresentRules(NamedTuple):
    """By item, in the plan's terms."""

    exists: Mask
    point: Floats
    size: Floats  # the order quantity, or the max less the point; NaN if the rule names neither
    is_min_max: Mask


class Settled(NamedTuple):
    """The plan to follow."""

    policy: Solution  # it has no prices
    is_kept: Mask  # the item's present rule stays
    extra_cost: float  # a year, as a share of the best plan's


def present_rules(facts: Facts, min_above_point: Floats) -> PresentRules:
    """An item orders up to its maximum, or else its quantity. All zeros are a system's "none"."""
    least, most, quantity = facts.present_min, facts.present_max, facts.present_quantity
    is_min_max = (most > 0) & ~((most < least) & (quantity > 0))
    # A table with no minimums at all tops up at every review. In any other, a blank one means 0.
    trigger = most if np.isnan(least).all() else least
    point = np.nan_to_num(trigger) - min_above_point
    size = np.where(quantity > 0, quantity, np.nan)
    return PresentRules(
        exists=(least > 0) | (most > 0) | ((least <= 0) & (quantity > 0)),
        point=point,
        size=np.where(is_min_max, np.fmax(most - point, min_above_point), size),
        is_min_max=is_min_max,
    )


def _use_of(limit: Limit, policy: Solution) -> Floats:
    """By item."""
    peak = policy.reorder_point + policy.order_quantity
    return np.asarray(limit.per_unit) * (peak if limit.basis == "peak" else policy.average_stock)


def _cost(policy: Solution, plan: Solution) -> Floats:
    """A year's, by item. Under a tight budget or limit, stock also costs the room that it takes."""
    tied_up = plan.shadow_price * model_of(plan).unit_cost * policy.average_stock
    for name, limit in model_of(plan).limits.items():
        tied_up = tied_up + plan.limits[name].price * _use_of(limit, policy)
    return (
        policy.annual_ordering_cost + policy.annual_holding_cost + policy.annual_shortage_cost
    ) + tied_up


def _weight_of_a_unit(model: Model) -> Floats:
    return model.unit_cost if model.fill_rate_weight == "value" else np.ones(len(model))


def _price_of_a_shortage(plan: Solution) -> Floats:
    """What the shared targets charge for each unit that an item is short."""
    return prices_of(plan).shortage - model_of(plan).shortage_cost


def _worth_of_a_unit(plan: Solution, step: Floats) -> Floats:
    """What the plan pays to meet one more unit: for the shared targets, or for the item's own."""
    model = model_of(plan)
    lower = model.evaluate(plan.order_quantity, plan.reorder_point - step)
    met = (plan.fill_rate - lower.fill_rate) * model.annual_demand
    paid = _cost(plan, plan) - _cost(lower, plan)
    own = np.divide(paid, met, out=np.zeros(len(met)), where=met > 1e-9 * model.annual_demand)
    return np.maximum(own, _price_of_a_shortage(plan))


def _step_of(plan: Solution) -> Floats:
    return np.where(counts_units(model_of(plan)), 1, 1e-3 * plan.order_quantity)


def _as_policy(plan: Solution, rules: PresentRules) -> Solution:
    """The present rules. One that names no size has the plan's."""
    model = model_of(plan)
    is_whole = counts_units(model)
    size = np.where(
        np.isnan(rules.size), plan.order_quantity, np.maximum(rules.size, _step_of(plan))
    )
    return model.evaluate(
        np.where(is_whole, size.round(), size),
        np.where(is_whole, np.floor(rules.point), rules.point),
    )


def _loss(present: Solution, policy: Solution, plan: Solution, worth_of_a_unit: Floats) -> Floats:
    more_met = (policy.fill_rate - present.fill_rate) * model_of(plan).annual_demand
    return _cost(present, plan) - _cost(policy, plan) + worth_of_a_unit * more_met


def worth_of_changing(plan: Solution, settled: Settled, rules: PresentRules) -> Floats:
    """A year's saving at today's demand, with lost service priced in; NaN without a rule."""
    worth_of_a_unit = _worth_of_a_unit(plan, _step_of(plan))
    worth = _loss(_as_policy(plan, rules), settled.policy, plan, worth_of_a_unit)
    return np.where(rules.exists, worth.clip(0), np.nan)


def _is_allowed(present: Solution, rules: PresentRules) -> Mask:
    """Whether a rule is one that the plan itself could have chosen."""
    model, size = model_of(present), present.order_quantity
    packs = size / np.where(model.order_multiple > 0, model.order_multiple, np.inf)
    return (
        rules.exists
        & (model.annual_demand > 0)
        & (present.reorder_point == rules.point)
        & ((size == rules.size) | np.isnan(rules.size))
        & (abs(packs - packs.round()) < ROUNDING)
        & (size >= model.min_order_quantity)
        & (size <= model.max_order_quantity)
        & (present.fill_rate >= model.min_fill_rate)
        & (present.service_level >= model.min_service_level)
        & (present.reorder_point >= (0 if model.lost_sales else -1))
    )


def _target_left(asked: float, weight: Floats, present: Solution, is_kept: Mask) -> float:
    """What the other items must reach: 0 for nothing, and 1 if nothing would do."""
    may_be_short = (1 - asked) * weight.sum() - weight[is_kept] @ (1 - present.fill_rate[is_kept])
    if may_be_short <= 0:
        return 1
    target = 1 - may_be_short / max(weight[~is_kept].sum(), may_be_short)
    return float(min(target + ROUNDING, 1 - ROUNDING)) if target > 0 else 0


def _terms_left(present: Solution, is_kept: Mask) -> dict[str, Any] | None:
    """For a model of the other items. None if the kept rules have used up a limit or a target."""
    model, free = model_of(present), ~is_kept
    weight = model.annual_demand * _weight_of_a_unit(model)
    overall = _target_left(model.overall_fill_rate or 0, weight, present, is_kept)
    kept_stock = float(model.unit_cost[is_kept] @ present.average_stock[is_kept])
    budget = (model.budget or np.inf) - kept_stock
    if overall == 1 or budget <= 0:
        return None
    limits, targets = {}, {}
    for name, limit in model.limits.items():
        most = limit.most - _use_of(limit, present)[is_kept].sum()
        if most < 0:
            return None
        limits[name] = Limit(most, np.asarray(limit.per_unit)[free], limit.basis)
    for name, target in model.targets.items():
        weight = np.asarray(target.weight)
        left = _target_left(target.fill_rate, weight, present, is_kept)
        if left == 1:
            return None
        if left:
            targets[name] = Target(left, weight[free])
    return {
        "budget": budget if budget < np.inf else None,
        "overall_fill_rate": overall or None,
        "limits": limits,
        "targets": targets,
    }


def _with_the_others_solved(present: Solution, is_kept: Mask) -> Solution | None:
    """They make up for what the kept rules use of the targets and the limits, if they can."""
    model, free, terms = model_of(present), ~is_kept, _terms_left(present, is_kept)
    if terms is None:
        return None
    quantity, point = present.order_quantity.copy(), present.reorder_point.copy()
    if free.any():
        columns = {field: getattr(model, field)[free] for field in FIELDS}
        others = Model.from_columns(
            columns | {"distribution": np.array(model.distribution)[free]},
            **terms,
            fill_rate_weight="value" if model.fill_rate_weight == "value" else "units",
            budget_basis="average",
            lost_sales=model.lost_sales,
        )
        try:
            plan = others.solve()
        except InfeasibleError:
            return None
        quantity[free], point[free] = plan.order_quantity, plan.reorder_point
    return model.evaluate(quantity, point)


def keeping_rules(plan: Solution, rules: PresentRules, budget: float | None) -> Settled:
    """Keep the present rules that lose least, for as long as the plan costs hardly any more.

    Its targets and limits still hold, and so does the `budget`.
    """
    if joint_of(plan):  # a rule of its own cannot order an item with others
        return Settled(plan, np.zeros(len(plan), bool), 0)
    model, present = model_of(plan), _as_policy(plan, rules)
    loss = _loss(present, plan, plan, _price_of_a_shortage(plan)).clip(0)
    is_allowed = _is_allowed(present, rules)
    may_stay = is_allowed & (loss <= _MOST_OWN_LOSS * _cost(plan, plan))
    by_loss = np.flatnonzero(may_stay)[np.argsort(loss[may_stay], kind="stable")]
    affordable = np.count_nonzero(
        loss[by_loss].cumsum() <= 0.8 * _MOST_EXTRA_COST * plan.variable_cost
    )
    present = model.replace(budget=budget).evaluate(present.order_quantity, present.reorder_point)

    # The prices only estimate what the others must then make up for.
    for count in dict.fromkeys(int(share * affordable) for share in _SHARES_TRIED):
        is_kept = np.isin(np.arange(len(model)), by_loss[:count])
        policy = _with_the_others_solved(present, is_kept) if count else None
        if (
            policy is not None
            and policy.variable_cost <= (1 + _MOST_EXTRA_COST) * plan.variable_cost
        ):
            break
    else:
        policy = plan
    is_kept = is_allowed & (policy.reorder_point == present.reorder_point)
    is_kept &= (policy.order_quantity == present.order_quantity) | np.isnan(rules.size)
    return Settled(
        policy, is_kept, max(policy.variable_cost / (plan.variable_cost or np.inf) - 1, 0)
    )


def in_words(settled: Settled, worth: Floats, obsolete: int) -> str:
    """How many rules change. So many `obsolete` ones are of items that are not bought."""
    text = _of_bought_items(settled, worth)
    if obsolete:
        text += f" Remove the rule of {counted(obsolete, 'item')} that you do not buy."
    return text.strip()


def _of_bought_items(settled: Settled, worth: Floats) -> str:
    has_rule = ~np.isnan(worth)
    gains = -np.sort(-worth[has_rule & ~settled.is_kept])
    if not has_rule.any():
        return ""
    text = f"Of {counted(has_rule.sum(), 'present rule')}, {len(gains):,} should change."
    if not gains.size:
        text = "No present rule is worth changing."
    if settled.extra_cost >= 5e-5:
        text += (
            f" Keeping those that stay costs {settled.extra_cost:.2%} more than the cheapest plan."
        )
    if gains.size and gains.sum() <= _NEGLIGIBLE_GAIN * settled.policy.variable_cost:
        text += " The changes save nothing, but make the plan meet its target, budget and rules."
    elif gains.size:
        enough = int(np.searchsorted(gains.cumsum(), _MOST_OF_THE_GAIN * gains.sum())) + 1
        text += f" The changes are worth {money(gains.sum())} a year, with service priced in."
        if enough < len(gains):
            text += (
                f" Retyping only the {enough:,} worth {money(gains[enough - 1])} or more brings"
                f" {gains[:enough].sum() / gains.sum():.0%} of that."
            )
    return text
