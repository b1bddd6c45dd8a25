import io
import re
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_close, assert_same, degrees_between, direction

import spherewave as sw
from spherewave.cli._main import main
from spherewave.plot._canvas import View

for module in ("matplotlib", "astropy", "zarr"):
    pytest.importorskip(module)
xr = pytest.importorskip("xarray")
SIGNAL = sw.Harmonics.random(3, 15, rng=0)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command among a few files, and returns what it prints."""
    monkeypatch.chdir(tmp_path)
    sky, grid = (
        sw.HealpixGrid(8, True),
        sw.LatLonGrid(np.linspace(-90, 90, 19), np.arange(37) * 10 - 180),
    )
    sw.write_field(
        "sky.fits", sw.Field(sky.sample(SIGNAL), sky, name="T", units="mK", coordinates="galactic")
    )
    coords = {
        "time": np.array(["2020-01-01"], "M8[ns]"),
        "latitude": grid.lat,
        "longitude": grid.lon,
    }
    xr.DataArray(
        grid.sample(SIGNAL)[None], coords, name="w", attrs={"units": "m/s", "level": np.float32(2)}
    ).to_netcdf("wind.nc")
    image = sw.LatLonGrid.image(16, 32)
    sw.write_field("earth.png", sw.Field(128 + 90 * np.moveaxis(image.points(), 2, 0), image))

    def command(*arguments, status=0):
        words = arguments[0].split() + [str(argument) for argument in arguments[1:]]
        try:
            code = main(words)
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert code == status and err.count("\n") == bool(status), err
        return err or out

    return command


def drawn(figure, number=0, **view):
    """The values of one of a figure's maps, and the points at which it shows them."""
    image = [image for ax in figure.axes for image in ax.images][number].get_array()
    inside, points = View(**view).pixels(len(image))
    return np.ma.filled(image, np.nan)[inside], points


def cap(path, hole=False):
    """A step 40 degrees from 30N 85E; the hole is on that edge."""
    grid = sw.LatLonGrid.image(48, 96)
    values = np.tanh((40 - degrees_between(grid.points(), direction(30, 85))) / 3)
    missing = hole & (degrees_between(grid.points(), direction(-10, 85)) < 15)
    sw.write_field(path, sw.Field(np.where(missing, np.nan, values), grid, name="cap"))
    return sw.read_field(path)


def test_demo(run, figures):
    out = run("demo")
    errors = [float(number) for number in re.findall(r"error +(\S+)", out)]
    assert len(errors) == 4 and max(errors) < 1e-13 and "S^3" in out
    values, points = drawn(figures[0])
    assert (values[degrees_between(points, direction(27, 52)) < 20] == 1).all()
    assert (values[points[:, 2] > 0.95] == 0).all() and Path("spherewave-demo.png").exists()
    assert "wrote spherewave-demo-2.png" in run("demo sky.fits")


def test_demo_without_matplotlib(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    out = run("demo --lmax 15")
    assert out.count("round-trip error") == 2
    assert re.search(r"skipped the picture.*spherewave\[plot\]", out)
    assert not Path("spherewave-demo.png").exists()


def test_info_reports_the_energy_left_out(run):
    out = run("info wind.nc --lmax 10 --directionality 2")
    share = float(re.search(r"energy beyond lmax 10: (.*)%", out)[1])
    assert share == pytest.approx(100 * SIGNAL.spectrum()[11:].sum() / SIGNAL.norm() ** 2, rel=0.05)
    assert all(words in out for words in ("w (m/s)", "19 x 37", "0 of 703", "K=2", "kB"))


@pytest.mark.parametrize("name", ["sky.fits", "wind.nc", "earth.png"])
def test_plot(run, figures, name):
    run(f"plot {name} --view orthographic --centre 30 -60 --directionality 0")
    view = {"name": "orthographic", "centre": (30, -60), "sky": name == "sky.fits"}
    (values, points), field = drawn(figures[0], **view), sw.read_field(name)
    nodes = field.grid.points().reshape(-1, 3)
    nearest = (points[::97] @ nodes.T).argmax(1)
    want = field.values.reshape(-1, len(nodes))[:, nearest].T
    shown = 255 * values[::97, :3] if name == "earth.png" else values[::97, None]
    assert np.isclose(shown, want).mean() > 0.7  # the others are on the borders of cells
    assert Path(name.partition(".")[0] + "-plot.png").exists()
    if name != "earth.png":  # the third of the four scales: the last but one that is whole
        frame = sw.Frame(3, field.grid.lmax, 0)
        values, points = drawn(figures[0], 3, **view)
        j = [j for j, scale in frame.scales.items() if 2**j - 1 <= frame.lmax][-2]
        response = frame.response(SIGNAL, j, field.grid)
        want = field.grid.expand(response)(points)
        assert np.std(values - want) < 1e-4 * want.std()


def test_edges_are_on_the_step_and_holes_stay_blank(run, figures):
    field = cap("cap.nc", hole=True)
    run("edges cap.nc -o edges.nc --scale 5")
    run("edges cap.nc -o edges.png --scale 5")
    strength = sw.read_field("edges.nc").values
    assert np.array_equal(np.isnan(strength), np.isnan(field.values))
    found = sw.edges(sw.Frame(3, 47, 3).forward(field.expand(missing="inpaint")), 5)
    for values, points in [(strength, field.grid.points()), drawn(figures[0])]:
        assert np.nanmax(values) == pytest.approx(found.strength.max(), rel=0.02)
        strong = points[values > 0.8 * np.nanmax(values)]
        assert np.abs(degrees_between(strong, direction(30, 85)) - 40).max() < 7
        from_hole = degrees_between(points, direction(-10, 85))
        assert np.isnan(values[from_hole < 12]).all() and not np.isnan(values[from_hole > 18]).any()


@pytest.mark.parametrize("name", ["sky.fits", "earth.png"])
def test_edges_keep_the_grid_and_the_batch(run, name):
    run(f"edges {name} -o edges.zarr --scale 1")
    field, result = sw.read_field(name), sw.read_field("edges.zarr")
    found = sw.edges(sw.Frame(3, 15, 3).forward(field.expand()), 1)
    assert (result.grid, result.batch) == (field.grid, field.batch)
    assert_close(np.unique(result.values), np.unique(found.strength))
    assert "_edges" in run("info edges.zarr")


def test_names_are_text(run, figures):
    field = sw.read_field("sky.fits")
    units, name = "US$ per head, 2015 US$", "gdp_$_2015_$.fits"
    sw.write_field(name, sw.Field(field.values, field.grid, name="gdp", units=units))
    Path("p_$_$.csv").write_text("lat,lon\n10,20\n30,40\n")
    for command in (f"plot {name}", f"edges {name}", "plot p_$_$.csv", "density p_$_$.csv"):
        run(f"{command} -o out.svg --force")
        texts = figures[-1].findobj(lambda artist: "$" in getattr(artist, "get_text", str)())
        assert texts and not any(text.get_parse_math() for text in texts)
    shutil.copy("earth.png", "(1) earth.png")
    run("denoise", "(1) earth.png", "-o", "b.nc", "--sigma", 0)
    assert_close(sw.read_field("b.nc").values, sw.read_field("earth.png").values, 0.01)


def test_decompose_healpix(run):
    healpy, frame = pytest.importorskip("healpy"), sw.Frame(3, 15, 2)
    run("decompose sky.fits -o out.fits --directionality 2 --workers 1")
    maps = {
        j: np.atleast_2d(healpy.read_map("out.fits", None, hdu=j + 1, nest=True))
        for j in frame.scales
    }
    assert_same(frame.from_healpix(maps, nest=True), SIGNAL, 1e-10)
    field = sw.read_field("out.fits", "T_scale3")
    assert (field.units, field.coordinates, field.grid.nside, field.batch) == (
        "mK",
        "galactic",
        4,
        (3,),
    )


def test_decompose_netcdf_images_and_npy(run):
    run("decompose wind.nc -o out.nc")
    with xr.open_dataset("out.nc") as out:
        assert out.w_scale4.dims == ("time", "orientation_4", "latitude", "longitude")
        assert out.w_scale4.units == "m/s" and out.time.dt.year == 2020
        want = sw.Frame(3, 17, 4).response(
            SIGNAL, 4, sw.read_field("wind.nc").grid, np.radians(float(out.orientation_4[1]))
        )
        assert_close(out.w_scale4.values[0, 1], want)
    unit = float(re.search(r"scale1_0.*\* (.*)", run("decompose earth.png -o out.png"))[1])
    run("decompose earth.png -o out.npy")
    assert_close(
        unit * (sw.read_field("out_scale1_1.png").values - 128), np.load("out.npy")[:, 2], 0.01
    )
    assert "--force" in run("decompose earth.png -o out.png", status=1)


@pytest.mark.parametrize("name", ["sky.fits", "wind.nc", "earth.png"])
def test_through_a_store_and_back(run, name):
    run(f"forward {name} -o c.zarr --memory 100kB")
    assert "Frame(d=3" in run("info c.zarr")
    run(f"inverse c.zarr -o back-{name}")
    before, after = sw.read_field(name), sw.read_field(f"back-{name}")
    assert (after.grid, after.units, after.coordinates) == (
        before.grid,
        before.units,
        before.coordinates,
    )
    assert_close(after.values, before.values, 5e-3 if "png" in name else 1e-11)
    if name == "wind.nc":
        xr.testing.assert_identical(0 * after.to_xarray(), 0 * before.to_xarray())


@pytest.fixture
def released(run):
    """Three inputs, and the stores of format 1 that release 0.1.0 made of them."""
    with zipfile.ZipFile(Path(__file__).with_name("forward_version1.zip")) as archive:
        archive.extractall()


@pytest.mark.usefixtures("released")
@pytest.mark.parametrize("store", ["released", "new"])
@pytest.mark.parametrize("name", ["old.fits", "old.nc", "old.png"])
def test_stores_of_format_1_keep_their_labels(run, name, store):
    if store == "new":
        run(f"forward {name} -o {name}.zarr --force --directionality 0 --spin 0")
    assert '"format_version": 1' in Path(f"{name}.zarr/zarr.json").read_text()
    run(f"inverse {name}.zarr -o back-{name}")
    before, after = sw.read_field(name), sw.read_field(f"back-{name}")
    assert after.grid == before.grid
    assert_close(after.values, before.values, 1e-9)
    if name == "old.fits":
        header = pytest.importorskip("astropy.io.fits").getheader("back-old.fits", 1)
        want = {"TTYPE2": "Q", "TUNIT1": "K", "TUNIT3": "mK", "POLCCONV": "IAU", "COORDSYS": "E"}
        assert dict(header).items() >= want.items()
    if name == "old.nc":
        with xr.open_dataset(name) as first, xr.open_dataset("back-old.nc") as second:
            xr.testing.assert_identical(second.round(6), first.round(6))


@pytest.mark.parametrize("suffix", ["tif", "fits"])
def test_placed_images_through_the_commands(run, suffix):
    pytest.importorskip("rasterio")
    grid = sw.read_field("wind.nc").grid
    sw.write_field(f"a.{suffix}", sw.Field(grid.sample(SIGNAL), grid, name="a", units="m"))
    run(f"forward a.{suffix} -o c.zarr")
    run(f"inverse c.zarr -o back.{suffix}")
    run(f"decompose a.{suffix} -o out.{suffix} --directionality 1")
    back = sw.read_field(f"back.{suffix}")
    assert (back.grid, back.units) == (grid, "m")
    assert_close(back.values, grid.sample(SIGNAL))
    want = sw.Frame(3, 17, 1).response(SIGNAL, 3, grid)
    if suffix == "tif":
        assert_close(sw.read_field("out_scale3_0.tif").values, want[0])
    else:
        assert_close(sw.read_field("out.fits", "a_scale3").values, want)


def test_denoise_keeps_holes(run, rng):
    grid = sw.HealpixGrid(16)
    clean = grid.points()[:, 0]
    noisy = np.where(np.arange(3072) == 7, np.nan, clean + rng.normal(0, 0.1, 3072))
    sw.write_field("noisy.fits", sw.Field(noisy, grid))
    assert "1 missing" in run("denoise noisy.fits -o clean.fits")
    run("denoise noisy.fits -o clean.fits --sigma 0.1 --force")
    error = sw.read_field("clean.fits").values - clean
    assert np.isnan(error[7]) and np.nanstd(error) < 0.02
    assert "inpaint" in run("denoise noisy.fits -o other.fits --missing raise", status=1)


def test_density(run, figures, rng):
    degrees = rng.normal([30, 85], 8, (500, 2))
    np.savetxt("p.csv", degrees, delimiter=",", header="lat,lon")
    want = sw.estimate_density(direction(*degrees.T), 15)
    for name in ("out.fits", "out.nc", "out.npy", "out.tif"):
        run(f"density p.csv -o {name} --lmax 15")
        field = sw.read_field(name)
        assert_close(field.values, field.grid.sample(want), 1e-6)
    assert "500 " in run("info p.csv")
    run("density p.csv -o out.png --lmax 15")
    values, points = drawn(figures[0])
    assert degrees_between(points[values.argmax()], direction(30, 85)) < 3
    assert_close(values[::50], want(points[::50]), 0.04)
    run("plot p.csv")
    offsets = figures[1].axes[0].collections[0].get_offsets().data
    assert_close(offsets, np.transpose(View().project(direction(*degrees.T))))


def test_density_of_orientations(run, figures, rng):
    """Turns of about 70 degrees about z."""
    angles = rng.normal([np.radians(70), 0.04, 0], 0.01, (500, 3))
    np.savetxt("q.ang", np.column_stack([angles, np.ones((500, 5))]))
    assert "500 " in run("info q.ang")
    run("density q.ang -o q.zarr --halfwidth 30")
    want = sw.estimate_density(sw.read_points("q.ang").points, antipodal=True, halfwidth=np.pi / 6)
    assert_same(sw.load("q.zarr"), want)
    run("plot q.ang")
    marks = figures[0].axes[0].collections[0]
    assert np.abs(marks.get_array() - 70).max() < 4 and marks.get_offsets()[:, 1].min() > 0.9


def test_density_takes_its_weights(run, rng):
    centres, weights = np.repeat([[30, 85], [-30, -95]], 300, 0), np.repeat([3, 1], 300)
    table = np.column_stack([rng.normal(centres, 5), weights])
    np.savetxt("p.csv", table, delimiter=",", header="lat,lon,mass")
    run("density p.csv -o out.nc --weights mass --halfwidth 15")
    field = sw.read_field("out.nc")
    assert (field.values * field.grid.weights)[field.grid.lat > 0].sum() == pytest.approx(
        0.75, 0.03
    )


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("info absent.fits", 1, "absent.fits: No such file"),
        ("info empty.nc", 1, "empty.nc: the file is empty"),
        ("decompose sky.fits -o wind.nc", 1, "--force"),
        ("plot sky.fits -o earth.png", 1, "--force"),
        ("info sky.fits --lmax 99", 1, "limit.*23"),
        ("info sky.fits --lmax x", 2, "--lmax"),
        ("info sky.fits --workers 0", 1, "workers"),
        ("denoise sky.fits", 2, "--output"),
        ("denoise sky.fits -o no/a.fits", 1, "folder"),
        ("denoise sky.fits -o a.png", 1, "a.png: an image cannot record"),
        ("denoise sky.fits -o a.txt", 1, "must end in"),
        ("density sky.fits -o a.png", 1, "sky.fits"),
        ("inverse sky.fits -o a.fits", 1, "not a spherewave store"),
        ("edges sky.fits -o a.png --directionality 0", 1, "directional"),
        ("dance", 2, "invalid choice"),
    ],
)
def test_bad_input_is_one_line(run, tmp_path, command, status, words):
    (tmp_path / "empty.nc").touch()
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert re.search(words, run(command, status=status))
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_progress_shows_in_a_terminal(run, monkeypatch, capsys):
    monkeypatch.setattr("spherewave.transform._progress.DELAY", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["forward", "sky.fits", "-o", "c.zarr"]) == 0
    assert "forward: 100%" in capsys.readouterr().err


def test_the_real_sky(run, data):
    assert "4686 missing" in run("demo", data / "wmap_w_band_masked.fits")
    assert "sst, anom, err, ice" in run("info", data / "oisst_reduced.nc", status=1)
    assert "not a HEALPix" in run("info", data / "not_healpix.fits", status=1)


@pytest.mark.large
@pytest.mark.parametrize("name", ["egm96.tif", "world_75.tif", "car_iqu.fits"])
def test_real_images_through_the_commands(run, data, name):
    pytest.importorskip("rasterio")
    field, options = sw.read_field(data / name), "--lmax 31 --missing mean"
    run(f"denoise {options} --sigma 0 -o {name}", data / name)
    back = sw.read_field(name)
    f, known = field.expand(31, missing="mean"), np.isfinite(field.values)
    if not known.all():  # then the fill gives way to a smooth one
        f = sw.denoise(f, 0, grid=field.grid, known=known)
    want = field.grid.sample(f)
    assert back.grid == field.grid
    assert np.array_equal(np.isnan(back.values), np.isnan(field.values))
    assert_close(np.where(np.isnan(back.values), want, back.values), want, 1e-5)


def test_info_lists_the_phases_of_a_scan(data, capsys):
    assert main(["info", str(data / "steel.ang")]) == 0
    phases = np.loadtxt(data / "steel.ang")[:, -1]
    listed = re.findall(
        r"phase (\d) \(.*\): (\d+) orientations, symmetry m-3m", capsys.readouterr().out
    )
    assert listed == [(str(phase), str(np.sum(phases == phase))) for phase in (1, 2)]


def test_info_takes_a_fits_catalogue_for_points(tmp_path, capsys):
    table = pytest.importorskip("astropy.table").Table({"ra": [90.0], "dec": [30.0]})
    table.write(tmp_path / "stars.fits")
    assert main(["info", str(tmp_path / "stars.fits")]) == 0
    assert "1 points on S^2" in capsys.readouterr().out


def test_a_pipe_with_few_letters(tmp_path, monkeypatch):
    sw.write_field(tmp_path / "a.nc", sw.Field(np.ones(48), sw.HealpixGrid(2), name="\u03c9"))
    with io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True) as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert main(["info", str(tmp_path / "a.nc")]) == 0
        assert rb"\u03c9" in pipe.buffer.getvalue()
