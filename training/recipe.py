"""The steps and settings that give the networks that ship."""

import argparse
import pickle
import zlib
from collections.abc import Callable, Iterable
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.embeddings import stored_embeddings
from benchmarks.folds import FOLDS
from chaincut.compiled.cores import usable_cores
from chaincut.segmentation.unaries.combiner import Network
from chaincut.segmentation.unaries.combiner_file import COMBINER, INPUTS, write_combiner
from training.deep_episodes import embed, play_deep
from training.descent import fit
from training.episodes import Drawn, Fitted, Played, draw_fine, play
from training.examples import basic_examples, deep_examples, scan_examples

SHAPES = {
    "basic coarse": ((40, 16), 2),
    "basic fine": ((20, 8), 3),
    "deep coarse": ((32, 12), 5),
    "deep fine": ((28, 12), 3),
    "deep ranking": ((24, 8), 8),
}
"""The widths of the two layers, and the epochs."""

_SCANS = range(100, 104)
ROUNDS = (range(4), [*range(4, 14), *_SCANS])
"""The variants that give a draft, and those in which the person corrects that draft."""
_DEEP_ROUNDS = range(3)

_PARTS = 2
_FITTED_ON = "The sets of scribbles and of objects in docs/training.md, and generated pictures."


class Store(NamedTuple):
    """Where the data is, and where each finished step is kept, so that a run can go on."""

    data: Path
    folder: Path

    def path(self, name: str, key: object) -> Path:
        """Where one step's result is."""
        return self.folder / f"{name.replace(' ', '-')}-{key}.pickle"

    def run(self, name: str, task: Callable[[Any], Any], keys: Iterable[Any]) -> list[Path]:
        """Run a task for each key, on all cores, unless its result is there."""
        paths = {key: self.path(name, key) for key in keys}
        left = [(task, key, path) for key, path in paths.items() if not path.exists()]
        with Pool(usable_cores()) as pool:
            pool.starmap(_keep, left, 1)
        print(f"{name}: done", flush=True)
        return list(paths.values())


def _keep(task: Callable[[Any], Any], key: Any, path: Path) -> None:
    path.with_suffix(".part").write_bytes(pickle.dumps(task(key)))
    path.with_suffix(".part").replace(path)


def load(path: Path) -> Any:
    """The result of one step."""
    return pickle.loads(path.read_bytes())


def _embed(store: Store, part: int) -> None:
    with stored_embeddings(store.folder / "embeddings"):
        for example in deep_examples(store.data, 0):
            if zlib.crc32(example.case.picture.encode()) % _PARTS == part:
                embed(example)


def _play(store: Store, draft: Network | None, number: int) -> Played:
    examples = scan_examples if number in _SCANS else basic_examples
    return play(examples(store.data, number), draft, np.random.default_rng([number, 0]))


def _play_deep(store: Store, basic: Fitted, number: int) -> Played:
    with stored_embeddings(store.folder / "embeddings"):
        return play_deep(
            deep_examples(store.data, number), basic, np.random.default_rng([number, 1])
        )


def _draw_fine(fitted: dict[str, Fitted], paths: list[Path], index: int) -> Played:
    drawn = draw_fine(load(paths[index]).steps, fitted, np.random.default_rng(index))
    return Played({"fine": drawn}, [])


def gather(name: str, paths: Iterable[Path]) -> list[Drawn]:
    """One network's samples."""
    return [drawn for path in paths for drawn in load(path).drawn[name.split()[1]]]


def _fit(store: Store, name: str, paths: list[Path], fold: int | None) -> Network:
    """The deep fine stage has few samples, so it starts from the basic one."""
    start = None
    if name == "deep fine":
        start = load(store.path("basic fine", fold)).given(INPUTS["basic fine"], INPUTS[name])
    samples = [d.samples for d in gather(name, paths) if fold is None or d.fold != fold]
    units, epochs = SHAPES[name]
    noisy = 2 * len(INPUTS[name].global_features)
    random = np.random.default_rng(FOLDS if fold is None else fold)
    return fit(samples, units, noisy, epochs, random, start)


def _fit_folds(store: Store, name: str, paths: list[Path]) -> dict[str, Fitted]:
    folds = [None, *range(FOLDS)]
    networks = map(load, store.run(name, partial(_fit, store, name, paths), folds))
    return {name: dict(zip(folds, networks, strict=True))}


def fit_basic(store: Store) -> dict[str, Fitted]:
    """The networks for basic features."""
    first, later = ROUNDS
    paths = store.run("basic episodes", partial(_play, store, None), first)
    draft = load(*store.run("basic draft", partial(_fit, store, "basic coarse", paths), [None]))
    paths = paths + store.run("basic episodes", partial(_play, store, draft), later)
    fitted = _fit_folds(store, "basic coarse", paths)
    # The fine stage is small, and dear to draw for.
    some = [index for index, n in enumerate([*first, *later]) if n % 2 == 0 or n in _SCANS]
    pixels = store.run("basic pixels", partial(_draw_fine, fitted, paths), some)
    return fitted | _fit_folds(store, "basic fine", pixels)


def fit_deep(store: Store, basic: dict[str, Fitted]) -> dict[str, Fitted]:
    """The `basic` networks, and those for deep features."""
    store.run("deep embeddings", partial(_embed, store), range(_PARTS))
    paths = store.run(
        "deep episodes", partial(_play_deep, store, basic["basic coarse"]), _DEEP_ROUNDS
    )
    fitted = (
        basic | _fit_folds(store, "deep ranking", paths) | _fit_folds(store, "deep coarse", paths)
    )
    pixels = store.run("deep pixels", partial(_draw_fine, fitted, paths), _DEEP_ROUNDS)
    return fitted | _fit_folds(store, "deep fine", pixels)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training")
    parser.add_argument("data", type=Path, help="holds scribbles/, objects/ and volumes/")
    parser.add_argument("--held-out", type=Path, required=True, help="for the steps and the folds")
    arguments = parser.parse_args()
    arguments.held_out.mkdir(parents=True, exist_ok=True)
    store = Store(arguments.data, arguments.held_out)
    fitted = fit_deep(store, fit_basic(store))
    for fold in (None, *range(FOLDS)):
        path = COMBINER if fold is None else store.folder / f"without-{fold}.json"
        write_combiner(
            path, {name: networks[fold] for name, networks in fitted.items()}, _FITTED_ON
        )
