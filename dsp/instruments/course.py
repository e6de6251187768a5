"""How a note goes on after its first second: its sustain, its decay and its release."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import scipy

from dsp.instruments import features
from dsp.instruments.duration import find_outline
from dsp.instruments.note import TIMBRE_SECONDS, Note, Values, once_a_note

STAGE_EDGES = TIMBRE_SECONDS * np.array([1, 2, 4, 30])  # seconds after the note begins
SHORTEST_STAGE = 0.15  # seconds; a release may be shorter
WHOLE_SHARE = 0.6  # of a held stage's timbre that is taken from the whole note
FAINTEST = 1e-3  # of a note's peak: below it, partials are the recording's noise
DECAY_TIMES = np.array([0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 2.5, 3.5, 5])  # seconds
DAMPING_SECONDS = 0.25  # the end of a plucked note is the player's hand, or an editor's fade
MOST_LIFT = 2.3  # nepers by which a decay may be slowed: 20 dB


@dataclass(frozen=True, eq=False)
class Course:
    harmonics: tuple[Values | None, ...]
    """Relative amplitudes in each of `stages`, or None where no recorded note tells."""
    decay: Values | None
    """A plucked or struck note's log level at `DECAY_TIMES`."""

    def decay_gains(self, note: Note) -> Values:
        """(frames,): what makes a plucked `note` die away at this pace, and not its own."""
        if self.decay is None or not find_outline(note).plucked:
            return np.ones(len(note.level))
        change = np.minimum(self.decay - _decay(note), MOST_LIFT)
        since = note.times - note.times[note.level.argmax()]
        return np.exp(np.interp(since, [0, *DECAY_TIMES], [0, *change]))


def course_at(notes: Sequence[Note], pitch: float) -> Course:
    """Each stage is foretold from the same stage of the neighbouring notes."""
    near = features.neighbours(notes, pitch)
    harmonics, parts = [], near
    for stage in range(len(STAGE_EDGES)):
        own = [_parts(note)[stage] for note in near]
        # A note that is over by now is taken to have gone on as it last was.
        parts = [part or before for part, before in zip(own, parts)]
        harmonics.append(features.blend(parts, pitch).harmonics if any(own) else None)
    plucked = [note for note in near if find_outline(note).plucked]
    if 2 * len(plucked) <= len(near):
        return Course(tuple(harmonics), None)
    weights = features.neighbour_weights(np.array([note.pitch for note in plucked]), pitch)
    return Course(tuple(harmonics), weights @ [_decay(note) for note in plucked])


@once_a_note
def stages(note: Note) -> tuple[slice | None, ...]:
    """The frames between `STAGE_EDGES`, then the release's. None for one that the note lacks."""
    outline, rate = find_outline(note), note.frame_rate
    heard = int(np.flatnonzero(note.level >= FAINTEST * note.level.max())[-1]) + 1
    offset = min(round(outline.offset * rate), heard)
    edges = np.minimum(note.head.start + np.round(STAGE_EDGES * rate).astype(int), offset).tolist()
    held = (slice(a, b) if b - a >= SHORTEST_STAGE * rate else None for a, b in pairwise(edges))
    releases = not outline.plucked and offset >= note.head.stop and heard - offset >= 2
    return (*held, slice(offset, heard) if releases else None)


@once_a_note
def _parts(note: Note) -> tuple[Note | None, ...]:
    """Each stage as a note of one frame, which holds its mean power."""
    spans = stages(note)

    def part(frames: slice) -> Note:
        power = np.square(note.amplitudes[frames]).mean(axis=0, keepdims=True)
        if frames is not spans[-1] and not find_outline(note).plucked:
            # One second of a held note is partly the player's whim, so all of it has a say too.
            whole = np.square(note.amplitudes).mean(axis=0)
            power = (1 - WHOLE_SHARE) * power + WHOLE_SHARE * whole * (power.sum() / whole.sum())
        noise = np.sqrt(np.square(note.noise[frames]).mean(axis=0, keepdims=True))
        return replace(note, bend=note.bend[:1], amplitudes=np.sqrt(power), noise=noise)

    return tuple(part(frames) if frames else None for frames in spans)


@once_a_note
def _decay(note: Note) -> Values:
    """Log level at `DECAY_TIMES` after the peak. Beyond the recording it keeps its mean slope."""
    top = int(note.level.argmax())
    power = np.square(note.level[top:] / (note.level[top] + 1e-20), dtype=np.float64)
    level = np.log(scipy.ndimage.gaussian_filter1d(power, 0.04 * note.frame_rate) + 1e-12) / 2
    times = note.times[: len(level)]
    known = DECAY_TIMES.clip(
        max=max(find_outline(note).end - note.times[top] - DAMPING_SECONDS, 0.1)
    )
    return np.maximum(np.interp(known, times, level) * DECAY_TIMES / known, 2 * np.log(FAINTEST))
