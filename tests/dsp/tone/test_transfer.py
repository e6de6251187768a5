from functools import cache

import numpy as np
import pytest

import dsp
from dsp import tone
from dsp.ground.audio import Audio, rms
from dsp.ground.errors import Cancelled, TimbreError
from dsp.ground.progress import QUIET, Progress
from dsp.ground.stft import Stft, magnitude
from dsp.tone import HERTZ, ToneSettings

RATE = 22_050
METHODS = pytest.mark.parametrize("method", ["matched", "paper"])


@cache
def music(seed=0, noise=0.02, rate=RATE, transpose=0):
    """Two seconds of changing chords over noise."""
    random = np.random.default_rng(seed)
    time = np.arange(rate // 4) / rate
    chords = []
    for root in (0, 5, 7, 2, 9, 4, 0, 7):
        notes = 55 * 2 ** ((root + transpose + np.array([0, 19, 28])) / 12)
        partials = [(f * k, k) for f in notes for k in range(1, 30) if f * k < 0.45 * rate]
        chords.append(
            sum(np.sin(2 * np.pi * (f * time + random.random())) / k for f, k in partials)
        )
    sound = np.concatenate(chords * np.hanning(len(time)) ** 0.2)
    return Audio(0.05 * (sound + noise * random.standard_normal(len(sound))), rate)


def equalised(audio, hertz, decibels):
    bins = np.log(np.fft.rfftfreq(audio.length, 1 / audio.rate) + 1)
    gain = 10 ** (np.interp(bins, np.log(hertz), decibels) / 20)
    return audio.with_samples(np.fft.irfft(np.fft.rfft(audio.samples) * gain, audio.length))


def level(audio, low, high):
    hertz = np.fft.rfftfreq(audio.length, 1 / audio.rate)
    band = np.fft.rfft(audio.samples)[:, (hertz >= low) & (hertz < high)]
    return 10 * np.log10(np.sum(np.abs(band) ** 2))


def decibels(audio):
    return 20 * np.log10(magnitude(Stft(1024, 256).analyse(audio.read, 4, 160))[:, 40:160])


def contrast(audio):
    return np.diff(np.percentile(decibels(audio), [10, 90], axis=1), axis=0).mean()


def matched(song, reference, method="matched"):
    both = (tone.analyse_tone(a.read, a.length, a.rate, method=method) for a in (song, reference))
    return tone.match_tones(*both)


def tone_reader(song, reference, settings, progress=QUIET):
    """With each sound taken as one layer."""
    own, wanted = (
        tone.analyse_tone(a.read, a.length, a.rate, method=settings.method, progress=progress)
        for a in (song, reference)
    )
    gains = tone.match_tones(own, wanted).gains(settings)
    if own.character and wanted.character:
        bands = (tone.BandTone(one, {"other": one}) for one in (own, wanted))
        gains = tone.layer_gains(tone.match_layers(*bands, {"other": song.read}), settings)["other"]
    return tone.apply_gains(song.read, own, gains, settings.rho)


def transfer_tone(song, reference, settings=None, progress=QUIET):
    read = tone_reader(song, reference, settings or ToneSettings(), progress)
    return song.with_samples(read(0, song.length))


def bright():
    return equalised(music(1), [300, 3000], [-5, 5])


@METHODS
def test_a_song_against_itself_has_gain_1_whatever_its_level(method):
    song, settings = music(), ToneSettings(method=method)
    gains = matched(song, song.with_samples(song.samples / 1024), method).gains(settings)
    assert np.abs([gains.top, gains.bottom]).max() < 1e-3
    assert np.array_equal(transfer_tone(song, song, settings).samples, song.samples)


@pytest.mark.parametrize(
    "neutral",
    [{"amount": 0}, {"balance": 0, "contrast": 0}, {"low_hertz": 900, "high_hertz": 200}],
)
def test_neutral_settings_return_the_samples(neutral):
    result = transfer_tone(music(), bright(), ToneSettings(**neutral))
    assert np.array_equal(result.samples, music().samples)


@METHODS
@pytest.mark.parametrize("amount", [0.5, 1])
def test_an_equaliser_on_the_reference_is_taken_over_by_the_amount(method, amount):
    result = transfer_tone(music(), bright(), ToneSettings(method=method, amount=amount))
    low, high = (level(result, *b) - level(music(), *b) for b in ((150, 300), (3000, 6000)))
    assert high - low == pytest.approx(10 * amount, rel=0.25)


def test_who_plays_how_often_is_not_taken_for_tone():
    low = equalised(music(), [300, 3000], [0, -20])
    high = equalised(music(1), [300, 3000], [-20, 0])
    song, reference = (
        Audio(np.hstack([low.samples, most.samples, most.samples, high.samples]), RATE)
        for most in (low, high)
    )
    result = transfer_tone(song, reference, ToneSettings(contrast=0))
    deep, upper = (level(result, *b) - level(song, *b) for b in ((150, 300), (3000, 6000)))
    assert upper - deep == pytest.approx(0, abs=1)


def test_the_bass_is_resolved():
    result = transfer_tone(music(), equalised(music(1), [70, 200], [8, 0]))
    deep, upper = (level(result, *b) - level(music(), *b) for b in ((50, 80), (200, 400)))
    assert deep - upper > 5


@pytest.mark.parametrize("noises", [(0.02, 0.1), (0.3, 0.1)])
def test_contrast_moves_either_way_and_has_its_own_amount(noises):
    song, reference = music(0, noises[0]), music(1, noises[1])
    way = contrast(reference) - contrast(song)
    assert (contrast(transfer_tone(song, reference)) - contrast(song)) / way > 0.6
    plain = transfer_tone(song, reference, ToneSettings(contrast=0))
    assert abs((contrast(plain) - contrast(song)) / way) < 0.2


def test_more_contrast_does_not_turn_noise_into_twitter():
    noise = Audio(np.random.default_rng(0).standard_normal(2 * RATE) * 0.1, RATE)
    result = transfer_tone(noise, music(), ToneSettings(balance=0))

    def kurtosis(audio):
        power = 10 ** (decibels(audio) / 10)
        return np.mean(power**2) / np.mean(power) ** 2

    assert kurtosis(result) < 1.6 * kurtosis(noise)


def test_outside_the_frequency_range_nothing_changes():
    result = transfer_tone(music(), bright(), ToneSettings(low_hertz=2000, high_hertz=5000))
    change = result.with_samples(result.samples - music().samples)
    for band in ((20, 1200), (7500, 11_000)):
        assert level(change, *band) < level(music(), *band) - 30
    assert level(result, 2500, 4000) > level(music(), 2500, 4000) + 3


def test_gains_keep_to_the_limit():
    match = matched(music(), equalised(music(1), [200, 4000], [-25, 25]))
    assert np.abs(match.gains(ToneSettings(limit=6)).balance).max() <= 6 + 1e-6


def test_a_reference_in_another_key_hardly_changes_the_balance():
    curve = matched(music(), music(1, transpose=1)).gains(ToneSettings()).balance
    assert np.abs(curve[HERTZ > 60]).max() < 3


@pytest.mark.parametrize("cut", ["codec", "rate"])
def test_a_band_limited_reference_does_not_dull_the_song(cut):
    reference = equalised(music(1), [3900, 4000], [0, -90])
    result = transfer_tone(music(), reference if cut == "codec" else reference.at_rate(8000))
    assert level(result, 4500, 10_000) == pytest.approx(level(music(), 4500, 10_000), abs=1.5)


def test_an_empty_band_of_the_song_is_not_raised_into_hiss():
    song = equalised(music(), [3900, 4000], [0, -70])
    assert matched(song, bright()).gains(ToneSettings()).balance[HERTZ > 5000].max() < 1


@METHODS
def test_long_silence_in_the_reference_changes_nothing(method):
    padded = bright().with_samples(np.pad(bright().samples, ((0, 0), (0, 30 * RATE))))
    settings = ToneSettings(method=method)
    one, other = (matched(music(), r, method).gains(settings).balance for r in (bright(), padded))
    assert np.abs(one - other)[HERTZ > 60].max() < 1.5


@METHODS
def test_a_range_equals_that_slice_of_the_whole(method):
    song = music()
    read = tone_reader(song, bright(), ToneSettings(method=method))
    whole = song.with_samples(read(0, song.length))
    for start, stop in ((-500, 700), (12_345, 23_456), (song.length - 9, song.length + 99), (5, 5)):
        np.testing.assert_allclose(read(start, stop), whole.read(start, stop), atol=2e-6)


@METHODS
@pytest.mark.parametrize("pans", [(1, -1), (1, 0), (0.2, 0.5, 1, 0, -1, 0.3)])
def test_the_stereo_image_and_the_level_do_not_matter(method, pans):
    pans, settings = np.array(pans)[:, None] / 1000, ToneSettings(method=method)
    alone = transfer_tone(music(), bright(), settings).samples
    spread = transfer_tone(music().with_samples(pans * music().samples), bright(), settings)
    assert rms(spread.samples - pans * alone) < 0.01 * rms(spread.samples)


ODD = {
    "100 ms": lambda a: a.between(0.3, 0.4),
    "three samples": lambda a: a.with_samples(a.samples[:, 1000:1003]),
    "offset": lambda a: a.with_samples(a.samples + 0.3),
    "clipped": lambda a: a.with_samples(np.clip(a.samples * 30, -1, 1)),
    "8 kHz": lambda a: a.at_rate(8000),
    "192 kHz": lambda a: a.between(0, 0.4).at_rate(192_000),
    "sine": lambda a: a.with_samples(np.sin(np.arange(RATE) / 9) / 4),
}


@METHODS
@pytest.mark.parametrize("kind", ODD)
def test_odd_sounds_give_finite_results_of_a_sensible_level(method, kind):
    odd = ODD[kind](bright())
    for song, reference in ((odd, music()), (music(), odd)):
        if kind == "three samples" and reference is odd:
            continue
        result = transfer_tone(song, reference, ToneSettings(method=method))
        assert result.samples.shape == song.samples.shape
        assert 0.1 < rms(result.samples) / rms(song.samples) < 4


@METHODS
def test_an_offset_is_not_amplified(method):
    song, boomy = ODD["offset"](music()), equalised(music(1), [70, 200], [10, 0])
    result = transfer_tone(song, boomy, ToneSettings(method=method))
    assert result.samples.mean() == pytest.approx(0.3, rel=0.03)


def test_a_silent_song_stays_silent_and_a_silent_reference_is_named():
    silence = Audio(np.zeros(RATE), RATE, name="nothing.wav")
    assert not transfer_tone(silence, music()).samples.any()
    with pytest.raises(TimbreError, match=r"nothing\.wav: it is silent"):
        dsp.transfer(music(), silence, tone=ToneSettings())


def test_it_can_be_cancelled():
    with pytest.raises(Cancelled):
        transfer_tone(music(), bright(), progress=Progress(cancelled=lambda: True))
