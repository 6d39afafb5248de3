"""Have `qrstock plan` write a generated business's orders, to compare between platforms."""

import csv
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook
from xlsxwriter import Workbook

from tests import shop

from .shell import CheckFailed, Shell

USUAL = ["--history", "sales.csv", "--review", "week", "--today", str(shop.TODAY)]
USUAL += ["--set", "order_cost=5", "--set", "holding_rate=20%"]
# By the file that each writes.
PLANS = {
    "target.csv": ["items.csv", "--fill-rate", "97%"],
    "budget.csv": ["items.csv", "--budget", "80%"],
    "lost sales.csv": ["items.csv", "--lost-sales"],
    "workbook.xlsx": ["items.xlsx", "--fill-rate", "97%"],
}
# The other figures may differ in their last digits.
COMPARED = ("name", "order_now", "reorder_point", "order_quantity", "runs_out", "notes")


def write_business(folder: Path) -> None:
    """The tests' shop, in which some items are made seasonal, slow or very fast."""
    rng = np.random.default_rng(0)
    sold = shop.SOLD.copy()
    sold[:20, np.arange(shop.WEEKS) % 52 < 8] *= 4
    sold[20:40] = rng.binomial(sold[20:40], 0.03)
    sold[40:45] *= 200
    shop.files(folder, sold=sold)
    with Workbook(folder / "items.xlsx", {"strings_to_formulas": False}) as workbook:
        sheet = workbook.add_worksheet()
        for column, (header, cells) in enumerate(shop.ITEMS.items()):
            sheet.write_column(0, column, [header, *np.asarray(cells).tolist()])


def write_plans(shell: Shell, python: Path, env: dict[str, str], has_excel: bool) -> list[Path]:
    write_business(shell.folder)
    names = [name for name in PLANS if has_excel or name.endswith(".csv")]
    for name in names:
        shell.run(python, "-m", "qrstock", "plan", *PLANS[name], *USUAL, "-o", name, env=env)
    return [shell.folder / name for name in names]


def orders_in(path: Path) -> list[list[object]]:
    if path.suffix == ".xlsx":
        return CalamineWorkbook.from_path(path).get_sheet_by_name("Orders today").to_python()
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [[row[column] for column in COMPARED] for row in csv.DictReader(file)]


def compare(written: Path, reference: Path) -> None:
    orders, expected = orders_in(written), orders_in(reference)
    if len(orders) != len(expected):
        raise CheckFailed(f"{written.name} has {len(orders)} rows in place of {len(expected)}")
    for row, expected_row in zip(orders, expected, strict=True):
        if row != expected_row:
            raise CheckFailed(f"{written.name} has {row} in place of {expected_row}")
