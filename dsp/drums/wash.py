"""Telling a crash that keeps time from an open hi-hat.

Played as a wash, the two differ only in colour, which varies more between kits than between
them. So the network, which hears a few seconds, cannot tell; but within one song, the crash is
much the darker.
"""

import numpy as np

from dsp.drums.grid import TINY
from dsp.drums.strokes import CLOSEST_SECONDS, Proposed
from dsp.drums.templates import Track
from dsp.ground.pieces import CRASH, OPEN_HAT, SNARE

RING_SECONDS = (0.04, 0.16)  # after the attack, which a drum on the same beat would colour
BODY_HERTZ, AIR_HERTZ = (4000, 8000), (10_000, 18_000)
DARKER = 8.0  # dB of air against body, between the two groups' means
NO_AIR = -30.0  # dB: the recording has no top octave
FEWEST = 5  # strokes in each group
SNARE_SHARE = 0.7  # with more of the dark strokes on a snare, it is the snare that darkens them


def with_crashes(proposed: list[Proposed], track: Track) -> list[Proposed]:
    """The open hi-hat's strokes, if they hold two very different sounds, are shared out."""
    grid, hats = track.grid, proposed[OPEN_HAT]
    if len(hats.seconds) < 2 * FEWEST:
        return proposed
    hits = np.round(hats.seconds * grid.rate).clip(0, track.length - 1).astype(np.int64)
    first, last = map(grid.frames, RING_SECONDS)
    ring = track.windows(track.power, hits, last)[:, first:].sum(axis=1)
    body, air = (
        ring[:, slice(*np.searchsorted(grid.hertz, hertz))].sum(axis=1) + TINY
        for hertz in (BODY_HERTZ, AIR_HERTZ)
    )
    brightness = 10 * np.log10(air / body)
    dark = brightness < _best_split(brightness)
    if min(dark.sum(), (~dark).sum()) < FEWEST:
        return proposed
    low, high = brightness[dark].mean(), brightness[~dark].mean()
    to_snare = np.abs(hats.seconds[dark, None] - proposed[SNARE].seconds).min(axis=1, initial=1)
    if high - low < DARKER or high < NO_AIR or np.mean(to_snare < CLOSEST_SECONDS) > SNARE_SHARE:
        return proposed
    crashes = [np.r_[own, more[dark]] for own, more in zip(proposed[CRASH], hats)]
    order = np.argsort(crashes[0])
    shared = list(proposed)
    shared[OPEN_HAT] = Proposed(*(column[~dark] for column in hats))
    shared[CRASH] = Proposed(*(column[order] for column in crashes))
    return shared


def _best_split(values: np.ndarray) -> float:
    """The threshold that leaves the least spread in the two groups (Otsu, 1979)."""
    ordered, below = np.sort(values), np.arange(1, len(values))
    sums = ordered.cumsum()
    gaps = (sums[-1] - sums[:-1]) / below[::-1] - sums[:-1] / below
    return float(ordered[np.argmax(below * below[::-1] * gaps**2) + 1])
