"""The main window: it lays the parts out and connects them."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QVBoxLayout, QWidget

from dsp.ground.errors import TimbreError
from timbre_gui.panels.base import CONTROLS_WIDTH
from timbre_gui.panels.section_card import SectionCard
from timbre_gui.panels.tabs import JobTabs
from timbre_gui.shell.beat_bar import BeatBar
from timbre_gui.shell.document import Document
from timbre_gui.shell.exporting import Exporting
from timbre_gui.shell.menus import Menus
from timbre_gui.shell.recording import RecordDialog
from timbre_gui.shell.status import Banner, StatusLine
from timbre_gui.shell.transport import Transport
from timbre_gui.shell.voice_offer import VoiceOffer
from timbre_gui.state.explanation import explain
from timbre_gui.state.listening import LAYERS, Listening
from timbre_gui.state.preferences import Preferences
from timbre_gui.state.session import Session
from timbre_gui.timeline.reference_pane import ReferencePane
from timbre_gui.timeline.song_pane import SongPane
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import button, row
from timbre_gui.widgets.files import DropTarget

LARGEST_FIRST_SIZE = QSize(1600, 960)
FRAME = QSize(16, 48)  # the title bar and borders, whose size is unknown until they are shown
ROOM_FOR_REFERENCE = 820  # in a lower window the reference starts folded
SONG_SHARE = 0.36


class MainWindow(QMainWindow):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.listening = Listening(session)
        self.document = Document(self, session)
        self.exporting = Exporting(self, session, self.listening)
        self.transport = Transport(session, self.listening, self.exporting, self.record)
        self.beat_bar = BeatBar(session, self.listening)
        self.voice_offer = VoiceOffer(session, self.listening)
        self.song = SongPane(session)
        self.reference = ReferencePane(session, self.listening.reference_time)
        self.tabs = JobTabs(session)
        self.section = SectionCard(session)
        self.banner = Banner(session)
        self.status = StatusLine(session, self.listening)
        tip = "Two short songs to play with"
        self.demo_button = button("Try the demo", tip, self.document.open_demo, "primary")
        self.song.actions_when_empty.insertWidget(2, self.demo_button)
        self._lay_out()
        self._connect()
        self._menus = Menus(
            self,
            session,
            self.listening,
            self.document,
            self.exporting,
            self.song,
            self.reference,
            self.tabs,
            self.transport,
            self.voice_offer,
        )
        self._menus.add_to(self.menuBar())
        self._restore()
        self._show_title()
        self._show_tracks()

    def record(self) -> None:
        player = self.session.player
        player.pause()
        player.rescan()  # PortAudio sees a microphone that was just plugged in only then
        try:
            RecordDialog(self, self.session, self.document).open()
        except TimbreError as error:
            self.session.complain(str(error))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.document.may_drop_work():
            event.ignore()
            return
        preferences = Preferences()
        preferences.store("geometry", self.saveGeometry())
        preferences.store("song height", self._split.saveState())
        preferences.store("reference", "folded" if self.reference.folded else "shown")
        preferences.store("tab", self.tabs.tabText(self.tabs.currentIndex()))
        self.hide()
        self.stop()
        self.document.recovery.close()

    def stop(self) -> None:
        """End all sound and work. Unsaved work stays in its autosave."""
        for dialog in self.findChildren(RecordDialog):
            dialog.reject()
        self.listening.close()
        self.session.close()

    def _lay_out(self) -> None:
        self._split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._split.addWidget(self.song)
        self._split.addWidget(self.tabs)
        self._split.setStretchFactor(1, 1)  # so that a message below moves no control
        left, right = QVBoxLayout(), QVBoxLayout(side := QWidget())
        left.addWidget(self.reference)
        left.addWidget(self._split, 1)
        right.addWidget(self.section)
        right.addWidget(self.section.caption_below)
        right.addWidget(self.tabs.columns, 1)
        side.setFixedWidth(CONTROLS_WIDTH)
        column = QVBoxLayout(centre := QWidget())
        for layout in (left, right, column):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(5)
        column.setContentsMargins(8, 2, 8, 2)
        column.addWidget(self.transport)
        column.addWidget(self.beat_bar)
        column.addLayout(row(left, side), 1)
        column.addWidget(self.voice_offer)
        column.addWidget(self.banner)
        column.addWidget(self.status)
        self.setCentralWidget(centre)
        centre.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # a click elsewhere ends any typing
        centre.setFocus()

    def _connect(self) -> None:
        document = self.document
        DropTarget(self, document.take)
        self.song.files_given.connect(lambda paths: document.take(paths, "song"))
        self.reference.files_given.connect(lambda paths: document.take(paths, "reference"))
        self.song.sections.rename_wanted.connect(self.section.begin_renaming)
        self.transport.pulse.toggled.connect(self.beat_bar.setVisible)
        self.listening.changed.connect(self._show_tracks)
        document.renamed.connect(self._show_title)
        self.session.project_changed.connect(self._show_title)
        self.session.history.cleanChanged.connect(self._show_title)

    def _restore(self) -> None:
        preferences = Preferences()
        if not self.restoreGeometry(preferences.blob("geometry")):
            room = self.screen().availableGeometry()
            self.resize((room.size() - FRAME).boundedTo(LARGEST_FIRST_SIZE))
            self.move(room.center() - self.rect().adjusted(0, 0, *FRAME.toTuple()).center())
        if not self._split.restoreState(preferences.blob("song height")):
            song = round(SONG_SHARE * (self.height() - 150))
            self._split.setSizes([song, self.height() // 2])
        usual = "shown" if self.height() >= ROOM_FOR_REFERENCE else "folded"
        self.reference.set_folded((preferences.text("reference") or usual) == "folded")
        if device := preferences.text("device"):
            self.session.player.use_device(device)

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
            self.song.explanation.setText("")
        else:
            rough = live.preview.track
            self.song.show_title(f"Song · {'Preview' if rough else 'Result'}{layer}", theme.RESULT)
            self.song.explanation.setText(explain(project, live.acting))
            # A result is drawn once it is whole; until then the last picture stays.
            track = live.track if live.complete else self.song.spectrogram.track or track
            track = track or live.track
        self.song.show_track(song.path if song else None, track)
        self.song.ruler.show_loop(project.loop)
        self.reference.show_title(f"Reference{layer}", theme.REFERENCE)
        path = reference.path if reference else None
        self.reference.show_track(path, listening.inputs["reference"])
        self.tabs.show_acting(live.acting)
