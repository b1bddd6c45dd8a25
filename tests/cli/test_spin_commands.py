import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_close, assert_same

import spherewave as sw
from spherewave.plot._canvas import View

xr, fits = pytest.importorskip("xarray"), pytest.importorskip("astropy.io.fits")
for module in ("matplotlib", "zarr"):
    pytest.importorskip(module)

SKY, EARTH = sw.HealpixGrid(4), sw.LatLonGrid(np.linspace(-90, 90, 9), np.arange(16) * 22.5 - 180)
MODES = sw.Harmonics.random(3, 7, batch=2, rng=0).filter(np.arange(8) >= 2)
WINDS = sw.Harmonics.random(3, 7, batch=(3, 2), rng=1).filter(np.arange(8) >= 1)
FRAME = sw.Frame(3, 7, 4)


def write_sky(path, convention, names=("I_STOKES", "Q_STOKES", "U_STOKES")):
    q, u = SKY.sample(MODES, spin=2)
    maps = [np.ones(192), q, -u if convention == "IAU" else u]
    columns = [fits.Column(name, "D", "uK", array=m) for name, m in zip(names, maps, strict=True)]
    table = fits.BinTableHDU.from_columns(columns)
    table.header.update(NSIDE=4, ORDERING="RING", COORDSYS="G", POLCCONV=convention)
    table.writeto(path)
    return np.array(maps[1:])


def winds():
    values, dims = EARTH.sample(WINDS, spin="vector"), ("time", "lat", "lon")
    return xr.Dataset(
        {
            "u": (dims, values[:, 0], {"units": "m/s", "long_name": "Zonal wind"}),
            "v": (dims, values[:, 1], {"units": "m s**-1", "standard_name": "northward_wind"}),
            "q": (dims, values[:, 0] ** 2, {"units": "1"}),
        },
        {"time": np.arange(3).astype("M8[D]").astype("M8[ns]"), "lat": EARTH.lat, "lon": EARTH.lon},
    )


@pytest.fixture
def run(command):
    write_sky("sky.fits", "COSMO")
    winds().to_netcdf("wind.nc")
    return command


@pytest.mark.parametrize("convention", ["COSMO", "IAU"])
@pytest.mark.parametrize("suffix", ["fits", "nc", "zarr"])
def test_decompose_gives_e_and_b(command, convention, suffix):
    write_sky("sky.fits", convention)
    out = command(f"decompose sky.fits --spin 2 -o out.{suffix}")
    assert "E and B of Q_STOKES and U_STOKES" in out
    assert float(re.search("lmax 7: (.*)%", out)[1]) < 1e-12
    for mode, name in enumerate("EB"):
        field = sw.read_field(f"out.{suffix}", f"{name}_scale3")
        assert_close(field.values, FRAME.response(MODES.select(mode), 3, field.grid), 1e-9)
        assert (field.units, field.coordinates) == ("uK", "galactic")
        assert "POLCCONV" not in {**field.labels.cards, **field.labels.attrs}


@pytest.mark.parametrize(
    "words",
    [
        "wind.nc",
        "wind.nc --variable u,v",
        "wind.nc --variable u --variable v",
        "wind.nc --variable u v",
        "--variable u v wind.nc",
        "--variable u,v wind.nc",
        "u.nc --variable u,v.nc:v",
        "u.nc --variable u v.nc",
        "comma.nc --variable a,b --variable c,d",
    ],
)
def test_ways_to_name_a_wind(run, words):
    winds().u.to_netcdf("u.nc"), winds().v.to_netcdf("v.nc")
    winds().rename(u="a,b", v="c,d").to_netcdf("comma.nc")
    run(f"decompose --spin vector {words} -o out.nc")
    with xr.open_dataset("out.nc") as out:
        assert out.B_scale3.dims == ("time", "orientation_3", "lat", "lon")
        assert np.array_equal(out.time, winds().time)
        assert_close(out.B_scale3.values, FRAME.response(WINDS.select(np.s_[:, 1]), 3, EARTH))


def test_released_ways_to_name_a_scalar(run):
    winds().rename(q="a,b").to_netcdf("comma.nc")
    assert "field: a,b" in run("info --variable a,b comma.nc")
    assert "last --variable" in run("info --variable u --variable q wind.nc", warns=True)


@pytest.mark.parametrize("convention", ["COSMO", "IAU"])
@pytest.mark.parametrize("suffix", ["fits", "nc"])
@pytest.mark.parametrize("way", ["denoise", "store"])
def test_polarisation_returns_in_its_own_convention(command, convention, suffix, way):
    want, back = write_sky("sky.fits", convention), f"back.{suffix}"
    if way == "denoise":
        command(f"denoise sky.fits --spin 2 --sigma 0 -o {back}")
    else:
        command("forward sky.fits --spin 2 -o c.zarr")
        assert_same(FRAME.inverse(sw.load("c.zarr")), MODES, 1e-9)
        command(f"inverse c.zarr -o {back}")
    for values, name in zip(want, ("Q_STOKES", "U_STOKES"), strict=True):
        field = sw.read_field(back, name)
        assert_close(field.values, values, 1e-9)
        assert field.units == "uK"
        assert (field.labels.cards or field.labels.attrs)["POLCCONV"] == convention
    command(f"forward {back} --spin 2 -o again.zarr")
    assert_same(FRAME.inverse(sw.load("again.zarr")), MODES, 1e-9)


def test_a_format_without_a_header_warns_of_the_convention(command):
    want = write_sky("sky.fits", "IAU")
    assert "POLCCONV" in command("denoise sky.fits --spin 2 --sigma 0 -o a.npy", warns=True)
    assert_close(np.load("a.npy"), want, 1e-9)


def test_winds_return_with_their_own_labels(run):
    run("forward wind.nc --spin vector -o c.zarr")
    stated = json.loads(Path("c.zarr/zarr.json").read_text())["attributes"]["spherewave"]
    assert (stated["format_version"], stated["spin"]["modes"]) == (2, ["E", "B"])
    assert "E and B of u and v" in run("info c.zarr")
    run("inverse c.zarr -o back.nc")
    with xr.open_dataset("back.nc") as back:
        xr.testing.assert_identical(back.round(8), winds()[["u", "v"]].round(8))


def test_a_stored_spin_field_of_format_2_opens(command):
    with zipfile.ZipFile(Path(__file__).with_name("forward_version2_spin.zip")) as archive:
        archive.extractall()
    command("inverse old.zarr -o back.fits")
    for name in ("Q_STOKES", "U_STOKES"):
        before, after = sw.read_field("old.fits", name), sw.read_field("back.fits", name)
        assert_close(after.values, before.values, 1e-9)
        assert (after.units, after.labels.cards["POLCCONV"]) == ("uK", "IAU")


@pytest.mark.parametrize("stokes", [True, False])
def test_a_cube_of_stokes_parameters(command, stokes):
    cube = np.concatenate([np.ones((1, 9, 16)), EARTH.sample(MODES, spin=2)])
    sw.write_field("cube.fits", sw.Field(cube[::-1] if stokes else cube, EARTH))
    if stokes:
        with fits.open("cube.fits", "update") as file:
            file[0].header.update(CTYPE3="STOKES", CRPIX3=1, CRVAL3=3, CDELT3=-1)
        assert "--spin 2" in command("info cube.fits", warns=True)
        assert "POLCCONV" in command("forward cube.fits --spin 2 -o a.zarr", warns=True)
        fits.setval("cube.fits", "POLCCONV", value="COSMO")
    assert "taken as Q and U" in command("forward cube.fits --spin 2 -o c.zarr")
    assert_same(FRAME.inverse(sw.load("c.zarr")), MODES)
    command("inverse c.zarr -o back.fits")
    assert_close(sw.read_field("back.fits", "U").values, cube[2])
    command("decompose cube.fits --spin 2 --directionality 2 -o out.fits")
    header = fits.getheader("out.fits", "E_scale4")  # three orientations, and not I, Q and U
    assert header["NAXIS3"] == 3 and "CTYPE3" not in header


def test_a_stokes_axis_before_the_frequencies(command):
    q, u = np.array([1, 2])[:, None, None] * EARTH.sample(MODES, spin=2)[:, None]
    sw.write_field("cube.fits", sw.Field([q, -u], EARTH))
    with fits.open("cube.fits", "update") as file:
        file[0].header.update(CTYPE3="FREQ", CTYPE4="STOKES", CRPIX4=1, CRVAL4=2, POLCCONV="IAU")
    assert "--spin 2" in command("info cube.fits", warns=True)
    command("forward cube.fits --spin 2 -o c.zarr")
    assert_same(FRAME.inverse(sw.load("c.zarr")), sw.Harmonics.stack([MODES, 2 * MODES]))


def test_any_spin_to_arrays_and_images(command):
    grid, modes = sw.LatLonGrid.image(8, 16), MODES.filter(np.arange(8) >= 3)
    np.save("a.npy", grid.sample(modes, spin=3))
    command("decompose a.npy --spin 3 -o out.npy")
    want = [FRAME.response(modes, j, grid) for j in FRAME.scales]
    assert_close(np.load("out.npy"), np.concatenate(want, 1))
    out = command("decompose a.npy --spin 3 -o out.png")
    unit = float(re.search(r"out_B_scale3_0.*\* (.*)", out)[1])
    assert_close(unit * (sw.read_field("out_B_scale3_1.png").values - 128), want[3][1, 1], 0.02)


def test_plot_shows_e_and_b(run, figures):
    run("plot wind.nc --spin vector --index 2 --directionality 0")
    maps = [image for ax in figures[0].axes for image in ax.images if len(image.get_array()) > 200]
    inside, points = View().pixels(720)
    for mode, (image, label) in enumerate(zip(maps, ["E (div", "B (rot"], strict=True)):
        want = WINDS.select((2, mode))(points[::301])
        assert np.corrcoef(image.get_array()[inside][::301], want)[0, 1] > 0.75
        assert image.colorbar.ax.get_xlabel().startswith(label)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda v: v.assign_attrs(units="knots"), "units differ, 'm/s' and 'knots'"),
        (lambda v: v.isel(lat=slice(None, None, -1)), "grids differ"),
        (lambda v: v.isel(time=slice(2)), "axes differ"),
        (lambda v: v.rename(time="level"), "axes differ"),
        (lambda v: v.assign_coords(time=v.time + np.timedelta64(1, "D")), "'time' differs"),
    ],
)
def test_components_must_match(run, change, words):
    change(winds().v).to_netcdf("v.nc")
    assert words in run("forward wind.nc --spin vector --variable u,v.nc:v -o c.zarr", status=1)
    assert not Path("c.zarr").exists()


@pytest.mark.parametrize(
    ("words", "status", "error"),
    [
        ("info wind.nc --spin vector --variable v,u", 1, "other's place"),
        ("info sky.fits --spin 2 --variable U_STOKES,Q_STOKES", 1, "other's place"),
        ("info sky.fits --spin 2 --variable 2,1", 1, "other's place"),
        ("info sky.fits --spin 2 --variable I_STOKES,Q_STOKES", 1, "other's place"),
        ("info sky.fits --spin vector --variable 1,2", 1, "needs --spin 2"),
        ("info wind.nc --spin 1 --variable u,v", 1, "needs --spin vector"),
        ("info wind.nc --spin 2", 1, "no single plain pair.*u, v, q"),
        ("info two.nc --spin vector", 1, "no single plain pair"),
        ("info wind.nc --spin vector --variable u", 1, "two components"),
        ("info wind.nc --spin vector --variable u,u", 1, "twice"),
        ("info wind.nc --spin vector --variable u,v,q", 1, "two variables, got 3"),
        ("info wind.nc --spin vector --variable u,no.nc:v", 1, "no file no.nc"),
        ("info wind.nc --variable u,v", 1, "need --spin"),
        ("info wind.nc --spin -1", 2, "--spin.*'-1'"),
        ("edges wind.nc --spin vector -o a.png", 2, "edges takes no --spin"),
        ("demo --spin 2", 2, "demo takes no --spin"),
        ("plot p.csv --spin 2", 1, "--spin does not apply to a table"),
    ],
)
def test_refusals(run, words, status, error):
    winds().assign(u10=winds().u, v10=winds().v).to_netcdf("two.nc")
    Path("p.csv").write_text("lat,lon\n10,20\n")
    assert re.search(error, run(words, status=status))


@pytest.mark.parametrize(
    ("name", "attrs", "warns"),
    [
        ("uwnd", {}, True),
        ("V10", {}, True),
        ("x", {"standard_name": "eastward_sea_water_velocity"}, True),
        ("x", {"long_name": "10 metre V wind component"}, True),
        ("x", {"long_name": "Meridional Wind"}, True),
        ("q", {"long_name": "Specific humidity"}, False),
        ("u", {"standard_name": "air_temperature"}, False),
        ("t", {"long_name": "Zonal mean temperature"}, False),
        ("uu", {"long_name": "Zonal wind squared"}, False),
        ("u_scale3", {"long_name": "u, wavelet scale 3, degrees 3..7"}, False),
    ],
)
def test_a_component_taken_as_a_scalar_warns(command, name, attrs, warns):
    winds().q.rename(name).assign_attrs(attrs).to_netcdf("a.nc")
    assert ("--spin vector" in command("info a.nc", warns=warns)) == warns
    command("info a.nc --spin 0")


@pytest.mark.parametrize("names", [("I", "Q", "U"), ("V", "Q_POLARISATION", "U-POLARISATION")])
def test_a_stokes_column_taken_as_a_scalar_warns(command, names):
    write_sky("sky.fits", "COSMO", names)
    command("info sky.fits")
    for column in (1, 2):
        assert "--spin 2" in command(f"info sky.fits --variable {column}", warns=True)


def test_the_january_winds(command, data):
    other = f"uwnd,{data / 'vwnd_mean.nc'}:vwnd"
    options = "--spin vector --directionality 0 -o c.zarr --variable"
    command(f"forward {options}", other, data / "uwnd_mean.nc")
    assert sw.load("c.zarr").norm()[0] ** 2 == pytest.approx([4.013, 518.18], rel=2e-4)
