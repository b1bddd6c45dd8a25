"""The top of a text table: its delimiter, names and units, and where its rows start."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from spherewave._limits import MAX_DIMENSION
from spherewave._warnings import warn
from spherewave.io._files import FormatError
from spherewave.io.tables import _cells, _names
from spherewave.io.tables._records import Layout, Request
from spherewave.io.tables._units import Unit, combine, parse_unit

# The header is looked for in this many lines that are not comments.
HEADER_ROWS = 100
MARKS = ("#", "%")  # of comments
# A line of dashes, or the fence around a table that was copied from Markdown.
RULE = re.compile(r"[\s,;|+:]*[-=]{3}[-=\s,;|+:]*|```\w*")


@dataclass(frozen=True)
class Header:
    """How to read the rows of a text table."""

    delimiter: str  # a space stands for any run of blanks
    names: list[str]
    layout: Layout
    start: int  # the index of the line from which rows may come
    repeats: tuple[list[str], ...] = ()  # the rows of names and of units, as they were typed
    remarks: str = ""

    @property
    def width(self) -> int:
        """The number of columns, without nameless ones at the end."""
        return max(i for i, name in enumerate(self.names) if name.strip()) + 1


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(MARKS)


def uncommented(line: str) -> str:
    return line.lstrip().lstrip("".join(MARKS)) if is_comment(line) else line


def for_csv(line: str, delimiter: str) -> str:
    return line.strip().replace("\t", " ") if delimiter == " " else line


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    if '"' in line and len(line) < csv.field_size_limit():
        lines = [for_csv(line, delimiter)]
        return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    return line.split(None if delimiter == " " else delimiter)


def has_coordinates(cells: list[str], layout: Layout) -> bool:
    return all(i < len(cells) and _cells.angle(cells[i]) for i in layout.coordinates)


def names_in(line: str, delimiter: str) -> list[str]:
    """The names in a header. Between blanks, a unit in brackets belongs to the name before it."""
    if delimiter != " ":
        cells = split(line, delimiter)
        return cells if cells[0].strip() in MARKS else split(uncommented(line), delimiter)
    names: list[str] = []
    for word in split(uncommented(line), " "):
        is_open = names and re.search(r"[(\[][^)\]]*$", names[-1])
        if names and (is_open or word.startswith(("(", "[", "°"))):
            names[-1] += f" {word}"
        else:
            names.append(word)
    # Names that all stand in brackets are not units.
    return names if len(names) > 1 else split(uncommented(line), " ")


def top_lines(every: Iterable[str]) -> list[str]:
    """As many lines as `find_header` looks at: those of the header, and as many rows."""
    lines, count = [], 0
    for line in every:
        lines.append(line)
        count += not _is_blank(line) and not is_comment(line)
        if count == 2 * HEADER_ROWS:
            break
    return lines


def find_header(lines: list[str], request: Request) -> Header:
    """The header of a table, or what stands for one if it has only numbers."""
    top = _top(lines)
    for delimiter in ",;\t| ":
        if candidates := list(_candidates(lines, top, delimiter, request)):
            header = _choose(candidates, lines)
            _warn_of_rows_above(header, lines)
            header = _below_the_names(header, lines)
            break
    else:
        header = _without_names(lines, top, request)
    remarks = "\n".join(line for line in lines[: header.start] if line.strip())
    layout = _names.with_request(header.layout, header.names, request)
    return replace(header, layout=layout, remarks=remarks)


def _is_blank(line: str) -> bool:
    return not re.search(r"[^\s,;|]", line)


def _top(lines: list[str]) -> list[int]:
    """The lines in which a header may stand."""
    top, count = [], 0
    for index, line in enumerate(lines):
        if not _is_blank(line):
            top.append(index)
            count += not is_comment(line)
        if count == HEADER_ROWS:
            break
    return top


def _first_row(lines: list[str], start: int, delimiter: str) -> list[str]:
    """The first row from `start` on that has a number in it."""
    later = (lines[i] for i in range(start, len(lines)) if not is_comment(lines[i]))
    rows = (split(line, delimiter) for line in itertools.islice(later, HEADER_ROWS))
    return next((cells for cells in rows if any(map(_cells.angle, cells))), [])


def _candidates(
    lines: list[str], top: list[int], delimiter: str, request: Request
) -> Iterator[Header]:
    """The lines that name points, down to the first row of the first of them."""
    layout, plain = None, [i for i in top if not is_comment(lines[i])]
    for index in top:
        line = lines[index]
        if layout and not is_comment(line) and has_coordinates(split(line, delimiter), layout):
            return
        line, end = _whole_record(lines, index, delimiter)
        names = names_in(line, delimiter)
        is_prose = delimiter == " " and re.search("[,;|]", re.sub(r'\(.*?\)|".*?"', "", line))
        if len(names) < 2 or is_prose or not _names.could_name_points(names):
            continue
        first = _first_row(lines, next((i for i in plain if i >= end), end), delimiter)
        if names[0].strip() in MARKS and 0 < len(first) < len(names):
            names = names[1:]  # the mark of a comment, and not a column of row numbers
        words = split(uncommented(line), " ") if delimiter == " " else []
        if (
            words
            and len(first) == len(words)
            and all(parse_unit(word) in (None, Unit()) for word in words)
        ):
            names = words  # what stands in brackets has a column of its own
        if found := _names.find_layout(names, first, request.weights):
            layout = layout or found
            yield Header(delimiter, names, found, end, (split(line, delimiter),))


def _whole_record(lines: list[str], index: int, delimiter: str) -> tuple[str, int]:
    """A line with those that its quoted names run on to, and the index of the next."""
    if lines[index].count('"') % 2 and not is_comment(lines[index]):
        following = lines[index : index + HEADER_ROWS]
        reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            next(reader)
        except csv.Error:
            return lines[index], index + 1
        record = following[: reader.line_num]
        later_cells = (cell for line in record[1:] for cell in line.split(delimiter))
        if not any(map(_cells.angle, later_cells)):
            return " ".join(record), index + reader.line_num
    return lines[index], index + 1


def _choose(candidates: list[Header], lines: list[str]) -> Header:
    """Titles and comments can name coordinates too; the header is what the rows fit."""

    def misfit(header: Header) -> tuple[bool, bool, bool]:
        first = _first_row(lines, header.start, header.delimiter)
        return (
            not has_coordinates(first, header.layout),
            is_comment(lines[header.start - 1]),
            len(first) != len(header.names),
        )

    least = min(map(misfit, candidates))
    best = [header for header in candidates if misfit(header) == least]
    if not is_comment(lines[best[-1].start - 1]):
        return best[-1]
    for other in best[1:]:
        if other.layout.coordinates != best[0].layout.coordinates:
            raise FormatError(
                f"lines {best[0].start} and {other.start} could both be the header; remove one"
            )
    return max(best, key=lambda header: sum(axis.unit != Unit() for axis in header.layout.axes))


def _warn_of_rows_above(header: Header, lines: list[str]) -> None:
    for number, line in enumerate(lines[: header.start - 1], 1):
        cells = split(line, header.delimiter)
        is_row = len(cells) == len(header.names) and has_coordinates(cells, header.layout)
        if is_row and not is_comment(line):
            warn(f"line {number} looks like a point, but stands above the header and is left out")
            return


def _below_the_names(header: Header, lines: list[str]) -> Header:
    """Take in the units, rules and comments between the names and the first row."""
    for index in range(header.start, len(lines)):
        line = lines[index]
        cells = split(uncommented(line), header.delimiter)
        if not "".join(cells).strip() or RULE.fullmatch(uncommented(line)):
            pass
        elif units := _units_in(cells, header, index + 1, is_remark=is_comment(line)):
            axes = tuple(
                replace(axis, unit=combine(axis.name, axis.unit, unit))
                for axis, unit in zip(header.layout.axes, units, strict=True)
            )
            repeats = (*header.repeats, split(line, header.delimiter))
            header = replace(header, layout=replace(header.layout, axes=axes), repeats=repeats)
        elif not is_comment(line) or _may_be_a_row(line, header):
            break
        header = replace(header, start=index + 1)
    return header


def _may_be_a_row(line: str, header: Header) -> bool:
    cells = split(uncommented(line), header.delimiter)
    return line.lstrip()[1:2] != " " or any(map(_cells.angle, cells))


def _units_in(
    cells: list[str], header: Header, number: int, *, is_remark: bool
) -> Sequence[Unit] | None:
    """The unit of each coordinate, if these cells are a row of units."""
    columns = header.layout.coordinates
    if header.delimiter == " " and len(cells) != header.width:
        # Columns without a unit leave no cell, so the angles' units go by their order.
        stated = [unit for unit in map(parse_unit, cells) if unit and unit.degrees]
        if len(stated) != len(columns) or any(map(_cells.angle, cells)):
            return None
        return [stated[sorted(columns).index(i)] for i in columns]
    typed = [cells[i].strip() if i < len(cells) else "" for i in columns]
    units = [unit for unit in map(parse_unit, typed) if unit is not None]
    if len(units) < len(typed) or any(map(_cells.angle, typed)) or (is_remark and not all(typed)):
        return None
    if all(unit == Unit() for unit in units):
        if is_remark or not all(typed) or any(map(_cells.angle, cells)):
            return None
        if not all(cell.startswith(("(", "[")) for cell in typed):
            warn(f"line {number} has no coordinates, and is taken for a row of units")
    return units


def _without_names(lines: list[str], top: list[int], request: Request) -> Header:
    """Columns of bare numbers are named 1, 2, ..., and taken for a vector."""
    start = next((i for i in top if not is_comment(lines[i])), 0)
    for delimiter in ";\t|, ":
        first = split(lines[start], delimiter)
        if len(first) < 2 or not all(_cells.NUMBER.fullmatch(cell.strip()) for cell in first):
            continue
        if len(first) > MAX_DIMENSION:
            raise FormatError(
                f"it has no header, and {len(first)} columns are too many for points; load the "
                "samples of a map with numpy.loadtxt onto a LatLonGrid(lat, lon)"
            )
        if len(first) == 2:
            raise FormatError(
                "there is no header to say which column is which; add one, such as lat,lon"
            )
        names = [str(i + 1) for i in range(len(first))]
        return Header(delimiter, names, _names.unnamed_layout(names, request.weights), start)
    hints = (_names.advice(names_in(lines[i], mark)) for i in top for mark in ",;\t| ")
    opening = lines[top[0]].strip()[:60] if top else ""
    raise FormatError(
        f"no header row names columns of points, such as {_names.EXAMPLES}; the file starts with "
        f"{opening!r}{next(filter(None, hints), '')}"
    )
