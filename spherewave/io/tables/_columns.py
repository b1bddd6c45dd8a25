"""From a table's columns to points and weights, whatever format they came in."""

import re

import numpy as np

from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.io._files import FormatError
from spherewave.io.tables import _cells, _euler
from spherewave.io.tables._groups import groups_of
from spherewave.io.tables._records import Axis, Table
from spherewave.io.tables._units import HOUR, RADIAN, letters
from spherewave.methods.densities._points import Points
from spherewave.transform._angles import to_points

# Degrees by which an angle in float32 radians may pass its limit, with room to spare.
OVERSHOOT = 1e-4
# A strip of sky this long and under 24 degrees wide is less likely than a column of hours.
TALL_STRIP = 60
# Fewer points than this can fill the range of radians by chance.
ENOUGH_POINTS = 20
WEST_POSITIVE = re.compile(r"west(wards?)?\W+(is\W+)?positive|positive\W+(\w+\W+){0,2}west", re.I)
SIDES = {"north": "N", "south": "S", "east": "E", "west": "W"}


def to_result(table: Table, phase: int | None) -> Points:
    layout = table.layout
    convert = {"vector": _vectors, "euler": _orientations}.get(layout.kind, _directions)
    points = convert(table)
    weights = None if layout.weights is None else _weights(table, layout.weights)
    groups = groups_of(points, [table.columns[i] for i in layout.grouping])
    if layout.phase is not None and phase is not None:
        chosen = _euler.rows_of_phase(_numbers(table, layout.phase), phase)
        points = points[chosen]
        weights, groups = (None if each is None else each[chosen] for each in (weights, groups))
    return Points(points, weights, layout.kind == "euler", layout.system, groups=groups)


def phase_numbers(table: Table) -> list[float]:
    column = table.layout.phase
    return [] if column is None else np.unique(_numbers(table, column)).tolist()


def _fault(table: Table, row: int, column: int, problem: str) -> FormatError:
    name = " ".join(table.names[column].split())
    return FormatError(f"{table.place(row)}, column {name}: {problem}")


def _complete(table: Table, column: int, values: list[float | None]) -> Array:
    if None in values:
        row = values.index(None)
        raise _fault(table, row, column, _cells.complaint(table.columns[column][row]))
    return np.array(values)


def _numbers(table: Table, column: int) -> Array:
    cells = table.columns[column]
    if not isinstance(cells, list):
        return cells
    return _complete(table, column, [_cells.number(cell) for cell in cells])


def _weights(table: Table, column: int) -> Array:
    """Numbers whose thousands may be marked. Their own decimal mark goes before the table's."""
    cells = table.columns[column]
    if not isinstance(cells, list):
        return np.array(cells)
    shown = {mark for mark in map(_cells.decimal_mark, cells) if mark}
    mark = next(iter(shown)) if len(shown) == 1 else None if shown else table.decimal_mark
    for row, cell in enumerate(cells if mark is None else []):
        doubtful = _cells.EITHER_MARK.fullmatch(_cells.bare(cell))
        if doubtful and (shown or doubtful[1] == ","):
            problem = (
                f"the mark in {cell.strip()!r} may stand for thousands or decimals; save plain "
                "numbers with a decimal point"
            )
            raise _fault(table, row, column, problem)
    return _complete(table, column, [_cells.amount(cell, mark or ".") for cell in cells])


def _vectors(table: Table) -> Array:
    """Cartesian columns, whose length must be 1 but for rounding."""
    axes = table.layout.axes
    x = np.column_stack([_numbers(table, axis.index) for axis in axes])
    with np.errstate(over="ignore"):
        length = np.sqrt(np.einsum("ij,ij->i", x, x))
    error, has_w = np.abs(length - 1), letters(axes[0].name) == "w"
    if (wrong := error > _cells.UNIT_LENGTH).any():
        row = int(wrong.argmax())
        weights = f", pass weights={axes[0].name!r} if that holds weights" if has_w else ""
        raise FormatError(
            f"{table.place(row)}: columns {', '.join(axis.name for axis in axes)} must be a unit "
            f"vector, but its length is {length[row]:.4g}; scale them{weights}, or name angles "
            "in a header: lat and lon, or phi1 Phi phi2 for Euler angles"
        )
    if has_w and np.abs(np.linalg.norm(x[:, 1:], axis=1) - 1).max() < error.max() / 100:
        warn(
            "x, y, z are unit vectors by themselves, but are read with w as quaternions; pass "
            f"weights={axes[0].name!r} if that holds weights"
        )
    return x / length[:, None]


def _orientations(table: Table) -> Array:
    """Quaternions from Euler angles. Both units are usual, so small angles must state theirs."""
    axes = table.layout.axes
    stated = {axis.unit.degrees for axis in axes} - {None}
    default = stated.pop() if len(stated) == 1 else None
    degrees = np.array([_degrees(table, axis, default) for axis in axes]).T
    if not any(axis.unit.degrees for axis in axes) and _euler.could_be_radians(degrees):
        raise FormatError(
            "its Euler angles are all small enough to be radians; state the unit in the header, "
            f"as '{axes[0].name} (rad)' or '{axes[0].name} (deg)'"
        )
    for axis, values in zip(axes, degrees.T, strict=True):
        _check_range(table, axis, values, -360, 360)
    has_phases = "phase" in map(letters, table.names) and table.layout.phase is None
    zeros = np.count_nonzero(~degrees.any(1)) if has_phases else 0
    if 1 < zeros < len(degrees):
        warn(f"{zeros} rows have all angles 0, as unindexed ones do; phase= can leave them out")
    return _euler.quaternions(np.radians(degrees))


def _directions(table: Table) -> Array:
    first, second = table.layout.axes
    polar, longitude = _degrees(table, first), _degrees(table, second)
    is_latitude = table.layout.kind == "latitude"
    _check_range(table, first, polar, *((-90, 90) if is_latitude else (0, 180)))
    _check_range(table, second, longitude, -360, 360)
    _warn_of_other_units(table, polar, longitude)
    theta = np.pi / 2 - np.radians(polar) if is_latitude else np.radians(polar)
    return to_points([theta, np.radians(longitude)])


def _check_range(table: Table, axis: Axis, degrees: Array, low: int, high: int) -> None:
    if (outside := (degrees < low - OVERSHOOT) | (degrees > high + OVERSHOOT)).any():
        row = int(outside.argmax())
        problem = (
            f"{degrees[row]:g} degrees is beyond {low if degrees[row] < low else high}; check "
            "the unit, the decimal mark, and whether the columns are exchanged"
        )
        raise _fault(table, row, axis.index, problem)


def _warn_of_other_units(table: Table, polar: Array, longitude: Array) -> None:
    """Angles that state no unit are degrees, but their range or a comment may speak against it."""
    first, second = table.layout.axes
    if second.unit.towards is None and WEST_POSITIVE.search(table.remarks):
        warn(
            f"a comment speaks of west as positive, but {second.name} is read as east; name it "
            f"'{second.name} (west positive)' or '{second.name} (east)'"
        )
    cells = table.columns[second.index]
    if second.unit.degrees or (isinstance(cells, list) and _cells.number(cells[0]) is None):
        return
    low, high = longitude.min(), longitude.max()
    polar_limit = np.pi / 2 if table.layout.kind == "latitude" else np.pi
    fits_radians = max(-low, high) <= 2 * np.pi + _euler.ROUNDING
    if fits_radians and np.abs(polar).max() <= polar_limit + _euler.ROUNDING:
        fills_radians = len(polar) >= ENOUGH_POINTS and high - low > 1.5 * np.pi
        if fills_radians or re.search(r"(?i)\brad(ians?)?\b", table.remarks):
            warn(
                f"{first.name} and {second.name} look like radians, but are read as degrees; "
                "add (rad) or (deg) to their names"
            )
    fits_hours = table.layout.system == "equatorial" and low >= 0 and high <= 24
    if fits_hours and (np.ptp(polar) > TALL_STRIP or re.search(r"(?i)\bhours?\b", table.remarks)):
        warn(
            f"every {second.name} is below 24, as in hours, but is read as degrees; name the "
            f"column '{second.name} (h)' or '{second.name} (deg)'"
        )


def _degrees(table: Table, axis: Axis, default: float | None = None) -> Array:
    """A column of angles in degrees, positive to the north and east."""
    cells, unit = table.columns[axis.index], axis.unit
    size = unit.degrees or default or 1.0
    if isinstance(cells, list):
        values, sizes, sides = _typed_angles(table, axis, cells, size)
    else:
        if unit.sexagesimal:
            raise _not_sexagesimal(table, axis, 0)
        values, sizes, sides = cells, np.array(size), np.array(0)
    if axis.minutes_name and size != RADIAN and (values == np.round(values)).all():
        raise FormatError(
            f"columns {axis.name} and {axis.minutes_name} seem to hold parts of one angle; join "
            "them in one column, as 10.5 or 10:30:00"
        )
    if axis.sign_column is not None:
        sides = _sides_from_column(table, axis, axis.sign_column, values, sides)
    if unit.towards and unit.towards not in axis.hemispheres:
        raise FormatError(f"column {axis.name} cannot count towards {unit.towards}; mend its unit")
    is_reversed = unit.towards in ("S", "W")
    if is_reversed and not unit.sign_is_stated:
        _refuse_a_double_sign(axis, np.where(sides == 0, values, 0))
    with np.errstate(over="ignore"):
        values = values * sizes
    if sides.any():
        return np.where(sides == 0, -values if is_reversed else values, sides * np.abs(values))
    return -values if is_reversed else values


def _refuse_a_double_sign(axis: Axis, values: Array) -> None:
    """Under "lon (W)", people write 77 west both as 77 and as -77."""
    if values.max() <= 0 and values.min() < 0:
        side = axis.unit.towards
        raise FormatError(
            f"column {axis.name} counts towards {side} and is all negative, which may say the "
            f"same twice; drop the {side}, or write '{side} positive'"
        )


def _typed_angles(
    table: Table, axis: Axis, cells: list[str], size: float
) -> tuple[Array, Array, Array]:
    """Each cell's value, its unit in degrees, and its side: 1, -1, or 0 if it names none."""
    # Parts without a unit are hours in a right ascension, and degrees elsewhere.
    is_ascension = table.layout.system == "equatorial" and axis.hemispheres == "EW"
    parted = axis.unit.degrees or (HOUR if is_ascension else 1.0)
    sizes = {"": size, ":": parted, "d": 1.0, "h": HOUR}
    angles = []
    for row, cell in enumerate(cells):
        angle = _cells.angle(cell)
        if (
            angle is None
            or angle.hemisphere not in axis.hemispheres
            or (angle.mark == "h" and axis.hemispheres != "EW")
            or (angle.mark == ":" and parted not in (1.0, HOUR))
        ):
            raise _fault(table, row, axis.index, _cells.complaint(cell, "such an angle"))
        angles.append(angle)
    marks = [angle.mark for angle in angles]
    has_hours = not axis.unit.degrees and any(sizes[mark] == HOUR for mark in set(marks))
    if "" in marks and (axis.unit.sexagesimal or has_hours):
        raise _not_sexagesimal(table, axis, marks.index(""))
    sides = {"": 0} | dict(zip(axis.hemispheres, (1, -1), strict=False))
    return (
        np.array([angle.value for angle in angles]),
        np.array([sizes[mark] for mark in marks]),
        np.array([sides[angle.hemisphere] for angle in angles]),
    )


def _not_sexagesimal(table: Table, axis: Axis, row: int) -> FormatError:
    problem = "a plain number among sexagesimal angles has no clear unit; write it as 12:30:00"
    return _fault(table, row, axis.index, problem)


def _sides_from_column(table: Table, axis: Axis, column: int, values: Array, own: Array) -> Array:
    """The sides from a column of hemispheres. One that holds none is about something else."""
    cells = table.columns[column]
    typed = [str(cell).strip().lower() for cell in cells]
    known = {axis.hemispheres[0]: 1, axis.hemispheres[1]: -1, "+": 1, "-": -1}
    if letters(table.names[column]).endswith("sign"):
        known |= {"1": 1, "+1": 1, "1.0": 1, "-1": -1, "-1.0": -1}
    sides = np.array([known.get(SIDES.get(cell, cell.upper()), 0) for cell in typed])
    if not sides.any():
        return own
    is_unknown = (sides == 0) & np.array([bool(cell) for cell in typed])
    if (wrong := is_unknown | (sides * own < 0) | ((sides > 0) & (values < 0))).any():
        row = int(wrong.argmax())
        raise _fault(
            table, row, column, _cells.complaint(str(cells[row]), f"the side of {axis.name}")
        )
    return np.where(sides == 0, own, sides)
