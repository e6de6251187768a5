import numpy as np
import pytest

from dsp import chords
from dsp.chords.patterns import universal_bases
from dsp.ground.audio import Audio
from dsp.ground.reading import read_audio
from tests.organist import BAR, CHORD_TYPES, RATE, ROOTS, analysed, played, progression, tone


def patterns(kinds, **details):
    return analysed(progression(kinds, **details)).patterns


def shape(kind):
    return np.isin(np.arange(12), CHORD_TYPES[kind]) * 1.0


@pytest.mark.parametrize(
    "kinds", [("major", "minor"), ("major", "minor", "sus4", "dim"), ("major", "7", "m7", "maj7")]
)
def test_bnmf_recovers_the_number_and_shapes_of_planted_chords(kinds):
    random = np.random.default_rng(0)
    planted = np.array([shape(kind) for kind in kinds])
    data = planted[random.integers(len(kinds), size=400)] * random.gamma(20, 1 / 20, (400, 12))
    bases, shares = chords.learn_bases(data + random.exponential(0.03, data.shape), limit=30)
    assert sorted(map(chords.chord_name, bases)) == sorted(kinds)
    assert all(np.abs(basis - planted).max(axis=1).min() < 0.2 for basis in bases)
    assert shares.sum() == pytest.approx(1, abs=0.03)


def test_the_bases_keep_the_numbers_that_saved_projects_use():
    names = list(map(chords.chord_name, universal_bases()))
    assert " ".join(names[:11]) == "7 major minor m7 sus4 maj7 dim add9 m9 power sus2"
    assert names == [kind.name for kind in chords.KINDS]


@pytest.mark.parametrize(("broken", "lowest"), [(False, 55), (True, 55), (False, 62)])
@pytest.mark.parametrize("kinds", ["major minor major major", "maj7 m7 maj7 7"])
def test_a_bar_is_one_chord_though_broken_or_over_its_fifth(kinds, broken, lowest):
    chart = [*zip((0, 9, 5, 7), kinds.split())]
    found = analysed(played(chart, broken=broken, lowest=lowest))
    assert [(root, chords.KINDS[kind].name) for root, kind in found.names] == chart
    assert found.sure.all()


def test_a_song_gets_its_own_bases():
    """Its sevenths are soft, which the universal basis's are not."""
    song, full = progression("major", bass=False), progression("7", bass=False)
    soft = song.with_samples(song.samples + 0.7 * (full.samples - song.samples))
    own = analysed(soft).patterns
    assert own.summary() == "7 100%"
    assert own.bases[0, 10] == pytest.approx(0.77, abs=0.07)
    assert universal_bases()[0, 10] > 0.95


@pytest.mark.parametrize("kind", ["major", "minor", "7", "maj7", "m7", "sus4", "dim", "6", "add9"])
def test_chords_are_found_with_their_roots_times_and_kind(kind):
    found = analysed(progression(kind))
    assert tuple(found.roots) == ROOTS
    assert found.harmony.times == pytest.approx(np.arange(5) * BAR, abs=0.025)
    assert found.patterns.summary() == f"{kind} 100%"


def test_a_triad_without_a_bass_is_named_by_its_shape():
    assert tuple(analysed(progression("minor", bass=False)).roots) == ROOTS


@pytest.mark.parametrize("cents", [-40, 0, 30])
def test_the_tuning_is_measured(cents):
    found = analysed(progression("major", transpose=cents / 100))
    assert 100 * found.harmony.tuning == pytest.approx(cents, abs=4)
    assert tuple(found.roots) == ROOTS


def test_noise_silence_and_one_line_have_no_chords():
    noise = np.random.default_rng(0).normal(size=4 * RATE)
    line = np.concatenate([tone(pitch) for pitch in (60, 67, 64)])
    for samples in (noise, np.cumsum(noise), 0 * noise, line, noise[:1]):
        assert not analysed(Audio(samples, RATE)).harmony.has_chords


def test_real_drums_have_no_chords_and_real_bands_have(shared_audio):
    for band in ("Beatles", "Hendrix", "Punk"):
        for part, expected in (("drums", False), ("rest", True)):
            audio = read_audio(shared_audio / "bands" / band / f"{part}.flac")
            assert analysed(audio).harmony.has_chords == expected


def test_references_count_by_their_weights():
    pooled = chords.pool([patterns("minor"), patterns("maj7")], [3, 1])
    assert pooled.summary() == "minor 75%, maj7 25%"


def test_songs_are_ranked_by_distance_and_grouped():
    songs = [
        patterns("major"),
        patterns("m7"),
        patterns("major", transpose=3),
        patterns(["major", "major", "major", "7"]),
        patterns("m7", transpose=-2),
    ]
    comparison = chords.compare(songs, groups=2)
    assert set(comparison.ranking[:2]) == {1, 4}
    assert comparison.ranking[2:] == [3, 2]
    assert comparison.groups == (1, 2, 1, 1, 2) == chords.compare(songs).groups
    assert chords.compare(songs[:1]).ranking == []
