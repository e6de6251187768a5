"""Files that hold a single hit: they are played as they are, with nothing to lift."""

from collections.abc import Mapping, Sequence

import numpy as np

from dsp.drums.grid import grid_at
from dsp.drums.kit import NO_DRUMS, Drum, Kit
from dsp.drums.parts import guess_name
from dsp.drums.sound import PRE_SECONDS, VARIANTS, Sound
from dsp.drums.timing import axes_of
from dsp.ground.audio import Audio, Samples, padded
from dsp.ground.layers import Layers
from dsp.ground.pieces import members

LONGEST_SECONDS = 5.0
SURELY_A_DRUM_SECONDS = 0.5
START = 0.05  # of its peak, where a hit starts
NAMED = 0.3  # the network's chance from which it helps to name a hit


def kit_of_shots(shots: Mapping[int, Sequence[Audio]]) -> Kit:
    """A kit that has no hits of its own, from one-shots of some pieces, at their own levels."""
    rate = max(audio.rate for takes in shots.values() for audio in takes)
    unit = max(max(audio.peak for takes in shots.values() for audio in takes), 1e-30)
    drums: list[Drum | None] = list(NO_DRUMS)
    for piece, takes in shots.items():
        channels = max(audio.channels for audio in takes)
        cut = [_from_attack(one.at_rate(rate).with_channels(channels)) / unit for one in takes]
        # Of many layers from soft to hard, the hardest take turns.
        cut = sorted(cut, key=lambda shot: -np.linalg.norm(shot))[:VARIANTS]
        length, energy = max(shot.shape[1] for shot in cut), np.linalg.norm(cut[0])
        axes = axes_of(cut[0] @ cut[0].T)
        even = [padded(shot, 0, length) * energy / (np.linalg.norm(shot) or 1) for shot in cut]
        sound = Sound(piece, rate, axes, (axes @ np.array(even)).astype(np.float32))
        hits, none = np.zeros(0, np.int64), np.zeros(0, np.float32)
        drums[piece] = Drum(hits, none, none, hits, sound.powers(length / rate), sound)
    silence = np.zeros((1, len(grid_at(rate).hertz)), np.float32)
    return Kit(rate, unit, tuple(drums), silence, silence)


def one_shot_kit(audio: Audio, layers: Layers | None = None) -> Kit:
    """A kit of one piece, from the file's first attack. `layers` help to name it."""
    drum = kit_of_shots({0: [audio]}).drums[0]
    assert drum
    family = guess_name(grid_at(audio.rate).hertz, drum.template.sum(axis=0))
    among = members(family)
    if layers and (chances := layers.activity.hits.max(axis=1, initial=0)).max() > NAMED:
        # A spectrum tells a kick and metal from the rest, but no more than that.
        among = members("snare") + members("toms") if family in ("snare", "toms") else among
        among = [max(among, key=chances.__getitem__)]
    return kit_of_shots({among[0]: [audio]})


def _from_attack(audio: Audio) -> Samples:
    samples = audio.samples
    samples = samples - np.median(samples[:, -max(audio.length // 4, 1) :], axis=1, keepdims=True)
    size = np.abs(samples).max(axis=0)
    hit = int(np.argmax(size > START * size.max()))
    start = hit - round(PRE_SECONDS * audio.rate)
    shot = padded(samples, start, min(hit + round(LONGEST_SECONDS * audio.rate), audio.length))
    for edge in (shot[:, : (hit - start) // 2], shot[:, : -shot.shape[1] // 20 : -1]):
        edge *= np.linspace(0, 1, edge.shape[1], dtype=np.float32)
    return shot


def is_one_shot(layers: Layers) -> bool:
    """One attack that dies away, and is short or sounds like a drum to the separator."""
    audio = layers.mix
    step = round(0.025 * audio.rate)
    if not 2 * step <= audio.length <= 2 * LONGEST_SECONDS * audio.rate:
        return False
    cells = audio.samples[:, : audio.length // step * step].reshape(audio.channels, -1, step)
    size = np.ptp(cells, axis=2).max(axis=0)
    if not size.any():
        return False
    size = size[np.argmax(size > 0.05 * size.max()) :] / size.max()
    tail = size[size.argmax() :]
    rises_again = (tail > 2.5 * np.minimum.accumulate(tail) + 0.05).any()
    if size.argmax() > 3 or rises_again or tail[-1] > 0.25:
        return False
    short = (size > 0.05).sum() * step < SURELY_A_DRUM_SECONDS * audio.rate
    return bool(short or layers.activity.hits.max() > NAMED)
