"""The network in PyTorch. dsp/separation/network.py is the same in numpy."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import linear, pad, relu

from dsp.ground.layers import DRUMS
from dsp.separation.features import BAND_HERTZ, FEATURES

FINE, COARSE, WHOLE = 16, 32, 128  # channels at 48 places in frequency, at 16, and at one
DILATIONS = (1, 2, 4, 8, 16, 32)
SOURCES = len(DRUMS) + 1


class _OverTime(nn.Conv2d):
    """A convolution one band wide, as a matrix product: twice as fast on a processor."""

    def forward(self, values: Tensor) -> Tensor:
        values = values.permute(0, 2, 3, 1)
        if reach := self.padding[0]:
            wide = pad(values, (0, 0, 0, 0, reach, reach))
            values = torch.cat([wide[:, : -2 * reach], values, wide[:, 2 * reach :]], dim=-1)
        weight = self.weight.permute(0, 2, 3, 1).flatten(1)
        return linear(values, weight, self.bias).permute(0, 3, 1, 2)


def _layer(
    inputs: int, outputs: int, frames: int = 1, bands: int = 1, *, stride: int = 1, gap: int = 1
) -> nn.Conv2d:
    padding = (gap * (frames // 2), (bands - stride) // 2)
    kind = _OverTime if bands == 1 and (frames == 1 or inputs == WHOLE) else nn.Conv2d
    return kind(inputs, outputs, (frames, bands), (1, stride), padding, (gap, 1))


def _regroup(values: Tensor, places: int) -> Tensor:
    """Trade places in frequency against channels. It is free in the channels-last layout."""
    batch, _, frames, _ = values.shape
    return values.permute(0, 2, 3, 1).reshape(batch, frames, places, -1).permute(0, 3, 1, 2)


class Separator(nn.Module):
    """A U-Net along frequency, with dilated convolutions over time at its waist."""

    def __init__(self) -> None:
        super().__init__()
        self.place = nn.Parameter(torch.zeros(len(BAND_HERTZ) // 2, FINE))
        self.enter = _layer(FEATURES, FINE, 3, 4, stride=2)
        self.down = _layer(FINE, COARSE, 3, 3, stride=3)
        self.before = _layer(COARSE, COARSE, 3, 3, gap=2)
        self.gather = _layer(16 * COARSE, WHOLE)
        self.time = nn.ModuleList(_layer(WHOLE, WHOLE, 3, gap=gap) for gap in DILATIONS)
        self.hits = _layer(WHOLE, len(DRUMS), 3)
        self.spread = _layer(WHOLE, 16 * COARSE)
        self.after = _layer(COARSE, COARSE, 3, 3, gap=3)
        self.up = _layer(COARSE, 3 * FINE)
        self.refine = _layer(FINE, FINE, 3)
        self.masks = _layer(FINE, 2 * SOURCES, 1, 3)
        nn.init.constant_(self.hits.bias, -3)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """Logits of shares (batch, frames, bands, sources) and of hits (batch, drums, frames)."""
        fine = relu(self.enter(features.permute(0, 3, 1, 2)) + self.place.T[:, None])
        coarse = relu(self.down(fine))
        coarse = coarse + relu(self.before(coarse))
        whole = self.gather(_regroup(coarse, 1))
        for layer in self.time:
            whole = whole + layer(relu(whole))
        whole = relu(whole)
        coarse = relu(coarse + _regroup(self.spread(whole), 16))
        coarse = coarse + relu(self.after(coarse))
        fine = relu(fine + _regroup(self.up(coarse), 48))
        fine = fine + relu(self.refine(fine))
        masks = _regroup(self.masks(fine), len(BAND_HERTZ)).permute(0, 2, 3, 1)
        return masks, self.hits(whole)[..., 0]

    def arrays(self) -> dict[str, np.ndarray]:
        """The weights to ship, with kernels as (frames, bands, inputs, outputs)."""
        return {
            name: (value.permute(2, 3, 1, 0) if value.ndim == 4 else value).half().numpy()
            for name, value in self.state_dict().items()
        }
