"""`timbre learn NOTE... -o FILE`."""

import argparse
from dataclasses import replace
from pathlib import Path

from dsp.ground.atomic import check_target
from dsp.ground.errors import TimbreError
from dsp.ground.parallel import in_parallel
from dsp.ground.pitch import note_name
from dsp.ground.progress import Progress
from dsp.ground.reading import read_audio
from dsp.ground.writing import EXPORT_FORMATS
from dsp.instruments import Lesson, assemble, save_instrument, study
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    what = "a recording of one note, or of a scale"
    parser.add_argument("notes", type=Path, nargs="+", metavar="NOTE", help=what)
    what = "the instrument to write, such as flute.instrument"
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=what)
    parser.add_argument("--name", help="what to call it (default: as the file)")
    parser.add_argument("--credit", default="", help="who played it, and the licence")


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    output: Path = arguments.output
    check_target(output, protect=arguments.notes)
    if output.suffix.lower() in EXPORT_FORMATS:
        raise TimbreError(f"{output}: an instrument is not audio; end the name with .instrument")

    def lesson(path: Path, step: Progress) -> Lesson:
        return study(read_audio(path), step)

    lessons = in_parallel(lesson, arguments.notes, progress.part(0, 1, "Learning"))
    instrument, notices = assemble(lessons, arguments.name or output.stem)
    save_instrument(output, replace(instrument, credit=arguments.credit))
    say(*notices)
    names = " ".join(note_name(note.pitch).replace("♯", "#") for note in instrument.notes)
    print(f"Learned {names}")
