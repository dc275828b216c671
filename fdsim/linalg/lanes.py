"""Arithmetic on several numbers at once, inside kernels.

Numba uses the processor's vector instructions only in long inner loops. A `Lanes` value is the last axis of
an array, held in registers, so a recurrence over short rows advances `WIDTH` systems for the price of one.
LLVM fits it to whatever the processor has. An array without that axis gives a single lane.

Numba's cache watches only a kernel's own file, so delete `__pycache__` after a change here.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from fdsim.compiled import intrinsic

WIDTH = 8
_FUSED = ("contract",)


class Lanes(types.Type):
    """Complex lanes keep NumPy's order: each real part, then its imaginary part."""

    def __init__(self, array: types.Array, index: types.BaseTuple) -> None:
        self.width = WIDTH if array.ndim > len(index) else 1
        self.is_complex = array.dtype == types.complex128
        super().__init__(f"Lanes({array.dtype}, {self.width})")

    @property
    def vector(self) -> ir.VectorType:
        return ir.VectorType(ir.DoubleType(), self.width * (1 + self.is_complex))


@register_model(Lanes)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """`array[index]`, for a tuple of indices."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return Lanes(array, index)(array, index), build


@intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """`array[index] = lanes`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, index, Lanes(array, index)), build


@intrinsic
def filled(typing: Any, lanes: Any, number: Any) -> Any:
    """Lanes of the same kind, with a real number in each."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(lanes.vector(None), arguments[1], cgutils.int32_t(0))
        return _shuffle(builder, first, lambda place: place % 2 * lanes.is_complex)

    return lanes(lanes, types.float64), build


@intrinsic
def reciprocal(typing: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,) = arguments
        if not lanes.is_complex:
            return builder.fdiv(lanes.vector([1.0] * lanes.width), value)
        squares = builder.fmul(value, value)
        size = builder.fadd(squares, _shuffle(builder, squares, lambda place: place ^ 1))
        return builder.fdiv(builder.fmul(value, lanes.vector([1.0, -1.0] * lanes.width)), size)

    return lanes(lanes), build


@intrinsic
def _sum(typing: Any, left: Any, right: Any) -> Any:
    return left(left, left), lambda context, builder, signature, pair: builder.fadd(*pair, flags=_FUSED)


@intrinsic
def _product(typing: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second = arguments
        if not isinstance(left, Lanes):
            first = builder.insert_element(right.vector(None), first, cgutils.int32_t(0))
            return builder.fmul(_shuffle(builder, first, lambda place: 0), second, flags=_FUSED)
        if not left.is_complex:
            return builder.fmul(first, second, flags=_FUSED)
        real = _shuffle(builder, first, lambda place: place & ~1)
        imaginary = _shuffle(builder, first, lambda place: place | 1)
        signed = builder.fmul(imaginary, left.vector([-1.0, 1.0] * left.width))
        crossed = builder.fmul(signed, _shuffle(builder, second, lambda place: place ^ 1))
        return builder.fadd(builder.fmul(real, second, flags=_FUSED), crossed, flags=_FUSED)

    return right(left, right), build


@overload(operator.add, strict=False)
@overload(operator.iadd, strict=False)
def _add(left: Any, right: Any) -> Any:
    return (lambda left, right: _sum(left, right)) if isinstance(left, Lanes) and left == right else None


@overload(operator.mul, strict=False)
def _multiply(left: Any, right: Any) -> Any:
    """Lanes times lanes, or a real number times lanes."""
    fits = isinstance(right, Lanes) and left in (right, types.float64)
    return (lambda left, right: _product(left, right)) if fits else None


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Unchecked, in a contiguous array."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    sizes, places = (cgutils.unpack_tuple(builder, each) for each in (array.shape, arguments[1]))
    offset = cgutils.intp_t(0)
    for size, place in zip(sizes, places, strict=False):
        offset = builder.add(builder.mul(offset, size), place)
    vector = Lanes(array_type, index_type).vector
    entries = builder.mul(offset, cgutils.intp_t(Lanes(array_type, index_type).width))
    return builder.bitcast(builder.gep(array.data, [entries]), vector.as_pointer())


def _shuffle(builder: Any, vector: Any, source: Callable[[int], int]) -> Any:
    """At each place, the entry from `source(place)`."""
    count = vector.type.count
    places = ir.VectorType(cgutils.int32_t, count)([source(place) for place in range(count)])
    return builder.shuffle_vector(vector, vector, places)
