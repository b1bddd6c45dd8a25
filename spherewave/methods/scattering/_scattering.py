"""Scattering covariances: the function, and the class of its result."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import MAX_DIRECTIONALITY
from spherewave._types import Array, frozen
from spherewave.grids._grid import Grid
from spherewave.harmonics._harmonics import Harmonics, items_of
from spherewave.methods.noise._noisy import Noisy, checked_noisy, expanded
from spherewave.methods.scattering._masked import between_holes
from spherewave.methods.scattering._network import Network, network
from spherewave.methods.scattering._statistics import Statistics
from spherewave.transform import _layout, _parts
from spherewave.transform._threads import Team

SMALLEST = 1e-130  # of a field's largest coefficient: below it, its rows' variances underflow


class Scattering:
    """Scattering covariances, as `scattering` gives them. It is immutable, and pickles.

    Below, ``batch`` is that of the functions, and ``samples`` is the same without the axis of joint
    fields. NaN marks a scale or band that does not fit between the holes.

    Examples
    --------
    >>> found = sw.scattering(sw.Harmonics.random(3, 15, rng=0))
    >>> found
    <Scattering lmax 15, directionality 4: 68 statistics, batch=()>
    >>> found.rows[4]
    ('f', 'E0_4', 'E2_4', 'B2_4', 'E0_5', 'E2_5', 'B2_5')
    >>> found.S1.shape, found.covariance[4].shape
    ((2,), (7, 7))
    """

    _statistics: Statistics

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("get a Scattering from scattering(f)")

    @property
    def S1(self) -> Array:
        """The mean envelope of each directional scale, coarse to fine: ``(*batch, scales)``."""
        own = self._statistics
        return self._typed(own.S1 if own.joint else own.S1[..., 0, :])

    @property
    def covariance(self) -> Mapping[int, Array]:
        """Maps each band i to the covariance of its `rows`, ``(*samples, rows, rows)``.

        The bands have the numbers of a frame's scales, and the first is the low-pass. The corner is
        P00, the rest of the first row C01, and the remainder C11.
        """
        own = self._statistics
        return MappingProxyType({i: self._typed(own.covariance(i)) for i in own.network.bands})

    @property
    def rows(self) -> Mapping[int, tuple[str, ...]]:
        """Maps each band i to its rows' names: f, then E0_j, E2_j and B2_j for each scale j >= i.

        Joint fields follow each other, each with its number in front, as in ``"1:E0_5"``.
        """
        own = self._statistics
        labels = [f"{k}:" * own.joint for k in range(own.network.fields)]
        return MappingProxyType({i: band.labelled(labels) for i, band in own.network.bands.items()})

    @property
    def mean(self) -> Any:
        """The mean of each function, over its known samples: ``(*batch)``."""
        own = self._statistics
        return self._typed(own.mean.reshape(own.batch + own.own_axes))[()]

    def flatten(self, reference: "Scattering | None" = None) -> Array:
        """The normalised statistics, ``(*samples, count)``.

        First comes S1 over the reference's. Then comes the upper triangle of each band, row by row,
        over the reference's standard deviations of the two rows. Where the reference has nothing
        but rounding errors, the entries are 0.

        Parameters
        ----------
        reference : Scattering, optional
            Of the same degree and options, with a batch that broadcasts; by default this one.

        Examples
        --------
        >>> f = sw.Harmonics.random(3, 15, rng=0)
        >>> sw.scattering(3 * f).flatten(sw.scattering(f))[:3].round(9)
        array([3., 3., 9.])
        """
        own = self._statistics
        other = own if reference is None else statistics_of(reference, "reference")
        if other.options != own.options:
            raise ValueError(
                f"reference has {other.options}, but these statistics have {own.options}; "
                "compute both alike"
            )
        other.batch_with(own.batch)
        return self._typed(own.values * other.factors)

    def _typed(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            typed = values.astype(self._statistics.dtype)
        _checks.no_overflow(typed[~np.isnan(typed)], "the statistics")
        return frozen(typed)

    def __repr__(self) -> str:
        own = self._statistics
        return f"<Scattering {own.options}: {own.network.count} statistics, batch={own.batch}>"

    def __getstate__(self) -> dict[str, Any]:
        """Plain numbers and arrays, so that a pickle outlasts changes to the private classes."""
        own = self._statistics
        options = {"lmax": own.network.lmax, "K": own.network.K, "joint": own.joint}
        arrays = {"values": own.values, "mean": own.mean, "spectra": own.spectra}
        return {**options, "dtype": own.dtype.name, **arrays}

    def __setstate__(self, state: dict[str, Any]) -> None:
        values, mean, spectra = state["values"], state["mean"], state["spectra"]
        net, dtype = network(state["lmax"], state["K"], mean.shape[-1]), np.dtype(state["dtype"])
        self._statistics = Statistics(net, state["joint"], dtype, values, mean, spectra)


def statistics_of(found: object, name: str) -> Statistics:
    hint = "; scattering(f) makes one"
    return _checks.instance(name, found, Scattering, hint)._statistics  # noqa: SLF001


def scattering(
    f: Harmonics | ArrayLike,
    *,
    directionality: int = 4,
    joint: bool = False,
    grid: Grid | None = None,
    known: ArrayLike | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Scattering:
    """The isotropic scattering covariances of a real function on S^2.

    They describe what a spectrum does not: how the activity of each scale clusters, lines up, and
    goes with the field's own value and with the other scales.

    Parameters
    ----------
    f : Harmonics or array_like
        A function or a batch. With `grid` it may be the samples themselves, missing ones and all.
    directionality : int
        K, at least 1. The envelopes are those of the optimal profiles K and K - 1.
    joint : bool
        Whether the last batch axis holds fields, such as I, E and B, whose rows share each
        covariance.
    grid : Grid, optional
        The grid of `known`. The gaps of a regional grid count as holes.
    known : array_like of bool, optional
        False in the holes: a map on `grid`, after any axes that broadcast to the batch. Joint
        fields share all their holes. The means run over the wavelets that have at most 5% of their
        energy in the holes, and are NaN for a scale that has too few.
    workers : int, optional
        The number of threads.
    progress : bool
        Whether to show a progress bar on long work.

    Examples
    --------
    >>> grid = sw.GaussGrid(3, 31)
    >>> f = grid.expand(np.exp(grid.sample(sw.Harmonics.random(3, 31, rng=0)) / 32))
    >>> bright_is_rough = sw.scattering(f).covariance[3][0, -3] > 0
    >>> print(bright_is_rough)
    True
    """
    joint = _checks.instance("joint", joint.item() if isinstance(joint, np.bool_) else joint, bool)
    f, known = expanded(f, grid, known, spin=0, workers=workers)
    net = _network_for(f, directionality, joint)
    batch = f.batch[:-1] if joint else f.batch
    with Team(workers) as team:
        if progress:
            team.progress.show("scattering", None if grid else net.work(math.prod(batch)))
        holes = None if grid is None and known is None else _holes(f, grid, known, team)
        data = items_of(holes.f * holes.unit if holes else f).reshape(-1, net.fields, net.size)
        if holes:
            values, mean = between_holes(net, data, holes, joint, team)
        else:
            values, mean = net.statistics(data, team), data[..., 0].real.copy()
    spectra = _layout.products(3, f.lmax, data[:, :, None], data[:, None])
    arrays = (values, mean, np.moveaxis(spectra, -1, 1))
    found = object.__new__(Scattering)
    found._statistics = Statistics(
        net, joint, f.dtype, *(array.reshape(batch + array.shape[1:]) for array in arrays)
    )
    return found


def _holes(f: Harmonics, grid: Grid | None, known: ArrayLike | None, team: Team) -> Noisy | None:
    """The function with its holes inpainted, if it has any."""
    filled = checked_noisy(f, None, grid, known, 0, team)
    return None if filled.known is None else filled


def _network_for(f: Harmonics, directionality: object, joint: bool) -> Network:
    """Refuse the functions that have no scattering statistics."""
    if f.d != 3 or f.dtype.kind == "c":
        raise ValueError(
            f"scattering statistics are for real functions on S^2, got d = {f.d} and {f.dtype}"
        )
    if joint and not (f.batch and f.batch[-1]):
        raise ValueError(
            f"with joint=True the last batch axis holds the fields, but the batch is {f.batch}; "
            "Harmonics.stack makes one"
        )
    peaks = _parts.peak(items_of(f))
    if (tiny := peaks[(peaks > 0) & (peaks < SMALLEST)]).size:
        raise ValueError(f"f has the size {tiny[0]:.3g}, so its covariances underflow; scale it up")
    K = _checks.integer("directionality", directionality, 1, MAX_DIRECTIONALITY)
    return network(f.lmax, K, f.batch[-1] if joint else 1)
