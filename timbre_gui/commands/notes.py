"""`timbre notes SONG --edits FILE -o OUT`; without `--edits` or `--tune`, the notes found."""

import argparse
import sys
from pathlib import Path

from dsp import notes
from dsp.ground.atomic import check_target, write_bytes
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.ground.writing import check_output
from dsp.project import Project, Source, Studio, notes_stage
from dsp.project.disk_cache import DiskCache
from dsp.project.inputs import Inputs
from dsp.separation import NO_VOICE_MODEL
from timbre_gui.commands import options, recordings
from timbre_gui.commands.terminal import say

MIDI, LIST = (".mid", ".midi"), (".json", ".txt")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("song", type=Path, metavar="SONG")
    example = '[{"start": 1.2, "end": 2, "pitch": "A4", "semitones": -1}]'
    add("--edits", type=Path, metavar="FILE", help=f"a JSON list, such as {example}")
    add("--midi", type=Path, metavar="FILE", help="list this file's notes instead of finding them")
    what = "list only this layer's notes; repeatable"
    add("--layer", type=str.lower, choices=notes.NOTE_LAYERS, action="append", help=what)
    add("--start", type=float, default=0.0, metavar="S", help="list from this many seconds")
    add("--end", type=float, default=float("inf"), metavar="S", help="list up to this many seconds")
    options.add_audio_output(parser, required=False, also="; for the notes, a .json or .mid file")
    options.add_settings(parser, notes.NoteSettings, "notes")
    recordings.add_stems(group := parser.add_argument_group("the recording"), with_reference=False)
    recordings.add_corrections(group)


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    refuse, output = arguments.parser.error, arguments.output
    ending = output.suffix.lower() if output else ""
    settings = options.settings_from(arguments, notes.NoteSettings())
    tunes = "tune" in options.given(arguments, settings)
    if not 0 <= arguments.start < arguments.end:
        refuse("--start must be 0 or more, and before --end")
    if ending in MIDI:
        if arguments.midi:
            refuse("--midi reads a MIDI file; to write the notes that are found, leave it out")
        _export(arguments, progress)
    elif arguments.edits or tunes:
        flag = "--edits" if arguments.edits else "--tune"
        if arguments.midi or arguments.layer or arguments.start or arguments.end != float("inf"):
            refuse(f"--midi, --layer, --start and --end list notes, and do not go with {flag}")
        if not output:
            refuse(f"{flag} needs -o OUT")
        _edit(arguments, progress)
    elif output and ending not in LIST:
        refuse("give --edits FILE or --tune to write sound, or a .json or .mid file for the notes")
    elif arguments.midi and arguments.layer:
        refuse("--layer does not go with --midi")
    else:
        _list(arguments, progress)


def _project(arguments: argparse.Namespace) -> Project:
    edits = notes.read_edits(arguments.edits) if arguments.edits else ()
    settings = options.settings_from(arguments, notes.NoteSettings(edits))
    project = recordings.with_stems(Project(Source(arguments.song), notes=settings), arguments)
    return recordings.with_corrections(project, arguments)


def _opened(project: Project, arguments: argparse.Namespace, progress: Progress) -> Inputs:
    """Listing and editing are separate runs, so the layers are kept on disk between them."""
    inputs = notes_stage.JOB.inputs(project, Studio(DiskCache.for_user()))
    song = inputs.song(progress.part(0, 0.1))
    if arguments.start >= song.seconds:
        raise TimbreError(
            f"--start {arguments.start:g} is past the end of {song.name}, at {song.seconds:.2f} s"
        )
    return inputs


def _files(project: Project, arguments: argparse.Namespace) -> list[Path]:
    return [*project.paths(), *filter(None, (arguments.edits, arguments.midi))]


def _edit(arguments: argparse.Namespace, progress: Progress) -> None:
    project = _project(arguments)
    check_output(arguments.output, protect=_files(project, arguments))
    inputs = _opened(project, arguments, progress)
    try:
        result, notices = notes_stage.edited(inputs, progress.part(0.1, 0.9))
    except TimbreError as error:
        if not str(error).startswith("edit "):
            raise
        raise TimbreError(f"{arguments.edits}: {error}") from None
    if arguments.edits and not any(edit.acts for edit in project.notes.edits):
        say(f'{arguments.edits}: no edit changes anything; add "semitones", "mute" or the like')
    say(*notices)
    step = progress.part(0.9, 1, "Writing")
    options.write_result(arguments, result, _files(project, arguments), step)


def _export(arguments: argparse.Namespace, progress: Progress) -> None:
    project = _project(arguments)
    check_target(arguments.output, protect=_files(project, arguments))
    inputs, span = _opened(project, arguments, progress), (arguments.start, arguments.end)
    data, notices = notes_stage.midi_of(inputs, arguments.layer or (), progress.part(0.1, 1), span)
    say(*notices)
    write_bytes(arguments.output, data)


def _list(arguments: argparse.Namespace, progress: Progress) -> None:
    project = _project(arguments)
    if output := arguments.output:
        check_target(output, protect=_files(project, arguments))
    inputs = _opened(project, arguments, progress)
    marks = _marks(arguments, inputs.note_catalogue(), progress.part(0.1, 1, "Finding notes"))
    if not marks:
        say(f"{arguments.song.name}: no notes were found")
    text = notes.format_edits([notes.NoteEdit(mark) for mark in marks])
    if output:
        write_bytes(output, text.encode())
    else:
        sys.stdout.write(text)


def _marks(
    arguments: argparse.Namespace, catalogue: notes.Catalogue, progress: Progress
) -> list[notes.Mark]:
    start, end, seconds = arguments.start, arguments.end, catalogue.song.seconds
    if arguments.midi:
        marks = notes.read_midi_marks(arguments.midi)
        return [
            m for m in marks if start <= m.start < min(end, seconds) and m.end <= seconds + 0.05
        ]
    found = catalogue.in_layers(arguments.layer or (), start, end, progress)
    if found and not (arguments.layer or catalogue.has_voice or catalogue.is_solo()):
        say(NO_VOICE_MODEL)
    return [notes.mark_of(note) for note in found]
