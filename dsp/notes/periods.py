"""The paper's pitch period tracker (§3.1): autocorrelation with maximum alignment."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.ground.audio import Samples, padded, resample
from dsp.ground.pitch import midi_to_hertz, track_pitch
from dsp.ground.progress import Progress
from dsp.notes.contour import Curve

SAMPLES_IN_PERIOD = 64
SLACK = 3  # of those samples, by which a period may differ from the autocorrelation's


def period_marks(signal: Samples, rate: int, guide: Curve, progress: Progress) -> Curve:
    """The fractional samples at which the periods of a mono note begin, all in the same phase.

    Autocorrelation gives the local period. Each mark is then set where the waveform after it lines
    up best with the one a period earlier. `guide`, the MIDI pitch from the signal's start to its
    end, bounds the search and stands in where nothing repeats.
    """
    low, high = midi_to_hertz([guide.min() - 1.5, guide.max() + 1.5])
    track = track_pitch(signal, rate, low=low, high=high)
    guided = midi_to_hertz(
        np.interp(track.times, np.linspace(0, len(signal) / rate, len(guide)), guide)
    )
    clear = (track.clarity > 0.8) & (np.abs(track.hertz / guided - 1) < 0.04)
    hertz = np.where(clear, track.hertz, guided)

    fine_rate = SAMPLES_IN_PERIOD * float(np.median(hertz))
    fine = resample(signal / (np.abs(signal).max() + 1e-30), rate, fine_rate)
    taper = np.hanning(3 * SAMPLES_IN_PERIOD)
    marks = [0.0]
    while marks[-1] < len(fine):
        progress(marks[-1] / len(fine))
        period = fine_rate / np.interp(marks[-1] / fine_rate, track.times, hertz)
        first, lag = round(marks[-1]) - SAMPLES_IN_PERIOD, round(period)
        ahead = padded(fine, first + lag - SLACK, first + lag + SLACK + len(taper))
        options = sliding_window_view(ahead, len(taper))
        match = options @ (padded(fine, first, first + len(taper)) * taper)
        match /= np.sqrt(np.square(options) @ taper) + 1e-12
        if 0 < (best := int(match.argmax())) < 2 * SLACK:
            left, top, right = match[best - 1 : best + 2]
            period = lag - SLACK + best + 0.5 * (left - right) / min(left - 2 * top + right, -1e-12)
        marks.append(marks[-1] + period)
    return np.array(marks) * (rate / fine_rate)
