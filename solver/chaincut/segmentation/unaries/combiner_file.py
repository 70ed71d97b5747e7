"""Reads and writes fitted networks, with the names of the cues that their weights belong to."""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from chaincut.segmentation.unaries.candidates import RANKING
from chaincut.segmentation.unaries.combiner import Inputs, Network
from chaincut.segmentation.unaries.cues import COARSE, FINE
from chaincut.segmentation.unaries.deep_cues import DEEP_COARSE, DEEP_FINE

COMBINER = Path(__file__).with_name("combiner.json")

INPUTS = {
    "basic coarse": COARSE,
    "basic fine": FINE,
    "deep coarse": DEEP_COARSE,
    "deep fine": DEEP_FINE,
    "deep ranking": RANKING,
}
"""By the name of each network."""


def network(name: str) -> Network:
    """One of the networks that ship."""
    return read_combiner(COMBINER)[name]


def write_combiner(path: Path, networks: Mapping[str, Network], fitted_on: str) -> None:
    """Write networks as plain JSON, to five digits."""
    digits = np.vectorize(lambda value: float(f"{value:.5g}"))
    entries = {
        name: {
            "inputs": INPUTS[name]._asdict(),
            "weights": {key: digits(part).tolist() for key, part in weights._asdict().items()},
        }
        for name, weights in networks.items()
    }
    stored = {"fitted_on": fitted_on, "networks": entries}
    path.write_text(json.dumps(stored, separators=(",", ":")) + "\n", "utf-8")


@cache
def read_combiner(path: Path) -> dict[str, Network]:
    """The networks by name, or a ValueError if one was fitted to other cues than the code gives."""
    networks = {}
    for name, entry in json.loads(path.read_text("utf-8"))["networks"].items():
        weights = {key: np.array(part, np.float32) for key, part in entry["weights"].items()}
        networks[name] = Network(**weights)
        _check(path, INPUTS[name], entry["inputs"], len(networks[name].first))
    return networks


def _check(path: Path, inputs: Inputs, stored: Mapping[str, Sequence[str]], rows: int) -> None:
    for kind, names in inputs._asdict().items():
        if tuple(stored[kind]) != names:
            raise ValueError(
                f"{path} was fitted to the {kind} {', '.join(stored[kind])}, but the code gives "
                f"{', '.join(names)}: fit it again with `python -m training`"
            )
    if rows != len(inputs.rows()):
        raise ValueError(f"{path} has weights for {rows} inputs, but names {len(inputs.rows())}")
