"""FITS and ECSV catalogues, which Astropy decodes with their units and missing values."""

import contextlib
import io
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spherewave._limits import require_memory
from spherewave._optional import require
from spherewave._warnings import warn
from spherewave.io._files import FormatError, decoding
from spherewave.io.tables import _csv, _names
from spherewave.io.tables._cells import angle
from spherewave.io.tables._header import is_comment, split
from spherewave.io.tables._records import Axis, Column, Layout, Request, Table
from spherewave.io.tables._text import open_unpacked, read_text
from spherewave.io.tables._units import SIZES, Unit, combine, parse_unit

# Bytes of memory for each byte of a FITS table: the file's, Astropy's, and ours in float64.
MEMORY_PER_BYTE = 4.0
# The names that we give to the latitude and longitude of a SkyCoord, by its frame.
SKY_FRAMES = {
    "icrs|fk4|fk5": ("dec", "ra"),
    "galactic": ("glat", "glon"),
    r"\w+ecliptic": ("elat", "elon"),
}
# What a header's COORDSYS makes of columns that are just named latitude and longitude.
SYSTEMS = {"g|gal.*": "galactic", "[cq]|equ.*|cel.*|icrs": "equatorial", "e|ecl.*": "ecliptic"}


def holds_catalogue(path: Path) -> bool:
    """Whether a FITS file has a table of points, and no HEALPix map before it.

    This says nothing of faults or of a missing Astropy, which either reader reports.
    """
    with (
        contextlib.suppress(ValueError, ImportError),
        decoding("a FITS file"),
        open_unpacked(path) as stream,
        require("astropy.io.fits", "fits").open(stream, memmap=False) as file,
    ):
        for header in (hdu.header for hdu in file):
            is_healpix = str(header.get("PIXTYPE")).upper() == "HEALPIX"
            if is_healpix or "NSIDE" in header or "ORDERING" in header:
                return False
            if _names_points([str(name) for name in header["TTYPE*"].values()]):
                return True
    return False


def _names_points(names: list[str]) -> bool:
    """A SkyCoord named c is stored as the columns c.ra and c.dec."""
    try:
        parts = [name.rpartition(".")[2] for name in names]
        return bool(_names.find_layout(names) or _names.find_layout(parts))
    except FormatError:  # it names them twice, which reading it will report
        return True


def read_fits(path: Path, request: Request) -> Table:
    """The first table that has columns of points."""
    fits, tables = require("astropy.io.fits", "fits"), require("astropy.table", "fits")
    with (
        decoding("a FITS file"),
        open_unpacked(path) as stream,
        fits.open(stream, memmap=False) as file,
    ):
        every = [hdu for hdu in file if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
        found = [hdu for hdu in every if _names_points(hdu.columns.names)]
        if not found:
            stream.seek(0, io.SEEK_END)  # a gzip file that breaks off seems to have no more
            raise _no_points([name for hdu in every for name in hdu.columns.names])
        hdu, others = found[0], [file.index(other) for other in found[1:]]
        size = MEMORY_PER_BYTE * hdu.header["NAXIS1"] * hdu.header["NAXIS2"]
        require_memory(size, "the table", "Save only the columns that you need.")
        catalogue = tables.Table.read(hdu, unit_parse_strict="silent")
        if isinstance(hdu, fits.BinTableHDU):
            _mask_stored_nulls(catalogue, hdu)
    if others:
        warn(f"only the first table of points is read; extension {others[0]} has another")
    return _from_astropy(catalogue, request)


def _mask_stored_nulls(catalogue: Any, hdu: Any) -> None:
    """TNULL is a value as it is stored, before TSCAL and TZERO."""
    stored = hdu.data.view(np.ndarray)
    for column in hdu.columns:
        is_scaled = column.bscale not in (None, "", 1) or column.bzero not in (None, "", 0)
        if is_scaled and isinstance(column.null, int) and column.name in catalogue.colnames:
            catalogue[column.name].mask = stored[column.name] == column.null


def read_ecsv(path: Path, request: Request) -> Table:
    text = read_text(path)
    try:
        tables = require("astropy.table", "fits")
    except ImportError:
        if table := _in_plain_degrees(text, request):
            return table
        raise
    with decoding("an ECSV file"):
        catalogue = tables.Table.read(_guard_rows(text.split("\n")), format="ascii.ecsv")
    return _from_astropy(catalogue, request)


def _guard_rows(lines: list[str]) -> list[str]:
    """Quote the rows that start with #, which Astropy writes but would take for comments."""
    start = next((i for i, line in enumerate(lines) if line.strip() and not is_comment(line)), 0)
    has_commas = any(re.match(r"#\s*delimiter:\s*['\"]?,", line) for line in lines[:start])
    delimiter = "," if has_commas else " "
    width = len(split(lines[start], delimiter))
    guarded = list(lines)
    for index in range(start, len(lines)):
        cells = split(lines[index], delimiter) if is_comment(lines[index]) else []
        if len(cells) == width and any(map(angle, cells)):
            guarded[index] = delimiter.join('"' + cell.replace('"', '""') + '"' for cell in cells)
    return guarded


def _in_plain_degrees(text: str, request: Request) -> Table | None:
    """An ECSV file as a text table, if its header adds nothing to that."""
    if "__serialized_columns__" in text:
        return None
    table = _csv.parse(text, request)
    entries = re.findall(r"name: *['\"]?([^,\n'\"]+)['\"]?[,\s#]+unit: *([^,}\n]+)", table.remarks)
    if len(entries) != len(re.findall(r"\bunit:", table.remarks)):
        return None
    used = [axis.name for axis in table.layout.axes]
    return table if all(unit == "deg" for name, unit in entries if name in used) else None


def _no_points(names: list[str]) -> FormatError:
    listed = f"its columns are {', '.join(names)[:200]}" if names else "it has no table"
    return FormatError(
        f"it has no columns of points, such as {_names.EXAMPLES}; {listed}{_names.advice(names)}. "
        "Maps go through read_field"
    )


def _from_astropy(catalogue: Any, request: Request) -> Table:
    """Our record of an Astropy table."""
    if len(catalogue) == 0:
        raise FormatError("the table has a header and no rows")
    named = _plain_columns(catalogue)
    names, columns = [name for name, _ in named], [column for _, column in named]
    layout = _names.find_layout(names, [str(column[0]) for column in columns], request.weights)
    if layout is None:
        raise _no_points(names)
    layout = _with_metadata(_names.with_request(layout, names, request), columns, catalogue.meta)
    values = {i: _values(names[i], columns[i]) for i in layout.needed}
    try:
        values |= {i: _values(names[i], columns[i]) for i in layout.grouping}
    except FormatError as error:
        warn(f"the orientations get no groups: {error}")
        layout = replace(layout, grouping=())
    if len({len(column) for column in values.values()}) > 1:
        raise FormatError("its columns hold arrays of different lengths; save one point a row")
    return Table(names, layout, values, lambda row: f"row {row + 1}")


def _plain_columns(catalogue: Any) -> list[tuple[str, Any]]:
    """The columns by name, with each SkyCoord as its two angles."""
    columns = []
    for name, column in catalogue.columns.items():
        if not hasattr(column, "spherical"):
            columns.append((name, column))
            continue
        frame = column.frame.name
        pair = next((pair for key, pair in SKY_FRAMES.items() if re.fullmatch(key, frame)), None)
        if pair is None:
            raise FormatError(f"column {name} is in the frame {frame}; transform it to ICRS first")
        if pair[0] == "dec" and hasattr(column.frame, "equinox"):
            _warn_of_equinox(round(column.equinox.jyear, 2))
        columns += zip(pair, (column.spherical.lat, column.spherical.lon), strict=True)
    return columns


def _warn_of_equinox(year: object) -> None:
    if not re.fullmatch(r"J?2000(\.0*)?", str(year).strip()):
        warn(f"the coordinates are of the equinox {year}, and are not precessed to J2000")


def _with_metadata(layout: Layout, columns: list[Any], meta: Any) -> Layout:
    """The layout with the columns' units, and the header's coordinate system."""
    if layout.kind == "vector":
        if len({str(columns[i].unit or "") for i in layout.coordinates}) > 1:
            raise FormatError("its Cartesian columns are in different units; convert them to one")
        return layout
    keys = {str(key).upper(): value for key, value in meta.items()}
    system = layout.system
    if system == "geographic":
        stated = str(keys.get("COORDSYS", "")).strip().lower()
        system = next((name for key, name in SYSTEMS.items() if re.fullmatch(key, stated)), system)
    if system == "equatorial":
        is_fk4 = str(keys.get("RADESYS", "")).upper().startswith("FK4")
        _warn_of_equinox(keys.get("EQUINOX", 1950 if is_fk4 else 2000))
    axes = tuple(
        replace(axis, unit=combine(axis.name, axis.unit, _unit(axis, columns[axis.index])))
        for axis in layout.axes
    )
    return replace(layout, system=system, axes=axes)


def _unit(axis: Axis, column: Any) -> Unit:
    """What Astropy knows as an angle, or else a spelling that catalogues use, such as DEGREES."""
    unit = getattr(column, "unit", None)
    if unit is None:
        return Unit()
    if unit.is_equivalent("deg"):
        size = unit.to("deg")
        return Unit(next((known for known in SIZES.values() if math.isclose(known, size)), size))
    if (spelled := parse_unit(str(unit))) is None:
        raise FormatError(f"column {axis.name} is in {str(unit)!r}, which is no unit of angle")
    return spelled


def _values(name: str, column: Any) -> Column:
    """Numbers or text. A table of a single row may hold a whole column in each cell."""
    values = np.asarray(getattr(column, "unmasked", column))
    missing = np.broadcast_to(getattr(column, "mask", False), values.shape).ravel()
    if values.dtype.kind not in "biufSU" or (len(values) > 1 and values.size != len(values)):
        raise FormatError(f"column {name} must hold one real number a row, and does not")
    if values.dtype.kind in "SU":
        return list(np.where(missing, "", values.ravel().astype(str)).tolist())
    numbers = values.ravel().astype(np.float64)
    if (unusable := missing | ~np.isfinite(numbers)).any():
        raise FormatError(
            f"row {unusable.argmax() + 1}, column {name}: the value is missing or not finite "
            f"({unusable.sum()} in all); mend or remove such rows"
        )
    return numbers
