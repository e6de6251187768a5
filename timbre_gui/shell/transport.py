"""The bar that plays, loops and chooses what is heard."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QWidget

from timbre_gui.state.listening import Listening
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import Segments, button, label, row, tooltip
from timbre_gui.widgets.plots import clock

SIDES = {"original": "A  Original", "result": "B  Result", "reference": "Reference"}
LAYERS = {"all": "All", "drums": "Drums", "harmonic": "Harmonic"}
TIPS = {
    "original": "The song as it was. The A key switches between original and result.",
    "result": "The song with your changes. The A key switches between original and result.",
    "reference": "The reference (R)",
    "all": "Everything (1)",
    "drums": "Only the drums (2)",
    "harmonic": "Everything but the drums (3)",
}


class Transport(QWidget):
    def __init__(self, listening: Listening, export: Callable[[], object]) -> None:
        super().__init__()
        self._listening = listening
        self._icons = {False: theme.icon("play"), True: theme.icon("pause")}
        self._showing_pause = False
        self.play = button("", "Play or pause (space bar)", listening.play_or_pause)
        self.play.setIcon(self._icons[False])
        self.play.setAccessibleName("Play or pause")
        self.loop = button("", "Loop the region, or the whole song (L)", self.switch_loop)
        self.loop.setIcon(theme.icon("loop"))
        self.loop.setAccessibleName("Loop")
        self.loop.setCheckable(True)
        self.time = label()
        self.time.setFixedWidth(self.fontMetrics().horizontalAdvance("00:00 / 00:00") + 8)
        self.sides = Segments("What to hear", SIDES)
        self.sides.chosen.connect(listening.choose_side)
        self.layers = Segments("Layer", LAYERS)
        self.layers.chosen.connect(listening.choose_layer)
        for value, widget in (self.sides.buttons | self.layers.buttons).items():
            widget.setToolTip(tooltip(TIPS[value]))
        self.matched = QCheckBox("Match loudness")
        why = (
            "Play all three equally loud, since louder always sounds better. Export is unaffected."
        )
        self.matched.setToolTip(tooltip(why))
        self.matched.clicked.connect(listening.match_loudness)
        self.export = button("Export…", "Save the result as a sound file", export, "primary")
        left = row(self.play, self.loop, self.time)
        middle = row(self.sides, self.layers, self.matched, spacing=18)
        self.setLayout(row(left, None, middle, None, self.export))
        listening.changed.connect(self._follow)
        listening.moved.connect(self._show_time)
        self._follow()

    def switch_loop(self) -> None:
        self._listening.set_loop(not self._listening.looping, self._listening.loop_region)

    def _follow(self) -> None:
        listening = self._listening
        has_song = listening.inputs["original"] is not None
        if self._showing_pause != listening.playing:
            self._showing_pause = listening.playing
            self.play.setIcon(self._icons[listening.playing])
        for widget in (self.play, self.loop, self.layers, self.matched):
            widget.setEnabled(listening.heard is not None)
        for widget in (self.export, self.sides.buttons["original"], self.sides.buttons["result"]):
            widget.setEnabled(has_song)
        self.sides.buttons["reference"].setEnabled(listening.inputs["reference"] is not None)
        self.sides.select(listening.side)
        self.layers.select(listening.layer)
        self.loop.setChecked(listening.looping)
        self.matched.setChecked(listening.matched)
        self._show_time()

    def _show_time(self) -> None:
        track = self._listening.heard
        total = track.seconds if track else 0
        self.time.setText(f"{clock(self._listening.position)} / {clock(total)}")
