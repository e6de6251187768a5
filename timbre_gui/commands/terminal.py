"""The terminal: messages and progress on standard error, and what Windows' console lacks."""

import codecs
import glob
import io
import shutil
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dsp.ground.progress import QUIET, Progress

CLEAR_LINE = "\r\x1b[K"
MOST_NAMED = 4
PLAIN_SYMBOLS = {"−": "-", "♯": "#", "♭": "b", "×": "x", "…": "...", "→": "->", "±": "+-"}


def say(*messages: str) -> None:
    """One line each, whatever characters a file name holds."""
    for message in messages:
        prefix = CLEAR_LINE if sys.stderr.isatty() else ""
        print(f"{prefix}timbre: {_printable(message)}", file=sys.stderr)


def agrees(question: str, *, unasked: bool) -> bool:
    """The answer of a person at a terminal, or `unasked` if there is nobody."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return unasked
    say(f"{question} [y/N]")
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def say_replaced(paths: list[Path]) -> None:
    more = f" and {len(paths) - MOST_NAMED} more" if len(paths) > MOST_NAMED else ""
    if paths:
        named = ", ".join(map(str, paths[:MOST_NAMED]))
        say(f"replaced the existing {named}{more} (--no-clobber would refuse)")


def spell_out_symbols() -> None:
    """A console or a pipe in cp1252 gets "rho" for ρ, where printing would otherwise fail."""
    codecs.register_error("spell-out", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell-out")


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    plain = name.split()[-1].lower() if name.startswith("GREEK") else ascii(character)[1:-1]
    return PLAIN_SYMBOLS.get(character, plain), error.start + 1


def expand_wildcards(words: list[str]) -> list[str]:
    """As a Unix shell would, but brackets are part of a name, and an output is never matched."""
    expanded = []
    for before, word in zip(["", *words], words):
        is_pattern = set(word) & set("*?") and word[0] != "-" and before not in ("-o", "--output")
        matches = glob.glob(word.replace("[", "[[]")) if is_pattern else []
        expanded += sorted(matches, key=str.casefold) or [word]
    return expanded


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    """A line that rewrites itself on a terminal; nothing in a pipe or a log."""
    if not sys.stderr.isatty():
        yield QUIET
        return
    shown = ""

    def show(done: float, label: str) -> None:
        nonlocal shown
        line = _printable(f"{done:4.0%} {label}")[: shutil.get_terminal_size().columns - 1]
        if line != shown:
            shown = line
            # The cursor waits at the left, so that printed results overwrite the line.
            print(CLEAR_LINE + line, end="\r", file=sys.stderr, flush=True)

    try:
        yield Progress(show)
    finally:
        print(CLEAR_LINE, end="", file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
