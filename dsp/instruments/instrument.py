"""An instrument: modelled notes, from which both papers' features follow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.progress import QUIET, Progress
from dsp.instruments import features
from dsp.instruments.course import Course, course_at
from dsp.instruments.duration import find_outline
from dsp.instruments.features import Timbre
from dsp.instruments.fit import fit_note
from dsp.instruments.locate import Place, find_notes
from dsp.instruments.note import Curve, Note
from dsp.instruments.performance import Performance

MAX_NOTES = 200
KEPT_SECONDS = 6.0
RELEASE_SECONDS = 0.15
PLAYING_LEVEL = 0.2


@dataclass(frozen=True, eq=False)
class Instrument:
    name: str
    notes: tuple[Note, ...]
    """Lowest first, each at a `loudness` of about 1."""
    credit: str = ""

    @property
    def compass(self) -> tuple[int, int]:
        """The lowest and the highest recorded pitch."""
        return round(self.notes[0].pitch), round(self.notes[-1].pitch)

    @property
    def sustains(self) -> bool:
        """Whether it holds a note for as long as it is blown or bowed, as a string cannot."""
        return 2 * sum(find_outline(note).plucked for note in self.notes) < len(self.notes)

    def nearest(self, pitch: float) -> Note:
        return min(self.notes, key=lambda note: abs(note.pitch - pitch))

    def timbre(self, pitch: float, method: str = "blend", seed: Note | None = None) -> Timbre:
        """At any MIDI pitch. The paper's method takes what it does not model from `seed`."""
        if method == "paper":
            return features.cubic(self.notes, pitch, seed or self.nearest(pitch))
        return features.blend(self.notes, pitch)

    def course(self, pitch: float, method: str = "blend") -> Course | None:
        """How a note goes on there. The paper's method keeps the seed's own envelopes."""
        return None if method == "paper" else course_at(self.notes, pitch)

    def play(
        self,
        pitch: float,
        *,
        stretch: float = 1.0,
        longest: float = np.inf,
        method: str = "blend",
        rate: int = 44_100,
    ) -> Audio:
        """Any pitch, played as the nearest recorded note was, and let go by `longest` seconds."""
        note, timbre = self.nearest(pitch), self.timbre(pitch, method)
        course = self.course(pitch, method)
        played = Performance(note, timbre, pitch=pitch, stretch=stretch, rate=rate, course=course)
        length = round(min(played.length, longest * rate))
        release = min(RELEASE_SECONDS * rate, length / 4)
        samples = played.read(0, length) * np.minimum(np.arange(length)[::-1] / release, 1)
        gain = min(PLAYING_LEVEL, 0.95 / (np.abs(samples).max() + 1e-9))
        return Audio((gain * samples).astype(np.float32), rate, self.name)


@dataclass(frozen=True, eq=False)
class Lesson:
    """What one recording taught."""

    name: str
    notes: tuple[Note, ...]


def study(recording: Audio, progress: Progress = QUIET) -> Lesson:
    """Model every note in a recording: one, or a scale. There are none if it has no pitch."""
    places = find_notes(recording, progress.part(0, 0.2))
    if len(places) > MAX_NOTES:
        raise _too_many(recording.name, len(places))
    steps = progress.part(0.2, 1).each(places)
    return Lesson(recording.name, tuple(_kept_note(recording, place) for place in steps))


def assemble(lessons: Sequence[Lesson], name: str) -> tuple[Instrument, tuple[str, ...]]:
    """The instrument, and a notice for each recording that was skipped."""
    notes = [note for lesson in lessons for note in lesson.notes]
    skipped = [lesson.name for lesson in lessons if not lesson.notes]
    if not notes:
        names = ", ".join(skipped[:5]) + (" and the others" if len(skipped) > 5 else "")
        raise TimbreError(f"{names or name}: no stable pitch was found; use single, held notes")
    if len(notes) > MAX_NOTES:
        raise _too_many(name, len(notes))
    notices = tuple(f"{file} has no stable pitch and was skipped." for file in skipped)
    return Instrument(name, tuple(sorted(notes, key=lambda note: note.pitch))), notices


def learn(
    recordings: Sequence[Audio], name: str = "instrument", progress: Progress = QUIET
) -> tuple[Instrument, tuple[str, ...]]:
    """`study` every recording, then `assemble`."""
    return assemble([study(recording) for recording in progress.each(recordings)], name)


def _kept_note(recording: Audio, place: Place) -> Note:
    """Less the flutter that nobody hears, which would be most of an instrument's file."""
    end = min(place.end, place.start + KEPT_SECONDS)
    note = fit_note(recording.between(place.start, end), place.pitch).note
    settled = np.clip((note.times - find_outline(note).onset) / 0.1, 0, 1)[:, None]

    def calmed(values: Curve, share: Curve) -> Curve:
        power = np.square(values / note.loudness)
        smooth = scipy.ndimage.gaussian_filter1d(power, 0.03 * note.frame_rate, axis=0)
        return np.sqrt(power + share * (smooth - power)).astype(np.float32)

    faint = note.harmonics < 0.004
    return replace(
        note, amplitudes=calmed(note.amplitudes, settled * faint), noise=calmed(note.noise, settled)
    )


def _too_many(name: str, count: int) -> TimbreError:
    return TimbreError(f"{name}: {count} notes are more than the limit of {MAX_NOTES}; use fewer")
