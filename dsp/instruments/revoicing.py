"""A solo line on another instrument: Beauchamp and Zhang's hybrid timbre synthesis."""

import numpy as np

from dsp.ground.audio import Samples, padded
from dsp.ground.pitch import midi_to_hertz, note_name
from dsp.ground.progress import QUIET, Progress
from dsp.ground.sinusoids import cycles_of, synthesise
from dsp.ground.stft import Spectra, Stft
from dsp.instruments.family import EXPONENTS, HARMONICS, family_of, matched, palette, unit
from dsp.instruments.instrument import Instrument
from dsp.instruments.noise import Noise
from dsp.instruments.note import NOISE_CENTRES, Curve, Values, rows_at
from dsp.instruments.settings import InstrumentSettings
from dsp.instruments.shifting import Played
from dsp.instruments.solo import Solo, solo_harmonics

NOISIEST = 0.05  # more than this in a recorded note is its room, not its breath
RANGE_SLACK = 3  # semitones
# Scattered phases keep a bright note from piling up into peaks.
PHASES = np.random.default_rng(0).uniform(-np.pi, np.pi, HARMONICS)


def revoice(
    solo: Solo, instrument: Instrument, settings: InstrumentSettings, progress: Progress = QUIET
) -> Played:
    audio = solo.audio
    if not solo.voiced.any():
        notice = (
            f"No pitch was found in {audio.name}, so it is unchanged; "
            "it may be noise, or several notes at once."
        )
        return Played(audio, audio.read, audio.length, (notice,))
    voice = Voice(solo, instrument, settings, progress)
    if settings.amount == 0 and voice.semitones == 0:
        return Played(audio, audio.read, audio.length)
    return Played(audio, voice.read, audio.length, voice.notices())


class Voice:
    """`read` is a `Reader`. `pitch` and `amplitudes` tell what it plays at the solo's frames."""

    def __init__(
        self,
        solo: Solo,
        instrument: Instrument,
        settings: InstrumentSettings,
        progress: Progress = QUIET,
    ) -> None:
        self._solo, self._instrument, self._settings = solo, instrument, settings
        self._rate = solo.audio.rate
        octaves = _best_octaves(solo, instrument) if settings.fit_range else 0
        self.semitones = settings.transpose + 12 * octaves
        self.pitch = solo.pitch + self.semitones
        self.breath = 1 - settings.amount * (1 - settings.breath)
        """The gain on the solo's own sound between its notes."""
        self._hertz = midi_to_hertz(self.pitch)
        self._cycles = cycles_of(self._hertz, solo.hop, self._rate)

        self._lowest = int(self.pitch.min())
        keys = range(self._lowest, int(self.pitch.max()) + 2)
        palettes = [palette(instrument, key, settings.method) for key in progress.each(keys)]
        self._members = np.array([item.members for item in palettes])
        self._usual = np.log([item.usual for item in palettes])
        hiss = np.array([item.noise_shape for item in palettes])
        hiss *= np.minimum(NOISE_CENTRES / midi_to_hertz(keys)[:, None], 1) ** 3
        self._hiss = hiss / np.maximum(np.linalg.norm(hiss, axis=1, keepdims=True) / NOISIEST, 1)
        self._noise = Noise(self._rate, self._noise_levels, np.ones((1, 1), np.float32))

    def notices(self) -> tuple[str, ...]:
        solo, instrument, notices = self._solo, self._instrument, []
        if solo.polyphonic:
            notices.append(
                f"{solo.audio.name} seems to hold several notes at once, "
                "and only one line can be followed."
            )
        if _share_in_range(solo, instrument, self.semitones) < 0.5:
            low, high = map(note_name, instrument.compass)
            notices.append(
                f"Most of the line is outside the range of {instrument.name}, {low} to {high}; "
                "it sounds truer when moved into that range."
            )
        return tuple(notices)

    def amplitudes(self, frames: slice) -> Curve:
        """(frames, HARMONICS), of unit power."""
        solo, settings = self._solo, self._settings
        places = self.pitch[frames] - self._lowest
        exponent = EXPONENTS[settings.method]
        scale = min(family_of(self._instrument, exponent).spread / solo.spreads[exponent - 1], 1)
        native = rows_at(self._usual, places) + scale * solo.contours[exponent - 1, frames]
        sung = np.log(solo.centroids[exponent - 1, frames])
        wanted = np.exp(native + settings.brightness * (sung - native))
        amplitudes = matched(rows_at(self._members, places), wanted, exponent)
        if settings.amount < 1:
            stft = Stft(solo.window, solo.hop * (frames.step or 1))
            first = frames.start // (frames.step or 1)
            own = unit(solo_harmonics(solo.audio.read, stft, first, solo.pitch[frames], self._rate))
            # Cube roots mix as loudness does, so that halfway sounds like halfway.
            own, amplitudes = np.cbrt(own), np.cbrt(amplitudes)
            amplitudes = (own + settings.amount * (amplitudes - own)) ** 3
        numbers = np.arange(1, HARMONICS + 1)
        return unit(amplitudes * (self._hertz[frames, None] * numbers < 0.49 * self._rate))

    def read(self, start: int, stop: int) -> Samples:
        solo, hop, amount = self._solo, self._solo.hop, self._settings.amount
        begin, end = max(start, 0), min(stop, solo.audio.length)
        if begin >= end:
            return solo.audio.read(start, stop)
        frames = slice(begin // hop, -(-end // hop) + 1)
        ramp = np.arange(hop, dtype=np.float32) / hop
        wanted = slice(begin % hop, begin % hop + end - begin)

        def per_sample(curves: Values) -> Values:
            lines = curves[..., :-1, None] + np.diff(curves)[..., None] * ramp
            return lines.reshape(*curves.shape[:-1], -1)[..., wanted]

        voiced = solo.voiced[frames]
        amplitudes = self.amplitudes(frames) * (voiced > 0)[:, None]
        hertz, cycles = self._hertz[frames], self._cycles[frames]
        tone = synthesise(amplitudes, hertz, hop, self._rate, cycles=cycles, phases=PHASES)[wanted]
        tone = tone + amount * self._noise.read(begin, end)
        sound = tone * per_sample(solo.levels[:, frames] * voiced * np.float32(np.sqrt(2)))
        sound += solo.audio.read(begin, end) * per_sample(self.breath * (1 - voiced))
        if amount < 1:
            sound += self._between_harmonics(begin, end) * per_sample((1 - amount) * voiced)
        return padded(sound.astype(np.float32, copy=False), start - begin, stop - begin)

    def _noise_levels(self, times: Values) -> Values:
        pitch = rows_at(self.pitch, times * self._rate / self._solo.hop)
        return rows_at(self._hiss, pitch - self._lowest)

    def _between_harmonics(self, start: int, stop: int) -> Samples:
        """The solo's own breath and room, under its notes."""
        solo = self._solo
        stft = Stft(2 * solo.window, solo.window // 2)

        def comb(spectra: Spectra, first: int) -> Spectra:
            places = (first + np.arange(spectra.shape[1])) * stft.hop / solo.hop
            numbers = stft.hertz(self._rate) / midi_to_hertz(rows_at(solo.pitch, places))[:, None]
            distance = np.abs(numbers - np.round(numbers))
            return spectra * np.clip(8 * distance - 2, 0, 1).astype(np.float32)

        return stft.filter(solo.audio.read, start, stop, comb)


def _share_in_range(solo: Solo, instrument: Instrument, semitones: int) -> float:
    low, high = instrument.compass
    inside = np.abs(solo.pitch + semitones - (low + high) / 2) <= (high - low) / 2 + RANGE_SLACK
    return float(solo.voiced @ inside / (solo.voiced.sum() + 1e-9))


def _best_octaves(solo: Solo, instrument: Instrument) -> int:
    """The smallest move that puts nearly as much of the line in range as any move does."""
    shares = {n: _share_in_range(solo, instrument, 12 * n) for n in sorted(range(-5, 6), key=abs)}
    return next(n for n, share in shares.items() if share >= max(shares.values()) - 0.05)
