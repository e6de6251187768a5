"""What the beat is heard from: the strokes of the drums, and the band's attacks and pitches."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dsp.ground import semitones
from dsp.ground.audio import Audio, Reader, Samples, blocks, padded, resample
from dsp.ground.progress import Progress
from dsp.ground.semitones import Spectrum
from dsp.ground.stft import Stft, magnitude

FRAME_RATE = 100
_RATE, _STFT = 12_800, Stft(512, 128)
_BLOCK_SECONDS = 12
_EDGES = np.array(sorted({round(edge) for edge in np.geomspace(1, _STFT.bins - 1, 48)}))
_HERTZ = _STFT.hertz(_RATE)[_EDGES]
_LAG = 2  # frames between the spectra that are compared: an attack takes longer than one


@dataclass(frozen=True, eq=False)
class Cues:
    """Each curve tells how much new sound starts, at `FRAME_RATE`, on one scale."""

    kick: Samples
    snare: Samples
    metal: Samples
    bass: Samples
    band: Samples
    pitches: Spectrum
    """Of everything but the drums."""
    seconds: float


def listen(mix: Audio, drums: Reader, progress: Progress) -> Cues:
    """`drums` is the drum layer. Nothing depends on how its pieces are named."""

    def harmonic(start: int, stop: int) -> Samples:
        return mix.read(start, stop) - drums(start, stop)

    struck = _rises(drums, mix, progress.part(0, 0.25))
    played = _rises(harmonic, mix, progress.part(0.25, 0.5))

    def between(rises: Samples, low: float, high: float) -> Samples:
        return rises[:, (low <= _HERTZ) & (high > _HERTZ)].mean(axis=1)

    return Cues(
        kick=between(struck, 40, 130),
        snare=between(struck, 170, 3000),
        metal=between(struck, 3500, _RATE),
        bass=between(played, 40, 200),
        band=between(played, 200, _RATE),
        pitches=semitones.measure(harmonic, mix.length, mix.rate, progress.part(0.5, 1)),
        seconds=mix.seconds,
    )


def _rises(read: Reader, mix: Audio, progress: Progress) -> Samples:
    """(frames, bands): the growth of each band's loudness, which goes as the root of amplitude."""
    parts, scale = [], np.float32(1 / (mix.peak or 1))
    for first, last in progress.each(blocks(0, int(mix.seconds) + 1, _BLOCK_SECONDS)):
        samples = read((first - 1) * mix.rate, (last + 1) * mix.rate) * scale
        local = resample(samples, mix.rate, _RATE)
        count = (last - first) * FRAME_RATE
        spectra = _STFT.analyse(partial(padded, local), FRAME_RATE - _LAG, FRAME_RATE + count)
        loudness = np.add.reduceat(np.square(magnitude(spectra)), _EDGES, axis=1) ** 0.25
        parts.append(np.maximum(loudness[_LAG:] - loudness[:-_LAG], 0))
    return np.concatenate(parts)[: max(round(mix.seconds * FRAME_RATE), 1)]
