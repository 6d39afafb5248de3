"""Workbooks, through python-calamine, after a look at what they would unpack to."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from .._errors import InputError
from .._extras import require
from ._options import some
from ._sheet import MOST_CELLS, MOST_ROWS, MOST_UNPACKED_BYTES, Sheet, check_limit

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_VALUED_CELL = re.compile(rb"""c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>/]*>""")
_ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\bt=["']e["'][^<>/]*>""")
_BLOCK_BYTES = 1 << 22
Place = tuple[int, int]  # a row and a column, from 0


def is_workbook(data: bytes) -> bool:
    """By content, since exports often bear the wrong extension."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def _column_index(letters: bytes) -> int:
    return sum((char - 64) * 26**place for place, char in enumerate(letters.upper()[::-1])) - 1


def _blocks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """A member's XML in pieces that split no tag."""
    rest = b""
    with archive.open(member) as stream:
        while block := stream.read(_BLOCK_BYTES):
            whole, bracket, rest = (rest + block).rpartition(b">")
            rest = rest[-_BLOCK_BYTES:]
            yield whole + bracket


def _survey(archive: zipfile.ZipFile, member: str, label: str) -> list[Place]:
    """Check a sheet's extent, and find the cells that hold errors such as #N/A.

    calamine would allocate every cell up to the furthest, and reads an error as an empty cell.
    """
    height = width = 0
    errors = []
    for block in _blocks(archive, member):
        if cells := _VALUED_CELL.findall(block):
            columns, rows = map(set, zip(*cells, strict=True))
            height = max(height, *map(int, rows))
            width = max(width, *(_column_index(letters) + 1 for letters in columns))
            check_limit(label, height, MOST_ROWS, "rows")
            check_limit(label, height * width, MOST_CELLS, "cells, counted to the furthest one")
        if b'"e"' in block or b"'e'" in block:
            found = _VALUED_CELL.findall(b"".join(_ERROR_CELL.findall(block)))
            errors += [(int(row) - 1, _column_index(letters)) for letters, row in found]
    return errors


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where an .xlsx file keeps each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    return {
        sheet.attrib["name"]: posixpath.normpath(posixpath.join("/xl", targets[value]))[1:]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for attribute, value in sheet.attrib.items()
        if attribute.endswith("}id")
    }


def _read(data: bytes, label: str, wanted: str | None) -> Iterator[Sheet]:
    archive, members = None, {}
    if data.startswith(_ZIP):
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(member.file_size for member in archive.infolist())
        check_limit(label, unpacked, MOST_UNPACKED_BYTES, "bytes once unpacked")
        if "content.xml" not in archive.namelist():  # not OpenDocument
            members = _sheet_members(archive)

    calamine = require("python_calamine", "excel")
    workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        and (sheet.name == wanted if wanted else sheet.visible == calamine.SheetVisibleEnum.Visible)
    ]
    if wanted and not names:
        raise InputError(f"{label} has no sheet {wanted!r}, only {some(workbook.sheet_names)}")
    cells = 0
    for name in names:
        errors = _survey(archive, members[name], label) if archive and members else []
        rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
        cells += sum(map(len, rows))
        check_limit(label, cells, MOST_CELLS, "cells")
        for row, column in errors:
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = "#ERROR"
        yield Sheet(f"{label}, sheet {name!r}", rows)


def read_workbook(data: bytes, label: str, wanted: str | None) -> list[Sheet]:
    """The sheet named `wanted`, or else every visible one."""
    try:
        return list(_read(data, label, wanted))
    except (InputError, ImportError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise InputError(
            f"{label} cannot be read as a workbook; it may be damaged or locked by a password."
            f" Save it again as .xlsx or .csv ({type(error).__name__}: {error!s:.100})"
        ) from error
