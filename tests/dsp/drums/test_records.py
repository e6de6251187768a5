"""What a finished record adds: a limiter, and strokes that the network is unsure about."""

from dataclasses import replace

import numpy as np
import pytest

from dsp.drums import DrumSettings, HitSwap, find_kit
from dsp.drums.strokes import proposed_strokes
from dsp.ground.audio import rms
from dsp.ground.pieces import CLOSED_HAT, CRASH, KICK, NAMES, OPEN_HAT, SNARE
from tests.drummer import RATE, SECONDS, analysed, played

KICKS = np.arange(0.3, 5.6, 0.6)
BEAT = {KICK: [(time, 1) for time in KICKS]}
TIME = np.arange(SECONDS * RATE) / RATE


def over_an_organ(dip):
    """Kicks over a held chord, all turned down by `dip` nepers at each kick."""
    organ = sum(np.sin(2 * np.pi * 110 * k * TIME + k**2) for k in range(2, 50)) / 60
    taken = sum(np.interp(TIME - at, (-0.01, 0, 0.03, 0.06), (0, dip, dip, 0)) for at in KICKS)
    gain, song = np.exp(-taken), played("dry", BEAT)
    return replace(song, band=np.float32(organ * gain), tracks=np.float32(song.tracks * gain))


@pytest.mark.parametrize(("dip", "least", "most"), [(0, 0, 0.03), (0.5, 0.4, 0.8)])
def test_a_limiter_is_heard_in_the_held_notes(dip, least, most):
    assert least <= find_kit(over_an_organ(dip).layers()).ducking <= most


@pytest.mark.parametrize(
    ("own", "theirs", "balance", "gain"),
    [(0.5, 0, 1, 0.607), (0.5, 0.3, 1, 0.819), (0.5, 0.5, 1, 1), (0, 0.5, 1, 1), (0.5, 0, 0, 1)],
)
def test_new_attacks_dip_as_far_as_their_level_does_not_hold_it(own, theirs, balance, gain):
    layers = over_an_organ(0).layers()
    song, reference = replace(find_kit(layers), ceiling=3.0), analysed("ringing", 1)[1]

    def new(own, theirs):
        kits = replace(song, ducking=own), replace(reference, ducking=theirs)
        return HitSwap(layers, *kits, DrumSettings(balance=balance)).played(0, len(TIME))

    plain, dipped = new(0, 0)(0, len(TIME))[0], new(own, theirs)(0, len(TIME))[0]
    since = (TIME - KICKS[0]) % 0.6
    attack, tail = since < 0.018, (since > 0.07) & (since < 0.5)
    assert rms(dipped[attack]) / rms(plain[attack]) == pytest.approx(gain, abs=0.03)
    assert dipped[tail] == pytest.approx(plain[tail], abs=1e-6)
    assert new(own, theirs)(6700, 7000)[0] == pytest.approx(dipped[6700:7000], abs=1e-6)


def test_a_doubtful_crash_that_is_only_ever_struck_with_the_kick_is_kept():
    layers = played("dry", BEAT | {CRASH: [(KICKS[0], 1), (KICKS[5], 1)]}).layers()
    layers.activity.hits[CRASH] *= 0.6
    assert find_kit(layers).drums[CRASH].hits / RATE == pytest.approx(KICKS[[0, 5]], abs=0.01)


def proposals(chances):
    """By name, how many strokes come of the same chances at each of eight moments."""
    activity = played("dry", BEAT).layers().activity
    activity.hits[:] = 0
    for piece, chance in chances.items():
        activity.hits[piece, 50:450:50] = chance
    found = proposed_strokes(activity)
    return {name: len(one.seconds) for name, one in zip(NAMES, found) if len(one.seconds)}


def test_a_stroke_that_may_be_a_snare_or_a_tom_is_one_stroke_unless_both_are_clear():
    tom = NAMES.index("high-tom")
    assert proposals({SNARE: 0.5, tom: 0.4}) == {"snare": 8}
    assert proposals({SNARE: 0.9, tom: [0.9] * 2 + [0] * 6}) == {"snare": 8, "high-tom": 2}


def test_one_open_hi_hat_is_not_outvoted_by_the_closed_ones_around_it():
    found = proposals({CLOSED_HAT: [0.9] * 7 + [0.3], OPEN_HAT: [0] * 7 + [0.5]})
    assert found == {"closed-hat": 7, "open-hat": 1}


def test_a_backbeat_that_is_half_taken_for_a_tom_is_a_snare_but_a_fill_is_not():
    tom = NAMES.index("high-tom")
    assert proposals({SNARE: 0.4, tom: 0.55}) == {"snare": 8}
    fill = proposals({SNARE: [0.9] * 5 + [0.1] * 3, tom: [0] * 5 + [0.8] * 3})
    assert fill == {"snare": 5, "high-tom": 3}
