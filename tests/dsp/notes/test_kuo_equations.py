"""Kuo et al. print no equations, so each step of their text has a value worked out by hand."""

import numpy as np
import pytest

from dsp.ground.audio import Audio
from dsp.ground.progress import QUIET
from dsp.notes import Mark, NoteEdit, all_pole, extract, recursive_nmf, telpc
from dsp.notes.contour import Contour, frame_times
from dsp.notes.performance import perform
from tests.dsp.notes.players import MARK, RATE, level, tone


def steady(start, end):
    return Contour(start, end, np.full(len(frame_times(start, end)), 69.0))


def test_one_round_of_the_recursive_nmf(monkeypatch):
    """From h = (2, 2), V / model is (3/2, 1/2), so h becomes (5/2, 3/2). The evidence for the first
    bin is then 7/8 and 7/16, and λ = 2 makes those (7/8 + 2 × 3/4) / 3 and (7/16 + 2 × 1/4) / 3.
    """
    monkeypatch.setattr(recursive_nmf, "ITERATIONS", 1)
    previous, data = np.array([[0.75, 0.25], [0.25, 0.75]]), np.array([[3.0, 1.0]])
    bases, activations = recursive_nmf._factorise(data, previous, recursive_nmf.MEMORY)
    assert activations[0] == pytest.approx([5 / 2, 3 / 2])
    assert bases[:, 0] == pytest.approx([19 / 24, 5 / 16])


def test_memory_keeps_a_newcomer_on_its_harmonics_out_of_a_note(monkeypatch):
    song = Audio(tone() + tone(76, 0.7, 1.2, seed=1), RATE)

    def error():
        lifted = recursive_nmf.extract_by_nmf(song, [steady(0.3, 1.3)], 0, 2 * RATE, QUIET)
        return level(lifted - tone(), 0.3, 1.3)

    with_memory = error()
    monkeypatch.setattr(recursive_nmf, "MEMORY", 0.0)
    assert with_memory < 0.93 * error()


def test_the_true_envelope_rises_to_the_peaks_where_smoothing_alone_stays_between():
    """Lines every 32 bins lie on exp(cos(4π bin / 512)), which has only a low quefrency."""
    bins = np.arange(513)
    curve = np.exp(np.cos(4 * np.pi * bins / 512))
    envelope = all_pole.true_envelope((curve * (bins % 32 == 0) + 1e-3)[None], np.array([16.0]))[0]
    assert np.log(envelope / curve)[64:449:32] == pytest.approx(0, abs=0.12)


def test_linear_prediction_finds_the_resonance_that_made_an_envelope():
    turns, pole = np.exp(-1j * np.linspace(0, np.pi, 513)), 0.9 * np.exp(0.7j)
    envelope = 1 / np.abs((1 - pole * turns) * (1 - pole.conjugate() * turns))
    poles = all_pole.fit_poles(envelope[None], 2)
    assert poles[0, 0] == pytest.approx([pole, pole.conjugate()], abs=1e-4)
    sections = all_pole.migrate(poles, np.zeros(1))
    assert sections[0, 0] == pytest.approx([-1.8 * np.cos(0.7), 0.81], abs=1e-4)
    assert np.abs(all_pole.response(sections, 1024)[0]) == pytest.approx(envelope, rel=1e-3)


def test_figure_4_poles_migrate_to_the_remapped_times():
    """Poles at 10, 14, 18, 21 and 25 move to 10, 12, 17, 24 and 25, and are read at the old times.

    14 lies 2/5 of the way from the second to the third, and 18 and 21 lie 1/7 and 4/7 further on.
    """
    old, new = np.array([0, 0.4, 0.8, 1.1, 1.5]), np.array([0, 0.2, 0.7, 1.4, 1.5])
    edit = NoteEdit(Mark(1, 2.5, 69), warp=tuple(zip(old[1:4].tolist(), new[1:4].tolist())))
    moments = perform(steady(1, 2.5), edit).moment_at(1 + old[1:4])
    places = np.interp(moments - 1, old, range(5))
    assert places == pytest.approx([1 + 2 / 5, 2 + 1 / 7, 2 + 4 / 7], abs=1e-3)
    upper = np.array([0.1 + 0.5j, 0.2 + 0.5j, 0.7 + 0.25j, 0.6j, 0.5j])
    sections = all_pole.migrate(np.stack([upper, upper.conj()], axis=1)[:, None], places)
    assert sections[0, 0] == pytest.approx([-0.8, 0.32], abs=1e-3)  # the pole is 0.4 + 0.4j


def test_pulses_come_at_the_new_period_and_take_the_temporal_gain():
    swell = tone() * np.interp(np.arange(2 * RATE) / RATE, [0.3, 1.3], [0.2, 1]).astype(np.float32)
    note = extract(Audio(swell, RATE), MARK)
    model = telpc.analyse(note)
    assert np.diff(model.times)[2:-2] * 440 == pytest.approx(20, abs=0.05)
    result = telpc.synthesise(model, note, perform(model.contour, NoteEdit(MARK, semitones=12)))[0]
    assert np.abs(np.fft.rfft(result[:RATE])).argmax() == 880
    whole = 0.1 * np.sqrt(sum(1 / k**2 for k in range(1, 11)) / 2)
    levels = [level(result, time - 0.02, time + 0.02) for time in (0.256, 0.756)]
    assert levels == pytest.approx([0.4 * whole, 0.8 * whole], rel=0.05)
