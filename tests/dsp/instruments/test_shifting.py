import numpy as np
import pytest

from dsp.ground.audio import Audio, rms
from dsp.ground.errors import TimbreError
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.reading import read_audio
from dsp.instruments import InstrumentSettings, analyse_note, shift
from tests.player import RATE, heard_harmonics, line, note, pitch_curve, rendered, true_harmonics


def shifted(audio, instrument=None, **settings):
    return rendered(shift(analyse_note(audio), InstrumentSettings(**settings), instrument))


def attack_seconds(audio, period):
    """From 10% to 90% of the level of the first half second."""
    span = round(period * audio.rate)
    power = np.convolve(audio.samples[0, : audio.rate // 2] ** 2, np.ones(span) / span)
    level = np.sqrt(power / power.max())
    return (np.argmax(level > 0.9) - np.argmax(level > 0.1)) / audio.rate


def vibrato(audio):
    """Its rate in hertz, and its depth in semitones."""
    curve = pitch_curve(audio)[30:-30]
    curve = curve - curve.mean()
    rates = np.fft.rfftfreq(1 << 14, 1 / 200)
    spectrum = np.abs(np.fft.rfft(curve * np.hanning(len(curve)), 1 << 14))
    return rates[np.argmax(spectrum * (rates > 1))], np.sqrt(2) * curve.std()


def test_neutral_settings_return_the_samples_and_say_so(instrument):
    audio = note(60)
    played = shift(analyse_note(audio), InstrumentSettings(), instrument)
    np.testing.assert_array_equal(rendered(played).samples, audio.samples)
    assert "unchanged" in played.notices[0]


@pytest.mark.parametrize("ratio", [0.25, 0.7, 4])
def test_pitch_moves_and_length_and_level_stay(ratio):
    audio = note(60)
    result = shifted(audio, ratio=ratio)
    assert np.median(pitch_curve(result, 55)) == pytest.approx(60 + 12 * np.log2(ratio), abs=0.03)
    assert result.length == audio.length
    assert rms(result.samples) == pytest.approx(rms(audio.samples), rel=0.05)


def test_the_new_pitch_has_the_instruments_timbre_there(instrument):
    result = shifted(note(51), instrument, ratio=2**1.5)
    before = np.linalg.norm(true_harmonics(51) - true_harmonics(69))
    assert np.linalg.norm(heard_harmonics(result, 69) - true_harmonics(69)) < before / 4


def test_with_no_instrument_the_spectral_envelope_stays():
    result = shifted(note(48), ratio=3)
    kept = true_harmonics(48)[2::3]
    np.testing.assert_allclose(
        heard_harmonics(result, 67, 4), kept / np.linalg.norm(kept), atol=0.03
    )


@pytest.mark.parametrize("stretch", [0.6, 3, 8])
def test_a_stretched_note_keeps_its_attack_time_and_its_vibrato(stretch):
    audio = note(64, 1.5, vibrato=5.5, attack=0.08)
    result, period = shifted(audio, stretch=stretch), 1 / midi_to_hertz(64)
    assert result.length == round(audio.length * stretch)
    assert attack_seconds(result, period) == pytest.approx(attack_seconds(audio, period), rel=0.05)
    assert vibrato(result) == pytest.approx((5.5, 0.3), rel=0.05)


@pytest.mark.parametrize("stretch", [0.5, 8])
def test_silence_around_a_note_is_stretched_and_its_release_is_not(stretch):
    low = note(40, 0.6)
    result = shifted(low.with_samples(low.read(-RATE, low.length)), stretch=stretch)
    start = np.argmax(np.abs(result.samples[0]) > 0.1 * result.peak) / RATE
    assert start == pytest.approx(0.9 * stretch + 0.1, abs=0.06)
    end = result.seconds
    assert result.between(end - 0.008, end).peak < 0.6 * result.peak
    assert result.between(end - 0.08, end).peak > 0.8 * result.peak


def test_unrelated_channels_keep_their_width():
    audio, random = note(60), np.random.default_rng(0)
    wide = audio.read(0, audio.length)[0], audio.read(17, audio.length + 17)[0]
    audio = audio.with_samples(wide + random.normal(0, 0.02, (2, audio.length)))
    before, after = (np.corrcoef(x.samples)[0, 1] for x in (audio, shifted(audio, stretch=2)))
    assert after == pytest.approx(before, abs=0.05)


def test_a_real_violin_keeps_its_vibrato_rate(shared_audio):
    audio = read_audio(shared_audio / "notes" / "violin" / "A4.flac")
    assert vibrato(shifted(audio, stretch=3))[0] == pytest.approx(vibrato(audio)[0], rel=0.05)


def test_a_pluck_stays_sharp_and_rings_longer():
    pluck = note(40, attack=0.001, decay=5)
    audio = pluck.with_samples(pluck.read(-RATE // 10, pluck.length))
    result = shifted(audio, ratio=1.2, stretch=3)
    assert result.between(0, 0.097).peak < 0.02 * result.peak
    assert result.between(0.1, 0.115).peak > 0.7 * result.peak
    assert result.between(1, 1.1).peak > 0.05 * result.peak


@pytest.mark.parametrize("stretch", [0.25, 1, 8])
def test_a_note_of_100_ms(stretch):
    result = shifted(note(69, 0.1, attack=0.01), ratio=1.5, stretch=stretch)
    assert result.length == round(RATE // 10 * stretch)
    assert np.median(pitch_curve(result, 400)) == pytest.approx(76.02, abs=0.1)


def test_nothing_aliases(instrument):
    result = shifted(note(72, rate=8_000, hiss=0), ratio=3).between(0.1, 0.6)
    power = np.abs(np.fft.rfft(result.samples[0] * np.hanning(result.length))) ** 2
    numbers = np.fft.rfftfreq(result.length, 1 / 8_000) / (3 * midi_to_hertz(72))
    assert power[np.abs(numbers - np.round(numbers)) > 0.03].sum() < 1e-4 * power.sum()


def test_a_range_equals_the_slice_and_level_does_not_matter(instrument):
    audio, settings = note(60, vibrato=6), InstrumentSettings(ratio=1.3, stretch=2)
    played = shift(analyse_note(audio), settings, instrument)
    whole = rendered(played)
    for start, stop in ((-50, 333), (5001, 9000), (whole.length - 7, whole.length + 90), (-9, -2)):
        np.testing.assert_allclose(played.read(start, stop), whole.read(start, stop), atol=2e-6)
    quiet = shift(analyse_note(audio.with_samples(audio.samples / 1024)), settings, instrument)
    np.testing.assert_allclose(rendered(quiet).samples * 1024, whole.samples, atol=1e-3)


@pytest.mark.parametrize("gains", [(1, 0.5), (1, -1), (0, 1), (1, 0.5, 0, 1, -1, 0.2, 1, 1)])
def test_the_image_stays(gains):
    gains, audio = np.array(gains)[:, None], note(60, 0.3)
    result = shifted(audio.with_samples(gains * audio.samples), ratio=1.5).samples
    np.testing.assert_allclose(result, gains * result[gains.argmax()], atol=1e-3)


@pytest.mark.parametrize("rate", [8_000, 192_000])
def test_clipping_and_dc_at_any_rate(instrument, rate):
    audio = note(57, 0.3, rate=rate)
    result = shifted(audio.with_samples(audio.samples.clip(-0.2, 0.2) + 0.3), instrument, ratio=2)
    assert result.rate == rate and result.peak < 1
    assert np.median(pitch_curve(result)) == pytest.approx(69, abs=0.05)


@pytest.mark.parametrize(
    ("audio", "words"),
    [
        (Audio(np.zeros(RATE), RATE), "no stable pitch"),
        (Audio(np.ones(1), RATE), "no stable pitch"),
        (Audio(np.zeros(31 * 8_000), 8_000), "limit of 30 s"),
        (line([50, 57, 64]), "3 notes"),
        (note(96, rate=8_000), "too high"),
    ],
)
def test_what_cannot_be_shifted_is_refused_in_words(audio, words):
    with pytest.raises(TimbreError, match=words):
        shifted(audio, ratio=2)
