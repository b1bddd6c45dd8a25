import csv
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_close
from scattering_cases import lognormal

import spherewave as sw

xr = pytest.importorskip("xarray")
GRID = sw.LatLonGrid.image(24, 48)


def series(path, values):
    lat, lon = 90 - 7.5 * (np.arange(24) + 0.5), 7.5 * (np.arange(48) + 0.5) - 180
    days = np.datetime64("2001-02-03", "ns") + np.arange(len(values)) * np.timedelta64(1, "D")
    coords = {"time": days, "lat": lat, "lon": lon}
    xr.DataArray(values, coords, name="rain", attrs={"units": "mm"}).to_netcdf(path)
    return sw.read_field(path)


def test_scatter_names_its_statistics(command):
    field = series("rain.nc", GRID.sample(lognormal(20, 0, 2)))
    want = sw.scattering(field.expand(20), directionality=3)
    command("scatter rain.nc --lmax 20 --directionality 3")
    with open("rain-scattering.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["time"] == "1"]
    named = {(r["statistic"], r["band"], r["row"], r["other_row"]): float(r["value"]) for r in rows}
    assert named["mean", "", "f", ""] == pytest.approx(want.mean[1])
    assert named["S1", "", "E0_5", ""] == pytest.approx(want.S1[1, 1])
    assert named["P00", "4", "f", "f"] == pytest.approx(want.covariance[4][1, 0, 0])
    assert named["C01", "4", "f", "E0_5"] == pytest.approx(want.covariance[4][1, 0, 4])
    assert named["C11", "5", "E2_5", "B2_6"] == pytest.approx(want.covariance[5][1, 2, 6])
    assert_close(np.array([float(row["normalised"]) for row in rows[1:]]), want.flatten()[1])

    command("scatter rain.nc --lmax 20 --directionality 3 -o s.nc")
    with xr.open_dataset("s.nc") as written:
        assert_close(written["value"].sel(time="2001-02-04").values, list(named.values()))
        assert list(written["row"].values) == [row["row"] for row in rows]
    assert "--force" in command("scatter rain.nc -o s.nc", status=1)
    assert ".csv or .nc" in command("scatter rain.nc -o s.fits", status=1)


def test_synthesize_each_map_or_the_ensemble(command):
    field = series("rain.nc", GRID.sample(lognormal(20, 0, 2) * [1, 1.3]).astype(np.float32))
    want = sw.scattering(field.expand(20)).S1
    for name, option, S1 in [("a", "", want), ("b", "--ensemble", [want.mean(0)] * 2)]:
        command(f"synthesize rain.nc --lmax 20 --steps 30 --seed 1 {option} -o {name}.nc")
        new = sw.read_field(f"{name}.nc")
        assert (new.grid, new.name, new.units) == (field.grid, "rain", "mm")
        assert new.values.dtype == np.float32
        assert_close(sw.scattering(new.expand(20)).S1, S1, 0.05)
        assert abs(np.corrcoef(new.values.reshape(2, -1))[0, 1]) < 0.4
    command("synthesize rain.nc --lmax 20 --steps 30 --seed 1 -o again.nc")
    assert np.array_equal(sw.read_field("again.nc").values, sw.read_field("a.nc").values)


def test_polarisation_with_holes(command):
    grid = sw.HealpixGrid(16)
    values = np.where(grid.points()[:, 0] < 0.8, grid.sample(lognormal(31, 0, 2), spin=2), np.nan)
    np.save("qu.npy", values)
    command("scatter qu.npy --spin 2 -o s.csv")
    assert "P00,5,E:f,B:f," in Path("s.csv").read_text()
    command("synthesize qu.npy --spin 2 --steps 20 -o new.npy")
    assert_close(np.load("new.npy").std(1), np.nanstd(values, 1), 0.3)


def test_bad_options(command):
    np.save("one.npy", sw.HealpixGrid(4).points()[:, 0])
    assert "several maps" in command("scatter one.npy --joint", status=1)
    assert "too low" in command("scatter one.npy --lmax 3", status=1)
    assert "--seed" in command("synthesize one.npy --seed -1 -o new.npy", status=1)
    assert [file.name for file in Path().iterdir()] == ["one.npy"]
