"""Saying when an estimate is much smoother than its points."""

from spherewave._warnings import warn
from spherewave.harmonics._harmonics import Harmonics
from spherewave.methods.densities._sample import Sample

# The shares of the structure that may be lost in silence: in any case, and if it ends within the
# degrees that were looked at, so that a higher lmax would hold it all. Structure on every scale,
# as along faults, loses a good part at any lmax.
MOST_LOST, MOST_LOST_NEEDLESSLY = 0.5, 0.2
ENDED = 0.2  # the structure in the last quarter of those degrees, over the loss
STANDARD_ERRORS = 5  # below which a loss may be chance


def warn_if_smoothed_away(f: Harmonics, sample: Sample, masses: Harmonics, remedy: str) -> None:
    """The structure is the mean square of the density less 1, up to the degree of `masses`.

    The loss is the squared error of `f`. As `f` is held against the points that it was made from,
    the loss comes out rather too small.
    """
    if sample.draws <= 1:
        return
    powers = sample.powers(masses)
    shown = float(powers.signal[1:].sum())
    lost = shown + 1 + f.norm() ** 2 - 2 * f.inner(masses)
    if min(lost, shown) <= STANDARD_ERRORS * sample.signal_error(powers):
        return
    has_ended = powers.signal[3 * masses.lmax // 4 + 1 :].sum() < ENDED * lost
    if lost > shown * (MOST_LOST_NEEDLESSLY if has_ended else MOST_LOST):
        if len(sample.group_weights) == len(sample.points):
            remedy += ". If they are not independent, like the pixels of a grain, pass groups"
        warn(
            f"the estimate of lmax {f.lmax} has smoothed away {min(lost / shown, 1):.0%} of the "
            f"structure that the points show up to degree {masses.lmax}, so its peaks are too "
            f"low; {remedy}"
        )
