"""HEALPix maps in FITS tables."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from spherewave._checks import floats
from spherewave._limits import require_memory
from spherewave._optional import require
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.grids._healpix import HealpixGrid, nside_of
from spherewave.grids._missing import UNSEEN, find_missing
from spherewave.io._files import FormatError, decoding
from spherewave.io.fields import _fits_header
from spherewave.io.fields._coverage import check_pixels, spread
from spherewave.io.fields._field import Field, LabelledField, labels_of
from spherewave.io.fields._fits_header import short_name, to_ascii, value, word
from spherewave.io.fields._labels import Column, Labels

MAX_COLUMNS = 999
ROW = 1024  # pixels, as HEALPix's own tools write them
ALM_COLUMNS = {"INDEX", "REAL", "IMAG"}
LETTERS = {"galactic": "G", "equatorial": "C", "ecliptic": "E", "geographic": "GEOGRAPHIC"}
# How a value of COORDSYS may start, if it is more than a letter.
SPELLINGS = {
    "galactic": ("GAL",),
    "equatorial": ("EQ", "CEL", "ICRS", "FK4", "FK5", "J2000"),
    "ecliptic": ("ECL",),
    "geographic": ("GEO",),
}
# Keys that some writers put in the primary header.
INHERITED = ("ORDERING", "NSIDE", "COORDSYS", "SKYCOORD", "BAD_DATA", "BUNIT")


def is_map(header: Any) -> bool:
    """Whether a header is one of HEALPix's, for maps or for alm."""
    stated = "NSIDE" in header or "ORDERING" in header or word(header, "PIXTYPE") == "HEALPIX"
    return stated or {word(header, f"TTYPE{i}") for i in (1, 2, 3)} == ALM_COLUMNS


def _lists_pixels(table: Any) -> bool:
    scheme = word(table.header, "INDXSCHM")
    listed = word(table.header, "OBJECT") == "PARTIAL" or table.columns.names[0].upper() == "PIXEL"
    return scheme == "EXPLICIT" or (listed and scheme != "IMPLICIT")


def maps(table: Any) -> list[str]:
    """The names of the columns that hold values."""
    names = table.columns.names
    if set(map(str.upper, names)) >= ALM_COLUMNS:
        raise FormatError(
            "it holds harmonic coefficients (alm), and not a map; pass healpy.read_alm's array to "
            "Harmonics.from_healpy"
        )
    if (scheme := word(table.header, "INDXSCHM")) in ("SPARSE", "LOCAL"):
        raise FormatError(
            f"it is a HEALPix map with INDXSCHM = {scheme!r}, as gamma-ray tools write; save it as "
            "IMPLICIT or EXPLICIT, or pass its whole maps to Field(values, HealpixGrid(nside))"
        )
    if word(table.header, "ORDERING") == "NUNIQ" or "UNIQ" in map(str.upper, names):
        raise FormatError(
            "a multi-order (NUNIQ) map has no single nside; rasterise it to one first, "
            "for example with ligo-skymap-flatten"
        )
    return list(names[1:] if _lists_pixels(table) else names)


def choose(table: Any, variable: object) -> list[str]:
    """The first column, or a batch that we wrote; or columns, or all of them, by name."""
    names = maps(table)
    if variable is None:
        return names if "BATCH" in table.header else names[:1]
    wanted = list(variable) if isinstance(variable, list | tuple) else [variable]
    known = {name.upper(): name for name in names} | {str(i): name for i, name in enumerate(names)}
    if wanted and all(str(name).upper() in known for name in wanted):
        return [known[str(name).upper()] for name in wanted]
    return names if _fits_header.is_named(table.header, variable) else []


def read(path: Path, table: Any, primary: Any, names: Sequence[str]) -> Field:
    """These columns of a table, as one map or a batch."""
    header = table.header.copy()
    header.update({k: value(primary, k) for k in INHERITED if k in primary and k not in header})
    require_memory(3.0 * header["NAXIS1"] * header["NAXIS2"], "the table", "Use a coarser map.")
    with decoding("a FITS file"):
        data = table.data
    values = np.array([_read_column(data, name, header) for name in names])
    listed = np.ravel(data.field(0)) if _lists_pixels(table) else None
    grid, values = _place(values, listed, header)
    if not word(header, "ORDERING"):
        warn(f"{path} does not state its ORDERING; it is taken to be RING")
    batch: tuple[int, ...] = (len(names),) if len(names) > 1 else ()
    whole = len(names) == len(maps(table))
    if "BATCH" in header and whole:
        batch = tuple(int(size) for size in word(header, "BATCH").split())
    columns = tuple(Column(n, table.columns[n].unit or value(header, "BUNIT")) for n in names)
    own_name = (_fits_header.full_name(header) if whole else None) or names[0]
    return LabelledField(
        values.reshape(*batch, *grid.shape),
        grid,
        name=_fits_header.extension_name(header) if batch else own_name,
        units=columns[0].units if len({column.units for column in columns}) == 1 else None,
        coordinates=_system(path, header),
        labels=Labels(columns=columns, cards=_fits_header.plain_cards(header)),
    )


def _read_column(data: Any, name: str, header: Any) -> Array:
    """Scaled values, with NaN for UNSEEN, BAD_DATA and TNULL, which is a stored number."""
    values = floats(f"column {name}", np.ravel(data[name]))
    missing = find_missing(values)
    if (bad := value(header, "BAD_DATA")) is not None:
        try:
            missing |= values == values.dtype.type(str(bad).upper().replace("D", "E"))
        except ValueError:
            raise FormatError(f"BAD_DATA must be a number, got {bad!r}") from None
    if isinstance(null := data.columns[name].null, int):
        missing |= np.ravel(data.view(np.ndarray)[name]) == null
    return np.where(missing, values.dtype.type(np.nan), values)


def _place(values: Array, listed: Array | None, header: Any) -> tuple[HealpixGrid, Array]:
    """The grid and whole maps, from columns that may hold a list or a run of pixels."""
    ordering, count = word(header, "ORDERING") or "RING", values.shape[1]
    if ordering not in ("RING", "NESTED", "NEST"):
        raise FormatError(f"ORDERING must be RING or NESTED, got {ordering!r}")
    if listed is not None and "NSIDE" not in header:
        raise FormatError("a partial map needs the key NSIDE")
    nside = _integer(header, "NSIDE", nside_of(count))
    if listed is None and count != 12 * max(nside, 1) ** 2:
        first, last = _integer(header, "FIRSTPIX", 0), _integer(header, "LASTPIX", -1)
        if not nside or last + 1 - first != count or word(header, "OBJECT") == "FULLSKY":
            stated = f" of NSIDE {nside}" if nside else ""
            raise FormatError(f"its {count} values are no HEALPix map{stated}")
        listed = np.arange(first, last + 1)
    grid = HealpixGrid(nside, ordering != "RING")
    if listed is None:
        return grid, values
    if len(listed) != count:
        raise FormatError(f"it lists {len(listed)} pixels for {count} values")
    return grid, spread(values, check_pixels(listed, grid, "its list of pixels"), grid)


def _integer(header: Any, key: str, default: int) -> int:
    stated = word(header, key).removesuffix(".0")
    if stated and not stated.removeprefix("-").isdigit():
        raise FormatError(f"{key} must be a whole number, got {stated!r}")
    return int(stated) if stated else default


def _system(path: Path, header: Any) -> str | None:
    """The coordinate system, by letter or by name."""
    stated = [word(header, key) for key in ("COORDSYS", "SKYCOORD")]
    for given in stated:
        for system, starts in SPELLINGS.items():
            if given == LETTERS[system] or given.startswith(starts):
                return system
        if given == "Q":
            return "equatorial"
    for given in set(stated) - {"", "UNKNOWN", "NONE"}:
        warn(f"{path} is in the coordinate system {given!r}, which spherewave does not know")
    return None


def to_table(name: str, field: Field, grid: HealpixGrid) -> Any:
    """A table with a column for each map."""
    fits, columns = require("astropy.io.fits", "fits"), _columns(name, field)
    width = math.gcd(grid.shape[0], ROW) if grid.shape[0] > ROW else 1
    values = np.where(np.isnan(field.values), field.values.dtype.type(UNSEEN), field.values)
    form = f"{width}{'E' if values.itemsize == 4 else 'D'}"
    table = fits.BinTableHDU.from_columns(
        [
            fits.Column(short_name(own.name), form, to_ascii(field.units or own.units), array=rows)
            for own, rows in zip(columns, values.reshape(len(columns), -1, width), strict=True)
        ]
    )
    header = table.header
    _fits_header.add_name(header, name)
    header.update(
        PIXTYPE="HEALPIX",
        ORDERING="NESTED" if grid.nest else "RING",
        NSIDE=grid.nside,
        FIRSTPIX=0,
        LASTPIX=grid.shape[0] - 1,
        INDXSCHM="IMPLICIT",
        BAD_DATA=UNSEEN,
        OBJECT="FULLSKY",
    )
    if field.coordinates:
        header["COORDSYS"] = LETTERS[field.coordinates]
    if field.batch:
        header["BATCH"] = " ".join(map(str, field.batch)), "the columns' shape as a batch"
    labels = labels_of(field)
    _fits_header.add_cards(header, {**labels.cards, **labels.convention})
    return table


def _columns(name: str, field: Field) -> Sequence[Column]:
    """The columns that were read, if they still fit the batch."""
    if not field.batch:
        return [Column(name, None)]
    own = labels_of(field).columns
    if len({column.name for column in own}) == len(own) == math.prod(field.batch):
        return own
    return [Column("_".join([name, *map(str, index)]), None) for index in np.ndindex(field.batch)]
