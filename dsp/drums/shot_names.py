"""Which piece a one-shot's file name stands for, as sample packs and drum machines name them."""

import re
from pathlib import Path

from dsp.ground.errors import TimbreError
from dsp.ground.reading import SUFFIXES

MOST_TAKES = 8  # of one piece
_HAT = r"(?:hi ?hats?|hats?|hh)"
# The first that matches decides.
_WORDS = {
    "open-hat": rf"oh|ohh|hho|open ?{_HAT}|{_HAT} ?open|open\b.*\b{_HAT}|{_HAT}\b.*\bopen",
    "closed-hat": rf"ch|chh|hhc|(?:closed|pedal)?{_HAT}(?:closed|pedal)?",
    "stick": r"(?:side|cross|x) ?stick|stick|rim|rs|claves?",
    "clap": r"(?:hand)?claps?|cp|snap",
    "kick": r"kicks?(?:drum)?|kik|bd|bass ?drum",
    "snare": r"snares?(?:drum)?|sd|sn|snr|rim ?shot",
    "low-tom": r"lt|floor(?:tom)?|lo(?:w)? ?tom|tom ?(?:lo|low|[34])",
    "high-tom": r"ht|mt|(?:hi|high|mid|rack)?toms?",
    "ride": r"rides?|rd",
    "crash": r"crash(?:es)?|cymbals?|cy|cr|splash|china",
    "shaker": r"shakers?|tambourine|tamb|maracas?|cabasa",
}


def named_shots(folder: Path) -> list[tuple[str, Path]]:
    """Each usable file with its piece. One in a folder named after a piece needs no name itself."""
    try:
        files = sorted(file for child in folder.iterdir() for file in _files_in(child))
    except OSError as error:
        raise TimbreError(f"{folder}: cannot be read as a folder of one-shots") from error
    found: dict[str, list[Path]] = {}
    for file in files:
        if file.suffix.lower() in SUFFIXES.split() and not file.name.startswith("."):
            piece = _piece(file.stem) or (file.parent != folder and _piece(file.parent.name))
            if piece:
                found.setdefault(piece, []).append(file)
    if not found:
        raise TimbreError(
            f"{folder.name or folder}: no sound in it is named after a drum; "
            "name them like kick.wav, snare.wav and open hat.wav"
        )
    return [(piece, file) for piece, takes in found.items() for file in takes[-MOST_TAKES:]]


def _files_in(path: Path) -> list[Path]:
    return [file for file in path.iterdir() if file.is_file()] if path.is_dir() else [path]


def _piece(name: str) -> str | None:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", name)
    words = " ".join(re.findall(r"[a-z]+|\d+", name.lower())).replace("rim shot", "rimshot")
    if re.search(r"\b(?:loops?|fills?)\b", words):
        return None
    return next(
        (piece for piece, rule in _WORDS.items() if re.search(rf"\b(?:{rule})\b", words)), None
    )
