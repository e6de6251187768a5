"""One line of music, played or sung: where it sounds and at what pitch. Jobs share this tracker."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.ground.audio import Samples, padded
from dsp.ground.pitch import PitchTrack, hertz_to_midi, track_pitch
from dsp.ground.progress import QUIET, Progress
from dsp.ground.series import runs, weighted_median
from dsp.ground.sinusoids import harmonic_power
from dsp.ground.stft import size_for

Flags = NDArray[np.bool_]

LOWEST_HERTZ, HIGHEST_HERTZ = 26.0, 4500.0  # a piano's range, and a little more
CLEAR, MURKY = 0.7, 0.45  # the clarity that a note must reach, and that it may sink to
SHORTEST_NOTE = 0.03  # seconds
FASTEST_SLIDE = 200.0  # semitones a second; anything faster is a leap
LEAP = 7.5  # semitones from the surrounding line, beyond which a brief pitch is in doubt
SURROUNDINGS = 0.3  # seconds
GLANCE_RATE = 20  # frames a second of a first, sparse look
MOST_SPECTRA = 300  # enough to tell a solo from an ensemble
HOLLOW = 0.004  # of a note's power


@dataclass(frozen=True, eq=False)
class Line:
    """Frame `t` is centred at `t / frame_rate` seconds."""

    frame_rate: float
    pitch: NDArray[np.floating]
    """(frames,): MIDI. Between notes it keeps to the note that is nearest."""
    voiced: Flags
    """(frames,): false in a breath, a consonant or a rest."""
    clarity: NDArray[np.float32]
    level: NDArray[np.float32]
    """Both (frames,), as in `PitchTrack`."""
    lowest_hertz: float
    """Nothing lower was looked for."""

    @property
    def times(self) -> NDArray[np.float64]:
        return np.arange(len(self.pitch)) / self.frame_rate


def follow_line(
    signal: Samples,
    rate: int,
    *,
    compass: tuple[float, float] | None = None,
    frame_rate: int = 100,
    progress: Progress = QUIET,
) -> Line:
    """The line in a mono `signal`. `compass` is its lowest and highest hertz, if they are known."""
    low, high = compass or _compass(_glance(signal, rate, progress.part(0, 0.25)))
    high = min(high, 0.45 * rate)
    step = progress.part(0 if compass else 0.25, 1)
    track = track_pitch(signal, rate, low=low, high=high, frame_rate=frame_rate, progress=step)
    voiced, trusted = _voicing(track)
    return Line(frame_rate, _pitch(track, trusted), voiced, track.clarity, track.level, low)


def aloneness(signal: Samples, rate: int, progress: Progress = QUIET) -> float:
    """The share of a mono `signal`'s power that one note explains, at a typical moment."""
    track = _glance(signal, rate, progress.part(0, 0.8))
    frames = np.arange(len(track.level))[:: len(track.level) // MOST_SPECTRA + 1]
    size = size_for(0.15, rate)
    window, clarity = np.hanning(size), track.clarity[frames]
    for index, frame in enumerate(progress.part(0.8, 1).each(frames.tolist())):
        first = frame * rate // GLANCE_RATE - size // 2
        piece = padded(signal, first, first + size) * window
        power = np.abs(np.fft.rfft(piece / (np.abs(piece).max() + 1e-30)))[None] ** 2
        harmonics = harmonic_power(power, track.hertz[frame, None] * (size / rate), 48)[0]
        # A chord repeats at a root that nobody plays, and leaves these harmonics of it empty.
        if harmonics[[0, 6, 10, 12]].sum() < HOLLOW * harmonics.sum():
            clarity[index] = 0
    return weighted_median(clarity, track.level[frames])


def _glance(signal: Samples, rate: int, progress: Progress) -> PitchTrack:
    # A window of three periods must fit in the sound.
    low = float(np.clip(4 * rate / max(len(signal), 1), LOWEST_HERTZ, 400))
    high = min(HIGHEST_HERTZ, 0.45 * rate)
    return track_pitch(signal, rate, low=low, high=high, frame_rate=GLANCE_RATE, progress=progress)


def _compass(track: PitchTrack) -> tuple[float, float]:
    """The higher the lowest note, the shorter the frames may be."""
    heard = track.level >= 0.05 * track.level.max()
    clear = heard & (track.clarity > max(0.85 * np.percentile(track.clarity[heard], 90), 0.6))
    held = clear[1:] & clear[:-1] & (np.abs(np.diff(hertz_to_midi(track.hertz))) < 0.7)
    if not held.any():
        return 60.0, 2000.0
    lowest, highest = np.percentile(track.hertz[1:][held], [0.5, 100])
    return (
        float(np.clip(0.7 * lowest, LOWEST_HERTZ, 130)),
        float(np.clip(2.2 * highest, 1000, HIGHEST_HERTZ)),
    )


def _voicing(track: PitchTrack) -> tuple[Flags, Flags]:
    """The frames that belong to notes, and those among them whose pitch can be believed."""
    pitch, shortest = hertz_to_midi(track.hertz), round(SHORTEST_NOTE * track.frame_rate)
    sounding = (track.level > 1e-3 * track.level.max()) & (track.clarity > MURKY)
    smooth = np.abs(np.diff(pitch, prepend=pitch[0])) < FASTEST_SLIDE / track.frame_rate
    trusted = _runs_holding(sounding & smooth, track.clarity > CLEAR, shortest)
    if not trusted.any():
        return trusted, trusted
    # Where one note rings into the next, the two repeat together far below either of them.
    reach = round(SURROUNDINGS * track.frame_rate) | 1
    around = scipy.ndimage.median_filter(pitch[trusted], reach, mode="reflect")
    stray = np.zeros_like(trusted)
    stray[trusted] = np.abs(pitch[trusted] - around) > LEAP
    for first, last in runs(stray):
        if last - first < 2 * shortest or np.median(track.clarity[first:last]) < 0.9:
            trusted[first:last] = False

    voiced = _runs_holding(sounding, trusted, shortest)
    for first, last in runs(~voiced):
        if first and last < len(voiced) and last - first <= shortest:
            voiced[first:last] = True
    return voiced, trusted


def _runs_holding(flags: Flags, anchors: Flags, count: int) -> Flags:
    """The runs of `flags` that hold at least `count` of the `anchors`."""
    kept = np.zeros_like(flags)
    for first, last in runs(flags):
        kept[first:last] = anchors[first:last].sum() >= count
    return kept


def _pitch(track: PitchTrack, trusted: Flags) -> NDArray[np.floating]:
    if not trusted.any():
        return np.full(len(trusted), 60.0)
    nearest = scipy.ndimage.distance_transform_edt(
        ~trusted, return_distances=False, return_indices=True
    )
    return scipy.ndimage.median_filter(hertz_to_midi(track.hertz[nearest[0]]), 3, mode="nearest")
