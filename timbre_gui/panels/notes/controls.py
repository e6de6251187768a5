"""The sliders and buttons that act on the selected notes."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from dsp.ground.settings import Spec
from dsp.notes import NoteEdit
from dsp.notes.performance import vibrato_of
from dsp.notes.settings import MAX_PARTS, TUNE, VIBRATO_DEPTH, VIBRATO_RATE, clamped
from timbre_gui.panels.notes.shapes import Shape
from timbre_gui.widgets.basics import Fold, button, check_box, column, row
from timbre_gui.widgets.slider import SettingSlider

_FIELDS = NoteEdit.specs()
SPECS = {
    "ratio": Spec(
        1.0,
        "Pitch ratio",
        "The new frequency over the old; 2 is an octave up.",
        0.25,
        4,
        "×",
        log=True,
    ),
    "semitones": _FIELDS["semitones"],
    "tune": TUNE,
    **{name: _FIELDS[name] for name in ("gain", "stretch")},
    "vibrato_depth": VIBRATO_DEPTH,
    "vibrato_rate": VIBRATO_RATE,
    **{name: _FIELDS[name] for name in ("glide", "scoop", "scoop_time")},
    "warp": Spec(
        0, "Warp", "Plays the note's middle earlier or later; its ends stay.", -40, 40, "%"
    ),
    "split": Spec(
        1, "Split into", "Turns the note into several short ones.", 1, MAX_PARTS, "notes"
    ),
    "harmony": Spec(
        0, "Harmony", "Adds a copy of the note at this interval.", -12, 12, "semitones"
    ),
    "formants": _FIELDS["formants"],
}


class NoteControls(QWidget):
    edited = Signal(object, str, object)
    """New edits, a label for undo, and the gesture."""

    def __init__(self) -> None:
        super().__init__()
        self._shapes: list[Shape] = []
        self.mute = button("Mute", _FIELDS["mute"].help, lambda: self._switch("mute"))
        self.snap = button("Snap", _FIELDS["snap"].help, lambda: self._switch("snap"))
        self.mute.setCheckable(True)
        self.snap.setCheckable(True)
        self.reset = button(
            "Reset",
            "Plays the note as it was recorded.",
            partial(self._apply, lambda edit: NoteEdit(edit.mark), "Reset note"),
        )
        self.own_vibrato = check_box(
            "Keep the player's own vibrato",
            "Move either slider below to replace it.",
            self._keep_vibrato,
        )
        self.sliders = {name: SettingSlider(spec) for name, spec in SPECS.items()}
        self.sliders["ratio"].entry.setDecimals(3)  # fine enough for cents
        self.sliders["semitones"].entry.setDecimals(2)
        for name, slider in self.sliders.items():
            slider.changed.connect(partial(self._slide, name))
        tape = _FIELDS["tape"]
        self.tape = check_box(tape.label, tape.help, lambda _: self._switch("tape"))
        sliders = list(self.sliders.values())
        expression, rare = (list(SPECS).index(name) for name in ("vibrato_depth", "warp"))
        folds = (
            Fold("Vibrato and slides", self.own_vibrato, *sliders[expression:rare]),
            Fold("Warp, split, harmony, formants", *sliders[rare:], self.tape),
        )
        self.setLayout(column(row(self.mute, self.snap, self.reset), *sliders[:expression], *folds))

    def show_selection(self, shapes: list[Shape]) -> None:
        """The controls show the first note, and change them all."""
        self._shapes = shapes
        self.setEnabled(bool(shapes))
        if not shapes:
            for slider in self.sliders.values():
                slider.set_value(slider.spec.default)
            return
        edit, own = shapes[0].edit, vibrato_of(shapes[0].played)
        values = {
            "tune": shapes[0].tuner.amount_for(edit),
            "ratio": 2 ** (edit.semitones / 12),
            "vibrato_depth": min(own.depth, VIBRATO_DEPTH.high)
            if edit.vibrato_depth is None
            else edit.vibrato_depth,
            "vibrato_rate": edit.vibrato_rate or own.rate,
            "warp": round(100 * (edit.warp[0][1] - edit.warp[0][0]) / edit.mark.seconds)
            if edit.warp
            else 0,
            "split": len(edit.split) or 1,
            "harmony": round(edit.harmony[0]) if edit.harmony else 0,
        }
        for name, slider in self.sliders.items():
            slider.set_value(values[name] if name in values else getattr(edit, name))
        self.mute.setChecked(edit.mute)
        self.snap.setChecked(edit.snap)
        self.tape.setChecked(edit.tape)
        self.own_vibrato.setChecked(edit.vibrato_depth is None and edit.vibrato_rate is None)
        self.reset.setEnabled(any(shape.edit.changes() for shape in shapes))

    def _apply(
        self, change: Callable[[NoteEdit], NoteEdit], label: str, gesture: object = None
    ) -> None:
        self.edited.emit([change(shape.edit) for shape in self._shapes], label, gesture)

    def _switch(self, name: str) -> None:
        change: dict[str, Any] = {name: getattr(self, name).isChecked()}
        self._apply(lambda edit: replace(edit, **change), _FIELDS[name].label)

    def _keep_vibrato(self, keep: bool) -> None:
        depth = None if keep else 0.0
        self._apply(lambda edit: replace(edit, vibrato_depth=depth, vibrato_rate=None), "Vibrato")

    def _slide(self, name: str, value: Any, gesture: object) -> None:
        self._apply(lambda edit: _with_slider(edit, name, value), SPECS[name].label, gesture)


def _with_slider(edit: NoteEdit, name: str, value: Any) -> NoteEdit:
    if name == "ratio":
        return clamped(edit, semitones=12 * math.log2(value))
    if name == "warp":
        middle = edit.mark.seconds / 2
        value = ((middle, middle * (1 + value / 50)),) if value else ()
    elif name == "split":
        value = (0.0,) * value if value > 1 else ()
    elif name == "harmony":
        value = (float(value),) if value else ()
    return replace(edit, **{name: value})
