"""Flags that tell more about the recordings: folders of the user's own stems."""

import argparse
from pathlib import Path
from typing import Any

from dsp.project import Project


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
