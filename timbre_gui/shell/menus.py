"""The menu bar, which is also where every keyboard shortcut is declared."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from timbre_gui.shell.transport import LAYERS
from timbre_gui.state.preferences import Preferences
from timbre_gui.widgets.questions import ask

if TYPE_CHECKING:
    from timbre_gui.shell.window import MainWindow

Key = QKeySequence.StandardKey
SKIP_SECONDS = 5
GUIDE = """\
1. Drop a song on the left and a reference on the right, then press the space bar.
2. Press A to switch between the original and the result.
3. Each tab is one job. Its sliders are heard at once, and whatever is drawn can be clicked.
4. Export saves the result as a sound file; File > Save keeps the project.

In a spectrogram the wheel zooms, a drag scrolls, and a double click shows everything.
The menus show every shortcut."""


def add_menus(window: "MainWindow") -> None:
    for title, fill in (
        ("&File", _file),
        ("&Edit", _edit),
        ("&View", _view),
        ("&Playback", _playback),
        ("&Help", _help),
    ):
        fill(window.menuBar().addMenu(title), window)


def _add(menu: QMenu, text: str, act: Callable[[], object], key: str | Key = "") -> QAction:
    action = menu.addAction(text)
    action.setShortcut(QKeySequence(key))
    action.triggered.connect(lambda: act())
    return action


def _literal(text: str) -> str:
    return text.replace("&", "&&").replace("\t", " ")


def _file(menu: QMenu, window: "MainWindow") -> None:
    document = window.document
    _add(menu, "Open &song…", window.song.browse, Key.Open)
    _add(menu, "Open &reference…", window.reference.browse, "Ctrl+R")
    _add(menu, "Open &project…", document.open, "Ctrl+Shift+O")
    recent = menu.addMenu("Open re&cent")

    def list_recent() -> None:
        recent.clear()
        for path in Preferences().recent():
            _add(recent, _literal(f"{path.name}  ({path.parent})"), partial(document.take, [path]))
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
    _add(menu, "&Use a preset…", document.load_preset)
    _add(menu, "Save settings as a prese&t…", document.save_preset)
    menu.addSeparator()
    _add(menu, "&Export…", document.export, "Ctrl+E")
    _add(menu, "&Quit", window.close, "Ctrl+Q")


def _edit(menu: QMenu, window: "MainWindow") -> None:
    session = window.session
    undo, redo = session.history.createUndoAction(menu), session.history.createRedoAction(menu)
    undo.setShortcut(Key.Undo)
    redo.setShortcuts([QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")])
    menu.addActions([undo, redo])
    menu.addSeparator()
    _add(menu, "&Swap song and reference", window.swap, "Ctrl+T")

    def cancel() -> None:
        if session.workers.shown():
            session.cancel()

    _add(menu, "&Cancel the running work", cancel, "Esc")


def _view(menu: QMenu, window: "MainWindow") -> None:
    for index in range(window.tabs.count()):
        show = partial(window.tabs.setCurrentIndex, index)
        _add(menu, window.tabs.tabText(index), show, f"Ctrl+{index + 1}")
    menu.addSeparator()
    _add(menu, "Zoom &in", lambda: window.heard_pane().spectrogram.zoom(2), Key.ZoomIn)
    _add(menu, "Zoom &out", lambda: window.heard_pane().spectrogram.zoom(0.5), Key.ZoomOut)
    _add(
        menu, "Show the &whole length", lambda: window.heard_pane().spectrogram.show_all(), "Ctrl+0"
    )
    envelopes = _add(menu, "&Envelopes", lambda: window.show_envelopes(envelopes.isChecked()), "E")
    envelopes.setCheckable(True)
    envelopes.setChecked(True)


def _playback(menu: QMenu, window: "MainWindow") -> None:
    listening, player = window.listening, window.session.player
    _add(menu, "&Play or pause", listening.play_or_pause, "Space")
    _add(menu, "&Loop", window.transport.switch_loop, "L")
    _add(menu, "To the &start", lambda: listening.seek(0), "Home")
    for text, sign, key in (("&Back", -1, ","), ("&Forward", 1, ".")):
        skip = partial(lambda by: listening.seek(listening.position + by), sign * SKIP_SECONDS)
        _add(menu, f"{text} {SKIP_SECONDS} s", skip, key)
    menu.addSeparator()
    _add(menu, "Switch &original and result", listening.switch_a_b, "A")
    _add(menu, "Hear the &reference", lambda: listening.choose_side("reference"), "R")
    for number, (layer, text) in enumerate(LAYERS.items(), 1):
        _add(menu, f"Layer: {text}", partial(listening.choose_layer, layer), str(number))
    menu.addSeparator()
    devices = menu.addMenu("Output &device")

    def use(name: str | None) -> None:
        player.use_device(name)
        Preferences().store("device", name or "")

    def rescan() -> None:
        player.rescan()
        window.session.tell(player.problem or f"Output devices: {', '.join(player.devices())}.")

    def list_devices() -> None:
        devices.clear()
        for name in (None, *player.devices()):
            action = _add(devices, _literal(name or "The system's default"), partial(use, name))
            action.setCheckable(True)
            action.setChecked(name == player.device)
        devices.addSeparator()
        _add(devices, "&Rescan", rescan)

    devices.aboutToShow.connect(list_devices)


def _help(menu: QMenu, window: "MainWindow") -> None:
    _add(menu, "&Quick guide", lambda: ask(window, "Quick guide", GUIDE, "Close"), "F1")

    def about() -> None:
        detail = "Free software under the MIT licence. Its manual is the docs folder of its source."
        ask(window, f"Timbre Studio {version('timbre-studio')}", detail, "Close")

    _add(menu, "&About", about)
