"""Running the network along a sound of any length, in bounded memory."""

import threading

import numpy as np

from dsp.ground.audio import Audio, Samples, add_at, blocks
from dsp.ground.layers import DrumActivity, Layers, packed
from dsp.ground.parallel import in_parallel
from dsp.ground.pieces import PIECES
from dsp.ground.progress import Progress
from dsp.ground.scratch import silence
from dsp.separation import low_end
from dsp.separation.features import (
    BAND_HERTZ,
    PHASED_BINS,
    PLACE_HERTZ,
    features,
    level_of,
    low_bins,
)
from dsp.separation.mid_side import MidSide
from dsp.separation.network import FRAMES_STEP, hear, release_memory

KEPT, MARGIN = 704, 64  # frames of a passage that are used, and that are only heard either side
SILENT_LEAD = 16  # frames of silence at either end, so that a hit on the first sample is heard
INAUDIBLE = 1e-4  # frame power, about 90 dB under the sound's peak


def learned_layers(audio: Audio, progress: Progress) -> Layers:
    drums, sound = silence(audio.channels, audio.length), MidSide(audio)
    activity = _listen(audio, sound, progress.part(0, 0.88), drums)
    if sound.scale:
        drums /= sound.scale
        low_end.refine(sound.centred, drums, sound.bands.stft.hop, activity, progress.part(0.88, 1))
        drums *= sound.scale
    return Layers(audio, drums, activity)


def find_activity(audio: Audio, progress: Progress) -> DrumActivity:
    """Where each piece and the bass sound, without making the drums' sound."""
    return _listen(audio, MidSide(audio), progress, None)


def _listen(
    audio: Audio, sound: MidSide, progress: Progress, drums: Samples | None
) -> DrumActivity:
    """The drums are added into `drums`."""
    bands, adding = sound.bands, threading.Lock()
    frames = bands.stft.frame_count(audio.length)
    activity = _no_activity(bands.frame_rate, frames)
    begin, end = -SILENT_LEAD, frames + SILENT_LEAD + -frames % FRAMES_STEP

    def listen_to(kept: tuple[int, int], _: Progress) -> None:
        last = min(max(kept[0] - MARGIN, begin) + KEPT + 2 * MARGIN, end)
        first = max(last - KEPT - 2 * MARGIN, begin)
        spectra = bands.stft.analyse(sound.read, first, last)
        powers = bands.measure(lambda a, b: sound.read(a, b)[:1], first, spectra)
        level = level_of(powers)
        heard = hear(features(powers, level), low_bins(spectra[0], level))
        low = ((heard.low[:, 0] + 1j * heard.low[:, 1]) * level**0.5).astype(np.complex64)

        inside = slice(max(kept[0], 0), max(min(kept[1], frames), kept[0], 0))
        own = slice(inside.start - first, inside.stop - first)
        audible = (powers[0, own] + powers[4, own]) @ bands.widths > INAUDIBLE
        activity.hits[:, inside] = heard.strokes[:, own] * audible
        activity.sizes[:, inside] = np.exp(heard.sizes[:, own]) * level**0.5
        activity.pieces[:, inside] = packed(heard.sounds[:, own])
        activity.bass[:, inside] = packed(heard.layers[:, 1, own])
        activity.low_bass[inside] = low[1, own]
        if drums is not None:
            own = slice(kept[0] - first, kept[1] - first)
            part = sound.layer(spectra[:, own], kept[0], heard.layers[:, 0, own], low[0, own])
            with adding:  # the ends of neighbouring passages overlap
                add_at(drums, *part)

    if sound.scale:
        in_parallel(listen_to, blocks(begin, end, KEPT), progress)
        release_memory()
    return activity


def _no_activity(frame_rate: float, frames: int) -> DrumActivity:
    return DrumActivity(
        frame_rate,
        hits=np.zeros((len(PIECES), frames), np.float32),
        sizes=np.zeros((len(PIECES), frames), np.float32),
        band_hertz=BAND_HERTZ,
        pieces=np.zeros((len(PIECES) + 1, frames, len(PLACE_HERTZ)), np.uint8),
        bass=np.zeros((2, frames, len(BAND_HERTZ)), np.uint8),
        low_bass=np.zeros((frames, PHASED_BINS), np.complex64),
    )
