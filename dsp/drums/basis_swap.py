"""The paper's replacement of bases, by either of its methods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.drums import paper
from dsp.drums.bases import Bases, find_bases
from dsp.drums.parts import Gains, Part, overruled, pair_by_spectrum
from dsp.drums.settings import DrumSettings
from dsp.drums.swap import Swap, excerpt
from dsp.ground.audio import Audio, Reader
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A drum layer and its bases. What only copy and paste needs is worked out on first use."""

    drums: Audio
    bases: Bases

    @cached_property
    def rhythm(self) -> paper.Rhythm:
        return paper.make_rhythm(self.drums, self.bases)

    @cached_property
    def palette(self) -> paper.Palette:
        return paper.make_palette(self.drums, self.bases)


def decompose(layers: Layers, count: int, like: Audio, progress: Progress = QUIET) -> Decomposition:
    """A recording's bases, at the rate and channels of the song `like`."""
    drums = layers.drum_layer().at_rate(like.rate).with_channels(like.channels)
    return Decomposition(drums, find_bases(drums, count, progress))


class BasisSwap(Swap):
    def __init__(
        self,
        layers: Layers,
        song: Decomposition,
        reference: Decomposition | None,
        settings: DrumSettings,
    ) -> None:
        self.layers, self.song, self.reference, self.settings = layers, song, reference, settings
        theirs = self.reference_parts()
        automatic = pair_by_spectrum(self.song_parts(), theirs)
        self.pairs, self.notices = overruled(automatic, settings, len(theirs))
        self.replaced = [index for index, other in enumerate(self.pairs) if other is not None]
        if reference and not (self.replaced or settings.mapping):
            self.notices += ("No basis of the reference is like one of the song's; map them.",)

    def song_parts(self) -> tuple[Part, ...]:
        return self.song.bases.parts()

    def reference_parts(self) -> tuple[Part, ...]:
        return self.reference.bases.parts() if self.reference else ()

    def reference_example(self, index: int) -> Audio:
        assert self.reference
        drums, bases = self.reference.drums, self.reference.bases
        alone = np.eye(len(bases.spectra), dtype=np.float32)[index, :, None]
        return excerpt(drums, paper.filtered(drums.read, bases, alone), bases.parts()[index])

    def _reader(self, gains: Gains) -> Reader:
        song, reference, read = self.song, self.reference, self.song.drums.read
        if not (reference and gains.new.any()):
            return paper.filtered(read, song.bases, gains.old[:, None])
        if self.settings.method == "equalise":
            return paper.equalise(read, song.bases, reference.bases, self.pairs, gains)
        return paper.paste(read, song.rhythm, reference.palette, self.pairs, gains, self.settings)
