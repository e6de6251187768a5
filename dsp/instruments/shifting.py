"""A recorded note at another pitch and length."""

from dataclasses import dataclass

import numpy as np

from dsp.ground.audio import Audio, Reader
from dsp.ground.errors import TimbreError
from dsp.ground.pitch import midi_to_hertz, note_name
from dsp.ground.progress import QUIET, Progress
from dsp.instruments import features
from dsp.instruments.fit import Seed, fit_note
from dsp.instruments.instrument import Instrument
from dsp.instruments.locate import find_notes
from dsp.instruments.note import MAX_SECONDS
from dsp.instruments.performance import Performance
from dsp.instruments.settings import InstrumentSettings


@dataclass(frozen=True, eq=False)
class Played:
    """A result that is computed as it is read, at the rate and channels of `source`."""

    source: Audio
    read: Reader
    length: int
    notices: tuple[str, ...] = ()


def analyse_note(audio: Audio, progress: Progress = QUIET) -> Seed:
    """The model of a recording of one note."""
    if audio.seconds > MAX_SECONDS:
        raise TimbreError(
            f"{audio.name}: at {audio.seconds:.0f} s it is longer than the limit of "
            f"{MAX_SECONDS:.0f} s for one note; cut the note out, or revoice it as a solo"
        )
    places = find_notes(audio, progress.part(0, 0.2))
    if not places:
        raise TimbreError(f"{audio.name}: no stable pitch was found; use a single, held note")
    longest = max(places, key=lambda place: place.end - place.start)
    strays = [place for place in places if abs(place.pitch - longest.pitch) > 4]
    if sum(place.end - place.start for place in strays) > 0.2 * audio.seconds:
        raise TimbreError(
            f"{audio.name}: it holds {len(places)} notes, not one; "
            "cut one out, or revoice it as a solo"
        )
    return fit_note(audio, longest.pitch, progress.part(0.2, 1))


def shift(seed: Seed, settings: InstrumentSettings, instrument: Instrument | None = None) -> Played:
    """With the timbre that `instrument` has at the new pitch, or else the note's own envelope."""
    audio, note = seed.audio, seed.note
    if settings.ratio == settings.stretch == 1:
        notice = "The note is unchanged: give it another pitch or duration."
        return Played(audio, audio.read, audio.length, (notice,))
    pitch = note.pitch + 12 * float(np.log2(settings.ratio))
    if midi_to_hertz(pitch) > 0.46 * audio.rate:
        raise TimbreError(
            f"{audio.name}: {note_name(pitch)} is too high for its rate of {audio.rate} Hz; "
            "shift it less"
        )
    if instrument:
        timbre = instrument.timbre(pitch, settings.method, note)
    else:
        timbre = features.own_envelope(note, pitch)
    played = Performance(
        note,
        timbre,
        pitch=pitch,
        stretch=settings.stretch,
        rate=audio.rate,
        course=instrument.course(pitch, settings.method) if instrument else None,
        seed=seed,
        by_frequency=instrument is None,
    )
    return Played(audio, played.read, played.length)
