"""`timbre separate SONG -o DIR`."""

import argparse
from dataclasses import replace
from pathlib import Path

from dsp.ground.progress import Progress
from dsp.ground.reading import read_audio
from dsp.ground.writing import check_output, write_audio
from dsp.separation import SeparationSettings, separate
from timbre_gui.commands import options
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("song", type=Path, metavar="SONG")
    options.add_folder_output(parser)
    options.add_settings(parser, SeparationSettings, "separation")


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    song = read_audio(arguments.song, progress=progress.part(0, 0.1, "Opening"))
    folder, inputs = options.make_folder(arguments.output), (arguments.song,)
    drums, harmonic = folder / "drums.wav", folder / "harmonic.wav"
    for path in (drums, harmonic):
        check_output(path, protect=inputs)
    settings = options.settings_from(arguments, SeparationSettings())
    layers = separate(song, settings, progress=progress.part(0.1, 0.9, "Separating"))
    for path, layer in ((drums, layers.drum_layer), (harmonic, layers.harmonic_layer)):
        # As floats, so that neither rounding nor peak protection spoils their sum.
        say(*write_audio(path, replace(layer(), encoding="float32"), protect=inputs))
