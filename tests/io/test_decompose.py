import os
import tracemalloc

import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw
from spherewave.cli._main import main

xr, dask = pytest.importorskip("xarray"), pytest.importorskip("dask")
pytest.importorskip("zarr")
GRID = sw.LatLonGrid(np.linspace(-90, 90, 9), 170 - 22.5 * np.arange(16))
SIGNAL, FRAME = sw.Harmonics.random(3, 7, batch=(6, 2), rng=0), sw.Frame(3, 7, 4)


def series():
    coords = {
        "time": np.arange(6).astype("M8[D]").astype("M8[ns]"),
        "level": ["low", "high"],
        "y": ("y", GRID.lat, {"units": "degrees_north"}),
        "x": ("x", GRID.lon, {"units": "degrees_east"}),
        "season": ("time", np.arange(6) // 3),
        "height": 2.0,
    }
    dims = ("time", "level", "y", "x")
    return xr.DataArray(GRID.sample(SIGNAL), coords, dims, "t", {"units": "K"})


def refuse_to_compute(*args, **kwargs):
    raise AssertionError("the values were read")


@pytest.mark.parametrize("chunks", [None, {"time": 4}, {"level": 1, "x": 5, "y": 4}])
def test_values_and_labels(chunks):
    data = series().transpose("x", "time", "y", "level")
    with dask.config.set(scheduler=refuse_to_compute):
        lazy = data.copy(data=data.chunk(chunks).data) if chunks else data
        maps = sw.decompose(lazy)
    assert list(maps) == [f"t_scale{j}" for j in FRAME.scales]
    assert maps.t_scale3.dims == ("time", "level", "orientation_3", "y", "x")
    assert (maps.t_scale3.chunks is None) == (chunks is None)
    if chunks:
        assert maps.t_scale3.chunksizes["time"] == lazy.chunksizes["time"]
    for name in data.coords:
        xr.testing.assert_identical(maps[name].variable, data[name].variable)
    for j in FRAME.scales:
        assert_close(maps[f"t_scale{j}"].values, FRAME.response(SIGNAL, j, GRID))


def test_bands_and_wavelengths():
    weights = np.array([np.arange(8) < 3, np.isin(np.arange(8), [3, 4, 5]), np.arange(8) > 5])
    attrs = sw.decompose(series(), sw.Frame.from_bands(3, 7, 1.0 * weights)).t_scale1.attrs
    want = {"first_degree": 3, "last_degree": 5, "mean_degree": 4, "wavelength_degrees": 80}
    assert attrs.items() >= (want | {"units": "K"}).items()
    assert attrs["wavelength_km"] == pytest.approx(80 * 111.195, 1e-5)


def test_the_mean_degree_is_weighted_by_the_windows_square():
    squares = np.array([0, 0, 0.2, 0.8, 0, 0, 0, 0])
    frame = sw.Frame.from_bands(3, 7, np.sqrt([1 - squares, squares]))
    assert sw.decompose(series(), frame).t_scale1.mean_degree == pytest.approx(2.8)


@pytest.mark.parametrize(
    ("radius", "km"),
    [(6371229, 6371), (6378137, 6371), (6051800, 6051.8), (3389500, 3389.5)],
    ids=["mean", "equatorial", "Venus", "Mars"],
)
def test_kilometres_are_those_of_the_files_body(radius, km):
    crs = ((), 0, {"grid_mapping_name": "latitude_longitude", "earth_radius": radius})
    data = series().assign_coords(crs=crs).assign_attrs(grid_mapping="crs")
    for given, want in [(None, km), (1737.4, 1737.4)]:
        found = sw.decompose(data, radius=given).t_scale2
        assert found.radius_km == want
        assert found.wavelength_km == pytest.approx(2 * np.pi * want / (found.mean_degree + 0.5))
    sky = sw.Field(GRID.sample(SIGNAL), GRID, name="t", coordinates="galactic")
    assert "wavelength_km" not in sw.decompose(sky).t_scale2.attrs


@pytest.mark.parametrize("decoded", [True, False])
def test_packing_and_missing_values_of_a_lazy_array(tmp_path, decoded):
    stored = np.rint(100 * series()).astype("i2")
    stored[0, 0, 3, 3], stored[5, 1, 4, 4] = -9999, 30000
    stored.attrs = {"scale_factor": np.float32(0.01), "_FillValue": -9999, "valid_max": 20000}
    stored.to_netcdf(tmp_path / "a.nc")
    field = sw.read_field(tmp_path / "a.nc")
    assert np.isnan(field.values).sum() == 2
    with xr.open_dataarray(tmp_path / "a.nc", chunks={"time": 2}, mask_and_scale=decoded) as data:
        maps = sw.decompose(data, missing="mean").t_scale4
        assert maps.dtype == maps.values.dtype == np.float32
        assert_close(maps.values, FRAME.response(field.expand(missing="mean"), 4, GRID), 1e-6)
        with pytest.raises(ValueError, match=r"1 of .* samples are missing"):
            sw.decompose(data).t_scale4[5].compute()


def test_a_lazy_partial_healpix_map():
    sky, cells = sw.HealpixGrid(4, True), np.arange(191, 4, -1)
    crs = ((), 0, {"grid_mapping_name": "healpix", "healpix_nside": 4, "healpix_order": "nest"})
    values = sky.sample(SIGNAL)[:, 0]
    coords, attrs = {"cell": cells, "crs": crs}, {"grid_mapping": "crs"}
    data = xr.DataArray(values[:, cells].T, coords, ("cell", "time"), "t", attrs)
    maps = sw.decompose(data.chunk(cell=50, time=4), missing="zero")
    values[:, :5] = 0
    back = sw.Field.from_xarray(maps.t_scale3)
    assert back.grid == sky and "wavelength_km" in maps.t_scale3.attrs
    assert_close(back.values, FRAME.response(sky.expand(values), 3, sky))
    with pytest.raises(ValueError, match="decode_coords"):
        sw.decompose(data.drop_vars("crs"))


def test_lazy_results_of_two_frames_stay_apart():
    data, frames = series().chunk(time=3), [FRAME, sw.Frame(3, 7, 4, window="cosine")]
    first, second = (sw.decompose(data, frame).t_scale3 for frame in frames)
    want = frames[0].response(SIGNAL, 3, GRID) - frames[1].response(SIGNAL, 3, GRID)
    assert_close((first - second).values, want)


def test_large_chunks_are_cut(monkeypatch):
    largest = max(FRAME.response(SIGNAL, j, GRID)[:2].nbytes for j in FRAME.scales)
    monkeypatch.setattr("spherewave.io._decompose.CHUNK_BYTES", largest)
    maps = sw.decompose(series().chunk(x=4)).t_scale4
    assert maps.chunks == ((2, 2, 2), (2,), FRAME.scales[4].shape[:1], (9,), (16,))
    assert_close(maps.values, FRAME.response(SIGNAL, 4, GRID))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda a: sw.decompose(a.to_dataset()), "one variable"),
        (lambda a: sw.decompose(a, sw.Frame(3, 8)), "at most 7"),
        (lambda a: sw.decompose(a, sw.Frame(4, 3)), "d = 3"),
        (lambda a: sw.decompose(a, 4), "frame must be a Frame"),
        (lambda a: sw.decompose(a, missing="fill"), "'fill'"),
        (lambda a: sw.decompose(a, workers=0), "workers"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call(series().chunk())


@pytest.mark.parametrize("suffix", ["nc", "zarr"])
@pytest.mark.parametrize("maps_in_a_slab", [1, 4, 100])
def test_the_command_writes_the_same(tmp_path, monkeypatch, suffix, maps_in_a_slab):
    monkeypatch.setattr("spherewave.cli._decompose.SLAB_SAMPLES", maps_in_a_slab * 9 * 16)
    monkeypatch.setattr("spherewave.io.fields._source.READS_PER_CHUNK", 1)
    source, out = tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}"
    crs = ((), 0, {"grid_mapping_name": "latitude_longitude"})
    data = series().assign_coords(crs=crs).transpose("x", "time", "y", "level").to_dataset()
    data.t.encoding["grid_mapping"], data.attrs["title"] = "crs", "a test"
    if suffix == "nc":
        data.to_netcdf(source, encoding={"t": {"chunksizes": (4, 3, 9, 1), "grid_mapping": "crs"}})
    else:
        data.chunk(time=3, x=4).to_zarr(source, zarr_format=2)
    assert main(["decompose", str(source), "-o", str(out)]) == 0
    want = sw.decompose(sw.read_field(source))
    with xr.open_dataset(out, decode_coords="all") as written:
        xr.testing.assert_identical(written.round(9), want.round(9))
        assert written.title == "a test" and written.time.dt.year[0] == 1970
        assert_close(written.t_scale3.values, FRAME.response(SIGNAL, 3, GRID))


@pytest.mark.parametrize("suffix", ["nc", "zarr"])
def test_a_late_fault_leaves_nothing(tmp_path, monkeypatch, capsys, suffix):
    monkeypatch.setattr("spherewave.cli._decompose.SLAB_SAMPLES", 1000)
    monkeypatch.chdir(tmp_path)
    data = series()
    data[-1, -1, 2, 2] = np.nan
    data.to_netcdf("in.nc")
    (tmp_path / "out.nc").write_text("earlier")
    assert main(f"decompose in.nc -o out.{suffix} --force --missing raise".split()) == 1
    assert "missing" in capsys.readouterr().err
    assert sorted(os.listdir()) == ["in.nc", "out.nc"]
    assert (tmp_path / "out.nc").read_text() == "earlier"


def test_the_command_holds_only_a_slab(tmp_path, monkeypatch):
    monkeypatch.setattr("spherewave.cli._decompose.SLAB_SAMPLES", 1 << 14)
    monkeypatch.chdir(tmp_path)
    grid = sw.LatLonGrid.image(32, 64)
    field = sw.Field(np.ones((300, *grid.shape)), grid)
    sw.write_field("in.nc", field)
    tracemalloc.start()
    try:
        assert main(["decompose", "in.nc", "-o", "out.nc", "--lmax", "1"]) == 0
        assert tracemalloc.get_traced_memory()[1] < field.values.nbytes / 2
    finally:
        tracemalloc.stop()


def test_from_zarr_to_zarr_on_a_cluster(tmp_path, monkeypatch):
    distributed, zarr = pytest.importorskip("distributed"), pytest.importorskip("zarr")
    series().chunk(time=2, x=8).to_zarr(tmp_path / "in.zarr", zarr_format=2)
    touched = []

    def recording(method):
        def record(store, key, *args, **kwargs):
            touched.append(key)
            return method(store, key, *args, **kwargs)

        return record

    def chunks_of_fields():
        return [key for key in touched if key.startswith(("t/", "t_scale")) and key[-1].isdigit()]

    for name in ("get", "set"):  # in this process alone: the workers start afresh
        method = getattr(zarr.storage.LocalStore, name)
        monkeypatch.setattr(zarr.storage.LocalStore, name, recording(method))
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, **options) as cluster, distributed.Client(cluster):
        maps = sw.decompose(xr.open_zarr(tmp_path / "in.zarr").t)
        maps.to_zarr(tmp_path / "out.zarr", zarr_format=2)
    assert not chunks_of_fields()
    with xr.open_dataset(tmp_path / "out.zarr") as written:
        for j in FRAME.scales:
            assert_close(written[f"t_scale{j}"].values, FRAME.response(SIGNAL, j, GRID))
    assert chunks_of_fields()  # so the record does see what this process reads
