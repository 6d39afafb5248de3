"""Workbooks, through python-calamine, after a survey of what it would hide or choke on."""

import inspect
import io
import zipfile
from collections.abc import Callable, Iterator

from ...._base.errors import InputError
from ...._base.extras import require
from ...._base.text import some
from .. import limits
from ..sheet import RowSheet, Sheet, Span
from . import binary, ods, xlsx
from .survey import Survey

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """By content, since exports often bear the wrong extension."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def _surveyor(data: bytes, label: str) -> Callable[[str], Survey]:
    """What gives the survey of a sheet by its name."""
    if data.startswith(_ZIP):
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.WORKBOOK_UNPACKED.check(label, unpacked)
        if "content.xml" not in archive.namelist():
            package = xlsx.Package(archive)
            if package.workbook.endswith(".bin"):
                return lambda name: binary.survey_xlsb(package, name)
            return package.survey
    surveys = ods.surveys(archive, label) if data.startswith(_ZIP) else binary.survey_xls(data)
    for name, survey in surveys.items():  # calamine lays these out as it opens the file
        survey.check(f"{label}, sheet {name!r}")
    return lambda name: surveys.get(name) or Survey()


def _read(data: bytes, label: str, wanted: str | None) -> Iterator[Sheet]:
    calamine = require("python_calamine", "excel")
    survey_of = _surveyor(data, label)
    workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        and (sheet.name == wanted if wanted else sheet.visible == calamine.SheetVisibleEnum.Visible)
    ]
    if wanted and not names:
        raise InputError(f"{label} has no sheet {wanted!r}, only {some(workbook.sheet_names)}")
    # The survey has the merged cells. From 0.12 on, calamine must be told whether to load them.
    accepted = inspect.signature(workbook.get_sheet_by_name).parameters
    unmerged = {"load_merged_cells": False} if "load_merged_cells" in accepted else {}
    cells = 0
    for name in names:
        survey, place = survey_of(name), f"{label}, sheet {name!r}"
        survey.check(place)
        cells += survey.height * survey.width
        limits.WORKBOOK_CELLS.check(label, cells)
        rows = workbook.get_sheet_by_name(name, **unmerged).to_python(skip_empty_area=False)
        sheet = RowSheet(place, survey.applied_to(rows))
        sheet.merged = [Span(*span) for span in survey.merged]
        yield sheet


def read_workbook(data: bytes, label: str, wanted: str | None) -> list[Sheet]:
    """The sheet named `wanted`, or else every visible one."""
    try:
        return list(_read(data, label, wanted))
    except (InputError, ImportError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        if isinstance(error, MemoryError) or any(
            sign in str(error).lower() for sign in ("memory", "alloc", "pyobject pointer is null")
        ):
            raise MemoryError(f"out of memory while reading {label}; save it as .csv") from error
        raise InputError(
            f"{label} cannot be read as a workbook; it may be damaged or locked by a password."
            f" Save it again as .xlsx or .csv ({type(error).__name__}: {error!s:.100})"
        ) from error
