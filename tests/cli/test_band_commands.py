from argparse import Namespace
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw
from spherewave.cli import _frames

for module in ("matplotlib", "astropy", "zarr", "xarray"):
    pytest.importorskip(module)

GRID, SIGNAL = sw.LatLonGrid.image(16, 32), sw.Harmonics.random(3, 15, rng=0)
NEEDLETS = sw.Frame.from_bands(3, 15, [0, 4, 9, 15], window="cosine")
WEIGHTS = np.array([np.pad(s.window, (0, 15 - s.degree)) for s in NEEDLETS.scales.values()])


@pytest.fixture
def run(command):
    sw.write_field("a.nc", sw.Field(GRID.sample(SIGNAL), GRID, name="a"))
    np.save("w.npy", WEIGHTS)
    return command


@pytest.mark.parametrize(
    "bands",
    [
        "0,4,9,15 --window cosine",
        "peaks.txt --window cosine",
        "w.npy",
        "rows.txt",
        "columns.csv",
        "german.csv",
    ],
)
def test_cosine_needlets(run, bands):
    Path("peaks.txt").write_text("# peaks\n0\n4\n9\n15\n")
    np.savetxt("rows.txt", WEIGHTS)
    np.savetxt("columns.csv", WEIGHTS.T, "%.5f", ",", header="a,b,c,d")
    text = Path("columns.csv").read_text().replace(",", ";").replace(".", ",")
    Path("german.csv").write_text(text, "utf-16")
    run(f"decompose a.nc -o out.fits --directionality 0 --bands {bands}")
    field = sw.read_field("out.fits", "a_scale2")
    assert_close(field.values[0], GRID.sample(SIGNAL.filter(WEIGHTS[2])), 2e-5)
    assert field.labels.cards["WAVBAND"] == "5..14"


def test_weights_set_the_band_limit_or_are_cut_to_it(run):
    np.save("short.npy", WEIGHTS[:, :11])
    assert "lmax=10, K=4, 4 bands" in run("info a.nc --bands short.npy")
    assert "lmax=8, K=4, 3 bands" in run("info a.nc --bands w.npy --lmax 8")
    assert "0..12" in run("info a.nc --bands short.npy --lmax 12", status=1)


def test_bands_through_the_other_commands(run, figures):
    run("forward a.nc -o c.zarr --bands w.npy --directionality 0")
    assert sw.load("c.zarr").frame == NEEDLETS
    run("inverse c.zarr -o back.nc")
    assert_close(sw.read_field("back.nc").values, GRID.sample(SIGNAL))
    run("edges a.nc -o e.nc --bands 0,4,9,15")
    assert sw.read_field("e.nc").labels.attrs["long_name"] == "edge strength at scale 2"
    assert run("demo --lmax 15 --bands 0,6 --directionality 1").count("2 bands") == 2
    assert "scale 1\nn = 1..15\ncut short by lmax" in [ax.get_ylabel() for ax in figures[0].axes]


@pytest.mark.parametrize(
    ("peaks", "lmax", "edges", "visible"),
    [
        ("0,10", 31, 1, [0, 1]),
        ("0,8,16,32", 31, 2, [0, 1, 2]),
        ("0,5,10,50,100", 31, 1, [0, 1]),
        ("0,100,300,600,900", 1000, 3, [0, 1, 2]),
        ("0,2,4,6,8,10,12,14,16,18,20,22", 31, 10, [7, 8, 9, 10]),
        (None, 1000, 10, [5, 6, 7, 8]),
    ],
)
def test_default_scales_go_by_degrees(peaks, lmax, edges, visible):
    options = Namespace(bands=peaks, window=None, directionality=1)
    frame = _frames.build(options, 3, lmax, exactly=True)
    assert (_frames.edge_scale(frame), _frames.visible_scales(frame)) == (edges, visible)


@pytest.mark.parametrize(
    ("bands", "words"),
    [
        ("9,4", "rise"),
        ("absent.txt", "'absent.txt'"),
        ("w.npy --window cosine", "--window is for peak degrees"),
        ("loose.npy", "at degree 0"),
        ("ragged.txt", "ragged.txt: line 2"),
        ("sheet.csv", "sheet.csv: line 1"),
        ("a.nc", "a.nc: "),
    ],
)
def test_bad_bands(run, bands, words):
    np.save("loose.npy", 0.9 * WEIGHTS)
    Path("sheet.csv").write_text("0,4,#N/A,15\n")
    Path("ragged.txt").write_text("1 0\n0\n")
    assert words in run(f"info a.nc --bands {bands}", status=1)
