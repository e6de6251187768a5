"""A mixing desk that counts in beats."""

from collections.abc import Callable, Hashable

import numpy as np

from dsp.ground.audio import Samples, add_at
from dsp.ground.synthesis import RATE, reverberation, shaped

PEAK = 0.55  # leaves room for what the jobs add
STROKES = {"X": 1.0, "x": 0.65, "o": 0.3}
TAKES = 3


class Desk:
    def __init__(self, tempo: float, seconds: float) -> None:
        self.beat = 60 / tempo
        self._mix = np.zeros((2, round(seconds * RATE)), np.float32)
        self._sent = np.zeros(self._mix.shape[1], np.float32)
        self._made: dict[Hashable, Samples] = {}

    def add(self, sound: Samples, beat: float, level: float, pan: float, room: float) -> None:
        """`pan` runs from −1 (left) to 1; `room` is the share sent to the reverberation."""
        start, angle = round(beat * self.beat * RATE), np.pi / 4 * (1 + pan)
        sides = level * np.array([[np.cos(angle)], [np.sin(angle)]])
        add_at(self._mix, sides.astype(np.float32) * sound, start)
        add_at(self._sent, level * room * sound, start)

    def note(
        self,
        voice: Callable[..., Samples],
        pitch: float,
        beat: float,
        beats: float,
        level: float,
        *,
        pan: float = 0.0,
        room: float = 0.0,
    ) -> None:
        self.add(self._once(voice, pitch, beats * self.beat), beat, level, pan, room)

    def pattern(
        self,
        drum: Callable[[int], Samples],
        bar: int,
        sixteenths: str,
        level: float,
        *,
        pan: float = 0.0,
        room: float = 0.0,
    ) -> None:
        """One bar of a drum, written with the `STROKES` and a dot for each rest."""
        for step, stroke in enumerate(sixteenths):
            if stroke in STROKES:
                sound = self._once(drum, (bar + step) % TAKES)
                self.add(sound, 4 * bar + step / 4, level * STROKES[stroke], pan, room)

    def master(self, room_seconds: float, room_brightness: float) -> Samples:
        mix = self._mix + reverberation(self._sent, room_seconds, room_brightness)
        mix = np.stack([shaped(side, 0.001, 0.6) for side in mix])
        return mix * (PEAK / np.abs(mix).max())

    def _once(self, make: Callable[..., Samples], *arguments: float) -> Samples:
        if (make, arguments) not in self._made:
            self._made[make, arguments] = make(*arguments)
        return self._made[make, arguments]
