"""Planners' files, in and out. Other layers import from here, and not from the modules."""

from .formats.calendars import Calendar
from .formats.dates import parse_moment
from .formats.frames import Grid, is_frame
from .formats.numbers import parse_number, split_unit
from .formats.sources import FilePath, Source, as_source, listed_sources
from .formats.write import (
    PLOT_SUFFIXES,
    TABLE_SUFFIXES,
    Columns,
    as_csv,
    as_dict,
    as_json,
    check_output,
    new_workbook,
    replacing,
    rows_of,
    within_a_cell,
    write_cell,
    write_table,
)
from .items.asked import Asked, Group, without_gaps
from .items.breaks import Breaks
from .items.own_columns import Arrays
from .items.plan_input import NO_LEAD_TIME, Facts, PlanInput, read_plan_input
from .items.purchase_lines import NO_DELIVERIES, Deliveries, PurchaseLines, open_lines
from .items.read import (
    Reading,
    read_items,
    warn_of_no_safety_stock,
)
from .items.suppliers import SupplierTerms
from .options import CHOICES, READING_ARGUMENTS, MissingFlagsError, Options, Progress, Report
from .sales.frames import read_frame
from .sales.order_lines import OrderLines
from .sales.periods import start_of_period
from .sales.read import read_sales
from .sales.totals import Sales
from .settings import Saved, check_settings_output, read_settings, write_settings
from .words.headers import exact_meaning_of, meaning_of, unit_of_time

__all__ = [
    "CHOICES",
    "NO_DELIVERIES",
    "NO_LEAD_TIME",
    "PLOT_SUFFIXES",
    "READING_ARGUMENTS",
    "TABLE_SUFFIXES",
    "Arrays",
    "Asked",
    "Breaks",
    "Calendar",
    "Columns",
    "Deliveries",
    "Facts",
    "FilePath",
    "Grid",
    "Group",
    "MissingFlagsError",
    "Options",
    "OrderLines",
    "PlanInput",
    "Progress",
    "PurchaseLines",
    "Reading",
    "Report",
    "Sales",
    "Saved",
    "Source",
    "SupplierTerms",
    "as_csv",
    "as_dict",
    "as_json",
    "as_source",
    "check_output",
    "check_settings_output",
    "exact_meaning_of",
    "is_frame",
    "listed_sources",
    "meaning_of",
    "new_workbook",
    "open_lines",
    "parse_moment",
    "parse_number",
    "read_frame",
    "read_items",
    "read_plan_input",
    "read_sales",
    "read_settings",
    "replacing",
    "rows_of",
    "split_unit",
    "start_of_period",
    "unit_of_time",
    "warn_of_no_safety_stock",
    "within_a_cell",
    "without_gaps",
    "write_cell",
    "write_settings",
    "write_table",
]
