"""Writes `dino-reference.json`: what `transformers` gives, which the tests do not install."""

import json
from pathlib import Path

import numpy as np
from skimage import data

from chaincut.segmentation.features.pretrained.dino import LAYERS, PATCH
from chaincut.segmentation.features.pretrained.rgb import standardised
from chaincut.segmentation.features.pretrained.weights import DINO


def photo():
    return data.coffee()[: 28 * PATCH : 2, : 40 * PATCH : 2]


def sampled(patches):
    return np.asarray(patches, float).reshape(-1, patches.shape[-1])[::23, ::7]


if __name__ == "__main__":
    import torch
    from transformers import Dinov2Model

    model = Dinov2Model.from_pretrained(DINO.repository).eval().requires_grad_(False)
    states = model(torch.tensor(standardised(photo())), output_hidden_states=True).hidden_states
    patches = torch.cat([model.layernorm(states[layer])[0, 1:] for layer in LAYERS], dim=1)
    values = sampled(patches.numpy()).round(3).tolist()
    Path(__file__).with_name("dino-reference.json").write_text(json.dumps(values) + "\n")
