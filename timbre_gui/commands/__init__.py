"""The `timbre` command. Each subcommand is a module with `configure` and `run`."""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence

from dsp.ground.atomic import watching_replacements
from dsp.ground.errors import TimbreError
from timbre_gui.commands.terminal import (
    expand_wildcards,
    say,
    say_replaced,
    spell_out_symbols,
    terminal_progress,
)
from timbre_gui.crash_log import log_unexpected

__all__ = ["main"]

COMMANDS = {
    "demo": "write the demo's song, reference and result as files",
    "transfer": "give songs the drums, tone and chords of a reference",
    "remix": "change songs in the ways that need no reference",
    "separate": "split a song into drums and the rest, or with --all into four layers",
    "kit": "export each drum, its one-shot, and the hits as MIDI",
    "chords": "list a song's chords by bar, or write them as MIDI",
    "compare": "rank references by how much they would change a song's chords",
    "learn": "learn an instrument from recorded notes",
    "shift": "give a note another pitch or length",
    "revoice": "play a solo line on another instrument",
    "sfz": "export an instrument for any sampler",
    "notes": "list or edit the notes inside a recording",
    "render": "render a saved project",
    "models": "list the add-on models, or install one",
}
BAD_INPUT, INTERRUPTED = 1, 130
SHELL_EXPANDS_WILDCARDS = sys.platform != "win32"


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status: 1 for bad input, 2 for bad usage."""
    # The work is spread over the cores by our own threads; the BLAS pool would fight them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if argv is None else argv)
    spell_out_symbols()
    if not SHELL_EXPANDS_WILDCARDS:
        words = expand_wildcards(words)
    if argv is None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that writes are undone
    try:
        return _dispatch(words)
    except TimbreError as error:
        say(str(error))
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        say(log_unexpected(error))
    return BAD_INPUT


def _dispatch(words: list[str]) -> int:
    if words and words[0] in COMMANDS:
        name = words.pop(0)
        parser = argparse.ArgumentParser(f"timbre {name}", description=COMMANDS[name])
    else:
        name = "editor"
        listing = "".join(f"\n  {command:10}{summary}" for command, summary in COMMANDS.items())
        parser = argparse.ArgumentParser(
            "timbre",
            usage="timbre [SONG [REFERENCE] | PROJECT]\n       timbre COMMAND ...",
            description="Open the editor; with no file, on the demo.",
            epilog=f"commands (each has --help):{listing}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
    # Only the command in hand is imported, which keeps every start quick.
    command = importlib.import_module(f"{__name__}.{name}")
    command.configure(parser)
    if any("-o" in action.option_strings for action in parser._actions):
        what = "stop instead of replacing a file that exists"
        parser.add_argument("--no-clobber", action="store_true", help=what)
    arguments = parser.parse_intermixed_args(words)
    arguments.parser = parser
    with terminal_progress() as progress:
        if "no_clobber" not in arguments:
            return command.run(arguments, progress) or 0
        with watching_replacements(allowed=not arguments.no_clobber) as replacements:
            try:
                return command.run(arguments, progress) or 0
            finally:
                say_replaced(replacements.paths)
