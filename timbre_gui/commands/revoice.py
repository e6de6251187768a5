"""`timbre revoice SOLO -o OUT`."""

import argparse
from pathlib import Path

from dsp.ground.progress import Progress
from dsp.ground.reading import read_audio
from dsp.ground.writing import check_output
from dsp.instruments import InstrumentSettings, find_instrument, open_instrument, shipped_names
from dsp.instruments.storage import DEFAULT_INSTRUMENT
from dsp.library import revoice
from timbre_gui.commands import options
from timbre_gui.commands.terminal import say

FLAGS = ("amount", "brightness", "transpose", "fit_range", "breath", "method")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("solo", type=Path, metavar="SOLO")
    options.add_audio_output(parser)
    what = f"a file, or one of {', '.join(shipped_names())} (default %(default)s)"
    parser.add_argument("--instrument", default=DEFAULT_INSTRUMENT, metavar="I", help=what)
    options.add_settings(parser, InstrumentSettings, "revoice", FLAGS)


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    inputs = (arguments.solo, find_instrument(arguments.instrument))
    check_output(arguments.output, protect=inputs)
    instrument = open_instrument(inputs[1])
    audio = read_audio(arguments.solo, progress=progress.part(0, 0.05, "Opening"))
    settings = options.settings_from(arguments, InstrumentSettings())
    result, notices = revoice(audio, instrument, settings, progress=progress.part(0.05, 0.95))
    say(*notices)
    options.write_result(arguments, result, inputs, progress.part(0.95, 1, "Writing"))
