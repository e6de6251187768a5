"""`timbre shift NOTE -o OUT`."""

import argparse
from dataclasses import replace
from pathlib import Path

from dsp.ground.progress import Progress
from dsp.ground.reading import read_audio
from dsp.ground.writing import check_output
from dsp.instruments import InstrumentSettings, find_instrument, open_instrument, shipped_names
from dsp.library import shift
from timbre_gui.commands import options
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("note", type=Path, metavar="NOTE")
    options.add_audio_output(parser)
    what = f"a file, or one of {', '.join(shipped_names())}; default: the note's own envelope"
    parser.add_argument("--instrument", metavar="I", help=what)
    what = "in place of --ratio (-24 to 24)"
    parser.add_argument("--semitones", type=float, metavar="N", help=what)
    options.add_settings(parser, InstrumentSettings, "shift", ("ratio", "stretch", "method"))


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    settings = _settings(arguments)
    file = find_instrument(arguments.instrument) if arguments.instrument else None
    inputs = (arguments.note, *filter(None, [file]))
    check_output(arguments.output, protect=inputs)
    instrument = open_instrument(file) if file else None
    note = read_audio(arguments.note, progress=progress.part(0, 0.1, "Opening"))
    result, notices = shift(note, settings, instrument, progress=progress.part(0.1, 0.9))
    say(*notices)
    options.write_result(arguments, result, inputs, progress.part(0.9, 1, "Writing"))


def _settings(arguments: argparse.Namespace) -> InstrumentSettings:
    settings = options.settings_from(arguments, InstrumentSettings())
    if arguments.semitones is None:
        return settings
    if "ratio" in options.given(arguments, settings):
        arguments.parser.error("give --semitones or --ratio, not both")
    if not -24 <= arguments.semitones <= 24:
        arguments.parser.error("argument --semitones: must be a number from -24 to 24")
    return replace(settings, ratio=2 ** (arguments.semitones / 12))
