"""PNG, JPEG and TIFF files: which go through Pillow, and which need rasterio."""

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spherewave._optional import require
from spherewave.io._files import FormatError, decoding
from spherewave.io.fields import _geotiff, _pictures, _tiff_tags
from spherewave.io.fields._coverage import image_order
from spherewave.io.fields._field import Field, labels_of
from spherewave.io.fields._geotiff import Page
from spherewave.io.fields._pictures import KIND

# Where a PNG file states its depth and its colour type, and those types.
PNG_DEPTH, PNG_COLOUR = 24, 25
PNG_GREY, PNG_PALETTE = 0, 3
# What GDAL may keep in NAME.aux.xml that changes a raster's meaning; statistics do not.
AUXILIARY = (b"<GeoTransform", b"<SRS", b"<GCPList", b"<NoDataValue", b"<Scale", b"<Offset")


def sidecar(path: Path) -> Path | None:
    """A world file, or another file beside an image that places, scales or masks it."""
    suffix = path.suffix.lower()
    endings = [f"{suffix[:2]}{suffix[-1:]}w", f"{suffix}w", ".wld", f"{path.suffix}.msk"]
    for ending in [*endings, *map(str.upper, endings)]:
        if (beside := path.with_name(path.stem + ending)).is_file():
            return beside
    beside = path.with_name(f"{path.name}.aux.xml")
    if beside.is_file() and any(tag in beside.read_bytes() for tag in AUXILIARY):
        return beside
    return None


def remove_overviews(path: Path) -> None:
    """Remove what GDAL derived from an earlier image of this name, and would go on showing."""
    for ending in (".ovr", ".OVR", ".ovr.aux.xml", ".aux", ".aux.xml"):
        path.with_name(path.name + ending).unlink(missing_ok=True)
    # Overviews in Erdas's form are known by their content, since other programs use that name.
    erdas = path.with_suffix(".aux")
    content = erdas.read_bytes() if erdas.is_file() else b""
    if content.startswith(b"EHFA_HEADER_TAG") and os.fsencode(path.name) + b"\0" in content:
        erdas.unlink()


def _has_rasterio() -> bool:
    with contextlib.suppress(ImportError):
        return bool(require("rasterio", "geotiff"))
    return False


def _require_rasterio(path: Path, reason: str) -> None:
    try:
        require("rasterio", "geotiff")
    except ImportError as error:
        raise ImportError(f"{path}: with {reason}, {error}") from error


def _beside(path: Path) -> str | None:
    found = sidecar(path)
    return f"{found.name} beside it" if found else None


def read_picture(path: Path, variable: object) -> Field:
    """A PNG or JPEG file."""
    with path.open("rb") as stream:
        start = stream.read(PNG_COLOUR + 1)
        stream.seek(0)
        png = start.startswith(b"\x89PNG")
        with decoding(KIND):
            image = _pictures.open_image(stream, "Png" if png else "Jpeg")
        # Pillow keeps only the high bytes of 16-bit colour.
        deep = png and start[PNG_DEPTH] == 16 and start[PNG_COLOUR] != PNG_GREY
        reason = _beside(path) or ("16-bit colour" if deep else None)
        if reason is None:
            if png and start[PNG_DEPTH] in (2, 4) and image.mode == "L":
                _stretch_key(image.info, start[PNG_DEPTH])
            return _pictures.to_field(path, image)
        _require_rasterio(path, reason)
        with decoding(KIND):
            orientation = image.getexif().get(_tiff_tags.ORIENTATION, 1)
    palette = png and start[PNG_COLOUR] == PNG_PALETTE
    return _geotiff.read(path, [Page(str(path.absolute()), image.format, orientation, palette)])


def _stretch_key(info: dict[str, int], depth: int) -> None:
    """Pillow stretches shallow greys to 255, and leaves the transparent one as it was."""
    top = 2**depth - 1
    if info.get("transparency", 255) <= top:
        info["transparency"] *= 255 // top


def read_tiff(path: Path, variable: object) -> Field:
    """A plain TIFF through Pillow, and any other through rasterio."""
    with decoding(KIND):
        directories = _tiff_tags.directories(path)
        reason = _beside(path) or _tiff_tags.beyond_pillow(directories)
    if reason is None and (field := _read_plain_tiff(path, directories[0])):
        return field
    _require_rasterio(path, reason or "this kind of band or compression")
    pages = [
        Page(
            f"GTIFF_DIR:off:{tags.offset}:{path.absolute()}" if number else str(path.absolute()),
            "GTiff",
            orientation=tags.get(_tiff_tags.ORIENTATION, 1),
            palette=tags.get(_tiff_tags.PHOTOMETRIC) == _tiff_tags.PALETTE,
        )
        for number, tags in enumerate(_tiff_tags.pages(directories))
    ]
    return _geotiff.read(path, pages)


def _read_plain_tiff(path: Path, tags: Any) -> Field | None:
    """None if Pillow turns out not to know its bands or its compression."""
    with path.open("rb") as stream:
        try:
            image = _pictures.open_image(stream, "Tiff")
        except (SyntaxError, OSError, ValueError, KeyError):
            return None
        if len(image.getbands()) != tags.get(_tiff_tags.SAMPLES, 1):
            return None
        try:
            return _pictures.to_field(path, image)
        except FormatError:
            if tags.get(_tiff_tags.COMPRESSION, 1) in _tiff_tags.COMMON_COMPRESSIONS:
                raise
            return None


def _require_alone(path: Path) -> None:
    if found := sidecar(path):
        raise FileExistsError(
            f"{found} would place or mask the new {path.name}; remove it, or choose another name"
        )


def check_picture(path: Path, field: Field) -> None:
    _require_alone(path)
    _pictures.check(path, field)


def is_plain(field: Field) -> bool:
    """Whether a picture that says nothing of its position is right for a field."""
    return not labels_of(field).crs and image_order(field.grid) is not None


def check_tiff(path: Path, field: Field) -> None:
    """Without rasterio, a TIFF is a plain picture."""
    _require_alone(path)
    if is_plain(field) and not _has_rasterio():
        return _pictures.check(path, field)
    _geotiff.check(field)
    _require_rasterio(path, "georeferencing")


def write_tiff(path: Path, fields: Mapping[str, Field]) -> None:
    if not _has_rasterio():
        return _pictures.write(path, fields)
    ((name, field),) = fields.items()
    _geotiff.write(path, name, field)
