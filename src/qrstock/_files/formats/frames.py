"""Tables that come by column: pandas and Polars frames, Parquet files, and arrays of demand.

Each library numbers a column's distinct values itself. Neither pandas nor Polars is imported.
"""

import datetime
import functools
import itertools
from collections.abc import Callable
from typing import IO, Any, NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.extras import require
from ..._base.fields import Floats
from ..words.headers import meaning_of
from .dates import parse_moment
from .sheet import Cells, Sheet, cell_text, may_be_totals

_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_DAYS_IN = {"day": 1, "week": 7}


class Series(NamedTuple):
    """A column. `read` gives so many of its first cells, or all; a missing value is None."""

    header: Any
    is_numeric: bool
    read: Callable[[int | None], Cells]


class Frame(NamedTuple):
    """The first `key_count` columns are the levels of a pandas index."""

    columns: list[Series]
    height: int
    key_count: int = 0


class Grid(NamedTuple):
    """Demand by item and period, as a `History` holds it."""

    names: tuple[str, ...] | None
    demand: Floats
    period: str
    start: datetime.date | None


def _plain(value: Any) -> Any:
    """One of the few types that a workbook's cell may have, or None."""
    if type(value) in (str, int, datetime.date):
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 86400:.12g} days"
    if hasattr(value, "start_time"):  # a pandas Period
        return value.start_time.date()
    if hasattr(value, "__float__") and not isinstance(value, bool | np.bool | complex | np.ndarray):
        return None if value != value else float(value)
    return str(value)


def _cells(values: list[Any], codes: Any) -> Cells:
    return Cells(list(map(_plain, values)), np.asarray(codes, np.int32))


def _read_array(array: Floats, count: int | None) -> Cells:
    values, codes = np.unique(array[:count], return_inverse=True)
    return _cells(values.tolist(), codes)


def _read_pandas(series: Any, count: int | None) -> Cells:
    series = series.iloc[:count]
    if series.dtype.kind == "M" and hasattr(series.array, "normalize"):
        series = series.dt.tz_localize(None).dt.normalize()
    try:
        codes, values = series.factorize(use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # its cells are lists or the like
        return Cells.of(map(_plain, series.to_list()))
    return _cells(values.tolist(), codes)


def _read_polars(series: Any, count: int | None) -> Cells:
    series = series[:count]
    kind = str(series.dtype.base_type())
    if kind == "Datetime":
        series = series.dt.date()
    elif kind in ("Categorical", "Enum"):
        series = series.cast(str)
    elif series.dtype.is_nested() or kind in ("Object", "Null") or series.is_empty():
        return Cells.of(map(_plain, series.to_list()))
    values = series.unique(maintain_order=True)
    return _cells(values.to_list(), series.replace_strict(values, np.arange(len(values))))


def _read_arrow(array: Any) -> Cells:
    arrow, compute = require("pyarrow", "parquet"), require("pyarrow.compute", "parquet")
    if getattr(array.type, "extension_name", "").startswith("pandas."):  # as its periods are
        return _read_pandas(array.to_pandas(), None)
    if arrow.types.is_dictionary(array.type):
        array = array.cast(array.type.value_type)
    if arrow.types.is_timestamp(array.type):
        array = compute.local_timestamp(array).cast(arrow.date32())
    if arrow.types.is_nested(array.type) or arrow.types.is_null(array.type):
        return Cells.of(map(_plain, array.to_pylist()))
    if str(array.type) == "string_view":
        array = array.cast(arrow.large_string())
    try:
        values = compute.unique(array)
        return _cells(values.to_pylist(), compute.index_in(array, values).to_numpy())
    except arrow.ArrowNotImplementedError:  # Arrow cannot yet number its newer types
        return Cells.of(map(_plain, array.to_pylist()))


def is_frame(data: Any) -> bool:
    """Or a pandas Series whose index says more than its order."""
    if hasattr(data, "collect_schema"):  # a lazy frame would work out its columns, and warn
        return True
    index: Any = getattr(data, "index", None)
    if hasattr(data, "to_frame") and hasattr(index, "nlevels"):
        return index.nlevels > 1 or (not _is_counter(index) and _holds_dates(index))
    return hasattr(data, "columns") and hasattr(data, "dtypes")


def _holds_dates(index: Any) -> bool:
    return all(parse_moment(_plain(label)) for label in index[:3].to_list())


def _is_counter(index: Any) -> bool:
    """Whether rows are only numbered, as what is left of a default index is."""
    return index.nlevels == 1 and not index.name and index.dtype.kind == "i"


def _level_header(level: Any) -> str:
    """Its own name if that is understood, since P1 and P2 may be parts as well as periods."""
    name = "" if level.name is None else str(level.name)
    if meaning_of(name) or name == "ds":
        return name
    return "date" if _holds_dates(level) else name or "name"


def _from_pandas(frame: Any) -> Frame:
    if not hasattr(frame, "columns"):  # a Series: by date, or by item and date
        frame = frame.to_frame("quantity" if frame.index.nlevels > 1 else frame.name or "series")
    columns = []
    for place in range(0 if _is_counter(frame.index) else frame.index.nlevels):
        level = frame.index.get_level_values(place)
        read = functools.partial(_read_pandas, level.to_series())
        columns.append(Series(_level_header(level), False, read))
    key_count = len(columns)
    for label, series in frame.items():
        if isinstance(label, tuple):  # a pivot table's upper levels name what it adds up
            label = next((part for part in reversed(label) if _plain(part) not in ("", None)), "")
        read = functools.partial(_read_pandas, series)
        columns.append(Series(_plain(label), series.dtype.kind in "iuf", read))
    return Frame(columns, len(frame), key_count)


def frame_of(data: Any) -> Frame:
    """From what `is_frame` accepts."""
    if hasattr(data, "collect_schema"):
        data = data.collect() if hasattr(data, "collect") else data
        columns = [
            Series(series.name, series.dtype.is_numeric(), functools.partial(_read_polars, series))
            for series in data.get_columns()
        ]
        frame = Frame(columns, len(data))
    elif hasattr(data, "iloc"):
        frame = _from_pandas(data)
    else:
        raise InputError(f"a pandas or Polars frame is needed, not a {type(data).__name__}")
    if len(frame.columns) == frame.key_count:
        raise InputError(f"the frame has shape {data.shape}; it has no columns")
    return frame


def _period_labels(grid: Grid) -> list[Any]:
    count, start = grid.demand.shape[1], grid.start
    if start is None:
        return [f"{grid.period} {number}" for number in range(1, count + 1)]
    if grid.period in _DAYS_IN:
        days = np.timedelta64(_DAYS_IN[grid.period], "D") * np.arange(count)
        return (np.datetime64(start, "D") + days).tolist()
    step = np.timedelta64(_MONTHS_IN[grid.period], "M")
    months = np.datetime64(start, "M") + step * np.arange(count)
    return months.astype("M8[D]").tolist()


def frame_of_grid(grid: Grid) -> Frame:
    """With a row for each item, and a column for each period."""
    names = grid.names or [str(item) for item in range(len(grid.demand))]
    columns = [Series("SKU", False, lambda count: Cells.of(names[:count]))]
    for label, demand in zip(_period_labels(grid), grid.demand.T, strict=True):
        columns.append(Series(label, True, functools.partial(_read_array, demand)))
    return Frame(columns, len(names), key_count=1)


def frame_of_parquet(stream: IO[bytes], label: str) -> Frame:
    """Only the columns that are asked for are read, so the stream must stay open."""
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")

    def guarded(read: Callable[[], Any]) -> Any:
        try:
            return read()
        except MemoryError:
            raise
        except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
            raise InputError(f"{label} cannot be read as Parquet ({error!s:.100})") from error

    file = guarded(lambda: parquet.ParquetFile(stream))

    @functools.cache
    def head(count: int) -> Any:
        return arrow.Table.from_batches(
            itertools.islice(file.iter_batches(count), 1), file.schema_arrow
        )

    def read(name: str, count: int | None) -> Cells:
        return guarded(lambda: _read_arrow((head(count) if count else file.read([name]))[name]))

    names = guarded(lambda: file.schema_arrow.names)
    if len(set(names)) < len(names):
        raise InputError(f"{label} has several columns of one name")
    # pandas stores its index last, and in a CSV file first.
    index = guarded(lambda: file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    columns = []
    for name in sorted(names, key=lambda name: name not in index):
        header = "" if name.startswith("__index_level_") else name
        columns.append(Series(header, False, functools.partial(read, name)))
    return Frame(columns, file.metadata.num_rows)


class FrameSheet(Sheet):
    """The frame as if it were saved: its headers are row 0, and a missing value is empty.

    With `gaps`, a missing number is "NA" instead, which a history takes as not observed.
    """

    def __init__(self, label: str, frame: Frame, *, gaps: bool = False) -> None:
        super().__init__(label)
        self._grow(frame.height + 1, len(frame.columns))
        self._frame, self._gaps = frame, gaps
        self.has_plain_header = True

        is_empty = np.ones(self.height, bool)
        for index in range(self.width):
            cells = self.column(index)
            texts = [cell_text(cell) if isinstance(cell, str) else "0" for cell in cells.values]
            for row in np.flatnonzero(is_empty & np.isin(cells.codes, may_be_totals(texts))):
                self.sums[int(row)] = texts[cells.codes[row]]
            is_empty &= ~Cells(texts, cells.codes).test(bool)
            if not is_empty.any():
                break
        self.filled = np.flatnonzero(~is_empty).astype(np.int32)

        count = self._room_in_head()
        rows = zip(*(self._cells(series, count).tolist() for series in frame.columns), strict=True)
        self.head = {index: row for index, row in enumerate(rows) if not is_empty[index]}

    def _cells(self, series: Series, count: int | None) -> Cells:
        cells = series.read(count)
        missing = "NA" if self._gaps and series.is_numeric else ""
        values = [missing if value is None else value for value in cells.values]
        values.append("" if series.header is None else series.header)
        return Cells(values, np.insert(cells.codes, 0, len(values) - 1))

    def column(self, index: int, *, dates: bool = False) -> Cells:
        return self._cells(self._frame.columns[index], None)
