"""How the network does on a kit, a singer and instruments that it was not trained on."""

import torch
from torch import Tensor
from torch.nn.functional import max_pool1d

from dsp.ground.pieces import NAMES
from training.separator.examples import Example
from training.separator.learning import losses
from training.separator.model import Separator


def _peaks(curves: Tensor) -> Tensor:
    curves = curves + torch.arange(curves.shape[-1]) * 1e-6  # of two equal frames, one
    return ((curves == max_pool1d(curves, 5, 1, 2)) & (curves > 0.4)).float()


@torch.no_grad()
def validate(model: Separator, batch: Example) -> str:
    """The loss's terms, median SDRs in dB, and each piece's F-measure within 35 ms."""
    heard = model(batch.features, batch.low)
    terms = losses(heard, batch)
    figures = {
        name: values[values.isfinite()].median() if "sdr" in name else values.mean()
        for name, values in terms.items()
    }
    found, played = _peaks(heard.strokes.sigmoid()), _peaks(batch.strokes)
    right = (played * max_pool1d(found, 7, 1, 3)).sum((0, 2))
    scores = 2 * right / (found + played).sum((0, 2)).clamp(min=1)
    report = [f"{name} {value:.3f}" for name, value in figures.items()]
    return "  ".join(report + [f"{name} {score:.2f}" for name, score in zip(NAMES, scores)])
