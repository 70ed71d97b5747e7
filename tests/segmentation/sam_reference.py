"""Writes `sam-reference.json`: what `transformers` gives, which the tests do not install."""

import json
from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

from chaincut.segmentation.features.pretrained.rgb import standardised
from chaincut.segmentation.features.pretrained.weights import SAM


def blob(side):
    return (6 - 20 * np.hypot(*(np.indices((side, side)) / side - 0.4))).astype(np.float32)


PROMPTS = [
    ([(0.4, 0.5)], [1], lambda side: None),
    ([(0.05, 0.25), (0.8, 0.7), (0.3, 0.45), (0.7, 0.2)], [2, 3, 1, 0], blob),
]


def photo(side):
    return np.array(Image.fromarray(data.coffee()).resize((side, side), Image.Resampling.NEAREST))


def answers(side):
    import torch
    from transformers import Sam2Config, Sam2Model

    config = Sam2Config.from_pretrained(SAM.repository)
    config.prompt_encoder_config.image_size = side
    config.vision_config.backbone_feature_sizes = [[side // step] * 2 for step in (4, 8, 16)]
    model = Sam2Model.from_pretrained(SAM.repository, config=config).eval().requires_grad_(False)
    features = model.get_image_embeddings(torch.tensor(standardised(photo(side))))
    for points, kinds, make_mask in PROMPTS:
        mask = make_mask(side // 4)
        answer = model(
            image_embeddings=features,
            input_points=torch.tensor([[points]]).flip(-1) * side - 0.5,
            input_labels=torch.tensor([[kinds]]),
            input_masks=None if mask is None else torch.tensor(mask)[None, None],
        )
        parts = (answer.iou_scores, answer.pred_masks[..., 5::23, 5::23])
        yield [part.double().numpy().round(4).ravel().tolist() for part in parts]


if __name__ == "__main__":
    values = {side: list(answers(side)) for side in (448, 1024)}
    Path(__file__).with_name("sam-reference.json").write_text(json.dumps(values) + "\n")
