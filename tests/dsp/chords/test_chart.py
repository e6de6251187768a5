"""Which chord each becomes, on chords that are known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from dsp import chords
from dsp.chords import ChordEdit, ChordSettings, LineNote, Patterns
from dsp.chords.kinds import NUMBERS
from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.key import Key
from tests.organist import BAR, RATE, analysed, progression

C_MAJOR = Key(0)


@cache
def song():
    return analysed(progression(["major", "minor", "minor", "major", "major"], (0, 9, 2, 5, 7)))


def reference(**shares):
    values = np.bincount([NUMBERS[name] for name in shares], [*shares.values()], len(NUMBERS))
    return Patterns(chords.universal_bases(), values)


def chart(like=None, *, key=C_MAJOR, sung=(), found=None, **settings):
    settings = ChordSettings(**{"amount": 1, **settings})
    return chords.make_chart(found or song(), key, key, like, settings, lambda: sung)


def names(made):
    return " ".join(made.name(index, after=True) for index in range(len(made.after)))


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        ("keep", "C Am Dm F G"),
        ("triads", "C Am Dm F G"),
        ("major", "C Am Dm F G"),
        ("sevenths", "Cmaj7 Am7 Dm7 Fmaj7 G7"),
        ("ninths", "Cadd9 Amadd9 Dmadd9 Fadd9 Gadd9"),
        ("sus", "Csus4 Asus4 Dsus4 Fsus2 Gsus4"),
        ("minor", "Cm A♭ Ddim Fm Gm"),
    ],
)
def test_a_style_picks_each_chord_by_its_place_in_the_key(style, expected):
    assert names(chart(style=style, tune_follows=True)) == expected


def test_a_reference_gives_its_family_or_its_one_kind():
    assert chords.clear_key(song(), None) == C_MAJOR
    jazz = reference(m7=0.5, maj7=0.2, major=0.2, **{"7": 0.1})
    assert names(chart(jazz)) == "Cmaj7 Am7 Dm7 Fmaj7 G7"
    assert names(chart(reference(maj7=1))) == "Cmaj7 Amaj7 Dmaj7 Fmaj7 Gmaj7"
    assert names(chart(reference(m7=0.4, **{"7": 0.6}), key=None)) == "C7 Am7 Dm7 F7 G7"
    assert names(chart(reference(major=0.4, minor=0.4, m7=0.2))) == "C Am Dm F G"
    assert names(chart(reference(major=0.25, minor=0.25, m7=0.5))).count("7") in (2, 3)


def test_chords_in_no_one_scale_have_no_key():
    assert chords.clear_key(analysed(progression("major", (0, 1, 6, 3))), C_MAJOR) is None


def test_a_long_sung_note_or_the_bass_stops_a_clash():
    long, short, held_root = LineNote(0.1, 0.9, 76), LineNote(0.1, 0.3, 76), LineNote(0, 1, 72)
    assert names(chart(style="minor", sung=[short])) == "Cm Am Ddim Fm Gm"
    stopped = chart(style="minor", sung=[long])
    assert names(stopped) == "C Am Ddim Fm Gm"
    assert stopped.remarks[:2] == ("clashes with the singer", "clashes with the bass")
    assert names(chart(style="sevenths", sung=[held_root])).startswith("Cmaj7")


def test_the_tune_follows_by_a_semitone_but_not_in_a_locked_chord():
    made = chart(style="minor", tune_follows=True, edits=(ChordEdit(3.5 * BAR),))
    line = [(0, 76), (0, 67), (0, 71), (1, 45), (3, 69)]
    steps = [made.step_for(LineNote(bar * BAR, bar * BAR + 0.3, pitch)) for bar, pitch in line]
    assert steps == [-1, 0, -1, -1, 0]
    assert made.key_after.name == "C minor"


def test_an_unsure_chord_stays_unless_the_user_picks_its_kind():
    unsure = replace(song(), sure=np.array([False, False, True, True, True]))
    edits = ChordEdit(1.5 * BAR, "M7b5"), ChordEdit(4.5 * BAR), ChordEdit(900, "6")
    made = chart(found=unsure, style="sevenths", edits=edits)
    assert names(made) == "C Am7♭5 Dm7 Fmaj7 G"
    with pytest.raises(TimbreError, match="kind must be one of 7, major"):
        ChordEdit(1, "thirteenth")


def test_a_long_reference_is_heard_in_four_passages():
    ramp = Audio(np.arange(100 * RATE) / RATE, RATE)
    middles = chords.excerpt(ramp).samples.reshape(4, -1)[:, round(4.25 * RATE)]
    assert middles == pytest.approx([20, 40, 60, 80], abs=0.01)
