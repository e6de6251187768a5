"""What a song's harmony is: its chords, its own chroma bases, and the notes in each chord."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsp.chords import hearing
from dsp.chords.kinds import SHAPES, Chord
from dsp.chords.patterns import Patterns, adapt, universal_bases
from dsp.chords.played import Played, find_played
from dsp.chords.voicing import LOWEST_CHORD_NOTE, rotated, tone_level
from dsp.ground.audio import Audio, Samples, rms
from dsp.ground.beats import Beats
from dsp.ground.nmf import Matrix
from dsp.ground.progress import QUIET, Progress
from dsp.ground.semitones import ONSET_RATE, PITCHES, Spectrum

_MIN_PITCHED_SHARE = 0.12  # of a chord's level: the rest is noise or drums
_MIN_LEVEL = 0.02  # of the song's loud chords
_MIN_BESIDE_LOUDEST = 0.05  # of the loudest partial, or it is a bass alone
_MIN_SECOND_NOTE = 0.5
_MIN_TOGETHER = 0.35  # of the time, that two notes must sound: less is one line
_SNAP_SECONDS = 0.04, 0.12  # by which a change seeks its attack: with beats, and without
_PASSING_SECONDS = 0.58  # a shorter chord may only be a run into the next
_UNSURE_VOTE = 0.3  # toward the song's patterns
BASS_NOTES = 2  # that are followed within one chord


@dataclass(frozen=True, eq=False)
class Harmony:
    """One row per chord. Amplitudes are relative to an ordinary tone of that chord."""

    times: Matrix
    """(chords + 1,): seconds at which each chord starts, and the end."""
    tuning: float
    """Semitones above A = 440 Hz."""
    middle: float
    """The MIDI pitch that the song's chords gather around."""
    partials: Samples
    """(chords, pitches): the mean amplitude at each semitone."""
    held: Samples
    """(chords, pitches): the same, but lower for a partial that comes and goes."""
    offsets: Samples
    """(chords, pitches): how far each partial lies above its semitone."""
    notes: Samples
    """(chords, pitches): the part of `partials` that is the fundamental of a chord's note."""
    bass_notes: NDArray[np.integer]
    """(chords, `BASS_NOTES`): the columns of the longest bass notes."""
    bass_overtones: Samples
    """(chords, `BASS_NOTES`, pitches): the amplitude expected of their harmonics."""
    chroma: Matrix
    """(chords, 12): from 0 to 1, which is a full chord tone. Zero where there is no chord."""
    bass: Matrix
    """(chords, 12): the share of the time that the bass plays each pitch class."""

    @property
    def weights(self) -> Matrix:
        """(chords,): seconds, or 0 where there is no chord."""
        return np.diff(self.times) * self.chroma.any(axis=1)

    @property
    def has_chords(self) -> bool:
        return bool(self.weights.any())


@dataclass(frozen=True, eq=False)
class Chords:
    """Everything that is known about one song's chords. None is longer than a bar."""

    harmony: Harmony
    patterns: Patterns
    roots: NDArray[np.integer]
    kinds: NDArray[np.integer]
    sure: NDArray[np.bool_]
    """False where no chord fits well, or one on another root fits about as well."""

    @property
    def votes(self) -> Matrix:
        """(chords,): the seconds that each counts toward the song's patterns."""
        return _votes(self.harmony, self.sure)

    @cached_property
    def names(self) -> tuple[Chord | None, ...]:
        rows = zip(self.roots.tolist(), self.kinds.tolist(), self.harmony.weights)
        return tuple(Chord(root, kind) if seconds else None for root, kind, seconds in rows)


def analyse(spectrum: Spectrum, beats: Beats, mix: Audio, progress: Progress = QUIET) -> Chords:
    """`spectrum` is of the song without drums and singer.

    It is heard twice: with the universal bases, and then with the song's own bases and habits.
    """
    played, seconds = find_played(spectrum), max(mix.length, 1) / mix.rate
    ear, believed = hearing.Ear(played), keeps_to_a_scale(spectrum, mix)
    bases, priors = universal_bases(), hearing.usual_costs()
    for _ in progress.each(range(2)):
        times = hearing.changes(ear, beats, seconds, bases, priors)
        times[1:-1] = _on_attacks(times, spectrum.onsets, _SNAP_SECONDS[not beats.found])
        spans = ear.spans(times[:-1], times[1:])
        harmony = _harmony(spectrum, played, times, spans, believed)
        roots, kinds, sure = hearing.named(spans, bases, priors)
        sure &= np.diff(times) > _PASSING_SECONDS
        in_bass = rotated(spans.bass, roots) * SHAPES[kinds]
        shifted = np.maximum(rotated(spans.chroma, roots), in_bass)
        patterns = adapt(shifted, kinds, _votes(harmony, sure))
        bases, priors = patterns.bases, hearing.habits(roots, kinds, harmony.weights)
    return Chords(harmony, patterns, roots, kinds, sure & (harmony.weights > 0))


def _votes(harmony: Harmony, sure: NDArray[np.bool_]) -> Matrix:
    return harmony.weights * np.where(sure, 1, _UNSURE_VOTE)


def keeps_to_a_scale(spectrum: Spectrum, mix: Audio) -> bool:
    """What separation leaves of drums or speech is faint, and must be well in tune to count."""
    share = min(rms(spectrum.levels) / (rms(mix.samples) + 1e-20), 1)
    return share > 0.03 and spectrum.in_tune > 0.16 + 0.2 * (1 - share) ** 2


def _harmony(
    spectrum: Spectrum, played: Played, times: Matrix, spans: hearing.Spans, believed: bool
) -> Harmony:
    edges = hearing.frames_within(times[:-1], times[1:], len(spectrum.levels))
    frames = [slice(first, last) for first, last in zip(*edges)]
    summaries = [_summary(spectrum, played, span) for span in frames]
    partials, held, offsets, notes = np.stack(summaries, axis=1)
    bass_notes, overtones = map(np.array, zip(*(_bass_of(played, span) for span in frames)))
    tones = played.chroma_of(notes)
    # The bass's overtones may hide root and fifth, and then the other two must set the level.
    level = np.maximum(tone_level(tones), 0.85 * np.sort(tones)[:, -2])[:, None] + np.float32(1e-20)
    second, first = np.sort(played.chroma_of(played.notes))[:, -2:].T
    together = (second > _MIN_SECOND_NOTE / 2 * first) | (played.bass_levels > 0)

    levels = np.array([spectrum.levels[span].mean() for span in frames])
    pitched = np.linalg.norm(held[:, PITCHES >= LOWEST_CHORD_NOTE], axis=1)
    is_chord = (
        (pitched > np.maximum(_MIN_PITCHED_SHARE * levels, _MIN_LEVEL * np.percentile(pitched, 90)))
        & (level[:, 0] > _MIN_BESIDE_LOUDEST * held.max(axis=1))
        & (np.sort(spans.chroma)[:, -2] > _MIN_SECOND_NOTE)
        & (np.array([together[span].mean() for span in frames]) > _MIN_TOGETHER)
    )
    return Harmony(
        times=times,
        tuning=spectrum.tuning,
        middle=played.middle,
        partials=partials / level,
        held=held / level,
        offsets=offsets,
        notes=notes / level,
        bass_notes=bass_notes,
        bass_overtones=overtones / level[..., None],
        chroma=spans.chroma * (is_chord & believed)[:, None],
        bass=spans.bass,
    )


def _summary(spectrum: Spectrum, played: Played, span: slice) -> Samples:
    """(4, pitches): one chord's row of `partials`, `held`, `offsets` and `notes`."""
    amplitudes = spectrum.semitones[span]
    held = np.square(np.sqrt(amplitudes).mean(axis=0))
    weights = amplitudes / (amplitudes.sum(axis=0) + 1e-20)
    offsets = (weights * spectrum.offsets[span]).sum(axis=0)
    return np.stack([amplitudes.mean(axis=0), held, offsets, played.notes[span].mean(axis=0)])


def _bass_of(played: Played, span: slice) -> tuple[NDArray[np.integer], Samples]:
    notes = played.bass_notes[span]
    amounts = np.bincount(notes, played.bass_levels[span], len(PITCHES))
    longest = np.argsort(-amounts, kind="stable")[:BASS_NOTES]
    shares = (notes == longest[:, None]) / np.float32(len(notes))
    return longest, shares @ played.bass_overtones[span]


def _on_attacks(times: Matrix, onsets: Samples, reach: float) -> Matrix:
    """The inner times, each moved to the strongest attack near it, but never past a neighbour."""
    gaps = np.diff(times)
    room = np.minimum(2 * reach, 0.45 * np.minimum(gaps[:-1], gaps[1:]))[:, None]
    steps = np.arange(-round(2 * reach * ONSET_RATE), round(2 * reach * ONSET_RATE) + 1)
    near = np.round(times[1:-1, None] * ONSET_RATE).astype(int) + steps
    away = near / ONSET_RATE - times[1:-1, None]
    merit = (onsets.take(near, mode="clip") + 1e-20) * np.exp(-0.5 * np.square(away / reach))
    best = np.argmax(merit * (np.abs(away) <= room), axis=1)
    return near[np.arange(len(near)), best] / ONSET_RATE
