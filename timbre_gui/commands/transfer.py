"""`timbre transfer SONG... REFERENCE -o OUT`."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsp import drums
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.ground.writing import check_output
from dsp.project import DrumSample, Project, Source, Studio, with_preset
from dsp.project.export import export
from dsp.project.storage import PRESET_JOBS
from timbre_gui.commands import options
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("songs", nargs="+", type=Path, metavar="SONG")
    add("reference", type=_source, metavar="REFERENCE")
    options.add_audio_output(parser, also="; for several songs, a folder")
    formats = ("wav", "flac", "ogg", "mp3")
    add("--format", choices=formats, default="wav", help="of the results in a folder")
    add("--preset", type=Path, metavar="FILE", help="settings saved from the window")
    add("--region", type=_region, metavar="START-END", help="seconds of the reference to use")
    add("--map", metavar="1:2,3:keep", help="which reference drum replaces each of the song's")

    add = parser.add_argument_group("more files").add_argument
    file: dict[str, Any] = {"type": _source, "metavar": "FILE"}
    add("--song-drums", help="the song's own drum stem", **file)
    add("--reference-drums", help="the reference's own drum stem", **file)
    add("--drum-reference", help="take the drums from this file instead", **file)
    add("--tone-reference", help="take the tone from this file instead", **file)
    repeatable: dict[str, Any] = {"action": "append", "default": []}
    what = "take the chords from this file instead; repeat it to mix several"
    add("--chord-reference", type=_weighted, metavar="FILE[:WEIGHT]", help=what, **repeatable)
    what = "play this one-shot on the song's drum N; repeatable"
    add("--drum-sample", type=_sample, metavar="N=FILE", help=what, **repeatable)

    for job in PRESET_JOBS:
        options.add_settings(parser, type(getattr(Project(), job)), job)


def run(arguments: argparse.Namespace, progress: Progress) -> int:
    project, studio, songs = _project(arguments), Studio(), arguments.songs
    if len(songs) == 1 and not arguments.output.is_dir():
        project = replace(project, song=Source(songs[0]))
        check_output(arguments.output, protect=project.paths())
        studio.audio(project.reference)  # an unreadable one is an error even if no job needs it
        say(*export(project, arguments.output, studio=studio, progress=progress))
        return 0

    if len(songs) > 1 and project.song_drums:
        arguments.parser.error("--song-drums belongs to one song, and several were given")
    for source in project.sources():  # a bad reference would fail every song alike
        studio.reference(source)
    folder, failures = options.make_folder(arguments.output), 0
    for index, (song, name) in enumerate(zip(songs, _distinct_stems(songs))):
        step = progress.part(index / len(songs), (index + 1) / len(songs))
        target = folder / f"{name}.{arguments.format}"
        try:
            check_output(target, protect=tuple(songs))
            one = replace(project, song=Source(song))
            notices = export(one, target, studio=studio, progress=step)
            say(*(f"{song.name}: {notice}" for notice in notices))
        except TimbreError as error:
            say(str(error))
            failures += 1
    if failures:
        say(f"{len(songs) - failures} of {len(songs)} songs were written to {folder}")
    return 1 if failures else 0


def _project(arguments: argparse.Namespace) -> Project:
    project = Project(
        reference=replace(arguments.reference, region=arguments.region),
        song_drums=arguments.song_drums,
        reference_drums=arguments.reference_drums,
        drums_reference=arguments.drum_reference,
        tone_reference=arguments.tone_reference,
        chord_references=tuple(arguments.chord_reference),
        drum_samples=tuple(arguments.drum_sample),
    )
    if arguments.preset:
        project = with_preset(project, arguments.preset)
    flagged: dict[str, Any] = {
        job: options.settings_from(arguments, base) for job, base in project.settings().items()
    }
    project = replace(project, **flagged)
    if arguments.map:
        try:
            return project.with_settings("drums", mapping=drums.parse_mapping(arguments.map))
        except TimbreError as error:
            arguments.parser.error(f"argument --map: {error}")
    return project


def _distinct_stems(songs: list[Path]) -> list[str]:
    """Songs from different folders may share a name; their results may not."""
    taken: dict[str, str] = {}
    for song in songs:
        name, copy = song.stem, 1
        while name.casefold() in taken:
            copy += 1
            name = f"{song.stem} ({copy})"
        taken[name.casefold()] = name
    return list(taken.values())


def _source(text: str) -> Source:
    return Source(Path(text))


def _region(text: str) -> tuple[float, float]:
    try:
        start, end = map(float, text.split("-"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"write seconds as in 30-62.5, not {text!r}") from None
    return start, end


def _weighted(text: str) -> Source:
    name, colon, weight = text.rpartition(":")
    try:
        if colon and not Path(text).exists():
            return Source(Path(name), weight=float(weight))
    except ValueError:
        pass  # the colon is part of the name
    return Source(Path(text))


def _sample(text: str) -> DrumSample:
    number, _, name = text.partition("=")
    if not (number.isdecimal() and int(number) and name):
        raise argparse.ArgumentTypeError(f"write it as in 2=snare.wav, not {text!r}")
    return DrumSample(int(number), Source(Path(name)))
