"""Exact analysis on equiangular rings, at their full resolution.

A Fourier mode of even order m is a polynomial in cos(theta), and one of odd order is sin(theta)
times a polynomial. N rings determine both up to degree N - 1, except that a pole tells the odd
modes nothing. So, with I the interpolation to Gauss rings and W their weights, I^T W I integrates
the product of two modes exactly. That matrix is the trapezoid rule but for the kinks of |sin| at
the poles, which add a *correction* of low rank.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from spherewave._types import Array
from spherewave.transform import _mirror
from spherewave.transform._blas import serial_blas
from spherewave.transform._paths import working_dtype
from spherewave.transform._quadrature import gauss_rule
from spherewave.transform._threads import Team, split

RINGS_AT_ONCE, COLUMNS_AT_ONCE = 128, 512  # pieces of the matrix products, which stay in the cache
RANK_PER_OCTAVE = 6  # the correction's rank to rounding, for each doubling of the rings
FLOAT_RANK = 0.6  # the share of that rank which reaches the rounding of floats
SPARE_PROBES = 8  # beyond that rank, for finding its range


def interpolation(theta: Array, margins: tuple[float, float], targets: Array, odd: bool) -> Array:
    """The barycentric matrix (targets, rings), for rings from the north in `theta`."""
    north, south = (margin or odd for margin in margins)
    weights = np.sin(theta / 2) ** (2 * north) * np.sin((np.pi - theta) / 2) ** (2 * south)
    weights[1::2] *= -1
    for end, margin in zip((0, -1), margins, strict=True):
        if margin == 0:
            weights[end] *= 0 if odd else 0.5
    if not weights.any():
        return np.zeros((len(targets), len(theta)))
    t = targets[:, None] / 2
    gaps = np.sin(t - theta / 2) * (np.sin(t) * np.cos(theta / 2) + np.cos(t) * np.sin(theta / 2))
    matrix = weights / np.where(gaps == 0, 1e-200, gaps)
    matrix /= matrix.sum(1, keepdims=True)
    if odd:
        matrix *= np.sin(2 * t) / np.where(weights == 0, 1, np.sin(theta))
    return matrix


def quadrature_weights(theta: Array, margins: tuple[float, float]) -> Array:
    """The weights that integrate the rings' interpolant."""
    targets, weights = gauss_rule(3, len(theta) // 2 + 1)
    pieces = (slice(p.start, p.stop) for p in split(len(targets), RINGS_AT_ONCE))
    sums = [weights[p] @ interpolation(theta, margins, targets[p], False) for p in pieces]
    return np.maximum(np.sum(sums, 0), 0)


def trapezoid_weights(theta: Array, margins: tuple[float, float]) -> Array:
    """None is zero: the correction makes up for those at the poles."""
    step = np.pi / (len(theta) - 1 + sum(margins))
    return step / 2 * np.where(np.sin(theta) < step / 4, step / 4, np.sin(theta))


@dataclass(frozen=True, eq=False)
class Correction:
    """For each parity, I^T W I = D + basis core basis^T, with D the trapezoid weights."""

    basis: Array  # (rings, rank), orthonormal
    cores: tuple[Array, ...]  # for even and odd modes
    back: Array  # the basis over D

    def transposed(self) -> "Correction":
        """Whose `apply` is the adjoint of this one's."""
        return Correction(self.back, tuple(core.T for core in self.cores), self.basis)

    def apply(self, values: Array, odd_spin: bool, team: Team) -> Array:
        """Real values (..., rings, longitudes) on which the trapezoid rule is exact."""
        values = np.ascontiguousarray(values, working_dtype(values.dtype))
        *batch, rings, count = values.shape
        there, cores, back = self._matrices(values)
        along = np.empty((*batch, there.shape[-2], count), values.dtype)
        corrected = np.empty_like(values)

        def project(run: range, thread: int) -> None:
            columns = np.s_[..., run.start : run.stop]
            np.matmul(there, values[columns], out=along[columns])

        def correct(run: range, thread: int) -> None:
            rows = np.s_[..., run.start : run.stop, :]
            np.matmul(back[rows], along, out=corrected[rows])
            corrected[rows] += values[rows]

        with serial_blas():
            team.run(project, split(count, COLUMNS_AT_ONCE), alone=rings < RINGS_AT_ONCE)
            along = _by_parity(cores[:: -1 if odd_spin else 1], along)
            team.run(correct, split(rings, RINGS_AT_ONCE))
        return corrected

    def _matrices(self, values: Array) -> tuple[Array, Sequence[Array], Array]:
        """Floats need fewer of the basis, and a power of two for each map to stay in range."""
        if values.dtype == np.float64:
            return self.basis.T, self.cores, self.back
        rings, rank = self.basis.shape
        rank = rank if rank == rings else math.ceil(FLOAT_RANK * rank)
        peak = np.maximum(values.max((-2, -1)), -values.min((-2, -1)))
        unit = np.ldexp(np.float32(1), np.frexp(peak)[1].clip(-60, 60))[..., None, None]
        there, back = (np.array(m[:, :rank], np.float32) for m in (self.basis, self.back))
        cores = [core[:rank, :rank].astype(np.float32) for core in self.cores]
        return there.T / unit, cores, back * unit


def _by_parity(cores: Sequence[Array], rows: Array) -> Array:
    """One matrix times the rows' even Fourier modes, plus the other times their odd ones."""
    half, left = divmod(count := rows.shape[-1], 2)
    if left:
        modes = scipy.fft.rfft(rows)
        for first, core in enumerate(cores):
            alike = np.ascontiguousarray(modes[..., first::2])
            modes[..., first::2] = (core @ alike.view(rows.dtype)).view(modes.dtype)
        return scipy.fft.irfft(modes, count)
    here, opposite = rows[..., :half], rows[..., half:]  # a half turn negates the odd modes
    even, odd = cores[0] / 2 @ (here + opposite), cores[1] / 2 @ (here - opposite)
    return np.concatenate([even + odd, even - odd], -1)


def _angles(count: int, margins: tuple[float, float]) -> Array:
    return np.pi * ((np.arange(count) + margins[0]) / (count - 1 + sum(margins)))


def _northern_integral(vectors: Array, margins: tuple[float, float], odd: bool) -> Array:
    """I^T W I vectors, over the northern Gauss rings alone: their angles have more digits."""
    theta, total = _angles(len(vectors), margins), np.zeros_like(vectors)
    targets, weights = map(_mirror.northern, gauss_rule(3, 2 * _mirror.pair_count(len(theta))))
    for run in split(len(targets), RINGS_AT_ONCE):
        matrix = interpolation(theta, margins, targets[run.start : run.stop], odd)
        total += matrix.T @ (weights[run.start : run.stop, None] * (matrix @ vectors))
    return total


@lru_cache(16)
def correction(count: int, margins: tuple[float, float], from_south: bool) -> Correction:
    """Found from its action on random vectors, as the whole matrix may be large."""
    diagonal = trapezoid_weights(_angles(count, margins), margins)[:, None]

    def excess(vectors: Array, odd: bool) -> Array:
        north = _northern_integral(vectors, margins, odd)
        south = _northern_integral(vectors[::-1].copy(), margins[::-1], odd)[::-1]
        return north + south - diagonal * vectors

    rank = math.ceil(RANK_PER_OCTAVE * math.log2(count + 1))
    with serial_blas():
        basis = np.eye(count)
        if rank < count:
            probes = np.random.default_rng(0).standard_normal((count, rank + SPARE_PROBES))
            images = np.hstack([excess(probes, odd) for odd in (False, True)])
            basis = np.linalg.svd(images, full_matrices=False)[0][:, :rank]
        cores = tuple(basis.T @ excess(basis, odd) for odd in (False, True))
    order = slice(None, None, -1 if from_south else 1)
    return Correction(basis[order].copy(), cores, (basis / diagonal)[order].copy())
