"""Functions, classes and C declarations."""

import dataclasses
import inspect
import math
import re
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose

import qrstock as qs

from .samples import COLUMNS, FIELDS, ITEMS, MODEL, OVERALL, PART, PER_ITEM, QUANTITIES

TERMS = "budget=None, confidence=0.95, budget_risk='conditional'"
OVERALL_TERMS = (
    "overall_fill_rate=None, fill_rate_weight='units', budget_basis='peak', tolerance=None,"
    " lost_sales=False, component_risk='conditional'"
)
READING = (
    "skip_invalid=False, sheet=None, encoding=None, decimal=None, date_order=None, where=None,"
    " sales_sign=None, locations=None, blanks=None"
)
SIGNATURES = {
    "Model": f"items, {TERMS}, *, {OVERALL_TERMS}",
    "Model.from_columns": f"columns, {TERMS}, *, {OVERALL_TERMS}",
    "Model.replace": "self, **changes",
    "Model.solve": "self, method='newton'",
    "Model.evaluate": "self, order_quantity, reorder_point",
    "Solver(qs.Model.from_columns(PART)).solve": "",
    "Solution.to_dict": "self",
    "Solution.to_frame": "self",
    "Solution.order_now": "self, on_hand, arriving=None",
    "Solution.simulate": "self, years=1, runs=1000, seed=None",
    "Simulation.plot": "self, *, ax=None",
    "InfeasibleError": "budget, min_budget",
    "solve": "model, method='newton'",
    "solve_many": "model, *, threads=None, **changes",
    "sweep": "model, field, values, item=None",
    "read_model": f"path, *, columns=None, defaults=None, history=None, period=None, {TERMS},"
    f" {OVERALL_TERMS}, {READING}",
    "read_history": f"path, *, period=None, columns=None, {READING}",
    "plan": "path, history=None, *, review=None, fill_rate=None, budget=None,"
    " fill_rate_weight='units', min_fill_rate=None, reorder_when='at', progress=None,"
    " open_orders=None, forecast=None, components=None, today=None, lost_sales=None,"
    " no_backtest=False, explain=None, settings=None, save_settings=None, **reading",
    "History": "demand, period=None, names=None, start=None, *, sold_out=None",
    "History.fit": "self, lead_time, review=1, lead_time_sd=0, *, forecast=None, parent=None",
    "History.replay": "self, order_quantity, reorder_point, lead_time, review=1, *,"
    " lost_sales=False, min_max=False, warm_up=0",
    "History.backtest": "self, columns, lead_time, review=1, lead_time_sd=0, *, replan_every=None,"
    " lost_sales=False, **terms",
    "tables.History": "demand",
    "tables.read_history": "path",
    "tables.plan": "path, **reading",
    "plot.tradeoff": "model, *, ax=None",
    "plot.course": "replay, name, *, ax=None",
    "tables.read_model": "path",
    "plot.plan": "solution, *, ax=None",
    "plot.simulation": "runs, *, ax=None",
    "plot.frontier": "model, *, ax=None",
    "plot.sweep": "scenarios, result='variable_cost', items=None, *, ax=None",
}
C_DECLARATIONS = {
    "void* handle(object solver) except NULL": "void *(PyObject *)",
    "Py_ssize_t size(void* handle) noexcept nogil": "Py_ssize_t (void *)",
    "int solve(void* handle, double budget, double* order_quantity, double* reorder_point)"
    " noexcept nogil": "int (void *, double, double *, double *)",
    "int order_now(void* handle, const double* on_hand, const double* arriving, Py_ssize_t columns,"
    " double* orders) noexcept nogil": "int (void *, double const *, double const *, Py_ssize_t,"
    " double *)",
    "double variable_cost(void* handle) noexcept nogil": "double (void *)",
    "double shadow_price(void* handle) noexcept nogil": "double (void *)",
    "double optimality_gap(void* handle) noexcept nogil": "double (void *)",
}


def test_the_names():
    released = {"InfeasibleError", "InputError", "Item", "Model", "Solution", "Solver", "normal"}
    released |= {"plot", "read_model", "solve", "solve_many", "sweep"}
    released |= {"History", "plan", "read_history"}
    released |= {"Backtest", "Fit", "Plan", "Replay", "Simulation"}
    assert released <= set(qs.__all__) & set(dir(qs))
    assert {"tail", "loss", "inverse_loss"} <= set(qs.normal.__all__)
    assert issubclass(qs.InputError, ValueError)
    assert issubclass(qs.InfeasibleError, ValueError)


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures(name):
    released = inspect.signature(eval(f"lambda {SIGNATURES[name]}: 0")).parameters
    present = inspect.signature(eval(f"qs.{name}")).parameters
    for position, parameter in enumerate(released.values()):
        same = present[parameter.name]
        assert same.kind == parameter.kind
        assert same.default in (parameter.default, None)  # None lets a settings file say
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            assert list(present)[position] == parameter.name
    assert all(new.default is not new.empty for new in present.values() if new.name not in released)


def test_arguments_by_keyword():
    assert_allclose(qs.solve(model=MODEL, method="brent").order_quantity, QUANTITIES)
    assert_allclose(qs.Solver(model=MODEL).solve().order_quantity, QUANTITIES)
    assert qs.Item(name="a", **PART).name == "a"


@pytest.mark.parametrize("declaration", C_DECLARATIONS)
def test_c_declarations(declaration):
    from qrstock import cython_api

    header = Path(qs.__file__).with_name("cython_api.pxd").read_text()
    assert f"cdef {declaration}" in re.sub(r"(?<=\()\s+|\s+(?=\))", "", header)
    capsule = cython_api.__pyx_capi__[re.search(r"(\w+)\(", declaration)[1]]
    assert f'"{C_DECLARATIONS[declaration]}"' in repr(capsule)


def test_item_is_a_frozen_dataclass():
    item = qs.Item("a", **PART)
    defaults = {"service_cost": 0, "parent": None, "correlation": 0, "min_service_level": 0.5}
    defaults |= {"min_fill_rate": 0, "min_order_quantity": 0, "max_order_quantity": math.inf}
    values = {"name": "a", **PART, **defaults, "order_multiple": 0}
    order = ["name", *FIELDS[:8], "parent", *FIELDS[8:]]
    assert list(dataclasses.asdict(item).items())[:16] == [(name, values[name]) for name in order]
    assert [field.kw_only for field in dataclasses.fields(item)][:16] == [False] + [True] * 15
    assert all(type(getattr(item, field)) is float for field in FIELDS)
    assert repr(item).startswith("Item(name='a', annual_demand=1300.0, unit_cost=2.0, ")
    assert len({item, qs.Item("a", **PART), qs.Item("b", **PART)}) == 2
    assert qs.Item.__match_args__ == ("name",)
    assert qs.Item.__dataclass_params__.frozen
    assert qs.Item("a", **PART, min_fill_rate=None) == item
    assert dataclasses.replace(item, unit_cost=3).unit_cost == 3
    with pytest.raises(qs.InputError, match="'a': unit_cost is -3"):
        dataclasses.replace(item, unit_cost=-3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        item.unit_cost = 3
    with pytest.raises(dataclasses.FrozenInstanceError):
        del item.unit_cost


def test_subclassing_item():
    class Dearer(qs.Item):
        def __post_init__(self):
            super().__post_init__()
            object.__setattr__(self, "unit_cost", 2 * self.unit_cost)

    class Preset(qs.Item):
        def __init__(self, name, **fields):
            super().__init__(name, **fields, order_multiple=10)

    @dataclasses.dataclass(frozen=True)
    class Tagged(qs.Item):
        tag: str = "new"

    model = qs.Model([Dearer("a", **PART), Preset("b", **PART), Tagged("c", **PART)])
    assert model.unit_cost.tolist() == [4, 2, 2]
    assert model.order_multiple.tolist() == [0, 10, 0]
    assert Tagged("c", **PART).tag == "new"
    with pytest.raises(qs.InputError, match="'c': unit_cost is -1"):
        Tagged("c", **PART | {"unit_cost": -1})


class Warehouse(qs.Model):
    def __init__(self, town, items):
        super().__init__(items, budget=150_000, confidence=MODEL.confidence)
        self.town = town

    def solve(self, method="newton"):
        return super().solve(method).order_quantity


def test_subclassing_model():
    model = Warehouse("Leeds", iter(ITEMS))
    assert model.town == "Leeds"
    assert_allclose(model.solve(), QUANTITIES)
    for plan in (qs.solve(model), qs.Solver(model).solve()):
        assert type(plan) is qs.Solution
        assert_allclose(plan.order_quantity, QUANTITIES)
    assert_allclose(qs.solve_many(model, budget=[150_000]).order_quantity, [QUANTITIES])
    for made in (model.replace(budget=1), model.replace(unit_cost=np.ones(3))):
        assert type(made) is Warehouse
    assert type(Warehouse.from_columns(COLUMNS)) is Warehouse


def test_subclassing_solver():
    class Counting(qs.Solver):
        def __init__(self):
            super().__init__(MODEL)
            self.solves = 0

        def solve(self):
            self.solves += 1
            return super().solve()

    solver = Counting()
    assert_allclose(solver.solve().order_quantity, QUANTITIES)
    assert solver.solves == 1


def test_methods_can_be_patched():
    with mock.patch.object(qs.Model, "solve", return_value=7):
        assert MODEL.solve() == 7


def test_arrays():
    plan, solver = MODEL.solve(), qs.Solver(MODEL)
    for owner, names in ((MODEL, FIELDS), (solver, FIELDS), (plan, PER_ITEM)):
        for array in (getattr(owner, name) for name in names):
            assert (type(array), array.dtype, array.shape) == (np.ndarray, np.float64, (3,))
            assert array.flags.c_contiguous
            assert array.flags.writeable == (owner is solver)
    assert all(type(getattr(plan, figure)) is float for figure in OVERALL)
    assert MODEL.names == plan.names == ("box", "option 1", "option 2")


def test_a_row_is_a_frozen_dataclass():
    plan = MODEL.solve()
    row = plan["option 1"]
    assert dataclasses.asdict(row) == vars(row) == plan.to_dict()["items"][1]
    assert list(vars(row))[:12] == ["name", *PER_ITEM, "notes"]
    assert len({row, MODEL.solve()["option 1"], plan["box"]}) == 2
    assert dataclasses.replace(row, notes="x")["notes"] == "x"
    with pytest.raises(dataclasses.FrozenInstanceError):
        row.reorder_point = 0


def test_scenarios():
    many = qs.solve_many(MODEL, budget=[1, 150_000, -1])
    assert (len(many), many.status.tolist(), list(many.reasons)) == (3, [2, 0, 1], [0, 2])
    assert (many.status.dtype, many.iterations.dtype) == (np.int8, np.int32)
    assert (many.field, many.values, many.item, many.names) == (None, None, None, MODEL.names)
    for figure in PER_ITEM + OVERALL:
        array = getattr(many, figure)
        assert array.shape == ((3, 3) if figure in PER_ITEM else (3,))
        assert array.flags.c_contiguous
        assert not array.flags.writeable
        assert figure in dir(many)
