"""Whole processes, on Linux."""

import os
import statistics
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import qrstock as qs

from .models import catalogue_columns
from .timing import Task

# The plan is loaded ready-made, so that pandas pays only for reading and writing.
WITH_PANDAS = """
import pandas
pandas.read_csv("items.csv")
pandas.read_pickle("plan.pickle").to_csv("theirs.csv", index=False)
"""
SUM_WITH_PANDAS = """
import pandas
lines = pandas.read_csv("sales.csv", parse_dates=["Invoice Date"])
weeks = lines["Invoice Date"].dt.to_period("W")
print(lines.groupby(["Item No", weeks])["Qty"].sum().sum())
"""
TABLES, SALES_LINES = "A table of items", "A million sales lines"
COSTS = ["--set", "order_cost=25", "--set", "holding_rate=20%"]
WARM_LOOP = """
import resource, qrstock
from tests.models import TABLE_1
solver, peaks = qrstock.Solver(TABLE_1), []
for count in (100_000, 10_000_000):
    for step in range(count):
        solver.annual_demand[0] = 10_000 + step // 2 % 100
        solver.budget = 150_000 + step % 1000
        solver.solve()
    peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
print(peaks[1] - peaks[0])
"""
TIMED_IMPORT = """
import time
start = time.perf_counter()
import {}
print(time.perf_counter() - start)
"""
# A child's peak starts from its parent's size, so a small process stands in between.
PEAK_OF = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000)
"""


def python(folder, *arguments):
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, check=True, capture_output=True, text=True
    ).stdout


def write_items(folder, size):
    """Write the table, and return its plan."""
    frame = pd.DataFrame(catalogue_columns(size)).round(4).drop(columns=["parent", "correlation"])
    frame.insert(0, "name", [f"SKU-{index}" for index in range(size)])
    frame.to_csv(folder / "items.csv", index=False)
    return qs.Model.from_columns(frame, budget=50_000 * size).solve().to_frame()


def write_business(folder, size=10_000, lines=1_000_000):
    """Items and two years of their sales, each line with its own invoice and time."""
    rng = np.random.default_rng(0)
    names = np.array([f"A{index:05}" for index in range(size)])
    prices, popularity = rng.lognormal(2, 1, size).round(2) + 0.1, rng.lognormal(0, 1.3, size)
    least = np.ceil(20 * lines / 730 * 6 * popularity / popularity.sum())
    items = {"Item No": names, "Supplier": rng.integers(40, size=size), "Cost": prices}
    items |= {"Lead time (days)": rng.choice([7, 14, 21, 35], size), "Min": least, "Max": 3 * least}
    items |= {"Pack size": rng.choice([1, 1, 5, 12], size), "On hand": rng.poisson(1.5 * least)}
    pd.DataFrame(items).to_csv(folder / "items.csv", index=False)
    sold = rng.choice(size, lines, p=popularity / popularity.sum())
    times = np.datetime64("2024-01-01") + np.sort(rng.integers(728 * 86_400, size=lines)).view(
        "m8[s]"
    )
    sales = {"Invoice No": 10**6 + np.arange(lines), "Invoice Date": times, "Item No": names[sold]}
    sales |= {"Customer": rng.integers(5000, size=lines), "Qty": rng.geometric(0.2, lines)}
    pd.DataFrame(sales | {"Unit Price": (1.4 * prices[sold]).round(2)}).to_csv(
        folder / "sales.csv", index=False
    )


def peak_of(folder, *arguments):
    return float(python(folder, "-c", PEAK_OF, sys.executable, *arguments))


def process(label, folder, *arguments):
    return Task(label, lambda: python(folder, *arguments))


def command(folder, size):
    """The task, once its plan is checked, and a remark on its memory."""
    folder.mkdir()
    expected = write_items(folder, size)
    expected.to_pickle(folder / "plan.pickle")
    arguments = ["-m", "qrstock", "solve", "items.csv", f"--budget={50_000 * size}", "-oplan.csv"]
    peak = peak_of(folder, *arguments)
    written = pd.read_csv(folder / "plan.csv")
    np.testing.assert_allclose(written["reorder_point"], expected["reorder_point"])
    label = f"`qrstock solve`, CSV to CSV, {size:,} rows"
    return process(label, folder, *arguments), f"peak {peak:.0f} MB"


def test_import(measure, tmp_path):
    """A process's start and end flatter the ratio, so the remark has one from inside."""

    def inside(module):
        return float(python(tmp_path, "-c", TIMED_IMPORT.format(module)))

    ratio = statistics.median(inside("qrstock") / inside("numpy") for _ in range(9))
    measure(
        process("`import qrstock`, NumPy included", tmp_path, "-c", "import qrstock"),
        process("`import numpy`", tmp_path, "-c", "import numpy"),
        remark=f"{ratio:.2f}x without the process's start and end",
    )


@pytest.fixture(scope="module")
def small_table(tmp_path_factory):
    """The command's task with its remark, and the same work for pandas."""
    folder = tmp_path_factory.mktemp("table") / "small"
    task, remark = command(folder, 50_000)
    pandas = process("pandas, reading and writing the same", folder, "-c", WITH_PANDAS)
    return task, remark, pandas


def test_table_by_pandas(measure, small_table):
    _, _, pandas = small_table
    measure(pandas, group=TABLES)


def test_table(measure, small_table):
    task, remark, pandas = small_table
    measure(task, pandas, group=TABLES, remark=remark)


@pytest.mark.large
def test_ten_times_the_rows(measure, small_table, tmp_path):
    small, _, _ = small_table
    task, remark = command(tmp_path / "large", 500_000)
    measure(task, small, group=TABLES, remark=remark)


@pytest.fixture(scope="module")
def business(tmp_path_factory):
    """A folder with a million sales lines, of which pandas and qrstock read the same units."""
    folder = tmp_path_factory.mktemp("business")
    write_business(folder)
    units = qs.read_history(folder / "sales.csv", period="week").demand.sum()
    assert units == float(python(folder, "-c", SUM_WITH_PANDAS))
    return folder


def summing(folder):
    return process("pandas, reading and summing them", folder, "-c", SUM_WITH_PANDAS)


@pytest.mark.large
def test_sales_lines_by_pandas(measure, business):
    measure(summing(business), group=SALES_LINES)


@pytest.mark.large
@pytest.mark.parametrize(
    ("label", "words"),
    [
        (
            "`qrstock solve`, 10,000 items and a million sales lines",
            "solve --period week --set service_level=95% -o plan.csv",
        ),
        (
            "`qrstock plan`, a million sales lines to a workbook",
            "plan --review week --fill-rate 97% -o plan.xlsx",
        ),
    ],
    ids=["solve", "plan"],
)
def test_sales_lines(measure, business, label, words):
    arguments = ["-m", "qrstock", *words.split(), "items.csv", "--history", "sales.csv", *COSTS]
    peak, their_peak = peak_of(business, *arguments), peak_of(business, "-c", SUM_WITH_PANDAS)
    measure(
        process(label, business, *arguments),
        summing(business),
        group=SALES_LINES,
        remark=f"peak {peak:.0f} MB against {their_peak:.0f}",
    )


@pytest.mark.large
def test_ten_million_sales_lines(measure, tmp_path):
    write_business(tmp_path, size=30_000, lines=10_000_000)
    arguments = ["-m", "qrstock", "plan", "items.csv", "--history", "sales.csv", *COSTS]
    arguments += ["--review", "week", "--fill-rate", "97%", "-o", "plan.csv"]
    peak, their_peak = peak_of(tmp_path, *arguments), peak_of(tmp_path, "-c", SUM_WITH_PANDAS)
    measure(
        process("`qrstock plan`, 30,000 items and ten million lines", tmp_path, *arguments),
        summing(tmp_path),
        group="Ten million sales lines",
        remark=f"peak {peak:.0f} MB against {their_peak:.0f}",
    )


@pytest.mark.large
def test_ten_million_warm_solves_leave_memory_flat():
    assert int(python(os.curdir, "-c", WARM_LOOP)) < 1000  # kilobytes
