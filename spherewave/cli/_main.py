"""The arguments of the command line, and its errors."""

import argparse
import io
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

import spherewave
from spherewave import _checks
from spherewave._limits import MAX_DIRECTIONALITY
from spherewave.cli import (
    _decompose,
    _demo,
    _denoise,
    _density,
    _edges,
    _frames,
    _ilc,
    _inspect,
    _scattering,
    _spectra,
    _stores,
)
from spherewave.frames._windows import NAMES
from spherewave.grids._missing import CHOICES
from spherewave.grids._spin import VECTOR, Spin, check_spin
from spherewave.io._files import as_path


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help\n")


def _size(text: str) -> float:
    number = text.upper().removesuffix("B").removesuffix("I")
    unit = 1000 ** ("KMGT".find(number[-1:] or "-") + 1)
    try:
        return float(number[:-1] if unit > 1 else number) * unit
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected a size such as 500MB or 2GB, got {text!r}"
        ) from None


def _radius(text: str) -> float:
    try:
        return _checks.number("radius", float(text), above=0)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected kilometres above 0, got {text!r}") from None


def _spin(text: str) -> Spin:
    try:
        return check_spin(text if text == VECTOR else int(text), 3)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected {VECTOR} or an integer from 0 to {MAX_DIRECTIONALITY}, got {text!r}"
        ) from None


OPTIONS: dict[str, dict[str, Any]] = {
    "--lmax": {"type": int, "help": "the largest degree (default: what the input resolves)"},
    "--directionality": {
        "type": int,
        "default": 4,
        "metavar": "K",
        "help": "0 is isotropic (default: %(default)s)",
    },
    "--bands": {
        "metavar": "PEAKS|FILE",
        "help": "the scales' peak degrees, such as 0,20,60,150, or a .npy or text file of their "
        "weights (default: octaves)",
    },
    "--window": {
        "choices": NAMES,
        "help": "how one scale hands over to the next (default: smooth); with --bands and "
        "--directionality 0, cosine gives cosine needlets",
    },
    "--variable": {
        "action": "append",
        "help": "the NetCDF, Zarr or GRIB variable, or the FITS column or image; with --spin two, "
        "such as Q,U or u,OTHER.nc:v",
    },
    "--spin": {
        "type": _spin,
        "help": "2 for polarisation (Q, U), vector for (east, north), or any integer: work on E "
        "and B. 0 says that a component is meant as a scalar",
    },
    "--moments": {
        "action": "store_true",
        "help": "print the variance, skewness and excess kurtosis by scale and orientation",
    },
    "--missing": {
        "choices": CHOICES,
        "default": "inpaint",
        "help": "what fills missing samples (default: inpaint)",
    },
    "--workers": {"type": int, "help": "the number of threads (default: all cores)"},
    "--memory": {"type": _size, "help": "the budget for blocks, such as 2GB (default: 800MB)"},
    "--view": {
        "choices": ("mollweide", "orthographic"),
        "default": "mollweide",
        "help": "the projection",
    },
    "--centre": {
        "type": float,
        "nargs": 2,
        "default": (0, 0),
        "metavar": ("LAT", "LON"),
        "help": "the picture's centre",
    },
    "--index": {
        "type": int,
        "default": 0,
        "help": "which map of a batch (default for a picture: 0)",
    },
    "--scale": {"type": int, "help": "the scale j (default: the finest whole one)"},
    "--scales": {
        "type": _frames.parse_scales,
        "help": "the scales to draw or write, such as 4,6 or 3-7 (default for a picture: the four "
        "finest that it can show and that lmax does not cut short)",
    },
    "--radius": {
        "type": _radius,
        "metavar": "KM",
        "help": "the sphere's, for wavelengths (default on a planet: the file's, or the Earth's)",
    },
    "--phase": {"type": int, "help": "the phase of an EBSD scan (default: all)"},
    **_denoise.OPTIONS,
    **_density.OPTIONS,
    **_ilc.OPTIONS,
    **_scattering.OPTIONS,
    **_spectra.OPTIONS,
}
FIELD = (
    "--lmax",
    "--directionality",
    "--bands",
    "--window",
    "--variable",
    "--missing",
    "--workers",
)
SPIN_FIELD = (*FIELD, "--spin")
SCATTERING = (
    *(option for option in SPIN_FIELD if option not in ("--bands", "--window")),
    "--joint",
)
VIEW = ("--view", "--centre")
SEVERAL = ("spectra", "ilc")  # the commands that take more than one file
LISTS = ("--region", "--mask", "--response", "--deproject")  # whose first number may be negative
NUMBERS = r"[-+.]*\d[-+\d.,eE]*"
# A command's defaults, where they are not the option's own.
DEFAULTS: dict[str, dict[str, Any]] = {
    "demo": {"directionality": 3},
    "edges": {"directionality": 3},
    "spectra": {"index": None},
    "ilc": {"directionality": 0},
}

# Each command's function, what its output is (with * if it must be named), and its options.
COMMANDS: dict[str, tuple[Callable[[argparse.Namespace], None], str, tuple[str, ...]]] = {
    "demo": (_demo.demo, "the picture (default: spherewave-demo.png)", FIELD),
    "info": (_inspect.info, "", (*SPIN_FIELD, "--moments", "--phase")),
    "plot": (
        _inspect.plot,
        "the picture (default: NAME-plot.png)",
        (*SPIN_FIELD, *VIEW, "--index", "--phase", "--scales", "--radius"),
    ),
    "decompose": (
        _decompose.decompose,
        "*a .fits, .nc, .zarr or .npy file, or the pattern of images",
        (*SPIN_FIELD, "--radius"),
    ),
    "spectra": (
        _spectra.spectra,
        "a picture, or a .nc, .zarr or .fits file for the local spectra",
        ("other", *SPIN_FIELD, "--radius", "--region", "--scales", "--index", *VIEW),
    ),
    "ilc": (
        _ilc.ilc,
        "*a file for the signal",
        (*(option for option in SPIN_FIELD if option != "--directionality"), *_ilc.OPTIONS),
    ),
    "denoise": (
        _denoise.denoise,
        "*a file for the field",
        (*SPIN_FIELD, *_denoise.OPTIONS, "--memory"),
    ),
    "edges": (
        _edges.edges,
        "*a picture, or a .fits, .nc, .zarr, .tif or .npy file",
        (*FIELD, *VIEW, "--scale", "--index"),
    ),
    "scatter": (
        _scattering.scatter,
        "a .csv or .nc file (default: NAME-scattering.csv)",
        SCATTERING,
    ),
    "synthesize": (
        _scattering.synthesize,
        "*a file for the new map",
        (*SCATTERING, "--ensemble", "--steps", "--seed"),
    ),
    "density": (
        _density.density,
        "*a picture, a .zarr store, or a .fits, .nc, .tif or .npy file",
        ("--lmax", "--phase", *_density.OPTIONS, *VIEW),
    ),
    "forward": (_stores.forward, "*the Zarr store", (*SPIN_FIELD, "--memory")),
    "inverse": (_stores.inverse, "*a file for the field", ("--workers", "--memory")),
}


def _parser() -> argparse.ArgumentParser:
    """A subcommand for each entry of `COMMANDS`."""
    parser = _Parser(
        prog="spherewave", description="Directional wavelets on spheres.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=spherewave.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (function, output, options) in COMMANDS.items():
        command = commands.add_parser(
            name, help=function.__doc__, description=function.__doc__, allow_abbrev=False
        )
        command.set_defaults(run=function)
        command.add_argument(
            "file",
            type=Path,
            nargs="?" if name == "demo" else None,
            metavar="STORE" if name == "inverse" else "FILE",
        )
        if output:
            command.add_argument(
                "-o", "--output", type=Path, required=output[0] == "*", help=output.lstrip("*")
            )
            command.add_argument("--force", action="store_true", help="overwrite the output")
        for option in options:
            command.add_argument(option, **OPTIONS[option])
        command.set_defaults(**DEFAULTS.get(name, {}))
    return parser


def _parse(words: Sequence[str]) -> argparse.Namespace:
    """The arguments. A second word after --variable is a variable only if FILE is elsewhere."""
    parser, words = _parser(), _with_lists_joined(words)
    args, spare = parser.parse_known_args(words)
    if any(word.partition("=")[0] == "--spin" for word in spare):
        takers = [name for name, (_, _, options) in COMMANDS.items() if "--spin" in options]
        parser.error(f"{words[0]} takes no --spin, which is for {', '.join(takers)}")
    if spare and getattr(args, "spin", None) and "--variable" in words[:-2]:
        second = words.index("--variable") + 2
        is_a_file = words[0] in SEVERAL and "," in words[second - 1]
        if not words[second].startswith("-") and not is_a_file:
            words = [*words[:second], "--variable", *words[second:]]
    args, spare = parser.parse_known_args(words)
    if spare and words[0] in SEVERAL and not any(word.startswith("-") for word in spare):
        # argparse takes no more files once an option has come between them.
        if words[0] == "ilc":
            args.others += spare
            return args
        if args.other is None and len(spare) == 1:
            args.other = spare[0]
            return args
    return parser.parse_args(words)


def _with_lists_joined(words: Sequence[str]) -> list[str]:
    """Each option of `LISTS` with its numbers in one word, or a minus would start an option."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1].partition("=")[0] in LISTS and re.fullmatch(NUMBERS, word):
            joined[-1] += ("," if "=" in joined[-1] else "=") + word.strip(",")
        else:
            joined.append(word)
    return joined


def _say(message: object) -> None:
    print("spherewave:", " ".join(str(message).split()), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its status. Errors and warnings take one line each."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows has a code page of 256 letters, and a file's names may have others.
        sys.stdout.reconfigure(errors="backslashreplace")
    args = _parse(sys.argv[1:] if arguments is None else arguments)
    args.progress = sys.stderr.isatty()
    with warnings.catch_warnings():
        warnings.filterwarnings("default", category=RuntimeWarning, module="spherewave|__main__")
        # Their remarks on a file's form; what matters to the result is our own warning or error.
        warnings.filterwarnings("ignore", category=UserWarning, module="astropy|PIL")
        warnings.filterwarnings("ignore", category=DeprecationWarning)  # between two libraries
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            for path in filter(None, (args.file, getattr(args, "output", None))):
                as_path(path)  # it refuses a URL
            args.run(args)
        except KeyboardInterrupt:
            _say("interrupted")
            return 130
        except OSError as error:
            _say(
                f"{error.filename}: {error.strerror}"
                if error.filename and error.strerror
                else error
            )
            return 1
        except (ValueError, TypeError, MemoryError, ImportError) as error:
            named = (
                args.file is None
                or str(args.file) in str(error)
                or str(getattr(args, "output", args.file)) in str(error)
            )
            _say(error if named else f"{args.file}: {error}")
            return 1
    return 0
