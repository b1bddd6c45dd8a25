"""Local spectra: each scale's energy, its direction, and what it shares with another field."""

import math
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.frames._bank import Bank, bank_of
from spherewave.frames._frame import Frame
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._spin import Spin, check_spin, lowest_degree
from spherewave.harmonics._harmonics import Harmonics, origin_of, signal
from spherewave.methods.spectra._energies import of_scale, quantities
from spherewave.methods.spectra._products import mean_degree
from spherewave.transform._progress import Progress
from spherewave.transform._threads import Team

DIRECTIONALITY = 4


@dataclass(frozen=True, eq=False)
class LocalSpectrum:
    """One scale of `local_spectra`. Its arrays are ``(*batch, *grid.shape)``.

    What does not apply is None. A ratio is NaN where an energy in it is next to nothing: below
    1e-8 of its root mean square over the sphere.

    Attributes
    ----------
    degree : float
        The scale's mean degree. Its wavelength is ``2 * pi * radius / (degree + 0.5)``.
    energy : numpy.ndarray
        The local mean square of the response, over all orientations.
    anisotropy : numpy.ndarray or None
        For directional scales of scalars on S^2: about 1 for parallel ridges, and 0 for no
        preferred direction. One draw of an isotropic field has about 0.27 (rms) at width 1.
    strike : numpy.ndarray or None
        The direction along those ridges, in degrees clockwise from north, from 0 to 180.
    other_energy, cross : numpy.ndarray or None
        The energy of `other`, and the local mean of f's response times its conjugate.
    correlation, admittance : numpy.ndarray or None
        `cross` over the root of both energies, and over `energy`: how much of `other` goes with
        a unit of f.

    Examples
    --------
    >>> f = sw.Harmonics.random(3, 15)
    >>> found = sw.local_spectra(f, sw.HealpixGrid(2))[3]
    >>> round(found.degree, 1), found.strike.shape, found.cross
    (4.5, (48,), None)
    """

    degree: float
    energy: Array
    anisotropy: Array | None = None
    strike: Array | None = None
    other_energy: Array | None = None
    cross: Array | None = None
    correlation: Array | None = None
    admittance: Array | None = None


def local_spectra(
    f: Harmonics,
    grid: Grid,
    *,
    other: Harmonics | None = None,
    frame: Frame | None = None,
    spin: int | str = 0,
    width: float = 1.0,
    workers: int | None = None,
    progress: bool = False,
) -> dict[int, LocalSpectrum]:
    """Where each scale's energy lies, which way it runs, and what it shares with another field.

    Products of responses are averaged over the orientations, and smoothed by a heat kernel. Over
    the sphere, the scales' mean energies sum to ``f.norm()**2``, and their cross energies to
    ``f.inner(other)``.

    Parameters
    ----------
    f : Harmonics
        Of any dimension.
    grid : Grid
        Where the results are wanted. It may be as coarse as you like.
    other : Harmonics, optional
        A field to compare with, whose batch broadcasts against that of `f`.
    frame : Frame, optional
        By default one with K = 4.
    spin : int or "vector"
        Says that the last batch axis holds a spin field's E and B. The energy is then that of the
        band's two components, such as ``u**2 + v**2``, and the results lack that axis.
    width : float
        The kernel's standard deviation, in half wavelengths of each scale. A wider one gives
        steadier estimates, of larger areas.
    workers : int, optional
        The number of threads.
    progress : bool
        Whether to show a progress bar on long work.

    Returns
    -------
    dict
        Maps each scale to its `LocalSpectrum`.

    Examples
    --------
    >>> grid = sw.HealpixGrid(16)
    >>> ridges = grid.expand(np.cos(16 * np.arccos(grid.points()[:, 2])))  # along the parallels
    >>> found = sw.local_spectra(ridges, grid, other=3 * ridges)[5]
    >>> print(found.strike[1500].round(), found.admittance[1500].round(6))
    90.0 3.0
    """
    sampling = sampling_of(grid)
    fields, spin = {"f": signal(f, grid.d, "the grid")}, check_spin(spin, grid.d)
    if other is not None:
        fields["other"] = _checks.instance("other", other, Harmonics, "; expand its samples first")
    if frame is None:
        frame = Frame(grid.d, max(field.lmax for field in fields.values()), DIRECTIONALITY)
    bank, width = bank_of(frame), _checks.number("width", width, above=0)
    maps = math.prod(_common_batch(fields, bank, spin)) * sum(
        len(quantities(level, spin, other is not None)) for level in bank.levels.values()
    )
    size = float(maps) * math.prod(grid.shape) * f.dtype.itemsize
    require_memory(size, f"{maps} maps on {grid!r}", "Use a coarser grid.", d=grid.d)
    found = {}
    with Team(workers) as team, closing(Progress()) as bar:
        if progress:
            bar.show("local spectra", bank.count())
        for j, level in reversed(bank.levels.items()):  # the most work while the results are few
            arrays = of_scale([*fields.values()], level, sampling, team, spin=spin, width=width)
            found[j] = LocalSpectrum(mean_degree(level.psi.band), **arrays)
            bar.advance(level.size)
    return dict(sorted(found.items()))


def _common_batch(fields: dict[str, Harmonics], bank: Bank, spin: Spin) -> tuple[int, ...]:
    """The results' batch, if the fields suit the frame, the spin and each other."""
    for name, field in fields.items():
        if field.d != bank.d:
            raise ValueError(f"{name} has d = {field.d}, but the frame has d = {bank.d}")
        if field.lmax > bank.lmax:
            raise ValueError(
                f"{name} has lmax {field.lmax}, above the frame's {bank.lmax}; "
                f"use {name}.truncate({bank.lmax}) or a larger frame"
            )
        if spin and (field.batch[-1:] != (2,) or field.dtype.kind == "c"):
            raise ValueError(
                f"with spin={spin!r}, {name} must be E and B: real functions of batch (..., 2); "
                f"got {field!r}"
            )
        if spin and lowest_degree(origin_of(field).spin or spin) != lowest_degree(spin):
            raise ValueError(
                f"{name} was expanded with spin={origin_of(field).spin!r}, got spin={spin!r}"
            )
    try:
        batch = np.broadcast_shapes(*(field.batch for field in fields.values()))
    except ValueError:
        raise ValueError(
            f"the batch of other, {fields['other'].batch}, must broadcast against that of f, "
            f"{fields['f'].batch}"
        ) from None
    return batch[:-1] if spin else batch
