"""Retake every picture in docs/images: `python -m docs.screenshots [FOLDER]`.

It follows the tutorial on the demo, in the real window. It needs the voice model and Pillow, and
no display. Your own layout and unsaved work are not touched.
"""

import gc
import os
import sys
import tempfile
import time
from pathlib import Path

from PIL import ImageQt
from PIL.Image import Dither, Quantize
from PySide6.QtWidgets import QApplication, QWidget

import dsp
from dsp.separation.voice_model import voice_model_works
from tests.fake_device import FakeDevice
from timbre_gui.engine.playback import Player
from timbre_gui.panels.base import JobPanel
from timbre_gui.shell.exporting import ExportDialog
from timbre_gui.shell.window import MainWindow
from timbre_gui.state import sections
from timbre_gui.state.session import Session
from timbre_gui.widgets import theme

SIZE = 1280, 840  # high enough for the reference to start unfolded
PLAYHEAD_SECONDS = 6.0
QUIET_SECONDS = 0.8  # longer than any timer after which the window starts more work


class Camera:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.session = Session(Player(FakeDevice()))
        self.window = MainWindow(self.session)
        self.window.resize(*SIZE)
        self.window.reference.set_folded(False)
        self.session.message.connect(lambda text, _: print(text, file=sys.stderr))
        self.window.show()

    def settle(self) -> None:
        busy_at = time.monotonic()
        while time.monotonic() - busy_at < QUIET_SECONDS:
            QApplication.processEvents()
            time.sleep(0.02)
            if not self.session.workers.idle:
                busy_at = time.monotonic()

    def tab(self, title: str) -> JobPanel:
        panel = self.window.tabs.open(title)
        self.settle()
        return panel

    def take(self, name: str, widget: QWidget | None = None) -> None:
        self.settle()
        self.window.centralWidget().setFocus()
        picture = ImageQt.fromqpixmap((widget or self.window).grab()).convert("RGB")
        # A palette makes the file a third of the size.
        picture = picture.quantize(256, Quantize.MAXCOVERAGE, kmeans=1, dither=Dither.NONE)
        picture.save(self.folder / f"{name}.png", optimize=True)
        print(f"{name}.png", flush=True)


def take_all(camera: Camera) -> None:
    window, session = camera.window, camera.session
    window.document.open_demo()
    camera.tab("Drums")
    window.listening.seek(PLAYHEAD_SECONDS)
    camera.take("drums")

    chorus = session.project.sections[-1]
    session.time.select(span := (chorus.start, chorus.end))
    session.edit(sections.changed(session.project, span, "drums", built_in="lofi"), "Section sound")
    camera.take("window")
    session.time.select(None)

    camera.tab("Tone")
    camera.take("tone")

    session.set("mix", "Voice level", strips=(dsp.Strip("voice", level=4),))
    camera.tab("Mix")
    camera.take("mix")

    notes = camera.tab("Notes")
    notes.layers.buttons["voice"].click()
    sung = (mark for mark in notes.catalogue.lines if mark.layer == "voice")
    highest = max(sung, key=lambda mark: (mark.pitch, mark.seconds))
    session.set("notes", "Move note", edits=(dsp.NoteEdit(highest, semitones=2),))
    notes.select([highest])
    camera.take("notes")

    session.set("chords", "Interpolation weight", amount=1.0)
    camera.tab("Chords")
    camera.take("chords")

    dialog = ExportDialog(window, session, "all")
    dialog.show()
    camera.take("export", dialog)
    dialog.close()

    session.history.setClean()
    camera.tab("Instrument").demo.click()
    camera.take("instruments")


def main() -> None:
    if not voice_model_works():
        raise SystemExit("The pictures show the singer: run `timbre models install voice` first.")
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "images"
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(QT_QPA_PLATFORM="offscreen", XDG_CONFIG_HOME=home, XDG_STATE_HOME=home)
        theme.apply(QApplication(["Timbre Studio"]))
        gc.disable()  # Qt objects must not be collected in a worker
        camera = Camera(folder)
        try:
            take_all(camera)
        finally:
            camera.window.stop()


if __name__ == "__main__":
    main()
