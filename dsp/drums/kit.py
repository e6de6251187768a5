"""A recording's kit: where each drum is hit, how hard, and how it sounds."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.drums.grid import LEAD_FRAMES, Indices, grid_at
from dsp.drums.parts import Part
from dsp.ground.audio import Reader, Samples, add_at, padded
from dsp.ground.layers import DRUMS

VARIANTS = 4
PRE_SECONDS = 0.002
"""Every waveform here starts this long before its hit."""
LEVEL_SECONDS = 0.1
INAUDIBLE = 1e-6  # of a waveform's energy


@dataclass(frozen=True, eq=False)
class Sound:
    """One drum at strength 1."""

    axes: Samples
    """(1 or 2, channels): mid and side, on which the waveforms lie."""
    shots: Samples
    """(variants, axes, length): clean one-shots."""
    steady: Samples
    """(axes, length): the part that is the same in every hit."""
    looseness: Samples
    """(lags, bands): the share of the drum's power that is not steady."""
    probe: Samples
    """(axes, length): its dot product with a hit is the amplitude of `steady` there."""

    @classmethod
    def of_shots(cls, axes: Samples, shots: Samples) -> "Sound":
        """A sound that was not lifted, so nothing is known to repeat."""
        nothing = np.zeros((len(axes), 1), np.float32)
        return cls(axes, shots, nothing, np.ones((1, 1), np.float32), nothing)

    @cached_property
    def width(self) -> float:
        """Side over mid, in amplitude."""
        energy = np.square(self.shots, dtype=np.float64).sum(axis=(0, 2))
        return round(float(np.sqrt(energy[1:].sum() / (energy[0] + 1e-30))), 3)

    @cached_property
    def placed_steady(self) -> Samples:
        """(channels, length)."""
        return trimmed(self.axes.T @ self.steady)

    def level(self, rate: int) -> float:
        return attack_level(self.shots, rate)

    def amplitudes(self, read: Reader, hits: Indices, rate: int) -> Samples:
        probe, starts = self.axes.T @ self.probe, hits - round(PRE_SECONDS * rate)
        found = [np.vdot(probe, read(start, start + probe.shape[1])) for start in starts.tolist()]
        heard = np.array(found, np.float32)
        # In a flam or a roll the probe also hears the hits next door, which is taken off again.
        amplitudes, reach = heard.copy(), self.probe.shape[1]
        echoes = [
            (one, other, np.vdot(self.probe, padded(self.steady, gap, gap + reach)))
            for first in np.flatnonzero(np.diff(hits) < 2 * reach)
            for one, other in ((first, first + 1), (first + 1, first))
            for gap in [hits[one] - hits[other]]
        ]
        for _ in range(6):
            wanted = heard.copy()
            for one, other, echo in echoes:
                wanted[one] -= echo * amplitudes[other]
            amplitudes += 0.7 * (wanted - amplitudes)
        return amplitudes


@dataclass(frozen=True, eq=False)
class Drum:
    hits: Indices
    """The sample at which each hit starts, in order."""
    strengths: Samples
    """Amplitudes; a typical hit has 1."""
    steadiness: Samples
    """The amplitude of the steady waveform in each hit."""
    tunings: Indices
    """Semitones from the drum's usual pitch: 0 except for toms."""
    turns: Indices
    """Picks each hit's one-shot, and stays with the hit when others are added or deleted."""
    template: Samples
    """(lags, bands): a typical hit's power."""
    sound: Sound

    def between(self, start: int, stop: int) -> slice:
        first, last = np.searchsorted(self.hits, (start, stop))
        return slice(first, last)

    def steady_waves(
        self, rate: int, start: int, stop: int, gain: float
    ) -> Iterator[tuple[int, Samples]]:
        """The pieces (channels, length) of steady waveform in a range, and where each begins."""
        wave, pre = self.sound.placed_steady, round(PRE_SECONDS * rate)
        near = self.between(start - wave.shape[1] + pre, stop + pre)
        for hit, amplitude in zip(self.hits[near].tolist(), self.steadiness[near].tolist()):
            begin = max(hit - pre, start)
            yield begin, gain * amplitude * wave[:, begin - hit + pre : stop - hit + pre]


@dataclass(frozen=True, eq=False)
class Kit:
    """Every power and waveform is that of the recording divided by `unit`, its peak."""

    rate: int
    unit: float
    drums: tuple[Drum | None, ...]
    """In the order of `DRUMS`; None where there is no such drum."""
    power: Samples
    """(frames, bands) of the drum layer."""
    band_power: Samples
    """(frames, bands) of the harmonic layer."""
    band_level: float
    """The harmonic layer's RMS while the drums play; 0 for drums alone."""

    def one_shots(self, index: int) -> Samples:
        """(variants, channels, length) of a drum that exists, at its level in the recording."""
        drum = self.drums[index]
        assert drum
        return (self.unit * drum.sound.axes.T @ drum.sound.shots).astype(np.float32)

    def parts(self) -> tuple[Part, ...]:
        return tuple(self._part(name, drum) for name, drum in zip(DRUMS, self.drums))

    def _part(self, name: str, drum: Drum | None) -> Part:
        grid = grid_at(self.rate)
        activation, spectrum = (np.zeros(size, np.float32) for size in self.power.shape)
        if drum is None:
            return Part(name, grid.hertz, spectrum, activation, grid.frame_rate, np.empty(0))
        envelope = np.sqrt(drum.template.sum(axis=1))
        envelope /= envelope.max() + np.float32(1e-30)
        for frame, strength in zip(grid.first_frames(drum.hits).tolist(), drum.strengths):
            add_at(activation, np.square(strength * envelope), frame)
        attack = drum.template[: LEAD_FRAMES + grid.frames(LEVEL_SECONDS)]
        spectrum = np.sqrt(attack.sum(axis=0) / grid.widths)
        seconds, curve = drum.hits / self.rate, np.sqrt(activation)
        return Part(name, grid.hertz, spectrum, curve, grid.frame_rate, seconds, drum.strengths)


def attack_level(shots: Samples, rate: int) -> float:
    """The RMS of the first 100 ms of (variants, axes, length), with the axes' powers summed."""
    attack = padded(shots, 0, round((PRE_SECONDS + LEVEL_SECONDS) * rate))
    return float(np.sqrt(np.square(attack, dtype=np.float64).sum(axis=1).mean())) + 1e-30


def trimmed(wave: Samples) -> Samples:
    """(channels, length) without its inaudible end."""
    remaining = np.square(wave, dtype=np.float64).sum(axis=0)[::-1].cumsum()
    return wave[:, : max(int((remaining > INAUDIBLE * remaining[-1]).sum()), 1)]
