"""Share runs of scenarios among threads."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.errors import bad_value
from .._base.limits import available_cores
from .._bindings.extension import SCENARIOS_PER_GROUP, ScenarioStore

# Cells are scenarios times items.
_CHUNK_CELLS = 24_000  # milliseconds of work for microseconds of Python
_LEAST_CELLS = 6_000  # fewer are done before a thread starts
_MOST_THREADS = 256
_Reasons = dict[int, str]
_Work = Callable[[int, int, int, list[BaseException]], _Reasons | None]  # a method of the store


def thread_count(threads: Any, store: ScenarioStore) -> int:
    """The user's `threads`, checked; by default every core that this process may use."""
    if threads is None:
        if store.count * store.size < _LEAST_CELLS and not store.needs_search():
            return 1
        return available_cores()
    if isinstance(threads, bool) or not isinstance(threads, int | np.integer) or threads < 1:
        raise bad_value(None, "threads", threads, "it must be a whole number, 1 or more")
    return min(int(threads), _MOST_THREADS)


def _split(store: ScenarioStore, threads: int) -> list[range]:
    """Cut the scenarios into chunks."""
    count, size = store.count, store.size
    in_groups = size * SCENARIOS_PER_GROUP <= _CHUNK_CELLS and not store.needs_search()
    group = SCENARIOS_PER_GROUP if in_groups else 1
    # Several chunks to a thread even out scenarios of unequal difficulty.
    wanted = min(_CHUNK_CELLS // size, count // (8 * threads))
    step = group * max(1, -(-wanted // group))
    return [range(start, min(start + step, count)) for start in range(0, count, step)]


def run_scenarios(work: _Work, store: ScenarioStore, threads: int) -> _Reasons:
    """Call `work` for all of the scenarios, and gather its reasons in order."""
    if threads == 1:
        return work(0, store.count, 1, []) or {}
    return _share(work, store, threads)


def _share(work: _Work, store: ScenarioStore, threads: int) -> _Reasons:
    """The other threads live for this call only, so there is nothing for fork to break. After an
    error or Ctrl-C, the chunks under way are asked to stop.
    """
    waiting = _split(store, threads)[::-1]
    threads_each = max(threads // max(len(waiting), 1), 1)
    errors: list[BaseException] = []
    reasons: _Reasons = {}

    def take() -> range | None:
        try:
            return waiting.pop()
        except IndexError:
            return None

    def fail(error: BaseException) -> None:
        errors.append(error)
        waiting.clear()

    def drain() -> None:
        try:
            while (chunk := take()) is not None:
                reasons.update(work(chunk.start, chunk.stop, threads_each, errors) or {})
        except BaseException as error:
            fail(error)

    helpers = [threading.Thread(target=drain) for _ in range(min(threads, len(waiting)) - 1)]
    try:
        for helper in helpers:
            helper.start()
        drain()
        for helper in helpers:
            while helper.is_alive():
                helper.join(0.1)  # Windows ignores Ctrl-C in a plain wait
    except BaseException as error:
        fail(error)
    if errors:
        raise errors[0]
    return dict(sorted(reasons.items()))
