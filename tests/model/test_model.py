"""Building models: what is accepted, and what is refused."""

import decimal
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs
from qrstock._base import limits
from qrstock._base.fields import FIELDS
from qrstock._bindings.columns import columns_of

from ..models import PART, TABLE_1, one_item

COLUMNS = columns_of(TABLE_1)
EXPECTED = TABLE_1.solve().order_quantity


def solved(columns):
    return qs.Model.from_columns(columns, 150_000, TABLE_1.confidence).solve()


@pytest.mark.parametrize(
    "convert",
    [
        lambda values: values.astype(np.int32),
        lambda values: values.astype(np.float32),
        lambda values: values.astype(">f8"),
        lambda values: values.repeat(2)[::2],
        lambda values: values[::-1].copy()[::-1],
        lambda values: values.tolist(),
        lambda values: tuple(map(decimal.Decimal, values)),
        np.ma.masked_invalid,
    ],
)
def test_kinds_of_column(convert):
    columns = COLUMNS | {"annual_demand": convert(TABLE_1.annual_demand)}
    assert_array_equal(solved(columns).order_quantity, EXPECTED)


@pytest.mark.parametrize("empty", [None, "", " ", np.nan])
def test_empty_parent_cells(empty):
    columns = COLUMNS | {"parent": [empty, "box", "box"], "correlation": [np.nan, 0.5, 0.8]}
    assert_array_equal(solved(columns).order_quantity, EXPECTED)


def test_pandas_frames():
    frame = pytest.importorskip("pandas").DataFrame(COLUMNS, index=[7, 3, 5])
    numbered = frame.assign(name=[10, 11, 12], parent=[np.nan, 10, 10])
    with np.errstate(invalid="ignore"):  # pandas 2 tries infinity as an integer
        nullable = frame.convert_dtypes()
    for table in (frame, nullable, numbered, frame.astype({"parent": "category"})):
        assert_array_equal(solved(table).order_quantity, EXPECTED)
    assert solved(numbered).names == ("10", "11", "12")
    with pytest.raises(qs.InputError, match="'unit_cost' is repeated"):
        solved(frame[[*COLUMNS, "unit_cost"]])


def test_polars_frames():
    frame = pytest.importorskip("polars").DataFrame(COLUMNS)
    assert_array_equal(solved(frame).order_quantity, EXPECTED)


def test_unnamed_items_go_by_position():
    columns = {field: COLUMNS[field] for field in FIELDS} | {"parent": [None, 0, 0]}
    assert solved(columns).names == ("0", "1", "2")
    assert_array_equal(solved(columns).order_quantity, EXPECTED)


def test_a_model_is_immutable():
    demand = TABLE_1.annual_demand.copy()
    model = TABLE_1.replace(annual_demand=demand)
    demand[0] = 1
    assert_array_equal(model.solve().order_quantity, EXPECTED)
    with pytest.raises(ValueError, match="read-only"):
        model.annual_demand[0] = 1
    for attribute in ("budget", "annual_demand"):
        with pytest.raises(AttributeError):
            setattr(model, attribute, 1)


def test_replace_keeps_the_rest():
    joint = TABLE_1.replace(budget_risk="joint")
    changed = joint.replace(order_cost=5, budget=None)
    assert (changed.budget, changed.budget_risk) == (None, "joint")
    assert (changed.names, changed.confidence) == (TABLE_1.names, TABLE_1.confidence)
    assert changed.order_cost.tolist() == [5, 5, 5]
    assert_allclose(changed.correlation, TABLE_1.correlation)


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize(
    "value", [np.nan, -np.inf, -2, 1e31, pytest.param(10**400, id="huge"), "5", True, 1j]
)
def test_bad_values_name_the_item_and_field(field, value):
    with pytest.raises(qs.InputError, match=f"item 'part': {field} is "):
        one_item(**{field: value})
    if field in ("review_demand_sd", "lead_time") and value is np.nan:  # an empty cell, in a column
        return
    cells = np.array([*getattr(TABLE_1, field)[:2], value], dtype=object)
    with pytest.raises(qs.InputError, match=f"item 'option 2': {field} is "):
        TABLE_1.replace(**{field: cells})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"min_service_level": 95}, r"'box': min_service_level is 95; .*0\.95 for 95%"),
        ({"min_fill_rate": 1}, "min_fill_rate is 1;"),
        ({"unit_cost": [1, np.inf, 1]}, "'option 1': unit_cost is inf"),
        ({"unit_cost": 1e-31}, "between 1e-30 and 1e"),
        ({"unit_cost": [1, "a", 1]}, "'option 1': unit_cost is 'a'; it must be a number"),
        ({"unit_cost": [1, None, 1]}, "'option 1': unit_cost is None"),
        ({"unit_cost": np.ma.masked_equal([1, 2, 3], 2)}, "'option 1': unit_cost is nan"),
        ({"unit_cost": [1, 2]}, "annual_demand has 3, unit_cost has 2"),
        ({"unit_cost": [[1, 2, 3]]}, r"unit_cost has shape \(1, 3\)"),
        ({"unit_cost": [1, [2, 3], 4]}, "unit_cost is not a rectangular"),
        ({"unit_costs": 1}, "unknown field 'unit_costs'; did you mean 'unit_cost'"),
        ({"name": ["a", "b", "a"]}, "item 'a': the name is repeated"),
        ({"name": ["a", None, "c"]}, "position 1 has an empty name"),
        ({"parent": [None, "bx", "box"]}, "'option 1': parent is 'bx'; .*did you mean 'box'"),
        ({"parent": [None, "box", "option 1"]}, "'option 2': .* cannot have a parent itself"),
        ({"parent": "box"}, "'box': .* cannot have a parent itself"),
        ({"parent": None}, "'option 1': correlation is 0.5; it must be 0 without a parent"),
        ({"lead_time_demand_sd": [0, 1, 1]}, "'option 1': .* parent's lead_time_demand_sd is 0"),
        ({"holding_cost": [6, 0, 1]}, "'option 1': holding_cost is 0"),
        ({"order_cost": 0, "shortage_cost": 0}, "'box': order_cost is 0; .* nothing else keeps"),
        ({"correlation": [0, -0.9, 0], "unit_cost": [1, 9, 1], "budget_risk": "joint"}, "'box'"),
        ({"budget": -1}, "budget is -1"),
        ({"budget": np.inf}, "budget is inf; .* None for no budget"),
        ({"budget": "9"}, "budget is '9'"),
        ({"confidence": 95}, "confidence is 95"),
        ({"confidence": None}, "confidence is None"),
        ({"budget_risk": "Joint"}, "budget_risk is 'Joint'"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(qs.InputError, match=message):
        TABLE_1.replace(**changes)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: qs.Item("a", **PART, holding=1), "item 'a': unknown field 'holding'"),
        (lambda: qs.Item("a", unit_cost=1), "item 'a': missing annual_demand, order_cost"),
        (lambda: qs.Model([]), "0 items"),
        (lambda: qs.Model([PART]), "list of Item"),
        (lambda: qs.Model.from_columns([1]), "dict or a data frame"),
        (lambda: qs.Model.from_columns({"unit_cost": 1}), "missing annual_demand"),
        (lambda: TABLE_1.solve("secant"), "method is 'secant'"),
        (
            lambda: qs.Model.from_columns(PART | {"unit_cost": np.broadcast_to(1, 10**8 + 1)}),
            "100,000,001 items",
        ),
    ],
)
def test_other_refusals(build, message):
    with pytest.raises(qs.InputError, match=message):
        build()


def test_what_cannot_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "installed_memory", lambda: 2**24)
    with pytest.raises(MemoryError, match=r"10,000,000 items need about 3\.3 GB"):
        qs.Model.from_columns(PART | {"unit_cost": np.broadcast_to(1, 10**7)})


def test_the_machines_memory_is_known():
    assert 2**28 < limits.installed_memory() < 2**46


def test_import_loads_numpy_alone_and_leaves_subnormals_alone():
    """Packages are told by their place: some of Python's own are not in stdlib_module_names."""
    program = """
import sys, sysconfig, numpy
before = set(sys.modules)
import qrstock
installed = tuple({sysconfig.get_path(kind) for kind in ("purelib", "platlib")})
files = {name: getattr(sys.modules[name], "__file__", "") for name in set(sys.modules) - before}
loaded = {name.split(".")[0] for name, file in files.items() if str(file).startswith(installed)}
print(*loaded - {"numpy", "qrstock"}, "qrstock._files" in files, float("1e-310") / 2 > 0)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False True\n"
