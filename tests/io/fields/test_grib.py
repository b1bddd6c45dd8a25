from functools import partial

import numpy as np
import pytest
from helpers import assert_close
from model_files import lat_lon, octahedral, regular, truth, write_grib

import spherewave as sw
from spherewave.cli._main import main

pytest.importorskip("cfgrib")
xr = pytest.importorskip("xarray")
HEALPIX = {"gridType": "healpix", "Nside": 4, "longitudeOfFirstGridPointInDegrees": 45}
HEALPIX |= {"numberOfDataPoints": 192}
POLE = {"gridType": "rotated_ll", "latitudeOfSouthernPoleInDegrees": -40}
LAMBERT = {"gridType": "lambert", "Nx": 8, "Ny": 6, "numberOfDataPoints": 48, "jScansPositively": 1}
LAMBERT |= dict.fromkeys(["LaDInDegrees", "Latin1InDegrees", "Latin2InDegrees"], 38)
LAMBERT |= {"DxInMetres": 300_000, "DyInMetres": 300_000}
STEREOGRAPHIC = {key: value for key, value in LAMBERT.items() if "Latin" not in key}
STEREOGRAPHIC |= {"gridType": "polar_stereographic"}
MERCATOR = {"gridType": "mercator", "Ni": 8, "Nj": 6, "numberOfDataPoints": 48, "LaDInDegrees": 20}
MERCATOR |= {"DiInMetres": 300_000, "DjInMetres": 300_000, "jScansPositively": 1}
MERCATOR |= {"latitudeOfFirstGridPointInDegrees": 10}
SCANS = {
    "iScansNegatively": np.fliplr,
    "jScansPositively": np.flipud,
    "jPointsAreConsecutive": np.transpose,
    "alternativeRowScanning": lambda a: np.where(np.arange(len(a))[:, None] % 2, a[:, ::-1], a),
}


@pytest.mark.parametrize(
    ("sample", "keys", "grid"),
    [
        ("regular_ll_sfc_grib2", regular(), "LatLonGrid 6 x 12"),
        ("regular_ll_sfc_grib1", regular((-75, 0), (75, 330), jScansPositively=1), "LatLonGrid"),
        ("regular_ll_sfc_grib2", regular((50, 10), (40, 32)), "PointGrid 6 x 12"),
        ("regular_ll_sfc_grib2", regular((5, 0), (-5, 22), **POLE), "PointGrid 6 x 12"),
        ("reduced_gg_pl_32_grib2", {}, "ReducedGrid 6114 on 64 rings, Gaussian"),
        ("reduced_gg_pl_32_grib2", octahedral(8), "ReducedGrid 544 on 16 rings, Gaussian"),
        ("GRIB2", LAMBERT, "PointGrid 6 x 8"),
        ("GRIB2", HEALPIX | {"orderingConvention": "ring"}, "HealpixGrid(4)"),
        ("GRIB2", HEALPIX | {"orderingConvention": "nested"}, "HealpixGrid(4, nest=True)"),
    ],
)
def test_each_sample_is_at_its_place(tmp_path, sample, keys, grid):
    path = write_grib(tmp_path / "a.grib", keys, sample=sample)
    field = sw.read_field(path)
    assert grid in repr(field.grid) and field.coordinates == "geographic"
    assert_close(field.values, truth(*lat_lon(field.grid.points())), 1e-6)
    assert list(tmp_path.iterdir()) == [path]
    sw.write_field(tmp_path / "b.nc", field)
    back = sw.read_field(tmp_path / "b.nc")
    assert (back.grid, back.coordinates) == (field.grid, "geographic")
    with xr.open_dataset(path, engine="cfgrib", indexpath="") as given:
        ours, theirs = field.to_xarray(), given[field.name]  # xarray's versions differ on a step
        xr.testing.assert_equal(ours.drop_vars("step"), theirs.drop_vars("step"))
        assert sw.Field.from_xarray(given[field.name]).grid == field.grid


def test_several_kinds_of_message_are_listed(tmp_path):
    aloft = regular(shortName="t", typeOfLevel="isobaricInhPa")
    path = write_grib(
        tmp_path / "a.grib2",
        aloft | {"level": 850},
        aloft | {"level": 500, "factor": 2},
        regular(shortName="t", typeOfLevel="surface", factor=3),
        regular(shortName="msl"),
        regular((75, 15), (-75, 345), shortName="msl"),
    )
    with pytest.raises(ValueError, match=r"from t_isobaricInhPa, t_surface, msl, msl_2$"):
        sw.read_field(path)
    levels, surface = (sw.read_field(path, name) for name in ("t_isobaricInhPa", "t_surface"))
    assert list(levels.to_xarray().isobaricInhPa) == [850, 500]
    assert_close(levels.values, np.array([1, 2])[:, None, None] * surface.values / 3, 1e-6)
    assert sw.read_field(path, "msl_2").grid.lon[0] == 15


def test_parameters_that_eccodes_does_not_know_stay_apart(tmp_path):
    own = [regular(parameterCategory=200, parameterNumber=n, factor=n) for n in (1, 2)]
    path = write_grib(tmp_path / "a.grib", *own)
    first, second = (sw.read_field(path, name).values for name in ("unknown", "unknown_2"))
    assert_close(second, 2 * first, 1e-6)


@pytest.mark.parametrize(
    ("messages", "words"),
    [
        ([regular(), regular(factor=2)], "2 messages for 1 combinations"),
        ([regular(), regular(factor=2), regular(step=6)], "3 messages for 2 combinations"),
    ],
)
def test_what_cfgrib_would_misread_is_refused(tmp_path, messages, words):
    with pytest.raises(ValueError, match=words):
        sw.read_field(write_grib(tmp_path / "a.grib", *messages))


def rescan(path, flag):
    """Store the same field in the order that the other value of this flag stands for."""
    eccodes = pytest.importorskip("eccodes")
    handle = eccodes.codes_new_from_message(path.read_bytes())
    get, put = partial(eccodes.codes_get, handle), partial(eccodes.codes_set, handle)
    values, lat, lon = (
        SCANS[flag](eccodes.codes_get_array(handle, key).reshape(-1, get("Ni")))
        for key in ("values", "latitudes", "longitudes")
    )
    if axis := {"iScansNegatively": "longitude", "jScansPositively": "latitude"}.get(flag):
        if get("gridType").endswith("_ll"):
            ends = [f"{axis}Of{end}GridPoint" for end in ("First", "Last")]
            for key, value in zip(ends, [get(key) for key in ends[::-1]], strict=True):
                put(key, value)
        else:
            put("latitudeOfFirstGridPointInDegrees", lat[0, 0])
            put("longitudeOfFirstGridPointInDegrees", lon[0, 0])
    put(flag, 1 - get(flag))
    eccodes.codes_set_values(handle, values.ravel())
    path.write_bytes(eccodes.codes_get_message(handle))
    eccodes.codes_release(handle)


@pytest.mark.parametrize("flag", SCANS)
@pytest.mark.parametrize(
    ("keys", "obeyed"),
    [
        (regular(), "jScansPositively alternativeRowScanning"),
        (
            regular((5, 0), (-5, 22), **POLE),
            "iScansNegatively jScansPositively alternativeRowScanning",
        ),
        (LAMBERT, "alternativeRowScanning"),
        (STEREOGRAPHIC, "alternativeRowScanning"),
        (MERCATOR, ""),
    ],
)
def test_each_order_of_scanning_is_obeyed_or_refused(tmp_path, keys, obeyed, flag):
    rescan(path := write_grib(tmp_path / "a.grib", keys, sample="GRIB2"), flag)
    if flag in obeyed:
        field = sw.read_field(path)
        assert_close(field.values, truth(*lat_lon(field.grid.points())), 1e-6)
    else:
        with pytest.raises(ValueError, match=f"has {flag} = "):
            sw.read_field(path)


def test_harmonics_a_truncated_file_and_writing_are_refused(tmp_path):
    eccodes, path = pytest.importorskip("eccodes"), tmp_path / "a.grib"
    path.write_bytes(eccodes.codes_get_message(eccodes.codes_grib_new_from_samples("sh_sfc_grib2")))
    with pytest.raises(ValueError, match="harmonic coefficients"):
        sw.read_field(path)
    path = write_grib(tmp_path / "b.grib", regular(), regular(step=6))
    with pytest.raises(ValueError, match="GRIB is read, and not written"):
        sw.write_field(tmp_path / "c.grb2", sw.read_field(path))
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(ValueError, match=r"b\.grib: truncated, damaged or not a GRIB file"):
        sw.read_field(path)


def test_winds_on_the_command_line(tmp_path, capsys):
    winds = [{"shortName": name} for name in ("10u", "10v")]
    path = write_grib(tmp_path / "a.grib", *winds, sample="reduced_gg_pl_32_grib2")
    words = ["decompose", str(path), "--spin", "vector", "--lmax", "7", "-o"]
    assert main([*words, str(tmp_path / "b.nc")]) == 0
    assert "E and B of u10 and v10" in capsys.readouterr().out
    assert main([*words, str(tmp_path / "b.grib")]) == 1
    assert "GRIB is read, and not written" in capsys.readouterr().err


def test_real_files(data):
    assert sw.read_field(data / "t2m_o160.grib").grid.lmax == 159
    full, reduced = (sw.read_field(data / f"u10_{name}.grib") for name in ("regular", "n48"))
    assert isinstance(reduced.grid, sw.ReducedGrid) and "Gaussian" in repr(full.grid)
