"""The loss and the optimiser."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from training.separator.mixes import BANDS

WIDTHS = torch.from_numpy(BANDS.widths)


def losses(
    logits: Tensor, hit_logits: Tensor, mix: Tensor, parts: Tensor, hits: Tensor
) -> dict[str, Tensor]:
    """The terms of the loss, one value an example; and the drums' SDR, which is only reported."""
    rest, drums = parts[..., 4], parts[..., 5]
    log_shares = logits.movedim(-1, 1).contiguous().log_softmax(1)
    kept = log_shares[:, 4].exp()
    # The waveform's squared error, from powers alone: 2 Re(drums * mix) = mix + drums - rest.
    error = (1 - kept) * ((1 - kept) * mix - (mix + drums - rest)) + drums
    error, energy, wanted = ((values @ WIDTHS).sum(1) for values in (error, mix, drums))
    with torch.no_grad():
        loudness = (mix * WIDTHS + 1e-12) ** 0.3
        weight = loudness / loudness.sum((1, 2), keepdim=True)
        shares = parts[..., :5].movedim(-1, 1).contiguous() + 1e-12
        shares /= shares.sum(1, keepdim=True)
        rest_loudness = (rest * WIDTHS + 1e-12) ** 0.3
    # What stays of the old drums is judged by loudness, in which quiet tails count.
    left = ((0.6 * log_shares[:, 4]).exp() * loudness - rest_loudness).square().sum((1, 2))
    return {
        "error": torch.log(error.clamp(min=0) / energy + 0.01),
        "left": torch.log(left / loudness.square().sum((1, 2)) + 0.01),
        "shares": -((shares * log_shares).sum(1) * weight).sum((1, 2)),
        "hits": binary_cross_entropy_with_logits(hit_logits, hits, reduction="none").mean((1, 2)),
        "sdr": (10 * torch.log10(wanted / error.clamp(min=1e-9))).detach(),
    }


def total(terms: dict[str, Tensor]) -> Tensor:
    return (terms["error"] + 0.5 * terms["left"] + 2 * terms["shares"] + 10 * terms["hits"]).mean()


class Muon(torch.optim.Optimizer):
    """Orthogonalised momentum (Jordan et al., 2024), which needs fewer steps than Adam.

    PyTorch's own takes only matrices and works in bfloat16, which most processors emulate.
    """

    def __init__(self, kernels: list[Tensor], lr: float) -> None:
        super().__init__(kernels, {"lr": lr})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            for kernel in group["params"]:
                momentum = self.state[kernel].setdefault("momentum", torch.zeros_like(kernel))
                momentum.lerp_(kernel.grad, 0.08)
                update = kernel.grad.lerp(momentum, 0.92).flatten(1)
                tall = update.shape[0] > update.shape[1]
                update = update.T if tall else update
                gram = update @ update.T
                scale = gram.norm() + 1e-20
                update, gram = update / scale.sqrt(), gram / scale
                for iteration in range(3):
                    gram = update @ update.T if iteration else gram
                    update = 3.4445 * update + (2.0315 * gram @ gram - 4.775 * gram) @ update
                kernel.mul_(1 - 0.02 * group["lr"])
                kernel.sub_((update.T if tall else update).reshape(kernel.shape), alpha=group["lr"])
