"""Passing a kernel's state to its steps as one pointer."""

import hashlib
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):
    def __init__(self, state: Any) -> None:
        self.state = state
        super().__init__(f"Reference({state})")

    @property
    def key(self) -> Any:
        return self.state

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Reference{hashlib.sha256(self.name.encode()).hexdigest()[:16]}", ()  # keeps symbols short


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, ir.IntType(8).as_pointer())


def _field_type(state: Any, name: str) -> Any:
    field = state[state.fields.index(name)]
    is_ours = isinstance(field, types.BaseNamedTuple) and field.instance_class.__module__.startswith("fastmon.")
    return _Reference(field) if is_ours else field


@infer_getattr
class _ReferenceAttribute(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return _field_type(reference.state, name) if name in reference.state.fields else None


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    state = builder.bitcast(address, context.get_value_type(reference.state).as_pointer())
    field = cgutils.gep_inbounds(builder, state, 0, reference.state.fields.index(name))
    if isinstance(_field_type(reference.state, name), _Reference):
        return builder.bitcast(field, address.type)
    return builder.load(field)


@intrinsic
def by_reference(_: Any, state: Any) -> Any:
    """A pointer to a kernel's NamedTuple argument, with the same attributes.

    Numba passes a tuple as all of its arrays' fields, one by one; steps compile far faster given a pointer.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, args[0]), ir.IntType(8).as_pointer())

    return _Reference(state)(state), emit
