"""A simulated user paints inside the largest error, again and again. Also scores the hint.

python -m benchmarks.corrections FOLDER... [--held-out DIR] [--every N] [--tools NAME...]
"""

import argparse
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

import chaincut
from benchmarks.cases import Case, Labels, read_cases
from benchmarks.folds import held_out
from benchmarks.peers import PEERS
from benchmarks.strokes import correct

GOAL = 0.95
MOST_STROKES = 20
REPORTED = (0, 1, 3, 5, 10)

# A stroke "flips a distant region" if it spoils this share of the picture, this far away.
_FLIP_SHARE, _FAR_SHARE = 0.005, 0.2


class Course(NamedTuple):
    """How one case went."""

    dice: list[float]
    """Before any correction, then after each."""
    flips: int

    @property
    def strokes(self) -> int:
        """The corrections needed to reach the goal; the limit if it was not reached."""
        return next((n for n, score in enumerate(self.dice) if score >= GOAL), MOST_STROKES)


def follow(case: Case, tool: Callable[[Labels], Labels]) -> Course:
    """Correct until the goal is reached and every reported count is passed."""
    scribbles, labels = case.scribbles, tool(case.scribbles)
    dice, flips = [case.dice(labels)], 0
    while len(dice) <= (REPORTED[-1] if max(dice) >= GOAL else MOST_STROKES):
        more = correct(scribbles, labels, case.truth)
        after = tool(more)
        spoilt = (labels == case.truth) & (after != case.truth)
        if spoilt.mean() > _FLIP_SHARE:
            far = ndimage.distance_transform_edt(more == scribbles) > _FAR_SHARE * max(more.shape)
            flips += (spoilt & far).mean() > _FLIP_SHARE
        scribbles, labels = more, after
        dice.append(case.dice(labels))
    return Course(dice, flips)


def labels_of(segmenter: chaincut.Segmenter, scribbles: Labels) -> Labels:
    """The product's answer, warm as in the app."""
    return segmenter.segment(scribbles).labels


def score_hint(case: Case, segmenter: chaincut.Segmenter) -> tuple[bool, float] | None:
    """Whether the hint's centre is wrongly labelled, and the share of pixels that are."""
    wrong = (labels_of(segmenter, case.scribbles) != case.truth) & (case.truth > 0)
    hint = segmenter.doubt().hint
    return None if hint is None else (bool(wrong[hint[:2]]), float(wrong.mean()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--held-out", type=Path, help="the folder that `python -m training` wrote")
    tools = ["objects", "watershed", "random_walker", "grabcut"]
    parser.add_argument("--tools", nargs="*", choices=tools, default=tools)
    arguments = parser.parse_args()
    rows, hints = defaultdict(list), []
    for case in read_cases(arguments.folders, arguments.every):
        with held_out(case, arguments.held_out):
            segmenter = chaincut.Segmenter(case.image)
            hints.append(score_hint(case, segmenter))
            for name in arguments.tools:
                if name == "objects":
                    rows[case.set, name].append(follow(case, partial(labels_of, segmenter)))
                elif name != "grabcut" or case.object_only:
                    rows[case.set, name].append(follow(case, partial(PEERS[name], case.image)))
    print(f"| Set | Tool | Cases | Dice after {REPORTED} | Strokes | Worse by 0.01 | Far flips |")
    for (group, name), courses in sorted(rows.items()):
        dice = " ".join(f"{np.mean([c.dice[n] for c in courses]):.3f}" for n in REPORTED)
        changes = np.concatenate([np.diff(course.dice) for course in courses])
        flips = sum(course.flips for course in courses) / len(changes)
        print(
            f"| {group} | {name} | {len(courses)} | {dice} "
            f"| {np.mean([course.strokes for course in courses]):.2f} "
            f"| {(changes < -0.01).mean():.1%} | {flips:.1%} |"
        )
    hits, chance = np.mean([hint for hint in hints if hint], axis=0)
    given = sum(hint is not None for hint in hints)
    print(f"Hints for {given} of {len(hints)} cases: {hits:.1%} on an error; chance {chance:.1%}.")


if __name__ == "__main__":
    main()
