"""What commands share: flags derived from settings, and writing a result."""

import argparse
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from dsp.ground.audio import Audio
from dsp.ground.progress import Progress
from dsp.ground.settings import Settings, Spec
from dsp.ground.writing import ExportSettings, write_audio
from timbre_gui.commands.terminal import say

AnySettings = TypeVar("AnySettings", bound=Settings)


def add_settings(
    parser: argparse.ArgumentParser, kind: type[Settings], title: str, only: Iterable[str] = ()
) -> argparse._ArgumentGroup:
    """A flag for each setting that declares one, or for the fields named in `only`."""
    group = parser.add_argument_group(title)
    for name, spec in kind.specs().items():
        if not spec.flag or (only and name not in only):
            continue
        details: dict[str, Any]
        if isinstance(spec.default, bool):
            details = {"action": argparse.BooleanOptionalAction}
        elif spec.choices:
            details = {"type": _parser_of(spec), "metavar": "|".join(spec.choices)}
        else:
            details = {"type": _parser_of(spec), "metavar": "N"}
        group.add_argument(f"--{spec.flag}", dest=_dest(kind, name), help=_help(spec), **details)
    return group


def given(arguments: argparse.Namespace, base: Settings) -> dict[str, Any]:
    """The settings of `base` for which the user gave a flag."""
    values = {name: getattr(arguments, _dest(type(base), name), None) for name in base.specs()}
    return {name: value for name, value in values.items() if value is not None}


def settings_from(arguments: argparse.Namespace, base: AnySettings) -> AnySettings:
    """`base` with every flag that the user gave."""
    return replace(base, **given(arguments, base))


def add_audio_output(
    parser: argparse.ArgumentParser, *, required: bool = True, also: str = ""
) -> None:
    """`-o OUT` and the export flags, for `write_result`."""
    what = f"a .wav, .flac, .ogg or .mp3 file{also}"
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="OUT", help=what)
    add_settings(parser, ExportSettings, "export")


def add_folder_output(parser: argparse.ArgumentParser) -> None:
    what = "a folder, made if need be"
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help=what)


def write_result(
    arguments: argparse.Namespace, audio: Audio, inputs: Iterable[Path], progress: Progress
) -> None:
    """Write `-o OUT` with the export flags, never over one of `inputs`."""
    settings = settings_from(arguments, ExportSettings())
    protect = tuple(inputs)
    say(
        *write_audio(arguments.output, audio, settings=settings, protect=protect, progress=progress)
    )


def span(text: str) -> tuple[float, float]:
    """The type of an argument such as 30-62.5 or 0:30-1:02.5."""
    time = r"\s*(?:(\d+):)?(\d+\.?\d*|\.\d+)\s*"
    if not (match := re.fullmatch(f"{time}[-–]{time}", text)):
        raise argparse.ArgumentTypeError(f"write seconds as in 30-62.5, not {text!r}")
    start, end = (60 * float(match[i] or 0) + float(match[i + 1]) for i in (1, 3))
    return start, end


def _dest(kind: type[Settings], name: str) -> str:
    return f"{kind.__name__}.{name}"


def _help(spec: Spec) -> str:
    limits = ""
    if not spec.choices and not isinstance(spec.default, bool):
        limits = f"{spec.low:g} to {spec.high:g} {spec.unit}".rstrip() + "; "
    default = f"{spec.default:g}" if isinstance(spec.default, float) else spec.default
    return f"{spec.help} ({limits}default {default})".replace("%", "%%")


def _parser_of(spec: Spec) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        value: Any = text
        if not spec.choices:
            try:
                value = float(text)
            except ValueError:
                value = text  # refused below, with the allowed range
        try:
            return spec.checked(value)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse
