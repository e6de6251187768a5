"""The Mix tab: a strip for each layer on the timeline, and the master beside them."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from dsp import mix
from dsp.ground.audio import Samples
from dsp.ground.four_layers import LAYERS, FourLayers
from dsp.ground.progress import Progress
from dsp.project import Project, Studio, digests, mix_stage
from timbre_gui.panels.base import JobPanel
from timbre_gui.panels.mix.lane import waveform
from timbre_gui.panels.mix.master import MasterBox
from timbre_gui.panels.mix.strip import LayerStrip
from timbre_gui.state.session import Session
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import button, column, row
from timbre_gui.widgets.files import FileSlot
from timbre_gui.widgets.form import SettingsForm

SHORTCUTS = {
    "Karaoke": ("voice", "mute", "The song without its singer"),
    "A cappella": ("voice", "solo", "The singer alone"),
    "No drums": ("drums", "mute", "The song without its drums, to play along with"),
}
METER_FLOOR_LUFS = -48
AUDITION_SECONDS = 2


@dataclass(frozen=True, eq=False)
class Shown:
    layers: FourLayers
    waveforms: dict[str, Samples]
    present: tuple[str, ...]
    powers: mix.Powers
    loudness: float


class MixPanel(JobPanel):
    busy_text = "Finding the layers"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._shown: Shown | None = None
        self._report: mix_stage.MixReport | None = None
        self._matrices: dict[str, Samples] = {}
        """Each layer's own part of the desk that is shown."""
        self.strips = {
            layer: LayerStrip(session, layer, theme.LAYER_COLOURS[layer]) for layer in LAYERS
        }
        aside = QWidget()
        aside.setLayout(faders := column(spacing=self.view.spacing()))
        for layer, strip in self.strips.items():
            self.view.addWidget(strip.lane, 1)
            faders.addWidget(strip.faders, 1)
            strip.lane.picked.connect(partial(self._audition, layer))
        self.add_aside(aside)

        self.shortcuts = {
            name: button(name, tip, partial(self._shortcut, name), "quiet")
            for name, (_, _, tip) in SHORTCUTS.items()
        }
        for widget in self.shortcuts.values():
            widget.setCheckable(True)
        self.form = SettingsForm(session, "mix", ("amount",))
        self.master = MasterBox(session)
        self.reference = FileSlot(
            session,
            "Mix like",
            "the reference",
            lambda p: p.mix_reference,
            mix_stage.with_reference,
        )
        self.controls.addLayout(row(*self.shortcuts.values(), spacing=4))
        for control in (self.form, self.reference, self.master):
            self.controls.addWidget(control)
        session.project_changed.connect(self._follow)
        session.reported.connect(self._follow)
        session.time.playhead_moved.connect(self._playhead_moved)
        self._follow()

    def depends_on(self, project: Project) -> object:
        return project.song, project.stems_of_song()

    def compute(self, studio: Studio, project: Project, progress: Progress) -> Shown:
        inputs = mix_stage.JOB.inputs(project, studio)
        layers = inputs.song_four_layers(progress.part(0, 0.8))
        song, step = layers.mix, progress.part(0.8, 1)

        def waveforms() -> dict[str, Samples]:
            found = {
                n: waveform(layers.reader(n), song.length, step.part(0, 0)) for n in layers.names
            }
            highest = max(1e-20, *(float(peaks.max()) for peaks in found.values()))
            return {name: peaks / highest for name, peaks in found.items()}

        mix_stage.get_ready(inputs, step.part(0, 0))
        return Shown(
            layers,
            studio.cached("layer waveforms", (layers,), waveforms, step),
            digests.present(inputs, layers, step),
            mix_stage.powers_of(inputs, layers, step.part(0, 0.7)),
            mix_stage.loudness_of(inputs, song, step.part(0.7, 1)),
        )

    def present(self, data: Shown) -> None:
        self._shown, song = data, data.layers.mix
        for layer, strip in self.strips.items():
            remark = "" if layer in data.present else f"No {digests.NOUNS[layer]} found"
            if layer not in data.layers.names:
                remark = "Without the voice model, the singer is part of Other"
            strip.lane.show_layer(
                data.waveforms.get(layer, np.zeros(0, np.float32)), song.rate, remark
            )
            strip.enable(layer in data.layers.names, stereo=song.channels > 1)
        self._follow()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def _follow(self) -> None:
        if not self.isVisible():
            return
        settings = self.session.project.mix
        for name, widget in self.shortcuts.items():
            widget.setChecked(settings == _with_shortcut(settings, name))
        if not (shown := self._shown):
            return
        self._report = self.session.report("mix", self.session.time.playhead)
        automatic = self._report.automatic if self._report else {}
        desk = mix_stage.desk_of(settings, automatic, shown.layers.names, shown.layers.mix)
        self._matrices = {layer: desk.alone(layer).matrix for layer in desk.positions}
        for layer, strip in self.strips.items():
            strip.show(
                desk.positions.get(layer, mix.Position()), automatic.get(layer, mix.Position())
            )
        self._show_levels()

    def _playhead_moved(self, seconds: float) -> None:
        if self.session.report("mix", seconds) is self._report:
            self._show_levels()
        else:  # it has reached another section
            self._follow()

    def _show_levels(self) -> None:
        if not (shown := self._shown) or not self.isVisible():
            return
        seconds = self.session.time.playhead
        master = self._report.master if self._report else None
        for layer, strip in self.strips.items():
            level = -math.inf
            if layer in self._matrices:
                level = shown.powers.loudness_at(self._matrices[layer], seconds)
            strip.meter.show_share(1 - (level + (master.gain if master else 0)) / METER_FLOOR_LUFS)
        self.master.show_master(shown.loudness, master, seconds)

    def _shortcut(self, name: str) -> None:
        """A second click brings the whole band back."""
        now = self.session.project.mix
        wanted = _with_shortcut(now, name)
        self.session.set("mix", name, strips=(_all_heard(now) if wanted == now else wanted).strips)

    def _audition(self, layer: str, seconds: float) -> None:
        if self._shown and not self.session.player.playing:
            song = self._shown.layers.mix
            start, size = round(seconds * song.rate), AUDITION_SECONDS * song.rate
            self.session.audition(
                song.with_samples(self._shown.layers.reader(layer)(start, start + size))
            )


def _all_heard(settings: mix.MixSettings) -> mix.MixSettings:
    return replace(
        settings, strips=tuple(replace(s, mute=False, solo=False) for s in settings.strips)
    )


def _with_shortcut(settings: mix.MixSettings, name: str) -> mix.MixSettings:
    layer, switch, _ = SHORTCUTS[name]
    return _all_heard(settings).with_strip(layer, **{switch: True})
