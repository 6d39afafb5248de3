"""Items that are ordered together: against value iteration, plain loops and their own promise."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs

from ..models import PART, TABLE_1, log_uniform, shared_out, weekly_catalogue
from ..supplier_oracle import few_items, over_the_optimum

WEEK = 7 / 365


@pytest.mark.parametrize("seed", [2, 3, 6, 7, 11, 17, 18, 23])
def test_a_few_items_cost_within_two_percent_of_the_optimum(seed):
    assert 0.999 < over_the_optimum(few_items(seed)) < 1.02


@pytest.mark.parametrize("years", [0, 0.25])
@pytest.mark.parametrize("size", [3, 30])
@pytest.mark.parametrize(
    ("law", "lost_sales"),
    [("negative_binomial", False), ("poisson", False), ("gamma", False), ("gamma", True)],
)
def test_the_plan_keeps_its_promise(law, lost_sales, size, years):
    model = weekly_catalogue(30, law, 2).replace(
        overall_fill_rate=0.95, fill_rate_weight="value", lost_sales=lost_sales, tolerance=1e-3
    )
    plan = shared_out(model, size, years=years).solve()
    runs = plan.simulate(years=10, runs=12, seed=0)
    assert plan.overall_fill_rate >= 0.95
    # With lost sales and long cycles, the last digits decide which of many local optima is found.
    highest, error = (0.99, 0.15) if lost_sales and years else (0.98, 0.1)
    assert 0.94 < runs.overall_fill_rate.mean() < highest
    assert runs.average_stock_value.mean() == pytest.approx(plan.average_stock_value, rel=error)
    assert runs.variable_cost.mean() == pytest.approx(plan.variable_cost, rel=error)


@pytest.mark.parametrize("seed", [5, 6])
def test_lost_sales_cost_about_what_backorders_do_at_a_high_fill_rate(seed):
    model = weekly_catalogue(30, "poisson", seed, weekly_sales=(1, 100))
    model = shared_out(model.replace(overall_fill_rate=0.95, fill_rate_weight="value"), 3)
    waiting, lost = (
        model.replace(lost_sales=lost_sales).solve().simulate(years=10, runs=4, seed=0)
        for lost_sales in (False, True)
    )
    assert lost.variable_cost.mean() == pytest.approx(waiting.variable_cost.mean(), rel=0.08)


def test_a_budget_shortens_the_cycles_and_still_holds():
    model = shared_out(weekly_catalogue(30), 10, order_cost=1000)
    budget = 0.75 * model.solve().average_stock_value
    runs = model.replace(budget=budget).solve().simulate(years=10, runs=12, seed=0)
    assert runs.average_stock_value.mean() < 1.03 * budget
    assert runs.overall_fill_rate.mean() > 0.96


def with_any_terms(seed):
    """Three suppliers, of which the last sells less in a year than its minimum."""
    rng, size = np.random.default_rng(seed), 12
    law = str(rng.choice(["poisson", "negative_binomial", "gamma", "normal"]))
    model = weekly_catalogue(size, law, seed, packs=seed % 2, weekly_sales=(0.3, 30))
    supplier, volume = (
        np.arange(size) % 3,
        log_uniform(rng, 0.1, 3, size) * (rng.random(size) < 0.9),
    )
    model = model.replace(
        min_order_quantity=rng.choice([0, 0, 20], size),
        supplier=supplier.astype(str),
        lost_sales=seed % 5 == 0,
        tolerance=1e-3,
    )
    terms = {}
    for at, weeks in enumerate([rng.choice([0, 3]), rng.uniform(2, 12), rng.uniform(60, 150)]):
        own = (supplier == at) * model.annual_demand * WEEK
        room = max(own @ volume * max(weeks, 1.5) * rng.uniform(1.05, 2), 30 * volume.max())
        capacity = qs.Limit(room, volume) if rng.random() < 0.7 else None
        terms[str(at)] = qs.Supplier(rng.choice([0, 300]), weeks * own @ model.unit_cost, capacity)
    return model.replace(suppliers=terms), rng


def assert_within_terms(model, orders):
    for name, terms in model.suppliers.items():
        own = orders * (np.array(model.supplier) == name)
        if own.any():
            assert own @ model.unit_cost >= terms.min_order_value * (1 - 1e-12)
        if terms.capacity:
            assert own @ terms.capacity.per_unit <= terms.capacity.most * (1 + 1e-12)
    assert (orders >= model.min_order_quantity * (orders > 0)).all()
    packs = orders / np.where(model.order_multiple > 0, model.order_multiple, np.inf)
    assert_allclose(packs, packs.round(), atol=1e-9)
    if model.distribution[0] in ("poisson", "negative_binomial"):
        assert not (orders % 1).any()


@pytest.mark.parametrize("seed", range(40))
def test_no_order_breaks_a_term_and_no_item_is_stranded(seed):
    model, rng = with_any_terms(seed)
    plan, weekly = model.solve(), model.annual_demand * WEEK
    for _ in range(50):
        position = weekly * rng.uniform(0 if model.lost_sales else -20, rng.choice([5, 40]), 12)
        assert_within_terms(model, plan.order_now(position))

    position, owed_for, was_ordered = np.zeros((3, 12))
    for _ in range(52 * 8):
        orders = plan.order_now(position)
        assert_within_terms(model, orders)
        position, was_ordered = position + orders, was_ordered + orders
        owed_for = np.where(position < 0, owed_for + 1, 0)
        assert owed_for.max() < 40
        position = (position - rng.poisson(weekly)).clip(0 if model.lost_sales else -np.inf)
    assert was_ordered.all()


def three(terms, **changes):
    columns = PART | {
        "name": ["a", "b", "c"],
        "annual_demand": 520,
        "unit_cost": 10,
        "lead_time_demand": 10,
        "lead_time_demand_sd": 4,
        "distribution": "poisson",
        "review_period": WEEK,
        "order_cost": 20,
        "holding_cost": 2,
        "min_fill_rate": 0.98,
        "supplier": "Acme",
    }
    return qs.Model.from_columns(columns | changes, suppliers={"Acme": terms})


def test_a_minimum_is_filled_with_what_is_needed_soonest():
    plan = three(qs.Supplier(min_order_value=1800)).solve()
    orders = plan.order_now([0, 900, plan.reorder_point[2] + 15])
    assert orders[1] == 0 < orders[2] < orders[0]


def test_a_capacity_keeps_what_cannot_wait():
    orders = three(qs.Supplier(50, capacity=qs.Limit(100, 1))).solve().order_now([-30, 0, 30])
    assert orders.sum() == 100
    assert orders[0] > orders[1] >= orders[2]


@pytest.mark.parametrize(
    ("supplier", "changes", "message"),
    [
        (qs.Supplier(0, 5000, qs.Limit(100, 1)), {}, "minimum of 5,000 takes 500, but.* is 100"),
        (qs.Supplier(capacity=qs.Limit(100, 1)), {"order_multiple": [1, 144, 1]}, "'b' takes 144"),
        (qs.Supplier(capacity=qs.Limit(20, 1)), {}, "sell 29.9178 between two reviews"),
        (qs.Supplier(10), {"review_period": [WEEK, WEEK, 0.1]}, "'c' has a review_period of 0.1"),
    ],
)
def test_terms_that_contradict_each_other_are_refused(supplier, changes, message):
    with pytest.raises(qs.InputError, match=f"^supplier 'Acme': .*{message}"):
        three(supplier, **changes).solve()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: qs.Supplier(-1), "order_cost is -1"),
        (lambda: qs.Supplier(min_order_value=np.nan), "min_order_value is nan"),
        (lambda: qs.Supplier(capacity=33), "must be a qrstock.Limit"),
        (lambda: three(150), "dict of qrstock.Supplier"),
        (lambda: three(qs.Supplier(1), supplier=["Acme", "", "Acmee"]), "item 'c'.*'Acme'"),
        (lambda: three(qs.Supplier(1), supplier=None), "no item has one"),
        (lambda: three(qs.Supplier(capacity=qs.Limit(1, [1, -1, 1]))), "'Acme': item 'b'"),
        (lambda: qs.solve_many(three(qs.Supplier(1)), budget=[1e9]), "cannot order items together"),
        (lambda: qs.Solver(three(qs.Supplier(1)))._address(), "compiled code cannot"),
    ],
)
def test_bad_suppliers_are_refused(make, message):
    with pytest.raises(qs.InputError, match=message):
        make()


def test_items_without_terms_are_ordered_as_before():
    model = weekly_catalogue(9).replace(overall_fill_rate=None, min_fill_rate=0.95)
    alone = model.solve()
    named = model.replace(supplier=["Acme"] * 3 + ["Plain"] * 3 + [None] * 3)
    plan = named.replace(suppliers={"Acme": qs.Supplier(200), "Plain": qs.Supplier()}).solve()
    assert_array_equal(named.solve().reorder_point, alone.reorder_point)
    assert_array_equal(plan.order_now(5)[3:], alone.order_now(5)[3:])
    assert plan.variable_cost > alone.variable_cost + 200


def test_the_papers_items_and_their_families_may_have_suppliers():
    items = [
        qs.Item(name, **PART, supplier=supplier) for name, supplier in (("a", "Acme"), ("b", None))
    ]
    assert qs.Model(items, suppliers={"Acme": qs.Supplier(5)}).supplier == ("Acme", "")
    assert pickle.loads(pickle.dumps(items[0])).supplier == "Acme"
    model = TABLE_1.replace(service_cost=0, budget=None, supplier=["Acme", "Acme", "Other"])
    plan = model.replace(suppliers={"Acme": qs.Supplier(500), "Other": qs.Supplier(50)}).solve()
    runs = plan.simulate(years=2, runs=20, seed=0)
    assert runs.overall_fill_rate.mean() > plan.overall_fill_rate - 0.01
    assert (runs.complete_fill_rate[:, 0] <= runs.fill_rate[:, 0] + 1e-9).all()


def test_a_solver_a_pickle_and_an_evaluation_give_the_same_orders():
    model = shared_out(weekly_catalogue(12), 4, years=0.1)
    plan, solver = model.solve(), qs.Solver(model.replace(suppliers=None))
    solver.suppliers = model.suppliers
    others = [solver.solve(), pickle.loads(pickle.dumps(solver)).solve()]
    others += [pickle.loads(pickle.dumps(plan)), pickle.loads(pickle.dumps(model)).solve()]
    for other in others:
        assert_array_equal(other.order_now(3), plan.order_now(3))
        assert other.variable_cost == plan.variable_cost
    same = model.evaluate(plan.order_quantity, plan.reorder_point)
    assert same.variable_cost == pytest.approx(plan.variable_cost)
    assert_within_terms(model, same.order_now(3))


def loop(order_at, demand, first, lost_sales, opening):
    """Orders take two weeks. Gives them by item and week."""
    net, coming, orders = opening.copy(), np.zeros((len(demand), 3)), np.zeros(demand.shape)
    for week in range(first, demand.shape[1]):
        net = (net + coming[:, 0] - demand[:, week]).clip(0 if lost_sales else -np.inf)
        coming = np.column_stack([coming[:, 1:], np.zeros(len(net))])
        orders[:, week] = coming[:, 2] = order_at(week + 1).order_now(net, coming)
    return orders


@pytest.mark.parametrize("lost_sales", [False, True])
def test_replays_and_backtests_order_as_a_plain_loop_does(lost_sales):
    demand = np.random.default_rng(0).poisson(np.arange(1, 7)[:, None], (6, 90)).astype(float)
    costs = {"unit_cost": 10, "holding_cost": 2, "order_cost": 2, "supplier": list("aaabbb")}
    terms = {"overall_fill_rate": 0.95, "lost_sales": lost_sales}
    terms["suppliers"] = {"a": qs.Supplier(10), "b": qs.Supplier(5, 700, qs.Limit(90, 1))}
    history = qs.History(demand, "week")

    def assert_same(replay, plans, first):
        opening = plans[first].reorder_point + np.ceil(plans[first].order_quantity / 2)
        expected = loop(plans.get, demand, first, lost_sales, opening)
        ordered = np.nan_to_num([replay.course(name).ordered for name in history.names])
        assert_array_equal(ordered, expected)
        assert 4 < np.count_nonzero(expected[3:].sum(axis=0)) < 30

    plan = qs.Model.from_columns(history.fit(2) | costs, **terms).solve()
    replay = history.replay(plan, lead_time=2, lost_sales=lost_sales)
    assert_same(pickle.loads(pickle.dumps(replay)), dict.fromkeys(range(91), plan), 0)

    tested = history.backtest(costs, 2, replan_every=1, **terms)
    first = tested.dates[0]
    rolling = qs.RollingSolver(qs.History(demand[:, :first], "week"), costs, 2, **terms)
    plans = {}
    for week in range(first, 90):
        plans[week] = plans[90] = rolling.solve()
        rolling.observe(demand[:, week])
    assert_same(tested, plans, first)
