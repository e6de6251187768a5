import numpy as np
import pytest

from dsp.ground.audio import Audio, rms
from dsp.ground.pitch import midi_to_hertz
from dsp.instruments import (
    InstrumentSettings,
    analyse_note,
    find_instrument,
    find_outline,
    learn,
    open_instrument,
    shift,
)
from tests.player import heard_harmonics, note, rendered

RATE = 8000


def two_harmonics(pitch, second):
    """A held note of 2.6 s, whose second harmonic has the strength `second(seconds)`."""
    times = np.arange(round(2.6 * RATE)) / RATE
    phase, strength = 2 * np.pi * midi_to_hertz(pitch) * times, second(times)
    shape = np.minimum(np.minimum(times / 0.08, (2.6 - times) / 0.3), 1) / np.hypot(1, strength)
    return Audio(0.3 * shape * (np.sin(phase) + strength * np.sin(2 * phase)), RATE)


def ratio(audio, start, end, pitch):
    first, second = heard_harmonics(audio.between(start, end), pitch, 2)
    return second / first


def test_a_note_brightens_and_lets_go_as_the_instrument_does_at_its_new_pitch():
    def opening(times):
        return np.interp(times, [0.9, 1.1, 2.25, 2.32], [0.2, 1, 1, 0.1])

    instrument = learn([two_harmonics(pitch, opening) for pitch in (62, 66)])[0]
    seed = analyse_note(two_harmonics(52, lambda times: 0.5 + 0 * times))
    result = rendered(shift(seed, InstrumentSettings(ratio=2), instrument))
    assert ratio(result, 0, 1, 64) < 0.35 < 0.7 < ratio(result, 1, 2, 64)
    assert ratio(result, 2.4, 2.6, 64) < 0.35
    paper = rendered(shift(seed, InstrumentSettings(ratio=2, method="paper"), instrument))
    assert ratio(paper, 1, 2, 64) == pytest.approx(ratio(paper, 0, 1, 64), rel=0.05)


def test_a_pluck_dies_away_as_the_strings_at_its_new_pitch_do():
    plucks = {
        p: note(p, 1.6, rate=RATE, attack=0.002, decay=d, hiss=0)
        for p, d in ((45, 1), (67, 3), (71, 3))
    }
    instrument = learn(list(plucks.values()))[0]
    result = rendered(shift(analyse_note(plucks[45]), InstrumentSettings(ratio=4), instrument))
    early, late = (rms(result.between(start, start + 0.1).samples) for start in (0.2, 1.2))
    assert np.log(early / late) == pytest.approx(3, abs=0.35)


def test_a_diminuendo_is_no_pluck_and_keeps_its_release_when_stretched():
    fading = note(65, 2, rate=RATE, attack=0.05, decay=0.6)
    assert not find_outline(analyse_note(fading).note).plucked
    result = rendered(shift(analyse_note(fading), InstrumentSettings(stretch=4)))
    assert result.between(7.9, 7.94).peak > 0.8 * result.between(7.6, 7.7).peak


@pytest.mark.parametrize(
    ("name", "plucked"), [("trumpet", False), ("piano", True), ("guitar_nylon", True)]
)
def test_real_notes_are_told_apart(name, plucked):
    instrument = open_instrument(find_instrument(name))
    assert {find_outline(note).plucked for note in instrument.notes} == {plucked}
    assert instrument.sustains != plucked
