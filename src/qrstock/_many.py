"""Solve many scenarios of one model, on threads."""

import dataclasses
import operator
import os
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._columns import as_array, as_numbers
from ._core.batch import SCENARIOS_PER_GROUP, Batch
from ._errors import InputError
from ._fields import FIELDS, INPUTS, bad_value, check_known
from ._limits import MOST_RESULTS, require_memory
from ._model import Model
from ._names import NO_PARENT
from ._scenarios import Scenarios
from ._solution import OVERALL, PER_ITEM

_CHUNK_CELLS = 24_000  # scenarios times items: milliseconds of work for microseconds of Python
_LEAST_CELLS_FOR_THREADS = 6_000
_MOST_THREADS = 256


def _check_size(count: int, size: int) -> None:
    if count * size > MOST_RESULTS:
        raise InputError(
            f"{count:,} scenarios of {size:,} items make more than {MOST_RESULTS:,} results;"
            " solve them in parts"
        )
    doubles = count * (size * len(PER_ITEM) + len(OVERALL) + 1)
    require_memory(8 * doubles, f"{count:,} scenarios of {size:,} items")


def _scenario_count(arrays: Mapping[str, NDArray[Any]], size: int) -> int:
    if not arrays:
        raise InputError("there are no scenarios; pass an array, such as budget=[1000, 2000]")
    first = next(iter(arrays))
    count = len(arrays[first])
    for field, array in arrays.items():
        shape = (count, size) if field in FIELDS else (count,)
        if array.shape != shape:
            axes = "(scenarios, items)" if field in FIELDS else "(scenarios,)"
            source = "" if field == first else f", since {first} has {count} scenarios"
            raise InputError(f"{field} has shape {array.shape}; it must be {axes} = {shape}{source}")
    _check_size(count, size)
    return count


def _thread_count(threads: Any, model: Model, count: int) -> int:
    if threads is None:
        if count * len(model) < _LEAST_CELLS_FOR_THREADS and not model.order_multiple.any():
            return 1
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
    if isinstance(threads, bool) or not isinstance(threads, int | np.integer) or threads < 1:
        raise bad_value(None, "threads", threads, "it must be a whole number, 1 or more")
    return min(operator.index(threads), _MOST_THREADS)


def _chunks(count: int, size: int, threads: int) -> range:
    group = SCENARIOS_PER_GROUP if size * SCENARIOS_PER_GROUP <= _CHUNK_CELLS else 1
    # Several chunks to a thread even out scenarios of unequal difficulty.
    wanted = min(_CHUNK_CELLS // size, count if threads == 1 else count // (8 * threads))
    return range(0, count, group * max(1, -(-wanted // group)))


def _run(
    batch: Batch, arrays: Mapping[str, NDArray[Any]], chunks: range, threads: int
) -> dict[int, str]:
    def work(starts: Iterator[int]) -> dict[int, str]:
        reasons: dict[int, str] = {}
        for start in starts:
            if batch.cancelled:
                break
            stop = min(start + chunks.step, chunks.stop)
            # Converted a chunk at a time, so that float32 or strided input costs no full copy.
            changes = {
                INPUTS.index(field): np.require(array[start:stop], np.float64, "CA")
                for field, array in arrays.items()
            }
            reasons |= batch.solve(start, stop - start, changes)
        return reasons

    if threads <= 1:
        return work(iter(chunks))

    # A pool that lives for one call cannot be broken by fork.
    from concurrent.futures import ThreadPoolExecutor, wait

    queue = _SharedIterator(chunks)
    with ThreadPoolExecutor(threads - 1) as pool:
        try:
            helpers = [pool.submit(work, queue) for _ in range(threads - 1)]
            reasons = work(queue)
            while wait(helpers, timeout=0.1).not_done:  # Windows ignores Ctrl-C in a plain wait
                pass
            for helper in helpers:
                reasons |= helper.result()
        finally:
            batch.cancelled = True
    return dict(sorted(reasons.items()))


class _SharedIterator(Iterator[int]):
    """Hands each start to one thread, with or without a GIL."""

    def __init__(self, starts: range) -> None:
        self._starts = iter(starts)
        self._lock = threading.Lock()

    def __next__(self) -> int:
        with self._lock:
            return next(self._starts)


def _check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"expected a qrstock.Model, not {type(model).__name__}")


def solve_many(model: Model, *, threads: int | None = None, **changes: ArrayLike) -> Scenarios:
    """Solve k variations of a model of n items.

    A scenario with bad values or an infeasible budget gets a `status`, a reason and NaNs, and
    leaves the others alone.

    Parameters
    ----------
    model : Model
    threads : int, optional
        By default, every available core. The results do not depend on it.
    **changes
        `budget` and `confidence` of shape (k,), and numeric fields of `Item` of shape (k, n).
        A scalar applies to all scenarios.

    Returns
    -------
    Scenarios
        `Solution`'s numbers with a leading axis, with `status`, `reasons` and `to_frame()`.
    """
    _check_model(model)
    check_known(changes, INPUTS)
    given = {field: as_array(values, field) for field, values in changes.items()}
    if scalars := {field: array.item() for field, array in given.items() if array.ndim == 0}:
        model = model.replace(**scalars)
    arrays = {field: array for field, array in given.items() if array.ndim}
    count, size = _scenario_count(arrays, len(model)), len(model)
    for field, array in arrays.items():
        arrays[field] = as_numbers(array, field, model._catalogue.names if array.ndim > 1 else None)
    threads = _thread_count(threads, model, count)

    per_item = np.empty((len(PER_ITEM), count, size))
    overall = np.empty((len(OVERALL), count))
    status, iterations = np.empty(count, np.int8), np.empty(count, np.int32)
    reasons = {}
    if count:
        chunks = _chunks(count, size, threads)
        batch = Batch(model, per_item, overall, status, iterations)
        reasons = _run(batch, arrays, chunks, min(threads, len(chunks)))
    figures: dict[str, Any] = dict(zip(PER_ITEM + OVERALL, [*per_item, *overall], strict=True))
    return Scenarios(model, status, reasons, iterations, **figures)


def sweep(model: Model, field: str, values: ArrayLike, item: str | None = None) -> Scenarios:
    """Solve the model for each of `values` in one field.

    Parameters
    ----------
    model : Model
    field : str
        "budget", "confidence", or a numeric field of `Item`.
    values : array_like, one-dimensional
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
    _check_size(len(points), len(model))
    points = as_numbers(points, field, None).astype(np.float64)

    grid = points
    if field in FIELDS:
        grid = np.where(_varied_items(model, field, item), points[:, None], getattr(model, field))
    elif item is not None:
        raise InputError(f"{field} belongs to the whole model, not to item {item!r}")
    scenarios = solve_many(model, threads=None, **{field: grid})
    return dataclasses.replace(scenarios, field=field, values=points, item=item)


def _varied_items(model: Model, field: str, item: str | None) -> NDArray[np.bool_]:
    names, components = model._catalogue.names, model._catalogue.parents != NO_PARENT
    if item is None:
        return components if field == "correlation" and components.any() else np.ones_like(components)
    if item not in names.positions:
        raise InputError(f"no item is named {item!r}{names.hint(item)}")
    return np.arange(len(model)) == names.positions[item]
