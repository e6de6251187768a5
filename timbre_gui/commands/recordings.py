"""Flags that tell more about the recordings: the user's own stems, and the song's beat and key."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from dsp.ground.beats import Corrections
from dsp.ground.errors import TimbreError
from dsp.project import Project

CORRECTIONS = {
    "key": (str, "KEY", "such as Am or F#, if it was misheard"),
    "tempo": (float, "BPM", "beats a minute, if they were misheard"),
    "metre": (str, "3/4", "if it was misheard"),
    "bar_line": (float, "SECONDS", "where any one bar starts, if that was misheard"),
}


def add_stems(group: Any, *, with_reference: bool) -> None:
    for owner in ("song", "reference") if with_reference else ("song",):
        what = f"a folder with any of the {owner}'s own stems: drums, bass, vocals, other"
        group.add_argument(f"--{owner}-stems", type=Path, metavar="DIR", help=what)


def with_stems(project: Project, arguments: argparse.Namespace) -> Project:
    """Call it once the project has its song, whose title may be part of the stems' names."""
    if arguments.song_stems:
        project = project.with_song_stems(arguments.song_stems)
    if folder := getattr(arguments, "reference_stems", None):
        if not project.reference:
            arguments.parser.error("--reference-stems needs a REFERENCE")
        project = project.with_reference_stems(folder)
    return project


def add_corrections(group: Any) -> None:
    for name, (_, metavar, what) in CORRECTIONS.items():
        flag, parse = f"--{name.replace('_', '-')}", partial(_correction, name)
        group.add_argument(flag, dest=f"corrected_{name}", type=parse, metavar=metavar, help=what)


def with_corrections(project: Project, arguments: argparse.Namespace) -> Project:
    given = {name: getattr(arguments, f"corrected_{name}") for name in CORRECTIONS}
    return project.corrected(**{name: value for name, value in given.items() if value is not None})


def _correction(name: str, text: str) -> Any:
    try:
        return getattr(Corrections(**{name: CORRECTIONS[name][0](text)}), name)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number, not {text!r}") from None
    except TimbreError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
