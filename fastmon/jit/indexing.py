"""Reading and counting at an index that differs from lane to lane."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import intrinsic

from fastmon.jit.vectors import LanesType, Vector, pack, shaped_like, splat, unpack

_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
HAS_AVX512 = "+avx512f" in _FEATURES.split(",")
_BLOCK = 8 if HAS_AVX512 else 4
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_PER_REGISTER = 8
_REGISTER = ir.VectorType(_INT64, _PER_REGISTER)


@intrinsic
def take(_: Any, table: Any, index: Any) -> Any:
    """`table.flat[index]` in each lane, for a C-contiguous table of 64-bit values that all lanes share."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(table)(context, builder, args[0])
        if not isinstance(index, Vector):
            return builder.load(builder.gep(array.data, [args[1]]))
        if HAS_AVX512:
            return _by_size(builder, array, args[1])
        return _one_by_one(builder, array.data, args[1])

    return shaped_like(table.dtype, index)(table, shaped_like(types.intp, index)), emit


def _one_by_one(builder: Any, data: Any, index: Any) -> Any:
    return pack(builder, [builder.load(builder.gep(data, [i])) for i in unpack(builder, index)])


def _by_size(builder: Any, array: Any, index: Any) -> Any:
    """A table of up to four registers is read by permuting them, which is several times quicker."""
    result = cgutils.alloca_once(builder, ir.VectorType(array.data.type.pointee, index.type.count))
    done = builder.append_basic_block("taken")
    for registers in (1, 2, 4):
        with builder.if_then(builder.icmp_signed("<=", array.nitems, _INT64(registers * _PER_REGISTER))):
            table = [_register(builder, array, k * _PER_REGISTER) for k in range(registers)]
            pieces = [_permuted(builder, table, piece) for piece in _split(builder, index)]
            builder.store(builder.bitcast(_joined(builder, pieces), result.type.pointee), result)
            builder.branch(done)
    builder.store(_gathered(builder, array.data, index), result)
    builder.branch(done)
    builder.position_at_end(done)
    return builder.load(result)


def _gathered(builder: Any, data: Any, index: Any) -> Any:
    width, start = index.type.count, builder.ptrtoint(data, _INT64)
    offsets = builder.shl(index, index.type([3] * width))
    addresses = builder.inttoptr(
        builder.add(splat(builder, start, width), offsets), ir.VectorType(_INT64.as_pointer(), width)
    )
    everywhere, values = ir.VectorType(ir.IntType(1), width)([1] * width), index.type(None)
    gathered = _call(builder, f"llvm.masked.gather.v{width}i64.v{width}p0", addresses, _INT32(8), everywhere, values)
    return builder.bitcast(gathered, ir.VectorType(data.type.pointee, width))


def _register(builder: Any, array: Any, start: int) -> Any:
    """The table's entries from `start` on. The mask keeps the load from reading past its end."""
    wanted = builder.icmp_signed(
        "<", _REGISTER(list(range(start, start + _PER_REGISTER))), splat(builder, array.nitems, _PER_REGISTER)
    )
    address = builder.bitcast(builder.gep(array.data, [_INT64(start)]), _REGISTER.as_pointer())
    return _call(builder, "llvm.masked.load.v8i64.p0", address, _INT32(8), wanted, _REGISTER(None))


def _permuted(builder: Any, table: list[Any], index: Any) -> Any:
    if len(table) == 1:
        return _call(builder, "llvm.x86.avx512.permvar.di.512", table[0], index)
    if len(table) == 2:
        return _call(builder, "llvm.x86.avx512.vpermi2var.q.512", table[0], index, table[1])
    in_first_half = builder.icmp_signed("<", index, _REGISTER([2 * _PER_REGISTER] * _PER_REGISTER))
    return builder.select(in_first_half, _permuted(builder, table[:2], index), _permuted(builder, table[2:], index))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    prototype = ir.FunctionType(arguments[-1].type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), arguments)


def _lanes_from(start: int, count: int) -> Any:
    return ir.VectorType(_INT32, count)(list(range(start, start + count)))


def _split(builder: Any, vector: Any) -> list[Any]:
    starts = range(0, vector.type.count, _PER_REGISTER)
    return [builder.shuffle_vector(vector, vector, _lanes_from(start, _PER_REGISTER)) for start in starts]


def _joined(builder: Any, pieces: list[Any]) -> Any:
    if len(pieces) == 1:
        return pieces[0]
    low, high = _joined(builder, pieces[: len(pieces) // 2]), _joined(builder, pieces[len(pieces) // 2 :])
    return builder.shuffle_vector(low, high, _lanes_from(0, 2 * low.type.count))


@intrinsic
def take_rows(_: Any, table: Any, row: Any, out: Any) -> Any:
    """`out[:] = table[row]` in each lane. Both are padded to a multiple of 8 entries.

    Each lane's entries are loaded together and then transposed, which beats taking them one by one.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        array = context.make_array(table)(context, builder, args[0])
        length = builder.extract_value(array.shape, 1)
        if not isinstance(out, LanesType):
            target = context.make_array(out)(context, builder, args[2]).data
            cgutils.memcpy(builder, target, builder.gep(array.data, [builder.mul(args[1], length)]), length)
            return
        starts = cgutils.alloca_once_value(builder, builder.mul(args[1], splat(builder, length, out.width)))
        with cgutils.for_range_slice(builder, _INT64(0), _INT64(out.width), _INT64(_BLOCK)) as (lane, _):
            first = builder.gep(builder.bitcast(starts, _INT64.as_pointer()), [lane])
            rows = [builder.gep(array.data, [builder.load(builder.gep(first, [_INT64(k)]))]) for k in range(_BLOCK)]
            _copy_transposed(builder, rows, length, builder.gep(builder.extract_value(args[2], 0), [lane]), out.width)

    return types.none(table, Vector(types.intp, out.width) if isinstance(out, LanesType) else types.intp, out), emit


def _copy_transposed(builder: Any, rows: list[Any], length: Any, target: Any, width: int) -> None:
    block = ir.VectorType(target.type.pointee, _BLOCK).as_pointer()
    with cgutils.for_range_slice(builder, _INT64(0), length, _INT64(_BLOCK)) as (entry, _):
        square = [builder.load(builder.bitcast(builder.gep(row, [entry]), block), align=8) for row in rows]
        for k, column in enumerate(_transposed(builder, square)):
            place = builder.gep(target, [builder.mul(builder.add(entry, _INT64(k)), _INT64(width))])
            builder.store(column, builder.bitcast(place, block), align=8)


def _transposed(builder: Any, square: list[Any]) -> list[Any]:
    """Each pass swaps one bit of the row's number with that bit of the column's."""
    size = len(square)
    for bit in (1 << k for k in range(size.bit_length() - 1)):
        mask = ir.VectorType(_INT32, size)
        low = mask([size + (j ^ bit) if j & bit else j for j in range(size)])
        high = mask([size + j if j & bit else j ^ bit for j in range(size)])
        square = [
            builder.shuffle_vector(square[i & ~bit], square[i | bit], high if i & bit else low) for i in range(size)
        ]
    return square


@intrinsic
def tally(_: Any, counts: Any, offset: Any, row: Any) -> Any:
    """`counts[offset + row] += 1`, where the row differs from lane to lane."""
    wide = isinstance(counts, LanesType)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if wide:
            data, rows = builder.extract_value(args[0], 0), unpack(builder, args[2])
        else:
            data, rows = context.make_array(counts)(context, builder, args[0]).data, [args[2]]
        data = builder.gep(data, [builder.mul(args[1], _INT64(len(rows)))])
        for lane, index in enumerate(rows):
            slot = builder.gep(data, [builder.add(builder.mul(index, _INT64(len(rows))), _INT64(lane))])
            builder.store(builder.add(builder.load(slot), _INT64(1)), slot)

    return types.none(counts, types.intp, Vector(types.intp, counts.width) if wide else types.intp), emit
