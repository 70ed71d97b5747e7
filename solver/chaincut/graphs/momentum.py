"""FISTA's extrapolation."""

from typing import Any, TypeVar

from numpy.typing import NDArray

from chaincut.compiled.jit import kernel

_Array = TypeVar("_Array", bound=NDArray[Any])


def momentum_after(steps: int) -> float:
    """The momentum after so many steps: Chambolle and Dossal's (k − 1) / (k + 2) for step k."""
    return steps / (steps + 3)


def extrapolate(before: _Array, now: _Array, momentum: float) -> _Array:
    """Write ``now + momentum · (now − before)`` over `before`. Both are contiguous."""
    _extrapolate(before.reshape(-1), now.reshape(-1), before.dtype.type(momentum))
    return before


@kernel
def _extrapolate(before: NDArray[Any], now: NDArray[Any], momentum: float) -> None:
    for k in range(len(now)):
        before[k] = now[k] + momentum * (now[k] - before[k])


def there_and_back(count: int) -> list[int]:
    """An order for a sweep over blocks. One way only, more than two are unstable with momentum."""
    return [*range(count), *range(count - 2, 0, -1)]
