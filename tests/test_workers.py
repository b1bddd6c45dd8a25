"""Whatever starts threads takes `workers`, and passes it all the way down."""

import numpy as np
import pytest
import reference

import spherewave as sw
from spherewave.transform import _threads

F, FRAME, GRID = sw.Harmonics.random(3, 15, rng=0), sw.Frame(3, 15, 3), sw.HealpixGrid(8)
X = reference.random_points(3, 2000, np.random.default_rng(0))
C, MAPS, HOLED = FRAME.forward(F), FRAME.to_healpix(F), np.where(np.arange(768) < 40, np.nan, 1)
CALLS = {
    "fit": lambda **w: sw.Harmonics.fit(X, X[:, 0], 5, **w),
    "from_points": lambda **w: sw.Harmonics.from_points(X, 5, **w),
    "rotate": lambda **w: F.rotate(np.eye(3)[[1, 2, 0]], **w),
    "call": lambda **w: F(X, **w),
    "estimate_density": lambda **w: sw.estimate_density(X, 7, **w),
    "estimate_noise": lambda **w: sw.estimate_noise(F, **w),
    "denoise": lambda **w: sw.denoise(F, **w),
    "denoise with holes": lambda **w: sw.denoise(HOLED, 1, grid=GRID, **w),
    "wiener": lambda **w: sw.wiener(HOLED, 1, grid=GRID, **w),
    "moments": lambda **w: sw.moments(C, grid=GRID, known=HOLED == 1, **w),
    "edges": lambda **w: sw.edges(C, 4, **w),
    "inpaint": lambda **w: GRID.expand(HOLED, missing="inpaint", **w),
    "to_healpix": lambda **w: FRAME.to_healpix(F, **w),
    "from_healpix": lambda **w: FRAME.from_healpix(MAPS, **w),
    "approximate": lambda **w: FRAME.approximate(F, 3, C[4] > 0, **w),
    "as_operator": lambda **w: FRAME.as_operator(**w).H @ (FRAME.as_operator(**w) @ F.flatten()),
}


@pytest.mark.parametrize("name", CALLS)
def test_every_team_gets_the_number(name, monkeypatch):
    seen, enter = set(), _threads.Team.__enter__

    def recorded(team):
        seen.add(team.workers)
        return enter(team)

    monkeypatch.setattr(_threads, "default_workers", lambda: 7)
    monkeypatch.setattr(_threads.Team, "__enter__", recorded)
    CALLS[name](workers=3)
    assert seen == {3}
    with pytest.raises(ValueError, match="workers"):
        CALLS[name](workers=0)
