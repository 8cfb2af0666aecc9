"""A SIMD vector type for Numba, so that a step written for one run plays `WIDTH` runs at once.

Indexing a `Lanes` array yields a vector with one value per run, and arithmetic on it is the
processor's. Given plain 1-D arrays instead, the same step compiles to scalar code with the same bits.
A step may not branch on a vector: it uses `where`, and `take` to look values up.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
    typeof_impl,
    unbox,
)

WIDTH = 16  # four AVX2 registers a value: enough independent work to hide the latency of `exp2`
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_SCALARS = (types.Number, types.Boolean)


class Lanes(NamedTuple):
    """Per-run state, laid out [component, lane]."""

    values: np.ndarray


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")

    def unify(self, context: Any, other: Any) -> Any:
        return _result_type(self, other) if isinstance(other, _SCALARS) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, (_Vector, *_SCALARS)) else None


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.array = types.Array(dtype, 2, "C")
        super().__init__(f"Lanes({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, WIDTH))


@register_model(_LanesType)
class _LanesModel(models.StructModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, [("data", types.CPointer(lanes.dtype)), ("length", types.intp)])


@typeof_impl.register(Lanes)
def _typeof_lanes(lanes: Lanes, _: Any) -> _LanesType:
    return _LanesType(from_dtype(lanes.values.dtype))


@unbox(_LanesType)
def _unbox_lanes(lanes: _LanesType, obj: Any, c: Any) -> Any:
    native = c.unbox(lanes.array, c.pyapi.tuple_getitem(obj, 0))
    array = c.context.make_array(lanes.array)(c.context, c.builder, native.value)
    fields = [array.data, c.builder.extract_value(array.shape, 0)]
    return NativeValue(cgutils.make_anonymous_struct(c.builder, fields), native.is_error, native.cleanup)


def _element(value_type: Any) -> Any:
    return value_type.dtype if isinstance(value_type, _Vector) else types.unliteral(value_type)


def _shaped_like(dtype: Any, *operands: Any) -> Any:
    return _Vector(dtype) if any(isinstance(operand, _Vector) for operand in operands) else dtype


def _result_type(*operands: Any) -> Any:
    elements = {_element(operand) for operand in operands}
    ranking = (types.float64, types.uint64, types.int64, types.boolean)
    return _shaped_like(next(dtype for dtype in ranking if dtype in elements), *operands)


def _pack(builder: Any, scalars: list[Any]) -> Any:
    vector = ir.VectorType(scalars[0].type, WIDTH)(ir.Undefined)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, _INT32(lane))
    return vector


def _unpack(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_element(vector, _INT32(lane)) for lane in range(WIDTH)]


@lower_cast(types.Number, _Vector)
@lower_cast(types.IntegerLiteral, _Vector)
@lower_cast(types.Boolean, _Vector)
def _broadcast(context: Any, builder: Any, source: Any, target: _Vector, value: Any) -> Any:
    return _pack(builder, [context.cast(builder, value, source, target.dtype)] * WIDTH)


@lower_cast(_Vector, _Vector)
def _widen(context: Any, builder: Any, source: _Vector, target: _Vector, value: Any) -> Any:
    """Truth values to integers, or either to floats."""
    convert = builder.uitofp if target.dtype == types.float64 else builder.zext
    return convert(value, context.get_value_type(target))


def _define_operator(functions: list[Any], emit: Callable[..., Any], compares: bool = False) -> None:
    def typer(left: Any, right: Any) -> Any:
        if not (isinstance(left, _Vector) or isinstance(right, _Vector)):
            return None
        common = _result_type(left, right)
        return (_Vector(types.boolean) if compares else common)(common, common)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, signature.args[0].dtype == types.float64, *args)

    for function in functions:
        type_callable(function)(lambda _: typer)
        lower_builtin(function, _Vector, _Vector)(lower)


def _instruction(for_floats: str, for_integers: str) -> Callable[..., Any]:
    return lambda builder, floats, a, b: getattr(builder, for_floats if floats else for_integers)(a, b)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, floats, a, b: (builder.fcmp_ordered if floats else builder.icmp_signed)(symbol, a, b)


_define_operator([operator.add, operator.iadd], _instruction("fadd", "add"))
_define_operator([operator.sub, operator.isub], _instruction("fsub", "sub"))
_define_operator([operator.mul, operator.imul], _instruction("fmul", "mul"))
_define_operator([operator.truediv], _instruction("fdiv", ""))
for _function, _name in {
    "and_": "and_",
    "or_": "or_",
    "xor": "xor",
    "lshift": "shl",
    "rshift": "lshr",
}.items():
    _define_operator([getattr(operator, _function)], _instruction("", _name))
for _function, _name in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _define_operator([getattr(operator, _function)], _comparison(_name), compares=True)


def _row_pointer(builder: Any, lanes: Any, row: Any) -> Any:
    first = builder.gep(builder.extract_value(lanes, 0), [builder.mul(row, _INT64(WIDTH))])
    return builder.bitcast(first, ir.VectorType(first.type.pointee, WIDTH).as_pointer())


@type_callable(len)
def _type_len(_: Any) -> Any:
    return lambda lanes: types.intp if isinstance(lanes, _LanesType) else None


@lower_builtin(len, _LanesType)
def _len(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@type_callable(operator.getitem)
def _type_load(_: Any) -> Any:
    return lambda lanes, row: _Vector(lanes.dtype)(lanes, types.intp) if isinstance(lanes, _LanesType) else None


@lower_builtin(operator.getitem, _LanesType, types.intp)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_row_pointer(builder, *args), align=8)


@type_callable(operator.setitem)
def _type_store(_: Any) -> Any:
    return lambda lanes, row, value: (
        types.none(lanes, types.intp, _Vector(lanes.dtype)) if isinstance(lanes, _LanesType) else None
    )


@lower_builtin(operator.setitem, _LanesType, types.intp, _Vector)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _row_pointer(builder, args[0], args[1]), align=8)
    return context.get_dummy_value()


@intrinsic
def where(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """Choose without branching."""
    result = _shaped_like(_element(_result_type(if_true, if_false)), condition, if_true, if_false)
    return result(condition, result, result), lambda c, builder, s, args: builder.select(*args)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once."""
    result = _shaped_like(types.float64, a, b, c)
    name = f"llvm.fma.v{WIDTH}f64" if isinstance(result, _Vector) else "llvm.fma.f64"

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        prototype = ir.FunctionType(args[0].type, [args[0].type] * 3)
        return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), args)

    return result(result, result, result), emit


@intrinsic
def reinterpret(_: Any, value: Any) -> Any:
    """The bits of a float as an unsigned word, or the reverse."""
    result = _shaped_like(types.uint64 if _element(value) == types.float64 else types.float64, value)
    return result(value), lambda c, builder, s, args: builder.bitcast(args[0], c.get_value_type(result))


@intrinsic
def take(_: Any, table: Any, index: Any) -> Any:
    """`table.flat[index]` in each lane, for a C-contiguous table that all lanes share."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(table)(context, builder, args[0]).data
        if not isinstance(index, _Vector):
            return builder.load(builder.gep(data, [args[1]]))
        return _pack(builder, [builder.load(builder.gep(data, [i])) for i in _unpack(builder, args[1])])

    return _shaped_like(table.dtype, index)(table, _shaped_like(types.intp, index)), emit


@intrinsic
def lane_count(_: Any, state: Any) -> Any:
    """The number of runs that a state array holds."""
    return types.intp(state), lambda *_: _INT64(WIDTH if isinstance(state, _LanesType) else 1)


@intrinsic
def flat(_: Any, state: Any) -> Any:
    """A pointer to a state array's values: lane `k` of row `i` is at `i * lane_count + k`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if isinstance(state, _LanesType):
            return builder.extract_value(args[0], 0)
        return context.make_array(state)(context, builder, args[0]).data

    return types.CPointer(state.dtype)(state), emit


@intrinsic
def tally(_: Any, counts: Any, offset: Any, row: Any) -> Any:
    """`counts[offset + row] += 1`, where the row differs from lane to lane."""
    wide = isinstance(counts, _LanesType)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if wide:
            data, rows = builder.extract_value(args[0], 0), _unpack(builder, args[2])
        else:
            data, rows = context.make_array(counts)(context, builder, args[0]).data, [args[2]]
        data = builder.gep(data, [builder.mul(args[1], _INT64(len(rows)))])
        for lane, index in enumerate(rows):
            slot = builder.gep(data, [builder.add(builder.mul(index, _INT64(len(rows))), _INT64(lane))])
            builder.store(builder.add(builder.load(slot), _INT64(1)), slot)

    return types.none(counts, types.intp, _Vector(types.intp) if wide else types.intp), emit
