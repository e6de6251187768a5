"""Checks that the copy installed under a folder finds its resources, renders and opens a window."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path


def main(prefix: Path, scratch: Path) -> None:
    for kind in ("CACHE", "CONFIG", "DATA", "STATE"):
        os.environ[f"XDG_{kind}_HOME"] = str(scratch / kind)
    os.environ["QT_QPA_PLATFORM"] = "offscreen"

    from PySide6.QtWidgets import QApplication

    from dsp.ground.reading import read_audio
    from dsp.ground.resources import RESOURCES
    from timbre_gui import app

    assert RESOURCES.is_relative_to(prefix), f"the resources are taken from {RESOURCES}"
    assert Path(app.__file__).resolve().is_relative_to(prefix), f"{app.__file__} is in use"

    subprocess.run([prefix / "bin" / "timbre", "demo", "-o", scratch], check=True)
    song, result = (read_audio(scratch / name) for name in ("song.wav", "result.wav"))
    assert song.length == result.length and song.fingerprint != result.fingerprint

    window = app.open_window(QApplication([]))
    assert not window.grab().isNull() and window.close()
    print("the installed copy works")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).resolve(), Path(folder))
