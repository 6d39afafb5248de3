"""What-if analysis along one field."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.errors import InfeasibleError, InputError, check_known, wrong_type
from .._base.fields import FACTORS, FIELDS, INPUTS, NO_PARENT, Floats
from .._base.limits import check_scenario_count
from .._bindings.columns import as_array, as_numbers
from .._stored import opens
from .model import Model
from .scenarios import Scenarios, solve_many


def sweep(model: Model, field: str, values: ArrayLike, item: str | None = None) -> Scenarios:
    """Solve the model for each of `values` in one field.

    Parameters
    ----------
    model : Model
        Whatever is not varied is taken from it.
    field : str
        "budget", "confidence", "overall_fill_rate", a numeric field of `Item`, "demand_factor" or
        "lead_time_factor". A field changes alone: to vary all of an item's demand, use the factor.
    values : array_like, one-dimensional
        One for each scenario.
    item : str, optional
        Whose field to vary. By default every item's; for "correlation", every component's.

    Returns
    -------
    Scenarios
        As from `solve_many`, with the `field`, `values` and `item` that were varied.
    """
    _check_model(model)
    check_known([field], INPUTS)
    points = as_array(values, field)
    if points.ndim != 1:
        raise InputError(f"values has shape {points.shape}; it must have one dimension")
    check_scenario_count(len(points), len(model))
    points = as_numbers(points, field, None).astype(np.float64)

    scenarios = solve_many(model, threads=None, **{field: _grid(model, field, points, item)})
    scenarios.field, scenarios.values, scenarios.item = field, points, item
    return scenarios


def _check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise wrong_type("Model", model)


def _grid(model: Model, field: str, points: Floats, item: str | None) -> Floats:
    """The field's values in every scenario."""
    if field in FIELDS:
        return np.where(_varied_items(model, field, item), points[:, None], getattr(model, field))
    if item is None:
        return points
    if field in FACTORS:
        return np.where(_varied_items(model, field, item), points[:, None], 1.0)
    raise InputError(f"{field} belongs to the whole model, not to item {item!r}")


def _varied_items(model: Model, field: str, item: str | None) -> NDArray[np.bool_]:
    names, components = model._catalogue.names, model._catalogue.parents != NO_PARENT
    if item is None:
        return (
            components if field == "correlation" and components.any() else np.ones_like(components)
        )
    return np.arange(len(model)) == names.position(item)


def budget_range(model: Model) -> tuple[float, float]:
    """The least feasible budget, and a larger one from which it no longer binds."""
    _check_model(model)
    least, free = 0.0, model.replace(budget=None).solve().budget_used
    try:
        model.replace(budget=0).solve()
    except InfeasibleError as error:
        least = error.min_budget or 0.0
    return least, free if free > least else 1.01 * least or 1


def usual_fill_rates(count: int) -> Floats:
    """From 80% to 99.5%, closer together where each point costs more."""
    return 1 - np.geomspace(0.2, 0.005, count)


@opens("Scenarios")
def _rebuild(
    model: Model,
    figures: Mapping[str, NDArray[Any]],
    changes: Mapping[str, Floats] | None = None,
    z: Floats | None = None,
    row_prices: Floats | None = None,
    **described: Any,
) -> Scenarios:
    """Format 1 has no changes, but those of a sweep follow from what it varied."""
    scenarios = Scenarios()
    vars(scenarios).update(described, _model=model, _z=z, _row_prices=row_prices)
    if changes is None and scenarios.field and scenarios.values is not None:
        changes = {scenarios.field: _grid(model, scenarios.field, scenarios.values, scenarios.item)}
    scenarios._changes = changes
    no_target = {"implied_shortage_cost": np.where(figures["status"], np.nan, 0.0)}
    for figure, array in (no_target | dict(figures)).items():
        setattr(scenarios, figure, view := array.view())
        view.flags.writeable = False
    return scenarios
