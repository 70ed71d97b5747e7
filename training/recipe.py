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
from training.descent import fit
from training.episodes import Drawn, Played, draw_fine, embed, play
from training.examples import basic_examples, deep_examples, scan_examples

SHAPES = {
    "basic coarse": ((40, 16), 2),
    "basic fine": ((20, 8), 3),
    "deep coarse": ((52, 20), 2),
    "deep fine": ((28, 12), 2),
    "deep ranking": ((16, 8), 12),
}
"""The widths of the two layers, and the epochs."""

_SCANS = range(100, 104)
ROUNDS = {"basic": (range(4), [*range(4, 14), *_SCANS]), "deep": (range(10, 12), range(2))}
"""The variants that give a draft, and those in which the person corrects that draft."""

_PARTS = 2
_FITTED_ON = "The sets of scribbles and of objects in docs/training.md, and generated pictures."

Fitted = dict[int | None, Network]
"""By the fold that was left out, if any."""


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


def _play(store: Store, features: str, draft: Network | None, number: int) -> Played:
    random = np.random.default_rng([number, features == "deep"])
    if features == "basic":
        examples = scan_examples if number in _SCANS else basic_examples
        return play(examples(store.data, number), draft, random)
    with stored_embeddings(store.folder / "embeddings"):
        examples = deep_examples(store.data, number, objects_only=draft is None)
        return play(examples, draft, random, pixels=draft is not None)


def _draw_fine(coarse: Fitted, paths: list[Path], index: int) -> Played:
    drawn = draw_fine(load(paths[index]).steps, coarse, np.random.default_rng(index))
    return Played({"fine": drawn}, [])


def gather(name: str, paths: Iterable[Path]) -> list[Drawn]:
    """One network's samples."""
    return [drawn for path in paths for drawn in load(path).drawn[name.split()[1]]]


def _fit(store: Store, name: str, paths: list[Path], fold: int | None) -> Network:
    """A deep stage has few samples, so it starts from the basic one."""
    start, basic = None, name.replace("deep", "basic")
    if basic != name and basic in INPUTS:
        start = load(store.path(basic, fold)).given(INPUTS[basic], INPUTS[name])
    samples = [d.samples for d in gather(name, paths) if fold is None or d.fold != fold]
    units, epochs = SHAPES[name]
    noisy = 2 * len(INPUTS[name].global_features)
    random = np.random.default_rng(FOLDS if fold is None else fold)
    return fit(samples, units, noisy, epochs, random, start)


def fit_features(store: Store, features: str) -> dict[str, Fitted]:
    """The networks of one kind of features."""

    def fitted(stage: str, paths: list[Path]) -> Fitted:
        name, folds = f"{features} {stage}", [None, *range(FOLDS)]
        return dict(
            zip(
                folds,
                map(load, store.run(name, partial(_fit, store, name, paths), folds)),
                strict=True,
            )
        )

    if features == "deep":
        store.run("deep embeddings", partial(_embed, store), range(_PARTS))
    first, later = ROUNDS[features]
    name = "basic coarse" if features == "basic" else "deep ranking"
    early = store.run(f"{features} episodes", partial(_play, store, features, None), first)
    draft = load(*store.run(f"{features} draft", partial(_fit, store, name, early), [None]))
    paths = early + store.run(f"{features} episodes", partial(_play, store, features, draft), later)
    stages = {"ranking": fitted("ranking", paths)} if features == "deep" else {}
    stages["coarse"] = fitted("coarse", paths)
    task = partial(_draw_fine, stages["coarse"], paths)
    # The fine stage is small, and dear to draw for.
    some = range(0, len(paths), 2) if features == "basic" else range(len(early), len(paths))
    stages["fine"] = fitted("fine", store.run(f"{features} pixels", task, some))
    return {f"{features} {stage}": networks for stage, networks in stages.items()}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training")
    parser.add_argument("data", type=Path, help="holds scribbles/, objects/ and volumes/")
    parser.add_argument("--held-out", type=Path, required=True, help="for the steps and the folds")
    arguments = parser.parse_args()
    arguments.held_out.mkdir(parents=True, exist_ok=True)
    store = Store(arguments.data, arguments.held_out)
    fitted = fit_features(store, "basic") | fit_features(store, "deep")
    for fold in (None, *range(FOLDS)):
        path = COMBINER if fold is None else store.folder / f"without-{fold}.json"
        write_combiner(
            path, {name: networks[fold] for name, networks in fitted.items()}, _FITTED_ON
        )
