"""Finding notes without a score: those of a passage, the one under a click, the one in a box."""

from dataclasses import dataclass, field
from statistics import median

import numpy as np

from dsp.ground.audio import Audio, blocks
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.progress import QUIET, Progress
from dsp.notes import pitches
from dsp.notes.contour import Contour, Curve, Found, frame_times, smooth
from dsp.notes.pitches import FRAMES_PER_SECOND, PITCHES
from dsp.notes.settings import HIGHEST, LONGEST, LOWEST, SHORTEST, Mark

SHORTEST_FOUND = 0.14
LONGEST_GAP = 7  # frames
WEAKEST, FAINT = 0.2, 0.35  # beside the strongest pitch: in one frame, and over a note
DIP = 0.65  # in salience, between two notes on one pitch


@dataclass
class _Trail:
    frames: list[int] = field(default_factory=list)
    pitch: list[float] = field(default_factory=list)
    level: list[float] = field(default_factory=list)
    rank: list[float] = field(default_factory=list)
    """Strength beside the strongest pitch of the same frame."""
    centre: float = 0.0


def mark_of(contour: Contour) -> Mark:
    pitch = min(max(round(contour.centre), LOWEST), HIGHEST)
    layer = contour.layer if isinstance(contour, Found) else ""
    return Mark(round(contour.start, 3), round(contour.end, 3), pitch, layer)


def find_notes(
    song: Audio, start: float = 0.0, end: float | None = None, *, progress: Progress = QUIET
) -> tuple[Contour, ...]:
    """The notes between two times, each with a rough pitch curve, in order of their starts."""
    end = song.seconds if end is None else min(end, song.seconds)
    first, last = int(max(start, 0) * FRAMES_PER_SECOND), int(end * FRAMES_PER_SECOND) + 1
    open_trails: list[_Trail] = []
    notes: list[Contour] = []
    for begin, stop in progress.each(blocks(first, last, 150)):
        heard = np.stack(pitches.voices(pitches.peak_map(song, begin - 2, stop + 2)), axis=-1)
        for frame in range(begin, stop):
            _extend(open_trails, frame, heard[frame - begin + 2].tolist())
        ended = [t for t in open_trails if stop == last or stop - t.frames[-1] > LONGEST_GAP]
        open_trails = [t for t in open_trails if stop - t.frames[-1] <= LONGEST_GAP]
        notes += [note for trail in ended for note in _notes_of(trail, song)]
    return _kept_apart(notes)


def note_at(
    song: Audio, seconds: float, pitch: float, *, progress: Progress = QUIET
) -> Contour | None:
    """The note with a harmonic at this time and height, which is a MIDI pitch."""
    for reach in (2.0, LONGEST / 4, LONGEST):
        note = harmonic_owner(
            find_notes(song, seconds - reach, seconds + reach, progress=progress), seconds, pitch
        )
        if note is None:
            return _faint_note_at(song, seconds, pitch)
        if max(seconds - note.start, note.end - seconds) < reach - 0.15:
            break
    return note


def harmonic_owner(notes: tuple[Contour, ...], seconds: float, pitch: float) -> Contour | None:
    """Of the notes with a harmonic at this place, the one whose harmonic is lowest and nearest."""
    options = []
    for note in notes:
        above = pitch - float(note.pitch_at(seconds))
        number = max(round(2 ** (above / 12)), 1)
        miss = abs(above - 12 * np.log2(number))
        if note.start <= seconds <= note.end and number <= 16 and miss < min(0.8, 5 / number):
            options.append((np.log2(number) + 2 * miss, note))
    return min(options, key=lambda option: option[0])[1] if options else None


def note_in_box(song: Audio, start: float, end: float, low: float, high: float) -> Mark | None:
    """The box's own times, and the pitch between `low` and `high` that is strongest over them."""
    start = max(start, 0)
    end = min(end, song.seconds, start + LONGEST - 0.01)
    inside = np.abs(PITCHES - (low + high) / 2) <= max((high - low) / 2, 0.5)
    if end - start < SHORTEST + 0.001 or not inside.any():
        return None
    frames = int(start * FRAMES_PER_SECOND), int(end * FRAMES_PER_SECOND) + 1
    scores = pitches.salience(pitches.peak_map(song, *frames)).mean(axis=0) * inside
    return (
        Mark(round(start, 3), round(end, 3), round(PITCHES[scores.argmax()]))
        if scores.any()
        else None
    )


def _extend(trails: list[_Trail], frame: int, voices: list[list[float]]) -> None:
    strongest = max(strength for _, strength, _ in voices)
    for pitch, strength, level in voices:
        if strength <= WEAKEST * strongest or pitch > PITCHES[-4]:
            continue
        alive = [t for t in trails if 0 < frame - t.frames[-1] <= LONGEST_GAP]
        trail = min(alive, key=lambda t: abs(t.centre - pitch), default=None)
        if (
            trail is None
            or abs(trail.centre - pitch) > 0.7
            or frame - trail.frames[0] > (LONGEST - 1) * FRAMES_PER_SECOND
        ):
            trails.append(trail := _Trail())
        trail.frames.append(frame)
        trail.pitch.append(pitch)
        trail.level.append(level)
        trail.rank.append(strength / strongest)
        trail.centre = median(trail.pitch[-15:])


def _notes_of(trail: _Trail, song: Audio) -> list[Contour]:
    """A trail is cut where it dips and recovers, which is a note played again."""
    if len(trail.frames) < SHORTEST_FOUND * FRAMES_PER_SECOND or np.mean(trail.rank) < FAINT:
        return []
    times, level = np.array(trail.frames) / FRAMES_PER_SECOND, np.array(trail.level)
    cuts = [0]
    for index in range(6, len(times) - 6):
        before, after = level[index - 6 : index], level[index : index + 7]
        lowest = level[index] <= min(before.min(), after.min())
        if lowest and level[index] < DIP * min(before.max(), after.max()) and index - cuts[-1] > 6:
            # A drum hides a note's peaks too, but does not make its harmonics any quieter.
            _, plain = _harmonic_level(song, times[index], trail.pitch[index])
            if plain[7:-7].min() < 0.8 * min(plain[:8].max(), plain[-8:].max()):
                cuts.append(index)
    return [
        _contour(song, times[a : b + 1], np.array(trail.pitch[a : b + 1]))
        for a, b in zip(cuts, [*cuts[1:], len(times) - 1])
    ]


def _contour(song: Audio, times: Curve, pitch: Curve) -> Contour:
    start = max(_edge(song, times[0], float(np.median(pitch[:5])), 1), 0)
    end = min(_edge(song, times[-1], float(np.median(pitch[-5:])), -1), song.seconds)
    if end - start < 2 * SHORTEST:
        start, end = times[0], max(times[-1], times[0] + 2 * SHORTEST)
    return Contour(start, end, smooth(np.interp(frame_times(start, end), times, pitch), 0.08))


def _edge(song: Audio, near: float, pitch: float, direction: int) -> float:
    """The time near another at which a pitch's harmonics rise (1) or fall (−1) most steeply."""
    times, level = _harmonic_level(song, near - 0.03 * direction, pitch)
    slope = direction * (level[4:] - level[:-4])
    # The note reaches from the foot of that slope.
    index = steepest = int(slope.argmax())
    while 0 < index < len(slope) - 1 and slope[index - direction] > 0.6 * slope[steepest] > 0:
        index -= direction
    return float(times[2 + index]) - 0.008 * (direction > 0)  # an attack begins softly


def _harmonic_level(song: Audio, middle: float, pitch: float) -> tuple[Curve, Curve]:
    """Times 10 ms apart around another, and the loudness of a pitch's harmonics at each."""
    window, hop, hertz = 480, 120, float(midi_to_hertz(pitch))
    times = middle + np.arange(-11, 12) * hop / pitches.RATE
    levels = pitches.spectra(song, times[0], hop, len(times), window)
    bins = np.round(np.arange(1, 9) * hertz * 2 * window / pitches.RATE).astype(int)
    return times, np.sqrt(levels[:, bins[bins < window]]).sum(axis=1, dtype=np.float64)


def _faint_note_at(song: Audio, seconds: float, pitch: float) -> Contour | None:
    """A note too weak to be proposed: the best pitch that has a harmonic here, while it lasts."""
    middle, reach = round(seconds * FRAMES_PER_SECOND), 4 * FRAMES_PER_SECOND
    peaks = pitches.peak_map(song, middle - reach, middle + reach + 1)
    scores, here = pitches.salience(peaks), slice(reach - 3, reach + 4)
    heights = peaks[here].mean(axis=0)
    heights *= (heights >= np.roll(heights, 1)) & (heights >= np.roll(heights, -1))
    steps = np.arange(len(heights))
    step = int(np.argmax(heights * (np.abs(PITCHES[0] + steps / pitches.STEPS - pitch) < 0.7)))
    roots = [root for root in step - pitches.OFFSETS[:8] if 0 <= root < len(PITCHES)]
    if heights[step] <= 0.08 * heights.max() or not roots:
        return None
    # A low pitch could collect its salience from other notes, so it must have a fundamental.
    root = max(
        roots, key=lambda r: scores[here, r].mean() * min(peaks[here, r].mean() / heights[step], 1)
    )
    near = np.abs(PITCHES - PITCHES[root]) < 0.5
    level = np.convolve(scores[:, near].max(axis=1), np.ones(3) / 3, "same")
    quiet = np.flatnonzero(level < 0.55 * level[reach])
    first, last = (
        quiet[quiet < reach].max(initial=-1) + 1,
        quiet[quiet > reach].min(initial=len(level)),
    )
    if last - first < SHORTEST_FOUND * FRAMES_PER_SECOND:
        return None
    times = ((np.arange(first, last) + middle - reach) / FRAMES_PER_SECOND).clip(0, song.seconds)
    return _contour(song, times, PITCHES[near][scores[first:last, near].argmax(axis=1)])


def _kept_apart(notes: list[Contour]) -> tuple[Contour, ...]:
    """On one pitch, a note ends where the next begins."""
    kept: list[Contour] = []
    next_start: dict[int, float] = {}
    for note in sorted(notes, key=lambda note: (-note.start, -note.centre)):
        end = min(note.end, next_start.get(round(note.centre), note.end))
        if end - note.start >= 2 * SHORTEST:
            kept.append(Contour(note.start, end, note.pitch_at(frame_times(note.start, end))))
            next_start[round(note.centre)] = note.start
    return tuple(kept[::-1])
