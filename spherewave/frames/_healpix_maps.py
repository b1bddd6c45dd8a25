"""Wavelet maps on HEALPix, each scale at its own resolution, and the way back."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array, DType, is_single
from spherewave.frames._bank import Bank
from spherewave.frames._scale import Scale, scale_of
from spherewave.grids._grid import sampling_of
from spherewave.grids._healpix import HealpixGrid, HealpixSampling, nside_of
from spherewave.grids._healpix_solver import Solver, Term
from spherewave.grids._labelled import on_grid
from spherewave.grids._missing import UNSEEN, find_missing
from spherewave.grids._observation import Observation
from spherewave.harmonics._harmonics import Harmonics, from_items
from spherewave.harmonics._solve import least_squares
from spherewave.transform._extremes import largest
from spherewave.transform._threads import Team


def fitting_grid(scale: Scale, nest: bool) -> HealpixGrid:
    """The smallest power of two for nside with 2 nside above the scale's degree."""
    if scale.grid.d != 3:
        raise ValueError(f"HEALPix maps are for d = 3, but the frame has d = {scale.grid.d}")
    return HealpixGrid(1 << (scale.degree // 2).bit_length(), nest)


def _checked(j: int, maps: ArrayLike) -> Array:
    name = f"the maps of scale {j}"
    array = _checks.floats(name, maps)
    if not largest(array) < -UNSEEN / 2 and find_missing(_checks.finite(name, maps)).any():
        raise ValueError(f"{name} hold UNSEEN pixels; fill them, say with 0")
    return array


def from_maps(bank: Bank, maps: Mapping[int, ArrayLike], nest: bool, team: Team) -> Harmonics:
    """The function whose responses fit all the maps best."""
    if set(_checks.instance("maps", maps, Mapping)) != set(bank.levels):
        raise ValueError(f"maps must hold the scales {list(bank.levels)}, got {list(maps)}")
    arrays = {j: _checked(j, maps[j]) for j in bank.levels}
    batch, dtype = arrays[min(arrays)].shape[:-2], bank.common_dtype(arrays)
    samplings = {}
    for j, array in arrays.items():
        scale = scale_of(bank.levels[j])
        least = fitting_grid(scale, nest).nside
        if array.shape[:-1] != (*batch, scale.shape[0]) or nside_of(array.shape[-1]) < least:
            raise ValueError(
                f"the maps of scale {j} must have shape {(*batch, scale.shape[0], 12 * least**2)}, "
                f"or a higher nside; got {array.shape}"
            )
        samplings[j] = sampling_of(HealpixGrid(nside_of(array.shape[-1]), nest))
        on_grid(f"maps[{j}]", maps[j], samplings[j])
    b, terms = bank.zeros(batch, dtype), []
    for j, array in arrays.items():
        level, sampling = bank.levels[j], samplings[j]
        weighted = level.filter_at(level.rule.matrices, level.rule.weights[:, None])
        values = sampling.to_engine(array.astype(dtype, copy=False))
        sampling.operator(weighted, weighted=True).adjoint(values, b, team)
        terms.append(Term(level.filter, nside_of(array.shape[-1])))
    if any(term.filter.is_complex for term in terms):
        return from_items(3, bank.lmax, _on_all_pixels(terms, b, dtype, team), batch, dtype)
    if bank.finest_pair and terms[-1].nside == terms[-2].nside:
        terms[-2:] = [Term(bank.finest_pair, terms[-1].nside)]
    return from_items(3, bank.lmax, Solver(terms, bank.lmax, dtype, team).solve(b), batch, dtype)


def _on_all_pixels(terms: list[Term], b: Array, dtype: DType, team: Team) -> Array:
    """Least squares for complex wavelets, whose channels mix."""

    seen = [
        Observation(HealpixSampling(term.nside, False), term.filter.degree).through(term.filter)
        for term in terms
    ]

    def normal(x: Array) -> Array:
        image = np.zeros_like(x)
        for each in seen:
            each.normal(x, team, image)
        return image

    lmax = max(term.filter.degree for term in terms)
    return least_squares(normal, b, lmax, is_single(dtype), "Use a higher nside.")
