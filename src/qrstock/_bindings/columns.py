"""Make plain arrays of whatever else users pass for a column, or say why that cannot be done.

Compiled code takes plain numbers, lists and arrays directly, and checks every value's range.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError, check_known
from .._base.fields import (
    COLUMNS,
    DISTRIBUTIONS,
    FACTORS,
    FIELDS,
    INPUTS,
    TEXT_COLUMNS,
    as_number,
    check_complete,
)
from .._base.limits import check_item_count
from .labels import check_paired, is_default, item_order, row_labels
from .names import Names, as_name, names_of

_NONE = {"budget": np.inf, "overall_fill_rate": 0}  # what stands for it in an array


def as_array(values: Any, field: str) -> NDArray[Any]:
    """Any column as an array, without a copy where it is one already."""
    if isinstance(values, np.ma.MaskedArray) and field in TEXT_COLUMNS:
        return np.where(np.ma.getmaskarray(values), np.array(None), values.data)
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data)
    try:
        array = np.asarray(values)
    except (ValueError, TypeError) as error:
        raise InputError(f"{field} is not a rectangular array of values") from error
    # NumPy would turn [1, "a"] into text and [1.0, nan] into floats; keep each cell as it came.
    if isinstance(values, list | tuple) and (array.dtype.kind in "US" or field not in FIELDS):
        return np.array(values, dtype=object) if field in COLUMNS else array
    return array


def as_numbers(array: NDArray[Any], field: str, names: Names | None) -> NDArray[Any]:
    """An array of a real type; its last axis runs over `names`."""
    if array.dtype.kind in "iuf":
        return array
    numbers = np.empty(array.shape)
    for index, value in np.ndenumerate(array):
        item = names[index[-1]] if names and array.shape[-1:] == (names.size,) else None
        numbers[index] = as_number(value, field, item)
    return numbers


def in_item_order(values: Any, field: str, names: Names) -> NDArray[Any]:
    array, order = as_array(values, field), item_order(values, field, names)
    return array if order is None else array[..., order]


def with_numbers_kept(array: NDArray[Any], values: Any) -> NDArray[Any]:
    """NumPy makes all of a list text if one cell is, and an error would then blame a number."""
    if array.dtype.kind in "US" and isinstance(values, list | tuple):
        return np.array(values, object)
    return array


def item_column(values: Any, field: str, names: Names) -> NDArray[Any]:
    """A number for each item, from one for all, or from a column."""
    array = with_numbers_kept(in_item_order(values, field, names), values)
    if array.shape not in ((), (names.size,)):
        raise InputError(f"{field} has shape {array.shape}; the model has {names.size} items")
    return np.broadcast_to(as_numbers(array, field, names), names.size)


def state_of_stock(on_hand: Any, arriving: Any, names: Names) -> tuple[Any, Any]:
    """The arguments of `Solution.order_now`, as C-ordered doubles."""
    stock = np.ascontiguousarray(item_column(on_hand, "on_hand", names), np.float64)
    if arriving is None:
        return stock, None
    table = as_array(arriving, "arriving")
    if table.ndim == 1 and names.size == 1:
        table = table[None]
    if table.ndim != 2 or len(table) != names.size:
        raise InputError(
            f"arriving has shape {table.shape}; it needs a row for each of the {names.size:,}"
            " items, and a column for each review ahead"
        )
    if hasattr(arriving, "iloc") and np.ndim(arriving) == 2 and table.size:  # match pandas' labels
        table = np.column_stack(
            [item_column(each, "arriving", names) for _, each in arriving.items()]
        )
    return stock, np.ascontiguousarray(as_numbers(table, "arriving", None), np.float64)


def text_column(values: Any, field: str, names: Names) -> list[str]:
    """The same for names, with "" for an empty cell."""
    array = in_item_order(values, field, names)
    if array.shape != (names.size,):
        raise InputError(f"{field} has shape {array.shape}; there are {names.size} items")
    return [as_name(cell, field) for cell in array.tolist()]


def in_order_of(columns: Any, names: Names) -> dict[str, Any]:
    """Columns that go with these items. If they have names of their own, those give the order."""
    given = _as_mapping(columns)
    if "name" not in given or names.given is None:
        return given
    own = names_of(names.size, text_column(given.pop("name"), "name", names))
    order = [own.position(name) for name in names.given]
    arrays = {field: in_item_order(values, field, own) for field, values in given.items()}
    return {
        field: array[order] if array.shape == (names.size,) else array
        for field, array in arrays.items()
    }


def _as_mapping(columns: Any) -> dict[str, Any]:
    if isinstance(columns, Mapping):
        return dict(columns)
    labels = getattr(columns, "columns", None)
    if labels is None:
        labels = getattr(getattr(columns, "dtype", None), "names", None)
    if labels is None:
        raise InputError(f"columns must be a dict or a data frame, not {type(columns).__name__}")
    labels = list(labels)
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"the column {label!r} is repeated")
    return {label: columns[label] for label in labels}


def _common_length(arrays: Mapping[str, NDArray[Any]]) -> int:
    lengths = {field: len(array) for field, array in arrays.items() if array.ndim}
    first, size = next(iter(lengths.items()), ("", 1))
    for field, length in lengths.items():
        if arrays[field].ndim > 1:
            raise InputError(f"{field} has shape {arrays[field].shape}; a column has one dimension")
        if length != size:
            raise InputError(f"columns differ in length: {first} has {size}, {field} has {length}")
    check_item_count(size)
    return size


def _cells(array: NDArray[Any] | None, size: int) -> list[Any] | None:
    if array is None or (array.ndim == 0 and array.item() is None):
        return None
    return array.tolist() if array.ndim else [array.item()] * size


def _align(
    given: Mapping[str, Any], arrays: dict[str, NDArray[Any]], names: Names, former: Names | None
) -> None:
    """Reorder the Series that are labelled with the items' names. The others must agree."""
    indexes = {field: row_labels(values) for field, values in given.items()}
    beside_names, positional = indexes.get("name"), {}
    for field, labels in indexes.items():
        if labels is None or (former and is_default(labels)):
            continue
        order = None
        if beside_names is None or not labels.equals(beside_names):
            order = item_order(given[field], field, names)
            if order is None and former and former is not names:
                order = item_order(given[field], field, former)
        if order is None:
            positional[field] = labels
        else:
            arrays[field] = arrays[field][order]
    check_paired(positional)


def plain_columns(
    columns: Any, known: Collection[str], former: Names | None
) -> tuple[dict[str, Any], int]:
    """The columns and their length. With the `former` names of a model, they are changes to it.

    `name` comes as Names, other text as a list or None, and the rest as floats and real arrays.
    """
    given = _as_mapping(columns)
    check_known(given, known)
    if former is None:
        check_complete(given)
    arrays = {field: as_array(values, field) for field, values in given.items()}
    kept = dict.fromkeys(FIELDS, np.broadcast_to(0, former.size)) if former else {}
    size = _common_length(kept | arrays)
    if former and size != former.size:
        raise InputError(f"the columns have length {size}, but the model has {former.size} items")

    names = former
    if names is None or "name" in arrays:
        names = names_of(size, _cells(arrays.get("name"), size))
    _align(given, arrays, names, former)
    plain: dict[str, Any] = {"name": names}
    plain |= {field: _cells(arrays[field], size) for field in TEXT_COLUMNS[1:] if field in arrays}
    for field in INPUTS:
        if field in arrays:
            numbers = as_numbers(arrays[field], field, names)
            plain[field] = numbers if numbers.ndim else float(numbers)
    return plain, size


def plain_scenarios(changes: Mapping[str, Any], names: Names) -> dict[str, NDArray[Any]]:
    """The arguments of `solve_many` as real arrays, with their items in the model's order."""
    check_known(changes, INPUTS)
    arrays, indexes = {}, {}
    for field, values in changes.items():
        array, labels = as_array(values, field), row_labels(values)
        by_item = field in FIELDS or (field in FACTORS and array.ndim == 2)
        if by_item and array.ndim == 2 and isinstance(values, list | tuple):
            orders = [item_order(row, field, names) for row in values]
            for scenario, order in enumerate(orders):
                array[scenario] = array[scenario] if order is None else array[scenario][order]
        elif by_item:
            array = in_item_order(values, field, names)
        elif field in FACTORS and (order := item_order(values, field, names)) is not None:
            array, by_item, labels = array[None, order], True, None
        if labels is not None and array.ndim > by_item and not is_default(labels):
            indexes[field] = labels
        if field in _NONE and array.dtype == object:
            cells = [_NONE[field] if cell is None else cell for cell in array.flat]
            array = np.fromiter(cells, object).reshape(array.shape)
        arrays[field] = as_numbers(array, field, names if by_item else None)
    check_paired(indexes)
    return arrays


def wrong_shape(
    field: str, shape: tuple[int, ...], count: int, size: int, first: str | None
) -> InputError:
    """For an argument of `solve_many`, where `first` gave `count` scenarios; -1 if none did."""
    rows = "k" if count < 0 else count
    allowed = f"(scenarios,) = ({rows},)"
    if field in FIELDS:
        allowed = f"(scenarios, items) = ({rows}, {size})"
        allowed += f", or ({size},) for all scenarios" if count >= 0 else ""
    elif field in FACTORS:
        allowed += f", or ({rows}, {size}) for each item, or (1, {size}) for all scenarios"
    source = "" if first in (None, field) else f", since {first} has {count} scenarios"
    return InputError(f"{field} has shape {shape}; it must be {allowed}{source}")


def columns_of(model: Any) -> dict[str, Any]:
    """Those from which `Model.from_columns` would make the same items."""
    catalogue, names = model._catalogue, model._catalogue.names
    columns = {field: catalogue.column(field) for field in FIELDS}
    if names.given is not None:
        columns["name"] = list(names.given)
    if catalogue.parents.max() >= 0:
        columns["parent"] = [None if at < 0 else names[at] for at in catalogue.parents.tolist()]
    if catalogue.laws.any():
        columns["distribution"] = [DISTRIBUTIONS[law] for law in catalogue.laws.tolist()]
    if catalogue.supplier is not None:
        columns["supplier"] = list(catalogue.supplier)
    return columns
