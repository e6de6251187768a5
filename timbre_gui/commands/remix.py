"""`timbre remix SONG... -o OUT`: whatever needs no reference."""

import argparse
from pathlib import Path

from dsp.ground.progress import Progress
from dsp.project import Project
from dsp.project.render import has_work
from timbre_gui.commands import songs
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("songs", nargs="+", type=Path, metavar="SONG")
    songs.configure(parser, with_reference=False)


def run(arguments: argparse.Namespace, progress: Progress) -> int:
    project = songs.with_flags(Project(), arguments)
    if not has_work(project):
        say("no flag asks for a change, so the sound stays as it is; see timbre remix --help")
    return songs.write_results(project, arguments, progress)
