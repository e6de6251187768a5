"""Edits applied to a song: each takes its note out of the mix and puts the new one in."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dsp.ground.audio import Audio, Reader, Samples, add_at
from dsp.ground.errors import TimbreError
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.progress import QUIET, Progress
from dsp.notes import telpc
from dsp.notes.extraction import Note, check_mark
from dsp.notes.locating import NoteLocator
from dsp.notes.patches import Patch, faded
from dsp.notes.performance import perform
from dsp.notes.resynthesis import replay
from dsp.notes.settings import LONGEST_OVERLAP, SHORTEST, Mark, NoteEdit
from dsp.notes.sung import made_up
from dsp.notes.tail import LONGEST_TAIL, retuned

REACH = LONGEST_TAIL + 0.1  # seconds around a note that an edit may change

Swap = tuple[Patch | None, Patch | None]
"""A sound to take out, and one to put in."""


@dataclass(frozen=True)
class NoteEditor(NoteLocator):
    """Every edit starts from the recording itself, so errors do not pile up."""

    def model(self, note: Note, mark: Mark, progress: Progress = QUIET) -> telpc.TelpcModel:
        return self.remember(
            "telpc", self._key(mark), lambda: telpc.analyse(note, progress=progress)
        )

    def played(
        self, edit: NoteEdit, progress: Progress = QUIET, phase: float = 0.0
    ) -> tuple[Patch, Patch]:
        """The note before an edit, and after it with any harmony. `phase` is as for `replay`."""
        mark, _ = self.locate(edit.mark, progress.part(0, 0.7))

        def compute() -> tuple[Patch, Patch]:
            note, step = self._lifted(mark, progress.part(0.7, 0.7)), progress.part(0.7, 1)
            intervals = edit.harmony if edit.mute else (0.0, *edit.harmony)
            parts = [self._voice(note, mark, edit, i, phase, step) for i in intervals]
            if not parts:
                return note.whole, note.sound.scaled(0)
            return note.whole, Patch.sum([*parts, _air(note, edit)]).scaled(10 ** (edit.gain / 20))

        key = self._key(mark), edit, self.settings.method, phase
        return self.remember("edited note", key, compute)

    def render(
        self, source: Reader, *, strict: bool = True, progress: Progress = QUIET
    ) -> tuple[Reader, tuple[str, ...]]:
        """`source` with every edit's change added, and notices."""
        changes, notices = self.changes(strict=strict, progress=progress)
        if not changes:
            return source, notices

        def read(start: int, stop: int) -> Samples:
            return sum((change(start, stop) for change in changes.values()), source(start, stop))

        return read, notices

    def changes(
        self, extra: Sequence[NoteEdit] = (), *, strict: bool = True, progress: Progress = QUIET
    ) -> tuple[dict[str, Reader], tuple[str, ...]]:
        """The difference that the edits make to each layer ("" for the mix), and notices.

        A mistake is an error that gives the edit's number, or if not `strict`, a notice. `extra`
        edits are not the user's own. They may be hundreds, so each is worked out when it is first
        read, and one that cannot be done is left out.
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
        own, step = self.settings.edits, progress.part(0, 0.8, "Lifting notes out")
        for number, edit in enumerate(own, 1):
            with blaming(number):
                check_mark(self.song, edit.mark)
                if edit.acts:
                    self._is_cut(edit)
                    share = step.part((number - 1) / len(own), number / len(own))
                    mark, remark = self.locate(edit.mark, share)
                    _merge(merged, number, edit.on(mark))
                    notices += [f"Note edit {number}: {remark}."] * bool(remark)
        for number, edit in enumerate(extra, len(own) + 1):
            with suppress(TimbreError):
                _merge(merged, number, edit)

        acting = {number: edit for number, edit in merged.items() if edit.acts}
        before = {
            (e.mark.layer, e.mark.end): e for e in acting.values() if e.mark.layer and e.is_in_place
        }
        swaps: dict[str, list[tuple[int, int, Callable[[], Swap]]]] = {}
        for number, edit in progress.part(0.8, 1, "Editing notes").each(list(acting.items())):
            swap = partial(self._swap, edit, before)
            with blaming(number):
                if number <= len(own):
                    if self._is_cut(edit):
                        notices.append(
                            f"Note edit {number} runs off the song, and is cut short there."
                        )
                    done = self.played(edit, progress.part(1, 1), self._phase(edit, before))
                    swap = partial(_ready, done)
                swaps.setdefault(edit.mark.layer, []).append((*self._reach(edit), swap))
        return {layer: self._difference(some) for layer, some in swaps.items()}, tuple(notices)

    def _difference(self, swaps: Sequence[tuple[int, int, Callable[[], Swap]]]) -> Reader:
        def read(start: int, stop: int) -> Samples:
            near = [swap() for first, last, swap in swaps if first < stop and start < last]
            return swapped(near, self.song, start, stop)

        return read

    def _swap(self, edit: NoteEdit, before: dict[tuple[str, float], NoteEdit]) -> Swap:
        with suppress(TimbreError):
            return self.played(edit, QUIET, self._phase(edit, before))
        return None, None

    def _phase(self, edit: NoteEdit, before: dict[tuple[str, float], NoteEdit]) -> float:
        """In a legato phrase a note takes up the waveform where the edited one before left it."""
        periods = 0.0
        while edit.is_in_place and (earlier := before.get((edit.mark.layer, edit.mark.start))):
            try:
                old = self.note(earlier.mark).contour
            except TimbreError:
                break
            new, edit = perform(old, earlier).contour, earlier
            periods += float(new.cycles_at(new.end) - old.cycles_at(old.end))
        return round(periods % 1, 3)

    def _reach(self, edit: NoteEdit) -> tuple[int, int]:
        """The samples that an edit may change."""
        mark = edit.mark
        start = mark.start + min(edit.move, 0)
        end = max(mark.end, mark.start + edit.move + mark.seconds * edit.stretch)
        return int((start - REACH) * self.song.rate), int((end + REACH) * self.song.rate)

    def _is_cut(self, edit: NoteEdit) -> bool:
        start = edit.mark.start + edit.move
        end = start + edit.mark.seconds * edit.stretch
        if end <= 0 or start >= self.song.seconds:
            raise TimbreError(
                f"move takes the note to {start:g} s, outside the song's {self.song.seconds:.2f} s"
            )
        return start < 0 or end > max(self.song.seconds, edit.mark.end) + 1e-6

    def _voice(
        self,
        note: Note,
        mark: Mark,
        edit: NoteEdit,
        interval: float,
        phase: float,
        progress: Progress,
    ) -> Patch:
        """The note's tone and tail, as edited or as a copy `interval` semitones from that."""
        progress.check()
        if not (edit.reshapes or interval or phase):
            return Patch.sum([note.sound, note.tail]).scaled(1, round(edit.move * note.rate))
        model = self.model(note, mark, progress) if self.settings.method == "telpc" else None
        performance = perform(model.contour if model else note.contour, edit, interval)
        old, new = note.contour, performance.contour
        if midi_to_hertz(new.pitch.max()) > 0.45 * min(note.rate, telpc.RATE):
            raise TimbreError(
                f"the new pitch is too high for {self.song.name}, sampled at {note.rate} Hz"
            )
        if model:
            samples = telpc.synthesise(model, note, performance, progress)
        else:
            steady = edit.vibrato_depth is not None or edit.vibrato_rate is not None
            samples = replay(
                note.partials,
                performance,
                note.rate,
                formants=edit.formants,
                steady=steady,
                phase=phase,
            )
        tail = None
        if note.tail:
            ending = np.linspace(-0.1, 0, 9)
            step = float(np.median(new.pitch_at(new.end + ending) - old.pitch_at(old.end + ending)))
            tail = retuned(note.tail, step, note.rate).scaled(
                1, round((new.end - old.end) * note.rate)
            )
        tone = faded(samples, new, note.rate)
        if note.air and self.catalogue and not self.catalogue.voice_is_exact:
            nearly_same = edit.is_in_place and abs(new.centre - old.centre) < 0.7
            tone = tone.scaled(made_up(self.song, note.sound, tone if nearly_same else None))
        return Patch.sum([tone, tail])


def swapped(swaps: Sequence[Swap], song: Audio, start: int, stop: int) -> Samples:
    """A range of the second patch of each pair less the first, silent outside the song."""
    samples = np.zeros((song.channels, max(stop - start, 0)), np.float32)
    first, last = max(start, 0), min(stop, song.length)
    inside = samples[:, first - start : max(last - start, 0)]
    for pair in swaps:
        for sign, patch in zip((-1, 1), pair):
            if patch and patch.first < last and first < patch.last:
                add_at(inside, sign * patch.samples, patch.first - first)
    return samples


def _ready(swap: Swap) -> Swap:
    return swap


def _air(note: Note, edit: NoteEdit) -> Patch | None:
    """Consonants keep their own pace: those of the start go with it, and the rest with the end."""
    if not note.air:
        return None
    air, contour, rate = note.air, note.contour, note.rate
    start, growth = round(edit.move * rate), round(contour.seconds * (edit.stretch - 1) * rate)
    times = np.arange(air.first, air.last) / rate
    shorter = contour.seconds * min(edit.stretch, 1)
    early, late = (
        np.clip(1.5 - 2 * distance / shorter, 0, 1).astype(np.float32)
        for distance in (times - contour.start, contour.end - times)
    )
    halves = (air.samples * early, start), (air.samples * late, start + growth)
    return Patch.sum([Patch(air.first + delay, samples) for samples, delay in halves])


def _merge(merged: dict[int, NoteEdit], number: int, edit: NoteEdit) -> None:
    """Edits of one note become one edit. Otherwise the note would be taken out twice."""
    for earlier, other in merged.items():
        if other.mark.same_note(edit.mark):
            merged[earlier] = other.then(edit)
            return
        if other.mark.overlap(edit.mark) and edit.mark.layer == "voice":
            edit = _clear_of(edit, other.mark)
        if other.mark.overlap(edit.mark) > LONGEST_OVERLAP:
            raise TimbreError(
                f"{edit.mark} overlaps edit {earlier} on the same "
                f"{'voice' if edit.mark.layer == 'voice' else 'pitch'}; "
                "give both the same start and end, or keep them apart"
            )
    merged[number] = edit


def _clear_of(edit: NoteEdit, taken: Mark) -> NoteEdit:
    """A singer's next note was marked a little early or late, so this one gives way if it can."""
    mark = edit.mark
    start, end = (taken.end, mark.end) if mark.end > taken.end else (mark.start, taken.start)
    if end - start < max(mark.seconds / 2, SHORTEST) or abs(mark.pitch - taken.pitch) < 0.6:
        return edit
    lost = start - mark.start
    bend = tuple((time - lost, step) for time, step in edit.bend if 0 <= time - lost <= end - start)
    warp = tuple(
        (old - lost, new - lost)
        for old, new in edit.warp
        if all(0 <= t - lost <= end - start for t in (old, new))
    )
    return replace(edit, mark=replace(mark, start=start, end=end), bend=bend, warp=warp)
