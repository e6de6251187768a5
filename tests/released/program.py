"""A program written for release 0.1.0, which passes there. It must never need a change."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import dsp

RATE = 22_050
time = np.arange(RATE) / RATE
fade = np.minimum(np.hanning(RATE) * 20, 1)


def note(hertz, slope=1):
    return fade * sum(np.sin(2 * np.pi * k * hertz * time) / k**slope for k in range(1, 9)) / 9


def band(slope, decay):
    hit = np.random.default_rng(0).normal(size=RATE // 2) * np.exp(-decay * time[: RATE // 2]) / 4
    samples = np.concatenate([note(220, slope), note(262, slope)]) + np.tile(hit, 4)
    return dsp.Audio(samples, RATE, "band", "pcm16", (("title", "Mine"),))


assert (
    dsp.write_audio("song.flac", band(1, 40), settings=dsp.ExportSettings("16", False, True)) == ()
)
dsp.write_audio(Path("reference.wav"), band(2, 15))
song, reference = dsp.read_audio("song.flac"), dsp.read_audio("reference.wav")
assert (song.rate, song.channels, song.seconds, dict(song.tags)) == (RATE, 1, 2, {"title": "Mine"})

drums, harmonic = dsp.separate(song, dsp.SeparationSettings("hpss"))
assert np.allclose(drums.samples + harmonic.samples, song.samples, atol=1e-5)

kit = dsp.DrumSettings(
    amount=0.8, mapping=(dsp.Pairing(1, 1),), hit_edits=(dsp.HitEdit(2, 0.7, True),)
)
seen = []
audio, notices = dsp.transfer(
    song,
    reference,
    drums=kit,
    tone=dsp.ToneSettings(0.5, "matched", 1.0, 0.5, 0.2),
    chords=dsp.ChordSettings(amount=0.5),
    progress=dsp.Progress(lambda done, label: seen.append(done), lambda: False),
)
assert audio.length == song.length and not np.array_equal(audio.samples, song.samples) and seen

solo = dsp.Audio(np.pad(note(440), RATE // 4), RATE)
(mark,) = dsp.find_notes(solo, 0, 1.5)
assert round(mark.pitch) == 69
muted = dsp.edit_notes(solo, [dsp.NoteEdit(dsp.Mark(mark.start, mark.end, 69), mute=True)])
assert muted.audio.between(0.4, 1).peak < solo.peak / 10

instrument, skipped = dsp.learn([solo], "mine")
dsp.save_instrument("mine.instrument", instrument)
assert dsp.open_instrument("mine.instrument").name == "mine"
higher = dsp.shift(solo, dsp.InstrumentSettings(ratio=1.5), instrument).audio
assert round(dsp.find_notes(higher)[0].pitch) == 76
assert dsp.revoice(solo, dsp.open_instrument("trumpet")).audio.length == solo.length

project = dsp.Project(dsp.Source("song.flac"), dsp.Source("reference.wav", (0, 1.5)))
project = project.with_settings("drums", amount=0).with_settings("tone", amount=0.5)
dsp.save_project(project, "mine.timbre")
assert dsp.open_project("mine.timbre") == (project, ())
dsp.export(project, "library.wav")
flags = "--drums 0 --tone 0.5 --region 0-1.5 --peak-protection -o command.wav"
command = [sys.executable, "-m", "timbre_gui", "transfer", "song.flac", "reference.wav"]
subprocess.run([*command, *flags.split()], check=True)
assert Path("library.wav").read_bytes() == Path("command.wav").read_bytes()

try:
    dsp.read_audio("gone.wav")
except dsp.TimbreError as error:
    print(error)
