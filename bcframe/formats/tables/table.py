"""From CSV, TSV, plain text or a sheet to a rectangle of cells, whatever they turn out to mean."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, compress, islice, repeat

import numpy as np

from bcframe.core.attributes import Column
from bcframe.core.containers import TICK_WORDS
from bcframe.core.errors import InputError
from bcframe.formats.cells import (
    NO_VALUE,
    TICKS,
    Cells,
    Exact,
    Uncomputed,
    among,
    counts_up,
    dots_may_group,
    is_number,
    number_in,
    to_numbers,
)
from bcframe.formats.numbers import Numbers
from bcframe.formats.source import Source
from bcframe.formats.tables.columns import is_header, is_side_header
from bcframe.formats.text import MAX_CELL, check_value_count, line_error, quoted
from bcframe.formats.workbooks import Sheet
from bcframe.formats.writers.output import unguard_cell
from separators.arrays import Bools, Floats, Ints

SAMPLE_ROWS = 200
"""How many rows a guess about the layout looks at."""
TITLE_ROWS = 20
"""How many rows may stand above the header."""

_DELIMITERS = "\t;|,"  # on a tie the first wins, since a comma may be a decimal mark
_EXCEL_DELIMITER = re.compile(r'"?sep=(.)"?[ \t,;]*$', re.MULTILINE | re.IGNORECASE)
_COMMENT = re.compile(r"^[ \t]*(?:(?:#+|%+|//)(?:[ \t]+(.*))?|```\w*)$", re.MULTILINE)
_FOOTNOTE = re.compile(r"[*†]|(?:sources?|notes?|quelle|fonte|fuente) ?:", re.IGNORECASE)
_TOO_LONG = f"a cell is too long; the limit is {MAX_CELL:,} characters"
_QUOTED_CELL = re.compile(r'(?<![^\s,;|])"(?:[^"]++|"")*+"')
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9.]+,[0-9]+([eE][-+]?[0-9]+)?")


@dataclass(frozen=True)
class CellTable:
    """Trimmed cells, padded with empty ones. Row i is on the line `lines[i]`, with `widths[i]` cells."""

    cells: Cells
    lines: Ints
    widths: Ints
    delimiter: str
    decimal: str | None
    decimal_is_firm: bool = True
    has_exact: bool = False
    """Whether some cells are `Exact`."""

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.cells.shape[1]

    def below(self, rows: int) -> CellTable:
        """The table without its first rows."""
        return replace(self, cells=self.cells[rows:], lines=self.lines[rows:], widths=self.widths[rows:])

    def above(self, row: int) -> CellTable:
        """The table of the rows before this one."""
        return replace(self, cells=self.cells[:row], lines=self.lines[:row], widths=self.widths[:row])

    def taking(self, rows: Bools) -> CellTable:
        """The table of the marked rows."""
        return replace(self, cells=self.cells[rows], lines=self.lines[rows], widths=self.widths[rows])

    def reader(self, column: int, what: str) -> Callable[[], Floats]:
        """A function that reads one column's numbers, with NaN for a blank, and holds no other cells."""
        narrow = replace(self, cells=self.cells[:, column : column + 1].copy())
        return Column(partial(_numbers_in, narrow, what), partial(_as_given, narrow))

    def between(self, begin: int, end: int) -> CellTable:
        """The table of only these columns."""
        return replace(self, cells=self.cells[:, begin:end], widths=self.widths.clip(begin, end) - begin)

    def without_margins(self) -> CellTable:
        """The table without empty columns at its sides."""
        columns = [column for column in range(self.width) if any(self.cells[:, column])] or [0]
        return self.between(columns[0], columns[-1] + 1)

    def numbers(self, cells: Cells, what: str) -> Numbers:
        """The values of cells that have one row for each of the table's."""
        lines = np.broadcast_to(self.lines[:, None], cells.shape)
        self.refuse_uncomputed(cells)
        parse = partial(
            to_numbers,
            what=what,
            decimal=self.decimal,
            delimiter=self.delimiter,
            is_firm=self.decimal_is_firm,
        )
        if not self.has_exact:
            return Numbers(parse(cells.ravel(), lines.ravel()).reshape(cells.shape), lines)
        is_exact = np.array([isinstance(cell, Exact) for cell in cells.flat], np.bool_).reshape(cells.shape)
        values = np.empty(cells.shape)
        values[is_exact] = list(map(float, cells[is_exact]))
        values[~is_exact] = parse(cells[~is_exact], lines[~is_exact])
        return Numbers(values, lines)

    def refuse_uncomputed(self, cells: Cells) -> None:
        """Raise an error if one of these cells is a formula without its value."""
        if not self.has_exact:
            return
        for cell in cells.flat:
            if isinstance(cell, Uncomputed):
                raise InputError(
                    f"the cell {cell.place} holds a formula whose value was never computed; "
                    "open the workbook in a spreadsheet program, recalculate it, and save it again"
                )

    def check_no_wider_than(self, width: int) -> None:
        """Refuse a row that has something past its last column, as a stray delimiter would cause."""
        is_wider = (self.cells[:, width:] != "").any(axis=1)
        if is_wider.any():
            row = is_wider.argmax()
            advice = f"put quotes around a cell that holds {self.delimiter!r}, or name another --delimiter"
            if np.all(is_wider) and counts_up(self.cells[:, 0].tolist()):
                advice += ". If the first cell numbers the rows, as R's does, add `id` to the header"
            raise line_error(
                self.lines[row], f"expected {width} cells, but found {self.widths[row]}; {advice}"
            )


def _numbers_in(column: CellTable, what: str) -> Floats:
    texts = column.cells[:, 0].tolist()
    folded = {text: text.casefold() for text in set(texts)}
    if set(folded.values()) <= {"", *TICK_WORDS} and any(texts):
        return np.array([TICK_WORDS.get(folded[text], 0) for text in texts], np.float64)
    if any(len(word) > 1 and word in TICK_WORDS for word in folded.values()):
        for text, line in zip(texts, column.lines, strict=True):
            if folded[text] not in TICKS and not is_number(text):
                raise line_error(line, f"expected {what}, or yes or no, but found {quoted(text)}")
    blanks = {text for text in folded if folded[text] in NO_VALUE}
    if not blanks:
        return column.numbers(column.cells, what).values.ravel()
    is_given = ~among(texts, blanks)
    given, values = column.taking(is_given), np.full(len(texts), np.nan)
    values[is_given] = given.numbers(given.cells, what).values.ravel()
    return values


def _as_given(column: CellTable) -> list[str | None]:
    """A column's texts. Numbers with a decimal comma get a point, since the mark is not written with them."""
    cells = column.cells[:, 0].tolist()
    texts = [None if isinstance(cell, Uncomputed) else unguard_cell(str(cell)) or None for cell in cells]
    if dots_may_group(column.decimal, column.delimiter):
        with suppress(InputError):
            for row, value in enumerate(_numbers_in(column, "a number").tolist()):
                if "," in cells[row] or ("." in cells[row] and value != number_in(cells[row])):
                    texts[row] = str(Exact.of(value))
    return texts


def split_table(source: Source) -> CellTable:
    """The table in a text or a sheet, without comments, empty rows, titles and footnotes."""
    return without_titles(split_cells(source))


def without_titles(table: CellTable) -> CellTable:
    """The table without the rows above it that are not part of it."""
    return table.below(_count_titles(table)).without_margins()


def split_cells(source: Source) -> CellTable:
    """All cells but those of comments, empty rows and footnotes."""
    if source.sheet is None:
        with _long_cells_allowed():
            flat, widths, lines, delimiter = _text_cells(source)
    else:
        flat, widths, lines = _sheet_cells(source.sheet)
        delimiter = ","
        if source.sheet.has_durations:
            source.note("durations are counted in days, as the workbook stores them")
        if source.sheet.has_hidden_rows:
            source.warn(
                "the sheet's hidden rows are read too; to leave them out, copy the others to a new sheet"
            )
    width = int(widths.max(initial=1))
    check_value_count(len(widths) * width)
    cells = flat
    if len(flat) < len(widths) * width:
        cells = np.full(len(widths) * width, "", object)
        cells[(np.arange(width) < widths[:, None]).ravel()] = flat
    cells = cells.reshape(-1, width)
    filled = cells[:, 0].astype(np.bool_)
    filled[~filled] = cells[~filled].astype(np.bool_).any(axis=1)
    if not filled.any():
        raise InputError("the file has no rows of data")
    is_firm, has_exact = not source.needs.several_files, source.sheet is not None
    table = CellTable(cells, lines, widths, delimiter, source.decimal, is_firm, has_exact)
    return _without_footnotes(table if filled.all() else table.taking(filled), source)


def _sheet_cells(sheet: Sheet) -> tuple[Cells, Ints, Ints]:
    """All cells in order, the width of each row, and its line. A sheet's rows are all as wide."""
    rows = [[] if row and _COMMENT.fullmatch(row[0]) else row for row in sheet.rows]
    cells = np.full((len(rows), max(map(len, rows), default=0) or 1), "", object)
    for at, row in enumerate(rows):
        cells[at, : len(row)] = np.fromiter(row, object, len(row))
    return cells.ravel(), np.full(len(rows), cells.shape[1]), np.arange(1, len(rows) + 1)


def _text_cells(source: Source) -> tuple[Cells, Ints, Ints, str]:
    """The same as `_sheet_cells` for text, and its delimiter."""
    text, delimiter = source.text, source.delimiter
    if delimiter and source.needs.several_files and not _could_separate(delimiter, text):
        delimiter = None
    if declared := _EXCEL_DELIMITER.match(text):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    if any(mark in text for mark in "#%/`"):
        text = _COMMENT.sub(_header_in_comment, text)
    lines = text.split("\n")
    delimiter = delimiter or _find_delimiter(_first_rows(text, lines))
    check_value_count(len(lines) + text.count(delimiter) + text.count("\t"))
    flat, widths, numbers = (_split_quoted if '"' in text else _split_plain)(lines, delimiter)
    if len(text) > MAX_CELL and max(map(len, lines)) > MAX_CELL and max(map(len, flat)) > MAX_CELL:
        at = flat.index(max(flat, key=len))
        raise line_error(numbers[np.searchsorted(np.cumsum(widths), at, "right")], _TOO_LONG)
    return np.fromiter(map(str.strip, flat), object, len(flat)), widths, numbers, delimiter


def _first_rows(text: str, lines: list[str]) -> list[str]:
    """The first lines that are not blank, with a quoted cell that spans lines put on one."""
    sample = list(islice(filter(str.strip, lines), SAMPLE_ROWS))
    if all(line.count('"') % 2 == 0 for line in sample):
        return sample
    head = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text[: 2 * MAX_CELL])
    return list(islice(filter(str.strip, head.split("\n")), SAMPLE_ROWS))


def _could_separate(delimiter: str, text: str) -> bool:
    """Whether most of the first lines have it."""
    sample = list(filter(str.strip, text[: 2**14].split("\n")))
    return 2 * sum(delimiter in line for line in sample) > len(sample)


@contextmanager
def _long_cells_allowed() -> Iterator[None]:
    """The csv module has one limit for the whole process, which a geometry often exceeds."""
    before = csv.field_size_limit(MAX_CELL)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _without_footnotes(table: CellTable, source: Source) -> CellTable:
    """The table without last rows of prose, which follow an empty row or start as footnotes do."""
    if table.delimiter == " " or np.count_nonzero(table.cells[:SAMPLE_ROWS], axis=1).max() < 2:
        return table
    end = len(table)
    for row in range(len(table) - 1, max(len(table) - TITLE_ROWS, 1), -1):
        filled = [cell for cell in table.cells[row] if cell]
        if len(filled) > 1 or is_number(filled[0]) or (table.cells[:row] == filled[0]).any():
            break
        follows_a_gap = table.lines[row] > table.lines[row - 1] + 1
        if _FOOTNOTE.match(filled[0]) or (follows_a_gap and re.search("[ :]", filled[0])):
            end = row
    if end < len(table):
        text = next(filter(None, table.cells[end]))
        source.note(f"the footnote {quoted(text)} from line {table.lines[end]} on is left out")
    return table.above(end)


def _header_in_comment(comment: re.Match[str]) -> str:
    """NumPy and SNAP write the names of the columns as a comment; any other comment is dropped."""
    content = comment[1] or ""
    words = re.split(r"\s*[,;|\s]\s*", content.strip())
    is_known = comment.start() < 2000 and (is_header(words, only_known_names=True) or is_side_header(words))
    return content if is_known else ""


def _split_plain(lines: list[str], delimiter: str) -> tuple[list[str], Ints, Ints]:
    """All cells in order, the width of each row, and its line. Much faster than the csv module."""
    is_filled = np.fromiter(map(bool, lines), np.bool_, len(lines))
    lines = list(compress(lines, is_filled.tolist()))
    if delimiter == " ":
        flat, widths = " ".join(lines).split(), np.fromiter(map(len, map(str.split, lines)), np.int64)
    else:
        flat = delimiter.join(lines).split(delimiter) if lines else []
        widths = np.fromiter(map(str.count, lines, repeat(delimiter)), np.int64) + 1
    return flat, widths, np.flatnonzero(is_filled) + 1


def _split_quoted(lines: list[str], delimiter: str) -> tuple[list[str], Ints, Ints]:
    """The same as `_split_plain` for text with quoted cells, which may span lines."""
    flat: list[str] = []
    widths, starts = [], [1]
    # An open quote swallows whatever follows it, and so this last line, which is otherwise an empty row.
    reader = _csv_rows([*lines, ""], delimiter)
    try:
        for row, end in reader:
            flat += row
            widths.append(len(row))
            starts.append(end + 1)
    except csv.Error:
        raise line_error(starts[-1], f"a quote opens here and is not closed, or {_TOO_LONG}") from None
    if widths[-1]:
        raise line_error(starts[-2], "a quote opens here and is not closed")
    return flat, np.array(widths, np.int64), np.array(starts[:-1], np.int64)


def _csv_rows(lines: list[str], delimiter: str) -> Iterator[tuple[list[str], int]]:
    """Each row, and the number of the line on which it ends."""
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    return ((row, reader.line_num) for row in reader)


def _find_delimiter(sample: list[str]) -> str:
    """The delimiter that gives the most rows one width; a space stands for any run of white space."""
    agreeing = {delimiter: _rows_of_one_width(sample, delimiter) for delimiter in _DELIMITERS}
    best = max(agreeing, key=agreeing.__getitem__)
    splits_last_row = bool(sample) and best in sample[-1]
    if not agreeing[best] or (2 * sum(best in line for line in sample) < len(sample) and not splits_last_row):
        return " "
    if best in ",\t" and _rows_of_one_width(sample, " ") >= agreeing[best]:
        words = list(chain.from_iterable(map(str.split, sample)))
        if best == "," and all(_DECIMAL_COMMA.fullmatch(word) for word in words if "," in word):
            return " "  # the commas are decimal marks
        if best == "\t" and (_rows_of_one_width(sample, " ") == len(sample)) and _is_aligned(sample, words):
            return " "
    return best


def _is_aligned(sample: list[str], words: list[str]) -> bool:
    """Whether tabs only lay the text out: their number varies, or spaces too stand between bare numbers."""
    varies = len({re.sub(r'"[^"]*"', "", line).count("\t") for line in sample}) > 1
    return varies or (any(" " in line.strip() for line in sample) and all(map(is_number, words)))


def _rows_of_one_width(sample: list[str], delimiter: str) -> int:
    try:
        widths = Counter(len(row) for row, _ in _csv_rows(sample, delimiter) if len(row) > 1)
    except csv.Error:
        return 0
    return max(widths.values(), default=0)


def _count_titles(table: CellTable) -> int:
    """How many rows at the top are not part of the table: titles, notes, or the number of rows below."""
    sample = table.cells[:SAMPLE_ROWS].tolist()
    usual_width = Counter(table.widths[:SAMPLE_ROWS][::-1].tolist()).most_common(1)[0][0]
    for row, cells in enumerate(sample[: min(TITLE_ROWS, len(table) - 1)]):
        filled = [cell for cell in cells if cell]
        if filled == [str(len(table) - row - 1)] and usual_width > 1 and table.widths[row] == 1:
            return row + 1
        words = {cell for cell in filled if not is_number(cell)}
        stands_apart = len(filled) == 1 or table.widths[row] != usual_width
        names_vertices = any(not words.isdisjoint(later) for later in sample[row + 1 :])
        if not (words and stands_apart) or names_vertices or is_header(cells):
            return row
    return min(TITLE_ROWS, len(table) - 1)
