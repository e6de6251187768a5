import itertools
from functools import cache

import numpy as np
import pytest

from dsp import drums
from dsp.drums import BasisSwap, DrumSettings
from dsp.drums.alignment import best_path
from dsp.drums.bases import paper_stft
from dsp.drums.percussive import impurity
from dsp.ground.audio import Audio, rms
from dsp.ground.errors import TimbreError
from dsp.ground.nmf import divergence, factorise
from dsp.ground.stft import magnitude
from tests.drummer import KICK, RATE, SNARE, performance, shot


@cache
def decomposed(kit, seed):
    layers = performance(kit, seed).layers(stem=True)
    return layers, drums.decompose(layers, 3, layers.mix)


def swap(reference=("ringing", 1), **settings):
    return BasisSwap(*decomposed("dry", 0), decomposed(*reference)[1], DrumSettings(**settings))


def whole(one, read=None):
    return (read or one.reader())(0, one.layers.mix.length)


def spectra(samples):
    audio, stft = Audio(samples, RATE), paper_stft(RATE)
    return magnitude(stft.analyse(audio.read, 0, stft.frame_count(audio.length)))


@pytest.mark.parametrize("seed", range(12))
def test_the_fast_viterbi_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    song, reference, unlike = (random.uniform(0.01, 1, size) for size in (5, 4, 4))
    s = DrumSettings(
        alpha=random.uniform(0.5, 30), gamma=random.uniform(0, 2), jump_cost=random.uniform(1, 3)
    )

    def cost(path):
        u, v = song, reference[list(path)]
        fit = s.alpha * (u * np.log(u / v) - u + v) + s.beta * unlike[list(path)]
        jumps = s.jump_cost + s.gamma * (v[:-1] + v[1:])
        return fit.sum() + np.where(np.diff(path) == 1, 1, jumps).sum()

    cheapest = min(map(cost, itertools.product(range(4), repeat=5)))
    assert cost(best_path(song, reference, unlike, s)) == pytest.approx(cheapest)


def test_every_nmf_step_lowers_the_divergence():
    data, random = spectra(performance("dry").tracks.sum(axis=0)), np.random.default_rng(0)
    factors, costs = (random.random((len(data), 4)), random.random((4, data.shape[1]))), []
    for _ in range(12):
        factors = factorise(data, *factors, iterations=1)
        costs.append(divergence(data, factors[0] @ factors[1]))
    assert (np.diff(costs) < 0).all()


def test_bases_are_named_paired_and_sum_to_the_layer():
    one = swap(method="paste")
    assert [part.name for part in one.song_parts()] == ["kick", "snare", "cymbals"]
    assert one.pairs == (0, 1, 2)
    total = sum(whole(one, one.alone(index)) for index in range(3))
    np.testing.assert_allclose(total, one.layers.drums, atol=1e-5)


def test_equalising_a_song_with_itself_changes_nothing():
    one = swap(("dry", 0), method="equalise")
    np.testing.assert_allclose(whole(one), one.layers.drums, atol=1e-5)


def test_pasting_a_song_into_itself_finds_its_own_frames():
    one = swap(("dry", 0), method="paste", beta=0.0)
    assert rms(whole(one) - one.layers.drums) < 0.1 * rms(one.layers.drums)


@pytest.mark.parametrize("method", ["paste", "equalise"])
def test_the_kick_takes_the_references_spectrum_and_keeps_the_songs_rhythm(method):
    one = swap(method=method)
    new, old = (spectra(whole(one, one.alone(KICK, new=new))) for new in (True, False))
    theirs = spectra(performance("ringing", 1).tracks[KICK])

    def likeness(a, b, axis):
        return np.corrcoef(a.sum(axis), b.sum(axis))[0, 1]

    assert likeness(new, theirs, 0) > likeness(old, theirs, 0)
    assert likeness(new, old, 1) > 0.8


@pytest.mark.parametrize("method", ["paste", "equalise"])
def test_a_range_is_a_slice_of_the_whole(method):
    full = whole(swap(method=method, amount=0.6))
    part = swap(method=method, amount=0.6).reader()(40_001, 70_000)
    np.testing.assert_allclose(part, full[:, 40_001:70_000], atol=2e-6)


def test_frames_under_epsilon_keep_their_own_sound():
    one = swap(method="paste", epsilon=-10.0)
    quiet = slice(round(0.38 * RATE), round(0.44 * RATE))
    np.testing.assert_allclose(whole(one)[:, quiet], one.layers.drums[:, quiet], atol=1e-5)


def test_the_classifier_tells_a_drum_from_a_note():
    hertz = paper_stft(RATE).hertz(RATE)
    drum = impurity(spectra(shot("dry", SNARE))[:8], hertz)
    note = impurity(spectra(performance("dry").band)[5:200], hertz)
    assert np.median(drum) < np.log(2) < np.median(note)


def test_mappings_are_parsed():
    assert drums.parse_mapping(" 1:2, 3 : Keep") == (drums.Pairing(1, 2), drums.Pairing(3))


@pytest.mark.parametrize("text", ["", "1", "0:1", "1:9", "1:2,1:3", "cowbell:snare", "1:2,"])
def test_bad_mappings_are_refused(text):
    with pytest.raises(TimbreError):
        drums.parse_mapping(text)
