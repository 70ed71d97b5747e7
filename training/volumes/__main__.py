"""Fits the network for objects in volumes, and writes it into the package. Needs torch and onnx."""

import argparse
from pathlib import Path

import torch

from chaincut.segmentation.unaries.volume.looks import GRAPH
from training.volumes.cases import Cases
from training.volumes.descent import fit
from training.volumes.export import export
from training.volumes.scans import read_scans

parser = argparse.ArgumentParser(prog="python -m training.volumes", description=__doc__)
parser.add_argument("data", type=Path, help="holds volumes/FOLDER/images and truth")
parser.add_argument("--steps", type=int, default=8500)
parser.add_argument("--checkpoint", type=Path, default=Path("build/volumes.pt"))
parser.add_argument("--output", type=Path, default=GRAPH)
arguments = parser.parse_args()
torch.set_num_threads(1)
torch.set_flush_denormal(True)
arguments.checkpoint.parent.mkdir(parents=True, exist_ok=True)
scans = [scan for scan in read_scans(arguments.data) if not scan.is_held_out]
export(fit(Cases(scans), arguments.steps, arguments.checkpoint), arguments.output)
