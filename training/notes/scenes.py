"""Random passages in which one note is known: players drift, share partials and sit in rooms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import fft

from dsp.ground.audio import Samples, add_at, padded, resample, rms
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.sinusoids import synthesise
from dsp.notes.partials import interpolate
from training.notes.sources import RATE, Instrument, Sources

Option = TypeVar("Option")
START = 0.4
HOP = 105  # of the control curves
CHORDS = (
    (0, 4, 7),
    (0, 4, 7),
    (0, 3, 7),
    (0, 3, 7),
    (0, 4, 7, 10),
    (0, 3, 7, 10),
    (0, 3, 6),
    (0, 5, 7),
)


@dataclass(frozen=True)
class Scene:
    """The mark runs from `START`. If it is not `present`, no note was played at its pitch."""

    note: Samples
    mix: Samples
    pitch: int
    present: bool


class Arranger:
    def __init__(self, sources: Sources, seed: int) -> None:
        self.sources, self.random = sources, np.random.default_rng(seed)

    def scene(self, seconds: float) -> Scene:
        random = self.random
        self.length = int((START + seconds + 0.3) * RATE)
        self.room = 0.0 if random.random() < 0.35 else random.uniform(0.05, 0.7)
        self.looseness = random.uniform(0.01, 0.13)
        self.tuning = random.normal(0, 0.1)
        note, rest, pitch = self._solo(seconds) if random.random() < 0.12 else self._lead(seconds)
        self.level = rms(note[int(START * RATE) : int((START + seconds) * RATE)])
        kind, played = random.random(), [pitch]
        if kind < 0.8:
            chamber = kind < 0.6
            others = self._voicing(pitch, below=not chamber)
            played += others
            rest = rest + self._accompany(others, seconds, chamber)
        if 0.72 < kind < 0.95:
            rest = rest + self._song() * self._gain(-2, 5)
        rest = rest + random.normal(0, self.level * 10 ** random.uniform(-3.7, -1.7), self.length)
        mix = (note + rest).astype(np.float32)
        if random.random() < 0.08:
            wrong = pitch + self._pick(
                (-12, -7, -5, -3, -2, -1, 1, 2, 3, 4, 7, random.integers(-20, 20))
            )
            if wrong not in played and 28 < wrong < 96:
                return Scene(0 * note, mix, wrong, False)
        return Scene(note.astype(np.float32), mix, pitch, True)

    def _lead(self, seconds: float) -> tuple[Samples, Samples, int]:
        """The marked note, its player's notes before and after it, and its pitch."""
        random, kind = self.random, self.random.random()
        instrument = self._pick(self.sources.chamber if kind < 0.85 else self.sources.others)
        singer = kind < 0.14
        pitch = int(
            random.integers(43, 76)
            if singer
            else self._pick(list(instrument)) + random.integers(-1, 2)
        )
        start, end = (time + random.normal(0, 0.015) for time in (START, START + seconds))
        if random.random() < 0.1:  # only a part of the note is marked
            start, end = start - random.uniform(0, 0.3), end + random.uniform(0, 0.3)
        player, response = None if singer else instrument, self._response()
        note = self._heard([self._play(player, pitch, start, end)], response)
        steps = random.choice([-5, -4, -3, -2, -2, -1, 0, 1, 2, 2, 3, 4, 5], 2)
        spans = ((start - 0.6, start), (end, end + 0.4))
        line = [
            self._play(player, pitch + step, *span)
            for step, span in zip(steps, spans)
            if random.random() < 0.75
        ]
        return note, self._heard(line, response), pitch

    def _solo(self, seconds: float) -> tuple[Samples, Samples, int]:
        """A held note of a real phrase, at another speed."""
        while True:
            sound, track = self._pick(self.sources.solos)
            steps = self.random.uniform(-9, 4)
            speed, first = 2 ** (steps / 12), self.random.integers(len(track))
            held = padded(track, first, first + int(seconds * speed * 200))
            if np.mean(np.abs(held - np.median(np.nan_to_num(held))) < 0.8) > 0.8 and held.all():
                break
        begin = int((first / 200 - START * speed) * RATE)
        piece = padded(sound, begin, begin + int(self.length * speed) + 9)
        note = self._heard(
            [padded(resample(piece, RATE * speed, RATE), 0, self.length)], self._response()
        )
        return note, 0 * note, round(float(np.nanmedian(held)) + steps)

    def _voicing(self, pitch: int, *, below: bool) -> list[int]:
        """The other notes of a chord that holds `pitch`."""
        random, chord = self.random, self._pick(CHORDS)
        root = pitch - (self._pick(chord) if random.random() < 0.88 else random.integers(12))
        count = self._pick((3, 4, 5) if below else (1, 2, 3, 3, 3, 3, 4))
        under = (
            count
            if below
            else int(np.clip(round((pitch - 48 + random.normal(0, 5)) / 7), 0, count))
        )
        pitches = []
        for direction, voices in ((-1, under), (1, count - under)):
            at = pitch
            for _ in range(voices):
                at += direction * self._pick((1, 2, 3, 3, 3, 5, 7, 9))
                while (at - root) % 12 not in chord:
                    at += direction
                pitches.append(at)
        if random.random() < (0.12 if below else 0.03):
            pitches.append(pitch)
        return [int(other) for other in pitches if 30 <= other <= 90]

    def _accompany(self, pitches: list[int], seconds: float, chamber: bool) -> Samples:
        random, mix = self.random, np.zeros(self.length, np.float32)
        bank = (
            self.sources.chamber
            if random.random() < (0.9 if chamber else 0.3)
            else self.sources.others
        )
        overall = self._gain(0 if chamber else -4, 3)
        for pitch in pitches:
            instrument = self._pick([i for i in bank if min(i) - 2 <= pitch <= max(i) + 3] or bank)
            start, end = (time + random.normal(0, 0.025) for time in (START, START + seconds))
            if random.random() < (0.25 if chamber else 0.7):
                start += random.uniform(-0.9, 0.6 * seconds)
            if random.random() < (0.25 if chamber else 0.7):
                end = max(end + random.uniform(-0.6 * seconds, 0.6), start + 0.1)
            line = [self._play(instrument, pitch, start, end)]
            for span in ((min(start, 0.2) - 0.4, start), (end, max(end, START + seconds) + 0.3)):
                if random.random() < 0.75:
                    line.append(self._play(instrument, pitch + random.integers(-4, 5), *span))
            voice = self._heard(line, self._response())
            mix += voice * (overall * self._gain(0, 3) * self.level / (rms(voice) + 1e-9))
        return mix

    def _play(self, instrument: Instrument | None, pitch: int, start: float, end: float) -> Samples:
        """One note of a sampled instrument, or of a synthetic singer."""
        random, sung = self.random, instrument is None
        times = np.arange(int(max(end - start + 0.03, 0.06) * RATE / HOP) + 1) * HOP / RATE
        bend = self.tuning + random.normal(0, self.looseness)
        bend += self._wander(times, 3) * self.looseness * (3 if sung else 0.5)
        bend += self._wander(times, 14) * random.uniform(0, 0.1 if sung else 0.02)
        bend += random.normal(0, 0.9 if sung else 0.15) * np.exp(
            -times / random.uniform(0.02, 0.09)
        )
        if random.random() < 0.35:
            turns = (
                random.uniform(4.5, 7) * (times + 0.01 * self._wander(times, 3)) + random.random()
            )
            depth = random.uniform(0.03, 0.7 if sung else 0.3) * np.minimum(
                times / random.uniform(0.01, 0.5), 1
            )
            bend += depth * np.sin(2 * np.pi * turns)
        fine = np.arange((len(times) - 1) * HOP) / RATE
        if instrument is None:
            sound = self._sing(midi_to_hertz(pitch + bend), times)
        else:
            recorded = min(instrument, key=lambda known: abs(known - pitch + random.normal(0, 1.5)))
            speed = np.interp(fine, times, 2 ** ((pitch - recorded + bend) / 12))
            skip = RATE * random.uniform(0, 0.3) * (random.random() < 0.4)
            sound = interpolate(instrument[recorded], np.cumsum(speed) + skip)
        swell = np.exp(self._wander(times, 3) * random.uniform(0, 0.4))
        swell *= np.minimum(times / random.uniform(0.005, 0.08), 1)
        swell *= np.minimum(times[::-1] / random.uniform(0.02, 0.1), 1)
        placed = np.zeros(self.length, np.float32)
        add_at(placed, sound * np.interp(fine, times, swell), int(start * RATE))
        return placed

    def _sing(self, hertz: Samples, times: Samples) -> Samples:
        random = self.random
        partials = hertz[:, None] * np.arange(1, min(int(8000 / hertz.mean()), 40) + 1)
        response = (partials / 200) ** -random.uniform(0.7, 1.6) + 0j
        for low, high in ((280, 850), (900, 2200), (2300, 3000), (3200, 4200)):
            formant = random.uniform(low, high) * np.exp(0.12 * self._wander(times, 6))[:, None]
            response /= (
                1 - (partials / formant) ** 2 + 1j * partials * random.uniform(90, 200) / formant**2
            )
        sound = synthesise(
            np.abs(response), hertz, HOP, RATE, phases=random.uniform(0, 7, partials.shape[1])
        )
        sound *= 1 + random.normal(0, random.uniform(0, 0.06), len(sound))
        return sound / rms(sound)

    def _response(self) -> Samples:
        """The spectrum of a player's body, seat and room."""
        random, size = self.random, fft.next_fast_len(self.length + RATE // 2, real=True)
        times = np.arange(RATE // 2) / RATE
        impulse = np.zeros(size, np.float32)
        impulse[0] = 1
        for gain, decay in (
            (random.uniform(0, 0.6), random.uniform(0.002, 0.012)),
            (self.room, random.uniform(0.04, 0.2)),
        ):
            tail = random.standard_normal(len(times)) * np.exp(-times / decay)
            impulse[: len(times)] += gain * tail / np.linalg.norm(tail)
        octaves = np.log2(fft.rfftfreq(size, 1 / RATE) / 60 + 1)
        decibels = np.interp(
            octaves,
            np.arange(9),
            random.normal(0, 2.5, 9) + random.normal(0, 1.2) * np.arange(-4, 5),
        )
        return fft.rfft(impulse) * np.exp(decibels / 8.7).astype(np.float32)

    def _heard(self, notes: list[Samples], response: Samples) -> Samples:
        dry = sum(notes, np.zeros(self.length, np.float32))
        size = fft.next_fast_len(self.length + RATE // 2, real=True)
        return fft.irfft(fft.rfft(dry, size) * response, size)[: self.length]

    def _song(self) -> Samples:
        song, speed = self._pick(self.sources.songs), 2 ** (self.random.integers(-4, 5) / 12)
        first = self.random.integers(len(song) - 2 * self.length)
        piece = resample(song[first : first + 2 * self.length], RATE * speed, RATE)[: self.length]
        return piece * (self.level / (rms(piece) + 1e-9))

    def _wander(self, times: Samples, per_second: float) -> Samples:
        knots = self.random.standard_normal(int(times[-1] * per_second) + 5)
        return interpolate(knots, times * per_second + 1 + self.random.random())

    def _gain(self, mean: float, spread: float) -> float:
        return 10 ** (self.random.normal(mean, spread) / 20)

    def _pick(self, options: Sequence[Option]) -> Option:
        return options[self.random.integers(len(options))]
