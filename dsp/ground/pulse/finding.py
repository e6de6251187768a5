"""From cues and a user's corrections to beats and bars."""

import numpy as np

from dsp.ground.beats import AS_HEARD, Beats, Corrections, Metre, even_beats, parse_metre
from dsp.ground.pulse import bars, tempo
from dsp.ground.pulse.cues import FRAME_RATE, Cues
from dsp.ground.pulse.tempo import Curve
from dsp.ground.pulse.tracking import track

LEAST_MERIT = 0.15  # of the best tempo: speech and noise stay under it
RELATIVES = np.array([1, 2, 1 / 2, 3, 1 / 3, 3 / 2, 2 / 3, 4 / 3, 3 / 4])
"""The ratios by which a tempo is misheard."""
TAPPED = 0.04  # a tempo given this near to one that the song has means that one
SUBDIVISIONS = np.array([0, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1])
EARLIEST_SECONDS = -0.05  # a first beat placed this far before the start is on it


def find_beats(cues: Cues, corrections: Corrections = AS_HEARD) -> Beats:
    """Quick enough to run again for every correction."""
    times, is_rigid = _beat_times(cues, corrections.tempo)
    found = times is not None
    if times is None:
        times = even_beats(cues.seconds).times
    if corrections.bar_line is not None:
        times = _through(times, min(corrections.bar_line, cues.seconds), is_rigid)
    times = _covering(times, cues.seconds)
    evidence = bars.bar_evidence(cues, times) if found else np.eye(1, len(times))[0]
    if corrections.metre:
        metre = parse_metre(corrections.metre)
    else:
        metre = Metre(bars.beats_in_a_bar(cues, times, evidence) if found else 4)
    if corrections.bar_line is None:
        places = bars.places_in_bar(evidence, metre.beats)
    else:
        places = np.arange(len(times)) - np.abs(times - corrections.bar_line).argmin()
    return Beats(times, places % metre.beats, str(metre), found)


def _beat_times(cues: Cues, given: float | None) -> tuple[Curve | None, bool]:
    """None if there is no pulse. Also whether they are a strict grid that ignores the playing."""
    merit = tempo.merits(cues)
    periods = tempo.periods(merit, len(cues.band))
    has_pulse = cues.seconds > 2 and tempo.clarity(merit, periods) > LEAST_MERIT
    if given is None:
        return (track(cues, periods), False) if has_pulse else (None, True)
    ratio = given * np.median(periods) / (60 * FRAME_RATE)
    relative = RELATIVES[np.abs(np.log(ratio / RELATIVES)).argmin()]
    if has_pulse and abs(np.log(ratio / relative)) < TAPPED:
        return track(cues, periods / relative), False
    accents, grid = tempo.accents(cues), even_beats(cues.seconds, given).times
    delays = np.arange(0, grid[1], 1 / FRAME_RATE)
    frames = np.round((delays[:, None] + grid) * FRAME_RATE).astype(int)
    return grid + delays[np.append(accents, 0).take(frames, mode="clip").sum(axis=1).argmax()], True


def _through(times: Curve, moment: float, exactly: bool) -> Curve:
    """Moved, all by one share of a beat, so that a beat lies at about `moment`."""
    times = _continued(times, 2)
    numbers = np.arange(len(times))
    share = float(np.interp(moment, times, numbers) % 1)
    if not exactly:
        # A click is never exact, so it means the nearest beat unless it is clearly between two.
        nearest = SUBDIVISIONS[np.abs(SUBDIVISIONS - share).argmin()]
        share = 0 if min(share, 1 - share) < 0.2 else nearest
    return np.interp(numbers[:-1] + share, numbers, times)


def _continued(times: Curve, count: int) -> Curve:
    steps = np.arange(1, count + 1)
    first, last = (times[1] - times[0], times[-1] - times[-2]) if len(times) > 1 else (0.5, 0.5)
    return np.concatenate([times[0] - first * steps[::-1], times, times[-1] + last * steps])


def _covering(times: Curve, seconds: float) -> Curve:
    """From the sound's start to its end, and at least two."""
    times = _continued(times, 2)
    times = np.maximum(times[times > EARLIEST_SECONDS], 0)
    return times[: max(np.searchsorted(times, seconds), 2)]
