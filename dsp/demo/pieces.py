"""The scores. Pitches are MIDI numbers, and times are in beats, four to a bar."""

from collections.abc import Sequence
from functools import cache
from itertools import groupby

import numpy as np

from dsp.demo import kits, voices
from dsp.demo.desk import PEAK, Desk
from dsp.ground.audio import Audio, Samples
from dsp.ground.synthesis import RATE, clock

SONG_TEMPO = 106
SONG_SECONDS = 20.8
CHORUS_BAR = 4
CHORUS_SECONDS = 4 * CHORUS_BAR * 60 / SONG_TEMPO
SECTIONS = ((0.0, CHORUS_SECONDS, "Verse"), (CHORUS_SECONDS, SONG_SECONDS, "Chorus"))

Line = Sequence[Sequence[tuple[int, float, str]]]
"""(pitch, beats, vowel), a bar to a line; pitch 0 is a rest, in which the singer breathes."""

# A chord is its bass note, then its voicing.
C, F, G = (36, (48, 55, 60, 64)), (41, (53, 57, 60, 65)), (43, (50, 55, 59, 62))
A_MINOR = 33, (52, 57, 60, 64)
SONG_CHORDS = (C, G, F, C, F, C, A_MINOR, G)
TUNE: Line = (
    ((64, 1, "a"), (67, 1, "e"), (64, 0.5, "a"), (62, 0.5, "o"), (60, 1, "a")),
    ((62, 1.5, "e"), (64, 0.5, "a"), (67, 1.5, "o"), (0, 0.5, "")),
    ((69, 1, "a"), (67, 1, "e"), (65, 1, "a"), (64, 0.5, "u"), (62, 0.5, "a")),
    ((60, 2.5, "o"), (0, 1.5, "")),
    ((69, 1, "a"), (72, 2, "e"), (71, 0.5, "o"), (69, 0.5, "a")),
    ((67, 1.5, "e"), (64, 0.5, "o"), (67, 1.5, "a"), (0, 0.5, "")),
    ((69, 1, "o"), (72, 1, "a"), (69, 1.5, "e"), (67, 0.5, "a")),
    ((62, 2, "o"), (0, 0.5, ""), (64, 0.5, "a"), (62, 1, "e")),
    ((60, 2.5, "a"),),
)

A_MINOR_7, D_MINOR_7 = (33, (55, 60, 64, 69)), (38, (53, 57, 60, 62))
F_MAJOR_7, E_MINOR_7, E_7 = (41, (53, 57, 60, 64)), (40, (55, 59, 62, 64)), (40, (56, 59, 62, 64))
REFERENCE_CHORDS = (
    *(A_MINOR_7, D_MINOR_7, F_MAJOR_7, E_MINOR_7),
    *(A_MINOR_7, D_MINOR_7, F_MAJOR_7, E_7),
)
REFERENCE_TUNE: Line = (
    ((0, 8, ""),),
    ((57, 1, "u"), (60, 1, "o"), (64, 2, "a")),
    ((62, 1, "o"), (59, 2, "u"), (0, 1, "")),
    ((64, 1.5, "o"), (62, 0.5, "a"), (60, 2, "o")),
    ((62, 1, "a"), (57, 2, "u"), (0, 1, "")),
    ((57, 1, "u"), (60, 1, "o"), (64, 1, "a"), (62, 1, "o")),
    ((59, 2.5, "a"), (0, 1.5, "")),
)

# (pitch, seconds, vowel), a breath to a line.
SUNG_LINE = (
    ((64, 0.6, "a"), (67, 0.6, "e"), (69, 0.35, "a"), (67, 0.35, "o"), (72, 1.6, "a")),
    ((71, 0.6, "e"), (69, 0.35, "o"), (67, 0.35, "a"), (64, 0.6, "u"), (62, 1.4, "o")),
    ((64, 0.45, "u"), (67, 0.45, "a"), (65, 0.45, "e"), (62, 0.6, "o"), (60, 1.8, "a")),
)


@cache
def song() -> Audio:
    """Bright pop in triads, a verse and a chorus: a singer, guitar, bass and an acoustic kit."""
    desk = Desk(SONG_TEMPO, SONG_SECONDS)
    _sing(desk, TUNE, 0.17, room=0.15)
    for bar, (root, voicing) in enumerate(SONG_CHORDS):
        for offset, beats, level in ((0, 1.5, 1.0), (1.5, 1, 0.7), (2.5, 0.5, 0.6), (3, 1, 0.8)):
            _strum(desk, voicing, 4 * bar + offset, beats, level)
        for offset, beats in ((0, 1.5), (1.5, 0.5), (2, 2)):
            desk.note(voices.bass_guitar, root, 4 * bar + offset, beats, 0.13)
        _pop_beat(desk, bar)
    _strum(desk, C[1], 32, 3.5, 1.0)
    desk.note(voices.bass_guitar, C[0], 32, 3, 0.13)
    desk.pattern(kits.kick, 8, "X", 0.85)
    for bar in (CHORUS_BAR, 8):
        desk.pattern(kits.crash, bar, "X", 0.45, pan=-0.4, room=0.1)
    return _finished(desk.master(1.1, 5000), "Demo song")


@cache
def reference() -> Audio:
    """A dark, slow groove in seventh chords: a low voice, keys, a pad and a drum machine."""
    desk = Desk(tempo=100, seconds=21.8)
    _sing(desk, REFERENCE_TUNE, 0.2, room=0.25)
    for bar, (root, voicing) in enumerate((*REFERENCE_CHORDS, A_MINOR_7)):
        start, ending = 4 * bar, bar == len(REFERENCE_CHORDS)
        for index, pitch in enumerate(voicing):
            for side in (-1, 1):  # detuned apart, for width
                desk.note(voices.pad, pitch + 0.06 * side, start, 4.3, 0.035, pan=0.8 * side)
            for offset, beats, level in ((0, 2.5, 0.085), (2.5, 1.5, 0.06))[: 1 if ending else 2]:
                when, pan = start + offset + 0.015 * index, 0.3 * index - 0.45
                desk.note(voices.electric_piano, pitch, when, beats, level, pan=pan, room=0.35)
        desk.note(voices.sub_bass, root, start, 2.5, 0.17)
        if not ending:
            desk.note(voices.sub_bass, root, start + 2.5, 1.25, 0.15)
            _machine_beat(desk, bar)
    desk.pattern(kits.machine_kick, 8, "X", 0.62)
    for bar in (4, 8):
        desk.pattern(kits.machine_crash, bar, "X", 0.42, pan=0.35, room=0.1)
    return _finished(desk.master(2.2, 2500), "Demo reference")


@cache
def solo() -> Audio:
    """One unaccompanied voice, in mono."""
    breath = 0 * clock(0.3)
    line = np.concatenate([breath, *(np.append(voices.sing(notes), breath) for notes in SUNG_LINE)])
    return _finished(line * (0.6 * PEAK / np.abs(line).max()), "Demo solo")


def _strum(desk: Desk, voicing: tuple[int, ...], beat: float, beats: float, level: float) -> None:
    """Down on the beat and up between beats, with the strings spread from left to right."""
    for order, pitch in enumerate(voicing[:: -1 if beat % 1 else 1]):
        when, pan = beat + 0.018 * order, 0.45 * voicing.index(pitch) - 0.7
        desk.note(voices.guitar, pitch, when, beats + 0.05, 0.105 * level, pan=pan, room=0.18)


def _sing(desk: Desk, line: Line, level: float, room: float) -> None:
    beat = 0.0
    for sung, group in groupby((note for bar in line for note in bar), lambda note: note[0] > 0):
        notes = list(group)
        if sung:
            timed = [(pitch, beats * desk.beat, vowel) for pitch, beats, vowel in notes]
            desk.add(voices.sing(timed), beat, level, 0, room)
        beat += sum(beats for _, beats, _ in notes)


def _pop_beat(desk: Desk, bar: int) -> None:
    """Hi-hats in the verse, the ride in the chorus, and a fill at the end of each."""
    fill, opens = bar % 4 == 3, bar in (1, 2)
    desk.pattern(kits.kick, bar, "X.....x.X......." if bar % 2 else "X.......X.x.....", 0.85)
    desk.pattern(kits.snare, bar, "....X....x" if fill else "....X.......X...", 0.8, room=0.14)
    time = "X.x.X.x.X.x.X.x."[: 10 if fill else 14 if opens else 16]
    if bar < CHORUS_BAR:
        desk.pattern(kits.hi_hat, bar, time, 0.22, pan=0.35, room=0.05)
    else:
        time = f"..{time[2:]}" if bar == CHORUS_BAR else time  # that hand is on the crash
        desk.pattern(kits.ride, bar, time, 0.2, pan=-0.3, room=0.05)
    if opens:
        desk.pattern(kits.open_hi_hat, bar, "..............X.", 0.22, pan=0.35, room=0.05)
    if fill:
        desk.pattern(kits.high_tom, bar, "..........X.X...", 0.6, pan=0.3, room=0.15)
        desk.pattern(kits.low_tom, bar, ".............XX.", 0.65, pan=-0.3, room=0.15)


def _machine_beat(desk: Desk, bar: int) -> None:
    """Every piece that the song's drummer plays, so that each has a partner."""
    fill, opens = bar % 4 == 3, bar in (0, 1, 2)
    desk.pattern(kits.machine_kick, bar, "X......x........" if fill else "X......x..X.....", 0.62)
    desk.pattern(kits.machine_snare, bar, "....X" if fill else "....X.......X...", 0.55, room=0.1)
    time = "X.x.X.x.X.x.X.x."[: 8 if fill else 14 if opens else 16]
    if bar < 4:
        desk.pattern(kits.machine_hat, bar, time, 0.26, pan=-0.25)
    else:
        desk.pattern(kits.machine_ride, bar, f"..{time[2:]}" if bar == 4 else time, 0.2, pan=0.25)
    if opens:
        desk.pattern(kits.machine_open_hat, bar, "..............X.", 0.22, pan=-0.25)
    if fill:
        desk.pattern(kits.machine_high_tom, bar, "........X.X.....", 0.5, pan=-0.3, room=0.1)
        desk.pattern(kits.machine_low_tom, bar, "............X.X.", 0.55, pan=0.3, room=0.1)


def _finished(samples: Samples, title: str) -> Audio:
    audio = Audio(samples, RATE, title, "pcm16", (("title", title), ("artist", "Timbre Studio")))
    audio.samples.flags.writeable = False  # every caller shares it
    return audio
