"""The needlet internal linear combination."""

import itertools
import math
from collections.abc import Iterator
from contextlib import closing

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.frames._bank import bank_of
from spherewave.frames._frame import Frame
from spherewave.grids._grid import Grid
from spherewave.grids._sampling import Sampling
from spherewave.harmonics._harmonics import Harmonics, any_signal, items_of, origin_of, wrap
from spherewave.methods._maps import checked_known, checked_sampling, map_index
from spherewave.methods.spectra import _channels
from spherewave.methods.spectra._regression import Evidence, combine
from spherewave.transform import _layout, _parts
from spherewave.transform._filters import identity
from spherewave.transform._progress import Progress
from spherewave.transform._threads import Team

FIRST_PEAK, PEAK_RATIO = 16, 1.5  # of the default bands, which are narrow enough to follow beams


def ilc(
    f: Harmonics,
    response: ArrayLike | None = None,
    *,
    frame: Frame | None = None,
    beams: ArrayLike | None = None,
    deproject: ArrayLike | None = None,
    grid: Grid | None = None,
    known: ArrayLike | None = None,
    bias: float = 0.01,
    workers: int | None = None,
    progress: bool = False,
) -> Harmonics:
    """Extract a signal from several channels: the needlet internal linear combination.

    In each band and at each place, it takes the combination of least variance among those that
    keep the signal. The channels' means play no part in that choice. The response and the beams
    must be right: where the noise is low, an error in them lets the combination cancel the signal.

    Parameters
    ----------
    f : Harmonics
        Real functions, with the channels in the first batch axis. Each item of the other axes,
        such as E and B, gets a combination of its own.
    response : array_like, optional
        How much of the signal each channel holds; by default ones.
    frame : Frame, optional
        Its windows are the bands, and its directionality plays no part. By default they are cosine
        needlets that peak at the degrees 16, 24, 36 and so on.
    beams : array_like, optional
        Each channel's weight for each degree, (channels, degrees), or with the other batch axes
        between these. A channel takes no part in a band in which its beam falls below 1e-6 of the
        narrowest.
    deproject : array_like, optional
        The response of a contaminant to cancel exactly, or a row for each of several.
    grid : Grid, optional
        The grid of `known`.
    known : array_like of bool, optional
        False where samples are masked or were filled in: a map on `grid`, after any axes that
        broadcast to the batch. The weights rest on the places that all channels know.
    bias : float
        The share of the signal that chance correlations may remove. A larger one makes the weights
        more local.
    workers : int, optional
        The number of threads.
    progress : bool
        Whether to show a progress bar on long work.

    Returns
    -------
    Harmonics
        The signal, seen through the narrowest of the beams, with the batch of one channel.

    Examples
    --------
    >>> signal, dust = (sw.Harmonics.random(3, 63, rng=seed) for seed in (0, 1))
    >>> channels = signal + dust * [5, 20]
    >>> bool((sw.ilc(channels) - signal).norm() < 0.15 * signal.norm())
    True
    """
    f, bias = any_signal(f), _checks.number("bias", bias, above=0)
    if not f.batch or not f.batch[0] or f.dtype.kind == "c":
        raise ValueError(
            f"f must be real, with the channels in its first batch axis; got {f!r}. "
            "Harmonics.stack joins them"
        )
    if origin_of(f).spin and len(f.batch) == 1:
        raise ValueError(
            "the only batch axis of f holds E and B, and not channels; Harmonics.stack joins "
            "the channels before it"
        )
    if bias >= 1:
        raise ValueError(f"bias is a share of the signal, and must be below 1; got {bias}")
    constraints = _channels.checked_constraints(response, deproject, f.batch[0])
    gains, bands = _channels.beam_gains(beams, f), _bands(frame, f)
    sampling = checked_sampling(grid, f.d)
    mask = checked_known(known, sampling, f.batch)
    result = _parts.zeros(f.d, f.lmax, f.batch[1:], f.dtype)
    with Team(workers) as team, closing(Progress()) as bar:
        if progress:
            sizes = sum(_layout.size(f.d, len(band) - 1) for band in bands)
            bar.show("ilc", math.prod(f.batch[1:]) * sizes)
        for index in np.ndindex(f.batch[1:]):
            shared = True if mask is None else _in_all_channels(mask, index)
            clear = None if sampling is None else _known_part(shared, sampling, f.lmax, team)
            evidence = Evidence(f.d, f.lmax, bias, f.batch[0] - len(constraints), clear)
            _warn_of_few_modes(evidence)
            channels = f.select((slice(None), *index))
            for part in _by_band(channels, gains[:, *index], constraints, bands, evidence, team):
                result[index][:, : part.shape[-1]] += part
                bar.advance(part.shape[-1])
    # Weights that vary would spread a little of the signal beyond the end of the beam.
    return wrap(f.d, f.lmax, result, f.dtype, origin_of(f).altered()).filter(gains.any(0))


def default_frame(d: int, lmax: int) -> Frame:
    peaks = (FIRST_PEAK * PEAK_RATIO**i for i in itertools.count(1))
    below = itertools.takewhile(lambda peak: peak < lmax, peaks)
    return Frame.from_bands(d, lmax, [FIRST_PEAK, *below], window="cosine")


def _bands(frame: Frame | None, f: Harmonics) -> list[Array]:
    """The windows, as far as f reaches."""
    bank = bank_of(default_frame(f.d, f.lmax) if frame is None else frame)
    bands = [level.psi.band[: bank.signal(f).lmax + 1] for level in bank.levels.values()]
    return [band for band in bands if band.any()]


def _in_all_channels(mask: Array, index: tuple[int, ...]) -> Array:
    shared: Array = np.all(mask, 0)
    return shared[map_index(shared, index)]


def _known_part(known: ArrayLike, sampling: Sampling, lmax: int, team: Team) -> Array | None:
    """The data of the function that is 1 at the known samples; None if they cover the sphere."""
    degree = min(lmax, sampling.lmax)
    whole = sampling.completed(degree)
    values = whole.padded(np.full((1, 1, *sampling.shape), known, float), 0)
    if values.all():
        return None
    data = whole.project(values, identity(sampling.d, degree), team)
    if not data[0, 0, 0].real > 0:
        raise ValueError("known leaves no place that all channels know; leave out a channel")
    return _layout.resize(data, _layout.size(sampling.d, lmax))


def _warn_of_few_modes(evidence: Evidence) -> None:
    modes = _layout.polynomial_dimension(evidence.d, evidence.lmax)
    if 2 * modes < evidence.needed:
        warn(
            f"lmax {evidence.lmax} has only {modes * evidence.area:.0f} modes in the known part, "
            f"so the combination loses about {min(evidence.bias * evidence.needed / modes, 1):.0%} "
            f"of the signal, and not bias={evidence.bias}; use fewer channels, or a higher lmax"
        )


def _by_band(
    f: Harmonics,
    gains: Array,
    constraints: Array,
    bands: list[Array],
    evidence: Evidence,
    team: Team,
) -> Iterator[Array]:
    """Each band's share of one combination, from the channels whose beams reach through it."""
    rows = _parts.real_part(items_of(f))
    gains = _channels.without_empty_degrees(gains, f.d, rows)
    units = _parts.peak(_parts.of_real(rows))  # so that no square leaves the range of floats
    units[units == 0] = 1
    is_cleaning = len(rows) > len(constraints)
    for band in bands:
        window = evidence.window(band)
        used = (window != 0) | (_layout.resize(band, len(window)) != 0)
        own = np.where(used, gains[:, : len(window)], 0) / units[:, None]
        present = np.isfinite(own).all(1)
        if not _channels.are_independent(constraints[:, present]):
            first, last = np.flatnonzero(used)[[0, -1]]
            raise ValueError(
                f"only the channels {np.flatnonzero(present).tolist()} have beams through the "
                f"degrees {first}..{last}, and they cannot keep the response"
                + " and cancel deproject" * (len(constraints) > 1)
                + "; truncate f to the degrees that more channels see"
            )
        if is_cleaning and present.sum() == len(constraints):
            is_cleaning = False
            warn(
                f"only the channels {np.flatnonzero(present).tolist()} have beams through the band "
                f"from degree {np.flatnonzero(band)[0]}, which leaves no freedom to lower its "
                "variance; truncate f, or take narrower bands"
            )
        seen = rows[present, : _layout.size(f.d, len(window) - 1)]
        seen *= _layout.by_degree(f.d, own[present])
        yield combine(seen, (constraints / units)[:, present], band, window, evidence, team)
