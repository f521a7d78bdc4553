"""The cells of an Excel workbook. openpyxl gives the values; the sheet's XML says what it leaves out."""

from __future__ import annotations

import datetime
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple
from xml.etree import ElementTree

from bcframe.core.errors import InputError
from bcframe.formats.cells import Exact, Uncomputed, is_number
from bcframe.formats.foreign import name_of_archive
from bcframe.formats.text import MAX_BYTES, check_value_count, normalised, quoted

_DAY = datetime.timedelta(days=1)
_DURATIONS = {datetime.timedelta, datetime.time}
_LEAP_DAY = 60  # Excel counts a 29 February 1900, so openpyxl gives it and the day before it one date
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row [^>]*\bhidden=["'](?:1|true)""")
_FORMULA_OR_MERGER = re.compile(rb"<(?:\w+:)?(?:f|mergeCell)[ >/]")


class Sheet(NamedTuple):
    """Rows of cells from the sheet's first, without the empty ones at the end of each."""

    title: str
    rows: list[list[str]]
    has_durations: bool
    has_hidden_rows: bool = False


def is_zip_archive(data: bytes) -> bool:
    """Whether the data starts as a workbook does."""
    return data.startswith(b"PK\x03\x04")


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            yield
    except InputError:
        raise
    except Exception as error:  # the zip, XML and openpyxl layers each raise several kinds
        raise InputError(
            f"the workbook is damaged or cut short ({str(error)[:200]}); save the sheet as CSV"
        ) from None


class Workbook:
    """An .xlsx file, whose sheets are read when they are asked for."""

    def __init__(self, data: bytes) -> None:
        with _reading():
            self._archive = _checked_archive(data)
            import openpyxl

            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            self._contents = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
            self._epoch = book.epoch
            self._sheets = {sheet.title: sheet for sheet in book.worksheets}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # which a file may state wrongly

    @cached_property
    def filled_titles(self) -> list[str]:
        """The sheets that are visible and not empty."""
        with _reading():
            visible = [sheet for sheet in self._sheets.values() if sheet.sheet_state == "visible"]
            return [sheet.title for sheet in visible if _is_filled(sheet)]

    def find(self, wanted: str | int | None) -> str | None:
        """The title of the sheet with this name, in any case, or this number from 1."""
        titles = {str(number): title for number, title in enumerate(self._sheets, start=1)}
        if not isinstance(wanted, int):
            titles |= {normalised(title).casefold(): title for title in self._sheets}
        return None if wanted is None else titles.get(normalised(str(wanted)).casefold())

    def chosen_title(self, wanted: str | int | None, option: str = "--sheet") -> str:
        """The title of the wanted sheet, or else of the only one that is filled."""
        if wanted is not None:
            title = self.find(wanted)
            if title is None:
                titles = listed_titles(list(self._sheets))
                raise InputError(f"{option} names {quoted(str(wanted))}, but the sheets are {titles}")
            return title
        if not self.filled_titles:
            raise InputError("it is empty")
        if len(self.filled_titles) > 1:
            titles = listed_titles(self.filled_titles)
            raise InputError(f"the workbook has the sheets {titles}; choose one with {option}")
        return self.filled_titles[0]

    def sheet(self, title: str) -> Sheet:
        """The cells of the sheet with this title."""
        rows: list[list[str]] = []
        width, has_durations = 1, False
        with _reading():
            for values in self._sheets[title].iter_rows(values_only=True):
                values = (
                    tuple(map(self._as_stored, values)) if datetime.datetime in map(type, values) else values
                )
                cells = list(map(_cell, values))
                while cells and not cells[-1]:
                    cells.pop()
                rows.append(cells)
                width = max(width, len(cells))
                check_value_count(len(rows) * width)
                has_durations |= not _DURATIONS.isdisjoint(map(type, values))
            xml = self._archive.read(self._part_of(title))
            if _FORMULA_OR_MERGER.search(xml):
                content = ElementTree.fromstring(xml)
                _mark_uncomputed(rows, content, self._awaits_calculation)
                _fill_merged(rows, content)
        return Sheet(title, rows, has_durations, has_hidden_rows=bool(_HIDDEN_ROW.search(xml)))

    def _as_stored(self, value: Any) -> Any:
        """openpyxl takes a time of over a day for a date in the first weeks of the workbook's calendar."""
        from openpyxl.utils.datetime import to_excel

        if (
            isinstance(value, datetime.datetime)
            and 0 <= (days := to_excel(value, self._epoch)) < _LEAP_DAY - 1
        ):
            return datetime.timedelta(days=days)
        return value

    @property
    def _awaits_calculation(self) -> bool:
        """Whether the workbook asks to be computed when it is opened, as those written by programs do."""
        settings = self._contents.find("{*}calcPr")
        return settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")

    def _part_of(self, title: str) -> str:
        """The name in the archive of a sheet's XML."""
        entry = next(each for each in self._contents.iterfind(".//{*}sheet") if each.get("name") == title)
        link = next(value for name, value in entry.items() if name.endswith("}id"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def listed_titles(titles: list[str]) -> str:
    """Some sheets for a message."""
    return ", ".join(map(quoted, titles[:12]))


def _checked_archive(data: bytes) -> zipfile.ZipFile:
    """zipfile unpacks no more than each entry declares, so the declared sizes are the ones to check."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"this is {name_of_archive(archive.namelist())}")
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        raise InputError(f"it holds more than the limit of {MAX_BYTES // 2**20} MiB of text")
    if b"//purl.oclc.org/ooxml/spreadsheetml/" in archive.read("xl/workbook.xml"):
        raise InputError("this is a Strict Open XML workbook; save it as a plain Excel workbook, or as CSV")
    parts = (archive.read(name) for name in archive.namelist() if name.endswith((".xml", ".rels")))
    if any(b"<!ENTITY" in part.replace(b"\0", b"") for part in parts):
        raise InputError("XML entities are not supported")
    return archive


def _is_filled(sheet: Any) -> bool:
    return any(value is not None for row in sheet.iter_rows(values_only=True) for value in row)


def _cell(value: Any) -> str:
    """A duration is the number that the workbook stores for it, which counts days."""
    if value is None:
        return ""
    if type(value) is int:
        return str(value)  # which reads the same under any decimal mark
    if type(value) is float:
        return Exact.of(value)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return Exact.of(value / _DAY)
    return normalised(" ".join(str(value).splitlines())).replace("\ufeff", "").strip()


def _mark_uncomputed(rows: list[list[str]], content: ElementTree.Element, awaits_calculation: bool) -> None:
    """A formula that was never computed has no value or, as XlsxWriter stores it, the value 0."""
    from openpyxl.utils import coordinate_to_tuple

    formulas = [cell for cell in content.iterfind(".//{*}c") if cell.find("{*}f") is not None]
    are_placeholders = awaits_calculation and all(cell.findtext("{*}v") == "0" for cell in formulas)
    for cell in formulas:
        if are_placeholders or (not cell.findtext("{*}v") and cell.get("t") not in ("str", "inlineStr")):
            place = cell.attrib["r"]
            row, column = coordinate_to_tuple(place)
            _put(rows, row, column, Uncomputed.at(place))


def _fill_merged(rows: list[list[str]], content: ElementTree.Element) -> None:
    """A merged cell counts in each of its rows. Only a number counts in each column: text is a title."""
    from openpyxl.utils import range_boundaries

    for merger in content.iterfind(".//{*}mergeCell"):
        left, top, right, bottom = range_boundaries(merger.attrib["ref"])
        if top > len(rows) or left > len(rows[top - 1]):
            continue
        value = rows[top - 1][left - 1]
        if right > left and not is_number(value):
            continue
        check_value_count(len(rows) * right)
        for row in range(top, min(bottom, len(rows)) + 1):
            if rows[row - 1]:
                for column in range(left, right + 1):
                    _put(rows, row, column, value)


def _put(rows: list[list[str]], row: int, column: int, value: str) -> None:
    """Set the cell in this row and column, which count from 1."""
    check_value_count(max(row, len(rows)) * column)
    rows.extend([] for _ in range(row - len(rows)))
    cells = rows[row - 1]
    cells.extend([""] * (column - len(cells)))
    cells[column - 1] = value
