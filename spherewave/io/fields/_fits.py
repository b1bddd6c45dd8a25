"""FITS files, through Astropy: which of their parts is the field."""

import gzip
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from spherewave._optional import require
from spherewave.grids._healpix import HealpixGrid
from spherewave.grids._latlon import LatLonGrid
from spherewave.io._files import GZIP, FormatError, decoding, first_bytes
from spherewave.io.fields import _fits_header, _fits_healpix, _fits_images
from spherewave.io.fields._field import Field, labels_of, with_labels
from spherewave.io.fields._labels import CONVENTION_KEYS

KIND = "a FITS file"


def read(path: Path, variable: object) -> Field:
    """HEALPix maps if the file has any, or else an image of the sky."""
    fits = require("astropy.io.fits", "fits")
    compressed = first_bytes(path).startswith(GZIP)
    with path.open("rb") as stream:
        with decoding(KIND):
            if not compressed:
                _require_whole(stream)
            file = fits.open(stream, memmap=False, do_not_scale_image_data=True)
            parts = list(file)
        with file:
            try:
                return _choose(path, parts, variable)
            except FormatError:
                if compressed:  # Astropy takes one that breaks off for one with no further parts
                    with decoding(KIND), gzip.open(path) as unpacked:
                        unpacked.seek(0, os.SEEK_END)
                raise


def _require_whole(stream: Any) -> None:
    """Astropy only warns of a file that breaks off, and no thread can safely catch a warning."""
    fits, size = require("astropy.io.fits", "fits"), os.fstat(stream.fileno()).st_size
    start = 0
    while stream.read(8).startswith((b"SIMPLE", b"XTENSION")):
        stream.seek(start)
        header = fits.Header.fromfile(stream)
        if stream.tell() + header.data_size > size:
            raise FormatError(f"it is truncated: its {size} bytes end within a table or an image")
        start = stream.seek(header.data_size_padded, os.SEEK_CUR)
    stream.seek(0)


def _choose(path: Path, parts: list[Any], variable: object) -> Field:
    """The first field, or the named one, with the names of those that it leaves."""
    fits, primary = require("astropy.io.fits", "fits"), parts[0].header
    inherited = {key: _fits_header.value(primary, key) for key in CONVENTION_KEYS if key in primary}
    for part in parts:  # the primary header may speak for all
        if not any(key in part.header for key in CONVENTION_KEYS):
            part.header.update(inherited)
    images = {
        _fits_header.extension_name(part.header) or str(number): part
        for number, part in enumerate(parts)
        if part.is_image and _fits_images.is_sky_image(part.header)
    }
    if _fits_header.word(primary, "PIXTYPE") == "HEALSPARSE":
        raise FormatError("it is a HealSparse map; write it as HEALPix with that package first")
    tables = [part for part in parts if isinstance(part, fits.BinTableHDU) and not part.is_image]
    tables = [table for table in tables if _fits_healpix.is_map(table.header)] or (
        tables if _fits_healpix.is_map(primary) else []
    )
    for table in tables:
        if names := _fits_healpix.choose(table, variable):
            others = [name for name in _fits_healpix.maps(table) if name not in names]
            return _leaving(_fits_healpix.read(path, table, primary, names), [*others, *images])
    for name, image in images.items():
        numbered = str(variable) == str(parts.index(image))
        if variable is None or numbered or _fits_header.is_named(image.header, variable):
            return _leaving(_fits_images.read(path, image), [n for n in images if n != name])
    if not tables and not images:
        raise FormatError(
            "not a HEALPix map, nor an image of the sky: no table has the key PIXTYPE, NSIDE or "
            "ORDERING, and no image has a celestial CTYPE. A catalogue goes through read_points"
        )
    choices = [*(name for table in tables for name in _fits_healpix.maps(table)), *images]
    raise FormatError(
        f"it has no {'column' if tables else 'image'} {variable!r}; choose with variable= "
        f"(--variable) from {', '.join(choices)}"
    )


def _leaving(field: Field, others: list[str]) -> Field:
    return with_labels(field, replace(labels_of(field), others=tuple(others)))


def check(path: Path, field: Field) -> None:
    """Refuse what is neither a table of HEALPix maps nor an image."""
    grid, count, most = field.grid, math.prod(field.batch), _fits_healpix.MAX_COLUMNS
    if isinstance(grid, HealpixGrid) and 1 <= count <= most:
        return
    if not (isinstance(grid, LatLonGrid) and count and _fits_images.holds(field)):
        raise ValueError(
            f"FITS takes 1 to {most} HEALPix maps, or latitudes in equal steps; got {count} on "
            f"{grid!r}. Write a .nc file"
        )


def write(path: Path, fields: Mapping[str, Field]) -> None:
    """A table or an image for each field; a lone image is the primary one."""
    fits, parts = require("astropy.io.fits", "fits"), []
    for name, field in fields.items():
        if isinstance(field.grid, HealpixGrid):
            parts.append(_fits_healpix.to_table(name, field, field.grid))
        else:
            parts.append(_fits_images.to_image(name, field, primary=len(fields) == 1))
    if not isinstance(parts[0], fits.PrimaryHDU):
        parts.insert(0, fits.PrimaryHDU())
    with gzip.open(path, "wb") if path.suffix.lower() == ".gz" else path.open("wb") as file:
        fits.HDUList(parts).writeto(file)
