"""Cymbals that ring, soft strokes, rooms, missing pieces, and hits that the user changes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from dsp import drums
from dsp.drums import DrumSettings, Fader, HitChange, HitEdit, HitSwap, Pairing, find_kit
from dsp.drums.grid import grid_at
from dsp.drums.room import Room
from dsp.drums.strokes import Proposed
from dsp.drums.templates import Track
from dsp.drums.wash import with_crashes
from dsp.ground.audio import Audio, rms
from dsp.ground.errors import TimbreError
from dsp.ground.pieces import CLOSED_HAT, CRASH, KICK, OPEN_HAT, RIDE, SNARE, STICK
from tests.drummer import RATE, SECONDS, analysed, played, shot


def at(*seconds, strength=1.0):
    return [(time, strength) for time in seconds]


GROOVES = {
    "hats": {OPEN_HAT: at(0.2, 1.4, 2.6, 3.8), CLOSED_HAT: at(0.7, 2.3, 3.1, 4.7, 5.2)},
    "ride": {RIDE: at(*np.arange(0.2, 3.3, 0.3))},
    "crash": {CRASH: at(0.3, 3.4), KICK: at(0.3, 1.3, 2.3, 3.4, 4.4)},
    "ghosts": {
        SNARE: sorted(at(0.3, 1.3, 2.3, 3.3, 4.3, 5.3) + at(0.9, 1.9, 3.265, strength=0.2)),
    },
}


@cache
def heard(kit, groove):
    layers = played(kit, GROOVES[groove], kit == "ringing").layers()
    return layers, find_kit(layers)


def swap(groove, **settings):
    return HitSwap(*heard("dry", groove), heard("ringing", groove)[1], DrumSettings(**settings))


def track(one, *pieces):
    return (one.alone(*pieces, new=True) if pieces else one.reader())(0, SECONDS * RATE)[0]


def part(sound, start, end):
    return sound[round(start * RATE) : round(end * RATE)]


def decibels(one, other):
    return 20 * np.log10(rms(one) / rms(other))


def brightness(sound):
    power = np.abs(np.fft.rfft(sound)) ** 2
    return power @ np.fft.rfftfreq(len(sound), 1 / RATE) / power.sum()


def test_an_open_hi_hat_rings_until_it_is_closed():
    sound = track(swap("hats", room=0.0), OPEN_HAT)
    assert decibels(part(sound, 2.15, 2.28), part(sound, 1.4, 1.53)) == pytest.approx(-19.5, abs=4)
    for closed in ((0.76, 1.39), (2.36, 2.59)):
        assert rms(part(sound, *closed)) < 1e-3 * rms(part(sound, 1.4, 1.53))


@pytest.mark.parametrize(("groove", "piece", "last"), [("ride", RIDE, 3.2), ("crash", CRASH, 3.4)])
def test_a_cymbal_rings_for_seconds_as_the_references_does(groove, piece, last):
    sound, truth = track(swap(groove), piece), played("ringing", GROOVES[groove]).tracks[piece]
    falls = [
        decibels(part(x, last + 1.5, last + 2), part(x, last, last + 0.2)) for x in (sound, truth)
    ]
    assert falls[0] == pytest.approx(falls[1], abs=4)


def test_the_old_cymbal_goes_with_its_wash():
    one, song = swap("ride", faders=(Fader("ride", mute=True),)), played("dry", GROOVES["ride"])
    left = song.mix - one.layers.drums[0] + track(one) - song.band
    assert decibels(part(left, 0, 5), part(song.tracks[RIDE], 0, 5)) < -25


def test_ghost_notes_and_a_flam_survive_and_are_darker_and_shorter():
    one, rows = swap("ghosts", room=0.0), np.array(GROOVES["ghosts"][SNARE])
    snare = one.song.drums[SNARE]
    assert snare.hits / RATE == pytest.approx(rows[:, 0], abs=0.003)
    assert snare.strengths == pytest.approx(rows[:, 1], abs=0.12)
    sound = track(one, SNARE)
    hard, soft = part(sound, 1.3, 1.6), part(sound, 1.9, 2.2)
    assert brightness(soft) < 0.8 * brightness(hard)
    tails = [decibels(part(x, 0.15, 0.3), part(x, 0, 0.05)) for x in (soft, hard)]
    assert tails[0] < tails[1] - 3


def test_the_room_goes_from_dry_through_the_songs_to_the_references():
    layers, song = heard("dry", "ghosts")
    time = np.arange(RATE) / RATE
    echoes = 0.01 * np.random.default_rng(0).standard_normal(RATE) * np.exp(-6.9 * time / 2)
    wet = Audio(np.pad(shot("dry", SNARE), (0, RATE // 2)) + echoes, RATE)
    reference = replace(drums.kit_of_shots({SNARE: [wet]}), room=Room(0.03, 2.0))

    def tail(room, song_room):
        one = HitSwap(layers, replace(song, room=song_room), reference, DrumSettings(room=room))
        sound = track(one, SNARE)
        return decibels(part(sound, 4.6, 4.9), part(sound, 4.3, 4.4))

    hall, booth = Room(0.2, 2.0), Room(0.0, 0.8)
    own = decibels(part(wet.samples[0], 0.3, 0.6), part(wet.samples[0], 0, 0.1))
    assert tail(1.0, hall) == pytest.approx(own, abs=1)
    assert tail(0.0, hall) == tail(0.5, booth) < own - 10
    assert tail(0.5, hall) > own + 3


def test_a_room_is_heard_in_the_song():
    dry = played("dry", GROOVES["ghosts"])
    time = np.arange(2 * RATE) / RATE
    response = np.random.default_rng(0).standard_normal(len(time)) * np.exp(-6.9 * time / 1.5)
    response *= np.sqrt(0.1) / np.linalg.norm(response)
    tracks, size = dry.tracks.copy(), 10 * RATE
    echoes = np.fft.irfft(np.fft.rfft(tracks[SNARE], size) * np.fft.rfft(response, size))
    tracks[SNARE] += echoes[: SECONDS * RATE]
    room = find_kit(replace(dry, tracks=tracks).layers(stem=True)).room
    assert (room.wet, room.seconds) == pytest.approx((0.1, 1.5), rel=0.4)
    assert find_kit(dry.layers(stem=True)).room.wet < 0.003


def test_doubtful_strokes_are_equalised_and_none_are_invented():
    layers, song = heard("dry", "ride")
    ride = replace(song.drums[RIDE], sureness=0 * song.drums[RIDE].sureness)
    unsure = replace(song, drums=tuple(ride if drum else None for drum in song.drums))
    one = HitSwap(layers, unsure, heard("ringing", "ride")[1], DrumSettings())
    result, old = track(one), layers.drums[0]
    assert not one.played(0, len(old))(0, len(old)).any()
    assert brightness(result) > 1.15 * brightness(old)
    assert np.corrcoef(result, old)[0, 1] > 0.5


def test_a_missing_piece_is_made_from_its_relative_or_kept_and_the_user_is_told():
    three_pieces = analysed("ringing", 1)[1]
    one = HitSwap(*heard("dry", "hats"), three_pieces, DrumSettings(room=0.0))
    assert one.pairs[OPEN_HAT] == CLOSED_HAT
    assert "open hi-hat, so one is made from its closed hi-hat" in one.notices[0]
    sound = track(one, OPEN_HAT)
    assert decibels(part(sound, 1.7, 1.8), part(sound, 1.4, 1.5)) > -20
    one = HitSwap(*heard("dry", "crash"), three_pieces, DrumSettings())
    assert CRASH not in one.replaced
    assert "no clear crash" in one.notices[0]


def test_a_buried_piece_counts_as_missing():
    layers, song = heard("dry", "hats")
    kit = heard("ringing", "hats")[1]
    hidden = tuple(
        replace(d, buried=True) if n == CLOSED_HAT else d for n, d in enumerate(kit.drums)
    )
    one = HitSwap(layers, song, replace(kit, drums=hidden), DrumSettings())
    assert one.pairs[CLOSED_HAT] == OPEN_HAT


def test_a_number_means_a_whole_family_and_a_name_overrules_it():
    assert not swap("hats", mapping=(Pairing(4, None),)).replaced
    one = swap("hats", mapping=drums.parse_mapping("Open Hi-Hat:closed_hat, 4:keep"))
    assert list(one.replaced) == [OPEN_HAT]
    assert one.pairs[OPEN_HAT] == CLOSED_HAT
    assert swap("hats", mapping=(Pairing(4, 4),)).pairs == swap("hats").pairs
    gains = swap("hats", faders=(Fader(4, -6), Fader("open-hat", -6))).gains().new
    assert gains[[CLOSED_HAT, OPEN_HAT]] == pytest.approx([0.501, 0.251], abs=0.001)
    deleted = swap("hats", hit_edits=(HitEdit(4, 1.4, False), HitEdit(4, 0.7, False)))
    assert len(deleted.playing.hits) == len(swap("hats").playing.hits) - 2
    with pytest.raises(TimbreError, match="cowbell"):
        Pairing("cowbell")


@pytest.mark.parametrize("mapping", [(), (Pairing(2, None),)], ids=["new sound", "own sound"])
def test_a_hit_is_moved_softened_and_silenced(mapping):
    changes = HitChange("snare", 1.3, 0.3), HitChange(2, 2.3, 0, -12), HitChange(2, 4.3, 0, -36)
    before, after = (track(swap("ghosts", mapping=mapping, hit_changes=c)) for c in ((), changes))

    def change(old, new):
        return decibels(part(after, new, new + 0.08), part(before, old, old + 0.08))

    assert change(1.3, 1.6) == pytest.approx(0, abs=2)
    assert change(2.3, 2.3) == pytest.approx(-12, abs=3)
    assert max(change(1.3, 1.3), change(4.3, 4.3)) < -15
    np.testing.assert_allclose(part(after, 0, 1.2), part(before, 0, 1.2), atol=1e-5)


def test_a_hit_moves_to_a_piece_that_the_song_never_plays():
    one = swap("ghosts", hit_changes=(HitChange("snare", 1.3, to="stick"),))
    assert one.song_parts()[STICK].hits == pytest.approx([1.3], abs=0.003)
    assert rms(part(track(one, STICK), 1.3, 1.4)) > 0.01


def test_changes_of_one_hit_add_up_and_cancel():
    there, back = (
        HitChange("kick", 1.0, 0.02, 3, "snare"),
        HitChange("kick", 1.0, -0.02, -3, "kick"),
    )
    assert drums.with_changes((there,), [there]) == (HitChange("kick", 1.0, 0.04, 6, "snare"),)
    assert drums.with_changes((there,), [back]) == ()


def test_quantising_follows_a_changing_tempo_by_an_amount():
    beats, hits = np.array([1.0, 1.5, 2.1]), np.array([0.76, 1.27, 1.78, 2.42])
    shifts = drums.quantising_shifts(hits, beats, 2, 0.5)
    assert shifts == pytest.approx([-0.005, -0.01, 0.01, -0.01])


@pytest.mark.parametrize("darker", [True, False])
def test_a_darker_wash_among_open_hi_hats_is_a_crash(darker):
    grid, seconds = grid_at(44_100), np.arange(16) / 4
    power = np.random.default_rng(0).uniform(0.5, 1, (400, len(grid.hertz))).astype(np.float32)
    power[round(2.5 * grid.frame_rate) :, grid.hertz > 9000] *= 0.05 if darker else 0.5
    proposed = [Proposed(*np.zeros((3, 0)))] * 11
    proposed[OPEN_HAT] = Proposed(seconds, np.ones(16), np.ones(16))
    shared = with_crashes(proposed, Track(grid, power, 0 * power, 400 * grid.stft.hop))
    assert list(shared[CRASH].seconds) == list(seconds[10 if darker else 16 :])
    assert len(shared[OPEN_HAT].seconds) == (10 if darker else 16)


@pytest.mark.parametrize(("open_hits", "source"), [(2, RIDE), (4, OPEN_HAT)])
def test_a_relative_that_was_hardly_heard_gives_way_to_a_proven_one(open_hits, source):
    layers, song = heard("dry", "hats")
    kit = heard("ringing", "ride")[1]
    hat = heard("ringing", "hats")[1].drums[OPEN_HAT]
    pieces = list(kit.drums)
    pieces[OPEN_HAT] = replace(hat, hits=hat.hits[:open_hits])
    one = HitSwap(layers, song, replace(kit, drums=tuple(pieces)), DrumSettings())
    assert (one.pairs[CLOSED_HAT], one.pairs[OPEN_HAT]) == (source, OPEN_HAT)
