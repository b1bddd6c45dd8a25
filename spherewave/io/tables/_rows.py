"""The rows of a text table, one by one. This defines what is read; `_csv` has a faster way."""

import csv
import re
from typing import NamedTuple

from spherewave._warnings import warn
from spherewave.io._files import FormatError
from spherewave.io.tables import _cells, _names
from spherewave.io.tables._header import (
    RULE,
    Header,
    for_csv,
    has_coordinates,
    is_comment,
    names_in,
    split,
    uncommented,
)
from spherewave.io.tables._units import Unit, letters, parse_unit

SUMMARY = re.compile("(grand|sub)?totals?|sum|mean|average")
# What a spreadsheet shows for a formula that failed, in any language, or for a narrow column.
FAILED_CELL = re.compile(r"#(\w/\w|NV|[\w/¡¿]+[!?])|#{3,}")


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(lines: list[str], header: Header) -> list[Row]:
    """The rows that hold points, each with a cell for every name."""
    rows = _split_rows(lines, header)
    if rows and len(rows[-1].cells) < header.width and rows[-1].line == len(lines):
        raise FormatError(f"line {rows[-1].line} ends early: the file is truncated")
    if rows and is_summary(rows[-1].cells):
        line = rows.pop().line
        warn(f"line {line} is taken for a summary, and left out; rename it if it is a point")
    if not rows:
        raise FormatError("the table has a header and no rows")
    width = header.width
    _check_widths(rows, header)
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return rows


def is_summary(cells: list[str]) -> bool:
    return bool(SUMMARY.fullmatch(letters(cells[0])))


def _split_rows(lines: list[str], header: Header) -> list[Row]:
    """All but blank lines, rules, comments and repeats of the header."""
    rows, doubts = [], dict[str, list[int]]()
    index = header.start
    while index < len(lines):
        line, number = lines[index], index + 1
        cells, index = split(line, header.delimiter), index + 1
        if not "".join(cells).strip() or cells in header.repeats:
            continue
        if len(cells) == 1 and RULE.fullmatch(line):  # dashes in each cell are missing values
            continue
        if is_comment(line):
            is_row, doubt = _judge_comment(line, cells, number, header)
            if doubt:
                doubts.setdefault(doubt, []).append(number)
            if not is_row:
                continue
        if '"' in line:
            cells, index = _quoted_row(lines, number - 1, header)
        elif header.delimiter == "\t" and _has_blanks_for_tabs(cells, header):
            cells = line.split()
        rows.append(Row(number, cells))
    for doubt, numbers in doubts.items() if rows else ():
        others = f" (and {len(numbers) - 1} more)" if len(numbers) > 1 else ""
        warn(f"line {numbers[0]}{others} {doubt}")
    return rows


def _has_blanks_for_tabs(cells: list[str], header: Header) -> bool:
    """Whether a row is short of coordinates only because spaces part some of its numbers."""
    if len(cells) >= header.width or has_coordinates(cells, header.layout):
        return False
    words = [cell.split() for cell in cells]
    joined = [word for cell in words if len(cell) > 1 for word in cell]
    is_full = all(words) and sum(map(len, words)) == header.width
    return is_full and all(map(_cells.NUMBER.fullmatch, joined))


def _judge_comment(
    line: str, cells: list[str], number: int, header: Header
) -> tuple[bool, str | None]:
    """Whether a line that starts as a comment is a row, and what to say if that is in doubt."""
    layout, delimiter = header.layout, header.delimiter
    if has_open_quote := line.count('"') % 2:
        cells = split(line.replace('"', "'"), delimiter)
    typed = [cells[i].strip() for i in layout.coordinates if i < len(cells)]
    mark = line.lstrip()[0]
    is_spaced = bool(re.match(r"\s*[#%]+\s", line))
    is_decoration = not re.search(r"\w", line) and len(typed) < len(layout.axes)
    if all(FAILED_CELL.fullmatch(cell) or _cells.angle(cell) for cell in typed):
        if any(map(FAILED_CELL.fullmatch, typed)) and not is_decoration:
            return True, None
        if len(typed) == len(layout.axes) and (delimiter != " " or len(cells) <= header.width):
            doubt = f"starts with {mark}, but is read as a point; remove it if it is none"
            return True, doubt if is_spaced else None
    if has_coordinates(split(uncommented(line), delimiter), layout):
        return False, f"is a point behind a {mark}, and is left out"
    numbers = sum(_cells.angle(cell) is not None for cell in cells)
    is_full = len(cells) == header.width and delimiter != " "
    is_label = re.match(r"\s*[#%]\d", line) or FAILED_CELL.fullmatch(cells[0].strip())
    if 0 not in layout.coordinates and not is_spaced:
        has_one = is_full and any(map(_cells.angle, typed))
        if has_one or (is_label and (is_full or has_open_quote or numbers >= len(layout.axes))):
            return True, None  # a row with a fault, which is reported later
    if not is_spaced and numbers >= len(layout.axes):
        return False, f"has numbers behind a {mark}, and is left out"
    _refuse_another_header(line, number, header)
    return False, None


def _refuse_another_header(line: str, number: int, header: Header) -> None:
    names = names_in(line, header.delimiter)
    other = _names.find_layout(names) if len(names) == len(header.names) else None
    if other and any(
        axis.index != ours.index or axis.unit not in (Unit(), ours.unit)
        for axis, ours in zip(other.axes, header.layout.axes, strict=False)
    ):
        raise FormatError(f"line {number} starts a table with other columns; give it its own file")


def _quoted_row(lines: list[str], start: int, header: Header) -> tuple[list[str], int]:
    """A row whose quoted cells may run over several lines, and the index of the line after it.

    A quote that was left open runs to the end of the file, or to some later quote. Then the
    lines that it takes in are rows themselves.
    """
    delimiter = header.delimiter
    # One line more than the file has, which only an open quote reaches.
    padded = (lines[i] if i < len(lines) else "" for i in range(start, len(lines) + 1))
    source = (for_csv(line, delimiter) + "\n" for line in padded)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    fault = FormatError(f"line {start + 1} has a quote that is left open; close or remove it")
    try:
        cells = next(reader)
    except csv.Error:
        raise fault from None
    end = start + reader.line_num
    if end > len(lines):
        raise fault
    if reader.line_num > 1:
        record = lines[start:end]
        is_unbalanced = sum(line.count('"') for line in record) % 2
        if is_unbalanced or sum(_is_whole_row(line, header) for line in record) > 1:
            raise fault
    return cells, end


def _is_whole_row(line: str, header: Header) -> bool:
    """Whether a line has coordinates, once a stray quote is set aside."""
    closed = re.sub(rf'"[^"]*"(?=\s*(?:{re.escape(header.delimiter)}|$))', "text", line)
    readings = (line, line.replace('"', "'"), closed.replace('"', "'"))
    return any(has_coordinates(split(text, header.delimiter), header.layout) for text in readings)


def _check_widths(rows: list[Row], header: Header) -> None:
    """Names and cells must match up. A row may end early only if that cannot move its columns."""
    width, between_blanks = header.width, header.delimiter == " "
    for line, cells in rows:
        if len(cells) > width and "".join(cells[width:]).strip():
            cure = (
                "names and cells with spaces in them need quotes"
                if between_blanks
                else "numbers with a decimal comma need quotes, or semicolons between the cells"
            )
            raise FormatError(f"line {line} has {len(cells)} cells and the header {width}; {cure}")
    short = [row for row in rows if len(row.cells) < width]
    last_cells = [row.cells[width - 1] for row in rows if len(row.cells) >= width]
    ends_in_text = any(_cells.number(cell) is None for cell in last_cells)
    has_gaps = not all(map(str.strip, header.names[1:width]))  # as from tabs that align
    if not short or (not has_gaps and (ends_in_text or (last_cells and not between_blanks))):
        return
    doubtful = next((row for row in short if _could_have_moved(row.cells, header)), None)
    line, cells = doubtful or short[0]
    mismatch = f"line {line} has {len(cells)} cells and the header {width}"
    if doubtful and (between_blanks or has_gaps):
        raise FormatError(
            f"{mismatch}, so names and cells do not match up; quote names that have spaces, and "
            "fill empty cells"
        )
    if (doubtful or last_cells) and has_coordinates(cells, header.layout):
        warn(f"{mismatch}; the cells that it lacks are taken to be the last")


def _could_have_moved(cells: list[str], header: Header) -> bool:
    """Whether a short row also makes sense with fewer columns before a needed one."""
    needed, lacking = header.layout.needed, header.width - len(cells)
    for column in needed:
        before = [i for i in range(max(column - lacking, 0), column) if i not in needed]
        if column - 1 in before and any(_cells.angle(cells[i]) for i in before if i < len(cells)):
            return True
    if header.delimiter != " ":
        return False
    after = [header.names[i + 1] for i in header.layout.coordinates if i + 1 < header.width]
    return any(parse_unit(name) not in (None, Unit()) for name in after)  # as in "lon W"
