"""Shows the options as typed keywords, to editors and to `help`."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypedDict, TypeVar, get_args, get_type_hints

from numpy.typing import ArrayLike

from chaincut.options import OPTIONS

_Function = TypeVar("_Function", bound=Callable[..., Any])


class OptionKeywords(TypedDict, total=False):
    """The names of `Options`, which has their defaults, ranges and help."""

    mode: str
    features: str
    smoothing: float
    connectivity: int
    regions: float
    method: str
    tolerance: float | None
    max_iterations: int


class Keywords(OptionKeywords, total=False):
    """The options, and the marks that are not paint. `segment` describes them."""

    background: int | None
    boxes: Iterable[Sequence[float]] | None
    previous: ArrayLike | None
    candidate: int | None


def with_options(function: _Function) -> _Function:
    """Spell out ``**options`` in a function's signature, and in its docstring if that lists it."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    (keywords,) = get_args(rest.annotation)
    defaults = {name: option.default for name, option in OPTIONS.items()}
    named += [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=defaults.get(name), annotation=kind
        )
        for name, kind in get_type_hints(keywords).items()
    ]
    function.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
    entries = "".join(f"{name} : {_describe(name)}\n" for name in OPTIONS)
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("**options\n", entries)
    return function


def _describe(name: str) -> str:
    option = OPTIONS[name]
    kind = option.kind.__name__
    if option.choices:
        kind = f"{{{', '.join(map(repr, option.values))}}}"
    elif option.limits:
        kind += " from {:g} to {:g}".format(*option.limits)
    help_text = textwrap.indent(textwrap.fill(option.help, 92), "    ")
    return f"{kind}, default {option.default!r}\n{help_text}"
