"""Playing the found notes, each cut from the song by a comb filter and moved to its pitch."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import groupby, pairwise

import numpy as np
import scipy

from dsp.chords.search import Note
from dsp.chords.timbre import TOP_HERTZ
from dsp.ground.audio import Reader, Samples, add_at
from dsp.ground.nmf import Matrix
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.stft import Spectra

_TRANSFORM_SECONDS = 1.48  # its bins place a note to within 2 cents at middle C
_PIECE_SECONDS = 1.2  # the rest of a transform is room for the comb to ring
_FADE_SECONDS = 0.012
_PIECES_KEPT = 8

Comb = Callable[[int, int, Samples, bool], Samples]
"""The gains that pass one pitch of one chord at these hertz, to copy it or else to remove it."""


class NotePlayer:
    """`read` gives what the notes add to `source`; a reduced note is there in opposite phase."""

    def __init__(
        self,
        source: Reader,
        rate: int,
        notes: Sequence[Note],
        times: Matrix,
        tuning: float,
        comb: Comb,
    ) -> None:
        """A note's `chord` lies between two of `times`."""
        self._source, self._tuning, self._comb = source, tuning, comb
        self._size = scipy.fft.next_fast_len(round(_TRANSFORM_SECONDS * rate), real=True)
        self._bin_hertz = rate / self._size
        self._half_fade = max(round(_FADE_SECONDS * rate / 2), 1)
        self._length = round(times[-1] * rate)
        self._pieces: list[tuple[int, int, tuple[Note, ...]]] = []
        for chord, group in groupby(notes, lambda note: note.chord):
            start, end = times[chord : chord + 2].tolist()
            count, together = int((end - start) / _PIECE_SECONDS) + 1, tuple(group)
            edges = [round((start + (end - start) * i / count) * rate) for i in range(count + 1)]
            self._pieces += [(first, last, together) for first, last in pairwise(edges)]
        self._hertz = (
            np.arange(int(min(TOP_HERTZ, 0.49 * rate) / self._bin_hertz)) * self._bin_hertz
        )
        self._piece = lru_cache(_PIECES_KEPT)(self._render_piece)

    def read(self, start: int, stop: int) -> Samples:
        out = np.zeros((len(self._source(0, 0)), max(stop - start, 0)), np.float32)
        first = bisect_right(self._pieces, start - self._half_fade, key=lambda piece: piece[1])
        last = bisect_left(self._pieces, stop + self._half_fade, key=lambda piece: piece[0])
        for index in range(first, last):
            add_at(out, self._piece(index), self._pieces[index][0] - self._half_fade - start)
        return out

    def _render_piece(self, index: int) -> Samples:
        """From half a fade before the piece to half a fade after it."""
        start, stop, notes = self._pieces[index]
        origin = (start + stop - self._size) // 2
        spectrum = scipy.fft.rfft(self._source(origin, origin + self._size))
        change = np.zeros_like(spectrum)
        heard = spectrum[:, : len(self._hertz)]
        for note in notes:
            gains = self._comb(note.chord, note.source, self._hertz, note.gain > 0)
            self._add_shifted(change, heard * (note.gain * gains), note, origin)
        time = np.arange(start - self._half_fade, stop + self._half_fade)
        samples = scipy.fft.irfft(change, self._size)[:, time[0] - origin : time[-1] + 1 - origin]
        inside = np.minimum(time - start + 0.5, stop - time - 0.5) / self._half_fade
        fade = np.clip(0.5 + 0.5 * inside, 0, 1) * ((time >= 0) & (time < self._length))
        return samples * fade.astype(np.float32)

    def _add_shifted(self, change: Spectra, partials: Spectra, note: Note, origin: int) -> None:
        """Move each harmonic by whole bins, which keeps its envelope, timing and stereo image."""
        old, new = midi_to_hertz(np.add((note.source, note.pitch), self._tuning))
        spacing, step = old / self._bin_hertz, (new - old) / self._bin_hertz
        for number in range(1, int(partials.shape[1] / spacing + 0.5) + 1):
            low, high = round((number - 0.5) * spacing), round((number + 0.5) * spacing)
            shift = round(number * step)
            # Phase counts from the song's start, so that a held note runs on from piece to piece.
            turn = np.complex64(np.exp(2j * np.pi * (shift * origin % self._size) / self._size))
            gain = note.harmonics[number - 1] if number <= len(note.harmonics) else 1.0
            add_at(change, partials[:, low:high] * (turn * gain), low + shift)
