"""One note as parameters: Abe's harmonic and inharmonic model, with no samples in it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from dsp.ground.pitch import midi_to_hertz

Curve = NDArray[np.float32]
Values = NDArray[np.floating]
Result = TypeVar("Result")

LOWEST_PITCH, HIGHEST_PITCH = 21, 108
MAX_SECONDS = 30.0
MAX_PARTIALS = 256
TOP_HERTZ = 18_000.0
SHARPNESS_RATE = 2000
NOISE_EDGES = 400 * (np.geomspace(1, 1 + 24_000 / 400, 41) - 1)
"""Hertz: 40 bands, spaced as the ear spaces them."""
NOISE_CENTRES = (NOISE_EDGES[1:] + NOISE_EDGES[:-1]) / 2
TIMBRE_SECONDS = 1.0  # notes of different lengths can be compared only over the same span


@dataclass(frozen=True, eq=False)
class Note:
    """Frame `r` is centred at `r / frame_rate` seconds."""

    name: str
    pitch: float
    """MIDI number, with its fraction."""
    stiffness: float
    """A string's inharmonicity B; 0 when the partials are exact harmonics."""
    frame_rate: float
    bend: Curve
    """(frames,): the pitch trajectory μ(r), in semitones from `pitch`."""
    amplitudes: Curve
    """(frames, partials): the temporal envelopes Eₙ(r), each scaled by its weight vₙ."""
    phases: Curve
    """(partials,): radians at the first frame."""
    noise: Curve
    """(frames, bands): the inharmonic spectrogram, as the RMS of each of `NOISE_EDGES`."""
    sharpness: Curve
    """A gain at `SHARPNESS_RATE` that undoes the frames' blur of the attack; 1 after its end."""

    @property
    def hertz(self) -> float:
        return float(midi_to_hertz(self.pitch))

    @property
    def times(self) -> Values:
        return np.arange(len(self.bend)) / self.frame_rate

    @property
    def seconds(self) -> float:
        return (len(self.bend) - 1) / self.frame_rate

    @cached_property
    def level(self) -> Curve:
        """(frames,): RMS of the harmonic part."""
        return np.sqrt(np.square(self.amplitudes).sum(axis=1) / 2)

    @cached_property
    def head(self) -> slice:
        """The frames that stand for the note's timbre: the first second that it sounds."""
        first = int(np.argmax(self.level >= 0.05 * self.level.max()))
        return slice(first, first + max(round(TIMBRE_SECONDS * self.frame_rate), 1))

    @cached_property
    def loudness(self) -> float:
        """The root of the partials' summed squares in `head`."""
        return float(np.sqrt(2 * np.square(self.level[self.head]).mean())) + 1e-20

    @cached_property
    def harmonics(self) -> Values:
        """(partials,): the relative amplitudes vₙ, whose squares sum to 1."""
        return np.sqrt(np.square(self.amplitudes[self.head] / self.loudness).mean(axis=0))

    @cached_property
    def noise_shape(self) -> Values:
        """(bands,): RMS of the inharmonic part, relative to `loudness`."""
        return np.sqrt(np.square(self.noise[self.head] / self.loudness).mean(axis=0))


def once_a_note(work: Callable[[Note], Result]) -> Callable[[Note], Result]:
    """Remembers a result for as long as its note lives."""
    known: WeakKeyDictionary[Note, Result] = WeakKeyDictionary()

    @wraps(work)
    def remembered(note: Note) -> Result:
        if note not in known:
            known[note] = work(note)
        return known[note]

    return remembered


def partial_ratios(count: int, stiffness: float | Values) -> Values:
    """Each partial's frequency over the first one's: n √(1 + Bn²), for a stiff string."""
    numbers = np.arange(1.0, count + 1)
    return numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))


def partial_count(hertz: float, stiffness: float = 0.0, top: float = TOP_HERTZ) -> int:
    return max(int(np.searchsorted(hertz * partial_ratios(MAX_PARTIALS, stiffness), top)), 1)


def rows_at(table: NDArray, places: Values) -> NDArray:
    """The rows of `table` at fractional indices, by straight lines and held beyond its ends."""
    places = np.clip(places, 0, len(table) - 1)
    below = places.astype(np.intp)
    share = (places - below).astype(np.float32).reshape(-1, *[1] * (table.ndim - 1))
    lower = table[below]
    return lower + share * (table[np.minimum(below + 1, len(table) - 1)] - lower)
