import numpy as np
import pytest
from scipy.signal import resample_poly

import dsp
from dsp.ground.audio import Audio, rms
from dsp.ground.errors import TimbreError
from dsp.ground.four_layers import LAYERS
from dsp.ground.reading import read_audio
from dsp.mix import MixSettings, Position, Strip, measure_powers
from dsp.project import Project, Section, SectionJob, open_project, save_project
from dsp.tone import ToneSettings
from tests.quartet import RATE, Desk, stems, tilted

MATCH = MixSettings(amount=1)


@pytest.fixture
def desk():
    return Desk()


def lufs(audio):
    """By an independent meter."""
    return pytest.importorskip("pyloudnorm").Meter(audio.rate).integrated_loudness(audio.samples.T)


def true_peak(audio):
    return 20 * np.log10(np.abs(resample_poly(audio.samples, 4, 1, axis=1)).max())


def width(samples):
    return 20 * np.log10(rms(samples[0] - samples[1]) / rms(samples[0] + samples[1]))


def widened(ratio):
    return lambda x: x.mean(axis=0) + ratio * (x - x.mean(axis=0))


def faders(render):
    return render.reports["mix"][0][1].automatic


def by_hand(desk, *strips, **settings):
    return desk.render(desk.recording(), mix=MixSettings(strips=strips, **settings))


def own_meter(audio):
    powers = measure_powers([audio.read], audio.length, audio.rate, audio.layout)
    return powers.loudness(np.eye(audio.channels, dtype=np.float32))


@pytest.mark.parametrize(
    "parts",
    [
        [(-23, 4)],
        [(-36, 2), (-23, 12), (-36, 2)],
        [(-72, 2), (-36, 2), (-23, 12), (-72, 2)],
        [(-26, 4), (-20, 4), (-26, 4)],
    ],
)
def test_the_loudness_cases_of_ebu_tech_3341_at_a_fifth_of_their_length(parts):
    levels = np.concatenate([np.full(48_000 * seconds, 10 ** (db / 20)) for db, seconds in parts])
    tone = levels * np.sin(2 * np.pi * np.arange(len(levels)) / 48)
    assert own_meter(Audio([tone, tone], 48_000)) == pytest.approx(-23, abs=0.15)


def test_the_meter_agrees_with_another_on_a_real_song(shared_audio):
    song = read_audio(shared_audio / "songs" / "jazz_vibe_ace.ogg")
    assert own_meter(song) == pytest.approx(lufs(song), abs=0.15)


def test_with_nothing_asked_the_limiter_is_out_of_the_path(desk):
    hot = desk.recording(drums=20)
    render = desk.render(hot, mix=MixSettings(strips=(Strip("voice", level=0, width=1),)))
    assert render.song.peak > 1 and np.array_equal(render.audio().samples, render.song.samples)


@pytest.mark.parametrize(
    ("strips", "gains"),
    [
        ([Strip("voice", mute=True)], [1, 1, 0, 1]),
        ([Strip("voice", solo=True)], [0, 0, 1, 0]),
        ([Strip("bass", solo=True), Strip("drums", solo=True, level=-6.0206)], [0.5, 1, 0, 0]),
        ([Strip(layer, mute=True) for layer in LAYERS], [0, 0, 0, 0]),
    ],
)
def test_level_mute_and_solo(desk, strips, gains):
    render = by_hand(desk, *strips)
    wanted = sum(gain * stems()[layer] for layer, gain in zip(LAYERS, gains))
    np.testing.assert_allclose(render.audio().samples, wanted, atol=1e-6)
    assert bool(render.notices) == (not any(gains))


def test_pan_keeps_the_power_and_width_keeps_the_fold_to_mono():
    stereo = ("FL", "FR")
    assert Position(pan=-1).matrix(stereo) @ [1, 1] == pytest.approx([2**0.5, 0], abs=1e-6)
    assert np.linalg.norm(Position(pan=0.4).matrix(stereo) @ [1, 1]) == pytest.approx(2**0.5)
    assert Position(width=3).matrix(stereo) @ [1, 0] == pytest.approx([2, -1])
    surround = Position(width=0).matrix(("FL", "FR", "FC", "LFE", "BL", "BR"))
    assert surround @ [1, 0, 5, 7, 0, 2] == pytest.approx([0.5, 0.5, 5, 7, 1, 1])


@pytest.mark.parametrize("amount", [0.5, 1])
def test_levels_widths_and_loudness_move_to_the_references(desk, amount):
    song = desk.recording(voice=0.5, drums=2, other=widened(0.5))
    reference = desk.recording("reference", **dict.fromkeys(LAYERS, 2))
    render = desk.render(song, reference, mix=MixSettings(amount=amount))
    set_to, result, wanted = faders(render), render.audio(), desk.audio(reference)
    assert set_to["voice"].level - set_to["bass"].level == pytest.approx(6 * amount, abs=0.2)
    assert set_to["drums"].level - set_to["bass"].level == pytest.approx(-6 * amount, abs=0.2)
    assert set_to["other"].width == pytest.approx(2**amount, rel=0.1)
    assert set_to["voice"].width == pytest.approx(1, rel=0.1)
    assert lufs(result) == pytest.approx(
        amount * lufs(wanted) + (1 - amount) * lufs(render.song), abs=0.2
    )
    assert amount < 1 or rms(result.samples - wanted.samples) < 0.05 * rms(wanted.samples)


def test_a_fader_overrules_the_reference_and_leaves_the_others(desk):
    song, reference = desk.recording(voice=0.5), desk.recording("reference")
    free, held = (
        desk.render(song, reference, mix=m) for m in (MATCH, MATCH.with_strip("voice", level=0))
    )
    assert np.allclose(desk.layer(held, "voice").samples, stems()["voice"] / 2)
    assert np.array_equal(desk.layer(held, "bass").samples, desk.layer(free, "bass").samples)


@pytest.mark.parametrize("target", [-30, -14, -9])
@pytest.mark.parametrize("strips", [(), (Strip("other", mute=True),)])
def test_a_target_is_met_under_the_ceiling(desk, target, strips):
    render = by_hand(desk, *strips, lufs=target)
    result, master = render.audio(), render.reports["mix"][0][1].master
    assert lufs(result) == pytest.approx(target, abs=0.3) and true_peak(result) < -1
    assert master.loudness == pytest.approx(target, abs=0.05)
    assert master.reduction.any() == (true_peak(result) > -1.3)


def test_the_target_allows_for_the_jobs_before(desk):
    song, reference = desk.recording(), desk.recording("dark", other=tilted(-12))
    for tone in (ToneSettings(high_hertz=19_000, low_hertz=500), ToneSettings(amount=0.1)):
        render = desk.render(song, reference, tone=tone, mix=MixSettings(lufs=-16))
        assert lufs(render.audio()) == pytest.approx(-16, abs=0.2)


def test_a_target_out_of_reach_is_said(desk):
    render = by_hand(desk, lufs=-1)
    assert "and not -1.0" in render.notices[0] and true_peak(render.audio()) < -1


def test_a_silent_layer_is_not_raised_and_a_mono_song_not_widened(desk):
    song = desk.recording(
        **dict.fromkeys(LAYERS, widened(0)) | {"voice": lambda x: x[[0, 0]] / 300}
    )
    render = desk.render(song, desk.recording("wide"), mix=MATCH)
    assert "voice" not in faders(render) and np.allclose(*render.audio().samples, atol=1e-6)
    assert "No voice found in song" in render.notices[0] and "song is mono" in render.notices[1]


def test_a_reference_out_of_phase_does_not_spoil_the_fold_to_mono(desk):
    reference = desk.recording("odd", **dict.fromkeys(LAYERS, widened(40)))
    song = desk.recording(**dict.fromkeys(LAYERS, widened(3)))
    assert -3 < width(desk.render(song, reference, mix=MATCH).audio().samples) < -1.5


def test_what_cannot_be_done_is_said(desk):
    assert by_hand(desk, amount=1).notices == ("There is no reference to mix like.",)
    silence = desk.recording("hush", **dict.fromkeys(LAYERS, 0))
    assert "hush is silent" in desk.render(silence, mix=MixSettings(lufs=-14)).notices[0]
    with pytest.raises(TimbreError, match="hush: it is silent"):
        desk.render(desk.recording(), silence, mix=MATCH)


def test_without_the_voice_model_a_cappella_changes_nothing_and_says_why():
    song = Audio(sum(stems().values()), RATE)
    result = dsp.remix(song, dsp.MixSettings(strips=(dsp.Strip("voice", solo=True),)))
    assert np.array_equal(result.audio.samples, song.samples) and "voice" in result.notices[0]


def test_outside_a_section_the_song_keeps_its_samples(desk):
    sections = (Section(0, 2, jobs=(SectionJob("mix", off=True),)),)
    render = desk.render(desk.recording(), mix=MixSettings(lufs=-12), sections=sections)
    assert np.array_equal(render.read(0, 2 * RATE), render.song.read(0, 2 * RATE))
    assert rms(render.read(3 * RATE, 4 * RATE)) > 1.5 * rms(render.song.read(3 * RATE, 4 * RATE))


def test_strips_are_saved_and_a_bad_one_is_refused(tmp_path):
    project = Project(mix=MixSettings(0.5, -14, (Strip("voice", -3, 0.2, None, True),)))
    save_project(project, tmp_path / "a.timbre")
    assert open_project(tmp_path / "a.timbre")[0] == project
    for bad in (
        {"layer": "kazoo"},
        {"layer": "bass", "level": 99},
        {"layer": "bass", "pan": np.nan},
    ):
        with pytest.raises(TimbreError):
            Strip(**bad)
