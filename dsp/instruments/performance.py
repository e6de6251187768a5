"""A modelled note played at another pitch, length and timbre (Abe, §3.2 to §3.4)."""

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Reader, Samples, padded
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.sinusoids import cycles_of, synthesise
from dsp.instruments.course import Course, stages
from dsp.instruments.duration import find_outline, find_vibrato, time_map
from dsp.instruments.features import Timbre
from dsp.instruments.fit import Seed
from dsp.instruments.noise import Noise
from dsp.instruments.note import (
    NOISE_CENTRES,
    NOISE_EDGES,
    SHARPNESS_RATE,
    Curve,
    Note,
    Values,
    partial_ratios,
    rows_at,
)

FRAME_RATE = 250
FADE_SECONDS = 0.004
ROUNDS = 5  # of fitting the gains
MOST_DRIFT = 7.0  # in a partial's log power gain, from the first second's: 30 dB


class Performance:
    """`read` is a `Reader` of `length` samples.

    The note lends its envelopes and its pitch trajectory, and `timbre` says how strong each partial
    and each band of noise is; a `course` says how that changes after the first second.
    With a `seed`, the result has the channels of that recording.
    """

    def __init__(
        self,
        note: Note,
        timbre: Timbre,
        *,
        pitch: float,
        stretch: float,
        rate: int,
        course: Course | None = None,
        seed: Seed | None = None,
        by_frequency: bool = False,
    ) -> None:
        """`by_frequency` has a partial behave as the old one at its frequency, not its number."""
        old_length = seed.audio.length if seed else round(note.seconds * rate)
        self.length = max(round(old_length * stretch), 1)
        self._note, self._rate, self._hop = note, rate, rate // FRAME_RATE
        self._knots = time_map(find_outline(note), old_length / rate, stretch)
        times = np.arange(-(-self.length // self._hop) + 1) * self._hop / rate
        self._places = self._old_times(times) * note.frame_rate

        count = len(timbre.harmonics)
        self._ratios = partial_ratios(count, timbre.stiffness)
        parents = np.arange(1, count + 1) * (
            2 ** ((pitch - note.pitch) / 12) if by_frequency else 1
        )
        parents = np.clip(np.round(parents).astype(int), 1, len(note.harmonics)) - 1
        inheritance = _inheritance(note, parents)
        vibrato = find_vibrato(note) if stretch != 1 else None
        steady = vibrato.steady_amplitudes if vibrato else note.amplitudes
        envelopes = steady @ inheritance
        later = zip(stages(note), course.harmonics) if course else ()
        targets = [(span, harmonics) for span, harmonics in later if span and harmonics is not None]
        decay = course.decay_gains(note) if course else np.ones(len(steady))
        level = np.linalg.norm(steady, axis=1) * decay
        gains = _gains(envelopes, level, [(note.head, timbre.harmonics), *targets])
        self._amplitudes = envelopes * gains
        self._tremolo = None
        bend = rows_at(vibrato.steady_bend if vibrato else note.bend, self._places)
        if vibrato:
            turn = vibrato.continued(self._places, note.frame_rate * self._hop / rate)
            bend = bend + (rows_at(vibrato.bend_depth, self._places) * turn).real
            self._tremolo = (vibrato.amplitude_depth @ inheritance) * gains, turn
        self._hertz = midi_to_hertz(pitch + bend)
        self._cycles = cycles_of(self._hertz, self._hop, rate)

        self._placement = _placement(seed, parents, timbre.harmonics) * _phasors(note, count)
        noise = note.noise * (timbre.noise_shape / (note.noise_shape + 1e-7))
        noise = np.minimum(noise, 10 * note.loudness * timbre.noise_shape)
        noise *= np.minimum(decay, 1)[:, None]
        self._noise = Noise(
            rate,
            lambda times: rows_at(noise, self._old_times(times) * note.frame_rate),
            seed.noise_mix if seed else np.ones((1, 1), np.float32),
            self._recorded_attack(seed) if seed else None,
        )

    def read(self, start: int, stop: int) -> Samples:
        begin, end = max(start, 0), min(stop, self.length)
        if begin >= end:
            return np.zeros((len(self._placement), max(stop - start, 0)), np.float32)
        sound = self._harmonic(begin, end) + self._noise.read(begin, end)
        steps = np.arange(begin, end)
        sharpness = self._note.sharpness
        places = self._old_times(steps / self._rate) * SHARPNESS_RATE
        gain = np.interp(places, np.arange(len(sharpness)), sharpness, right=1)
        gain *= np.minimum((self.length - 1 - steps) / (FADE_SECONDS * self._rate), 1)
        return padded(sound * gain.astype(np.float32), start - begin, stop - begin)

    def _harmonic(self, start: int, stop: int) -> Samples:
        frames = slice(start // self._hop, -(-stop // self._hop) + 1)
        amplitudes = rows_at(self._amplitudes, self._places[frames])
        if self._tremolo:
            depth, turn = self._tremolo
            amplitudes += (rows_at(depth, self._places[frames]) * turn[frames, None]).real
        channels = [
            synthesise(
                amplitudes * np.abs(placement),
                self._hertz[frames],
                self._hop,
                self._rate,
                cycles=self._cycles[frames],
                ratios=self._ratios,
                phases=np.angle(placement),
            )
            for placement in self._placement
        ]
        skipped = start % self._hop
        return np.stack(channels)[:, skipped : skipped + stop - start]

    def _recorded_attack(self, seed: Seed) -> tuple[Reader, float]:
        """The recording, moved so that its attack falls on the new one, and the time of that."""
        sharpness = seed.note.sharpness
        old = float(np.argmax(sharpness >= min(1, sharpness.max())) / SHARPNESS_RATE)
        new = float(np.interp(old, *self._knots[::-1]))
        delay = round((new - old) * self._rate)
        return lambda start, stop: seed.audio.read(start - delay, stop - delay), new

    def _old_times(self, times: Values) -> Values:
        return np.interp(times, *self._knots)


def _inheritance(note: Note, parents: NDArray[np.intp]) -> Curve:
    """(old partials, new partials): whose temporal envelope each new partial takes.

    A parent that is lost in the noise has no envelope worth raising, so its neighbours stand in.
    """
    numbers = np.arange(1, len(note.harmonics) + 1)
    density = note.noise_shape**2 / np.diff(NOISE_EDGES)
    noise = np.interp(numbers * note.hertz, NOISE_CENTRES, density) * min(note.hertz, 220)
    clearness = np.clip((note.harmonics**2 / (2 * noise + 1e-10) - 1) / 4, 0, 1)
    nearness = np.exp(-np.abs(np.log(numbers[:, None] / numbers[parents])) / 0.3)
    shares = nearness * (clearness[:, None] + 1e-6)
    shares *= (1 - clearness[parents]) / shares.sum(axis=0)
    shares[parents, np.arange(len(parents))] += clearness[parents]
    return (shares / (note.harmonics[:, None] + 1e-7)).astype(np.float32)


def _gains(envelopes: Curve, level: Values, targets: list[tuple[slice, Values]]) -> Curve:
    """(frames, partials): give each frame its level, and each span these relative amplitudes.

    A partial's gain glides from the middle of one span to the middle of the next.
    """
    scale = level.max() + 1e-30
    power = np.square(envelopes / (envelopes.max() + 1e-30), dtype=np.float64) + 1e-24
    frames, wanted = np.arange(len(power)), np.square(level / scale)
    middles = [frames[span].mean() for span, _ in targets]
    glides = np.array([np.interp(frames, middles, row) for row in np.eye(len(targets))]).T
    logs = np.zeros((len(targets), power.shape[1]))

    def power_gains() -> Values:
        gains = np.exp(glides @ logs)
        return gains * (wanted / np.einsum("ij,ij->i", gains, power))[:, None]

    for _ in range(ROUNDS):
        result = power_gains() * power
        for row, (span, harmonics) in zip(logs, targets):
            heard = result[span].sum(axis=0) + 1e-40
            row += np.log(harmonics**2 + 1e-20) - np.log(heard / heard.sum())
        logs = logs.clip(logs[0] - MOST_DRIFT, logs[0] + MOST_DRIFT)
    return (np.sqrt(power_gains()) * (scale / (envelopes.max() + 1e-30))).astype(np.float32)


def _placement(seed: Seed | None, parents: NDArray[np.intp], harmonics: Values) -> NDArray:
    """Each channel keeps its share of the power, though other partials now carry it."""
    if seed is None:
        return np.ones((1, len(parents)))
    placement = seed.placement[:, parents]
    old = np.linalg.norm(seed.placement * seed.note.harmonics, axis=1)
    return placement * (old / (np.linalg.norm(placement * harmonics, axis=1) + 1e-20))[:, None]


def _phasors(note: Note, count: int) -> NDArray:
    """Partials that the note lacks get scattered phases, which do not pile up into a click."""
    phases = np.random.default_rng(0).uniform(-np.pi, np.pi, count)
    phases[: len(note.phases)] = note.phases[:count]
    return np.exp(1j * phases)
