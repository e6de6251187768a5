"""`timbre transfer SONG... REFERENCE -o OUT`."""

import argparse
from pathlib import Path

from dsp.ground.progress import Progress
from dsp.project import Project, Source
from timbre_gui.commands import options, songs


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("songs", nargs="+", type=Path, metavar="SONG")
    parser.add_argument("reference", type=Path, metavar="REFERENCE")
    what = "seconds of the reference to use"
    parser.add_argument("--region", type=options.span, metavar="START-END", help=what)
    songs.configure(parser, with_reference=True)


def run(arguments: argparse.Namespace, progress: Progress) -> int:
    project = Project(reference=Source(arguments.reference, arguments.region))
    return songs.write_results(songs.with_flags(project, arguments), arguments, progress)
