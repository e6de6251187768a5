"""Lifting one marked note out of a recording. What is left of the recording is the residual."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.ground.audio import Audio, rms
from dsp.ground.errors import TimbreError
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.progress import QUIET, Progress
from dsp.ground.stft import power_of
from dsp.notes import bands, sharing
from dsp.notes.contour import Contour, smooth
from dsp.notes.partials import Excerpt, Grid, Partials
from dsp.notes.patches import FADE_SECONDS, Patch, faded, sample_range
from dsp.notes.recursive_nmf import extract_by_nmf
from dsp.notes.settings import Mark
from dsp.notes.tracking import follow

END_SLACK_SECONDS = 0.05
LEAST_PRESENCE = 0.1


@dataclass(frozen=True, eq=False)
class Note:
    """One note as it was played."""

    sound: Patch
    partials: Partials
    rate: int
    present: bool
    """False if nothing of the kind sounds at the mark."""
    air: Patch | None = None
    """A singer's breath and consonants, which have no pitch to change."""
    tail: Patch | None = None
    """The reverberation after it."""

    @property
    def whole(self) -> Patch:
        return Patch.sum([self.sound, self.air, self.tail]) if self.air or self.tail else self.sound

    @property
    def contour(self) -> Contour:
        return self.partials.grid.contour


def extract(
    song: Audio,
    mark: Mark,
    *,
    method: str = "shared",
    company: Sequence[Mark] = (),
    progress: Progress = QUIET,
) -> Note:
    """The note at a mark, from its surroundings alone. `company` is other marks, for "nmf"."""
    check_mark(song, mark)
    start, end = span_of(song, mark)
    excerpt = Excerpt.around(song, start, end)
    grid = Grid(follow(excerpt, start, end, mark.pitch))
    progress(0.3)
    straightened, count = grid.straighten(excerpt), grid.harmonics_below(excerpt.highest_hertz)
    mixed = Partials.measure(grid, straightened, count)
    progress(0.5)
    shares, presence = sharing.share(bands.describe(mixed, straightened))
    progress(0.7)
    first, last = sample_range(grid.contour, song.rate)
    if method == "nmf":
        others = [
            follow(Excerpt.around(song, m.start, m.end), m.start, m.end, m.pitch) for m in company
        ]
        samples = extract_by_nmf(song, [grid.contour, *others], first, last, progress.part(0.7, 1))
        alone = Excerpt.of(samples, song.rate, first)
        partials = Partials.measure(grid, grid.straighten(alone), count)
    else:
        partials = bands.combine(mixed, shares)
        samples = partials.sound(first, last, song.rate)
    audible = rms(samples) > 1e-5 * np.abs(song.read(first, last)).max()
    present = bool(audible and presence > LEAST_PRESENCE) and _is_note(mark, mixed, partials)
    return Note(faded(samples, grid.contour, song.rate), partials, song.rate, present)


def span_of(song: Audio, mark: Mark) -> tuple[float, float]:
    # At an end of the song the fade goes outside it, or a sliver of the note would be left.
    half = FADE_SECONDS / 2
    start = mark.start if mark.start > half else -half
    end = mark.end if mark.end < song.seconds - half else max(mark.end, song.seconds + half)
    return start, end


def _is_note(mark: Mark, mixed: Partials, kept: Partials) -> bool:
    """Rules out a neighbouring pitch, the note an octave up, and mere noise."""
    grid = mixed.grid
    energy = power_of(kept.amplitudes[..., grid.inside]).sum(axis=1)
    lowest = mixed.amplitudes[:, :8, grid.inside]
    steady = power_of(smooth(lowest, 0.08)).sum(axis=1) / (power_of(lowest).sum(axis=1) + 1e-38)
    return bool(
        abs(grid.contour.centre - mark.pitch) < 0.85
        and energy[::2].sum() > 5e-4 * energy.sum()
        and steady.max() > 0.27  # noise keeps about 0.1 of its power when so smoothed
    )


def check_mark(song: Audio, mark: Mark) -> None:
    if mark.end > song.seconds + END_SLACK_SECONDS or mark.start >= song.seconds:
        raise TimbreError(f"{mark} goes past the end of {song.name}, at {song.seconds:.2f} s")
    if midi_to_hertz(mark.pitch + 3) > 0.45 * song.rate:
        raise TimbreError(f"{mark} is too high for {song.name}, sampled at {song.rate} Hz")
