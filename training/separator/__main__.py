"""Make the training data and train the drum separator. A stopped run resumes where it was."""

import argparse
import time
from collections import deque
from pathlib import Path

import numpy as np
import torch
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from training.separator.learning import Muon, losses, total
from training.separator.mixes import Example, Pool, remastered
from training.separator.model import Separator
from training.separator.sources import load_library

BATCH = 4
FRESH = 2  # new mixes a step; the others are recent ones, equalised anew
FIRST_TAKES, MOST_TAKES = 360, 6000
REPORT_EVERY = 250


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m training.separator", description=__doc__)
    parser.add_argument("sources", type=Path, help="the folder of sample repositories")
    parser.add_argument("recordings", type=Path, help="the folder with notes, solos and songs")
    parser.add_argument("cache", type=Path, help="a folder for 6 GB of takes and the checkpoint")
    parser.add_argument("-o", "--output", type=Path, default=Path("resources/models/separator.npz"))
    parser.add_argument("--steps", type=int, default=9000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    return parser.parse_args()


def _batch(random: np.random.Generator, examples: list[Example]) -> list[torch.Tensor]:
    rows = [remastered(random, example) for example in examples]
    return [torch.from_numpy(np.stack(column)) for column in zip(*rows)]


def _validate(model: torch.nn.Module, batch: list[torch.Tensor]) -> str:
    with torch.no_grad():
        terms = losses(*model(batch[0]), *batch[1:])
    means = {name: values[values.isfinite()].mean() for name, values in terms.items()}
    means["sdr"] = terms["sdr"][terms["sdr"].isfinite()].median()
    return "  ".join(f"{name} {value:.3f}" for name, value in means.items())


def main() -> None:
    options = _arguments()
    torch.set_num_threads(options.threads)
    torch.set_flush_denormal(True)
    torch.manual_seed(options.seed)
    options.cache.mkdir(parents=True, exist_ok=True)
    library = load_library(options.sources, options.recordings, options.cache)
    pool = Pool(library, options.cache / "takes", options.seed, held_out=False)
    unseen = Pool(library, options.cache / "held-out", options.seed, held_out=True)
    unseen.grow_to(48)
    random = np.random.default_rng(options.seed)
    validation = _batch(random, [unseen.mix(random) for _ in range(32)])

    model = Separator().to(memory_format=torch.channels_last)
    average = AveragedModel(model, multi_avg_fn=get_ema_multi_avg_fn(0.99))
    inner = {
        name: weight.ndim == 4 and not name.startswith(("hits", "masks"))
        for name, weight in model.named_parameters()
    }
    muon = Muon([weight for name, weight in model.named_parameters() if inner[name]], 1.0)
    adam = torch.optim.Adam([w for name, w in model.named_parameters() if not inner[name]])
    stateful = {"model": model, "average": average, "muon": muon, "adam": adam}
    checkpoint, first = options.cache / "checkpoint.pt", 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        first = saved["step"]
        for name, thing in stateful.items():
            thing.load_state_dict(saved[name])

    recent: deque[Example] = deque(maxlen=600)
    for step in range(first + 1, options.steps + 1):
        random = np.random.default_rng([options.seed, step])
        pool.grow_to(min(FIRST_TAKES + step // 3, MOST_TAKES))
        fresh = [pool.mix(random) for _ in range(FRESH if len(recent) > 100 else BATCH)]
        recent.extend(fresh)
        again = [recent[index] for index in random.integers(len(recent), size=BATCH - len(fresh))]
        features, *truth = _batch(random, fresh + again)
        pace = min(step / 50, 1, 0.02 + (1 - step / options.steps) / 0.7)
        model.zero_grad()
        total(losses(*model(features), *truth)).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 2.0, error_if_nonfinite=True)
        for optimiser, rate in ((muon, 0.01), (adam, 0.003)):
            optimiser.param_groups[0]["lr"] = rate * pace
            optimiser.step()
        average.update_parameters(model)
        if step % REPORT_EVERY == 0 or step == options.steps:
            print(
                f"{step}  {time.process_time():.0f} s  {_validate(average, validation)}", flush=True
            )
            states = {name: thing.state_dict() for name, thing in stateful.items()}
            torch.save({"step": step, **states}, checkpoint)
            np.savez(options.output, **average.module.arrays())


if __name__ == "__main__":
    main()
