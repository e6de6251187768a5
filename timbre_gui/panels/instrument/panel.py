"""The Instrument tab."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDoubleSpinBox, QStackedWidget

from dsp.demo import demo_files
from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.pitch import note_name
from dsp.ground.progress import Progress
from dsp.ground.settings import Spec
from dsp.instruments import Instrument, InstrumentSettings, Seed, shift
from dsp.instruments.curves import Features, Line, before_and_after, feature_curves
from dsp.instruments.keys import key_sound
from dsp.instruments.locate import is_one_note
from dsp.instruments.sfz import RELEASE_SECONDS
from dsp.instruments.storage import SUFFIX
from dsp.project import Project, Source, Studio
from dsp.project.instrument_stage import JOB, as_note, as_solo, chosen_instrument
from timbre_gui.panels.base import JobPanel
from timbre_gui.panels.instrument.keyboard import Keyboard
from timbre_gui.panels.instrument.picker import InstrumentPicker
from timbre_gui.panels.instrument.plots import NotePlots, SoloPlots
from timbre_gui.state.session import Session
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import ElidedLabel, Segments, button, row
from timbre_gui.widgets.files import DropTarget, choose_files
from timbre_gui.widgets.form import SettingsForm
from timbre_gui.widgets.slider import SettingSlider

HELD_SECONDS = 60.0  # at most
TAP_SECONDS = 0.7  # of a key that was let go before its sound was ready
SEMITONES = Spec(0.0, "In semitones", "The same pitch ratio: 12 is an octave up", -24, 24, "st")
REVOICE_SETTINGS = ("amount", "brightness", "transpose", "fit_range", "breath")


@dataclass(frozen=True)
class Shown:
    instrument: Instrument | None
    seed: Seed | None = None
    features: Features | None = None
    lines: tuple[Line, Line] | None = None
    problem: str = ""


class InstrumentPanel(JobPanel):
    busy_text = "Modelling the instrument"
    live = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._shown = Shown(None)
        modes = InstrumentSettings.specs()["mode"].choices or {}
        self.modes = Segments("Mode", modes)
        self.modes.chosen.connect(lambda mode: session.set("instrument", "Mode", mode=mode))
        self.hint = ElidedLabel("hint", Qt.TextElideMode.ElideRight)
        what = "Open one note to shift, or a solo line to revoice"
        self.open = button("Open…", what, lambda: self._take(choose_files(self, what)))
        what = "Hear a sung line on this instrument; it takes the song's place"
        self.demo = button("Try the demo solo", what, lambda: self._load(lambda: demo_files().solo))
        self.note_plots, self.solo_plots, self.keyboard = (
            NotePlots(),
            SoloPlots(session.time),
            Keyboard(),
        )
        self._plots = QStackedWidget()
        self._plots.addWidget(self.note_plots)
        self._plots.addWidget(self.solo_plots)
        self.view.addLayout(row(self.modes, self.hint, self.open, self.demo))
        self.view.addWidget(self._plots, 1)
        self.view.addWidget(self.keyboard)

        self.picker = InstrumentPicker(session)
        self.ratio, self.stretch, self.method = (
            SettingsForm(session, "instrument", [name]) for name in ("ratio", "stretch", "method")
        )
        self.semitones = SettingSlider(SEMITONES)
        self.semitones.changed.connect(self._set_semitones)
        for widget, decimals in ((self.ratio, 3), (self.semitones, 2), (self.stretch, 2)):
            for entry in widget.findChildren(QDoubleSpinBox):
                entry.setDecimals(decimals)  # a semitone is a ratio of 1.059
        self.revoice = SettingsForm(session, "instrument", REVOICE_SETTINGS)
        self._only_shift = button(
            f"Use “{modes['shift']}” for the pitch ratio",
            "Only one note has a pitch ratio",
            lambda: self.modes.chosen.emit("shift"),
            "link",
        )
        pitch = self.ratio, self._only_shift, self.semitones
        for control in (self.picker, self.method, self.revoice, *pitch, self.stretch):
            self.controls.addWidget(control)

        DropTarget(self, self._take)
        self.keyboard.pressed.connect(self._play)
        self.note_plots.pitch_clicked.connect(self.keyboard.tap)
        self.keyboard.released.connect(lambda: session.player.release_audition(RELEASE_SECONDS))
        self.note_plots.envelopes_clicked.connect(self._play_shown_note)
        session.project_changed.connect(self._follow)
        self._follow()

    def missing(self, project: Project) -> None:
        """The keyboard plays with no song at all."""

    def depends_on(self, project: Project) -> object:
        return project.song, project.instrument_file, project.instrument_notes, project.instrument

    def compute(self, studio: Studio, project: Project, progress: Progress) -> Shown:
        settings = project.instrument
        inputs = JOB.inputs(project, studio)
        instrument, _ = chosen_instrument(inputs, progress.part(0, 0.4))
        shown, step = Shown(instrument), progress.part(0.4, 1)
        try:
            if project.song and settings.mode == "shift":
                shown = replace(shown, seed=as_note(inputs, inputs.song(step), step))
            elif project.song and settings.mode == "revoice" and instrument:
                solo = as_solo(inputs, inputs.song(step), step)
                return replace(shown, lines=before_and_after(solo, instrument, settings))
        except TimbreError as error:
            shown = replace(shown, problem=str(error))  # the mode's buttons must stay in view
        source = instrument or (shown.seed.note if shown.seed else None)
        return replace(shown, features=feature_curves(source, settings.method) if source else None)

    def present(self, data: Shown) -> None:
        self._shown = data
        if data.lines:
            self.solo_plots.show_lines(*data.lines)
        elif data.features:
            self.note_plots.show_features(data.features)
        self._plots.setCurrentWidget(self.solo_plots if data.lines else self.note_plots)
        self.note_plots.setVisible(data.features is not None)
        self.method.setEnabled(data.instrument is not None)
        self.hint.setText(data.problem or self._advice())
        self._show_pitch()

    def _advice(self) -> str:
        project, seed = self.session.project, self._shown.seed
        if seed:
            old, new = note_name(seed.note.pitch), note_name(self._shifted_pitch(seed))
            seconds = seed.audio.seconds, seed.audio.seconds * project.instrument.stretch
            if project.instrument.ratio == project.instrument.stretch == 1:
                return f"The note is {old}. Move Pitch ratio or Duration to change it."
            return f"{old} for {seconds[0]:.1f} s becomes {new} for {seconds[1]:.1f} s."
        if self._shown.lines:
            return "The thick line is the solo, and the thin one the result."
        return "Hold a key, or drop one note or a solo line here."

    def _show_pitch(self, *, pressed: bool = False) -> None:
        instrument, seed, key = self._shown.instrument, self._shown.seed, self.keyboard.current
        colours = {key: theme.MUTED} if pressed else {}
        if seed:
            pitch = self._shifted_pitch(seed)
            colours |= {round(seed.note.pitch): theme.SONG, round(pitch): theme.RESULT}
            self.note_plots.show_note(seed.note, pitch)
        elif instrument and not self._shown.lines:
            colours = {key: theme.RESULT}
            self.note_plots.show_note(instrument.nearest(key), key)
        notes = instrument.notes if instrument else ()
        self.keyboard.show_keys((round(note.pitch) for note in notes), colours)

    def _shifted_pitch(self, seed: Seed) -> float:
        return seed.note.pitch + 12 * math.log2(self.session.project.instrument.ratio)

    def _follow(self) -> None:
        settings = self.session.project.instrument
        self.modes.select(settings.mode)
        self.semitones.set_value(12 * math.log2(settings.ratio))
        self.revoice.setVisible(settings.mode == "revoice")
        self._only_shift.setVisible(settings.mode != "shift")
        self.semitones.setVisible(settings.mode == "shift")
        self.stretch.setVisible(settings.mode != "revoice")  # the keys and the SFZ use it too
        for slider in self.ratio.findChildren(SettingSlider):
            slider.set_used(settings.mode == "shift")
            slider.set_value(settings.ratio)  # at first it was shown with too few decimals

    def _set_semitones(self, value: float, gesture: object) -> None:
        # A drag stops at whole semitones; the entry takes any fraction.
        semitones = round(value) if self.semitones.slider.isSliderDown() else value
        self.session.set("instrument", "Pitch ratio", gesture, ratio=2 ** (semitones / 12))
        self._follow()

    def _play(self, key: int) -> None:
        instrument, seed = self._shown.instrument, self._shown.seed
        settings = self.session.project.instrument
        method, stretch = settings.method, settings.stretch
        self._show_pitch(pressed=True)

        def sound(_: Progress) -> Audio:
            if instrument:
                return key_sound(instrument, key, stretch=stretch, method=method).held(HELD_SECONDS)
            if not seed or abs(key - seed.note.pitch) > 24:
                raise TimbreError("choose an instrument, or a key within two octaves of the note")
            ratio = 2 ** ((key - seed.note.pitch) / 12)
            played = shift(seed, InstrumentSettings(ratio=ratio, stretch=stretch))
            return seed.audio.with_samples(played.read(0, played.length))

        def play(audio: Audio) -> None:
            if not self.keyboard.down:
                audio = audio.between(0, TAP_SECONDS)
                fade = np.minimum(np.arange(audio.length)[::-1] / (RELEASE_SECONDS * audio.rate), 1)
                audio = audio.with_samples(audio.samples * fade**2)
            self.session.audition(audio)

        self.session.run("key", sound, play)

    def _play_shown_note(self) -> None:
        if seed := self._shown.seed:
            self.session.audition(seed.audio)
        else:
            self.keyboard.tap(self.keyboard.current)

    def _take(self, paths: list[Path]) -> None:
        """Several recordings make an instrument; one is the note or the solo."""
        if len(paths) == 1 and paths[0].suffix.lower() != SUFFIX:
            self._load(lambda: paths[0])
        else:
            self.picker.take(paths)

    def _load(self, find: Callable[[], Path]) -> None:
        session = self.session

        def work(progress: Progress) -> tuple[Source, str]:
            source = Source(find())
            audio = session.studio.audio(source, progress)
            return source, "shift" if is_one_note(audio, progress) else "revoice"

        def done(result: tuple[Source, str]) -> None:
            project = session.project.with_song(result[0])
            session.edit(project.with_settings("instrument", mode=result[1]), "Open note or solo")

        session.run("note or solo", work, done, label="Opening")
