"""The network. It is shipped as an ONNX graph, which dsp/separation/network.py runs.

Activations are shaped (batch, channels, frames, places in frequency), stored channels last.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import pad, relu

from dsp.ground.pieces import PIECES
from dsp.separation.features import FEATURES, PLACE_HERTZ
from training.separator.low_end import LowEnd

FINE, COARSE, WHOLE, PLAYING = 32, 64, 256, 160  # channels at 64 places, at 16, and at one
PLACES = len(PLACE_HERTZ)
SOUNDS = len(PIECES) + 1  # the last is percussion that is no piece of a kit
HEADS = 4


class Heard(NamedTuple):
    layers: Tensor
    """(batch, 2, 3, frames, bands): in mid and side, logits of drums, bass and the rest."""
    sounds: Tensor
    """(batch, SOUNDS, frames, places): logits of each one's share of the drums."""
    strokes: Tensor
    """(batch, pieces, frames): the logit that a stroke starts here."""
    sizes: Tensor
    """(batch, pieces, frames): the logarithm of that stroke's amplitude."""
    low: Tensor
    """(batch, 2, 2, frames, PHASED_BINS): drums and bass in the mid, real and imaginary."""


def _layer(
    inputs: int, outputs: int, frames: int = 1, bands: int = 1, *, stride: int = 1, gap: int = 1
) -> nn.Conv2d:
    padding = (gap * (frames // 2), (bands - stride) // 2)
    return nn.Conv2d(inputs, outputs, (frames, bands), (1, stride), padding, (gap, 1))


def _rows(values: Tensor) -> Tensor:
    """(batch, frames, places * channels). It is free in the channels-last layout."""
    return values.permute(0, 2, 3, 1).flatten(2)


def _image(rows: Tensor, places: int) -> Tensor:
    return rows.unflatten(2, (places, -1)).permute(0, 3, 1, 2)


class _OverTime(nn.Module):
    """A residual convolution of (batch, frames, channels), with taps `gap` frames apart."""

    def __init__(self, channels: int, gap: int) -> None:
        super().__init__()
        self.gap, self.norm = gap, nn.LayerNorm(channels)
        self.taps = nn.Linear(3 * channels, channels)

    def forward(self, rows: Tensor) -> Tensor:
        own = relu(self.norm(rows))
        wide = pad(own, (0, 0, self.gap, self.gap))
        taps = wide[:, : -2 * self.gap], own, wide[:, 2 * self.gap :]
        return rows + self.taps(torch.cat(taps, dim=-1))


class _Likeness(nn.Module):
    """Attention over the passage: a buried stroke can learn from a clear one on the same piece."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(channels)
        self.asked = nn.Linear(channels, 3 * 32 * HEADS)
        self.answer = nn.Linear(32 * HEADS, channels)

    def forward(self, rows: Tensor) -> Tensor:
        parts = self.asked(self.norm(rows)).unflatten(2, (3, HEADS, 32)).permute(2, 0, 3, 1, 4)
        found = (parts[0] * 32**-0.5 @ parts[1].transpose(2, 3)).softmax(dim=-1) @ parts[2]
        return rows + self.answer(found.transpose(1, 2).flatten(2))


class Separator(nn.Module):
    """A U-Net along frequency, with convolutions and attention over time at its waist."""

    def __init__(self) -> None:
        super().__init__()
        self.fine_place = nn.Parameter(torch.zeros(PLACES, FINE))
        self.coarse_place = nn.Parameter(torch.zeros(PLACES // 4, COARSE))
        self.enter = _layer(2 * FEATURES, FINE, 3, 3)
        self.down = _layer(4 * FINE, COARSE, 3)
        self.before = nn.ModuleList(_layer(COARSE, COARSE, 3, 3, gap=gap) for gap in (2, 5))
        self.gather = nn.Linear(PLACES // 4 * COARSE, WHOLE)
        self.time = nn.Sequential(
            *(_OverTime(WHOLE, gap) for gap in (1, 3, 9)),
            _Likeness(WHOLE),
            *(_OverTime(WHOLE, gap) for gap in (27, 2)),
            nn.LayerNorm(WHOLE),
        )
        self.spread = nn.Linear(WHOLE, PLACES // 4 * COARSE)
        self.after = _layer(COARSE, COARSE, 3, 3, gap=3)
        self.up = _layer(COARSE, 4 * FINE)
        self.refine = _layer(FINE, FINE, 3)
        self.out_shares = _layer(FINE, 12 + SOUNDS)
        self.listen = nn.Linear(PLACES // 4 * COARSE + WHOLE, PLAYING)
        self.playing = nn.Sequential(
            *(_OverTime(PLAYING, gap) for gap in (1, 6)),
            _Likeness(PLAYING),
            _OverTime(PLAYING, 1),
            nn.LayerNorm(PLAYING),
        )
        self.out_strokes = nn.Linear(PLAYING, 2 * len(PIECES))
        self.low_end = LowEnd(FINE)
        with torch.no_grad():
            self.out_strokes.bias[: len(PIECES)] = -4

    def forward(self, features: Tensor, low: Tensor) -> Heard:
        """From (batch, frames, bands, FEATURES) and (batch, frames, LOW_BINS, 2)."""
        low = low.permute(0, 3, 1, 2)
        long_spectra, held_features = self.low_end.analyse(low)
        # Half precision is twice as fast where the processor has it.
        with torch.autocast("cpu", torch.bfloat16, enabled=self.training):
            fine = self.enter(_image(features.flatten(2), PLACES))
            held = self.low_end.describe(held_features)
            held = pad(held, (0, 0, 0, PLACES - held.shape[2])) + self.fine_place.to(held.dtype)
            fine = relu(fine + held.permute(0, 3, 1, 2))
            coarse = self.down(_image(_rows(fine), PLACES // 4))
            coarse = relu(coarse + self.coarse_place.T[:, None].to(coarse.dtype))
            for layer in self.before:
                coarse = coarse + relu(layer(coarse))
            whole = relu(self.time(self.gather(_rows(coarse))))
            coarse = relu(coarse + _image(self.spread(whole), PLACES // 4))
            coarse = coarse + relu(self.after(coarse))
            fine = relu(fine + _image(_rows(self.up(coarse)), PLACES))
            fine = fine + relu(self.refine(fine))
            # As products, which leave each output's values side by side for the softmax.
            cells, weight = (
                fine.permute(0, 2, 3, 1).flatten(1, 2),
                self.out_shares.weight.flatten(1),
            )
            layers, sounds = (rows @ cells.transpose(1, 2) for rows in weight.split([12, SOUNDS]))
            playing = self.listen(torch.cat([_rows(coarse), whole.to(coarse.dtype)], dim=-1))
            playing = relu(self.playing(playing))
        layers, sounds = (
            (logits.float() + bias[:, None]).unflatten(2, (-1, PLACES))
            for logits, bias in zip((layers, sounds), self.out_shares.bias.split([12, SOUNDS]))
        )
        layers = torch.stack(layers.unflatten(1, (2, 3, 2)).unbind(3), dim=-1).flatten(4)
        strokes, sizes = self.out_strokes(playing.float()).transpose(1, 2).chunk(2, dim=1)
        low = self.low_end(low, long_spectra, held_features, fine, layers[:, 0])
        return Heard(layers, sounds, strokes, sizes, low)
