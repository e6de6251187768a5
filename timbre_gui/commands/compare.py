"""`timbre compare SONG REFERENCE...`."""

import argparse
from pathlib import Path

from dsp.ground.progress import Progress
from dsp.project import Project, Source, Studio, chords_hearing, chords_stage
from dsp.separation import SeparationSettings
from timbre_gui.commands import options
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("song", type=Path, metavar="SONG")
    parser.add_argument("references", nargs="+", type=Path, metavar="REFERENCE")
    what = "make at most this many groups (default: as many as stand out)"
    parser.add_argument("--groups", type=_count, metavar="N", help=what)
    options.add_settings(parser, SeparationSettings, "separation")


def run(arguments: argparse.Namespace, progress: Progress) -> int:
    separation = options.settings_from(arguments, SeparationSettings())
    project = Project(song=Source(arguments.song), separation=separation)
    candidates = [Source(path) for path in arguments.references]
    inputs = chords_stage.JOB.inputs(project, Studio())
    survey = chords_hearing.compare(inputs, candidates, progress, groups=arguments.groups)
    say(*survey.problems)

    comparison = survey.comparison
    typed = dict(zip([project.song, *candidates], [arguments.song, *arguments.references]))
    summaries = [patterns.summary() for patterns in survey.patterns]
    width = max(map(len, ["commonest chords", *summaries]))
    print(f"rank  distance  group  {'commonest chords':{width}}  file")
    for rank, index in enumerate([0, *comparison.ranking]):
        figures = f"{comparison.distances[index]:8.2f}  {comparison.groups[index]:5}"
        file = typed[survey.sources[index]]
        print(f"{rank or 'song':>4}  {figures}  {summaries[index]:{width}}  {file}")
    return 1 if survey.problems else 0


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text!r}")
    return int(text)
