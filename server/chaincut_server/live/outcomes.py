"""The library's results, as answers: certificates, solver runs and probabilities."""

from dataclasses import asdict
from decimal import ROUND_CEILING, Context, Decimal
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from chaincut import Result
from chaincut.io.classes import ids_in
from chaincut.labels import Labels

if TYPE_CHECKING:
    from chaincut import Sample


class Stage(BaseModel):
    scale: int
    initial_energy: float
    energy: float
    lower_bound: float


class Certificate(BaseModel):
    excess: float
    optimal: bool
    changed: int
    stages: list[Stage]
    summary: str

    @classmethod
    def of(cls, result: Result) -> Self:
        found = result.certificate
        assert found is not None
        summary = (
            "Optimal." if found.optimal else f"Within {percent_above(found.excess)} of optimal."
        )
        return cls(**asdict(found), summary=summary)


class Run(BaseModel):
    """One method's gap after each iteration."""

    method: str
    iterations: list[int] = Field(default_factory=list)
    seconds: list[float] = Field(default_factory=list)
    gaps: list[float] = Field(default_factory=list)
    converged: bool = False

    def add(self, sample: "Sample") -> None:
        self.iterations.append(sample.iterations)
        self.seconds.append(sample.seconds)
        self.gaps.append(sample.gap)
        self.converged = sample.converged


def probabilities_of(
    labels: Labels, result: Result | None, frozen: Labels | None = None
) -> NDArray[np.float32]:
    """Probabilities for each class in `labels`: with locked ones, without absent ones."""
    present, planes = ids_in(labels), {}
    if result:
        if frozen is None and present == list(result.classes):
            return result.probabilities
        free = result.probabilities if frozen is None else result.probabilities * (frozen == 0)
        planes = dict(zip(result.classes, free, strict=True))
    return np.array([planes.get(label, labels == label) for label in present], np.float32)


def percent_above(fraction: float) -> str:
    """A percentage of two digits, rounded up so that the claim stays true."""
    return f"{Context(2, ROUND_CEILING).normalize(Decimal(str(fraction)) * 100):f}%"
