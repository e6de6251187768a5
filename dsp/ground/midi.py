"""Notes as a standard MIDI file on the song's own tempo map, so that a DAW's grid fits them."""

import io
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from dsp.ground.beats import Beats, parse_metre
from dsp.ground.key import Key

DRUM_CHANNEL = 9
TICKS_IN_A_QUARTER = 960
_LONGEST_QUARTER = 0xFFFFFF  # microseconds: the format has three bytes for it


class MidiNote(NamedTuple):
    start: float
    end: float
    """Seconds."""
    key: int
    velocity: int = 100
    channel: int = 0


def midi_bytes(
    tracks: Mapping[str, Iterable[MidiNote]], beats: Beats, key: Key | None = None
) -> bytes:
    """The file starts with the song, and nothing is quantised: every note keeps its seconds."""
    import mido

    metre = parse_metre(beats.metre)
    times, places = _from_zero(beats, metre.beats)
    beat_ticks = round(TICKS_IN_A_QUARTER * metre.quarters_in_a_beat)

    def tick(seconds: float) -> int:
        beyond = max(seconds - times[-1], 0) / (times[-1] - times[-2])
        return round((np.interp(seconds, times, np.arange(len(times))) + beyond) * beat_ticks)

    conductor: list[tuple[int, Any]] = []
    quarters = np.round(1e6 * np.diff(times) / metre.quarters_in_a_beat).clip(1, _LONGEST_QUARTER)
    for beat in np.flatnonzero(np.diff(quarters, prepend=0)).tolist():
        change = mido.MetaMessage("set_tempo", tempo=int(quarters[beat]))
        conductor.append((beat * beat_ticks, change))
    for beat, length in _bar_lengths(places, metre.beats):
        count = length * metre.count // metre.beats
        change = mido.MetaMessage("time_signature", numerator=count, denominator=metre.unit)
        conductor.append((beat * beat_ticks, change))
    if key:
        name = key.spelled(key.tonic).replace("♯", "#").replace("♭", "b") + "m" * key.minor
        conductor.append((0, mido.MetaMessage("key_signature", key=name)))

    file = mido.MidiFile(type=1, ticks_per_beat=TICKS_IN_A_QUARTER, charset="utf-8")

    def add_track(name: str, events: list[tuple[int, Any]]) -> None:
        track, now = file.add_track(name), 0
        for at, message in sorted(events, key=lambda e: (e[0], e[1].type == "note_on")):
            track.append(message.copy(time=at - now))
            now = at

    add_track("Tempo", conductor)
    for name, notes in tracks.items():
        events = []
        for (channel, pitch, start), (end, velocity) in _in_ticks(notes, tick).items():
            which = {"channel": channel, "note": pitch}
            events.append((start, mido.Message("note_on", velocity=velocity, **which)))
            events.append((end, mido.Message("note_off", velocity=0, **which)))
        add_track(name, events)
    file.save(file=(buffer := io.BytesIO()))
    return buffer.getvalue()


def _from_zero(beats: Beats, in_a_bar: int) -> tuple[np.ndarray, np.ndarray]:
    """A file's first beat is at 0 s. The lead-in is a beat of its own, or joins the first."""
    times, places = beats.times, beats.places
    if times[0] < (times[1] - times[0]) / 2:
        return np.append(0, times[1:]), places
    return np.append(0, times), np.append((places[0] - 1) % in_a_bar, places)


def _bar_lengths(places: np.ndarray, usual: int) -> Iterator[tuple[int, int]]:
    """(beat, beats in a bar) wherever that changes: after an upbeat, and around a short bar."""
    starts = sorted({0, *np.flatnonzero(places == 0).tolist()})
    before = 0
    for start, end in pairwise([*starts, starts[-1] + usual]):
        if end - start != before:
            yield start, (before := end - start)


def _in_ticks(notes: Iterable[MidiNote], tick: Any) -> dict[tuple[int, int, int], tuple[int, int]]:
    """A key cannot sound twice, so a note ends where the next on its key starts."""
    placed: dict[tuple[int, int, int], tuple[int, int]] = {}
    for note in sorted(notes, key=lambda note: note.velocity):
        start, velocity = tick(note.start), int(np.clip(note.velocity, 1, 127))
        place = int(note.channel), int(np.clip(note.key, 0, 127)), start
        placed[place] = max(tick(note.end), start + 1), velocity
    for one, following in pairwise(sorted(placed)):
        if one[:2] == following[:2]:
            placed[one] = min(placed[one][0], following[2]), placed[one][1]
    return placed
