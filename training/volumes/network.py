"""A U-Net that does no convolution at its input's resolution, where one would cost the most."""

import torch
from torch import Tensor, nn

from chaincut.segmentation.unaries.volume.inputs import INPUTS

_WIDTHS = (32, 48, 64)

# The first inputs, which the last layer mixes in each cell, as a guided filter would.
GUIDES = 5


def _layer(inputs: int, outputs: int, kernel: int = 3) -> nn.Module:
    """With a kernel of 2, it halves the resolution."""
    stride, padding = (2, 0) if kernel == 2 else (1, kernel // 2)
    convolution = nn.Conv3d(inputs, outputs, kernel, stride, padding, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm3d(outputs, momentum=0.01), nn.ReLU(inplace=True))


class UNet(nn.Module):
    """From (batch, inputs, *shape) to logits of (batch, *shape). The sides are multiples of 8."""

    def __init__(self) -> None:
        super().__init__()
        fine, middle, coarse = _WIDTHS
        self.stem, self.fine = _layer(len(INPUTS), fine, 2), _layer(fine, fine)
        self.middle = nn.Sequential(_layer(fine, middle, 2), _layer(middle, middle))
        self.coarse = _layer(middle, coarse, 2)
        self.context = nn.Sequential(_layer(coarse, coarse), _layer(coarse, coarse))
        self.to_middle = nn.ConvTranspose3d(coarse, middle, 2, 2)
        self.middle_again = _layer(middle, middle)
        self.to_fine = nn.ConvTranspose3d(middle, fine, 2, 2)
        self.fine_again = _layer(fine, fine)
        self.head = nn.ConvTranspose3d(fine, 8, 2, 2)
        nn.init.normal_(self.head.weight, std=0.02)

    def forward(self, inputs: Tensor) -> Tensor:
        """The logits."""
        stem = self.stem(inputs)
        fine = stem + self.fine(stem)
        middle = self.middle(fine)
        coarse = self.coarse(middle)
        middle = middle + self.to_middle(coarse + self.context(coarse))
        fine = fine + self.to_fine(middle + self.middle_again(middle))
        mix = self.head(fine + self.fine_again(fine))
        guides = nn.functional.pad(inputs[:, :GUIDES], (0, 0, 0, 0, 0, 0, 0, 8 - GUIDES), value=1.0)
        return torch.sum(mix * guides, dim=1).float()
