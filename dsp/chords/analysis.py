"""What a song's harmony is: its chords, their notes, and their circularly shifted chromagram."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dsp.chords import voicing
from dsp.chords.segments import chord_changes
from dsp.ground.audio import Audio, Reader, Samples, rms
from dsp.ground.progress import QUIET, Progress
from dsp.ground.semitones import FRAME_RATE, PITCHES, Spectrum, measure

_EDGE_SECONDS = 0.12  # a frame nearer than this to a change hears both chords
_MIN_PITCHED_SHARE = 0.15
_MIN_LEVEL = 0.02
_MIN_BESIDE_LOUDEST = 0.05
_MIN_SECOND_NOTE = 0.5


@dataclass(frozen=True, eq=False)
class Harmony:
    """One row per chord. Amplitudes are relative to an ordinary tone of that chord."""

    times: NDArray[np.floating]
    """(chords + 1,): seconds at which each chord starts, and the end."""
    tuning: float
    """Semitones above A = 440 Hz."""
    partials: Samples
    """(chords, pitches): the mean amplitude at each semitone."""
    held: Samples
    """(chords, pitches): the same, but lower for a partial that comes and goes."""
    offsets: Samples
    """(chords, pitches): how far each partial lies above its semitone."""
    notes: Samples
    """(chords, pitches): the part of `partials` that is the fundamental of a held note."""
    bass_notes: NDArray[np.integer]
    """(chords,): the column of the bass note."""
    bass_overtones: Samples
    """(chords, overtones): the amplitude expected of its harmonics, from the second."""
    chroma: Samples
    """(chords, 12): from 0 to 1, which is a full chord tone. Zero where there is no chord."""
    bass: Samples
    """(chords, 12): from 0 to 1, which is an unmistakable bass note."""
    roots: NDArray[np.integer]
    """(chords,): pitch classes, where C is 0."""

    @property
    def shifted(self) -> Samples:
        """The chromagram with every root moved to element 0 (§2.1)."""
        return voicing.rotated(self.chroma, self.roots)

    @property
    def weights(self) -> NDArray[np.floating]:
        """(chords,): seconds, or 0 where there is no chord."""
        return np.diff(self.times) * self.chroma.any(axis=1)

    @property
    def has_chords(self) -> bool:
        return bool(self.weights.any())


def analyse(audio: Audio, harmonic: Reader | None = None, progress: Progress = QUIET) -> Harmony:
    """The harmony of a song, taken from its harmonic layer if that is given."""
    spectrum = measure(harmonic or audio.read, audio.length, audio.rate, progress.part(0, 0.9))
    times = chord_changes(spectrum, max(audio.length, 1) / audio.rate, progress.part(0.9, 1))
    frames = [_frames_within(*span, len(spectrum.levels)) for span in pairwise(times)]
    partials, held, offsets = np.stack([_summary(spectrum, span) for span in frames], axis=1)
    bass_notes, overtones = voicing.bass_overtones(held)
    notes = voicing.played_notes(held, offsets, bass_notes, overtones)
    chroma, bass = voicing.chord_chroma(notes), voicing.bass_chroma(notes)
    level = voicing.tone_level(chroma)[:, None] + np.float32(1e-20)
    bass = np.square(bass / np.maximum(bass.max(axis=1, keepdims=True), level))
    chroma = np.minimum(np.maximum(chroma / level, bass * 0.8), 1)
    has_two_notes = np.sort(chroma)[:, -2] > _MIN_SECOND_NOTE
    audible = level[:, 0] > _MIN_BESIDE_LOUDEST * held.max(axis=1)  # or it is a bass, alone
    chroma *= (has_two_notes & audible & _are_pitched(spectrum, frames, held))[:, None]
    chroma *= _keeps_to_a_scale(spectrum, audio)
    return Harmony(
        times=times,
        tuning=spectrum.tuning,
        partials=partials / level,
        held=held / level,
        offsets=offsets,
        notes=notes / level,
        bass_notes=bass_notes,
        bass_overtones=overtones / level,
        chroma=chroma,
        bass=bass,
        roots=voicing.roots(chroma, bass),
    )


def _summary(spectrum: Spectrum, span: slice) -> Samples:
    """(3, pitches): one chord's row of `partials`, `held` and `offsets`."""
    amplitudes = spectrum.semitones[span]
    # A mean of roots favours what is held through the chord over a melody that passes by.
    held = np.square(np.sqrt(amplitudes).mean(axis=0))
    weights = amplitudes / (amplitudes.sum(axis=0) + 1e-20)
    offsets = (weights * spectrum.offsets[span]).sum(axis=0)
    return np.stack([amplitudes.mean(axis=0), held, offsets])


def _frames_within(start: float, end: float, count: int) -> slice:
    edge = min(_EDGE_SECONDS, (end - start) / 3)
    first = min(int(np.ceil((start + edge) * FRAME_RATE)), count - 1)
    return slice(first, max(int((end - edge) * FRAME_RATE), first) + 1)


def _are_pitched(spectrum: Spectrum, frames: list[slice], held: Samples) -> NDArray[np.bool_]:
    """(chords,): false for silence, noise and drums."""
    levels = np.array([spectrum.levels[span].mean() for span in frames])
    pitched = np.linalg.norm(held[:, PITCHES >= voicing.LOWEST_CHORD_NOTE], axis=1)
    least = np.maximum(_MIN_PITCHED_SHARE * levels, _MIN_LEVEL * np.percentile(pitched, 90))
    return pitched > least


def _keeps_to_a_scale(spectrum: Spectrum, mix: Audio) -> bool:
    """What separation leaves of a drum track is faint, and must be well in tune to be believed."""
    share = min(rms(spectrum.levels) / (rms(mix.samples) + 1e-20), 1)
    return spectrum.in_tune > 0.16 + 0.2 * (1 - share) ** 2
