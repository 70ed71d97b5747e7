"""Fits the network to a pool of episodes, each of which its own answers carry on."""

import time
from collections import deque
from collections.abc import Generator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from chaincut.compiled.jit import Floats
from chaincut.segmentation.unaries.volume.inputs import INPUTS
from training.volumes.cases import Cases
from training.volumes.episodes import Look, episode
from training.volumes.network import UNet

# Making a look costs half as much as learning from it, so each is shown again later.
_FRESH, _REPLAYED, _REMEMBERED = 4, 3, 300
_POOL = 96
_RATE, _OTHER_RATE, _DECAY = 0.012, 0.003, 0.02
_WARM_STEPS = 40

# The last share of the steps, over which the rate falls to nothing.
_COOLING = 0.45


def fit(cases: Cases, steps: int, checkpoint: Path) -> UNet:
    """Goes on from the `checkpoint`, if there is one, and keeps it up to date."""
    torch.manual_seed(0)
    network = UNet().to(memory_format=torch.channels_last_3d)
    kernels = [p for p in network.parameters() if p.ndim > 1 and p is not network.head.weight]
    others = [p for p in network.parameters() if all(p is not kernel for kernel in kernels)]
    adam = torch.optim.Adam(others, betas=(0.9, 0.99))
    momenta, done = [torch.zeros_like(kernel) for kernel in kernels], 0
    if checkpoint.exists():
        weights, state, momenta, done = torch.load(checkpoint)
        network.load_state_dict(weights)
        adam.load_state_dict(state)
    random = np.random.default_rng(done)

    def begin() -> tuple[Generator[Look, Floats, None], Look]:
        looks = episode(random, cases.draw(random))
        return looks, next(looks)

    pool, losses = [begin() for _ in range(_POOL)], []
    seen: deque[Tensor] = deque(maxlen=_REMEMBERED)
    for step in range(done + 1, steps + 1):
        chosen = random.choice(_POOL, _FRESH, replace=False)
        batch = [_packed(pool[at][1]) for at in chosen]
        seen.extend(batch)
        batch += [seen[at] for at in random.integers(len(seen), size=_REPLAYED)]
        turns = [(random.permutation(3), np.flatnonzero(random.random(3) < 0.5)) for _ in batch]
        cells = torch.stack([_turned(look, *turn) for look, turn in zip(batch, turns, strict=True)])
        inputs, targets = cells[..., :-1].contiguous().movedim(-1, 1), cells[..., -1].float()
        with torch.autocast("cpu", torch.bfloat16):
            logits = network(inputs)
        loss = _loss(logits, inputs, targets)
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0, error_if_nonfinite=True)
        pace = min(step / _WARM_STEPS, 1, (steps + 1 - step) / (_COOLING * steps))
        adam.param_groups[0]["lr"] = _OTHER_RATE * pace
        adam.step()
        _muon_step(kernels, momenta, _RATE * pace)
        for at, (order, flips), found in zip(chosen, turns, logits.detach().numpy(), strict=False):
            looks = pool[at][0]
            try:
                pool[at] = looks, looks.send(np.flip(found, flips).transpose(np.argsort(order)))
            except StopIteration:
                pool[at] = begin()
        losses.append(loss.item())
        if step % 100 == 0 or step == steps:
            print(
                f"step {step}: loss {np.mean(losses):.3f}, {time.process_time():.0f} s", flush=True
            )
            partial, losses = checkpoint.with_suffix(".part"), []
            torch.save((network.state_dict(), adam.state_dict(), momenta, step), partial)
            partial.replace(checkpoint)
    return network.eval()


def _packed(look: Look) -> Tensor:
    """(*shape, inputs and the target)."""
    planes = torch.from_numpy(np.concatenate([look.inputs, look.target[None]]))
    return planes.bfloat16().movedim(0, -1).contiguous()


def _turned(cells: Tensor, order: Floats, flips: Floats) -> Tensor:
    return cells.permute(*order, 3).flip(flips.tolist())


def _loss(logits: Tensor, inputs: Tensor, targets: Tensor) -> Tensor:
    """Cross-entropy and Dice. Cells that the rule of corrections keeps as they were count less."""
    within, previous, change = (
        inputs[:, INPUTS.index(n)].float() for n in ("within", "previous", "change")
    )
    kept = (previous * change + change.abs()) / 2
    weights = within * (1 - 0.6 * kept)
    errors = torch.nn.functional.binary_cross_entropy_with_logits(logits, targets, reduction="none")
    chances, axes = torch.sigmoid(logits), (1, 2, 3)
    size = (targets * within).sum(axes)
    missed = (weights * (chances + targets - 2 * chances * targets)).sum(axes)
    dice = missed / (size + (chances * within).sum(axes) + 30)
    return ((errors * weights).sum(axes) / (2 * size + 2000) + dice).mean()


@torch.no_grad()
def _muon_step(kernels: list[Tensor], momenta: list[Tensor], rate: float) -> None:
    """Step along each kernel's momentum, made nearly orthogonal by Newton-Schulz iterations."""
    for kernel, momentum in zip(kernels, momenta, strict=True):
        momentum.lerp_(kernel.grad, 0.08)
        update = kernel.grad.lerp(momentum, 0.92).reshape(len(kernel), -1)
        update = (update / (update.norm() + 1e-9)).bfloat16()
        for _ in range(5):
            gram = update @ update.T
            update = 3.4445 * update + (2.0315 * gram @ gram - 4.775 * gram) @ update
        kernel.mul_(1 - rate * _DECAY).sub_(update.reshape(kernel.shape), alpha=rate)
