"""A few seconds of one player who is not the drummer."""

import numpy as np
from scipy import fft

from dsp.ground.audio import add_at
from training.separator import studio
from training.separator.patterns import Random, pick
from training.separator.sources import HELD_OUT, RATE, Instrument, Library, Sound
from training.separator.studio import butterworth, decibels, log_uniform, noise, times

CHORDS = ((0, 7, 12, 16, 19, 24), (0, 7, 12, 15, 19, 24), (0, 7, 10, 16), (0, 4, 7), (0, 3, 7, 10))


def _choose(random: Random, families: dict[str, list], held_out: bool) -> Instrument | Sound:
    if held_out and HELD_OUT in families:
        return pick(random, families[HELD_OUT])
    return pick(random, families[pick(random, [name for name in families if name != HELD_OUT])])


def _synthesiser(random: Random) -> Instrument:
    """Sines, squares and saws through a closing filter."""
    time, cutoff = times(RATE), log_uniform(random, 1, 20)
    closing = 1 + random.uniform(0, 6) * np.exp(-time / log_uniform(random, 0.02, 0.3))
    note = sum(
        np.sin(2 * np.pi * 65.41 * number * time) / number / (1 + (number / cutoff / closing) ** 4)
        for number in range(1, 24, pick(random, (1, 2)))
    )
    return {36: [note * np.exp(-time / log_uniform(random, 0.3, 5)) * np.minimum(time * 400, 1)]}


def _rhythm(random: Random, groove: int) -> list[tuple[int, int]]:
    """(start, length) of each note, in samples."""
    grid = studio.grid(groove)
    every, steady = pick(random, (1, 2, 2, 2, 2, 4, 4, 8, 16)), pick(random, (1, 1, 0.75, 0.55))
    offset = pick(random, (0, 0, 0, 0, 0, every // 2))
    looseness = pick(random, (0, 200, 400, 600))
    starts = [
        int(place + random.normal(0, looseness))
        for step, place in enumerate(grid)
        if step % every == offset and (random.random() < steady or step % 16 == 0)
    ]
    held = pick(random, (1, 1, 1, 0.9, 0.7, 0.45))
    ends = [*starts[1:], studio.LENGTH + 4000]
    return [(start, max(int((end - start) * held), 1500)) for start, end in zip(starts, ends)]


def _perform(
    random: Random,
    instrument: Instrument,
    groove: int,
    pitches: tuple[int, int],
    chord: tuple[int, ...],
    *,
    strum: float = 0,
    noises: list[Sound] | None = None,
    plectrum: float = 0,
) -> Sound:
    track = np.zeros(studio.LENGTH, np.float32)
    root, tuning = random.integers(*pitches), random.uniform(-0.5, 0.5)
    restless, release = random.uniform(0.1, 0.9), int(log_uniform(random, 300, 5000))
    muted = log_uniform(random, 0.05, 0.3) if random.random() < 0.25 else 1e3
    ring = int(random.uniform(0, RATE)) if len(chord) == 1 and pitches[0] > 45 else 0
    scratch = np.exp(-times(1500) / log_uniform(random, 0.002, 0.012))
    for index, (start, length) in enumerate(_rhythm(random, groove)):
        if random.random() < restless:
            root = int(np.clip(root + random.integers(-7, 8), *pitches))
        length = min(length + release + ring * (muted > 1), 2 * RATE)
        envelope = np.exp(-times(length) / muted) * decibels(random.normal(0, 2))
        envelope[-release:] *= np.linspace(1, 0, release)
        if noises and random.random() < 0.35:
            scrape = studio.varispeed(pick(random, noises), random.normal(0, 2), length)
            add_at(track, scrape * random.uniform(0.1, 0.8), start)
            if random.random() < 0.5:
                continue
        for string, interval in enumerate(chord[:: -1 if index % 2 else 1]):
            nearest = min(instrument, key=lambda pitch: abs(pitch - root - interval))
            shift = root + interval - nearest + tuning + random.normal(0, 0.04)
            note = studio.varispeed(pick(random, instrument[nearest]), shift, length)
            if plectrum:  # each string adds a scratch, and six of them sound like a hi-hat
                add_at(note, np.diff(noise(random, 1501)) * scratch * plectrum * random.random(), 0)
            add_at(track, note * envelope[: len(note)], start + int(string * strum * RATE))
    return track


def _finish(random: Random, track: Sound, wet: float, low: float = 0, high: float = 30e3) -> Sound:
    """(2, CLIP): mid and side, with a chance of `wet` in a room."""
    if random.random() < 0.4:
        track = track * studio.by_sample(studio.compression(random, track))
    low = low or log_uniform(random, 50, 300)  # an engineer leaves the low end to the bass
    spectrum = fft.rfft(track, studio.SIZE) * studio.equaliser(random, studio.SIZE, 4, low, high)
    send = decibels(random.uniform(-24, -2)) * (random.random() < wet)
    sound = studio.in_room(spectrum, studio.room(random), send, send)
    return sound / np.float32(np.sqrt(np.mean(np.square(sound[0]))) + 1e-9)


def _excerpt(random: Random, sound: Sound, semitones: float) -> Sound:
    start = random.integers(max(len(sound) - studio.LENGTH, 1))
    track = np.zeros(studio.LENGTH, np.float32)
    add_at(track, studio.varispeed(sound[start:], semitones, studio.LENGTH), 0)
    return track


def play_bass(random: Random, library: Library, groove: int, held_out: bool) -> Sound:
    if random.random() < 0.03:
        line = _excerpt(random, pick(random, library.phrases["synth bass"]), random.normal(0, 2))
        return _finish(random, line, 0, 20)
    synthetic = random.random() < 0.12
    instrument = _synthesiser(random) if synthetic else _choose(random, library.basses, held_out)
    track = _perform(random, instrument, groove, (27, pick(random, (43, 48, 51, 55))), (0,))
    if random.random() < 0.3:
        track = studio.saturate(track, log_uniform(random, 1, 10))
    if random.random() < 0.7:
        track = butterworth(track, log_uniform(random, 130, 900), "low", int(random.integers(1, 3)))
    return _finish(
        random, track, 0.1, log_uniform(random, 20, 120), log_uniform(random, 1000, 20_000)
    )


def _guitar(random: Random, library: Library, groove: int, held_out: bool) -> Sound:
    distorted = random.random() < 0.45
    chord = pick(random, ((0, 7), (0, 7, 12), (0,)) if distorted else (*CHORDS, (0,)))
    track = _perform(
        random,
        _choose(random, library.guitars, held_out),
        groove,
        (38, 56) if len(chord) > 1 else (pick(random, (40, 50)), 76),
        tuple(step + 12 * (len(chord) in (3, 4) and not distorted) for step in chord),
        strum=log_uniform(random, 0.001, 0.012),
        noises=library.string_noises if random.random() < 0.35 else None,
        plectrum=log_uniform(random, 0.01, 0.2) * (not distorted and random.random() < 0.35),
    )
    if not distorted:
        if random.random() < 0.4:  # bright strings and a plectrum
            track = track + butterworth(track, 3000, "high", 1) * log_uniform(random, 1, 8)
        return _finish(random, track, 0.6, low=log_uniform(random, 70, 300))
    track = butterworth(track, log_uniform(random, 100, 1200), "high", 1)
    track = studio.saturate(track, log_uniform(random, 4, 150))
    track = track + butterworth(track, 200, "low") * random.uniform(0, 2)  # the cabinet's thump
    if random.random() < 0.35:  # a bright amplifier, whose fizz ends steeply
        track = track + butterworth(track, 2000, "high", 1) * random.uniform(0, 4)
        track = butterworth(track, random.uniform(4500, 8000), "low", 8)
        return _finish(random, track, 0.5, low=random.uniform(80, 200))
    if random.random() < 0.5:
        track = butterworth(track, random.uniform(3500, 7000), "low")
    return _finish(random, track, 0.5, low=random.uniform(80, 200), high=random.uniform(3000, 9000))


def _keys(random: Random, library: Library, groove: int, held_out: bool) -> Sound:
    chord = pick(random, (*CHORDS[2:], (-12, 0, 4, 7), (0,), (0,), (0,)))
    instrument = _choose(random, library.others, held_out)
    track = _perform(random, instrument, groove, (46, 72 if len(chord) > 1 else 90), chord)
    return _finish(random, track, 0.7)


def _phrase(random: Random, library: Library, _groove: int, _held_out: bool) -> Sound:
    sound = pick(random, library.phrases[pick(random, ("synths", "solos", "orchestra"))])
    return _finish(random, _excerpt(random, sound, random.uniform(-6, 3)), 0.5)


def _consonant(random: Random) -> Sound:
    """An s, a sh or an f, which swell and fade; or a t or a k, which burst."""
    bursts = random.random() < 0.15
    length = int(RATE * (random.uniform(0.03, 0.08) if bursts else random.uniform(0.07, 0.22)))
    centre, place = log_uniform(random, 2500, 9000), np.linspace(0, 1, length, dtype=np.float32)
    hiss = butterworth(noise(random, length), 0.8 * centre, "high", int(random.integers(2, 5)))
    hiss = butterworth(hiss, min(centre * random.uniform(1.2, 2.5), 18_000), "low")
    shape = np.sin(np.pi * place ** (0.3 if bursts else random.uniform(0.7, 1.5))) ** 2
    return studio.unit(hiss) * shape ** random.uniform(0.5, 1.2)


def _singer(random: Random, library: Library, groove: int, held_out: bool) -> Sound:
    family = HELD_OUT if held_out else pick(random, ("voices", "singers"))
    track = studio.unit(
        _excerpt(random, pick(random, library.phrases[family]), random.uniform(-7, 3))
    )
    track += butterworth(track, 4000, "high", 1) * random.uniform(-0.7, 2)
    sharpness = log_uniform(random, 0.15, 1.2)
    for beat in random.choice(studio.grid(groove)[::2], random.integers(1, 8)):
        sound = _consonant(random)
        start = max(beat - int(len(sound) * random.uniform(0.3, 1.1)), 0)
        if np.square(track[start + len(sound) :][:4000]).sum() < 1000:
            continue  # no vowel follows
        gap = track[start : start + len(sound)]  # the vowel stops meanwhile
        gap *= 1 - np.hanning(len(gap)).astype(np.float32) ** 0.5
        add_at(track, sound * sharpness * random.uniform(0.4, 1), start)
    return _finish(random, track, 0.8, log_uniform(random, 80, 200))


def play_part(random: Random, library: Library, groove: int, held_out: bool) -> Sound:
    player = pick(random, (_guitar,) * 9 + (_keys,) * 4 + (_phrase,) * 2 + (_singer,) * 6)
    part = player(random, library, groove, held_out)
    # Or a cut-off would give the drums away, since they too may have one.
    return (
        studio.cut_off(part, log_uniform(random, 6000, 16_000)) if random.random() < 0.2 else part
    )
