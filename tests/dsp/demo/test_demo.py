import numpy as np
import pytest

from dsp import demo
from dsp.demo import pieces
from dsp.ground.audio import mono
from dsp.ground.reading import read_audio
from dsp.ground.synthesis import hertz_of


@pytest.mark.parametrize("piece", [demo.song, demo.reference])
def test_the_songs_are_short_stereo_and_unclipped(piece):
    audio = piece()
    assert audio.channels == 2 and 18 < audio.seconds < 23 and 0.5 < audio.peak < 0.9
    assert 0.5 < np.corrcoef(audio.samples)[0, 1] < 0.99
    assert np.abs(audio.samples[:, [0, -1]]).max() < 1e-4


def test_the_tune_stands_out_from_the_band():
    beat, samples = 0.0, mono(demo.song().samples)
    for pitch, beats in (note for bar in pieces.TUNE for note in bar):
        start, stop = (round(time * 60 / 106 * 44_100) for time in (beat, beat + beats))
        spectrum = np.abs(np.fft.rfft(samples[start:stop] * np.hanning(stop - start), 44_100 * 2))
        if pitch:
            assert 300 + spectrum[600:].argmax() / 2 == pytest.approx(hertz_of(pitch), rel=0.02)
        beat += beats


def test_the_demo_is_always_the_same():
    assert np.array_equal(demo.solo.__wrapped__().samples, demo.solo().samples)


def test_files_are_written_once_and_mended_when_damaged():
    files = demo.demo_files()
    whole, written = files.song.read_bytes(), files.song.stat().st_mtime_ns
    assert demo.demo_files() == files and files.song.stat().st_mtime_ns == written
    files.song.write_bytes(whole[:1000] + bytes(len(whole) - 1000))
    files.solo.unlink()
    assert demo.demo_files() == files and files.song.read_bytes() == whole
    assert read_audio(files.solo).length == demo.solo().length


def test_a_data_folder_that_cannot_be_written_does_not_matter(tmp_path, monkeypatch):
    monkeypatch.setattr("dsp.demo.files._temporary_folder", lambda: tmp_path / "temporary")
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path / "file")
    (tmp_path / "file").touch()
    assert all(path.is_file() for path in demo.demo_files())
