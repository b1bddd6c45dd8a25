"""One band of the ILC, as a local regression.

The channels split into a *guess*, which meets the constraints, and *templates*, which hold none of
the signal. Each admissible combination is the guess less some of each template. The amounts that
leave the least local variance are as smooth as the covariances, and are found on a coarse grid.
"""

import math
from dataclasses import dataclass

import numpy as np

from spherewave._types import Array
from spherewave.methods.spectra._products import Heat, Maps, add_products, mean_degree, weighted
from spherewave.transform import _layout, _parts
from spherewave.transform._blas import serial_blas
from spherewave.transform._threads import Team

COPY = 1e-12  # of a channel's variance: a template with less is the rounding between copies
# The share of the whole sphere's covariance in each local one. It rules deep in the holes, where
# the kernel's cut-off would otherwise.
GLOBAL_SHARE = 1e-6
CLEAR = 8  # a response counts by this power of the share of its surroundings that is known


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the covariances of one combination may rest on."""

    d: int
    lmax: int
    bias: float
    freedom: int  # the channels less the constraints
    known: Array | None = None  # the data (1, 1, size) of the function that is 1 there

    @property
    def area(self) -> float:
        return 1.0 if self.known is None else min(float(self.known[0, 0, 0].real), 1.0)

    @property
    def needed(self) -> float:
        """The modes to fit to: by chance, each template removes the signal of one of them."""
        return self.freedom / self.bias / self.area

    def window(self, band: Array) -> Array:
        """The weight of each degree in this band's covariances.

        The lowest degrees count less, or a steep spectrum would leave all to their few modes; the
        mean does not count. A band with too few modes borrows the nearest degrees.
        """
        n, modes = np.arange(self.lmax + 1), _layout.dimensions(self.d, self.lmax)
        too_few = int(np.count_nonzero(np.cumsum(modes) < self.needed))
        ramp = np.minimum(n / max(too_few, 1), 1)
        window = np.abs(_layout.resize(band, self.lmax + 1)) * ramp
        if modes @ window**2 < self.needed:
            nearest = np.argsort(np.abs(n - mean_degree(band)), kind="stable")
            count = 1 + np.count_nonzero(np.cumsum((modes * ramp**2)[nearest]) < self.needed)
            window[nearest[:count]] = ramp[nearest[:count]]
        return window[: max(len(band), np.flatnonzero(window).max(initial=0) + 1)]

    def kernel(self, window: Array, templates: int) -> Heat:
        """As wide as holds `templates / bias` of the window's modes; on S^2, sigma^2 / 2 of all."""
        modes = _layout.dimensions(self.d, len(window) - 1) @ window**2
        share = templates / (self.bias * modes * max(self.area, 0.5))  # half at a hole's edge
        sphere = 2 * math.pi ** (self.d / 2) / math.gamma(self.d / 2)
        sigma = (share * sphere) ** (1 / (self.d - 1)) / math.sqrt(2 * math.pi)
        return Heat(self.d, sigma, 2 * (len(window) - 1))


def combine(
    rows: Array, constraints: Array, band: Array, window: Array, evidence: Evidence, team: Team
) -> Array:
    """This band's share of the result, as coefficients up to its degree.

    `rows` are the channels' coefficients at one beam, up to the degree of the `window`.
    """
    d = evidence.d
    with serial_blas():
        mix, unit = _guess_and_templates(rows, constraints, _layout.by_degree(d, window))
        data = _parts.of_real((mix @ rows.view(float)).view(complex))
    guess, templates = data[:1, :, : _layout.size(d, len(band) - 1)], data[1:]
    result = Maps(weighted(d, band), guess * _layout.by_degree(d, band**2))
    if len(templates):
        amounts = _amounts(Maps(weighted(d, window), data), evidence, window, team)
        # The means go by the mean amounts, or a channel's offset would print those on the result.
        result.data[..., 0] -= band[0] ** 2 * np.sum(amounts.data[..., 0] * templates[..., 0])
        templates[..., 0] = 0
        factors, degree = [Maps(result.filter, templates), amounts], len(band) - 1
        add_products(_subtracted, factors, [result], degree + amounts.filter.degree, team)
    return unit * result.data[0]


def _guess_and_templates(rows: Array, constraints: Array, window: Array) -> tuple[Array, float]:
    """Combinations of the channels, of variance near 1, and the factor that the guess then lacks.

    The templates are uncorrelated over the sphere. Channels that are copies give none.
    """
    seen = (rows * window).view(float)
    covariance = seen @ seen.T
    sizes = np.sqrt(np.diag(covariance))
    sizes[sizes == 0] = sizes.max() or 1
    scaled = constraints / sizes
    lengths = np.abs(scaled).max(1)
    basis, triangle = np.linalg.qr((scaled / lengths[:, None]).T, "complete")
    spanned, free = np.split(basis / sizes[:, None], [len(constraints)], 1)
    guess = spanned @ np.linalg.inv(triangle[: len(constraints)])[0]
    variances, axes = np.linalg.eigh(free.T @ covariance @ free)
    templates = free @ axes[:, variances > COPY] / np.sqrt(variances[variances > COPY])
    return np.vstack([guess, templates.T]), 1 / lengths[0]


def _amounts(responses: Maps, evidence: Evidence, window: Array, team: Team) -> Maps:
    """How much of each template goes with the guess, from place to place."""
    d, count = evidence.d, len(responses.data) - 1
    heat = evidence.kernel(window, count)
    # Each template with the guess, and with the templates up to itself.
    first, second = (index[1:] for index in np.tril_indices(count + 1))
    sums, factors = Maps.zeros(d, heat.degree, len(first)), [responses]
    if evidence.known is not None:
        near = Heat(d, math.pi / (mean_degree(window) + 0.5), evidence.lmax)
        factors.append(Maps(near.filter(), evidence.known))
    add_products(_covariances, factors, [sums], heat.reach, team)
    sums.data[..., 0] *= 1 + GLOBAL_SHARE
    sums.data[first == second, :, 0] += COPY * sums.data[first == second, :, 0].real.max() or 1

    def solve(covariances: Array) -> list[Array]:
        matrices = np.empty((covariances.shape[-1], count + 1, count + 1))
        matrices[:, first, second] = matrices[:, second, first] = covariances[:, 0].T
        return [np.linalg.solve(matrices[:, 1:, 1:], matrices[:, 1:, :1]).transpose(1, 2, 0)]

    degree = min(2 * heat.degree, heat.reach)  # ratios are rougher than their terms
    amounts = Maps.zeros(d, degree, count)
    add_products(solve, [Maps(heat.filter(), sums.data)], [amounts], degree, team)
    return amounts


def _covariances(responses: Array, known: Array | None = None) -> list[Array]:
    """The products of the lower triangle, but for the guess's own square."""
    if known is not None:
        responses *= np.clip(known, 0, 1) ** (CLEAR // 2)
    rows = range(1, len(responses))
    return [np.concatenate([responses[row] * responses[: row + 1] for row in rows])]


def _subtracted(templates: Array, amounts: Array) -> list[Array]:
    return [-np.einsum("top,top->op", templates, amounts)]
