"""Make examples and train the network that shares partials between notes."""

import argparse
from pathlib import Path

import numpy as np
import torch

from dsp.notes.sharing import WEIGHTS
from training.notes.learning import fit, fresh_weights, make_example
from training.notes.scenes import Arranger
from training.notes.sources import gather


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.notes", description=__doc__)
    parser.add_argument("fonts", type=Path, help="the folder with the two sound fonts")
    parser.add_argument("recordings", type=Path, help="the folder with solos and songs")
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS)
    parser.add_argument("--resume", type=Path, metavar="WEIGHTS", help="start from these")
    parser.add_argument("--examples", type=int, default=6000)
    parser.add_argument("--epochs", type=int, default=8)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(arguments.seed)
    arranger = Arranger(gather(arguments.fonts, arguments.recordings), arguments.seed)
    examples = [make_example(arranger) for _ in range(arguments.examples)]
    weights = fresh_weights()
    if arguments.resume:
        weights = {name: torch.tensor(w).float() for name, w in np.load(arguments.resume).items()}
    fit(weights, examples, arguments.epochs, rate=0.004)
    halves = {name: w.detach().numpy().astype(np.float16) for name, w in weights.items()}
    np.savez_compressed(arguments.output, **halves)


if __name__ == "__main__":
    main()
