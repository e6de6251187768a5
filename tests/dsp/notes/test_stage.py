from dataclasses import replace

import numpy as np
import pytest

from dsp import separation
from dsp.ground.audio import Audio
from dsp.ground.writing import write_audio
from dsp.notes import NoteEdit, locating
from dsp.project import Project, Source, Studio, open_project, prepare, save_project
from tests.dsp.notes.players import MARK, RATE, band, edited, pitch_of, tone


@pytest.fixture
def project(tmp_path):
    write_audio(tmp_path / "song.wav", Audio(tone(), RATE))
    edit = NoteEdit(MARK, semitones=2, vibrato_depth=10.0, bend=((0.0, 0.0),))
    return Project(song=Source(tmp_path / "song.wav")).with_settings("notes", edits=(edit,))


def test_a_note_is_extracted_once_and_nothing_is_separated(project, monkeypatch):
    calls, studio, extract = [], Studio(), locating.extract
    monkeypatch.setattr(separation, "separate", None)
    monkeypatch.setattr(locating, "extract", lambda *a, **k: calls.append(a) or extract(*a, **k))
    for step in (1, 2):
        moved = project.with_settings("notes", edits=(NoteEdit(MARK, semitones=step),))
        result = prepare(moved, studio).audio().samples
    assert len(calls) == 1
    np.testing.assert_allclose(result, edited(tone(), semitones=2), atol=1e-6)


def test_edits_are_saved_with_the_project(project, tmp_path):
    save_project(project, tmp_path / "a.timbre")
    assert open_project(tmp_path / "a.timbre")[0] == project


def test_edits_combine_with_the_other_jobs(project, tmp_path):
    write_audio(tmp_path / "reference.wav", Audio(band() + tone(), RATE))
    both = replace(project, reference=Source(tmp_path / "reference.wav"))
    result = prepare(both).audio().samples
    assert not np.allclose(result, prepare(project).audio().samples, atol=1e-4)
    assert np.median(pitch_of(result, 0.5, 1.1)) == pytest.approx(71, abs=0.15)
