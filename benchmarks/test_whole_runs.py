"""Whole processes, on Linux."""

import os
import subprocess
import sys
import types

import numpy as np
import pandas as pd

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
    """Timed from inside: a process's start and end would flatter the ratio."""

    def importing(label, module):
        def seconds():
            return float(python(tmp_path, "-c", TIMED_IMPORT.format(module)))

        return types.SimpleNamespace(label=label, timer=lambda: seconds)

    ours = importing("`import qrstock`, NumPy included", "qrstock")
    measure(ours, importing("`import numpy`", "numpy"))


def test_command(measure, tmp_path):
    small, remark = command(tmp_path / "small", 50_000)
    pandas = process("pandas, reading and writing the same", tmp_path / "small", "-c", WITH_PANDAS)
    measure(small, pandas, remark=remark)
    large, remark = command(tmp_path / "large", 500_000)
    measure(large, small, remark=remark)


def test_a_million_sales_lines(measure, tmp_path):
    write_business(tmp_path)
    theirs = process("pandas, reading and summing them", tmp_path, "-c", SUM_WITH_PANDAS)
    units = qs.read_history(tmp_path / "sales.csv", period="week").demand.sum()
    assert units == float(python(tmp_path, "-c", SUM_WITH_PANDAS))
    files = ["items.csv", "--history", "sales.csv", *COSTS]
    solve = ["solve", *files, "--period", "week", "--set", "service_level=95%", "-oplan.csv"]
    their_peak = peak_of(tmp_path, "-c", SUM_WITH_PANDAS)
    commands = {
        "`qrstock solve`, 10,000 items and a million sales lines": solve,
        "`qrstock plan` of the same, to a workbook": [
            "plan", *files, "--review", "week", "--fill-rate", "97%", "-oplan.xlsx"
        ],
    }  # fmt: skip
    for label, words in commands.items():
        arguments = ["-m", "qrstock", *words]
        remark = f"peak {peak_of(tmp_path, *arguments):.0f} MB against {their_peak:.0f}"
        measure(process(label, tmp_path, *arguments), theirs, remark=remark)


def test_ten_million_warm_solves_leave_memory_flat():
    assert int(python(os.curdir, "-c", WARM_LOOP)) < 1000  # kilobytes
