"""What a solo line does from moment to moment: its pitch, its level and its centroid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.ground.audio import Audio, Reader, Samples, blocks, mono
from dsp.ground.pitch import PitchTrack, hertz_to_midi, midi_to_hertz, track_pitch
from dsp.ground.progress import QUIET, Progress
from dsp.ground.sinusoids import harmonic_power
from dsp.ground.stft import Stft, magnitude, size_for
from dsp.instruments.family import HARMONICS, centroid
from dsp.instruments.note import Curve, Values, runs

FRAME_RATE = 200
LOWEST_HERTZ, HIGHEST_HERTZ = 30.0, 4200.0
CLEAR, MURKY = 0.8, 0.45
SHORTEST_NOTE = 6  # frames
LEAP = 7.5  # semitones from the surrounding line
SURROUNDINGS = 61  # frames
POLYPHONIC = 0.3  # share of the level; real solos reach 0.1, and chords 0.5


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
    low, high = _compass(signal, rate, progress.part(0, 0.15))
    track = track_pitch(
        signal, rate, low=low, high=high, frame_rate=FRAME_RATE, progress=progress.part(0.15, 0.6)
    )
    voiced, trusted = _voicing(track)
    hop = rate // FRAME_RATE
    times = np.arange(-(-audio.length // hop) + 1) * hop / rate
    pitch = np.interp(times, track.times, _line(track, trusted)).astype(np.float32)
    voiced = np.interp(times, track.times, scipy.ndimage.uniform_filter1d(voiced * 1.0, 3))

    stft = Stft(size_for(4.5 / low, rate), hop)
    centroids, hollowness = np.ones((2, len(times)), np.float32), np.zeros(len(times))
    for first, last in progress.part(0.6, 0.95).each(blocks(0, len(times), 128)):
        amplitudes = solo_harmonics(audio.read, stft, first, pitch[first:last], rate)
        centroids[:, first:last] = centroid(amplitudes, 1), centroid(amplitudes, 2)
        hollowness[first:last] = _hollowness(amplitudes)
    levels = _levels(audio, signal, hop, len(times), round(2 * FRAME_RATE / low))

    # Two notes at once repeat poorly, or only at a common root that neither of them plays.
    doubtful = (np.interp(times, track.times, track.clarity) < CLEAR) | (hollowness > 0)
    weights = np.abs(levels).sum(axis=0)
    polyphonic = bool(weights @ doubtful > POLYPHONIC * weights.sum())
    return Solo(
        audio, hop, stft.size, pitch, voiced.astype(np.float32), levels, centroids, polyphonic
    )


def solo_harmonics(read: Reader, stft: Stft, first: int, pitch: Values, rate: int) -> Curve:
    """(frames, HARMONICS): amplitudes, in no set unit, at the frames from `first`."""
    spectra = stft.analyse(read, first, first + len(pitch))
    spectra /= np.abs(spectra.real).max() + np.float32(1e-30)
    bins = midi_to_hertz(pitch) * stft.size / rate
    return np.sqrt(harmonic_power(np.square(magnitude(spectra)), bins, HARMONICS))


def _compass(signal: Samples, rate: int, progress: Progress) -> tuple[float, float]:
    """A first, sparse look. The higher the lowest note, the shorter the frames may be."""
    high = min(HIGHEST_HERTZ, 0.45 * rate)
    low = float(np.clip(4 * rate / max(len(signal), 1), LOWEST_HERTZ, 400))
    track = track_pitch(signal, rate, low=low, high=high, frame_rate=20, progress=progress)
    heard = track.level >= 0.05 * track.level.max()
    clear = heard & (track.clarity > max(0.9 * np.percentile(track.clarity[heard], 90), 0.6))
    if clear.sum() < 2:
        return 60.0, 2000.0
    lowest, highest = np.percentile(track.hertz[clear], [3, 100])
    return float(np.clip(0.7 * lowest, LOWEST_HERTZ, 130)), float(np.clip(2 * highest, 1000, high))


def _voicing(track: PitchTrack) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The frames that belong to notes, and those among them whose pitch can be believed."""
    pitch = hertz_to_midi(track.hertz)
    heard = track.level > 1e-3 * track.level.max()
    smooth = np.abs(np.diff(pitch, prepend=pitch[0])) < 1
    trusted = _long_runs(heard & smooth & (track.clarity > MURKY), track.clarity > CLEAR - 0.1)
    if not trusted.any():
        return trusted, trusted
    # Where one note rings into the next, the two repeat together far below either of them.
    around = scipy.ndimage.median_filter(pitch[trusted], SURROUNDINGS, mode="reflect")
    stray = np.zeros_like(trusted)
    stray[trusted] = np.abs(pitch[trusted] - around) > LEAP
    for first, last in runs(stray):
        if last - first < 2 * SHORTEST_NOTE or np.median(track.clarity[first:last]) < 0.97:
            trusted[first:last] = False

    voiced = _long_runs(heard & (track.clarity > MURKY), trusted)
    for first, last in runs(~voiced):
        if first and last < len(voiced) and last - first <= SHORTEST_NOTE:
            voiced[first:last] = True
    return voiced, trusted


def _long_runs(flags: NDArray[np.bool_], anchors: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The runs of `flags` that hold a note's worth of `anchors`."""
    kept = np.zeros_like(flags)
    for first, last in runs(flags):
        kept[first:last] = anchors[first:last].sum() >= SHORTEST_NOTE
    return kept


def _line(track: PitchTrack, trusted: NDArray[np.bool_]) -> Values:
    if not trusted.any():
        return np.full(len(trusted), 60.0)
    nearest = scipy.ndimage.distance_transform_edt(
        ~trusted, return_distances=False, return_indices=True
    )
    return scipy.ndimage.median_filter(hertz_to_midi(track.hertz[nearest[0]]), 3, mode="nearest")


def _hollowness(amplitudes: Curve) -> Values:
    """Positive where the harmonics that no interval of a chord supplies are all missing."""
    power = np.square(amplitudes)
    return 0.004 * power.sum(axis=1) - power[:, [0, 6, 10, 12]].sum(axis=1)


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
