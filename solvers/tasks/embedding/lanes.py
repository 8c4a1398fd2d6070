"""A row of `LANES` integers as one value in a kernel, which LLVM keeps in vector registers.

LLVM's own vectoriser gives up on the aligner's loop, which is then many times slower. These
operations are portable: they are split into whatever instructions the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model

# Two AVX2 registers of 16-bit scores, so that one's arithmetic fills the other's waits.
LANES = 32

# Kernels call these without their first argument, which a type checker cannot know.
intrinsic: Any = extending.intrinsic


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.vector = ir.VectorType(ir.IntType(dtype.bitwidth), LANES)
        super().__init__(f"Lanes({dtype})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, row = signature.args[:2]
    data = context.make_array(array)(context, builder, args[0]).data
    rows = builder.bitcast(data, _Lanes(array.dtype).vector.as_pointer())
    return builder.gep(rows, [context.cast(builder, args[1], row, types.intp)])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """`array[row]`, of a contiguous array with `LANES` columns. The row is not checked."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=1)

    return _Lanes(array.dtype)(array, row), build


@intrinsic
def store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    """`array[row] = lanes`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=1)

    return types.void(array, row, _Lanes(array.dtype)), build


@intrinsic
def filled(_: Any, like: Any, value: Any) -> Any:
    """The `value` in every lane, in the type of the array `like`."""
    lanes = _Lanes(like.dtype)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one, index = context.cast(builder, args[1], value, like.dtype), ir.IntType(32)
        first = builder.insert_element(lanes.vector(None), one, index(0))
        return builder.shuffle_vector(first, first, ir.VectorType(index, LANES)(None))

    return lanes(like, value), build


@intrinsic
def add(_: Any, lanes: Any, others: Any) -> Any:
    return lanes(lanes, lanes), lambda context, builder, signature, args: builder.add(*args)


@intrinsic
def larger(_: Any, lanes: Any, others: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed(">", *args), *args)

    return lanes(lanes, lanes), build
