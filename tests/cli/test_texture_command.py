"""`spherewave density` on orientations, and its colours."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_same

import spherewave as sw
from spherewave.cli import _common
from spherewave.cli._main import main
from spherewave.io.tables import _ebsd

pytest.importorskip("matplotlib")
pytest.importorskip("zarr")
RIGHT, HEXAGONAL = "90 90 90", "90 90 120"


def scan(name, *phases, euler=(10, 20, 30)):
    """Thirty rows of one orientation for each phase, which is a code and the lattice's angles."""
    lines = ["Channel Text File", f"Phases\t{len(phases)}"] if name.endswith("ctf") else []
    if lines:
        lines += [f"3;3;5\t{cell.replace(' ', ';')}\tOre\t{code}\t0" for code, cell in phases]
        lines.append("Euler1\tEuler2\tEuler3\tPhase")
        row = "{}\t{}\t{}\t".format(*euler)
    else:
        for n, (code, cell) in enumerate(phases, 1):
            lines += [f"# Phase {n}", f"# Symmetry {code}", f"# LatticeConstants 3 3 5 {cell}"]
        row = "{} {} {} 0 0 9 0.8 ".format(*np.radians(euler))
    rows = [f"{row}{n + 1}" for n in range(len(phases))] * 30
    Path(name).write_text("\n".join(lines + rows) + "\n")
    return name


@pytest.fixture
def density(tmp_path, monkeypatch, capsys):
    """Runs the command, and returns what it prints; `figures` has what it would have saved."""

    def command(arguments, status=0):
        assert main(["density", *arguments.split(), "--force"]) == status
        out, err = capsys.readouterr()
        assert err.count("\n") == status
        return err or out

    command.figures = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_common, "save_figure", lambda figure, _: command.figures.append(figure))
    return command


CUBIC, MIXED = [(43, RIGHT)] * 2, [(43, RIGHT), (62, HEXAGONAL)]


@pytest.mark.parametrize(
    ("name", "phases", "options", "symmetry", "words"),
    [
        ("a.ang", CUBIC, "", "m-3m", "pooling 2 phases.*\n.*symmetry m-3m .*from the file"),
        ("a.ang", CUBIC, "--symmetry None", None, "no crystal symmetry"),
        ("a.ang", CUBIC, "--symmetry=-3m", "-3m", "-3m .*along x.*from --symmetry"),
        ("a.ang", MIXED, "", None, "no crystal symmetry.*m-3m, 6/mmm.*--phase"),
        ("a.ang", MIXED, "--phase 2", "622", "^crystal symmetry 6/mmm"),
        ("a.ang", [(20, "90 100 90")], "", None, "no crystal symmetry.*--symmetry 121"),
        ("a.ang", [(32, "55 55 55")], "", None, "no crystal symmetry.*rhombohedral.*pass"),
        ("a.ctf", [(7, HEXAGONAL)], "", None, "no crystal symmetry.*--symmetry 312"),
        ("a.ctf", [(7, HEXAGONAL)], "--symmetry 312", "312", r"along y.*\n.*along a\*"),
    ],
)
def test_the_symmetry_is_applied_and_said(density, name, phases, options, symmetry, words):
    out = density(f"{scan(name, *phases)} -o f.zarr --halfwidth 30 {options}")
    assert re.search(words, out)
    q = sw.read_points(name).points
    want = sw.estimate_density(q, antipodal=True, symmetry=symmetry, halfwidth=np.pi / 6)
    assert_same(sw.load("f.zarr"), want)
    assert f"texture index {want.norm() ** 2:.4g}\n" in out


@pytest.mark.parametrize("words", ["info a.ang", "density a.ang -o f.zarr --halfwidth 30"])
def test_a_scan_is_read_once(command, monkeypatch, words):
    reads, read_text = [], _ebsd.read_text
    monkeypatch.setattr(_ebsd, "read_text", lambda path: reads.append(path) or read_text(path))
    scan("a.ang", *MIXED)
    assert "phase 2" in command(words) and len(reads) == 1


def test_a_table_has_phases_but_no_symmetry(density):
    Path("t.txt").write_text("phi1 Phi phi2 phase\n10 20 30 0\n40 50 60 3\n")
    out = density("t.txt -o f.png --symmetry 622 --halfwidth 30")
    assert "pooling 2 phases: phase 0, phase 3" in out
    titles = [ax.get_title() for ax in density.figures[0].axes[:3]]
    assert titles == ["{0001}", "crystal x", "crystal y"]
    out = density("t.txt -o f.zarr --phase 3")
    assert "pooling" not in out and "gives none; pass --symmetry" in out


def pictures(figure):
    return {ax.get_title(): ax.images[0].get_array() for ax in figure.axes if ax.images}


def test_one_hexagonal_crystal_has_the_same_poles_in_both_formats(density):
    """The crystal's a is along X; so a*, which is Oxford's x, is 30 degrees on."""
    density(f"{scan('a.ang', (62, HEXAGONAL), euler=(0, 0, 0))} -o f.png --halfwidth 20")
    density(f"{scan('a.ctf', (9, HEXAGONAL), euler=(0, 0, 30))} -o f.png --halfwidth 20")
    edax, oxford = map(pictures, density.figures)
    for title in list(edax)[:3]:
        assert np.abs(edax[title] - oxford[title]).max() < 1e-9
    along_x = [edax[title][150, -1] for title in (r"{11$\bar{2}$0}", r"{10$\bar{1}$0}")]
    assert along_x[0] > 2 * along_x[1]


def test_a_cubic_scan_gets_pole_figures_and_sections(density):
    density(f"{scan('a.ang', (43, RIGHT))} -o f.png --halfwidth 30")
    titles = list(pictures(density.figures[0]))
    assert titles[:3] == ["{100}", "{110}", "{111}"] and "45°" in titles[6]


def test_a_scan_gets_the_automatic_kernel_by_its_groups(density, rng):
    rows = np.ones((400, 8))
    rows[:, :3] = np.repeat(rng.normal(1.5, 0.3, (100, 3)), 4, 0)
    rows[:, 3:5] = np.transpose(np.divmod(np.arange(400), 20))[:, ::-1]
    np.savetxt("a.ang", rows, header="Symmetry 62")
    points = sw.read_points("a.ang")
    assert re.search(r"halfwidth \S+ degrees.* by \d+ groups", density("a.ang -o f.zarr"))
    assert_same(sw.load("f.zarr"), sw.estimate_density(points, halfwidth="auto"))
    assert "specimen symmetry mmm" in density(
        "a.ang -o f.zarr --halfwidth none --specimen 222 --lmax 24"
    )
    assert_same(sw.load("f.zarr"), sw.estimate_density(points, 24, specimen="mmm"))


def test_inverse_pole_figures_and_chosen_sections(density):
    density(f"{scan('a.ang', (43, RIGHT))} -o f.png --halfwidth 30 --inverse --phi2 0,45 65")
    drawn = pictures(density.figures[0])
    assert [title.split()[-1] for title in drawn] == ["X", "Y", "Z", "0°", "45°", "65°"]
    f = sw.estimate_density(sw.read_points("a.ang"), halfwidth=np.pi / 6)
    centre = sw.pole_density(f, [1, 0, 0], inverse=True)([0, 0, 1])
    assert drawn["specimen X"][150, 150] == pytest.approx(centre, rel=1e-3)


@pytest.mark.filterwarnings("ignore:lmax 6 cuts")
def test_the_colours_show_negative_values(density):
    """A kernel cut far too early rings."""
    Path("p.csv").write_text("lat,lon\n10,20\n")
    Path("q.csv").write_text("x1,x2,x3,x4\n0.5,0.5,0.5,0.5\n")
    for name in "pq":
        assert main(f"density {name}.csv -o f.png --halfwidth 5 --lmax 6".split()) == 0
        image = density.figures[-1].axes[0].images[0]
        assert image.get_clim()[0] <= image.get_array().min() < -1
        red, _, blue, _ = image.to_rgba(np.array([-1.0, 1.0])).T
        assert blue[0] > red[0] and blue[1] < red[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("a.ang --symmetry fcc", "'fcc' is no point group"),
        ("a.ang --halfwidth 0", "--halfwidth.*degrees"),
        ("a.ang --halfwidth nan", "--halfwidth.*degrees"),
        ("a.ang --specimen sheet", "specimen 'sheet' is no point group"),
        ("a.ang --inverse", "--inverse is for a picture"),
        ("a.ang --phi2 45", "--phi2 is for a picture"),
        ("p.csv --specimen mmm", "--specimen is for orientations"),
        ("p.csv --symmetry 432", "--symmetry is for orientations"),
    ],
)
def test_bad_options(density, arguments, words):
    scan("a.ang", (43, RIGHT))
    Path("p.csv").write_text("lat,lon\n10,20\n")
    assert re.search(words, density(f"{arguments} -o f.zarr", status=1))
    assert not Path("f.zarr").exists()
