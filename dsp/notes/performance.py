"""How an edited note is to be played: its pitch, timing and level. No sound is touched here."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.notes.contour import FRAME_RATE, Contour, Curve, frame_times, smooth
from dsp.notes.settings import SHORTEST, VIBRATO_RATE, NoteEdit

ATTACK_SECONDS, RELEASE_SECONDS = 0.07, 0.04  # a change of length leaves these at their speed
FAINTEST_VIBRATO, USUAL_VIBRATO = 5.0, 25.0  # cents
TAPE_SPEEDS = (0.8, 1.25)  # beyond these a vibrato is no longer a player's
TAPE_DRIFT = 0.06  # seconds; further out, syllables and swells would leave the beat
PITCH_LIMITS = (16, 120)


@dataclass(frozen=True, eq=False)
class Performance:
    contour: Contour
    moments: Curve
    """For each frame of the contour, the time in the original note that it plays."""
    level: Curve
    """For each frame, a factor on the note's own level."""

    def moment_at(self, times: Curve) -> Curve:
        """Beyond the ends, time runs at its usual speed."""
        inside = np.clip(times, self.contour.start, self.contour.end)
        return np.interp(inside, self.contour.times, self.moments) + (times - inside)

    def level_at(self, times: Curve) -> Curve:
        return np.interp(times, self.contour.times, self.level)


@dataclass(frozen=True, eq=False)
class Vibrato:
    rate: float
    depth: float
    """In cents each way."""
    swing: Curve
    """What is left of the pitch, in semitones, when its slides and drift are taken away."""


def vibrato_of(contour: Contour) -> Vibrato:
    """A note's own vibrato. A median over one cycle removes it and keeps the steepest slide."""
    rough = (contour.pitch - smooth(contour.pitch, 0.4)) * np.hanning(len(contour.pitch))
    size = max(len(rough), 32 * FRAME_RATE)
    hertz = np.fft.rfftfreq(size, 1 / FRAME_RATE)
    rate = float(
        hertz[np.argmax(np.abs(np.fft.rfft(rough, size)) * ((hertz > 3.5) & (hertz < 10)))]
    )
    rate = rate or VIBRATO_RATE.default
    half = round(FRAME_RATE / rate / 2)
    cycles = sliding_window_view(np.pad(contour.pitch, half, "edge"), 2 * half + 1)
    swing = contour.pitch - smooth(np.median(cycles, axis=1), 0.06)
    # A sine is within 92% of its depth for three quarters of the time.
    middle = swing[(edge := min(half, len(swing) // 4)) : len(swing) - edge]
    depth = float(100 * np.percentile(np.abs(middle), 75) / 0.924)
    return Vibrato(rate if depth >= FAINTEST_VIBRATO else VIBRATO_RATE.default, depth, swing)


def perform(played: Contour, edit: NoteEdit, interval: float = 0.0) -> Performance:
    """The note after an edit, or its copy `interval` semitones away."""
    start = played.start + edit.move
    end = start + max(played.seconds * edit.stretch, SHORTEST)
    elapsed = frame_times(start, end) - start
    speed = (
        float(np.clip(2 ** ((edit.semitones + interval) / 12), *TAPE_SPEEDS)) if edit.tape else 1
    )
    paced = _at_speed(elapsed, speed)
    into = _time_map(paced, played.seconds, edit)
    moments, centre = played.start + into, played.centre

    vibrato = vibrato_of(played)
    slides = np.interp(moments, played.times, played.pitch - vibrato.swing - centre) * edit.glide
    slides += edit.scoop * np.cos(np.pi / 2 * np.minimum(elapsed / edit.scoop_time, 1)) ** 2
    if edit.bend:
        slides += smooth(np.interp(into, *np.transpose(edit.bend)), 0.03)
    level = np.ones(len(elapsed))
    if edit.split:
        slides, level = _split(slides, elapsed, edit.split)
    centre += edit.semitones
    pitch = (round(centre) if edit.snap else centre) + interval + slides
    pitch += _swing(vibrato, played, edit, elapsed, moments, paced)
    return Performance(Contour(start, end, pitch.clip(*PITCH_LIMITS)), moments, level)


def redrawn(played: Contour, edit: NoteEdit, times: Curve, pitches: Curve) -> NoteEdit:
    """`edit` with the bend that takes its curve through a stroke, whose times rise."""
    unbent = perform(played, replace(edit, bend=()))
    seconds = edit.mark.seconds
    into = np.unique(np.floor(np.linspace(0, seconds, min(int(seconds * 100), 1500)) * 1e4) / 1e4)
    heard = np.interp(played.start + into, unbent.moments, unbent.contour.times)
    old = np.interp(into, *np.transpose(edit.bend)) if edit.bend else np.zeros(len(into))
    wanted = np.interp(heard, times, pitches) - unbent.contour.pitch_at(heard)
    weight = np.clip(1 - np.abs(heard - heard.clip(times[0], times[-1])) / 0.05, 0, 1)
    bend = np.clip(old + weight * (wanted - old), -24, 24).round(2)
    return replace(edit, bend=tuple(zip(into.tolist(), bend.tolist())))


def _at_speed(elapsed: Curve, speed: float) -> Curve:
    """Time that runs at `speed` until it is `TAPE_DRIFT` out, and is back in step at the end."""
    drift = np.minimum(abs(speed - 1) * elapsed, (elapsed[-1] - elapsed) / 3).clip(max=TAPE_DRIFT)
    return elapsed + np.sign(speed - 1) * drift


def _time_map(elapsed: Curve, seconds: float, edit: NoteEdit) -> Curve:
    """Seconds into the original note, for seconds into the new one (§3.3 and Fig. 4)."""
    length = elapsed[-1]
    attack, release = (
        min(part, min(length, seconds) / 4) for part in (ATTACK_SECONDS, RELEASE_SECONDS)
    )
    into = np.interp(
        elapsed, [0, attack, length - release, length], [0, attack, seconds - release, seconds]
    )
    inner = [point for point in edit.warp if 0 < point[1] < seconds]
    old, new = np.transpose([(0, 0), *inner, (seconds, seconds)])
    return np.interp(into, new, old)


def _swing(
    own: Vibrato, played: Contour, edit: NoteEdit, elapsed: Curve, moments: Curve, paced: Curve
) -> Curve:
    if edit.vibrato_depth is not None or edit.vibrato_rate is not None:
        usual = own.depth if own.depth >= FAINTEST_VIBRATO else USUAL_VIBRATO
        depth = usual if edit.vibrato_depth is None else edit.vibrato_depth
        onset = np.minimum(elapsed / 0.08, 1)
        return depth / 100 * onset * np.sin(2 * np.pi * (edit.vibrato_rate or own.rate) * elapsed)
    # A longer note has more cycles, not slower ones: only the swing's depth and rate are stretched.
    count = len(own.swing)
    analytic = 2 * np.fft.ifft(np.fft.rfft(own.swing, 2 * count), 2 * count)[:count]
    analytic -= own.swing.sum() / (2 * count)
    phase = np.interp(moments, played.times, np.unwrap(np.angle(analytic)))
    lag = paced - (moments - played.start)
    return np.interp(moments, played.times, np.abs(analytic)) * np.cos(
        phase + 2 * np.pi * own.rate * lag
    )


def _split(slides: Curve, elapsed: Curve, steps: tuple[float, ...]) -> tuple[Curve, Curve]:
    """Equal notes, each tongued anew on the semitone that the contour passes there (Fig. 8)."""
    each = elapsed[-1] / len(steps)
    number = np.minimum(elapsed // each, len(steps) - 1).astype(np.intp)
    held = np.empty(len(slides))
    for index in np.unique(number):
        held[number == index] = np.round(np.median(slides[number == index])) + steps[index]
    since, left = elapsed - number * each, (number + 1) * each - elapsed
    rise = np.where(number > 0, since / min(0.025, each / 4), 1)
    fall = np.where(number < len(steps) - 1, left / min(0.04, each / 3), 1)
    return smooth(held, 0.016), np.sin(np.pi / 2 * np.minimum(rise, fall).clip(0, 1)) ** 2
