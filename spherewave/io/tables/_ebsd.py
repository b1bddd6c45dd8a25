"""Crystal orientations from EBSD scans: TSL's .ang and Oxford's .ctf."""

import contextlib
import itertools
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.io._files import FormatError
from spherewave.io.tables import _cells, _euler
from spherewave.io.tables._groups import grouping_columns, groups_of
from spherewave.io.tables._header import is_comment, uncommented
from spherewave.io.tables._phases import Phase, ang_phases, ctf_phases, why_no_symmetry
from spherewave.io.tables._records import Request
from spherewave.io.tables._text import read_text
from spherewave.methods.densities._points import Points, UnsettledPoints

ANG_COLUMNS = {"phi1": 0, "Phi": 1, "phi2": 2, "confidence": 6, "phase": 7}
ANG_POSITIONS = (3, 4)
CTF_COLUMNS = ("euler1", "euler2", "euler3", "phase")
# Fewer orientations than this can all be near the identity by chance.
ENOUGH_ROWS = 20


@dataclass(frozen=True)
class Scan:
    """The indexed rows of a scan."""

    angles: Array  # (N, 3), in radians
    phases: Array
    grouping: Array  # (N, columns): grains, or x and y, or neither
    declared: dict[int, Phase]
    unindexed: int


def read_ang(path: Path) -> Scan:
    """Radians. An unindexed row has a negative confidence or phase, or angles of 4 pi."""
    lines = read_text(path).split("\n")
    header = list(itertools.takewhile(_is_no_row, lines))
    first = lines[len(header)].split() if len(header) < len(lines) else []
    # After the numbers, some programs write the phase's name, which may have spaces.
    width = max((i + 1 for i, cell in enumerate(first) if _is_float(cell)), default=0)
    width = next((i for i in range(8, width) if not _is_float(first[i])), width)
    if width < 8:
        raise FormatError(
            f"an .ang file has rows of at least 8 numbers after its header, got {width}"
        )
    table = _numbers(lines, len(header), ANG_COLUMNS, _ang_grouping(header, width), width)
    angles, confidence, phases = table[:, :3], table[:, 3], table[:, 4]
    is_marked = (np.abs(angles - 4 * np.pi) <= _euler.ROUNDING).all(1)
    indexed = (confidence >= 0) & (phases >= 0) & ~is_marked
    if (largest := np.abs(angles[indexed]).max(initial=0)) > 2 * np.pi + _euler.ROUNDING:
        raise FormatError(f"Euler angles in an .ang file are radians, but one is {largest:g}")
    # Unless it is declared, phase 0 is the phase of a single-phase scan, and unindexed otherwise.
    declared = ang_phases("\n".join(map(uncommented, header)))
    if 0 not in declared and len(declared) > 1:
        indexed &= phases > 0
    elif 0 not in declared and not phases[indexed].any():
        phases = np.ones(len(phases))
        declared = dict(enumerate(declared.values(), 1))
    unindexed = int(np.count_nonzero(~indexed))
    return Scan(angles[indexed], phases[indexed], table[indexed, 5:], declared, unindexed)


def _ang_grouping(header: list[str], width: int) -> tuple[int, ...]:
    """Later versions of the format name their columns, and may add one of grains."""
    listed = re.search(r"(?i)\bcolumn_headers:(.*)", "\n".join(header))
    named = grouping_columns(listed[1].split(",")[:width]) if listed else ()
    return named or ANG_POSITIONS


def read_ctf(path: Path) -> Scan:
    """Degrees. An unindexed row has phase 0."""
    lines = read_text(path).split("\n")
    for start, line in enumerate(lines, 1):
        typed = uncommented(line).strip().lower()
        names = [name.strip() for name in typed.split("\t")]
        if not set(CTF_COLUMNS) <= set(names):
            names = typed.split()
        if set(CTF_COLUMNS) <= set(names):
            columns = {name: names.index(name) for name in CTF_COLUMNS}
            width = _ctf_width(lines[start:], columns, names)
            table = _numbers(lines, start, columns, grouping_columns(names[:width]), width)
            indexed = table[table[:, 3] > 0]
            if len(indexed) >= ENOUGH_ROWS and _euler.could_be_radians(indexed[:, :3]):
                warn("the Euler angles look like radians, but a .ctf file is read as degrees")
            declared = ctf_phases(lines[: start - 1])
            unindexed = len(table) - len(indexed)
            angles = np.radians(indexed[:, :3])
            return Scan(angles, indexed[:, 3], indexed[:, 4:], declared, unindexed)
    raise FormatError(
        "a .ctf file has a row that names Phase, Euler1, Euler2 and Euler3; this has none"
    )


def _ctf_width(rows: list[str], columns: dict[str, int], names: list[str]) -> int:
    """Rows may all lack the last columns, if we need none of them and no earlier cell is empty."""
    width = next((len(row.split()) for row in rows if not _is_no_row(row)), 0)
    is_short = max(columns.values()) < width < len(names)
    if is_short and not any(re.search(r"(^|\t) *\t\s*\S", row) for row in rows):
        return width
    return len(names)


def to_result(scan: Scan, request: Request) -> Points:
    """The quaternions of one phase or of all, with the symmetry that they share."""
    if request.weights is not None:
        raise FormatError(f"weights={request.weights!r} is for tables, and not for EBSD scans")
    if len(scan.phases) == 0:
        raise FormatError("the file has no indexed rows")
    scan = of_phase(scan, request.phase)
    q, phases = _euler.quaternions(scan.angles), list(phases_in(scan).values())
    groups, symmetries = groups_of(q, list(scan.grouping.T)), {phase.symmetry for phase in phases}
    symmetry = symmetries.pop() if len(symmetries) == 1 else None
    if symmetry is None and any(phase.laue_class for phase in phases):
        return UnsettledPoints(q, antipodal=True, groups=groups, reason=why_no_symmetry(phases))
    return Points(q, antipodal=True, symmetry=symmetry, groups=groups)


def of_phase(scan: Scan, phase: int | None) -> Scan:
    # The only phase of a scan is also its first, even if it is numbered 0.
    if phase is None or (phase == 1 and list(scan.declared) == [0] and not scan.phases.any()):
        return scan
    chosen = _euler.rows_of_phase(scan.phases, phase)
    return replace(
        scan, angles=scan.angles[chosen], phases=scan.phases[chosen], grouping=scan.grouping[chosen]
    )


def phases_in(scan: Scan) -> dict[float, Phase]:
    """Those that have rows, by number."""
    return {number: _phase(scan, number) for number in np.unique(scan.phases)}


def describe(scan: Scan) -> list[str]:
    """A line for each phase that is declared or occurs, and one for the unindexed rows."""
    counts = dict(zip(*np.unique(scan.phases, return_counts=True), strict=True))
    lines = []
    for number in sorted({*scan.declared, *counts}):
        phase = _phase(scan, number)
        caveat = f" (not applied: {phase.caveat})" if phase.caveat else ""
        lines.append(
            f"{phase.title(number)}: {counts.get(number, 0)} orientations, "
            f"symmetry {phase.laue_class or 'not given'}{caveat}"
        )
    return [*lines, f"unindexed: {scan.unindexed} rows"]


def _phase(scan: Scan, number: float) -> Phase:
    if number == 0 and len(scan.declared) == 1:
        return next(iter(scan.declared.values()))
    return scan.declared.get(int(number), Phase())


def _is_no_row(line: str) -> bool:
    return not line.strip() or is_comment(line)


def _is_float(cell: str) -> bool:
    return bool(_cells.NUMBER.fullmatch(cell)) or cell.lower().lstrip("+-") in ("nan", "inf")


def _numbers(
    lines: list[str], start: int, columns: dict[str, int], optional: tuple[int, ...], width: int
) -> Array:
    """Some columns of the rows from `start` on: at once if they are clean, or else one by one.

    The `optional` ones come last, and are not finite where a cell is no number.
    """
    rows, used = lines[start:], [*columns.values(), *optional]
    if all(map(_is_no_row, rows)):
        return np.empty((0, len(used)))
    with contextlib.suppress(ValueError):
        kinds = [(str(i), "f8" if i in used else "U1") for i in range(width)]
        records = np.loadtxt(rows, dtype=kinds, comments=None, ndmin=1)
        table = np.column_stack([records[str(i)] for i in used])
        if np.isfinite(table[:, : len(columns)]).all():
            return table
    numbered = ((n, line) for n, line in enumerate(rows, start + 1) if not _is_no_row(line))
    return np.array([_row(n, line, columns, optional, width) for n, line in numbered], float)


def _row(
    number: int, line: str, columns: dict[str, int], optional: tuple[int, ...], width: int
) -> list[float | None]:
    cells, values = line.split(), []
    if len(cells) < width or any(map(_is_float, cells[width : width + 1])):
        raise FormatError(
            f"line {number} has {len(cells)} values, not {width}: the file is truncated or damaged"
        )
    for name, i in columns.items():
        if (value := _cells.number(cells[i])) is None:
            raise FormatError(f"line {number}, column {name}: {_cells.complaint(cells[i])}")
        values.append(value)
    return [*values, *(_cells.number(cells[i]) for i in optional)]
