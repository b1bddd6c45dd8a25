"""The statistics of s2scat and foscat, for benchmarks/scattering.py."""

import contextlib
import io
import tempfile
from importlib.util import find_spec

import numpy as np

import spherewave as sw

N, J_MIN = 3, 2  # s2scat's five orientations, from the same coarsest degrees as ours


class S2scat:
    """With precomputed Wigner tables, which is its fast way up to L = 512."""

    name = "s2scat"

    def __init__(self, lmax, *, for_timing=False):
        """Its tables take many minutes to build, so a timing gets random ones of their shapes."""
        import jax

        jax.config.update("jax_enable_x64", True)
        import s2scat

        self.jax, self.L = jax, lmax + 1
        tables = self._random_tables()
        if not for_timing:
            real = s2scat.configure(self.L, N, J_MIN, reality=True, recursive=False)
            kinds = [jax.tree.map(lambda a: (a.shape, a.dtype), each) for each in (real, tables)]
            assert kinds[0] == kinds[1], kinds
            tables = real
        self.tables = jax.device_put(tables)
        self.statistics = lambda flm, tables: s2scat.scatter(flm, self.L, N, J_MIN, True, tables)

    def _random_tables(self):
        L, rng = self.L, np.random.default_rng(0)
        sizes = [min(2 << j, L) for j in range(J_MIN, (L - 1).bit_length() + 1)]
        filters = rng.random((len(sizes) + J_MIN, L, 2 * L - 1)) + 0j
        harmonic = [rng.random((n, n, n)) / n for n in sizes[:-1]]
        wigner = [rng.random((N, n, n, 2 * n - 1)) / n for n in sizes[:-1]]
        return filters, [rng.random(n) for n in sizes], (harmonic, [], wigner)

    def _flm(self, f):
        flm = np.zeros((*f.batch, self.L, self.L), complex)
        m, n = np.triu_indices(self.L)
        flm[..., n, m] = f.to_healpy()
        return flm

    def features(self, f):
        parts = (self.statistics(flm, self.tables)[2:] for flm in self._flm(f))
        return np.array([np.concatenate(each) for each in parts])

    def with_gradient(self, f):
        """A call that gives the sum of the squared statistics, and its gradient."""

        def loss(flm, tables):
            return sum((part**2).sum() for part in self.statistics(flm, tables)[2:])

        compiled = self.jax.jit(self.jax.value_and_grad(loss))
        flm = self.jax.device_put(self._flm(f))
        return lambda: self.jax.block_until_ready(compiled(flm, self.tables))


class Foscat:
    """With four orientations, on HEALPix maps of nside (lmax + 1) / 2."""

    name = "foscat"

    def __init__(self, lmax, *, for_timing=False):
        import foscat.scat_cov
        import torch

        self.torch, self.grid = torch, sw.HealpixGrid((lmax + 1) // 2, nest=True)
        self.folder = tempfile.TemporaryDirectory()
        self.operator = foscat.scat_cov.funct(
            NORIENT=4, KERNELSZ=3, all_type="float64", TEMPLATE_PATH=self.folder.name
        )

    def statistics(self, maps):
        with contextlib.redirect_stdout(io.StringIO()):
            found = self.operator.eval(maps)
        parts = [found.S1, found.S2, found.S3.real, found.S3.imag, found.S4.real, found.S4.imag]
        return self.torch.hstack([part.reshape(len(maps), -1) for part in parts])

    def features(self, f):
        maps = self.torch.tensor(self.grid.sample(f))
        return self.torch.vstack([self.statistics(some) for some in maps.split(20)]).numpy()

    def with_gradient(self, f):
        maps = self.torch.tensor(self.grid.sample(f)[None], requires_grad=True)
        return lambda: self.torch.autograd.grad(self.statistics(maps).square().sum(), maps)


def installed(names):
    """The peers of these names that can be imported."""
    for peer in (S2scat, Foscat):
        if peer.name in names and find_spec(peer.name):
            yield peer
        elif peer.name in names:
            print(f"{peer.name} is not installed")
