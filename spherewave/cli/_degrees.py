"""The options that give a number for each degree: --beam and --spectrum."""

import math

import numpy as np

from spherewave import _checks
from spherewave._types import Array
from spherewave.cli._numbers import read_numbers
from spherewave.grids._spin import Spin, lowest_degree

ARCMINUTE = math.radians(1 / 60)
FULL_WIDTH = math.sqrt(8 * math.log(2))  # of a Gaussian at half its height, over its deviation


def gaussians(widths: Array, lmax: int, spin: Spin) -> Array:
    """Weights (beams, degrees), from full widths in arcminutes."""
    n = np.arange(lmax + 1)
    eigenvalues = np.maximum(n * (n + 1) - lowest_degree(spin) ** 2, 0)
    return np.exp(-np.outer((widths * ARCMINUTE / FULL_WIDTH) ** 2 / 2, eigenvalues))


def beam(word: str, lmax: int, spin: Spin) -> Array:
    """The weights of a Gaussian of this width, or those of a table."""
    given = read_numbers("--beam", word, "a full width in arcminutes")
    if given.shape != (1,):
        return _columns("--beam", given, lmax, spin)
    width, (weights,) = _checks.number("--beam", given[0], least=0), gaussians(given, lmax, spin)
    print(f"beam: a Gaussian of {width:g} arcminutes, of weight {weights[-1]:.2g} at lmax {lmax}")
    return weights


def spectrum(word: str, lmax: int, spin: Spin) -> Array:
    return _columns("--spectrum", read_numbers("--spectrum", word), lmax, spin)


def _columns(option: str, table: Array, lmax: int, spin: Spin) -> Array:
    """One column, or with a spin two, for E and B. A column of degrees may stand before them."""
    rows = np.atleast_2d(table.T if len(table) > table.shape[-1] else table)
    counts = rows.shape[1] > 1 and (np.diff(rows[0]) == 1).all()
    if counts and len(rows) == 1:
        raise ValueError(f"{option} holds only a column of degrees; add the numbers for them")
    if counts:
        if rows[0, 0] not in range(lowest_degree(spin) + 1):
            raise ValueError(f"{option} must start at degree 0, got {rows[0, 0]:g}")
        rows = np.pad(rows[1:], [(0, 0), (int(rows[0, 0]), 0)])
    if rows.ndim != 2 or len(rows) > (2 if spin else 1) or rows.shape[1] <= lmax:
        raise ValueError(
            f"{option} must be a column with a number for each degree 0..{lmax}, or with --spin "
            f"two, for E and B; got shape {table.shape}. For fewer degrees, pass --lmax"
        )
    return rows.squeeze(0) if len(rows) == 1 else rows
