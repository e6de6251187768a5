"""The part of the network that rebuilds kick and bass with their phases, under 500 Hz.

Where a kick and a bass note share a bin, a mask can only divide their sum. But the note goes on
before and after the kick, so long windows can lift it out. Each bin of the result is a learned
complex blend of what two long windows hold, the bin itself, and its four neighbours.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn.functional import avg_pool2d, conv1d, conv_transpose1d, pad, relu

from dsp.separation.features import LOW_BINS, PHASED_BINS

HOP = LOW_BINS // 2  # samples a frame, in the sound that the low bins make
# Frames a hop, bins to one of the network's, and how many of those are covered: 186 and 557 ms.
LONG_WINDOWS = ((2, 4, PHASED_BINS), (4, 12, 12))
PLACES = PHASED_BINS // 2
BLENDED, CONTEXT, HIDDEN = 7, 18, 32


class _Transform(nn.Module):
    """A Hann STFT as a convolution, between (batch, samples) and (batch, 2, frames, bins)."""

    def __init__(self, size: int, hop: int, bins: int) -> None:
        super().__init__()
        self.hop, self.taps = hop, size // hop
        turns = torch.outer(torch.arange(bins), torch.arange(size)) % size * (2 * math.pi / size)
        waves = torch.cat([turns.cos(), -turns.sin()]) * torch.hann_window(size)
        kernel = waves.unflatten(1, (self.taps, hop)).transpose(1, 2)
        self.register_buffer("kernel", kernel.contiguous(), persistent=False)
        weights = torch.full((bins,), 2 / size / (0.375 * self.taps))
        weights[0] /= 2
        self.register_buffer("weights", weights, persistent=False)

    def forward(self, sound: Tensor) -> Tensor:
        steps = sound.unflatten(1, (-1, self.hop)).transpose(1, 2)
        spectra = conv1d(steps, self.kernel, padding=self.taps // 2)[..., :-1]
        return spectra.unflatten(1, (2, -1)).transpose(2, 3)

    def inverse(self, spectra: Tensor) -> Tensor:
        rows = pad((spectra * self.weights).transpose(2, 3).flatten(1, 2), (0, 1))
        return (
            conv_transpose1d(rows, self.kernel, padding=self.taps // 2).transpose(1, 2).flatten(1)
        )


def _power(spectra: Tensor) -> Tensor:
    return spectra[:, 0].square() + spectra[:, 1].square()


def _times(first: Tensor, second: Tensor) -> tuple[Tensor, Tensor]:
    """The complex product of pairs along the second axis."""
    (a, b), (c, d) = first.unbind(1), second.unbind(1)
    return a * c - b * d, a * d + b * c


class LowEnd(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.whole = _Transform(4 * HOP, HOP, LOW_BINS)
        self.short = _Transform(4 * HOP, HOP, PHASED_BINS)
        self.long = nn.ModuleList(
            _Transform(4 * HOP * finer, HOP * frames, finer * bins)
            for frames, finer, bins in LONG_WINDOWS
        )
        self.seen = nn.ModuleList(nn.Linear(2 * finer, channels) for _, finer, _ in LONG_WINDOWS)
        self.out_held = nn.ModuleList(
            nn.Linear(channels, 2 * finer + 1) for _, finer, _ in LONG_WINDOWS
        )
        self.context = nn.Linear(channels, 2 * CONTEXT)
        self.first = nn.Conv2d(2 * BLENDED + CONTEXT, HIDDEN, 3, padding=1)
        self.second = nn.Conv2d(HIDDEN, HIDDEN, (3, 1), padding=(2, 0), dilation=(2, 1))
        self.out_blend = nn.Conv2d(HIDDEN, 4 * BLENDED, 1)
        nn.init.zeros_(self.out_blend.weight)
        nn.init.zeros_(self.out_blend.bias)
        # A steady tone at a bin's centre turns by this much in a frame.
        angles = torch.arange(PHASED_BINS) * (math.pi / 2)
        self.register_buffer("turn", torch.stack([angles.cos(), angles.sin()])[None, :, None])
        self.register_buffer("conjugate", torch.tensor([1.0, -1.0])[:, None, None])

    def analyse(self, low: Tensor) -> tuple[list[Tensor], list[Tensor]]:
        """Each long window's spectra, and how far each of their bins stands out."""
        sound = self.whole.inverse(low)
        spectra, standing = [transform(sound) for transform in self.long], []
        for (frames, finer, bins), long in zip(LONG_WINDOWS, spectra):
            short = avg_pool2d(_power(low)[:, None, :, :bins], (frames, 1))
            short = avg_pool2d(short, (3, 1), 1, (1, 0))[:, 0, :, :, None]
            ratio = (_power(long).unflatten(2, (bins, finer)) / finer + 1e-4) / (short + 1e-4)
            standing.append(ratio.log().reshape(len(low), -1, bins // 2, 2 * finer) / 2)
        return spectra, standing

    def describe(self, standing: list[Tensor]) -> Tensor:
        """(batch, frames, PLACES, channels) for the main network."""
        first, second = (
            pad(layer(values), (0, 0, 0, PLACES - bins // 2)).repeat_interleave(frames, dim=1)
            for (frames, _, bins), layer, values in zip(LONG_WINDOWS, self.seen, standing)
        )
        return first + second

    def forward(
        self,
        low: Tensor,
        spectra: list[Tensor],
        standing: list[Tensor],
        fine: Tensor,
        layers: Tensor,
    ) -> Tensor:
        fine = fine[..., :PLACES].permute(0, 2, 3, 1).float()
        own = low[..., :PHASED_BINS]
        choices = [own]
        for index, (frames, _, bins) in enumerate(LONG_WINDOWS):
            wishes = self.out_held[index](
                fine[:, :, : bins // 2].unflatten(1, (-1, frames)).mean(2)
            )
            mask = torch.sigmoid(wishes[..., 1:] + (2 + wishes[..., :1]) * standing[index])
            held = self.long[index].inverse(spectra[index] * mask.flatten(2)[:, None])
            choices.append(self.short(held))
        wide = pad(own, (0, 0, 1, 1))
        choices += [
            -low[..., 1 : PHASED_BINS + 1],
            -pad(own, (1, 0))[..., :-1],
            torch.stack(_times(wide[:, :, :-2], self.turn), dim=1),
            torch.stack(_times(wide[:, :, 2:], self.turn * self.conjugate), dim=1),
        ]
        blended = torch.stack(choices, dim=2)
        shares = layers[..., :PHASED_BINS].softmax(dim=1)[:, :2]
        # Each choice is seen against the bin itself, so the absolute phase cannot matter.
        scale = 2 / (_power(blended[:, :, 1:]) + _power(own)[:, None] + 1e-4)
        against = _times(blended[:, :, 1:], (own * self.conjugate)[:, :, None])
        with torch.autocast("cpu", torch.bfloat16, enabled=self.training):
            context = self.context(fine).reshape(len(low), -1, PHASED_BINS, CONTEXT)
            seen = torch.cat([against[0] * scale, against[1] * scale, shares], dim=1)
            seen = torch.cat([seen.permute(0, 2, 3, 1).to(context.dtype), context], dim=-1)
            hidden = relu(self.first(seen.permute(0, 3, 1, 2)))
            weights = self.out_blend(hidden + relu(self.second(hidden)))
        weights = weights.float().contiguous().unflatten(1, (2, 2, BLENDED))
        real, imaginary = _times(weights, blended[:, :, None])
        change = torch.stack([real.sum(dim=2), imaginary.sum(dim=2)], dim=2)
        return shares[:, :, None] * own[:, None] + change / 2
