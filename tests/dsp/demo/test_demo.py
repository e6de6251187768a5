import numpy as np
import pytest

import dsp
from dsp import demo
from dsp.demo import pieces
from dsp.ground.pieces import FAMILIES, NAMES, PIECES
from dsp.ground.progress import QUIET
from dsp.ground.reading import read_audio
from dsp.project import Project, Studio
from dsp.project.drums_stage import JOB, drum_swap


@pytest.mark.parametrize("piece", [demo.song, demo.reference])
def test_the_songs_are_short_stereo_and_unclipped(piece):
    audio = piece()
    assert audio.channels == 2 and 18 < audio.seconds < 23 and 0.5 < audio.peak < 0.9
    assert 0.5 < np.corrcoef(audio.samples)[0, 1] < 0.99
    assert np.abs(audio.samples[:, [0, -1]]).max() < 1e-4


def test_the_singer_is_found_and_sings_the_tune(voice_model):
    bars = pieces.TUNE[:2]
    notes = dsp.find_notes(demo.song().between(0, 4.5), 0, 4.5, layer="voice")
    assert [note.pitch for note in notes] == [pitch for bar in bars for pitch, *_ in bar if pitch]


@pytest.mark.parametrize("piece", [demo.song, demo.reference])
def test_both_drummers_play_a_whole_kit(piece):
    studio = Studio()
    project = Project(studio.hold(piece().between(4, 12))).with_settings("drums", kit="analog")
    parts = drum_swap(JOB.inputs(project, studio), QUIET).song_parts()
    found = {PIECES[index].family for index, part in enumerate(parts) if part.found}
    assert found == set(FAMILIES) and parts[NAMES.index("snare")].found


def test_a_verse_and_a_chorus_fill_the_song():
    (start, middle, _), (chorus, end, _) = demo.SECTIONS
    assert (start, middle, end) == (0, chorus, pytest.approx(demo.song().seconds))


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
