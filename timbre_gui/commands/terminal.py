"""Messages and progress on standard error."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from dsp.ground.progress import QUIET, Progress

CLEAR_LINE = "\r\x1b[K"


def say(*messages: str) -> None:
    """One line each, whatever characters a file name holds."""
    for message in messages:
        prefix = CLEAR_LINE if sys.stderr.isatty() else ""
        print(f"{prefix}timbre: {_printable(message)}", file=sys.stderr)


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
