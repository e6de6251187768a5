from dataclasses import replace

import numpy as np
import pytest

from dsp import demo
from dsp.ground.audio import add_at, rms
from dsp.project import Project, Section, SectionJob, Studio, prepare, preview
from dsp.project.preview import Preview


@pytest.fixture(autouse=True)
def short_passages(monkeypatch):
    monkeypatch.setattr(preview, "PASSAGE_SECONDS", 2.0)
    monkeypatch.setattr(preview, "BEFORE_SECONDS", 0.5)
    monkeypatch.setattr(preview, "PHRASES", 1)


@pytest.fixture(scope="module")
def studio():
    return Studio()


@pytest.fixture(scope="module")
def song():
    return demo.song().between(0, 5.3)


def previewed(project, studio, indices):
    maker, samples = Preview(studio), studio.audio(project.song).samples.copy()
    for passage in (maker.passage(project, 2.0 * index) for index in indices):
        add_at(samples, passage.difference, passage.start)
    return samples


def test_passages_join_without_a_seam_up_to_both_ends(studio, song):
    quiet = song.with_samples(song.samples / 8)  # so that no limiter acts
    project = Project(studio.hold(quiet))
    for layer in ("drums", "bass", "other"):
        project = replace(project, mix=project.mix.with_strip(layer, level=-6))
    expected = quiet.samples * 10 ** (-6 / 20)
    np.testing.assert_allclose(previewed(project, studio, range(3)), expected, atol=1e-6)


def test_a_preview_is_nearer_to_the_result_than_the_song_is(studio, song):
    muffled = demo.reference().between(0, 6).at_rate(8000)
    project = Project(studio.hold(song), studio.hold(muffled), off=("drums",))
    inside = np.s_[:, 2 * song.rate : round(3.9 * song.rate)]
    heard, exact = previewed(project, studio, [1]), prepare(project, studio).audio().samples
    assert rms((heard - exact)[inside]) < 0.7 * rms((song.samples - exact)[inside])
    assert np.array_equal(heard[:, 4 * song.rate :], song.samples[:, 4 * song.rate :])


def test_sections_keep_their_place(studio, song):
    project = Project(
        studio.hold(song), sections=(Section(1, 3, jobs=(SectionJob("mix", off=True),)),)
    )
    project = replace(project, mix=project.mix.with_strip("bass", mute=True))
    changed = np.flatnonzero((previewed(project, studio, [1]) != song.samples).any(axis=0))
    assert changed[[0, -1]] / song.rate == pytest.approx([3, 4], abs=0.02)


def test_a_loudness_target_does_not_raise_a_quiet_passage(studio, song):
    quiet = song.with_samples(song.samples / 30)
    project = Project(studio.hold(quiet)).with_settings("mix", lufs=-20)
    assert rms(previewed(project, studio, range(3))) == pytest.approx(rms(quiet.samples), rel=0.05)
