"""`timbre separate SONG [--all] -o DIR`."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

from dsp.ground.atomic import check_target, make_folder
from dsp.ground.four_layers import LAYERS
from dsp.ground.progress import Progress
from dsp.ground.writing import write_audio
from dsp.project import Project, Source, Studio
from dsp.separation import VOICE_MODEL, SeparationSettings
from timbre_gui.commands import options, recordings
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("song", type=Path, metavar="SONG")
    options.add_folder_output(parser)
    what = "write drums.wav, bass.wav, voice.wav and other.wav"
    parser.add_argument("--all", action="store_true", help=what)
    recordings.add_stems(parser, with_reference=False)
    options.add_settings(parser, SeparationSettings, "separation")


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    settings = options.settings_from(arguments, SeparationSettings())
    song, studio = Source(arguments.song), Studio()
    project = recordings.with_stems(Project(song, separation=settings), arguments)
    # A bad file is reported before the folder is made, and a bad folder before the long work.
    studio.audio(song, progress.part(0, 0.05))
    given = studio.given_layers(song, project.song_stems, progress.part(0.05, 0.1))
    folder, inputs = make_folder(arguments.output), project.paths()
    for name in LAYERS if arguments.all else ("drums", "harmonic"):
        if name != "voice" or given.voice or VOICE_MODEL.installed:
            check_target(folder / f"{name}.wav", protect=inputs)
    if arguments.all:
        four = studio.song_four_layers(project, progress.part(0.1, 0.9))
        layers = {name: partial(four.audio, name) for name in four.names}
        say(*four.notices)
    else:
        two = studio.song_layers(project, progress.part(0.1, 0.9))
        layers = {"drums": partial(two.drum_layer), "harmonic": partial(two.harmonic_layer)}
    for name in progress.part(0.9, 1, "Writing").each(list(layers)):
        # As floats, so that neither rounding nor peak protection spoils their sum.
        sound = replace(layers[name](), encoding="float32")
        say(*write_audio(folder / f"{name}.wav", sound, protect=inputs))
