"""The option --sigma: a number, a file with a map of the noise, or by default an estimate."""

import math
from argparse import ArgumentTypeError
from pathlib import Path

import numpy as np

from spherewave._types import Array
from spherewave.cli._inputs import file_and_variable
from spherewave.grids._grid import Grid
from spherewave.grids._missing import find_missing
from spherewave.grids._spin import Spin
from spherewave.harmonics._harmonics import Harmonics
from spherewave.io.fields._components import same_units
from spherewave.io.fields._field import Field
from spherewave.io.fields._formats import read_field
from spherewave.methods.noise._estimate_noise import estimate_noise


def parse(word: str) -> float | tuple[Path, str | None]:
    try:
        return float(word)
    except ValueError:
        if place := file_and_variable(word):
            return place
        raise ArgumentTypeError(
            f"expected a number, or an existing FILE or FILE:VARIABLE, got {word!r}"
        ) from None


def read_map(path: Path, variable: str | None, field: Field) -> Array:
    """One map of standard deviations on the field's grid, with holes only where that has them."""
    noise, name = read_field(path, variable), f"--sigma {path}"
    if noise.grid != field.grid:
        raise ValueError(
            f"{name} must have the field's nodes in their order, {field.grid!r}; got {noise.grid!r}"
        )
    if (
        None not in (noise.coordinates, field.coordinates)
        and noise.coordinates != field.coordinates
    ):
        raise ValueError(f"{name} is {noise.coordinates}, but the field is {field.coordinates}")
    if noise.units and field.units and not same_units(noise.units, field.units):
        raise ValueError(
            f"{name} must be a standard deviation in the field's units, {field.units!r}; got "
            f"{noise.units!r}"
        )
    if math.prod(noise.batch) != 1:
        raise ValueError(f"{name} must be one map, got a batch of shape {noise.batch}")
    levels = noise.values.reshape(field.grid.shape)
    needed = ~find_missing(field.values).reshape(-1, *field.grid.shape).all(0)
    usable = np.isfinite(levels) & (levels.real >= 0)
    if wrong := np.count_nonzero(needed & ~usable):
        raise ValueError(
            f"{name} is missing, negative or infinite at {wrong} samples that the field has; "
            "mask those in the field too"
        )
    return np.where(usable, levels, 0)


def estimate(
    f: Harmonics, grid: Grid, known: Array | None, spin: Spin, workers: int | None
) -> Array:
    """Each map's level per sample, with axes for the grid's. E and B share theirs."""
    levels = estimate_noise(f, grid=grid, known=known, workers=workers) / grid.noise_level(1)
    if spin:
        levels = np.sqrt(np.mean(levels**2, -1, keepdims=True))
    print(
        "estimated noise per sample:", np.array2string(np.ravel(levels), precision=3, threshold=6)
    )
    return np.reshape(levels, np.shape(levels) + (1,) * len(grid.shape))
