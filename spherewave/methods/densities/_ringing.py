"""Keeping a density whose peaks are finer than its degree from ringing."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.special import i0

from spherewave._types import Array
from spherewave.frames._windows import Window
from spherewave.grids._grid import sampling_of
from spherewave.grids._observation import Observation
from spherewave.harmonics._harmonics import Harmonics, from_items, items_of
from spherewave.harmonics._solve import solve_harmonics
from spherewave.methods.densities._positivity import CONSTRAINED, finer_grid, negative_mass
from spherewave.transform import _gegenbauer, _layout
from spherewave.transform._quadrature import gauss_rule
from spherewave.transform._threads import Team

# The root mean square of rings that may stay, where the uniform density is 1, by the share of the
# spectrum's level that is left from lmax / 2 to lmax. A taper blurs peaks that are nearly resolved
# (0.15), and ridges (0.65), but of isolated spikes (0.9) there is no shape to lose.
LEVEL_LEFT, FAINT = (0.15, 0.65, 0.9), (0.3, 0.03, 0.005)
PEAK_RADIUS = 16  # over lmax: it holds the main lobe of the strongest taper
LEVEL_BAND = 16  # the level at a degree is a mean over the sixteenth below it
# Tapers by rising strength. The first leave the degrees below lmax / dilation as they are. Kaiser's
# give the faintest rings for a peak's width; each step of the shape about halves them.
DILATIONS = (1.15, 1.4, 2)
KAISER_SHAPES = range(1, 15)
# Rings that show have dips of about this negative mass. A further taper leaves this share of them.
SHOWING_DIPS, DIPS_LEFT = 0.01, 1 / 3
# Rings show below a density that grows with the highest peak: this times its root, up to a bound.
SHOWING, MOST_SHOWING = 0.55, 8.0
CALM_SHAPE = 9  # of a taper that leaves none
# The pull towards that in empty regions, and the iterations, which grow with its root.
STRONGEST_PULL, CALMING_STEPS, CALMING_TOLERANCE = 300, 20, 1e-3


def without_rings(f: Harmonics, workers: int | None) -> Iterator[Harmonics]:
    """Ever smoother versions of a real function of mean 1; a resolved one starts as it is."""
    if f.lmax < 2:
        yield f
        return
    calm, tapers, most = _kaiser(f.lmax, CALM_SHAPE), _faint_tapers(f), math.inf
    for taper in tapers:
        tapered = f.filter(taper)
        dips = negative_mass(tapered, CONSTRAINED, workers)
        if dips > most and taper is not tapers[-1]:
            continue
        most = DIPS_LEFT * dips
        may_ring = taper.sum() > calm.sum() and (taper.min() < 1 or dips > SHOWING_DIPS)
        yield _calmed(tapered, f.filter(calm), workers) if may_ring else tapered


def _calmed(sharp: Harmonics, calm: Harmonics, workers: int | None) -> Harmonics:
    """The function that follows `calm` where that is so low that rings show, and `sharp` above.

    It minimises the mean of (f - sharp)^2 + pull (f - calm)^2, for a pull of (showing / calm)^3.
    """
    d, lmax, grid = sharp.d, sharp.lmax, finer_grid(sharp, CONSTRAINED)
    density = np.maximum(grid.sample(calm, workers=workers), 0)
    showing = min(SHOWING * math.sqrt(density.max()), MOST_SHOWING)
    pull = 1 / ((density / showing) ** 3 + 1 / STRONGEST_PULL)
    sigma = (pull * grid.weights)[None, None] ** -0.5  # so that each sample weighs its pull
    seen = Observation(sampling_of(grid), lmax, sigma=sigma).blurred(np.arange(lmax + 1) > 0)
    detail = items_of(sharp - calm)
    with Team(workers) as team:

        def normal(data: Array) -> Array:
            return seen.normal(data, team, image=data.copy())

        kept = solve_harmonics(normal, detail, d, lmax, CALMING_TOLERANCE, CALMING_STEPS).x
    return calm + from_items(d, lmax, kept, (), sharp.dtype)


def _faint_tapers(f: Harmonics) -> list[Array]:
    """From the first that leaves only faint rings, which is all ones if `f` is resolved.

    What is cut off acts as a point mass with the spectrum's level at lmax. Its rings are that
    level times the taper's own kernel, outside the peak.
    """
    sizes, energy = _layout.dimensions(f.d, f.lmax), f.spectrum()
    level, midway = (_level(energy, sizes, n) for n in (f.lmax, f.lmax // 2))
    left = level / midway if level < midway else 1.0
    faint = math.exp(np.interp(left, LEVEL_LEFT, np.log(FAINT)))
    theta, weights = gauss_rule(f.d, 2 * f.lmax + 2)
    far = theta > min(PEAK_RADIUS / f.lmax, np.pi / 2)
    cos, sin = np.cos(theta[far]), np.sin(theta[far])

    def is_too_weak(taper: Array) -> bool:
        kernel = _gegenbauer.series(f.d / 2 - 1, 0, taper * np.sqrt(sizes), cos, sin).sum(0)
        return level * math.sqrt(np.sum(weights[far] * kernel**2)) > faint

    *weaker, strongest = _tapers(f.lmax)
    return [*itertools.dropwhile(is_too_weak, weaker), strongest]


def _level(energy: Array, sizes: Array, n: int) -> float:
    """The size of a coefficient just below degree n, over as many odd degrees as even ones."""
    band = slice(max(n - 2 * (n // (2 * LEVEL_BAND)) - 1, 0), n + 1)
    return math.sqrt(energy[band].sum() / sizes[band].sum())


def _tapers(lmax: int) -> Iterator[Array]:
    t = np.arange(lmax + 1) / (lmax + 1)
    yield np.ones(lmax + 1)
    for dilation in DILATIONS:
        yield Window().phi(t, dilation=dilation)
    for shape in KAISER_SHAPES:
        yield _kaiser(lmax, shape)


def _kaiser(lmax: int, shape: float) -> Array:
    """Less its pedestal, which would focus at the antipode."""
    t = np.arange(lmax + 1) / (lmax + 1)
    return (i0(shape * np.sqrt(1 - t**2)) - 1) / (i0(shape) - 1)
