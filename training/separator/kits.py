"""Pieces of a kit that have never existed: retuned, damped, layered and equalised at random."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from dsp.ground.audio import add_at, padded
from dsp.ground.stft import power_of
from dsp.separation.features import Bands
from training.separator import studio
from training.separator.patterns import Random, pick
from training.separator.sources import HELD_OUT, RATE, Drum, Library, Sound
from training.separator.studio import butterworth, log_uniform, noise, times

BANDS = Bands(RATE)
FAMILY_SHARES = {
    "general midi": 2.5, "packs": 1.6, "acoustic": 2.5, "muldjord": 2, "gogodze": 1.5,
    "machine": 1.7, "frankensnare": 3, "virtuosity": 1, "open source kit": 2,
    "old machines": 1,
}  # fmt: skip
METAL = ("closed-hat", "open-hat", "ride", "crash", "shaker")
DARK = dict.fromkeys((*METAL, "stick"), 0.25) | {"closed-hat": 0.45}  # the chance of each
SYNTHETIC = {"kick": 0.2, "snare": 0.2, "closed-hat": 0.35}  # shares, where they are not a quarter
CHOKED = {"stick": ("percussion",), "closed-hat": ("open-hat", "ride")}
"""Pieces of which few recordings exist, and what sounds like them once it is cut short."""
LOW_TOM_HERTZ = 112  # a tom tuned under this is a low one


class Role(NamedTuple):
    level: float
    """Its usual level in dB, over the first 100 ms."""
    seconds: float
    lowest: tuple[float, float]
    """The range of an engineer's low cut."""


ROLES = {
    "kick": Role(0, 0.9, (15, 65)), "snare": Role(-1, 0.9, (40, 160)),
    "stick": Role(-7, 0.4, (40, 250)), "clap": Role(-7, 0.6, (80, 400)),
    "tom": Role(-3, 1.4, (25, 90)), "closed-hat": Role(-16, 0.5, (60, 900)),
    "open-hat": Role(-13, 1.8, (60, 900)), "ride": Role(-17, 3.0, (60, 700)),
    "crash": Role(-10, 3.4, (60, 700)), "shaker": Role(-15, 0.6, (150, 1500)),
    "percussion": Role(-11, 0.7, (40, 200)),
}  # fmt: skip


class Made(NamedTuple):
    name: str
    """A piece's name, or "percussion"."""
    strokes: list[Sound]
    """From soft to hard, all at the piece's usual level."""
    envelope: np.ndarray
    """(frames, places): the power of a stroke on the third frame."""


def _membrane(random: Random, hertz: float, decay: float, length: int) -> Sound:
    """A drumhead: a falling fundamental and, unless it is a machine, its inharmonic modes."""
    time = times(length)
    bend = log_uniform(random, 0.1, 3 if hertz < 90 else 0.6)
    settle = log_uniform(random, 0.006, 0.06)
    phase = 2 * np.pi * hertz * (time + bend * settle * (1 - np.exp(-time / settle)))
    sound = np.sin(phase) * np.exp(-time / decay)
    overtones = random.uniform(0, 0.7) * (random.random() < 0.7)
    for ratio in (1.59, 2.14, 2.3, 2.65, 3.16, 4.1):
        ring = np.exp(-time / (decay * random.uniform(0.2, 1.1)))
        sound += overtones * random.random() * np.sin(phase * ratio * random.normal(1, 0.04)) * ring
    beater = butterworth(noise(random, length), log_uniform(random, 300, 7000), "low", 1)
    beater *= np.exp(-time / log_uniform(random, 0.002, 0.025))
    return sound + studio.saturate(beater, 1) * log_uniform(random, 0.1, 1.2)


def _ring(random: Random, length: int) -> Sound:
    """The overtones of a tight head that nothing damps, which last as long as a guitar's note."""
    time, lowest = times(length), log_uniform(random, 230, 520)
    decay, ring = log_uniform(random, 0.05, 0.3), np.zeros(length, np.float32)
    for hertz in (lowest * np.r_[1, random.uniform(1.3, 4, 6)]).tolist():
        fall = np.exp(-time * (hertz / lowest) ** 0.5 / decay)
        ring += np.sin(2 * np.pi * hertz * time) * fall * random.random()
    return ring * np.float32(log_uniform(random, 0.05, 0.5))


def _metal(random: Random, role: str, length: int) -> Sound:
    """A machine's six square waves or a cymbal's many modes, with a hiss that dies sooner."""
    time = times(length)
    if random.random() < 0.5:
        tone = sum(
            np.sign(np.sin(2 * np.pi * f * time)) for f in random.uniform(200, 900, 6).tolist()
        )
        cut = log_uniform(random, 3000, 9000)
    else:
        spectrum = np.zeros(length // 2 + 1, np.complex64)
        modes = (random.uniform(300, 16_000, 500) * length / RATE).astype(int)
        spectrum[modes] = np.exp(random.normal(0, 0.8, 500) + 2j * np.pi * random.random(500))
        tone, cut = fft.irfft(spectrum, length), log_uniform(random, 500, 5000)
    decay = length / RATE * random.uniform(0.05, 0.3)
    tone = studio.unit(tone) * np.exp(-time / decay) * (role != "shaker" or random.random() < 0.5)
    hiss = noise(random, length) * log_uniform(random, 0.2, 2)
    hiss *= np.exp(-time / (decay * (0.04 if role == "ride" else random.uniform(0.4, 1))))
    swell = log_uniform(random, 0.003, 0.03) if role in ("shaker", "crash") else 2e-4
    sound = butterworth(tone + hiss, cut, "high") * np.minimum(time / swell, 1)
    if role.endswith("hat") and random.random() < 0.6:  # the simplest machines: a band of noise
        low = log_uniform(random, 3500, 11_000)
        sound = hiss if random.random() < 0.6 else sound
        sound = butterworth(butterworth(sound, low, "high", 6), min(2 * low, 19_000), "low", 4)
    return sound


def _synthesised(random: Random, role: str, length: int) -> Sound:
    time, hiss = times(length), noise(random, length)
    if role == "kick":
        return _membrane(
            random, log_uniform(random, 40, 92), log_uniform(random, 0.025, 0.2), length
        )
    if role == "tom":
        return _membrane(random, random.uniform(72, 220), log_uniform(random, 0.025, 0.3), length)
    if role == "percussion":
        hertz, decay = log_uniform(random, 300, 900), log_uniform(random, 0.035, 0.1)
        return _membrane(random, hertz, decay, length)
    if role == "stick" and random.random() < 0.3:  # a machine's claves
        ping = np.sin(2 * np.pi * log_uniform(random, 900, 3000) * time)
        return ping * np.exp(-time / log_uniform(random, 0.005, 0.025))
    if role == "stick":  # the shell, and the wood
        shell, wood = (
            _membrane(random, log_uniform(random, *hertz), log_uniform(random, 0.003, 0.02), length)
            for hertz in ((250, 900), (900, 2500))
        )
        return shell + wood * log_uniform(random, 0.1, 2)
    if role == "clap":
        bursts = np.where(time < 0.03, np.exp(-(time % 0.01) / 0.003), 0)
        tail = (time >= 0.03) * np.exp(-(time - 0.03) / log_uniform(random, 0.015, 0.08))
        return butterworth(butterworth(hiss, 800, "high"), 2500, "low", 1) * (bursts + tail)
    if role == "snare":
        wires = butterworth(hiss, log_uniform(random, 300, 2500), "high", 1)
        wires = butterworth(wires, log_uniform(random, 3000, 14_000), "low", 1)
        wires *= np.exp(-time / log_uniform(random, 0.02, 0.12)) * log_uniform(random, 0.04, 0.9)
        head = _membrane(random, random.uniform(140, 300), log_uniform(random, 0.02, 0.1), length)
        return wires + head
    return _metal(random, role, length)


def _recorded(random: Random, library: Library, role: str, held_out: bool) -> Drum:
    families = library.drums[role]
    if held_out and HELD_OUT in families:
        return pick(random, families[HELD_OUT])
    names = [name for name in families if name != HELD_OUT]
    shares = np.array([FAMILY_SHARES[name] for name in names])
    return pick(random, families[random.choice(names, p=shares / shares.sum())])


def make(random: Random, library: Library, role: str, held_out: bool) -> Made:
    length = round(ROLES[role].seconds * RATE)
    synthetic = random.random() < SYNTHETIC.get(role, 0.25) and not held_out
    choked = role in CHOKED and random.random() < 0.15 and not (synthetic or held_out)
    source = pick(random, CHOKED[role]) if choked else role
    if synthetic:
        strokes = [_synthesised(random, role, length).astype(np.float32)]
    else:
        recorded = _recorded(random, library, source, held_out)
        tuning = random.normal(0, 3 if role in ("stick", "snare") else 2)
        chosen = np.sort(random.choice(len(recorded), 3, replace=len(recorded) < 3))
        strokes = [
            studio.varispeed(recorded[index], tuning + random.normal(0, 0.08), length)
            for index in (chosen if len(recorded) > 1 or random.random() < 0.5 else [0])
        ]
    # A second drum of its kind, or the snare's wires, which buzz along with kick and toms.
    layer, buzzes = np.zeros(0, np.float32), role in ("kick", "tom") and random.random() < 0.2
    if (buzzes or random.random() < 0.25) and not held_out:
        other = _recorded(random, library, "snare" if buzzes else role, False)[-1]
        layer = studio.varispeed(other, random.normal(0, 2), length) * np.float32(0.6)
        layer = np.pad(butterworth(layer, 1500, "high") / 12, (300, 0)) if buzzes else layer
    if role == "stick" and random.random() < 0.4 and not held_out:
        # A stick on the rim also shakes the head, which a close microphone hears.
        head = log_uniform(random, 170, 420), log_uniform(random, 0.01, 0.1)
        layer = _membrane(random, *head, length).astype(np.float32) * log_uniform(random, 0.05, 1)
    if role == "snare" and random.random() < 0.2 and not held_out:
        layer = _ring(random, length)
    damping = log_uniform(random, 0.1, 0.7) * ROLES[role].seconds if random.random() < 0.3 else 1e3
    damping = log_uniform(random, 0.012, 0.04) if choked else damping
    # A cymbal that is already ringing, or is struck with the stick's shoulder, has little attack.
    blunt = random.uniform(0.3, 0.85) * (role in ("crash", "open-hat") and random.random() < 0.3)
    swell = 1 - blunt * np.exp(-times(length) / log_uniform(random, 0.02, 0.12))
    shape = (swell * np.exp(-times(length) / damping)).astype(np.float32)
    drive = log_uniform(random, 1, 6) if random.random() < 0.25 else 0.1
    size = 2 * fft.next_fast_len(length // 2 + 4000, real=True)
    cuts = log_uniform(random, *ROLES[role].lowest), log_uniform(random, 6000, 60_000)
    gains = studio.equaliser(random, size, 3.5, *cuts)
    if not synthetic and random.random() < DARK.get(role, 0):
        # Through a far microphone and tape, it is dark and keeps the knock of the stick.
        gains = studio.equaliser(
            random, size, 3, log_uniform(random, 40, 200), random.uniform(6e3, 12e3)
        )
        hertz = np.fft.rfftfreq(size, 1 / RATE).astype(np.float32)
        gains *= (1 + hertz / log_uniform(random, 300, 3000)) ** -random.uniform(0.4, 1.1)
    gains, finished = _minimum_phase(gains / gains.max()), []
    if random.random() < 0.5 and not held_out:
        gains *= 1 + fft.rfft(_ambience(random, length), size)
    for stroke in strokes:
        add_at(stroke, layer, 0)
        stroke = studio.saturate(stroke * shape[: len(stroke)], drive)
        stroke = fft.irfft(fft.rfft(stroke, size) * gains, size)[: min(len(stroke) + 9000, length)]
        stroke[-2000:] *= np.linspace(1, 0, 2000)
        level = studio.decibels(ROLES[role].level) * 66 / (np.linalg.norm(stroke[:4410]) + 1e-9)
        finished.append(stroke * np.float32(level))
    typical = finished[len(finished) // 2]
    spectra = BANDS.stft.analyse(
        lambda a, b: padded(typical[None], a, b), -2, len(typical) // 512 + 2
    )
    envelope = BANDS.to_bands(power_of(spectra))
    if role == "tom":
        pitch = np.abs(fft.rfft(typical, RATE))[50:400].argmax() + 50
        role = "low-tom" if pitch < LOW_TOM_HERTZ else "high-tom"
    strokes = [stroke.astype(np.float16) for stroke in finished]
    return Made(role, strokes, (envelope[:, ::2] + envelope[:, 1::2]) / 2)


def _ambience(random: Random, length: int) -> Sound:
    """What the other microphones add: the dense, dark echoes of a studio, which give it body."""
    time = times(min(length, 14_000))
    echoes = butterworth(noise(random, len(time)), log_uniform(random, 150, 6000), "low", 1)
    echoes *= np.exp(-6.9 * time / log_uniform(random, 0.12, 0.6)) * (time > 0.003)
    loudest = np.abs(fft.rfft(echoes)[:100]).mean()
    return echoes * np.float32(log_uniform(random, 0.25, 1.3) / loudest)


def _minimum_phase(gains: Sound) -> np.ndarray:
    """An equaliser that rings only after an attack, as an analogue one does."""
    cepstrum = fft.irfft(np.log(np.maximum(gains, 1e-4)))
    cepstrum[1 : len(cepstrum) // 2] *= 2
    cepstrum[len(cepstrum) // 2 + 1 :] = 0
    return np.exp(fft.rfft(cepstrum))
