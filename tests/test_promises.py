"""What every job promises, on seeded random settings, rates, channels and mishaps."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from dsp import demo
from dsp.ground.audio import rms
from dsp.ground.errors import TimbreError
from dsp.ground.writing import write_audio
from dsp.notes import NoteEdit, find_notes, mark_of
from dsp.project import Project, Source, Studio, prepare

SILENT = Project().with_settings("drums", amount=0).with_settings("tone", amount=0)
JOBS = {
    "drums": ("drums", {"amount": 1.0}),
    "tone": ("tone", {"amount": 1.0}),
    "chords": ("chords", {"amount": 1.0}),
    "mix": ("mix", {"amount": 1.0, "lufs": 0.0}),
    "notes": ("notes", {}),
    "shift": ("instrument", {"mode": "shift", "ratio": 1.3}),
    "revoice": ("instrument", {"mode": "revoice", "shipped": "trumpet"}),
}
MISHAPS = {
    "a silent channel": lambda x: x * np.array([[1], [0]]),
    "opposite phase": lambda x: x[:1] * np.array([[1], [-1]]),
    "an offset": lambda x: x + 0.2,
    "clipping": lambda x: np.clip(6 * x, -1, 1),
    "-60 dB": lambda x: x / 1000,
    "a long silence": lambda x: np.pad(x, ((0, 0), (0, 3 * x.shape[1]))),
    "mono": lambda x: x[:1],
    "eight channels": lambda x: np.tile(x, (4, 1)),
    "100 ms": lambda x: x[:, :2205],
}
every_job = pytest.mark.parametrize("job", JOBS)


@cache
def sound(role):
    if role in ("notes", "shift", "revoice"):
        solo = demo.solo().with_channels(2)
        note = first_note()
        return solo.between(note.start, note.end if role == "shift" else note.start + 2.5)
    return (demo.reference() if role == "reference" else demo.song()).between(2, 4.5)


@cache
def first_note():
    return mark_of(find_notes(demo.solo(), 0, 4)[0])


@pytest.fixture(scope="module")
def studio():
    """It knows sounds by their content, so the jobs share the separation of each."""
    return Studio()


def project_of(job, folder, song, reference=None, chance=None):
    """`chance` also draws every method and slider."""
    paths = folder / "song.wav", folder / "reference.wav"
    for path, audio in zip(paths, (song, reference or sound("reference"))):
        write_audio(path, replace(audio, encoding="float32"))
    name, changes = JOBS[job]
    drawn = {}
    for field, spec in getattr(SILENT, name).specs().items() if chance else ():
        if spec.choices:
            drawn[field] = chance.choice(list(spec.choices))
        elif not isinstance(spec.default, bool) and chance.random() < 0.4:
            edge = chance.choice((spec.low, spec.high))
            drawn[field] = type(spec.default)(
                spec.default + chance.random() * (edge - spec.default)
            )
    if job == "notes":
        mark = replace(first_note(), start=0, end=min(first_note().seconds, song.seconds))
        changes = {"edits": (NoteEdit(mark, semitones=2),)}
    project = SILENT.with_settings(name, **drawn | changes)
    return replace(project, song=Source(paths[0]), reference=Source(paths[1]))


@every_job
@pytest.mark.parametrize("seed", range(3))
def test_a_result_repeats_ignores_level_and_is_the_sum_of_its_ranges(job, seed, tmp_path, studio):
    chance = random.Random(f"{job} {seed}")
    rate = (44_100, 8000, 96_000)[seed]
    song, reference = (
        sound(job).at_rate(rate),
        sound("reference").at_rate(chance.choice((22_050, 48_000))),
    )
    project = project_of(job, tmp_path, song, reference, chance if seed else None)
    render = prepare(project, studio)
    result = render.audio()
    assert (result.rate, result.channels) == (song.rate, song.channels)
    assert result.length == song.length or (job == "shift" and project.instrument.stretch != 1)
    assert np.isfinite(result.samples).all()
    assert render.notices or not np.array_equal(result.samples, song.samples)

    fresh = prepare(project)
    for _ in range(3):
        start = chance.randrange(result.length)
        stop = min(start + chance.randrange(1, rate), result.length)
        np.testing.assert_allclose(
            fresh.read(start, stop), result.samples[:, start:stop], atol=1e-4
        )
    np.testing.assert_array_equal(fresh.audio().samples, result.samples)

    for source, audio, gain in ((project.song, song, 1e-3), (project.reference, reference, 0.07)):
        write_audio(
            source.path, replace(audio.with_samples(audio.samples * gain), encoding="float32")
        )
    quiet = prepare(project, studio).audio().samples
    if job == "mix":  # its loudness is the reference's, and its limiter's work depends on that
        assert rms(quiet * rms(result.samples) / rms(quiet) - result.samples) < 0.2 * rms(
            result.samples
        )
    else:
        assert rms(quiet * 1e3 - result.samples) < 0.02 * rms(result.samples)


@every_job
@pytest.mark.parametrize("mishap", MISHAPS)
def test_odd_audio_gives_a_sensible_result_or_says_why_not(job, mishap, tmp_path, studio):
    chance = random.Random(f"{job} {mishap}")
    song = sound(job).at_rate(22_050)
    song = song.with_samples(MISHAPS[mishap](song.samples))
    reference = sound("reference").at_rate(22_050)
    reference = reference.with_samples(chance.choice(list(MISHAPS.values()))(reference.samples))
    try:
        render = prepare(project_of(job, tmp_path, song, reference), studio)
    except TimbreError as error:
        assert mishap == "100 ms" or reference.seconds < 0.2, error
        return
    result = render.audio().samples
    assert result.shape == song.samples.shape
    assert job == "mix" or 0.2 < np.std(result) / np.std(song.samples) < 4
    assert render.notices or not np.array_equal(result, song.samples)
    if mishap == "a silent channel":
        assert rms(result[1]) < 0.03 * rms(result[0])
    if mishap == "opposite phase":
        assert rms(result[0] + result[1]) < 0.3 * rms(result[0] - result[1])
    if mishap == "a long silence":
        assert rms(result[:, -song.length // 4 :]) < 1e-3 * rms(result)


@every_job
def test_neutral_settings_return_the_samples(job, tmp_path):
    project = project_of(job, tmp_path, sound(job))
    neutral = {"shift": {"ratio": 1.0}}.get(job, {"amount": 0.0})
    if job == "notes":
        neutral = {"edits": (NoteEdit(project.notes.edits[0].mark),)}
    result = prepare(project.with_settings(JOBS[job][0], **neutral)).audio()
    np.testing.assert_array_equal(result.samples, sound(job).samples)


def test_the_jobs_combine_in_one_render(tmp_path, studio):
    song = sound("drums")
    everything = project_of("drums", tmp_path, song)
    edits = (
        NoteEdit(
            max(map(mark_of, find_notes(song, 0, 2)), key=lambda mark: mark.seconds), semitones=1
        ),
    )
    everything = everything.with_settings("notes", edits=edits)
    everything = everything.with_settings("tone", amount=1).with_settings("chords", amount=1)
    whole = prepare(everything, studio).audio().samples
    for job in ("drums", "tone", "chords", "notes"):
        without = (
            prepare(replace(everything, **{job: getattr(SILENT, job)}), studio).audio().samples
        )
        assert 0.01 * rms(whole) < rms(whole - without) < 2 * rms(whole), job
