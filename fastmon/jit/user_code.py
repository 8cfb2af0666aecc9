"""Compiling users' functions as ordinary Numba code, with every index checked and each fault traced to its line."""

from typing import Any

from numba import jit
from numba.core import errors
from numba.core.callconv import CPUCallConv
from numba.core.compiler import Compiler
from numba.core.cpu import CPUContext

from fastmon.jit.compiler import Function


class _NamingTheLine(CPUCallConv):
    """Numba's index check raises from nowhere. This gives it the line that is being compiled."""

    def return_user_exc(
        self, builder: Any, exc: Any, exc_args: Any = None, loc: Any = None, func_name: Any = None
    ) -> None:
        if exc is IndexError and loc is None:
            loc = errors.loc_info.get("loc")  # type: ignore[attr-defined]
        super().return_user_exc(builder, exc, exc_args, loc, func_name)


class _UserContext(CPUContext):
    @property
    def call_conv(self) -> CPUCallConv:
        return _NamingTheLine(self)


class _UserCompiler(Compiler):
    def compile_extra(self, function: Function) -> Any:
        self.state.targetctx = self.state.targetctx.subtarget(__class__=_UserContext)
        return super().compile_extra(function)


def user_step(source: Function) -> Any:
    return user_helper(source, nopython=True, _nrt=True, error_model="numpy", forceinline=True)


def user_helper(source: Function, **options: Any) -> Any:
    return jit(pipeline_class=_UserCompiler, **options | {"boundscheck": True})(source)
