"""Where the faders go for a song to be mixed like its reference."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Samples
from dsp.ground.speakers import stereo_matrix
from dsp.mix.desk import Desk, Position
from dsp.mix.powers import Powers
from dsp.mix.settings import WIDTH

LARGEST_LEVEL_DECIBELS = 15  # raised further, a layer is mostly what leaked into it
LARGEST_OWN_WIDTH_DECIBELS = 6  # from the whole mix's change of width, for the same reason
MONO_DECIBELS = -48  # of side under mid: what is left there is a codec's noise
OPPOSED_DECIBELS = 6
NARROWEST = 0.05  # so that a layer which is all side is never lost
WIDEST_DECIBELS = -2  # wider than this, a fold to mono would lose over 2 dB


@dataclass(frozen=True, eq=False)
class Profile:
    """How a recording is mixed."""

    powers: Powers
    layers: tuple[str, ...]
    """In the order of `powers`."""
    changed_by: Mapping[str, float]
    """Decibels by which earlier jobs have made a layer louder."""
    plain: NDArray[np.floating]
    """`powers.plain`, after the earlier jobs."""

    @classmethod
    def of(cls, powers: Powers, layers: Sequence[str]) -> "Profile":
        return cls(powers, tuple(layers), {}, powers.plain)

    def desk(self, positions: Mapping[str, Position] | None = None) -> Desk:
        return Desk(
            {n: (positions or {}).get(n, Position()) for n in self.layers}, self.powers.speakers
        )

    def level(self, layer: str) -> float:
        """Gated, so a voice counts as loud as it is while it sings."""
        return self.powers.loudness(self.desk().alone(layer).matrix) + self.changed_by.get(layer, 0)

    def width(self, matrix: Samples) -> float:
        """Side against mid, in decibels."""
        both = np.array([[1, 1], [1, -1]]) @ stereo_matrix(self.powers.speakers) @ matrix
        mid, side = np.maximum(np.einsum("ai,ij,aj->a", both, self.plain, both), 1e-40)
        return 10 * math.log10(side / mid)

    @property
    def is_mono(self) -> bool:
        silent = not self.plain.any()
        return silent or self.width(self.desk().matrix) < MONO_DECIBELS

    @property
    def is_lopsided(self) -> bool:
        """One channel is silent, or the two oppose each other. Narrowing would be a repair."""
        matrix = self.desk().matrix
        sides = stereo_matrix(self.powers.speakers) @ matrix if len(matrix) > 1 else matrix
        powers = np.einsum("ai,ij,aj->a", sides, self.plain, sides)
        return powers.min() < 0.01 * powers.max() or self.width(matrix) > OPPOSED_DECIBELS


def positions_toward(
    song: Profile, reference: Profile, shared: Sequence[str], amount: float
) -> dict[str, Position]:
    """For the layers that both have. Together they stay as loud as they were."""
    own, wanted = (np.array([one.level(layer) for layer in shared]) for one in (song, reference))
    gains = _as_loud(
        own,
        amount * _as_loud(own, wanted - own).clip(-LARGEST_LEVEL_DECIBELS, LARGEST_LEVEL_DECIBELS),
    )
    gains = gains.clip(-LARGEST_LEVEL_DECIBELS, LARGEST_LEVEL_DECIBELS).round(2)
    positions = {layer: Position(float(gain)) for layer, gain in zip(shared, gains)}
    if song.is_mono or reference.is_mono or song.is_lopsided:
        return positions
    return _with_widths(song, reference, positions, amount)


def _as_loud(levels: NDArray[np.floating], gains: NDArray[np.floating]) -> NDArray[np.floating]:
    weights = 10 ** ((levels - levels.max()) / 10)
    return gains - 10 * np.log10(np.average(10 ** (gains / 10), weights=weights))


def _with_widths(
    song: Profile, reference: Profile, positions: dict[str, Position], amount: float
) -> dict[str, Position]:
    """Each layer goes toward its like, and then all together until the whole is right."""

    def change(own: Desk, other: Desk) -> float:
        start = song.width(own.matrix)
        return amount * (min(reference.width(other.matrix), max(WIDEST_DECIBELS, start)) - start)

    whole, apart = change(song.desk(), reference.desk()), {}
    for layer in positions:
        own, other = song.desk().alone(layer), reference.desk().alone(layer)
        if song.width(own.matrix) > MONO_DECIBELS:
            limit = LARGEST_OWN_WIDTH_DECIBELS
            # Nor does a narrow layer, such as the bass, make up for one that can go no wider.
            widest = min(WIDEST_DECIBELS, reference.width(other.matrix) + limit)
            widest = max(widest - song.width(own.matrix), 0)
            apart[layer] = float(np.clip(change(own, other) - whole, -limit, limit)), widest
    goal, common = song.width(song.desk().matrix) + whole, whole
    for _ in range(8):
        for layer, (own_change, widest) in apart.items():
            width = min(10 ** (min(common + own_change, widest) / 20), WIDTH.high)
            positions[layer] = replace(positions[layer], width=round(max(width, NARROWEST), 3))
        common += goal - song.width(song.desk(positions).matrix)
    return positions
