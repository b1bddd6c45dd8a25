"""Point masses on S^3 by spreading, against the direct sum."""

import numpy as np
import pytest
import reference
from helpers import assert_close

from spherewave.harmonics import _spreading
from spherewave.harmonics._direct import DirectSums
from spherewave.harmonics._harmonics import even_part, from_items, items_of
from spherewave.transform._threads import Team


@pytest.mark.parametrize("lmax", [0, 1, 2, 7, 40])
@pytest.mark.parametrize("even", [False, True])
def test_it_is_the_direct_sum(lmax, even, rng, monkeypatch):
    monkeypatch.setattr(_spreading, "POINTS", 25)
    x = np.concatenate([reference.random_points(4, 50, rng), np.eye(4), -np.eye(4)])
    masses = rng.normal(size=len(x))
    with Team(1) as one, Team(3) as three:
        want = DirectSums(lmax, x, one).adjoint(masses[None])
        got = _spreading.project(x, masses, lmax, one, even=even)
        assert np.array_equal(got, _spreading.project(x, masses, lmax, three, even=even))
    f = from_items(4, lmax, want[None], (), masses.dtype)
    assert_close(got, items_of(even_part(f) if even else f)[0, 0], 1e-12)
