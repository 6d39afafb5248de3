"""The one table of an item's fields, with their defaults, ranges, units and descriptions.

`Item`, its docstring and its types come from it. So do the checks, a model's arrays, what a pickle
holds, and the header by which a file gives a field.
"""

import dataclasses
import math
import sys
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.fields import TRAITS, Distribution, Input, Overall, PerItem
from .errors import InputError, bad_value, suggest
from .limits import LARGEST, SMALLEST

Floats = NDArray[np.float64]
Mask = NDArray[np.bool]
Records = NDArray[Any]  # of a compiled struct, with its fields by name
NO_PARENT = -1
DISTRIBUTIONS = tuple(sys.intern(law.name.lower()) for law in Distribution)
# These three go by a distribution's place in that.
FORM, IS_COUNTED, USES_DEVIATIONS = (
    np.array([each[trait] for each in TRAITS])
    for trait in ("form", "is_counted", "uses_deviations")
)
# A model's arguments that are one of two words. The first is the default.
COMPONENT_RISKS = ("conditional", "unconditional")
BUDGET_RISKS = ("conditional", "joint")
BUDGET_BASES = ("peak", "average")
FILL_RATE_WEIGHTS = ("units", "value")


class Range(NamedTuple):
    """Valid values lie in [low, high], or are `off`."""

    low: float
    high: float
    off: float
    in_words: str


_BELOW_ONE = math.nextafter(1, 0)
_MAGNITUDES = f"between {SMALLEST:g} and {LARGEST:g}"
AMOUNT = Range(SMALLEST, LARGEST, 0, f"0, or a positive number {_MAGNITUDES}")
CAP = Range(SMALLEST, LARGEST, math.inf, f"a positive number {_MAGNITUDES}, or inf for no limit")
CORRELATION = Range(-1, 1, 0, "between -1 and 1")
PROBABILITY = Range(SMALLEST, _BELOW_ONE, SMALLEST, "above 0 and below 1 (0.95 for 95%)")
SHARE = Range(SMALLEST, _BELOW_ONE, 0, "at least 0 and below 1 (0.95 for 95%)")
LEVEL = PROBABILITY._replace(off=0)  # which only an exact item may have
DERIVED = AMOUNT._replace(off=math.nan, low=0)


def _number(allowed: Range, unit: str, about: str, default: Any = dataclasses.MISSING) -> Any:
    return dataclasses.field(
        default=default, metadata={"range": allowed, "unit": unit, "about": about}
    )


def _text(about: str, default: Any = dataclasses.MISSING) -> Any:
    return dataclasses.field(default=default, metadata={"about": about})


@dataclasses.dataclass(frozen=True, slots=True)
class ItemFields:
    """What `Item` holds. A number also needs a place in `Input`, by which the kernels read it."""

    name: str = _text("Unique within a model.")
    _: dataclasses.KW_ONLY
    annual_demand: float = _number(AMOUNT, "units a year", "D.")
    unit_cost: float = _number(AMOUNT, "money a unit", "C. This is what ties up the budget.")
    order_cost: float = _number(AMOUNT, "money an order", "A.")
    holding_cost: float = _number(AMOUNT, "money a unit a year", "h.")
    lead_time_demand: float = _number(AMOUNT, "units", "mu, the mean demand over one lead time.")
    lead_time_demand_sd: float = _number(AMOUNT, "units", "sigma, its standard deviation.")
    shortage_cost: float = _number(AMOUNT, "money a unit short", "p, which is charged once.", 0.0)
    service_cost: float = _number(
        AMOUNT, "money", "kappa, the budget that a service level of 1 takes.", 0.0
    )
    parent: str | None = _text(
        'The base product ("vanilla box") that this component sells with.', None
    )
    correlation: float = _number(
        CORRELATION, "-1 to 1", "rho, between this item's lead-time demand and its parent's.", 0.0
    )
    min_service_level: float = _number(
        LEVEL,
        "probability",
        "The least chance of no stockout in a cycle. An exact item may have 0, for none.",
        0.5,
    )
    min_fill_rate: float = _number(
        SHARE, "share of demand", "The least that is met from stock.", 0.0
    )
    min_order_quantity: float = _number(AMOUNT, "units", "The least Q.", 0.0)
    max_order_quantity: float = _number(CAP, "units", "The largest Q.", math.inf)
    order_multiple: float = _number(
        AMOUNT, "units", "The pack size: Q is a whole number of packs, at least one.", 0.0
    )
    distribution: str = _text(f"That of demand: one of {DISTRIBUTIONS}.", DISTRIBUTIONS[0])
    review_period: float = _number(
        AMOUNT, "years", "R, between looks at the stock; 0 if it is watched continuously.", 0.0
    )
    review_demand_sd: float | None = _number(
        DERIVED,
        "units",
        "The deviation that one review period adds. By default sigma sqrt(D R / mu).",
        None,
    )
    waiting_cost: float = _number(
        AMOUNT, "money a unit a year", "b, for a unit that is backordered.", 0.0
    )
    lead_time: float | None = _number(
        DERIVED,
        "years",
        "Until an order arrives, on average. By default mu / D, which is right unless the pace of"
        " demand is about to change. It does not move Q and r: `lead_time_demand` says what sells"
        " meanwhile. `Solution.order_now` and `Solution.simulate` go by it.",
        None,
    )
    lead_time_sd: float = _number(
        AMOUNT,
        "years",
        "Its deviation, for `Solution.simulate`. `lead_time_demand_sd` must already allow for it.",
        0.0,
    )
    supplier: str | None = _text("Its name among the model's `suppliers`.", None)


def described_fields() -> str:
    """As the parameters of a docstring."""
    lines = []
    for field in dataclasses.fields(ItemFields):
        kind = f"float, {field.metadata['unit']}" if "unit" in field.metadata else "str"
        if field.default is not dataclasses.MISSING:
            kind += ", optional" if field.default is None else f", default {field.default!r}"
        lines += [f"{field.name} : {kind}", f"    {field.metadata['about']}"]
    return "\n".join(lines)


_NUMERIC = {each.name: each for each in dataclasses.fields(ItemFields) if "range" in each.metadata}
_OTHER_INPUTS = {
    "demand_factor": (AMOUNT, "times the model's"),
    "lead_time_factor": (AMOUNT, "times the model's"),
    "budget": (AMOUNT._replace(in_words=f"{AMOUNT.in_words}, or None for no budget"), "money"),
    "confidence": (PROBABILITY, "probability"),
    "overall_fill_rate": (SHARE, "share of demand"),
}
_INPUTS = _OTHER_INPUTS | {
    name: (field.metadata["range"], field.metadata["unit"]) for name, field in _NUMERIC.items()
}

# The kernels know an input or a figure by its place in these. Interned names are found sooner.
INPUTS = tuple(
    "overall_fill_rate" if place is Input.FILL_TARGET else sys.intern(place.name.lower())
    for place in Input
)
REPORTED_PER_ITEM = tuple(sys.intern(place.name.lower()) for place in PerItem)
REPORTED_OVERALL = tuple(place.name.lower() for place in Overall)

FIELDS = INPUTS[: len(_NUMERIC)]
if unmatched := set(FIELDS) ^ set(_NUMERIC):
    raise ImportError(f"ItemFields and the enum Input in _core/fields.pxd differ in {unmatched}")
FACTORS = tuple(name for name in INPUTS if name.endswith("_factor"))
TEXT_COLUMNS = ("name", "parent", "distribution", "supplier")
COLUMNS = (*TEXT_COLUMNS, *FIELDS)
RANGES: dict[str, Range] = {name: _INPUTS[name][0] for name in INPUTS}
UNITS: dict[str, str] = {name: _INPUTS[name][1] for name in INPUTS}
DEFAULTS: dict[str, float] = {
    name: math.nan if field.default is None else field.default
    for name, field in _NUMERIC.items()
    if field.default is not dataclasses.MISSING
}
REQUIRED = tuple(field for field in FIELDS if field not in DEFAULTS)
PER_ITEM = ("order_quantity", "reorder_point", *REPORTED_PER_ITEM)
OVERALL = (*REPORTED_OVERALL, "shadow_price", "optimality_gap", "implied_shortage_cost")
# Programs may read the output by position, so these come after all other columns.
APPENDED = (*PER_ITEM[-3:-1], *REPORTED_OVERALL[-2:], OVERALL[-1], PER_ITEM[-1])


def in_output_order(columns: dict[str, Any]) -> dict[str, Any]:
    """The same, with the appended figures last."""
    first = {name: values for name, values in columns.items() if name not in APPENDED}
    return first | {name: columns[name] for name in APPENDED if name in columns}


def refusal(
    item: str | None, index: int, value: float, rule: str | None = None, limit: float = 0
) -> InputError:
    """The error for a number out of its range, or for one that breaks `rule`."""
    field = INPUTS[index]
    if rule and math.isnan(value):  # a field that was left to be derived
        return bad_value(item, field, None, rule)
    rule = rule.format(f"{limit:.15g}") if rule else f"it must be {RANGES[field].in_words}"
    if math.isnan(value) and not math.isnan(DEFAULTS.get(field, math.nan)):
        rule += f". If this is an empty cell, fill it with the default, {DEFAULTS[field]:g}"
    return bad_value(item, field, value, rule)


def as_number(value: Any, field: str, item: str | None = None) -> float:
    """A real number as a float, and None as the field's default. Text and booleans are errors."""
    if value is None and field in DEFAULTS:
        return DEFAULTS[field]
    is_real = np.asarray(value).dtype.kind in "iuf" if hasattr(value, "dtype") else True
    if is_real and hasattr(value, "__float__") and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            raise bad_value(item, field, value, f"it must be at most {LARGEST:g} in size") from None
        except (TypeError, ValueError):
            pass
    raise bad_value(item, field, value, "it must be a number")


def as_distribution(value: Any, item: str | None = None) -> int:
    """A law's place in DISTRIBUTIONS. An empty cell is the default."""
    if isinstance(value, str) and value in DISTRIBUTIONS:
        return DISTRIBUTIONS.index(value)
    if value is None or str(value) in ("", "nan", "<NA>"):
        return 0
    known = ", ".join(map(repr, DISTRIBUTIONS))
    hint = suggest(str(value).lower(), DISTRIBUTIONS)
    raise bad_value(item, "distribution", value, f"it must be one of {known}{hint}")


def check_complete(given: Collection[object], where: str = "") -> None:
    """Refuse an item that lacks a field without a default."""
    if missing := [field for field in REQUIRED if field not in given]:
        raise InputError(f"{where}missing {', '.join(missing)}")
