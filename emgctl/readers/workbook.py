"""Spreadsheets: .xlsx, .ods and .xls. A sheet is turned into text, and then read as any other table."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple
from xml.etree.ElementTree import iterparse

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from emgctl.errors import EmgctlError, counted, listed
from emgctl.options import ReadOptions
from emgctl.readers.contents import Contents, check_bytes, no_samples, other_kind
from emgctl.readers.text.delimited import read_text

_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
_SIDE_SHEET = 0.2  # A sheet with under this share of the longest one's rows holds notes or a summary.
_NUMBER = re.compile(r"(?m)(?:^|[\t,;])[-+]?\d[-+\d.,:eE]*(?:[\t,;]|$)")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class _Sheet(NamedTuple):
    name: str
    rows: int  # that hold a number
    text: str


class _Merge(NamedTuple):
    column: int
    first_row: int
    last_row: int


def read_workbook(data: bytes, name: str, options: ReadOptions) -> Contents:
    archive = _archive(data, name) if data.startswith(b"PK") else None
    try:
        sheets = list(_sheets(data, archive))
    except CalamineError as error:
        if re.search("(?i)limit", str(error)):
            fix = "delete any stray cells far from the table, or split it into parts."
            raise EmgctlError("this workbook is too large to open", place=name, fix=fix) from error
        cause, fix = str(error)[:200], "save it as CSV, with no password."
        raise EmgctlError("cannot open it as a workbook", cause=cause, place=name, fix=fix) from error
    sheet = _asked(sheets, options.part, name) if options.part else _only_long(sheets, name)
    check_bytes(len(sheet.text), name)
    contents = read_text(sheet.text, f"{name}[{sheet.name}]" if len(sheets) > 1 else name, replace(options, part=None))
    contents.kind = f'workbook, sheet "{sheet.name}"'
    if not options.part and (others := [other for other in sheets if other.rows and other is not sheet]):
        contents.warnings.append(f'the sheet "{sheet.name}" is read, and not {_listed(others)}; --sheet chooses.')
    return contents


def _archive(data: bytes, name: str) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        cause = "it begins as a workbook or a zip archive does, but is damaged or cut short."
        raise EmgctlError("cannot open it", cause=cause, place=name, fix="save or copy it again.") from error
    if set(_PARTS).isdisjoint(archive.namelist()):
        raise other_kind(name, "it is a zip archive, as a profile is.")
    check_bytes(sum(member.file_size for member in archive.infolist()), f"{name}, unpacked")
    return archive


def _sheets(data: bytes, archive: zipfile.ZipFile | None) -> Iterator[_Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    in_ods = _ods_merges(archive) if archive and "content.xml" in archive.namelist() else None
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            if in_ods is None:
                merges = [_Merge(left, top, bottom) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
            else:
                merges = in_ods.get(about.name, [])
            lines = _lines(sheet, merges)
            numbered = sum(bool(_NUMBER.search(line.replace(" ", "\t"))) for line in lines)
            yield _Sheet(about.name, numbered, "".join(lines))


def _ods_merges(archive: zipfile.ZipFile) -> dict[str, list[_Merge]]:
    """The merged cells of each sheet, which calamine gives only for Excel's formats."""
    found, merges, row = {}, [], 0
    with archive.open("content.xml") as file:
        for _, element in iterparse(file):
            if element.tag == f"{_ODS}table-row":
                column = 0
                for cell in element:
                    if (height := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                        merges.append(_Merge(column, row, row + height - 1))
                    column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
                row += int(element.get(f"{_ODS}number-rows-repeated", 1))
                element.clear()
            elif element.tag == f"{_ODS}table":
                found[element.get(f"{_ODS}name", "")], merges, row = merges, [], 0
    return found


def _lines(sheet: CalamineSheet, merges: list[_Merge]) -> list[str]:
    """A line for each row from the first, so that a message's line number is the row's."""
    rows = [[_cell(value) for value in row] for row in sheet.to_python()]
    top, left = sheet.start or (0, 0)
    for column, first, last in merges:  # A cell that is merged down over many rows, as a label is, belongs to each.
        if 0 <= first - top < len(rows) and 0 <= column - left < sheet.width:
            for row in rows[first - top + 1 : last - top + 1]:
                if any(row):
                    row[column - left] = rows[first - top][column - left]
    if sheet.width > 1:  # A single column may be lines that were pasted in whole, quotes and all.
        rows = [['"' + cell.replace('"', '""') + '"' if '"' in cell else cell for cell in row] for row in rows]
    return ["\n"] * top + ["\t".join(row) + "\n" for row in rows]


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, bool | int | float):
        return repr(float(value)).removesuffix(".0")
    return " ".join(str(value).split())


def _asked(sheets: list[_Sheet], asked: str, name: str) -> _Sheet:
    by_number = {str(n): sheet for n, sheet in enumerate(sheets, 1)}
    if sheet := (by_number | {sheet.name.casefold(): sheet for sheet in sheets}).get(asked.casefold()):
        return sheet
    cause = f"its sheets are {_listed(sheets)}."
    raise EmgctlError(f'there is no sheet "{asked}"', cause=cause, place=name, fix="give --sheet one of those.")


def _only_long(sheets: list[_Sheet], name: str) -> _Sheet:
    most = max((sheet.rows for sheet in sheets), default=0)
    long = [sheet for sheet in sheets if sheet.rows > _SIDE_SHEET * most]
    if not long:
        raise no_samples(name)
    if len(long) > 1:
        cause, fix = f"there are numbers in {_listed(long)}.", f'choose one, like --sheet "{long[0].name}".'
        raise EmgctlError("cannot tell which sheet is the signal", cause=cause, place=name, fix=fix)
    return long[0]


def _listed(sheets: list[_Sheet]) -> str:
    return listed(f'"{sheet.name}" ({counted(sheet.rows, "row")})' for sheet in sheets[:20])
