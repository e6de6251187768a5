"""The menu bar, which is also where every keyboard shortcut is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QMenuBar

from dsp.project.storage import shipped_presets
from timbre_gui.panels.tabs import JobTabs
from timbre_gui.shell.document import Document
from timbre_gui.shell.exporting import Exporting
from timbre_gui.shell.transport import Transport
from timbre_gui.shell.voice_offer import VoiceOffer
from timbre_gui.state import sections
from timbre_gui.state.listening import LAYERS, Listening
from timbre_gui.state.preferences import Preferences
from timbre_gui.state.session import Session
from timbre_gui.timeline.reference_pane import ReferencePane
from timbre_gui.timeline.song_pane import SongPane
from timbre_gui.widgets.questions import ask

Key = QKeySequence.StandardKey
SKIP_SECONDS = 5
GUIDE = """\
1. Drop a song, and a reference above it. Then press the space bar.
2. Press A to switch between the original and the result.
3. Each tab is one job, with a switch. A green dot shows that it changes the sound.
4. Drag over a stretch of the song to loop it, or to give it its own amounts and references.
5. Export saves sound files, and Drag out takes them to a DAW. File > Save keeps the project.

The wheel zooms; with Shift it scrolls. A selection snaps to the beat unless Shift or Alt is held.
The menus show every shortcut."""


@dataclass(frozen=True)
class Menus:
    """The parts of the window that the menus act on."""

    window: QMainWindow
    session: Session
    listening: Listening
    document: Document
    exporting: Exporting
    song: SongPane
    reference: ReferencePane
    tabs: JobTabs
    transport: Transport
    voice_offer: VoiceOffer

    def add_to(self, bar: QMenuBar) -> None:
        for title, fill in (
            ("&File", self._file),
            ("&Edit", self._edit),
            ("P&resets", self._presets),
            ("&View", self._view),
            ("&Playback", self._playback),
            ("&Help", self._help),
        ):
            fill(bar.addMenu(title))

    def _file(self, menu: QMenu) -> None:
        document = self.document
        _add(menu, "Open &song…", self.song.browse, Key.Open)
        _add(menu, "Open &reference…", self.reference.browse, "Ctrl+R")
        _add(menu, "Open the song's ste&ms…", document.choose_stems)
        _add(menu, "Rec&ord…", self.transport.record.click, "Ctrl+Shift+R")
        _add(menu, "Open &project…", document.open, "Ctrl+Shift+O")
        recent = menu.addMenu("Open re&cent")

        def list_recent() -> None:
            recent.clear()
            for path in Preferences().recent():
                _add(
                    recent,
                    _literal(f"{path.name}  ({path.parent})"),
                    partial(document.take, [path]),
                )
            if recent.isEmpty():
                recent.addAction("Nothing yet").setEnabled(False)

        recent.aboutToShow.connect(list_recent)
        _add(menu, "Open the &demo", document.open_demo)
        _add(menu, "&New project", document.new, Key.New)
        menu.addSeparator()
        _add(menu, "Sa&ve project", document.save, Key.Save)
        _add(menu, "Save project &as…", document.save_as, "Ctrl+Shift+S")
        _add(menu, "&Locate missing files…", document.relink_missing)
        menu.addSeparator()
        _add(menu, "&Export…", self.exporting.export, "Ctrl+E")
        _add(menu, "&Quit", self.window.close, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        session = self.session
        undo, redo = session.history.createUndoAction(menu), session.history.createRedoAction(menu)
        undo.setShortcut(Key.Undo)
        redo.setShortcuts([QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")])
        menu.addActions([undo, redo])
        menu.addSeparator()
        _add(menu, "&Make a section of the selection", partial(sections.make, session), "Ctrl+M")
        _add(menu, "&Delete the section", partial(sections.delete, session), "Ctrl+Shift+M")
        _add(menu, "Correct the &beat and key", self.transport.pulse.click, "B")
        _add(menu, "Select &nothing", lambda: session.time.select(None), "Ctrl+Shift+A")
        menu.addSeparator()
        _add(
            menu,
            "Switch the open &job on or off",
            lambda: self.tabs.switch(session.job.title()),
            "J",
        )
        _add(menu, "&Swap song and reference", self.reference.swap_with_song, "Ctrl+T")
        _add(menu, "Remove the re&ference", self.reference.remove_reference)
        _add(menu, "Remove the s&tems", self.document.forget_stems)

        def cancel() -> None:
            if session.workers.shown():
                session.cancel()

        _add(menu, "&Cancel the running work", cancel, "Esc")

    def _presets(self, menu: QMenu) -> None:
        for name, path in shipped_presets().items():
            _add(menu, _literal(name), partial(self.document.load_preset, path))
        menu.addSeparator()
        _add(menu, "&Open a preset…", self.document.load_preset)
        _add(menu, "&Save the settings as a preset…", self.document.save_preset)

    def _view(self, menu: QMenu) -> None:
        for index in range(self.tabs.count()):
            show = partial(self.tabs.setCurrentIndex, index)
            _add(menu, self.tabs.tabText(index), show, f"Ctrl+{index + 1}")
        menu.addSeparator()
        _add(menu, "Zoom &in", lambda: self.listening.heard_time.zoom(2), Key.ZoomIn)
        _add(menu, "Zoom &out", lambda: self.listening.heard_time.zoom(0.5), Key.ZoomOut)
        _add(menu, "Zoom to the &selection", self.session.time.show_selected, "Z")
        _add(menu, "Show the &whole length", lambda: self.listening.heard_time.show_all(), "Ctrl+0")
        envelopes = _add(
            menu, "&Envelopes", lambda: self._show_envelopes(envelopes.isChecked()), "E"
        )
        envelopes.setCheckable(True)
        envelopes.setChecked(True)

    def _show_envelopes(self, on: bool) -> None:
        for pane in (self.song, self.reference):
            pane.envelopes.setVisible(on)
            pane.envelopes.follow()

    def _playback(self, menu: QMenu) -> None:
        listening, player = self.listening, self.session.player
        _add(menu, "&Play or pause", listening.play_or_pause, "Space")
        _add(menu, "&Loop", listening.switch_loop, "L")
        _add(menu, "To the &start", lambda: listening.seek(0), "Home")
        for text, sign, key in (("&Back", -1, ","), ("&Forward", 1, ".")):
            skip = partial(lambda by: listening.seek(listening.position + by), sign * SKIP_SECONDS)
            _add(menu, f"{text} {SKIP_SECONDS} s", skip, key)
        menu.addSeparator()
        _add(menu, "Switch &original and result", listening.switch_a_b, "A")
        _add(menu, "Hear the &reference", lambda: listening.choose_side("reference"), "R")
        for number, (layer, text) in enumerate(LAYERS.items(), 1):
            _add(menu, f"Hear: {text}", partial(listening.choose_layer, layer), str(number))
        menu.addSeparator()
        devices = menu.addMenu("Output &device")

        def use(name: str | None) -> None:
            player.use_device(name)
            Preferences().store("device", name or "")

        def rescan() -> None:
            player.rescan()
            self.session.tell(player.problem or f"Output devices: {', '.join(player.devices())}.")

        def list_devices() -> None:
            devices.clear()
            for name in (None, *player.devices()):
                action = _add(devices, _literal(name or "The system's default"), partial(use, name))
                action.setCheckable(True)
                action.setChecked(name == player.device)
            devices.addSeparator()
            _add(devices, "&Rescan", rescan)

        devices.aboutToShow.connect(list_devices)

    def _help(self, menu: QMenu) -> None:
        _add(menu, "&Quick guide", lambda: ask(self.window, "Quick guide", GUIDE, "Close"), "F1")

        def about() -> None:
            from importlib.metadata import version

            detail = (
                "Free software under the MIT licence. Its manual is the docs folder of its source."
            )
            ask(self.window, f"Timbre Studio {version('timbre-studio')}", detail, "Close")

        _add(menu, "Get the &voice model", self.voice_offer.offer)
        _add(menu, "&About", about)


def _add(menu: QMenu, text: str, act: Callable[[], object], key: str | Key = "") -> QAction:
    action = menu.addAction(text)
    action.setShortcut(QKeySequence(key))
    action.triggered.connect(lambda: act())
    return action


def _literal(text: str) -> str:
    return text.replace("&", "&&").replace("\t", " ")
