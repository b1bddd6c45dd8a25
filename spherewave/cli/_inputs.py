"""What a command reads: one variable, or two as a spin field."""

import contextlib
import os
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from spherewave._warnings import warn
from spherewave.grids._spin import VECTOR, Spin
from spherewave.io.fields._components import PAIRS, roles, spins_of
from spherewave.io.fields._field import Field
from spherewave.io.fields._formats import open_source, variables_of
from spherewave.io.fields._pairs import Pair, paired, plane
from spherewave.io.fields._polarisation import stokes_axis, warn_if_unstated
from spherewave.io.fields._source import Source

NAME_TWO = "name its two components, as in --variable Q,U or --variable u,OTHER.nc:v"


@dataclass(frozen=True, eq=False)
class Input:
    """A scalar field, or with `pair` a spin field, whose batch ends in its two components."""

    source: Source
    pair: Pair | None = None

    @property
    def spin(self) -> Spin:
        return self.pair.spin if self.pair else 0


def read(args: Namespace) -> tuple[Field, Pair | None]:
    with opened(args) as given:
        return given.source.whole(), given.pair


@contextlib.contextmanager
def opened(args: Namespace) -> Iterator[Input]:
    """The input that FILE, --variable and --spin name, with its files open."""
    words, spin = args.variable or [], getattr(args, "spin", None)
    with contextlib.ExitStack() as stack:
        if spin:
            sources = [
                stack.enter_context(open_source(*at)) for at in _places(args.file, words, spin)
            ]
            first, second = sources if len(sources) == 2 else _planes(sources[0], spin)
            source, pair = paired(spin, first, second)
            print(f"spin {spin}: E and B of {pair.names}")
            yield Input(source, pair)
            return
        if len(words) > 1:
            warn(f"without --spin only the last --variable is read, {words[-1]}")
        try:
            source = stack.enter_context(open_source(args.file, words[-1] if words else None))
        except ValueError as error:
            if words and "," in words[-1] and "choose with" in str(error):
                raise ValueError(f"{error}. Two components need --spin") from None
            raise
        if spin is None:  # --spin 0 says that a scalar is meant
            _warn_of_components(source, has_spin=hasattr(args, "spin"))
        yield Input(source)


def file_and_variable(word: str) -> tuple[Path, str | None] | None:
    """What FILE or FILE:VARIABLE names, if there is such a file. Either may hold a colon."""
    if os.path.exists(word):
        return Path(word), None
    for at in reversed([i for i, letter in enumerate(word) if letter == ":"]):
        if os.path.exists(word[:at]):
            return Path(word[:at]), word[at + 1 :] or None
    return None


def _places(file: Path, words: list[str], spin: Spin) -> list[tuple[Path, str | None]]:
    """The file and the variable of each component, or of one array that holds both."""
    own = variables_of(file)
    known = {name.upper() for name in own}
    if not words:
        found = [[n for n in own if role in roles(n, own[n])] for role in PAIRS.get(spin, ())]
        if [len(names) for names in found] == [1, 1]:
            return [(file, names[0]) for names in found]
        if len(own) > 2 or any(found):
            raise ValueError(
                f"it has no single plain pair for --spin {spin} among {', '.join(own)}; {NAME_TWO}"
            )
        if len(own) == 2:
            raise ValueError(f"the order of {' and '.join(own)} is not plain; {NAME_TWO}")
        return [(file, None)]
    if len(words) == 1 and words[0].upper() not in known:
        words = [word.strip() for word in words[0].split(",")]
    if len(words) > 2:
        raise ValueError(
            f"--spin takes two variables, got {len(words)}: {words}. If a name has a comma, "
            "give --variable once for each"
        )
    places = [(file, word) if word.upper() in known else _elsewhere(file, word) for word in words]
    if len(set(places)) < len(places):
        raise ValueError(f"--spin takes two different variables, got {words[0]!r} twice")
    return places


def _elsewhere(file: Path, word: str) -> tuple[Path, str | None]:
    """A variable of another file; or else a number or a mistake, which the reader will tell."""
    place = file_and_variable(word)
    if place is None and Path(word.partition(":")[0]).suffix and ":" in word:
        raise FileNotFoundError(f"--variable {word}: there is no file {word.partition(':')[0]}")
    return place if place and (place[1] or place[0].suffix) else (file, word)


def _planes(source: Source, spin: Spin) -> list[Source]:
    """The components of one array: its last axis of two, or Q and U of a FITS cube of I, Q, U."""
    description, labels = source.description, source.description.labels
    stokes, count = stokes_axis(labels, source.batch), source.batch[-1:]
    axis = stokes.axis if stokes else len(source.batch) - 1
    # Only an axis that says nothing of itself can be taken for the components.
    unlabelled = not (labels.bits or labels.wcs.get("CTYPE3") or labels.encoded_times)
    if stokes:
        numbers, names = stokes.q_and_u(), ["Q", "U"]
        warn_if_unstated(labels)
    elif unlabelled and count == (3,) and labels.wcs and spin == 2:
        numbers, names = [1, 2], ["Q", "U"]
    elif unlabelled and count == (2,):
        usual = {2: ["Q", "U"], VECTOR: ["u", "v"]}.get(spin, ["first", "second"])
        columns = [column.name for column in labels.columns]
        numbers, names = [0, 1], columns if len(columns) == 2 else usual
    else:
        raise ValueError(f"--spin {spin} needs more than {description.name!r}; {NAME_TWO}")
    print(
        f"planes {numbers[0]} and {numbers[1]} of {source.batch[axis]} are taken as "
        f"{' and '.join(names)}"
    )
    return [plane(source, number, name, axis) for number, name in zip(numbers, names, strict=True)]


def _warn_of_components(source: Source, has_spin: bool) -> None:
    description = source.description
    names = [column.name for column in description.labels.columns] or [str(description.name)]
    found = {name: own for name in names if (own := roles(name, description))}
    if stokes := stokes_axis(description.labels, source.batch):
        found |= {role.name: {role} for role in PAIRS[2] if role.name in stokes.names}
    if found:
        spins = spins_of(set.intersection(*found.values()) or set.union(*found.values()))
        options = " or ".join(f"--spin {spin}" for spin in spins)
        advice = f"pass {options} with both" if has_spin else f"decompose takes both with {options}"
        warn(
            f"treating {' and '.join(found)} as scalar, which is wrong for a component of "
            f"polarisation or of a vector; {advice}"
        )
