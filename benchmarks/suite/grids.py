import spherewave as sw

from . import sizes

GRIDS = {
    "Gauss": lambda lmax: sw.GaussGrid(3, lmax),
    "Gauss on S^3": lambda lmax: sw.GaussGrid(4, lmax // 8),
    "HEALPix": lambda lmax: sw.HealpixGrid((lmax + 1) // 2),
    "octahedral": lambda lmax: sw.ReducedGrid.octahedral(lmax + 1),
    "image": lambda lmax: sw.LatLonGrid.image(lmax + 1, 2 * lmax + 2),
}


class Grids:
    params = (list(GRIDS), *sizes(31, 255, 1023))
    param_names = ("grid", "lmax")
    timeout = 300

    def setup(self, name, lmax):
        self.grid = GRIDS[name](lmax)
        self.f = sw.Harmonics.random(self.grid.d, self.grid.lmax, rng=0)
        self.samples = self.grid.sample(self.f)

    def time_sample(self, name, lmax):
        self.grid.sample(self.f, workers=1)

    def time_expand(self, name, lmax):
        self.grid.expand(self.samples, workers=1)

    def peakmem_expand(self, name, lmax):
        self.grid.expand(self.samples, workers=1)
