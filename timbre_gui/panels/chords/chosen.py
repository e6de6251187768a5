"""The chord that was clicked: what it becomes, and the user's own word on that."""

from PySide6.QtWidgets import QWidget

from dsp.chords import KINDS, Chart, Chord, ChordEdit
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import check_box, label, row, tooltip
from timbre_gui.widgets.form import Choice

AUTOMATIC = ""


class ChosenChord(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._span = session, (0.0, 0.0)
        self.text, self.kind = label(), Choice("Kind of chord")
        self.lock = check_box("Lock", "Keep this chord as it was played", self._lock)
        self.kind.setFixedWidth(120)
        self.kind.setToolTip(tooltip("Pick what this one chord becomes"))
        self.kind.activated.connect(self._pick)
        self.setLayout(row(self.kind, self.lock, self.text, spacing=10))
        self.hide()

    def show_chord(self, chart: Chart | None, index: int | None) -> None:
        chord = chart.before[index] if chart and index is not None else None
        self.setVisible(bool(chord))
        if not (chart and chord) or index is None:
            return
        self._span = float(chart.times[index]), float(chart.times[index + 1])
        own = [edit.kind for edit in self._session.project.chords.edits if self._holds(edit)]
        self.text.setText(chart.described(index))
        self.lock.setChecked(own[-1:] == [None])
        self.kind.clear()
        self.kind.addItem("Automatic", AUTOMATIC)
        for number in sorted(range(len(KINDS)), key=lambda n: (len(KINDS[n].intervals), n)):
            self.kind.addItem(Chord(chord.root, number).name(chart.key), KINDS[number].name)
        self.kind.setCurrentIndex(max(self.kind.findData(own[-1]), 0) if own else 0)

    def _holds(self, edit: ChordEdit) -> bool:
        return self._span[0] <= edit.time < self._span[1]

    def _lock(self, on: bool) -> None:
        self._edit("Lock chord", None if on else AUTOMATIC)

    def _pick(self, line: int) -> None:
        self._edit("Pick chord", self.kind.itemData(line))

    def _edit(self, what: str, kind: str | None) -> None:
        settings = self._session.project.chords
        edits = [edit for edit in settings.edits if not self._holds(edit)]
        edits += [ChordEdit(round(sum(self._span) / 2, 3), kind)] if kind != AUTOMATIC else []
        # A pick must be heard, and must not bring every other chord's change with it.
        start = {"amount": 1.0, "style": "keep"} if kind and not settings.amount else {}
        self._session.set("chords", what, None, edits=tuple(edits), **start)
