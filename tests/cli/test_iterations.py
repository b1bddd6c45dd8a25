"""Where least squares would inflate noise, the commands iterate as healpy does."""

import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw
from spherewave.cli._main import main

NOISE = sw.Field(np.random.default_rng(0).normal(size=12 * 16**2), sw.HealpixGrid(16))


def test_a_field_iterates_as_healpy():
    wanted = pytest.importorskip("healpy").map2alm(NOISE.values, iter=3)
    assert_close(NOISE.expand(47, iterations=3).to_healpy(), wanted, 1e-10)


@pytest.mark.parametrize(("lmax", "iterations"), [(45, None), (46, 3)])
def test_the_commands_say_when_they_iterate(tmp_path, monkeypatch, capsys, lmax, iterations):
    pytest.importorskip("zarr")
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", NOISE.values)
    assert main(f"forward a.npy -o c.zarr --lmax {lmax} --directionality 0".split()) == 0
    said = capsys.readouterr()
    assert ("iterations=3" in said.out) == bool(iterations) and not said.err
    c = sw.load("c.zarr")
    assert (c.frame.inverse(c) - NOISE.expand(lmax, iterations=iterations)).norm() < 1e-12
