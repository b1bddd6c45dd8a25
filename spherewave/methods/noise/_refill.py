"""Inpainting, after the fact, the holes of a function that was expanded with a constant in them.

A constant leaves a step at each rim, and among scattered holes those steps are white noise as
strong as the signal. Inpainting needs only the projection of the known samples, and that follows
from the function once the constant is known.
"""

import numpy as np

from spherewave._types import Array, DType
from spherewave.grids._inpainting import smooth_fit
from spherewave.grids._observation import Observation
from spherewave.transform._threads import Team

# A function's values have the samples' projection only if `expand` is least squares. Otherwise that
# errs by a share of what a model of the samples leaves, so the first fill serves as a better model.
ROUNDS = 2


def refill(
    data: Array,
    held: Array,
    seen: Observation,
    options: tuple[int, int | None],
    dtype: DType,
    team: Team,
) -> None:
    """Inpaint one field's data as `seen`, in place. `options` are as in `Origin`.

    `held` is what stood in the holes. Where it is NaN, the field's own values stand for that.
    """
    known, dtype = seen.known, np.result_type(dtype, float)
    assert known is not None
    whole = Observation(seen.sampling, seen.lmax, seen.spin)
    original = Observation(seen.sampling, options[0], seen.spin)

    def expand(values: Array) -> Array:
        return original.expand(values, team, options[1])[..., : data.shape[-1]]

    values = whole.forward(data, dtype, team)
    held = np.where(np.isnan(held), values, held)
    total = np.sum(whole.weights * (values - held * ~known))
    smooth = mean = 0.0 if seen.spin else total / seen.weights.sum()
    for _ in range(ROUNDS):
        rest = whole.forward(data - expand(np.where(known, smooth, held)), dtype, team)
        b = whole.project(rest + known * (smooth - mean), team)
        smooth = mean + seen.forward(smooth_fit(seen, b, team), dtype, team)
    data += expand((smooth - held) * ~known)
