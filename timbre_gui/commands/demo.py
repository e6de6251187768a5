"""`timbre demo -o DIR`."""

import argparse
from pathlib import Path

from dsp import demo
from dsp.ground.atomic import make_folder
from dsp.ground.progress import Progress
from dsp.ground.writing import write_audio
from dsp.project import Project, Source
from dsp.project.export import export
from timbre_gui.commands import options
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_folder_output(parser)


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    write_demo(arguments.output, progress)


def write_demo(folder: Path, progress: Progress) -> None:
    make_folder(folder)
    song, reference, result = (folder / f"{name}.wav" for name in ("song", "reference", "result"))
    write_audio(song, demo.song())
    write_audio(reference, demo.reference())
    say(*export(Project(Source(song), Source(reference)), result, progress=progress))
    say(f"wrote song.wav, reference.wav and result.wav to {folder.absolute()}")
