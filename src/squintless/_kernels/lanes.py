"""Real and complex SIMD numbers for Numba.

A value holds `WIDTH` independent lanes, usually subcarriers, with real and imaginary parts in
separate vectors. Arithmetic on it reads like scalar code and always compiles to vector
instructions, on any CPU that LLVM knows. Scalars broadcast.

In single precision the same registers hold twice the lanes. A result has the precision of its
operands, which may not mix, and lanes that are made from scalars alone are double.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

#: Two AVX2 registers: the second hides the latency of square roots and divisions.
WIDTH = 8

# Annotations for values that exist in compiled code only.
RealLanes: TypeAlias = Any
ComplexLanes: TypeAlias = Any

VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_SINGLE_VECTOR = ir.VectorType(ir.FloatType(), 2 * WIDTH)
_FUSE = ("contract",)


class LanesType(types.Type):  # type: ignore[misc]
    """Numba's type of a real or complex SIMD number."""

    def __init__(self, is_complex: bool, single: bool = False) -> None:
        self.is_complex, self.single = is_complex, single
        name = "complex_lanes" if is_complex else "real_lanes"
        super().__init__(f"single_{name}" if single else name)


def vector_type(single: bool) -> Any:
    """LLVM's type of one part of a number."""
    return _SINGLE_VECTOR if single else VECTOR


def _model(manager: Any, kind: LanesType) -> Any:
    part = vector_type(kind.single)
    layout = ir.LiteralStructType([part, part]) if kind.is_complex else part
    return models.PrimitiveModel(manager, kind, layout)


REAL, COMPLEX = LanesType(False), LanesType(True)
register_model(LanesType)(_model)


def _is_complex(kind: Any) -> bool:
    return kind.is_complex if isinstance(kind, LanesType) else isinstance(kind, types.Complex)


def _is_single(*kinds: Any) -> bool:
    return any(isinstance(kind, LanesType) and kind.single for kind in kinds)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, vector, mask)


def _splat(builder: Any, scalar: Any, single: bool) -> Any:
    vector = vector_type(single)
    scalar = builder.fptrunc(scalar, vector.element) if single else scalar
    first = builder.insert_element(ir.Constant(vector, None), scalar, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * vector.count)


def split(
    context: Any, builder: Any, kind: Any, value: Any, single: bool = False
) -> tuple[Any, Any]:
    """The real and imaginary vectors of any number; the second is None for a real one."""
    lanes = isinstance(kind, LanesType)
    if _is_complex(kind):
        parts = (builder.extract_value(value, part) for part in (0, 1))
        real, imag = parts if lanes else (_splat(builder, part, single) for part in parts)
        return real, imag
    if lanes:
        return value, None
    return _splat(builder, context.cast(builder, value, kind, types.float64), single), None


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """`split` of each argument, one after the other."""
    single, pairs = _is_single(*signature.args), zip(signature.args, values, strict=True)
    return [part for pair in pairs for part in split(context, builder, *pair, single)]


def join(builder: Any, real: Any, imag: Any) -> Any:
    """The inverse of `split`."""
    return real if imag is None else cgutils.make_anonymous_struct(builder, [real, imag])


def _add(builder: Any, left: Any, right: Any) -> Any:
    if left is None or right is None:
        return right if left is None else left
    return builder.fadd(left, right, flags=_FUSE)


def _subtract(builder: Any, left: Any, right: Any) -> Any:
    if right is None:
        return left
    return builder.fneg(right) if left is None else builder.fsub(left, right, flags=_FUSE)


def _multiply(builder: Any, left: Any, right: Any) -> Any:
    return None if left is None or right is None else builder.fmul(left, right, flags=_FUSE)


def _arithmetic(operations: tuple[Any, ...], emit: Callable[..., tuple[Any, Any]]) -> None:
    """Define operators from ``emit(builder, a, b, c, d)`` for ``a + jb`` and ``c + jd``."""

    def result(left: Any, right: Any) -> LanesType | None:
        numbers = all(isinstance(kind, LanesType | types.Number) for kind in (left, right))
        if not numbers or not (isinstance(left, LanesType) or isinstance(right, LanesType)):
            return None
        if operator.truediv in operations and _is_complex(right):
            return None
        return LanesType(_is_complex(left) or _is_complex(right), _is_single(left, right))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return join(builder, *emit(builder, *_operands(context, builder, signature, values)))

    for operation in operations:
        type_callable(operation)(lambda context: result)
        for pair in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(operation, *pair)(lower)


_arithmetic(
    (operator.add, operator.iadd), lambda code, a, b, c, d: (_add(code, a, c), _add(code, b, d))
)
_arithmetic(
    (operator.sub, operator.isub),
    lambda code, a, b, c, d: (_subtract(code, a, c), _subtract(code, b, d)),
)
_arithmetic(
    (operator.mul, operator.imul),
    lambda code, a, b, c, d: (
        _subtract(code, _multiply(code, a, c), _multiply(code, b, d)),
        _add(code, _multiply(code, a, d), _multiply(code, b, c)),
    ),
)
_arithmetic(
    (operator.truediv,),
    lambda code, a, b, c, d: (code.fdiv(a, c), None if b is None else code.fdiv(b, c)),
)


def _typed(returns: Any, emit: Callable[..., Any], *arguments: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, signature, values))

    if isinstance(returns, LanesType):
        returns = LanesType(returns.is_complex, _is_single(*arguments))
    return returns(*arguments), lower


def _unary(returns: Any, emit: Callable[..., Any]) -> Any:
    """A compiled function of one number ``a + jb``, from ``emit(builder, a, b)``."""
    return intrinsic(lambda _, value: _typed(returns, emit, value))


def _binary(returns: Any, emit: Callable[..., Any]) -> Any:
    """A compiled function of two numbers, from ``emit(builder, a, b, c, d)``."""
    return intrinsic(lambda _, left, right: _typed(returns, emit, left, right))


def _sqrt(builder: Any, real: Any, _: Any) -> Any:
    vector = real.type
    name = f"llvm.sqrt.v{vector.count}{vector.element.intrinsic_name}"
    kind = ir.FunctionType(vector, [vector])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [real])


def _inner(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return _add(builder, _multiply(builder, a, c), _multiply(builder, b, d))


def _reduction(combine: Callable[..., Any]) -> Any:
    """A compiled function that folds real lanes into a double, in a fixed order."""

    def emit(builder: Any, vector: Any, _: Any) -> Any:
        count = vector.type.count
        if vector.type != VECTOR:
            vector = builder.fpext(vector, ir.VectorType(ir.DoubleType(), count))
        while count := count // 2:
            halves = (list(range(start, start + count)) for start in (0, count))
            vector = combine(builder, *(_shuffle(builder, vector, half) for half in halves))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return _unary(types.float64, emit)


def _like(vector: Any, value: float) -> Any:
    return ir.Constant(vector.type, [value] * vector.type.count)


#: The real part of any number, as lanes; ``real(0.0)`` starts a real sum.
real = _unary(REAL, lambda code, a, b: a)
#: Any number as complex lanes; ``widen(0.0)`` starts a complex sum.
widen = _unary(COMPLEX, lambda code, a, b: join(code, a, _like(a, 0.0) if b is None else b))
conj = _unary(COMPLEX, lambda code, a, b: join(code, a, code.fneg(b)))
times_j = _unary(COMPLEX, lambda code, a, b: join(code, code.fneg(b), a))
imag = _unary(REAL, lambda code, a, b: b)
abs2 = _unary(REAL, lambda code, a, b: _inner(code, a, b, a, b))
sqrt = _unary(REAL, _sqrt)
#: ``Re(conj(x) y)``.
inner = _binary(REAL, _inner)
#: 1 in the lanes where ``x > y`` and 0 in the others.
exceeds = _binary(
    REAL,
    lambda code, a, b, c, d: code.select(
        code.fcmp_ordered(">", a, c), _like(a, 1.0), _like(a, 0.0)
    ),
)
maximum = _binary(REAL, lambda code, a, b, c, d: code.select(code.fcmp_ordered(">", a, c), a, c))
#: The sum over the lanes.
total = _reduction(_add)
#: ``prod(1 + x) - 1`` over the lanes, without rounding a small ``x`` away.
compound = _reduction(lambda code, x, y: _add(code, _add(code, x, y), _multiply(code, x, y)))


def _add_product(builder: Any, e: Any, f: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    e, f = _add(builder, e, _multiply(builder, a, c)), _add(builder, f, _multiply(builder, a, d))
    e = _subtract(builder, e, _multiply(builder, b, d))
    return join(builder, e, _add(builder, f, _multiply(builder, b, c)))


#: ``sum + x y`` in four fused steps. It is slower to finish, so run several such sums at once.
add_product = intrinsic(lambda _, start, x, y: _typed(COMPLEX, _add_product, start, x, y))


def _complex_total(builder: Any, real: Any, imag: Any) -> Any:
    both, count = ir.VectorType(ir.IntType(32), WIDTH), WIDTH
    halves = (
        builder.shuffle_vector(real, imag, ir.Constant(both, order))
        for order in ([i // 2 * 2 + i % 2 * WIDTH + odd for i in range(WIDTH)] for odd in (0, 1))
    )
    pairs = builder.fadd(*halves)  # Real and imaginary parts in turn.
    while (count := count // 2) > 1:
        parts = (list(range(start, start + count)) for start in (0, count))
        pairs = builder.fadd(*(_shuffle(builder, pairs, part) for part in parts))
    return join(builder, *(builder.extract_element(pairs, ir.IntType(32)(i)) for i in (0, 1)))


#: The sum over complex lanes of double precision.
complex_total = _unary(types.complex128, _complex_total)


def _lane(_: Any, vector: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float64(REAL, types.int64), lower


#: One lane of a real number.
lane = intrinsic(_lane)
