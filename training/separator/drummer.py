"""A few seconds of drumming on a kit that has never existed before."""

import numpy as np

from dsp.ground.audio import add_at
from dsp.ground.layers import DRUMS
from training.separator import studio
from training.separator.sources import HELD_OUT, RATE, Drum, Library, Sound
from training.separator.studio import Random, butterworth, decibels, log_uniform, noise, pick, times

FAMILY_SHARES = {
    "general midi": 2.5, "packs": 2, "acoustic": 2.5, "muldjord": 1.5, "gogodze": 1.5,
    "machine": 0.8, "frankensnare": 3,
}  # fmt: skip
# role: (its drum, its usual level in dB over the first 100 ms, its longest ring in seconds)
ROLES = {
    "kick": ("kick", 0, 0.9), "snare": ("snare", -2, 0.9), "rim": ("snare", -8, 0.5),
    "tom": ("toms", -2, 1.3), "hat": ("cymbals", -16, 0.4), "open": ("cymbals", -13, 1.2),
    "ride": ("cymbals", -16, 2.4), "crash": ("cymbals", -9, 2.4), "shaker": ("cymbals", -16, 0.5),
}  # fmt: skip
Stroke = tuple[str, int, float]
"""A role (toms carry a digit), a sixteenth note and a strength."""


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


def _synthesised(random: Random, role: str, length: int) -> Sound:
    time = times(length)
    if role == "kick":
        return _membrane(random, random.uniform(40, 85), log_uniform(random, 0.025, 0.2), length)
    if role == "tom":
        return _membrane(random, random.uniform(75, 190), log_uniform(random, 0.08, 0.3), length)
    hiss = noise(random, length)
    if role in ("snare", "rim"):
        wires = butterworth(hiss, log_uniform(random, 300, 2500), "high", 1)
        wires = butterworth(wires, log_uniform(random, 3000, 14_000), "low", 1)
        wires *= np.exp(-time / log_uniform(random, 0.02, 0.12)) * log_uniform(random, 0.15, 0.9)
        head = _membrane(random, random.uniform(140, 300), log_uniform(random, 0.02, 0.1), length)
        return wires + head
    metal = sum(np.sign(np.sin(2 * np.pi * f * time)) for f in random.uniform(200, 900, 6).tolist())
    sound = butterworth(
        metal * random.random() + hiss * random.random(), log_uniform(random, 3000, 9000), "high"
    )
    return sound * np.exp(-time / (length / RATE * random.uniform(0.03, 0.2)))


def _recorded(random: Random, library: Library, role: str, held_out: bool) -> Drum:
    families = library.drums[role]
    if held_out and HELD_OUT in families:
        return pick(random, families[HELD_OUT])
    names = [name for name in families if name != HELD_OUT]
    shares = np.array([FAMILY_SHARES[name] for name in names])
    return pick(random, families[random.choice(names, p=shares / shares.sum())])


def _drum(random: Random, library: Library, role: str, held_out: bool) -> Drum:
    """Strokes on one drum, retuned, damped, layered and overdriven at random."""
    _, level, seconds = ROLES[role]
    length = round(seconds * RATE)
    if random.random() < 0.17 and not held_out:
        strokes = [_synthesised(random, role, length).astype(np.float32)]
    else:
        recorded, tuning = _recorded(random, library, role, held_out), random.normal(0, 2)
        strokes = [
            studio.varispeed(pick(random, recorded), tuning + random.normal(0, 0.1), length)
            for _ in range(1 if role in ("tom", "crash") else 3)
        ]
    layer = np.zeros(0, np.float32)
    if random.random() < 0.25 and not held_out:
        layer = studio.varispeed(
            _recorded(random, library, role, False)[0], random.normal(0, 2), length
        )
    damping = log_uniform(random, 0.06, 0.6) * seconds if random.random() < 0.35 else 1e3
    drive = log_uniform(random, 1, 6) if random.random() < 0.3 else 0.1
    gain = decibels(level + random.normal(0, 4.5 if level < -8 else 3))
    finished = []
    for stroke in strokes:
        add_at(stroke, layer * 0.6, 0)
        stroke = studio.saturate(stroke * np.exp(-times(len(stroke)) / damping), drive)
        stroke[-400:] *= np.linspace(1, 0, len(stroke[-400:]))
        finished.append(stroke * np.float32(gain * 66 / (np.linalg.norm(stroke[:4410]) + 1e-9)))
    return finished


def _pattern(random: Random, steps: int) -> list[Stroke]:
    if random.random() < 0.04:  # single hits, as users drop them in
        role = pick(random, ("kick", "snare", "rim", "tom0", "hat", "open", "crash"))
        return [(role, int(step), 1.0) for step in random.integers(steps // 3, steps, 2)]
    strokes: list[Stroke] = []
    busy, ghosts = random.uniform(0, 1), random.random() < 0.3
    kicks = pick(
        random, ((0, 8), (0, 8), (0, 4, 8, 12), (0, 6, 8), (0, 8, 10), (0, 10), (0,), (8,))
    )
    snares = pick(random, ((4, 12),) * 6 + ((8,), (2, 6, 10, 14), (0, 4, 8, 12), (3, 6, 12), ()))
    snare = "rim" if random.random() < 0.17 else "snare"
    keeper = pick(random, ("hat",) * 6 + ("open", "open", "ride", "ride", "shaker", "tom0", ""))
    every, accent = pick(random, (2, 2, 2, 4, 1)), random.uniform(0.45, 1)
    shaker, opens = random.random() < 0.1, random.random() < 0.3
    fill = random.integers(steps) if random.random() < 0.25 else steps
    for step in range(steps):
        place, even = step % 16, step % 2 == 0
        if fill <= step < fill + 6:
            strokes.append((pick(random, ("snare", "tom0", "tom1", "tom2")), step, 0.9))
            continue
        if place in kicks or random.random() < busy * (0.3 if even else 0.12):
            strokes.append(("kick", step, 1.0))
        if place in snares or random.random() < 0.04 * busy:
            strokes.append((snare, step, 1.0))
        elif ghosts and random.random() < 0.2:
            strokes.append((snare, step, random.uniform(0.12, 0.4)))
        if step == fill + 6 or (place == 0 and random.random() < 0.15):
            strokes.append(("crash", step, 1.0))
        elif keeper and step % every == 0 and random.random() < 0.95:
            role = "open" if opens and place % 4 == 2 and random.random() < 0.4 else keeper
            strokes.append((role, step, accent if step % 4 else 1.0))
        if shaker and even:
            strokes.append(("shaker", step, 0.8))
    missing = pick(random, ("kick",) + ("",) * 15)
    return [stroke for stroke in strokes if stroke[0] != missing]


def play_drums(
    random: Random, library: Library, groove: int, held_out: bool
) -> tuple[Sound, np.ndarray]:
    """(drums, samples) of sound at unit level, and (drums, frames) marking where hits start."""
    grid = studio.grid(groove)
    strokes = _pattern(random, len(grid))
    roles = sorted({role for role, _, _ in strokes})
    kit = {role: _drum(random, library, role.rstrip("012"), held_out) for role in roles}
    tracks = np.zeros((len(DRUMS), studio.LENGTH), np.float32)
    hits = np.zeros((len(DRUMS), studio.FRAMES), np.float32)
    looseness, unevenness = pick(random, (0, 150, 300, 450)), random.uniform(0.3, 2.5)
    closings = [grid[step] for role, step, _ in strokes if role in ("hat", "open")]
    for role, step, strength in strokes:
        drum = DRUMS.index(ROLES[role.rstrip("012")][0])
        start = int(grid[step] + random.normal(0, looseness))
        sound = pick(random, kit[role]) * np.float32(
            strength * decibels(random.normal(0, unevenness))
        )
        if role == "open" and (later := [place for place in closings if place > grid[step]]):
            sound *= np.clip((later[0] - grid[step] + 2000 - np.arange(len(sound))) / 2000, 0, 1)
        add_at(tracks[drum], sound, start)
        distance = np.abs(np.arange(studio.FRAMES) - (start - studio.LEAD_IN) / 512)
        hits[drum] = np.maximum(hits[drum], np.clip(1.5 - distance, 0, 1))
    room, wet = studio.room(random), random.uniform(-24, 0) if random.random() < 0.75 else -60
    for track, drum in zip(tracks, DRUMS):
        if track.any():
            send = decibels(wet + random.normal(-5 if drum == "kick" else 0, 3))
            low = log_uniform(
                random, *{"kick": (15, 70), "cymbals": (60, 900)}.get(drum, (30, 150))
            )
            high = log_uniform(random, 6000, 60_000)
            track[:] = studio.colour(random, track, 3.5, reverb=room * send, low=low, high=high)
    if random.random() < 0.5:
        tracks *= studio.compression(random, tracks.sum(axis=0))
    tracks = tracks[:, studio.LEAD_IN :]
    return tracks / (tracks.sum(axis=0).std() + np.float32(1e-9)), hits
