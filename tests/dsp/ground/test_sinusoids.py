import numpy as np

from dsp.ground.sinusoids import cycles_of, harmonic_power, synthesise

RATE, HOP = 16_000, 80


def test_a_glide_integrates_its_frequency():
    hertz = np.linspace(200, 400, 201)
    sound = synthesise(np.tile([1, 0.5], (201, 1)), hertz, HOP, RATE)
    times = np.arange(RATE) / RATE
    phase = 2 * np.pi * (200 * times + 100 * times**2)
    np.testing.assert_allclose(sound, np.cos(phase) + 0.5 * np.cos(2 * phase), atol=1e-4)


def test_a_range_equals_the_slice():
    random = np.random.default_rng(0)
    amplitudes, hertz = random.random((60, 30)) / 30, random.uniform(200, 300, 60)
    cycles = cycles_of(hertz, HOP, RATE)
    part = synthesise(amplitudes[20:41], hertz[20:41], HOP, RATE, cycles=cycles[20:41])
    whole = synthesise(amplitudes, hertz, HOP, RATE)
    np.testing.assert_allclose(part, whole[20 * HOP : 40 * HOP], atol=1e-6)


def test_partials_above_half_the_rate_are_left_out():
    sound = synthesise(np.ones((201, 10)), np.full(201, 3000.0), HOP, RATE)
    power = np.abs(np.fft.rfft(sound) * 2 / RATE) ** 2
    assert list(np.flatnonzero(power > 1e-6)) == [3000, 6000]
    measured = harmonic_power(power[None], np.array([3000.0]), 4)
    np.testing.assert_allclose(measured, [[1, 1, 0, 0]], atol=2e-3)
