"""What a mark means: the layer that its note is in, and the note itself, lifted out once."""

from dataclasses import dataclass, field, replace

import numpy as np

from dsp.ground.audio import Audio, mono, rms
from dsp.ground.errors import TimbreError
from dsp.ground.line import follow_line
from dsp.ground.pitch import note_name
from dsp.ground.progress import QUIET, Progress
from dsp.notes.catalogue import Catalogue
from dsp.notes.extraction import Note, check_mark, extract
from dsp.notes.finding import find_notes
from dsp.notes.remembering import Remember, own_memory
from dsp.notes.settings import HIGHEST, LOWEST, Mark, NoteSettings
from dsp.notes.sung import extract_sung, with_tail

FAINT = 0.2  # of the level of what sounds with a note, or an octave from it
ALONE = 0.97  # the clarity of a passage in which one note sounds


@dataclass(frozen=True)
class NoteLocator:
    """Without a `catalogue` there are no layers, and every note is lifted from the mix."""

    song: Audio
    settings: NoteSettings = field(default_factory=NoteSettings)
    remember: Remember = field(default_factory=own_memory)
    catalogue: Catalogue | None = None

    def locate(self, mark: Mark, progress: Progress = QUIET) -> tuple[Mark, str]:
        """The mark of the note that is meant, and anything that its user should be told.

        A mark an octave off is taken for the note that sounds. Otherwise it is an error.
        """
        check_mark(self.song, mark)
        meant = self._in_layer(mark, progress.part(0, 0.6))
        note = self._lifted(meant, progress.part(0.6, 1))
        level = rms(note.sound.samples) * note.present
        if level < FAINT * rms(self.song.between(mark.start, mark.end).samples):
            for pitch in self._octaves_that_sound(meant):
                other = self._in_layer(replace(mark, pitch=pitch), progress.part(1, 1))
                rival = self._lifted(other, progress.part(1, 1))
                if rival.present and FAINT * rms(rival.sound.samples) > level:
                    names = note_name(pitch), note_name(mark.pitch)
                    return other, "it is {} that sounds there, not {}, so that was edited".format(
                        *names
                    )
        if not note.present:
            heard = ", ".join(dict.fromkeys(map(note_name, self._sounding(meant))))
            where = f"the voice of {self.song.name}" if mark.layer == "voice" else self.song.name
            raise TimbreError(
                f"no {mark} sounds in {where}" + (heard and f"; it has {heard} there")
            )
        return meant, "" if meant.layer else self._doubt(meant)

    def note(self, mark: Mark, progress: Progress = QUIET) -> Note:
        """The note as it was played. It is an error if there is none."""
        return self._lifted(self.locate(mark, progress)[0], progress.part(1, 1))

    def _lifted(self, mark: Mark, progress: Progress) -> Note:
        song, catalogue, key = self.song, self.catalogue, self._key(mark)

        def lift() -> Note:
            if catalogue and mark.layer == "voice" and self.settings.extraction == "shared":
                line, notes = catalogue.line("voice", progress), catalogue.notes("voice")
                voice, exact = catalogue.sound("voice"), catalogue.voice_is_exact
                return extract_sung(song, voice, line, notes, mark, exact=exact, progress=progress)
            note = extract(song, mark, method=key[2], company=key[3], progress=progress)
            if catalogue and mark.layer == "solo":
                return with_tail(note, song, catalogue.notes("solo", progress=progress.part(1, 1)))
            return note

        return self.remember("lifted note", key, lift)

    def _key(self, mark: Mark) -> tuple[Audio, Mark, str, tuple[Mark, ...], Audio | None]:
        """All that an extraction depends on. Only the paper's method is told of other marks."""
        method = self.settings.extraction
        marks = dict.fromkeys(edit.mark for edit in self.settings.edits) if method == "nmf" else {}
        company = tuple(
            m
            for m in marks
            if m.start < mark.end
            and mark.start < m.end <= self.song.seconds
            and not m.overlap(mark)
        )
        voice = self.catalogue.sound("voice") if self.catalogue and mark.layer == "voice" else None
        return self.song, mark, method, company, voice

    def _in_layer(self, mark: Mark, progress: Progress) -> Mark:
        """A layer that this song lacks, as without the voice model, is looked for in the mix."""
        catalogue = self.catalogue
        if not catalogue:
            return replace(mark, layer="")
        if mark.layer and mark.layer in catalogue.layers(progress.part(0, 0.05)):
            if mark.layer == "voice":
                catalogue.line("voice", progress.part(0.05, 1))  # the slow step, shown as progress
            return mark
        return replace(mark, layer="voice" if catalogue.is_sung(mark, progress) else "")

    def _octaves_that_sound(self, mark: Mark) -> list[float]:
        pitches = (mark.pitch + step for step in (12, -12, 24, -24))
        heard = self._sounding(mark)
        return [p for p in pitches if LOWEST <= p <= HIGHEST and any(abs(p - h) < 1 for h in heard)]

    def _sounding(self, mark: Mark) -> list[float]:
        """The pitches that fill most of a mark's time."""

        def find() -> list[float]:
            lone = self._lone_pitch(mark)
            return [lone] if lone else filling(find_notes(self.song, mark.start, mark.end))

        def filling(notes: tuple) -> list[float]:
            spans = ((min(n.end, mark.end) - max(n.start, mark.start), n.centre) for n in notes)
            return sorted(pitch for shared, pitch in spans if shared > 0.4 * mark.seconds)

        catalogue, sung = self.catalogue, []
        if catalogue and catalogue.has_voice:
            sung = filling(catalogue.notes("voice", mark.start, mark.end))
        if mark.layer == "voice":
            return sung
        return sung + self.remember("sounding", (self.song, mark.start, mark.end), find)

    def _lone_pitch(self, mark: Mark) -> float | None:
        def find() -> float | None:
            passage = self.song.between(mark.start, min(mark.end, mark.start + 2))
            line = follow_line(mono(passage.samples), passage.rate, frame_rate=50)
            clear = line.voiced.mean() > 0.5 and np.median(line.clarity) > ALONE
            return float(np.median(line.pitch[line.voiced])) if clear else None

        return self.remember("lone pitch", (self.song, mark.start, mark.end), find)

    def _doubt(self, mark: Mark) -> str:
        """A note's even harmonics look just like a second player an octave above it."""
        lone = self._lone_pitch(mark)
        if lone is None or min(abs(mark.pitch - step - lone) for step in (12, 24)) > 0.6:
            return ""
        lower = note_name(lone)
        return (
            f"{lower} sounds there, and {note_name(mark.pitch)} may be only its overtones; "
            f"mark {lower} to edit the whole note"
        )
