"""Edits applied to a song: each takes its note out of the mix and puts the new one in."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dsp.ground.audio import Audio, Reader, Samples, add_at
from dsp.ground.errors import TimbreError
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.progress import QUIET, Progress
from dsp.notes import telpc
from dsp.notes.extraction import Note, Patch, check_mark, extract, faded
from dsp.notes.performance import perform
from dsp.notes.resynthesis import replay
from dsp.notes.settings import Mark, NoteEdit, NoteSettings

Remember = Callable[[str, tuple, Callable[[], Any]], Any]
"""`remember(name, inputs, compute)` gives `compute()`, perhaps from an earlier call."""

LONGEST_OVERLAP = 0.05  # seconds that two marks on one pitch may share


def _afresh(name: str, inputs: tuple, compute: Callable[[], Any]) -> Any:
    return compute()


@dataclass(frozen=True)
class NoteEditor:
    """Every edit starts from the recording itself, so errors do not pile up."""

    song: Audio
    settings: NoteSettings = field(default_factory=NoteSettings)
    remember: Remember = _afresh

    def note(self, mark: Mark, progress: Progress = QUIET) -> Note:
        """The note as it was played. It is an error if there is none."""
        _, _, method, company = key = self._key(mark)
        note: Note = self.remember(
            "note",
            key,
            lambda: extract(self.song, mark, method=method, company=company, progress=progress),
        )
        if not note.present:
            raise TimbreError(f"no {mark} sounds in {self.song.name}")
        return note

    def model(self, note: Note, mark: Mark, progress: Progress = QUIET) -> telpc.TelpcModel:
        return self.remember(
            "telpc", self._key(mark), lambda: telpc.analyse(note, progress=progress)
        )

    def played(self, edit: NoteEdit, progress: Progress = QUIET) -> tuple[Patch, Patch]:
        """The note before an edit, and after it with any harmony."""

        def compute() -> tuple[Patch, Patch]:
            note = self.note(edit.mark, progress.part(0, 0.7))
            intervals = edit.harmony if edit.mute else (0.0, *edit.harmony)
            voices = [self._voice(note, edit, i, progress.part(0.7, 1)) for i in intervals]
            after = (
                Patch.sum(voices).scaled(10 ** (edit.gain / 20)) if voices else note.sound.scaled(0)
            )
            return note.sound, after

        return self.remember(
            "edited note", (self._key(edit.mark), edit, self.settings.method), compute
        )

    def render(
        self, source: Reader, *, strict: bool = True, progress: Progress = QUIET
    ) -> tuple[Reader, tuple[str, ...]]:
        """`source` with every edit's change added, and notices.

        A mistake is an error that gives the edit's number, or if not `strict`, a notice.
        """
        notices: list[str] = []

        @contextmanager
        def blaming(number: int) -> Iterator[None]:
            try:
                yield
            except TimbreError as error:
                if strict:
                    raise TimbreError(f"edit {number}: {error}") from None
                notices.append(f"Note edit {number} was left out: {error}.")

        merged: dict[int, NoteEdit] = {}
        for number, edit in enumerate(self.settings.edits, 1):
            with blaming(number):
                check_mark(self.song, edit.mark)
                if edit.acts:
                    _merge(merged, number, edit)
        changes: list[tuple[Patch, Patch]] = []
        for index, (number, edit) in enumerate(merged.items()):
            with blaming(number):
                step = progress.part(
                    index / len(merged), (index + 1) / len(merged), "Editing notes"
                )
                step.check()
                if self._is_cut(edit):
                    notices.append(f"Note edit {number} runs off the song, and is cut short there.")
                if edit.acts:
                    changes.append(self.played(edit, step))
        return (mixed(source, changes, self.song.length) if changes else source), tuple(notices)

    def _is_cut(self, edit: NoteEdit) -> bool:
        start = edit.mark.start + edit.move
        end = start + edit.mark.seconds * edit.stretch
        if end <= 0 or start >= self.song.seconds:
            raise TimbreError(
                f"move takes the note to {start:g} s, outside the song's {self.song.seconds:.2f} s"
            )
        return start < 0 or end > max(self.song.seconds, edit.mark.end) + 1e-6

    def _voice(self, note: Note, edit: NoteEdit, interval: float, progress: Progress) -> Patch:
        progress.check()
        if not (edit.reshapes or interval):
            return note.sound.scaled(1, round(edit.move * note.rate))
        model = self.model(note, edit.mark, progress) if self.settings.method == "telpc" else None
        performance = perform(model.contour if model else note.contour, edit, interval)
        if midi_to_hertz(performance.contour.pitch.max()) > 0.45 * min(note.rate, telpc.RATE):
            raise TimbreError(
                f"the new pitch is too high for {self.song.name}, sampled at {note.rate} Hz"
            )
        if model:
            samples = telpc.synthesise(model, note, performance, progress)
        else:
            steady = edit.vibrato_depth is not None or edit.vibrato_rate is not None
            samples = replay(
                note.partials, performance, note.rate, formants=edit.formants, steady=steady
            )
        return faded(samples, performance.contour, note.rate)

    def _key(self, mark: Mark) -> tuple[Audio, Mark, str, tuple[Mark, ...]]:
        """All that an extraction depends on. Only the paper's method is told of other marks."""
        method = self.settings.extraction
        marks = dict.fromkeys(edit.mark for edit in self.settings.edits) if method == "nmf" else {}
        company = [
            m for m in marks if m.start < mark.end and mark.start < m.end and not m.overlap(mark)
        ]
        return self.song, mark, method, tuple(m for m in company if m.end <= self.song.seconds)


def edit_notes(song: Audio, settings: NoteSettings, *, progress: Progress = QUIET) -> Audio:
    """The song with its notes edited. Away from the edits its samples are the same."""
    read, _ = NoteEditor(song, settings).render(song.read, progress=progress)
    return song.with_samples(read(0, song.length))


def mixed(
    source: Reader, changes: Sequence[tuple[Patch | None, Patch | None]], length: int
) -> Reader:
    """`source` less the first patch of each pair and plus the second, within `length` samples."""

    def read(start: int, stop: int) -> Samples:
        samples = np.array(source(start, stop))
        first, last = max(start, 0), min(stop, length)
        inside = samples[:, first - start : max(last - start, 0)]
        for pair in changes:
            for sign, patch in zip((-1, 1), pair):
                if patch and patch.first < last and first < patch.last:
                    add_at(inside, sign * patch.samples, patch.first - first)
        return samples

    return read


def _merge(merged: dict[int, NoteEdit], number: int, edit: NoteEdit) -> None:
    """Edits of one note become one edit. Otherwise the note would be taken out twice."""
    for earlier, other in merged.items():
        if other.mark.same_note(edit.mark):
            merged[earlier] = other.then(edit)
            return
        if other.mark.overlap(edit.mark) > LONGEST_OVERLAP:
            raise TimbreError(
                f"{edit.mark} overlaps edit {earlier} on the same pitch; "
                "give both the same start and end, or keep them apart"
            )
    merged[number] = edit
