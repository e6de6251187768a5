"""What a solo line does from moment to moment: its pitch, its level and its centroid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from dsp.ground.audio import Audio, Reader, Samples, blocks, mono
from dsp.ground.line import aloneness, follow_line
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.progress import QUIET, Progress
from dsp.ground.sinusoids import harmonic_power
from dsp.ground.stft import Stft, magnitude, size_for
from dsp.instruments.family import HARMONICS, centroid
from dsp.instruments.note import Curve, Values

FRAME_RATE = 200
POLYPHONIC = 0.8  # even a rough singer in a room has a higher aloneness


@dataclass(frozen=True, eq=False)
class Solo:
    """Frame `t` is centred on sample `t * hop`."""

    audio: Audio
    hop: int
    window: int
    """The size of a spectrum that parts the lowest note's harmonics."""
    pitch: Curve
    """(frames,): MIDI. Between notes it keeps to the note that is nearest."""
    voiced: Curve
    """(frames,): 1 in a note, 0 in a breath, a consonant or a rest."""
    levels: Curve
    """(channels, frames): RMS, negative for a channel in opposite phase."""
    centroids: Curve
    """(2, frames): in harmonics, weighted by amplitude and by power."""
    polyphonic: bool

    @property
    def times(self) -> Values:
        return np.arange(len(self.pitch)) * self.hop / self.audio.rate

    @property
    def level(self) -> Curve:
        return np.sqrt(np.square(self.levels).mean(axis=0))

    @cached_property
    def contours(self) -> Curve:
        """(2, frames): how far each log centroid is above the line's usual one at that pitch."""
        octaves = self.pitch / 12 - self._weights @ self.pitch / 12
        logs = np.log(self.centroids)
        logs = logs - (logs @ self._weights)[:, None]
        slopes = logs * octaves @ self._weights / (self._weights @ octaves**2 + 0.02)
        return (logs - slopes[:, None] * octaves).astype(np.float32)

    @cached_property
    def spreads(self) -> Values:
        """(2,): the deviation of each of `contours`."""
        return np.sqrt(np.square(self.contours) @ self._weights) + 1e-6

    @property
    def _weights(self) -> Values:
        loudest = self.level.max() or 1.0
        weights = np.square(self.level / loudest, dtype=np.float64) * self.voiced + 1e-12
        return weights / weights.sum()


def analyse_solo(audio: Audio, progress: Progress = QUIET) -> Solo:
    signal, rate = mono(audio.samples), audio.rate
    line = follow_line(signal, rate, frame_rate=FRAME_RATE, progress=progress.part(0, 0.6))
    hop, low = rate // FRAME_RATE, line.lowest_hertz
    times = np.arange(-(-audio.length // hop) + 1) * hop / rate
    pitch = np.interp(times, line.times, line.pitch).astype(np.float32)
    voiced = np.interp(times, line.times, scipy.ndimage.uniform_filter1d(line.voiced * 1.0, 3))

    stft = Stft(size_for(4.5 / low, rate), hop)
    centroids = np.ones((2, len(times)), np.float32)
    for first, last in progress.part(0.6, 0.9).each(blocks(0, len(times), 128)):
        amplitudes = solo_harmonics(audio.read, stft, first, pitch[first:last], rate)
        centroids[:, first:last] = centroid(amplitudes, 1), centroid(amplitudes, 2)
    levels = _levels(audio, signal, hop, len(times), round(2 * FRAME_RATE / low))
    polyphonic = aloneness(signal, rate, progress.part(0.9, 1)) < POLYPHONIC
    return Solo(
        audio, hop, stft.size, pitch, voiced.astype(np.float32), levels, centroids, polyphonic
    )


def solo_harmonics(read: Reader, stft: Stft, first: int, pitch: Values, rate: int) -> Curve:
    """(frames, HARMONICS): amplitudes, in no set unit, at the frames from `first`."""
    spectra = stft.analyse(read, first, first + len(pitch))
    spectra /= np.abs(spectra.real).max() + np.float32(1e-30)
    bins = midi_to_hertz(pitch) * stft.size / rate
    return np.sqrt(harmonic_power(np.square(magnitude(spectra)), bins, HARMONICS))


def _levels(audio: Audio, signal: Samples, hop: int, frames: int, span: int) -> Curve:
    """Over `span` frames, which is long enough not to ripple with the lowest note."""
    sums, squares = np.zeros((2, audio.channels, frames))
    agreement = np.zeros(audio.channels)
    for first, last in blocks(0, frames, 512):
        samples = audio.read(first * hop - hop // 2, last * hop - hop // 2).astype(np.float64)
        cells = samples.reshape(audio.channels, -1, hop)
        sums[:, first:last], squares[:, first:last] = cells.mean(2), np.square(cells).mean(2)
        own = audio.samples[:, first * hop : last * hop]
        agreement += np.diff(own) @ np.diff(signal[first * hop : last * hop])
    blur = max(span, 3) / 3.2
    offset = scipy.ndimage.gaussian_filter1d(sums, 2 * blur)
    power = scipy.ndimage.gaussian_filter1d(squares - 2 * offset * sums + offset**2, blur)
    signs = np.where(agreement < 0, -1, 1)[:, None]
    return (signs * np.sqrt(np.maximum(power, 0))).astype(np.float32)
