from dataclasses import replace

import numpy as np
import pytest

from dsp.ground.audio import Audio
from dsp.ground.pitch import hertz_to_midi
from dsp.ground.progress import QUIET
from dsp.notes import NoteEdit, all_pole, extract, telpc
from dsp.notes.patches import Patch
from dsp.notes.performance import perform
from dsp.notes.periods import period_marks
from tests.dsp.notes.players import MARK, RATE, tone


def test_pitch_synchronous_frames_modulate_less_than_fixed_ones():
    """The paper's Fig. 3: 441 Hz, in frames of 2000 samples against frames of 2048."""
    samples = tone(float(hertz_to_midi(441)), rate=44_100)
    note = extract(Audio(samples, 44_100), MARK)
    exact = Patch(note.sound.first, samples[None, note.sound.first : note.sound.last])
    note = replace(
        note, sound=exact, partials=replace(note.partials, amplitudes=0 * note.partials.amplitudes)
    )

    def modulation(pitch_synchronous):
        model = telpc.analyse(note, pitch_synchronous=pitch_synchronous)
        result = telpc.synthesise(model, note, perform(model.contour, NoteEdit(MARK)))[0]
        levels = result[8000:36_000].reshape(-1, 100).std(axis=1)
        return levels.std() / levels.mean(), np.median(np.diff(model.times)) * 44_100

    (synchronous, frame), (fixed, fixed_frame) = modulation(True), modulation(False)
    assert (frame, fixed_frame) == pytest.approx((2000, 2048), abs=2)
    assert synchronous < fixed / 2


def test_period_marks_stay_in_phase_through_vibrato():
    time = np.arange(RATE) / RATE
    cycles = 440 * time + 2 * np.sin(2 * np.pi * 5 * time) / 5
    signal = sum(np.cos(2 * np.pi * k * cycles + k * k) / k for k in range(1, 8)).astype(np.float32)
    marks = period_marks(signal, RATE, np.full(2, 69.0), QUIET)[5:-5]
    phases = np.interp(marks / RATE, time, cycles)
    assert np.abs(np.diff(phases) - 1).max() < 0.003
    assert np.ptp(phases - np.arange(len(phases))) < 0.1


def test_the_envelope_and_its_all_pole_fit_rest_on_the_harmonics():
    model = telpc.analyse(extract(Audio(tone(), RATE), MARK))
    frame, bins = (
        len(model.times) // 2,
        np.round(440 * np.arange(1, 9) / model.hertz[1]).astype(int),
    )
    for curve, slack in ((model.envelopes[frame], 1.5), (model.fit(frame), 4)):
        assert np.abs(20 * np.log10(curve[bins] / (0.1 / np.arange(1, 9)))).max() < slack


@pytest.mark.parametrize("seed", range(5))
def test_filters_are_stable_under_any_migration(seed):
    random = np.random.default_rng(seed)
    wild = np.exp(np.cumsum(random.normal(0, random.uniform(0.05, 1), (12, 513)), axis=1))
    poles = all_pole.fit_poles(wild, telpc.ORDER)
    poles[3] = poles[3, random.permutation(poles.shape[1])]  # even if poles are badly matched
    poles[5, :4] = random.uniform(-0.997, 0.997, (4, 2))
    sections = all_pole.migrate(poles, random.uniform(-2, 14, 400))
    first, second = sections[..., 0], sections[..., 1]
    root = np.sqrt(first.astype(complex) ** 2 - 4 * second)
    assert np.abs([-first + root, -first - root]).max() / 2 < 1


def test_a_pole_migrates_in_a_straight_line():
    ends = np.array([0.9 * np.exp(0.5j), 0.7 * np.exp(0.9j)])
    poles = np.stack([ends, ends.conj()], axis=1)[:, None]
    roots = np.roots([1, *all_pole.migrate(poles, np.array([0.25]))[0, 0]])
    assert roots[roots.imag > 0][0] == pytest.approx(0.75 * ends[0] + 0.25 * ends[1])
