"""Small matrices of complex lanes: how they lie in memory and how kernels index them.

In NumPy one is a float64 array ``(row, column, 2, WIDTH)``, or the same memory viewed as float32.
In a kernel it is a bare pointer with a shape, and indexing is not bounds-checked.
"""

import ctypes
import math
import operator
from functools import lru_cache
from typing import Annotated, Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import (
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

from squintless._arrays import Complex, Real
from squintless._kernels.lanes import WIDTH, LanesType, join, split, vector_type

#: Annotates a matrix of lanes in compiled code.
Matrix: TypeAlias = Any

_CACHE_LINE_BYTES = 64


def allocate(*shape: int, single: bool = False) -> Annotated[Real, "*shape part lane"]:
    """Zeroed complex lanes that start on a cache line."""
    size = math.prod(shape) * 2 * WIDTH
    memory = np.zeros(size + _CACHE_LINE_BYTES // 8)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(memory.data)) % _CACHE_LINE_BYTES // 8
    lanes = memory[skip : skip + size].reshape(*shape, 2, WIDTH)
    return lanes.view(np.float32) if single else lanes


def allocate_each(**shapes: tuple[int, ...]) -> dict[str, Any]:
    """`allocate` for many small arrays, in one piece of memory."""
    memory, start, arrays = allocate(sum(map(math.prod, shapes.values()))), 0, {}
    for name, shape in shapes.items():
        arrays[name] = memory[start : (start := start + math.prod(shape))].reshape(*shape, 2, WIDTH)
    return arrays


def pack(
    values: Annotated[Complex, "... subcarrier row column"], single: bool = False
) -> Annotated[Real, "... chunk row column part lane"]:
    """Lay subcarriers along lanes. Spare lanes repeat the last one, so stay well-posed."""
    *leading, subcarriers, rows, columns = values.shape
    width = 2 * WIDTH if single else WIDTH
    chunks = -(-subcarriers // width)
    if subcarriers % width:
        values = values[..., np.minimum(np.arange(chunks * width), subcarriers - 1), :, :]
    lanes = values.reshape(*leading, chunks, width, rows, columns).swapaxes(-3, -2).mT
    packed = allocate(*lanes.shape[:-1], single=single)
    packed[..., 0, :], packed[..., 1, :] = lanes.real, lanes.imag
    return packed


def unpack(
    packed: Annotated[Real, "chunk row column part lane"], subcarriers: int
) -> Annotated[Complex, "subcarrier row column"]:
    """The inverse of `pack`."""
    lanes = (packed[..., 0, :] + 1j * packed[..., 1, :]).transpose(0, 3, 1, 2)
    return np.asarray(lanes.reshape(-1, *lanes.shape[2:])[:subcarriers])


@lru_cache(16)
def live_lanes(subcarriers: int) -> Annotated[Real, "chunk 1 1 part lane"]:
    """1 in the lanes that `pack` fills with a subcarrier, and 0 in the spare ones."""
    live = np.arange(-(-subcarriers // WIDTH) * WIDTH) < subcarriers
    return pack(live[:, None, None].astype(np.complex128))


class MatrixType(types.Type):  # type: ignore[misc]
    """Numba's type of a matrix of complex lanes."""

    def __init__(self, single: bool = False) -> None:
        self.single = single
        super().__init__("single_lane_matrix" if single else "lane_matrix")


_FIELDS = [("data", types.CPointer(types.float64)), ("rows", types.intp), ("columns", types.intp)]
register_model(MatrixType)(lambda manager, kind: models.StructModel(manager, kind, _FIELDS))
make_attribute_wrapper(MatrixType, "rows", "rows")
make_attribute_wrapper(MatrixType, "columns", "columns")


def _advance(builder: Any, data: Any, entries: Any) -> Any:
    return builder.gep(data, [builder.mul(entries, entries.type(2 * WIDTH))], inbounds=True)


def _matrix(_: Any, array: Any, index: Any) -> Any:
    if array.dtype not in (types.float32, types.float64) or array.layout != "C" or array.ndim < 4:
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        rows, columns = cgutils.unpack_tuple(builder, view.shape)[-4:-2]
        start = builder.bitcast(view.data, ir.DoubleType().as_pointer())
        data = _advance(builder, start, builder.mul(values[1], builder.mul(rows, columns)))
        return cgutils.make_anonymous_struct(builder, [data, rows, columns])

    return MatrixType(array.dtype == types.float32)(array, types.intp), lower


def _window(_: Any, whole: Any, start: Any, rows: Any, columns: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = _advance(builder, builder.extract_value(values[0], 0), values[1])
        return cgutils.make_anonymous_struct(builder, [data, *values[2:]])

    return whole(whole, types.intp, types.intp, types.intp), lower


#: ``matrix(array, i)`` is matrix number ``i`` of a stack.
matrix = intrinsic(_matrix)
#: ``window(m, start, rows, columns)`` views the entries of ``m`` from ``start`` in a new shape.
window = intrinsic(_window)


def _pointers(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The addresses of the real and imaginary vectors of ``m[row, column]``."""
    row, column = (
        context.cast(builder, builder.extract_value(values[1], axis), kind, types.intp)
        for axis, kind in enumerate(signature.args[1])
    )
    data, columns = (builder.extract_value(values[0], field) for field in (0, 2))
    entry = _advance(builder, data, builder.add(builder.mul(row, columns), column))
    parts = (builder.gep(entry, [ir.IntType(64)(offset)]) for offset in (0, WIDTH))
    vector = vector_type(signature.args[0].single)
    return [builder.bitcast(part, vector.as_pointer()) for part in parts]


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    parts = _pointers(context, builder, signature, values)
    return join(builder, *(builder.load(part, align=8) for part in parts))


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vectors = split(context, builder, signature.args[2], values[2], signature.args[0].single)
    for vector, part in zip(vectors, _pointers(context, builder, signature, values), strict=True):
        builder.store(
            ir.Constant(vectors[0].type, None) if vector is None else vector, part, align=8
        )
    return context.get_dummy_value()


def _loaded(whole: Any, index: Any) -> Any:
    indexed = isinstance(whole, MatrixType) and isinstance(index, types.BaseTuple)
    return LanesType(True, whole.single) if indexed else None


def _stored(whole: Any, index: Any, value: Any) -> Any:
    return types.none if _loaded(whole, index) else None


type_callable(operator.getitem)(lambda context: _loaded)
type_callable(operator.setitem)(lambda context: _stored)
lower_builtin(operator.getitem, MatrixType, types.BaseTuple)(_load)
lower_builtin(operator.setitem, MatrixType, types.BaseTuple, types.Any)(_store)
