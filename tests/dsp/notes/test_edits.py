import numpy as np
import pytest

from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.notes import Mark, NoteEdit, NoteEditor, NoteSettings, extract
from dsp.notes.contour import Contour, frame_times
from dsp.notes.performance import perform, redrawn
from tests.dsp.notes.players import MARK, RATE, band, edit_notes, edited, level, pitch_of, sdr, tone

both_methods = pytest.mark.parametrize("method", ["partials", "telpc"])


def swing(pitch):
    """Rate in hertz and depth in cents of the sine that fits best."""
    time, fits = np.arange(len(pitch)) / 200, []
    for rate in np.arange(3, 10, 0.02):
        turn = 2 * np.pi * rate * time
        basis = np.stack([np.sin(turn), np.cos(turn), np.ones(len(time))], axis=1)
        weights, error, *_ = np.linalg.lstsq(basis, pitch)
        fits.append((error[0], rate, 100 * np.hypot(*weights[:2])))
    return min(fits)[1:]


@both_methods
@pytest.mark.parametrize("semitones", [-12, -1, 0.3, 7])
def test_pitch_moves_and_loudness_stays(method, semitones):
    result = edited(tone(73), Mark(0.3, 1.3, 73), semitones=semitones, method=method)
    assert np.abs(pitch_of(result, 0.4, 1.2) - 73 - semitones).max() < 0.05
    assert level(result, 0.4, 1.2) == pytest.approx(level(tone(73), 0.4, 1.2), rel=0.1)


@both_methods
@pytest.mark.parametrize(("own", "rate", "depth"), [(0, 5.5, 30), (0, 8, 80), (0.3, 6.5, 50)])
def test_requested_vibrato_is_measured_back_within_five_percent(method, own, rate, depth):
    result = edited(tone(vibrato=own), vibrato_rate=rate, vibrato_depth=depth, method=method)
    assert swing(pitch_of(result, 0.42, 1.2)) == pytest.approx((rate, depth), rel=0.05)


@both_methods
def test_vibrato_is_removed_and_the_glide_stays(method):
    result = edited(tone(vibrato=0.4, scoop=-1.5), vibrato_depth=0, method=method)
    assert pitch_of(result, 0.75, 1.2).std() < 0.04
    assert pitch_of(result, 0.34, 0.4).mean() < 68.2


def test_a_new_rate_alone_keeps_the_players_depth():
    result = edited(tone(vibrato=0.4), vibrato_rate=7)
    assert swing(pitch_of(result, 0.42, 1.2)) == pytest.approx((7, 40), rel=0.1)


@both_methods
@pytest.mark.parametrize(
    ("changes", "low"), [({"glide": 0}, 0), ({"glide": 2}, 1), ({"scoop": -2}, 1.5)]
)
def test_glides(method, changes, low):
    result = edited(tone(scoop=-0.75), method=method, **changes)
    assert pitch_of(result, 0.39, 0.415).mean() == pytest.approx(69 - low, abs=0.1)
    assert pitch_of(result, 0.8, 1.2).mean() == pytest.approx(69, abs=0.03)


@both_methods
def test_warp_moves_a_moment_and_keeps_the_ends(method):
    swell = tone() * (0.3 + np.exp(-(((np.arange(2 * RATE) / RATE - 0.8) / 0.08) ** 2)))
    result = edited(swell, warp=((0.5, 0.25),), method=method)
    times = np.arange(0.3, 1.3, 0.01)
    loudest = times[np.argmax([level(result, t - 0.02, t + 0.02) for t in times])]
    assert loudest == pytest.approx(0.55, abs=0.03)
    assert level(result, 1.2, 1.27) > 0.015 and level(result, 1.32, 2) == 0


@both_methods
def test_split(method):
    result = edited(tone(), split=(0, 2, 4, 5), method=method)
    for index, step in enumerate((0, 2, 4, 5)):
        start = 0.3 + index / 4
        assert pitch_of(result, start + 0.06, start + 0.19).mean() == pytest.approx(
            69 + step, abs=0.05
        )
        assert level(result, start - 0.008, start + 0.004) < 0.25 * level(
            result, start + 0.06, start + 0.19
        )


@both_methods
def test_a_longer_note_keeps_its_pitch_and_vibrato_rate(method):
    result = edited(tone(vibrato=0.3), stretch=1.6, method=method)
    assert swing(pitch_of(result, 0.5, 1.7)) == pytest.approx((5, 30), rel=0.08)
    assert level(result, 1.75, 1.85) > 0.06 and level(result, 1.92, 2) == 0


def test_a_moved_note_keeps_its_exact_timing_and_vibrato_rate():
    result = edited(tone(vibrato=0.3), semitones=2)
    assert swing(pitch_of(result, 0.4, 1.2)) == pytest.approx((5, 30), rel=0.05)
    assert level(result, 1.2, 1.26) > 0.06 and level(result, 1.32, 2) == 0


@pytest.mark.parametrize("semitones", [-12, -1, 2, 12])
def test_speed_follows_pitch_but_never_leaves_the_beat(semitones):
    played = Contour(1.0, 4.0, np.full(len(frame_times(1.0, 4.0)), 69.0))
    performance = perform(played, NoteEdit(Mark(1.0, 4.0, 69), semitones=semitones, tape=True))
    lead = (performance.moments - performance.contour.times) * np.sign(semitones)
    assert (lead.min(), lead.max(), lead[-1]) == pytest.approx((0, 0.06, 0), abs=1e-6)
    assert np.diff(performance.moments).min() > 0


def test_gain_move_snap_and_harmony():
    assert sdr(edited(tone(), gain=6.02), 2 * tone()) > 25
    assert sdr(edited(tone(), move=0.25), np.roll(tone(), RATE // 4)) > 20
    assert pitch_of(edited(tone(69.35), snap=True), 0.4, 1.2).mean() == pytest.approx(69, abs=0.02)
    copy = edited(tone(), harmony=(4,)) - tone()
    assert pitch_of(copy, 0.4, 1.2).mean() == pytest.approx(73, abs=0.02)


def test_kept_formants_keep_the_brightness():
    def centroid(samples):
        power = np.abs(np.fft.rfft(samples[0])) ** 2
        return power @ np.arange(len(power)) / power.sum()

    plain, kept = (edited(tone(), semitones=-7, formants=amount) for amount in (0, 1))
    assert centroid(kept) > 1.1 * centroid(plain)


def test_a_drawn_stroke_becomes_the_curve():
    played = extract(Audio(tone(vibrato=0.3), RATE), MARK).contour
    edit = redrawn(
        played, NoteEdit(MARK, semitones=1, move=0.1), np.array([0.8, 1.2]), np.array([70, 72])
    )
    curve = perform(played, edit).contour
    assert curve.pitch_at([0.9, 1.0, 1.1]) == pytest.approx([70.5, 71, 71.5], abs=0.06)
    assert curve.pitch_at(0.55) == pytest.approx(played.pitch_at(0.45) + 1, abs=0.02)


@both_methods
def test_seams_have_no_click_or_gap(method):
    held = tone(69, 0, 2)
    result = edited(held, semitones=2, method=method)[0]
    for seam in (0.3, 1.3):
        frame = result[round(seam * RATE) - 256 :][:512] * np.hanning(512)
        spectrum = np.abs(np.fft.rfft(frame))
        assert spectrum[200:].max() < 0.004 * spectrum.max()  # above the highest harmonic
        dips = [level(result, t, t + 0.01) for t in seam + np.arange(-0.03, 0.02, 0.005)]
        assert min(dips) > 0.5 * level(held, 0.5, 1)


def test_edits_of_one_note_chain_without_loss():
    song = Audio(tone() + band(), RATE)

    def after(*steps):
        return edit_notes(
            song, NoteSettings(tuple(NoteEdit(MARK, semitones=s) for s in steps))
        ).samples

    np.testing.assert_array_equal(after(*[1, -1] * 10), song.samples)
    np.testing.assert_array_equal(after(1, 1, 1), after(3))


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (NoteEdit(Mark(1.5, 2.5, 69)), "past the end"),
        (NoteEdit(Mark(0.8, 1.6, 69), mute=True), "overlaps edit 1"),
        (NoteEdit(Mark(0.1, 1.8, 62), move=5), "outside the song"),
        (NoteEdit(MARK, semitones=24), "semitones must be"),
    ],
)
def test_a_mistake_names_its_edit(second, cause):
    editor = NoteEditor(
        Audio(tone() + band(), RATE), NoteSettings((NoteEdit(MARK, semitones=1), second))
    )
    with pytest.raises(TimbreError, match=f"edit 2: .*{cause}"):
        editor.render(editor.song.read)
    read, (notice,) = editor.render(editor.song.read, strict=False)
    assert cause in notice
    np.testing.assert_array_equal(read(0, 2 * RATE), edited(tone() + band(), semitones=1))


@pytest.mark.parametrize("seed", range(12))
def test_any_edit_is_finite_local_repeatable_and_the_same_in_ranges(seed):
    random = np.random.default_rng(seed)
    changes = {
        name: random.choice([spec.low, spec.high, random.uniform(spec.low, spec.high)])
        for name, spec in NoteEdit.specs().items()
        if name not in ("mute", "snap", "tape", "move") and random.random() < 0.5
    }
    split = (0.0,) * random.choice([0, 3, 16])
    edit = NoteEdit(
        Mark(0.5, random.choice([0.53, 0.8]), 69),
        **changes,
        split=split,
        move=random.uniform(-0.5, 0.5),
    )
    song = Audio(np.stack([tone() + band(), tone()]), RATE)
    settings = NoteSettings((edit,), method=("partials", "telpc")[seed % 2])
    whole = edit_notes(song, settings).samples
    assert whole.dtype == np.float32 and np.abs(whole).max() < 1.5 * 10 ** (max(edit.gain, 0) / 20)

    time, start = np.arange(song.length) / RATE, 0.5 + edit.move
    end = start + max(edit.mark.seconds * edit.stretch, 0.03)
    near = ((time > 0.49) & (time < edit.mark.end + 0.01)) | (
        (time > start - 0.01) & (time < end + 0.01)
    )
    np.testing.assert_array_equal(whole[:, ~near], song.samples[:, ~near])
    read, _ = NoteEditor(song, settings).render(song.read)
    pieces = [read(a, b) for a, b in ((-900, -100), (-100, 9000), (9000, 33_000), (33_000, 34_000))]
    np.testing.assert_array_equal(np.hstack(pieces), np.pad(whole, ((0, 0), (900, 2000))))
