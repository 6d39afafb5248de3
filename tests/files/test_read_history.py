"""`read_history`: gaps, returns, periods, several files, and frames."""

import _strptime
import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs

from ..writing import read, write
from .test_exports import ALL, MONDAY, SOLD, WEEKS, lines

pytestmark = pytest.mark.filterwarnings("ignore:the plan promises")
NAN = np.nan


def demand(folder, text, **options):
    return qs.read_history(write(folder, text), **options).demand


def grids(rows):
    """Both layouts of a table with a cell for each item and month."""
    table = [["SKU", *(f"2024-{month + 1:02}" for month in range(len(rows[0])))]]
    table += [[name, *map(str, row)] for name, row in zip("ab", rows, strict=False)]
    turned = list(zip(["Month", *table[0][1:]], *table[1:], strict=True))
    return ["".join(",".join(row) + "\n" for row in each) for each in (table, turned)]


@pytest.mark.parametrize("word", ["NA", "n/a", "NaN", "null"])
@pytest.mark.parametrize("layout", [0, 1])
def test_na_is_not_observed_for_that_item_alone(tmp_path, word, layout):
    text = grids([[0, 0, 40, 60], [3, 5, word, word]])[layout]
    assert_array_equal(demand(tmp_path, text), [[0, 0, 40, 60], [3, 5, NAN, NAN]])
    assert_allclose(read(tmp_path, text, defaults=ALL).annual_demand, [300, 48])


@pytest.mark.parametrize("text", grids([[1, 2, 3], [4, "#REF!", 6]]))
def test_skipping_a_bad_cell_spares_the_other_items(tmp_path, text):
    with pytest.raises(qs.InputError, match="'#REF!' is not a number"):
        demand(tmp_path, text)
    with pytest.warns(UserWarning, match="left out"):
        assert_array_equal(demand(tmp_path, text, skip_invalid=True), [[1, 2, 3], [4, NAN, 6]])


@pytest.mark.parametrize("layout", [0, 1])
def test_blanks(tmp_path, layout):
    beside_zeros = grids([[1, 0, 3], ["", "-", 6]])[layout]
    with pytest.warns(UserWarning, match="1 empty cell.*not observed.*--blanks zero"):
        assert_array_equal(demand(tmp_path, beside_zeros)[1], [NAN, 0, 6])
    assert_array_equal(demand(tmp_path, beside_zeros, blanks="zero")[1], [0, 0, 6])
    assert_allclose(read(tmp_path, beside_zeros, defaults=ALL).annual_demand[1], 24)
    alone = grids([[1, 2, 3, ""], ["", 5, 6, ""]])[layout]
    assert_array_equal(demand(tmp_path, alone)[1], [0, 5, 6, NAN])  # the last is still to come
    assert_array_equal(demand(tmp_path, alone, blanks="unobserved")[1], [NAN, 5, 6, NAN])


def test_days_of_closing_do_not_void_a_week(tmp_path):
    days = [
        (MONDAY + datetime.timedelta(n), "NA" if n % 7 == 6 or n == 8 else 2) for n in range(21)
    ]
    text = "Date,a\n" + "".join(f"{day},{units}\n" for day, units in days)
    assert_array_equal(demand(tmp_path, text, period="week"), [[12, NAN, 12]])


@pytest.mark.parametrize(
    ("sales", "net"),
    [
        ([0, 100, -100, 0], [0, 0, 0, 0]),
        ([5, 7, 0, -9, 4], [3, 0, 0, 0, 4]),
        ([-6, 2, -3, 9], [0, 0, 0, 9]),
    ],
)
def test_returns_cancel_the_latest_sales_and_never_later_ones(tmp_path, sales, net):
    assert demand(tmp_path, grids([sales])[0]).tolist() == [net]


@pytest.mark.parametrize(
    ("dates", "period", "finer"),
    [
        (["2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"], "month", "week"),
        (["2024-05-01", "2024-06-03", "2024-07-01", "2024-08-01"], "month", "day"),
        (["2024-01-15", "2024-02-15", "2024-03-15", "2024-04-15"], "month", "week"),
        (["2024-01-01", "2024-04-01", "2024-07-01", "2024-10-01"], "quarter", "month"),
        (["2024-01-05", "2024-01-12", "2024-01-19", "2024-01-26"], "week", "day"),
    ],
)
def test_totals_in_rows_have_their_own_period(tmp_path, dates, period, finer):
    path = write(tmp_path, "item,date,qty\n" + "".join(f"a,{date},5\n" for date in dates))
    found = qs.read_history(path)
    assert (found.period, found.demand.tolist()) == (period, [[5] * 4])
    with pytest.raises(qs.InputError, match=f"by {period}, but --period is {finer}"):
        qs.read_history(path, period=finer)


def test_sparse_sales_are_neither_totals_nor_stray(tmp_path):
    rng = np.random.default_rng(0)
    for _ in range(100):
        since = rng.choice(700, rng.integers(12, 40), replace=False).astype("m8[D]")
        days = np.datetime64("2023-01-01") + since
        text = "item,date,qty\n" + "".join(f"a,{day},1\n" for day in days)
        assert demand(tmp_path, text, period="day").sum() == len(days)


def test_several_files(tmp_path):
    header, *rows = lines("Item,Date,Qty", "cup,{date},{units}").splitlines()
    first = write(tmp_path, "\n".join([header, *rows[:4]]), "1.csv")
    second = write(tmp_path, f"Date;SKU;Units\n{SOLD[4][0]:%d.%m.%Y};CUP;6", "2.csv")
    both = qs.read_history([second, first], period="week")
    assert (both.names, both.demand.tolist()) == (("CUP",), WEEKS)
    with pytest.raises(qs.InputError, match="both have sales on 4 dates, and the same ones"):
        qs.read_history([first, second, first], period="week")
    shop = write(tmp_path, f"{header}\ncup,{MONDAY},100", "3.csv")
    with pytest.warns(UserWarning, match="added up"):
        assert qs.read_history([first, second, shop], period="week").demand[0, 0] == 111


def test_months_between_files_were_not_observed(tmp_path):
    paths = [
        write(tmp_path, "SKU,Jan 2024,Feb 2024\na,1,2", "1.csv"),
        write(tmp_path, "Month,a\n2024-05,3\n2024-06,4", "2.csv"),
    ]
    with pytest.warns(UserWarning, match="no file covers 2 months"):
        assert_array_equal(qs.read_history(paths).demand, [[1, 2, NAN, NAN, 3, 4]])


def test_names_match_loosely_only_where_one_item_fits(tmp_path):
    sales = "SKU,Jan 2024,Feb 2024\nmug,1,1\nMug,2,2\nlid,4,4\nLid,8,8\n[P7] Pot,3,3\nBig pan,5,5"
    items = "SKU,Description\nMUG,\nlid,\nLID,\np7,\np8,Big pan\n"
    with pytest.warns(UserWarning, match="without demand: 'LID'|not among the items: 'Lid'"):
        model = read(tmp_path, items, history=write(tmp_path, sales, "h.csv"), defaults=ALL)
    assert_allclose(model.annual_demand / 12, [3, 4, 0, 3, 5])


@pytest.mark.parametrize("spelling", ["thé\xa0vert", "the\u0301  vert", "\uff34HÉ VERT"])
def test_names_that_read_alike(tmp_path, spelling):
    first = write(tmp_path, "Item,2025-01,2025-02\nthé vert,1,2\n", "first.csv")
    second = write(tmp_path, f"Item,2025-03\n{spelling},3\n", "second.csv")
    assert qs.read_history([first, second]).demand.tolist() == [[1, 2, 3]]
    both = write(tmp_path, f"Item,2025-01,2025-02\nthé vert,1,2\n{spelling},3,4\n")
    with pytest.warns(UserWarning, match="kept apart from names that read alike"):
        assert len(qs.read_history(both).names) == 2


def test_a_lone_day_is_not_taken_for_its_month(tmp_path):
    first = write(tmp_path, "Item,2025-01,2025-02\ntea,1,2\n", "first.csv")
    with pytest.raises(qs.InputError, match="no history as it stands"):
        qs.read_history([first, write(tmp_path, "Item,2025-03-15\ntea,3\n")])


def test_names_of_months_ignore_the_locale(tmp_path, monkeypatch):

    class French(_strptime.LocaleTime):
        def __init__(self):
            super().__init__()
            self.a_month = ["", *(f"mois{letter}" for letter in "abcdefghijkl")]

    monkeypatch.setattr(_strptime, "_TimeRE_cache", _strptime.TimeRE(French()))
    monkeypatch.setattr(_strptime, "_regex_cache", {})
    with pytest.raises(ValueError, match="does not match"):
        datetime.datetime.strptime("May", "%b")
    history = qs.read_history(write(tmp_path, "SKU,May 1987,June 1987\na,1,2"))
    assert history.start == datetime.date(1987, 5, 1)


def frames():
    pd, pl = pytest.importorskip("pandas"), pytest.importorskip("polars")
    mondays, cells = pd.date_range(MONDAY, periods=3, freq="7D"), [[11, 30, 9], [1, None, 0]]
    wide = pd.DataFrame(cells, index=["cup", "lid"], columns=mondays, dtype=float)
    rows = (
        wide.rename_axis(index="unique_id", columns="ds")
        .melt(ignore_index=False, value_name="y")
        .reset_index()
    )
    return [
        wide,
        wide.T,
        wide.T.to_period("W"),
        wide.astype("Int64").rename_axis("SKU").reset_index(),
        rows,
        rows.set_index(["unique_id", "ds"]),
        pl.DataFrame({key: list(rows[key]) for key in rows}),
        pl.DataFrame({"week": list(mondays.date), "cup": cells[0], "lid": cells[1]}),
        pl.DataFrame(
            {"item": ["cup", "lid"]}
            | {f"{d:%F}": [a, b] for d, a, b in zip(mondays, *cells, strict=True)}
        ),
    ]


@pytest.mark.parametrize("make", [qs.History, qs.read_history])
def test_frames(make):
    for frame in frames():
        found = make(frame)
        assert (found.names, found.period, found.start) == (("cup", "lid"), "week", MONDAY)
        assert_array_equal(found.demand, [[11, 30, 9], [1, NAN, 0]])


@pytest.mark.parametrize("make", [qs.History, qs.read_history])
def test_a_series_keeps_its_dates(make):
    pd = pytest.importorskip("pandas")
    daily = pd.Series(np.arange(14.0), pd.date_range(MONDAY, periods=14), name="sales")
    for series in (daily, daily[::-1]):
        found = make(series, period="week")
        assert (found.names, found.demand.tolist()) == (("sales",), [[21, 70]])
    both = pd.concat({"cup": daily, "lid": 2 * daily})
    assert make(both, period="week").demand.tolist() == [[21, 70], [42, 140]]
    assert qs.History(pd.Series([3, 4, 5]), "week").demand.tolist() == [[3, 4, 5]]


@pytest.mark.parametrize("weeks", [2, 4])
def test_periods_of_several_weeks_are_not_months(tmp_path, weeks):
    rows = [f"{MONDAY + datetime.timedelta(7 * weeks * n)},10\n" for n in range(20)]
    path = write(tmp_path, "date,cup\n" + "".join(rows))
    for period in (None, "week"):
        with pytest.raises(qs.InputError, match=f"periods are {weeks} weeks long"):
            qs.read_history(path, period=period)
    assert qs.read_history(path, period="month").period == "month"


def test_frames_without_dates():
    pd = pytest.importorskip("pandas")
    plain = pd.DataFrame([[1, 0, 3], [4, 5, None]])
    assert_array_equal(qs.History(plain, "day").demand, [[1, 0, 3], [4, 5, NAN]])
    assert qs.History(plain.set_axis(["a", "b"]), "day").names == ("a", "b")
    with pytest.raises(qs.InputError, match="could be its rows or its columns"):
        qs.History(plain.set_axis(["x", "y", "z"], axis=1), "day")
    with pytest.raises(qs.InputError, match="period is None"):
        qs.History(plain)
