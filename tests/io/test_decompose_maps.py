"""What `decompose` gives besides the responses of a scalar."""

import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw

xr, dask = pytest.importorskip("xarray"), pytest.importorskip("dask")
GRID, FINE = sw.LatLonGrid.image(10, 20), sw.LatLonGrid.image(16, 32)
FRAME = sw.Frame(3, 9, 4)
DAYS = np.array(["2001-01-01", "2001-01-02", "2001-01-03"], "M8[ns]")
SCALAR = sw.Harmonics.random(3, 9, batch=3, rng=0)
WIND = sw.Harmonics.random(3, 9, batch=(3, 2), rng=1).filter(np.arange(10) > 1)


def labelled(values, name="t", grid=GRID, units="K", **coords):
    coords = coords or ({"time": DAYS} if np.ndim(values) == 3 else {})
    coords |= {"lat": grid.lat, "lon": grid.lon}
    return xr.DataArray(values, coords, name=name, attrs={"units": units})


def wind(spin="vector", names="uv"):
    values = GRID.sample(WIND, spin=spin)
    return [labelled(values[:, i], name, units="m/s") for i, name in enumerate(names)]


@pytest.fixture(params=[False, True], ids=["eager", "lazy"])
def decompose(request):
    def chunked(data):
        if isinstance(data, list):
            return [chunked(data[0]), data[1]]
        return data.chunk({dim: 2 if dim == "time" else 7 for dim in data.dims})

    def refuse(*args, **options):
        raise AssertionError("it was computed too early")

    def run(data, **options):
        with dask.config.set(scheduler=refuse):
            maps = sw.decompose(chunked(data) if request.param else data, **options)
        assert all((each.chunks is not None) == request.param for each in maps.values())
        done = maps.compute(scheduler="sync")
        assert all(done[name].dtype == maps[name].dtype for name in maps)
        return done

    return run


def test_bands_sum_to_any_samples(decompose):
    data = labelled(280 + np.random.default_rng(0).normal(size=(3, *GRID.shape)))
    data[0, 3, 3] = np.nan
    maps = decompose(data, maps="bands", missing="mean")
    assert list(maps) == [*(f"t_scale{j}" for j in FRAME.scales), "t_residual"]
    xr.testing.assert_allclose(sum(maps.values()), data, rtol=1e-13)
    band = GRID.expand(data.values[1]).filter(FRAME.scales[3].window ** 2)
    assert_close(maps.t_scale3[1].values, GRID.sample(band))
    assert maps.t_scale3.units == maps.t_residual.units == "K"
    assert [maps[f"t_scale{j}"].cut_at_lmax for j in FRAME.scales] == [0, 0, 0, 0, 1, 1]


def test_the_responses_of_a_wind_are_those_of_e_and_b(decompose):
    maps = decompose(wind(), spin="vector")
    assert maps.B_scale3.dims == ("time", "orientation_3", "lat", "lon")
    for number, mode in enumerate("EB"):
        want = FRAME.response(WIND.select((..., number)), 3, GRID)
        assert_close(maps[f"{mode}_scale3"].values, want)


def test_the_bands_of_a_pair_keep_its_names_and_signs(decompose):
    q, u = wind(2, "QU")
    u = (-u).assign_attrs(POLCCONV="IAU", units="m/s")
    maps = decompose([q, u], spin=2, maps="bands")
    for part in (q, u):
        assert_close(sum(maps[f"{part.name}_scale{j}"] for j in FRAME.scales).values, part.values)
    want = GRID.sample(WIND.filter(FRAME.scales[3].window ** 2), spin=2)
    assert_close(maps.U_scale3.values, -want[:, 1])
    assert maps.U_scale3.POLCCONV == "IAU"


def test_one_array_may_hold_the_pair():
    field = sw.Field(GRID.sample(WIND, spin=2), GRID)
    assert_close(sw.decompose(field, spin=2).E_scale3.values, FRAME.response(WIND, 3, GRID)[:, 0])


def test_spectra_against_a_map_on_another_grid(decompose):
    relief = sw.Harmonics.random(3, 15, rng=2)
    other = labelled(FINE.sample(relief), "h", FINE, "km").expand_dims(level=[0])
    maps = decompose(labelled(GRID.sample(SCALAR)), maps="spectra", other=other)
    want = sw.local_spectra(SCALAR, GRID, other=relief.truncate(9))[3]
    for name in ("energy", "strike", "other_energy", "correlation", "admittance"):
        assert maps[f"t_scale3_{name}"].dims == ("time", "lat", "lon")
        assert_close(maps[f"t_scale3_{name}"].values, getattr(want, name), 1e-10)
    assert (maps.t_scale3_energy.units, maps.t_scale3_admittance.units) == ("(K)^2", "(km)/(K)")
    assert "t_scale0_strike" not in maps


def test_spectra_of_winds(decompose):
    u, v = (part.astype(np.float32) for part in wind())
    twice = [part.copy(data=2 * part) for part in (u, v)]
    maps = decompose([u, v], spin="vector", maps="spectra", other=twice)
    want = sw.local_spectra(WIND, GRID, spin="vector")[3].energy
    assert_close(maps.u_v_scale3_energy.values, want, 1e-5)
    assert_close(maps.u_v_scale3_admittance.values, 2 + 0 * want, 1e-5)
    assert maps.u_v_scale3_energy.dtype == np.float32


def test_axes_are_matched_by_name(decompose, tmp_path):
    factors = xr.DataArray([2.0, 5, 7], {"level": [1, 2, 3]})
    data = labelled(GRID.sample(SCALAR))
    maps = decompose(data, maps="spectra", other=factors * data).t_scale3_admittance
    assert maps.dims == ("level", "time", "lat", "lon") and (maps.time == DAYS).all()
    assert np.abs(maps - factors).max() < 1e-10
    (data * factors).to_netcdf(tmp_path / "a.nc")  # whose times are numbers
    maps = decompose(factors * data, maps="spectra", other=sw.read_field(tmp_path / "a.nc"))
    assert np.abs(maps.field_scale3_admittance - 1).max() < 1e-10


def test_a_component_is_not_taken_for_a_scalar_without_a_word():
    east = wind()[0].rename("a").assign_attrs(standard_name="eastward_wind")
    with pytest.warns(RuntimeWarning, match="treating a as scalar.* with spin='vector'"):
        sw.decompose(east)


T = labelled(GRID.sample(SCALAR))


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (wind(), {}, "data is a pair, which needs spin"),
        (T, {"spin": "vector"}, "data must be the pair of components"),
        (T[:2], {"spin": "vector"}, "data must be the pair of components"),
        (wind()[::-1], {"spin": "vector"}, "spin='vector' takes an eastward"),
        ([wind()[0], wind()[1][:2]], {"spin": "vector"}, "their axes differ"),
        (T, {"maps": "energy"}, "maps must be one of"),
        (T, {"radius": -1}, "radius must be"),
        (T, {"other": T}, 'only with maps="spectra"'),
        (T, {"other": T[:2], "maps": "spectra"}, "different axes"),
        (T, {"other": T.rename(time="step"), "maps": "spectra"}, "different axes"),
        (T, {"other": T[::-1], "maps": "spectra"}, "differ in their coordinate 'time'"),
        (T, {"other": T.values, "maps": "spectra"}, "other must be a Field"),
        (
            T,
            {"other": T.assign_attrs(coordinate_system="galactic"), "maps": "spectra"},
            "different coordinates, geographic and galactic",
        ),
    ],
)
def test_bad_arguments(data, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        sw.decompose(data, **options)


def test_a_hole_in_one_field_is_filled_in_both(decompose):
    other = 2 * T[0].drop_vars("time").where(T.lat < 40)
    maps = decompose(T[:1].isel(time=[0, 0, 0]), maps="spectra", other=other, missing="zero")
    assert maps.t_scale3_admittance.shape == T.shape
    assert np.abs(maps.t_scale3_admittance - 2).max() < 1e-10
