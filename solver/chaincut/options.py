"""Every option of a segmentation, defined once for the library, REST, command line and page."""

from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Option:
    """The description of one option, from which forms, flags and checks are derived."""

    title: str
    help: str
    kind: type[float] | type[int] | type[str]
    default: float | str | None
    limits: tuple[float, float] | None = None
    choices: dict[str, str] | None = None
    """Each allowed value as text, with its title."""

    @property
    def values(self) -> tuple[float | str, ...]:
        """The choices, as values of the option's kind."""
        return tuple(self.kind(choice) for choice in self.choices or ())

    def check(self, name: str, value: object) -> None:
        """Raise a ValueError that says what is allowed, unless `value` is."""
        if value is None and self.default is None:
            return
        if self.choices is not None and not (
            isinstance(value, str | Integral) and value in self.values
        ):
            raise ValueError(f"{name} must be one of {', '.join(self.choices)}; got {value!r}")
        if self.limits is not None:
            low, high = self.limits
            kind, noun = (Integral, "a whole number") if self.kind is int else (Real, "a number")
            number: Any = value
            if isinstance(value, bool) or not isinstance(value, kind) or not low <= number <= high:
                raise ValueError(f"{name} must be {noun} from {low:g} to {high:g}; got {value!r}")


def option_field(**description: Any) -> Any:
    """A dataclass field that carries its `Option`."""
    option = Option(**description)
    return field(default=option.default, metadata={"option": option})


@dataclass(frozen=True, kw_only=True)
class Options:
    """A checked value for every option."""

    mode: str = option_field(
        title="Find",
        help="Objects are near and connected to your strokes. "
        "Materials look like your strokes, anywhere. "
        "Colour density is Nieuwenhuis and Cremers' data term, which relies most on smoothing.",
        kind=str,
        default="objects",
        choices={"objects": "Objects", "materials": "Materials", "density": "Colour density"},
    )
    features: str = option_field(
        title="Features",
        help="Basic ones know colour, texture and nearness. Deep ones also know what objects look "
        "like, so that a click is often enough, and strokes carry over to other pictures; they "
        "need `chaincut download`, and serve objects and materials in pictures.",
        kind=str,
        default="basic",
        choices={"basic": "Basic", "deep": "Deep"},
    )
    smoothing: float = option_field(
        title="Smoothing",
        help="How much a boundary costs. More drops specks and shortens outlines; near the top, "
        "thin parts and corners go too.",
        kind=float,
        default=1.0,
        limits=(0.0, 300.0),
    )
    connectivity: int = option_field(
        title="Neighbours",
        help="Square outlines count 4 neighbours, so that strong smoothing makes boxes. "
        "Round outlines count 8 neighbours, with the diagonal ones. "
        "A volume always counts the 6 that share a face.",
        kind=int,
        default=4,
        choices={"4": "Square outlines", "8": "Round outlines"},
    )
    regions: float = option_field(
        title="Keep regions together",
        help="How much it costs to split a patch of even colour. For two classes only; 0 is off.",
        kind=float,
        default=0.0,
        limits=(0.0, 10.0),
    )
    method: str = option_field(
        title="Solver",
        help="The algorithm. All have the same optimum; the default is the quickest by far.",
        kind=str,
        default="chains",
        choices={
            "chains": "Log-domain chains",
            "pdhg_chains": "PDHG, chain preconditioner",
            "pdhg_diagonal": "PDHG, diagonal preconditioner",
            "pdhg": "PDHG, no preconditioner",
        },
    )
    tolerance: float | None = option_field(
        title="Tolerance",
        help="Run until the gap per pixel is this small. If unset, stop when the labels settle.",
        kind=float,
        default=None,
        limits=(0.0, 1e9),
    )
    max_iterations: int = option_field(
        title="Iteration limit",
        help="Stop after this many iterations, converged or not.",
        kind=int,
        default=10_000,
        limits=(1, 10_000_000),
    )

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> "Options":
        """As the constructor, with an error that lists the options if a name is not one."""
        for name in keywords.keys() - OPTIONS.keys():
            raise TypeError(f"unknown option {name!r}; the options are {', '.join(OPTIONS)}")
        return cls(**keywords)

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            option.check(name, getattr(self, name))


OPTIONS: dict[str, Option] = {entry.name: entry.metadata["option"] for entry in fields(Options)}
