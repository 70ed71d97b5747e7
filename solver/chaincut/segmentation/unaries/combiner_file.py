"""Reads and writes fitted combiners, with the names of the cues that their weights belong to."""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from chaincut.segmentation.unaries.combiner import Network
from chaincut.segmentation.unaries.cues import STAGES, Inputs


def write_combiner(path: Path, networks: Sequence[Network], fitted_on: str) -> None:
    """Write one network for each stage as plain JSON, to five digits."""
    digits = np.vectorize(lambda value: float(f"{value:.5g}"))
    stages = [
        {
            "inputs": inputs._asdict(),
            "weights": {name: digits(part).tolist() for name, part in network._asdict().items()},
        }
        for inputs, network in zip(STAGES, networks, strict=True)
    ]
    stored = {"fitted_on": fitted_on, "stages": stages}
    path.write_text(json.dumps(stored, separators=(",", ":")) + "\n", "utf-8")


@cache
def read_combiner(path: Path) -> list[Network]:
    """One network for each stage, or a ValueError if they were fitted to other cues."""
    networks = []
    for inputs, stage in zip(STAGES, json.loads(path.read_text("utf-8"))["stages"], strict=True):
        weights = {name: np.array(part, np.float32) for name, part in stage["weights"].items()}
        networks.append(Network(**weights))
        _check(path, inputs, stage["inputs"], len(networks[-1].first))
    return networks


def _check(path: Path, inputs: Inputs, stored: Mapping[str, Sequence[str]], rows: int) -> None:
    for kind, names in inputs._asdict().items():
        if tuple(stored[kind]) != names:
            raise ValueError(
                f"{path} was fitted to the {kind} {', '.join(stored[kind])}, but the code gives "
                f"{', '.join(names)}: fit it again with `python -m training`"
            )
    if rows != inputs.width:
        raise ValueError(f"{path} has weights for {rows} inputs, but names {inputs.width}")
