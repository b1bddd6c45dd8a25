"""The command for denoising."""

from argparse import Namespace
from typing import Any

import numpy as np

import spherewave as sw
from spherewave._types import Array
from spherewave.cli import _common, _degrees, _inputs, _sigma
from spherewave.grids._missing import find_missing
from spherewave.grids._spin import Spin
from spherewave.io.fields._field import describe
from spherewave.io.fields._polarisation import taken_out

OPTIONS: dict[str, dict[str, Any]] = {
    "--sigma": {
        "type": _sigma.parse,
        "help": "the noise's standard deviation per sample: a number, or FILE[:VARIABLE] with a "
        "map on the same grid (default: estimated)",
    },
    "--beam": {
        "metavar": "ARCMIN|FILE",
        "help": "undo a beam: a Gaussian's full width at half maximum, or a .npy or text file "
        "with a weight for each degree",
    },
    "--wiener": {
        "action": "store_true",
        "help": "take Wiener's filter in the place of wavelets, as for a Gaussian field",
    },
    "--spectrum": {
        "metavar": "FILE",
        "help": "take Wiener's filter for this energy at each degree, (2n + 1) C_n / 4 pi, from a "
        ".npy or text file (default: estimated)",
    },
}


def denoise(args: Namespace) -> None:
    """Remove white noise from a field, and any beam."""
    is_linear = args.wiener or args.spectrum is not None
    has_frame = args.directionality != 4 or args.bands or args.window
    if is_linear and has_frame:
        raise ValueError("Wiener's filter takes no --directionality, --bands or --window")
    path, (field, pair) = _common.claim_field(args), _inputs.read(args)
    _common.check_writable(field, pair, path)
    spin, sigma = pair.spin if pair else 0, args.sigma
    if isinstance(sigma, tuple):
        sigma = _sigma.read_map(sigma[0], sigma[1], field)
    f, frame = _common.expand(field, args, spin)
    known = _known(field, spin)
    beam = None if args.beam is None else _degrees.beam(args.beam, f.lmax, spin)
    if sigma is None:
        sigma = _sigma.estimate(f, field.grid, known, spin, args.workers)
    options = {"grid": field.grid, "beam": beam, "workers": args.workers, "progress": args.progress}
    if is_linear:
        if args.spectrum is not None:
            options["spectrum"] = _degrees.spectrum(args.spectrum, f.lmax, spin)
        samples = taken_out(field.values, describe(field), spin)
        clean = sw.wiener(samples, sigma, spin=spin, lmax=f.lmax, **options)
    else:
        options["frame"] = frame if has_frame else None
        clean = sw.denoise(f, sigma, known=known, memory=args.memory, **options)
    values = _common.sample(clean, describe(field), spin, args.workers)
    _common.save_input(field.with_values(_common.with_holes(values, field)), pair, path)


def _known(field: sw.Field, spin: Spin) -> Array | None:
    """As `known_samples`, but for each component, as `expand` has counted their holes."""
    both = _common.known_samples(field, spin)
    return None if both is None else np.logical_or(both, ~find_missing(field.values))
