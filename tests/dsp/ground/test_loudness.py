import numpy as np
import pytest

from dsp.ground.audio import Audio
from dsp.ground.loudness import loudness, played_loudness
from dsp.ground.reading import read_audio


def lufs(audio):
    return loudness(audio.read, audio.length, audio.rate)


def sine(hertz=997, seconds=3.0, rate=48_000):
    return Audio(np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate), rate)


@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
@pytest.mark.parametrize("seconds", [0.1, 3.0])
def test_the_standards_reference_tone(rate, seconds):
    assert lufs(sine(rate=rate, seconds=seconds)) == pytest.approx(-3.01, abs=0.1)


def test_loudness_follows_level_however_quiet():
    tone = sine()
    assert lufs(tone.with_samples(tone.samples * 1e-5)) == pytest.approx(lufs(tone) - 100, abs=0.01)


def test_silence_and_offsets_do_not_count():
    tone = sine(seconds=10)
    spaced = tone.with_samples(np.pad(tone.samples, ((0, 0), (0, 2 * tone.length))))
    assert lufs(spaced) == pytest.approx(lufs(tone), abs=0.2)
    assert lufs(tone.with_samples(tone.samples + 1)) == pytest.approx(lufs(tone), abs=0.01)
    assert lufs(tone.with_samples(tone.samples * 0)) == -np.inf


@pytest.mark.parametrize(
    ("speaker", "stored", "played"),
    [(0, -3.01, -3.01), (2, -3.01, -3.01), (3, -np.inf, -6.02), (4, -1.52, -6.02)],
)
def test_each_speaker_of_5_1_has_the_standards_weight(speaker, stored, played):
    surround = Audio(np.eye(6)[:, [speaker]] * sine(seconds=1).samples, 48_000)
    assert lufs(surround) == pytest.approx(stored, abs=0.1)
    assert played_loudness(surround.read, 48_000, 48_000) == pytest.approx(played, abs=0.1)


def test_mono_is_played_on_both_speakers():
    assert played_loudness(sine().read, 48_000, 48_000) == pytest.approx(0, abs=0.1)


def test_an_hour_is_judged_on_a_minute():
    tone, taken = sine(), []

    def read(start, stop):
        taken.append(stop - start)
        return tone.read(0, stop - start)

    loudness(read, 3600 * tone.rate, tone.rate)
    assert sum(taken) < 60 * tone.rate


@pytest.mark.parametrize("name", ["jazz_vibe_ace.ogg", "electronic_singularity_apex_aleph.ogg"])
def test_agrees_with_a_full_meter(shared_audio, name):
    meter = pytest.importorskip("pyloudnorm").Meter
    song = read_audio(shared_audio / "songs" / name)
    exact = meter(song.rate).integrated_loudness(song.samples.T)
    assert lufs(song) == pytest.approx(exact, abs=0.5)
