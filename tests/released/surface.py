"""What a program sees of the library and the commands. Run in a release, it prints a record."""

import argparse
import contextlib
import inspect
import json
from unittest import mock

import dsp
from timbre_gui.commands import COMMANDS, main


def parameters(function):
    """In order: each name, after "*" if it must be named, before "=" if it has a default."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception's class
        return []
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty) for p in found
    ]


def library():
    return {name: " ".join(parameters(getattr(dsp, name))) for name in dsp.__all__}


def flags(command):
    found = []

    def note(parser, *_):
        found.extend(flag for action in parser._actions for flag in action.option_strings)
        raise SystemExit

    patched = mock.patch.object(argparse.ArgumentParser, "parse_intermixed_args", note)
    with patched, contextlib.suppress(SystemExit):
        main([command])
    return " ".join(found)


if __name__ == "__main__":
    print(json.dumps({"library": library(), "commands": {c: flags(c) for c in COMMANDS}}, indent=1))
