"""What every method shares: drums as the user sees them, their pairing, and their gains."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.drums.settings import DrumSettings, Fader
from dsp.ground.audio import Samples

Pairs = tuple[int | None, ...]
"""For each of the song's drums, the index (from 0) of the reference's that replaces it."""


@dataclass(frozen=True, eq=False)
class Part:
    """One drum or basis, ready to be drawn."""

    name: str
    hertz: NDArray[np.floating]
    spectrum: Samples
    """Amplitude at each of `hertz`."""
    activation: Samples
    frame_rate: float
    hits: NDArray[np.floating] | None = None
    """Seconds. The paper's methods know no hits."""

    @property
    def found(self) -> bool:
        return bool(self.spectrum.any() or self.activation.any())


def guess_name(hertz: NDArray[np.floating], power: Samples) -> str:
    """A drum's name from where its energy lies."""
    share = power / (power.sum() + 1e-30)
    if share[hertz < 130].sum() > 0.5:
        return "kick"
    if share[hertz > 4000].sum() > 0.55:
        return "cymbals"
    return "toms" if share[hertz < 175].sum() > 0.6 else "snare"


def pair_by_spectrum(song: Sequence[Part], reference: Sequence[Part]) -> Pairs:
    """Each basis takes the nearest of the same name, and stays if the reference has none."""

    def height(part: Part) -> float:
        return float(part.spectrum @ np.log(part.hertz + 30) / part.spectrum.sum())

    def family(part: Part) -> str:
        return "snare" if part.name == "toms" else part.name  # one spectrum cannot tell them apart

    def nearest(part: Part) -> int | None:
        alike = [i for i, other in enumerate(reference) if family(other) == family(part)]
        return min(alike, key=lambda i: abs(height(reference[i]) - height(part)), default=None)

    return tuple(map(nearest, song))


def overruled(
    automatic: Pairs, settings: DrumSettings, count: int
) -> tuple[Pairs, tuple[str, ...]]:
    """The pairs of bases after the user's mapping, and a notice for each wish that cannot be met.

    The reference has `count` bases.
    """
    pairs, notices = list(automatic), []
    for wish in settings.mapping:
        if isinstance(wish.drum, str) or isinstance(wish.to, str):
            notices.append("Only the hit-by-hit method knows pieces by name; number the bases.")
        elif wish.drum > len(pairs):
            notices.append(f"The song has no drum {wish.drum} to map: it has {len(pairs)}.")
        elif wish.to is None or wish.to <= count:
            pairs[wish.drum - 1] = wish.to and wish.to - 1
        else:
            pairs[wish.drum - 1] = None
            notices.append(f"The reference has no drum {wish.to}, so drum {wish.drum} is kept.")
    return tuple(pairs), tuple(notices)


@dataclass(frozen=True, eq=False)
class Gains:
    """How loud each old drum and its replacement sound, and whatever belongs to no drum."""

    old: Samples
    new: Samples
    rest: float

    @classmethod
    def of(cls, faders: Sequence[Fader], amount: float, replaced: Collection[int]) -> "Gains":
        soloing = any(fader.solo for fader in faders)
        heard = [fader.solo if soloing else not fader.mute for fader in faders]
        levels = np.array([10 ** (fader.decibels / 20) for fader in faders]) * heard
        # Two different drums add in power, so the fade keeps the power.
        angles = [amount * math.pi / 2 * (index in replaced) for index in range(len(faders))]
        old, new = (np.round(levels * f(angles), 9).astype(np.float32) for f in (np.cos, np.sin))
        return cls(old, new, float(not soloing))

    @classmethod
    def alone(cls, count: int, indices: Sequence[int], *, new: bool = False) -> "Gains":
        """Nothing but some old drums, or their replacements."""
        one, none = np.zeros((2, count), np.float32)
        one[list(indices)] = 1
        return cls(none, one, 0.0) if new else cls(one, none, 0.0)

    @property
    def neutral(self) -> bool:
        return bool(self.rest == 1 and (self.old == 1).all() and not self.new.any())
