"""A song's notes, layer by layer: the voice and the bass as single lines, the rest as chords."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dsp.ground.audio import Audio, mono, rms
from dsp.ground.errors import TimbreError
from dsp.ground.four_layers import FourLayers
from dsp.ground.line import Line, aloneness, follow_line
from dsp.ground.progress import QUIET, Progress
from dsp.notes.contour import Contour, Found
from dsp.notes.finding import find_notes
from dsp.notes.melody import notes_of
from dsp.notes.remembering import Remember
from dsp.notes.settings import NOTE_LAYERS, Mark

SOLO = 0.94  # aloneness: solos in a room reach 0.95 or more, and small ensembles 0.9 at most
COMPASS = {"voice": (70.0, 1400.0), "bass": (28.0, 420.0)}  # hertz
TRACE = 0.4  # of the voice and the bass, kept while the chords are searched
SAME_PITCH = 0.9  # semitones
SILENT = 1e-3  # of the song's peak
LEAKAGE = 0.1  # of the song's level around it: a layer's note that is fainter has only leaked in


@dataclass(frozen=True)
class Catalogue:
    """Everything is worked out when it is first asked for. A solo is never separated."""

    song: Audio
    separate: Callable[[Progress], FourLayers]
    remember: Remember
    has_voice: bool
    """Whether `separate` will give a voice layer."""
    voice_is_exact: bool = False
    """The voice is the user's own stem, so none of it was left in the band."""

    def is_solo(self, progress: Progress = QUIET) -> bool:
        def decide() -> bool:
            return aloneness(mono(self.song.samples), self.song.rate, progress) > SOLO

        if self.voice_is_exact:
            return False
        return self.remember("is a solo", (self.song,), decide, keep_as=bool)

    def layers(self, progress: Progress = QUIET) -> tuple[str, ...]:
        """Those of `NOTE_LAYERS` that this song has."""
        if self.is_solo(progress):
            return ("solo",)
        return ("voice", "bass", "other") if self.has_voice else ("bass", "other")

    def sound(self, layer: str, progress: Progress = QUIET) -> Audio:
        if layer == "solo":
            return self.song
        four = self.separate(progress)
        return self.remember("layer", (four, layer), lambda: four.audio(layer))

    def line(self, layer: str, progress: Progress = QUIET) -> Line:
        """Of any layer but "other"."""
        sound = self.sound(layer, progress.part(0, 0.8))
        step = progress.part(0.8, 1, f"Following the {layer}")
        return self.remember(
            "line",
            (sound, layer),
            lambda: follow_line(
                mono(sound.samples), sound.rate, compass=COMPASS.get(layer), progress=step
            ),
            keep_as=Line,
        )

    def notes(
        self, layer: str, start: float = 0.0, end: float = np.inf, progress: Progress = QUIET
    ) -> tuple[Found, ...]:
        """Those that sound between two times, in order. A layer that is missing has none."""
        if layer not in self.layers(progress.part(0, 0.05)):
            return ()
        step = progress.part(0.05, 1)
        if layer == "other":
            return self._chords(start, min(end, self.song.seconds), step)
        line = self.line(layer, step)
        notes = self.remember("melody", (line,), lambda: self._melody(line, layer))
        return tuple(note for note in notes if note.start < end and start < note.end)

    def in_layers(
        self,
        wanted: Sequence[str] = (),
        start: float = 0.0,
        end: float = np.inf,
        progress: Progress = QUIET,
    ) -> tuple[Found, ...]:
        """The notes of several layers, or of all. A solo stands in for whichever is wanted."""
        if unknown := [layer for layer in wanted if layer not in NOTE_LAYERS]:
            raise TimbreError(f"notes lie in {', '.join(NOTE_LAYERS)}; not {unknown[0][:40]!r}")
        layers = self.layers(progress.part(0, 0.05))
        if wanted and layers != ("solo",):
            if missing := [layer for layer in wanted if layer not in layers]:
                remedy = (
                    "run `timbre models install voice`"
                    if missing[0] == "voice"
                    else "it is no solo"
                )
                raise TimbreError(f"{self.song.name} has no {missing[0]} layer: {remedy}")
            layers = tuple(dict.fromkeys(wanted))
        steps = np.linspace(0.05, 1, len(layers) + 1).tolist()
        notes = [
            note
            for layer, begin, stop in zip(layers, steps, steps[1:])
            for note in self.notes(layer, start, end, progress.part(begin, stop))
        ]
        return tuple(sorted(notes, key=lambda note: (note.start, note.centre)))

    def is_sung(self, mark: Mark, progress: Progress = QUIET) -> bool:
        """Whether the singer is on this pitch for most of the mark."""
        if not self.has_voice or self.is_solo(progress.part(0, 0.05)):
            return False
        sung = self.notes("voice", mark.start, mark.end, progress.part(0.05, 1))
        return _share_on(sung, mark.start, mark.end, mark.pitch) > 0.5

    def _melody(self, line: Line, layer: str) -> tuple[Found, ...]:
        notes = notes_of(line, self.song.seconds, sung=layer == "voice")
        if layer != "solo":
            notes = tuple(note for note in notes if self._is_heard(note, self.sound(layer)))
        return tuple(Found(note.start, note.end, note.pitch, layer) for note in notes)

    def _chords(self, start: float, end: float, progress: Progress) -> tuple[Found, ...]:
        """Less what the lines have left behind of their own notes."""
        sound = self.sound("other", progress.part(0, 0.5))
        lines = [
            note
            for layer in COMPASS
            for note in self.notes(layer, start, end, progress.part(0.5, 0.5))
        ]
        step = progress.part(0.5, 1, "Finding the chords' notes")
        notes = self.remember(
            "chord notes", (sound, start, end), lambda: self._search(start, end, step)
        )

        def is_left_over(note: Contour) -> bool:
            return _share_on(lines, note.start, note.end, note.centre) > 0.5

        kept = (note for note in notes if not is_left_over(note) and self._is_heard(note, sound))
        return tuple(Found(note.start, note.end, note.pitch, "other") for note in kept)

    def _search(self, start: float, end: float, progress: Progress) -> list[Contour]:
        """With a trace of the lines put back, their stray overtones are not taken for notes."""
        four, rate = self.separate(QUIET), self.song.rate
        first = max(int(start) - 1, 0) * rate
        span = first, min(round((end + 1) * rate), self.song.length)
        lines = four.reader("voice")(*span) + four.reader("bass")(*span)
        sound = self.song.with_samples(four.reader("other")(*span) + TRACE * lines)
        origin = first / rate
        notes = find_notes(sound, start - origin, end - origin, progress=progress)
        return [Contour(note.start + origin, note.end + origin, note.pitch) for note in notes]

    def _is_heard(self, note: Contour, layer: Audio) -> bool:
        own, middle, around = (
            rms(sound.between(note.start - margin, note.end + margin).samples)
            for sound, margin in ((layer, 0), (layer, -note.seconds / 4), (self.song, 0.2))
        )
        return own > LEAKAGE * around and middle > SILENT * self.song.peak


def _share_on(notes: Sequence[Contour], start: float, end: float, pitch: float) -> float:
    """The share of a time in which one of `notes` is on this pitch, or passes through it."""
    times, covered = np.linspace(start, end, 50), np.zeros(50, bool)
    for note in notes:
        if note.start < end and start < note.end:
            nearest = np.minimum(abs(note.centre - pitch), abs(note.pitch_at(times) - pitch))
            covered |= (note.start <= times) & (times <= note.end) & (nearest < SAME_PITCH)
    return float(covered.mean())
