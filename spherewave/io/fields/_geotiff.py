"""Georeferenced rasters, and any others that Pillow would misread, through rasterio."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from spherewave._checks import floats
from spherewave._forks import NO_FORK
from spherewave._limits import require_memory
from spherewave._optional import require
from spherewave._types import Array
from spherewave.grids._latlon import LatLonGrid
from spherewave.io._files import FormatError, decoding
from spherewave.io.fields import _coverage, _crs, _pictures
from spherewave.io.fields._crs import REPROJECT
from spherewave.io.fields._field import Field, build, is_colour, labels_of
from spherewave.io.fields._labels import SYSTEMS, Description, Labels
from spherewave.io.fields._polarisation import StokesAxis, stokes_axis, with_stokes_axis

# The tags in which we keep what GeoTIFF has no place for.
NAME, BATCH, SYSTEM = "SPHEREWAVE_NAME", "SPHEREWAVE_BATCH", "SPHEREWAVE_COORDINATES"
STOKES = "SPHEREWAVE_STOKES"  # an axis of the batch, and the names of its planes
MAX_BANDS = 65535


@dataclass(frozen=True)
class Page:
    """A name that GDAL opens, and what the file says of it that GDAL does not pass on."""

    source: str
    driver: str
    orientation: int = 1
    palette: bool = False


def read(path: Path, pages: Sequence[Page]) -> Field:
    """A raster's bands as a batch; several pages on one grid are a further axis."""
    parts = [_read_page(path, page) for page in pages]
    values, description = parts[0]
    if len(parts) == 1:
        return build(values, description)
    for other_values, other in parts[1:]:
        unplaced = other.grid == LatLonGrid.image(*other.grid.shape)
        if other_values.shape != values.shape or not (unplaced or other.grid == description.grid):
            raise FormatError(
                f"its {len(parts)} pages differ in size or position; take one out, as by "
                "`gdal_translate GTIFF_DIR:1:FILE`"
            )
    labels = description.labels
    labels = replace(labels, dims=("page", *labels.batch_dims(values.shape[:-2])))
    return build(np.stack([part[0] for part in parts]), replace(description, labels=labels))


def _open(page: Page) -> Any:
    rasterio = require("rasterio", "geotiff")
    # Rasterio has no switch for this warning. Filters are the process's, so threads take turns.
    with NO_FORK, warnings.catch_warnings(), decoding(_pictures.KIND):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        return rasterio.open(page.source, driver=page.driver)


def _read_page(path: Path, page: Page) -> tuple[Array, Description]:
    """One page's values, with the missing rows up to the poles, and its description."""
    with _open(page) as raster:
        if raster.gcps[0] or raster.rpcs:
            raise FormatError(f"it is placed by control points or RPCs; {REPROJECT}")
        placed = bool(raster.crs) or not raster.transform.is_identity
        if placed:
            grid, padding = _place(raster, page)
        values = _upright(_values(raster, page, placed), page.orientation)
        if not placed:
            grid, padding = LatLonGrid.image(*values.shape[1:]), (0, 0)
        tags = raster.tags()
        batch: tuple[int, ...] = values.shape[:1] if len(values) > 1 else ()
        stated = tuple(int(size) for size in re.findall(r"\d+", tags.pop(BATCH, "")))
        if stated and math.prod(stated) == len(values):
            batch = stated
        labels = _labels(raster, page, batch, placed)
        if (stokes := tags.pop(STOKES, None)) and batch == stated:
            axis, *names = stokes.split()
            labels = with_stokes_axis(labels, batch, StokesAxis(int(axis), names))
        system = tags.pop(SYSTEM, "geographic")
        band_name = raster.descriptions[0] if raster.count == 1 else None
        description = Description(
            grid,
            name=tags.pop(NAME, None) or band_name or path.stem,
            units=(raster.units[0] or None) if len(set(raster.units)) == 1 else None,
            coordinates=system if system in SYSTEMS else None,
            labels=replace(labels, file_attrs=tags, padding=padding),
        )
    return _coverage.padded(values, padding).reshape(*batch, *grid.shape), description


def _labels(raster: Any, page: Page, batch: tuple[int, ...], placed: bool) -> Labels:
    """Colours are a picture's levels, and so are the greys of a raster that is not placed."""
    kinds = [kind.name for kind in raster.colorinterp]
    coloured = page.palette or kinds[:3] == ["red", "green", "blue"]
    picture = coloured or (not placed and kinds in (["gray"], ["gray", "alpha"]))
    bits = 8 if page.palette else _pictures.DEPTHS.get(np.dtype(raster.dtypes[0]).str[1:])
    labels = Labels(
        dims=("channel" if picture else "band",) if len(batch) == 1 else (),
        bits=bits if picture and not _is_scaled(raster) else None,
    )
    return _crs.recorded(labels, raster.crs)


def _is_scaled(raster: Any) -> bool:
    return set(raster.scales) != {1} or set(raster.offsets) != {0}


def _place(raster: Any, page: Page) -> tuple[LatLonGrid, tuple[int, int]]:
    """The grid of the pixels' centres, and the rows that it adds to reach the poles."""
    t = raster.transform
    if t.is_identity:
        raise FormatError("it has a reference system, but does not say where its pixels are")
    if t.b or t.d:
        raise FormatError(f"its geotransform is rotated or sheared; {REPROJECT}")
    if page.orientation != 1:
        raise FormatError(
            f"it is both georeferenced and turned by the orientation tag {page.orientation}, which "
            "programs read in different ways; remove the tag"
        )
    lat = t.f + t.e * (np.arange(raster.height) + 0.5)
    lon = t.c + t.a * (np.arange(raster.width) + 0.5)
    if raster.crs:
        lat, lon = _crs.to_degrees(raster.crs, lat, lon)
    step = abs(t.a) if len(lon) < 2 else abs(lon[1] - lon[0])
    if np.abs(lat).max() > 90 + abs(t.e) and np.abs(lon).max() > 720:
        raise FormatError(
            f"its coordinates are not degrees: it is projected or regional; {REPROJECT}"
        )
    if step * (raster.width + 0.5) < 360:
        raise FormatError(
            f"the raster is regional: it covers only {step * raster.width:g} degrees of "
            "longitude. Convert it, as by `gdal_translate FILE region.nc`, or "
            f"{_coverage.AS_POINTS}"
        )
    return _coverage.reach_the_poles(lat, lon)


def _values(raster: Any, page: Page, placed: bool) -> Array:
    """Scaled values (bands, rows, columns), with NaN for no-data and under the mask."""
    size = f"a raster of {raster.count} x {raster.height} x {raster.width}"
    require_memory(24.0 * raster.count * raster.height * raster.width, size, "Scale it down.")
    # A plain picture's alpha is a channel like the others.
    alpha_only = any(flag.name == "alpha" for flag in raster.mask_flag_enums[0])
    with decoding(_pictures.KIND):
        stored = raster.read(masked=placed or not alpha_only)
    if page.palette:
        table = raster.colormap(1)
        colours = np.array([table[index][:3] for index in range(len(table))]).T
        missing = np.ma.getmaskarray(stored)
        return np.where(missing, np.nan, colours[:, np.where(missing, 0, stored.data)[0]])
    values = floats("the raster", stored)
    if _is_scaled(raster):
        scales, offsets = np.reshape([raster.scales, raster.offsets], (2, -1, 1, 1))
        return values * scales + offsets
    return values


def _upright(values: Array, orientation: int) -> Array:
    """As TIFF's and EXIF's orientations 1 to 8 would show the rows and columns."""
    if orientation in (5, 6, 7, 8):
        values = values.swapaxes(1, 2)
    rows = -1 if orientation in (3, 4, 7, 8) else 1
    columns = -1 if orientation in (2, 3, 6, 7) else 1
    return np.ascontiguousarray(values[:, ::rows, ::columns])


def check(field: Field) -> None:
    if _coverage.raster_steps(field.grid) is None or not 1 <= math.prod(field.batch) <= MAX_BANDS:
        raise ValueError(
            f"a TIFF cannot record the batch {field.batch} on {field.grid!r}: it takes 1 to "
            f"{MAX_BANDS} maps with latitudes in equal steps. Write a .nc file"
        )


def write(path: Path, name: str, field: Field) -> None:
    """A GeoTIFF with a band for each map."""
    rasterio, labels = require("rasterio", "geotiff"), labels_of(field)
    order = _coverage.image_order(field.grid) if labels.crs is None else None
    if order is not None:  # so that it is right as a plain picture too
        image = LatLonGrid.image(*field.grid.shape)
        field = replace(field, values=field.values[..., *order], grid=image)
    rows = _coverage.own_rows(field.values, labels)
    values = field.values.reshape(-1, *field.grid.shape)[:, rows]
    pixels, known = _pixels(field, values, as_picture=order is not None)
    # Rasterio writes the mask and all else into the one file, and nothing beside it.
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True, GDAL_PAM_ENABLED=False),
        rasterio.MemoryFile() as memory,
    ):
        with memory.open(**_profile(field, pixels, rows)) as raster:
            raster.update_tags(**_tags(name, field))
            raster.write(pixels)
            if not known.all():
                raster.write_mask(known)
            if field.units:
                raster.units = [field.units] * len(pixels)
        # GDAL only logs a full disk, so the file is ours to write.
        path.write_bytes(memory.getbuffer())


def _pixels(field: Field, values: Array, as_picture: bool) -> tuple[Array, Array]:
    """A picture's levels with its mask, if the values are such; or else floats."""
    labels, known = labels_of(field), np.asarray(~np.isnan(values).any(0))
    unlabelled_channels = as_picture and not labels.dims and len(values) in (2, 3, 4)
    if labels.bits or unlabelled_channels:
        levels = _pictures.levels(np.where(known, values, 0), labels.bits, labels.bits or 8)
        if levels is not None and (labels.bits or known.all()):
            return levels, known
    # Programs that show pictures know floats only in single precision.
    single = as_picture and len(values) == 1
    return values.astype(np.float32) if single else values, np.ones_like(known)


def _profile(field: Field, pixels: Array, rows: slice) -> dict[str, Any]:
    """The options of the new file."""
    steps = _coverage.raster_steps(field.grid, rows.start)
    assert steps is not None
    lat, lon = steps
    west, north = lon.first - lon.step / 2, lat.first - lat.step / 2
    profile = {
        "driver": "GTiff",
        "count": len(pixels),
        "height": pixels.shape[1],
        "width": pixels.shape[2],
        "dtype": pixels.dtype,
        "transform": require("rasterio", "geotiff").Affine(lon.step, 0, west, 0, lat.step, north),
        "crs": _crs.stated_in(labels_of(field)) if _is_geographic(field) else None,
        "photometric": "MINISBLACK",
    }
    if pixels.dtype.kind == "f":
        return profile | {"nodata": np.nan}
    if is_colour(field) or not labels_of(field).dims or labels_of(field).dims == ("channel",):
        profile["photometric"] = "RGB" if len(pixels) in (3, 4) else "MINISBLACK"
        if len(pixels) in (2, 4):
            profile["alpha"] = "YES"
    return profile


def _is_geographic(field: Field) -> bool:
    """A grid that names no system is, unless its file said that it is not, as for a turned pole."""
    labels = labels_of(field)
    from_file = labels.axes or labels.wcs or labels.crs is not None
    return field.coordinates == "geographic" or not (field.coordinates or from_file)


def _tags(name: str, field: Field) -> Mapping[str, str]:
    """A raster's own tags, and ours."""
    labels = labels_of(field)
    tags = dict(labels.file_attrs) if labels.crs is not None else {}
    tags |= labels.convention
    tags[NAME] = name.encode(errors="replace").decode()
    if field.batch:
        tags[BATCH] = " ".join(map(str, field.batch))
    if stokes := stokes_axis(labels, field.batch):
        tags[STOKES] = " ".join([str(stokes.axis), *stokes.names])
    if not _is_geographic(field):
        tags[SYSTEM] = field.coordinates or "unknown"
    return tags
