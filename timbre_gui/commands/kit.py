"""`timbre kit SONG [REFERENCE] -o DIR`."""

import argparse
from pathlib import Path

from dsp.ground.atomic import make_folder
from dsp.ground.progress import Progress
from dsp.project import Project, Source, Studio
from dsp.project.drums_export import export_kit
from dsp.separation import SeparationSettings
from timbre_gui.commands import options, recordings
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("song", type=Path, metavar="SONG")
    what = "also write its one-shots, and the song's drums played on them"
    add("reference", type=Path, nargs="?", metavar="REFERENCE", help=what)
    options.add_folder_output(parser)
    add("--song-drums", type=Path, metavar="FILE", help="the song's own drum stem")
    add("--reference-drums", type=Path, metavar="FILE", help="the reference's own drum stem")
    recordings.add_stems(parser, with_reference=True)
    recordings.add_corrections(parser)
    options.add_settings(parser, SeparationSettings, "separation")


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    if arguments.reference_drums and not arguments.reference:
        arguments.parser.error("--reference-drums needs a REFERENCE")
    project = Project(
        song=Source(arguments.song),
        reference=arguments.reference and Source(arguments.reference),
        song_drums=arguments.song_drums and Source(arguments.song_drums),
        reference_drums=arguments.reference_drums and Source(arguments.reference_drums),
        separation=options.settings_from(arguments, SeparationSettings()),
    )
    project = recordings.with_corrections(project, arguments)
    project, studio = recordings.with_stems(project, arguments), Studio()
    for source in project.sources():  # a bad file is reported before the folder is made
        studio.audio(source, progress.part(0, 0))
    folder = make_folder(arguments.output)
    say(*export_kit(project, folder, studio=studio, progress=progress))
