"""How samples arise from a function: the one linear model that all solvers stand on.

    samples = A f + noise,   A = the grid's transform for the spin, after the beam.

W weighs each sample in a sum of squares: by 1 / sigma^2 where the noise is stated, and else by its
area; by zero where it is not known. Data is the engine's, complex128 (items, parts, size), with E
and B as the two parts of a spin field. Values are (items, components, *shape) in the user's order.
"""

import copy
import math
from dataclasses import replace
from typing import Self

import numpy as np

from spherewave import _checks
from spherewave._cached import cached_property
from spherewave._types import Array, DType, is_single
from spherewave._warnings import warn
from spherewave.grids._sampling import Sampling
from spherewave.grids._spin import Spin, plain_filter
from spherewave.harmonics._harmonics import Harmonics, items_of
from spherewave.harmonics._solve import (
    DOUBTFUL_CONDITION,
    MOST_ITERATIONS,
    inner,
    least_squares,
    solve_harmonics,
)
from spherewave.harmonics._weighted import on_gauss_grid
from spherewave.transform import _layout
from spherewave.transform._extremes import largest
from spherewave.transform._filters import Filter, identity
from spherewave.transform._nodes import Nodes
from spherewave.transform._operator import Linear, Operator, squared
from spherewave.transform._threads import Team

MOST_STEPS = 10_000
PROBE_TOLERANCE = 1e-5  # below any one coefficient's share of noise


class Observation:
    """A grid with the degree, spin and beam of what it sees, its known samples, and their noise.

    `known` (boolean) and `sigma` broadcast to the values, with all their axes. `sigma` is positive
    wherever a sample is known. `blurred` adds a beam.
    """

    def __init__(
        self,
        sampling: Sampling,
        lmax: int,
        spin: Spin = 0,
        known: Array | None = None,
        sigma: Array | None = None,
    ) -> None:
        self.sampling, self.lmax, self.spin, self.known = sampling, lmax, spin, known
        self.filter = plain_filter(sampling.d, lmax, spin)
        self._weighting = _Weighting(sampling, lmax, known, sigma)

    def through(self, filter: Filter) -> Self:
        """The same samples, as the outputs of another filter of no higher degree."""
        other = copy.copy(self)
        other.filter, other.lmax = filter, filter.degree
        return other

    def blurred(self, beam: Array) -> Self:
        """After a further weight for each degree; its last one becomes the degree."""
        return self.through(
            replace(self.filter, weights=self.filter.weights[..., : len(beam)] * beam)
        )

    @property
    def weights(self) -> Array:
        """W, which broadcasts to the values."""
        return self._weighting.of_samples

    def forward(self, data: Array, dtype: DType, team: Team) -> Array:
        """A f, at all samples."""
        return self.sampling.filtered(self.filter, data, dtype, team)

    def write(self, data: Array, out: Array, team: Team) -> None:
        """As `forward`, into the C-contiguous `out`."""
        self.sampling.write(self.filter, data, out, team)

    def adjoint(self, values: Array, team: Team) -> Array:
        """A^T, for the plain sum over the samples."""
        operator, data = self.sampling.operator(self.filter), self.zeros(values)
        return operator.adjoint(self.sampling.from_engine_adjoint(values), data, team)

    def project(self, values: Array, team: Team) -> Array:
        """A^T W, of values that are finite also where they are not known."""
        if self._weighting.is_by_area:
            return self.sampling.project(values, self.filter, team)
        return self.adjoint(self.weights * values, team)

    def normal(self, x: Array, team: Team, image: Array | None = None) -> Array:
        """A^T W A x, added to any `image`."""
        is_real = self.filter.paired or not (x.shape[1] == 2 or self.filter.is_complex)
        there, back, weights = self._weighting.operators(self.filter, team)
        image = np.zeros_like(x) if image is None else image
        dtype = np.dtype(float if is_real else complex)
        return squared(there, back, x, image, dtype=dtype, team=team, weights=weights)

    def zeros(self, values: Array) -> Array:
        """The data of the zero function, for such values."""
        return self.filter.zeros(len(values), values.dtype)

    def expand(self, values: Array, team: Team, iterations: int | None = None) -> Array:
        """The function that has these values, which must all be known: (A^T W A)^-1 A^T W.

        With `iterations`, so many Jacobi steps stand for the inverse.
        """
        b = self.sampling.integrate(values, self.filter, team)
        return self._solved(b, values.dtype, iterations, team)

    def expand_adjoint(
        self, data: Array, out: Array, team: Team, iterations: int | None = None
    ) -> None:
        """Write the adjoint of `expand` to `out`. The data is used up.

        The inverse is symmetric, and so are the Jacobi steps: they come first, and then W A.
        """
        # No field has degrees below its spin, and with them the normal equations have no solution.
        data[..., : _layout.size(self.sampling.d, self.filter.spins[0] - 1)] = 0
        solution = self._solved(data, out.dtype, iterations, team)
        self.sampling.integrate_adjoint(solution, self.filter, out, team)

    def _solved(self, b: Array, dtype: DType, iterations: int | None, team: Team) -> Array:
        """With NaN for items that are not finite: an iteration would leave them 0."""
        if self.filter.is_zero or self.sampling.is_exact(self.filter, team):
            return b
        lost = np.array([not math.isfinite(largest(item)) for item in b], bool)
        b[lost] = 0
        if iterations is not None:
            solution = self._jacobi(b, iterations, team)
        elif (shortcut := self.sampling.solver(self.filter, dtype, team)) is not None:
            solution = shortcut(b)
        else:
            solution = self.least_squares(b, dtype, team)
        solution[lost] = np.nan
        return solution

    def least_squares(self, b: Array, dtype: DType, team: Team) -> Array:
        """Solve the normal equations to the precision of this type, or warn."""
        if self.sampling.is_scattered and self.lmax > self.sampling.lmax:
            self._require_determined(team)
        remedy = f"Lower lmax, by default {self.sampling.lmax} on this grid, or pass iterations=3."
        x = least_squares(lambda x: self.normal(x, team), b, self.lmax, is_single(dtype), remedy)
        if self.lmax >= self.sampling.noisy_lmax:
            warn(
                f"least squares on {self.sampling.name} inflates the noise of the top degrees, "
                f"by a tenth or more from about lmax {math.ceil(self.sampling.noisy_lmax)}, and "
                f"lmax is {self.lmax}. Lower lmax, or pass iterations=3, which is healpy's default"
            )
        return x

    def _require_determined(self, team: Team) -> None:
        """Solve for noise. Samples would not show a function that vanishes at all the points."""
        noise = Harmonics.random(3, self.lmax, batch=self.filter.outputs, rng=0)
        b = items_of(noise.filter(self.filter.weights[0, 0] != 0)).swapaxes(0, 1).copy()
        found = solve_harmonics(
            lambda x: self.normal(x, team), b, 3, self.lmax, PROBE_TOLERANCE, MOST_ITERATIONS // 2
        )
        if found.residual > PROBE_TOLERANCE or found.condition > DOUBTFUL_CONDITION:
            raise ValueError(
                f"the points of {self.sampling.name} are too far apart in places to determine "
                f"lmax {self.lmax}; lower it, to {self.sampling.lmax} for certain"
            )

    def _jacobi(self, b: Array, iterations: int, team: Team) -> Array:
        """Each step adds the quadrature of what the function so far leaves of the samples."""
        x, step = b.copy(), b
        for _ in range(iterations):
            step = self.normal(-step, team, image=step.copy())
            x += step
        if iterations:
            zero = _layout.order_zero(self.sampling.d, self.lmax)
            with np.errstate(over="ignore", invalid="ignore"):
                grows = (inner(zero, step, step) > inner(zero, b, b)).any()
            if grows:
                warn(
                    f"iterations={iterations} diverge on {self.sampling.name} at lmax {self.lmax}; "
                    "lower lmax, or leave iterations out for least squares"
                )
        return x


class _Weighting:
    """W, and the cheapest nodes that give A^T W A for filters up to `lmax`."""

    def __init__(
        self, sampling: Sampling, lmax: int, known: Array | None, sigma: Array | None
    ) -> None:
        self.sampling, self.lmax, self.known, self.sigma = sampling, lmax, known, sigma
        self.is_by_area = known is None and sigma is None
        self._masses: Array | None = None
        self._gauss: tuple[int, Nodes, Array] | None = None

    @cached_property
    def of_samples(self) -> Array:
        if self.sigma is None:
            area = self.sampling.weights()
            weights = area.reshape((1,) * (len(self.sampling.shape) + 2 - area.ndim) + area.shape)
            return weights if self.known is None else weights * self.known
        if self.known is None:
            return self.sigma**-2.0
        return np.where(self.known, self.sigma, np.inf) ** -2.0

    @cached_property
    def _in_engine(self) -> Array:
        shape = (*self.of_samples.shape[:2], *self.sampling.shape)
        return self.sampling.from_engine_adjoint(np.broadcast_to(self.of_samples, shape))

    def operators(self, filter: Filter, team: Team) -> tuple[Linear, Linear, Array | None]:
        """The way there, the way back, and the weights between them."""
        sampling = self.sampling
        reach = 2 * self.lmax if sampling.is_scattered else self.lmax
        # A Gauss grid can stand in only for weights that the components share.
        if 2 * filter.degree <= reach and self.of_samples.shape[1] == 1 and not self._is_plain:
            nodes, weights = self._on_gauss_grid(filter.degree, reach, team)
            return Operator(filter, nodes), Operator(filter, nodes), weights
        there = sampling.operator(filter)
        if self.is_by_area:
            return there, sampling.operator(filter, weighted=True), None
        return there, there, self._in_engine

    @property
    def _is_plain(self) -> bool:
        return self.is_by_area and not self.sampling.is_scattered

    def _on_gauss_grid(self, degree: int, reach: int, team: Team) -> tuple[Nodes, Array]:
        d = self.sampling.d
        if self._masses is None:
            plain, weights = identity(d, reach), self._in_engine
            zeros = plain.zeros(len(weights), weights.dtype)
            self._masses = self.sampling.operator(plain).adjoint(weights, zeros, team)
        if self._gauss is None or self._gauss[0] != degree:
            self._gauss = degree, *on_gauss_grid(d, degree, self._masses, team)
        return self._gauss[1:]


def check_iterations(iterations: object) -> int | None:
    return None if iterations is None else _checks.integer("iterations", iterations, 0, MOST_STEPS)
