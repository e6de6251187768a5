"""The job's features as curves to draw."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dsp.ground.audio import padded
from dsp.ground.pitch import midi_to_hertz
from dsp.instruments.family import EXPONENTS, centroid
from dsp.instruments.features import Timbre, own_envelope
from dsp.instruments.instrument import Instrument
from dsp.instruments.note import Note, Values
from dsp.instruments.revoicing import Voice
from dsp.instruments.settings import InstrumentSettings
from dsp.instruments.sfz import playable_range
from dsp.instruments.solo import Solo

SHOWN_HARMONICS = (1, 2, 4, 10)
MOST_POINTS = 800


@dataclass(frozen=True, eq=False)
class Features:
    """The paper's Figure 5, in dB. Columns are `SHOWN_HARMONICS`, then w_H / w_I."""

    pitches: Values
    predicted: Values
    recorded: Values
    measured: Values


@dataclass(frozen=True, eq=False)
class Line:
    """Pitch and centroid are NaN between notes."""

    times: Values
    pitch: Values
    decibels: Values
    centroid_hertz: Values


def decibels(amplitudes: Values) -> Values:
    return 20 * np.log10(amplitudes + 1e-9)


@lru_cache(maxsize=4)
def feature_curves(source: Instrument | Note, method: str) -> Features:
    """Of an instrument, or of one note that keeps its own envelope."""
    if isinstance(source, Note):
        notes: tuple[Note, ...] = (source,)
        pitches = source.pitch + np.arange(-24, 25)
        timbres = [own_envelope(source, pitch) for pitch in pitches]
    else:
        low, high = playable_range(source)
        notes, pitches = source.notes, np.arange(low, high + 1.0)
        timbres = [source.timbre(float(pitch), method) for pitch in pitches]
    predicted, measured = (np.array([*map(_row, items)]) for items in (timbres, notes))
    return Features(pitches, predicted, np.array([note.pitch for note in notes]), measured)


def before_and_after(
    solo: Solo, instrument: Instrument, settings: InstrumentSettings
) -> tuple[Line, Line]:
    voice, exponent = Voice(solo, instrument, settings), EXPONENTS[settings.method]
    frames = slice(0, None, len(solo.pitch) // MOST_POINTS + 1)
    voiced, level = solo.voiced[frames], solo.level[frames]

    def line(pitch: Values, level: Values, centroids: Values) -> Line:
        pitch = np.where(voiced > 0.5, pitch[frames], np.nan)
        return Line(solo.times[frames], pitch, decibels(level), centroids * midi_to_hertz(pitch))

    new_level = level * (voiced + voice.breath * (1 - voiced))
    return (
        line(solo.pitch, level, solo.centroids[exponent - 1, frames]),
        line(voice.pitch, new_level, centroid(voice.amplitudes(frames), exponent)),
    )


def _row(timbre: Timbre | Note) -> Values:
    harmonics = padded(timbre.harmonics, 0, max(SHOWN_HARMONICS))[np.array(SHOWN_HARMONICS) - 1]
    purity = np.sqrt(0.5) / (np.linalg.norm(timbre.noise_shape) + 1e-5)
    return decibels(np.append(harmonics, purity))
