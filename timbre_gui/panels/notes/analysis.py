"""What the Notes tab works out in the background."""

from dataclasses import dataclass

from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.notes import Contour, Mark, Tuner
from dsp.project.inputs import Inputs
from dsp.project.notes_stage import note_editor, tuner
from timbre_gui.panels.notes.catalogue import KnownNotes
from timbre_gui.panels.notes.envelope import Envelopes


@dataclass(frozen=True)
class Analysis:
    known: KnownNotes
    sounds: tuple[Audio, ...]
    """What the notes were found in, so that other layers are noticed."""
    picture: Audio
    tuner: Tuner
    curves: dict[Mark, Contour]
    envelopes: Envelopes | None


def analyse(inputs: Inputs, first: list[Mark], layer: str, progress: Progress) -> Analysis:
    """`first` is the first selected note, if any, and `layer` the one that is shown alone."""
    editor, catalogue = note_editor(inputs, progress.part(0, 0)), inputs.note_catalogue()
    layers = catalogue.layers(progress.part(0, 0.05))
    lines = [name for name in layers if name != "other"]
    known = KnownNotes(
        catalogue, layers, catalogue.in_layers(lines, progress=progress.part(0.05, 0.8))
    )
    sounds = tuple(map(catalogue.sound, lines))
    picture = catalogue.sound(layer) if layer in layers else catalogue.song
    tuning, progress = tuner(inputs, progress.part(0.8, 0.9)), progress.part(0.9, 1)
    curves, envelopes = {}, None
    for mark in progress.each([*first, *(edit.mark for edit in inputs.settings.edits)]):
        try:
            note = editor.note(mark, progress.part(0, 0))
        except TimbreError:
            continue  # playing it says why
        curves[mark] = note.contour
        if mark in first:
            envelopes = Envelopes.of(editor.model(note, mark, progress.part(0, 0)))
    return Analysis(known, sounds, picture, tuning, curves, envelopes)
