"""The scores. Pitches are MIDI numbers, and times are in beats, four to a bar."""

from functools import cache

import numpy as np

from dsp.demo import kits, voices
from dsp.demo.desk import PEAK, Desk
from dsp.ground.audio import Audio, Samples
from dsp.ground.synthesis import RATE, clock

# A chord is its bass note, then its voicing. The song's all lie below its tune.
C, F, G = (36, (48, 55, 60, 64)), (41, (53, 57, 60, 65)), (43, (50, 55, 59, 62))
SONG_CHORDS = (C, G, F, C, F, C, F, G)
# (pitch, beats), a bar to a line; 0 is a rest.
TUNE = (
    ((76, 1), (79, 1), (76, 0.5), (74, 0.5), (72, 1)),
    ((74, 1.5), (71, 0.5), (67, 1.5), (0, 0.5)),
    ((69, 1), (72, 1), (77, 1), (76, 0.5), (74, 0.5)),
    ((76, 3), (0, 1)),
    ((77, 1), (81, 1), (79, 0.5), (77, 0.5), (72, 1)),
    ((76, 1.5), (79, 0.5), (72, 1.5), (0, 0.5)),
    ((69, 1), (72, 1), (77, 1.5), (76, 0.5)),
    ((74, 2), (67, 1), (71, 1)),
    ((72, 2.5),),
)

A_MINOR_7, D_MINOR_7 = (33, (55, 60, 64, 69)), (38, (53, 57, 60, 62))
F_MAJOR_7, E_MINOR_7, E_7 = (41, (53, 57, 60, 64)), (40, (55, 59, 62, 64)), (40, (56, 59, 62, 64))
REFERENCE_CHORDS = (
    *(A_MINOR_7, D_MINOR_7, F_MAJOR_7, E_MINOR_7),
    *(A_MINOR_7, D_MINOR_7, F_MAJOR_7, E_7),
)

# (pitch, seconds, vowel), a breath to a line.
SUNG_LINE = (
    ((64, 0.6, "a"), (67, 0.6, "e"), (69, 0.35, "a"), (67, 0.35, "o"), (72, 1.6, "a")),
    ((71, 0.6, "e"), (69, 0.35, "o"), (67, 0.35, "a"), (64, 0.6, "u"), (62, 1.4, "o")),
    ((64, 0.45, "u"), (67, 0.45, "a"), (65, 0.45, "e"), (62, 0.6, "o"), (60, 1.8, "a")),
)


@cache
def song() -> Audio:
    """Bright pop in major triads: a reed's tune over guitar, bass and an acoustic kit."""
    desk = Desk(tempo=106, seconds=20.3)
    beat = 0.0
    for pitch, beats in (note for bar in TUNE for note in bar):
        if pitch:
            desk.note(voices.lead, pitch, beat, beats, 0.16, pan=0.05, room=0.12)
        beat += beats
    for bar, (root, voicing) in enumerate(SONG_CHORDS):
        for offset, beats, level in ((0, 1.5, 1.0), (1.5, 1, 0.7), (2.5, 0.5, 0.6), (3, 1, 0.8)):
            _strum(desk, voicing, 4 * bar + offset, beats, level)
        for offset, beats in ((0, 1.5), (1.5, 0.5), (2, 2)):
            desk.note(voices.bass_guitar, root, 4 * bar + offset, beats, 0.13)
        _pop_beat(desk, bar)
    _strum(desk, C[1], 32, 3.5, 1.0)
    desk.note(voices.bass_guitar, C[0], 32, 3, 0.13)
    desk.pattern(kits.kick, 8, "X", 0.85)
    for bar in (4, 8):
        desk.pattern(kits.crash, bar, "X", 0.26, pan=-0.4, room=0.1)
    return _finished(desk.master(1.1, 5000), "Demo song")


@cache
def reference() -> Audio:
    """A dark, slow groove in seventh chords: electric piano, a pad and a drum machine."""
    desk = Desk(tempo=100, seconds=21.2)
    for bar, (root, voicing) in enumerate((*REFERENCE_CHORDS, A_MINOR_7)):
        start, ending = 4 * bar, bar == len(REFERENCE_CHORDS)
        for index, pitch in enumerate(voicing):
            for side in (-1, 1):  # detuned apart, for width
                desk.note(voices.pad, pitch + 0.06 * side, start, 4.3, 0.035, pan=0.8 * side)
            for offset, beats, level in ((0, 2.5, 0.085), (2.5, 1.5, 0.06))[: 1 if ending else 2]:
                when, pan = start + offset + 0.015 * index, 0.3 * index - 0.45
                desk.note(voices.electric_piano, pitch, when, beats, level, pan=pan, room=0.35)
        desk.note(voices.sub_bass, root, start, 2.5, 0.17)
        desk.pattern(kits.machine_kick, bar, "X" if ending else "X......x..X.....", 0.62)
        if not ending:
            desk.note(voices.sub_bass, root, start + 2.5, 1.25, 0.15)
            desk.pattern(kits.machine_clap, bar, "....X.......X...", 0.7, room=0.15)
            hats = "X.x.X.x.X.x.Xxxx" if bar % 2 else "X.x.X.xxX.x.X.x."
            desk.pattern(kits.machine_hat, bar, hats, 0.24, pan=-0.25)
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
        desk.note(voices.guitar, pitch, when, beats + 0.05, 0.09 * level, pan=pan, room=0.18)


def _pop_beat(desk: Desk, bar: int) -> None:
    fill = bar == len(SONG_CHORDS) - 1
    opens = bar % 2 == 1 and not fill
    desk.pattern(kits.kick, bar, "X.....x.X......." if bar % 2 else "X.......X.x.....", 0.85)
    desk.pattern(kits.snare, bar, "....X.....xx" if fill else "....X.......X...", 0.8, room=0.14)
    hats = "X.x.X.x.X.x.X.x."[: 10 if fill else 14 if opens else 16]
    desk.pattern(kits.hi_hat, bar, hats, 0.22, pan=0.35, room=0.05)
    if opens:
        desk.pattern(kits.open_hi_hat, bar, "..............X.", 0.17, pan=0.35, room=0.05)
    if fill:
        desk.add(kits.tom(147), 4 * bar + 3, 0.55, -0.3, 0.15)
        desk.add(kits.tom(98), 4 * bar + 3.5, 0.6, 0.3, 0.15)


def _finished(samples: Samples, title: str) -> Audio:
    audio = Audio(samples, RATE, title, "pcm16", (("title", title), ("artist", "Timbre Studio")))
    audio.samples.flags.writeable = False  # every caller shares it
    return audio
