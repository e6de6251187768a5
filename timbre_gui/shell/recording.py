"""The Record dialog."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QFormLayout, QVBoxLayout, QWidget

from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.project import Project, Source, instrument_stage
from timbre_gui.engine.recording import Recorder, microphones
from timbre_gui.shell.document import Document
from timbre_gui.state.preferences import Preferences
from timbre_gui.state.session import Session
from timbre_gui.state.user_files import unused_path
from timbre_gui.widgets.basics import Segments, button, label, row
from timbre_gui.widgets.form import Choice
from timbre_gui.widgets.meter import LevelMeter
from timbre_gui.widgets.plots import clock

PURPOSES = {"song": "A song", "solo": "A solo", "notes": "Notes"}
ADVICE = {
    "song": "The take becomes the song.",
    "solo": "Sing or play one line. It becomes the song, played on an instrument.",
    "notes": "Play a few held notes, low to high. An instrument is learned from them.",
}
METER_MILLISECONDS = 40


class RecordDialog(QDialog):
    """It raises a `TimbreError` if there is no microphone."""

    def __init__(self, parent: QWidget, session: Session, document: Document) -> None:
        devices = microphones()
        super().__init__(parent)
        self.setWindowTitle("Record")
        self.setMinimumWidth(500)
        self._session, self._document = session, document
        self.recorder: Recorder | None = None
        self.purpose = Segments("What to record", PURPOSES)
        self.purpose.select("solo" if session.job == "instrument" else "song")
        self.purpose.chosen.connect(self._advise)
        self.device = Choice("Microphone")
        for name, number in devices.items():
            self.device.addItem(name, number)
        self.device.setCurrentText(Preferences().text("microphone"))
        self.device.activated.connect(self._listen)
        self.meter, self.advice = LevelMeter("Input level"), label(role="hint", wrap=True)
        self.advice.setMinimumHeight(3 * self.fontMetrics().height())
        self.time = label(role="title")
        self.go = button("Record", "", self._begin_or_stop, "primary")
        self.go.setDefault(True)
        form = QFormLayout()
        form.setVerticalSpacing(10)
        form.addRow(label("Record"), row(self.purpose, None))
        form.addRow(label("Microphone"), self.device)
        form.addRow(label("Level"), self.meter)
        column = QVBoxLayout(self)
        column.setContentsMargins(16, 16, 16, 16)
        column.addLayout(form)
        column.addWidget(self.advice)
        column.addLayout(row(self.time, None, button("Close", "", self.reject), self.go))
        self._timer = QTimer(self, interval=METER_MILLISECONDS)
        self._timer.timeout.connect(self._poll)
        self._listen()

    def done(self, result: int) -> None:
        """However the dialog ends, a take is kept."""
        recorder = self.recorder
        problem = recorder.problem if recorder and recorder.path else None
        take = recorder.finish() if recorder else None
        self._let_go()
        super().done(result)
        self.deleteLater()
        if recorder and take:
            self._session.tell(
                *filter(None, [problem]), f"The take is kept as {take}.", *_flaws(recorder)
            )
            if result == QDialog.DialogCode.Accepted:
                self._use(take)
        elif problem:
            self._session.complain(problem)

    def _listen(self) -> None:
        self._let_go()
        try:
            self.recorder = Recorder(self.device.currentData())
        except TimbreError as error:
            self.advice.setText(str(error))
        else:
            Preferences().store("microphone", self.device.currentText())
            self._timer.start()
            self._advise()
        self.go.setEnabled(self.recorder is not None)

    def _let_go(self) -> None:
        self._timer.stop()
        if self.recorder:
            self.recorder.close()
        self.recorder = None

    def _advise(self) -> None:
        self.advice.setText(f"{ADVICE[self.purpose.value]}\nTakes go to {self._session.folder}.")

    def _begin_or_stop(self) -> None:
        if not self.recorder or self.recorder.path:
            self.accept()
            return
        name = f"Take {datetime.now():%Y-%m-%d %H.%M.%S}.wav"
        try:
            self.recorder.begin(unused_path(self._session.folder, name))
        except TimbreError as error:
            self.advice.setText(str(error))
            return
        self.go.setText("Stop")
        self.device.setEnabled(False)

    def _poll(self) -> None:
        if not (recorder := self.recorder):
            return
        self.meter.show_peak(recorder.peak())
        if recorder.path:
            self.time.setText(clock(recorder.frames / recorder.rate, 1))
        if recorder.problem and recorder.path:
            self.accept()
        elif problem := recorder.problem:
            self.advice.setText(problem)
            self.go.setEnabled(False)

    def _use(self, take: Path) -> None:
        if self.purpose.value == "notes":
            _learn(self._session, Source(take))
        else:
            self._document.open_song(take, solo=self.purpose.value == "solo")


def _flaws(recorder: Recorder) -> list[str]:
    flaws = {
        "It clipped: turn the input down for the next.": recorder.loudest > 0.999,
        "It is silent: check that this program may use the microphone.": not recorder.loudest,
        "It has gaps, because the computer was too busy.": recorder.gaps,
    }
    return [text for text, present in flaws.items() if present]


def _learn(session: Session, take: Source) -> None:
    def with_take(project: Project) -> Project:
        return replace(project, instrument_notes=(*project.instrument_notes, take))

    inputs = instrument_stage.JOB.inputs(session.project, session.studio)

    def work(progress: Progress) -> None:
        if not instrument_stage.lesson_of(inputs, take, progress).notes:
            raise TimbreError(f"{take.path}: no stable pitch was found, so nothing was learned")

    def done(_: None) -> None:
        session.edit(with_take(session.project), "Learn instrument")

    session.run(take, work, done, label="Learning the instrument")
