"""Keys: their names, and hearing a song's."""

import re
from dataclasses import dataclass

import numpy as np

from dsp.ground.errors import TimbreError
from dsp.ground.pitch import NOTE_NAMES
from dsp.ground.semitones import FRAME_RATE, PITCHES, Spectrum

MAJOR_SCALE, MINOR_SCALE = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10)
FLAT_NAMES = ("C", "D♭", "D", "E♭", "E", "F", "G♭", "G", "A♭", "A", "B♭", "B")
_KEY = re.compile(
    r"([A-G])\s*-?\s*(#|♯|sharp|b|♭|flat)?\s*[-:]?\s*(major|maj|minor|min|m)?", re.IGNORECASE
)

# How much of a song's sound each step above the tonic takes: the tonic chord most, then the scale.
_PROFILES = np.array(
    [
        [5.0, 0.8, 3.0, 0.8, 3.9, 2.9, 0.9, 4.5, 0.8, 3.0, 1.3, 2.4],
        [5.0, 0.8, 2.8, 3.9, 0.9, 3.0, 0.8, 4.4, 2.5, 1.1, 2.9, 1.3],
    ]
)
_BASS_TONIC = 0.5  # merit of a bass that plays nothing but the tonic, beside a correlation
_OPENING = 0.15  # the same, for its first second
_IN_TUNE = 0.16  # below this, as for drums and speech, the partials keep to no scale
_LEAST_FIT = 0.45  # correlation


@dataclass(frozen=True)
class Key:
    tonic: int
    """C is 0."""
    minor: bool = False
    tuning: float = 0.0
    """Semitones by which the song lies above A = 440 Hz."""

    @property
    def scale(self) -> tuple[int, ...]:
        """Seven pitch classes, from the tonic. Minor is the natural minor."""
        steps = MINOR_SCALE if self.minor else MAJOR_SCALE
        return tuple((self.tonic + step) % 12 for step in steps)

    @property
    def sharps(self) -> int:
        """In its signature, from −6 to 6; flats count as negative."""
        sharps = (7 * (self.tonic + 3 * self.minor) + 5) % 12 - 5
        return -6 if sharps == 6 and self.minor else sharps

    @property
    def name(self) -> str:
        return f"{self.spelled(self.tonic)} {'minor' if self.minor else 'major'}"

    def spelled(self, pitch: int) -> str:
        """A note's name in this key. Outside the scale, it is what a chord chart would write."""
        step = (pitch - self.tonic) % 12
        if pitch % 12 in self.scale:
            flat = self.sharps < 0
        else:
            flat = step in ((1, 6) if self.minor else (1, 3, 8, 10)) or self.sharps < -2
        return (FLAT_NAMES if flat else NOTE_NAMES)[pitch % 12]


KEYS = tuple(Key(tonic, minor) for minor in (False, True) for tonic in range(12))


def parse_key(text: str) -> Key:
    """From "Am", "F#", "bb minor", "E♭ major" and the like. A lone capital M is major."""
    match = _KEY.fullmatch(text.strip())
    if not match:
        raise TimbreError(f"write a key as in C, F#, Am or 'Bb minor', not {text[:20]!r}")
    letter, accidental, mode = match[1], (match[2] or "").lower(), match[3] or "major"
    change = 0 if not accidental else 1 if accidental in ("#", "♯", "sharp") else -1
    minor = mode == "m" or mode.lower().startswith("min")
    return Key((NOTE_NAMES.index(letter.upper()) + change) % 12, minor)


def find_key(pitches: Spectrum) -> Key | None:
    """The key of most of a song, from its harmonic layer. None if it keeps to no scale."""
    if pitches.in_tune < _IN_TUNE or len(pitches.levels) < FRAME_RATE:  # under a second
        return None
    middle = _shares(pitches, np.interp(PITCHES, [36, 50, 76, 90], [0, 1, 1, 0])).sum(axis=0)
    bass = _shares(pitches, np.interp(PITCHES, [24, 28, 45, 52], [0, 1, 1, 0]), 2)
    if not middle.std():
        return None
    fits = np.array(
        [np.corrcoef(middle, np.roll(_PROFILES[+key.minor], key.tonic))[0, 1] for key in KEYS]
    )
    opening = bass[bass.sum(axis=1) > 0.1][:FRAME_RATE].sum(axis=0) / FRAME_RATE
    home = _BASS_TONIC * bass.sum(axis=0) / (bass.sum() + 1e-30) + _OPENING * opening
    best = KEYS[np.argmax(fits + np.tile(home, 2))]
    return Key(best.tonic, best.minor, pitches.tuning) if fits.max() > _LEAST_FIT else None


def _shares(pitches: Spectrum, weights: np.ndarray, exponent: float = 1) -> np.ndarray:
    """(frames, 12): each pitch class's share of a register, so that soft passages count too."""
    heard = (pitches.semitones * weights) ** exponent
    totals = heard.sum(axis=1, keepdims=True)
    return heard @ np.eye(12)[PITCHES % 12] / (totals + 0.1 * totals.mean() + 1e-30)
