"""Planners' files, in and out. Other layers import from here, and not from the modules."""

from .frames import is_frame, read_frame
from .headers import exact_meaning_of, meaning_of
from .numbers import parse_number
from .options import CHOICES, MissingFlagsError, Options, Report, counted, quoted, some
from .read import FilePath, FilePaths, Reading, read_items, read_sales, warn_of_no_safety_stock
from .sales import Sales
from .write import (
    PLOT_SUFFIXES,
    TABLE_SUFFIXES,
    Columns,
    as_csv,
    as_json,
    check_output,
    replacing,
    write_table,
)

__all__ = [
    "CHOICES",
    "PLOT_SUFFIXES",
    "TABLE_SUFFIXES",
    "Columns",
    "FilePath",
    "FilePaths",
    "MissingFlagsError",
    "Options",
    "Reading",
    "Report",
    "Sales",
    "as_csv",
    "as_json",
    "check_output",
    "counted",
    "exact_meaning_of",
    "is_frame",
    "meaning_of",
    "parse_number",
    "quoted",
    "read_frame",
    "read_items",
    "read_sales",
    "replacing",
    "some",
    "warn_of_no_safety_stock",
    "write_table",
]
