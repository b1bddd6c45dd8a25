import re

import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw

xr = pytest.importorskip("xarray")
GRID, FINE = sw.LatLonGrid.image(16, 32), sw.LatLonGrid.image(24, 48)
A, NOISE = (sw.Harmonics.random(3, 15, batch=2, rng=seed) for seed in (0, 1))
B = 3 * A + NOISE
FRAME = sw.Frame(3, 15, 4)


def write(path, grid=GRID, units="K", **variables):
    coords = {"time": [0, 6], "lat": grid.lat, "lon": grid.lon}
    arrays = {
        name: (list(coords)[-np.ndim(values) :], values, {"units": units})
        for name, values in variables.items()
    }
    xr.Dataset(arrays, coords).to_netcdf(path)


def table(text):
    """The numbers of each row by its name: the wavelength of a scale, then the columns."""
    rows = re.findall(r"(?m)^ *(\d+(?= +\d+\.\.)|rim|total) +(?:\d+\.\.\d+)?(.*)", text)
    return {name: np.array(rest.split(), float) for name, rest in rows}


@pytest.fixture(autouse=True)
def files(command):
    write("a.nc", t=GRID.sample(A))
    write("b.nc", FINE, t=FINE.sample(B), noise=FINE.sample(NOISE))


def test_the_energy_of_one_field(command):
    text = command("spectra a.nc --radius 3389.5 --index 1")
    rows, energies = table(text), FRAME.forward(A.select(1))
    assert "A: t (K), time 6" in text and "scale 5 is cut short by lmax 15" in text
    for j, scale in FRAME.scales.items():
        degree = np.average(np.arange(scale.degree + 1), weights=scale.window**2)
        want = [2 * np.pi * 3389.5 / (degree + 0.5), np.sum(energies[j] ** 2)]
        assert rows[str(j)] == pytest.approx(want, 1e-4)
    assert rows["total"] == pytest.approx(A.norm()[1] ** 2, 1e-5)


@pytest.mark.parametrize("words", ["a.nc b.nc:t", "a.nc --variable t b.nc"])
def test_two_fields_on_different_grids(command, words):
    rows = table(command(f"spectra {words}"))
    a, b = (FRAME.forward(f)[4] for f in (A, B))
    aa, bb, ab, dd = (np.sum(x * y) / 2 for x, y in [(a, a), (b, b), (a, b), (a - b, a - b)])
    assert rows["4"][1:] == pytest.approx([aa, bb, ab / np.sqrt(aa * bb), ab / aa, dd], 1e-5)
    total = rows.pop("total")[-1]
    assert total == pytest.approx(np.mean((A - B).norm() ** 2), 1e-5)
    assert sum(row[-1] for row in rows.values()) == pytest.approx(total, 1e-5)


def test_an_empty_scale_has_no_correlation(command):
    write("low.nc", t=280 + GRID.sample(A.truncate(3)).astype(np.float32))
    rows = table(command("spectra low.nc a.nc"))
    assert np.isnan(rows["5"][3:5]).all() and rows["2"][3:5] == pytest.approx(1, 1e-4)


@pytest.mark.parametrize(
    "region", ["-50,20,150,-100", "-50 20 150 260", "mask.nc", "mask.png", "holes.nc:inside"]
)
def test_a_region(command, region):
    lat, lon = np.meshgrid(GRID.lat, GRID.lon % 360, indexing="ij")
    inside = (lat > -50) & (lat < 20) & (lon > 150) & (lon < 260)
    write("mask.nc", sw.LatLonGrid.image(48, 96), m=np.kron(inside, np.ones((3, 3))))
    write("holes.nc", inside=np.where(inside, 1, np.nan), other=lat)
    sw.write_field("mask.png", sw.Field(255 * inside, GRID))
    text = command(f"spectra a.nc b.nc:t --region {region} -o maps.nc --scales 3-4")
    rows, weights = table(text), GRID.weights * inside / np.sum(GRID.weights * inside)
    local = sw.local_spectra(A, GRID, other=B)[4]
    energy, cross = (np.sum(weights * maps) / 2 for maps in (local.energy, local.cross))
    assert rows["4"][[1, 4]] == pytest.approx([energy, cross / energy], 1e-5)
    total = rows.pop("total")[-1]
    assert total == pytest.approx(np.sum(weights * GRID.sample(A - B) ** 2) / 2, 1e-5)
    assert sum(row[-1] for row in rows.values()) == pytest.approx(total, 1e-5)
    assert "scales 0 to 3 are too large for the region" in text
    with xr.open_dataset("maps.nc") as maps:
        assert len(maps) == 14 and list(maps.time) == [0, 6]
        found = maps.t_scale4_admittance.values
    assert np.isnan(found[:, ~inside]).all()
    assert_close(found[:, inside], local.admittance[:, inside], 1e-9)


def test_only_what_both_fields_know_counts(command):
    north = GRID.lat[:, None] > 0
    write("north.nc", t=np.where(north, GRID.sample(A.select(0)), np.nan))
    text = command("spectra a.nc north.nc --missing zero")
    assert "means over 50.0% of the sphere" in text
    want = np.sum(GRID.weights * north * GRID.sample(GRID.expand(north * GRID.sample(A))) ** 2)
    assert table(text)["total"][0] == pytest.approx(want, 1e-5)
    same = table(command("spectra a.nc north.nc --index 0"))
    assert same["3"][3:5] == pytest.approx(1) and same["3"][5] < 1e-12


def test_winds(command):
    wind = A.filter(np.arange(16) > 0)
    u, v = GRID.sample(wind, spin="vector")
    write("both.nc", units="m/s", u=u, v=v)
    write("u.nc", units="m/s", u=2 * u)
    write("v.nc", units="m/s", v=2 * v)
    rows = table(command("spectra both.nc u.nc:u,v.nc:v --spin vector -o maps.fits"))
    energy = np.sum(wind.norm() ** 2)
    assert rows["total"] == pytest.approx([energy, 4 * energy, 1, 2, energy], 1e-5)
    found = sw.read_field("maps.fits", "u_v_scale3_energy").values
    assert_close(found, sw.local_spectra(wind, GRID, spin="vector")[3].energy, 1e-9)
    error = command("spectra u.nc both.nc --spin vector --variable u,v.nc:v", status=1)
    assert "--variable names a second file" in error


@pytest.mark.parametrize("grid", [sw.HealpixGrid(8), sw.ReducedGrid.octahedral(8), "mesh"], ids=str)
def test_other_kinds_of_grid(command, grid):
    grid = sw.PointGrid(sw.HealpixGrid(12).points()) if grid == "mesh" else grid
    sw.write_field("c.nc", sw.Field(grid.sample(2 * A.truncate(7)), grid))
    rows = table(command("spectra c.nc a.nc --lmax 7 --region 0,90,0,360 -o maps.nc"))
    assert rows["3"][3:5] == pytest.approx([1, 0.5], 1e-5)
    assert sw.read_field("maps.nc", "field_scale3_energy").grid.shape == grid.shape


@pytest.mark.parametrize(
    ("other", "titles"), [("", ["anisotropy", "strike"]), ("b.nc:t", ["correlation", "admittance"])]
)
def test_the_picture(command, figures, other, titles):
    pytest.importorskip("matplotlib")
    command(f"spectra a.nc {other} -o a.png --scales 4 --index 1")
    top, bottom = figures[0].subfigs
    assert top.get_suptitle().startswith("a.nc: t (K), time 6")
    assert [ax.get_title().split()[0] for ax in bottom.axes if ax.images] == ["rms", *titles]
    want = [np.sum(values**2) for j, values in FRAME.forward(A.select(1)).items() if j]
    assert_close(top.axes[0].lines[0].get_ydata(), np.array(want))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--region 20,10,0,90", "latitudes that rise"),
        ("--region 0,90,-20", "must be a box"),
        ("--region absent.nc", "must be a box"),
        ("--region 1,2,1,2", "no sample is known in --region"),
        ("--region a.nc", "must be one map"),
        ("--region late.nc:x", "must be 1 inside"),
        ("--scales 9 -o x.nc", "--scales must be among"),
        ("--index 2", "--index must be"),
        ("-o x.npy", "need a .nc, .zarr or .fits"),
        ("absent.nc", "absent.nc"),
        ("late.nc:t", "differ in their coordinate 'time'"),
        ("b.nc", "choose with"),
    ],
)
def test_bad_input(command, words, message):
    with xr.open_dataset("a.nc") as data:
        data.assign(x=data.t[0].drop_vars("time")).assign_coords(time=[6, 12]).to_netcdf("late.nc")
    assert message in command(f"spectra a.nc {words}", status=1)


def test_the_picture_of_a_comparison_with_a_region(command, figures):
    region = sw.PointGrid.from_lat_lon(np.arange(0, 61, 5)[:, None], np.arange(0, 81, 5))
    sw.write_field("region.nc", sw.Field(region.sample(B.select(0)), region))
    command("spectra a.nc region.nc -o a.png --scales 4")
    command("spectra a.nc --region 0,60,0,80 -o b.png --scales 4")
    compared, chosen = (np.ptp(figure.subfigs[1].axes[0].get_xlim()) for figure in figures)
    assert compared == pytest.approx(chosen, rel=0.3)
    labels = figures[0].subfigs[0].axes[0].get_xticklabels(which="both")
    boxes = [label.get_window_extent() for label in labels if label.get_text()]
    assert len(boxes) > 1 and all(box.count_overlaps(boxes) == 1 for box in boxes)
