import numpy as np
import pytest

from dsp.ground.pitch import hertz_to_midi, midi_to_hertz, note_name, parse_note, track_pitch


def tone(hertz, rate, amplitudes=(1, 0.5, 0.3)):
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    return sum(a * np.sin(k * phase) for k, a in enumerate(amplitudes, 1)).astype(np.float32)


def test_units_and_names_go_both_ways():
    assert midi_to_hertz(69) == 440
    assert hertz_to_midi(midi_to_hertz(33.3)) == pytest.approx(33.3)
    assert all(parse_note(note_name(pitch)) == pitch for pitch in range(128))


@pytest.mark.parametrize(
    ("name", "pitch"),
    [("c#4", 61), ("Cs4", 61), (" BB2", 46), ("B2", 47), ("E♭3", 51), ("H2", None), ("", None)],
)
def test_note_names_as_people_write_them(name, pitch):
    assert parse_note(name) == pitch


@pytest.mark.parametrize("rate", [8_000, 44_100, 192_000])
def test_a_vibrato_is_followed(rate):
    def curve(times):
        return 330 * 2 ** (0.5 / 12 * np.sin(2 * np.pi * 5 * times))

    track = track_pitch(tone(curve(np.arange(rate) / rate), rate) + 0.3, rate, low=150)
    errors = hertz_to_midi(track.hertz) - hertz_to_midi(curve(track.times))
    assert np.abs(errors[10:-10]).max() < 0.05
    assert track.clarity[10:-10].min() > 0.95


@pytest.mark.parametrize("hertz", [27.5, 110, 4186])
def test_a_missing_fundamental_is_still_the_pitch(hertz):
    amplitudes = (1, 0.3) if hertz > 1000 else (0, 1, 0.7, 0.5)
    signal = tone(np.full(44_100, hertz), 44_100, amplitudes)
    track = track_pitch(signal, 44_100, low=25, high=4500, frame_rate=50)
    assert np.median(track.hertz) == pytest.approx(hertz, rel=0.003)


def test_noise_and_silence_are_not_clear():
    noise = np.random.default_rng(0).standard_normal(22_050).astype(np.float32)
    assert track_pitch(noise, 22_050).clarity.max() < 0.5
    assert not track_pitch(0 * noise[:10], 22_050).clarity.any()
