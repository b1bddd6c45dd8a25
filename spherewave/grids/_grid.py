"""What all grids share."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.grids._labelled import on_grid
from spherewave.grids._linear_operator import linear_operator
from spherewave.grids._missing import fill_missing
from spherewave.grids._observation import Observation, check_iterations
from spherewave.grids._sampling import Sampling
from spherewave.grids._spin import Spin, check_spin, plain_filter
from spherewave.harmonics._harmonics import Harmonics, from_items, items_of, signal, spin_pair
from spherewave.harmonics._origin import Origin
from spherewave.transform import _parts
from spherewave.transform._angles import to_points
from spherewave.transform._threads import Team

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class Grid:
    """The base class of all grids, with the methods they share.

    Examples
    --------
    >>> isinstance(sw.HealpixGrid(4), sw.Grid)
    True
    """

    _sampling: Sampling

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("use GaussGrid, HealpixGrid, LatLonGrid, ReducedGrid or PointGrid")

    @property
    def d(self) -> int:
        """The ambient dimension."""
        return self._sampling.d

    @property
    def lmax(self) -> int:
        """The degree up to which `expand` goes by default."""
        return self._sampling.lmax

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one function's samples."""
        return self._sampling.shape

    @property
    def weights(self) -> Array:
        """Quadrature weights of total 1, as a read-only array of the grid's shape."""
        return np.broadcast_to(self._sampling.weights(), self.shape)

    def points(self) -> Array:
        """The nodes as unit vectors, ``(*shape, d)``.

        Examples
        --------
        >>> sw.HealpixGrid(4).points().shape
        (192, 3)
        """
        require_memory(
            8.0 * (self.d + 2) * math.prod(self.shape), f"the points of {self!r}", d=self.d
        )
        return to_points(self._sampling.angles())

    def sample(self, f: Harmonics, *, spin: int | str = 0, workers: int | None = None) -> Array:
        """Evaluate a function of any degree at the nodes.

        Parameters
        ----------
        f : Harmonics
            The function.
        spin : int or "vector"
            As for `expand`: `f` is then E and B, of batch ``(*batch, 2)``. Their degrees below the
            spin stand for no field, and are left out.
        workers : int, optional
            The number of threads.

        Returns
        -------
        numpy.ndarray
            Values of shape ``(*f.batch, *shape)``.

        Examples
        --------
        >>> sw.HealpixGrid(4).sample(sw.Harmonics.random(3, 7, batch=5)).shape
        (5, 192)
        """
        f = signal(f, self.d, "the grid")
        plain, data = plain_filter(self.d, f.lmax, check_spin(spin, self.d)), items_of(f)
        if plain.paired:
            data = _parts.paired(items_of(spin_pair(f)))
        with Team(workers) as team:
            values = self._sampling.filtered(plain, data, f.dtype, team)
        return values.reshape(f.batch + self.shape)

    def expand(
        self,
        samples: ArrayLike,
        lmax: int | None = None,
        *,
        missing: str = "raise",
        spin: int | str = 0,
        iterations: int | None = None,
        workers: int | None = None,
        progress: bool = False,
    ) -> Harmonics:
        """Find the harmonics of samples; what lies above `lmax` is left out.

        Parameters
        ----------
        samples : array_like
            Real or complex values, ``(*batch, *shape)``. The coordinates of an `xarray.DataArray`
            must be the grid's.
        lmax : int, optional
            The largest degree; the grid's `lmax` by default.
        missing : {"raise", "zero", "mean", "inpaint"}
            What takes the place of NaN, masked values, HEALPix's UNSEEN and the gaps of a
            `PointGrid`: nothing, zero, the mean of the other samples, or their smooth continuation.
        spin : int or "vector"
            For a spin field on S^2, whose samples are real, ``(*batch, 2, *shape)``: 2 for
            polarisation (Q, U) in healpy's convention, or ``"vector"`` for the components (east,
            north). The result is the scalar functions E and B, of batch ``(*batch, 2)``.
        iterations : int, optional
            On a grid with no exact quadrature, take its plain one and so many Jacobi steps, in the
            place of least squares. On HEALPix that is healpy's ``map2alm(iter=)``.
        workers : int, optional
            The number of threads.
        progress : bool
            Whether to show the progress of long work.

        Examples
        --------
        >>> grid = sw.HealpixGrid(32)
        >>> step = np.sign(grid.points() @ [0.6, 0.48, 0.64])
        >>> smooth = grid.sample(grid.expand(step, 15))
        >>> print(smooth.max().round(2))  # without its high degrees, a jump overshoots
        1.19
        >>> print(np.sum(grid.weights * (step - smooth) ** 2).round(2))  # the energy left out, of 1
        0.04
        """
        sampling, spin = self._sampling, check_spin(spin, self.d)
        lmax, iterations = sampling.band_limit(lmax), check_iterations(iterations)
        with Team(workers) as team:
            if progress:
                team.progress.show("expand", None)
            values, batch = checked_samples(sampling, samples, spin)
            if missing == "raise":
                sampling.require_cover()
            whole = sampling.completed(lmax)
            values, holes, constant = fill_missing(
                whole, whole.padded(values, np.nan), missing, spin, team
            )
            data = Observation(whole, lmax, spin).expand(values, team, iterations)
        data = _parts.unpaired(data) if spin else data
        origin = Origin(spin, (lmax, iterations), holes.reshape(batch), constant.reshape(batch))
        return from_items(self.d, lmax, data, batch, values.dtype, origin)

    def as_operator(
        self, lmax: int | None = None, *, spin: int | str = 0, workers: int | None = None
    ) -> "LinearOperator":
        """`sample` as a real matrix, from `Harmonics.flatten` to the samples, both raveled.

        Parameters
        ----------
        lmax : int, optional
            The function's degree, which may be any; the grid's `lmax` by default.
        spin : int or "vector"
            As for `sample`: E is then followed by B, and one component by the other.
        workers : int, optional
            The number of threads.

        Returns
        -------
        scipy.sparse.linalg.LinearOperator
            Its transpose is exact. That is not `expand`, which also weighs the samples by area.

        Examples
        --------
        >>> grid, f = sw.HealpixGrid(4), sw.Harmonics.random(3, 7)
        >>> A = grid.as_operator()
        >>> A.shape, np.allclose(A @ f.flatten(), grid.sample(f))
        ((192, 64), True)
        """
        lmax = self.lmax if lmax is None else _checks.degree(lmax)
        seen = Observation(self._sampling, lmax, check_spin(spin, self.d))
        return linear_operator(seen, _checks.workers(workers))

    def noise_level(self, sigma: float) -> float:
        """Convert white noise from a level per sample to one per harmonic coefficient.

        The result is what `denoise` takes. It is exact where all samples have the same weight,
        as on HEALPix, and is the root mean square over each degree on other grids.

        Parameters
        ----------
        sigma : float
            The standard deviation of each sample.

        Examples
        --------
        >>> round(sw.HealpixGrid(4).noise_level(1.0) * 192**0.5, 12)
        1.0
        """
        return _checks.number("sigma", sigma, least=0) * self._sampling.noise_level()

    def __repr__(self) -> str:
        return self._sampling.name

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._sampling.key == sampling_of(other).key

    def __hash__(self) -> int:
        return hash(self._sampling.key)

    def __reduce__(self) -> tuple[type, Any]:
        return type(self), self._sampling.key


def sampling_of(grid: object) -> Sampling:
    return _checks.instance("grid", grid, Grid)._sampling  # noqa: SLF001


def checked_samples(
    sampling: Sampling, samples: ArrayLike, spin: Spin = 0
) -> tuple[Array, tuple[int, ...]]:
    """Samples as (items, components, *shape), with NaN where masked, and their batch shape."""
    values, shape = _checks.floats("samples", on_grid("samples", samples, sampling)), sampling.shape
    batch = values.shape[: -len(shape)]
    if values.shape != batch + shape:
        raise ValueError(
            f"samples must have shape (..., {', '.join(map(str, shape))}) for {sampling.name}, "
            f"with any batch axes first; got {values.shape}"
        )
    if spin and (batch[-1:] != (2,) or values.dtype.kind == "c"):
        raise ValueError(
            f"samples of spin={spin!r} must be real, with their two components in the axis before "
            f"the grid's, (..., 2, {', '.join(map(str, shape))}); got {values.dtype} {values.shape}"
        )
    size = float(values.size) * max(values.itemsize, 8)
    require_memory(
        size, f"expanding samples of shape {values.shape}", d=sampling.d, items=math.prod(batch)
    )
    return values.reshape(-1, 2 if spin else 1, *shape), batch
