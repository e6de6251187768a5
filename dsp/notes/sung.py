"""Lifting a sung note out of the voice layer, with its breath, consonants and reverberation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsp.ground.audio import Audio, Samples, rms
from dsp.ground.line import Line
from dsp.ground.progress import QUIET, Progress
from dsp.notes import bands, sharing
from dsp.notes.contour import Contour, frame_times, smooth
from dsp.notes.extraction import Note, check_mark, span_of
from dsp.notes.partials import Excerpt, Grid, Partials
from dsp.notes.patches import FADE_SECONDS, Patch, faded, gate, sample_range
from dsp.notes.settings import Mark
from dsp.notes.tail import LONGEST_TAIL, tail_of
from dsp.notes.tracking import refined

CONSONANT_SECONDS = 0.15  # before or after a note, if no other note is there
WIDEST_SLIDE = 7.0  # semitones from the mark; beyond, the tracker has slipped by an octave
SECOND_OPINION = 0.5  # the sharing network and the voice model are about equally good
BASS_HERTZ, LOW_OPINION = 250, 0.8  # but a low fundamental often goes to the bass layer
MOST_MADE_UP = 1.4  # 3 dB
MISSED = (0.3, 0.6)  # if the voice holds less of a note than this, the network alone is believed


def extract_sung(
    song: Audio,
    voice: Audio,
    line: Line,
    notes: Sequence[Contour],
    mark: Mark,
    *,
    exact: bool = False,
    progress: Progress = QUIET,
) -> Note:
    """`line` and `notes` are the voice's. An `exact` voice has left nothing in the band."""
    check_mark(song, mark)
    start, end = span_of(song, mark)
    rate, times = song.rate, frame_times(start, end)
    pitch = np.interp(times, line.times, line.pitch)
    near = np.abs(pitch - mark.pitch) < WIDEST_SLIDE
    rough = np.interp(times, times[near], pitch[near]) if near.any() else 0 * times + mark.pitch

    earlier = [note for note in notes if note.start < start - 0.02]
    later = [note for note in notes if note.end > end + 0.02]
    # The note before rings on under this one, and keeps its own pitch whatever happens here.
    ringing = None
    if earlier and -0.02 < start - earlier[-1].end < LONGEST_TAIL:
        ringing = tail_of(voice, earlier[-1], notes[len(earlier) :])
    excerpt = Excerpt.around(voice, start, end, ringing)
    grid = Grid(refined(excerpt, Contour(start, end, smooth(rough, 0.03))))
    progress(0.3)

    count, straightened = grid.harmonics_below(excerpt.highest_hertz), grid.straighten(excerpt)
    partials = Partials.measure(grid, straightened, count)
    first, last = sample_range(grid.contour, rate)
    sound = in_layer = faded(partials.sound(first, last, rate), grid.contour, rate)
    progress(0.5)
    if not exact:
        partials = _corrected(partials, straightened, Excerpt.around(song, start, end, ringing))
        sound = faded(partials.sound(first, last, rate), grid.contour, rate)
    progress(0.9)

    tail = tail_of(voice, grid.contour, later)
    # A consonant between two notes is the later one's, as in most syllables.
    lead = np.clip(start - earlier[-1].end if earlier else start, 0, CONSONANT_SECONDS)
    gap = later[0].start - end - CONSONANT_SECONDS if later else song.seconds - end
    trails = round(np.clip(gap, 0, CONSONANT_SECONDS) * rate)
    first, last = first - round(lead * rate), last + trails
    own = voice.read(first, last) - (ringing.read(first, last) if ringing else 0)
    own = own * gate(last - first, FADE_SECONDS * rate, FADE_SECONDS * rate)
    air = Patch(first, own - in_layer.read(first, last))
    if tail and trails:
        air = Patch(
            first, air.samples - tail.read(first, last) * gate(last - first, 1, FADE_SECONDS * rate)
        )
    on_pitch = (np.abs(pitch - mark.pitch) < 1.5) & (
        np.interp(times, line.times, line.voiced) > 0.5
    )
    audible = rms(sound.samples) > 1e-3 * rms(song.read(first, last))
    return Note(sound, partials, rate, bool(audible and on_pitch.mean() > 0.15), air, tail)


def _corrected(sung: Partials, straightened: Samples, song: Excerpt) -> Partials:
    """Separation leaves some of a note in the band as a ghost, and takes some band with it.

    The sharing network looks for the note in the song and in the voice. Where its two answers
    differ, separation has erred.
    """
    grid, whole = sung.grid, sung.grid.straighten(song)
    mixed = Partials.measure(grid, whole, sung.amplitudes.shape[1])
    in_song, in_voice = (
        bands.combine(partials, sharing.share(bands.describe(partials, samples))[0]).amplitudes
        for partials, samples in ((mixed, whole), (sung, straightened))
    )
    held = np.linalg.norm(in_voice) / (np.linalg.norm(in_song) + 1e-30)
    trust = np.full((in_song.shape[1], 1), np.interp(held, MISSED, [1, SECOND_OPINION]))
    trust[: int(BASS_HERTZ / grid.contour.mean_hertz)] = np.maximum(trust[0], LOW_OPINION)
    return Partials(grid, sung.amplitudes + trust.astype(np.float32) * (in_song - in_voice))


def made_up(song: Audio, old: Patch, new: Patch | None) -> float:
    """The gain that keeps a changed note as loud in the song as the `old` one was.

    What separation leaves in the band was in step with the note and added to it, and is no longer.
    Give `new` if it is so little changed that it may still be partly in step.
    """
    lifted = old.samples.astype(np.float64)
    rest = song.read(old.first, old.last) - lifted
    lost = lifted - new.read(old.first, old.last) if new else lifted
    power = 1 + 2 * np.vdot(rest, lost) / (np.vdot(lifted, lifted) + 1e-60)
    return float(np.sqrt(np.clip(power, 1, MOST_MADE_UP**2)))


def with_tail(note: Note, layer: Audio, notes: Sequence[Contour]) -> Note:
    """A soloist's note, with its reverberation. `notes` are the layer's."""
    later = [other for other in notes if other.end > note.contour.end + 0.02]
    return replace(note, tail=tail_of(layer, note.contour, later))
