"""Hit-by-hit replacement: take each old piece out, and play the new one in its place."""

from collections.abc import Mapping
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from dsp.drums.casting import cast
from dsp.drums.ceiling import UNLIMITED, gains_under, reach
from dsp.drums.drawing import parts_of
from dsp.drums.ducking import ducked
from dsp.drums.grid import TINY, Indices, grid_at
from dsp.drums.kit import Kit
from dsp.drums.parts import Gains, Part
from dsp.drums.playing import playing_of
from dsp.drums.removal import old_drums
from dsp.drums.sampler import Player, Voice
from dsp.drums.settings import HIGHEST_LEVEL, LOWEST_LEVEL, DrumSettings, Fader, Row
from dsp.drums.sound import LEVEL_SECONDS, Sound
from dsp.drums.swap import Swap
from dsp.drums.timing import axes_of
from dsp.drums.traits import HATS
from dsp.ground.audio import Audio, Reader, Samples
from dsp.ground.layers import Layers
from dsp.ground.pieces import FAMILIES, KICK, PIECES, SNARE, members

MOST_BALANCE = 2.5  # the reference may make a piece this many times louder or softer
LOUDEST = 3.5  # of a new sound against the old, before that
COLOUR_RANGE = (0.1, 1.5)  # of the gains that turn an old sound toward the new
LOUD_PIECES = (KICK, SNARE, *members("toms"))  # that set a limiter off
# Against the song's peak, for a piece that it never plays.
USUAL_LEVELS = {"kick": 0.2, "snare": 0.15, "toms": 0.15, "cymbals": 0.04}
_UNMOVED = Fader(1)


class HitSwap(Swap):
    """Its drums are the `PIECES`."""

    def __init__(
        self,
        layers: Layers,
        song: Kit,
        reference: Kit | None,
        settings: DrumSettings,
        one_shots: Mapping[Row, Kit] | None = None,
    ) -> None:
        """`one_shots` take the place of the reference's, on the song's pieces that they name."""
        self.layers, self.settings, self.song, self.reference = layers, settings, song, reference
        self.playing = playing_of(song, settings)
        # Old levels are measured through a limiter and a mask, so the middle leans away from them.
        self._balance = settings.balance**0.5
        played = np.unique(self.playing.hits["piece"]).tolist()
        self.cast, self.notices = cast(played, reference, settings.mapping, one_shots or {})
        self.replaced = self.cast.keys()
        self.pairs = tuple(
            one.source if (one := self.cast.get(piece)) and one.kit is reference else None
            for piece in range(len(PIECES))
        )

    @property
    def neutral(self) -> bool:
        return super().neutral and not self.playing.hits["changed"].any()

    def song_parts(self) -> tuple[Part, ...]:
        return parts_of(self.song, self.playing)

    def reference_parts(self) -> tuple[Part, ...]:
        return parts_of(self.reference, playing_of(self.reference)) if self.reference else ()

    def reference_example(self, index: int) -> Audio:
        assert self.reference
        return Audio(self.reference.one_shots(index)[0], self.reference.rate)

    def starts(self) -> NDArray[np.integer]:
        """The sample at which each of the song's hits starts, rising."""
        return self.playing.hits["start"]

    def played(self, first: int, last: int, gains: Gains | None = None) -> Reader:
        """Nothing but the new hits that start in a range of samples, with their whole tails."""
        gains, layers, song = gains or self.gains(), self.layers, self.song
        own, margin = self._players(gains), reach(song.rate)
        # Faders come after the record's limiter, so each piece sounds the same alone.
        unfaded = Gains.of([_UNMOVED] * len(PIECES), self.settings.amount, self.replaced)
        everything = 0, layers.mix.length + 1
        same = (first, last) == everything and np.array_equal(gains.new, unfaded.new)
        whole = own if same else self._players(unfaded)

        def sound_of(
            players: list[Player], start: int, stop: int, span: tuple[int, int]
        ) -> Samples:
            out = np.zeros((layers.mix.channels, max(stop - start, 0)), np.float32)
            for player in players:
                player.play(start, out, span)
            return out * ducked(*self._dips, start, stop, song.rate) if self._dips else out

        def read(start: int, stop: int) -> Samples:
            if song.ceiling == UNLIMITED or stop <= start:
                return sound_of(own, start, stop, (first, last))
            wide = start - margin, stop + margin
            drums = sound_of(whole, *wide, everything)
            held = gains_under(
                song.ceiling * song.unit, layers.read_harmonic(*wide), drums, song.rate
            )
            out = drums if same else sound_of(own, *wide, (first, last))
            return (out * held)[:, margin:-margin]

        return read

    def _fader(self, index: int) -> Fader:
        """A piece's own fader and its family's, as one."""
        piece = PIECES[index]
        if not self.settings.faders:
            return _UNMOVED
        own = self.settings.fader(piece.name)
        family = self.settings.fader(FAMILIES.index(piece.family) + 1)
        decibels = min(max(own.decibels + family.decibels, LOWEST_LEVEL), HIGHEST_LEVEL)
        return Fader(piece.name, decibels, own.mute or family.mute, own.solo or family.solo)

    def _reader(self, gains: Gains) -> Reader:
        old = old_drums(self.layers, self.song, self.playing, gains, self._colours(gains))
        new = self.played(0, self.layers.mix.length + 1, gains)
        return lambda start, stop: old(start, stop) + new(start, stop)

    def _players(self, gains: Gains) -> list[Player]:
        song, players = self.song, []
        for piece, drum in enumerate(song.drums):
            hits = self.playing.on(piece)
            sizes = hits["strength"] * np.sqrt(hits["sureness"]) * np.float32(song.unit)
            rings = self.playing.rings(hits) if piece in HATS else None
            if (one := self.cast.get(piece)) and gains.new[piece]:
                old = self._old(piece)
                voice = Voice(one.sound, old, one.kit.room, song.room, self.settings.room)
                sizes_new = sizes * np.float32(gains.new[piece] * self._levels[piece])
                chokes = rings if one.sound.piece in HATS else None
                player = Player(voice, hits, sizes_new, chokes)
                if gains.old[piece] and player.opposes(old):
                    player = Player(voice, hits, -sizes_new, chokes)
                players.append(player)
            if drum and gains.old[piece] and hits["changed"].any():
                moved = sizes * hits["changed"] * gains.old[piece]
                players.append(Player(Voice(drum.sound, drum.sound), hits, moved, rings))
        return players

    def _old(self, piece: int) -> Sound:
        drum, mix = self.song.drums[piece], self.layers.mix
        return drum.sound if drum else _unplayed(piece, mix.rate, mix.channels)

    @cached_property
    def _dips(self) -> tuple[Indices, Samples] | None:
        """Where the song's limiter worked harder than the reference's, and by how much.

        The old drums' levels hold it already, so it counts as far as the reference's are taken.
        """
        song, reference = self.song, self.reference
        if not (reference and reference.band_level and song.ducking > reference.ducking):
            return None
        hits = playing_of(song).hits
        hits = hits[np.isin(hits["piece"], LOUD_PIECES)]
        depth = (song.ducking - reference.ducking) * self._balance
        return hits["start"].copy(), np.minimum(hits["strength"], 1) ** 2 * np.float32(depth)

    @cached_property
    def _levels(self) -> dict[int, float]:
        """Each new sound's gain: from as loud as the old, to standing out as in its own band."""
        old = {piece: self._old(piece).level for piece in self.cast}
        levels = {
            # A sound with little in its piece's usual range is not turned up until the rest hurts.
            piece: min(
                old[piece] / one.sound.level,
                LOUDEST * self._old(piece).loudness / one.sound.loudness,
            )
            for piece, one in self.cast.items()
        }
        reference = self.reference
        paired = [piece for piece, one in self.cast.items() if one.kit is reference]
        if reference and paired:
            if self.song.band_level and reference.band_level:
                scale = self.song.band_level / reference.band_level
            else:  # with no band to compare with, only the balance within the kit is known
                sizes = np.array([(old[piece], self.cast[piece].sound.level) for piece in paired])
                scale = np.divide(*np.linalg.norm(sizes, axis=0))
            for piece in paired:
                ratio = np.clip(scale / levels[piece], 1 / MOST_BALANCE, MOST_BALANCE)
                levels[piece] *= float(ratio) ** self._balance
        return levels

    def _colours(self, gains: Gains) -> Samples:
        """(pieces, bands): the paper's equaliser, from each old spectrum to the new one."""
        grid = grid_at(self.song.rate)
        colours = np.zeros((len(PIECES), len(grid.hertz)), np.float32)
        for piece, one in self.cast.items():
            if drum := self.song.drums[piece]:
                theirs = grid_at(one.sound.rate)
                density = one.sound.attack / theirs.widths / theirs.hertz[0]
                new = np.interp(grid.hertz, theirs.hertz, density) * grid.widths * grid.hertz[0]
                ratio = self._levels[piece] * np.sqrt(new / (drum.sound.attack + TINY))
                colours[piece] = gains.new[piece] * ratio.clip(*COLOUR_RANGE)
        return colours


@cache
def _unplayed(piece: int, rate: int, channels: int) -> Sound:
    """It only sets a level and a central position."""
    axes = axes_of(np.ones((channels, channels)))[:1]
    noise = np.random.default_rng(0).standard_normal((1, 1, round(2 * LEVEL_SECONDS * rate)), "f")
    size = USUAL_LEVELS[PIECES[piece].family] / Sound(piece, rate, axes, noise).level
    return Sound(piece, rate, axes, noise * np.float32(size))
