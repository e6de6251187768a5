"""Playing one-shots with the song's timing, dynamics, stereo position and room."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy

from dsp.drums.room import DRY, Room, dry_gains, echoes
from dsp.drums.sound import LEVEL_SECONDS, PRE_SECONDS, VARIANTS, Sound, trimmed
from dsp.drums.traits import CHOKE_SECONDS, TRAITS
from dsp.ground.audio import Samples, add_at, padded, resample

MOST_WIDENING = 2.0
NARROW = 0.05  # a piece narrower than this gets a room that is narrower too
DETUNINGS = (0, 8, -8, 4)  # cents
SOFT_STEP, SOFTEST = 4.0, 5  # dB between two softnesses, and how many there are
DULLING = 0.85  # what each step leaves of the treble
DAMPING = 0.1  # what each step adds to the piece's usual decay
ECHOED_SECONDS = 0.5  # of a one-shot; a cymbal's later wash hides its own echoes


@dataclass(frozen=True)
class Voice:
    """A sound in the place of one of the song's."""

    sound: Sound
    place: Sound
    """It gives the rate, the stereo position and the width."""
    own_room: Room = DRY
    song_room: Room = DRY
    room: float = 1.0
    """0 is dry, 0.5 the song's room, and 1 its own."""

    @property
    def turns(self) -> int:
        return len(self.sound.shots) * (VARIANTS // len(self.sound.shots))

    @property
    def longest(self) -> int:
        """In the song's samples, even if it is tuned down."""
        seconds = 1.6 * self.sound.shots.shape[2] / self.sound.rate + self.song_room.seconds
        return round(seconds * self.place.rate)


@lru_cache(maxsize=96)
def _shot(voice: Voice, turn: int, semitones: int, softness: int) -> Samples:
    """(channels, length)."""
    sound, place, rate = voice.sound, voice.place, voice.place.rate
    shot, dry = _tuned(sound, rate, voice.own_room, turn, semitones)
    shot = shot[: len(place.axes)].copy()
    shot[1:] *= min(place.width / (sound.width + 1e-9), MOST_WIDENING)
    if softness:
        shot = _softened(shot, rate, sound.piece, softness)
    own, song = voice.own_room.wet, voice.song_room.wet
    wanted = np.interp(voice.room, (0, 0.5, 1), (0, song, own))
    if wanted < own:
        shot *= np.sqrt(dry**2 + np.float32(wanted / own) * (1 - dry**2))
    elif added := np.sqrt((wanted - own) / 2):
        tail = _echoes(sound, rate, voice.song_room.seconds, semitones)[: len(place.axes)]
        sends = np.array([[added], [added * min(place.width / NARROW, 1)]], np.float32)
        tail = tail * sends[: len(tail)]
        shot = padded(shot, 0, max(shot.shape[1], tail.shape[1]))
        shot = np.pad(shot, ((0, len(tail) - len(shot)), (0, 0)))
        add_at(shot, tail, 0)
    return place.axes[: len(shot)].T @ shot


@lru_cache(maxsize=32)
def _opposes(voice: Voice, old: Sound) -> bool:
    before = old.axes.T @ old.shots.mean(axis=0)
    return bool(np.vdot(padded(_shot(voice, 0, 0, 0), 0, before.shape[1]), before) < 0)


@lru_cache(maxsize=48)
def _tuned(
    sound: Sound, rate: int, room: Room, turn: int, semitones: int
) -> tuple[Samples, Samples]:
    """One variant (axes, length) at the song's rate, and the gains that would make it dry."""
    detuning, variant = divmod(turn, len(sound.shots))
    # With too few real hits to take turns, slight detuning keeps a roll from sounding mechanical.
    heard_at = sound.rate * 2 ** (semitones / 12 + DETUNINGS[detuning] / 1200)
    shot = trimmed(sound.shots[variant])
    shot = shot if heard_at == rate else resample(shot, heard_at, rate)
    return shot, dry_gains(shot, rate, room)


@lru_cache(maxsize=32)
def _echoes(sound: Sound, rate: int, seconds: float, semitones: int) -> Samples:
    wave = _tuned(sound, rate, DRY, 0, semitones)[0][0, : round(ECHOED_SECONDS * rate)]
    tail = echoes(wave, rate, seconds)
    return tail[:, : round(0.8 * tail.shape[1])]


def _softened(shot: Samples, rate: int, piece: int, steps: int) -> Samples:
    """Darker and shorter, but as loud at its start."""
    traits, attack = TRAITS[piece], round(LEVEL_SECONDS * rate)
    span = 2 * round(rate / traits.corner / 6) + 1
    dull = scipy.ndimage.uniform_filter1d(scipy.ndimage.uniform_filter1d(shot, span), span)
    soft = dull + np.float32(DULLING**steps) * (shot - dull)
    fall = np.float32(-DAMPING * steps * traits.decay * np.log(10) / 20 / rate)
    soft *= np.exp(fall * np.arange(shot.shape[1], dtype=np.float32))
    # The top octave of a cymbal is all that a mix lets through, so that decides its level.
    return soft * (np.linalg.norm(shot[:, :attack]) / (np.linalg.norm(soft[:, :attack]) + 1e-30))


@dataclass(frozen=True, eq=False)
class Player:
    voice: Voice
    hits: np.ndarray
    """Of dtype `playing.HIT`."""
    gains: Samples
    rings: np.ndarray | None = None
    """For a hi-hat: after how many samples each hit is choked."""

    @cached_property
    def _starts(self) -> np.ndarray:
        return self.hits["start"].copy()

    def opposes(self, old: Sound) -> bool:
        """Whether it would cancel the old sound while both are heard."""
        return _opposes(self.voice, old)

    def play(self, start: int, out: Samples, span: tuple[int, int]) -> None:
        """Add the hits that start in `span` and reach into `out`, which begins at `start`."""
        voice, rate, stop = self.voice, self.voice.place.rate, start + out.shape[1]
        pre, choke = round(PRE_SECONDS * rate), round(CHOKE_SECONDS * rate)
        reach = max(start - voice.longest, span[0]), min(stop + pre, span[1])
        for index in range(*np.searchsorted(self._starts, reach)):
            hit = self.hits[index]
            at = int(hit["start"]) - pre
            end = stop if self.rings is None else at + pre + int(self.rings[index]) + choke
            if end <= start or not self.gains[index]:
                continue
            # Skipping now and then keeps the cycle from locking to the bar.
            number = abs(int(hit["number"]))
            turn = (number + number // 5) % voice.turns
            softness = np.clip(-20 * np.log10(hit["strength"] + 1e-9) // SOFT_STEP, 0, SOFTEST)
            shot = _shot(voice, turn, int(hit["tuning"]), int(softness))
            first = max(at, start)
            part = self.gains[index] * shot[:, first - at : min(end, stop) - at]
            if self.rings is not None and first + part.shape[1] > end - choke:
                left = end - np.arange(first, first + part.shape[1])
                part *= np.minimum(left / choke, 1).astype(np.float32)
            add_at(out, part, first - start)
