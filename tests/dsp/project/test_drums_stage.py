"""The drums job with the real separator, from files to files."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from dsp import demo
from dsp.ground.audio import Audio, rms
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from dsp.project import DiskCache, DrumSample, Project, Source, Studio, prepare
from tests.drummer import KICK, RATE, performance, shot
from timbre_gui.commands import main

METHODS = ["hits", "paste", "equalise"]


@cache
def excerpt(name):
    return getattr(demo, name)().between(0, 2.5).at_rate(RATE)


@pytest.fixture
def saved(tmp_path):
    def save(name, audio):
        write_audio(tmp_path / f"{name}.wav", replace(audio, encoding="float32"))
        return Source(tmp_path / f"{name}.wav")

    return save


@pytest.fixture(scope="module")
def studio():
    return Studio()


def drums_only(song, reference, **more):
    return Project(song, reference, **more).with_settings("tone", amount=0.0)


MISHAPS = {
    "mono": lambda a: a.with_channels(1),
    "8 kHz": lambda a: a.at_rate(8000),
    "192 kHz": lambda a: a.between(0, 1).at_rate(192_000),
    "8 channels": lambda a: a.between(0, 1.5).with_channels(8),
    "a silent channel": lambda a: a.with_samples(a.samples * [[1], [0]]),
    "opposite phase": lambda a: a.with_samples(a.samples[:1] * [[1], [-1]]),
    "DC": lambda a: a.with_samples(a.samples + 0.3),
    "clipped": lambda a: a.with_samples(np.clip(6 * a.samples, -1, 1)),
    "-60 dB": lambda a: a.with_samples(a.samples / 1000),
    "long silences": lambda a: a.with_samples(a.read(-2 * RATE, 5 * RATE)),
    "100 ms": lambda a: a.between(0, 0.1),
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_odd_audio_gives_a_sensible_result_as_song_and_as_reference(saved, studio, mishap):
    odd = saved("odd", MISHAPS[mishap](excerpt("song")))
    usual = saved("usual", excerpt("reference"))
    for project in (drums_only(odd, usual), drums_only(usual, odd)):
        for method in METHODS:
            render = prepare(project.with_settings("drums", method=method), studio)
            song, result = render.song.samples, render.audio().samples
            assert result.shape == song.shape
            assert 0.4 < rms(result) / rms(song) < 2.5
            assert render.notices or not np.array_equal(result, song)
            assert not result[~song.any(axis=1)].any()


@pytest.mark.parametrize("method", METHODS)
def test_music_without_drums_is_left_alone_with_a_notice(saved, studio, method):
    band, beat = saved("band", Audio(performance("dry").band, RATE)), saved("b", excerpt("song"))
    for project in (drums_only(band, beat), drums_only(beat, band)):
        render = prepare(project.with_settings("drums", method=method), studio)
        np.testing.assert_array_equal(render.audio().samples, render.song.samples)
        assert "No drums were found in band.wav" in render.notices[0]


@pytest.mark.parametrize("name", ["classical_hungarian_dance_5", "classical_sugar_plum_fairy"])
def test_an_orchestra_has_no_drums(saved, shared_audio, name):
    piece = saved("piece", read_audio(shared_audio / "songs" / f"{name}.ogg").between(5, 20))
    assert "No drums" in prepare(drums_only(piece, saved("b", excerpt("song")))).notices[0]


def test_a_loop_a_single_hit_and_a_sample_all_replace_the_kick(saved):
    song, hit = saved("song", excerpt("song")), saved("hit", Audio(shot("ringing", KICK), RATE))
    loop = saved("loop", Audio(performance("ringing").tracks.sum(axis=0), RATE))
    sampled = drums_only(song, None, drum_samples=(DrumSample(1, hit),))
    for project in (drums_only(song, loop), drums_only(song, hit), sampled):
        render = prepare(project)
        spectrum = np.abs(np.fft.rfft(render.changes.made[0].new(0, RATE)[0]))
        assert spectrum[20:160].argmax() + 20 == pytest.approx(92, abs=8)


def test_an_analysis_from_the_disk_gives_the_same_samples(saved, tmp_path):
    project = drums_only(saved("song", excerpt("song")), saved("other", excerpt("reference")))
    first, second = (prepare(project, Studio(DiskCache(tmp_path / "cache"))) for _ in range(2))
    np.testing.assert_array_equal(first.audio().samples, second.audio().samples)


def test_the_kit_command_writes_layers_drums_one_shots_and_midi(saved, tmp_path):
    files = [str(saved(name, excerpt(name)).path) for name in ("song", "reference")]
    folder = tmp_path / "kit"
    assert main(["kit", *files, "-o", str(folder)]) == 0
    written = {path.stem for path in folder.iterdir()}
    assert {"hits", "1 kick", "new 1 kick", "new drums", "one-shot reference kick 1"} <= written
    layers = sum(read_audio(folder / f"{name}.wav").samples for name in ("drums", "harmonic"))
    np.testing.assert_allclose(layers, excerpt("song").samples, atol=1e-6)
