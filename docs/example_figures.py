"""Redraw the pictures of the manual's examples, from the folder of real data.

python docs/example_figures.py DATA [PAGE.md ...]

Without pages it draws all, the commands' too, and needs PyTorch and JAX.
"""

import contextlib
import runpy
import sys
import tempfile
from pathlib import Path

from PIL import Image

from spherewave.cli._main import main

DOCS = Path(__file__).resolve().parent
run_page = runpy.run_path(str(DOCS.parent / "tests/pages.py"))["run_page"]
COMMANDS = [
    "demo -o demo.png",
    "edges blue_marble.jpg --lmax 511 -o coasts.png",
    "density earthquakes.csv -o earthquakes.png",
]


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    data, pages = Path(sys.argv[1]).resolve(), [DOCS / Path(name).name for name in sys.argv[2:]]
    with tempfile.TemporaryDirectory() as work, contextlib.chdir(work):
        for file in data.iterdir():
            Path(file.name).symlink_to(file)
        for command in [] if pages else COMMANDS:
            main(command.split())
        for page in pages or DOCS.glob("*.md"):
            run_page(page)
        for file in [file for file in Path().glob("*.png") if not file.is_symlink()]:
            with Image.open(file) as picture:  # fewer pixels and colours, for the repository
                picture.thumbnail((1040, 1040), Image.Resampling.LANCZOS)
                small = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2)
                small.save(DOCS / "images" / file.name, optimize=True)
