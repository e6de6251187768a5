"""What a key plays: a note, with a loop if the instrument can hold it for ever."""

from dataclasses import dataclass

import numpy as np
import scipy

from dsp.ground.audio import Audio, Samples, rms
from dsp.ground.sfz import Loop
from dsp.instruments.duration import find_outline, time_map
from dsp.instruments.instrument import Instrument

SEAM_SECONDS = 0.12  # the crossfade; it spans most of a vibrato's cycle, so those must agree too
SHORTEST_STEADY = 0.08  # seconds; less would buzz as a loop


@dataclass(frozen=True, eq=False)
class KeySound:
    audio: Audio
    loop: Loop | None

    def held(self, seconds: float) -> Audio:
        """With the loop played round until at least this long."""
        if not self.loop:
            return self.audio
        (start, stop), samples = self.loop, self.audio.samples
        turns = max(int(seconds * self.audio.rate - stop) // (stop - start) + 1, 0)
        parts = samples[:, :stop], *[samples[:, start:stop]] * turns, samples[:, stop:]
        return self.audio.with_samples(np.hstack(parts))


def key_sound(
    instrument: Instrument, key: int, *, stretch: float = 1.0, method: str = "blend"
) -> KeySound:
    audio = instrument.play(key, stretch=stretch, method=method)
    note = instrument.nearest(key)
    outline = find_outline(note)
    onset, offset = np.interp(
        [outline.onset, outline.offset], *time_map(outline, note.seconds, stretch)[::-1]
    )
    if not instrument.sustains or offset - onset < SHORTEST_STEADY:
        return KeySound(audio, None)
    # The first part of a held note still settles, and the last already lets go.
    first, last = (round((onset + share * (offset - onset)) * audio.rate) for share in (0.2, 0.85))
    samples = audio.samples[0].copy()
    loop = _close_loop(
        samples, first, last, min(round(SEAM_SECONDS * audio.rate), (last - first) // 4)
    )
    samples *= min(1, 0.95 / (np.abs(samples).max() + 1e-9))
    return KeySound(audio.with_samples(samples), loop)


def _close_loop(samples: Samples, first: int, last: int, seam: int) -> Loop:
    """Change `samples` so that a stretch between `first` and `last` runs into its own start."""
    start, stop = _best_loop(samples, first, last, seam)
    before, ending = samples[start - seam : start], samples[stop - seam : stop]
    # A note that swells or fades would pulse once a turn.
    gain = np.clip(rms(before) / (rms(ending) + 1e-9), 0.25, 4)
    samples *= gain ** np.clip((np.arange(len(samples)) - start) / (stop - start - seam), 0, 1)
    alike = max(float(before @ ending) / (seam * rms(before) * rms(ending) + 1e-18), 0)
    way = np.linspace(0, 1, seam)
    # What the two do not share adds as power, and would dip halfway.
    power = 1 - 2 * way * (1 - way) * (1 - alike)
    ending[:] = ((1 - way) * ending + way * before) / np.sqrt(power)
    after, beginning = samples[stop : stop + seam], samples[start : start + seam]
    after += (1 - way[: len(after)]) * (beginning[: len(after)] - after)
    return start, stop


def _best_loop(samples: Samples, first: int, last: int, seam: int) -> Loop:
    """The start and stop, well apart, before which the waveform is most nearly the same."""
    late = samples[first + (last - first) * 2 // 3 - seam : last].astype(np.float64)
    energy = np.cumsum(np.append(0, np.square(late)))
    norms, size = (
        np.sqrt(energy[seam:] - energy[:-seam]) + 1e-9,
        scipy.fft.next_fast_len(len(late), True),
    )
    spectrum, options = scipy.fft.rfft(late, size), []
    for start in np.linspace(first + seam, first + (last - first) // 3, 6).astype(int).tolist():
        before = samples[start - seam : start]
        match = (
            scipy.fft.irfft(spectrum * scipy.fft.rfft(before, size).conj(), size)[: len(norms)]
            / norms
        )
        place = int(match.argmax())
        likeness = match[place] / (np.linalg.norm(before) + 1e-9)
        options.append((likeness, start, last - len(late) + seam + place))
    return max(options)[1:]
