"""Which sound plays each of the song's pieces."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from dsp.drums.kit import Kit
from dsp.drums.relatives import made_into, nearest
from dsp.drums.settings import Pairing, Row, pieces_of
from dsp.drums.sound import Sound
from dsp.ground.pieces import NAMES, PIECES


@dataclass(frozen=True, eq=False)
class Cast:
    kit: Kit
    source: int
    """The piece of that kit."""
    made_into: int | None = None
    """Given if the source only stands in for this piece, which its kit lacks."""

    @property
    def sound(self) -> Sound:
        drum = self.kit.drums[self.source]
        assert drum
        return drum.sound if self.made_into is None else made_into(drum.sound, self.made_into)


def cast(
    played: Collection[int],
    reference: Kit | None,
    mapping: tuple[Pairing, ...],
    one_shots: Mapping[Row, Kit],
) -> tuple[dict[int, Cast], tuple[str, ...]]:
    """For those of the `played` pieces that are replaced; and what the user should be told."""
    chosen = {piece: _automatic(reference, piece) for piece in played}
    wished, notices = set(), []
    # A family first, so that a wish for one of its pieces overrules it.
    for wish in sorted(mapping, key=lambda wish: isinstance(wish.drum, str)):
        if not pieces_of(wish.drum):
            notices.append(f"The song has no drum {wish.drum} to map: it has 4.")
        for piece in chosen.keys() & pieces_of(wish.drum):
            wished.add(piece)
            chosen[piece] = _wished(reference, piece, wish)
            if wish.to and not chosen[piece]:
                notices.append(
                    f"The reference has no {_name(wish.to)}, so {_name(wish.drum)} is kept."
                )
    for row, kit in sorted(one_shots.items(), key=lambda item: isinstance(item[0], str)):
        own, source = chosen.keys() & pieces_of(row), kit.main(list(range(len(PIECES))))
        assert source is not None
        chosen |= dict.fromkeys(own, Cast(kit, source))
        if not own:
            notices.append(f"The song has no {_name(row)} to play the one-shot on.")
    notices += [
        f"The new kit has no clear {_name(NAMES[piece])}, so one is made from its "
        f"{_name(NAMES[one.source])}."
        for piece, one in chosen.items()
        if one and one.made_into is not None
    ]
    lacking = [PIECES[p].label.lower() for p, one in chosen.items() if not (one or p in wished)]
    if lacking and reference and any(reference.drums):
        notices.append(
            f"The new kit has no clear {' or '.join(lacking)}, so the song keeps its own."
        )
    return {piece: one for piece, one in chosen.items() if one}, tuple(dict.fromkeys(notices))


def _automatic(kit: Kit | None, piece: int) -> Cast | None:
    if not kit or (source := nearest(kit, piece)) is None:
        return None
    return Cast(kit, source, None if source == piece else piece)


def _wished(kit: Kit | None, piece: int, wish: Pairing) -> Cast | None:
    if not (kit and wish.to):
        return None
    if isinstance(wish.to, int) and piece in pieces_of(wish.to) and (own := _automatic(kit, piece)):
        return own
    source = kit.main(pieces_of(wish.to))
    return None if source is None else Cast(kit, source)


def _name(row: Row) -> str:
    return f"drum {row}" if isinstance(row, int) else PIECES[pieces_of(row)[0]].label.lower()
