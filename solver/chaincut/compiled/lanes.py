"""Sixteen float32 values as one Numba value, so that kernels are SIMD by construction.

LLVM's loop vectoriser gives up on recurrences, `exp` and arrays that may overlap, and does so
silently. Here a kernel says what is a vector, and LLVM only picks the instructions: one register
on AVX-512, two on AVX2, four on NEON. Arithmetic and comparisons work as on numbers, and a plain
number beside lanes is spread over all of them.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16

Lanes: TypeAlias = Any

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_ALIGNMENT = ir.IntType(32)(4)


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_LANES = _VectorType("Lanes")
_MASK = _VectorType("Mask")

register_model(_VectorType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS if kind == _LANES else _BITS)
)


def _generator(emit: Callable[..., Any]) -> Any:
    """Code generation that calls `emit` on the arguments, with numbers spread over lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = []
        for value, kind in zip(values, signature.args, strict=True):
            if not isinstance(kind, _VectorType):
                number = context.cast(builder, value, kind, types.float32)
                first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
                value = builder.shuffle_vector(first, first, _INTEGERS(None))
            operands.append(value)
        return emit(builder, *operands)

    return generate


def _operation(result: Any, emit: Callable[..., Any]) -> Any:
    generate = _generator(emit)
    by_count = {
        0: lambda typing: (result(), generate),
        1: lambda typing, a: (result(a), generate),
        2: lambda typing, a, b: (result(a, b), generate),
        3: lambda typing, a, b, c: (result(a, b, c), generate),
    }
    return intrinsic(by_count[emit.__code__.co_argcount - 1])


def _operator(symbols: list[Any], result: Any, emit: Callable[..., Any]) -> None:
    vector, number = _VectorType, types.Number
    for symbol in symbols:
        type_callable(symbol)(
            lambda context: lambda a, b: result if vector in (type(a), type(b)) else None
        )
        for operands in ((vector, vector), (vector, number), (number, vector)):
            lower_builtin(symbol, *operands)(_generator(emit))


def _call(builder: Any, name: str, value: Any) -> Any:
    signature = ir.FunctionType(_FLOATS, [_FLOATS])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v16f32")
    return builder.call(function, [value])


def _shuffle(builder: Any, a: Any, b: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(a, b, _INTEGERS(picks))


def _fold(builder: Any, value: Any, combine: Callable[..., Any]) -> Any:
    """Combine the lanes in a fixed order, so that the result is the same on every run."""
    for half in (8, 4, 2, 1):
        turned = _shuffle(builder, value, value, [lane ^ half for lane in range(WIDTH)])
        value = combine(builder, value, turned)
    return builder.extract_element(value, ir.IntType(32)(0))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


_FUSE = ("contract",)
_operator([operator.add, operator.iadd], _LANES, lambda to, a, b: to.fadd(a, b, flags=_FUSE))
_operator([operator.sub, operator.isub], _LANES, lambda to, a, b: to.fsub(a, b, flags=_FUSE))
_operator([operator.mul, operator.imul], _LANES, lambda to, a, b: to.fmul(a, b, flags=_FUSE))
_operator([operator.truediv], _LANES, lambda to, a, b: to.fdiv(a, b))
_operator([operator.gt], _MASK, lambda to, a, b: to.fcmp_ordered(">", a, b))
_operator([operator.lt], _MASK, lambda to, a, b: to.fcmp_ordered("<", a, b))
_operator([operator.eq], _MASK, lambda to, a, b: to.fcmp_ordered("==", a, b))
_operator([operator.ne], _MASK, lambda to, a, b: to.fcmp_unordered("!=", a, b))

spread = _operation(_LANES, lambda to, a: a)
lane_numbers = _operation(_LANES, lambda to: _FLOATS(list(range(WIDTH))))
where = _operation(_LANES, lambda to, mask, a, b: to.select(mask, a, b))
maximum = _operation(_LANES, _larger)
minimum = _operation(_LANES, lambda to, a, b: to.select(to.fcmp_ordered("<", a, b), a, b))
absolute = _operation(_LANES, lambda to, a: _call(to, "fabs", a))
sqrt = _operation(_LANES, lambda to, a: _call(to, "sqrt", a))
floor = _operation(_LANES, lambda to, a: _call(to, "floor", a))
total = _operation(types.float32, lambda to, a: _fold(to, a, ir.IRBuilder.fadd))
largest = _operation(types.float32, lambda to, a: _fold(to, a, _larger))

# `previous(a, b)` is b moved up one lane, with the last lane of a coming in; `following(a, b)` is
# a moved down one lane, with the first lane of b coming in.
previous = _operation(_LANES, lambda to, a, b: _shuffle(to, a, b, list(range(15, 31))))
following = _operation(_LANES, lambda to, a, b: _shuffle(to, a, b, list(range(1, 17))))

# Lanes of a and b in turn, from their first halves and from their second halves.
_WEAVE = [lane // 2 + WIDTH * (lane % 2) for lane in range(WIDTH)]
weave_low = _operation(_LANES, lambda to, a, b: _shuffle(to, a, b, _WEAVE))
weave_high = _operation(_LANES, lambda to, a, b: _shuffle(to, a, b, [n + 8 for n in _WEAVE]))
doubled = _operation(_LANES, lambda to, a: _shuffle(to, a, a, _WEAVE))

# A float's bits read as an integer, and back: the exponent tricks of `exp` and `log`.
to_bits = _operation(_LANES, lambda to, a: to.sitofp(to.bitcast(a, _INTEGERS), _FLOATS))
from_bits = _operation(_LANES, lambda to, a: to.bitcast(to.fptosi(a, _INTEGERS), _FLOATS))


def _address(context: Any, builder: Any, kind: Any, value: Any, index: Any) -> Any:
    """A pointer to sixteen elements. An index that is too short is completed with zeros."""
    array = context.make_array(kind)(context, builder, value)
    index = [*index, *[context.get_constant(types.intp, 0)] * (kind.ndim - len(index))]
    element = cgutils.get_item_pointer(context, builder, kind, array, index)
    vector = ir.VectorType(context.get_data_type(kind.dtype), WIDTH)
    return builder.bitcast(element, vector.as_pointer())


def _as_index(index: Any) -> Any:
    return types.UniTuple(types.intp, len(index))


def _load(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = cgutils.unpack_tuple(builder, values[1])
        value = builder.load(_address(context, builder, array, values[0], place), align=1)
        if array.dtype == types.float32:
            return value
        return (builder.sitofp if array.dtype.signed else builder.uitofp)(value, _FLOATS)

    return (_LANES(array, _as_index(index)), generate) if array.layout == "C" else None


def _store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = cgutils.unpack_tuple(builder, values[1])
        address, value = _address(context, builder, array, values[0], place), values[2]
        if array.dtype != types.float32:
            narrow = ir.VectorType(ir.IntType(array.dtype.bitwidth), WIDTH)
            value = builder.trunc(builder.fptosi(value, _INTEGERS), narrow)
        builder.store(value, address, align=1)

    return (types.void(array, _as_index(index), _LANES), generate) if array.layout == "C" else None


def _masked(builder: Any, verb: str, result: Any, operands: list[Any]) -> Any:
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    name = f"llvm.masked.{verb}.v16f32.p0"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _load_where(typing: Any, mask: Any, array: Any, index: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = cgutils.unpack_tuple(builder, values[2])
        address = _address(context, builder, array, values[1], place)
        return _masked(builder, "load", _FLOATS, [address, _ALIGNMENT, values[0], values[3]])

    return _LANES(_MASK, array, _as_index(index), _LANES), generate


def _store_where(typing: Any, mask: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = cgutils.unpack_tuple(builder, values[2])
        address = _address(context, builder, array, values[1], place)
        _masked(builder, "store", ir.VoidType(), [values[3], address, _ALIGNMENT, values[0]])

    return types.void(_MASK, array, _as_index(index), _LANES), generate


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = cgutils.unpack_tuple(builder, values[1])
        address = _address(context, builder, array, values[0], place)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # To be read, kept in every cache, and data.
        hints = [word(0), word(3), word(1)]
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), *hints])

    return types.void(array, _as_index(index)), generate


def _assume_lanes(typing: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        shape = context.make_array(array)(context, builder, values[0]).shape
        lengths = cgutils.unpack_tuple(builder, shape)
        for length in lengths[-2:] if array.ndim > 2 else lengths[-1:]:
            builder.assume(builder.icmp_signed("==", length, length.type(WIDTH)))

    return types.void(array), generate


def _transpose(typing: Any, source: Any, origin: Any, target: Any, destination: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def rows(kind: Any, array: Any, index: Any) -> list[Any]:
            place = cgutils.unpack_tuple(builder, index)
            outer, first, inner = (
                place[: kind.ndim - 2],
                place[kind.ndim - 2],
                place[kind.ndim - 1 :],
            )
            places = [[*outer, builder.add(first, first.type(n)), *inner] for n in range(WIDTH)]
            return [_address(context, builder, kind, array, place) for place in places]

        block = [builder.load(row, align=1) for row in rows(source, *values[:2])]
        # Four perfect shuffles of a 16 by 16 block transpose it.
        for _ in range(4):
            block = [
                _shuffle(builder, block[row], block[row + 8], [pick + half for pick in _WEAVE])
                for row in range(8)
                for half in (0, 8)
            ]
        for value, row in zip(block, rows(target, *values[2:]), strict=True):
            builder.store(value, row, align=1)

    return types.void(source, _as_index(origin), target, _as_index(destination)), generate


# `load(array, index)` and `store(array, index, lanes)` move sixteen consecutive elements of a
# C-ordered array of float32 or of 8- or 16-bit integers. The index is a tuple and is not checked.
load = intrinsic(_load)
store = intrinsic(_store)

# `load_where(mask, array, index, other)` and `store_where(mask, array, index, lanes)` touch only
# the mask's float32 elements. The others may lie outside the array, or be another thread's.
load_where = intrinsic(_load_where)
store_where = intrinsic(_store_where)

# `prefetch(array, index)` starts to bring those elements into the cache, and does not wait.
prefetch = intrinsic(_prefetch)

# `assume_lanes(array)` promises that the last axis has sixteen elements and, with more than two
# axes, the one before it too. Rows then lie at offsets that the compiler knows.
assume_lanes = intrinsic(_assume_lanes)

# `transpose(source, origin, target, destination)` moves the sixteen rows that start at an index.
transpose = intrinsic(_transpose)
