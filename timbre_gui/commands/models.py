"""`timbre models [install voice [--from FILE]]`."""

import argparse
from pathlib import Path

from dsp.ground.progress import Progress
from dsp.separation import VOICE_MODEL, install_voice_model, voice_model_works
from dsp.separation.voice_model import INSTALL_COMMAND
from timbre_gui.commands.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "timbre models [install voice [--from FILE]]"
    add = parser.add_argument
    add("action", nargs="?", type=str.lower, choices=["install"], help="without it, list them")
    add("name", nargs="?", type=str.lower, choices=[VOICE_MODEL.name], help="the model")
    what = f"a copy of {VOICE_MODEL.file_name}, for a machine with no network"
    add("--from", dest="wheel", type=Path, metavar="FILE", help=what)


def run(arguments: argparse.Namespace, progress: Progress) -> None:
    model = VOICE_MODEL
    if not arguments.action and not arguments.wheel:
        state = f"installed at {model.path}"
        if not voice_model_works():
            state = f"{'damaged' if model.installed else 'not installed'}; type: {INSTALL_COMMAND}"
        print(f"{model.name}: {model.purpose}\n  {state}\n  from {model.source}")
        print(f"  {model.megabytes} MB to download, {model.licence} licence")
    elif not arguments.name:
        arguments.parser.error(f"name the model, as in: {INSTALL_COMMAND}")
    elif not arguments.wheel and voice_model_works():
        say(f"the voice model is already installed at {model.path}")
    else:
        path = install_voice_model(arguments.wheel, progress=progress)
        say(f"the voice model is installed at {path}")
