"""Lifting one marked note out of a recording. What is left of the recording is the residual."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.ground.audio import Audio, Samples, add_at, rms
from dsp.ground.errors import TimbreError
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.progress import QUIET, Progress
from dsp.notes import bands, sharing
from dsp.notes.contour import Contour, smooth
from dsp.notes.partials import Excerpt, Grid, Partials, power
from dsp.notes.recursive_nmf import extract_by_nmf
from dsp.notes.settings import Mark
from dsp.notes.tracking import follow

FADE_SECONDS = 0.012  # centred on each end, so that notes which touch add up to the whole
END_SLACK_SECONDS = 0.05
LEAST_PRESENCE = 0.1


@dataclass(frozen=True, eq=False)
class Patch:
    """A short sound, (channels, length), that begins at sample `first` of the song."""

    first: int
    samples: Samples

    @property
    def last(self) -> int:
        return self.first + self.samples.shape[1]

    def scaled(self, gain: float, delay: int = 0) -> "Patch":
        return Patch(self.first + delay, self.samples * np.float32(gain))

    @classmethod
    def sum(cls, patches: Sequence["Patch"]) -> "Patch":
        first, last = min(p.first for p in patches), max(p.last for p in patches)
        total = np.zeros((len(patches[0].samples), last - first), np.float32)
        for patch in patches:
            add_at(total, patch.samples, patch.first - first)
        return cls(first, total)


@dataclass(frozen=True, eq=False)
class Note:
    """One note as it was played."""

    sound: Patch
    partials: Partials
    rate: int
    present: bool
    """False if nothing of the kind sounds at the mark."""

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
    # At an end of the song the fade goes outside it, or a sliver of the note would be left.
    half = FADE_SECONDS / 2
    start = mark.start if mark.start > half else -half
    end = mark.end if mark.end < song.seconds - half else max(mark.end, song.seconds + half)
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


def _is_note(mark: Mark, mixed: Partials, kept: Partials) -> bool:
    """Rules out a neighbouring pitch, the note an octave up, and mere noise."""
    grid = mixed.grid
    energy = power(kept.amplitudes[..., grid.inside]).sum(axis=1)
    lowest = mixed.amplitudes[:, :8, grid.inside]
    steady = power(smooth(lowest, 0.08)).sum(axis=1) / (power(lowest).sum(axis=1) + 1e-38)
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


def sample_range(contour: Contour, rate: int) -> tuple[int, int]:
    """The samples of a note, with its fades."""
    half = FADE_SECONDS / 2
    return round((contour.start - half) * rate), round((contour.end + half) * rate)


def faded(samples: Samples, contour: Contour, rate: int) -> Patch:
    """`samples`, which fill `sample_range`, with ends that do not click."""
    first, last = sample_range(contour, rate)
    count = np.arange(last - first) + 0.5
    inward = np.minimum(np.minimum(count, count[::-1]) / (FADE_SECONDS * rate), 1)
    return Patch(first, (samples * np.sin(np.pi / 2 * inward) ** 2).astype(np.float32))
