"""The job table, switches and sections."""

from dataclasses import replace

import numpy as np
import pytest

from dsp import demo
from dsp.drums import Fader, Pairing
from dsp.ground.audio import Audio, rms
from dsp.ground.errors import TimbreError
from dsp.notes import NoteEdit, find_notes, mark_of
from dsp.project import JOBS, Project, Section, SectionJob, Studio, prepare, sections
from dsp.project.changes import Change, Changes
from dsp.project.jobs import after_edit
from dsp.project.stage import Handover, Job, Stage, Strokes

RATE = 8000


def constant(value, calls=None):
    def read(start, stop):
        if calls is not None:
            calls.append(value)
        return np.full((1, stop - start), value, np.float32)

    return read


def test_each_layer_hears_only_its_own_changes_and_the_mix_hears_all():
    voice, other, harmonic, song = map(constant, (1, 2, 3, 10))
    changes = Changes().then([Change("voice", constant(5), voice)])
    before = changes.on("harmonic", harmonic)
    changes = changes.then([Change("harmonic", lambda a, b: 2 * before(a, b), before)])
    assert changes.on("voice", voice)(0, 1) == 5
    assert changes.on("harmonic", harmonic)(0, 1) == 14
    assert changes.on("other", other)(0, 1) == 14 - 5
    assert changes.on("all", song)(0, 1) == 10 - 3 + 14
    assert changes.on("drums", song) is song


def test_a_chain_of_jobs_reads_each_one_once():
    calls, changes, layer = [], Changes(), constant(1)
    for value in (2, 3, 4):
        changes = changes.then([Change("bass", constant(value, calls), changes.on("bass", layer))])
    assert changes.on("all", constant(10))(0, 1) == 13
    assert calls == [4]


@pytest.fixture
def toys(monkeypatch):
    """Jobs that add their amount to a silent song, so that a render shows its weights."""
    studio = Studio()

    def use(*jobs, **fields):
        monkeypatch.setattr("dsp.project.render.JOBS", {job.name: job for job in jobs})
        project = Project(studio.hold(Audio(np.zeros(4 * RATE), RATE)), **fields)
        return prepare(project, studio)

    return use


def toy(name, build=None, **more):
    def add_amount(inputs, earlier, progress):
        return Stage((Change("other", constant(inputs.settings.amount)),))

    return Job(name, ("other",), more.pop("wanted", lambda _: True), build or add_amount, **more)


def test_sections_have_their_own_amounts_and_join_without_a_step(toys):
    parts = (
        Section(1, 2, jobs=(SectionJob("tone", 0.25),)),
        Section(2, 3, jobs=(SectionJob("tone", off=True),)),
    )
    render = toys(toy("tone"), sections=parts)
    weights = render.audio().samples[0]
    assert weights[RATE // 2 :: RATE].tolist() == [1, 0.25, 0, 1]
    assert not weights[2 * RATE : 3 * RATE].any()
    assert np.abs(np.diff(weights)).max() < 2 / (sections.FADE_SECONDS * RATE)
    np.testing.assert_array_equal(
        render.read(RATE + 9, RATE + 50)[0], weights[RATE + 9 : RATE + 50]
    )


def test_a_notice_of_one_section_says_where(toys):
    def build(inputs, *_):
        return Stage(notices=("Always.", *["Too weak."] * (inputs.settings.amount < 1)))

    render = toys(toy("tone", build), sections=(Section(2, 3).with_job("tone", amount=0.1),))
    assert render.notices == ("Always.", "From 0:02: Too weak.")


def test_a_stroke_rings_past_its_section_and_one_before_it_is_not_played(toys):
    starts = np.array([0.9, 1.0, 1.9, 2.0]) * RATE

    def played(first, last):
        own = starts[(starts >= first) & (starts < last), None]
        return lambda a, b: (
            ((np.arange(a, b) >= own) & (np.arange(a, b) < own + RATE // 2)).sum(0)[None]
        ).astype(np.float32)

    def build(*_):
        change = Change("other", played(0, 4 * RATE))
        return Stage((change,), strokes=Strokes(starts.astype(int), played))

    off = (SectionJob("drums", off=True),)
    parts = Section(0, 1, jobs=off), Section(2, 4, jobs=off)
    result = toys(toy("drums", build), sections=parts).audio().samples[0]
    expected = played(RATE, 2 * RATE)(0, 4 * RATE)[0]
    assert not result[:RATE].any()
    np.testing.assert_allclose(result[RATE + 20 :], expected[RATE + 20 :], atol=1e-6)
    assert result[round(2.3 * RATE)] == 1


def test_one_job_hands_work_to_an_earlier_one_only_where_it_is_on(toys):
    def add_handed(inputs, *_):
        return Stage((Change("other", constant(sum(inputs.handed))),))

    taker = toy("notes", add_handed, wanted=lambda inputs: bool(inputs.handed))
    hands = Handover("notes", lambda *_: [(0.5, 1), (1.5, 10), (2.5, 100)])
    giver = toy("chords", lambda *_: Stage(), hands=hands)
    parts = (Section(1, 2, jobs=(SectionJob("chords", off=True),)),)
    render = toys(taker, giver, sections=parts)
    assert (render.read(0, 1), render.acting) == (101, ("notes",))
    assert "Notes is off" in toys(taker, giver, off=("notes",)).notices[0]


def test_a_switch_keeps_the_settings_and_wakes_an_idle_job():
    tone, chords = JOBS["tone"], JOBS["chords"]
    project = Project().with_settings("tone", amount=0.4)
    assert not tone.is_on(off := tone.switched(project, False))
    assert tone.switched(off, True) == project
    assert not chords.is_on(project)
    assert chords.switched(project, True).chords.amount == 1
    assert chords.is_on(replace(project, sections=(Section(0, 1).with_job("chords", amount=1),)))


@pytest.fixture(scope="module")
def real():
    studio = Studio()
    song, reference = (one.between(0, 4).at_rate(22_050) for one in (demo.song(), demo.reference()))
    return Project(studio.hold(song), studio.hold(reference)), studio


def test_only_leaves_the_rest_alone_and_the_inside_as_the_whole_has_it(real):
    project, studio = real
    song, whole = studio.audio(project.song), prepare(project, studio).audio()
    part = prepare(sections.only(project, [(1, 2.5)], song, list(JOBS)), studio).audio()
    np.testing.assert_array_equal(part.between(0, 1).samples, song.between(0, 1).samples)
    inside = [one.between(1.9, 2.4).samples for one in (part, whole, song)]
    assert rms(inside[0] - inside[1]) < 0.1 * rms(inside[2] - inside[1])


def test_a_section_takes_its_own_reference_and_a_job_that_is_off_does_nothing(real):
    project, studio = real
    project = replace(project, off=("drums",))
    section = Section(2, 4).with_job("tone", reference=project.reference)
    render = prepare(replace(project, reference=None, sections=(section,)), studio)
    result, whole = render.audio(), prepare(project, studio).audio()
    assert render.acting == ("tone",)
    np.testing.assert_array_equal(result.between(0, 2).samples, render.song.between(0, 2).samples)
    np.testing.assert_allclose(*(one.between(2.1, 4).samples for one in (result, whole)), atol=1e-6)


def test_note_edits_come_before_revoicing_and_the_rest_says_that_it_is_left_out(real):
    project, studio = real
    solo = demo.solo().between(0, 2).at_rate(22_050)
    project = project.with_song(studio.hold(solo)).with_settings("instrument", mode="revoice")
    mark = mark_of(find_notes(solo, 0, 2)[0])
    muted = prepare(project.with_settings("notes", edits=(NoteEdit(mark, mute=True),)), studio)
    plain = prepare(project, studio)
    span = [round(22_050 * (mark.start + share * mark.seconds)) for share in (0.3, 0.7)]
    assert rms(muted.read(*span)) < 0.3 * rms(plain.read(*span))
    assert muted.acting == ("notes", "instrument")
    assert "Instrument cannot be combined with Drums or Tone" in plain.notices[0]


@pytest.mark.parametrize(
    ("span", "cause"),
    [((3, 1), "backwards"), ((2, 2), "empty"), ((3, 9), "past the end"), ((4, 5), "past the end")],
)
def test_a_bad_range_is_refused_with_its_cause(span, cause):
    with pytest.raises(TimbreError, match=cause):
        sections.checked_span(span, Audio(np.zeros(4 * RATE), RATE))


def test_overlapping_sections_and_unknown_jobs_are_refused():
    with pytest.raises(TimbreError, match="overlap at 1 s"):
        Project(sections=(Section(1, 3), Section(0, 2)))
    with pytest.raises(TimbreError, match="no job called 'song'"):
        Project(off=("song",))


def test_mappings_go_when_a_method_gives_the_rows_other_sounds():
    project = Project().with_settings("drums", mapping=(Pairing(1, 2),), faders=(Fader(2, -3),))
    pasted, notices = after_edit(project, project.with_settings("drums", method="paste"))
    assert (pasted.drums.mapping, pasted.drums.faders, len(notices)) == ((), (), 1)
    mapped = pasted.with_settings("drums", mapping=(Pairing(1, 2),))
    same_rows = mapped.with_settings("drums", method="equalise")
    assert after_edit(mapped, same_rows) == (same_rows, ())
    assert not after_edit(mapped, mapped.with_settings("drums", bases=5))[0].drums.mapping
