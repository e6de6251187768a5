"""HarmonyMixer as printed, but for its misprints and what docs/chords.md lists as left open."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.chords.analysis import keeps_to_a_scale
from dsp.chords.patterns import Patterns, universal_bases
from dsp.chords.search import Note, cheapest_path
from dsp.chords.settings import ChordSettings
from dsp.chords.timbre import NOTE_PITCHES
from dsp.chords.voicing import FOLD, LOWEST_CHORD_NOTE, rotated
from dsp.ground.audio import Audio, Reader, Samples, blocks, resample
from dsp.ground.nmf import Matrix, factorise
from dsp.ground.pitch import hertz_to_midi, midi_to_hertz
from dsp.ground.progress import QUIET, Progress
from dsp.ground.semitones import PITCHES, RATE, measure

HOP_SECONDS = 0.4  # of Hamming windows twice as long (§4.1)
ITERATIONS = 10  # many more split the bases into single notes, no longer in one order
BASS_CUE = 1.0  # of the bass's chroma beside the whole's, in choosing what to shift to the front
SHIFTS = np.arange(-6, 7)
"""The semitones by which copies of the song are transposed."""
HARMONICS = 6
LINES = 3
RANGE_WEIGHT, SUSTAIN_WEIGHT = 0.004, 0.2  # λ_r and λ_q, where λ_d is 1 and chroma peaks at 1

_STEPS = np.round(12 * np.log2(np.arange(1, HARMONICS + 1))).astype(int)
_BLOCK_FRAMES = 30


@dataclass(frozen=True, eq=False)
class Frames:
    """A song's frames, each scaled so that its chroma peaks at 1."""

    times: Matrix
    """(frames + 1,): the seconds between which each frame is changed."""
    tuning: float
    semitones: Matrix
    """(frames, pitches): amplitudes."""
    roots: NDArray[np.integer]
    activations: Matrix
    """(frames, kinds): H of Eq. 2."""
    patterns: Patterns

    @property
    def chroma(self) -> Matrix:
        return self.semitones @ FOLD


def analyse(mix: Audio, harmonic: Reader, progress: Progress = QUIET) -> Frames:
    length, rate = mix.length, mix.rate
    spectrum = measure(harmonic, length, rate, progress.part(0, 0.45))
    count, tuning = max(int(np.ceil(length / rate / HOP_SECONDS)), 1), spectrum.tuning
    spans = progress.part(0.45, 0.9).each(blocks(0, count, _BLOCK_FRAMES))
    semitones = np.concatenate([_semitones(harmonic, rate, tuning, *span) for span in spans])
    semitones *= keeps_to_a_scale(spectrum, mix)
    peaks = (semitones @ FOLD).max(axis=1, keepdims=True)
    semitones = semitones * (peaks > 1e-3 * peaks.max()) / (peaks + 1e-30)
    chroma, bass = semitones @ FOLD, (semitones * (PITCHES < LOWEST_CHORD_NOTE)) @ FOLD
    roots = np.argmax(chroma + BASS_CUE * bass / (bass.max(axis=1, keepdims=True) + 0.05), axis=1)
    activations, bases = own_bases(rotated(chroma, roots), progress.part(0.9, 1))
    strongest = (activations * bases.sum(axis=1)).argmax(axis=1)
    shares = np.bincount(strongest, chroma.any(axis=1), len(bases))
    times = np.minimum(np.arange(count + 1) * HOP_SECONDS, max(length, 1) / rate)
    patterns = Patterns(bases, shares / max(shares.sum(), 1))
    return Frames(times, tuning, semitones, roots, activations, patterns)


def own_bases(shifted: Matrix, progress: Progress = QUIET) -> tuple[Matrix, Matrix]:
    """Eq. 2: H, and W with every basis peaking at 1, by KL NMF from the universal bases (§2.4)."""
    universal = universal_bases()
    start = np.full((len(shifted), len(universal)), 1 / len(universal))
    if not shifted.any():
        return 0 * start, universal
    data = shifted.astype(float)
    activations, bases = factorise(data, start, universal, iterations=ITERATIONS, progress=progress)
    peaks = bases.max(axis=1) + 1e-30
    return activations * peaks, bases / peaks[:, None]


def mixed_bases(own: Matrix, reference: Matrix, settings: ChordSettings) -> Matrix:
    """Eq. 6, where α is 1 − `amount`. A pattern that is switched off keeps α = 1."""
    off = (*settings.song_patterns_off, *settings.reference_patterns_off)
    alpha = np.where(np.isin(np.arange(len(own)), off), 1, 1 - settings.amount)[:, None]
    return alpha * own + (1 - alpha) * reference


def new_chroma(song: Frames, bases: Matrix) -> Matrix:
    """Eq. 7, clipped at 0 and shifted back."""
    change = song.activations @ (bases - song.patterns.bases)
    return np.maximum(song.chroma + rotated(change, -song.roots), 0)


def range_cost(pitches: NDArray, settings: ChordSettings) -> Matrix:
    """Minus Eq. 11, in octaves and without its constant."""
    octaves = (pitches - hertz_to_midi(settings.paper_register)) / 12
    return 0.5 * np.square(octaves / settings.paper_spread)


def find_notes(song: Frames, chroma: Matrix, settings: ChordSettings) -> tuple[Note, ...]:
    """Eq. 8 to 15. Only an untransposed sound can be taken away."""
    change = chroma - song.chroma
    notes = _lines(song, np.maximum(change, 0), SHIFTS, 1.0, settings)
    notes += _lines(song, np.maximum(-change, 0), np.zeros(1, int), -1.0, settings)
    return tuple(sorted(notes, key=lambda note: (note.chord, note.pitch)))


def comb(tuning: float, frame: int, pitch: int, hertz: Samples, to_copy: bool) -> Samples:
    """Passes the semitone around each of a note's first harmonics (§3.3.2)."""
    numbers = hertz / midi_to_hertz(pitch + tuning)
    nearest = np.clip(np.round(numbers), 1, HARMONICS)
    away = np.abs(12 * np.log2(np.maximum(numbers, 1e-3) / nearest))
    return np.clip((0.6 - away) / 0.2, 0, 1).astype(np.float32)


def _semitones(read: Reader, rate: int, tuning: float, first: int, last: int) -> Matrix:
    hop = round(HOP_SECONDS * RATE)
    start, stop = (round(frame * HOP_SECONDS * rate) for frame in (first - 0.5, last + 1))
    samples = resample(read(start, stop), rate, RATE)
    frames = np.stack([samples[:, n * hop : (n + 2) * hop] for n in range(last - first)])
    frames -= frames.mean(axis=-1, keepdims=True)
    power = np.square(np.abs(scipy.fft.rfft(frames * np.hamming(2 * hop)))).mean(axis=1)[:, 1:]
    pitches = hertz_to_midi(np.arange(1, hop + 1) * RATE / (2 * hop)) - tuning
    return np.sqrt(power @ (np.round(pitches)[:, None] == PITCHES))


def _lines(
    song: Frames, wanted: Matrix, shifts: NDArray, gain: float, settings: ChordSettings
) -> list[Note]:
    """A state is (f, s): a pitch of one transposed copy. The last state is a rest."""
    pitches, moves = np.repeat(NOTE_PITCHES, len(shifts)), np.tile(shifts, len(NOTE_PITCHES))
    partials = (pitches - moves - PITCHES[0])[:, None] + _STEPS
    classes = (pitches[:, None] + _STEPS) % 12
    sounds = np.zeros((len(wanted), len(pitches) + 1, 12), np.float32)
    wide = np.pad(song.semitones, ((0, 0), (0, _STEPS[-1])))
    for places, pitch_classes in zip(partials.T, classes.T):
        sounds[:, np.arange(len(pitches)), pitch_classes] += wide[:, places]
    # A comb that passes only another note's partial is no sound of that pitch.
    sounds[:, :-1] *= (wide[:, partials[:, 0]] >= 0.3 * sounds[:, :-1].max(axis=2))[..., None]
    ranges = np.append(RANGE_WEIGHT * range_cost(pitches + song.tuning, settings), 0)
    sizes, frames, notes = np.einsum("nsc,nsc->ns", sounds, sounds), np.arange(len(wanted)), []
    for _ in range(LINES):
        # Eq. 9 and 10, less the square of what is wanted, which no state changes.
        costs = sizes - 2 * (sounds @ wanted[..., None].astype(np.float32))[..., 0] + ranges
        path = cheapest_path(costs, SUSTAIN_WEIGHT * settings.smoothness)
        for frame in np.flatnonzero((path < len(pitches)) & (costs[frames, path] < 0)).tolist():
            state = path[frame]
            pitch, strength = int(pitches[state]), float(min(sounds[frame, state].max(), 1))
            notes.append(Note(frame, pitch, pitch - int(moves[state]), gain, strength))
            wanted[frame] = np.maximum(wanted[frame] - sounds[frame, state], 0)
            if gain < 0:
                sizes[frame, state] = np.inf  # it cannot be taken away twice
    return notes
