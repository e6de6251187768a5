"""JSON files as people really save them: projects, presets, edit lists and instruments."""

import codecs
import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from dsp.ground.atomic import write_bytes
from dsp.ground.errors import TimbreError

MAX_BYTES = 16 << 20
MAX_DEPTH = 16

# A whole string, or a plus sign before a number. A string that never closes takes the rest.
_TYPED = re.compile(r'"(?:[^"\\]++|\\.)*+"?|(?<=[\s:,\[])\+(?=\d)', re.S)
_WELL_ESCAPED = re.compile(r'(?:[^\\]++|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*+')
_ESCAPED_LETTERS = str.maketrans({"\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"})


def read_json(path: Path) -> Any:
    """Parse a file in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        with open(path, "rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise TimbreError(f"{path}: cannot be read: {error.strerror}") from error
    if len(raw) > MAX_BYTES:
        raise TimbreError(f"{path}: larger than the limit of {MAX_BYTES >> 20} MB")
    too_deep = TimbreError(f"{path}: nested deeper than the limit of {MAX_DEPTH} levels")
    try:
        text = codecs.decode(raw, json.detect_encoding(raw)).strip("\ufeff\x1a \t\r\n")
        if not text:
            raise TimbreError(f"{path}: the file is empty")
        data = json.loads(_TYPED.sub(_as_json, text), object_pairs_hook=_without_repeats)
    except UnicodeDecodeError as error:
        raise TimbreError(f"{path}: not text in UTF-8 or UTF-16; save it as UTF-8") from error
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise TimbreError(f"{path}: not valid JSON at {place}: {_cause(error)}") from error
    except ValueError as error:
        raise TimbreError(f"{path}: not valid JSON: {error}") from error
    except RecursionError:
        raise too_deep from None
    if _deeper_than(data, MAX_DEPTH):
        raise too_deep
    return data


def write_json(path: Path, data: Any, *, indent: int | None = 2) -> None:
    text = json.dumps(data, indent=indent, ensure_ascii=False, allow_nan=False) + "\n"
    # File names that are not valid Unicode survive as JSON escapes.
    raw = text.encode("utf-8", "backslashreplace")
    if len(raw) > MAX_BYTES:
        raise TimbreError(f"{path}: would be larger than the limit of {MAX_BYTES >> 20} MB")
    write_bytes(path, raw)


def read_versioned(path: Path, kind: str, newest: int) -> tuple[int, dict[str, Any]]:
    """The version and the other keys of a file that `write_versioned` made."""
    data = read_json(path)
    body = {key.strip().lower(): item for key, item in data.items()} if type(data) is dict else {}
    if str(body.pop("format", "")).strip().lower() != f"timbre-studio-{kind}":
        raise TimbreError(f"{path}: not a Timbre Studio {kind} file")
    version = _whole_number(body.pop("version", None))
    if version < 1:
        raise TimbreError(f"{path}: its format version is missing or damaged")
    if version > newest:
        raise TimbreError(
            f"{path}: saved in {kind} format {version}, and this release reads up to {newest}; "
            "update Timbre Studio"
        )
    return version, body


def write_versioned(
    path: Path, kind: str, version: int, body: dict[str, Any], *, indent: int | None = 2
) -> None:
    write_json(path, {"format": f"timbre-studio-{kind}", "version": version, **body}, indent=indent)


def typed_path(folder: Path, name: str) -> Path:
    r"""The file that a document in `folder` means, although the name was typed for Windows.

    JSON has turned the `\t` of `songs\take.wav` into a tab, which is undone here.
    """
    literal = folder / name
    if os.name != "nt" and os.path.lexists(literal):
        return literal
    return folder / name.translate(_ESCAPED_LETTERS).replace("\\", "/")


def _as_json(found: re.Match[str]) -> str:
    """Backslashes that cannot be escapes are those of a Windows path."""
    text = found[0]
    if text == "+":
        return " "
    return text if _WELL_ESCAPED.fullmatch(text) else text.replace("\\", "\\\\")


def _whole_number(value: Any) -> int:
    """From 1, 1.0 or "1"; 0 from anything else."""
    if type(value) in (int, float, str):
        with suppress(ValueError, OverflowError):
            return int(number) if (number := float(value)).is_integer() else 0
    return 0


def _cause(error: json.JSONDecodeError) -> str:
    """The slips that people make when they type or paste JSON, by name."""
    found, before = error.doc[error.pos : error.pos + 1], error.doc[: error.pos].rstrip()
    if found and found in "“”„‘’'":
        return 'use straight double quotes (")'
    if found in ("]", "}") and before.endswith(","):
        return "remove the comma after the last item"
    if found in ("/", "#"):
        return "remove the comment"
    return "remove the ``` lines" if found == "`" else error.msg.lower()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    seen: dict[str, Any] = {}
    for key, value in pairs:
        if key in seen:
            raise ValueError(f"the key {key[:40]!r} is given twice")
        seen[key] = value
    return seen


def _deeper_than(data: Any, levels: int) -> bool:
    if not isinstance(data, dict | list):
        return False
    children = data.values() if isinstance(data, dict) else data
    return levels == 0 or any(_deeper_than(child, levels - 1) for child in children)
