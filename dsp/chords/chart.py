"""The song's chords before and after, once the singer, the bass and the user have had their say."""

from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from dsp.chords import choosing
from dsp.chords.analysis import Chords
from dsp.chords.kinds import KINDS, NUMBERS, Chord
from dsp.chords.patterns import Patterns
from dsp.chords.settings import ChordSettings
from dsp.ground.key import Key
from dsp.ground.midi import MidiNote
from dsp.ground.nmf import Matrix

LONG_NOTE_SECONDS = 0.45  # within the chord: a shorter note only passes through it
BASS_SHARE = 0.3  # of a chord's time: the same, for the bass
SWITCH_AMOUNTS = (0.1, 0.8)  # at which the first and the last replaced note change over

UNSURE, LOCKED, PICKED, SWITCHED_OFF = "unsure", "locked", "picked", "switched off"
SINGER, BASS, WAITING = "clashes with the singer", "clashes with the bass", "needs more weight"


class LineNote(NamedTuple):
    """A note of the singer or the bass."""

    start: float
    end: float
    pitch: int
    """MIDI, in the song's own tuning."""


@dataclass(frozen=True, eq=False)
class Chart:
    times: Matrix
    """(chords + 1,): seconds."""
    before: tuple[Chord | None, ...]
    after: tuple[Chord | None, ...]
    remarks: tuple[str, ...]
    """Why a chord stays or what the user did to it: one of the constants above, or empty."""
    key: Key | None
    mode_steps: dict[int, int]
    """The semitone by which notes of the scale move, if the whole key turns minor or major."""

    @property
    def key_after(self) -> Key | None:
        return self.key and replace(self.key, minor=self.key.minor != bool(self.mode_steps))

    def at(self, seconds: float) -> int:
        return int(np.clip(np.searchsorted(self.times, seconds, "right"), 1, len(self.before))) - 1

    def name(self, index: int, *, after: bool = False) -> str:
        """Empty where there is no chord."""
        chord = (self.after if after else self.before)[index]
        return chord.name(self.key_after if after else self.key) if chord else ""

    def described(self, index: int) -> str:
        """As in "Am → Am7", or "C (unsure)"."""
        old, remark = self.name(index), self.remarks[index]
        if self.before[index] != self.after[index]:
            return f"{old} → {self.name(index, after=True)}"
        return f"{old} ({remark})" if remark else old or "no chord"

    def step_for(self, note: LineNote) -> int:
        """The semitone by which a note must move to fit the chord that it mostly lies in."""
        index = self.at((note.start + note.end) / 2)
        old, new, pitch = self.before[index], self.after[index], note.pitch % 12
        if self.remarks[index] in (LOCKED, SWITCHED_OFF):
            return 0
        if old and new and old != new:
            is_passing = note.end - note.start < LONG_NOTE_SECONDS and pitch not in old.tones
            step = _way_out(pitch, old, new)
            if step and not is_passing:
                return self.mode_steps.get(pitch, step)
        # When the whole key turns, so do the notes between chord tones.
        return 0 if new and pitch in new.tones else self.mode_steps.get(pitch, 0)

    def midi_notes(self, *, after: bool) -> Iterator[MidiNote]:
        """Each chord's root in the bass, and its tones in the octave from G3."""
        times = self.times.tolist()
        for start, end, chord in zip(times, times[1:], self.after if after else self.before):
            if chord:
                keys = 36 + chord.root, *sorted(55 + (tone - 55) % 12 for tone in chord.tones)
                yield from (MidiNote(start, end, key, 80, 0 if after else 1) for key in keys)


def make_chart(
    song: Chords,
    key: Key | None,
    scale: Key | None,
    reference: Patterns | None,
    settings: ChordSettings,
    sung: Callable[[], Sequence[LineNote]] = tuple,
) -> Chart:
    """`scale` is the key that the chords keep to, if any. `sung` is called only if needed."""
    times, before = song.harmony.times, song.names
    is_mode = settings.style in ("minor", "major")
    home = scale and (key if is_mode else scale)
    wished = _wishes(song, home, reference, settings)
    after, remarks = list(before), [""] * len(before)
    steps = choosing.mode_steps(
        settings.style, home if settings.amount >= SWITCH_AMOUNTS[1] else None
    )
    chart = Chart(times, before, before, (), key, steps)
    edits = {chart.at(edit.time): edit.kind for edit in settings.edits if edit.time < times[-1]}
    turns = _turns(song, wished)
    guards = wished and settings.amount and not settings.tune_follows
    held = _long_notes(sung() if guards else (), times)
    in_bass = (song.harmony.bass >= BASS_SHARE).tolist()
    for index, old in enumerate(before):
        if old is None:
            continue
        new = wished.get(old, old)
        if index in edits:
            kind = edits[index]
            remarks[index] = PICKED if kind else LOCKED
            after[index] = Chord(old.root, NUMBERS[kind]) if kind and settings.amount else old
        elif not song.sure[index]:
            remarks[index] = UNSURE
        elif old.kind in settings.song_patterns_off:
            remarks[index] = SWITCHED_OFF
        elif new == old or not settings.amount:
            continue
        elif any(_way_out(pitch, old, new) for pitch in held[index]):
            remarks[index] = SINGER
        elif guards and any(_way_out(p, old, new) for p in compress(range(12), in_bass[index])):
            remarks[index] = BASS
        elif replacements(old, new) and settings.amount < turns[old]:
            remarks[index] = WAITING
        else:
            after[index] = new
    return Chart(times, before, tuple(after), tuple(remarks), key, steps)


def _long_notes(line: Sequence[LineNote], times: Matrix) -> list[list[int]]:
    """For each chord, the pitch classes that are held in it."""
    edges: list[float] = times.tolist()
    held: list[list[int]] = [[] for _ in edges[1:]]
    for start, end, pitch in line:
        for index in range(max(bisect(edges, start) - 1, 0), min(bisect(edges, end), len(held))):
            if min(end, edges[index + 1]) - max(start, edges[index]) >= LONG_NOTE_SECONDS:
                held[index].append(pitch % 12)
    return held


@cache
def replacements(old: Chord, new: Chord) -> Mapping[int, int]:
    """The tones that give way to a neighbour, as a player moves a finger."""
    arriving = set(new.tones - old.tones)
    pairs: dict[int, int] = {}
    for step in (-1, 1, -2, 2):
        for tone in sorted(old.tones - new.tones - set(pairs)):
            if (tone + step) % 12 in arriving:
                arriving.remove(pairs.setdefault(tone, (tone + step) % 12))
    return pairs


def _way_out(pitch: int, old: Chord, new: Chord) -> int:
    """0, unless a note lies outside the new chord and a semitone from a tone that it adds."""
    steps = (step for step in (-1, 1) if (pitch + step) % 12 in new.tones - old.tones)
    return 0 if pitch in new.tones else next(steps, 0)


def _wishes(
    song: Chords, key: Key | None, reference: Patterns | None, settings: ChordSettings
) -> dict[Chord, Chord]:
    wished = {}
    if settings.style != "reference":
        wished = {old: choosing.in_style(old, settings.style, key) for old in song.names if old}
    elif reference and song.harmony.has_chords:
        allowed = ~np.isin(np.arange(len(KINDS)), settings.reference_patterns_off) * 1.0
        if (offered := reference.shares * allowed).any():
            wished = choosing.like_reference(song, offered / offered.sum(), allowed, key)
    return {old: new for old, new in wished.items() if new != old}


def _turns(song: Chords, wished: dict[Chord, Chord]) -> dict[Chord, float]:
    """The amount from which each is replaced. Half of each third would clash, so it is whole."""
    seconds = dict.fromkeys(wished, 0.0)
    for chord, weight in zip(song.names, song.harmony.weights):
        if chord in seconds:
            seconds[chord] += weight
    order = sorted(wished, key=lambda chord: (-round(seconds[chord], 1), chord))
    shares = np.array([seconds[chord] for chord in order]) / (sum(seconds.values()) or 1)
    return dict(zip(order, np.interp(np.cumsum(shares) - shares / 2, (0, 1), SWITCH_AMOUNTS)))
