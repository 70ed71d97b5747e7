"""Fits the network that divides touching objects, and writes the graph that ships.

python -m training.instances DATA
"""

import argparse
from pathlib import Path

import numpy as np
import onnx
import torch

from chaincut.instances.cues import CUES
from chaincut.instances.network import GRAPH
from training.instances.descent import Descent
from training.instances.network import UNet, graph, loss
from training.instances.scenes import Scenes

STEPS, BATCH, NEW_SCENES, POOL = 5500, 8, 1, 2000


def batch(pool: list[np.ndarray], rng: np.random.Generator) -> torch.Tensor:
    """Drawing a scene costs as much as learning from it, so each is used in several turns."""
    chosen = [pool[k] for k in rng.integers(len(pool), size=BATCH)]
    turned = [np.rot90(s[..., :: rng.choice([1, -1])], rng.integers(4), (1, 2)) for s in chosen]
    return torch.from_numpy(np.stack(turned, dtype=np.float32))


def rate(step: int, steps: int) -> float:
    """The learning rate: a short rise, a plateau, a slow fall and a quick one."""
    knots = [-1, 99, *(steps * np.array([7, 10, 11]) / 11)]
    return 5e-3 * float(np.interp(step, knots, [0, 1, 1, 4 / 7, 0]))


def fit(data: Path, checkpoint: Path, steps: int) -> UNet:
    torch.manual_seed(0)
    network = UNet().to(memory_format=torch.channels_last)
    descent = Descent(network)
    scenes, pool, done, losses = Scenes(data), [], 0, []
    if checkpoint.exists():
        weights, moments, pool, done = torch.load(checkpoint, weights_only=True)
        pool = list(pool.numpy())
        network.load_state_dict(weights)
        descent.load_state_dict(moments)
    for step in range(done, steps):
        pool = [*pool[-POOL:], *(scenes.draw(step * NEW_SCENES + k) for k in range(NEW_SCENES))]
        planes = batch(pool, np.random.default_rng([1, step]))
        cues = planes[:, : len(CUES)].contiguous(memory_format=torch.channels_last)
        with torch.autocast("cpu", torch.bfloat16):
            logits = network(cues)
        error = loss(logits.float(), planes[:, len(CUES) :], planes[:, :1])
        descent.step(error, rate(step, steps))
        losses.append(error.item())
        if (step + 1) % 500 == 0:
            print(f"step {step + 1} of {steps}: loss {np.mean(losses[-500:]):.4f}", flush=True)
            state = network.state_dict(), descent.state_dict(), torch.from_numpy(np.stack(pool))
            torch.save((*state, step + 1), checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with nuclei/ and objects/coco/")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--checkpoint", type=Path, default=Path("build/instances.pt"))
    parser.add_argument("--output", type=Path, default=GRAPH)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    arguments.checkpoint.parent.mkdir(parents=True, exist_ok=True)
    onnx.save(graph(fit(arguments.data, arguments.checkpoint, arguments.steps)), arguments.output)


if __name__ == "__main__":
    main()
