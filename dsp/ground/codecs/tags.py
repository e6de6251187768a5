"""Tags and cover art, through mutagen. A damaged tag is left out; it never costs the sound."""

import base64
import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import mutagen
from mutagen import flac, id3, oggvorbis

from dsp.ground.audio import Picture, Tags
from dsp.ground.codecs import tag_names as names
from dsp.ground.codecs.containers import Bytes, Layout

Found = Iterator[tuple[str, str] | Picture]

LONGEST_CHUNK_TEXT = 1 << 16
LARGEST_FLAC_PICTURE = (1 << 24) - (1 << 12)  # a metadata block's size has 24 bits
# With nothing but single ones of these, ID3v2.3 is written, which the oldest players read too.
ID3_3_FRAMES = {"TIT2", "TPE1", "TALB", "TCON", "TRCK", "TCOP", "TPE2", "TCOM", "TPOS", "TDRC"}


def read(path: Path, layout: Layout, fallback: Tags) -> tuple[Tags, tuple[Picture, ...]]:
    """`fallback` is what the decoder found, for names and formats that are not covered here."""
    found: list[tuple[str, str] | Picture] = []
    info: Tags = ()
    # By descriptor, so that mutagen sees no name and judges by the content alone.
    with path.open("rb") as named, open(named.fileno(), "rb", closefd=False) as file:
        if layout.chunks:
            info = tidy(_chunk_texts(Bytes(file), layout))
        with suppress(Exception):  # a parser can fail on damaged bytes in any way
            found.extend(_found_in(file, layout))
    tags = tidy(item for item in found if not isinstance(item, Picture))
    for others in (info, tidy(fallback)):
        tags += tuple(item for item in others if item[0] not in dict(tags))
    return tidy(tags), tuple(item for item in found if isinstance(item, Picture) and item.data)


def tidy(tags: Iterable[tuple[str, str]]) -> Tags:
    """Under our names and in our order, without repeats, blanks and technical tags."""
    pairs = ((name.strip().lower(), text.strip("\0 \t\r\n")) for name, text in tags)
    kept = dict.fromkeys(
        (names.SYNONYMS.get(name, name), text.encode("utf-8", "replace").decode())
        for name, text in pairs
        if name and text and not name.startswith(names.TECHNICAL)
    )
    rank = {name: index for index, name in enumerate(names.NAMES)}
    return tuple(sorted(kept, key=lambda item: rank.get(item[0], len(rank))))


def write_comments(path: Path, kind: str, tags: Tags, pictures: Iterable[Picture]) -> list[str]:
    """Tag a FLAC or Ogg file. Returns a notice for what it cannot hold."""
    notices = []
    with _failing_as_os_error(), path.open("rb+") as handle:
        file: Any = (flac.FLAC if kind == "FLAC" else oggvorbis.OggVorbis)(handle)
        if file.tags is None:
            file.add_tags()
        for name, text in tags:
            if name.isascii() and name.isprintable() and not set(name) & set("=~"):
                file.tags.append((name.upper(), text))
        for picture in pictures:
            block = flac.Picture()
            block.data, block.mime = picture.data, picture.mime
            block.type, block.desc = picture.kind, picture.description
            if kind != "FLAC":
                text = base64.b64encode(block.write()).decode()
                file.tags.append(("METADATA_BLOCK_PICTURE", text))
            elif len(picture.data) > LARGEST_FLAC_PICTURE:
                notices.append("FLAC cannot hold a picture over 16 MB, so it was left out")
            else:
                file.add_picture(block)
        handle.seek(0)
        file.save(handle)
    return notices


def id3_bytes(tags: Tags, pictures: Iterable[Picture]) -> bytes:
    """An ID3 tag, for the start of an MP3 file or a chunk of a WAV file."""
    tag, utf8 = id3.ID3(), id3.Encoding.UTF8
    grouped = {name: [text for other, text in tags if other == name] for name, _ in tags}
    for name, texts in grouped.items():
        frame = names.TO_ID3.get(name)
        if frame == "USLT":
            tag.add(id3.USLT(encoding=utf8, text="\n\n".join(texts)))
        elif frame and (frame not in ("TDRC", "TDOR") or _are_timestamps(texts)):
            tag.add(id3.Frames[frame](encoding=utf8, text=texts))
        else:
            tag.add(id3.TXXX(encoding=utf8, desc=name.upper(), text=texts))
    for picture in pictures:
        description = picture.description
        while f"APIC:{description}" in tag:  # ID3 tells pictures apart by this alone
            description += " "
        details = {"mime": picture.mime, "type": picture.kind, "data": picture.data}
        tag.add(id3.APIC(encoding=utf8, desc=description, **details))
    simple = len(grouped) == len(tags) and len(dict(tags).get("date", "")) <= 4
    simple &= all(names.TO_ID3.get(name) in ID3_3_FRAMES for name in grouped)
    if simple:
        tag.update_to_v23()
    tag.save(buffer := io.BytesIO(), v2_version=3 if simple else 4, padding=lambda _: 0)
    return buffer.getvalue()


def _are_timestamps(texts: list[str]) -> bool:
    return all(id3.ID3TimeStamp(text).text == text.replace("T", " ") for text in texts)


@contextmanager
def _failing_as_os_error() -> Iterator[None]:
    try:
        yield
    except mutagen.MutagenError as error:
        cause = error.args[0] if error.args else None
        raise cause if isinstance(cause, OSError) else OSError(str(error)) from error


def _found_in(file: BinaryIO, layout: Layout) -> Found:
    if layout.chunks:
        for name, offset, size in layout.chunks:
            if name.lower() == b"id3 ":
                yield from _from_id3(id3.ID3(io.BytesIO(Bytes(file).at(offset, size))))
        return
    is_flac = Bytes(file).at(layout.start, 4) == b"fLaC"
    file.seek(0)
    if layout.start and not is_flac:
        yield from _from_id3(id3.ID3(file))
        return
    parsed: Any = flac.FLAC(file) if is_flac else mutagen.File(file)
    yield from map(_from_flac_picture, getattr(parsed, "pictures", ()))
    readers = {"ID3": _from_id3, "MP4Tags": _from_mp4, "ASFTags": _from_wma, "APEv2": _from_ape}
    if parsed is not None and parsed.tags:
        yield from readers.get(type(parsed.tags).__name__, _from_comments)(parsed.tags)


def _chunk_texts(data: Bytes, layout: Layout) -> Iterator[tuple[str, str]]:
    """WAV and AIFF do not say how text is encoded: UTF-8 if that fits, or else Windows' Latin-1."""
    places = list(layout.chunks)
    for name, offset, size in layout.chunks:
        if name == b"LIST" and data.at(offset, 4) == b"INFO":
            places += data.chunks("little", offset + 4, offset + size)
    for key, offset, size in places:
        if known := names.FROM_CHUNK.get(key.decode("latin-1")):
            raw = data.at(offset, min(size, LONGEST_CHUNK_TEXT)).partition(b"\0")[0]
            try:
                yield known, raw.decode()
            except UnicodeDecodeError:
                yield known, raw.decode("cp1252", "replace")


def _from_id3(tag: Any) -> Found:
    for frame in tag.values():
        if frame.FrameID == "APIC":
            yield Picture(frame.data, frame.mime, int(frame.type), frame.desc.rstrip())
        elif frame.FrameID == "USLT":
            yield "lyrics", frame.text
        elif frame.FrameID == "TXXX" or (frame.FrameID == "COMM" and frame.desc):
            yield from ((frame.desc, text) for text in frame.text)
        elif name := names.FROM_ID3.get(frame.FrameID):
            yield from ((name, str(text)) for text in getattr(frame, "genres", frame.text))


def _from_comments(tag: Any) -> Found:
    for name, text in tag:
        if name.lower() == "metadata_block_picture":
            with suppress(ValueError, mutagen.MutagenError):
                yield _from_flac_picture(flac.Picture(base64.b64decode(text)))
        else:
            yield name, text


def _from_flac_picture(block: Any) -> Picture:
    return Picture(block.data, block.mime, block.type, block.desc)


def _from_mp4(tag: Any) -> Found:
    for atom, values in tag.items():
        for value in values if isinstance(values, list) else [int(values)]:
            if atom == "covr":
                yield _picture(bytes(value))
            elif atom.startswith("----"):
                with suppress(UnicodeDecodeError):
                    yield atom.rpartition(":")[2], bytes(value).decode()
            elif name := names.FROM_MP4.get(atom):
                parts = value if isinstance(value, tuple) else (value,)  # such as track 3 of 12
                yield name, "/".join(str(part) for part in parts if part)


def _from_wma(tag: Any) -> Found:
    for key, attribute in tag:
        if key == "WM/Picture":  # its kind and its size, two texts, and then the image
            raw = attribute.value
            yield _picture(raw[-int.from_bytes(raw[1:5], "little") :], raw[0])
        elif name := names.FROM_WMA.get(key):
            yield name, str(attribute)


def _from_ape(tag: Any) -> Found:
    for key, value in tag.items():
        if key.lower().startswith("cover art"):  # a file name, and then the image
            yield _picture(bytes(value).partition(b"\0")[2], 4 if "back" in key.lower() else 3)
        elif value.kind == 0:
            yield from ((key, text) for text in value)


def _picture(data: bytes, kind: int = 3) -> Picture:
    signs = {b"\x89P": "png", b"GI": "gif", b"BM": "bmp", b"RI": "webp"}
    return Picture(data, f"image/{signs.get(data[:2], 'jpeg')}", kind)
