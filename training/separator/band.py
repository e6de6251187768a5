"""A few seconds of one player who is not the drummer."""

import numpy as np

from dsp.ground.audio import add_at
from training.separator import studio
from training.separator.sources import HELD_OUT, RATE, Instrument, Library, Sound
from training.separator.studio import Random, butterworth, decibels, log_uniform, pick, times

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
    every, steady = pick(random, (1, 2, 2, 2, 2, 4, 4, 8)), pick(random, (1, 1, 0.75, 0.55))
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
) -> Sound:
    track = np.zeros(studio.LENGTH, np.float32)
    root, tuning = random.integers(*pitches), random.uniform(-0.5, 0.5)
    restless, release = random.uniform(0.1, 0.9), int(log_uniform(random, 300, 5000))
    muted = log_uniform(random, 0.05, 0.3) if random.random() < 0.25 else 1e3
    ring = int(random.uniform(0, RATE)) if len(chord) == 1 and pitches[0] > 45 else 0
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
            add_at(track, note * envelope[: len(note)], start + int(string * strum * RATE))
    return track


def _finish(random: Random, track: Sound, wet: float, **cutoffs: float) -> Sound:
    if random.random() < 0.4:
        track = track * studio.compression(random, track)
    reverb = (
        studio.room(random) * decibels(random.uniform(-20, 0)) if random.random() < wet else None
    )
    return studio.unit(studio.colour(random, track, 4, reverb=reverb, **cutoffs)[studio.LEAD_IN :])


def play_bass(random: Random, library: Library, groove: int, held_out: bool) -> Sound:
    synthetic = random.random() < 0.12
    instrument = _synthesiser(random) if synthetic else _choose(random, library.basses, held_out)
    track = _perform(random, instrument, groove, (27, 48), (0,))
    if random.random() < 0.3:
        track = studio.saturate(track, log_uniform(random, 1, 10))
    if random.random() < 0.5:
        track = butterworth(track, log_uniform(random, 120, 1500), "low", 1)
    return _finish(
        random, track, 0.2, low=log_uniform(random, 15, 70), high=log_uniform(random, 1000, 20_000)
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
        noises=library.string_noises if random.random() < 0.5 else None,
    )
    if not distorted:
        if random.random() < 0.4:  # bright strings and a plectrum
            track = track + butterworth(track, 3000, "high", 1) * log_uniform(random, 1, 8)
        return _finish(random, track, 0.6, low=log_uniform(random, 40, 300))
    track = butterworth(track, log_uniform(random, 100, 1200), "high", 1)
    track = studio.saturate(track, log_uniform(random, 4, 150))
    track = track + butterworth(track, 200, "low") * random.uniform(0, 3)  # the cabinet's thump
    return _finish(random, track, 0.5, low=random.uniform(60, 140), high=random.uniform(3000, 7500))


def _keys(random: Random, library: Library, groove: int, held_out: bool) -> Sound:
    chord = pick(random, (*CHORDS[2:], (-12, 0, 4, 7), (0,), (0,), (0,)))
    instrument = _choose(random, library.others, held_out)
    track = _perform(random, instrument, groove, (46, 72 if len(chord) > 1 else 90), chord)
    return _finish(random, track, 0.7)


def _phrase(random: Random, library: Library, _groove: int, held_out: bool) -> Sound:
    family = pick(random, ("voices", "voices", "voices", "synths", "solos", "orchestra"))
    sound = pick(random, library.phrases[HELD_OUT if held_out else family])
    start = random.integers(max(len(sound) - studio.LENGTH, 1))
    track = np.zeros(studio.LENGTH, np.float32)
    add_at(track, studio.varispeed(sound[start:], random.uniform(-6, 3), studio.LENGTH), 0)
    return _finish(random, track, 0.5)


def play_part(random: Random, library: Library, groove: int, held_out: bool) -> Sound:
    player = pick(random, (_guitar,) * 4 + (_keys,) * 3 + (_phrase,) * 3)
    return player(random, library, groove, held_out)
