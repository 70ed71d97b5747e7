"""The peer for clicks and boxes: plain SAM 2.1 tiny from `transformers`, at 1024 pixels.

It needs `pip install torch transformers`.
"""

from functools import cache
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.functional import interpolate
from transformers import Sam2Model

from chaincut.labels import Label, Labels
from chaincut.segmentation.features.pretrained.weights import SAM

_SIDE = 1024
_MEAN, _DEVIATION = torch.tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[..., None, None]


@cache
def model() -> Any:
    return Sam2Model.from_pretrained(SAM.repository, revision=SAM.revision).eval()


@torch.no_grad()
def embed(image: NDArray[np.uint8]) -> list[torch.Tensor]:
    """The features of a grey or RGB picture."""
    pixels = torch.tensor(np.atleast_3d(image)).permute(2, 0, 1).expand(3, -1, -1)[None] / 255
    square = interpolate(pixels, (_SIDE, _SIDE), mode="bilinear", antialias=True)
    return model().get_image_embeddings((square - _MEAN) / _DEVIATION)


class PlainSam:
    """Labels the object 1 and the rest 2.

    The first click takes the mask that SAM rates highest. Each later one is given the last logits.
    """

    def __init__(self, image: NDArray[np.uint8]) -> None:
        self._shape, self._features = image.shape[:2], embed(image)
        self._painted = np.zeros(self._shape, Label)
        self._points: list[list[float]] = []
        self._kinds: list[int] = []
        self._logits: torch.Tensor | None = None

    def click(self, scribbles: Labels) -> Labels:
        """With one more point, in the middle of the paint that is new."""
        new, self._painted = np.argwhere(scribbles != self._painted), scribbles.copy()
        if len(new):
            self._points.append(
                ((new.mean(axis=0) + 0.5) / self._shape * _SIDE - 0.5)[::-1].tolist()
            )
            self._kinds.append(int(scribbles[*new[0]] == 1))
        self._logits = self.decode()
        return self._labels(self._logits)

    @torch.no_grad()
    def decode(self) -> torch.Tensor:
        """The decoder alone, on the points so far."""
        answer = model()(
            image_embeddings=self._features,
            input_points=torch.tensor([[self._points]]),
            input_labels=torch.tensor([[self._kinds]]),
            input_masks=self._logits,
            multimask_output=self._logits is None,
        )
        return answer.pred_masks[:, :, answer.iou_scores.argmax()]

    @torch.no_grad()
    def box(self, box: tuple[int, ...]) -> Labels:
        """For top, left, bottom and right."""
        corners = (np.reshape(box, (2, 2)) / self._shape * _SIDE)[:, ::-1].ravel().tolist()
        prompt = {"input_boxes": torch.tensor([[corners]]), "multimask_output": False}
        return self._labels(model()(image_embeddings=self._features, **prompt).pred_masks[:, :, 0])

    def _labels(self, logits: torch.Tensor) -> Labels:
        return (2 - (interpolate(logits, self._shape, mode="bilinear")[0, 0] > 0).numpy()).astype(
            Label
        )
