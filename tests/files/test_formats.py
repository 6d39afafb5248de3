"""Text in pieces, gzip, Parquet and frames all give the same cells; and the limits on them."""

import csv
import datetime
import gzip
import io
import os
import random
import threading
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import qrstock as qs
from qrstock._files import Options, Report
from qrstock._files.formats import limits, text_files

from .. import shop
from ..writing import lower_limit, write
from .test_reading import mutated


def sheet_of(text, encoding="utf-8"):
    return text_files.read_text(io.BytesIO(text.encode(encoding)), "it", Options(), Report())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_is_split_as_the_csv_module_does_wherever_its_pieces_end(monkeypatch, encoding):
    rng = random.Random(0)
    for quoted in ['"a,\n\nb"', '"a" b'] * 100:
        odd = [" a", "", quoted, '5" x', '"a""b"', "a,b", "a\n", "a\rb", "é€", '""', "\xa0"]
        monkeypatch.setattr(text_files, "_BYTES_AT_A_TIME", rng.randint(1, 60))
        cells = [rng.choice(odd) if rng.random() < 0.15 else str(n % 7) for n in range(90)]
        rows = ["SKU,cost,moq", *(",".join(cells[at : at + 3]) for at in range(0, 90, 3))]
        text = rng.choice(["\n", "\r\n", "\r"]).join(rows + [""] * rng.randint(0, 1))
        expected = list(csv.reader(io.StringIO(text, newline=""), skipinitialspace=True))
        sheet = sheet_of(text, encoding)
        columns = [sheet.column(index).tolist() for index in range(sheet.width)]
        padded = [(*row, *[""] * (sheet.width - len(row))) for row in expected]
        assert list(zip(*columns, strict=True)) == padded
        assert sheet.filled.tolist() == [
            at for at, row in enumerate(padded) if "".join(row).strip()
        ]
        for stray in ('"a\nb', '"a\nb" c'):
            with pytest.raises(qs.InputError, match=f"row {len(expected) + 1}: check its quotes"):
                sheet_of(text + "\n" * (text[-1] not in "\r\n") + stray, encoding)


def test_a_declared_delimiter_may_be_any_sign():
    sheet = sheet_of('sep=§\nSKU§note\na¨§"b§c"\n')
    assert [sheet.column(index).tolist()[2] for index in range(2)] == ["a¨", "b§c"]


def test_times_of_day_are_cut_from_dates():
    cells = ["2026-01-05 9:30", "2026-01-05T23:59:01Z", "2026-01-05", "a 123:45", "9:30", "b 1:2"]
    values = sheet_of("\n".join(cells)).column(0, dates=True).values
    assert values == ["2026-01-05", "a 123:45", "9:30", "b 1:2"]


@pytest.fixture(scope="module")
def business(tmp_path_factory):
    """The two files, and their plan."""
    files = shop.files(tmp_path_factory.mktemp("business"))
    return *files, plan(*files)


def plan(items, sales):
    return qs.plan(items, sales, defaults=shop.COSTS, today=shop.TODAY)


def assert_same(found, expected):
    assert found.name == expected.name
    assert_array_equal(found.order_now, expected.order_now)
    assert_array_equal(found.reorder_point, expected.reorder_point)
    assert found.backtest == pytest.approx(expected.backtest)


def test_gzip_is_told_by_its_content(tmp_path, business):
    items, sales, expected = business
    packed = [write(tmp_path, gzip.compress(f.read_bytes()), f.name) for f in (items, sales)]
    assert_same(plan(*packed), expected)
    with pytest.raises(qs.InputError, match="damaged, and cannot be unpacked"):
        plan(items, write(tmp_path, packed[1].read_bytes()[:-99], "cut.csv.gz"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe(tmp_path, business):
    items, sales, expected = business
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=[gzip.compress(sales.read_bytes())])
    writer.start()
    assert_same(plan(items, pipe), expected)
    writer.join()


@pytest.mark.parametrize(
    "form", ["text", "dates", "zoned", "categories", "indexed", "nullable", "periods"]
)
def test_pandas_frames_and_their_parquet_files(tmp_path, business, form):
    pd = pytest.importorskip("pandas")
    items, sales = map(pd.read_csv, business[:2])
    if form != "text":
        sales["Date"] = pd.to_datetime(sales["Date"]) + pd.Timedelta(hours=23)
    if form == "zoned":  # it is the next day in UTC
        sales["Date"] = sales["Date"].dt.tz_localize("America/Lima")
    elif form == "categories":
        sales["SKU"] = sales["SKU"].astype("category")
        sales["tags"] = [["a", "b"]] * len(sales)
    elif form == "indexed":
        items, sales = items.set_index("SKU"), sales.set_index(["SKU", "Date"])
    elif form == "periods":
        sales["Date"] = sales["Date"].dt.to_period("D")
    elif form == "nullable":
        items, sales = items.convert_dtypes(), sales.convert_dtypes()
    assert_same(plan(items, sales), business[2])
    pytest.importorskip("pyarrow")
    items.to_parquet(tmp_path / "items.parquet")
    sales.to_parquet(tmp_path / "sales.parquet", row_group_size=1000)
    assert_same(plan(tmp_path / "items.parquet", tmp_path / "sales.parquet"), business[2])


def test_polars_frames_lazy_or_not(business):
    pl = pytest.importorskip("polars")
    items, sales, expected = business
    assert_same(plan(pl.read_csv(items), pl.scan_csv(sales, try_parse_dates=True)), expected)
    typed = pl.read_csv(sales, schema_overrides={"SKU": pl.Categorical, "Date": pl.Datetime})
    halves = [typed.filter(pl.col("Qty") % 2 == odd) for odd in (0, 1)]
    assert_same(plan(pl.scan_csv(items).with_columns(note=None), halves), expected)


def test_a_history_by_name_or_in_order(business):
    items, _, expected = business
    names = shop.ITEMS["SKU"]
    assert_same(
        plan(items, qs.History(shop.SOLD[::-1], "week", names[::-1], shop.MONDAY)), expected
    )
    assert_same(plan(items, qs.History(shop.SOLD, "week")), expected)
    with pytest.raises(qs.InputError, match="109 rows without names, and there are 110 items"):
        plan(items, qs.History(shop.SOLD[1:], "week"))


@pytest.mark.parametrize(("period", "a_year"), [("month", 12), ("quarter", 4)])
def test_a_dated_history_in_long_periods(tmp_path, period, a_year):
    items = write(tmp_path, "SKU,Cost,Lead time (days)\na,1,7\n")
    history = qs.History([[6, 6, 6, 8, 4]], period, ["a"], datetime.date(2024, 10, 1))
    defaults = shop.COSTS | {"service level": 0.9}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        model = qs.read_model(items, history=history, defaults=defaults)
    assert model.annual_demand == pytest.approx(6 * a_year, rel=0.01)


def test_a_gap_in_a_history_stays_unobserved(tmp_path):
    items = write(tmp_path, "SKU,Cost,Lead time (days)\na,1,7\n")
    history = qs.History([[6, np.nan, 6, 8, 4]], "month", ["a"])
    defaults = shop.COSTS | {"service level": 0.9}
    with warnings.catch_warnings(action="ignore"):
        assert qs.read_model(items, history=history, defaults=defaults).annual_demand == 72


@pytest.mark.parametrize("keys", [("SKU", "Week"), ("Week", "SKU")])
def test_a_pivot_table_is_read_as_its_csv_file(tmp_path, business, keys):
    pd = pytest.importorskip("pandas")
    items, sales, expected = business
    lines = pd.read_csv(sales, parse_dates=["Date"]).query("Qty > 0")
    lines["Week"] = lines["Date"].dt.to_period("W").dt.start_time
    pivot = lines.pivot_table("Qty", *keys, aggfunc="sum")
    pivot.to_csv(tmp_path / "pivot.csv")
    assert_same(plan(items, pivot), plan(items, tmp_path / "pivot.csv"))
    assert_same(plan(items, pivot), expected)
    with pytest.warns(UserWarning, match="gaps and no zeros, as a pivot table has"):
        assert np.isnan(qs.History(pivot).demand).any()
    assert qs.read_history(pivot, blanks="zero").demand.sum() == shop.SOLD.sum()


def test_a_fault_in_a_frame_is_named(business):
    items = pytest.importorskip("pandas").read_csv(business[0])
    items.loc[2, "Cost"] = -1
    with pytest.raises(qs.InputError, match=r"(?s)the items frame.*'Cost': -1 is negative"):
        plan(items, business[1])


def test_the_limits_hold_a_large_retailer():
    assert limits.PERIODS.most > 30_490 * 1941
    assert limits.COLUMNS.most > 30_490
    assert limits.ROWS.most > 50_000_000


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("limit", "most"),
    [("BYTES", 99_000), ("ROWS", 5000), ("CELLS", 9000), ("COLUMNS", 5), ("ITEM_ROWS", 99),
     ("PERIODS", 9000)],
)  # fmt: skip
def test_a_refusal_says_what_to_do(tmp_path, monkeypatch, business, pack, limit, most):
    lower_limit(monkeypatch, limit, most)
    with pytest.raises(qs.InputError, match=f"the limit is {most:,}") as refusal:
        plan(business[0], write(tmp_path, pack(business[1].read_bytes()), "sales"))
    assert getattr(limits, limit).advice in str(refusal.value)


@pytest.mark.parametrize("row", ["a" * 900, '"' + "a\n" * 450])
def test_an_endless_row_is_refused(monkeypatch, row):
    lower_limit(monkeypatch, "ROW_BYTES", 500)
    monkeypatch.setattr(text_files, "_BYTES_AT_A_TIME", 100)
    with pytest.raises(qs.InputError, match="500 bytes in a row"):
        sheet_of(f"SKU,cost\n{row}")


@pytest.mark.parametrize("form", ["gzip", "parquet"])
def test_fuzzed_containers(tmp_path, business, form):
    data = gzip.compress(business[1].read_bytes()[:3000])
    if form == "parquet":
        pytest.importorskip("pyarrow")
        data = pytest.importorskip("pandas").read_csv(business[1], nrows=200).to_parquet()
    rng, outcomes = random.Random(form), set()
    for damaged in [data, *(mutated(rng, data) for _ in range(400))]:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            try:
                demand = qs.read_history(write(tmp_path, damaged), period="week").demand
                outcomes.add(bool((demand >= 0).all()))
            except qs.InputError:
                outcomes.add("refused")
    assert outcomes == {True, "refused"}
