"""Whole processes: the command against pandas, and memory over a long loop. For Linux."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import qrstock as qs

from .test_speed import catalogue_columns

COMMAND, PANDAS = "`qrstock solve`, CSV to CSV, {:,} rows", "pandas, reading and writing the same"
# The plan is loaded ready-made, so that pandas pays only for reading and writing.
WITH_PANDAS = """
import pandas
pandas.read_csv("items.csv")
pandas.read_pickle("plan.pickle").to_csv("theirs.csv", index=False)
"""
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


def test_pandas(measure, tmp_path):
    write_items(tmp_path, 50_000).to_pickle(tmp_path / "plan.pickle")
    measure(PANDAS, python, tmp_path, "-c", WITH_PANDAS, once=True)


@pytest.mark.parametrize("size", [50_000, 500_000])
def test_command(measure, tmp_path, size):
    expected = write_items(tmp_path, size)
    command = ["-m", "qrstock", "solve", "items.csv", f"--budget={50_000 * size}", "-oplan.csv"]
    peak = float(python(tmp_path, "-c", PEAK_OF, sys.executable, *command))
    written = pd.read_csv(tmp_path / "plan.csv")
    np.testing.assert_allclose(written["reorder_point"], expected["reorder_point"])
    against = PANDAS if size == 50_000 else COMMAND.format(50_000)
    label, remark = COMMAND.format(size), f"peak {peak:.0f} MB"
    measure(label, python, tmp_path, *command, against=against, remark=remark, once=True)


def test_ten_million_warm_solves_leave_memory_flat():
    assert int(python(os.curdir, "-c", WARM_LOOP)) < 1000  # kilobytes
