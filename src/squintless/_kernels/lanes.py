"""Real and complex SIMD numbers for Numba.

A value holds `WIDTH` independent lanes, usually subcarriers, with real and imaginary parts in
separate vectors. Arithmetic on it reads like scalar code and always compiles to vector
instructions, on any CPU that LLVM knows. Scalars broadcast.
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
_PAIR = ir.LiteralStructType([VECTOR, VECTOR])
_FUSE = ("contract",)


class LanesType(types.Type):  # type: ignore[misc]
    """Numba's type of a real or complex SIMD number."""

    def __init__(self, is_complex: bool) -> None:
        self.is_complex = is_complex
        super().__init__("complex_lanes" if is_complex else "real_lanes")


REAL, COMPLEX = LanesType(False), LanesType(True)
register_model(LanesType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _PAIR if kind.is_complex else VECTOR)
)


def _is_complex(kind: Any) -> bool:
    return bool(kind == COMPLEX) or isinstance(kind, types.Complex)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order)
    return builder.shuffle_vector(vector, vector, mask)


def _splat(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(ir.Constant(VECTOR, None), scalar, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * WIDTH)


def split(context: Any, builder: Any, kind: Any, value: Any) -> tuple[Any, Any]:
    """The real and imaginary vectors of any number; the second is None for a real one."""
    if _is_complex(kind):
        real, imag = (builder.extract_value(value, part) for part in (0, 1))
        return (real, imag) if kind == COMPLEX else (_splat(builder, real), _splat(builder, imag))
    if kind == REAL:
        return value, None
    return _splat(builder, context.cast(builder, value, kind, types.float64)), None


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
        return COMPLEX if _is_complex(left) or _is_complex(right) else REAL

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (split(context, builder, signature.args[i], values[i]) for i in (0, 1))
        return join(builder, *emit(builder, *left, *right))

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


def _unary(returns: Any, emit: Callable[..., Any]) -> Any:
    """A compiled function of one number ``a + jb``, from ``emit(builder, a, b)``."""

    def typer(_: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *split(context, builder, signature.args[0], values[0]))

        return returns(value), lower

    return intrinsic(typer)


def _binary(returns: Any, emit: Callable[..., Any]) -> Any:
    """A compiled function of two numbers, from ``emit(builder, a, b, c, d)``."""

    def typer(_: Any, left: Any, right: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            first, second = (split(context, builder, signature.args[i], values[i]) for i in (0, 1))
            return emit(builder, *first, *second)

        return returns(left, right), lower

    return intrinsic(typer)


def _sqrt(builder: Any, real: Any, _: Any) -> Any:
    kind = ir.FunctionType(VECTOR, [VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64")
    return builder.call(function, [real])


def _inner(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return _add(builder, _multiply(builder, a, c), _multiply(builder, b, d))


def _reduction(combine: Callable[..., Any]) -> Any:
    """A compiled function that folds real lanes into a float, in a fixed order."""

    def emit(builder: Any, vector: Any, _: Any) -> Any:
        half = WIDTH // 2
        while half:
            partner = _shuffle(builder, vector, [lane ^ half for lane in range(WIDTH)])
            vector, half = combine(builder, vector, partner), half // 2
        return builder.extract_element(vector, ir.IntType(32)(0))

    return _unary(types.float64, emit)


_ZERO, _ONE = (ir.Constant(VECTOR, [value] * WIDTH) for value in (0.0, 1.0))

#: The real part of any number, as lanes; ``real(0.0)`` starts a real sum.
real = _unary(REAL, lambda code, a, b: a)
#: Any number as complex lanes; ``widen(0.0)`` starts a complex sum.
widen = _unary(COMPLEX, lambda code, a, b: join(code, a, _ZERO if b is None else b))
conj = _unary(COMPLEX, lambda code, a, b: join(code, a, code.fneg(b)))
times_j = _unary(COMPLEX, lambda code, a, b: join(code, code.fneg(b), a))
imag = _unary(REAL, lambda code, a, b: b)
abs2 = _unary(REAL, lambda code, a, b: _inner(code, a, b, a, b))
sqrt = _unary(REAL, _sqrt)
#: ``Re(conj(x) y)``.
inner = _binary(REAL, _inner)
#: 1 in the lanes where ``x > y`` and 0 in the others.
exceeds = _binary(
    REAL, lambda code, a, b, c, d: code.select(code.fcmp_ordered(">", a, c), _ONE, _ZERO)
)
maximum = _binary(REAL, lambda code, a, b, c, d: code.select(code.fcmp_ordered(">", a, c), a, c))
#: The sum over the lanes.
total = _reduction(_add)
#: ``prod(1 + x) - 1`` over the lanes, without rounding a small ``x`` away.
compound = _reduction(lambda code, x, y: _add(code, _add(code, x, y), _multiply(code, x, y)))


def _lane(_: Any, vector: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float64(REAL, types.int64), lower


#: One lane of a real number.
lane = intrinsic(_lane)
