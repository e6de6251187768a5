"""The rows of the tab: a basis each, or the kit's families with one folded open into pieces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsp.drums import HitSwap, Part, Swap
from dsp.drums.settings import Row
from dsp.ground.pieces import FAMILIES, NAMES, PIECES, members


@dataclass(frozen=True, eq=False)
class Line:
    row: Row
    """What settings call it."""
    title: str
    indices: tuple[int, ...]
    """The swap's drums that it stands for."""
    song: Part
    reference: Part | None
    unfolded: bool | None = None
    """`None` if it cannot fold."""
    wires: tuple[tuple[int, bool], ...] = ()
    """The reference's drums that play it, and whether each only stands in for a missing one."""
    note: str = ""
    """What plays it, where no plain wire tells."""
    detail: str = ""
    """A sentence for each piece."""

    @property
    def is_piece(self) -> bool:
        return isinstance(self.row, str)


def lines_of(
    swap: Swap, song: Sequence[Part], reference: Sequence[Part], unfolded: Row | None
) -> list[Line]:
    if not isinstance(swap, HitSwap):
        return [
            Line(
                index + 1,
                f"{index + 1}  {part.name.capitalize()}",
                (index,),
                part,
                reference[index] if index < len(reference) else None,
                wires=() if other is None else ((other, False),),
                note="kept" if other is None else "",
            )
            for index, (part, other) in enumerate(zip(song, swap.pairs))
        ]

    def line(row: Row, title: str, pieces: list[int]) -> Line:
        played = [piece for piece in pieces if song[piece].found]
        stories = [_story(swap, piece) for piece in played]
        odd = [note for note, _ in stories if note]
        wires = [
            (other, swap.cast[piece].made_into is not None)
            for piece in played
            if (other := swap.pairs[piece]) is not None
        ]
        note = ", ".join(dict.fromkeys(note.split()[0] for note in odd))
        note = odd[0] if odd and len(played) == 1 else note
        return Line(
            row,
            title,
            tuple(pieces),
            _merged([song[piece] for piece in pieces]),
            _merged([reference[piece] for piece in pieces]) if reference else None,
            wires=tuple(wires),
            note=f"partly {note}" if 0 < len(odd) < len(played) else note,
            detail=" ".join(sentence for _, sentence in stories),
        )

    lines = []
    for number, family in enumerate(FAMILIES, 1):
        pieces = members(family)
        whole = line(number, f"{number}  {family.capitalize()}", pieces)
        if number == unfolded:
            lines.append(replace(whole, unfolded=True, wires=(), note=""))
            lines += [line(NAMES[piece], PIECES[piece].label, [piece]) for piece in pieces]
        else:
            lines.append(replace(whole, unfolded=False if len(pieces) > 1 else None))
    return lines


def line_of(lines: Sequence[Line], index: int) -> int:
    """Where one of the swap's drums is drawn."""
    return next(at for at, line in enumerate(lines) if index in line.indices and not line.unfolded)


def _story(swap: HitSwap, piece: int) -> tuple[str, str]:
    """A word or two for the card, and a sentence."""
    name, cast = PIECES[piece].label, swap.cast.get(piece)
    if cast is None:
        return "kept", f"{name}: the song keeps its own."
    if cast.kit is not swap.reference:
        return "one-shot", f"{name}: played by a one-shot file."
    source = PIECES[cast.source].label.lower()
    if cast.made_into is not None:
        return f"made from {source}", f"{name}: made from the new kit's {source}."
    return "", f"{name}: played by the new kit's {source}."


def _merged(parts: list[Part]) -> Part:
    hits = np.sort(np.concatenate([part.hits for part in parts if part.hits is not None]))
    spectrum = np.linalg.norm([part.spectrum for part in parts], axis=0)
    activation = np.linalg.norm([part.activation for part in parts], axis=0)
    return replace(parts[0], spectrum=spectrum, activation=activation, hits=hits)
