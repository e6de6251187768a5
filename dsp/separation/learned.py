"""Running the network along a sound of any length, in bounded memory."""

import threading

import numpy as np

from dsp.ground.audio import Audio, Reader, Samples, add_at, blocks
from dsp.ground.layers import DRUMS, DrumActivity, Layers
from dsp.ground.parallel import in_parallel
from dsp.ground.progress import Progress
from dsp.ground.stft import Spectra
from dsp.separation import bass
from dsp.separation.features import BAND_HERTZ, LEVEL_REACH, Bands, features
from dsp.separation.network import REACH, shipped_network

CHUNK = 128  # frames that are transformed together
SEGMENT_SAMPLES = 1 << 21  # of all channels, given to the network together
STRETCH_SEGMENTS = 3  # that one thread takes in a row, reusing their shared margins
SILENT_LEAD = 16  # frames of silence either side, so that a hit on the first sample is heard
INAUDIBLE = 1e-4  # frame power, about 90 dB under the sound's peak


def learned_layers(audio: Audio, progress: Progress) -> Layers:
    drums = np.zeros_like(audio.samples)
    read, scale = _centred(audio)
    activity = _listen(audio, read if scale else None, progress.part(0, 0.85), drums)
    if scale:
        bass.refine(read, drums, Bands(audio.rate).stft.hop, activity, progress.part(0.85, 1))
        drums *= scale
    return Layers(audio, drums, activity)


def find_activity(audio: Audio, progress: Progress) -> DrumActivity:
    """Where each drum sounds, without making the drums' sound."""
    read, scale = _centred(audio)
    return _listen(audio, read if scale else None, progress, None)


def _listen(
    audio: Audio, read: Reader | None, progress: Progress, drums: Samples | None
) -> DrumActivity:
    """`read` is the sound at a peak of 1, unless it is silent. Its drums are added into `drums`."""
    bands, network = Bands(audio.rate), shipped_network()
    frames = bands.stft.frame_count(audio.length)
    hits = np.zeros((len(DRUMS), frames), np.float32)
    masks = np.zeros((len(DRUMS), frames, len(BAND_HERTZ)), np.uint8)
    activity = DrumActivity(bands.frame_rate, hits, BAND_HERTZ, masks)
    if read is None:
        return activity

    chunks = blocks(-SILENT_LEAD, frames + SILENT_LEAD, CHUNK)
    margin = -(-(REACH + LEVEL_REACH) // CHUNK)
    together = int(np.clip(SEGMENT_SAMPLES // (CHUNK * bands.stft.hop * audio.channels), 2, 16))
    adding = threading.Lock()

    def listen_to(stretch: tuple[int, int], step: Progress) -> None:
        measured: dict[int, tuple[Spectra, Samples]] = {}
        for begin, end in step.each(blocks(*stretch, together)):
            around = range(max(begin - margin, 0), min(end + margin, len(chunks)))
            measured = {index: measured[index] for index in around if index in measured}
            for index in around[len(measured) :]:
                step.check()
                spectra = bands.stft.analyse(read, *chunks[index])
                measured[index] = spectra, bands.measure(read, chunks[index][0], spectra)
            powers = np.concatenate([measured[index][1] for index in around], axis=1)
            origin, first, last = chunks[around[0]][0], chunks[begin][0], chunks[end - 1][1]
            seen = slice(max(first - origin - REACH, 0), last - origin + REACH)
            shares, chances = network(features(powers)[seen])
            chances *= powers[0, seen] @ bands.widths > INAUDIBLE
            origin += seen.start

            inside = slice(max(first, 0), max(min(last, frames), first, 0))
            own = slice(inside.start - origin, inside.stop - origin)
            hits[:, inside] = chances[:, own]
            masks[:, inside] = shares[:-1, own] * 255 + 0.5
            if drums is not None:
                for index in range(begin, end):
                    first, last = chunks[index]
                    mask = bands.to_bins(1 - shares[-1, first - origin : last - origin])
                    sound, start = _sound_of(measured[index][0] * mask, bands, first)
                    with adding:  # the ends of neighbouring stretches overlap
                        add_at(drums, sound, start)

    # Whole segments, so that how the sound is shared among the cores cannot change the result.
    segments = min(max(-(-len(chunks) // (2 * together)), 1), STRETCH_SEGMENTS)
    in_parallel(listen_to, blocks(0, len(chunks), segments * together), progress)
    return activity


def _centred(audio: Audio) -> tuple[Reader, float]:
    """The sound without DC and at a peak of 1, and the factor that restores its level."""
    if not audio.length:
        return audio.read, 0.0
    offset = audio.samples.mean(axis=1, keepdims=True, dtype=np.float64).astype(np.float32)
    highest = audio.samples.max(axis=1, keepdims=True) - offset
    lowest = audio.samples.min(axis=1, keepdims=True) - offset
    scale = float(max(highest.max(), -lowest.min()))

    def read(start: int, stop: int) -> Samples:
        samples = audio.read(start, stop) - offset
        samples[:, : max(-start, 0)] = samples[:, max(audio.length - start, 0) :] = 0
        samples /= scale
        return samples

    return read, scale


def _sound_of(spectra: Spectra, bands: Bands, first: int) -> tuple[Samples, int]:
    """These frames' part of the overlap-add, and the sample where it starts."""
    stft = bands.stft
    start = first * stft.hop - stft.size // 2
    stop = start + (spectra.shape[1] - 1) * stft.hop + stft.size
    return stft.synthesise(spectra, first, start, stop), start
