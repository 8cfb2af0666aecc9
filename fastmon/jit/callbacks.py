"""Calling Python from a kernel, for players that are not compiled."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


class Callback(int):
    """A function's address, which a kernel's state can hold. It keeps the function alive."""

    function: Callable[[int, int, int], int]

    def __new__(cls, function: Callable[[int, int, int], int]) -> "Callback":
        callback = super().__new__(cls, id(function))
        callback.function = function
        return callback


@intrinsic
def call_python(_: Any, callback: Any, first: Any, second: Any, third: Any) -> Any:
    """Call a `Callback` with three integers. What it raises leaves the kernel unchanged, with its traceback."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        numbers = [python.long_from_longlong(number) for number in args[1:]]
        answer = python.call_function_objargs(builder.inttoptr(args[0], python.pyobj), numbers)
        for number in numbers:
            python.decref(number)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
            python.gil_release(lock)
            context.call_conv.return_exc(builder)
        result = python.long_as_longlong(answer)
        python.decref(answer)
        python.gil_release(lock)
        return result

    return types.int64(*[types.int64] * 4), emit
