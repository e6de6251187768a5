"""The loss and the optimiser."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from dsp.ground.pieces import NAMES
from training.separator.examples import LOUDNESS, Example
from training.separator.model import Heard

WEIGHTS = {
    "drums": 1.0, "bass": 0.6, "left": 0.6, "layers": 2.0, "sounds": 0.5, "strokes": 60.0,
    "sizes": 0.7,
}  # fmt: skip

COMMON = ("kick", "snare", "closed-hat")
RARITY = torch.tensor([1.0 if name in COMMON else 1.8 for name in NAMES])
"""Mistakes on the pieces that are seldom played count for more."""


def losses(heard: Heard, truth: Example) -> dict[str, Tensor]:
    """The terms of the loss, one value an example; and two SDRs, which are only reported."""
    log_shares = heard.layers.log_softmax(2)
    shares = log_shares[:, :, :2].exp()
    # The waveform's squared error, from powers alone.
    error = (shares * (shares * truth.mix[:, :, None] - 2 * truth.shared)).sum((1, 3, 4))
    error = (error + truth.masked).clamp(min=0)
    error = error + (heard.low - truth.low_layers).square().sum((2, 3, 4))
    errors = torch.log(error / truth.energies[:, 2:] + 0.006)
    # What stays of the old drums is judged by loudness, in which quiet tails count.
    kept = (1.4 * LOUDNESS * (1.0001 - shares[:, 0, 0]).log()).exp() * truth.loudness[:, 0]
    left = (kept - truth.loudness[:, 1]).square().sum((1, 2))
    marks, sizes = truth.strokes, truth.sizes
    mistaken = binary_cross_entropy_with_logits(heard.strokes, marks, reduction="none")
    struck = marks.square()
    missized = ((heard.sizes - sizes).square() + 0.01).sqrt()
    sdr = 10 * torch.log10(truth.energies[:, :2] / error.detach().clamp(min=1e-9))
    return {
        "drums": errors[:, 0],
        "bass": errors[:, 1],
        "left": torch.log(left + 0.004),
        "layers": -(truth.layers * log_shares).sum((1, 2, 3, 4)),
        "sounds": -(truth.sounds * heard.sounds.log_softmax(1)).sum((1, 2, 3)),
        "strokes": (mistaken.mean(2) * RARITY).mean(1),
        "sizes": (missized * struck).sum((1, 2)) / (struck.sum((1, 2)) + 5),
        "drums sdr": sdr[:, 0],
        "bass sdr": sdr[:, 1],
    }


def total(terms: dict[str, Tensor]) -> Tensor:
    return sum(weight * terms[name] for name, weight in WEIGHTS.items()).mean()


class Muon(torch.optim.Optimizer):
    """Orthogonalised momentum (Jordan et al., 2024), which needs fewer steps than Adam.

    PyTorch's own takes only matrices.
    """

    def __init__(self, kernels: list[Tensor], lr: float) -> None:
        super().__init__(kernels, {"lr": lr})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            for kernel in group["params"]:
                state = self.state[kernel]
                if not state:
                    state["momentum"] = torch.zeros_like(kernel)
                state["momentum"].lerp_(kernel.grad, 0.08)
                update = kernel.grad.lerp(state["momentum"], 0.92).flatten(1)
                tall = update.shape[0] > update.shape[1]
                update = (update.T if tall else update).bfloat16()
                gram = update @ update.T
                scale = float(gram.float().norm()) + 1e-20
                update, gram = update / scale**0.5, gram / scale
                for iteration in range(3):
                    gram = update @ update.T if iteration else gram
                    factor = torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
                    update = torch.addmm(update, factor, update, beta=3.4445)
                kernel.mul_(1 - 0.03 * group["lr"])
                kernel.sub_((update.T if tall else update).reshape(kernel.shape), alpha=group["lr"])
