"""A generated business, and its two files."""

import csv
import datetime
import io

import numpy as np

import qrstock as qs

from .writing import write

SIZE, WEEKS, MONDAY = 110, 104, datetime.date(2024, 1, 1)
TODAY = MONDAY + datetime.timedelta(7 * WEEKS)
RNG = np.random.default_rng(3)
MEAN = RNG.lognormal(2, 1, SIZE)
SOLD = RNG.negative_binomial(MEAN[:, None] / 2, 1 / 3, (SIZE, WEEKS))
ITEMS = {
    "SKU": [f"P{index}" for index in range(SIZE)],
    "Vendor": RNG.choice(["North", "South", "=East"], SIZE),
    "On hand": RNG.poisson(MEAN * RNG.uniform(0, 20, SIZE)),
    "On order": RNG.choice([0, 0, 10], SIZE),
    "Backorders": RNG.choice([0, 0, 0, 25], SIZE),
    "Cost": RNG.lognormal(2.5, 0.8, SIZE).round(2),
    "Lead time (weeks)": RNG.integers(1, 5, SIZE),
    "Pack size": RNG.choice([1, 6, 10], SIZE),
    "Min": np.ceil(3 * MEAN).astype(int),
    "Max": np.ceil(9 * MEAN).astype(int),
}
COSTS = {"order cost": 5, "holding rate": 0.2}
NO_RULES = {"Min": None, "Max": None}  # so that none is kept, and the plan is the cheapest
STOCK_VALUE = ITEMS["On hand"] @ ITEMS["Cost"]


def as_text(columns):
    columns = {header: cells for header, cells in columns.items() if cells is not None}
    csv.writer(text := io.StringIO()).writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue()


def files(folder, changes=None, sold=SOLD):
    """Each week's sales are dated on a day of their own. A column of None is left out."""
    items = ITEMS | (changes or {})
    lines = [
        (MONDAY + datetime.timedelta(7 * week + item % 7), items["SKU"][item], units)
        for (item, week), units in np.ndenumerate(sold)
        if units or item in (0, 6)
    ]
    sales = dict(zip(("Date", "SKU", "Qty"), zip(*lines, strict=True), strict=True))
    return write(folder, as_text(items)), write(folder, as_text(sales), "sales.csv")


def plan(folder, changes=None, sold=SOLD, **options):
    today = MONDAY + datetime.timedelta(7 * sold.shape[1])
    return qs.plan(*files(folder, changes, sold), **{"defaults": COSTS, "today": today} | options)


def changed(header, cells, rest=None):
    """The column, with other cells in its first rows."""
    return {header: [*cells, *(ITEMS[header] if rest is None else [rest] * SIZE)[len(cells) :]]}


def by_hand(lead_time=ITEMS["Lead time (weeks)"], review=1):
    """The same through `History`."""
    costs = {"unit_cost": ITEMS["Cost"], "holding_cost": 0.2 * ITEMS["Cost"], "order_cost": 5}
    costs["order_multiple"] = ITEMS["Pack size"]
    history = qs.History(SOLD, "week")
    return qs.Model.from_columns(history.fit(lead_time, review) | costs), history, costs
