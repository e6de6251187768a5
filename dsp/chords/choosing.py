"""What each chord would become: by a style or a reference, and by its place in the key."""

import numpy as np

from dsp.chords.analysis import Chords
from dsp.chords.excerpt import shares_in_excerpt
from dsp.chords.kinds import FAMILIES, KINDS, SHAPES, Chord, chord_of
from dsp.ground.key import KEYS, Key
from dsp.ground.nmf import Matrix

IN_KEY = 0.7  # of the time, that chords must lie wholly in one scale for the key to be clear
BETTER_SCALE = 0.03  # of the chords' tones, that another scale must gain to replace the heard key
ONE_KIND = 0.8  # of a reference's time
ALIKE = 0.3  # of the time: one song in two keys, or two takes of it, can be heard this far apart
RARE = 0.2  # a family that the reference wants less than this is given up altogether

_IN_FAMILY = np.array([[kind.family == family for kind in KINDS] for family in FAMILIES], float)
# A chord whose third went unheard passes for a sus or a power chord.
_TRUST = np.array([0.6 if family in ("sus", "power") else 1 for family in FAMILIES])
_IN_TRIADS = {0, 3, 4, 6, 7}
_THIRDS = {3, 4}


def clear_key(song: Chords, heard: Key | None) -> Key | None:
    """The key that the chords keep to, if any. The heard key stands unless it fits worse."""
    played = [(chord, s) for chord, s in zip(song.names, song.harmony.weights) if chord]
    if len({chord.root for chord, _ in played}) < 2:
        return None
    seconds = np.array([s for _, s in played]) / sum(s for _, s in played)
    tones = np.array([np.roll(SHAPES[chord.kind], chord.root) for chord, _ in played])

    def merit(key: Key) -> float:
        inside = seconds @ (tones[:, key.scale].sum(axis=1) / tones.sum(axis=1))
        at_home = seconds @ [chord.root == key.tonic for chord, _ in played]
        is_heard = bool(heard and heard.name == key.name)
        return float(inside + BETTER_SCALE * (is_heard + 0.5 * at_home))

    key = max(KEYS, key=merit)
    # A minor key's dominant is usually major, and a blues's sevenths lie outside any scale.
    scale = {*key.scale, (key.tonic + 11) % 12}
    inside = [{(c.root + step) % 12 for step in _triad(c.kind)} <= scale for c, _ in played]
    return key if seconds @ inside >= IN_KEY else None


def in_style(chord: Chord, style: str, key: Key | None) -> Chord:
    if style in ("minor", "major"):
        return _in_mode(chord, style == "minor", key)
    if style == "ninths" and KINDS[chord.kind].family in ("sevenths", "full ninths"):
        style = "full ninths"
    return chord if style == "keep" else _in_family(chord, style, key, np.ones(len(KINDS)))


def mode_steps(style: str, key: Key | None) -> dict[int, int]:
    """The semitone by which each note of the scale moves when a key turns minor or major."""
    if not key or style not in ("minor", "major") or key.minor == (style == "minor"):
        return {}
    return {key.scale[degree]: 1 if key.minor else -1 for degree in (2, 5, 6)}


def _are_alike(own: Matrix, wanted: Matrix) -> bool:
    """Whether two songs' shares of each kind differ no more than hearing them can."""
    if wanted.max() >= ONE_KIND and own[wanted.argmax()] < wanted.max() - ALIKE:
        return False
    return bool(np.abs(_IN_FAMILY @ (own - wanted)).sum() / 2 < ALIKE)


def like_reference(
    song: Chords, wanted: Matrix, allowed: Matrix, key: Key | None
) -> dict[Chord, Chord]:
    """What each of the song's chords becomes. `wanted` is the reference's share of each kind."""
    if any(_are_alike(own, wanted) for own in (song.patterns.shares, shares_in_excerpt(song))):
        return {}
    names, seconds = song.names, song.harmony.weights / song.harmony.weights.sum()
    played = {
        chord: seconds @ ((song.roots == chord.root) & (song.kinds == chord.kind))
        for chord in set(names)
        if chord
    }
    if wanted.max() >= ONE_KIND:
        return {chord: Chord(chord.root, int(wanted.argmax())) for chord in played}
    # Squaring favours the reference's common families, as its rare ones are often misheard.
    have, want = _IN_FAMILY @ song.patterns.shares, np.square(_TRUST * (_IN_FAMILY @ wanted))
    want /= want.sum()
    goal = int(np.argmax(want - have))
    surplus = np.where(want < RARE, np.inf, have - want)
    changed = {}
    for chord in sorted(played, key=lambda chord: (-played[chord], chord)):
        family = FAMILIES.index(KINDS[chord.kind].family)
        if family != goal and surplus[family] > played[chord] / 2:
            changed[chord] = _in_family(chord, FAMILIES[goal], key, (wanted + 0.01) * allowed)
            surplus[family] -= played[chord] * (changed[chord] != chord)
    return changed


def _triad(kind: int) -> set[int]:
    return _IN_TRIADS.intersection(KINDS[kind].intervals)


def _in_family(chord: Chord, family: str, key: Key | None, liking: Matrix) -> Chord:
    """The family's kind that keeps the chord's third and fifth, and adds only notes of the key."""
    if KINDS[chord.kind].family == family:
        return chord
    own, options = _triad(chord.kind), []
    for number, kind in enumerate(KINDS):
        new, triad = Chord(chord.root, number), _triad(number)
        ignored = set() if triad & _THIRDS and own & _THIRDS else _THIRDS
        fits = not key or new.tones - chord.tones <= set(key.scale)
        if kind.family == family and liking[number] and triad - ignored == own - ignored and fits:
            options.append(new)
    return max(options, key=lambda new: liking[new.kind], default=chord)


def _in_mode(chord: Chord, minor: bool, key: Key | None) -> Chord:
    """In a key, the chord on the same step of the parallel key. Otherwise only its third moves."""
    steps = mode_steps("minor" if minor else "major", key)
    if not key:
        steps = {(chord.root + 3 + minor) % 12: -1 if minor else 1}
        steps |= {(chord.root + 11) % 12: -1} if minor else {}

    def moved(tones: frozenset[int]) -> Chord | None:
        root = (chord.root + steps.get(chord.root, 0)) % 12
        return chord_of(root, frozenset((tone + steps.get(tone, 0)) % 12 for tone in tones))

    triad = frozenset((chord.root + step) % 12 for step in _triad(chord.kind))
    return moved(chord.tones) or moved(triad) or chord
