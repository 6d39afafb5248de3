"""Run each row through pytest-benchmark, list the paired ratios, and draw the scaling plot."""

import itertools
import platform
from collections.abc import Callable
from typing import Any

import pytest
from pytest_benchmark.fixture import BenchmarkFixture

from qrstock._core.maths.vector import PATH

from . import record
from .record import Entry
from .timing import CLOCK, Task, time_in_turn

ENTRIES: list[Entry] = []


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add --record and --scaling-plot."""
    parser.addoption("--record", action="store_true", help="keep this run, and rewrite the docs")
    parser.addoption("--scaling-plot", metavar="FILE", help="draw time against the item count")


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Give every benchmark the clock that divides by its count."""
    for item in items:
        item.add_marker(pytest.mark.benchmark(timer=CLOCK))


@pytest.fixture
def measure(benchmark: BenchmarkFixture, request: pytest.FixtureRequest) -> Callable[..., None]:
    """Time one task through `benchmark`, and add its row to the calling module's table.

    A task with nothing to be compared `against` is a baseline, and is only in pytest-benchmark's
    table. That table is the module's, unless the row names another `group`.
    """
    table = request.module.__doc__.splitlines()[0].removesuffix(".")

    def run(
        task: Task,
        against: Task | None = None,
        *,
        group: str = table,
        items: int | None = None,
        remark: str = "",
    ) -> None:
        benchmark.name = task.label.replace("`", "")
        benchmark.group = group
        if benchmark.disabled:
            benchmark(task.function)
            return
        seconds = float(request.config.getoption("benchmark_max_time"))
        ratio = time_in_turn(benchmark, task, against, seconds)
        if against is not None and ratio is not None:
            benchmark.extra_info.update(against=against.label, paired_ratio=ratio, remark=remark)
            median = benchmark.stats.stats.median
            ENTRIES.append(Entry(table, task.label, median, ratio, against.label, items, remark))

    return run


def draw_scaling(path: str) -> None:
    """Time for each item against the number of items, a line for each kind of row."""
    from matplotlib.figure import Figure

    lines: dict[str, list[tuple[int, float]]] = {}
    for entry in ENTRIES:
        if entry.items:
            point = (entry.items, entry.seconds / entry.items * 1e9)
            lines.setdefault(entry.label.partition(",")[0], []).append(point)
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    ax = figure.subplots()
    styles = zip(("#0072B2", "#E69F00", "#009E73", "#CC79A7"), "os^D", strict=False)
    for (label, points), (colour, marker) in zip(lines.items(), styles, strict=False):
        ax.loglog(*zip(*sorted(points), strict=True), color=colour, marker=marker, label=label)
    ax.set(xlabel="Items", ylabel="Time for each item (ns)")
    ax.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=len(lines), frameon=False)
    figure.savefig(path, dpi=110)


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    """End the run with the tables, as Markdown."""
    if not ENTRIES:
        return
    write = terminalreporter.write_line
    machine = f"Python {platform.python_version()}, {platform.machine()}, vector path {PATH}"
    write(f"\n{machine}")
    for table, rows in itertools.groupby(ENTRIES, lambda entry: entry.table):
        write(f"\n{table}\n\n{record.HEADING}")
        for entry in rows:
            write(record.as_row(entry))
    if config.getoption("--record"):
        record.keep(machine, ENTRIES)
    if path := config.getoption("--scaling-plot"):
        draw_scaling(path)
