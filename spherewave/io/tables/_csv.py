"""Text tables: clean ones at once through NumPy, and the others row by row."""

import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from spherewave._limits import require_memory
from spherewave.io.tables import _cells
from spherewave.io.tables._header import MARKS, Header, find_header, split, top_lines
from spherewave.io.tables._records import Column, Request, Table
from spherewave.io.tables._rows import Row, is_summary, read_rows
from spherewave.io.tables._text import read_text

# Bytes of memory for a cell that is a Python string in a list.
MEMORY_PER_CELL = 100.0
# Characters that are split into lines at a time, so that these stay in the cache.
PIECE = 1 << 16


def read(path: Path, request: Request) -> Table:
    return parse(read_text(path), request)


def parse(text: str, request: Request) -> Table:
    top = top_lines(_lines(_pieces(text, 0, len(text))))
    header = find_header(top, request)
    start = sum(len(line) + 1 for line in top[: header.start])
    return read_at_once(text, start, header) or read_by_rows(text.split("\n"), header)


def _pieces(text: str, start: int, end: int) -> Iterator[str]:
    """Runs of whole lines, without the line ends between the runs."""
    while (cut := text.find("\n", start + PIECE, end)) >= 0:
        yield text[start:cut]
        start = cut + 1
    yield text[start:end]


def _lines(pieces: Iterable[str]) -> Iterator[str]:
    return itertools.chain.from_iterable(piece.split("\n") for piece in pieces)


def read_by_rows(lines: list[str], header: Header) -> Table:
    size = MEMORY_PER_CELL * len(lines) * header.width
    require_memory(size, "the table", "Load it with NumPy instead.")
    rows = read_rows(lines, header)
    return Table(
        header.names,
        header.layout,
        {i: [row.cells[i] for row in rows] for i in header.layout.wanted},
        lambda row: f"line {rows[row].line}",
        None if header.layout.weights is None else _decimal_mark(rows, header),
        header.remarks,
    )


def _decimal_mark(rows: list[Row], header: Header) -> str | None:
    """That of the coordinates, which have no thousands; or, between semicolons, of any cell."""
    typed = "".join(row.cells[i] for row in rows for i in header.layout.coordinates)
    marks = {mark for mark in ".," if mark in typed}
    if not marks and header.delimiter == ";":
        marks = {","} & {_cells.decimal_mark(cell) for row in rows for cell in row.cells}
    return marks.pop() if len(marks) == 1 else None


def read_at_once(text: str, start: int, header: Header) -> Table | None:
    """What `read_by_rows` gives, but as numbers; None for a table that needs any judgement.

    That is one with comments among its rows, a row of another width, a needed cell that is not
    a plain finite number, unusual quotes, or a summary. The rows begin at `text[start]`.
    """
    layout, delimiter = header.layout, header.delimiter
    end = len(text)
    while end > start and text[end - 1] == "\n":
        end -= 1
    if end <= start or any(axis.sign_column is not None for axis in layout.axes):
        return None
    first = split(next(_lines(_pieces(text, start, end))), delimiter)
    last = split(text[text.rfind("\n", 0, end) + 1 : end], delimiter)
    if len(first) != header.width or not last or is_summary(last):
        return None
    if not all(_is_plain(piece, delimiter) for piece in _pieces(text, start, end)):
        return None
    has_decimal_commas = delimiter != "," and any("," in first[i] for i in layout.coordinates)
    if layout.weights is not None and (has_decimal_commas or delimiter == ";"):
        other_mark = "." if has_decimal_commas else ","
        if text.find(other_mark, start) >= 0:  # then one of the two may mark thousands
            return None
    pieces = _pieces(text, start, end)
    if has_decimal_commas:
        pieces = (piece.replace(",", ".") for piece in pieces)
    columns = _load(_lines(pieces), header)
    if columns is None:
        return None

    def place(row: int) -> str:
        return read_by_rows(text.split("\n"), header).place(row)

    return Table(header.names, layout, columns, place, remarks=header.remarks)


def _load(rows: Iterable[str], header: Header) -> dict[int, Column] | None:
    """The needed columns. The others are cut to a letter, but read, so that widths are checked."""
    needed = header.layout.wanted
    try:
        records = np.loadtxt(
            rows,
            dtype=[(str(i), "f8" if i in needed else "U1") for i in range(header.width)],
            delimiter=None if header.delimiter == " " else header.delimiter,
            comments=None,
            quotechar='"',
            ndmin=1,
        )
    except ValueError:
        return None
    columns = {i: records[str(i)] for i in needed}
    return dict(columns) if all(np.isfinite(each).all() for each in columns.values()) else None


def _is_plain(piece: str, delimiter: str) -> bool:
    """No comments, and quotes only round whole cells within a line, where all readers agree."""
    if any(mark in piece for mark in MARKS) and re.search(
        rf"(?m)^[^\S\n]*[{''.join(MARKS)}]", piece
    ):
        return False
    if '"' not in piece:
        return True
    codes = np.frombuffer(f"\n{piece}\n".encode(), np.uint8)
    marks = np.flatnonzero((codes == ord('"')) | (codes == ord("\n")))
    is_quote = codes[marks] == ord('"')
    is_open = np.logical_xor.accumulate(is_quote)
    opening, closing = marks[is_quote][::2], marks[is_quote][1::2]
    is_border = np.zeros(256, bool)
    is_border[list(f'{delimiter}\n"'.encode())] = True
    return bool(
        not is_open[~is_quote].any()
        and is_border[codes[opening - 1]].all()
        and is_border[codes[closing + 1]].all()
    )
