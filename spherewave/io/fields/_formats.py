"""Reading and writing fields, in whichever format."""

import contextlib
import gzip
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeGuard

from spherewave import _checks
from spherewave._optional import require
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._healpix import HealpixGrid
from spherewave.io._files import (
    GZIP,
    FormatError,
    PathLike,
    as_path,
    atomic,
    first_bytes,
    naming,
    reading,
    require_disk,
)
from spherewave.io.fields import (
    _datasets,
    _fits,
    _grib,
    _images,
    _netcdf,
    _npy,
    _pictures,
    _xarray,
    _zarr,
)
from spherewave.io.fields._contents import Contents
from spherewave.io.fields._field import Field, describe, labels_of
from spherewave.io.fields._labels import Description
from spherewave.io.fields._source import Index, Source, in_memory
from spherewave.io.tables._text import refuse_coefficients


@dataclass(frozen=True, kw_only=True)
class Format:
    """All that the rest of the package knows of a format.

    Attributes
    ----------
    name, suffixes, starts
        What to call a file, how its name ends, and how its bytes begin.
    extras
        The modules that writing needs, each with the extra that brings it.
    read
        From a path and a variable, which is None unless the format has `variables`.
    write
        To a new path, from fields by name: one, unless the format has `variables`.
    check
        Raises if a file of this name cannot hold the field's grid and batch.
    opened, create
        For a format that is read and written in slabs: a file's variables, and a new
        file's arrays, from a dataset and a slab's shape.
    variables
        Whether a file holds several fields, by name.
    healpix
        Whether HEALPix is its usual grid, with an nside for each field.
    image
        Whether a file is one map, or one picture's channels.
    floats, complex_values
        Whether it holds real values as they are, and complex ones.
    folder
        Whether it is a folder, which we never replace.
    """

    name: str
    suffixes: tuple[str, ...]
    starts: tuple[bytes, ...] = ()
    extras: tuple[tuple[str, str], ...] = ()
    read: Callable[[Path, object], Field]
    write: Callable[[Path, Mapping[str, Field]], None]
    check: Callable[[Path, Field], None]
    opened: Callable[[Path], AbstractContextManager[Contents]] | None = None
    create: Callable[[Path, Any, tuple[int, ...]], AbstractContextManager[list[Any]]] | None = None
    variables: bool = False
    healpix: bool = False
    image: bool = False
    floats: bool = True
    complex_values: bool = False
    folder: bool = False

    def has_tables_for(self, grid: Grid) -> TypeGuard[HealpixGrid]:
        """Whether it holds this grid's maps as the columns of tables, each of its own nside."""
        return self.healpix and isinstance(grid, HealpixGrid)


def _check_dataset(path: Path, field: Field) -> None:
    _xarray.check_grid(field.grid)


ZARR = Format(
    name=_zarr.KIND,
    suffixes=(".zarr",),
    extras=(("zarr", "zarr"), ("xarray", "netcdf")),
    read=_zarr.read,
    write=_zarr.write,
    opened=_zarr.opened,
    create=_zarr.create,
    check=_check_dataset,
    variables=True,
    complex_values=True,
    folder=True,
)
GRIB = Format(
    name=_grib.KIND,
    suffixes=(".grib", ".grib1", ".grib2", ".grb", ".grb1", ".grb2"),
    starts=(b"GRIB",),
    read=_grib.read,
    write=_grib.refuse_writing,
    opened=_grib.opened,
    check=_grib.refuse_writing,
    variables=True,
)
FORMATS = (
    Format(
        name=_fits.KIND,
        suffixes=(".fits", ".fit", ".fits.gz", ".fit.gz"),
        starts=(b"SIMPLE", GZIP),
        extras=(("astropy", "fits"),),
        read=_fits.read,
        write=_fits.write,
        check=_fits.check,
        variables=True,
        healpix=True,
    ),
    Format(
        name=_netcdf.KIND,
        suffixes=(".nc", ".nc4", ".cdf"),
        starts=(b"CDF", b"\x89HDF"),
        extras=(("xarray", "netcdf"), ("netCDF4", "netcdf")),
        read=_netcdf.read,
        write=_netcdf.write,
        opened=_netcdf.opened,
        create=_netcdf.create,
        check=_check_dataset,
        variables=True,
    ),
    ZARR,
    GRIB,
    Format(
        name=_npy.KIND,
        suffixes=(".npy",),
        starts=(b"\x93NUMPY",),
        read=_npy.read,
        write=_npy.write,
        check=_npy.check,
        complex_values=True,
    ),
    Format(
        name=_pictures.KIND,
        suffixes=(".png", ".jpg", ".jpeg"),
        starts=(b"\x89PNG", b"\xff\xd8"),
        extras=(("PIL", "image"),),
        read=_images.read_picture,
        write=_pictures.write,
        check=_images.check_picture,
        image=True,
        floats=False,
    ),
    Format(
        name="a TIFF",
        suffixes=(".tif", ".tiff"),
        starts=(b"II*", b"MM\x00*", b"II+", b"MM\x00+"),
        extras=(("PIL", "image"),),
        read=_images.read_tiff,
        write=_images.write_tiff,
        check=_images.check_tiff,
        image=True,
    ),
)


def format_by_content(path: Path) -> Format | None:
    """The format of an existing file or folder, if it is one of a field."""
    if path.is_dir():
        return ZARR if _zarr.holds_fields(path) else None
    start = first_bytes(path)
    if start.startswith(GZIP):
        with reading(path, "a gzip file"), gzip.open(path) as file:
            if file.read(6) != b"SIMPLE":
                refuse_coefficients(path)
                raise FormatError(
                    "it is compressed, and not FITS; unpack it. Bare numbers have no grid: load "
                    "them with numpy.loadtxt onto a LatLonGrid(lat, lon)"
                )
    named = GRIB if path.suffix.lower() in GRIB.suffixes else None  # a heading may come first
    return next((kind for kind in FORMATS if start.startswith(kind.starts)), named)


def format_by_name(path: Path) -> Format:
    for kind in FORMATS:
        if path.name.lower().endswith(kind.suffixes):
            return kind
    raise ValueError(
        f"{path}: the name must end in .fits, .fits.gz, .nc, .zarr, .npy, .png, .jpg or .tif"
    )


def writable_format(path: Path, *fields: Field) -> Format:
    """The format that a name implies, if it can be written there and can hold these fields."""
    kind = format_by_name(path)
    if kind is GRIB:
        _grib.refuse_writing(path, fields)
    for module, extra in kind.extras:
        require(module, extra)
    if kind.folder:
        _zarr.require_free(path)
    for field in fields:
        if field.values.dtype.kind == "c" and not kind.complex_values:
            raise ValueError(
                f"{path}: complex values need a .npy file or .zarr, or one field for each part"
            )
        with naming(path):
            kind.check(path, field)
    return kind


def read_field(path: PathLike, variable: str | int | Sequence[str | int] | None = None) -> Field:
    """Read a field from FITS, NetCDF, Zarr, GRIB, GeoTIFF, an equirectangular image or NumPy.

    The format is told from the content. Missing values become NaN. What the file says about
    position, units and missing values is obeyed, or refused by name.

    Parameters
    ----------
    path : path-like
        The file, or a Zarr group's folder.
    variable : str, int or list, optional
        The NetCDF, Zarr or GRIB variable, where there are several. For a FITS table, a column's
        name or number, or a list of them for a batch; for FITS images, an extension's name or
        number. By default the first.

    Examples
    --------
    >>> np.save("map.npy", np.ones((18, 36)))
    >>> sw.read_field("map.npy").grid
    <LatLonGrid 18 x 36, equiangular, lmax 17>
    """
    file = as_path(path)
    kind = format_by_content(file)
    if kind is None and file.is_dir():
        raise IsADirectoryError(
            f"{file}: this folder is no Zarr group of fields; stores of coefficients go through "
            "load or `spherewave inverse`"
        )
    if kind is None:
        with naming(file):
            refuse_coefficients(file)
        raise ValueError(
            f"{file}: not a FITS, NetCDF, GRIB, PNG, JPEG, TIFF or .npy file; tables of points "
            "go through read_points or `spherewave density`"
        )
    if variable is not None and not kind.variables:
        raise ValueError(f"{file}: {kind.name} has no variables, got variable={variable!r}")
    with naming(file):
        return kind.read(file, variable)


@contextlib.contextmanager
def open_source(path: Path, variable: str | None) -> Iterator[Source]:
    """As `read_field`, but the maps that xarray reads stay in the file until they are needed."""
    kind = format_by_content(path)
    if kind is None or kind.opened is None:
        yield in_memory(read_field(path, variable))
        return
    with contextlib.ExitStack() as stack:
        with naming(path):
            source = _datasets.source(stack.enter_context(kind.opened(path)), variable, kind.name)

        def read(index: Index) -> Array:
            with naming(path):
                return source.read(index)

        yield replace(source, read=read)


def variables_of(path: Path) -> dict[str, Description]:
    """A file's fields by name. The maps of a FITS file all get the labels of its first."""
    kind = format_by_content(path)
    if kind and kind.opened:
        found = {}
        with naming(path), kind.opened(path) as contents:
            for name in contents.field_names():
                with contextlib.suppress(ValueError):  # it is refused when it is asked for
                    found[name] = _datasets.source(contents, name, kind.name).description
        return found
    if kind and not kind.variables:
        return {}
    first = read_field(path)
    labels = labels_of(first)
    names = [column.name for column in labels.columns] or [str(first.name)]
    return dict.fromkeys([*names, *labels.others], describe(first))


def write_field(path: PathLike, field: Field) -> None:
    """Write a field in the format that the name implies, with its labels where that has them.

    An existing file is replaced only when the new one is whole, and a folder never is.

    Parameters
    ----------
    path : path-like
        Ends in ``.fits``, ``.fits.gz``, ``.nc``, ``.zarr``, ``.npy``, ``.png``, ``.jpg`` or
        ``.tif``.
    field : Field
        Real values; ``.npy`` and ``.zarr`` take complex ones too.

    Examples
    --------
    >>> sw.write_field("sky.fits", sw.Field(np.ones(192), sw.HealpixGrid(4), name="T", units="mK"))
    >>> sw.read_field("sky.fits")
    <Field 'T' units='mK' batch=() on HealpixGrid(4)>
    """
    write_fields(as_path(path), {_checks.instance("field", field, Field).name or "field": field})
    if count := sampling_of(field.grid).left_out:
        warn(
            f"{path} does not keep the grid's weights, so the {count} samples of weight 0 will "
            "count when it is read; set them to NaN before writing"
        )


def write_fields(path: Path, fields: Mapping[str, Field]) -> None:
    kind = writable_format(path, *fields.values())
    with (_zarr.new_folder if kind.folder else atomic)(path) as temporary:
        kind.write(temporary, fields)
        if kind.image:
            _images.remove_overviews(path)


@contextlib.contextmanager
def create_fields(path: Path, dataset: Any, slab: tuple[int, ...]) -> Iterator[list[Any]]:
    """As `write_fields`, for a dataset's fields, which the caller then fills slab by slab."""
    kind = writable_format(path)
    if kind.create is None:
        raise ValueError(f"{path}: {kind.name} cannot be written in slabs")
    require_disk(path, dataset.nbytes)
    with (
        (_zarr.new_folder if kind.folder else atomic)(path) as temporary,
        kind.create(temporary, dataset, slab) as arrays,
    ):
        yield arrays
