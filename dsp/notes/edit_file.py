"""Edit lists as JSON, and notes marked by a MIDI file."""

import json
import math
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from dsp.ground.documents import MAX_BYTES, read_json
from dsp.ground.errors import TimbreError
from dsp.ground.midi import DRUM_CHANNEL
from dsp.ground.pitch import parse_note
from dsp.ground.plain import from_plain
from dsp.notes.settings import (
    HIGHEST,
    LONGEST,
    LOWEST,
    MAX_EDITS,
    MAX_PARTS,
    SHORTEST,
    Mark,
    NoteEdit,
)

MARK_KEYS = ("start", "end", "pitch", "layer")
KEYS = (*MARK_KEYS, "ratio", "length", *(item.name for item in fields(NoteEdit)[1:]))


def read_edits(path: Path) -> tuple[NoteEdit, ...]:
    """A mistake is reported with the file's name and the edit's number, counted from 1."""
    data = read_json(path)
    items = [data] if isinstance(data, dict) else data
    if not isinstance(items, list):
        raise TimbreError(f"{path}: expected a list of edits in square brackets")
    if len(items) > MAX_EDITS:
        raise TimbreError(f"{path}: more edits than the limit of {MAX_EDITS}")
    return tuple(_edit(item, f"{path}: edit {number}") for number, item in enumerate(items, 1))


def format_edits(edits: Sequence[NoteEdit]) -> str:
    """The text that `read_edits` reads, one note a line."""
    marks = ({key: value for key, value in vars(e.mark).items() if value != ""} for e in edits)
    lines = [json.dumps(mark | edit.changes()) for mark, edit in zip(marks, edits)]
    return "[" + ",".join(f"\n  {line}" for line in lines) + "\n]\n"


def read_midi_marks(path: Path) -> tuple[Mark, ...]:
    """The pitched notes of a MIDI file, whose time must already match the recording's."""
    import mido

    try:
        if path.stat().st_size > MAX_BYTES:
            raise TimbreError(f"{path}: larger than the limit of {MAX_BYTES >> 20} MB")
        messages = list(mido.MidiFile(path))
    except TimbreError:
        raise
    except Exception as error:  # the parser fails in many ways, and all have the same remedy
        cause = getattr(error, "strerror", None) or "not a standard MIDI file"
        raise TimbreError(f"{path}: cannot be read: {cause}") from error
    now, marks = 0.0, set()
    held: dict[tuple[int, int], float] = {}
    for message in messages:
        now += message.time
        if message.type not in ("note_on", "note_off") or message.channel == DRUM_CHANNEL:
            continue
        start = held.pop(key := (message.channel, message.note), now)
        if (
            now - start > SHORTEST + 0.001
            and LOWEST <= message.note <= HIGHEST
            and 0 <= start < 1e5
        ):
            marks.add((round(start, 3), round(min(now, start + LONGEST - 0.001), 3), message.note))
        if message.type == "note_on" and message.velocity:
            held[key] = now
    if not marks:
        raise TimbreError(f"{path}: it holds no pitched notes")
    return tuple(Mark(*mark) for mark in sorted(marks))


def _edit(item: Any, where: str) -> NoteEdit:
    if not isinstance(item, dict):
        raise TimbreError(f"{where}: expected an object in braces, found {repr(item)[:40]}")
    given = {
        "_".join(key.lower().replace("-", " ").split()): _plain(value)
        for key, value in item.items()
    }
    if len(given) < len(item):
        raise TimbreError(f"{where}: a key is given twice")
    if unknown := [key for key in given if key not in KEYS]:
        raise TimbreError(f"{where}: unknown key {unknown[0][:40]!r}; use {', '.join(KEYS)}")
    given = {key: value for key, value in given.items() if value is not None}
    if isinstance(name := given.get("pitch"), str):
        given["pitch"] = parse_note(name)
        if given["pitch"] is None:
            raise TimbreError(
                f'{where}: pitch {name[:40]!r} is not a note; write 69, "A4" or "Bb3"'
            )
    place = {key: given.pop(key) for key in MARK_KEYS if key in given}
    mark = from_plain(Mark, place, where)

    # Two ways to say the same thing: a ratio for semitones, and seconds for a stretch.
    for key, other, low, high, convert in (
        ("ratio", "semitones", 0.25, 4, lambda ratio: 12 * math.log2(ratio)),
        (
            "length",
            "stretch",
            mark.seconds / 8,
            mark.seconds * 8,
            lambda seconds: seconds / mark.seconds,
        ),
    ):
        if key in given:
            value = from_plain(float, given.pop(key), f"{where}, {key}")
            if other in given:
                raise TimbreError(f"{where}: {key} cannot go with {other}")
            if not low - 1e-9 <= value <= high + 1e-9:
                raise TimbreError(f"{where}: {key} must be from {low:g} to {high:g}, not {value:g}")
            given[other] = convert(min(max(value, low), high))
    if type(count := given.get("split")) in (int, float):
        if count not in range(2, MAX_PARTS + 1):
            raise TimbreError(
                f"{where}: split must be 2 to {MAX_PARTS} notes, or a list of their semitones"
            )
        given["split"] = [0] * int(count or 0)
    if type(given.get("harmony")) in (int, float):
        given["harmony"] = [given["harmony"]]
    return from_plain(NoteEdit, given | {"mark": place}, where)


def _plain(value: Any) -> Any:
    """Numbers and truth values lose the quotes that spreadsheets and scripts put around them."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if not isinstance(value, str):
        return value
    word = value.strip().lower().replace("−", "-")
    try:
        return word == "true" if word in ("true", "false") else float(word)
    except ValueError:
        return value
