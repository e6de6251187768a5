"""Which layer a stem holds, from its name as Demucs, UVR, Spleeter or a DAW writes it."""

import os
import re
import unicodedata
from itertools import takewhile
from pathlib import Path
from typing import Literal

from dsp.ground.errors import TimbreError
from dsp.ground.reading import SUFFIXES

Holds = Literal["drums", "bass", "voice", "other", "part", "no_drums", "no_bass", "no_voice"]
"""A layer; "part" for one instrument of "other"; or the whole song without one layer."""

_WORDS: dict[Holds, str] = {
    "drums": "drum drumkit drumset drms kit percussion perc kick kik bd snare snr sd tom hihat hat "
    "hh cymbal ride crash overhead oh clap shaker tambourine bassdrum kickdrum",
    "bass": "bass basses sub subbass bassline contrabass bassguitar synthbass",
    "voice": "vocal voice vox voc singer singing choir bv bgv acapella acappella leadvox leadvocal",
    "other": "other rest",
    "part": "guitar gtr piano key keyboard synth organ rhodes string pad brass horn sax saxophone "
    "trumpet trombone violin viola cello flute clarinet wind woodwind fx",
    "no_voice": "instrumental accompaniment karaoke novocal",
    "no_drums": "drumless nodrum harmonic",
    "no_bass": "bassless nobass",
}
_MEANINGS = {
    form: holds
    for holds, words in _WORDS.items()
    for word in words.split()
    for form in (word, word + "s")
}
_WITHOUT: dict[Holds, Holds] = {"drums": "no_drums", "bass": "no_bass", "voice": "no_voice"}
_NEGATIONS = ("no", "minus", "without")
_NAMING = "name them drums, bass, vocals and other, as in drums.wav"


def find_stems(folder: Path, song: Path | None = None) -> list[tuple[Holds, Path]]:
    """The stems in a folder, in order of name. Other files, and `song` itself, are passed over.

    A folder with no sound of its own leads on to its only subfolder, or to the song's.
    """
    files = _sounds_in(folder, song)
    titles = [_words(path.stem) for path in files]
    own = _words(song.stem) if song else []
    # Exports start with the song's title, which may hold a word such as "bass" itself.
    alike = [*takewhile(lambda words: len(set(words)) == 1, zip(*titles))] if files[1:] else []
    found: list[tuple[Holds, Path]] = []
    for shared in (len(alike), 0):  # unless that word is all there is, as in Bass DI and Bass Amp
        for path, words in zip(files, titles) if not found else ():
            bracketed = [_words(part) for part in re.findall(r"\(([^()]*)\)", path.stem)]
            untitled = _without(words, own)
            untitled = words[shared:] if untitled == words else untitled
            meanings = [_holds(part) for part in (*reversed(bracketed), untitled)]
            found += [(holds, path) for holds in meanings if holds][:1]
    if not found:
        names = ", ".join(path.name for path in files[:3])
        raise TimbreError(f"{folder}: no stem is recognised among {names}; {_NAMING}")
    return _once_each(found)


def _sounds_in(folder: Path, song: Path | None) -> list[Path]:
    try:
        entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        cause = "this is a file" if folder.is_file() else error.strerror
        raise TimbreError(f"{folder}: cannot be read as a folder of stems: {cause}") from error
    itself = song and os.path.realpath(song)
    sounds = [path for path in entries if path.suffix.lower() in SUFFIXES.split()]
    sounds = [path for path in sounds if path.is_file() and os.path.realpath(path) != itself]
    if sounds:
        return sounds
    inner = [path for path in entries if path.is_dir() and not path.is_symlink()]
    if song and len(inner) > 1:
        inner = [path for path in inner if _words(path.name) == _words(song.stem)]
    if len(inner) != 1:
        raise TimbreError(f"{folder}: it holds no stems; {_NAMING}")
    return _sounds_in(inner[0], song)


def _words(name: str) -> list[str]:
    """Such as lead and vox, from 03_LeadVox2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def _without(words: list[str], title: list[str]) -> list[str]:
    for start in range(len(words) - len(title) + 1 if title else 0):
        if words[start : start + len(title)] == title:
            return words[:start] + words[start + len(title) :]
    return words


def _holds(words: list[str]) -> Holds | None:
    """The last telling word decides, as in "bass drum", but "bass guitar" is a bass."""
    known = [index for index, word in enumerate(words) if word in _MEANINGS]
    if not known:
        return None
    index = known[-1]
    if index - 1 in known and _MEANINGS[words[index]] == "part":
        index -= 1
    holds = _MEANINGS[words[index]]
    if index and words[index - 1] in _NEGATIONS:
        return _WITHOUT.get(holds)
    return holds


def _once_each(found: list[tuple[Holds, Path]]) -> list[tuple[Holds, Path]]:
    """One format of each stem, and no "instrumental" where the voice itself is there."""
    ranks = SUFFIXES.split()
    best: dict[str, tuple[Holds, Path]] = {}
    for holds, path in sorted(found, key=lambda item: ranks.index(item[1].suffix.lower())):
        best.setdefault(path.stem.casefold(), (holds, path))
    spare = {_WITHOUT.get(holds) for holds, _ in found}
    return [item for item in found if item in best.values() and item[0] not in spare]
