"""`timbre sfz INSTRUMENT -o FILE`."""

import argparse
from pathlib import Path

from dsp.ground.pitch import parse_note
from dsp.ground.progress import Progress
from dsp.instruments import (
    InstrumentSettings,
    export_sfz,
    find_instrument,
    open_instrument,
    shipped_names,
)
from dsp.instruments.sfz import playable_range
from timbre_gui.commands import options


def configure(parser: argparse.ArgumentParser) -> None:
    what = f"a file, or one of {', '.join(shipped_names())}"
    parser.add_argument("instrument", metavar="INSTRUMENT", help=what)
    what = "an .sfz file; its samples go into a folder beside it"
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=what)
    for flag, side in (("--low", "below"), ("--high", "above")):
        what = f"such as C4 or 60 (default: an octave {side} the recorded notes)"
        parser.add_argument(flag, type=_key, metavar="KEY", help=what)
    options.add_settings(parser, InstrumentSettings, "notes", ("stretch", "method"))


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    instrument = open_instrument(find_instrument(arguments.instrument))
    settings = options.settings_from(arguments, InstrumentSettings())
    low, high = playable_range(instrument)
    export_sfz(
        instrument,
        arguments.output,
        keys=(arguments.low or low, arguments.high or high),
        stretch=settings.stretch,
        method=settings.method,
        progress=progress.part(0, 1, "Playing every key"),
    )


def _key(text: str) -> int:
    key = int(text) if text.isdecimal() else parse_note(text)
    if not key:
        raise argparse.ArgumentTypeError(f"must be a note such as C4 or 60, not {text!r}")
    return key
