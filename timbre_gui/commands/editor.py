"""`timbre [SONG [REFERENCE] | PROJECT]`: the window."""

import argparse
import gc
import os
import sys
from pathlib import Path

from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from timbre_gui.commands.terminal import say

DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("song", nargs="?", type=Path, metavar="SONG", help="a song, or a project")
    parser.add_argument("reference", nargs="?", type=Path, metavar="REFERENCE")
    parser.add_argument("--empty", action="store_true", help="start without the demo")


def run(arguments: argparse.Namespace, progress: Progress) -> int:
    files = [path for path in (arguments.song, arguments.reference) if path]
    for path in files:
        if not os.path.exists(path):
            raise TimbreError(f"{path}: no such file or command; see timbre --help")
    if sys.platform == "linux" and not any(map(os.environ.get, DISPLAY_VARIABLES)):
        if files or arguments.empty:
            raise TimbreError("there is no display for the window; timbre --help lists commands")
        from timbre_gui.commands.demo import write_demo

        say("there is no display for the window, so the demo is rendered to files")
        write_demo(Path("timbre-demo"), progress)
        return 0
    gc.disable()  # it would only slow the imports; the window collects in its own thread
    try:
        from timbre_gui import app
    except ImportError as error:
        remedy = "install the system libraries that the README lists"
        raise TimbreError(f"the window cannot start ({error}); {remedy}") from error
    return app.run(files, demo=not files and not arguments.empty)
