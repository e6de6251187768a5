"""`timbre chords SONG [-o FILE.mid]`."""

import argparse
from pathlib import Path

from dsp.chords import STYLES
from dsp.ground.atomic import check_target
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.project import Project, Source, Studio, chords_stage
from timbre_gui.commands import recordings
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("song", type=Path, metavar="SONG")
    add("-o", "--output", type=Path, metavar="FILE", help="also write the chords as a MIDI file")
    styles = [style for style in STYLES if style != "reference"]
    what = "also show what each chord would become"
    add("--chord-style", type=str.lower, choices=styles, default="keep", help=what)
    add("--tune-follows", action="store_true", help="even where the singer or bass must move")
    recordings.add_stems(parser, with_reference=False)
    recordings.add_corrections(parser)


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    project = recordings.with_stems(Project(Source(arguments.song)), arguments)
    project = recordings.with_corrections(project, arguments).with_settings(
        "chords", amount=1, style=arguments.chord_style, tune_follows=arguments.tune_follows
    )
    if arguments.output:
        if arguments.output.suffix.lower() not in (".mid", ".midi"):
            raise TimbreError(f"{arguments.output}: chords are written as MIDI; end it with .mid")
        check_target(arguments.output, protect=project.paths())
    studio = Studio()
    plan = chords_stage.plan(chords_stage.JOB.inputs(project, studio), progress)
    chart, beats = plan.chart, studio.song_beats(project)
    if not (chart and any(chart.before)):
        raise TimbreError(plan.notices[0])
    pulse = f"{beats.tempo:.0f} BPM, {beats.metre}" if beats.found else "no pulse"
    print(f"{chart.key.name if chart.key else 'no clear key'}, {pulse}\n bar  seconds  chord")
    for index, (start, end) in enumerate(zip(chart.times, chart.times[1:])):
        print(f"{beats.bar_at((start + end) / 2):4}  {start:7.2f}  {chart.described(index)}")
    say(*studio.song_four_layers(project).notices)
    if arguments.output:
        chords_stage.export_midi(project, arguments.output, studio)
