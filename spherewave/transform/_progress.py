"""The progress bar of one call."""

import math
from typing import Any

from spherewave._forks import NO_FORK

DELAY = 0.5  # seconds of work before a bar appears


class Progress:
    """Counts grid values. It does nothing until `show` is called."""

    def __init__(self) -> None:
        self._bar: Any = None

    def show(self, label: str, total: float | None) -> None:
        """Start a bar, or a plain count if the total is not known."""
        style = (
            "{l_bar}{bar}| {elapsed}<{remaining}" if total else "{desc}: {n_fmt} values, {elapsed}"
        )
        with NO_FORK:
            from tqdm.auto import tqdm

            self._bar = tqdm(
                desc=label, total=total, delay=DELAY, unit_scale=True, bar_format=style
            )

    def advance(self, values: float) -> None:
        if self._bar is not None:
            with NO_FORK:
                self._bar.update(min(values, (self._bar.total or math.inf) - self._bar.n))

    def close(self) -> None:
        if self._bar is not None:
            with NO_FORK:
                self._bar.close()
