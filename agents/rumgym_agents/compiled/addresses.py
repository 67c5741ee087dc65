"""Calling compiled code by its address."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


class Addresses(np.ndarray[Any, np.dtype[np.int64]]):
    """An array of addresses, which keeps alive what they point to."""

    kept: Any


def addresses(values: Any, kept: Any) -> Addresses:
    array = np.array(values, np.int64).view(Addresses)
    array.kept = kept
    return array


def _type_call(_: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = cgutils.unpack_tuple(builder, values[1])
        function = ir.FunctionType(ir.DoubleType(), [value.type for value in given])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), given)

    return types.float64(types.int64, arguments), generate


call = intrinsic(_type_call)
"""call(address, arguments): what the C function there returns, a float. It takes floats and 64-bit integers."""


def _type_floats_at(_: Any, address: Any, length: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, size = context.make_array(signature.return_type)(context, builder), context.get_constant(types.intp, 8)
        data = builder.inttoptr(values[0], array.data.type)
        context.populate_array(array, data=data, shape=[values[1]], strides=[size], itemsize=size, meminfo=None)
        return array._getvalue()

    return types.float64[::1](types.int64, types.intp), generate


floats_at = intrinsic(_type_floats_at)
"""floats_at(address, length): the vector that starts there. Numba's `carray` needs reference counts."""
