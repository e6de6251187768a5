"""The bar that plays, loops and chooses what is heard."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QPushButton, QWidget

from timbre_gui.shell.exporting import Exporting
from timbre_gui.state.listening import LAYERS, Listening
from timbre_gui.state.pulse import Pulse
from timbre_gui.state.session import Session
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import Segments, button, label, row, tooltip
from timbre_gui.widgets.drag_out import DragHandle
from timbre_gui.widgets.form import Choice
from timbre_gui.widgets.plots import clock

SIDES = {"original": "A  Original", "result": "B  Result", "reference": "Reference"}
TIPS = {
    "original": "The song as it was. The A key switches between original and result.",
    "result": "The song with your changes. The A key switches between original and result.",
    "reference": "The reference (R)",
}
MATCH_TIP = "Play all three equally loud, since louder always sounds better. Export is unaffected."
DRAG_TIP = (
    "Drag this into a DAW or a folder. It carries the song as you hear it: the chosen layer, "
    "and only the selection if there is one."
)


class Transport(QWidget):
    def __init__(
        self,
        session: Session,
        listening: Listening,
        exporting: Exporting,
        record: Callable[[], object],
    ) -> None:
        super().__init__()
        self._session, self._listening = session, listening
        self._showing_pause = False
        self.play = _key("play", "Play or pause", "space bar", listening.play_or_pause)
        self.loop = _key("loop", "Loop the selection or the song", "L", listening.switch_loop)
        self.loop.setCheckable(True)
        self.record = _key("record", "Record from a microphone", "Ctrl+Shift+R", record)
        self.pulse = button(
            "", "The tempo, metre and key. Click to correct them.", lambda: None, "quiet"
        )
        self.pulse.setAccessibleName("Tempo and key")
        self.pulse.setCheckable(True)
        self.pulse.setFixedWidth(
            self.fontMetrics().horizontalAdvance("000 BPM · 12/8 · G♯ minor") + 14
        )
        self.time, self.bar = label(), label(role="hint")
        self.time.setFixedWidth(self.fontMetrics().horizontalAdvance("00:00 / 00:00") + 4)
        self.bar.setFixedWidth(self.fontMetrics().horizontalAdvance("bar 000") + 4)
        self.sides = Segments("What to hear", SIDES)
        self.sides.chosen.connect(listening.choose_side)
        for side, widget in self.sides.buttons.items():
            widget.setToolTip(tooltip(TIPS[side]))
        self.layers = Choice("Layer")
        self.layers.setToolTip(tooltip("Hear one layer alone (keys 1 to 6)"))
        self.layers.setFixedWidth(self.fontMetrics().horizontalAdvance("All layers") + 44)
        for layer, text in LAYERS.items():
            self.layers.addItem(text, layer)
        self.layers.activated.connect(lambda index: listening.choose_layer(list(LAYERS)[index]))
        self.matched = QCheckBox("Match loudness")
        self.matched.setToolTip(tooltip(MATCH_TIP))
        self.matched.clicked.connect(listening.match_loudness)
        self.drag = DragHandle(session, "Drag out", DRAG_TIP, exporting.parcel)
        self.export = button("Export…", "Save sound files (Ctrl+E)", exporting.export, "primary")
        left = row(self.play, self.loop, self.record, self.time, self.bar, self.pulse)
        middle = row(self.sides, self.layers, self.matched, spacing=10)
        self.setLayout(row(left, None, middle, None, self.drag, self.export))
        listening.changed.connect(self._follow)
        for time in (session.time, listening.reference_time):
            time.playhead_moved.connect(self._show_time)
        session.time.grid_changed.connect(self._show_time)
        self._follow()

    def _follow(self) -> None:
        listening = self._listening
        has_song = listening.inputs["original"] is not None
        if self._showing_pause != listening.playing:
            self._showing_pause = listening.playing
            self.play.setIcon(theme.icon("pause" if listening.playing else "play"))
        for widget in (self.play, self.layers, self.matched):
            widget.setEnabled(listening.heard is not None)
        sides = self.sides.buttons
        for widget in (self.loop, self.drag, self.export, sides["original"], sides["result"]):
            widget.setEnabled(has_song)
        sides["reference"].setEnabled(listening.inputs["reference"] is not None)
        self.sides.select(listening.side)
        self.layers.setCurrentIndex(list(LAYERS).index(listening.layer))
        self.loop.setChecked(self._session.project.loop is not None)
        self.matched.setChecked(listening.matched)
        pulse = listening.pulse
        self.pulse.setEnabled(pulse.beats is not None or self.pulse.isChecked())
        self.pulse.setText(_pulse_text(pulse))
        self._show_time()

    def _show_time(self) -> None:
        track, time = self._listening.heard, self._listening.heard_time
        self.time.setText(f"{clock(time.playhead)} / {clock(track.seconds if track else 0)}")
        bar = time.bar_at(time.playhead)
        self.bar.setText(f"bar {bar}" if bar else "")


def _pulse_text(pulse: Pulse) -> str:
    if (beats := pulse.beats) is None:
        return ""
    beat = f"{beats.tempo:.0f} BPM · {beats.metre}" if beats.found else "No beat"
    return f"{beat} · {pulse.key.name if pulse.key else 'no key'}"


def _key(icon: str, name: str, shortcut: str, pressed: Callable[[], object]) -> QPushButton:
    key = button("", f"{name} ({shortcut})", pressed)
    key.setIcon(theme.icon(icon))
    key.setAccessibleName(name)
    key.setFixedWidth(36)
    return key
