"""A song's beats and bars, and what a user may say to correct them."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsp.ground.errors import TimbreError
from dsp.ground.key import parse_key

SLOWEST, FASTEST = 30.0, 300.0
METRES = ("2/4", "3/4", "4/4", "5/4", "6/8", "7/8", "12/8")
"""The usual ones, for a menu. `parse_metre` takes any."""


@dataclass(frozen=True)
class Metre:
    count: int = 4
    unit: int = 4

    def __str__(self) -> str:
        return f"{self.count}/{self.unit}"

    @property
    def beats(self) -> int:
        """In a bar. 6/8, 9/8 and 12/8 are felt in dotted quarter notes."""
        is_compound = self.unit >= 8 and self.count > 3 and self.count % 3 == 0
        return self.count // 3 if is_compound else self.count

    @property
    def quarters_in_a_beat(self) -> float:
        return 4 * self.count / self.unit / self.beats


def parse_metre(text: str) -> Metre:
    """From "3/4", or "3" alone."""
    match = re.fullmatch(r"\s*([0-9]{1,2})\s*(?:/\s*(2|4|8|16)\s*)?", text)
    if not match or not 1 < int(match[1]) <= 16:
        raise TimbreError(f"write a metre as in 4/4, 3/4 or 6/8, not {text[:20]!r}")
    return Metre(int(match[1]), int(match[2] or 4))


@dataclass(frozen=True)
class Corrections:
    """Each overrules what was heard, unless it is `None`."""

    tempo: float | None = None
    """Beats a minute."""
    metre: str | None = None
    bar_line: float | None = None
    """Seconds at which any one bar starts."""
    key: str | None = None

    def __post_init__(self) -> None:
        if self.tempo is not None and not SLOWEST <= self.tempo <= FASTEST:
            limits = f"from {SLOWEST:g} to {FASTEST:g} beats a minute"
            raise TimbreError(f"a tempo must be {limits}, not {self.tempo:g}")
        if self.bar_line is not None and not 0 <= self.bar_line < 1e6:
            raise TimbreError(f"a bar line must be at 0 s or later, not {self.bar_line:g}")
        if self.metre is not None:
            object.__setattr__(self, "metre", str(parse_metre(self.metre)))
        if self.key is not None:
            object.__setattr__(self, "key", parse_key(self.key).name)


AS_HEARD = Corrections()


@dataclass(frozen=True, eq=False)
class Beats:
    """At least two beats, which run through the whole sound, silences included."""

    times: NDArray[np.floating]
    """Seconds, rising, from 0 or later."""
    places: NDArray[np.integer]
    """Each beat's place in its bar, where 0 starts one."""
    metre: str = "4/4"
    found: bool = True
    """False if no pulse was heard and none was given. The beats are then a plain 120 a minute."""

    @cached_property
    def bar_starts(self) -> NDArray[np.floating]:
        return self.times[self.places == 0]

    @cached_property
    def tempo(self) -> float:
        """The typical number of beats a minute."""
        return float(60 / np.median(np.diff(self.times)))

    def bar_at(self, seconds: float) -> int:
        """Numbered from 1. An upbeat is in bar 0."""
        return int(np.searchsorted(self.bar_starts, seconds, "right"))


def even_beats(seconds: float, tempo: float = 120.0, metre: str = "4/4") -> Beats:
    """A strict grid whose first bar starts at 0 s."""
    numbers = np.arange(max(int(np.ceil(seconds * tempo / 60)), 2))
    return Beats(numbers * 60 / tempo, numbers % parse_metre(metre).beats, metre)
