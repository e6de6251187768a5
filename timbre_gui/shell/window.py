"""The main window: it lays the parts out and connects them."""

from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QVBoxLayout, QWidget

from timbre_gui.panels.tabs import JobTabs
from timbre_gui.shell.document import Document
from timbre_gui.shell.menus import add_menus
from timbre_gui.shell.status import Banner, StatusLine
from timbre_gui.shell.transport import LAYERS, Transport
from timbre_gui.state.listening import Listening
from timbre_gui.state.preferences import Preferences
from timbre_gui.state.session import Session
from timbre_gui.timeline.track_pane import TrackPane
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import button, icon_button, row
from timbre_gui.widgets.files import DropTarget


class MainWindow(QMainWindow):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.listening = Listening(session)
        self.document = Document(self, session)
        self.transport = Transport(self.listening, self.document.export)
        self.song = TrackPane(
            session.workers,
            "Song",
            theme.SONG,
            invitation="The recording that you want to change.",
            region_use="loop a part",
        )
        self.reference = TrackPane(
            session.workers,
            "Reference",
            theme.REFERENCE,
            invitation="A recording whose drums, tone or chords you like. A drum loop works too.",
            region_use="use a part",
        )
        self.tabs = JobTabs(session)
        self.banner = Banner(session)
        self.status = StatusLine(session, self.listening)
        self.swap_button = icon_button("swap", "Swap song and reference", self.swap)
        tip = "Two short songs to play with"
        self.demo_button = button("Try the demo", tip, self.document.open_demo, "primary")
        self.song.actions_when_empty.insertWidget(2, self.demo_button)
        self._lay_out()
        self._connect()
        add_menus(self)
        self._restore()
        self._show_title()
        self._show_tracks()

    def swap(self) -> None:
        self.session.edit(self.session.project.swapped(), "Swap song and reference")

    def heard_pane(self) -> TrackPane:
        return self.reference if self.listening.side == "reference" else self.song

    def show_envelopes(self, on: bool) -> None:
        for pane in (self.song, self.reference):
            pane.envelopes.setVisible(on)
            pane.envelopes.follow()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.document.may_drop_work():
            event.ignore()
            return
        preferences = Preferences()
        preferences.store("geometry", self.saveGeometry())
        preferences.store("split", self._split.saveState())
        preferences.store("tab", self.tabs.tabText(self.tabs.currentIndex()))
        self.hide()
        self.listening.close()
        self.session.workers.close()
        self.document.recovery.close()

    def _lay_out(self) -> None:
        panes = QWidget()
        panes.setLayout(line := row(self.song, self.swap_button, self.reference, spacing=2))
        line.setStretch(0, 1)
        line.setStretch(2, 1)
        self._split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._split.addWidget(panes)
        self._split.addWidget(self.tabs)
        self._split.setStretchFactor(1, 1)  # so that a message below moves no control
        column = QVBoxLayout(centre := QWidget())
        column.setContentsMargins(8, 2, 8, 2)
        column.setSpacing(5)
        for part in (self.transport, self._split, self.banner, self.status):
            column.addWidget(part, int(part is self._split))
        self.setCentralWidget(centre)
        centre.setFocus()

    def _connect(self) -> None:
        listening, document = self.listening, self.document
        DropTarget(self, document.take)
        self.song.files_given.connect(lambda paths: document.take(paths, "song"))
        self.reference.files_given.connect(lambda paths: document.take(paths, "reference"))
        self.song.seek_wanted.connect(listening.seek_song)
        self.reference.seek_wanted.connect(listening.seek_reference)
        self.song.region_chosen.connect(lambda region: listening.set_loop(bool(region), region))
        self.reference.region_chosen.connect(self._learn_from)
        listening.changed.connect(self._show_tracks)
        listening.moved.connect(self._show_playheads)
        document.renamed.connect(self._show_title)
        self.session.project_changed.connect(self._show_title)
        self.session.history.cleanChanged.connect(self._show_title)

    def _restore(self) -> None:
        preferences = Preferences()
        if not self.restoreGeometry(preferences.blob("geometry")):
            self.resize(self.screen().availableSize().boundedTo(QSize(1440, 900)))
        if not self._split.restoreState(preferences.blob("split")):
            self._split.setSizes([round(0.3 * self.height()), self.height() // 2])
        if device := preferences.text("device"):
            self.session.player.use_device(device)

    def _learn_from(self, region: tuple[float, float] | None) -> None:
        project = self.session.project
        if project.reference:
            part = replace(project.reference, region=region)
            self.session.edit(project.with_reference(part), "Reference region")

    def _show_title(self) -> None:
        song = self.session.project.song
        path = self.document.path or (song and song.path)
        unsaved = "" if self.session.history.isClean() else " •"
        self.setWindowTitle(f"{path.name}{unsaved} – Timbre Studio" if path else "Timbre Studio")

    def _show_tracks(self) -> None:
        listening, project = self.listening, self.session.project
        live, song, reference = listening.live, project.song, project.reference
        layer = "" if listening.layer == "all" else f" · {LAYERS[listening.layer]}"
        track = listening.inputs["original"]
        if listening.side == "original" or not live.track:
            self.song.show_title(f"Song · Original{layer}", theme.SONG)
        else:
            self.song.show_title(f"Song · Result{layer}", theme.RESULT)
            # A result is drawn once it is whole; until then the last picture stays.
            track = live.track if live.complete else self.song.spectrogram.track or track
        self.song.show_track(song, track)
        self.song.show_region(listening.loop_region)
        self.reference.show_title(f"Reference{layer}", theme.REFERENCE)
        self.reference.show_track(reference, listening.inputs["reference"])
        self.reference.show_region(reference.region if reference else None)
        self.swap_button.setEnabled(bool(song or reference))

    def _show_playheads(self) -> None:
        self.song.show_playhead(self.session.playhead)
        self.reference.show_playhead(self.listening.reference_playhead)
