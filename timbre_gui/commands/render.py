"""`timbre render PROJECT -o OUT`."""

import argparse
from dataclasses import replace
from functools import cache
from pathlib import Path

from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.ground.writing import check_output
from dsp.project import DiskCache, Studio, open_project
from dsp.project.export import export
from timbre_gui.commands import options
from timbre_gui.commands.terminal import agrees, say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", type=Path, metavar="PROJECT")
    options.add_audio_output(parser)
    what = "write only these seconds, as in 30-62.5"
    parser.add_argument("--range", type=options.span, metavar="START-END", help=what)
    parser.add_argument(
        "--relink",
        nargs=2,
        type=Path,
        action="append",
        default=[],
        metavar=("NAME", "FILE"),
        help="use FILE for the source called NAME, keeping the edits; repeatable",
    )


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    step = progress.part(0, 0, "Checking the sources")
    project, lost = open_project(arguments.project, may_connect=cache(_may_connect), progress=step)
    for name, file in arguments.relink:
        tail = name.parts
        matches = [path for path in project.paths() if path.parts[-len(tail) :] == tail]
        if len(matches) != 1:
            known = ", ".join(map(str, matches or project.paths()))
            raise TimbreError(f"--relink {name}: name exactly one of {known}")
        project = project.relinked(matches[0], file)
        lost = tuple(source for source in lost if source.path != matches[0])
    if lost:
        remedy = f'name the file to use with --relink "{lost[0].path.name}" FILE'
        raise TimbreError(f"{'; '.join(map(str, lost))}; {remedy}")
    check_output(arguments.output, protect=(arguments.project,))
    project = replace(project, export=options.settings_from(arguments, project.export))
    studio, seconds = Studio(DiskCache.for_user()), arguments.range
    say(*export(project, arguments.output, seconds=seconds, studio=studio, progress=progress))


def _may_connect(host: str) -> bool:
    """A script is not asked: it names a project that its author trusts."""
    question = f"the project uses files on {host}, and connecting signs in with your name; go on?"
    return agrees(question, unasked=True)
