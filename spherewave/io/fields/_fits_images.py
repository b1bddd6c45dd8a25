"""FITS images in a cylindrical projection, such as plate carree, through `astropy.wcs`."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from spherewave._checks import floats
from spherewave._limits import require_memory
from spherewave._optional import require
from spherewave._types import Array
from spherewave.grids._latlon import LatLonGrid
from spherewave.grids._missing import find_missing
from spherewave.io._files import FormatError, decoding
from spherewave.io.fields import _coverage, _fits_header
from spherewave.io.fields._field import Field, LabelledField, labels_of
from spherewave.io.fields._fits_header import value, word
from spherewave.io.fields._labels import Card, Labels
from spherewave.io.fields._polarisation import CODES, StokesAxis, stokes_axis, with_stokes_axis
from spherewave.transform._angles import to_points

WCS_KEY = re.compile(
    r"(NAXIS|CTYPE|CUNIT|CRPIX|CRVAL|CDELT|CROTA|CNAME)\d+|(PC|CD|PV|PS)\d+_\d+|PC\d{6}"
    r"|WCSAXES|LONPOLE|LATPOLE"
)
DISTORTIONS = ("A_ORDER", "B_ORDER", "CPDIS1", "CPDIS2", "CQDIS1", "CQDIS2", "D2IMDIS1")
CYLINDRICAL = ("CAR", "CEA", "CYP", "MER")
# The types of the longitude and latitude axes in each system.
TYPES = {
    "equatorial": ("RA", "DEC"),
    "galactic": ("GLON", "GLAT"),
    "ecliptic": ("ELON", "ELAT"),
    "geographic": ("TLON", "TLAT"),
    None: ("XLON", "XLAT"),
}
DECIMALS = 11  # of a degree: beyond them is the rounding of the projection's trigonometry
TOLERANCE = 1e-7  # radians by which a pixel may miss its ring and its meridian
PROBES = 9  # the rows and columns at which that is tested
REPROJECT = f"reproject it to plate carree (CAR) or HEALPix, or {_coverage.AS_POINTS}"
SOLAR = ("CRLT", "HGLT")
SINES = (
    "its rows are in steps of the sine of latitude, as in solar synoptic maps, where FITS counts "
    "degrees; use the projection CEA with that CDELT times 180 / pi and CUNIT = 'deg', or pass its "
    "pixels to LatLonGrid(lat, lon)"
)


@dataclass(frozen=True, eq=False)
class Placement:
    """Where an image's pixels are. Its axes count as FITS counts them, but from 0."""

    lat: Array
    lon: Array
    lat_axis: int
    lon_axis: int
    system: str | None
    stokes: StokesAxis | None


def is_sky_image(header: Any) -> bool:
    """Whether an image has an axis of longitude."""
    types = [word(header, f"CTYPE{i + 1}") for i in range(value(header, "NAXIS", 0))]
    return any(re.match(r"RA(-|$)|.LON|..LN", name) for name in types)


def read(path: Path, image: Any) -> Field:
    """An image that goes round the sky; rows that it lacks are missing."""
    header = image.header
    if distorted := [key for key in DISTORTIONS if key in header]:
        raise FormatError(f"its coordinates have a distortion ({distorted[0]}); {REPROJECT}")
    wcs = {key: value(header, key) for key in header if WCS_KEY.fullmatch(key)}
    wcs = {key: entry for key, entry in wcs.items() if isinstance(entry, str | int | float)}
    placement = _place(wcs)
    grid, padding = _coverage.reach_the_poles(placement.lat, placement.lon)
    axes = [-1 - placement.lat_axis, -1 - placement.lon_axis]
    values = np.moveaxis(_values(image), axes, [-2, -1])
    cards = {
        key: entry for key, entry in _fits_header.plain_cards(header).items() if key not in wcs
    }
    labels = Labels(cards=cards, wcs=wcs, padding=padding)
    return LabelledField(
        _coverage.padded(values, padding),
        grid,
        name=_fits_header.extension_name(header) or path.name.partition(".")[0],
        units=str(value(header, "BUNIT", "")).strip() or None,
        coordinates=placement.system,
        labels=with_stokes_axis(labels, values.shape[:-2], placement.stokes),
    )


def _values(image: Any) -> Array:
    """Scaled values. Astropy would overlook a BLANK of 0, or one in unsigned integers."""
    header = image.header
    scale, zero = value(header, "BSCALE", 1), value(header, "BZERO", 0)
    require_memory(24.0 * math.prod(image.shape), f"an image of shape {image.shape}", "Bin it.")
    with decoding("a FITS file"):
        stored = image.data
    values = floats("the image", stored)
    if (scale, zero) != (1, 0):
        values = values * scale + float(zero)
    missing = find_missing(values)
    if stored.dtype.kind in "iu" and "BLANK" in header:
        missing |= stored == value(header, "BLANK")
    return np.where(missing, values.dtype.type(np.nan), values)


def _parse(cards: Mapping[str, Card]) -> Any:
    """The transformation. Unlike `WCS`, `Wcsprm` mends old spellings without a warning."""
    if any(key.startswith("CUNIT") and "sin" in str(cards[key]).lower() for key in cards):
        raise FormatError(SINES)
    header = require("astropy.io.fits", "fits").Header()
    for key, entry in cards.items():
        header[key] = str(entry).upper() if key.startswith("CTYPE") else entry
    text = header.tostring(padding=False).encode()
    wcs = require("astropy.wcs", "fits").Wcsprm(text, relax=True)
    try:
        wcs.cdfix()
        wcs.unitfix()
        wcs.set()
    except ValueError as error:
        cause = str(error).strip().splitlines()[-1]
        raise FormatError(f"its world coordinates are not valid: {cause}") from error
    return wcs


def _place(cards: Mapping[str, Card]) -> Placement:
    """The latitude of each row and the longitude of each column, if the image has such."""
    wcs = _parse(cards)
    projection = wcs.ctype[wcs.lng][5:] if wcs.lng >= 0 else ""
    if projection not in CYLINDRICAL:
        stated = f"in the projection {projection}" if projection else "in no projection (CTYPE)"
        raise FormatError(f"the image is {stated}, and so regional or not on rings; {REPROJECT}")
    height, width = (int(cards.get(f"NAXIS{axis + 1}", 1)) for axis in (wcs.lat, wcs.lng))

    def locate(rows: Any, columns: Any) -> tuple[Array, Array]:
        rows, columns = np.broadcast_arrays(rows, columns)
        pixels = np.zeros((rows.size, wcs.naxis))
        pixels[:, wcs.lat], pixels[:, wcs.lng] = rows.ravel(), columns.ravel()
        # An image may run from 0 to 360 degrees from its reference. Astropy 6.0 forgets this
        # setting whenever it sets the transformation up again, so it comes last.
        wcs.bounds_check(False, False)
        world = wcs.p2s(pixels, 0)["world"].round(DECIMALS)
        return world[:, wcs.lat].reshape(rows.shape), world[:, wcs.lng].reshape(rows.shape)

    lat = locate(np.arange(height), width // 2)[0]
    # In degrees, as the standard has them, a solar map's sines would be a band from 1 S to 1 N.
    in_doubt = wcs.lattyp in SOLAR or not str(cards.get(f"CUNIT{wcs.lat + 1}", "")).strip()
    if projection == "CEA" and in_doubt and np.abs(lat).max() < 1.01:
        raise FormatError(SINES)
    lon = locate(np.abs(lat).argmin(), np.arange(width))[1]
    rows, columns = np.ix_(*(np.linspace(0, n - 1, PROBES).astype(int) for n in (height, width)))
    error = np.abs(_points(*locate(rows, columns)) - _points(lat[rows], lon[columns])).max()
    if not error < TOLERANCE:
        raise FormatError(f"it is oblique or rotated: its rows are not rings; {REPROJECT}")
    lon = np.unwrap(lon, period=360)
    lon -= 360 * np.floor((lon.mean() + 90) / 360)  # from 0 to 360 or from -180 to 180, as it lies
    system = next((name for name, types in TYPES.items() if types[0] == wcs.lngtyp), None)
    return Placement(lat, lon, wcs.lat, wcs.lng, system, _stokes(wcs, _sizes(cards)))


def _sizes(cards: Mapping[str, Card]) -> list[int]:
    return [int(cards[f"NAXIS{i + 1}"]) for i in range(sum(k.startswith("NAXIS") for k in cards))]


def _stokes(wcs: Any, sizes: list[int]) -> StokesAxis | None:
    """The names of the planes along a STOKES axis, wherever that is in the batch."""
    batch = [axis for axis in reversed(range(len(sizes))) if axis not in (wcs.lat, wcs.lng)]
    letters = {code: letter for letter, code in CODES.items()}
    for place, axis in enumerate(batch):
        if axis < wcs.naxis and wcs.ctype[axis] == "STOKES":
            codes = wcs.sub([axis + 1]).p2s(np.arange(sizes[axis])[:, None], 0)["world"].ravel()
            names = [letters.get(round(code), f"{code:g}") for code in codes]
            return StokesAxis(place, names)
    return None


def _points(lat: Array, lon: Array) -> Array:
    return to_points([np.radians(90 - lat), np.radians(lon)])


def holds(field: Field) -> bool:
    return _world_coordinates(field, _coverage.own_rows(field.values, labels_of(field))) is not None


def to_image(name: str, field: Field, primary: bool) -> Any:
    """An image of a field that it `holds`."""
    fits, labels = require("astropy.io.fits", "fits"), labels_of(field)
    rows = _coverage.own_rows(field.values, labels)
    image = (fits.PrimaryHDU if primary else fits.ImageHDU)(field.values[..., rows, :].copy())
    _fits_header.add_cards(image.header, _world_coordinates(field, rows) or {})
    _fits_header.add_name(image.header, name)
    if field.units:
        image.header["BUNIT"] = _fits_header.to_ascii(field.units)
    _fits_header.add_cards(image.header, {**labels.cards, **labels.convention})
    return image


def _world_coordinates(field: Field, rows: slice) -> dict[str, Card] | None:
    """The keys that were read, as far as they still are true; else those of plate carree."""
    grid, own = field.grid, labels_of(field).wcs
    if not isinstance(grid, LatLonGrid):
        return None
    further: dict[str, Card] = {}
    if own:
        was = _place(own)
        if {was.lon_axis, was.lat_axis} == {0, 1} and tuple(_sizes(own)[:1:-1]) == field.batch:
            further = {key: entry for key, entry in own.items() if _last_axis(key) > 2}
        same = np.array_equal(was.lat, grid.lat[rows]) and np.array_equal(was.lon, grid.lon)
        if same and (was.lon_axis, was.lat_axis, was.system) == (0, 1, field.coordinates):
            return _first_two_axes(own) | (further or _stokes_keys(field, "CD1_1" in own))
    steps = _coverage.raster_steps(grid, rows.start)
    further = further or _stokes_keys(field, False)
    return steps and _plate_carree(*steps, grid.shape[1], field.coordinates) | further


def _stokes_keys(field: Field, as_matrix: bool) -> dict[str, Card]:
    """A STOKES axis for the planes that are named, if their codes run in equal steps."""
    stokes = stokes_axis(labels_of(field), field.batch)
    if stokes is None or not set(stokes.names) <= set(CODES):
        return {}
    codes, n = [CODES[name] for name in stokes.names], 2 + len(field.batch) - stokes.axis
    step, *others = set(np.diff(codes).tolist()) or {1}
    keys: dict[str, Card] = {f"CTYPE{n}": "STOKES", f"CRPIX{n}": 1, f"CRVAL{n}": codes[0]}
    return {} if others else keys | {f"CD{n}_{n}" if as_matrix else f"CDELT{n}": step}


def without_further_axes(wcs: Mapping[str, Card]) -> dict[str, Card]:
    """The keys of one plane; none, unless longitude and latitude are the first two axes."""
    if not wcs or max((was := _place(wcs)).lon_axis, was.lat_axis) > 1:
        return {}
    return _first_two_axes(wcs)


def _first_two_axes(wcs: Mapping[str, Card]) -> dict[str, Card]:
    return {key: entry for key, entry in wcs.items() if _last_axis(key) <= 2 and key != "WCSAXES"}


def _last_axis(key: str) -> int:
    """The highest axis that a key concerns; 0 if it names none."""
    numbers = [int(number) for number in re.findall(r"\d{1,3}", key)]
    return max(numbers[:1] if key.startswith(("PV", "PS")) else numbers, default=0)


def _plate_carree(
    lat: _coverage.Steps, lon: _coverage.Steps, width: int, system: str | None
) -> dict[str, Card]:
    """Its reference point must be on the equator, and is in the middle of the longitudes."""
    middle = (width - 1) / 2
    return {
        "CTYPE1": f"{TYPES[system][0]:-<5}CAR",
        "CTYPE2": f"{TYPES[system][1]:-<5}CAR",
        "CUNIT1": "deg",
        "CUNIT2": "deg",
        "CRPIX1": 1 + middle,
        "CRPIX2": 1 - lat.first / lat.step,
        "CRVAL1": (lon.first + middle * lon.step) % 360,
        "CRVAL2": 0.0,
        "CDELT1": lon.step,
        "CDELT2": lat.step,
    }
