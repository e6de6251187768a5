"""`timbre notes SONG --edits FILE -o OUT`; without `--edits`, the notes found."""

import argparse
import sys
from pathlib import Path

from dsp import notes
from dsp.ground.atomic import atomic_write, check_target
from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.ground.reading import read_audio
from dsp.ground.writing import check_output
from timbre_gui.commands import options
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("song", type=Path, metavar="SONG")
    example = '[{"start": 1.2, "end": 2, "pitch": "A4", "semitones": -1}]'
    add("--edits", type=Path, metavar="FILE", help=f"a JSON list, such as {example}")
    add("--midi", type=Path, metavar="FILE", help="list this file's notes instead of finding them")
    add("--start", type=float, default=0.0, metavar="S", help="list from this many seconds")
    add("--end", type=float, default=float("inf"), metavar="S", help="list up to this many seconds")
    options.add_audio_output(parser, required=False, also="; for the list, a .json file")
    options.add_settings(parser, notes.NoteSettings, "notes")


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    refuse, output = arguments.parser.error, arguments.output
    if arguments.edits:
        if arguments.midi or arguments.start or arguments.end != float("inf"):
            refuse("--midi, --start and --end are for listing notes, and do not go with --edits")
        if not output:
            refuse("--edits needs -o OUT")
        _edit(arguments, progress)
        return
    if not 0 <= arguments.start < arguments.end:
        refuse("--start must be 0 or more, and before --end")
    if output and output.suffix.lower() not in (".json", ".txt"):
        refuse("give --edits FILE to write sound, or a .json file for the list of notes")
    _list(arguments, progress)


def _edit(arguments: argparse.Namespace, progress: Progress) -> None:
    inputs = (arguments.song, arguments.edits)
    check_output(arguments.output, protect=inputs)
    edits = notes.read_edits(arguments.edits)
    song = read_audio(arguments.song, progress=progress.part(0, 0.1, "Opening"))
    editor = notes.NoteEditor(song, options.settings_from(arguments, notes.NoteSettings(edits)))
    try:
        read, notices = editor.render(song.read, progress=progress.part(0.1, 0.9))
    except TimbreError as error:
        raise TimbreError(f"{arguments.edits}: {error}") from None
    if not any(edit.acts for edit in edits):
        say(f'{arguments.edits}: no edit changes anything; add "semitones", "mute" or the like')
    say(*notices)
    result = song.with_samples(read(0, song.length))
    options.write_result(arguments, result, inputs, progress.part(0.9, 1, "Writing"))


def _list(arguments: argparse.Namespace, progress: Progress) -> None:
    if output := arguments.output:
        check_target(output, protect=[path for path in (arguments.song, arguments.midi) if path])
    song = read_audio(arguments.song, progress=progress.part(0, 0.1, "Opening"))
    marks = _marks(arguments, song, progress.part(0.1, 1, "Finding notes"))
    if not marks:
        say(f"{song.name}: no notes were found")
    text = notes.format_edits([notes.NoteEdit(mark) for mark in marks])
    if not output:
        sys.stdout.write(text)
        return
    with atomic_write(output) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _marks(arguments: argparse.Namespace, song: Audio, progress: Progress) -> list[notes.Mark]:
    start, end = arguments.start, min(arguments.end, song.seconds)
    if start >= end:
        raise TimbreError(f"--start {start:g} is past the end of {song.name}, at {end:.2f} s")
    if arguments.midi:
        marks = notes.read_midi_marks(arguments.midi)
        return [
            mark for mark in marks if start <= mark.start < end and mark.end <= song.seconds + 0.05
        ]
    return [notes.mark_of(note) for note in notes.find_notes(song, start, end, progress=progress)]
