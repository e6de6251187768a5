"""A render that takes over the last one's work is the same as a fresh one."""

import random
from dataclasses import replace

import numpy as np
import pytest

from dsp import demo
from dsp.ground.writing import write_audio
from dsp.project import JOBS, Project, Source, Studio, prepare
from dsp.project.model import Section, SectionJob

EDITS = [
    *(
        lambda project, x, job=job: project.with_settings(job, amount=x)
        for job in ("drums", "tone", "chords", "mix")
    ),
    *(
        lambda project, x, job=job: JOBS[job].switched(project, x > 0.5)
        for job in ("drums", "tone", "chords")
    ),
    lambda project, x: project.with_settings("chords", style="minor" if x > 0.5 else "sevenths"),
    lambda project, x: project.corrected(key="Am" if x > 0.5 else None),
    lambda project, x: replace(project, mix=project.mix.with_strip("drums", level=-9 * x)),
    lambda project, x: replace(
        project, sections=(Section(1, 2, jobs=(SectionJob("tone", amount=x),)),) * (x > 0.3)
    ),
]


@pytest.fixture(scope="module")
def studio():
    return Studio()


@pytest.fixture
def project(tmp_path):
    paths = tmp_path / "song.wav", tmp_path / "reference.wav"
    for path, audio in zip(paths, (demo.song(), demo.reference())):
        write_audio(path, audio.between(0, 4))
    return Project(*map(Source, paths)).with_settings("chords", amount=1.0)


def assert_same(render, fresh):
    np.testing.assert_array_equal(render.read(30_000, 60_000), fresh.read(30_000, 60_000))
    assert (render.notices, render.acting) == (fresh.notices, fresh.acting)


def test_any_run_of_edits_sounds_as_if_rendered_afresh(project, studio):
    chance, last = random.Random(0), None
    for edit in chance.sample(EDITS * 3, 3 * len(EDITS)):
        project = edit(project, chance.random())
        guess = prepare(project, studio.hasty(), last=last)  # as the window does
        last = prepare(project, studio, last=guess)
        assert_same(last, prepare(project, studio))


def test_the_jobs_before_the_edited_one_are_not_built_again(project, studio):
    last = prepare(project, studio)
    render = prepare(project.with_settings("tone", amount=0.3), studio, last=last)
    assert render.changes.made[0].layer == "drums"
    assert render.changes.made[0] is last.changes.made[0]
    assert render.changes.made[-1].new is not last.changes.made[-1].new


def test_the_drums_do_not_concern_the_jobs_on_other_layers(project, studio):
    last = prepare(project, studio)
    render = prepare(project.with_settings("drums", amount=0.3), studio, last=last)
    (drums, *pitched), (old_drums, *old_pitched) = render.changes.made, last.changes.made
    assert drums != old_drums
    assert pitched and pitched == old_pitched


def test_a_file_that_was_replaced_is_heard(project, studio):
    last = prepare(project, studio)
    write_audio(project.reference.path, demo.reference().between(8, 11))
    render = prepare(project, studio, last=last)
    assert_same(render, prepare(project, studio))
    assert not np.allclose(render.read(30_000, 60_000), last.read(30_000, 60_000), atol=1e-3)
