"""The paper's re-synthesiser (§3): pulses through all-pole filters fitted to true envelopes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from dsp.ground.audio import Samples, add_at, blocks, padded, resample
from dsp.ground.pitch import hertz_to_midi
from dsp.ground.progress import QUIET, Progress
from dsp.notes import all_pole
from dsp.notes.contour import Contour, Curve, smooth
from dsp.notes.extraction import Note
from dsp.notes.partials import Partials
from dsp.notes.patches import sample_range
from dsp.notes.performance import Performance
from dsp.notes.periods import period_marks
from dsp.notes.resynthesis import replay

RATE = 32_000
ORDER = 48
FRAME_SECONDS = 0.045  # 20 periods in the paper's 441 Hz experiment
CELLS_IN_FRAME = 4  # the temporal gain is measured this much more often
RING, LEAD = 2048, 64  # samples kept of a pulse's response, and those before the pulse


@dataclass(frozen=True, eq=False)
class TelpcModel:
    """A note as pitch periods, filters and gains. Times are seconds in the song."""

    contour: Contour
    times: Curve
    """(frames,): the middle of each analysis frame."""
    spectra: Curve
    envelopes: Curve
    """Both (frames, bins): amplitudes from 0 Hz to half of `RATE`."""
    poles: all_pole.Poles
    level_times: Curve
    levels: Curve
    """The temporal gain: root mean squares over whole periods."""
    pan: Samples
    """(channels,): how much of the note each channel has."""

    @property
    def hertz(self) -> Curve:
        return np.linspace(0, RATE / 2, self.spectra.shape[1])

    def fit(self, frame: int) -> Curve:
        """One frame's all-pole amplitude response, at the level of its envelope."""
        sections = all_pole.migrate(self.poles, np.array([frame]))
        curve = np.abs(all_pole.response(sections, 2 * (len(self.hertz) - 1))[0])
        return curve * np.linalg.norm(self.envelopes[frame]) / np.linalg.norm(curve)


def analyse(
    note: Note, *, pitch_synchronous: bool = True, progress: Progress = QUIET
) -> TelpcModel:
    """Fixed frames, without `pitch_synchronous`, are what the paper's Fig. 3(b) argues against."""
    guide, origin = note.contour, note.sound.first / note.rate
    samples = note.sound.samples.astype(np.float64)
    pan = np.linalg.eigh(samples @ samples.T)[1][:, -1]
    pan *= np.sign(pan[np.abs(pan).argmax()])
    signal = resample(pan @ samples, note.rate, RATE)

    marks = period_marks(signal, RATE, guide.pitch, progress.part(0, 0.5))
    middles = origin + (marks[1:] + marks[:-1]) / 2 / RATE
    pitch = np.interp(guide.times, middles, hertz_to_midi(RATE / np.diff(marks)))
    contour = Contour(guide.start, guide.end, smooth(pitch, 0.03))
    cells = marks[:: _periods_in_cell(contour)]
    if not pitch_synchronous:
        cells = np.arange(0, len(signal), RATE * 512 / 44_100)
    edges = np.round(cells[::CELLS_IN_FRAME]).astype(int)
    edges = edges if len(edges) > 1 else np.array([0, len(signal)])

    size = 2 << int(np.diff(edges).max() - 1).bit_length()
    frames = [padded(signal, a, b) * np.hanning(b - a) * (4 / (b - a)) for a, b in pairwise(edges)]
    spectra = np.abs([scipy.fft.rfft(frame, size) for frame in frames])
    times = origin + (edges[1:] + edges[:-1]) / 2 / RATE
    # Detail finer than the spacing of the harmonics would be the harmonics themselves.
    orders = np.interp(times, middles, np.diff(marks)) / 2
    parts = [
        all_pole.true_envelope(spectra[a:b], orders[a:b])
        for a, b in progress.part(0.5, 1).each(blocks(0, len(spectra), 16))
    ]
    poles = np.concatenate([all_pole.fit_poles(part, ORDER) for part in parts])
    places, levels = _levels(signal, cells)
    return TelpcModel(
        contour,
        times,
        spectra,
        np.concatenate(parts),
        poles,
        origin + places / RATE,
        levels,
        pan.astype(np.float32),
    )


def synthesise(
    model: TelpcModel, note: Note, performance: Performance, progress: Progress = QUIET
) -> Samples:
    """The samples of `sample_range`: the pulses, and the note's own noise carried across."""
    first, last = sample_range(performance.contour, note.rate)
    tone = _pulses(model, performance, first / note.rate, last / note.rate, progress)
    tone = padded(resample(tone, RATE, note.rate), 0, last - first)
    grid, amplitudes = note.partials.grid, note.partials.amplitudes
    noise = np.zeros_like(amplitudes)
    noise[..., grid.inside] = amplitudes[..., grid.inside] - smooth(
        amplitudes[..., grid.inside], 0.025
    )
    breath = replay(Partials(grid, noise), performance, note.rate, formants=1, steady=False)
    return model.pan[:, None] * tone + breath


def _pulses(
    model: TelpcModel, performance: Performance, start: float, end: float, progress: Progress
) -> Samples:
    """Each period's pulse rings through that period's own filter, from its exact time."""
    contour = performance.contour
    before, after = contour.cycles_at([start - 0.02, end])
    times = contour.time_of(np.arange(np.floor(before), np.ceil(after) + 1))
    places = (times - start) * RATE
    frames = np.interp(performance.moment_at(times), model.times, np.arange(len(model.times)))
    share = scipy.fft.rfftfreq(RING)
    band = np.clip((0.5 - share) / 0.05, 0, 1) * np.clip(
        share * RATE / contour.mean_hertz * 2, 0, 1
    )
    # The pulses start early and end late, so that the outermost gains see whole periods.
    offset = int(-places[0]) + LEAD + 1
    out = np.zeros(offset + int(places[-1]) + RING, np.float32)
    places += offset
    for a, b in progress.each(blocks(0, len(times), 64)):
        spectra = all_pole.response(all_pole.migrate(model.poles, frames[a:b]), RING).astype(
            np.complex64
        )
        spectra *= band / np.linalg.norm(spectra, axis=1, keepdims=True)
        delays = (-2 * np.pi * share * (LEAD + places[a:b, None] % 1)).astype(np.float32)
        for place, ring in zip(
            places[a:b], scipy.fft.irfft(spectra * (np.cos(delays) + 1j * np.sin(delays)))
        ):
            add_at(out, ring, int(place) - LEAD)

    cells = places[:: min(_periods_in_cell(contour), len(places) - 1)]
    middles, levels = _levels(out, cells)
    moments = performance.moment_at(start + (middles - offset) / RATE)
    gains = np.interp(moments, model.level_times, model.levels) / (levels + 1e-30)
    count = np.arange(int((end - start) * RATE) + 1)
    gain = np.interp(count + offset, middles, gains) * performance.level_at(start + count / RATE)
    return (out[offset : offset + len(count)] * gain).astype(np.float32)


def _periods_in_cell(contour: Contour) -> int:
    return max(round(FRAME_SECONDS / CELLS_IN_FRAME * contour.mean_hertz), 1)


def _levels(signal: Samples, edges: Curve) -> tuple[Curve, Curve]:
    """The middle and the root mean square of each stretch between fractional `edges`."""
    energy = np.append(0, np.cumsum(np.square(signal, dtype=np.float64)))
    sums = np.diff(np.interp(edges, np.arange(len(energy)), energy))
    return (edges[1:] + edges[:-1]) / 2, np.sqrt(sums.clip(0) / np.diff(edges))
