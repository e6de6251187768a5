"""What `transfer` and `remix` share: the jobs' flags, and one result for each song."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsp.ground.atomic import make_folder
from dsp.ground.errors import TimbreError
from dsp.ground.parallel import in_parallel, share_the_interpreter
from dsp.ground.progress import Progress
from dsp.ground.scratch import reuse_freed_memory
from dsp.ground.writing import EXPORT_FORMATS, check_output
from dsp.project import JOBS, Project, Source, Studio, sections, with_preset
from dsp.project.export import export
from dsp.project.jobs import shared_settings
from dsp.project.stage import Flag
from dsp.project.storage import find_preset, shipped_presets
from timbre_gui.commands import options, recordings
from timbre_gui.commands.terminal import say

SOURCE_FLAGS = (
    Flag(
        "song-drums",
        "FILE",
        "the song's own drum stem",
        lambda project, name: replace(project, song_drums=Source(Path(name))),
    ),
    Flag(
        "reference-drums",
        "FILE",
        "the reference's own drum stem",
        lambda project, name: replace(project, reference_drums=Source(Path(name))),
        needs_reference=True,
    ),
)
"""The flags that belong to no job. A job declares its own beside its stage."""


def configure(parser: argparse.ArgumentParser, *, with_reference: bool) -> None:
    add = parser.add_argument
    options.add_audio_output(parser, also="; for several songs, a folder")
    formats = [suffix[1:] for suffix in EXPORT_FORMATS]
    add("--format", choices=formats, default="wav", help="of the results in a folder")
    what = f"a file saved from the window, or one of: {', '.join(shipped_presets())}"
    add("--preset", metavar="FILE|NAME", help=what)
    what = "change only these seconds, as in 30-62.5, but for new drums' tails; repeatable"
    add("--only", type=options.span, action="append", metavar="START-END", help=what)

    def add_flags(group: Any, flags: tuple[Flag, ...]) -> None:
        for flag in flags:
            if with_reference or not flag.needs_reference:
                words = {"metavar": flag.metavar, "help": flag.help.replace("%", "%%")}
                group.add_argument(f"--{flag.name}", dest=flag.name, action="append", **words)

    add_flags(group := parser.add_argument_group("the recordings"), SOURCE_FLAGS)
    recordings.add_stems(group, with_reference=with_reference)
    recordings.add_corrections(group)
    shared = shared_settings()
    for name, settings in Project().settings().items():
        job = JOBS.get(name)
        if with_reference or not (job and job.needs_reference):
            if name in shared:
                group = options.add_settings(parser, type(settings), name, shared[name])
            else:
                group = parser.add_argument_group(name)
            add_flags(group, job.flags if job else ())


def with_flags(project: Project, arguments: argparse.Namespace) -> Project:
    """The preset first, then the declared flags, and last the settings that were given."""
    if arguments.preset:
        project = with_preset(project, find_preset(arguments.preset))
    before = project = recordings.with_corrections(project, arguments)
    for flag in (*SOURCE_FLAGS, *(flag for job in JOBS.values() for flag in job.flags)):
        for text in getattr(arguments, flag.name, None) or ():
            try:
                project = flag.apply(project, text)
            except TimbreError as error:
                arguments.parser.error(f"argument --{flag.name}: {error}")
    flagged: dict[str, Any] = {
        job: options.settings_from(arguments, base) for job, base in project.settings().items()
    }
    # A flag for a job overrules a preset that switches the job off.
    off = tuple(
        job
        for job in project.off
        if flagged[job] == getattr(before, job) and not options.given(arguments, flagged[job])
    )
    return replace(project, off=off, **flagged)


def write_results(project: Project, arguments: argparse.Namespace, progress: Progress) -> int:
    reuse_freed_memory()
    share_the_interpreter()
    studio, songs = Studio(), arguments.songs

    def write(song: Path, target: Path, step: Progress) -> tuple[str, ...]:
        one = recordings.with_stems(replace(project, song=Source(song)), arguments)
        check_output(target, protect=(*songs, *one.paths()))
        # An unreadable reference is an error even if no job needs it.
        in_parallel(studio.audio, [*filter(None, (one.reference, one.song))], step.part(0, 0))
        if arguments.only:
            one = sections.only(one, arguments.only, studio.audio(one.song), list(JOBS))
        return export(one, target, studio=studio, progress=step)

    if len(songs) == 1 and not arguments.output.is_dir():
        say(*write(songs[0], arguments.output, progress))
        return 0

    if len(songs) > 1 and project.song_drums:
        arguments.parser.error("--song-drums belongs to one song, and several were given")
    for source in project.sources():  # a bad reference would fail every song alike
        if not source.path.is_dir():
            studio.reference(source)
    folder, failures = make_folder(arguments.output), 0
    for index, (song, name) in enumerate(zip(songs, _distinct_stems(songs))):
        step = progress.part(index / len(songs), (index + 1) / len(songs))
        try:
            notices = write(song, folder / f"{name}.{arguments.format}", step)
            say(*(f"{song.name}: {notice}" for notice in notices))
        except TimbreError as error:
            say(str(error))
            failures += 1
    if failures:
        say(f"{len(songs) - failures} of {len(songs)} songs were written to {folder}")
    return 1 if failures else 0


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
