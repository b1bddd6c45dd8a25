"""Plain equirectangular pictures, through Pillow."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spherewave._limits import require_memory
from spherewave._optional import require
from spherewave._types import Array
from spherewave.grids._latlon import LatLonGrid
from spherewave.io._files import FormatError, decoding
from spherewave.io.fields._coverage import require_image_order
from spherewave.io.fields._field import Field, LabelledField, describe, labels_of
from spherewave.io.fields._labels import Labels
from spherewave.io.fields._polarisation import warn_of_loss

KIND = "an image"
DEPTHS = {"u1": 8, "u2": 16}
JPEG_QUALITY = 95
# Filtering overshoots. Values are on another scale if more than a hundredth of them lie more than
# a twentieth of the range outside it.
OVERSHOOT, OVERSHOOTING = 0.05, 0.01


def open_image(stream: Any, plugin: str) -> Any:
    """Unlike `Image.open`, a format's own class has no limit on pixels, which mosaics exceed."""
    return getattr(require(f"PIL.{plugin}ImagePlugin", "image"), f"{plugin}ImageFile")(stream)


def to_field(path: Path, image: Any) -> Field:
    """An open picture, upright, with its channels as the batch."""
    size = f"an image of {image.width} x {image.height}"
    require_memory(
        12.0 * image.width * image.height * len(image.getbands()), size, "Scale it down."
    )
    if image.format == "PNG" and image.n_frames > 1:
        raise FormatError(f"it is an animation of {image.n_frames} frames; save them one by one")
    with decoding(KIND):
        image.load()
        upright = require("PIL.ImageOps", "image").exif_transpose(image)
    if upright.mode in ("P", "PA", "CMYK", "YCbCr", "LAB", "HSV"):
        upright = upright.convert("RGBA" if upright.has_transparency_data else "RGB")
    key = upright.info.get("transparency") if image.mode not in ("P", "PA") else None
    pixels = np.asarray(upright.convert("L") if upright.mode == "1" else upright)
    bits = DEPTHS.get(pixels.dtype.str[1:])
    values = np.moveaxis(np.atleast_3d(pixels), 2, 0)
    transparent = () if key is None else tuple(np.ravel(key).tolist())
    if transparent:
        values = np.where((values == np.reshape(transparent, (-1, 1, 1))).all(0), np.nan, values)
    dims = ("channel",) if pixels.ndim == 3 else ()
    return LabelledField(
        np.ascontiguousarray(values if dims else values[0]),
        LatLonGrid.image(*pixels.shape[:2]),
        name=path.stem,
        coordinates="geographic",
        labels=Labels(dims=dims, bits=bits, transparent=transparent),
    )


def _is_jpeg(path: Path) -> bool:
    return path.suffix.lower().startswith(".jp")


def check(path: Path, field: Field) -> None:
    require_image_order(field.grid, KIND)
    if math.prod(field.batch) not in ((1, 3) if _is_jpeg(path) else (1, 2, 3, 4)):
        raise ValueError(
            f"a {path.suffix} image cannot hold the batch {field.batch}; write a .nc file"
        )


def write(path: Path, fields: Mapping[str, Field]) -> None:
    """Rounded to levels; but a TIFF holds a single map that was no picture as floats."""
    (field,) = fields.values()
    warn_of_loss(path.name, describe(field), field.batch)
    labels, channels, suffix = labels_of(field), math.prod(field.batch), path.suffix.lower()
    values = field.values[..., *require_image_order(field.grid, KIND)]
    values = values.reshape(channels, *field.grid.shape)
    deepest = 16 if channels == 1 and not _is_jpeg(path) else 8
    options: dict[str, Any] = {"quality": JPEG_QUALITY} if _is_jpeg(path) else {}
    if suffix.startswith(".tif") and channels == 1 and not labels.bits:
        pixels = values.astype(np.float32)
    elif suffix == ".png" and len(labels.transparent) == channels:
        pixels = _keyed_levels(values, labels, deepest)
        options["transparency"] = labels.transparent if channels > 1 else labels.transparent[0]
    else:
        pixels = _require_levels(values, labels.bits, deepest)
    pixels = pixels[0] if channels == 1 else np.moveaxis(pixels, 0, 2)
    require("PIL.Image", "image").fromarray(np.ascontiguousarray(pixels)).save(path, **options)


def _keyed_levels(values: Array, labels: Labels, deepest: int) -> Array:
    """Levels in which the transparent colour marks the missing pixels, and no others."""
    key, missing = np.reshape(labels.transparent, (-1, 1, 1)), np.isnan(values).any(0)
    pixels = _require_levels(np.where(missing, key, values), labels.bits, deepest)
    pixels[0, (pixels == key).all(0) & ~missing] ^= 1
    return pixels


def levels(values: Array, bits: int | None, deepest: int) -> Array | None:
    """Rounded to a picture's levels, with overshoot clipped; None for values on another scale."""
    high = values.max()
    bits = min(bits or (8 if high < 255.5 else 16), deepest)
    top = 2**bits - 1
    fractions = high <= 1 and not np.array_equal(values, np.rint(values))
    outside = np.mean((values < -OVERSHOOT * top) | (values > (1 + OVERSHOOT) * top))
    if not np.isfinite(values).all() or outside > OVERSHOOTING or fractions:
        return None
    return np.clip(np.rint(values), 0, top).astype(f"u{bits // 8}")


def _require_levels(values: Array, bits: int | None, deepest: int) -> Array:
    """As `levels`, with a refusal."""
    pixels = levels(values, bits, deepest)
    if pixels is None:
        found = f"run from {values.min():.4g} to {values.max():.4g}; scale"
        if np.isnan(values).any():
            found = f"are missing at {np.isnan(values).sum()} samples; fill"
        raise ValueError(
            f"this image holds levels from 0 to {2 ** min(bits or deepest, deepest) - 1}, but the "
            f"values {found} them, or write a .nc or .npy file"
        )
    return pixels
