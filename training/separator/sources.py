"""Openly licensed recordings, gathered into one library of hits, notes and phrases.

docs/separation.md lists the sources, their licences and where the folders come from.
"""

import pickle
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import av
import mido
import numpy as np
import soundfile

from dsp.ground.audio import resample
from training.fluidsynth import FONTS, played_dry
from training.separator.patterns import Performance, read_performances

RATE = 44_100
Sound = np.ndarray
Drum = list[Sound]
"""Several strokes on one drum, the softest first."""
Instrument = dict[int, list[Sound]]
"""Recordings by MIDI pitch."""

SOUND_FONTS = [Path("/usr/share/sounds/sf2", name) for name in FONTS]
GENERAL_MIDI_KITS = (*range(8), *range(8, 20), 24, 25, *range(32, 37), 40, 41)
GENERAL_MIDI_DRUMS = {
    "kick": (35, 36), "snare": (38, 40), "stick": (37,), "clap": (39,), "tom": (41, 45, 48, 50),
    "closed-hat": (42, 44), "open-hat": (46,), "ride": (51, 53, 59), "crash": (49, 52, 55, 57),
    "shaker": (54, 69, 70, 82), "percussion": (56, 60, 61, 62, 63, 64, 67, 76, 81),
}  # fmt: skip
ROLE_BY_NAME = {
    "percussion": r"cowbell|conga|bongo|darbuka|tabla_|/(cb8?|[lmh]c8)/",
    "clap": r"clap|/cp8?/",
    "stick": r"xstick|(drums|percussion)/.*rimshot|claves|/(rs8|rim)/",
    "kick": r"kick|/bd8?[/_]|drum_bass",
    "snare": r"snare(?!.*(stick|taps))|/sd8?/|/sn_",
    "tom": r"tom[s_]|/[lmh]t8?/",
    "open-hat": r"(hat|cymbal).*open|open.*hat|/oh8?/",
    "closed-hat": r"hihat|/hats/|/hat_|closed|pedal|/(hh|ch8)/",
    "ride": r"ride|/rd/",
    "crash": r"crash|cymbals/|splash|drum_cymbal|/(cr|cy8)/",
    "shaker": r"maracas|/(sh|tb|ma8)/",
}
MULDJORD = {
    "kick": "Kdrum*", "snare": "Snare", "tom": "Tom*", "closed-hat": "HihatClosed",
    "open-hat": "HihatOpen", "ride": "Ride*", "crash": "C*",
}  # fmt: skip
GOGODZE = {
    "kick": ("ks",), "snare": ("sc", "se"), "stick": ("ss",), "tom": ("th", "tm", "tl"),
    "closed-hat": ("hc", "ht", "hf"), "open-hat": ("hl", "hh", "ho"),
}  # fmt: skip
VIRTUOSITY = {
    "kick": "kick", "snare": "snare", "closed-hat": "hihat-closed", "open-hat": "hihat-open",
    "ride": "ride", "crash": "crash",
}  # fmt: skip
SONOR = {
    "kick": ("KickSamples",), "snare": ("SnareLeftHand", "SnareSamples"),
    "tom": ("TomHigh", "TomLow"), "closed-hat": ("HHClosed", "HHPedal"),
    "open-hat": ("HHHalfOpen", "HHOpenTip", "HHOpenClang"), "ride": ("Ride", "RideBell"),
    "crash": ("CrashClang",),
}  # fmt: skip
OPEN_SOURCE_KIT = {
    "kick": ("kick",), "stick": ("sidestick", "sidestick-alt"),
    "snare": ("snare-top", "snare-top-buttend", "snare-bottom", "rimshot"),
    "tom": ("large-tom", "medium-tom", "small-tom", "medium-tom-under", "small-tom-under"),
    "closed-hat": ("chh", "fhh"), "open-hat": ("hchh", "hohh"),
    "ride": ("ride-bell", "ride-mid-in", "ride-mid-out"), "crash": ("crash", "crash-edge"),
}  # fmt: skip
MACHINE_ROLES = {
    "percussion": "conga|cowbell", "clap": "clap", "stick": "stick|rimshot", "kick": "kick",
    "snare": "snare|shortsn|-sd", "tom": "tom", "open-hat": "open|ohihat|-oh",
    "closed-hat": "closed|chihat|hithat|-ch", "ride": "ride", "crash": "crash",
    "shaker": "cabasa|tambo|shaker",
}  # fmt: skip
LONGEST_RING = 3.6  # seconds
MICROPHONE_MIXES = 8
HELD_OUT = "held out"


@dataclass
class Library:
    """Everything is grouped by family, so that a large source does not drown out a small one."""

    drums: dict[str, dict[str, list[Drum]]] = field(default_factory=dict)
    basses: dict[str, list[Instrument]] = field(default_factory=dict)
    guitars: dict[str, list[Instrument]] = field(default_factory=dict)
    others: dict[str, list[Instrument]] = field(default_factory=dict)
    phrases: dict[str, list[Sound]] = field(default_factory=dict)
    string_noises: list[Sound] = field(default_factory=list)
    performances: list[Performance] = field(default_factory=list)

    def add_drum(self, role: str, family: str, strokes: Drum) -> None:
        strokes = sorted(strokes, key=lambda stroke: np.square(stroke[:RATE]).sum())
        strokes = [_one_shot(one, LONGEST_RING) for one in strokes if np.abs(one).max() > 1e-4]
        if strokes:
            self.drums.setdefault(role, {}).setdefault(family, []).append(strokes)


def load_library(sources: Path, recordings: Path, cache: Path) -> Library:
    """Gather the library, or read the copy that an earlier run left in `cache`."""
    stored = cache / "library.pickle"
    if stored.exists():
        return pickle.loads(stored.read_bytes())
    library = Library()
    _add_sample_packs(library, sources)
    _add_named_kits(library, sources)
    _add_studio_kits(library, sources)
    _add_recorded_notes(library, sources, recordings)
    _add_phrases(library, sources, recordings)
    library.performances = read_performances(sources / "drums-with-llm/groove")
    for font in SOUND_FONTS:
        _add_sound_font(library, font)
    stored.write_bytes(pickle.dumps(library))
    return library


def _read(path: Path, seconds: float = 400) -> Sound:
    if path.suffix == ".m4a":
        with av.open(str(path)) as file:
            rate = file.streams.audio[0].rate
            sound = np.concatenate([frame.to_ndarray()[0] for frame in file.decode(audio=0)])
    else:
        with soundfile.SoundFile(path) as file:
            rate = file.samplerate
            sound = file.read(round(seconds * rate), "float32", always_2d=True).mean(axis=1)
    return sound if rate == RATE else resample(sound, rate, RATE)


def _one_shot(sound: Sound, seconds: float) -> Sound:
    """From the attack to the end of the decay, at a peak of 1."""
    size = np.abs(sound) / np.abs(sound).max()
    start = max(int(np.argmax(size > 0.05)) - 16, 0)
    stop = min(np.flatnonzero(size > 1e-3)[-1] + 64, start + round(seconds * RATE))
    shot = sound[start:stop] / np.abs(sound).max()
    fade = len(shot) // 8
    shot[len(shot) - fade :] *= np.linspace(1, 0, fade)
    return shot.astype(np.float16)


def _add_sample_packs(library: Library, sources: Path) -> None:
    packs = ("stargate-sample-pack", "sounds-tr808-fischer", "uzu-drumkit")
    files = [file for pack in packs for file in sorted((sources / pack).rglob("*.[wW][aA][vV]"))]
    for file in files + sorted(sources.glob("sonic-pi/etc/samples/*.flac")):
        name = "/" + "/".join(file.parts[-3:]).lower()
        roles = [role for role, pattern in ROLE_BY_NAME.items() if re.search(pattern, name)]
        if not roles or re.search("loop|roll", name):
            continue
        family = "packs"
        if "808" in str(file):
            family = "machine"
        elif re.search("karoryfer|sgossner|samples/(drum|ride)_|minorr|pjcohen", str(file)):
            family = "acoustic"
        # A drum machine has one cymbal, and only the way it is played makes it a ride.
        for role in ("crash", "ride") if "/cy8/" in name else roles[:1]:
            library.add_drum(role, family, [_read(file, 4)])
    for role, name in VIRTUOSITY.items():
        files = sorted(sources.glob(f"keyboardia/app/public/instruments/acoustic-{name}/*.m4a"))
        library.add_drum(role, "virtuosity", [_read(file) for file in files])
    extras = sources / "karoryfer.frankensnare/Samples"
    library.add_drum("shaker", "acoustic", [_read(f) for f in sorted(extras.glob("xtra_tamb/*"))])
    claps = [_read(file) for file in sorted(extras.glob("xtra_claps/*"))]
    for first in range(0, len(claps), 4):
        library.add_drum("clap", "acoustic", claps[first : first + 4])
    for role, names in SONOR.items():
        for name in names:
            files = sorted(sources.glob(f"SamsSonor/Samples/{name}[#.]*"))
            library.add_drum(role, HELD_OUT, [_read(file, 4) for file in files])


def _add_named_kits(library: Library, sources: Path) -> None:
    for role, names in OPEN_SOURCE_KIT.items():
        for name in names:
            files = sorted(sources.glob(f"the-open-source-drumkit/**/{name}[0-9]*.wav"))
            strokes = sorted((_read(file, 4) for file in files), key=np.std)
            library.add_drum(role, "open source kit", strokes[len(strokes) // 3 :: 2])
    for file in sorted(sources.glob("drum-machines/[!T8]*/*.ogg")):
        name = file.stem.lower()
        for role in [role for role, words in MACHINE_ROLES.items() if re.search(words, name)][:1]:
            library.add_drum(role, "old machines", [_read(file, 4)])


def _add_studio_kits(library: Library, sources: Path) -> None:
    """Kits recorded with many microphones: each mix of them is another drum sound."""
    random = np.random.default_rng(0)

    def add(role: str, family: str, strokes: list[list[Path]]) -> None:
        seconds = LONGEST_RING if role in ("open-hat", "ride", "crash") else 1.6
        takes = [[_read(file, seconds) for file in stroke] for stroke in strokes]
        for _ in range(MICROPHONE_MIXES if takes else 0):
            faders = np.exp(random.normal(0, 1.3, len(takes[0])))
            mixes = []
            for take in takes:
                length = min(map(len, take))
                mixes.append(sum(gain * sound[:length] for gain, sound in zip(faders, take)))
            library.add_drum(role, family, mixes)

    samples = sources / "DrumGizmo.MuldjordKit/DrumGizmo/MuldjordKit/Samples"
    for role, pattern in MULDJORD.items():
        for folder in sorted(samples.glob(pattern)):
            count = len(list(folder.glob("*-OHL.flac")))
            numbers = np.unique(np.linspace(count // 6 + 1, count, 5).astype(int))
            add(role, "muldjord", [sorted(folder.glob(f"{n}-*[!r].flac")) for n in numbers])
    samples = sources / "karoryfer.gogodze-phu-vol-ii/Samples"
    for role, prefixes in GOGODZE.items():
        for prefix in prefixes:
            names = sorted(file.name for file in samples.glob(f"oh_mic/{prefix}_*"))[1::3]
            add(role, "gogodze", [sorted(samples.glob(f"*/{name}")) for name in names])
    for folder in sorted(sources.glob("karoryfer.frankensnare/Samples/1[0-6]*")):
        names = sorted(file.name for file in folder.glob("top/*_rr1.flac"))[::2]
        add("snare", "frankensnare", [sorted(folder.glob(f"*/{name}")) for name in names])


def _instrument(files: list[Path], transpose: int = 0) -> Instrument:
    notes = defaultdict(list)
    for file in sorted(files):
        if match := re.match(r"([a-g])([sb]?)(\d)", file.stem.lower()):
            letter, accidental, octave = match.groups()
            pitch = "c d ef g a b".index(letter) + {"s": 1, "b": -1, "": 0}[accidental]
            notes[pitch + 12 * (int(octave) + 1) + transpose].append(_one_shot(_read(file, 3), 2.5))
    return dict(notes)


def _add_recorded_notes(library: Library, sources: Path, recordings: Path) -> None:
    for folder in sorted((recordings / "notes").iterdir()):
        group = library.others
        if folder.name in ("bass_electric", "contrabass"):
            group = library.basses
        elif folder.name.startswith("guitar"):
            group = library.guitars
        group.setdefault("recorded", []).append(_instrument(list(folder.iterdir())))
    bass, guitar = sources / "karoryfer.growlybass", sources / "karoryfer.emilyguitar"
    library.basses["karoryfer"] = [
        _instrument(list(bass.glob(pattern)), -12)
        for pattern in ("sustain/*_ff_*", "sustain/*_f_*", "sustain/*_p_*", "staccato/*")
    ]
    library.basses["pasta"] = [
        _instrument(list(folder.glob(f"*_vl{layer}_rr[12]*")), -12)
        for folder in sorted(sources.glob("karoryfer.pastabass/samples/*"))
        for layer in (1, 3)
    ]
    upright = sources / "karoryfer.meatbass/Samples/pizz"
    library.basses["upright"] = [
        _instrument(list(upright.glob(f"*_vl{n}_rr[12]*"))) for n in (2, 4)
    ]
    shiny = sources / "karoryfer.shinyguitar/Samples"
    library.guitars["archtop"] = [
        _instrument(list(shiny.glob(f"{pickup}/*_vl{layer}_rr[123]*")))
        for pickup in ("acoustic", "electric")
        for layer in (2, 4)
    ]
    steel = sources.glob("keyboardia/app/public/instruments/acoustic-guitar/*.m4a")
    library.guitars["steel"] = [_instrument(list(steel)), library.guitars["recorded"][0]]
    library.guitars["karoryfer"] = [
        _instrument(list(guitar.glob(f"notes/*_{dynamic}_*"))) for dynamic in ("f", "mf", "mp")
    ]
    noises = sorted([*guitar.glob("noises/*.wav"), *shiny.glob("acoustic/mute_*_rr[12]_*")])
    library.string_noises = [_one_shot(_read(file), 0.4) for file in noises]


def _add_phrases(library: Library, sources: Path, recordings: Path) -> None:
    stems = sorted((sources / "everythingisfree").rglob("*_Stem_*.m4a"))
    voices = r"VOX LEAD|BGVOX( MAIN| 1| ALT| HARMONY| OOH)?\.m4a"
    synths = r"PAD|KEYS|MALLET|PLUCK|ARP|HIGH STAB|PIANO|SYNTH"
    solos = sorted((recordings / "solos").iterdir())
    families = {
        "voices": [f for f in stems if re.search(voices, f.name) and "Francium" not in f.name],
        HELD_OUT: [f for f in stems if re.search(voices, f.name) and "Francium" in f.name],
        "synths": [f for f in stems if re.search(synths, f.name)],
        "singers": [f for f in solos if re.search("voice|soprano", f.name)],
        "solos": solos,
        "synth bass": [f for f in stems if "SY BASS" in f.name],
        "orchestra": sorted((recordings / "songs").glob("classical_hungarian*")),
    }
    for family, files in families.items():
        library.phrases[family] = [_without_rests(_read(file)) for file in files]


def _without_rests(sound: Sound) -> Sound:
    seconds = sound[: len(sound) // RATE * RATE].reshape(-1, RATE)
    level = seconds.std(axis=1)
    heard = level > 0.1 * level.max()
    gate = np.interp(np.arange(seconds.size) / RATE - 0.5, np.arange(len(heard)), heard)
    kept = (seconds * (gate.reshape(seconds.shape) * 2 - 1).clip(0))[heard]
    return (kept.ravel()[: 90 * RATE] / np.abs(kept).max()).astype(np.float16)


def _add_sound_font(library: Library, font: Path) -> None:
    strokes = [
        (role, (9, kit, key))
        for kit in GENERAL_MIDI_KITS
        for role, keys in GENERAL_MIDI_DRUMS.items()
        for key in keys
        if role in ("kick", "snare") or kit % 8 == 0 or kit == 25
    ]
    heard = set()
    for (role, _), sound in zip(strokes, _play(font, [note for _, note in strokes])):
        identity = np.round(np.log10(np.square(sound).sum() + 1e-9), 2), role  # kits share drums
        if identity not in heard:
            heard.add(identity)
            library.add_drum(role, "general midi", [sound])
    programs = [program for program in range(112) if program not in (47, 55)]  # timpani, stab
    notes = [
        (0, program, pitch)
        for program in programs
        for pitch in (range(28, 56, 4) if 32 <= program < 40 else range(40, 86, 6))
    ]
    instruments: dict[int, Instrument] = defaultdict(dict)
    for (_, program, pitch), sound in zip(notes, _play(font, notes)):
        if np.abs(sound).max() > 1e-4:
            instruments[program][pitch] = [_one_shot(sound, 1.8)]
    for program, instrument in instruments.items():
        group = {3: library.guitars, 4: library.basses}.get(program // 8, library.others)
        family = "keyboards" if program < 24 else "general midi"
        group.setdefault(HELD_OUT if program % 16 == 3 else family, []).append(instrument)


def _play(font: Path, notes: list[tuple[int, int, int]]) -> Iterator[Sound]:
    """Each (channel, program, pitch) alone, for 1.8 s, by FluidSynth."""
    song = mido.MidiFile(ticks_per_beat=500)  # a tick is a millisecond
    track = song.add_track()
    for channel, program, pitch in notes:
        track.append(mido.Message("program_change", channel=channel, program=program))
        track.append(mido.Message("note_on", channel=channel, note=pitch, velocity=110, time=50))
        track.append(mido.Message("note_off", channel=channel, note=pitch, time=1850))
        track.append(mido.Message("control_change", channel=channel, control=120))
        track.append(mido.Message("control_change", channel=channel, control=121, time=100))
    sound = played_dry(song, font, RATE)
    for index in range(len(notes)):
        yield sound[:, 2 * RATE * index :][:, RATE // 40 : RATE * 37 // 20].sum(axis=0)
