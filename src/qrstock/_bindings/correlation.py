"""Check the correlations between the items' demands, and put them as loadings on factors."""

from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError, bad_value
from .._base.fields import Floats
from .._base.text import listed
from .columns import as_array, as_numbers
from .labels import item_order, row_labels
from .names import Names

_ROUNDING = 1e-8  # in a correlation, or in an eigenvalue for each item
_SINGLE_ROUNDING = 1e-6  # in a diagonal that was worked out in single precision
_MOST_NAMED = 8


class Correlations(NamedTuple):
    """Two items' correlation is the sum, over the factors, of the products of their loadings."""

    argument: str  # by which the user gave them
    given: Floats  # in item order
    loadings: Floats  # by factor and item
    own_shares: Floats  # of each item's variance, which no factor explains


def _table(values: Any, argument: str, names: Names) -> Floats:
    """With its rows in item order."""
    table = as_array(values, argument)
    if table.ndim == 1 and argument == "correlation_factors":
        table = table[:, None]
    if table.ndim != 2 or len(table) != names.size:
        raise InputError(
            f"{argument} has shape {table.shape}; it needs a row for each of the {names.size:,}"
            " items"
        )
    if row_labels(values) is not None:
        order = item_order(values.T, argument, names)
        table = table if order is None else table[order]
    return as_numbers(table, argument, None).astype(np.float64)


def _refuse_entry(matrix: Floats, is_bad: Any, names: Names, rule: str) -> None:
    if is_bad.any():
        row, column = np.unravel_index(is_bad.argmax(), is_bad.shape)
        field = f"correlation_matrix with {names[int(column)]!r}"
        raise bad_value(names[int(row)], field, matrix[row, column], rule)


def _least_eigenvalue(matrix: Floats, items: list[int]) -> float:
    return float(np.linalg.eigvalsh(matrix[np.ix_(items, items)])[0])


def _items_at_fault(matrix: Floats, worst: Floats) -> list[int]:
    """A small set whose correlations contradict each other, from the least eigenvalue's vector."""
    ranked, count = np.argsort(-abs(worst)).tolist(), 3
    while count < len(ranked) and _least_eigenvalue(matrix, ranked[:count]) > -_ROUNDING:
        count *= 2
    items = ranked[:count]
    for item in items[::-1] if count <= 100 else ():  # each trial is cubic in their number
        rest = [other for other in items if other != item]
        if _least_eigenvalue(matrix, rest) < -_ROUNDING:
            items = rest
    return items


def _loadings_of(matrix: Floats, names: Names) -> Floats:
    """By item and factor."""
    try:
        return np.asarray(np.linalg.cholesky(matrix), np.float64)
    except np.linalg.LinAlgError:  # it may be singular and yet valid
        values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_ROUNDING * len(matrix):
        items = _items_at_fault(matrix, vectors[:, 0])
        shown = [repr(names[item]) for item in sorted(items[:_MOST_NAMED])]
        if len(items) > _MOST_NAMED:
            shown.append(f"{len(items) - _MOST_NAMED:,} more items")
        raise InputError(
            f"correlation_matrix is not positive semidefinite: no demands can have the"
            f" correlations that it gives to {listed(shown)}"
        )
    is_kept = values > 0
    return vectors[:, is_kept] * np.sqrt(values[is_kept])


def _checked_matrix(values: Any, names: Names) -> Floats:
    matrix = _table(values, "correlation_matrix", names)
    if matrix.shape[1] != names.size:
        raise InputError(
            f"correlation_matrix has shape {matrix.shape}; it must be square. Loadings on factors,"
            " such as those of History.correlation(), go under correlation_factors"
        )
    if (order := item_order(values, "correlation_matrix", names)) is not None:
        matrix = matrix[:, order]
    _refuse_entry(matrix, ~(abs(matrix) <= 1 + _SINGLE_ROUNDING), names, "it must be -1 to 1")
    is_off_one = np.diag(abs(matrix.diagonal() - 1) > _SINGLE_ROUNDING)
    _refuse_entry(matrix, is_off_one, names, "an item's correlation with itself must be 1")
    is_skew = abs(matrix - matrix.T) > _SINGLE_ROUNDING
    _refuse_entry(matrix, is_skew, names, "it must be the same as the other way round")
    return matrix


def _checked_factors(values: Any, names: Names) -> Floats:
    loadings = _table(values, "correlation_factors", names)
    explained = (loadings**2).sum(axis=1)
    is_valid = explained <= 1 + _SINGLE_ROUNDING
    if not is_valid.all():
        item = int(is_valid.argmin())
        field = "the sum of the squares of its correlation_factors"
        raise bad_value(names[item], field, explained[item], "it must be at most 1")
    return loadings


def pack_correlations(matrix: Any, factors: Any, names: Names) -> Correlations | None:
    """None if neither is given."""
    if matrix is not None and factors is not None:
        raise InputError("give correlation_matrix or correlation_factors, but not both")
    if matrix is not None:
        argument, given = "correlation_matrix", _checked_matrix(matrix, names)
        loadings = _loadings_of((given + given.T) / 2, names)
    elif factors is not None:
        argument, given = "correlation_factors", _checked_factors(factors, names)
        loadings = given
    else:
        return None
    given.flags.writeable = False
    own_shares = (1 - (loadings**2).sum(axis=1)).clip(0)
    return Correlations(argument, given, np.ascontiguousarray(loadings.T), own_shares)
