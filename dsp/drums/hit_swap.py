"""Hit-by-hit replacement: take each old drum out, and play the new one in its place."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from dsp.drums.edits import edited
from dsp.drums.kit import Drum, Kit
from dsp.drums.parts import Gains, Part, overruled
from dsp.drums.removal import old_drums
from dsp.drums.sampler import Player
from dsp.drums.settings import DrumSettings
from dsp.drums.swap import Swap
from dsp.ground.audio import Audio, Reader, Samples
from dsp.ground.layers import DRUMS, Layers

MOST_BALANCE = 2.5  # the reference may make a drum this many times louder or softer


class HitSwap(Swap):
    def __init__(
        self,
        layers: Layers,
        song: Kit,
        reference: Kit | None,
        settings: DrumSettings,
        one_shots: Mapping[int, Kit] | None = None,
    ) -> None:
        """`one_shots`, by the index of the song's drum, take the place of the reference's."""
        self.layers, self.settings, self.reference = layers, settings, reference
        self.song = edited(song, settings.hit_edits, layers.mix.channels)
        theirs = reference.drums if reference else (None,) * len(DRUMS)
        automatic = tuple(index if drum else None for index, drum in enumerate(theirs))
        pairs, self.notices = overruled(automatic, settings, [bool(drum) for drum in theirs])
        self.one_shots = {i: kit for i, kit in (one_shots or {}).items() if i < len(DRUMS)}
        self.pairs = tuple(
            other if drum and index not in self.one_shots else None
            for index, (drum, other) in enumerate(zip(self.song.drums, pairs))
        )
        self._old = {index: drum for index, drum in enumerate(self.song.drums) if drum}
        self._new: dict[int, tuple[Drum, int]] = {}
        for index in self._old:
            if kit := self.one_shots.get(index):
                self._new[index] = next(filter(None, kit.drums)), kit.rate
            elif reference and (other := pairs[index]) is not None and (drum := theirs[other]):
                self._new[index] = drum, reference.rate
        self.replaced = self._new.keys()

        chosen = {wish.drum - 1 for wish in settings.mapping}
        lacking = [DRUMS[i] for i in self._old if i not in self._new and i not in chosen]
        if lacking and any(theirs):
            names = " or ".join(lacking)
            self.notices += (f"The reference has no {names}, so the song keeps its own.",)
        for index in sorted((one_shots or {}).keys() - self._old.keys()):
            self.notices += (f"The song has no drum {index + 1} to play the one-shot on.",)

    def song_parts(self) -> tuple[Part, ...]:
        return self.song.parts()

    def reference_parts(self) -> tuple[Part, ...]:
        return self.reference.parts() if self.reference else ()

    def reference_example(self, index: int) -> Audio:
        assert self.reference
        return Audio(self.reference.one_shots(index)[0], self.reference.rate)

    def starts(self) -> NDArray[np.integer]:
        """The sample at which each of the song's hits starts, rising."""
        return np.sort(np.concatenate([np.zeros(0, int), *(d.hits for d in self._old.values())]))

    def played(self, first: int, last: int, gains: Gains | None = None) -> Reader:
        """Nothing but the new hits that start in a range of samples, with their whole tails."""
        gains, song = gains or self.gains(), self.song
        balance = self._balance()
        players = []
        for index, (new, rate) in self._new.items():
            if gains.new[index]:
                player = Player(new.sound, rate, self._old[index], song.rate)
                gain = gains.new[index] * song.unit * balance.get(index, 1) ** self.settings.balance
                players.append((player, -gain if gains.old[index] and player.opposed else gain))

        def read(start: int, stop: int) -> Samples:
            out = np.zeros((self.layers.mix.channels, max(stop - start, 0)), np.float32)
            for player, gain in players:
                player.play(gain, start, out, (first, last))
            return out

        return read

    def _reader(self, gains: Gains) -> Reader:
        old = old_drums(self.layers, self.song, gains)
        new = self.played(0, self.layers.mix.length + 1, gains)
        return lambda start, stop: old(start, stop) + new(start, stop)

    def _balance(self) -> dict[int, float]:
        """The gains at which the new drums stand out from this band as they did from their own."""
        song, reference = self.song, self.reference
        paired = [index for index, other in enumerate(self.pairs) if other is not None]
        if not (reference and paired):
            return {}
        old = np.array([self._old[index].sound.level(song.rate) for index in paired])
        new = np.array([self._new[index][0].sound.level(reference.rate) for index in paired])
        if song.band_level and reference.band_level:
            scale = song.band_level / reference.band_level
        else:  # with no band to compare with, only the balance within the kit is known
            scale = float(np.linalg.norm(old) / np.linalg.norm(new))
        return dict(zip(paired, np.clip(scale * new / old, 1 / MOST_BALANCE, MOST_BALANCE)))
